//! Scaling by powers of two, which is exact but for underflow.

use nj_dense::float::{exponent, scale};
use nj_dense::{Mat, Wide};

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

/// The exponent of the largest part that [`scale_entries`] would leave, unless all are zero.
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
