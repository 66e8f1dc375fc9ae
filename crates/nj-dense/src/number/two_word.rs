//! Complex numbers in double-double.

use crate::c64;
use crate::float::scale_complex;
use std::ops::Add;
use twofloat::TwoFloat;

/// The complex number `hi + lo`, where `hi` is the sum rounded to double.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TwoWord {
    /// The high word.
    pub hi: c64,
    /// The low word.
    pub lo: c64,
}

impl TwoWord {
    #[inline]
    fn parts(self) -> [TwoFloat; 2] {
        [
            TwoFloat::new_add(self.hi.re, self.lo.re),
            TwoFloat::new_add(self.hi.im, self.lo.im),
        ]
    }

    #[inline]
    fn from_parts([re, im]: [TwoFloat; 2]) -> Self {
        Self {
            hi: c64::new(re.hi(), im.hi()),
            lo: c64::new(re.lo(), im.lo()),
        }
    }

    /// The difference, rounded to double.
    #[inline(always)]
    pub fn minus(self, other: Self) -> c64 {
        (self.hi - other.hi) + (self.lo - other.lo)
    }

    /// The complex conjugate.
    pub fn conj(self) -> Self {
        Self {
            hi: self.hi.conj(),
            lo: self.lo.conj(),
        }
    }

    /// The real part.
    pub fn real(self) -> Self {
        Self {
            hi: self.hi.re.into(),
            lo: self.lo.re.into(),
        }
    }

    /// The number times 2ᵉ.
    pub fn scaled(self, e: i32) -> Self {
        Self {
            hi: scale_complex(self.hi, e),
            lo: scale_complex(self.lo, e),
        }
    }

    /// The product with another number.
    #[inline]
    pub fn times(self, other: Self) -> Self {
        let ([a, b], [c, d]) = (self.parts(), other.parts());
        Self::from_parts([a * c - b * d, a * d + b * c])
    }

    /// Scales a vector to unit length, and turns it so that its entry at `place` is positive.
    pub fn normalise(vector: &mut [Self], place: usize) {
        let square = |z: Self| {
            z.parts()
                .map(|part| part * part)
                .into_iter()
                .fold(TwoFloat::from(0.0), |sum, x| sum + x)
        };
        let pivot = vector[place];
        let divisor = (vector
            .iter()
            .fold(TwoFloat::from(0.0), |sum, &z| sum + square(z))
            * square(pivot))
        .sqrt();
        // `TwoFloat`'s own reciprocal is good to one word only: correct it once.
        let rough = divisor.hi().recip();
        let reciprocal = (1.0 - divisor * rough) * rough + rough;
        let factor = Self::from_parts(pivot.conj().parts().map(|part| part * reciprocal));
        vector.iter_mut().for_each(|z| *z = z.times(factor));
        vector[place] = vector[place].real();
    }
}

impl From<c64> for TwoWord {
    #[inline(always)]
    fn from(hi: c64) -> Self {
        Self { hi, lo: c64::ZERO }
    }
}

impl Add<c64> for TwoWord {
    type Output = Self;

    /// The sum, to a relative error of 2⁻¹⁰⁵ in each part.
    #[inline]
    fn add(self, other: c64) -> Self {
        let [re, im] = self.parts();
        Self::from_parts([re + other.re, im + other.im])
    }
}
