//! The automatic method. A problem goes down it once: reduce, start, refine, separate,
//! polish, assemble.

use crate::assemble::assemble;
use crate::polish::polish_kept;
use crate::reduce::Reduction;
use crate::separate::{Solved, side_by_side};
use crate::solve::Solve;
use crate::spectrum::Spectrum;
use crate::subset::{selection::Selection, shortcuts};
use crate::subspace::sum::of_clusters;
use crate::uncertainty::Enclosures;
use crate::{Eigen, Error, Report, Route, Stage};
use nj_dense::{Halt, Mat};

/// The matrices of the input's size and field that a solve in one pass holds at its peak.
const PEAK_MATRICES: usize = 7;

impl Solve<'_> {
    /// Solves from the caller's vectors if they lead to convergence, and otherwise afresh.
    pub fn run(self, guess: Option<Mat>) -> Result<Eigen, Error> {
        self.control.enter(Stage::Balancing, self.exec)?;
        self.expect_room()?;
        if let Some(guess) = guess
            && let Some(found) = self.by_guess(guess)?
        {
            return Ok(found);
        }
        shortcuts::solve(self)?.map_or_else(|| self.afresh(), Ok)
    }

    fn expect_room(self) -> Result<(), Halt> {
        let entry = size_of::<f64>() * (1 + usize::from(self.input.is_complex));
        let entries = self.input.order.saturating_pow(2);
        self.exec
            .expect_room(entries.saturating_mul(PEAK_MATRICES * entry))
    }

    fn by_guess(self, guess: Mat) -> Result<Option<Eigen>, Error> {
        if let [whole] = &Reduction::of(self.input, true, self.exec)?.components[..]
            && let Some(block) = whole.only_block()
            && let Some(refinement) = self.refine_guess(guess, whole, &whole.parts[0], block)?
        {
            return self
                .finish(vec![Solved::new(whole, vec![Some(refinement)])])
                .map(Some);
        }
        Ok(None)
    }

    fn afresh(self) -> Result<Eigen, Error> {
        let Reduction {
            components,
            operator,
        } = Reduction::of(self.input, false, self.exec)?;
        self.finish(self.refine_all(&components, operator)?)
    }

    pub(crate) fn finish(self, components: Vec<Solved<'_>>) -> Result<Eigen, Error> {
        self.finish_among(components, None)
    }

    /// Polishes and assembles, where perhaps only some eigenvalues are `eligible` for the result.
    pub(crate) fn finish_among(
        self,
        mut components: Vec<Solved<'_>>,
        eligible: Option<Vec<bool>>,
    ) -> Result<Eigen, Error> {
        self.control.begin_block(0, self.exec);
        self.control.enter(Stage::Finishing, self.exec)?;
        if self.wanted.digits.is_none() {
            components.iter_mut().for_each(Solved::drop_underflow);
        }
        let mut report = Report::new(Route::Triangular);
        components
            .iter()
            .for_each(|solved| solved.add_to(&mut report));
        let mut spectrum = Spectrum::new(self, side_by_side(&components), report)?;
        let selection = Selection::of(&spectrum.eigenvalues, eligible, self.wanted)?;
        spectrum.kept.clone_from(&selection.kept);
        if self.wanted.subspaces {
            let (all, report) = (&spectrum.eigenvalues, &spectrum.report);
            spectrum.subspaces = of_clusters(self, &mut components, all, report)?;
        }
        let over_the_box = self.input.is_uncertain.then(|| Enclosures::of(&components));
        let kept = spectrum.kept.as_deref();
        let mut polished = polish_kept(self, components, &spectrum.eigenvalues, kept)?;
        if let Some(enclosures) = over_the_box {
            enclosures.widen(&mut spectrum.eigenvalues)?;
            polished.right.forget_bounds();
        }
        spectrum.report.tie_at_cut = selection.has_tie(&spectrum.eigenvalues);
        assemble(self, spectrum, polished)
    }
}
