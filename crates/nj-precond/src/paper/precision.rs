//! The precisions of a preconditioner.

use half::f16;
use ndarray::{Array2, ArrayView2};
use nj_dense::float::{exponent, largest_part, pow2};

use crate::{c32, c64};

/// Lifts numbers below 2 to the top of the range of `f16`, which ends at 65504.
const HALF_HEADROOM: i32 = 14;

/// Lifts numbers below 2 to the top of the range of the 8-bit format, which ends at 240.
const QUARTER_HEADROOM: i32 = 6;

/// The precision in which a preconditioner is computed.
///
/// Half and quarter precision are emulated: the matrix is scaled into range and rounded,
/// decomposed in single precision, and the basis is rounded again.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LowPrecision {
    /// IEEE binary32, with 24 significant bits.
    #[default]
    Single,
    /// IEEE binary16, with 11 significant bits.
    Half,
    /// An 8-bit format with 4 exponent bits and 4 significant bits. It is too coarse for all but
    /// small matrices.
    Quarter,
}

impl LowPrecision {
    /// `a`, whose largest entry is near 1, rounded to this precision with the range centred on it.
    pub(super) fn round(self, a: ArrayView2<c64>) -> Array2<c32> {
        let top = exponent(a.fold(0.0, |largest, &z| largest_part(z).max(largest))).max(-64);
        let (headroom, round): (i32, fn(f64) -> f64) = match self {
            Self::Single => (top, |x| x),
            // `f16::from_f64` depends on the processor; the way through `f32` does not.
            Self::Half => (HALF_HEADROOM, |x| f16::from_f32(x as f32).to_f64()),
            Self::Quarter => (QUARTER_HEADROOM, round_to_quarter),
        };
        let lift = pow2(headroom - top);
        let part = |x: f64| (round(x * lift) / lift) as f32;
        a.mapv(|z| c32::new(part(z.re), part(z.im)))
    }
}

/// Three bits follow the leading one, and numbers below 2⁻⁶ are subnormal.
fn round_to_quarter(x: f64) -> f64 {
    let spacing = pow2(exponent(x).max(-6) - 3);
    (x / spacing).round_ties_even() * spacing
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_keeps_its_bits() {
        let third = ndarray::array![[c64::new(4.0 / 3.0, -pow2(-20))]];
        let rounded = |low: LowPrecision| low.round(third.view())[[0, 0]];
        let tiny = -pow2(-20) as f32;
        assert_eq!(rounded(LowPrecision::Single), c32::new(4.0 / 3.0, tiny));
        assert_eq!(rounded(LowPrecision::Half), c32::new(1365.0 / 1024.0, tiny));
        assert_eq!(rounded(LowPrecision::Quarter), c32::new(11.0 / 8.0, 0.0));
    }
}
