//! Exact sums, products and quotients.

use std::ops::{Add, Mul, Neg, Sub};

use super::{Ratio, Rational};
use crate::{ExactError, ExactErrorKind};

impl Rational {
    /// The quotient.
    ///
    /// # Errors
    /// If the divisor is zero, or the quotient is beyond the limits.
    pub fn checked_div(&self, divisor: &Self) -> Result<Self, ExactError> {
        let inverse = Self {
            ratio: divisor
                .ratio
                .inverse()
                .ok_or(ExactErrorKind::ZeroDenominator)?,
            twos: 0,
            fives: 0,
            is_negative: divisor.is_negative,
        };
        (self * &inverse).with_powers(-i64::from(divisor.twos), -i64::from(divisor.fives))
    }

    /// The product with 2^`exponent`.
    #[doc(hidden)]
    pub fn times_power_of_two(&self, exponent: i32) -> Self {
        self.clone().raised(exponent, 0)
    }

    /// `integer`·2^`exponent`, whatever the limits.
    #[doc(hidden)]
    pub fn from_dyadic(integer: num_bigint::BigInt, exponent: i32) -> Self {
        Self::of_integer(integer).raised(exponent, 0)
    }

    pub(crate) fn raised(mut self, twos: i32, fives: i32) -> Self {
        if !self.is_zero() {
            self.twos = self
                .twos
                .checked_add(twos)
                .expect("the power of two overflows");
            self.fives = self
                .fives
                .checked_add(fives)
                .expect("the power of five overflows");
        }
        self
    }
}

impl Neg for Rational {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.is_negative ^= !self.is_zero();
        self
    }
}

impl Add for &Rational {
    type Output = Rational;

    fn add(self, other: Self) -> Rational {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self }.clone();
        }
        // Only the difference of the exponents is expanded.
        let (twos, fives) = (self.twos.min(other.twos), self.fives.min(other.fives));
        let [[a, b], [c, d]] =
            [self, other].map(|x| x.expanded(-i64::from(twos), -i64::from(fives)));
        let mut sum = Rational::of_integer(self.signed(a * &d) + other.signed(c * &b));
        if !sum.is_zero() {
            let [above, _] = sum.ratio.to_long();
            sum.ratio = Ratio::reduced(above, b * d);
        }
        sum.raised(twos, fives)
    }
}

impl Sub for &Rational {
    type Output = Rational;

    fn sub(self, other: Self) -> Rational {
        self + &-other.clone()
    }
}

impl Mul for &Rational {
    type Output = Rational;

    fn mul(self, other: Self) -> Rational {
        if self.is_zero() || other.is_zero() {
            return Rational::ZERO;
        }
        let product = Rational {
            ratio: self.ratio.times(&other.ratio),
            is_negative: self.is_negative != other.is_negative,
            ..*self
        };
        product.raised(other.twos, other.fives)
    }
}

crate::operators::by_value!(Rational);
