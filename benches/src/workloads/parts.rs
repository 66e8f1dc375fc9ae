//! What several kinds are made of.

use ndarray::Array2;
use nj_gallery::{Draw, c64};

/// Standard normal.
pub fn normal(draw: &mut Draw) -> f64 {
    draw.complex_normal().re
}

/// Uniform from `low` to `high`.
pub fn between(low: f64, high: f64, draw: &mut Draw) -> f64 {
    low + (high - low) * draw.uniform()
}

pub fn list(length: usize, entry: impl FnMut() -> f64) -> Vec<f64> {
    std::iter::repeat_with(entry).take(length).collect()
}

pub fn normal_matrix(rows: usize, columns: usize, draw: &mut Draw) -> Array2<f64> {
    Array2::from_shape_simple_fn((rows, columns), || normal(draw))
}

pub fn square<T>(n: usize, mut entry: impl FnMut(usize, usize) -> T) -> Array2<T> {
    Array2::from_shape_fn((n, n), |(i, j)| entry(i, j))
}

/// How far right of the diagonal an entry lies.
pub fn offset(i: usize, j: usize) -> isize {
    j as isize - i as isize
}

pub fn adjoint(a: &Array2<c64>) -> Array2<c64> {
    a.t().mapv(|z| z.conj())
}

/// `AAᵀ`, symmetric to the last bit whatever the order of the sums.
pub fn gram(a: &Array2<f64>) -> Array2<f64> {
    let product = a.dot(&a.t());
    square(a.nrows(), |i, j| product[[i.max(j), i.min(j)]])
}

/// The side of the square grid with about `n` points.
pub fn side(n: usize) -> usize {
    (n as f64).sqrt().round() as usize
}
