//! The stages of a decomposition. They see a matrix with at least as many rows as columns.

use super::SvdShape;
use super::complete::complete;
use super::result::{Svd, Unrounded};
use crate::control::tall_budget;
use crate::options::{Grading, Wanted};
use crate::polish::polish;
use crate::reduce::Reduction;
use crate::refine::Eigenvalue;
use crate::separate::{Solved, side_by_side};
use crate::solve::Solve;
use crate::{Element, Error, ErrorKind, Report, Route, Solver, Stage, input};
use nj_certify::singular::{Factor, SingularValues, SingularVectors};
use nj_certify::{Enclosure, Entries, Format, Problem};
use nj_dense::{CallersMode, Exec, Halt, Mag};

/// Up to this ratio of the singular values, V in doubles gives U to rounding.
const HARMLESS_CONDITION: f64 = 4.0;
/// A basis that is refined for the sake of its vectors gets so many bits beyond theirs.
const SPARE_BITS: i32 = 128;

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
        if self.wanted.digits.is_none() {
            solver.work_budget = self.work_budget.or_else(|| tall_budget(m.max(n), m.min(n)));
        }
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
            wanted.subspaces,
            "subspaces are for eigenvalues, and not for singular values",
        ),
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
    ];
    match refused.into_iter().find(|option| option.0) {
        Some((_, message)) => Err(Error::new(ErrorKind::InvalidOption, message)),
        None => Ok(()),
    }
}

/// What the Gram matrix gives: the values, and the vectors as far as AV/σ has them.
struct Found {
    values: SingularValues,
    rank: usize,
    /// U and V.
    vectors: Option<[SingularVectors; 2]>,
    /// The most bits that a vector needed beyond the usual.
    extra_bits: i32,
    report: Report,
}

fn run(solve: Solve<'_>, factor: &Factor, shape: SvdShape) -> Result<Unrounded, Error> {
    let Solve {
        wanted,
        control,
        exec,
        ..
    } = solve;
    control.enter(Stage::Balancing, exec)?;
    let gram = Problem::new(factor.gram(exec), None);
    let mut found = solve_gram(solve, factor, &gram, 0)?;
    let more_bits = found.bits_to_clear_zeros(wanted);
    if more_bits > 0 && exec.work() < control.budget() {
        let again = solve_gram(solve, factor, &gram, more_bits)?;
        if again.report.converged {
            found = again;
        }
    }
    let first = found.values.enclosures().to_vec();
    if found.report.converged && !found.report.vectors_converged && exec.work() < control.budget() {
        // The steps on the vectors of close, tiny values can need a basis that is nearly as good.
        let again = solve_gram(
            solve,
            factor,
            &gram,
            more_bits + found.extra_bits + SPARE_BITS,
        )?;
        if again.report.vectors_converged() {
            found = again;
        }
    }
    if let Some([u, v]) = found
        .vectors
        .as_mut()
        .filter(|_| factor.entries().radii().is_some())
    {
        found.values.widen_to_box(factor, [u, v], exec);
        u.forget_bounds();
        v.forget_bounds();
    }
    found.vectors.take_if(|_| !wanted.vectors);
    let columns = match shape {
        SvdShape::Thin => first.len(),
        SvdShape::Full => factor.entries().hi().rows(),
    };
    found.complete(columns, wanted, exec)?;
    (found.report.work, found.report.paths) = (control.products(exec), exec.paths());
    exec.check()?;
    // The values do not depend on whether vectors were asked for.
    let value = |(last, first): (&Enclosure, Enclosure)| {
        last.moved_to(first.value().clone())
            .scaled(factor.exponent())
    };
    Ok(Unrounded {
        values: found
            .values
            .enclosures()
            .iter()
            .zip(first)
            .map(value)
            .collect(),
        rank: found.rank,
        vectors: found.vectors,
        report: found.report,
    })
}

impl Found {
    /// The bound of a zero in one block can cover a tiny value of another, and so widen its bound.
    /// Gives the further bits that take all zeros below the last bit of each such value.
    fn bits_to_clear_zeros(&self, wanted: &Wanted) -> i32 {
        if !self.report.converged || wanted.tolerance > 0.0 {
            return 0;
        }
        let bits = wanted.format().bits().max(Format::Double.bits());
        let values = self.values.enclosures()[..self.rank].iter();
        let covered = values.filter(|e| e.radius() > e.value().abs().scaled(-bits));
        let depth = |e: &Enclosure| self.values.norm().exponent() - e.value().abs().exponent();
        covered.map(|e| 2 * depth(e) + bits).max().unwrap_or(0)
    }

    /// Makes both sides orthonormal, and gives U so many `columns`.
    fn complete(&mut self, columns: usize, wanted: &Wanted, exec: &Exec) -> Result<(), Halt> {
        let (all, format) = (self.values.enclosures(), wanted.format());
        let given = all.iter().take_while(|e| !e.value().is_zero()).count();
        let is_trusted = self.report.vectors_converged() && wanted.tolerance == 0.0;
        let counts = [[given, columns], [all.len(); 2]];
        for (side, counts) in self.vectors.iter_mut().flatten().zip(counts) {
            self.report.vectors_converged &= complete(side, counts, is_trusted, format, exec)?;
        }
        Ok(())
    }
}

/// Refines the Gram matrix, to so many `more_bits` than its values need, and goes on from there.
fn solve_gram(
    solve: Solve<'_>,
    factor: &Factor,
    gram: &Problem,
    more_bits: i32,
) -> Result<Found, Error> {
    let wanted = &for_gram(solve.wanted, factor);
    input::of_problem(gram, |input| {
        let solve = Solve {
            input,
            wanted,
            ..solve
        };
        let Reduction {
            components,
            operator,
        } = Reduction::of(input, false, solve.exec)?;
        let solved = solve.refine_all(&components, operator)?;
        from_gram(
            solve,
            factor,
            solve.deepened(solved, |bits| bits + more_bits)?,
        )
    })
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

fn from_gram(
    solve: Solve<'_>,
    factor: &Factor,
    components: Vec<Solved<'_>>,
) -> Result<Found, Error> {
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
    let (grading, mut vectors) = (grading(&squares, wanted), None);
    if wanted.vectors {
        let wanted = &Wanted { grading, ..*wanted };
        let polished = polish(Solve { wanted, ..solve }, components, &squares)?;
        report.vectors_converged = polished.has_converged;
        let v = SingularVectors::right(factor, &polished.right, &values);
        vectors = Some([v.left(factor, &values, format, exec), v]);
    }
    let is_zero = |e: &&Eigenvalue| e.is_resolved() && e.value().is_zero();
    let rank = squares.len() - squares.iter().filter(is_zero).count();
    Ok(Found {
        values,
        extra_bits: grading.map_or(0, |grading| grading.extra_bits(grading.least)),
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
