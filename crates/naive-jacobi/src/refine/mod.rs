//! Refines an approximate basis of one irreducible block until its eigenvalues are finished.
//!
//! The loop is certify, plan, apply. `nj-certify` gives all bounds and changes nothing. The plan
//! holds every heuristic and proves nothing. Only a step changes the basis. The precision of each
//! column grows as far as it needs.

mod effort;
mod goal;
mod inverse;
mod jacobi;
mod open;
mod outcome;
mod parts;
mod past;
mod plan;
mod record;
mod splitting;
mod verdict;

pub use goal::Goal;
pub use open::serves;
pub use outcome::{Eigenvalue, Standing};

use crate::control::Control;
use crate::evidence::Evidence;
use crate::reduce::Scaled;
use crate::start::Start;
use crate::{CycleRecord, PassRecord, Route, Stage};
use effort::Effort;
use nj_certify::{Basis, Certificate, Coupling, Defect, Residuals};
use nj_dense::{Exec, Halt, Pairing, c64};
use plan::{Finding, Plan, Planner, Step};
use verdict::Verdict;

/// A certificate, with what was made of each of its discs.
#[derive(Clone)]
pub struct Record {
    pub certificate: Certificate,
    verdicts: Vec<Verdict>,
}

/// All that is known about one block. It can be taken further.
pub struct Refinement<'a> {
    block: &'a Scaled,
    pub goal: Goal,
    pub evidence: Evidence<'a>,
    best: Option<Record>,
    /// Passes with far better conditioned bases, in which some vectors are cheaper to correct.
    earlier: Vec<Certificate>,
    estimates: (Vec<c64>, Pairing),
    pub route: Route,
    pub history: Vec<CycleRecord>,
    pub passes: Vec<PassRecord>,
    pub precision: f64,
}

/// What has been measured, and serves again for the columns that have not changed.
#[derive(Default)]
struct Measured {
    defect: Option<Defect>,
    residuals: Option<Residuals>,
}

impl<'a> Refinement<'a> {
    pub fn new(block: &'a Scaled, goal: Goal, evidence: Evidence<'a>) -> Self {
        Self {
            block,
            goal,
            evidence,
            best: None,
            earlier: Vec::new(),
            estimates: (Vec::new(), Pairing::none(0)),
            route: Route::Triangular,
            history: Vec::new(),
            passes: Vec::new(),
            precision: 0.0,
        }
    }

    /// Refines a start. False if not even its first pass gives a certificate.
    pub fn begin(&mut self, start: Start, control: &Control, exec: &Exec) -> Result<bool, Halt> {
        (self.route, self.estimates) = (start.route, start.estimates);
        let effort = Effort::new(&start.basis, start.residuals);
        self.run(start.basis, effort, Measured::default(), control, exec)?;
        Ok(self.best.is_some())
    }

    /// Goes on from the best pass, after a change of the goal.
    pub fn resume(&mut self, control: &Control, exec: &Exec) -> Result<(), Halt> {
        let Some(Record { certificate, .. }) = &self.best else {
            return Ok(());
        };
        let residuals = Some(certificate.residuals().clone());
        self.run(
            certificate.basis().clone(),
            Effort::new(certificate.basis(), None),
            Measured {
                defect: None,
                residuals,
            },
            control,
            exec,
        )
    }

    fn run(
        &mut self,
        mut basis: Basis,
        mut effort: Effort,
        mut measured: Measured,
        control: &Control,
        exec: &Exec,
    ) -> Result<(), Halt> {
        let (block, mut planner) = (self.block, Planner::default());
        loop {
            // The first pass runs whatever the budget; a later one may be given up halfway.
            let limit = if self.best.is_none() {
                u64::MAX
            } else {
                control.budget()
            };
            let is_done = exec.within(limit, || {
                let finding = certify(block, &basis, &effort, &mut measured, control, exec)?;
                match planner.plan(finding, self, &basis, &effort, control, exec)? {
                    Plan::Done => Ok(true),
                    Plan::Step(step) => apply(step, block, &mut basis, &mut effort, control, exec)
                        .map(|is_made| !is_made),
                }
            })?;
            if is_done != Some(false) {
                return self.close(exec);
            }
        }
    }

    /// The certificates in which vectors can be corrected: the cheapest first, the finest last.
    pub fn certificates(&self) -> impl Iterator<Item = &Certificate> {
        self.earlier
            .iter()
            .chain(self.best.iter().map(|best| &best.certificate))
    }
}

/// Puts the basis to the proof.
fn certify(
    block: &Scaled,
    basis: &Basis,
    effort: &Effort,
    measured: &mut Measured,
    control: &Control,
    exec: &Exec,
) -> Result<Finding, Halt> {
    let problem = &block.problem;
    control.enter(Stage::Inverting, exec)?;
    exec.expect_room(effort.bytes(basis))?;
    let defect = Defect::of(
        problem,
        basis,
        effort::defect_bits(basis),
        measured.defect.take(),
        exec,
    )?;
    let defect = measured.defect.insert(defect);
    if !effort.accepts(defect.theta(), basis) {
        return Ok(Finding::PoorInverse {
            theta: defect.theta(),
            shares: defect.shares().to_vec(),
        });
    }
    control.enter(Stage::Similarity, exec)?;
    let (bits, words) = (effort.residual_bits(basis), effort::residual_words(basis));
    let residuals = Residuals::of(problem, basis, bits, words, measured.residuals.take(), exec)?;
    let residuals = measured.residuals.insert(residuals);
    control.enter(Stage::Bounding, exec)?;
    let columns = (&effort.measured[..], effort::coordinate_bits(basis));
    let found: Option<(Certificate, Option<Coupling>)> =
        Certificate::new(basis, defect, residuals, columns, exec)?;
    Ok(found.map_or(Finding::Nothing, |found| Finding::Discs(Box::new(found))))
}

/// Takes a step. False if it cannot be made.
fn apply(
    step: Step,
    block: &Scaled,
    basis: &mut Basis,
    effort: &mut Effort,
    control: &Control,
    exec: &Exec,
) -> Result<bool, Halt> {
    match step {
        Step::Measure(columns) => effort.measured = columns,
        Step::MendInverse(columns) => {
            if !inverse::mend(&block.problem, basis, &columns, exec) {
                return exec.check().map(|()| false);
            }
            effort.mendings += 1;
            effort.take_in_inverse(basis);
        }
        Step::Jacobi(step) => {
            if exec.work() >= control.budget() {
                return Ok(false);
            }
            control.enter(Stage::Jacobi, exec)?;
            let errors = jacobi::take(*step, block, basis, exec);
            effort.begin_pass(basis, errors);
        }
    }
    Ok(true)
}
