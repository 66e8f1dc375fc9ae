//! The errors of the wrappers.

use std::fmt;

/// The largest order whose n² entries LAPACK's 32-bit integers can count.
pub(super) const MAX_ORDER: usize = 46_340;

/// Why LAPACK was not called, or gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LapackError {
    /// The matrix is not square, or too large for 32-bit indices.
    Shape {
        /// Its number of rows.
        rows: usize,
        /// Its number of columns.
        columns: usize,
    },
    /// An entry, or its modulus, is NaN or infinite.
    NotFinite {
        /// Its row, from zero.
        row: usize,
        /// Its column, from zero.
        column: usize,
    },
    /// The routine did not converge, or its result overflowed.
    Failed {
        /// Its name.
        routine: &'static str,
    },
    /// The two matrices of a pencil differ in order.
    UnequalOrders {
        /// The order of `A`.
        a: usize,
        /// The order of `B`.
        b: usize,
    },
    /// There is no room for the arrays of the call, or for the buffer that OpenBLAS would take.
    OutOfMemory {
        /// How much more the system refused.
        bytes: usize,
    },
}

impl fmt::Display for LapackError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shape { rows, columns } => write!(
                f,
                "LAPACK needs a square matrix of order at most {MAX_ORDER}, not {rows}×{columns}"
            ),
            Self::NotFinite { row, column } => {
                write!(f, "the modulus of entry [{row}, {column}] is not finite")
            }
            Self::Failed { routine } => {
                write!(f, "LAPACK's {routine} did not converge to a finite result")
            }
            Self::UnequalOrders { a, b } => {
                write!(f, "the matrices of the pencil have orders {a} and {b}")
            }
            Self::OutOfMemory { bytes } => {
                write!(f, "out of memory: LAPACK needs {bytes} more bytes")
            }
        }
    }
}

impl std::error::Error for LapackError {}
