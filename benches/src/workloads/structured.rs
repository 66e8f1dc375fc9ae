//! Matrices with few parameters.

use ndarray::Array2;
use nj_gallery::Draw;

use super::parts::{between, list, normal, offset, side, square};

/// The five-point stencil on a square with fixed edges. Most eigenvalues are double.
pub fn grid_laplacian(n: usize, draw: &mut Draw) -> Array2<f64> {
    let (side, stiffness) = (side(n), between(1.0, 2.0, draw));
    square(side * side, |i, j| {
        match (i / side).abs_diff(j / side) + (i % side).abs_diff(j % side) {
            0 => 4.0 * stiffness,
            1 => -stiffness,
            _ => 0.0,
        }
    })
}

/// Grcar's pattern with random weights: the condition numbers grow exponentially with the order.
pub fn banded_toeplitz(n: usize, draw: &mut Draw) -> Array2<f64> {
    let upper = list(4, || between(0.8, 1.2, draw));
    square(n, |i, j| match offset(i, j) {
        -1 => -1.0,
        0..=3 => upper[j - i],
        _ => 0.0,
    })
}

pub fn circulant_filter(n: usize, draw: &mut Draw) -> Array2<f64> {
    let taps = list(n, || normal(draw));
    square(n, |i, j| taps[(n + i - j) % n])
}

/// The companion matrix of a polynomial with normal coefficients.
pub fn polynomial_roots(n: usize, draw: &mut Draw) -> Array2<f64> {
    let leading = normal(draw);
    square(n, |i, j| {
        if i == 0 {
            -normal(draw) / leading
        } else {
            f64::from(i == j + 1)
        }
    })
}
