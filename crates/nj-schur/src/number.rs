//! Complex numbers that are rounded to a number of bits, with no limit on their range.

use nj_dense::float::pow2;
use nj_dense::{Approx, Dyadic, Long, Mag};

/// The real and the imaginary part. Unlike a [`Long`], it keeps no leading words up to date.
#[derive(Clone, Default)]
pub struct Number([Dyadic; 2]);

impl From<Long> for Number {
    fn from(z: Long) -> Self {
        Self(z.parts().map(|mut part| {
            let zeros = part.integer.trailing_zeros().unwrap_or(0);
            part.integer >>= zeros;
            part.scaled(zeros as i32)
        }))
    }
}

impl From<Number> for Long {
    fn from(z: Number) -> Self {
        z.0.into()
    }
}

impl std::ops::Neg for Number {
    type Output = Self;
    fn neg(self) -> Self {
        Self(self.0.map(|part| -part))
    }
}

impl Number {
    pub fn is_zero(&self) -> bool {
        self.0.iter().all(Dyadic::is_zero)
    }

    /// The exact sum.
    pub fn plus(self, other: Self) -> Self {
        let ([a, b], [c, d]) = (self.0, other.0);
        Self([a.plus(c), b.plus(d)])
    }

    /// The exact product.
    pub fn times(&self, other: &Self) -> Self {
        let ([a, b], [c, d]) = (&self.0, &other.0);
        Self([a.times(c).plus(-b.times(d)), a.times(d).plus(b.times(c))])
    }

    /// The quotient by a number other than zero, to so many `bits`.
    pub fn over(self, divisor: &Self, bits: f64) -> Self {
        let [c, d] = &divisor.0;
        if !d.is_zero() {
            let conjugate = Self([c.clone(), -d.clone()]);
            return self
                .times(&conjugate)
                .over(&divisor.times(&conjugate), bits);
        }
        let quotient = self.rounded(bits);
        if c.integer == 1.into() {
            quotient.scaled(-c.exponent)
        } else if c.integer == (-1).into() {
            -quotient.scaled(-c.exponent)
        } else {
            Self(quotient.0.map(|part| part.over(c, bits as i32)))
        }
    }

    /// The number times 2ᵉ.
    pub fn scaled(self, e: i32) -> Self {
        Self(self.0.map(|part| part.scaled(e)))
    }

    /// Without what lies more than so many `bits` below its larger part.
    pub fn rounded(self, bits: f64) -> Self {
        let used = self.0.iter().filter(|part| !part.is_zero());
        let top = used.map(|part| part.exponent + part.integer.bits() as i32);
        let least = top.max().unwrap_or(0) - bits as i32;
        self.without_below(least)
    }

    /// Rounded down to multiples of 2 to the power `least`.
    pub fn without_below(mut self, least: i32) -> Self {
        for part in self.0.iter_mut().filter(|part| part.exponent < least) {
            part.integer >>= least - part.exponent;
            part.exponent = least;
        }
        self
    }

    /// The number in one word.
    pub fn approx(&self) -> Approx {
        Approx::from_parts(self.0.each_ref().map(|part| {
            let mut digits = part.integer.iter_u64_digits();
            let power = part.exponent + 64 * (digits.len() as i32 - 2);
            let [high, low] = [(); 2].map(|()| digits.next_back().unwrap_or(0) as f64);
            let size = Mag::new(high * pow2(64) + low, power);
            if part.integer < 0.into() { -size } else { size }
        }))
    }
}
