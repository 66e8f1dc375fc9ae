//! Takes Newton steps on vectors until their bounds, in the caller's coordinates, are small enough.

use super::Draft;
use crate::c64;
use crate::driver::Solve;
use nj_certify::vectors::{
    Coordinates, Corrected, Home, Pairs, Restored, Side, System, unit_bound,
};
use nj_dense::Halt;
use nj_dense::float::{modulus, pow2, worst};

/// The bound at which a vector is finished, for the smallest orders and the largest. The bound sums
/// over all eigenvalues, and so exceeds the error by more the larger the matrix is.
const TOLERANCES: [f64; 2] = [f64::EPSILON, 8.0 * f64::EPSILON];
const ORDER_PER_TOLERANCE: f64 = 32.0;
const EXTENDED_TOLERANCE: f64 = pow2(-103);
/// An entry below this share of its vector counts as zero.
const ENTRY_FLOOR: f64 = pow2(-680);
/// A step gains four bits or more, and mostly forty.
const STEP_LIMIT: usize = 200;
const STEP_GAIN: f64 = pow2(-48);
/// A step takes a word more if noise would come this near to the error that it should leave, until
/// the words hold this many bits beyond those that are right.
const NOISE_MARGIN: f64 = pow2(-4);
const SPARE_BITS: f64 = 150.0;
/// What is spent on cheap products in one block passes on to the others, so each gets this share.
const BLOCKS_MARGIN: f64 = pow2(-5);
/// A vector is left after so many steps that have not halved its bound: one of a cluster, and any
/// other, whose errors can pass from block to block for a while before they fall.
const PATIENCE: [usize; 2] = [1, 10];

/// How accurate a vector must be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// To the last bit of its length.
    Length,
    /// To the last bits of each entry.
    Entries,
    /// As one step leaves it, since its value only meets the tolerance.
    Residual,
    /// It is found in another way.
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Column<'a> {
    /// Its number in the draft.
    pub index: usize,
    pub home: Home<'a>,
    pub need: Need,
}

/// What corrects the vectors of one side of a component.
pub struct Corrector<'a> {
    pub solve: Solve<'a>,
    pub side: Side,
    pub system: System<'a>,
    pub coordinates: Coordinates,
    /// The caller's rows.
    pub rows: &'a [usize],
}

/// A vector under correction: its least bound so far, and the steps since that fell. A step in an
/// ill-conditioned basis can overshoot, and then the error is all of the length for a while. So the
/// `unscaled` bound, which is no share of that, counts too.
struct Progress<'a> {
    column: Column<'a>,
    error: f64,
    unscaled: f64,
    idle: usize,
}

impl Corrector<'_> {
    /// The columns in runs that are computed together, each with whether it is complex.
    pub fn panels<'c>(
        &self,
        columns: &[Column<'c>],
        draft: &Draft,
    ) -> Vec<(Vec<Column<'c>>, bool)> {
        let kind = |column: &Column<'_>| {
            let is_complex = self.solve.input.is_complex
                || draft.eigenvalues[column.index].value().hi().im != 0.0;
            (
                is_complex,
                column.need,
                column.home.cluster.is_some(),
                column.home.frame,
            )
        };
        let mut columns = columns.to_vec();
        columns.sort_by_key(kind);
        let width = 2 * self.solve.exec.tuning.panel_columns;
        let runs = columns.chunk_by(|a, b| kind(a) == kind(b));
        runs.flat_map(|run| run.chunks(run.len().div_ceil(run.len().div_ceil(width))))
            .map(|panel| (panel.to_vec(), kind(&panel[0]).0))
            .collect()
    }

    /// Writes the vectors of these columns. Gives the numbers of those that may be poor.
    pub fn correct(&self, columns: &[Column<'_>], draft: &mut Draft) -> Result<Vec<usize>, Halt> {
        let mut doubtful = Vec::new();
        for (panel, complex) in self.panels(columns, draft) {
            if panel[0].need == Need::Nothing {
                doubtful.extend(panel.iter().map(|column| column.index));
            } else {
                self.correct_panel(&panel, complex, draft, &mut doubtful)?;
            }
        }
        doubtful.sort_unstable();
        Ok(doubtful)
    }

    fn tolerance(&self) -> f64 {
        if self.solve.wanted.extended && self.side == Side::Right {
            return EXTENDED_TOLERANCE;
        }
        (f64::EPSILON * self.rows.len() as f64 / ORDER_PER_TOLERANCE)
            .clamp(TOLERANCES[0], TOLERANCES[1])
    }

    fn correct_panel(
        &self,
        panel: &[Column<'_>],
        complex: bool,
        draft: &mut Draft,
        doubtful: &mut Vec<usize>,
    ) -> Result<(), Halt> {
        let (exec, by_entry) = (self.solve.exec, panel[0].need == Need::Entries);
        let is_one_block = self.system.blocks().len() == 1;
        let allowed = if by_entry || !is_one_block {
            0.0
        } else {
            0.9 * self.tolerance() * self.coordinates.least_share()
        };
        let mut open: Vec<Progress<'_>> = panel
            .iter()
            .map(|&column| Progress {
                column,
                error: f64::INFINITY,
                unscaled: f64::INFINITY,
                idle: 0,
            })
            .collect();
        let mut homes: Vec<Home<'_>> = panel.iter().map(|column| column.home).collect();
        let mut corrected = self
            .system
            .first_step(&homes, complex, &|_, _| allowed, exec);
        let mut words = 0;
        for step in 1..=STEP_LIMIT {
            let Corrected {
                pairs,
                errors,
                noise_shares,
            } = corrected;
            let mut restored = self.coordinates.restore(
                &pairs.vectors,
                &errors,
                self.system.blocks(),
                by_entry,
                exec,
            );
            exec.check()?;
            let (mut going_on, mut is_short) = (Vec::new(), false);
            for (c, progress) in open.iter_mut().enumerate() {
                let error = restored.errors[c];
                let is_finished = error <= self.tolerance() && settle_entries(&mut restored, c);
                if error <= progress.error {
                    self.write(&progress.column, &restored, c, draft);
                }
                let unscaled = (0..errors.cols())
                    .map(|a| errors.column(a)[c])
                    .fold(0.0, worst);
                let has_gained = error < 0.5 * progress.error
                    || (progress.error > 1.0 && unscaled < 0.5 * progress.unscaled);
                progress.idle = if has_gained { 0 } else { progress.idle + 1 };
                progress.error = progress.error.min(error);
                progress.unscaled = if step == 1 && error > 1.0 {
                    f64::INFINITY
                } else {
                    progress.unscaled.min(unscaled)
                };
                if !is_finished
                    && progress.column.need != Need::Residual
                    && progress.idle
                        <= PATIENCE[usize::from(progress.column.home.cluster.is_none())]
                    && step < STEP_LIMIT
                {
                    going_on.push(c);
                    // Entries may be of any size, so for them the noise must fall with the error.
                    let target =
                        (STEP_GAIN * error).max(if by_entry { 0.0 } else { self.tolerance() });
                    let is_noisy = worst(noise_shares[c] * error, 0.0) > NOISE_MARGIN * target;
                    let held = pow2(-48).powi(words as i32);
                    is_short |=
                        progress.idle > 0 || (is_noisy && error * (-SPARE_BITS).exp2() <= held);
                } else {
                    self.leave(progress, is_finished, draft, doubtful);
                }
            }
            if going_on.is_empty() {
                break;
            }
            // If the error in each block falls by this factor, the vector is finished.
            let factors: Vec<f64> = going_on
                .iter()
                .map(|&c| {
                    let margin = if is_one_block { 0.5 } else { BLOCKS_MARGIN };
                    let is_known = !by_entry && restored.errors[c] < BLOCKS_MARGIN;
                    if is_known {
                        margin * self.tolerance() / restored.errors[c]
                    } else {
                        0.0
                    }
                })
                .collect();
            let allowed =
                |c: usize, a: usize| (factors[c] * errors.column(a)[going_on[c]]).max(0.0);
            drop(restored);
            let values = going_on.iter().map(|&c| pairs.values[c].clone()).collect();
            let pairs = Pairs {
                values,
                vectors: pairs.vectors.select_columns(&going_on),
            };
            let mut place = 0..;
            open.retain(|_| {
                place
                    .next()
                    .is_some_and(|c| going_on.binary_search(&c).is_ok())
            });
            homes = open.iter().map(|progress| progress.column.home).collect();
            words += usize::from(is_short);
            let next = exec.within(self.solve.control.budget(), || {
                Ok(self
                    .system
                    .step(&homes, pairs, words.max(1), &allowed, exec))
            })?;
            let Some(next) = next else {
                open.iter()
                    .for_each(|progress| self.leave(progress, false, draft, doubtful));
                break;
            };
            corrected = next;
        }
        Ok(())
    }

    /// Records how the steps on a vector ended.
    fn leave(
        &self,
        progress: &Progress<'_>,
        is_finished: bool,
        draft: &mut Draft,
        doubtful: &mut Vec<usize>,
    ) {
        let (column, is_poor) = (progress.column, progress.error > TOLERANCES[1]);
        if is_poor || column.home.cluster.is_some() {
            doubtful.push(column.index);
        }
        let is_short = !is_finished
            && (is_poor || column.need == Need::Entries || self.tolerance() < TOLERANCES[0]);
        if is_short
            && column.home.cluster.is_none()
            && draft.eigenvalues[column.index].is_resolved()
        {
            draft.report.vectors_converged = false;
        }
    }

    fn write(&self, column: &Column<'_>, restored: &Restored, c: usize, draft: &mut Draft) {
        let places = draft.places_of(column.index);
        let sheet = draft.sheet(self.side, self.solve);
        sheet.write(places, self.rows, &restored.vectors, c);
        if self.side == Side::Right && column.home.cluster.is_none() {
            let bound = unit_bound(restored.errors[c], self.rows.len(), sheet.has_low_words());
            let partner = draft.eigenvalues[column.index].partner;
            (
                draft.vector_bounds[column.index],
                draft.vector_bounds[partner],
            ) = (bound, bound);
        }
    }
}

/// Whether each entry of a vector is right to its own last bit, or below the floor, if that was
/// asked. Those below it are then cleared, which the rounding of its bound covers.
fn settle_entries(restored: &mut Restored, c: usize) -> bool {
    let Restored {
        vectors,
        entry_errors: Some(errors),
        ..
    } = restored
    else {
        return true;
    };
    let (n, hi) = (errors.rows(), vectors.hi());
    let floor = ENTRY_FLOOR * hi.part_norm(0..n, c);
    let is_zero = |i: usize, size: f64| size + errors.column(c)[i] <= floor;
    let sizes: Vec<f64> = (0..n).map(|i| modulus(hi.get(i, c))).collect();
    if !(0..n).all(|i| errors.column(c)[i] <= f64::EPSILON * sizes[i] || is_zero(i, sizes[i])) {
        return false;
    }
    for i in (0..n).filter(|&i| is_zero(i, sizes[i])) {
        vectors
            .words_mut()
            .iter_mut()
            .for_each(|word| word.set(i, c, c64::ZERO));
    }
    true
}
