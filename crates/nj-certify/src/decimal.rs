//! Rounding to decimal.

use nj_dense::{Dyadic, Mag};
use nj_exact::{BigInt, Decimal, Rational};
use std::collections::HashMap;
use std::f64::consts::LOG10_2;

/// A bound is given with this many digits.
const BOUND_DIGITS: u32 = 3;

/// Rounds numbers to so many significant digits. It keeps the powers of five that it has needed.
pub struct Decimals {
    digits: u32,
    /// The least integer with more digits.
    limit: BigInt,
    fives: HashMap<u32, BigInt>,
}

impl Decimals {
    /// For at least one digit.
    pub fn new(digits: u32) -> Self {
        Self {
            digits,
            limit: BigInt::from(10).pow(digits),
            fives: HashMap::new(),
        }
    }

    /// The nearest decimal, with ties away from zero, and its distance within a few roundoffs.
    pub(crate) fn round(&mut self, x: &Dyadic) -> (Decimal, Mag) {
        self.convert(x, false)
    }

    /// A decimal that is no smaller than a bound; `None` if that is not finite.
    pub(crate) fn bound(&mut self, bound: Mag) -> Option<Decimal> {
        let unit = bound.is_finite().then(|| bound.unit())?;
        Some(
            self.convert(&Dyadic::from(bound.in_unit(unit)).scaled(unit), true)
                .0,
        )
    }

    /// One that rounds bounds.
    pub(crate) fn for_bounds() -> Self {
        Self::new(BOUND_DIGITS)
    }

    fn convert(&mut self, x: &Dyadic, is_upward: bool) -> (Decimal, Mag) {
        if x.is_zero() {
            return Default::default();
        }
        // The power of ten of the last digit is this one, or is higher by one or two.
        let size = x.nearest(53, i32::MIN).abs();
        let mut power = (size.log2() * LOG10_2 - 1e-6).floor() as i32 + 1 - self.digits as i32;
        loop {
            // |x|/10^power = above/below.
            let five = self
                .fives
                .entry(power.unsigned_abs())
                .or_insert_with_key(|&k| BigInt::from(5).pow(k));
            let (integer, twos) = (
                BigInt::from(x.integer.magnitude().clone()),
                x.exponent - power,
            );
            let above = if power < 0 { integer * &*five } else { integer } << twos.max(0);
            let below = if power > 0 { five.clone() } else { 1.into() } << (-twos).max(0);
            let raised: BigInt = &above + if is_upward { &below - 1 } else { &below >> 1 };
            let rounded = if power > 0 {
                raised / &below
            } else {
                raised >> (-twos).max(0)
            };
            if rounded < self.limit {
                let moved = if power > 0 {
                    &rounded * below
                } else {
                    &rounded << (-twos).max(0)
                } - &above;
                let [moved, above] = [moved, above].map(|integer| {
                    Dyadic {
                        integer,
                        exponent: 0,
                    }
                    .nearest(53, i32::MIN)
                });
                let signed = if x.integer < BigInt::ZERO {
                    -rounded
                } else {
                    rounded
                };
                return (Decimal::new(signed, power), size * (moved.abs() / above));
            }
            power += 1;
        }
    }
}

/// The parts of a value, rounded at the last digit of its `bound`, and the bound that then holds.
/// Each moves by half a unit of that digit at most, and so the value by less than one.
pub fn rounded_at_bound(parts: [Rational; 2], bound: &Decimal) -> ([Decimal; 2], Decimal) {
    let place = bound.exponent();
    let scale = Rational::from(&Decimal::new(1, -place));
    let round = |part: Rational| Decimal::new((&part * &scale).fixed_point(0).0, place);
    (
        parts.map(round),
        Decimal::new(bound.significand() + 1, place),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_those_of_the_standard_library() {
        for x in [
            0.3,
            -1e-300,
            5e-324,
            0.999_96,
            999.96,
            1.0,
            1e22,
            -7.25e300,
            123_456.789,
        ] {
            for digits in [1, 4, 17, 60] {
                let (decimal, moved) = Decimals::new(digits).round(&x.into());
                let text = decimal.to_string();
                assert_eq!(text, format!("{x:.*e}", digits as usize - 1));
                let distance = (text.parse::<f64>().unwrap() - x).abs();
                assert!(digits > 4 || (moved.get() - distance).abs() <= 1e-14 * x.abs());
            }
        }
    }

    #[test]
    fn a_bound_is_rounded_up() {
        let text = |x: Mag| {
            Decimals::for_bounds()
                .bound(x)
                .map(|bound| bound.to_string())
        };
        assert_eq!(text(0.125.into()).unwrap(), "1.25e-1");
        assert_eq!(text(0.125_000_1.into()).unwrap(), "1.26e-1");
        assert_eq!(text(Mag::pow2(-10_000)).unwrap(), "5.02e-3011");
        assert_eq!(text(Mag::INFINITY), None);
    }
}
