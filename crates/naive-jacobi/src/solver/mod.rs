//! The options of a solve.

mod batch;
mod problems;
mod run;

pub(crate) use run::{converged_values, guarded};

use crate::control::Callback;
use crate::options::Wanted;
use crate::uncertainty::Uncertainty;
use crate::{LowPrecision, PivotOrder, Progress, Similarity, StoppingRule, paper_methods};
use nj_dense::Tuning;
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// How the matrix is brought near diagonal or triangular form before the Jacobi iteration.
///
/// Each choice but `Auto` is one of the paper's methods. It runs as chosen, in complex arithmetic
/// and with true Jacobi cycles, and its failure is an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preconditioner {
    /// Whatever route and precision the matrix needs to be right to the last bit.
    #[default]
    Auto,
    /// None: the paper's Algorithm 1, for matrices that are almost diagonal or triangular.
    None,
    /// Eigenvectors from LAPACK's `cgeev`: the paper's Algorithm 3.
    Eig,
    /// Schur vectors from LAPACK's `cgees`: the paper's Algorithm 2.
    Schur,
    /// Some iterations of shifted QR: the paper's Algorithm 2.
    Qr,
}

/// An eigensolver with options. It can be reused, and shared between threads.
///
/// ```
/// use naive_jacobi::{LowPrecision, Preconditioner, Solver, ndarray::array};
///
/// let a = array![[1.0, 2.0], [3.0, 4.0]];
/// let both = Solver::new().left_vectors(true).solve(&a)?;
/// assert!(both.left_vectors().is_some());
///
/// let schur = Solver::new().preconditioner(Preconditioner::Schur).low_precision(LowPrecision::Half);
/// assert!((schur.solve(&a)?.values()[1] - both.values()[1]).norm() < 1e-14);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Solver {
    preconditioner: Option<Preconditioner>,
    paper: paper_methods::Options,
    pub(crate) wanted: Wanted,
    pub(crate) uncertainty: Uncertainty,
    pub(crate) work_budget: Option<u64>,
    threads: usize,
    pub(crate) tuning: Tuning,
    pub(crate) progress: Option<Arc<Callback>>,
}

impl Solver {
    /// The solver that [`eig`](crate::eig) uses.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether to compute the right eigenvectors. The default is yes. The values stay the same.
    pub fn vectors(mut self, wanted: bool) -> Self {
        self.wanted.vectors = wanted;
        self
    }

    /// Whether to compute the left eigenvectors, which adds a quarter to the work. The default is no.
    pub fn left_vectors(mut self, wanted: bool) -> Self {
        self.wanted.left_vectors = wanted;
        self
    }

    /// Whether to give values and right vectors in double-double. The default is no.
    ///
    /// ```
    /// use naive_jacobi::{Solver, ndarray::array};
    ///
    /// let e = Solver::new().extended(true).solve(&array![[0.0, 2.0], [1.0, 0.0]])?;
    /// let (high, low) = (e.values()[1].re, e.values_low().unwrap()[1].re);
    /// assert!((high.mul_add(high, -2.0) + 2.0 * high * low).abs() < 1e-30);
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn extended(mut self, wanted: bool) -> Self {
        self.wanted.extended = wanted;
        self
    }

    /// Whether to round the values and vectors to single precision. The default is no.
    ///
    /// They are rounded once, and come as doubles that convert to `f32` exactly. The bounds cover the
    /// rounding, and with [`entrywise`](Self::entrywise) each part is the nearest single.
    ///
    /// ```
    /// use naive_jacobi::{Solver, ndarray::array};
    ///
    /// let e = Solver::new().single_precision(true).solve(&array![[0.0, 2.0], [1.0, 0.0]])?;
    /// assert_eq!(e.values()[1].re, f64::from(2f32.sqrt()));
    /// assert!((e.values()[1].re - 2f64.sqrt()).abs() <= e.error_bounds()[1]);
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn single_precision(mut self, wanted: bool) -> Self {
        self.wanted.single = wanted;
        self
    }

    /// Gives values, vectors and bounds to `count` significant digits too, in [`Eigen::precise`](crate::Eigen::precise).
    ///
    /// The count goes from 1 to [`MAX_DIGITS`](crate::MAX_DIGITS). A converged value is then within
    /// 10^(1 − `count`) of itself, and may lie beyond the range of doubles.
    pub fn digits(mut self, count: usize) -> Self {
        (self.wanted.digits, self.wanted.multiples) = (Some(count), true);
        self
    }

    /// Also finishes a value once its bound is at most `tolerance`·‖A‖_F. The default is zero.
    ///
    /// It spares the work of finding the last bit of eigenvalues that are only rounding noise. For a
    /// pencil the norm is divided by that of B's longest row.
    ///
    /// ```
    /// use naive_jacobi::{Solver, ndarray::Array2};
    ///
    /// let low_rank = Array2::from_shape_fn((9, 9), |(i, j)| (i as f64 + 0.1).sqrt() * (j as f64).cos());
    /// let e = Solver::new().tolerance(1e-14).solve(&low_rank)?;
    /// assert!(e.report().converged() && e.error_bounds().iter().all(|&bound| bound < 2e-13));
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.wanted.tolerance = tolerance;
        self
    }

    /// Whether to round each real and imaginary part of each value correctly, and to make each entry
    /// of each vector of a simple value right to its own last bits. The default is no.
    ///
    /// Entries below 2⁻⁶⁸⁰ of their vector are zero. With a [`tolerance`](Self::tolerance), a value
    /// that meets it is finished all the same, and then has only its bound.
    ///
    /// ```
    /// use naive_jacobi::{Solver, c64, ndarray::array};
    ///
    /// let e = Solver::new().entrywise(true).solve(&array![[1.0, 1.0], [-1e-60, 1.0]])?;
    /// assert_eq!(e.values()[1], c64::new(1.0, 1e-60f64.sqrt()));
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn entrywise(mut self, wanted: bool) -> Self {
        self.wanted.entrywise = wanted;
        self
    }

    /// Whether to give a unitary basis, for a matrix that is normal up to rounding. The default is
    /// no. Any other matrix is then an error, [`ErrorKind::NotNormal`](crate::ErrorKind::NotNormal). A Hermitian matrix gets such
    /// a basis in any case.
    pub fn orthonormal(mut self, wanted: bool) -> Self {
        self.wanted.orthonormal = wanted;
        self
    }

    /// Limits the work of the automatic driver, in products of real matrices of the input's order.
    ///
    /// The count is deterministic, and is checked inside every pass but the first, which always runs.
    /// Once it is spent, the result has [`Report::converged`](crate::Report::converged) false and
    /// bounds that still hold. The default is 3000 products of order 500, or of the input's order
    /// if that is larger. It grows with the square of the [`digits`](Self::digits).
    pub fn work_budget(mut self, products: u64) -> Self {
        self.work_budget = Some(products);
        self
    }

    /// The number of threads, on which no result depends.
    ///
    /// Zero, the default, means `OPENBLAS_NUM_THREADS` or `OMP_NUM_THREADS` if set, and otherwise
    /// every core. The LAPACK call of a chosen method uses that library's own threads.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = count;
        self
    }

    /// Internal: thresholds for tests and benchmarks. It may change in any release.
    #[doc(hidden)]
    pub fn tuning(mut self, tuning: Tuning) -> Self {
        self.tuning = tuning;
        self
    }

    /// Calls `callback` before each stage, and every few hundredths of a second of work inside one.
    /// `Break` cancels the solve with [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled).
    ///
    /// ```
    /// use naive_jacobi::{ErrorKind, Solver, ndarray::array};
    /// use std::ops::ControlFlow;
    ///
    /// let impatient = Solver::new().progress(|_| ControlFlow::Break(()));
    /// let error = impatient.solve(&array![[1.0, 2.0], [3.0, 4.0]]).unwrap_err();
    /// assert_eq!(*error.kind(), ErrorKind::Cancelled);
    /// ```
    pub fn progress(
        mut self,
        callback: impl Fn(&Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.progress = Some(Arc::new(callback));
        self
    }

    /// Chooses the method.
    ///
    /// The six options that follow belong to the paper's methods. Changing one of them selects
    /// [`Preconditioner::Eig`] if none is chosen, and contradicts an explicit `Auto`.
    pub fn preconditioner(mut self, preconditioner: Preconditioner) -> Self {
        self.preconditioner = Some(preconditioner);
        self
    }

    /// The precision of the preconditioner. The default is single.
    pub fn low_precision(mut self, precision: LowPrecision) -> Self {
        self.paper.low_precision = precision;
        self
    }

    /// The precision of the similarity V⁻¹AV. The default is double-double.
    pub fn similarity(mut self, precision: Similarity) -> Self {
        self.paper.similarity = precision;
        self
    }

    /// Fixes the number of iterations of [`Preconditioner::Qr`], and selects it if none is chosen.
    /// By default it takes n, and more if the Jacobi iteration then fails.
    pub fn qr_iterations(mut self, count: usize) -> Self {
        self.paper.qr_iterations = Some(count);
        self
    }

    /// The order of the pivots in a cycle. The default is row-wise.
    pub fn pivot_order(mut self, order: PivotOrder) -> Self {
        self.paper.jacobi = self.paper.jacobi.pivot_order(order);
        self
    }

    /// When the cycles stop. The default does not depend on the scale of the matrix.
    pub fn stopping_rule(mut self, rule: StoppingRule) -> Self {
        self.paper.jacobi = self.paper.jacobi.stopping_rule(rule);
        self
    }

    /// The most cycles to run. The default is 60.
    pub fn max_cycles(mut self, count: usize) -> Self {
        self.paper.jacobi = self.paper.jacobi.max_cycles(count);
        self
    }

    /// The same solver for exact entries, which asks of each cluster if it is one eigenvalue.
    pub(crate) fn with_multiples(&self) -> Self {
        let mut solver = self.clone();
        solver.wanted.multiples = true;
        solver
    }

    /// The solver for values alone.
    pub(crate) fn bare() -> Self {
        Self {
            wanted: Wanted::BARE_VALUES,
            ..Self::new()
        }
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("preconditioner", &self.preconditioner)
            .field("paper", &self.paper)
            .field("wanted", &self.wanted)
            .field("uncertainty", &self.uncertainty)
            .field("work_budget", &self.work_budget)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
