//! Whether a disc is finished, and what then stands for its eigenvalues.

use super::effort::SMALLEST_RESIDUAL;
use super::goal::{DOUBLE_RADIUS, Goal};
use crate::evidence::{Evidence, Root};
use crate::reduce::Scaled;
use nj_certify::{Certificate, Disc, Enclosure};
use nj_dense::float::{modulus, pow2};
use nj_dense::{Exec, Halt, Long, c64};
use std::cell::RefCell;

/// A zero that is not proven is enclosed to this much below the relative radius, times the norm.
const ZERO_DEPTH: f64 = pow2(-42);
/// A Jordan block of order k shrinks only as the kth root of its residual. It is followed this far.
pub const DEFECTIVE_RESIDUAL: f64 = pow2(-172);
/// Where it had to be diagonalised, it is followed to this condition number.
const DEFECTIVE_CONDITION: f64 = pow2(128);
/// Up to this condition number, eigenvalues that agree to the last bit need not be told apart.
const INDEPENDENT: f64 = pow2(20);
/// From this condition number on, their vectors agree to the last bit too.
const PARALLEL: f64 = pow2(60);

#[derive(Clone, PartialEq)]
pub enum Verdict {
    /// More work can improve the disc.
    Open,
    /// The exponent range has no room to improve it.
    OutOfRange,
    /// The disc is as small as wanted.
    Certified,
    /// So it is, and its eigenvalues are all different, though no double tells their vectors apart.
    Distinct,
    /// It is within the caller's tolerance.
    Tolerated,
    ProvenZero,
    /// By the evidence, all its eigenvalues are this λ, within about this error.
    Inferred(Long, f64),
    /// By the evidence, they are all infinite.
    Infinite,
}

impl Verdict {
    pub fn is_finished(&self) -> bool {
        !matches!(self, Self::Open | Self::OutOfRange)
    }
}

pub struct Judge<'a> {
    pub block: &'a Scaled,
    pub certificate: &'a Certificate,
    pub goal: &'a Goal,
    pub evidence: &'a Evidence<'a>,
    /// Whether the work ends here, so that a multiple eigenvalue counts however wide its disc is.
    pub is_last: bool,
    /// Finished discs that must shrink all the same, before the evidence can speak of another.
    pub in_the_way: RefCell<Vec<usize>>,
    /// The lines that were looked at, and whether all that seems mirrored in each is so.
    pub lines: RefCell<Vec<(crate::evidence::Line, bool)>>,
    pub exec: &'a Exec,
}

impl Judge<'_> {
    pub fn verdict(&self, disc: &Disc) -> Result<Verdict, Halt> {
        let (size, zero) = (disc.members.len(), Long::default());
        let Some(image) = self.goal.image(disc.enclosure()) else {
            let is_infinite = disc.enclosure().may_be(&zero)
                && self.evidence.has_root(&Root::Infinite, size, self.exec)?;
            return Ok(if is_infinite {
                Verdict::Infinite
            } else {
                self.unfinished(disc)
            });
        };
        let is_tight = image.radius() <= self.goal.radius(image.value());
        if is_tight && size == 1 {
            return self.by_parts(disc, &image, None);
        }
        if is_tight && !self.must_be_told_apart(disc) {
            return Ok(Verdict::Certified);
        }
        if is_tight && self.is_distinct(disc)? {
            return Ok(Verdict::Distinct);
        }
        if image.radius() <= self.goal.tolerance {
            return Ok(Verdict::Tolerated);
        }
        if image.may_be(&zero)
            && let (true, is_proven) = self.evidence.has_zeros(size, self.exec)?
        {
            let is_narrow = image.radius()
                <= self.goal.relative_radius() * ZERO_DEPTH * self.goal.shift.map_or(1.0, f64::abs);
            return Ok(if is_proven {
                Verdict::ProvenZero
            } else if is_narrow || self.is_followed(disc) {
                Verdict::Inferred(zero, 0.0)
            } else {
                self.unfinished(disc)
            });
        }
        if size > 1
            && (is_tight || self.is_followed(disc))
            && let Some((mean, error)) = self.accurate_mean(disc)
        {
            let double = Long::from(without_noise(&mean, error).hi());
            if image.may_be(&double)
                && modulus(mean.minus(&double)) <= 16.0 * error
                && self
                    .evidence
                    .has_root(&Root::At(double.clone()), size, self.exec)?
            {
                return Ok(Verdict::Inferred(double, 0.0));
            }
            if self.holds_one_root(disc)? {
                return self.by_parts(disc, &image, Some((mean, error)));
            }
        }
        let unfinished = self.unfinished(disc);
        let is_good_enough =
            is_tight && !self.goal.entrywise && (self.is_last || unfinished == Verdict::OutOfRange);
        Ok(if is_good_enough {
            Verdict::Certified
        } else {
            unfinished
        })
    }

    pub fn unfinished(&self, disc: &Disc) -> Verdict {
        if self.is_at_the_floor(disc) {
            Verdict::OutOfRange
        } else {
            Verdict::Open
        }
    }

    pub fn is_at_the_floor(&self, disc: &Disc) -> bool {
        disc.weight <= 1024.0 * disc.members.len() as f64 * self.omega(disc) * SMALLEST_RESIDUAL
    }

    fn omega(&self, disc: &Disc) -> f64 {
        disc.members
            .iter()
            .map(|&k| self.certificate.basis().omega()[k])
            .fold(1.0, f64::max)
    }

    /// The condition number of the balancing, by which the caller's vectors can be nearer each other.
    fn spread(&self) -> f64 {
        let powers = || self.block.balancing[0].iter().copied();
        pow2((powers().max().unwrap_or(0) - powers().min().unwrap_or(0)).min(1000))
    }

    /// Whether it matters if eigenvalues that agree to the last bit are equal: for the caller, or
    /// because their vectors are nearly dependent, and only what is defective may be called so.
    fn must_be_told_apart(&self, disc: &Disc) -> bool {
        self.is_wanted_apart(disc)
            || disc.has_blocks()
            || (self.omega(disc) * self.spread() > INDEPENDENT && !self.block.is_hermitian)
    }

    fn is_wanted_apart(&self, disc: &Disc) -> bool {
        let is_rightmost = || {
            let mut discs = self.certificate.discs().iter();
            discs.all(|other| other.centre.minus(&disc.centre).re <= 0.0)
        };
        self.goal.entrywise || (self.goal.isolates_rightmost && is_rightmost())
    }

    /// Whether a disc's vectors agree to the last bit, and all repeated roots are known to lie in
    /// other discs. Telling its eigenvalues apart would then change nothing that is returned.
    fn is_distinct(&self, disc: &Disc) -> Result<bool, Halt> {
        if self.omega(disc) < PARALLEL || disc.has_blocks() || self.is_wanted_apart(disc) {
            return Ok(false);
        }
        let mut repeats = self.evidence.multiplicities(self.exec)?.repeats();
        for other in self.certificate.discs() {
            let size = other.members.len();
            if repeats > 0
                && size > 1
                && other.members != disc.members
                && let Some(root) = self.likely_root(other)
                && self.evidence.has_root(&root, size, self.exec)?
            {
                repeats = repeats.saturating_sub(size - 1);
            }
        }
        Ok(repeats == 0)
    }

    /// The double, other than zero, to which all of a disc rounds.
    fn likely_root(&self, disc: &Disc) -> Option<Root> {
        let image = self.goal.image(disc.enclosure())?;
        let double = Long::from(without_noise(image.value(), image.radius()).hi());
        let is_tight = image.radius() <= self.goal.radius(image.value());
        (is_tight && image.may_be(&double)).then_some(Root::At(double))
    }

    /// Whether a disc that may be one defective eigenvalue is as narrow as it is meant to get.
    fn is_followed(&self, disc: &Disc) -> bool {
        let size = disc.members.len();
        // A pass can leave a diagonalised cluster far wider than it was.
        let is_narrow = || disc.radius <= 32.0 * DEFECTIVE_CONDITION.powf(-1.0 / (size - 1) as f64);
        size > 1
            && (self.is_last
                || if disc.has_blocks() {
                    disc.weight <= DEFECTIVE_RESIDUAL
                } else {
                    self.omega(disc) >= DEFECTIVE_CONDITION && is_narrow()
                })
    }

    /// Whether the disc's eigenvalues are all equal, and neither zero nor infinite.
    fn holds_one_root(&self, disc: &Disc) -> Result<bool, Halt> {
        let (mut sizes, mut places, zero) = (Vec::new(), Vec::new(), Long::default());
        for (place, other) in self.certificate.discs().iter().enumerate() {
            let (size, image) = (other.members.len(), self.goal.image(other.enclosure()));
            let special = match image {
                None => other.enclosure().may_be(&zero).then_some(Root::Infinite),
                Some(image) => image.may_be(&zero).then(|| Root::At(zero.clone())),
            };
            if size > 1
                && !special.map_or(Ok(false), |root| {
                    self.evidence.has_root(&root, size, self.exec)
                })?
            {
                sizes.push(size);
                places.extend((size >= disc.members.len()).then_some(place));
            }
        }
        let orders = self.evidence.multiplicities(self.exec)?;
        let is_one = orders.fill_each_group_of(disc.members.len(), sizes);
        if !is_one && orders.roots_of_order(disc.members.len()) > 0 {
            self.in_the_way.borrow_mut().extend(places);
        }
        Ok(is_one)
    }

    /// The mean λ of the disc's eigenvalues with its error, if it or the trace gives the last bit.
    fn accurate_mean(&self, disc: &Disc) -> Option<(Long, f64)> {
        let image = self.goal.image(Enclosure::exact(disc.centre.clone()))?;
        let slope = if self.goal.shift.is_some() {
            modulus(disc.centre.hi()).recip()
        } else {
            1.0
        };
        let error = disc.mean_error.min(disc.radius) * slope * slope + image.radius();
        if error <= self.goal.radius(image.value()) {
            return Some((image.value().clone(), error));
        }
        let (a, size) = (&self.block.problem.a, disc.members.len() as f64);
        self.block.problem.b.is_none().then_some(())?;
        let others = self
            .certificate
            .discs()
            .iter()
            .filter(|other| other.members != disc.members);
        let error = others
            .clone()
            .map(|other| other.mean_error * other.members.len() as f64)
            .sum::<f64>()
            / size
            + pow2(-150);
        (error <= DOUBLE_RADIUS * (modulus(disc.centre.hi()) + disc.radius)).then_some(())?;
        let diagonal = a
            .words()
            .iter()
            .flat_map(|word| (0..word.rows()).map(|k| word.get(k, k)));
        let taken = others.flat_map(|other| {
            other
                .centre
                .product_terms((-(other.members.len() as f64)).into())
        });
        let mean = Long::sum(diagonal.chain(taken))
            .over(&c64::from(size).into(), 4)
            .0;
        let mean = if self.block.problem.is_real() && disc.centre.hi().im == 0.0 {
            mean.real()
        } else {
            mean
        };
        (error <= DOUBLE_RADIUS * modulus(mean.hi())).then_some((mean, error))
    }
}

/// Drops a real or imaginary part that is below `noise`, so that a value on an axis comes out so.
pub fn without_noise(value: &Long, noise: f64) -> Long {
    match (value.hi().re.abs() <= noise, value.hi().im.abs() <= noise) {
        (false, false) => value.clone(),
        (false, true) => value.real(),
        (true, false) => Long::sum(value.words().map(|word| c64::new(0.0, word.im))),
        (true, true) => Long::default(),
    }
}
