//! Scaling and balancing by powers of two.
//!
//! The diagonal similarity of least Frobenius norm minimises a convex function of its logarithms.
//! Sweeping over rows, as LAPACK does, takes n² sweeps to get there on a chain and so stops far
//! short. Newton's method takes a few solves with the Laplacian of the matrix's graph.

use super::laplacian::{Edge, descent};
use crate::refine::Refined;
use nj_dense::float::{exponent, largest_part, modulus, pow2, scale, scale_complex};
use nj_dense::{Mat, c64};

/// An entry counts as sizeable from this share of the root mean square.
const SIZEABLE: f64 = pow2(-10);
/// With this share of sizeable entries, and like rows and columns, balancing has nothing to gain.
const WELL_MIXED: f64 = 0.5;
/// Rows and columns are alike, and a scaling is not worth undoing, within this factor.
const LIKE: f64 = 8.0;
/// Entries of the inverse below this share of their row are its error, which D must not blow up.
const INVERSE_NOISE: f64 = pow2(-46);
/// Newton's method is left after this many steps, or a step that gains less than this share.
const STEP_LIMIT: usize = 24;
const LEAST_GAIN: f64 = 1e-3;

/// 2^−`exponent`·D⁻¹AD, of Frobenius norm in [1, 2) unless it is zero.
pub struct Balanced {
    pub matrix: Mat,
    pub exponent: i32,
    /// log₂ D; empty for the identity.
    pub row_exponents: Vec<i32>,
    /// The share of sizeable entries.
    pub density: f64,
}

impl Balanced {
    /// Scales A, and leaves it unbalanced.
    pub fn scaled_only(mut a: Mat) -> Self {
        let norm = a.norm();
        let mut total = 0;
        if !norm.is_normal() && norm != 0.0 {
            total = exponent(a.largest_entry());
            a.storage_mut()
                .iter_mut()
                .for_each(|x| *x = scale(*x, -total));
        }
        let e = if norm == 0.0 {
            0
        } else if norm.is_normal() {
            exponent(norm)
        } else {
            exponent(a.norm())
        };
        a.storage_mut().iter_mut().for_each(|x| *x = scale(*x, -e));
        Self {
            density: density(&a, 1.0),
            matrix: a,
            exponent: total + e,
            row_exponents: Vec::new(),
        }
    }

    /// Balances and scales an irreducible matrix.
    pub fn new(a: Mat) -> Self {
        let are_alike = |(row, column): (f64, f64)| row <= LIKE * column && column <= LIKE * row;
        if density(&a, a.norm()) >= WELL_MIXED
            && a.row_norms()
                .into_iter()
                .zip(a.column_norms())
                .all(are_alike)
            && !is_diagonally_dominated(&a)
        {
            return Self::scaled_only(a);
        }
        let d: Vec<i32> = logarithms(&a)
            .into_iter()
            .map(|x| x.round() as i32)
            .collect();
        let range = d
            .iter()
            .max()
            .zip(d.iter().min())
            .map_or(0, |(most, least)| most - least);
        if pow2(range) < LIKE {
            return Self::scaled_only(a);
        }
        let n = a.rows();
        let size = |(i, j): (usize, usize)| {
            (a.get(i, j) != c64::ZERO).then(|| exponent(largest_part(a.get(i, j))) + d[j] - d[i])
        };
        let top = (0..n)
            .flat_map(|j| (0..n).map(move |i| (i, j)))
            .filter_map(size)
            .max()
            .unwrap_or(0);
        let scaled = Self::scaled_only(Mat::from_fn(n, n, a.is_complex(), |i, j| {
            scale_complex(a.get(i, j), d[j] - d[i] - top)
        }));
        Self {
            exponent: top + scaled.exponent,
            row_exponents: d,
            ..scaled
        }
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
fn log_norm(edges: &[Edge], x: &[f64]) -> f64 {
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

/// Takes vectors and their inverse back through D, keeping each vector near unit length.
pub fn undo(block: &mut Refined, d: &[i32]) {
    if d.is_empty() {
        return;
    }
    let (n, v) = (d.len(), block.vectors.hi());
    let size = |k: usize| {
        (0..n)
            .filter_map(|i| {
                Some(
                    exponent(
                        Some(largest_part(block.pairing.vector_entry(v, i, k)))
                            .filter(|&x| x != 0.0)?,
                    ) + d[i],
                )
            })
            .max()
            .unwrap_or(0)
    };
    let sizes: Vec<i32> = (0..n).map(size).collect();
    let complex = v.is_complex();
    block.vectors = block.vectors.map(|word| {
        Mat::from_fn(n, n, complex, |i, k| {
            scale_complex(word.get(i, k), d[i] - sizes[k])
        })
    });
    let mut noise = block.inverse.row_norms();
    block.pairing.join_norms(&mut noise);
    let signal = |k: usize, i: usize| {
        Some(block.inverse.get(k, i))
            .filter(|&w| largest_part(w) > INVERSE_NOISE * noise[k])
            .unwrap_or_default()
    };
    block.inverse = Mat::from_fn(n, n, complex, |k, i| {
        scale_complex(signal(k, i), sizes[k] - d[i])
    });
    // Their accuracy has a limit, so the caller's matrix must confirm them.
    block.has_accurate_vectors = false;
}
