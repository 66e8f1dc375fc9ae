//! Scaling by powers of two, which is exact.

use nj_certify::Entries;
use nj_dense::float::exponent;
use nj_dense::{Mag, Mat, Wide};

/// 2⁻ᵉA, of Frobenius norm in [1, 2) unless it is zero, and e.
pub fn normalised(mut a: Entries) -> (Entries, i32) {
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
pub fn top_exponent(a: &Wide, power: impl Fn(usize, usize) -> i32) -> Option<i32> {
    let of_column = |mat: &Mat, j: usize| {
        let (re, im) = mat.planes(j);
        let parts = re.iter().enumerate().chain(im.iter().enumerate());
        parts
            .filter(|(_, x)| **x != 0.0)
            .map(|(i, &x)| exponent(x) + power(i, j))
            .max()
    };
    let of_part =
        |(mat, e): (&Mat, i32)| Some((0..mat.cols()).filter_map(|j| of_column(mat, j)).max()? + e);
    a.parts().filter_map(of_part).max()
}

/// Divides each column by the power of two that takes its length to [1, 2), and gives the exponents.
/// A column stays as it is if its length is given as zero, or is not finite.
pub fn shorten(v: &mut Wide, lengths: impl IntoIterator<Item = Mag>) -> Vec<i32> {
    let power = |length: Mag| {
        if length > 0.0 && length.is_finite() {
            length.exponent()
        } else {
            0
        }
    };
    let powers = Vec::from_iter(lengths.into_iter().map(power));
    if powers.iter().any(|&power| power != 0) {
        v.scale(|_, c| -powers[c]);
    }
    powers
}
