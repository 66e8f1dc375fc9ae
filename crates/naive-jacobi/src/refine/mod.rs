//! Refines an approximate basis of one irreducible block until its eigenvalues are certified.
//!
//! Each pass applies the similarity exactly, V⁻¹AV = Λ + F, encloses the eigenvalues, and takes
//! a Jacobi step on the columns that are not yet good enough. The precision of each column grows
//! as far as it needs. `docs/guarantees.md` derives the bounds, in the notation used here.

mod correction;
mod enclosure;
mod estimates;
mod frame;
mod goal;
mod inverse;
mod multiplicity;
mod outcome;
mod splitting;

pub use crate::start::Start;
pub use enclosure::mirrored_mean;
pub use estimates::SLACK;
pub use goal::Goal;
pub use outcome::{Certified, Refined};

use crate::control::Control;
use crate::{Error, Stage};
use enclosure::Enclosure;
use estimates::Estimates;
use frame::Frame;
use goal::Judge;
use nj_dense::{Exec, Mat, TwoWord, Wide};

/// A pass gains 20 bits or more, so this many exhaust the exponent range.
const PASS_LIMIT: usize = 64;

/// Refines `start` for a matrix of Frobenius norm near one.
pub fn refine(
    a: &Wide,
    start: Start,
    goal: &Goal<'_>,
    control: &Control<'_>,
    exec: &Exec,
) -> Result<Refined, Error> {
    let mut refined = Refined::new(a.hi(), &start);
    let mut frame = Frame::new(a, start);
    let mut judge = Judge::new(a.hi(), goal);
    let mut is_active = vec![true; a.hi().rows()];

    for pass in 1..=PASS_LIMIT {
        control.enter(Stage::Inverting)?;
        if !frame.update_inverse(exec) {
            break;
        }
        control.enter(Stage::Similarity)?;
        frame.update_residuals(goal, exec);
        control.enter(Stage::Bounding)?;
        let Some(mut survey) = Survey::new(&frame, &mut judge, exec) else {
            break;
        };
        if !survey.open.is_empty() || goal.vectors {
            let Some(()) = survey.measure(&frame, &mut judge, &mut is_active, exec) else {
                break;
            };
        }
        let is_spent = pass == PASS_LIMIT || control.is_exhausted() || frame.is_at_top_precision();
        refined.record(&frame, &survey, &mut judge, is_spent, exec);
        control.certified(survey.estimates.len() - survey.open.len());
        if frame.is_verified()
            && if refined.is_final() {
                !goal.vectors
            } else {
                is_spent
            }
        {
            break;
        }
        control.enter(Stage::Jacobi)?;
        correction::correct(&mut frame, survey, goal, &mut is_active, &mut refined, exec);
        if !is_active.contains(&true) || (is_spent && refined.is_final()) {
            break;
        }
    }
    Ok(refined.finish(frame))
}

/// A bound on the error of each value of `start`, which is left as it is; the inverse of its
/// vectors; and the bits that the residual took.
pub fn bound(
    a: &Wide,
    start: Start,
    values: &[TwoWord],
    exec: &Exec,
) -> Option<(Vec<f64>, Mat, f64)> {
    let goal = Goal::default();
    let (mut frame, mut judge) = (Frame::new(a, start), Judge::new(a.hi(), &goal));
    frame
        .update_inverse(exec)
        .then(|| frame.update_residuals(&goal, exec))?;
    let mut survey = Survey::new(&frame, &mut judge, exec)?;
    survey.measure(&frame, &mut judge, &mut vec![true; values.len()], exec)?;
    let bound = |(k, &value)| survey.enclosure.disc_of(k).distance_bound(value);
    Some((
        values.iter().enumerate().map(bound).collect(),
        frame.w.into_hi(),
        frame.precision,
    ))
}

/// What one pass learns about Λ + F.
struct Survey {
    estimates: Estimates,
    enclosure: Enclosure,
    /// The columns that keep the eigenvalues from being certified, ascending.
    open: Vec<usize>,
    /// The columns of F that were computed, ascending, and their part off the diagonal.
    measured: Vec<usize>,
    off: Mat,
    /// Whether they were computed in single precision, for the vectors' sake alone.
    is_rough: bool,
}

impl Survey {
    /// Encloses the eigenvalues from the diagonal of F and the norms of the residuals.
    fn new(frame: &Frame<'_>, judge: &mut Judge<'_>, exec: &Exec) -> Option<Self> {
        let estimates = Estimates::from_norms(frame);
        let enclosure = Enclosure::new(&estimates, frame, exec)?;
        let open = judge.open_columns(&enclosure, frame, exec);
        Some(Self {
            estimates,
            enclosure,
            open,
            measured: Vec::new(),
            off: Mat::zeros(0, 0, false),
            is_rough: false,
        })
    }

    /// Computes the active and the open columns of F, and encloses again if that can help.
    fn measure(
        &mut self,
        frame: &Frame<'_>,
        judge: &mut Judge<'_>,
        is_active: &mut [bool],
        exec: &Exec,
    ) -> Option<()> {
        loop {
            self.open.iter().for_each(|&k| is_active[k] = true);
            self.enclosure.fill_discs(is_active);
            let columns: Vec<usize> = (0..is_active.len()).filter(|&k| is_active[k]).collect();
            if columns == self.measured {
                return Some(());
            }
            self.is_rough = self.open.is_empty() && frame.suits_single_precision(judge.goal());
            self.off = if self.is_rough {
                estimates::rough_columns(frame, &columns, exec)
            } else {
                self.estimates.measure(frame, &columns, exec)
            };
            self.measured = columns;
            // Certified values stay as they are, whether or not vectors are wanted.
            if !self.open.is_empty() {
                self.enclosure = Enclosure::new(&self.estimates, frame, exec)?;
                self.open = judge.open_columns(&self.enclosure, frame, exec);
            }
        }
    }
}
