//! What the caller wants of a result.

use crate::subset::request::Request;
use nj_certify::Format;
use nj_certify::vectors::Side;
use nj_dense::Mag;

/// Two words hold no more bits of a vector than these.
const TWO_WORD_BITS: i32 = 103;
/// Longer vectors have so many more, for the roundings on their way.
const GUARD_BITS: i32 = 8;

/// A vector in doubles is finished at no more bits than these.
const DOUBLE_VECTOR_BITS: i32 = 52;

/// The span of the eigenvalues σ² of AᴴA, other than zero. An error in a vector v grows by σ₁/σ in
/// Av/σ, so v needs that many more bits.
#[derive(Clone, Copy, Debug)]
pub struct Grading {
    pub largest: Mag,
    pub least: Mag,
}

impl Grading {
    /// The bits that the vector of a value of this size needs beyond the usual. They come in a few
    /// classes, since each class takes steps of its own.
    pub fn extra_bits(self, size: Mag) -> i32 {
        const WIDEST_CLASS: u32 = 16;
        if size.is_zero() {
            return 0;
        }
        let bits = (0.5 * (self.largest / size.max(self.least)).log2()) as u32;
        match bits {
            0 => 0,
            1..WIDEST_CLASS => bits.next_multiple_of(3) as i32,
            _ => bits.next_multiple_of(WIDEST_CLASS) as i32,
        }
    }
}

/// The parts of a result, and their accuracy.
#[derive(Clone, Copy, Debug)]
pub struct Wanted {
    pub vectors: bool,
    pub left_vectors: bool,
    pub extended: bool,
    /// Whether the result is rounded to single precision.
    pub single: bool,
    /// The digits of a result in decimals.
    pub digits: Option<usize>,
    /// If set, the right vectors have so many bits at least, and two words or more, and no vectors
    /// are rounded yet.
    pub unrounded_bits: Option<i32>,
    /// If set, the right vectors of small values have more bits, and all have two words or more.
    pub grading: Option<Grading>,
    /// Whether the evidence is asked of each cluster if it is one eigenvalue.
    pub multiples: bool,
    pub entrywise: bool,
    pub orthonormal: bool,
    /// A bound of this share of ‖A‖_F finishes a value too.
    pub tolerance: f64,
    /// Condition numbers and the independence of clusters.
    pub conditions: bool,
    pub subset: Request,
    /// Whether the values outside the subset are left as soon as they are known to be so.
    pub spares_others: bool,
    /// Whether a singular pencil gives the eigenvalues of its regular part.
    pub regular_part: bool,
    /// Whether each cluster gets its invariant subspace.
    pub subspaces: bool,
}

impl Wanted {
    pub const BARE_VALUES: Self = Self {
        vectors: false,
        left_vectors: false,
        extended: false,
        single: false,
        digits: None,
        multiples: false,
        unrounded_bits: None,
        grading: None,
        entrywise: false,
        orthonormal: false,
        tolerance: 0.0,
        conditions: false,
        subset: Request::ALL,
        spares_others: false,
        regular_part: false,
        subspaces: false,
    };

    /// The numbers to which the result is rounded.
    pub fn format(&self) -> Format {
        match self.digits {
            Some(digits) => Format::Decimal(digits as u32),
            None if self.extended => Format::DoubleDouble,
            None if self.single => Format::Single,
            None => Format::Double,
        }
    }

    /// The bits of its length to which a vector is to be right, beyond the usual for doubles, and
    /// those in which it is held until it is rounded.
    pub fn vector_bits(&self, side: Side) -> [i32; 2] {
        let unrounded = self.unrounded_bits.filter(|_| side == Side::Right);
        let right = match self.format() {
            // What is lost beyond the last bit of a double is lost in any format.
            format @ Format::Decimal(_) => {
                format.bits() + unrounded.map_or(0, |bits| (bits - 48).max(0))
            }
            Format::DoubleDouble if side == Side::Right => {
                unrounded.unwrap_or(0).max(TWO_WORD_BITS)
            }
            _ if unrounded.is_none() && self.grading.is_none() => {
                return [0, Format::Double.bits()];
            }
            _ => unrounded.unwrap_or(0),
        };
        let two_words = Format::DoubleDouble.bits();
        let most = self.grading.map_or(right, |grading| {
            right.max(DOUBLE_VECTOR_BITS) + grading.extra_bits(grading.least)
        });
        let is_long = self.digits.is_some() || most > TWO_WORD_BITS;
        [
            right,
            if is_long {
                most.max(two_words) + GUARD_BITS
            } else {
                two_words
            },
        ]
    }
}

impl Default for Wanted {
    fn default() -> Self {
        Self {
            vectors: true,
            conditions: true,
            ..Self::BARE_VALUES
        }
    }
}
