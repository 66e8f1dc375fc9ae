//! Rounding to a double, and to an integer at any scale.

use num_bigint::{BigInt, BigUint};

use super::words::power_of_two;
use super::{Ratio, Rational};

/// The exponents of the least subnormal double and of the largest double.
const LEAST_EXPONENT: i64 = -1074;
const GREATEST_EXPONENT: i64 = 1023;
const FRACTION_BITS: i64 = 52;

/// A second word stretched by this factor is beyond the third word and the error of all three.
const STRETCH: f64 = 1.0 + power_of_two(-40);

impl Rational {
    /// The nearest double, with ties to even. It is zero or infinite beyond the range of doubles.
    pub fn to_f64(&self) -> f64 {
        match self.three_words() {
            Some([high, middle, _]) if high + middle * STRETCH == high => high,
            _ => self.rounded_in_integers(),
        }
    }

    /// The double that it equals, if there is one.
    #[doc(hidden)]
    pub fn as_double(&self) -> Option<f64> {
        let Ratio::Short(above, _) = self.ratio else {
            return None;
        };
        let odd = above.checked_mul(5_u64.checked_pow(self.fives.try_into().ok()?)?)?;
        let (lowest, length) = (
            i64::from(self.twos),
            i64::from(u64::BITS - odd.leading_zeros()),
        );
        let fits = self.ratio.is_whole()
            && length <= FRACTION_BITS + 1
            && lowest >= LEAST_EXPONENT
            && lowest + length <= GREATEST_EXPONENT + 1;
        fits.then(|| self.double_of(odd, lowest))
    }

    /// The integer nearest to x·2^`bits`, with ties to even, and whether it equals that.
    #[doc(hidden)]
    pub fn fixed_point(&self, bits: i64) -> (BigInt, bool) {
        // |x| is below 2 to the rough exponent plus 2, so the product is then below a half.
        if self
            .rough_exponent()
            .is_none_or(|exponent| exponent + bits <= -3)
        {
            return (BigInt::ZERO, self.is_zero());
        }
        let [above, below] = self.expanded(bits, 0);
        let floor = &above / &below;
        let twice_remainder = (above - &floor * &below) << 1_u8;
        let is_exact = twice_remainder == BigUint::ZERO;
        let rounds_up = twice_remainder > below || (twice_remainder == below && floor.bit(0));
        (self.signed(floor + u8::from(rounds_up)), is_exact)
    }

    fn rounded_in_integers(&self) -> f64 {
        // The first grid is at least as fine as the right one, and each is twice the last.
        let finest = self.rough_exponent().unwrap_or(0) - 1 - FRACTION_BITS;
        for lowest in finest.max(LEAST_EXPONENT)..=GREATEST_EXPONENT - FRACTION_BITS {
            match u64::try_from(self.fixed_point(-lowest).0.magnitude()) {
                Ok(size) if size <= 2 << FRACTION_BITS => return self.double_of(size, lowest),
                _ => {}
            }
        }
        f64::from(self.signum()) * f64::INFINITY
    }

    /// ±`size`·2^`lowest`, which is a double or overflows. Neither factor of the power is subnormal.
    fn double_of(&self, size: u64, lowest: i64) -> f64 {
        let signed = f64::from(self.signum()) * size as f64;
        signed * power_of_two(lowest / 2) * power_of_two(lowest - lowest / 2)
    }
}
