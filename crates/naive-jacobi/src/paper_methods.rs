//! Runs one of the paper's methods as the caller chose it, and bounds its errors afterwards.

use crate::assemble::assemble;
use crate::evidence::Evidence;
use crate::polish::Polished;
use crate::reduce::Scaled;
use crate::refine::{Eigenvalue, Goal, Refinement, Standing};
use crate::solve::Solve;
use crate::spectrum::Spectrum;
use crate::start::{Rough, Start};
use crate::{
    Eigen, Error, ErrorKind, LowPrecision, Preconditioner, Report, Route, Similarity, Stage,
};
use nj_certify::Enclosure;
use nj_core::Jacobi;
use nj_dense::float::scale_complex;
use nj_dense::{Exec, Long, Mag, Mat, Pairing, Wide};
use nj_precond::paper::{self, Decomposition, Failure, Method};
use nj_schur::Eigenpairs;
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
        input.a().hi().to_array().view(),
        &mut observer,
        exec,
    );
    exec.check()?;
    let found = found.map_err(|failure| explain(&failure, route))?;
    let (spectrum, polished) = bounded(solve, &found, route)?;
    control.begin_block(0, exec);
    control.enter(Stage::Finishing, exec)?;
    assemble(solve, spectrum, polished)
}

/// The method's own values and vectors, with the bounds of one pass over them.
fn bounded(
    solve: Solve<'_>,
    found: &Decomposition,
    route: Route,
) -> Result<(Spectrum, Polished), Error> {
    let mut block = Scaled::unbalanced(solve.input.a().into_near().into_hi().into_complex().into());
    block.is_hermitian = false;
    let rough = rough_basis(found, block.exponent, route, solve.exec)?;
    let (vectors, rough_inverse) = (rough.pairs.vectors.clone(), rough.inverse.clone());
    let goal = Goal {
        only_bounds: true,
        ..Goal::new(solve.wanted, Mag::ZERO, None)
    };
    let mut refinement = Refinement::new(&block, goal, Evidence::new(|| block.problem.clone(), 0));
    if solve.input.order > 0 {
        refinement.begin(Start::new(rough, 0), solve.control, solve.exec)?;
    }
    let certificate = refinement.certificates().last();
    let eigenvalue = |(k, (&hi, &lo))| {
        let value = Long::sum([hi, lo]);
        let disc = certificate.map(|pass| pass.disc_of(k).enclosure().scaled(block.exponent));
        let enclosure = disc.map_or_else(
            || Enclosure::unbounded(value.clone()),
            |disc| disc.moved_to(value.clone()),
        );
        // These methods cannot tell zero from a tiny eigenvalue.
        Eigenvalue {
            standing: Standing::Tolerated,
            leader: k,
            partner: k,
            ..Eigenvalue::alone(enclosure)
        }
    };
    let report = Report {
        cycles: found.run().cycles(),
        history: found.run().history().to_vec(),
        quadratic_from: found.run().quadratic_from(),
        qr_iterations: found.qr_iterations(),
        precision_bits: (refinement.history.precision as u32).max(f64::MANTISSA_DIGITS),
        ..Report::new(route)
    };
    let values = found
        .values()
        .into_iter()
        .zip(found.low_words())
        .enumerate();
    let spectrum = Spectrum::new(solve, values.map(eigenvalue).collect(), report)?;
    let inverse = certificate.map_or(&rough_inverse, |pass| pass.basis().w().hi());
    Ok((spectrum, as_they_are(solve, &vectors.into(), inverse)))
}

/// The method's basis and an inverse, for the matrix over 2 to this power.
fn rough_basis(
    found: &Decomposition,
    exponent: i32,
    route: Route,
    exec: &Exec,
) -> Result<Rough, Error> {
    let values = Vec::from_iter(found.values().iter().map(|&z| scale_complex(z, -exponent)));
    let pairing = Pairing::none(values.len());
    let basis = found
        .vectors()
        .and_then(|v| Eigenpairs::new(values, Mat::from_array(v), pairing));
    let rough = basis.and_then(|basis| Rough::new(basis, route, f64::INFINITY, exec));
    exec.check()?;
    let message = "the method's eigenvectors are linearly dependent; the automatic method handles defective matrices";
    rough.ok_or_else(|| Error::new(ErrorKind::PreconditionerFailed, message))
}

/// Unit vectors and the rows of their inverse as right and left vectors, without bounds.
fn as_they_are(solve: Solve<'_>, vectors: &Wide, inverse: &Mat) -> Polished {
    let (mut polished, rows) = (Polished::new(solve), Vec::from_iter(0..inverse.rows()));
    polished.conditions = inverse.row_norms();
    for &k in rows.iter().filter(|_| solve.wanted.vectors) {
        polished.right.set_unproven(k, &rows, vectors, k);
    }
    for &k in rows.iter().filter(|_| solve.wanted.left_vectors) {
        let mut row = inverse.select_rows(&[k]).view().adjoint().to_mat();
        row.scale_column(0, polished.conditions[k].recip());
        polished.left.set_unproven(k, &rows, &row.into(), 0);
    }
    polished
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
