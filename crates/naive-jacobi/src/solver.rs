//! The options of a solve.

use crate::control::{Callback, Control};
use crate::input::{self, Input};
use crate::options::Wanted;
use crate::solve::Solve;
use crate::uncertainty::Uncertainty;
use crate::{
    Eigen, Element, Error, ErrorKind, HermitianEigen, LowPrecision, PivotOrder, Progress,
    Similarity, StoppingRule, c64, hermitian, paper_methods,
};
use ndarray::{Array1, ArrayRef2, ArrayRef3, Axis};
use nj_dense::{CallersMode, Exec, Mat, Tuning, float, in_standard_mode};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

/// A batch is dealt out in this many parts for each thread, so that none waits long for another.
const PARTS_PER_THREAD: usize = 32;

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
    wanted: Wanted,
    pub(crate) uncertainty: Uncertainty,
    work_budget: Option<u64>,
    threads: usize,
    tuning: Tuning,
    progress: Option<Arc<Callback>>,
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

    /// Gives values, vectors and bounds to `count` significant digits too, in [`Eigen::precise`].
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
    /// no. Any other matrix is then an error, [`ErrorKind::NotNormal`]. A Hermitian matrix gets such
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
    /// `Break` cancels the solve with [`ErrorKind::Cancelled`].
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

    /// Solves the eigenproblem of `a`: any 2-D array or view of `f64` or [`c64`].
    ///
    /// # Errors
    /// As [`eig`](crate::eig); also if the options contradict each other, if a chosen method
    /// fails, or if the callback cancels.
    pub fn solve<T: Element>(&self, a: &ArrayRef2<T>) -> Result<Eigen, Error> {
        guarded(|mode| input::checked(a, |a| self.run(a, None, mode)))
    }

    /// Solves a Hermitian matrix, as [`eigh`](crate::eigh).
    ///
    /// # Errors
    /// As `eigh` and [`solve`](Self::solve); also if a method other than `Auto` is chosen.
    pub fn solve_hermitian<T: Element>(
        &self,
        a: &ArrayRef2<T>,
    ) -> Result<HermitianEigen<T>, Error> {
        guarded(|_| hermitian::check(a, "the matrix"))?;
        self.paper.method(
            self.preconditioner,
            Some("gives real values and orthonormal vectors"),
        )?;
        self.solve(a).map(HermitianEigen::new)
    }

    /// Solves Av = λBv, as [`eig_pencil`](crate::eig_pencil).
    ///
    /// # Errors
    /// As `eig_pencil` and [`solve`](Self::solve); also with `orthonormal`, or a method other than `Auto`.
    pub fn solve_pencil<T: Element, U: Element>(
        &self,
        a: &ArrayRef2<T>,
        b: &ArrayRef2<U>,
    ) -> Result<Eigen, Error> {
        guarded(|mode| input::checked_pencil(a, b, |pencil| self.run(pencil, None, mode)))
    }

    /// Solves from approximate eigenvectors, the columns of `guess`, in place of a preconditioner.
    ///
    /// They may come from another solver or a nearby matrix, in any order and scaling. A guess
    /// that is singular, not finite or of no use is set aside, so the result is as right as that
    /// of [`solve`](Self::solve). [`Route::Guess`](crate::Route::Guess) says that it was used.
    ///
    /// ```
    /// use naive_jacobi::{Route, Solver, eig, ndarray::array};
    ///
    /// let before = eig(&array![[1.0, 2.0], [3.0, 4.0]])?;
    /// let moved = array![[1.0, 2.0], [3.0, 4.000001]];
    /// let after = Solver::new().refine(&moved, &before.vectors())?;
    /// assert_eq!(after.report().route(), Route::Guess);
    /// assert_eq!(after.values(), eig(&moved)?.values());
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    ///
    /// # Errors
    /// As `solve`; also if `guess` has another shape than `a`, or a method other than `Auto` is chosen.
    pub fn refine<T: Element, G: Element>(
        &self,
        a: &ArrayRef2<T>,
        guess: &ArrayRef2<G>,
    ) -> Result<Eigen, Error> {
        guarded(|mode| input::checked(a, |a| self.run_from(a, guess, mode)))
    }

    /// As [`refine`](Self::refine), for Av = λBv.
    ///
    /// # Errors
    /// As `refine` and [`solve_pencil`](Self::solve_pencil).
    pub fn refine_pencil<T: Element, U: Element, G: Element>(
        &self,
        a: &ArrayRef2<T>,
        b: &ArrayRef2<U>,
        guess: &ArrayRef2<G>,
    ) -> Result<Eigen, Error> {
        guarded(|mode| input::checked_pencil(a, b, |pencil| self.run_from(pencil, guess, mode)))
    }

    /// Solves each matrix `stack[[k, .., ..]]`, in parallel, with a result for each.
    ///
    /// The progress callback is called for each matrix, from any of the threads.
    ///
    /// ```
    /// use naive_jacobi::{Solver, ndarray::array};
    ///
    /// let stack = array![[[2.0, 1.0], [1.0, 2.0]], [[f64::NAN, 0.0], [0.0, 1.0]]];
    /// let results = Solver::new().solve_batch(&stack);
    /// assert_eq!(results[0].as_ref().unwrap().values()[0].re, 1.0);
    /// assert!(results[1].is_err());
    /// ```
    pub fn solve_batch<T: Element>(&self, stack: &ArrayRef3<T>) -> Vec<Result<Eigen, Error>> {
        self.solve_each(stack.len_of(Axis(0)), |solver, k| {
            solver.solve(&stack.index_axis(Axis(0), k))
        })
    }

    /// As [`solve_batch`](Self::solve_batch), for the pencils of two stacks. There is a result for
    /// each matrix of the longer stack, and an error for those that have no counterpart.
    pub fn solve_pencil_batch<T: Element, U: Element>(
        &self,
        a: &ArrayRef3<T>,
        b: &ArrayRef3<U>,
    ) -> Vec<Result<Eigen, Error>> {
        let (of_a, of_b) = (a.len_of(Axis(0)), b.len_of(Axis(0)));
        self.solve_each(of_a.max(of_b), |solver, k| {
            if k < of_a.min(of_b) {
                return solver.solve_pencil(&a.index_axis(Axis(0), k), &b.index_axis(Axis(0), k));
            }
            let (rows, columns) = (0, 0);
            let message = format!("the stack A has {of_a} matrices, but B has {of_b}");
            Err(Error::new(
                ErrorKind::ShapesDiffer { rows, columns },
                message,
            ))
        })
    }

    /// Internal: shares out problems of any kind as [`solve_batch`](Self::solve_batch) does.
    #[doc(hidden)]
    pub fn solve_each(
        &self,
        count: usize,
        solve: impl Fn(&Self, usize) -> Result<Eigen, Error> + Sync,
    ) -> Vec<Result<Eigen, Error>> {
        let threads = self.thread_count();
        let part = count
            .div_ceil(threads.saturating_mul(PARTS_PER_THREAD))
            .max(1);
        let mut results: Vec<Vec<_>> = (0..count.div_ceil(part)).map(|_| Vec::new()).collect();
        let solver = &self.clone().threads(if count == 1 { threads } else { 1 });
        in_standard_mode(|mode| {
            let solve_part = |(first, results): (usize, &mut Vec<_>), _: &Exec| {
                let indices = first..count.min(first + part);
                mode.resume(|| results.extend(indices.map(|k| solve(solver, k))));
            };
            let tasks = (0..count).step_by(part).zip(&mut results).collect();
            Exec::new(threads, self.tuning).in_parallel(tasks, solve_part);
        });
        results.into_iter().flatten().collect()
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

    pub(crate) fn run_from<G: Element>(
        &self,
        input: &Input<'_>,
        guess: &ArrayRef2<G>,
        mode: CallersMode,
    ) -> Result<Eigen, Error> {
        self.run(input, Some(checked_guess(guess, input.order)?), mode)
    }

    pub(crate) fn run(
        &self,
        input: &Input<'_>,
        guess: Option<Mat>,
        mode: CallersMode,
    ) -> Result<Eigen, Error> {
        self.with_solve(input, guess.is_some(), mode, |solve, method| match method {
            Preconditioner::Auto => solve.run(guess),
            method => paper_methods::solve(solve, method, &self.paper),
        })
    }

    /// Checks the options, and sets up the budget, the callback and the threads for one problem.
    pub(crate) fn with_solve(
        &self,
        input: &Input<'_>,
        is_refining: bool,
        mode: CallersMode,
        run: impl FnOnce(Solve<'_>, Preconditioner) -> Result<Eigen, Error>,
    ) -> Result<Eigen, Error> {
        self.uncertainty.around(input, |input| {
            let method = self.method(input, is_refining)?;
            let control = &Control::new(
                input,
                (self.work_budget, self.wanted.format().bits()),
                self.progress.clone(),
                mode,
            );
            let exec = &control.watch(Exec::new(self.thread_count(), self.tuning));
            run(
                Solve {
                    input,
                    wanted: &self.wanted,
                    control,
                    exec,
                },
                method,
            )
        })
    }

    /// The method that the options amount to, if they suit each other and the problem.
    fn method(&self, input: &Input<'_>, is_refining: bool) -> Result<Preconditioner, Error> {
        let Wanted {
            tolerance,
            entrywise,
            orthonormal,
            ..
        } = self.wanted;
        let digits = self.wanted.digits;
        let conflicts = [
            (
                digits.is_some_and(|count| !(1..=crate::MAX_DIGITS).contains(&count)),
                "the number of digits must be from 1 to 100000",
            ),
            (
                digits.is_some() && (self.wanted.extended || self.wanted.single || entrywise),
                "a number of digits does not go with low words, single precision or entrywise rounding",
            ),
            (
                !(0.0..f64::INFINITY).contains(&tolerance),
                "the tolerance must be a finite number, and not negative",
            ),
            (
                orthonormal && input.is_pencil(),
                "a unitary basis is for a single matrix; a Hermitian definite pencil gets B-orthogonal vectors in any case",
            ),
            (
                self.wanted.extended && self.wanted.single,
                "low words cannot be rounded to single precision",
            ),
            (
                orthonormal && entrywise,
                "a unitary basis mixes the vectors of close eigenvalues, so their entries cannot be right one by one",
            ),
        ];
        if let Some((_, conflict)) = conflicts.into_iter().find(|conflict| conflict.0) {
            return Err(Error::new(ErrorKind::InvalidOption, conflict));
        }
        let demands = [
            (is_refining, "refines given vectors"),
            (input.is_pencil(), "solves pencils"),
            (digits.is_some(), "gives any number of digits"),
            (input.is_rational, "takes entries that are no doubles"),
            (input.is_uncertain, "takes uncertain entries"),
            (tolerance > 0.0, "takes a tolerance"),
            (entrywise, "is right entry by entry"),
            (orthonormal, "gives a unitary basis"),
        ];
        self.paper.method(
            self.preconditioner,
            demands
                .into_iter()
                .find(|demand| demand.0)
                .map(|demand| demand.1),
        )
    }

    fn thread_count(&self) -> usize {
        static DEFAULT: OnceLock<usize> = OnceLock::new();
        let from_environment = |name| {
            std::env::var(name)
                .ok()?
                .trim()
                .parse()
                .ok()
                .filter(|&count: &usize| count > 0)
        };
        let default = || {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            from_environment("OPENBLAS_NUM_THREADS")
                .or_else(|| from_environment("OMP_NUM_THREADS"))
                .map_or(cores, |count| count.min(cores))
        };
        if self.threads > 0 {
            self.threads
        } else {
            *DEFAULT.get_or_init(default)
        }
    }
}

/// Runs an entry point in the floating-point mode that the proof assumes, with a lack of memory as an error.
pub(crate) fn guarded<R>(run: impl FnOnce(CallersMode) -> Result<R, Error>) -> Result<R, Error> {
    in_standard_mode(|mode| {
        if !float::is_standard() {
            let message = "this processor does not round to nearest, underflow gradually and fuse multiply-adds, as the bounds assume";
            return Err(Error::new(ErrorKind::UnsupportedArithmetic, message));
        }
        Exec::catch_refusal(|| run(mode))?
    })
}

/// Bare values cannot say how right they are, so they must have converged.
pub(crate) fn converged_values(eigen: Eigen) -> Result<Array1<c64>, Error> {
    if !eigen.report().converged() {
        let limit = if eigen.report().budget_exhausted() {
            "work budget"
        } else {
            "range of precision"
        };
        let message = format!(
            "the eigenvalues did not converge within the {limit}; `Solver` gives them with error bounds"
        );
        return Err(Error::new(ErrorKind::NotConverged, message));
    }
    Ok(eigen.values)
}

fn checked_guess<G: Element>(guess: &ArrayRef2<G>, n: usize) -> Result<Mat, Error> {
    let (rows, columns) = guess.dim();
    if (rows, columns) != (n, n) {
        let message =
            format!("the vectors to refine are {rows}×{columns}, but the matrix is {n}×{n}");
        return Err(Error::new(ErrorKind::GuessShape { rows, columns }, message));
    }
    Ok(input::to_mat(guess, true))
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
