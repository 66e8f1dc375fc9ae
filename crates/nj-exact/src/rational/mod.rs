//! Exact real numbers.

mod arithmetic;
mod convert;
mod modular;
mod ratio;
mod rounding;
mod text;
mod words;

use std::f64::consts::LOG2_10;

use num_bigint::{BigInt, BigUint, Sign};

use crate::{ExactError, ExactErrorKind, MAX_DIGITS, MAX_EXPONENT};
use ratio::Ratio;

/// The bits of the longest integer of [`MAX_DIGITS`] digits.
const MAX_BITS: u64 = (MAX_DIGITS as f64 * LOG2_10) as u64 + 1;

/// The powers of two and five of a number within the other limits may cancel, up to this.
const MAX_POWER: u32 = 1 << 20;

/// A rational number, held as ±(n/d)·2ʲ·5ᵏ in lowest terms. Equal numbers have one representation.
///
/// It takes 32 bytes, and allocates only if n or d has more than 19 digits.
///
/// ```
/// use nj_exact::Rational;
///
/// let tenth: Rational = "0.1".parse()?;
/// assert_eq!(tenth, Rational::new(3, 30)?);
/// assert_eq!((&tenth + &Rational::new(1, 15)?).to_string(), "1/6");
/// assert_eq!(tenth.to_f64(), 0.1);
/// # Ok::<(), nj_exact::ExactError>(())
/// ```
///
/// # Panics
/// Sums and products are not bound by the limits on input, and panic if j or k overflows an `i32`.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Rational {
    ratio: Ratio,
    twos: i32,
    fives: i32,
    is_negative: bool,
}

impl Rational {
    /// Zero.
    pub const ZERO: Self = Self {
        ratio: Ratio::ZERO,
        twos: 0,
        fives: 0,
        is_negative: false,
    };

    /// The quotient of two integers of any type.
    ///
    /// # Errors
    /// If the denominator is zero, or either has too many digits.
    pub fn new(
        numerator: impl Into<BigInt>,
        denominator: impl Into<BigInt>,
    ) -> Result<Self, ExactError> {
        Self::try_from(numerator.into())?.checked_div(&denominator.into().try_into()?)
    }

    /// The binary float `mantissa`·2^`exponent`, as of MPFR or mpmath.
    ///
    /// ```
    /// assert_eq!(nj_exact::Rational::from_binary(3, -2)?, "0.75".parse()?);
    /// # Ok::<(), nj_exact::ExactError>(())
    /// ```
    ///
    /// # Errors
    /// If it is beyond the limits.
    pub fn from_binary(mantissa: impl Into<BigInt>, exponent: i64) -> Result<Self, ExactError> {
        Self::try_from(mantissa.into())?.with_powers(exponent, 0)
    }

    /// The decimal `digits`·10^`exponent`.
    ///
    /// ```
    /// assert_eq!(nj_exact::Rational::from_decimal(-125, -2)?, "-5/4".parse()?);
    /// # Ok::<(), nj_exact::ExactError>(())
    /// ```
    ///
    /// # Errors
    /// If it is beyond the limits.
    pub fn from_decimal(digits: impl Into<BigInt>, exponent: i64) -> Result<Self, ExactError> {
        Self::try_from(digits.into())?.with_powers(exponent, exponent)
    }

    /// Whether it is zero.
    pub fn is_zero(&self) -> bool {
        self.ratio.is_zero()
    }

    /// −1, 0 or 1.
    pub fn signum(&self) -> i32 {
        if self.is_negative {
            -1
        } else {
            i32::from(!self.is_zero())
        }
    }

    /// Whether it is a whole number.
    pub fn is_integer(&self) -> bool {
        self.is_dyadic() && self.twos >= 0
    }

    /// Whether its denominator is a power of two.
    #[doc(hidden)]
    pub fn is_dyadic(&self) -> bool {
        self.ratio.is_whole() && self.fives >= 0
    }

    /// The numerator and the positive denominator, in lowest terms. This expands the exponent.
    pub fn to_fraction(&self) -> (BigInt, BigInt) {
        let [above, below] = self.expanded(0, 0);
        (self.signed(above), below.into())
    }

    /// ⌊log₂|x|⌋ within ±1, without expanding anything. `None` for zero.
    #[doc(hidden)]
    pub fn rough_exponent(&self) -> Option<i64> {
        // The lengths of n and d give log₂(n/d) to less than 1, so its floor is their difference or
        // one less. The floor of the power of five loses less than 1 more, the other way.
        let [above, below] = self.ratio.bits().map(|bits| bits as i64);
        let fives = (f64::from(self.fives) * (LOG2_10 - 1.0)).floor() as i64;
        (!self.is_zero()).then_some(above - below + i64::from(self.twos) + fives)
    }

    /// An upper bound on the bits of the numerator and the denominator in lowest terms.
    #[doc(hidden)]
    pub fn fraction_bits(&self) -> [u64; 2] {
        let [above, below] = self.ratio.bits();
        let powers = |sign: i32| {
            let [twos, fives] = [self.twos, self.fives].map(|k| f64::from((sign * k).max(0)));
            (twos + fives * (LOG2_10 - 1.0)).ceil() as u64
        };
        [above + powers(1), below + powers(-1)]
    }

    /// An error if a sum or a product has grown beyond what input may be.
    pub(crate) fn check_limits(&self) -> Result<(), ExactError> {
        // Every number with a decimal exponent in range passes, whatever the estimate's error.
        const MAX_BINARY_EXPONENT: i64 = ((MAX_EXPONENT + 1) as f64 * LOG2_10) as i64 + 2;
        if self.ratio.bits().iter().any(|&bits| bits > MAX_BITS) {
            Err(ExactErrorKind::TooManyDigits.into())
        } else if self.twos.unsigned_abs().max(self.fives.unsigned_abs()) > MAX_POWER
            || self
                .rough_exponent()
                .is_some_and(|e| e.abs() > MAX_BINARY_EXPONENT)
        {
            Err(ExactErrorKind::ExponentOutOfRange.into())
        } else {
            Ok(())
        }
    }

    /// The product with 2^`twos`·5^`fives`, if that is within the limits.
    fn with_powers(mut self, twos: i64, fives: i64) -> Result<Self, ExactError> {
        if !self.is_zero() {
            let add = |own: i32, more: i64| {
                i32::try_from(more.saturating_add(own.into()))
                    .or(Err(ExactErrorKind::ExponentOutOfRange))
            };
            (self.twos, self.fives) = (add(self.twos, twos)?, add(self.fives, fives)?);
        }
        self.check_limits().map(|()| self)
    }

    /// The numerator and the denominator of |x|·2^`twos`·5^`fives`.
    fn expanded(&self, twos: i64, fives: i64) -> [BigUint; 2] {
        let mut parts = self.ratio.to_long();
        let (twos, fives) = (twos + i64::from(self.twos), fives + i64::from(self.fives));
        if fives != 0 {
            parts[usize::from(fives < 0)] *= BigUint::from(5_u8).pow(fives.unsigned_abs() as u32);
        }
        parts[usize::from(twos < 0)] <<= twos.unsigned_abs();
        parts
    }

    fn signed(&self, size: BigUint) -> BigInt {
        BigInt::from_biguint(
            if self.is_negative {
                Sign::Minus
            } else {
                Sign::Plus
            },
            size,
        )
    }
}
