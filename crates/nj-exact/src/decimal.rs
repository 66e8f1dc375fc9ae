//! Decimals of any length, as results.

use std::fmt;

use num_bigint::BigInt;

use crate::Rational;

/// `significand`·10^`exponent`. Trailing zeros count among its digits, also for equality.
///
/// ```
/// use nj_exact::{Decimal, Rational};
///
/// let fifth = Decimal::new(-2000, -4);
/// assert_eq!(fifth.to_string(), "-2.000e-1");
/// assert_eq!(Rational::from(&fifth), Rational::new(-1, 5)?);
/// assert_eq!([7, 0].map(|digit| Decimal::new(digit, 3).to_string()), ["7e3", "0"]);
/// # Ok::<(), nj_exact::ExactError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Decimal {
    significand: BigInt,
    exponent: i32,
}

impl Decimal {
    /// The number `significand`·10^`exponent`.
    pub fn new(significand: impl Into<BigInt>, exponent: i32) -> Self {
        Self {
            significand: significand.into(),
            exponent,
        }
    }

    /// The digits and the sign.
    pub fn significand(&self) -> &BigInt {
        &self.significand
    }

    /// The power of ten of the last digit.
    pub fn exponent(&self) -> i32 {
        self.exponent
    }

    /// Whether it is zero.
    pub fn is_zero(&self) -> bool {
        self.significand == BigInt::ZERO
    }
}

impl From<&Decimal> for Rational {
    fn from(decimal: &Decimal) -> Self {
        Self::of_integer(decimal.significand.clone()).raised(decimal.exponent, decimal.exponent)
    }
}

/// Scientific notation with all its digits. Zero is `0`.
impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = self.significand.magnitude().to_string();
        if !self.is_zero() {
            let exponent = i64::from(self.exponent) + text.len() as i64 - 1;
            if text.len() > 1 {
                text.insert(1, '.');
            }
            text += &format!("e{exponent}");
        }
        f.pad_integral(self.significand >= BigInt::ZERO, "", &text)
    }
}
