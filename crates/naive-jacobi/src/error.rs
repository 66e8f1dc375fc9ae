//! Why there is no result.

use nj_dense::Halt;
use std::fmt;

/// Why there is no result. Its message names the cause and the place.
///
/// ```
/// use naive_jacobi::{ErrorKind, eig, ndarray::array};
///
/// let error = eig(&array![[1.0, 2.0], [f64::NAN, 4.0]]).unwrap_err();
/// assert!(matches!(error.kind(), ErrorKind::NotFinite { row: 1, column: 0, .. }));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The cause of an [`Error`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The matrix is not square.
    NotSquare {
        /// Its number of rows.
        rows: usize,
        /// Its number of columns.
        columns: usize,
    },
    /// An entry is NaN or infinite: the first such, row by row.
    NotFinite {
        /// Its row, from zero.
        row: usize,
        /// Its column, from zero.
        column: usize,
    },
    /// The vectors to refine do not have the shape of the matrix.
    GuessShape {
        /// Their number of rows.
        rows: usize,
        /// Their number of columns.
        columns: usize,
    },
    /// The options contradict each other, or do not suit the matrix.
    InvalidOption,
    /// An eigenvalue lies beyond the range of `f64`.
    Overflow,
    /// The chosen preconditioner gave no usable basis.
    PreconditionerFailed,
    /// The chosen method diverged.
    Diverged,
    /// The chosen method met a cycle in which it could only skip.
    Stalled,
    /// The chosen method reached its limit on cycles.
    CycleLimit,
    /// [`eigvals`](crate::eigvals) ran out of work budget or precision.
    NotConverged,
    /// The progress callback asked to stop.
    Cancelled,
    /// The system refused memory.
    OutOfMemory {
        /// The bytes that were needed beyond those in use.
        bytes: usize,
    },
    /// B, or a coefficient of a polynomial, does not have the shape of the first matrix.
    ShapesDiffer {
        /// Its number of rows.
        rows: usize,
        /// Its number of columns.
        columns: usize,
    },
    /// det(A − λB), or the polynomial, is zero for every λ.
    SingularPencil,
    /// [`eigh`](crate::eigh) or [`eigh_pencil`](crate::eigh_pencil) was given a matrix that is not
    /// exactly Hermitian.
    NotHermitian {
        /// The row of an entry that is not the conjugate of its mirror image, from zero.
        row: usize,
        /// Its column, from zero.
        column: usize,
    },
    /// [`Solver::orthonormal`](crate::Solver::orthonormal) was given a matrix that is not normal.
    NotNormal,
    /// The processor's arithmetic is not what the bounds assume, and cannot be set so.
    UnsupportedArithmetic,
    /// [`eigh_pencil`](crate::eigh_pencil) was given a B that is not positive definite.
    NotDefinite,
    /// Uncertain entries leave open on which side of a region's boundary an eigenvalue lies, or which
    /// eigenvalues of a singular pencil are true ones.
    Undecided,
}

#[doc(hidden)]
impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::OutOfMemory(bytes) => {
                let message = format!(
                    "out of memory: the solve needs {} MB more",
                    bytes.div_ceil(1_000_000)
                );
                Self::new(ErrorKind::OutOfMemory { bytes }, message)
            }
            Halt::Cancelled => Self::new(ErrorKind::Cancelled, "cancelled by the caller"),
            Halt::Spent => Self::new(ErrorKind::NotConverged, "the work budget ran out"),
        }
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self {
            kind,
            message: message.into(),
        }
    }

    /// The cause, for programs.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<nj_exact::ExactError> for Error {
    fn from(error: nj_exact::ExactError) -> Self {
        let kind = match error.kind() {
            nj_exact::ExactErrorKind::OutOfMemory => ErrorKind::OutOfMemory { bytes: 0 },
            _ => ErrorKind::InvalidOption,
        };
        Self::new(kind, error.to_string())
    }
}
