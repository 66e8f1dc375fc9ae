//! From integers and floats.

use std::num::NonZeroU64;

use num_bigint::{BigInt, BigUint, Sign};
use twofloat::TwoFloat;

use super::{MAX_BITS, Ratio, Rational};
use crate::{ExactError, ExactErrorKind};

/// The highest power of five that fits in a word.
pub const FIVES_IN_A_WORD: u32 = 27;

impl Rational {
    pub(super) fn of_word(is_negative: bool, size: u64) -> Self {
        if size == 0 {
            return Self::ZERO;
        }
        let twos = size.trailing_zeros();
        let (mut rest, mut fives) = (size >> twos, 0);
        while rest.is_multiple_of(5) {
            (rest, fives) = (rest / 5, fives + 1);
        }
        Self {
            ratio: Ratio::Short(rest, NonZeroU64::MIN),
            twos: twos as i32,
            fives,
            is_negative,
        }
    }

    /// An integer of any length.
    pub(crate) fn of_integer(integer: BigInt) -> Self {
        let (sign, size) = integer.into_parts();
        let is_negative = sign == Sign::Minus;
        if let Ok(word) = u64::try_from(&size) {
            return Self::of_word(is_negative, word);
        }
        let twos = size.trailing_zeros().unwrap_or(0);
        let (mut rest, mut fives) = (size >> twos, 0);
        for step in [FIVES_IN_A_WORD, 1] {
            let power = 5_u64.pow(step);
            while &rest % power == BigUint::ZERO {
                (rest, fives) = (rest / power, fives + step as i32);
            }
        }
        Self {
            ratio: Ratio::of_coprime(rest, 1_u8.into()),
            twos: twos.try_into().expect("the power of two overflows"),
            fives,
            is_negative,
        }
    }
}

macro_rules! from_integers {
    ($($integer:ty)*) => {$(
        impl From<$integer> for Rational {
            fn from(integer: $integer) -> Self {
                match u64::try_from(integer.abs_diff(0)).ok() {
                    Some(size) => Self::of_word(integer < <$integer>::default(), size),
                    None => Self::of_integer(integer.into()),
                }
            }
        }
    )*};
}

from_integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl TryFrom<BigInt> for Rational {
    type Error = ExactError;

    fn try_from(integer: BigInt) -> Result<Self, ExactError> {
        if integer.bits() > MAX_BITS {
            return Err(ExactErrorKind::TooManyDigits.into());
        }
        Ok(Self::of_integer(integer))
    }
}

impl TryFrom<f64> for Rational {
    type Error = ExactError;

    /// It reads the bits, so a mode that flushes subnormal numbers does not change it.
    fn try_from(x: f64) -> Result<Self, ExactError> {
        of_float_bits(x.to_bits(), 11, 52)
    }
}

impl TryFrom<f32> for Rational {
    type Error = ExactError;

    fn try_from(x: f32) -> Result<Self, ExactError> {
        of_float_bits(x.to_bits().into(), 8, 23)
    }
}

impl TryFrom<TwoFloat> for Rational {
    type Error = ExactError;

    fn try_from(x: TwoFloat) -> Result<Self, ExactError> {
        Ok(Self::try_from(x.hi())? + Self::try_from(x.lo())?)
    }
}

/// A number in the format of IEEE 754 with fields of these widths.
fn of_float_bits(
    bits: u64,
    exponent_bits: u32,
    fraction_bits: u32,
) -> Result<Rational, ExactError> {
    let all_ones = (1 << exponent_bits) - 1;
    let biased = (bits >> fraction_bits) as i64 & all_ones;
    if biased == all_ones {
        return Err(ExactErrorKind::NotFinite.into());
    }
    let size = bits & ((1 << fraction_bits) - 1) | u64::from(biased > 0) << fraction_bits;
    Rational::of_word(bits >> (exponent_bits + fraction_bits) == 1, size)
        .with_powers(biased.max(1) - all_ones / 2 - i64::from(fraction_bits), 0)
}
