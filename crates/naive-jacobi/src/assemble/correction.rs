//! Takes Newton steps on vectors until their bounds, in the caller's coordinates, are small enough.

use super::Draft;
use super::progress::Progress;
use crate::c64;
use crate::solve::Solve;
use nj_certify::vectors::{Coordinates, Corrected, Home, Restored, Side, System, unit_bound};
use nj_dense::Halt;
use nj_dense::float::{modulus, pow2, worst};

/// The bound at which a vector is finished, for the smallest orders and the largest. The bound sums
/// over all eigenvalues, and so exceeds the error by more the larger the matrix is.
const TOLERANCES: [f64; 2] = [f64::EPSILON, 8.0 * f64::EPSILON];
const ORDER_PER_TOLERANCE: f64 = 32.0;
const EXTENDED_TOLERANCE: f64 = pow2(-103);
/// An entry below this share of its vector counts as zero.
const ENTRY_FLOOR: f64 = pow2(-680);
/// Where the exponent range ends before that, an entry of unknown sign below this share is cleared.
const NEGLIGIBLE: f64 = pow2(-200);
/// What is spent on cheap products in one block passes on to the others, so each gets this share.
const BLOCKS_MARGIN: f64 = pow2(-5);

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

    fn correct_panel<'c>(
        &self,
        panel: &[Column<'c>],
        complex: bool,
        draft: &mut Draft,
        doubtful: &mut Vec<usize>,
    ) -> Result<(), Halt> {
        let (exec, system, by_entry) = (
            self.solve.exec,
            &self.system,
            panel[0].need == Need::Entries,
        );
        let homes = |open: &[Progress<'c>]| {
            Vec::from_iter(open.iter().map(|progress| progress.column.home))
        };
        let mut open: Vec<Progress<'_>> = panel.iter().copied().map(Progress::new).collect();
        let first = homes(&open);
        let margins = if by_entry || system.blocks().len() > 1 {
            vec![0.0; first.len()]
        } else {
            let lengths = first.iter().map(|home| system.length_of(home)).collect();
            let vectors = || system.rough(&first, complex, exec).vectors.into_hi().into();
            self.coordinates.margins(lengths, vectors, exec)
        };
        let allowed = |c: usize, _| 0.9 * self.tolerance() * margins[c];
        let mut step = system.first_step(&first, complex, &allowed, exec);
        let mut words = 0;
        loop {
            let Corrected {
                pairs,
                errors,
                noise_shares,
            } = step;
            let mut restored =
                self.coordinates
                    .restore(&pairs.vectors, &errors, system.blocks(), by_entry, exec);
            exec.check()?;
            let mut going_on = Vec::new();
            for (c, mut progress) in std::mem::take(&mut open).into_iter().enumerate() {
                let error = restored.errors[c];
                let is_finished = error <= self.tolerance() && settle_entries(&mut restored, c);
                if error <= progress.least {
                    self.write(&progress.column, &restored, c, draft);
                }
                progress.record(
                    error,
                    (0..errors.cols())
                        .map(|a| errors.column(a)[c])
                        .fold(0.0, worst),
                );
                if !is_finished && progress.is_worth_a_step() {
                    going_on.push(c);
                    open.push(progress);
                } else {
                    self.leave(&progress, is_finished, draft, doubtful);
                }
            }
            if open.is_empty() {
                return Ok(());
            }
            drop(restored);
            let is_short = |(progress, &c): (&Progress<'_>, &usize)| {
                progress.is_short_of_words(words, noise_shares[c], self.tolerance())
            };
            words += usize::from(open.iter().zip(&going_on).any(is_short));
            let allowed = |c: usize, a: usize| {
                (self.finishing_factor(&open[c]) * errors.column(a)[going_on[c]]).max(0.0)
            };
            let pairs = pairs.select(&going_on);
            let next = || Ok(system.step(&homes(&open), pairs, words, &allowed, exec));
            let Some(next) = exec.within(self.solve.control.budget(), next)? else {
                open.iter()
                    .for_each(|progress| self.leave(progress, false, draft, doubtful));
                return Ok(());
            };
            step = next;
        }
    }

    /// If the error in each block falls by this factor, the vector is finished. Zero if there is no telling.
    fn finishing_factor(&self, progress: &Progress<'_>) -> f64 {
        if progress.column.need == Need::Entries || progress.last >= BLOCKS_MARGIN {
            return 0.0;
        }
        let margin = if self.system.blocks().len() == 1 {
            0.5
        } else {
            BLOCKS_MARGIN
        };
        margin * self.tolerance() / progress.last
    }

    /// Records how the steps on a vector ended.
    fn leave(
        &self,
        progress: &Progress<'_>,
        is_finished: bool,
        draft: &mut Draft,
        doubtful: &mut Vec<usize>,
    ) {
        let (column, is_poor) = (progress.column, progress.least > TOLERANCES[1]);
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
/// asked. Those below it are cleared, and so is negligible noise: the rounding of its bound covers both.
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
    let (length, errors) = (hi.part_norm(0..n, c), errors.column(c));
    let sizes: Vec<f64> = (0..n).map(|i| modulus(hi.get(i, c))).collect();
    let is_zero = |i: usize| sizes[i] + errors[i] <= ENTRY_FLOOR * length;
    let is_noise = |i: usize| sizes[i] <= errors[i] && errors[i] <= NEGLIGIBLE * length;
    for i in (0..n).filter(|&i| is_zero(i) || is_noise(i)) {
        vectors
            .words_mut()
            .iter_mut()
            .for_each(|word| word.set(i, c, c64::ZERO));
    }
    (0..n).all(|i| errors[i] <= f64::EPSILON * sizes[i] || is_zero(i))
}
