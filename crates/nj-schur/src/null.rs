//! Null spaces, by Householder QR with column pivoting.
//!
//! The longest columns are factorised as a panel, for as long as no column outside it can be far
//! longer than the pivot. The others then follow by matrix products.

use nj_dense::float::modulus;
use nj_dense::simd::{Entries, Simd};
use nj_dense::{Exec, Mat, Path, Update, c64, gemm, multiply, with_simd};
use std::ops::RangeInclusive;

/// A pivot is at least this share of the longest column that is left.
const THRESHOLD: f64 = 0.25;

/// An orthonormal basis of what is orthogonal to the columns of a square matrix of norm near one.
///
/// Its dimension is among `dimensions`: the largest for which no column that is left over is longer
/// than `negligible`.
pub fn complement(
    mut a: Mat,
    dimensions: RangeInclusive<usize>,
    negligible: f64,
    exec: &Exec,
) -> Mat {
    exec.reach(Path::NullSpace);
    let (n, complex) = (a.rows(), a.is_complex());
    let (mut panels, mut rank) = (Vec::new(), 0);
    let is_wanted = |rank: usize, length: f64| {
        rank < n - dimensions.start() && (rank < n - dimensions.end() || length > negligible)
    };
    while !exec.is_halted() {
        let lengths = a.column_norms();
        let mut order = Vec::from_iter((0..a.cols()).filter(|&j| lengths[j].powi(2).is_normal()));
        order.sort_by(|&j, &k| lengths[k].total_cmp(&lengths[j]));
        let (chosen, others) = order.split_at(order.len().min(exec.tuning.reflection_panel));
        let least = others.first().map_or(0.0, |&j| THRESHOLD * lengths[j]);
        let accepts =
            |count: usize, length: f64| length >= least && is_wanted(rank + count, length);
        let mut panel = a.select_columns(chosen);
        let count = with_simd!(exec, |simd| match complex {
            true => factorise::<_, true>(simd, &mut panel, accepts, exec),
            false => factorise::<_, false>(simd, &mut panel, accepts, exec),
        });
        if count == 0 {
            break;
        }
        let reflections = Panel::new(panel.view().block(0..n - rank, 0..count).to_mat(), exec);
        let mut others = a.select_columns(others);
        reflections.apply_adjoint(&mut others, exec);
        a = side_by_side(&panel, &others, count);
        panels.push(reflections);
        rank += count;
    }
    let dimension = (n - rank).min(*dimensions.end());
    let is_one = |i: usize, j: usize| i == n - dimension + j;
    let mut basis = Mat::from_fn(n, dimension, complex, |i, j| f64::from(is_one(i, j)).into());
    for panel in panels.iter().rev() {
        panel.apply(&mut basis, exec);
    }
    basis
}

/// The columns of a panel that are left, and the `others`, without the first `count` rows.
fn side_by_side(panel: &Mat, others: &Mat, count: usize) -> Mat {
    let (rows, left) = (panel.rows() - count, panel.cols() - count);
    let mut both = Mat::zeros(rows, left + others.cols(), panel.is_complex());
    for (from, first, at) in [(panel, count, 0), (others, 0, left)] {
        let part = from.view().block(count..from.rows(), first..from.cols());
        let columns = at..at + part.cols();
        both.view_mut().block(0..rows, columns).assign(part);
    }
    both
}

/// The product I − UVᴴ of the reflections I − vvᴴ. It acts on the last rows of a matrix.
struct Panel {
    u: Mat,
    v: Mat,
}

impl Panel {
    fn new(v: Mat, exec: &Exec) -> Self {
        let overlaps = multiply(v.view().adjoint(), v.view(), exec);
        let mut t = Mat::identity(v.cols(), v.is_complex());
        for j in 0..v.cols() {
            for i in 0..j {
                let terms = (i..j).map(|k| t.get(i, k) * overlaps.get(k, j));
                let sum: c64 = terms.sum();
                t.set(i, j, -sum);
            }
        }
        Self {
            u: v.times(&t, exec),
            v,
        }
    }

    fn apply(&self, x: &mut Mat, exec: &Exec) {
        subtract(x, [&self.u, &self.v], exec);
    }

    fn apply_adjoint(&self, x: &mut Mat, exec: &Exec) {
        subtract(x, [&self.v, &self.u], exec);
    }
}

/// X −= UVᴴX, on the last rows.
fn subtract(x: &mut Mat, [u, v]: [&Mat; 2], exec: &Exec) {
    let (rows, columns) = (x.rows() - u.rows()..x.rows(), 0..x.cols());
    let part = x.view().block(rows.clone(), columns.clone());
    let weights = multiply(v.view().adjoint(), part, exec);
    let part = x.view_mut().block(rows, columns);
    gemm(part, Update::Subtract, u.view(), weights.view(), exec);
}

/// Takes pivots while it `accepts` their count and length, and gives the count. Reflection k
/// replaces column k. The triangle is not needed, and is cleared.
#[inline(always)]
fn factorise<S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &mut Mat,
    accepts: impl Fn(usize, f64) -> bool,
    exec: &Exec,
) -> usize {
    let mut squares = Vec::from_iter(a.column_norms().iter().map(|norm| norm * norm));
    for k in 0..a.cols().min(a.rows()) {
        let longer = |best: usize, j: usize| if squares[j] > squares[best] { j } else { best };
        let pivot = (k..a.cols()).fold(k, longer);
        let length = squares[pivot].sqrt();
        if !squares[pivot].is_normal() || !accepts(k, length) {
            return k;
        }
        if pivot != k {
            let (x, y) = a.two_columns_mut(k, pivot);
            x.swap_with_slice(y);
            squares.swap(k, pivot);
        }
        let (head, size) = (a.get(k, k), modulus(a.get(k, k)));
        let phase = if size.is_normal() {
            head / size
        } else {
            c64::ONE
        };
        a.set(k, k, phase * (size + length));
        a.scale_column(k, (length * (length + size)).sqrt().recip());
        exec.charge(6 * a.stride() * (a.cols() - k));
        for (j, square) in squares.iter_mut().enumerate().skip(k + 1) {
            let (x, v) = a.two_columns_mut(j, k);
            let weight = Entries::<f64, S, COMPLEX>::dot(simd, v, x, k);
            Entries::<f64, S, COMPLEX>::axpy(simd, x, -weight, v, k);
            a.set(k, j, c64::ZERO);
            *square = Entries::<f64, S, COMPLEX>::dot(simd, a.column(j), a.column(j), k).re;
        }
    }
    a.cols().min(a.rows())
}
