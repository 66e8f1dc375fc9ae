//! A short number as three doubles, without allocating.

use std::ops::RangeInclusive;

use super::convert::FIVES_IN_A_WORD;
use super::{Ratio, Rational};

/// In this range no word overflows, and the last bit of the third is not subnormal.
const EXPONENTS: RangeInclusive<i64> = -860..=1020;

/// More fives than a decimal in that range has. It limits the truncations to 17.
const MOST_FIVES: u32 = 16 * FIVES_IN_A_WORD;

const WORD_BITS: u32 = f64::MANTISSA_DIGITS;

/// For the exponent of a normal double.
pub const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

impl Rational {
    /// Three doubles whose sum is within 2⁻¹⁵⁰|x| of x, each below an ulp of the one before.
    /// `None` if the number is long, or near the ends of the range of doubles.
    ///
    /// Each of at most 17 truncations errs by 2⁻¹⁹² relatively. Keeping 159 bits of the result errs
    /// by 2⁻¹⁵⁸, and the sums that follow are exact. A double comes back as itself and two zeros.
    #[doc(hidden)]
    pub fn three_words(&self) -> Option<[f64; 3]> {
        let Some(exponent) = self.rough_exponent() else {
            return Some([0.0; 3]);
        };
        let (Ratio::Short(above, below), mut fives @ ..=MOST_FIVES) =
            (&self.ratio, self.fives.unsigned_abs())
        else {
            return None;
        };
        if !EXPONENTS.contains(&exponent) {
            return None;
        }
        let mut float = Truncated {
            limbs: [*above, 0, 0, 0],
            exponent: i64::from(self.twos) - 192,
        };
        while fives > 0 {
            let step = fives.min(FIVES_IN_A_WORD);
            let apply = if self.fives > 0 {
                Truncated::times
            } else {
                Truncated::over
            };
            (float, fives) = (apply(float, 5_u64.pow(step)), fives - step);
        }
        if below.get() > 1 {
            float = float.over(below.get());
        }
        let [first, second, third] = float.leading_words().map(|x| x * f64::from(self.signum()));
        let (high, rest) = ordered_sum(first, second);
        let (middle, low) = ordered_sum(rest, third);
        Some([high, middle, low])
    }
}

/// Dekker's exact sum, for an `a` that is a multiple of the ulp of `b`.
fn ordered_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    (sum, b - (sum - a))
}

/// An integer of four limbs times a power of two. The first limb leads, and is never zero.
struct Truncated {
    limbs: [u64; 4],
    exponent: i64,
}

impl Truncated {
    fn times(self, factor: u64) -> Self {
        let mut product = [0; 5];
        for place in (0..4).rev() {
            let wide =
                u128::from(self.limbs[place]) * u128::from(factor) + u128::from(product[place + 1]);
            (product[place], product[place + 1]) = ((wide >> 64) as u64, wide as u64);
        }
        Self::of_five(product, self.exponent)
    }

    fn over(self, divisor: u64) -> Self {
        let ([a, b, c, d], mut remainder) = (self.limbs, 0_u64);
        let quotient = [a, b, c, d, 0].map(|limb| {
            let digit =
                ((u128::from(remainder) << 64 | u128::from(limb)) / u128::from(divisor)) as u64;
            remainder = limb.wrapping_sub(digit.wrapping_mul(divisor));
            digit
        });
        Self::of_five(quotient, self.exponent - 64)
    }

    /// For limbs of which the first two are not both zero.
    fn of_five(limbs: [u64; 5], exponent: i64) -> Self {
        let (limbs, exponent) = match limbs {
            [0, lower @ ..] => (lower, exponent),
            [upper @ .., _] => (upper, exponent + 64),
        };
        Self { limbs, exponent }
    }

    /// The first 159 bits, cut into three doubles.
    fn leading_words(self) -> [f64; 3] {
        let zeros = self.limbs[0].leading_zeros();
        [0, 1, 2].map(|word| {
            let skipped = zeros + word * WORD_BITS;
            let place = skipped as usize / 64;
            let pair = u128::from(self.limbs[place]) << 64 | u128::from(self.limbs[place + 1]);
            let bits = (pair << (skipped % 64) >> (128 - WORD_BITS)) as i64;
            bits as f64 * power_of_two(self.exponent + i64::from(256 - skipped - WORD_BITS))
        })
    }
}
