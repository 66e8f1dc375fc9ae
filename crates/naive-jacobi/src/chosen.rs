//! Runs one of the paper's methods as the caller chose it, and bounds its errors afterwards.

use crate::assemble::finish::Solution;
use crate::control::Control;
use crate::input::Input;
use crate::reduce::balance::Balanced;
use crate::refine::{self, Certified, Start};
use crate::{Error, ErrorKind, LowPrecision, Preconditioner, Report, Route, Similarity, Stage};
use nj_core::Jacobi;
use nj_dense::{Exec, Mat, Pairing, TwoWord, Wide, invert};
use nj_precond::paper::{self, Decomposition, Failure, Method};
use nj_schur::Basis;
use std::ops::ControlFlow;

/// The options that only the paper's methods have.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub low_precision: LowPrecision,
    pub similarity: Similarity,
    pub qr_iterations: Option<usize>,
    pub jacobi: Jacobi,
}

impl Options {
    /// The method that these options and the caller's choice amount to.
    pub fn method(
        &self,
        choice: Option<Preconditioner>,
        is_refining: bool,
    ) -> Result<Preconditioner, Error> {
        let is_default = *self == Self::default();
        let method = match choice {
            Some(method) => method,
            None if is_default => Preconditioner::Auto,
            None if self.qr_iterations.is_some() => Preconditioner::Qr,
            None => Preconditioner::Eig,
        };
        let conflict = if method == Preconditioner::Auto && !is_default {
            "the automatic method chooses its own precisions, pivots and stopping rule: choose eig, Schur or QR to set them"
        } else if method != Preconditioner::Qr && self.qr_iterations.is_some() {
            "a number of QR iterations needs the QR preconditioner"
        } else if method != Preconditioner::Auto && is_refining {
            "only the automatic method refines given vectors"
        } else {
            return Ok(method);
        };
        Err(Error::new(ErrorKind::InvalidOption, conflict))
    }
}

pub fn solve(
    a: &Input<'_>,
    method: Preconditioner,
    options: &Options,
    control: &Control<'_>,
    exec: &Exec,
) -> Result<Solution, Error> {
    let (preconditioner, route) = match method {
        Preconditioner::None => (paper::Preconditioner::None, Route::Plain),
        Preconditioner::Schur => (paper::Preconditioner::Schur, Route::Schur),
        Preconditioner::Qr => (paper::Preconditioner::Qr, Route::Qr),
        Preconditioner::Eig | Preconditioner::Auto => (paper::Preconditioner::Eig, Route::Eig),
    };
    let mut method = Method::new()
        .preconditioner(preconditioner)
        .low_precision(options.low_precision)
        .similarity(options.similarity)
        .jacobi(options.jacobi.clone());
    if let Some(count) = options.qr_iterations {
        method = method.qr_iterations(count);
    }
    control.enter(Stage::Preconditioning)?;
    let a = a.to_mat();
    let mut observer = |_: usize, _: &_| {
        if control.enter(Stage::Jacobi).is_ok() {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    };
    let found = method
        .solve_observed(a.to_array().view(), &mut observer)
        .map_err(|failure| explain(&failure, route))?;
    control.close_block(a.rows());
    control.enter(Stage::Bounding)?;
    bounded(a, &found, route, exec)
}

fn bounded(a: Mat, found: &Decomposition, route: Route, exec: &Exec) -> Result<Solution, Error> {
    let n = a.rows();
    let values: Vec<TwoWord> = found
        .values()
        .iter()
        .zip(found.low_words())
        .map(|(&hi, &lo)| TwoWord { hi, lo })
        .collect();
    let Balanced {
        matrix, exponent, ..
    } = Balanced::scaled_only(a.into_complex());
    let scaled: Vec<TwoWord> = values.iter().map(|value| value.scaled(-exponent)).collect();
    let dependent = || {
        Error::new(
            ErrorKind::PreconditionerFailed,
            "the method's eigenvectors are linearly dependent; the automatic method handles defective matrices",
        )
    };
    let basis = found
        .vectors()
        .and_then(|v| {
            Basis::new(
                scaled.iter().map(|value| value.hi).collect(),
                Mat::from_array(v),
                Pairing::none(n),
            )
        })
        .ok_or_else(dependent)?;
    let inverse = invert(basis.vectors.clone(), exec).ok_or_else(dependent)?;
    let start = Start {
        basis: basis.clone(),
        inverse: inverse.clone(),
        route,
    };
    let (radii, inverse, precision) = refine::bound(&matrix.into(), start, &scaled, exec)
        .unwrap_or((vec![f64::INFINITY; n], inverse, 0.0));
    let certified = |(k, radius): (usize, f64)| {
        let radius = Certified {
            radius,
            ..Certified::exact(scaled[k].hi, k)
        }
        .scaled(exponent)
        .radius;
        Certified {
            value: values[k],
            radius,
            accuracy: Some(radius),
            leader: k,
        }
    };
    let run = found.run();
    let report = Report {
        cycles: run.cycles(),
        history: run.history().to_vec(),
        quadratic_from: run.quadratic_from(),
        qr_iterations: found.qr_iterations(),
        precision_bits: (precision as u32).max(f64::MANTISSA_DIGITS),
        ..Report::new(route)
    };
    Ok(Solution {
        eigenvalues: radii.into_iter().enumerate().map(certified).collect(),
        pairing: Pairing::none(n),
        vectors: Wide::from(basis.vectors),
        conditions: inverse.row_norms(),
        left_vectors: Some(inverse.view().adjoint().to_mat()),
        // These methods cannot tell zero from a tiny eigenvalue.
        size_of_zero: 0.0,
        report,
    })
}

fn explain(failure: &Failure, route: Route) -> Error {
    let kind = match failure {
        Failure::Input(_) => ErrorKind::InvalidOption,
        Failure::Diverged(_) => ErrorKind::Diverged,
        Failure::Stalled(_) => ErrorKind::Stalled,
        Failure::CycleLimit(_) => ErrorKind::CycleLimit,
        Failure::Cancelled => ErrorKind::Cancelled,
        Failure::Overflow => ErrorKind::Overflow,
        _ => ErrorKind::PreconditionerFailed,
    };
    let advice = match kind {
        ErrorKind::InvalidOption | ErrorKind::Cancelled | ErrorKind::Overflow => "",
        _ if route == Route::Plain => {
            "; use a preconditioner (eig, schur or qr), or the automatic method"
        }
        _ => "; the automatic method finds a preconditioner that works",
    };
    Error::new(kind, format!("{failure}{advice}"))
}
