//! What a method returns.

use std::fmt;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Zip};
use nj_core::{InputError, Run};
use nj_dense::Halt;
use num_complex::Complex;
use twofloat::TwoFloat;

use crate::c64;
use crate::lapack::LapackError;

/// The result of a method that converged. Nothing is sorted or normalised.
#[derive(Clone, Debug)]
pub struct Decomposition {
    pub(super) values: Array1<c64>,
    pub(super) low_words: Array1<c64>,
    pub(super) vectors: Option<Array2<c64>>,
    pub(super) run: Run,
    pub(super) qr_iterations: Option<usize>,
}

impl Decomposition {
    /// The eigenvalues, rounded to double.
    pub fn values(&self) -> ArrayView1<'_, c64> {
        self.values.view()
    }

    /// What that rounding took from the two-word diagonal. Not all of these bits are right.
    pub fn low_words(&self) -> ArrayView1<'_, c64> {
        self.low_words.view()
    }

    /// The eigenvalues in double-double: the sums of [`values`](Self::values) and
    /// [`low_words`](Self::low_words).
    pub fn double_double_values(&self) -> Array1<Complex<TwoFloat>> {
        double_doubles(self.values(), self.low_words())
    }

    /// The eigenvectors as columns, if they were asked for.
    pub fn vectors(&self) -> Option<ArrayView2<'_, c64>> {
        self.vectors.as_ref().map(|v| v.view())
    }

    /// The Jacobi cycles: their history, which starts at the preconditioned matrix, and where
    /// quadratic convergence became guaranteed.
    pub fn run(&self) -> &Run {
        &self.run
    }

    /// The number of iterations that the QR preconditioner took.
    pub fn qr_iterations(&self) -> Option<usize> {
        self.qr_iterations
    }
}

/// The matrix on which the Jacobi cycles start.
#[derive(Clone, Debug)]
pub struct Preconditioned {
    pub(super) basis: Option<Array2<c64>>,
    pub(super) matrix: Array2<c64>,
    pub(super) low_words: Array1<c64>,
}

impl Preconditioned {
    /// The preconditioner `V`, if there is one.
    pub fn basis(&self) -> Option<ArrayView2<'_, c64>> {
        self.basis.as_ref().map(|v| v.view())
    }

    /// `V⁻¹AV`, rounded to double.
    pub fn matrix(&self) -> ArrayView2<'_, c64> {
        self.matrix.view()
    }

    /// The diagonal of `V⁻¹AV` in double-double, as the Jacobi cycles keep it.
    pub fn double_double_diagonal(&self) -> Array1<Complex<TwoFloat>> {
        double_doubles(self.matrix.diag(), self.low_words.view())
    }
}

fn double_doubles(high: ArrayView1<c64>, low: ArrayView1<c64>) -> Array1<Complex<TwoFloat>> {
    Zip::from(high).and(low).map_collect(|high, low| {
        Complex::new(
            TwoFloat::new_add(high.re, low.re),
            TwoFloat::new_add(high.im, low.im),
        )
    })
}

/// Why a method gave no result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Failure {
    /// The matrix is not square and finite, or the pivot order does not fit it.
    Input(InputError),
    /// The low-precision decomposition failed.
    Lapack(LapackError),
    /// The low-precision basis is singular to working precision.
    SingularPreconditioner,
    /// The Jacobi cycles diverged.
    Diverged(Run),
    /// A Jacobi cycle could only skip.
    Stalled(Run),
    /// The Jacobi cycles reached their limit.
    CycleLimit(Run),
    /// The observer asked to stop.
    Cancelled,
    /// An eigenvalue or eigenvector lies beyond the range of `f64`.
    Overflow,
    /// There is no room for one of the stages, LAPACK's included.
    OutOfMemory {
        /// How much more the system refused.
        bytes: usize,
    },
}

impl Failure {
    /// The Jacobi cycles, if it is they that failed.
    pub fn run(&self) -> Option<&Run> {
        match self {
            Self::Diverged(run) | Self::Stalled(run) | Self::CycleLimit(run) => Some(run),
            _ => None,
        }
    }
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        match error {
            InputError::OutOfMemory { bytes } => Self::OutOfMemory { bytes },
            error => Self::Input(error),
        }
    }
}

impl From<LapackError> for Failure {
    fn from(error: LapackError) -> Self {
        match error {
            LapackError::OutOfMemory { bytes } => Self::OutOfMemory { bytes },
            error => Self::Lapack(error),
        }
    }
}

#[doc(hidden)]
impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::OutOfMemory(bytes) => Self::OutOfMemory { bytes },
            Halt::Cancelled | Halt::Spent => Self::Cancelled,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(error) => error.fmt(f),
            Self::Lapack(error) => error.fmt(f),
            Self::SingularPreconditioner => {
                f.write_str("the low-precision eigenvectors are linearly dependent")
            }
            Self::Diverged(run) => {
                write!(f, "the Jacobi iteration diverged in cycle {}", run.cycles())
            }
            Self::Stalled(run) => write!(
                f,
                "the Jacobi iteration stalled in cycle {}: no remaining 2×2 pivot can be diagonalised",
                run.cycles() + 1
            ),
            Self::CycleLimit(run) => write!(
                f,
                "the Jacobi iteration did not converge within its cycle limit of {}",
                run.cycles()
            ),
            Self::Cancelled => f.write_str("the iteration was cancelled"),
            Self::Overflow => {
                f.write_str("an eigenvalue or eigenvector overflows double precision")
            }
            Self::OutOfMemory { bytes } => {
                write!(f, "out of memory: the method needs {bytes} more bytes")
            }
        }
    }
}

impl std::error::Error for Failure {}
