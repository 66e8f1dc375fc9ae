//! Balancing by powers of two.
//!
//! The diagonal similarity of least Frobenius norm minimises a convex function of its logarithms.
//! Sweeping over rows, as LAPACK does, takes n² sweeps to get there on a chain and so stops far
//! short. Newton's method takes a few solves with the Laplacian of the matrix's graph.

use super::laplacian::{Edge, descent, log_norm, rough_exp2, weights};
use nj_dense::float::{exponent, largest_part, modulus, pow2, scale_complex};
use nj_dense::{Mat, c64};

/// An entry counts as sizeable from this share of the root mean square.
const SIZEABLE: f64 = pow2(-10);
/// With this share of sizeable entries, and like rows and columns, balancing has nothing to gain.
const WELL_MIXED: f64 = 0.5;
/// Rows and columns are alike, and a scaling is not worth undoing, within this factor.
const LIKE: f64 = 8.0;
/// Newton's method is left after this many steps, or a step that gains fewer bits than this: on the
/// plain norm, and then on that in the local scale. What such a step leaves is of second order.
const STEP_LIMIT: usize = 24;
const COARSE_GAIN: f64 = 1.0;
const FINE_GAIN: f64 = 0.01;
/// A step that gains this many bits began far from the optimum, and a longer one is tried.
const FAR_GAIN: f64 = 0.1;
/// So many additions to a number in memory fit in the time that one takes.
const INTERLEAVED: usize = 8;
/// Newton's method has stalled if it leaves an entry so many bits too large. That is checked where rows
/// have no more entries than these in the mean, and so at a cost of O(n²).
const STALLED_BITS: f64 = 4.0;
pub const SPARSE_ROW: usize = 3;

/// Whether the D that balances an irreducible matrix has a condition number above 2 to this power.
/// It has not if no entry is zero, and their own sizes span less.
pub fn spans_more_than(a: &Mat, bits: i32) -> bool {
    let least = a.largest_entry() * pow2(-bits);
    let is_narrow = (0..a.cols()).all(|j| (0..a.rows()).all(|i| largest_part(a.get(i, j)) > least));
    !is_narrow && span_of(&exponents(a)) > bits
}

fn span_of(d: &[i32]) -> i32 {
    d.iter()
        .max()
        .zip(d.iter().min())
        .map_or(0, |(most, least)| most - least)
}

/// log₂ D, or nothing if balancing has little to gain.
pub fn exponents(a: &Mat) -> Vec<i32> {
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

/// log₂ of the modulus, which itself may be out of range.
fn level(z: c64) -> f64 {
    if z.im == 0.0 {
        return z.re.abs().log2();
    }
    let e = exponent(largest_part(z));
    f64::from(e) + 0.5 * scale_complex(z, -e).norm_sqr().log2()
}

/// The entries off the diagonal. Neighbours in the list seldom share a row or a column, so that the sums
/// over those need not wait for each other.
fn edges_of(a: &Mat) -> Vec<Edge> {
    let (n, mut edges) = (a.rows(), Vec::new());
    for first in (0..n).step_by(INTERLEAVED) {
        let start = edges.len();
        for j in first..n.min(first + INTERLEAVED) {
            let rows = (0..n).filter(|&i| i != j && a.get(i, j) != c64::ZERO);
            edges.extend(rows.map(|i| Edge {
                row: i as u32,
                column: j as u32,
                level: level(a.get(i, j)),
            }));
        }
        let part = edges.split_off(start);
        let stride = part.len() / INTERLEAVED + 2;
        (0..stride).for_each(|k| edges.extend(part.iter().skip(k).step_by(stride)));
    }
    edges
}

/// log₂ D for a nearly optimal D.
fn logarithms(a: &Mat) -> Vec<f64> {
    let (n, edges) = (a.rows(), edges_of(a));
    // Making the logarithms of the entries as equal as possible is exact for chains and cycles,
    // and undoes any diagonal scaling. But a few tiny entries mislead it, in directions that the
    // norm cannot see and so cannot mend. It is the start only where it is all but the answer, or
    // where no other start gets as far.
    let mean = edges.iter().map(|edge| edge.level).sum::<f64>() / edges.len() as f64;
    let levelled = descent(n, &edges, &vec![1.0; edges.len()], |e| {
        edges[e].level - mean
    });
    let levelled_norm = log_norm(&edges, &levelled);
    let unscaled = (!is_balanced(&edges, &levelled, levelled_norm))
        .then(|| coarsely(&edges, vec![0.0; n]))
        .filter(|(norm, _)| *norm <= levelled_norm);
    let (size, x) = unscaled.unwrap_or_else(|| coarsely(&edges, levelled));
    let (size, mut x) = capped(&edges, &x).map_or((size, x), |x| coarsely(&edges, x));

    let diagonal: Vec<f64> = (0..n).map(|k| level(a.get(k, k))).collect();
    let size = diagonal.iter().copied().fold(size, f64::max);
    for _ in 0..STEP_LIMIT {
        let (local, mut next) = (in_local_scale(&edges, &diagonal, &x, size), x.clone());
        let norm = log_norm(&local, &x);
        let gain = norm - newton_step(&local, &mut next, norm);
        // The local scale is blind in its turn to a row and a column that grow together.
        if log_norm(&edges, &next) > size + STALLED_BITS {
            break;
        }
        x = next;
        if gain < FINE_GAIN {
            break;
        }
    }
    x
}

/// The sums of the [`weights`] in each row and each column.
fn squares(edges: &[Edge], x: &[f64], norm: f64) -> Vec<[f64; 2]> {
    let mut squares = vec![[0.0; 2]; x.len()];
    for (edge, weight) in edges.iter().zip(weights(edges, x, norm)) {
        squares[edge.row as usize][0] += weight;
        squares[edge.column as usize][1] += weight;
    }
    squares
}

/// Whether each row is like its column after scaling by 2ˣ.
fn is_balanced(edges: &[Edge], x: &[f64], norm: f64) -> bool {
    let are_alike = |[row, column]: [f64; 2]| row <= LIKE * column && column <= LIKE * row;
    squares(edges, x, norm).into_iter().all(are_alike)
}

/// The entries over √(sᵢsⱼ), where sᵢ is the size of row and column i with their diagonal entry.
/// The plain norm is blind to the small parts of a graded matrix, and leaves them out of balance.
fn in_local_scale(edges: &[Edge], diagonal: &[f64], x: &[f64], norm: f64) -> Vec<Edge> {
    let half_level = |([row, column], own): ([f64; 2], &f64)| {
        0.25 * (row.sqrt() * column.sqrt() + rough_exp2(2.0 * (own - norm))).log2()
    };
    let halves: Vec<f64> = squares(edges, x, norm)
        .into_iter()
        .zip(diagonal)
        .map(half_level)
        .collect();
    let scaled = |edge: &Edge| Edge {
        level: edge.level - halves[edge.row as usize] - halves[edge.column as usize],
        ..*edge
    };
    edges.iter().map(scaled).collect()
}

/// Newton's steps from x, while they gain much. Gives log₂ of the off-diagonal norm too.
fn coarsely(edges: &[Edge], mut x: Vec<f64>) -> (f64, Vec<f64>) {
    let mut norm = log_norm(edges, &x);
    for _ in 0..STEP_LIMIT {
        let before = norm;
        norm = newton_step(edges, &mut x, norm);
        if before - norm < COARSE_GAIN {
            break;
        }
    }
    (norm, x)
}

/// An x near this one under which no entry is above the largest geometric mean along a cycle, as no
/// similarity can do better. `None` if x is about as good, or the matrix is not sparse.
///
/// Newton's method can stall far above that where many entries take turns at the top, as in a
/// companion matrix with graded coefficients.
fn capped(edges: &[Edge], x: &[f64]) -> Option<Vec<f64>> {
    let (n, spread) = (
        x.len(),
        x.iter().fold(0.0, |most: f64, x| most.max(x.abs())),
    );
    (edges.len() <= SPARSE_ROW * n && spread > STALLED_BITS).then_some(())?;
    // The heaviest walks from each vertex, with one more edge.
    let longer = |walks: &[f64], mut next: Vec<f64>, less: f64| {
        for edge in edges {
            let walk = edge.at(x) - less + walks[edge.column as usize];
            next[edge.row as usize] = next[edge.row as usize].max(walk);
        }
        next
    };
    let walks = || {
        let next = |walks: &Vec<f64>| Some(longer(walks, vec![f64::NEG_INFINITY; n], 0.0));
        std::iter::successors(Some(vec![0.0; n]), next)
    };
    // Karp's formula for the largest mean.
    let (last, mut means) = (walks().nth(n)?, vec![f64::INFINITY; n]);
    for (k, walks) in walks().take(n).enumerate() {
        (0..n).for_each(|i| means[i] = means[i].min((last[i] - walks[i]) / (n - k) as f64));
    }
    let mean = means
        .into_iter()
        .filter(|mean| mean.is_finite())
        .reduce(f64::max)?;
    edges
        .iter()
        .any(|edge| edge.at(x) > mean + STALLED_BITS)
        .then_some(())?;
    let raised = (0..n).fold(vec![0.0; n], |walks, _| longer(&walks, walks.clone(), mean));
    Some(x.iter().zip(raised).map(|(x, more)| x + more).collect())
}

/// Moves x, at which log₂ of the off-diagonal norm is `norm`, and gives the new one.
fn newton_step(edges: &[Edge], x: &mut Vec<f64>, norm: f64) -> f64 {
    let weights = weights(edges, x, norm);
    let direction = descent(x.len(), edges, &weights, |_| 0.5 * std::f64::consts::LOG2_E);
    let Some((lower, moved)) = line_search(edges, x, &direction, norm) else {
        return norm;
    };
    *x = moved;
    lower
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
    let mut gain = norm - best.0;
    while gain > FAR_GAIN {
        length *= 2.0;
        let next = trial(length);
        gain = best.0 - next.0;
        if gain > FINE_GAIN {
            best = next;
        }
    }
    Some(best)
}
