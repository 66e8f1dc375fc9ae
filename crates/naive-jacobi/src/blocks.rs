//! Takes each block of a reduced problem through its start and its refinement.

use crate::evidence::Evidence;
use crate::reduce::{Component, Kind, Operator, Part, Scaled};
use crate::refine::{Goal, Refinement};
use crate::separate::Solved;
use crate::solve::Solve;
use crate::start::Ahead;
use crate::{Error, ErrorKind, Stage, start};
use nj_dense::{Mag, Mat};

impl Solve<'_> {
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
        let parts = components.iter().flat_map(|component| &component.parts);
        let blocks = parts.filter_map(|part| match &part.kind {
            Kind::Block(block) => Some(&**block),
            Kind::Scalar(_) => None,
        });
        let mut ahead = Ahead::new(blocks, self.exec);
        let mut solved = Vec::with_capacity(components.len());
        for component in components {
            let refinements = component.parts.iter().map(|part| {
                self.refine_part(component, part, operator.take(), &mut ahead, tolerance)
            });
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

    fn refine_part<'c>(
        self,
        component: &'c Component,
        part: &'c Part,
        operator: Option<Operator>,
        ahead: &mut Ahead<'_>,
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
        let start = start::start(block, operator, needs, ahead, self.exec);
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

    pub(crate) fn refine_guess<'c>(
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
