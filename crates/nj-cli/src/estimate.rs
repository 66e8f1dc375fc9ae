//! A number with its bound, in doubles and perhaps in decimals.

use naive_jacobi::{Decimal, c64};
use num_complex::Complex;

/// Fewer leading digits than this fit in a double.
const LEADING_DIGITS: usize = 18;

#[derive(Default)]
pub struct Estimate {
    pub value: c64,
    pub error_bound: f64,
    /// With `--digits`: the value, and its bound if it has one.
    pub decimal: Option<(Complex<Decimal>, Option<Decimal>)>,
}

impl Estimate {
    pub fn is_infinite(&self) -> bool {
        self.decimal.is_none() && !self.value.is_finite()
    }

    pub fn is_real(&self) -> bool {
        let decimal = self.decimal.as_ref();
        decimal.map_or(self.value.im == 0.0, |(z, _)| z.im.is_zero())
    }

    /// log₁₀(|value| / bound), and at least 0. Infinity and an inexact zero have no digits to count.
    pub fn correct_digits(&self) -> Option<f64> {
        let (size, bound) = match &self.decimal {
            Some((z, bound)) => (
                logarithm(&z.re).max(logarithm(&z.im)),
                bound.as_ref().map_or(f64::INFINITY, logarithm),
            ),
            None => (self.value.norm().log10(), self.error_bound.log10()),
        };
        if bound == f64::NEG_INFINITY && !self.is_infinite() {
            return Some(f64::INFINITY);
        }
        size.is_finite().then(|| (size - bound).max(0.0))
    }
}

fn logarithm(decimal: &Decimal) -> f64 {
    let digits = decimal.significand().magnitude().to_string();
    let (leading, rest) = digits.split_at(digits.len().min(LEADING_DIGITS));
    leading.parse().map_or(f64::NAN, f64::log10) + rest.len() as f64 + f64::from(decimal.exponent())
}
