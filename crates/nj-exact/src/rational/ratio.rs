//! The part of a number that is left when its sign, twos and fives are taken out.

use std::num::NonZeroU64;
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};

/// The leading bits on which Lehmer's method works. Its cofactors then fit in an `i128`.
const LEADING_BITS: u64 = 120;

/// A numerator and a denominator, prime to each other and to ten; or 0/1.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Ratio {
    Short(u64, NonZeroU64),
    /// Only if one of the two does not fit in a word.
    Long(Arc<[BigUint; 2]>),
}

impl Default for Ratio {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Ratio {
    pub const ZERO: Self = Self::Short(0, NonZeroU64::MIN);

    /// For two numbers that are already prime to each other and to ten.
    pub fn of_coprime(above: BigUint, below: BigUint) -> Self {
        let short_below = u64::try_from(&below).ok().and_then(NonZeroU64::new);
        match (u64::try_from(&above), short_below) {
            (Ok(above), Some(below)) => Self::Short(above, below),
            _ => Self::Long(Arc::new([above, below])),
        }
    }

    /// For two numbers that are prime to ten.
    pub fn reduced(above: BigUint, below: BigUint) -> Self {
        let common = gcd(&above, &below);
        Self::of_coprime(above / &common, below / &common)
    }

    /// The product of two ratios that are not zero.
    pub fn times(&self, other: &Self) -> Self {
        if let (Self::Short(a, b), Self::Short(c, d)) = (self, other)
            && let (Some(above), Some(below)) = (a.checked_mul(*c), b.checked_mul(*d))
            && let common = short_gcd(above, below.get())
            && let Some(below) = NonZeroU64::new(below.get() / common)
        {
            return Self::Short(above / common, below);
        }
        let ([a, b], [c, d]) = (self.to_long(), other.to_long());
        Self::reduced(a * c, b * d)
    }

    /// `None` for zero.
    pub fn inverse(&self) -> Option<Self> {
        Some(match self {
            Self::Short(above, below) => Self::Short(below.get(), NonZeroU64::new(*above)?),
            Self::Long(parts) => Self::of_coprime(parts[1].clone(), parts[0].clone()),
        })
    }

    pub fn is_zero(&self) -> bool {
        matches!(self, Self::Short(0, _))
    }

    pub fn is_whole(&self) -> bool {
        self.bits()[1] == 1
    }

    pub fn bits(&self) -> [u64; 2] {
        match self {
            Self::Short(above, below) => {
                [*above, below.get()].map(|x| (u64::BITS - x.leading_zeros()).into())
            }
            Self::Long(parts) => parts.each_ref().map(BigUint::bits),
        }
    }

    pub fn to_long(&self) -> [BigUint; 2] {
        match self {
            Self::Short(above, below) => [*above, below.get()].map(BigUint::from),
            Self::Long(parts) => (**parts).clone(),
        }
    }
}

fn short_gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

/// Lehmer's method (Knuth, volume 2, algorithm 4.5.2 L), which takes a word off in each pass.
fn gcd(a: &BigUint, b: &BigUint) -> BigUint {
    let (mut a, mut b) = (
        BigInt::from(a.max(b).clone()),
        BigInt::from(a.min(b).clone()),
    );
    while b != BigInt::ZERO {
        let shift = a.bits().saturating_sub(LEADING_BITS);
        let leading = |x: &BigInt| i128::try_from(x >> shift).expect("the shift leaves 120 bits");
        (a, b) = match cofactors(leading(&a), leading(&b)) {
            [_, 0, ..] => (b.clone(), a % b),
            [p, q, r, s] => (&a * p + &b * q, a * r + b * s),
        };
    }
    a.into_parts().1
}

/// The matrix, by rows, of those steps of Euclid's that the leading bits `x` and `y` decide.
fn cofactors(mut x: i128, mut y: i128) -> [i128; 4] {
    let [mut p, mut q, mut r, mut s] = [1, 0, 0, 1];
    while y + r != 0 && y + s != 0 {
        let quotient = (x + p) / (y + r);
        if quotient != (x + q) / (y + s) {
            break;
        }
        [p, q, r, s] = [r, s, p - quotient * r, q - quotient * s];
        (x, y) = (y, x - quotient * y);
    }
    [p, q, r, s]
}
