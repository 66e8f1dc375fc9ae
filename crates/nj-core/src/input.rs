//! The optional arguments of a run, and the checks on all of them.

use std::fmt;
use std::ops::ControlFlow;

use ndarray::{ArrayView2, ArrayViewMut1, ArrayViewMut2};
use nj_dense::in_standard_mode;

use crate::{CycleRecord, PivotOrder, c64};

/// Sees the number of finished cycles and their record before each further cycle, and may cancel it.
pub type Observer<'a> = &'a mut dyn FnMut(usize, &CycleRecord) -> ControlFlow<()>;

/// What [`Jacobi::run`](crate::Jacobi::run) takes besides the matrix. All of it is optional.
///
/// ```
/// use ndarray::{Array1, Array2, array};
/// use nj_core::{Extras, Jacobi, c64};
///
/// let mut a = array![[1.0, 1e-10], [1e-10, 2.0]].mapv(c64::from);
/// let (mut v, mut low) = (Array2::eye(2), Array1::zeros(2));
/// Jacobi::new().run(a.view_mut(), Extras::new().vectors(v.view_mut()).low_words(low.view_mut()))?;
/// // The first eigenvalue is 1 − 1e-20, and its vector (1, −1e-10).
/// assert_eq!(a[[0, 0]].re, 1.0);
/// assert!((low[0].re + 1e-20).abs() < 1e-35 && (v[[1, 0]].re + 1e-10).abs() < 1e-25);
/// # Ok::<(), nj_core::InputError>(())
/// ```
#[derive(Default)]
pub struct Extras<'a> {
    pub(crate) vectors: Option<ArrayViewMut2<'a, c64>>,
    pub(crate) low_words: Option<ArrayViewMut1<'a, c64>>,
    pub(crate) observer: Option<Observer<'a>>,
    pub(crate) unit: Option<f64>,
}

impl<'a> Extras<'a> {
    /// Eigenvalues only, in one word, unobserved.
    pub fn new() -> Self {
        Self::default()
    }

    /// A matrix to multiply from the right by every transformation. The identity becomes the
    /// eigenvectors, as columns and not normalised.
    pub fn vectors<'b: 'a>(mut self, vectors: ArrayViewMut2<'b, c64>) -> Self {
        self.vectors = Some(vectors.reborrow());
        self
    }

    /// Second words of the diagonal: added to it at the start, and left holding what rounding
    /// takes from it at the end.
    pub fn low_words<'b: 'a>(mut self, low_words: ArrayViewMut1<'b, c64>) -> Self {
        self.low_words = Some(low_words.reborrow());
        self
    }

    /// A function to call before each cycle.
    pub fn observer(mut self, observer: Observer<'a>) -> Self {
        self.observer = Some(observer);
        self
    }

    /// Declares that the matrix was divided by `unit > 0` to keep it in range. The history and
    /// the absolute stopping rule then refer to the matrix before that division.
    pub fn unit(mut self, unit: f64) -> Self {
        self.unit = Some(unit);
        self
    }

    pub(crate) fn check(&self, a: ArrayView2<c64>, order: &PivotOrder) -> Result<(), InputError> {
        InputError::check_matrix(a)?;
        let lengths = [
            (
                "the matrix of vectors",
                self.vectors.as_ref().map(|v| v.ncols()),
            ),
            (
                "the list of low words",
                self.low_words.as_ref().map(|low| low.len()),
            ),
            (
                "the pivot order",
                if let PivotOrder::Cyclic(order) = order {
                    Some(order.n)
                } else {
                    None
                },
            ),
        ];
        for (argument, length) in lengths {
            if let Some(found) = length.filter(|&length| length != a.nrows()) {
                return Err(InputError::WrongOrder {
                    argument,
                    found,
                    n: a.nrows(),
                });
            }
        }
        Ok(())
    }
}

/// Why the iteration could not start.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputError {
    /// The matrix is not square.
    NotSquare {
        /// Its number of rows.
        rows: usize,
        /// Its number of columns.
        columns: usize,
    },
    /// An entry is NaN or infinite.
    NotFinite {
        /// Its row, from zero.
        row: usize,
        /// Its column, from zero.
        column: usize,
    },
    /// Another argument was made for a matrix of a different order.
    WrongOrder {
        /// Which argument, as a phrase.
        argument: &'static str,
        /// The order that it suits.
        found: usize,
        /// The order of the matrix.
        n: usize,
    },
    /// There is no room for the working copies.
    OutOfMemory {
        /// How much more the system refused.
        bytes: usize,
    },
}

impl InputError {
    /// Checks that `a` is square and finite.
    pub fn check_matrix(a: ArrayView2<c64>) -> Result<(), Self> {
        let (rows, columns) = a.dim();
        if rows != columns {
            return Err(Self::NotSquare { rows, columns });
        }
        match in_standard_mode(|_| a.indexed_iter().find(|(_, entry)| !entry.is_finite())) {
            Some(((row, column), _)) => Err(Self::NotFinite { row, column }),
            None => Ok(()),
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotSquare { rows, columns } => {
                write!(f, "the matrix is {rows}×{columns}, not square")
            }
            Self::NotFinite { row, column } => write!(f, "entry [{row}, {column}] is not finite"),
            Self::WrongOrder { argument, found, n } => write!(
                f,
                "{argument} is for order {found}, but the matrix has order {n}"
            ),
            Self::OutOfMemory { bytes } => {
                write!(f, "out of memory: the iteration needs {bytes} more bytes")
            }
        }
    }
}

impl std::error::Error for InputError {}
