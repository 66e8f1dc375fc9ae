//! Doubles with an exponent of their own, which neither underflow nor overflow.

use crate::c64;
use crate::float::{divide, exponent, largest_part, modulus, pow2, scale, scale_complex};
use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Range, Sub};

/// The product or quotient of two doubles in this range is a normal number.
const PLAIN: Range<f64> = pow2(-500)..pow2(500);
/// A shift by this many bits takes any double out of range.
const FAR: i64 = 2200;
/// Exponents are given out within this limit, so that a few can be added as `i32`.
const EXPONENT_LIMIT: i64 = 1 << 28;

/// A real number, most often a size or a bound. Each operation rounds as one on doubles does.
pub type Mag = Ranged<f64>;
/// A complex number of one word.
pub type Approx = Ranged<c64>;

/// `mantissa`·2^`shift`. The shift is zero for all numbers of a usual size, which so cost little.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ranged<T> {
    mantissa: T,
    shift: i64,
}

/// `f64` or `c64`.
pub trait Mantissa: Copy + Add<Output = Self> + Mul<Output = Self> + Neg<Output = Self> {
    fn size(self) -> f64;
    fn scaled(self, e: i32) -> Self;
    fn over(self, other: Self) -> Self;
}

macro_rules! mantissa {
    ($t:ty, $size:expr, $scale:expr, $over:expr) => {
        impl Mantissa for $t {
            #[inline(always)]
            fn size(self) -> f64 {
                $size(self)
            }
            #[inline(always)]
            fn scaled(self, e: i32) -> Self {
                $scale(self, e)
            }
            #[inline(always)]
            fn over(self, other: Self) -> Self {
                $over(self, other)
            }
        }
    };
}
mantissa!(f64, f64::abs, scale, f64::div);
mantissa!(c64, largest_part, scale_complex, divide);

impl<T: Mantissa> Ranged<T> {
    /// x·2ᵉ.
    #[inline(always)]
    pub fn new(mantissa: T, e: impl Into<i64>) -> Self {
        let (size, shift) = (mantissa.size(), e.into());
        if shift == 0 && PLAIN.contains(&size) || size == 0.0 {
            return Self { mantissa, shift: 0 };
        }
        Self::normalised(mantissa, shift)
    }

    #[inline(never)]
    fn normalised(x: T, e: i64) -> Self {
        let total = e + i64::from(exponent(x.size()));
        let is_plain = (exponent(PLAIN.start).into()..exponent(PLAIN.end).into()).contains(&total);
        let shift = if is_plain || !x.size().is_finite() {
            0
        } else {
            total
        };
        let mantissa = x.scaled((e - shift).clamp(-FAR, FAR) as i32);
        Self { mantissa, shift }
    }

    /// About the nearest double: zero or infinite beyond their range.
    #[inline(always)]
    pub fn get(self) -> T {
        if self.shift == 0 {
            self.mantissa
        } else {
            self.in_unit(0)
        }
    }

    /// The number over 2ᵉ, as [`get`](Self::get).
    pub fn in_unit(self, e: impl Into<i64>) -> T {
        self.mantissa
            .scaled((self.shift - e.into()).clamp(-FAR, FAR) as i32)
    }

    /// An e for which [`in_unit`](Self::in_unit) is within 2^±500 of one: zero if possible.
    #[inline(always)]
    pub fn unit(self) -> i32 {
        self.shift.clamp(-EXPONENT_LIMIT, EXPONENT_LIMIT) as i32
    }

    /// ⌊log₂⌋ of its largest part, and −2²⁸ for zero.
    #[inline]
    pub fn exponent(self) -> i32 {
        if self.is_zero() {
            return -EXPONENT_LIMIT as i32;
        }
        self.unit() + exponent(self.mantissa.size())
    }

    /// The number times 2ᵉ, exactly.
    #[inline]
    #[must_use]
    pub fn scaled(self, e: i32) -> Self {
        Self::new(self.mantissa, self.shift + i64::from(e))
    }

    /// The size of its largest part.
    #[inline(always)]
    pub fn size(self) -> Mag {
        Mag {
            mantissa: self.mantissa.size(),
            shift: self.shift,
        }
    }

    /// Whether it is zero.
    #[inline(always)]
    pub fn is_zero(self) -> bool {
        self.mantissa.size() == 0.0
    }

    #[inline(never)]
    fn add_apart(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let e = self.shift.max(other.shift);
        Self::new(self.in_unit(e) + other.in_unit(e), e)
    }
}

impl Mag {
    /// Zero.
    pub const ZERO: Self = Self {
        mantissa: 0.0,
        shift: 0,
    };
    /// One.
    pub const ONE: Self = Self {
        mantissa: 1.0,
        shift: 0,
    };
    /// No bound.
    pub const INFINITY: Self = Self {
        mantissa: f64::INFINITY,
        shift: 0,
    };

    /// 2ᵉ.
    #[inline]
    pub fn pow2(e: i32) -> Self {
        if e.abs() < 500 {
            pow2(e).into()
        } else {
            Self::new(1.0, e)
        }
    }

    /// About 2ˣ.
    pub fn exp2(x: f64) -> Self {
        let e = x.clamp(-EXPONENT_LIMIT as f64, EXPONENT_LIMIT as f64) as i64;
        Self::new((x - e as f64).exp2(), e)
    }

    /// About log₂.
    #[inline]
    pub fn log2(self) -> f64 {
        self.mantissa.log2() + self.shift as f64
    }

    /// The least double that is no smaller.
    #[inline]
    pub fn up(self) -> f64 {
        let near = self.get();
        if self.shift != 0 && Self::from(near) < self {
            near.next_up()
        } else {
            near
        }
    }

    /// The larger, where NaN counts as unbounded.
    #[inline(always)]
    #[must_use]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        match self.partial_cmp(&other) {
            Some(Ordering::Less) => other,
            Some(_) => self,
            None => Self::INFINITY,
        }
    }

    /// The smaller; not NaN unless both are.
    #[inline(always)]
    #[must_use]
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if other < self || self.mantissa.is_nan() {
            other
        } else {
            self
        }
    }

    /// A total order, in which NaN counts as infinite.
    pub fn total_cmp(self, other: Self) -> Ordering {
        let [a, b] = [self, other].map(|x| x.max(x));
        a.partial_cmp(&b).unwrap_or(Ordering::Equal)
    }

    /// The largest of some sizes, and zero if there are none.
    #[inline]
    pub fn largest(sizes: impl IntoIterator<Item = Self>) -> Self {
        sizes.into_iter().fold(Self::ZERO, Self::max)
    }

    /// The Euclidean norm of some sizes.
    #[inline]
    pub fn euclidean(sizes: impl IntoIterator<Item = Self>) -> Self {
        sizes.into_iter().map(|x| x * x).sum::<Self>().sqrt()
    }

    /// The square root.
    #[inline]
    #[must_use]
    pub fn sqrt(self) -> Self {
        Self::new(
            (self.mantissa * (1 + (self.shift & 1)) as f64).sqrt(),
            self.shift >> 1,
        )
    }

    /// The reciprocal.
    #[inline]
    #[must_use]
    pub fn recip(self) -> Self {
        Self::new(self.mantissa.recip(), -self.shift)
    }

    /// The absolute value.
    #[inline]
    #[must_use]
    pub fn abs(self) -> Self {
        Self {
            mantissa: self.mantissa.abs(),
            ..self
        }
    }

    /// Whether it is neither infinite nor NaN.
    #[inline]
    pub fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }
}

impl Approx {
    /// The modulus.
    #[inline]
    pub fn abs(self) -> Mag {
        Mag::new(modulus(self.mantissa), self.shift)
    }

    /// The real and the imaginary part.
    #[inline]
    pub fn parts(self) -> [Mag; 2] {
        [self.mantissa.re, self.mantissa.im].map(|x| Mag::new(x, self.shift))
    }

    /// The number with these parts. One that is 2¹⁰⁰⁰ times below the other may be lost.
    pub fn from_parts([re, im]: [Mag; 2]) -> Self {
        Self::new(re.mantissa.into(), re.shift) + Self::new(c64::new(0.0, im.mantissa), im.shift)
    }

    /// Whether neither part is infinite or NaN.
    #[inline]
    pub fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }
}

impl<T: Mantissa> From<T> for Ranged<T> {
    #[inline(always)]
    fn from(x: T) -> Self {
        Self::new(x, 0)
    }
}

impl From<Mag> for Approx {
    #[inline]
    fn from(x: Mag) -> Self {
        Self {
            mantissa: x.mantissa.into(),
            shift: x.shift,
        }
    }
}

impl<T: Mantissa> Neg for Ranged<T> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            mantissa: -self.mantissa,
            ..self
        }
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, |$a:ident, $b:ident| $body:expr) => {
        impl<T: Mantissa, R: Into<Self>> $trait<R> for Ranged<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: R) -> Self {
                let ($a, $b): (Self, Self) = (self, other.into());
                $body
            }
        }
        impl $trait<Mag> for f64 {
            type Output = Mag;
            #[inline(always)]
            fn $method(self, other: Mag) -> Mag {
                Mag::from(self).$method(other)
            }
        }
    };
}
operator!(Add, add, |a, b| if a.shift == b.shift {
    Self::new(a.mantissa + b.mantissa, a.shift)
} else {
    a.add_apart(b)
});
operator!(Sub, sub, |a, b| a.add(-b));
operator!(Mul, mul, |a, b| Self::new(
    a.mantissa * b.mantissa,
    a.shift.saturating_add(b.shift)
));
operator!(Div, div, |a, b| Self::new(
    a.mantissa.over(b.mantissa),
    a.shift.saturating_sub(b.shift)
));

impl<T: Mantissa, R: Into<Self>> AddAssign<R> for Ranged<T> {
    #[inline(always)]
    fn add_assign(&mut self, other: R) {
        *self = *self + other;
    }
}

impl<T: Mantissa + Default> std::iter::Sum for Ranged<T> {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), Self::add)
    }
}

impl PartialOrd for Mag {
    #[inline(always)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        if self.shift == other.shift {
            return self.mantissa.partial_cmp(&other.mantissa);
        }
        self.add_apart(-*other).mantissa.partial_cmp(&0.0)
    }
}

impl PartialEq<f64> for Mag {
    #[inline(always)]
    fn eq(&self, other: &f64) -> bool {
        *self == Self::from(*other)
    }
}

impl PartialOrd<f64> for Mag {
    #[inline(always)]
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.partial_cmp(&Self::from(*other))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_is_that_of_doubles_at_any_exponent() {
        for e in [-9001, -1074, -501, -500, -250, 0, 499, 500, 1023, 70_000] {
            let (x, y) = (Mag::new(0.7, e), Mag::new(1e-9, e));
            assert_eq!((x + y).in_unit(e), 0.7 + 1e-9);
            assert_eq!((x * y).in_unit(2 * e), 0.7 * 1e-9);
            assert_eq!((x / y).get(), 0.7 / 1e-9);
            assert_eq!((x * x).sqrt(), x);
            assert!(Mag::ZERO < y && y < x && -x < y && x < Mag::INFINITY);
            assert!(Mag::from(x.up()) >= x && Mag::from(x.up().next_down()) < x);
            assert_eq!(Approx::new(c64::new(3.0, 4.0), e).abs(), Mag::new(5.0, e));
        }
    }
}
