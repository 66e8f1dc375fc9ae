//! Parts that are rounded once, to the nearest double.

use std::ops::{Add, Neg};

use nj_exact::Rational;

use super::value::{Decimal, Part};
use super::{Fault, is_nonzero_digit};

/// Two decimals of this many digits never round to the same normal double.
const DISTINCT_DIGITS: u32 = 15;
/// The most digits in each part of a fraction.
const MOST_DIGITS: usize = 10_000;
const FRACTION_BITS: u32 = 52;

/// A double, and how far it may be from what the file says.
#[derive(Clone, Copy, Default)]
pub struct Rounded {
    pub value: f64,
    error: f64,
    is_rounded_fraction: bool,
}

impl Rounded {
    fn new(value: f64, is_exact: bool) -> Self {
        let half_ulp = || ((value.abs() - value.abs().next_down()) / 2.0).max(0.0_f64.next_up());
        Self {
            value,
            error: if is_exact { 0.0 } else { half_ulp() },
            is_rounded_fraction: false,
        }
    }

    /// The double nearest to a number that is not zero.
    fn in_range(value: f64, is_exact: bool) -> Result<Self, Fault> {
        if value.is_infinite() {
            Err(Fault::Overflow)
        } else if value == 0.0 {
            Err(Fault::Underflow)
        } else {
            Ok(Self::new(value, is_exact))
        }
    }
}

impl From<f64> for Rounded {
    fn from(value: f64) -> Self {
        Self::new(value, true)
    }
}

impl Part for Rounded {
    #[inline]
    fn of_plain(text: &str) -> Option<Self> {
        let value: f64 = text.parse().ok()?;
        if value.is_normal() {
            Some(Self::new(value, equals(text, value)))
        } else {
            (value == 0.0 && !text.contains(is_nonzero_digit)).then(|| value.into())
        }
    }

    fn of_decimal(decimal: &Decimal) -> Result<Self, Fault> {
        if significant_digits(decimal) == 0 {
            return Ok(Self::default());
        }
        let text = decimal.unsigned();
        let value: f64 = text.parse().map_err(|_| Fault::Malformed)?;
        Self::in_range(value, value.is_normal() && equals(&text, value))
    }

    fn of_quotient(above: &Decimal, below: &Decimal) -> Result<Self, Fault> {
        let exponent = match [above, below].map(significant_digits) {
            [_, 0] => return Err(Fault::ZeroDenominator),
            [0, _] => return Ok(Self::default()),
            [..=MOST_DIGITS, ..=MOST_DIGITS] => last_exponent(above) - last_exponent(below),
            _ => return Err(Fault::TooManyDigits),
        };
        let beyond = if exponent > 0 {
            Fault::Overflow
        } else {
            Fault::Underflow
        };
        let text = format!(
            "{}{}e{exponent}/{}{}",
            above.whole, above.fraction, below.whole, below.fraction
        );
        let exact: Rational = text.parse().or(Err(beyond))?;
        let is_exact = exact.as_double().is_some();
        Ok(Self {
            is_rounded_fraction: !is_exact,
            ..Self::in_range(exact.to_f64(), is_exact)?
        })
    }

    fn of_integer(integer: i128) -> Self {
        match i32::try_from(integer) {
            Ok(small) => f64::from(small).into(),
            Err(_) => Self::new(integer as f64, integer as f64 as i128 == integer),
        }
    }

    /// The matrix refuses what is not finite, since it can say where.
    fn of_double(double: f64) -> Result<Self, Fault> {
        Ok(double.into())
    }

    fn is_zero(&self) -> bool {
        self.value == 0.0
    }

    fn is_integer(&self) -> bool {
        self.value.fract() == 0.0
    }

    fn is_finite(&self) -> bool {
        self.value.is_finite()
    }

    fn is_rounded_fraction(&self) -> bool {
        self.is_rounded_fraction
    }

    fn error(&self) -> f64 {
        self.error
    }
}

impl Neg for Rounded {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            value: -self.value,
            ..self
        }
    }
}

impl Add for Rounded {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        // Knuth's two-sum gives what the addition loses.
        let value = self.value + other.value;
        let taken = value - self.value;
        let lost = (self.value - (value - taken)) + (other.value - taken);
        Self {
            value,
            error: self.error + other.error + lost.abs(),
            is_rounded_fraction: self.is_rounded_fraction || other.is_rounded_fraction,
        }
    }
}

/// Whether a decimal equals the normal double nearest to it. Its length nearly always tells.
#[inline]
fn equals(text: &str, value: f64) -> bool {
    // The double is an odd number over 2ᵏ, so its decimal has the digits of that number times 5ᵏ.
    let significand = value.to_bits() & ((1 << FRACTION_BITS) - 1) | 1 << FRACTION_BITS;
    let (zeros, biased) = (
        significand.trailing_zeros(),
        (value.abs().to_bits() >> FRACTION_BITS) as u32,
    );
    let k = (1023 + FRACTION_BITS).saturating_sub(biased + zeros);
    // 5ᵏ has more than two digits for every three factors.
    if 2 * k as usize > 3 * text.len() {
        return false;
    }
    let digits = match k {
        0 => Some(value.abs() as u64),
        _ => 5_u64
            .checked_pow(k)
            .and_then(|power| power.checked_mul(significand >> zeros)),
    };
    let is_short = digits.is_some_and(|digits| digits < 10_u64.pow(DISTINCT_DIGITS));
    (is_short && text.len() <= DISTINCT_DIGITS as usize)
        || text
            .parse()
            .is_ok_and(|exact: Rational| exact.as_double().is_some())
}

/// The count from the first digit that is not zero.
fn significant_digits(decimal: &Decimal) -> usize {
    let digits = decimal.whole.bytes().chain(decimal.fraction.bytes());
    digits.skip_while(|&digit| digit == b'0').count()
}

/// The power of ten of the last digit.
fn last_exponent(decimal: &Decimal) -> i64 {
    decimal.exponent - decimal.fraction.len() as i64
}
