//! When an eigenvalue is finished.

use super::enclosure::{Disc, Enclosure};
use super::estimates::CENTRE_ROUNDING;
use super::frame::{Frame, SMALLEST_RESIDUAL};
use super::multiplicity::Multiplicities;
use nj_dense::float::{modulus, pow2};
use nj_dense::{Exec, Mat, TwoWord};

/// Rounding to double costs up to 2⁻⁵³|λ|, which leaves as much again for the last bit.
/// Half of that stays in hand for joining equal values of different blocks.
const DOUBLE_RADIUS: f64 = pow2(-54);
/// Two words hold 2⁻¹⁰⁶; the sums that form a centre cost a few bits.
const EXTENDED_RADIUS: f64 = pow2(-99);
/// An exact zero is enclosed to this much below the relative radius, times the norm.
const ZERO_DEPTH: f64 = pow2(-42);
/// A defective cluster of order k shrinks only as the (k − 1)th root of the condition number.
/// It is followed this far.
const DEFECTIVE_CONDITION: f64 = pow2(128);
/// A column that adds more than this to an open disc's q is refined with it.
const DISTURBANCE: f64 = pow2(-20);

/// What the caller wants of a block.
#[derive(Clone, Copy, Default)]
pub struct Goal<'a> {
    pub extended: bool,
    pub vectors: bool,
    /// The caller's vectors are the block's with row i times 2 to this power; empty for none.
    pub balancing: &'a [i32],
}

impl Goal<'_> {
    pub fn relative_radius(&self) -> f64 {
        if self.extended {
            EXTENDED_RADIUS
        } else {
            DOUBLE_RADIUS
        }
    }

    /// The radius that certifies this value.
    pub fn radius(&self, value: TwoWord) -> f64 {
        self.relative_radius() * modulus(value.hi)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verdict {
    /// More work can improve the disc.
    Open,
    /// The exponent range has no room to improve it.
    OutOfRange,
    /// The disc is as small as wanted.
    Certified,
    /// The disc holds one multiple eigenvalue, and the mean is as accurate as wanted.
    Multiple(TwoWord),
}

pub struct Judge<'a> {
    a: &'a Mat,
    goal: &'a Goal<'a>,
    multiplicities: Option<Multiplicities>,
}

impl<'a> Judge<'a> {
    pub fn new(a: &'a Mat, goal: &'a Goal<'a>) -> Self {
        Self {
            a,
            goal,
            multiplicities: None,
        }
    }

    pub fn goal(&self) -> &Goal<'a> {
        self.goal
    }

    /// The members of open discs, and the columns that disturb them.
    pub fn open_columns(
        &mut self,
        enclosure: &Enclosure,
        frame: &Frame<'_>,
        exec: &Exec,
    ) -> Vec<usize> {
        let mut is_open = vec![false; frame.order()];
        let mut open = |disc: &Disc| {
            disc.members
                .iter()
                .for_each(|&k| (is_open[k], is_open[frame.pairing.partner(k)]) = (true, true));
        };
        for disc in &enclosure.discs {
            if frame.is_verified()
                && self.verdict(disc, enclosure, frame, false, exec) != Verdict::Open
            {
                continue;
            }
            open(disc);
            if frame.is_verified() && disc.coupling > DISTURBANCE {
                enclosure
                    .discs
                    .iter()
                    .filter(|other| disc.pull_of(other) > DISTURBANCE)
                    .for_each(&mut open);
            }
        }
        (0..is_open.len()).filter(|&k| is_open[k]).collect()
    }

    /// With `is_last`, a multiple eigenvalue is accepted however wide its disc still is.
    pub fn verdict(
        &mut self,
        disc: &Disc,
        enclosure: &Enclosure,
        frame: &Frame<'_>,
        is_last: bool,
        exec: &Exec,
    ) -> Verdict {
        let (size, magnitude) = (disc.members.len(), modulus(disc.centre.hi));
        let wanted = self.goal.radius(disc.centre);
        if disc.radius <= wanted.max(8.0 * size as f64 * CENTRE_ROUNDING * magnitude) {
            return Verdict::Certified;
        }
        let omega = disc
            .members
            .iter()
            .map(|&k| frame.omega[k])
            .fold(1.0, f64::max);
        let is_followed = size > 1 && (is_last || omega >= DEFECTIVE_CONDITION);
        let is_tiny = disc.radius <= self.goal.relative_radius() * ZERO_DEPTH;
        if (is_followed || is_tiny) && self.holds_just_zero(disc, exec) {
            return Verdict::Multiple(TwoWord::default());
        }
        if is_followed
            && let Some(mean) = self.accurate_mean(disc, enclosure)
            && self.holds_one_root(disc, enclosure, exec)
        {
            return Verdict::Multiple(mean);
        }
        if disc.weight <= 1024.0 * size as f64 * omega * SMALLEST_RESIDUAL {
            Verdict::OutOfRange
        } else {
            Verdict::Open
        }
    }

    fn holds_just_zero(&mut self, disc: &Disc, exec: &Exec) -> bool {
        modulus(disc.centre.hi) <= disc.radius
            && self.multiplicities(exec).zeros == disc.members.len()
    }

    /// Whether the disc's eigenvalues are all equal, and not zero.
    fn holds_one_root(&mut self, disc: &Disc, enclosure: &Enclosure, exec: &Exec) -> bool {
        let sizes = enclosure
            .discs
            .iter()
            .filter(|other| !self.holds_just_zero(other, exec))
            .map(|other| other.members.len())
            .collect();
        self.multiplicities(exec)
            .fill_each_group_of(disc.members.len(), sizes)
    }

    /// The mean of the disc's eigenvalues, if it or the trace gives that to the last bit.
    fn accurate_mean(&self, disc: &Disc, enclosure: &Enclosure) -> Option<TwoWord> {
        if disc.mean_error <= self.goal.radius(disc.centre) {
            return Some(disc.centre);
        }
        let size = disc.members.len();
        let others = enclosure
            .discs
            .iter()
            .filter(|other| other.members != disc.members);
        let error: f64 = others
            .clone()
            .map(|other| other.mean_error * other.members.len() as f64)
            .sum();
        let mut trace =
            (0..self.a.rows()).fold(TwoWord::default(), |sum, k| sum + self.a.get(k, k));
        for other in others.flat_map(|other| other.members.iter().map(|_| other.centre)) {
            trace = trace + -other.hi + -other.lo;
        }
        let mean = trace.over(size as f64);
        let mean = if !self.a.is_complex() && disc.centre.hi.im == 0.0 {
            mean.real()
        } else {
            mean
        };
        let accuracy = error / size as f64 + CENTRE_ROUNDING * self.a.rows() as f64;
        (accuracy <= DOUBLE_RADIUS * modulus(mean.hi)).then_some(mean)
    }

    fn multiplicities(&mut self, exec: &Exec) -> &Multiplicities {
        self.multiplicities
            .get_or_insert_with(|| Multiplicities::of(self.a, exec))
    }
}
