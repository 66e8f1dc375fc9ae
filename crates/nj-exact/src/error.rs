//! The limits, and why something is not taken as an exact number.

use std::convert::Infallible;
use std::fmt;

/// The most significant digits of a numerator or a denominator. Reading takes quadratic time,
/// which at this length is still a fraction of a second.
pub const MAX_DIGITS: usize = 100_000;

/// The largest decimal exponent of a number, up or down. A sum may have to expand it.
pub const MAX_EXPONENT: i64 = 100_000;

/// Why a number or a matrix was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ExactError {
    kind: ExactErrorKind,
    place: Option<(usize, usize)>,
}

/// The cause of an [`ExactError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExactErrorKind {
    /// The text is no integer, decimal or fraction.
    Malformed,
    /// A float is NaN or infinite.
    NotFinite,
    /// A denominator is zero.
    ZeroDenominator,
    /// A numerator or a denominator has more digits than [`MAX_DIGITS`].
    TooManyDigits,
    /// The decimal exponent is beyond ±[`MAX_EXPONENT`].
    ExponentOutOfRange,
    /// The system refused the memory for a matrix.
    OutOfMemory,
}

impl ExactError {
    /// The cause.
    pub fn kind(&self) -> ExactErrorKind {
        self.kind
    }

    /// The row and the column of the entry, counted from 0, if the number was meant for a matrix.
    pub fn place(&self) -> Option<(usize, usize)> {
        self.place
    }

    pub(crate) fn at(self, row: usize, column: usize) -> Self {
        Self {
            place: Some((row, column)),
            ..self
        }
    }
}

impl From<ExactErrorKind> for ExactError {
    fn from(kind: ExactErrorKind) -> Self {
        Self { kind, place: None }
    }
}

impl From<Infallible> for ExactError {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

impl fmt::Display for ExactError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.kind, self.place) {
            (ExactErrorKind::OutOfMemory, _) => write!(f, "the matrix {}", self.kind),
            (kind, Some((row, column))) => write!(f, "entry [{row}, {column}] {kind}"),
            (kind, None) => write!(f, "the value {kind}"),
        }
    }
}

/// The rest of a sentence whose subject is what was refused.
impl fmt::Display for ExactErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed => f.write_str("is not an integer, a decimal or a fraction"),
            Self::NotFinite => f.write_str("is not a finite number"),
            Self::ZeroDenominator => f.write_str("divides by zero"),
            Self::TooManyDigits => write!(f, "has more digits than the limit of {MAX_DIGITS}"),
            Self::ExponentOutOfRange => {
                write!(
                    f,
                    "has a decimal exponent beyond the limit of ±{MAX_EXPONENT}"
                )
            }
            Self::OutOfMemory => f.write_str("does not fit in memory"),
        }
    }
}

impl std::error::Error for ExactError {}
