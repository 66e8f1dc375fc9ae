//! Scales the rows and the columns of a pencil apart, by powers of two.

use super::laplacian::{Edge, descent, log_norm, rough_exp2};
use nj_dense::float::largest_part;
use nj_dense::{Mat, c64};

/// Rows and columns whose norms are within this factor need no scaling.
const LIKE: f64 = 16.0;
/// Sweeps over the rows and columns. More gain little.
const SWEEPS: usize = 24;

/// log₂ of the factors for the columns and the rows that give both matrices like norms in each
/// (Lemonnier and Van Dooren), from the start that levels their logarithms (Ward).
pub fn equilibrate(both: [&Mat; 2]) -> [Vec<i32>; 2] {
    let n = both[0].rows();
    let are_alike = |norms: fn(&Mat) -> Vec<f64>| {
        let [a, b] = both.map(|matrix| norms(matrix).into_iter().map(move |norm| (norm, matrix)));
        let totals = both.map(|matrix| matrix.norm().max(f64::MIN_POSITIVE));
        a.zip(b).all(|(a, b)| {
            (LIKE.recip()..LIKE)
                .contains(&((a.0 / totals[0] + b.0 / totals[1]) * (n as f64).sqrt()))
        })
    };
    if are_alike(Mat::row_norms) && are_alike(Mat::column_norms) {
        return [Vec::new(), Vec::new()];
    }
    // Rows are the first n nodes of a graph, and columns the others.
    let edges = both.map(|matrix| {
        let entries = (0..n).flat_map(|j| (0..n).map(move |i| (i, j, matrix.get(i, j))));
        let edge = |(i, j, z): (usize, usize, c64)| Edge {
            row: i as u32,
            column: (n + j) as u32,
            level: largest_part(z).log2(),
        };
        entries
            .filter(|entry| entry.2 != c64::ZERO)
            .map(edge)
            .collect::<Vec<_>>()
    });
    let mut x = levelled(n, &edges);
    for _ in 0..SWEEPS {
        let moves = [true, false].map(|is_row| sweep(&edges, &mut x, is_row));
        if moves[0].max(moves[1]) < 0.25 {
            break;
        }
    }
    let rounded = |x: &[f64], sign: f64| x.iter().map(|x| (sign * x).round() as i32).collect();
    [rounded(&x[n..], 1.0), rounded(&x[..n], -1.0)]
}

/// The least squares of the logarithms, each matrix about its own mean.
fn levelled(n: usize, edges: &[Vec<Edge>; 2]) -> Vec<f64> {
    let (all, mut x) = (edges.concat(), vec![0.0; 2 * n]);
    for _ in 0..3 {
        let means = edges.each_ref().map(|edges| {
            edges.iter().map(|edge| edge.at(&x)).sum::<f64>() / edges.len().max(1) as f64
        });
        let step = descent(2 * n, &all, &vec![1.0; all.len()], |e| {
            all[e].at(&x) - means[usize::from(e >= edges[0].len())]
        });
        x.iter_mut().zip(step).for_each(|(x, step)| *x += step);
    }
    x
}

/// Gives all rows, or all columns, the same norm, with each matrix at a norm of one. Returns the
/// spread of the moves.
fn sweep(edges: &[Vec<Edge>; 2], x: &mut [f64], is_row: bool) -> f64 {
    let node = |edge: &Edge| (if is_row { edge.row } else { edge.column }) as usize;
    let norms = edges.each_ref().map(|edges| log_norm(edges, x));
    let levels = || {
        edges
            .iter()
            .zip(norms)
            .flat_map(|(edges, norm)| edges.iter().map(move |edge| (edge, norm)))
    };
    let (mut tops, mut sums) = (vec![f64::NEG_INFINITY; x.len()], vec![0.0; x.len()]);
    levels().for_each(|(edge, norm)| tops[node(edge)] = tops[node(edge)].max(edge.at(x) - norm));
    levels().for_each(|(edge, norm)| {
        sums[node(edge)] += rough_exp2(2.0 * (edge.at(x) - norm - tops[node(edge)]))
    });
    let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
    for k in (0..x.len()).filter(|&k| sums[k] > 0.0) {
        let size = tops[k] + 0.5 * f64::log2(sums[k]);
        x[k] += if is_row { size } else { -size };
        (least, most) = (least.min(size), most.max(size));
    }
    most - least
}
