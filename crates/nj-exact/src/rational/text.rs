//! Reading and writing decimals and fractions.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigInt;

use super::Rational;
use crate::{ExactError, ExactErrorKind, MAX_DIGITS, MAX_EXPONENT};

/// Every integer of this many digits fits in a word.
const DIGITS_IN_A_WORD: usize = 19;

/// A decimal that would need more zeros than this is written with an exponent.
const MOST_ZEROS: i64 = 16;

/// Reads the likes of `12`, `-0.25`, `1e-400`, `1/3` and `1.5e3/7`.
impl FromStr for Rational {
    type Err = ExactError;

    fn from_str(text: &str) -> Result<Self, ExactError> {
        match text.bytes().position(|byte| byte == b'/') {
            Some(slash) => decimal(&text[..slash])?.checked_div(&decimal(&text[slash + 1..])?),
            None => decimal(text),
        }
    }
}

fn decimal(text: &str) -> Result<Rational, ExactError> {
    let (is_negative, unsigned) = split_sign(text.as_bytes().trim_ascii());
    let (whole, rest) = split_digits(unsigned);
    let (fraction, rest) = rest
        .strip_prefix(b".")
        .map_or((&[][..], rest), split_digits);
    let exponent = exponent(rest)
        .filter(|_| whole.len() + fraction.len() > 0)
        .ok_or(ExactErrorKind::Malformed)?;
    let digits = whole.iter().chain(fraction).map(|digit| digit - b'0');
    let Some(leading) = digits.clone().position(|digit| digit != 0) else {
        return Ok(Rational::ZERO);
    };
    let trailing = digits.clone().rev().take_while(|&digit| digit == 0).count();
    let count = whole.len() + fraction.len() - leading - trailing;
    let first_exponent = exponent.saturating_add(whole.len() as i64 - leading as i64 - 1);
    if count > MAX_DIGITS {
        return Err(ExactErrorKind::TooManyDigits.into());
    } else if !(-MAX_EXPONENT..=MAX_EXPONENT).contains(&first_exponent) {
        return Err(ExactErrorKind::ExponentOutOfRange.into());
    }
    let significant = digits.skip(leading).take(count);
    let size = if count <= DIGITS_IN_A_WORD {
        significant
            .fold(0, |word, digit| 10 * word + u64::from(digit))
            .into()
    } else {
        let integer =
            BigInt::from_radix_be(num_bigint::Sign::Plus, &Vec::from_iter(significant), 10);
        Rational::of_integer(integer.ok_or(ExactErrorKind::Malformed)?)
    };
    let last_exponent = first_exponent + 1 - count as i64;
    Rational {
        is_negative,
        ..size
    }
    .with_powers(last_exponent, last_exponent)
}

/// The value of nothing or of `e-12`. One that is too long saturates.
fn exponent(text: &[u8]) -> Option<i64> {
    let (is_negative, unsigned) = match text {
        [] => return Some(0),
        [b'e' | b'E', rest @ ..] => split_sign(rest),
        _ => return None,
    };
    let (digits @ [_, ..], []) = split_digits(unsigned) else {
        return None;
    };
    let append = |size: i64, digit: &u8| {
        size.saturating_mul(10)
            .saturating_add((digit - b'0').into())
    };
    let size = digits.iter().fold(0, append);
    Some(if is_negative { -size } else { size })
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'+' | b'-'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// Writes all of it: as a decimal if that ends, and otherwise as a fraction.
impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tens = i64::from(self.twos.min(self.fives));
        let text = if self.ratio.is_whole() {
            let [digits, _] = self.expanded(-tens, -tens);
            with_point(digits.to_string(), tens)
        } else if tens.abs() <= MOST_ZEROS {
            let [above, below] = self.expanded(0, 0);
            format!("{above}/{below}")
        } else {
            let [above, below] = self.expanded(-tens, -tens);
            format!("{above}e{tens}/{below}")
        };
        f.pad_integral(!self.is_negative, "", &text)
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// The digits times 10^`tens`.
fn with_point(digits: String, tens: i64) -> String {
    let (whole, zeros) = (digits.len() as i64 + tens, |count: i64| {
        "0".repeat(count as usize)
    });
    if tens > MOST_ZEROS || whole < -MOST_ZEROS {
        format!("{digits}e{tens}")
    } else if tens >= 0 {
        digits + &zeros(tens)
    } else if whole > 0 {
        format!(
            "{}.{}",
            &digits[..whole as usize],
            &digits[whole as usize..]
        )
    } else {
        format!("0.{}{digits}", zeros(-whole))
    }
}
