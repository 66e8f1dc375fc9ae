//! Whether a disc is finished, and what then stands for its eigenvalues.

use super::goal::Goal;
use super::rounding::correctly_rounded;
use super::verdict::{Pass, Verdict, without_noise};
use crate::evidence::{Claim, Evidence, Root, Witness};
use crate::reduce::Scaled;
use crate::subset::request::Subset;
use nj_certify::{Certificate, Disc, Enclosure};
use nj_dense::float::pow2;
use nj_dense::{Exec, Halt, Long, Mag};

/// A zero that is not proven is enclosed to this many bits beyond the goal, of the norm.
const ZERO_DEPTH: i32 = 42;
/// A Jordan block of order k shrinks only as the kth root of its residual. It is followed this far at least.
pub const DEFECTIVE_RESIDUAL: f64 = pow2(-172);
/// Where it had to be diagonalised, it is followed to this condition number.
const DEFECTIVE_CONDITION: f64 = pow2(128);
/// Up to this condition number, eigenvalues that agree to the last bit need not be told apart.
const INDEPENDENT: f64 = pow2(20);
/// With a condition number of this many bits beyond the goal, their vectors agree to the last bit too.
const PARALLEL_BITS: i32 = 6;
/// A mean may be a double if it is within this many times its estimated error of one.
const NEAR_A_DOUBLE: f64 = 16.0;

/// The trace of rational entries is taken to this many bits beyond the goal.
const TRACE_BITS: i32 = 24;
/// With uncertain entries, a disc is finished at this share of the radius that they give it.
const SHARE_OF_BOX: f64 = pow2(-6);

/// What stays the same over all passes of a block.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub block: &'a Scaled,
    pub goal: &'a Goal,
    pub evidence: &'a Evidence<'a>,
    pub exec: &'a Exec,
}

impl<'a> Task<'a> {
    pub fn witness(self, certificate: &'a Certificate) -> Witness<'a> {
        Witness::new(self.evidence, certificate, self.goal.shift, self.exec)
    }
}

/// The verdicts on all discs.
pub fn judge(task: Task<'_>, certificate: Certificate) -> Result<Pass, Halt> {
    let mut judge = Judge {
        task,
        witness: task.witness(&certificate),
        certificate: &certificate,
        is_last: false,
    };
    let unwanted = outside_subset(task, certificate.discs());
    let verdicts =
        (certificate.discs().iter().enumerate()).map(|(place, disc)| match unwanted.get(place) {
            Some(true) => Ok(Verdict::Tolerated),
            _ => judge.verdict(disc),
        });
    let mut verdicts = verdicts.collect::<Result<Vec<_>, _>>()?;
    let (in_the_way, problem) = (judge.witness.in_the_way, &task.block.problem);
    let of_box = problem
        .is_uncertain()
        .then(|| certificate.discs_of_box(problem, task.exec))
        .flatten();
    for wide in of_box.iter().flatten() {
        for &k in &wide.members {
            let verdict = &mut verdicts[certificate.place_of(k)];
            if !verdict.is_finished()
                && certificate.disc_of(k).radius() <= SHARE_OF_BOX * wide.radius()
            {
                *verdict = Verdict::Tolerated;
            }
        }
    }
    Ok(Pass {
        certificate,
        verdicts,
        in_the_way,
        of_box,
    })
}

/// Whether each disc lies outside the subset, if there is one.
fn outside_subset(Task { block, goal, .. }: Task<'_>, discs: &[Disc]) -> Vec<bool> {
    let in_scale = |disc: &Disc| {
        let image = goal.image(disc).map(|image| image.scaled(block.exponent));
        (image, disc.members.len())
    };
    let of_subset = |subset: &Subset| subset.rules_out(&Vec::from_iter(discs.iter().map(in_scale)));
    goal.subset.as_ref().map_or_else(Vec::new, of_subset)
}

/// Looks again at the open discs of a pass after which no other will come.
pub fn settle(
    task: Task<'_>,
    Pass {
        certificate,
        verdicts,
        ..
    }: &mut Pass,
) -> Result<(), Halt> {
    let mut judge = Judge {
        task,
        witness: task.witness(certificate),
        certificate,
        is_last: true,
    };
    for (disc, verdict) in certificate.discs().iter().zip(verdicts) {
        if !verdict.is_finished() {
            *verdict = judge.verdict(disc)?;
        }
    }
    Ok(())
}

struct Judge<'a> {
    task: Task<'a>,
    certificate: &'a Certificate,
    witness: Witness<'a>,
    /// Whether the work ends here, so that a multiple eigenvalue counts however wide its disc is.
    is_last: bool,
}

impl Judge<'_> {
    fn verdict(&mut self, disc: &Disc) -> Result<Verdict, Halt> {
        let (goal, size) = (self.task.goal, disc.members.len());
        if goal.only_bounds {
            return Ok(Verdict::Tolerated);
        }
        let Some(image) = goal.image(disc) else {
            return Ok(self
                .witness
                .root(disc, &Root::Infinite)?
                .map_or(Verdict::Open, Verdict::Infinite));
        };
        let is_tight = image.radius() <= goal.radius(image.value());
        if is_tight && size == 1 {
            return self.rounded(disc, image, None);
        }
        if is_tight && !self.must_be_told_apart(disc) {
            return Ok(Verdict::Certified(image, None));
        }
        if is_tight && let Some(claim) = self.distinct(disc)? {
            return Ok(Verdict::Certified(image, Some(claim)));
        }
        if image.radius() <= goal.tolerance {
            return Ok(Verdict::Tolerated);
        }
        if let Some(verdict) = self.zero(disc, &image)? {
            return Ok(verdict);
        }
        if size > 1
            && (is_tight || self.is_followed(disc))
            && let Some(verdict) = self.multiple(disc, &image)?
        {
            return Ok(verdict);
        }
        let is_good_enough = is_tight && goal.entrywise.is_none() && self.is_last;
        Ok(if is_good_enough {
            Verdict::Certified(image, None)
        } else {
            Verdict::Open
        })
    }

    /// The verdict on a disc whose eigenvalues are all zero.
    fn zero(&self, disc: &Disc, image: &Enclosure) -> Result<Option<Verdict>, Halt> {
        let goal = self.task.goal;
        if let Some(zero) = self.witness.proven_zero(disc)? {
            return Ok(Some(Verdict::Certified(zero, None)));
        }
        let is_narrow =
            image.radius() <= Mag::pow2(-goal.bits - ZERO_DEPTH) * goal.shift.map_or(1.0, f64::abs);
        let verdict = |claim| {
            if is_narrow || self.is_followed(disc) {
                Verdict::Inferred(Long::ZERO, Mag::ZERO, claim)
            } else {
                Verdict::Open
            }
        };
        Ok(self.witness.root(disc, &Root::At(Long::ZERO))?.map(verdict))
    }

    /// The verdict on a disc that holds one multiple eigenvalue, if its mean gives that closely enough.
    fn multiple(&mut self, disc: &Disc, image: &Enclosure) -> Result<Option<Verdict>, Halt> {
        let Some((mean, error)) = self.accurate_mean(disc) else {
            return Ok(None);
        };
        let double = Long::from(without_noise(&mean, error).approx());
        if mean.minus(&double).abs() <= NEAR_A_DOUBLE * error
            && let Some(claim) = self.witness.root(disc, &Root::At(double.clone()))?
        {
            return Ok(Some(Verdict::Inferred(double, Mag::ZERO, claim)));
        }
        let claim = self.witness.one_root(disc)?;
        claim
            .map(|claim| self.rounded(disc, image.clone(), Some((mean, error, claim))))
            .transpose()
    }

    /// The verdict on a disc with one eigenvalue, which is `inferred` if it is multiple.
    fn rounded(
        &mut self,
        disc: &Disc,
        image: Enclosure,
        inferred: Option<(Long, Mag, Claim)>,
    ) -> Result<Verdict, Halt> {
        let Task { block, goal, .. } = self.task;
        let (mut value, error, mut claim) = match inferred {
            Some((mean, error, claim)) => (mean, error, Some(claim)),
            None if goal.entrywise.is_none() => return Ok(Verdict::Certified(image, None)),
            None => (image.value().clone(), image.radius(), None),
        };
        if let Some(format) = goal.entrywise {
            let is_real = block.is_hermitian || self.certificate.is_mirrored(disc);
            let is_on = |line: &_| self.witness.on_line(disc, line);
            let Some((decided, of_line)) =
                correctly_rounded((&value, error), is_real, (format, block.exponent), is_on)?
            else {
                return Ok(if image.radius() <= goal.tolerance {
                    Verdict::Tolerated
                } else {
                    Verdict::Open
                });
            };
            (value, claim) = (decided, claim.or(of_line));
        }
        Ok(claim.map_or(Verdict::Certified(image, None), |claim| {
            Verdict::Inferred(value, error, claim)
        }))
    }

    fn omega(&self, disc: &Disc) -> Mag {
        Mag::largest(
            disc.members
                .iter()
                .map(|&k| self.certificate.basis().omega()[k]),
        )
    }

    /// Whether it matters if eigenvalues that agree to the last bit are equal: for the caller, or
    /// because their vectors are nearly dependent, and only what is defective may be called so.
    fn must_be_told_apart(&self, disc: &Disc) -> bool {
        // The caller's vectors can be nearer each other by the condition number of the balancing.
        let powers = || self.task.block.balancing[0].iter().copied();
        let span = powers().max().unwrap_or(0) - powers().min().unwrap_or(0);
        self.is_wanted_apart(disc)
            || disc.has_blocks()
            || (self.omega(disc).scaled(span) > INDEPENDENT && !self.task.block.is_hermitian)
    }

    fn is_wanted_apart(&self, disc: &Disc) -> bool {
        let is_left = |other: &Disc| other.centre().minus(disc.centre()).parts()[0] <= 0.0;
        let goal = self.task.goal;
        goal.entrywise.is_some()
            || (goal.isolates_rightmost && self.certificate.discs().iter().all(is_left))
    }

    /// Where a disc's vectors agree to the last bit, telling its eigenvalues apart would change
    /// nothing that is returned, and it is enough to know that they differ.
    fn distinct(&self, disc: &Disc) -> Result<Option<Claim>, Halt> {
        let goal = self.task.goal;
        if self.omega(disc) < Mag::pow2(goal.bits + PARALLEL_BITS)
            || disc.has_blocks()
            || self.is_wanted_apart(disc)
        {
            return Ok(None);
        }
        let likely_root = |other: &Disc| {
            let image = goal
                .image(other)
                .filter(|image| image.radius() <= goal.radius(image.value()))?;
            Some(Root::At(
                without_noise(image.value(), image.radius()).approx().into(),
            ))
        };
        self.witness.distinct(disc, likely_root)
    }

    /// Whether a disc that may be one defective eigenvalue is as narrow as it is meant to get.
    fn is_followed(&self, disc: &Disc) -> bool {
        let size = disc.members.len();
        // A pass can leave a diagonalised cluster far wider than it was.
        let is_narrow =
            || disc.radius() <= 32.0 * DEFECTIVE_CONDITION.powf(-1.0 / (size - 1) as f64);
        let has_both_bounds = |chain: usize| {
            let bits = (-DEFECTIVE_RESIDUAL.log2() / chain as f64)
                .max(DEFECTIVE_CONDITION.log2() / (chain - 1) as f64);
            disc.radius().log2() <= -bits
        };
        let is_deep = || {
            if disc.has_blocks() {
                disc.weight <= DEFECTIVE_RESIDUAL || disc.chain().is_some_and(has_both_bounds)
            } else {
                self.omega(disc) >= DEFECTIVE_CONDITION && is_narrow()
            }
        };
        size > 1 && (self.is_last || is_deep())
    }

    /// The mean λ of the disc's eigenvalues with its error, if it or the trace reaches the goal.
    fn accurate_mean(&self, disc: &Disc) -> Option<(Long, Mag)> {
        let Task { block, goal, .. } = self.task;
        let own = disc.mean_error.min(disc.radius());
        let mean = goal.image_of(
            disc.centre(),
            (disc.centre().abs() / own).log2().max(0.0) + f64::from(goal.bits),
        );
        let size = disc.centre().abs();
        let error = if goal.shift.is_some() {
            own / (size * size)
        } else {
            own
        };
        if error <= goal.radius(&mean) {
            return Some((mean, error));
        }
        let (trace, trace_error) = block.problem.trace(
            -(size + disc.radius()).log2().min(0.0) + f64::from(goal.bits + TRACE_BITS),
            self.task.exec,
        )?;
        let others = self
            .certificate
            .discs()
            .iter()
            .filter(|other| other.members != disc.members);
        let count = |disc: &Disc| disc.members.len() as f64;
        let error = (others
            .clone()
            .map(|other| other.mean_error * count(other))
            .sum::<Mag>()
            + trace_error)
            / count(disc);
        (error <= (size + disc.radius()).scaled(-goal.bits)).then_some(())?;
        let taken = Long::sum(others.map(|other| other.centre().times(&count(other).into())));
        let mean = trace
            .plus(-taken)
            .over(&count(disc).into(), f64::from(2 * goal.bits));
        let mean = if self.certificate.is_mirrored(disc) {
            mean.real()
        } else {
            mean
        };
        let error = error + mean.abs().scaled(-2 * goal.bits);
        (error <= goal.radius(&mean)).then_some((mean, error))
    }
}
