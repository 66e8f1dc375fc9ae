//! The stages of a decomposition. They see a matrix with at least as many rows as columns.

use super::SvdShape;
use super::complete::complete;
use super::result::{Svd, Unrounded};
use crate::options::{Grading, Wanted};
use crate::polish::polish;
use crate::reduce::Reduction;
use crate::refine::Eigenvalue;
use crate::separate::{Solved, side_by_side};
use crate::solve::Solve;
use crate::{Element, Error, ErrorKind, Report, Route, Solver, Stage, input};
use nj_certify::singular::{Factor, SingularValues, SingularVectors};
use nj_certify::{Entries, Problem};
use nj_dense::{CallersMode, Mag};

/// Up to this ratio of the singular values, V in doubles gives U to rounding.
const HARMLESS_CONDITION: f64 = 4.0;

impl Solver {
    pub(super) fn decompose<T: Element>(
        &self,
        a: Entries,
        shape: SvdShape,
        mode: CallersMode,
    ) -> Result<Svd<T>, Error> {
        refuse_options(&self.wanted)?;
        let (m, n) = (a.hi().rows(), a.hi().cols());
        self.uncertainty.check(1, (m, n))?;
        let a = self.uncertainty.given_to(a, 0);
        let is_complex = a.hi().is_complex();
        let factor = Factor::new(if m < n { a.adjoint() } else { a });
        let mut solver = self.clone();
        solver.uncertainty = Default::default();
        solver.refuse_chosen_method("gives singular values")?;
        let found = input::of_order(m.min(n), is_complex, |input| {
            solver.with_solve(input, false, mode, |solve, _| run(solve, &factor, shape))
        })?;
        Svd::new(found, [m, n], &self.wanted)
    }
}

fn refuse_options(wanted: &Wanted) -> Result<(), Error> {
    let refused = [
        (
            wanted.subset.is_given(),
            "a subset is for eigenvalues, and not for singular values",
        ),
        (
            wanted.extended,
            "low words are for eigenvalues; ask for a number of digits instead",
        ),
        (
            wanted.entrywise,
            "entrywise rounding is for eigenvalues, and not for singular values",
        ),
        (
            wanted.orthonormal,
            "`orthonormal` is for eigenvectors; singular vectors are so in any case",
        ),
        (
            wanted.subset.is_given(),
            "a subset is for eigenvalues, and not for singular values",
        ),
    ];
    match refused.into_iter().find(|option| option.0) {
        Some((_, message)) => Err(Error::new(ErrorKind::InvalidOption, message)),
        None => Ok(()),
    }
}

fn run(solve: Solve<'_>, factor: &Factor, shape: SvdShape) -> Result<Unrounded, Error> {
    let Solve {
        wanted,
        control,
        exec,
        ..
    } = solve;
    control.enter(Stage::Balancing, exec)?;
    let (gram, of_gram) = (
        Problem::new(factor.gram(exec), None),
        &for_gram(wanted, factor),
    );
    let mut found = input::of_problem(&gram, |input| {
        let solve = Solve {
            input,
            wanted: of_gram,
            ..solve
        };
        let Reduction {
            components,
            operator,
        } = Reduction::of(input, false, exec)?;
        from_gram(solve, factor, solve.refine_all(&components, operator)?)
    })?;
    if let Some([u, v]) = &mut found.vectors {
        found.values.widen_to_box(factor, [u, v], exec);
        if factor.entries().radii().is_some() {
            u.forget_bounds();
            v.forget_bounds();
        }
    }
    found.vectors.take_if(|_| !wanted.vectors);
    if let Some([u, v]) = &mut found.vectors {
        if !found.report.vectors_converged() {
            let n = found.values.enclosures().len();
            complete(v, [n, n], wanted.format(), exec)?;
        }
        let given = found
            .values
            .enclosures()
            .iter()
            .take_while(|e| !e.value().is_zero())
            .count();
        let count = match shape {
            SvdShape::Thin => found.values.enclosures().len(),
            SvdShape::Full => factor.entries().hi().rows(),
        };
        found.report.vectors_converged &= complete(u, [given, count], wanted.format(), exec)?;
    }
    found.report.work = control.products(exec);
    found.report.paths = exec.paths();
    exec.check()?;
    Ok(found)
}

/// What the Gram matrix is asked for. The bounds for uncertain entries need its vectors.
fn for_gram(wanted: &Wanted, factor: &Factor) -> Wanted {
    let vectors = wanted.vectors || factor.entries().radii().is_some();
    // An eigenvalue within t²‖AᴴA‖_F has its root within t‖A‖_F. Vectors in decimals need resolved values.
    let tolerance = if wanted.digits.is_some() {
        0.0
    } else {
        wanted.tolerance.min(1.0).powi(2)
    };
    Wanted {
        vectors,
        conditions: vectors,
        digits: wanted.digits,
        tolerance,
        ..Wanted::BARE_VALUES
    }
}

/// The values, and the vectors as far as AV/σ gives them.
fn from_gram(
    solve: Solve<'_>,
    factor: &Factor,
    components: Vec<Solved<'_>>,
) -> Result<Unrounded, Error> {
    let Solve {
        wanted,
        control,
        exec,
        ..
    } = solve;
    control.begin_block(0, exec);
    control.enter(Stage::Finishing, exec)?;
    let (squares, format) = (side_by_side(&components), wanted.format());
    let mut report = Report::new(Route::Triangular);
    components
        .iter()
        .for_each(|solved| solved.add_to(&mut report));
    report.converged = squares.iter().all(Eigenvalue::is_finished);
    report.budget_exhausted = !report.converged && exec.work() >= control.budget();
    report.rests_on_evidence |= squares.iter().any(Eigenvalue::rests_on_evidence);
    let values = SingularValues::new(factor, squares.iter().map(|e| &e.enclosure), format.bits());
    let mut vectors = None;
    if wanted.vectors {
        let wanted = &Wanted {
            grading: grading(&squares, wanted),
            ..*wanted
        };
        let polished = polish(Solve { wanted, ..solve }, components, &squares)?;
        report.vectors_converged = polished.has_converged;
        let v = SingularVectors::right(factor, &polished.right, &values);
        vectors = Some([v.left(factor, &values, format, exec), v]);
    }
    let is_zero = |e: &&Eigenvalue| e.is_resolved() && e.value().is_zero();
    let rank = squares.len() - squares.iter().filter(is_zero).count();
    Ok(Unrounded {
        values,
        exponent: factor.exponent(),
        rank,
        vectors,
        report,
    })
}

/// The span of the resolved values, unless it is harmless.
fn grading(squares: &[Eigenvalue], wanted: &Wanted) -> Option<Grading> {
    let largest = Mag::largest(squares.iter().map(|e| e.value().abs()));
    let resolved = squares
        .iter()
        .filter(|e| e.is_resolved() && !e.value().is_zero());
    let least = resolved.map(|e| e.value().abs()).fold(largest, Mag::min);
    let harmless = if wanted.digits.is_some() {
        1.0
    } else {
        HARMLESS_CONDITION.powi(2)
    };
    (largest > harmless * least).then_some(Grading { largest, least })
}
