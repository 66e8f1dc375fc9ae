//! Which passes are kept: the best, and those that serve for vectors.

use super::effort::{self, WELL_CONDITIONED};
use super::open::{SLOWEST_RATE, felt_by, serves};
use super::verdict::Judge;
use super::{Record, Refinement};
use crate::Route;
use nj_certify::{Certificate, Disc};
use nj_dense::float::{modulus, pow2, worst};
use nj_dense::{Exec, Halt, Long};

/// A basis in more bits than two words hold counts as multiword.
const MULTIWORD_CONDITION: f64 = pow2(50);
/// So many earlier passes are kept, each but the first for one vector in this many or more.
const EARLIER_PASSES: usize = 3;
const WORTHWHILE_SHARE: usize = 12;
/// A value with a larger residual is worse than a backward-stable solver's.
const STABLE_RESIDUAL: f64 = pow2(-47);

impl Refinement<'_> {
    pub(super) fn judge<'s>(
        &'s self,
        certificate: &'s Certificate,
        is_last: bool,
        exec: &'s Exec,
    ) -> Judge<'s> {
        Judge {
            block: self.block,
            certificate,
            goal: &self.goal,
            evidence: &self.evidence,
            is_last,
            in_the_way: Vec::new().into(),
            lines: Vec::new().into(),
            exec,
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
        effort::is_ill_conditioned(certificate.basis())
            && self.earlier.len() < EARLIER_PASSES
            && WORTHWHILE_SHARE * (0..n).filter(is_new).count() >= n
    }

    /// Keeps a pass if it is the best so far, or if it serves for vectors and not `is_final`.
    pub(super) fn record(&mut self, record: Record, is_final: bool) {
        let (certificate, basis) = (&record.certificate, record.certificate.basis());
        self.history.push(super::outcome::cycle_record(certificate));
        self.passes
            .push(super::outcome::pass_record(&record, &self.goal));
        self.precision = self.precision.max(certificate.residuals().precision());
        if basis.condition() > MULTIWORD_CONDITION || basis.v().words().len() > 2 {
            self.route = Route::Multiword;
        }
        if !is_final && (self.best.is_none() || self.serves_many_more(certificate)) {
            self.earlier.push(certificate.clone());
        }
        if self
            .best
            .as_ref()
            .is_none_or(|best| record.is_stable() && record.merit() >= best.merit())
        {
            self.best = Some(record);
        }
    }

    /// Settles the best pass, now that no other will come.
    pub(super) fn close(&mut self, exec: &Exec) -> Result<(), Halt> {
        let Some(mut best) = self.best.take() else {
            return Ok(());
        };
        let judge = self.judge(&best.certificate, true, exec);
        for (disc, verdict) in best.certificate.discs().iter().zip(&mut best.verdicts) {
            if !verdict.is_finished() {
                *verdict = judge.verdict(disc)?;
            }
        }
        let condition = best.certificate.basis().condition();
        self.earlier.retain(|earlier| {
            condition > worst(WELL_CONDITIONED, 16.0 * earlier.basis().condition())
        });
        self.best = Some(best);
        Ok(())
    }

    /// Whether no pass bounds the resolvent well at a point that is no eigenvalue.
    pub fn is_blind_at(&self, point: &Long) -> bool {
        self.certificates().all(|certificate| {
            certificate
                .discs()
                .iter()
                .map(|disc| felt_by(disc, point))
                .sum::<f64>()
                > SLOWEST_RATE
        })
    }
}

impl Record {
    fn unfinished(&self) -> impl Iterator<Item = &Disc> {
        let discs = self.certificate.discs().iter().zip(&self.verdicts);
        discs
            .filter(|(_, verdict)| !verdict.is_finished())
            .map(|(disc, _)| disc)
    }

    /// Fewer unfinished eigenvalues first, then narrower discs for those.
    fn merit(&self) -> (isize, f64) {
        let size = |disc: &Disc| disc.members.len();
        let widths = self
            .unfinished()
            .map(|disc| size(disc) as f64 * disc.radius.log2());
        (
            -(self.unfinished().map(size).sum::<usize>() as isize),
            -widths.sum::<f64>(),
        )
    }

    /// Whether the unfinished values are still those of a nearby matrix.
    fn is_stable(&self) -> bool {
        let mut members = self.unfinished().flat_map(|disc| &disc.members);
        members.all(|&k| {
            self.certificate.residuals().norm(k)
                <= STABLE_RESIDUAL * (1.0 + modulus(self.certificate.basis().values()[k].hi()))
        })
    }
}
