//! Refines an approximate basis of one irreducible block until its eigenvalues are finished.
//!
//! The loop is certify, judge, plan, apply. `nj-certify` gives all bounds and changes nothing. The
//! judge says what is finished, and on what grounds. The plan holds every heuristic and proves
//! nothing. Only a step changes the basis. The precision of each column grows as far as it needs.

mod effort;
mod goal;
mod history;
mod inverse;
mod judge;
mod measures;
mod open;
mod outcome;
mod plan;
mod rounding;
mod splitting;
mod step;
mod verdict;

pub use goal::Goal;
pub use history::History;
pub use open::serves;
pub use outcome::{Eigenvalue, Standing};

use crate::control::{Control, Stage};
use crate::evidence::Evidence;
use crate::reduce::Scaled;
use crate::start::{Estimates, Start, beneath_noise};
use effort::Effort;
use judge::Task;
use nj_certify::{Basis, Certificate, Defect, Enclosure, Residuals};
use nj_dense::{Exec, Halt, Long};
use plan::{Finding, Plan, Step};

/// All that is known about one block. It can be taken further.
pub struct Refinement<'a> {
    block: &'a Scaled,
    pub goal: Goal,
    pub evidence: Evidence<'a>,
    pub history: History,
    /// The blocks of the start, and the estimates of their eigenvalues.
    first_blocks: Vec<Vec<usize>>,
    estimates: Estimates,
    /// Whether the basis is orthonormal in B, and its columns still have a length near one.
    is_unitary: bool,
}

/// The basis in hand, with what has been measured of it, which serves again where it has not changed.
struct Work {
    basis: Basis,
    effort: Effort,
    defect: Option<Defect>,
    residuals: Option<Residuals>,
}

impl<'a> Refinement<'a> {
    pub fn new(block: &'a Scaled, goal: Goal, evidence: Evidence<'a>) -> Self {
        Self {
            block,
            goal,
            evidence,
            history: History::default(),
            first_blocks: Vec::new(),
            estimates: Estimates::default(),
            is_unitary: false,
        }
    }

    /// Refines a start. False if not even its first pass gives a certificate.
    pub fn begin(&mut self, start: Start, control: &Control, exec: &Exec) -> Result<bool, Halt> {
        let finer = self.goal.resolves_noise();
        let finer = finer.then(|| beneath_noise(&start, &self.block.problem, exec));
        let start = finer.flatten().unwrap_or(start);
        self.is_unitary = start.is_unitary;
        (self.history.route, self.estimates) = (start.route, start.estimates);
        let blocks = start.basis.blocks().iter();
        self.first_blocks = blocks.map(|block| block.columns.clone()).collect();
        let mut effort = Effort::new(&start.basis, &start.residuals);
        effort.spare_mendings = start.spare_mendings;
        self.run(
            Work {
                basis: start.basis,
                effort,
                defect: None,
                residuals: None,
            },
            control,
            exec,
        )?;
        Ok(self.history.best.is_some())
    }

    /// Goes on from the best pass, after a change of the goal.
    pub fn resume(&mut self, control: &Control, exec: &Exec) -> Result<(), Halt> {
        match self.best_work() {
            Some(work) => self.run(work, control, exec),
            None => Ok(()),
        }
    }

    /// The basis of the best pass, if there is one.
    fn best_work(&self) -> Option<Work> {
        let certificate = self.certificates().last()?;
        Some(Work {
            basis: certificate.basis().clone(),
            effort: Effort::new(certificate.basis(), &[]),
            defect: None,
            residuals: Some(certificate.residuals().clone()),
        })
    }

    fn run(&mut self, mut work: Work, control: &Control, exec: &Exec) -> Result<(), Halt> {
        loop {
            // The first pass runs whatever the budget; a later one may be given up halfway.
            let limit = if self.history.best.is_none() {
                u64::MAX
            } else {
                control.budget()
            };
            if exec.within(limit, || self.turn(&mut work, control, exec))? != Some(true) {
                let task = Task {
                    block: self.block,
                    goal: &self.goal,
                    evidence: &self.evidence,
                    exec,
                };
                return self.history.close(task);
            }
        }
    }

    /// One turn of the loop. False once there is nothing more to do.
    fn turn(&mut self, work: &mut Work, control: &Control, exec: &Exec) -> Result<bool, Halt> {
        let task = Task {
            block: self.block,
            goal: &self.goal,
            evidence: &self.evidence,
            exec,
        };
        let finding = certify(self.block, work, &self.history, control, exec)?;
        let finding = finding.try_map(|certificate| judge::judge(task, certificate))?;
        let (plan, pass) = plan::plan(task, finding, &work.basis, &work.effort, &self.history)?;
        if let Some(pass) = pass {
            control.certified(pass.finished());
            self.history.take_in(pass, plan.jacobi(), &self.goal);
        }
        match plan {
            Plan::Done => Ok(false),
            Plan::Retreat => {
                self.history.retreat();
                Ok(self.best_work().map(|best| *work = best).is_some())
            }
            Plan::Step(step) => self.apply(step, work, control, exec),
        }
    }

    /// Takes a step. False if it cannot be made.
    fn apply(
        &self,
        step: Step,
        Work { basis, effort, .. }: &mut Work,
        control: &Control,
        exec: &Exec,
    ) -> Result<bool, Halt> {
        let (problem, gain) = (&self.block.problem, effort.gain(basis));
        match step {
            Step::Measure(columns) => effort.measured = columns,
            Step::AcceptInverse => effort.is_inverse_final = true,
            Step::SharpenInverse(theta) => {
                inverse::sharpen(problem, basis, theta, gain, exec);
                effort.mendings += 1;
            }
            Step::InvertAnew => {
                let before = basis.omega().to_vec();
                inverse::anew(problem, basis, gain.min(effort::DEEP_GAIN), exec);
                effort.count_mending(&before, basis);
            }
            Step::ShakeInverse => {
                inverse::shake(basis, exec);
                effort.idle_mendings = 0;
            }
            Step::MendInverse(columns) => {
                let before = basis.omega().to_vec();
                if !inverse::mend(problem, basis, &columns, gain.min(effort::DEEP_GAIN), exec) {
                    return exec.check().map(|()| false);
                }
                effort.count_mending(&before, basis);
            }
            Step::Jacobi(_) if exec.work() >= control.budget() => return Ok(false),
            Step::Jacobi(jacobi) => {
                control.enter(Stage::Jacobi, exec)?;
                let aim = jacobi.take(problem, self.is_unitary, basis, exec);
                effort.begin_pass(basis, aim);
            }
        }
        Ok(true)
    }

    /// The certificates in which vectors can be corrected: the cheapest first, the finest last.
    pub fn certificates(&self) -> impl Iterator<Item = &Certificate> {
        self.history.certificates()
    }

    /// The eigenvalues of the best pass, by column.
    pub fn eigenvalues(&self) -> Vec<Eigenvalue> {
        let estimates = (&self.estimates, &self.first_blocks[..]);
        let of_best = |best| outcome::eigenvalues(best, self.block, &self.goal, estimates);
        self.history.best.as_ref().map_or_else(Vec::new, of_best)
    }

    /// With uncertain entries: for each column, its enclosure over all their problems, and the first
    /// column of its disc.
    pub fn enclosures_of_box(&self) -> Option<Vec<(Enclosure, usize)>> {
        let best = self
            .history
            .best
            .as_ref()
            .filter(|_| self.block.problem.is_uncertain())?;
        Some(outcome::enclosures_of_box(best, self.block))
    }

    /// Whether no pass bounds the resolvent well at a point that is no eigenvalue.
    pub fn is_blind_at(&self, point: &Long) -> bool {
        self.certificates()
            .all(|certificate| open::is_blind_at(certificate, point))
    }
}

/// Puts the basis to the proof.
fn certify(
    block: &Scaled,
    work: &mut Work,
    history: &History,
    control: &Control,
    exec: &Exec,
) -> Result<Finding<Certificate>, Halt> {
    let (
        problem,
        Work {
            basis,
            effort,
            defect,
            residuals,
        },
    ) = (&block.problem, work);
    control.enter(Stage::Inverting, exec)?;
    exec.expect_room(effort::bytes(basis))?;
    let found = Defect::of(
        problem,
        basis,
        effort.defect_bits(basis),
        defect.take(),
        exec,
    )?;
    let defect = defect.insert(found);
    if defect.theta() > effort.tolerated_defect(basis) && !effort.is_inverse_final {
        return Ok(Finding::PoorInverse {
            theta: defect.theta(),
            shares: defect.shares().to_vec(),
        });
    }
    control.enter(Stage::Similarity, exec)?;
    let (bits, kept) = (effort.residual_bits(basis), effort.kept_of_residual(basis));
    let found = Residuals::of(problem, basis, bits, kept, residuals.take(), exec)?;
    let residuals = residuals.insert(found);
    control.enter(Stage::Bounding, exec)?;
    let measured = (&effort.measured, effort.coordinates(basis));
    let Some((mut certificate, coupling)) =
        Certificate::new(basis, defect, residuals, measured, exec)?
    else {
        return Ok(Finding::Nothing);
    };
    history
        .certificates()
        .for_each(|earlier| certificate.narrow_by(earlier));
    Ok(Finding::Discs(certificate, coupling))
}
