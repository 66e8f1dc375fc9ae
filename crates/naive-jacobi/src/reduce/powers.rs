//! Scaling by powers of two, which is exact.

use nj_dense::float::exponent;
use nj_dense::{Mat, Wide};

/// 2⁻ᵉA, of Frobenius norm in [1, 2) unless it is zero, and e.
pub fn normalised(mut a: Wide) -> (Wide, i32) {
    let (mut norm, mut total) = (a.norm(), 0);
    if !norm.is_finite() {
        total = exponent(a.hi().largest_entry());
        a.scale(|_, _| -total);
        norm = a.norm();
    }
    let e = if norm.is_zero() { 0 } else { norm.exponent() };
    if e != 0 {
        a.scale(|_, _| -e);
    }
    (a, total + e)
}

/// The exponent of the largest part once entry (i, j) is times 2 to a power, unless all are zero.
#[inline]
pub fn top_exponent(a: &Mat, power: impl Fn(usize, usize) -> i32) -> Option<i32> {
    let column = |j: usize| {
        let (re, im) = a.planes(j);
        let parts = re.iter().enumerate().chain(im.iter().enumerate());
        let sizes = parts
            .filter(|(_, x)| **x != 0.0)
            .map(|(i, &x)| exponent(x) + power(i, j));
        sizes.max()
    };
    (0..a.cols()).filter_map(column).max()
}
