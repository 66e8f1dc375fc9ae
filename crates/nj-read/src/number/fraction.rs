//! The double nearest to the quotient of two decimals.

use num_bigint::BigUint;

use super::{Decimal, Dialect, Fault, Notation, is_plain_integer, nearest_double};

/// No double, and no point halfway between two, has more significant digits than 768.
const DECIDING_DIGITS: usize = 770;
/// Division takes quadratic time. Exact arithmetic by hand or machine stays far below this.
const MOST_DIGITS: usize = 10_000;
/// Integers of this many digits are doubles.
const EXACT_DIGITS: usize = 15;

/// The quotient of two unsigned numbers, rounded once, and whether that changed it.
pub fn quotient(
    notation: Notation,
    numerator: &str,
    denominator: &str,
) -> Result<(f64, bool), Fault> {
    let (above, below) = (notation.decimal(numerator)?, notation.decimal(denominator)?);
    if notation.dialect == Dialect::C
        && is_plain_integer(numerator)
        && is_plain_integer(denominator)
    {
        return Err(Fault::IntegerInC);
    }
    let ((above, above_exponent), (below, below_exponent)) = (integer(&above), integer(&below));
    let exponent = above_exponent - below_exponent + i64::from(notation.common_exponent);
    let length = above.len().max(below.len());
    if below.is_empty() {
        Err(Fault::ZeroDenominator)
    } else if above.is_empty() {
        Ok((0.0, false))
    } else if length > MOST_DIGITS {
        Err(Fault::TooManyDigits)
    } else if length <= EXACT_DIGITS && exponent == 0 {
        let (above, below) = (nearest_double(&above, 0)?, nearest_double(&below, 0)?);
        let value = above / below;
        Ok((value, value.mul_add(below, -above) != 0.0))
    } else {
        long_division(&above, &below, exponent)
    }
}

/// The digits without leading zeros, and the power of ten of the last.
fn integer(decimal: &Decimal) -> (String, i64) {
    let digits = format!("{}{}", decimal.whole, decimal.fraction);
    let exponent = i64::from(decimal.exponent) - decimal.fraction.len() as i64;
    (digits.trim_start_matches('0').into(), exponent)
}

/// Works out enough digits to decide the rounding, with a last 1 that stands for any remainder.
fn long_division(above: &str, below: &str, exponent: i64) -> Result<(f64, bool), Fault> {
    let parse = |digits: &str| digits.parse::<BigUint>().map_err(|_| Fault::Malformed);
    let shift = DECIDING_DIGITS + below.len();
    let (above, below) = (
        parse(above)? * BigUint::from(10_u8).pow(shift as u32),
        parse(below)?,
    );
    let has_remainder = &above % &below != BigUint::ZERO;
    let digits = format!("{}{}", above / below, u8::from(has_remainder));
    let value = nearest_double(&digits, exponent - shift as i64 - 1)?;
    let in_full = format!("{value:.DECIDING_DIGITS$e}").replace('.', "");
    let own_digits = in_full.split('e').next().unwrap_or_default();
    let is_exact = own_digits.trim_end_matches('0') == digits.trim_end_matches('0');
    Ok((value, !is_exact))
}
