//! Scaling and balancing by powers of two.
//!
//! The diagonal similarity of least Frobenius norm minimises a convex function of its logarithms.
//! Sweeping over rows, as LAPACK does, takes n² sweeps to get there on a chain and so stops far
//! short. Newton's method takes a few solves with the Laplacian of the matrix's graph.

use super::Scaled;
use super::laplacian::{Edge, descent};
use nj_certify::Problem;
use nj_dense::float::{exponent, largest_part, modulus, pow2, scale, scale_complex};
use nj_dense::{Mat, Wide, c64};

/// An entry counts as sizeable from this share of the root mean square.
const SIZEABLE: f64 = pow2(-10);
/// With this share of sizeable entries, and like rows and columns, balancing has nothing to gain.
const WELL_MIXED: f64 = 0.5;
/// Rows and columns are alike, and a scaling is not worth undoing, within this factor.
const LIKE: f64 = 8.0;
/// Entries up to 2 to this power times the blocks are no danger to the exponent range.
pub const HARMLESS_EXCESS: i32 = 40;
/// Newton's method is left after this many steps, or a step that gains less than this share.
const STEP_LIMIT: usize = 24;
const LEAST_GAIN: f64 = 1e-3;

/// 2⁻ᵉD⁻¹AD, of Frobenius norm in [1, 2) unless it is zero. D balances an irreducible matrix.
pub fn scaled(mut a: Wide, is_irreducible: bool) -> Scaled {
    let is_hermitian = a.words().len() == 1 && super::is_hermitian(a.hi());
    let d = if is_irreducible && !is_hermitian {
        exponents(a.hi())
    } else {
        Vec::new()
    };
    let mut top = 0;
    if !d.is_empty() {
        let column = |j: usize| {
            let planes = a.hi().column(j).chunks_exact(a.hi().height());
            let entries = planes
                .flat_map(|plane| plane.iter().zip(&d))
                .filter(|(x, _)| **x != 0.0);
            entries.map(|(&x, e)| exponent(x) + d[j] - e).max()
        };
        top = (0..d.len()).filter_map(column).max().unwrap_or(0);
        scale_entries(&mut a, |i, j| d[j] - d[i] - top);
    }
    let (a, e) = normalised(a);
    let negated = d.iter().map(|e| -e).collect();
    Scaled {
        problem: Problem { a, b: None },
        exponent: top + e,
        shift: None,
        second_exponent: 0,
        balancing: [d, negated],
        is_hermitian,
        operator: None.into(),
    }
}

/// 2⁻ᵉA, of Frobenius norm in [1, 2) unless it is zero, and e.
pub fn normalised(mut a: Wide) -> (Wide, i32) {
    let (norm, mut total) = (a.hi().norm(), 0);
    if norm == 0.0 {
        return (a, 0);
    }
    if !norm.is_normal() {
        total = exponent(a.hi().largest_entry());
        scale_entries(&mut a, |_, _| -total);
    }
    let e = exponent(if norm.is_normal() {
        norm
    } else {
        a.hi().norm()
    });
    if e != 0 {
        scale_entries(&mut a, |_, _| -e);
    }
    (a, total + e)
}

/// Multiplies entry (i, j) by 2 to a power. An entry that underflows stays in the pattern.
#[inline]
pub fn scale_entries(a: &mut Wide, power: impl Fn(usize, usize) -> i32) {
    for word in a.words_mut() {
        for j in 0..word.cols() {
            let (re, im) = word.planes_mut(j);
            for plane in [re, im] {
                for (i, x) in plane.iter_mut().enumerate() {
                    let scaled = scale(*x, power(i, j).clamp(-3000, 3000));
                    *x = if (scaled == 0.0) & (*x != 0.0) {
                        f64::from_bits(1).copysign(*x)
                    } else {
                        scaled
                    };
                }
            }
        }
    }
}

/// log₂ of the condition number of the D that balances an irreducible matrix.
pub fn span(a: &Mat) -> i32 {
    span_of(&exponents(a))
}

fn span_of(d: &[i32]) -> i32 {
    d.iter()
        .max()
        .zip(d.iter().min())
        .map_or(0, |(most, least)| most - least)
}

/// log₂ D, or nothing if balancing has little to gain.
fn exponents(a: &Mat) -> Vec<i32> {
    let are_alike = |(row, column): (f64, f64)| row <= LIKE * column && column <= LIKE * row;
    if density(a, a.norm()) >= WELL_MIXED
        && a.row_norms()
            .into_iter()
            .zip(a.column_norms())
            .all(are_alike)
        && !is_diagonally_dominated(a)
    {
        return Vec::new();
    }
    let d: Vec<i32> = logarithms(a)
        .into_iter()
        .map(|x| x.round() as i32)
        .collect();
    if pow2(span_of(&d)) < LIKE {
        Vec::new()
    } else {
        d
    }
}

/// Whether the diagonal hides the rest of some row or column from a comparison of their norms.
fn is_diagonally_dominated(a: &Mat) -> bool {
    a.column_norms()
        .into_iter()
        .enumerate()
        .any(|(k, norm)| modulus(a.get(k, k)) > (1.0 - LIKE.powi(-4)) * norm)
}

fn density(a: &Mat, norm: f64) -> f64 {
    let (n, threshold) = (a.rows() as f64, SIZEABLE * norm / a.rows() as f64);
    let count = |j: usize| {
        let (re, im) = a.planes(j);
        let im = if im.is_empty() { re } else { im };
        re.iter()
            .zip(im)
            .filter(|(x, y)| (x.abs() > threshold) | (y.abs() > threshold))
            .count()
    };
    (0..a.cols()).map(count).sum::<usize>() as f64 / (n * n)
}

/// log₂ D for a nearly optimal D.
fn logarithms(a: &Mat) -> Vec<f64> {
    let n = a.rows();
    let mut edges = Vec::new();
    for j in 0..n {
        for i in (0..n).filter(|&i| i != j && a.get(i, j) != c64::ZERO) {
            let e = exponent(largest_part(a.get(i, j)));
            edges.push(Edge {
                row: i as u32,
                column: j as u32,
                level: f64::from(e) + modulus(scale_complex(a.get(i, j), -e)).log2(),
            });
        }
    }
    // Making the logarithms of the entries as equal as possible is exact for chains and cycles,
    // and undoes any diagonal scaling. A few tiny entries mislead it, and then it is not used.
    let mean = edges.iter().map(|edge| edge.level).sum::<f64>() / edges.len() as f64;
    let levelled = descent(n, &edges, &vec![1.0; edges.len()], |e| {
        edges[e].level - mean
    });
    let starts = [vec![0.0; n], levelled].map(|x| (log_norm(&edges, &x), x));
    let [unscaled, levelled] = starts;
    let (mut norm, mut x) = if levelled.0 < unscaled.0 {
        levelled
    } else {
        unscaled
    };

    for _ in 0..STEP_LIMIT {
        let weights: Vec<f64> = edges
            .iter()
            .map(|edge| (2.0 * (edge.at(&x) - norm)).exp2())
            .collect();
        let direction = descent(n, &edges, &weights, |_| 0.5 * std::f64::consts::LOG2_E);
        let Some((lower, moved)) = line_search(&edges, &x, &direction, norm) else {
            break;
        };
        let gain = norm - lower;
        (norm, x) = (lower, moved);
        if gain < LEAST_GAIN {
            break;
        }
    }
    x
}

/// Doubles or halves the step while that lowers the norm. Far from the optimum of a sum of
/// exponentials, Newton's step is far too short.
fn line_search(edges: &[Edge], x: &[f64], direction: &[f64], norm: f64) -> Option<(f64, Vec<f64>)> {
    let trial = |length: f64| {
        let moved: Vec<f64> = x
            .iter()
            .zip(direction)
            .map(|(x, step)| x + length * step)
            .collect();
        (log_norm(edges, &moved), moved)
    };
    let (mut length, mut best) = [1.0, 0.25, 0.0625]
        .into_iter()
        .map(|length| (length, trial(length)))
        .find(|(_, (lower, _))| *lower < norm)?;
    loop {
        length *= 2.0;
        let next = trial(length);
        if next.0 < best.0 - LEAST_GAIN {
            best = next;
        } else {
            return Some(best);
        }
    }
}

/// log₂ of the off-diagonal norm after scaling by 2ˣ.
pub fn log_norm(edges: &[Edge], x: &[f64]) -> f64 {
    let top = edges
        .iter()
        .map(|edge| edge.at(x))
        .fold(f64::NEG_INFINITY, f64::max);
    top + 0.5
        * edges
            .iter()
            .map(|edge| (2.0 * (edge.at(x) - top)).exp2())
            .sum::<f64>()
            .log2()
}
