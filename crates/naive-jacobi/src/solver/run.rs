//! What surrounds each solve: the check of its options, its budget, its threads and its arithmetic.

use super::{Preconditioner, Solver};
use crate::control::Control;
use crate::input::{self, Input};
use crate::options::Wanted;
use crate::solve::Solve;
use crate::{Eigen, Element, Error, ErrorKind, c64, paper_methods};
use ndarray::{Array1, ArrayRef2};
use nj_dense::{CallersMode, Exec, Mat, float, in_standard_mode};
use std::sync::OnceLock;

impl Solver {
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
    pub(crate) fn with_solve<R>(
        &self,
        input: &Input<'_>,
        is_refining: bool,
        mode: CallersMode,
        run: impl FnOnce(Solve<'_>, Preconditioner) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.uncertainty.around(input, |input| {
            let method = self.method(input, is_refining)?;
            let control = &Control::new(
                input,
                (self.work_budget, self.wanted.format().bits()),
                self.progress.clone(),
                mode,
            );
            let exec = &control.watch(Exec::new(self.thread_count(), self.tuning));
            let solve = Solve {
                input,
                wanted: &self.wanted,
                control,
                exec,
            };
            exec.lending(|| run(solve, method))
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
                self.wanted.subspaces && self.wanted.subset.is_given(),
                "a subset can cut a cluster, so it does not go with the subspaces of clusters",
            ),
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
                is_refining && self.wanted.regular_part,
                "a guess does not go with the regular part of a pencil",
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
        let subset = self.wanted.subset.subset(input.order)?;
        let demands = [
            (subset.is_some(), "gives a subset"),
            (is_refining, "refines given vectors"),
            (input.is_pencil(), "solves pencils"),
            (digits.is_some(), "gives any number of digits"),
            (input.is_rational, "takes entries that are no doubles"),
            (input.is_uncertain, "takes uncertain entries"),
            (tolerance > 0.0, "takes a tolerance"),
            (self.wanted.subspaces, "gives the subspaces of clusters"),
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

    /// An error if a method is chosen, since only the automatic one meets this `demand`.
    pub(crate) fn refuse_chosen_method(&self, demand: &str) -> Result<(), Error> {
        self.paper
            .method(self.preconditioner, Some(demand))
            .map(drop)
    }

    /// Whether the options choose none of the paper's methods.
    pub(crate) fn is_automatic(&self) -> bool {
        self.paper.method(self.preconditioner, None) == Ok(Preconditioner::Auto)
    }

    pub(crate) fn thread_count(&self) -> usize {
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
