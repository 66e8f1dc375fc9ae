//! Runs one of the paper's methods as the caller chose it, and bounds its errors afterwards.

use crate::assemble::{Draft, finish, limit_by_norm};
use crate::evidence::Evidence;
use crate::refine::{Eigenvalue, Goal, Refinement, Standing};
use crate::solve::Solve;
use crate::start::{Rough, Start};
use crate::{
    Eigen, Error, ErrorKind, LowPrecision, Preconditioner, Report, Route, Similarity, Stage, reduce,
};
use nj_certify::Enclosure;
use nj_certify::vectors::Side;
use nj_core::Jacobi;
use nj_dense::float::scale_complex;
use nj_dense::{Long, Mat, Pairing, TwoWord, Wide};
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
    /// The method that these options and the caller's choice amount to. A `demand` is something
    /// asked for that only the automatic method does.
    pub fn method(
        &self,
        choice: Option<Preconditioner>,
        demand: Option<&str>,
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
        } else if let Some(demand) = demand.filter(|_| method != Preconditioner::Auto) {
            &format!("only the automatic method {demand}")
        } else {
            return Ok(method);
        };
        Err(Error::new(ErrorKind::InvalidOption, conflict))
    }
}

pub fn solve(solve: Solve<'_>, method: Preconditioner, options: &Options) -> Result<Eigen, Error> {
    let Solve {
        input,
        control,
        exec,
        ..
    } = solve;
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
    control.begin_block(input.order, exec);
    control.enter(Stage::Preconditioning, exec)?;
    let mut observer = |_: usize, _: &_| match control.enter(Stage::Jacobi, exec) {
        Ok(()) => ControlFlow::Continue(()),
        Err(_) => ControlFlow::Break(()),
    };
    let found = method.low_words(solve.wanted.extended).solve_in(
        input.a().to_array().view(),
        &mut observer,
        exec,
    );
    exec.check()?;
    let mut draft = bounded(
        solve,
        &found.map_err(|failure| explain(&failure, route))?,
        route,
    )?;
    control.begin_block(0, exec);
    control.enter(Stage::Finishing, exec)?;
    limit_by_norm(&mut draft, solve);
    finish(draft, solve)
}

/// The method's own values and vectors, with the bounds of one pass over them.
fn bounded(solve: Solve<'_>, found: &Decomposition, route: Route) -> Result<Draft, Error> {
    let (
        Solve {
            input,
            control,
            exec,
            ..
        },
        n,
        run,
    ) = (solve, solve.input.order, found.run());
    let mut block = reduce::Scaled::unbalanced(input.a().into_complex().into());
    block.is_hermitian = false;
    let values = found
        .values()
        .iter()
        .map(|&z| scale_complex(z, -block.exponent))
        .collect();
    let rough = found
        .vectors()
        .and_then(|v| Basis::new(values, Mat::from_array(v), Pairing::none(n)));
    let rough = rough.and_then(|basis| Rough::new(basis, route, f64::INFINITY, exec));
    exec.check()?;
    let Some(rough) = rough else {
        let message = "the method's eigenvectors are linearly dependent; the automatic method handles defective matrices";
        return Err(Error::new(ErrorKind::PreconditionerFailed, message));
    };
    let (vectors, mut inverse) = (
        Wide::from(rough.basis.vectors.clone()),
        rough.inverse.clone(),
    );
    let goal = Goal {
        only_bounds: true,
        ..Goal::new(solve.wanted, 0.0, None)
    };
    let mut refinement = Refinement::new(&block, goal, Evidence::new(|| block.problem.clone(), 0));
    if n > 0 {
        refinement.begin(Start::new(rough, 0), control, exec)?;
    }
    let certificate = refinement.certificates().last();
    certificate
        .into_iter()
        .for_each(|certificate| inverse = certificate.basis().w().hi().clone());
    let eigenvalue = |(k, (&hi, &lo))| {
        let value = Long::sum([hi, lo]);
        let enclosure = certificate.map_or_else(
            || Enclosure::unbounded(value.clone()),
            |certificate| {
                certificate
                    .disc_of(k)
                    .enclosure()
                    .scaled(block.exponent)
                    .moved_to(value.clone())
            },
        );
        // These methods cannot tell zero from a tiny eigenvalue.
        Eigenvalue {
            enclosure,
            standing: Standing::Tolerated,
            leader: k,
            partner: k,
            ..Eigenvalue::exact(TwoWord::default().into())
        }
    };
    let report = Report {
        cycles: run.cycles(),
        history: run.history().to_vec(),
        quadratic_from: run.quadratic_from(),
        qr_iterations: found.qr_iterations(),
        precision_bits: (refinement.precision as u32).max(f64::MANTISSA_DIGITS),
        ..Report::new(route)
    };
    let mut draft = Draft::new(
        found
            .values()
            .iter()
            .zip(found.low_words())
            .enumerate()
            .map(eigenvalue)
            .collect(),
        report,
    )?;
    draft.conditions = inverse.row_norms();
    let mut left = solve
        .wanted
        .left_vectors
        .then(|| Wide::from(inverse).adjoint());
    if let Some(left) = &mut left {
        draft
            .conditions
            .iter()
            .enumerate()
            .for_each(|(k, length)| left.scale_column(k, length.recip()));
    }
    let rows = Vec::from_iter(0..n);
    for (side, vectors) in [
        (Side::Right, solve.wanted.vectors.then_some(vectors)),
        (Side::Left, left),
    ] {
        for (k, vectors) in vectors
            .iter()
            .flat_map(|vectors| (0..n).map(move |k| (k, vectors)))
        {
            let places = draft.places_of(k);
            draft.sheet(side, solve).write(places, &rows, vectors, k);
        }
    }
    Ok(draft)
}

fn explain(failure: &Failure, route: Route) -> Error {
    let kind = match failure {
        &Failure::OutOfMemory { bytes } => return nj_dense::Halt::OutOfMemory(bytes).into(),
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
