//! What is kept of earlier passes: the best, those that serve for vectors, and how each column has fared.

use super::effort::{WELL_CONDITIONED, is_ill_conditioned};
use super::goal::Goal;
use super::judge::{self, Task};
use super::measures::{cycle_record, pass_record};
use super::open::serves;
use super::step::Jacobi;
use super::verdict::{Pass, Verdict};
use crate::report::{PassRecord, Route};
use nj_certify::{Basis, Certificate, Disc};
use nj_core::CycleRecord;
use nj_dense::float::pow2;
use nj_dense::{Columns, Halt, Mag};

/// A basis in more bits than two words hold counts as multiword.
const MULTIWORD_CONDITION: f64 = pow2(50);
/// So many earlier passes are kept, each but the first for one vector in this many or more.
const EARLIER_PASSES: usize = 3;
const WORTHWHILE_SHARE: usize = 12;
/// An earlier pass is of use only if its basis is this much better conditioned than the last.
const WORTHWHILE_CONDITION: f64 = 16.0;
/// A value with a larger residual is worse than a backward-stable solver's.
const STABLE_RESIDUAL: f64 = pow2(-47);
/// A column with this share of a cluster's weight, or less, is not what makes any disc wide.
const BYSTANDER: f64 = pow2(-12);

/// A pass that narrows the open discs by so many bits is not idle, though an earlier one was better.
const RECOVERY_BITS: f64 = 4.0;
/// Nor is one that takes some ω this far below the least that it has been.
const SHARP_FALL: f64 = pow2(-24);

/// The best that a column has been since it was last in a group.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Best {
    Entangled,
    Apart,
    Finished,
}

pub struct History {
    pub(super) best: Option<Pass>,
    /// Passes with far better conditioned bases, in which some vectors are cheaper to correct.
    pub(super) earlier: Vec<Certificate>,
    /// For each column, once a step is taken: its best, and its least pₖ/ωₖ.
    columns: Vec<(Best, Mag)>,
    /// For each column, its ω at the first step or at the last sharp fall.
    omegas: Vec<Mag>,
    /// For each column, the first of the group in which it last moved, or else of its first disc.
    fellows: Vec<usize>,
    /// The weight of all open discs at the last step.
    pub(super) last_weight: Mag,
    /// The merit of the last pass that made progress in it.
    record: (usize, f64),
    /// That of the last pass of all.
    last_merit: (usize, f64),
    /// The steps since one found the residual of an open column halved, or all open discs.
    pub(super) idle_steps: usize,
    /// How often the work has gone back to the best pass.
    pub(super) retreats: usize,
    pub route: Route,
    pub cycles: Vec<CycleRecord>,
    pub passes: Vec<PassRecord>,
    /// The most bits to which a residual was computed.
    pub precision: f64,
}

impl Default for History {
    fn default() -> Self {
        Self {
            best: None,
            earlier: Vec::new(),
            columns: Vec::new(),
            omegas: Vec::new(),
            fellows: Vec::new(),
            last_weight: Mag::INFINITY,
            record: (0, f64::NEG_INFINITY),
            last_merit: (0, f64::INFINITY),
            idle_steps: 0,
            retreats: 0,
            route: Route::Triangular,
            cycles: Vec::new(),
            passes: Vec::new(),
            precision: 0.0,
        }
    }
}

impl History {
    pub(super) fn certificates(&self) -> impl Iterator<Item = &Certificate> {
        self.earlier
            .iter()
            .chain(self.best.iter().map(|best| &best.certificate))
    }

    /// Takes in a pass, and the step that follows it.
    pub(super) fn take_in(&mut self, pass: Pass, step: Option<&Jacobi>, goal: &Goal) {
        let (certificate, basis) = (&pass.certificate, pass.certificate.basis());
        self.cycles.push(cycle_record(certificate));
        self.passes.push(pass_record(&pass, goal));
        self.precision = self.precision.max(certificate.residuals().precision());
        if basis.condition() > MULTIWORD_CONDITION || basis.v().parts().count() > 2 {
            self.route = Route::Multiword;
        }
        if let Some(step) = step {
            self.follow_columns(&pass, step);
            self.follow_omega(basis);
            if !goal.is_long() && (self.best.is_none() || self.serves_many_more(certificate)) {
                self.earlier.push(certificate.clone());
            }
        }
        if self
            .best
            .as_ref()
            .is_none_or(|best| is_stable(&pass) && merit(&pass) >= merit(best))
        {
            self.best = Some(pass);
        }
    }

    fn follow_columns(&mut self, pass: &Pass, step: &Jacobi) {
        let (radii, omega) = (
            &pass.certificate.envelope().radii,
            pass.certificate.basis().omega(),
        );
        self.columns
            .resize(omega.len(), (Best::Entangled, Mag::INFINITY));
        for (disc, verdict) in pass.discs().filter(|(disc, _)| disc.members.len() == 1) {
            let best = &mut self.columns[disc.members[0]].0;
            *best = (*best).max(if verdict.is_finished() {
                Best::Finished
            } else {
                Best::Apart
            });
        }
        let moved = &step.aim.moved;
        let first = |k: usize| match self.fellows.get(k) {
            Some(&fellow) if !moved.has(k) => fellow,
            _ if moved.has(k) => k,
            _ => pass.certificate.disc_of(k).members[0],
        };
        self.fellows = (0..omega.len()).map(first).collect();
        for group in &step.groups {
            for &c in &group.places {
                self.columns[moved[c]].0 = Best::Entangled;
                self.fellows[moved[c]] = moved[group.places[0]];
            }
        }
        self.last_weight = moved.iter().map(|&k| radii[k]).sum();
        let (finished, narrowness) = merit(pass);
        let open = (omega.len() - finished) as f64;
        let is_recovering = finished == self.last_merit.0
            && narrowness - self.last_merit.1 >= RECOVERY_BITS * open.max(1.0);
        self.last_merit = (finished, narrowness);
        self.idle_steps += usize::from(!is_recovering);
        if (finished, narrowness - open) > self.record {
            (self.record, self.idle_steps) = ((finished, narrowness), 0);
        }
        for &k in moved.iter() {
            if radii[k] / omega[k] < 0.5 * self.columns[k].1 {
                (self.columns[k].1, self.idle_steps) = (radii[k] / omega[k], 0);
            }
        }
    }

    /// Where B is all but singular, a row of W is huge until it is orthogonal to one direction in
    /// hundreds of bits. While it gains those, the weights keep every disc as wide as it was.
    fn follow_omega(&mut self, basis: &Basis) {
        self.omegas.resize(basis.order(), Mag::INFINITY);
        for (least, &omega) in self.omegas.iter_mut().zip(basis.omega()) {
            if omega < SHARP_FALL * *least {
                (*least, self.idle_steps) = (omega, 0);
            }
        }
    }

    /// Whether a later pass is worth its memory, for the vectors that no earlier one serves.
    fn serves_many_more(&self, certificate: &Certificate) -> bool {
        let n = certificate.basis().order();
        let is_new = |&k: &usize| {
            serves(certificate, certificate, k)
                && !self
                    .earlier
                    .iter()
                    .any(|earlier| serves(earlier, certificate, k))
        };
        is_ill_conditioned(certificate.basis())
            && self.earlier.len() < EARLIER_PASSES
            && WORTHWHILE_SHARE * (0..n).filter(is_new).count() >= n
    }

    /// Forgets how the steps have gone.
    fn start_over(&mut self) {
        (self.columns, self.omegas, self.fellows) = (Vec::new(), Vec::new(), Vec::new());
        (self.last_weight, self.idle_steps) = (Mag::INFINITY, 0);
        (self.record, self.last_merit) = ((0, f64::NEG_INFINITY), (0, f64::INFINITY));
    }

    /// Makes ready to go on from the best pass.
    pub(super) fn retreat(&mut self) {
        self.retreats += 1;
        self.start_over();
    }

    /// Settles the best pass, now that no other will come.
    pub(super) fn close(&mut self, task: Task<'_>) -> Result<(), Halt> {
        self.start_over();
        let Some(best) = &mut self.best else {
            return Ok(());
        };
        let condition = best.certificate.basis().condition();
        self.earlier.retain(|earlier| {
            condition > (WORTHWHILE_CONDITION * earlier.basis().condition()).max(WELL_CONDITIONED)
        });
        judge::settle(task, best)
    }

    /// Whether two columns of one disc are to be solved together, whatever their pivots.
    ///
    /// The envelope weighs rows by ω. In an ill-conditioned basis a step can change ω so much that
    /// discs swallow each other, though their columns are as far apart as before. After a retreat that
    /// is no longer trusted.
    pub(super) fn belong_together(&self, basis: &Basis, j: usize, k: usize) -> bool {
        self.fellows.is_empty()
            || self.retreats > 0
            || !is_ill_conditioned(basis)
            || self.fellows[j] == self.fellows[k]
    }

    /// Leaves out the `open` columns that can wait until the clusters have shrunk.
    ///
    /// While a defective cluster is being split, its disc is wide. It swallows its neighbours, and
    /// widens the discs of the rest. Moving those gains nothing, and solving them with the cluster
    /// would make them as ill conditioned.
    pub(super) fn without_bystanders(&self, pass: &Pass, open: Columns) -> Columns {
        let certificate = &pass.certificate;
        if self.columns.is_empty() || !is_ill_conditioned(certificate.basis()) {
            return open;
        }
        let (mut is_cluster, mut widest) = (vec![false; pass.verdicts.len()], Mag::ZERO);
        for &k in open
            .iter()
            .filter(|&&k| self.columns[k].0 == Best::Entangled)
        {
            let disc = certificate.disc_of(k);
            if disc.members.len() > 1 && matches!(pass.verdict_of(k), Verdict::Open) {
                (is_cluster[certificate.place_of(k)], widest) = (true, widest.max(disc.weight));
            }
        }
        let can_wait = |k: usize| {
            let weight = match (self.columns[k].0, is_cluster[certificate.place_of(k)]) {
                (Best::Apart | Best::Finished, true) => certificate.disc_of(k).weight,
                (Best::Finished, false) if certificate.disc_of(k).members.len() == 1 => widest,
                _ => return false,
            };
            certificate.envelope().radii[k] <= BYSTANDER * weight
        };
        certificate
            .basis()
            .pairing()
            .those(|k| open.has(k) && !can_wait(k))
    }
}

fn unfinished(pass: &Pass) -> impl Iterator<Item = &Disc> {
    pass.discs()
        .filter(|(_, verdict)| !verdict.is_finished())
        .map(|(disc, _)| disc)
}

/// Fewer unfinished eigenvalues first, then narrower discs for those.
fn merit(pass: &Pass) -> (usize, f64) {
    let widths = unfinished(pass).map(|disc| disc.members.len() as f64 * disc.radius().log2());
    (pass.finished(), -widths.sum::<f64>())
}

/// Whether the unfinished values are still those of a nearby matrix.
fn is_stable(pass: &Pass) -> bool {
    let (residuals, values) = (
        pass.certificate.residuals(),
        pass.certificate.basis().values(),
    );
    let mut members = unfinished(pass).flat_map(|disc| &disc.members);
    members.all(|&k| residuals.norm(k) <= STABLE_RESIDUAL * (1.0 + values[k].abs()))
}
