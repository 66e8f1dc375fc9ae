//! The paper's Algorithms 1, 2 and 3, run exactly as configured.
//!
//! 1. In low precision, find `V` that makes `V⁻¹AV` diagonal (Algorithm 3) or triangular
//!    (Algorithm 2). Algorithm 1 has no such step.
//! 2. Form `Ã = V⁻¹AV` in double or double-double.
//! 3. Diagonalise `Ã = WΛW⁻¹` by naive Jacobi cycles in double.
//! 4. The eigenvectors are the columns of `VW`.

mod precision;
mod qr;
mod results;
mod room;
mod similarity;
#[cfg(test)]
mod tests;

use std::ops::ControlFlow;

use ndarray::{Array1, Array2, ArrayView2};
use nj_core::{CycleRecord, Extras, InputError, Jacobi, Observer, Outcome};
use nj_dense::float::{exponent, largest_part, pow2};
use nj_dense::{Exec, Mat, in_standard_mode, multiply};

use crate::{c32, c64, lapack};
pub use precision::LowPrecision;
use qr::ShiftedQr;
pub use results::{Decomposition, Failure, Preconditioned};
use room::{expect_arrays, to_array};
pub use similarity::Similarity;

/// Algorithm 1 alone scales a matrix down only beyond 2⁹⁶⁰, which leaves room for its growth:
/// scaling further would flush the small entries of a graded matrix to zero.
const LARGEST_PLAIN_EXPONENT: i32 = 960;

/// How the low-precision basis `V` is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preconditioner {
    /// There is none: Algorithm 1 alone.
    None,
    /// Eigenvectors from `cgeev`: Algorithm 3.
    #[default]
    Eig,
    /// Schur vectors from `cgees`: Algorithm 2.
    Schur,
    /// Some iterations of shifted QR: Algorithm 2.
    Qr,
}

/// One of the paper's methods. The default is Algorithm 3: `eig` in single precision, and the
/// similarity in double-double.
///
/// ```
/// use nj_precond::paper::{LowPrecision, Method, Preconditioner};
///
/// let known = nj_gallery::known_complex(nj_gallery::Spectrum::Simple, 20, 1);
/// let method = Method::new().preconditioner(Preconditioner::Schur).low_precision(LowPrecision::Half);
/// let found = method.solve(known.matrix().view())?;
/// for exact in known.values() {
///     assert!(found.values().iter().any(|value| (value - exact).norm() < 1e-14));
/// }
/// # Ok::<(), nj_precond::paper::Failure>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Method {
    preconditioner: Preconditioner,
    qr_iterations: Option<usize>,
    low_precision: LowPrecision,
    similarity: Similarity,
    jacobi: Jacobi,
    values_only: bool,
    one_word: bool,
}

/// What step 1 finds.
#[derive(Default)]
struct Start {
    basis: Option<Array2<c32>>,
    /// The eigenvalues, if the basis holds eigenvectors.
    values: Option<Vec<c64>>,
    /// The state of QR, which can go on.
    qr: Option<ShiftedQr>,
}

impl Method {
    /// The default method, with eigenvectors.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the preconditioner.
    pub fn preconditioner(self, preconditioner: Preconditioner) -> Self {
        Self {
            preconditioner,
            ..self
        }
    }

    /// Fixes the number of iterations of [`Preconditioner::Qr`]. Otherwise it takes n, and twice as
    /// many each time that Jacobi then fails, until QR has converged.
    pub fn qr_iterations(self, iterations: usize) -> Self {
        Self {
            qr_iterations: Some(iterations),
            ..self
        }
    }

    /// Sets the precision of the preconditioner.
    pub fn low_precision(self, low_precision: LowPrecision) -> Self {
        Self {
            low_precision,
            ..self
        }
    }

    /// Sets the precision of the similarity.
    pub fn similarity(self, similarity: Similarity) -> Self {
        Self { similarity, ..self }
    }

    /// Sets the pivot order, stopping rule and cycle limit.
    pub fn jacobi(self, jacobi: Jacobi) -> Self {
        Self { jacobi, ..self }
    }

    /// Whether to compute eigenvectors.
    pub fn vectors(self, wanted: bool) -> Self {
        Self {
            values_only: !wanted,
            ..self
        }
    }

    /// Internal: whether the low words of the values will be used, as by default. If not, the
    /// similarity of Algorithm 3 is only as accurate as the values in double need. It may change in
    /// any release.
    #[doc(hidden)]
    pub fn low_words(self, wanted: bool) -> Self {
        Self {
            one_word: !wanted,
            ..self
        }
    }

    /// Runs the method on `a`, of any strides.
    ///
    /// # Errors
    /// If `a` is not square and finite, or a stage fails. No other method is tried.
    pub fn solve(&self, a: ArrayView2<c64>) -> Result<Decomposition, Failure> {
        self.solve_observed(
            a,
            &mut |_: usize, _: &CycleRecord| ControlFlow::Continue(()),
        )
    }

    /// As [`solve`](Self::solve), calling `observer` before each cycle. The count of cycles starts
    /// again when QR takes more iterations.
    ///
    /// ```
    /// use nj_precond::paper::{Failure, Method};
    ///
    /// let a = nj_gallery::random_complex(8, 1);
    /// let result = Method::new().solve_observed(a.view(), &mut |_, _| std::ops::ControlFlow::Break(()));
    /// assert_eq!(result.unwrap_err(), Failure::Cancelled);
    /// ```
    pub fn solve_observed(
        &self,
        a: ArrayView2<c64>,
        observer: Observer,
    ) -> Result<Decomposition, Failure> {
        self.solve_in(a, observer, &Exec::default())
    }

    /// Internal: as [`solve_observed`](Self::solve_observed), with the threads and the work count of
    /// `exec`. If that halts, the failure is [`Failure::Cancelled`]. It may change in any release.
    #[doc(hidden)]
    pub fn solve_in(
        &self,
        a: ArrayView2<c64>,
        observer: Observer,
        exec: &Exec,
    ) -> Result<Decomposition, Failure> {
        in_standard_mode(|caller| {
            let observer = &mut |cycles, record: &_| caller.resume(|| observer(cycles, record));
            Exec::catch_refusal(|| self.all_steps(a, observer, exec))?
        })
    }

    fn all_steps(
        &self,
        a: ArrayView2<c64>,
        observer: Observer,
        exec: &Exec,
    ) -> Result<Decomposition, Failure> {
        let (a, unit) = self.scaled(a, exec)?;
        let Start {
            mut basis,
            values,
            mut qr,
        } = self.low_precision_basis(&a, exec)?;
        loop {
            let preconditioned = self.transform(&a, basis, values.as_deref(), exec)?;
            let result = self.diagonalise(preconditioned, unit, observer, exec);
            let jacobi_failed = result
                .as_ref()
                .is_err_and(|failure| failure.run().is_some());
            match &mut qr {
                Some(qr) if jacobi_failed && self.qr_iterations.is_none() && !qr.is_finished() => {
                    expect_arrays(1, a.nrows(), exec)?;
                    basis = Some(qr.iterate_to(2 * qr.iterations()).clone());
                }
                _ => {
                    let qr_iterations = qr.map(|qr| qr.iterations());
                    return result.map(|found| Decomposition {
                        qr_iterations,
                        ..found
                    });
                }
            }
        }
    }

    /// Steps 1 and 2 alone. QR takes the chosen number of iterations, or n.
    ///
    /// ```
    /// let a = nj_gallery::random_complex(8, 1);
    /// let preconditioned = nj_precond::paper::Method::new().precondition(a.view())?;
    /// assert!(preconditioned.matrix()[[0, 7]].norm() < 1e-4);
    /// # Ok::<(), nj_precond::paper::Failure>(())
    /// ```
    pub fn precondition(&self, a: ArrayView2<c64>) -> Result<Preconditioned, Failure> {
        let two_steps = || {
            let exec = &Exec::default();
            let (a, unit) = self.scaled(a, exec)?;
            let Start { basis, values, .. } = self.low_precision_basis(&a, exec)?;
            let mut result = self.transform(&a, basis, values.as_deref(), exec)?;
            result.matrix.mapv_inplace(|entry| entry * unit);
            result.low_words.mapv_inplace(|entry| entry * unit);
            Ok(result)
        };
        in_standard_mode(|_| Exec::catch_refusal(two_steps)?)
    }

    /// `a / unit` and `unit`, a power of two that keeps all later stages in range.
    fn scaled(&self, a: ArrayView2<c64>, exec: &Exec) -> Result<(Array2<c64>, f64), Failure> {
        InputError::check_matrix(a)?;
        let mut shift = exponent(a.fold(0.0, |largest, &entry| largest_part(entry).max(largest)));
        if self.preconditioner == Preconditioner::None && shift > 0 {
            shift = (shift - LARGEST_PLAIN_EXPONENT).max(0);
        }
        let unit = pow2(shift.clamp(-1022, 1022));
        expect_arrays(1, a.nrows(), exec)?;
        Ok((a.mapv(|entry| entry / unit), unit))
    }

    /// Step 1.
    fn low_precision_basis(&self, a: &Array2<c64>, exec: &Exec) -> Result<Start, Failure> {
        expect_arrays(1, a.nrows(), exec)?;
        let low = || self.low_precision.round(a.view());
        let mut start = Start::default();
        match self.preconditioner {
            _ if a.is_empty() => {}
            Preconditioner::None => {}
            Preconditioner::Eig => {
                let (values, vectors) = lapack::eig_c32(low().view())?;
                start.values = Some(values.into_iter().map(widen).collect());
                start.basis = Some(vectors);
            }
            Preconditioner::Schur => start.basis = Some(lapack::schur_vectors(low().view())?),
            Preconditioner::Qr => {
                let mut qr = ShiftedQr::new(low().view())?;
                expect_arrays(1, a.nrows(), exec)?;
                let basis = qr
                    .iterate_to(self.qr_iterations.unwrap_or(a.nrows()))
                    .clone();
                (start.basis, start.qr) = (Some(basis), Some(qr));
            }
        }
        Ok(start)
    }

    /// Step 2.
    fn transform(
        &self,
        a: &Array2<c64>,
        basis: Option<Array2<c32>>,
        values: Option<&[c64]>,
        exec: &Exec,
    ) -> Result<Preconditioned, Failure> {
        // The basis is widened, rounded and widened again.
        expect_arrays(3, a.nrows(), exec)?;
        let Some(basis) = basis else {
            return Ok(Preconditioned {
                basis: None,
                matrix: a.clone(),
                low_words: Array1::zeros(a.nrows()),
            });
        };
        let basis = self
            .low_precision
            .round(basis.mapv(widen).view())
            .mapv(widen);
        self.similarity
            .apply(a.view(), basis, values, self.one_word, exec)
    }

    /// Steps 3 and 4.
    fn diagonalise(
        &self,
        start: Preconditioned,
        unit: f64,
        observer: Observer,
        exec: &Exec,
    ) -> Result<Decomposition, Failure> {
        let Preconditioned {
            basis,
            mut matrix,
            mut low_words,
        } = start;
        expect_arrays(usize::from(!self.values_only), matrix.nrows(), exec)?;
        let mut w = (!self.values_only).then(|| Array2::eye(matrix.nrows()));
        let mut extras = Extras::new()
            .low_words(low_words.view_mut())
            .unit(unit)
            .observer(observer);
        if let Some(w) = &mut w {
            extras = extras.vectors(w.view_mut());
        }
        let run = self.jacobi.run_in(matrix.view_mut(), extras, exec)?;
        match run.outcome() {
            Outcome::Converged => {}
            Outcome::Stalled => return Err(Failure::Stalled(run)),
            Outcome::CycleLimit => return Err(Failure::CycleLimit(run)),
            Outcome::Cancelled => return Err(Failure::Cancelled),
            _ => return Err(Failure::Diverged(run)),
        }
        let vectors = match (basis, w) {
            (Some(v), Some(w)) => {
                let [v, w]: [Mat; 2] = [v, w].map(|factor| Mat::from_array(factor.view()));
                Some(to_array(&multiply(v.view(), w.view(), exec), exec)?)
            }
            (_, w) => w,
        };
        let values = &matrix.diag() * unit;
        if !values
            .iter()
            .chain(vectors.iter().flatten())
            .all(|z| z.is_finite())
        {
            return Err(Failure::Overflow);
        }
        Ok(Decomposition {
            values,
            low_words: low_words * unit,
            vectors,
            run,
            qr_iterations: None,
        })
    }
}

fn widen(z: c32) -> c64 {
    c64::new(z.re.into(), z.im.into())
}
