//! Exact complex numbers.

use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};
use std::str::FromStr;

use num_bigint::BigInt;
use num_complex::{Complex, Complex64};
use twofloat::TwoFloat;

use crate::{ExactError, Rational};

/// A complex number with rational parts.
///
/// It is made with `From` out of every integer type and [`Rational`], and with `TryFrom` out of
/// [`BigInt`], `f32`, `f64`, twofloat's `TwoFloat`, a `Complex` of any of these, and text.
///
/// ```
/// use nj_exact::ExactNumber;
///
/// let z: ExactNumber = "0.6 + 4/5i".parse()?;
/// assert_eq!(&z * &z.conj(), ExactNumber::from(1));
/// # Ok::<(), nj_exact::ExactError>(())
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct ExactNumber {
    /// The real part.
    pub re: Rational,
    /// The imaginary part.
    pub im: Rational,
}

impl ExactNumber {
    /// Zero.
    pub const ZERO: Self = Self::new(Rational::ZERO, Rational::ZERO);

    /// The number `re` + i·`im`.
    pub const fn new(re: Rational, im: Rational) -> Self {
        Self { re, im }
    }

    /// Whether it is zero.
    pub fn is_zero(&self) -> bool {
        self.re.is_zero() && self.im.is_zero()
    }

    /// The complex conjugate.
    pub fn conj(&self) -> Self {
        Self::new(self.re.clone(), -&self.im)
    }

    /// Each part rounded as by [`Rational::to_f64`].
    pub fn to_c64(&self) -> Complex64 {
        Complex64::new(self.re.to_f64(), self.im.to_f64())
    }
}

impl<T: Into<Rational>> From<T> for ExactNumber {
    fn from(real: T) -> Self {
        Self::new(real.into(), Rational::ZERO)
    }
}

macro_rules! try_from_reals {
    ($($real:ty)*) => {$(
        impl TryFrom<$real> for ExactNumber {
            type Error = ExactError;

            fn try_from(real: $real) -> Result<Self, ExactError> {
                Rational::try_from(real).map(Self::from)
            }
        }
    )*};
}

try_from_reals!(BigInt f32 f64 TwoFloat);

impl<T: TryInto<Rational, Error: Into<ExactError>>> TryFrom<Complex<T>> for ExactNumber {
    type Error = ExactError;

    fn try_from(z: Complex<T>) -> Result<Self, ExactError> {
        let part = |x: T| x.try_into().map_err(Into::into);
        Ok(Self::new(part(z.re)?, part(z.im)?))
    }
}

impl TryFrom<&str> for ExactNumber {
    type Error = ExactError;

    fn try_from(text: &str) -> Result<Self, ExactError> {
        text.parse()
    }
}

impl TryFrom<String> for ExactNumber {
    type Error = ExactError;

    fn try_from(text: String) -> Result<Self, ExactError> {
        text.parse()
    }
}

/// Reads a [`Rational`], or the likes of `2i`, `0.1 - 1e-3i` and `(1+2j)`. `1/2i` is half of i.
impl FromStr for ExactNumber {
    type Err = ExactError;

    fn from_str(text: &str) -> Result<Self, ExactError> {
        let text = text.trim_ascii();
        let inside = text
            .strip_prefix('(')
            .and_then(|text| text.strip_suffix(')'));
        let Some(terms) = inside.unwrap_or(text).trim_ascii().strip_suffix(['i', 'j']) else {
            // In accounts, `(1)` is −1.
            return text.parse::<Rational>().map(Self::from);
        };
        let is_operator = |pair: &[u8]| b"+-".contains(&pair[1]) && !b"eE/".contains(&pair[0]);
        let (re, im) = match terms.as_bytes().windows(2).position(is_operator) {
            Some(before) => (terms[..=before].parse()?, &terms[before + 1..]),
            None => (Rational::ZERO, terms),
        };
        let size = match im.strip_prefix(['+', '-']).unwrap_or(im).trim_ascii() {
            "" => Rational::from(1),
            size => size.parse()?,
        };
        Ok(Self::new(
            re,
            if im.starts_with('-') { -size } else { size },
        ))
    }
}

impl fmt::Display for ExactNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.im.is_zero() {
            self.re.fmt(f)
        } else {
            write!(f, "{}{:+}i", self.re, self.im)
        }
    }
}

impl fmt::Debug for ExactNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Neg for ExactNumber {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.re, -self.im)
    }
}

impl Add for &ExactNumber {
    type Output = ExactNumber;

    fn add(self, other: Self) -> ExactNumber {
        ExactNumber::new(&self.re + &other.re, &self.im + &other.im)
    }
}

impl Sub for &ExactNumber {
    type Output = ExactNumber;

    fn sub(self, other: Self) -> ExactNumber {
        self + &-other
    }
}

impl Mul for &ExactNumber {
    type Output = ExactNumber;

    fn mul(self, other: Self) -> ExactNumber {
        ExactNumber::new(
            &self.re * &other.re - &self.im * &other.im,
            &self.re * &other.im + &self.im * &other.re,
        )
    }
}

crate::operators::by_value!(ExactNumber);
