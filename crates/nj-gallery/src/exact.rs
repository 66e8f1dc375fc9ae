//! Similarities in which every operation is checked to be free of rounding.

use std::fmt;

use ndarray::{Array2, Axis};

use crate::c64;

/// The entries of the requested matrix do not all fit in `f64`.
///
/// Ask for eigenvalues with fewer significant bits or a narrower range, or for less conditioning,
/// grading or scaling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inexact;

impl fmt::Display for Inexact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the entries of the planted matrix do not fit in double precision exactly")
    }
}

impl std::error::Error for Inexact {}

fn add(a: c64, b: c64) -> Result<c64, Inexact> {
    // Subtracting the larger term from a rounded sum is exact, so it reveals any rounding.
    let sum = a + b;
    (sum - a == b && sum - b == a).then_some(sum).ok_or(Inexact)
}

/// `z·2^exponent`.
pub(crate) fn scale(mut z: c64, mut exponent: i64) -> Result<c64, Inexact> {
    /// The largest exponent for which a power of two and its reciprocal are both normal.
    const STRIDE: i64 = 1022;
    while exponent != 0 && z != c64::ZERO {
        let part = exponent.clamp(-STRIDE, STRIDE);
        let factor = f64::from_bits(((part + 1023) as u64) << 52);
        if z * factor / factor != z {
            return Err(Inexact);
        }
        (z, exponent) = (z * factor, exponent - part);
    }
    Ok(z)
}

/// A 2×2 similarity with an exact inverse.
#[derive(Clone, Copy)]
pub(crate) enum Mixer {
    /// `[1 1; 1 −1]`, a multiple of an orthogonal matrix. It costs one bit.
    Butterfly,
    /// `[1 2^k; 0 1]`, which makes the matrix non-normal.
    Shear(i64),
}

impl Mixer {
    /// `a ← X⁻¹·a·X`, where `X` holds this block on each successive pair of `indices`.
    pub fn apply(self, a: &mut Array2<c64>, indices: &[usize]) -> Result<(), Inexact> {
        for axis in [Axis(0), Axis(1)] {
            for mut line in a.axis_iter_mut(axis) {
                for pair in indices.chunks_exact(2) {
                    let (u, v) = (line[pair[0]], line[pair[1]]);
                    (line[pair[0]], line[pair[1]]) = match (self, axis) {
                        (Self::Butterfly, Axis(0)) => (add(u, v)?, add(u, -v)?),
                        (Self::Butterfly, _) => (scale(add(u, v)?, -1)?, scale(add(u, -v)?, -1)?),
                        (Self::Shear(k), Axis(0)) => (u, add(v, scale(u, k)?)?),
                        (Self::Shear(k), _) => (add(u, -scale(v, k)?)?, v),
                    };
                }
            }
        }
        Ok(())
    }
}
