//! Takes Newton steps on vectors until their bounds, in the caller's coordinates, are small enough.

use super::columns::{Column, Group, Need, panels};
use super::lengths::RoughLengths;
use super::orthonormal::is_independent;
use super::plan::{History, Step};
use super::store::Store;
use super::subspace::{Subspace, spread_out};
use crate::control::Stage;
use crate::reduce::Kind;
use crate::separate::Solved;
use crate::solve::Solve;
use nj_certify::Problem;
use nj_certify::vectors::{
    Choices, Coordinates, Corrected, Diagonal, Pairs, Restored, Side, System,
};
use nj_dense::float::{modulus, pow2};
use nj_dense::{Halt, Mag};

/// The bound at which a vector is finished, for the smallest orders and the largest. The bound sums
/// over all eigenvalues, and so exceeds the error by more the larger the matrix is.
const TOLERANCES: [f64; 2] = [f64::EPSILON, 8.0 * f64::EPSILON];
const ORDER_PER_TOLERANCE: f64 = 32.0;
/// An entry below this share of its vector counts as zero.
const ENTRY_FLOOR: f64 = pow2(-680);
/// Where the steps end before that, an entry of unknown sign below this share is cleared.
const NEGLIGIBLE: f64 = pow2(-200);

/// Takes the best vector so far of a column of the component, which has this place in its step.
type Keep<'a> = dyn FnMut(usize, &Corrected, &Restored, usize) + 'a;

/// What corrects the vectors of one side of a component.
pub struct Corrector<'a> {
    solve: Solve<'a>,
    pub system: System<'a>,
    pub coordinates: Coordinates,
    /// The share of its length within which a vector is finished.
    tolerance: Mag,
    /// By column, the lengths of the rough vectors that have been formed.
    pub lengths: RoughLengths,
}

impl<'a> Corrector<'a> {
    /// From the `whole` matrix and the `powers` of its balancing, as the component gives them.
    pub fn new(
        solve: Solve<'a>,
        solved: &'a Solved<'_>,
        (whole, exponent): (&'a Problem, i32),
        side: Side,
        powers: Vec<i32>,
    ) -> Self {
        let usual = f64::EPSILON * whole.order() as f64 / ORDER_PER_TOLERANCE;
        let [bits, _] = solve.wanted.vector_bits(side);
        Self {
            solve,
            system: System::new(whole, diagonal(solved, exponent), side, solve.exec),
            coordinates: solved.component.coordinates(powers, side, solve.exec),
            tolerance: Mag::pow2(-bits).min(usual.clamp(TOLERANCES[0], TOLERANCES[1])),
            lengths: RoughLengths::default(),
        }
    }

    fn tolerance_of(&self, column: &Column<'_>) -> Mag {
        self.tolerance.scaled(-column.extra_bits)
    }

    /// One that keeps to the coordinates of its `system`, and takes vectors to so many `bits` there.
    pub fn in_place(solve: Solve<'a>, system: System<'a>, bits: f64) -> Self {
        Self {
            solve,
            system,
            coordinates: Coordinates::new(Vec::new(), None, solve.exec),
            tolerance: Mag::exp2(-bits),
            lengths: RoughLengths::default(),
        }
    }

    /// Stores the vectors of these columns. Gives those that may be poor, ascending, and whether
    /// all converged that should.
    pub fn correct(
        &self,
        mut columns: Vec<Column<'_>>,
        store: &mut Store<'_>,
    ) -> Result<(Vec<usize>, bool), Halt> {
        let (exec, mut doubtful, mut has_converged) = (self.solve.exec, Vec::new(), true);
        self.solve.control.enter(Stage::Finishing, exec)?;
        for panel in panels(&mut columns, exec) {
            if panel[0].need >= Need::Nothing {
                doubtful.extend(
                    panel
                        .iter()
                        .filter(|c| c.need == Need::Nothing)
                        .map(|c| c.index),
                );
                continue;
            }
            let keep = &mut |index, _: &_, restored: &_, c| store.set(index, restored, c);
            for history in self.iterate(panel, keep)? {
                let Column {
                    index,
                    origin,
                    need,
                    ..
                } = history.column;
                let is_poor = history.least > TOLERANCES[1];
                if is_poor || origin.cluster.is_some() {
                    doubtful.push(index);
                }
                let is_strict =
                    need == Need::Entries || self.tolerance_of(&panel[0]) < TOLERANCES[0];
                let is_promised =
                    history.column.can_converge && store.eigenvalues[index].is_resolved();
                has_converged &= history.is_finished || !is_promised || !(is_poor || is_strict);
            }
        }
        doubtful.sort_unstable();
        Ok((doubtful, has_converged))
    }

    /// Stores the vectors of the groups that come from their subspaces, and fills in their counts.
    /// Unless they `are_wanted`, only those without a count are found. False if one falls short.
    pub fn find_by_subspaces(
        &self,
        solved: &Solved<'_>,
        (groups, counts): (&[Group], &mut [Option<usize>]),
        are_wanted: bool,
        store: &mut Store<'_>,
    ) -> Result<bool, Halt> {
        let (exec, mut has_converged) = (self.solve.exec, true);
        let bits = self.coordinates.lost_bits() - self.tolerance.log2();
        for (group, count) in groups
            .iter()
            .zip(counts)
            .filter(|g| g.0.is_by_subspace && (are_wanted || g.1.is_none()))
        {
            let mut subspace =
                Subspace::new(&self.system, solved, group, self.solve.input.is_complex);
            let bits = bits + subspace.lost_bits();
            let deepen = || Ok(subspace.deepen(bits, exec));
            has_converged &= exec.within(self.solve.control.budget(), deepen)? == Some(true);
            let vectors = subspace.vectors(count.filter(|_| !group.is_distinct), exec);
            count.get_or_insert(vectors.hi().cols());
            let mut vectors = self.coordinates.restore_unproven(vectors, exec);
            if !is_independent(vectors.hi(), exec) {
                vectors = spread_out(vectors, bits, exec);
            }
            store.set_unproven(&group.members, &vectors);
        }
        exec.check().map(|()| has_converged)
    }

    /// The loop, on one panel. The first step is taken whatever the budget.
    pub fn iterate<'c>(
        &'c self,
        panel: &[Column<'c>],
        keep: &mut Keep<'_>,
    ) -> Result<Vec<History<'c>>, Halt> {
        let (exec, mut limit) = (self.solve.exec, u64::MAX);
        let mut step = Step::first(
            &self.system,
            panel,
            (self.tolerance_of(&panel[0]), &self.coordinates),
            exec,
        );
        let mut open = Vec::from_iter(panel.iter().copied().map(History::new));
        let (mut pairs, mut closed) = (None, Vec::new());
        while let Some((corrected, restored)) =
            exec.within(limit, || self.certify(pairs.take(), &step, panel))?
        {
            self.judge(&mut open, &corrected, restored, keep);
            let Some((going_on, next)) = step.next(&open, &corrected) else {
                break;
            };
            let mut places = 0..;
            let ends = |_: &mut _| {
                places
                    .next()
                    .is_some_and(|c| going_on.binary_search(&c).is_err())
            };
            closed.extend(open.extract_if(.., ends));
            (pairs, step) = (Some(corrected.select(&going_on)), next);
            limit = self.solve.control.budget();
        }
        open.append(&mut closed);
        Ok(open)
    }

    /// A step from some pairs, or else from the bases' own, with the bounds on what it leaves.
    fn certify(
        &self,
        pairs: Option<Pairs>,
        step: &Step<'_>,
        panel: &[Column<'_>],
    ) -> Result<(Corrected, Restored), Halt> {
        let (system, exec, kind) = (&self.system, self.solve.exec, &panel[0]);
        let rough = || {
            let (mut pairs, exponents) = system.rough(&step.origins, kind.is_complex, step, exec);
            if system.blocks().len() > 1 && !step.is_long() {
                let rough = (pairs.vectors.hi().clone(), exponents);
                (self.lengths).take_in(panel, rough, system, &self.coordinates, exec);
            }
            if system.blocks().len() == 1 && pairs.vectors.is_double() && !step.is_long() {
                // The shortest way to the residual takes single words, and the step finds the rest.
                pairs.values.iter_mut().for_each(|z| *z = z.approx().into());
            }
            pairs
        };
        let measure = |pairs| system.measure(pairs, step.precision(), exec);
        let measured = pairs.map(measure);
        let measured = measured.or_else(|| system.measured_already(&step.origins, kind.is_complex));
        let measured = measured.unwrap_or_else(|| measure(rough()));
        let corrected = system.step(&step.origins, measured, step, exec);
        let by_entry = kind.need == Need::Entries;
        let restored = self.coordinates.restore(
            &corrected,
            system.blocks(),
            (-self.tolerance_of(kind).log2(), by_entry),
            exec,
        );
        exec.check().map(|()| (corrected, restored))
    }

    /// Notes which vectors are finished, and stores each that is the best so far.
    fn judge(
        &self,
        open: &mut [History<'_>],
        corrected: &Corrected,
        mut restored: Restored,
        keep: &mut Keep<'_>,
    ) {
        let errors = corrected.errors();
        for (c, history) in open.iter_mut().enumerate() {
            let error = restored.error(c);
            history.is_finished = error <= self.tolerance_of(&history.column)
                && settle_entries(&mut restored, c, self.solve.wanted.digits.is_none());
            if error <= history.least {
                keep(history.column.index, corrected, &restored, c);
            }
            history.record(error, Mag::largest(errors.of(c)));
        }
    }
}

/// The diagonal blocks of a component that is scaled down by 2 to this power.
pub fn diagonal<'a>(solved: &'a Solved<'_>, exponent: i32) -> Vec<Diagonal<'a>> {
    let parts = solved.component.parts.iter().enumerate();
    let diagonal = parts.map(|(a, part)| match &part.kind {
        Kind::Scalar(entry) => Diagonal::Scalar(entry.value().scaled(-exponent)),
        Kind::Block(block) => {
            Diagonal::Certified(block.exponent - exponent, solved.certificates(a).collect())
        }
    });
    diagonal.collect()
}

/// Whether each entry of a vector is right to its own last bit, or below the floor, if that was
/// asked. Those below it are cleared if they `may_clear`, and so is negligible noise.
fn settle_entries(restored: &mut Restored, c: usize, may_clear: bool) -> bool {
    let Some(errors) = restored.entry_errors(c) else {
        return true;
    };
    let (n, hi) = (errors.len(), restored.vectors().hi());
    let length = hi.part_norm(0..n, c);
    let size = |i: usize| modulus(hi.get(i, c));
    let is_zero = |i: usize| size(i) + errors[i] <= ENTRY_FLOOR * length;
    let is_noise = |i: usize| size(i) <= errors[i] && errors[i] <= NEGLIGIBLE * length;
    let is_settled = (0..n).all(|i| errors[i] <= f64::EPSILON * size(i) || is_zero(i));
    let cleared = Vec::from_iter((0..n).filter(|&i| is_zero(i) || is_noise(i)));
    if may_clear {
        restored.clear(c, &cleared);
    }
    is_settled
}
