//! Scales a pencil, and turns it into one whose second matrix is well conditioned.

use super::balance::{normalised, rough_exp2, scale_entries};
use super::laplacian::{Edge, descent};
use super::shift::{self, Shifted};
use super::{Scaled, is_hermitian};
use crate::Error;
use nj_certify::Problem;
use nj_dense::float::{exponent, largest_part, pow2};
use nj_dense::{Exec, Mat, Wide, c64};

/// B counts as positive definite down to this share of its largest eigenvalue.
const DEFINITE: f64 = pow2(-40);
/// Rows and columns whose norms are within this factor need no scaling.
const LIKE: f64 = 16.0;
/// Sweeps over the rows and columns. More gain little.
const SWEEPS: usize = 24;

/// An approximate inverse of the second matrix of the problem.
pub enum Operator {
    Inverse(Mat),
    /// X with XᴴBX ≈ I.
    InverseRoot(Mat),
}

/// The scaled pencil, or an error if it is singular.
pub fn scaled(a: Mat, b: Mat, exec: &Exec) -> Result<Scaled, Error> {
    let exact = Problem {
        a: a.into(),
        b: Some(b.into()),
    };
    let (a, b) = (&exact.a, exact.b.as_ref().unwrap_or(&exact.a));
    if let Some(definite) = definite(a, b, exec) {
        return Ok(definite);
    }
    let balancing = equilibrate([a.hi(), b.hi()]);
    let ([a, b], exponents) = in_scale([a, b], &balancing);
    let Shifted {
        shift,
        second,
        inverse,
    } = shift::choose([&a, &b], &exact, exponents[0] - exponents[1], exec)?;
    let (first, e) = normalised(if shift.is_some() { b } else { a });
    Ok(Scaled {
        problem: Problem {
            a: first,
            b: Some(second),
        },
        exponent: exponents[0] - exponents[1] + if shift.is_some() { -e } else { e },
        second_exponent: -exponents[usize::from(shift.is_none())],
        shift: shift.map(|sigma| sigma * pow2(e)),
        balancing,
        is_hermitian: false,
        operator: inverse.map(Operator::Inverse).into(),
    })
}

/// A Hermitian pencil with a positive definite B, scaled to a unit diagonal in B.
fn definite(a: &Wide, b: &Wide, exec: &Exec) -> Option<Scaled> {
    let diagonal = (0..b.hi().rows()).map(|k| b.hi().get(k, k).re);
    (diagonal.clone().all(|x| x > 0.0) && is_hermitian(a.hi()) && is_hermitian(b.hi()))
        .then_some(())?;
    let d: Vec<i32> = diagonal.map(|x| -exponent(x).div_euclid(2)).collect();
    let balancing = [d.clone(), d];
    let ([a, b], exponents) = in_scale([a, b], &balancing);
    let (unit, e) = normalised(b.clone());
    let nj_schur::Basis {
        values,
        mut vectors,
        ..
    } = nj_schur::hermitian(unit.hi(), exec)?;
    (values[0].re > DEFINITE * values[values.len() - 1].re).then_some(())?;
    for (k, value) in values.iter().enumerate() {
        vectors.scale_column(k, (value.re * pow2(e)).sqrt().recip());
    }
    let (a, e) = normalised(a);
    Some(Scaled {
        problem: Problem { a, b: Some(b) },
        exponent: exponents[0] - exponents[1] + e,
        shift: None,
        second_exponent: -exponents[1],
        balancing,
        is_hermitian: true,
        operator: Some(Operator::InverseRoot(vectors)).into(),
    })
}

/// Each matrix with its columns and rows scaled, and then divided by the power of two, which is
/// given too, that brings its rows to a norm near one in the mean.
fn in_scale(both: [&Wide; 2], [columns, rows]: &[Vec<i32>; 2]) -> ([Wide; 2], [i32; 2]) {
    let power = |i: usize, j: usize| rows.get(i).unwrap_or(&0) + columns.get(j).unwrap_or(&0);
    let [a, b] = both.map(|matrix| {
        let (n, mut matrix) = (matrix.hi().rows(), matrix.clone());
        let size = |(i, j): (usize, usize)| {
            let entry = largest_part(matrix.hi().get(i, j));
            (entry != 0.0).then(|| exponent(entry) + power(i, j))
        };
        let entries = (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));
        let top = if rows.is_empty() {
            exponent(matrix.hi().largest_entry())
        } else {
            entries.filter_map(size).max().unwrap_or(0)
        };
        scale_entries(&mut matrix, |i, j| power(i, j) - top);
        let e = exponent((matrix.hi().norm() / (n as f64).sqrt()).max(pow2(-60)));
        scale_entries(&mut matrix, |_, _| -e);
        (matrix, top + e)
    });
    ([a.0, b.0], [a.1, b.1])
}

/// log₂ of the factors for the columns and the rows that give both matrices like norms in each
/// (Lemonnier and Van Dooren), from the start that levels their logarithms (Ward).
fn equilibrate(both: [&Mat; 2]) -> [Vec<i32>; 2] {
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
    let norms = edges
        .each_ref()
        .map(|edges| super::balance::log_norm(edges, x));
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
