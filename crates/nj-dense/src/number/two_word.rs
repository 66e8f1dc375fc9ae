//! Complex numbers in double-double.

use super::long::two_sum;
use crate::float::scale_complex;
use crate::{c64, with_simd};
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

    #[inline(always)]
    fn words(self) -> [Words; 2] {
        [
            two_sum(self.hi.re, self.lo.re),
            two_sum(self.hi.im, self.lo.im),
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

    /// The product with another number, within 2⁻¹⁰¹ of its modulus.
    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let ([a, b], [c, d]) = (self.words(), other.words());
        let (re, im) = (
            sum(product(a, c), product((-b.0, -b.1), d)),
            sum(product(a, d), product(b, c)),
        );
        Self {
            hi: c64::new(re.0, im.0),
            lo: c64::new(re.1, im.1),
        }
    }

    /// Scales a vector to unit length, and turns it so that its entry at `place` is positive.
    pub fn normalise(vector: &mut [Self], place: usize) {
        let pivot = vector[place];
        let divisor =
            (with_simd!(|_simd| sum_of_squares(vector)) * sum_of_squares(&[pivot])).sqrt();
        // `TwoFloat`'s own reciprocal is good to one word only: correct it once.
        let rough = divisor.hi().recip();
        let reciprocal = (1.0 - divisor * rough) * rough + rough;
        let factor = Self::from_parts(pivot.conj().parts().map(|part| part * reciprocal));
        with_simd!(|_simd| for z in vector.iter_mut() {
            *z = z.times(factor);
        });
        vector[place] = vector[place].real();
    }
}

/// The high and the low word of a real number.
type Words = (f64, f64);

/// The product, within 6u² of itself. The words may overlap.
#[inline(always)]
fn product(a: Words, b: Words) -> Words {
    let hi = a.0 * b.0;
    (
        hi,
        a.0.mul_add(b.1, a.1.mul_add(b.0, a.0.mul_add(b.0, -hi))),
    )
}

/// The sum, within a few u² of the sizes of its terms.
#[inline(always)]
fn sum(a: Words, b: Words) -> Words {
    let (hi, error) = two_sum(a.0, b.0);
    two_sum(hi, error + (a.1 + b.1))
}

/// Σ|z|², in several sums that compile to SIMD.
#[inline(always)]
fn sum_of_squares(vector: &[TwoWord]) -> TwoFloat {
    let mut sums = [(0.0, 0.0); 8];
    for run in vector.chunks(sums.len() / 2) {
        for (sums, z) in sums.chunks_exact_mut(2).zip(run) {
            for (total, part) in sums.iter_mut().zip(z.words()) {
                *total = sum(*total, product(part, part));
            }
        }
    }
    let (hi, lo) = sums.into_iter().fold((0.0, 0.0), sum);
    TwoFloat::new_add(hi, lo)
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
