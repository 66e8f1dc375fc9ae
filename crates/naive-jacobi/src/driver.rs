//! The automatic method. A problem goes down it once: reduce, start, refine, separate,
//! polish, assemble.

use crate::assemble::assemble;
use crate::evidence::Evidence;
use crate::polish::polish_kept;
use crate::reduce::{Component, Kind, Operator, Part, Reduction, Scaled};
use crate::refine::{Goal, Refinement};
use crate::separate::{Solved, side_by_side};
use crate::solve::Solve;
use crate::spectrum::Spectrum;
use crate::subset::{selection::Selection, shortcuts};
use crate::subspace::sum::of_clusters;
use crate::uncertainty::Enclosures;
use crate::{Eigen, Error, ErrorKind, Report, Route, Stage, start};
use nj_dense::{Halt, Mag, Mat};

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

    /// Starts and refines every block, and tells the blocks of each component apart.
    pub(crate) fn refine_all<'c>(
        self,
        components: &'c [Component],
        mut operator: Option<Operator>,
    ) -> Result<Vec<Solved<'c>>, Error>
    where
        Self: 'c,
    {
        let tolerance = self.tolerance();
        let mut solved = Vec::with_capacity(components.len());
        for component in components {
            let refinements = component
                .parts
                .iter()
                .map(|part| self.refine_part(component, part, operator.take(), tolerance));
            let mut blocks = Solved::new(component, refinements.collect::<Result<_, _>>()?);
            blocks.tell_blocks_apart(self)?;
            solved.push(blocks);
        }
        Ok(solved)
    }

    /// Refines each block further, where `raised` gives more bits than its goal has.
    pub(crate) fn deepened<'c>(
        self,
        all: Vec<Solved<'c>>,
        raised: impl Fn(i32) -> i32,
    ) -> Result<Vec<Solved<'c>>, Error> {
        self.resumed(all, |goal| {
            let before = goal.bits;
            goal.bits = raised(before).max(before);
            goal.bits > before
        })
    }

    /// Goes on with each block whose goal is changed by `change`, which says whether it is.
    pub(crate) fn resumed<'c>(
        self,
        all: Vec<Solved<'c>>,
        change: impl Fn(&mut Goal) -> bool,
    ) -> Result<Vec<Solved<'c>>, Error> {
        let resume = |mut solved: Solved<'c>| {
            let mut has_changed = false;
            for refinement in solved.refinements.iter_mut().flatten() {
                if change(&mut refinement.goal) {
                    has_changed = true;
                    refinement.resume(self.control, self.exec)?;
                }
            }
            if has_changed {
                solved = Solved::new(solved.component, solved.refinements);
                solved.tell_blocks_apart(self)?;
            }
            Ok(solved)
        };
        all.into_iter().map(resume).collect()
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

    fn refine_part<'c>(
        self,
        component: &'c Component,
        part: &'c Part,
        operator: Option<Operator>,
        tolerance: Mag,
    ) -> Result<Option<Refinement<'c>>, Error>
    where
        Self: 'c,
    {
        self.control.begin_block(part.rows.len(), self.exec);
        let Kind::Block(block) = &part.kind else {
            return Ok(None);
        };
        self.control.enter(Stage::Preconditioning, self.exec)?;
        let mut refinement = self.refinement(component, part, block, tolerance);
        let needs = start::Needs {
            bits: refinement.goal.bits,
            vectors: self.wanted.vectors,
            budget: self.control.budget(),
        };
        let start = start::start(block, operator, needs, self.exec);
        if refinement.begin(start, self.control, self.exec)?
            || refinement.begin(
                start::undivided(&block.problem, self.exec),
                self.control,
                self.exec,
            )?
        {
            return Ok(Some(refinement));
        }
        let message =
            "the pencil is too near a singular one: no shift gives a matrix that can be inverted";
        Err(Error::new(ErrorKind::PreconditionerFailed, message))
    }

    fn refine_guess<'c>(
        self,
        guess: Mat,
        component: &'c Component,
        part: &'c Part,
        block: &'c Scaled,
    ) -> Result<Option<Refinement<'c>>, Error>
    where
        Self: 'c,
    {
        self.control.enter(Stage::Inverting, self.exec)?;
        let Some(start) = start::from_guess(guess, block, self.exec) else {
            return Ok(None);
        };
        let mut refinement = self.refinement(component, part, block, self.tolerance());
        let is_finished = refinement.begin(start, self.control, self.exec)?
            && refinement.eigenvalues().iter().all(|e| e.is_finished());
        if !is_finished {
            return Ok(None);
        }
        self.control.begin_block(part.rows.len(), self.exec);
        Ok(Some(refinement))
    }

    fn refinement<'c>(
        self,
        component: &'c Component,
        part: &'c Part,
        block: &'c Scaled,
        tolerance: Mag,
    ) -> Refinement<'c>
    where
        Self: 'c,
    {
        let mut goal = Goal::new(self.wanted, tolerance.scaled(-block.exponent), block.shift);
        goal.isolates_rightmost = component.is_metzler;
        if self.wanted.spares_others {
            goal.subset = self.wanted.subset.subset(self.input.order).ok().flatten();
        }
        let evidence = Evidence::new(
            move || component.exact(part.rows.clone(), self.input),
            block.exponent,
        );
        Refinement::new(block, goal, evidence)
    }

    /// The caller's tolerance as a length: times ‖A‖_F, and over the longest row of B.
    fn tolerance(self) -> Mag {
        if self.wanted.tolerance == 0.0 {
            return Mag::ZERO;
        }
        let longest_row = self.input.b().map_or(Mag::ONE, |b| {
            Mag::largest(b.row_norms()).max(f64::MIN_POSITIVE)
        });
        self.wanted.tolerance * self.input.a().norm().min(f64::MAX) / longest_row
    }
}
