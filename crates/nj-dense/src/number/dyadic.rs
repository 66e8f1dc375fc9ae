//! Real numbers of any length and exponent, with exact sums and products.

use super::Mag;
use crate::float::{scale, split};
use num_bigint::{BigInt, Sign};

/// An integer times a power of two.
#[derive(Clone, Debug, Default)]
pub struct Dyadic {
    /// The integer.
    pub integer: BigInt,
    /// The power.
    pub exponent: i32,
}

impl From<f64> for Dyadic {
    /// The number must be finite.
    fn from(x: f64) -> Self {
        let (integer, exponent) = split(x);
        Self {
            integer: (integer as i64).into(),
            exponent,
        }
    }
}

impl Dyadic {
    /// Whether it is zero.
    pub fn is_zero(&self) -> bool {
        self.integer.sign() == Sign::NoSign
    }

    /// The e with 2ᵉ⁻¹ ≤ |x| < 2ᵉ.
    fn top(&self) -> i32 {
        self.exponent + self.integer.bits() as i32
    }

    /// The sum.
    #[must_use]
    pub fn plus(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let exponent = self.exponent.min(other.exponent);
        let aligned = |x: Self| x.integer << (x.exponent - exponent);
        Self {
            integer: aligned(self) + aligned(other),
            exponent,
        }
    }

    /// The sum of finite numbers x·2ᵉ, in time that is linear in their count and its length.
    pub fn sum(terms: impl Iterator<Item = (f64, i32)> + Clone) -> Self {
        let terms = terms.filter(|term| term.0 != 0.0).map(|(x, e)| {
            let (integer, own) = split(x);
            (integer as i64, e + own)
        });
        let ends = terms.clone().map(|(_, e)| (e, e));
        let Some((least, most)) = ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
            return Self::default();
        };
        // Digits of 32 bits, with room for the last term, the carries and a sign.
        let mut sums = vec![0i128; (most - least) as usize / 32 + 5];
        for (integer, e) in terms {
            sums[(e - least) as usize / 32] += i128::from(integer) << ((e - least) % 32);
        }
        let (mut digits, mut carry) = (Vec::with_capacity(sums.len()), 0);
        for sum in sums {
            digits.push((sum + carry) as u32);
            carry = (sum + carry) >> 32;
        }
        let integer = if carry < 0 {
            -(BigInt::new(Sign::Plus, digits.iter().map(|digit| !digit).collect()) + 1u32)
        } else {
            BigInt::new(Sign::Plus, digits)
        };
        Self {
            integer,
            exponent: least,
        }
    }

    /// The product.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        Self {
            integer: &self.integer * &other.integer,
            exponent: self.exponent + other.exponent,
        }
    }

    /// The quotient by a number other than zero, within 2^−`bits` of itself.
    #[must_use]
    pub fn over(&self, other: &Self, bits: i32) -> Self {
        let shift = (bits + 2 + other.integer.bits() as i32 - self.integer.bits() as i32).max(0);
        Self {
            integer: (&self.integer << shift) / &other.integer,
            exponent: self.exponent - other.exponent - shift,
        }
    }

    /// The number times 2ᵉ.
    #[must_use]
    pub fn scaled(mut self, e: i32) -> Self {
        self.exponent += e;
        self
    }

    /// The nearest number of so many `bits` that is a multiple of 2^`least`, with ties to even.
    #[must_use]
    pub fn rounded(&self, bits: i32, least: i32) -> Self {
        let (exponent, size) = ((self.top() - bits).max(least), self.integer.magnitude());
        if exponent <= self.exponent || self.is_zero() {
            return self.clone();
        }
        let cut = (exponent - self.exponent) as u64;
        let is_tie = size.trailing_zeros() == Some(cut - 1);
        let goes_up = size.bit(cut - 1) && (!is_tie || size.bit(cut));
        let integer = BigInt::from_biguint(self.integer.sign(), (size >> cut) + u32::from(goes_up));
        Self { integer, exponent }
    }

    /// The same as a [`Mag`], for at most 53 `bits`.
    pub fn nearest(&self, bits: i32, least: i32) -> Mag {
        let Self { integer, exponent } = self.rounded(bits, least);
        Mag::new(
            i64::try_from(integer).map_or(f64::NAN, |x| x as f64),
            exponent,
        )
    }

    /// The nearest double: rounded once, also where it is subnormal.
    pub fn to_f64(&self) -> f64 {
        let nearest = self.nearest(53, -1074);
        scale(nearest.in_unit(nearest.unit()), nearest.unit().min(2000))
    }

    /// Integers below 2³², each with a power of two, whose sum it is.
    pub fn terms(&self) -> impl Iterator<Item = (f64, i32)> {
        let sign = if self.integer.sign() == Sign::Minus {
            -1.0
        } else {
            1.0
        };
        let digits = self
            .integer
            .iter_u32_digits()
            .zip((self.exponent..).step_by(32));
        digits.map(move |(digit, e)| (sign * f64::from(digit), e))
    }
}

impl std::ops::Neg for Dyadic {
    type Output = Self;
    fn neg(self) -> Self {
        Self {
            integer: -self.integer,
            ..self
        }
    }
}
