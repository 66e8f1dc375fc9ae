//! Disjoint discs, each with a known number of eigenvalues.
//!
//! Under the envelope of [`Estimates`], no eigenvalue lies where Σₖ pₖ/|z − dₖ| < 1. A circle on
//! which that holds encloses as many eigenvalues as centres.

use super::estimates::{CENTRE_ROUNDING, Estimates, SLACK};
use super::frame::Frame;
use crate::partition::Partition;
use nj_dense::float::{largest_part, modulus, worst};
use nj_dense::{Exec, Pairing, TwoWord};

/// On a circle, the disc's own members add at most ½ to the sum. The others may add this.
const OUTSIDE_SHARE: f64 = 0.25;

pub struct Disc {
    pub members: Vec<usize>,
    /// The mean of the members' centres.
    pub centre: TwoWord,
    /// A bound on the distance of each eigenvalue in the disc from the centre.
    pub radius: f64,
    /// For one eigenvalue, the radius. For several, an estimate of the error of their mean.
    pub mean_error: f64,
    /// q ≥ Σ pₖ/|z − dₖ| over the other columns, for z in the disc.
    pub coupling: f64,
    /// The radius of the circle, the members' distance from the centre, and their Σpₖ.
    reach: f64,
    spread: f64,
    pub weight: f64,
    /// The disc that adds most to q, and how much.
    strongest: (usize, f64),
}

impl Disc {
    fn new(members: Vec<usize>, estimates: &Estimates, frame: &Frame<'_>) -> Self {
        let centre = mirrored_mean(&members, &frame.pairing, frame.is_real(), |k| {
            estimates.centres[k]
        });
        let distance = |&k: &usize| modulus(estimates.centres[k].minus(centre));
        let spread = SLACK * members.iter().map(distance).fold(0.0, worst);
        let weight = SLACK * members.iter().map(|&k| estimates.radii[k]).sum::<f64>();
        let reach = spread + 2.0 * weight;
        Self {
            members,
            centre,
            radius: reach,
            mean_error: reach,
            coupling: 0.0,
            reach,
            spread,
            weight,
            strongest: (0, 0.0),
        }
    }

    /// A bound on the distance of `value` from each eigenvalue in the disc.
    pub fn distance_bound(&self, value: TwoWord) -> f64 {
        if value == self.centre {
            return self.radius;
        }
        self.radius
            + SLACK * modulus(value.minus(self.centre))
            + CENTRE_ROUNDING * modulus(value.hi)
    }

    /// What `other` adds to q, at this distance between the centres.
    #[inline(always)]
    fn pull(&self, other: &Self, distance: f64) -> f64 {
        other.weight / (distance - self.reach - other.spread)
    }

    /// The same, or infinity if the discs may overlap.
    pub fn pull_of(&self, other: &Self) -> f64 {
        separation(self, other).map_or(f64::INFINITY, |distance| self.pull(other, distance))
    }
}

/// A lower bound on the distance between the centres, unless the discs may overlap.
#[inline(always)]
fn separation(a: &Disc, b: &Disc) -> Option<f64> {
    let (gap, reach) = (a.centre.minus(b.centre), a.reach + b.reach);
    // An octagon inside the circle saves the square root wherever the discs are far apart.
    let rough = largest_part(gap).max(0.7 * gap.l1_norm());
    let distance = if rough > 4.0 * reach {
        rough
    } else {
        modulus(gap)
    } * SLACK.recip();
    (distance > reach).then_some(distance)
}

/// The mean over a set that is its own mirror image, and then real, or is disjoint from it.
/// Mirror images get exactly conjugate means.
pub fn mirrored_mean(
    members: &[usize],
    pairing: &Pairing,
    is_real: bool,
    value: impl Fn(usize) -> TwoWord,
) -> TwoWord {
    if let [only] = members {
        return value(*only);
    }
    let mut order = members.to_vec();
    order.sort_by_key(|&k| k.min(pairing.partner(k)));
    let mean = TwoWord::mean(order.into_iter().map(value));
    if is_real && members.contains(&pairing.partner(members[0])) {
        mean.real()
    } else {
        mean
    }
}

pub struct Enclosure {
    pub discs: Vec<Disc>,
    /// The disc of each column.
    places: Vec<usize>,
    /// The least distance between two discs' centres.
    pub least_gap: f64,
}

impl Enclosure {
    /// Joins discs until all are apart. `None` if an estimate is not finite.
    pub fn new(estimates: &Estimates, frame: &Frame<'_>, exec: &Exec) -> Option<Self> {
        let is_finite =
            |k: usize| estimates.radii[k].is_finite() && estimates.centres[k].hi.is_finite();
        (0..estimates.len()).all(is_finite).then_some(())?;
        let mut partition = Partition::new(estimates.len());
        loop {
            let mut discs: Vec<Disc> = partition
                .sets()
                .into_iter()
                .map(|members| Disc::new(members, estimates, frame))
                .collect();
            let (links, least_gap) = couple(&mut discs, exec);
            if links.is_empty() {
                let mut places = vec![0; estimates.len()];
                for (place, disc) in discs.iter_mut().enumerate() {
                    disc.members.iter().for_each(|&k| places[k] = place);
                    tighten(disc, estimates);
                }
                return Some(Self {
                    discs,
                    places,
                    least_gap,
                });
            }
            for (a, b) in links {
                partition.join_mirrored(discs[a].members[0], discs[b].members[0], &frame.pairing);
            }
        }
    }

    pub fn disc_of(&self, column: usize) -> &Disc {
        &self.discs[self.places[column]]
    }

    /// Marks every member of a disc of which one is marked.
    pub fn fill_discs(&self, is_marked: &mut [bool]) {
        for disc in self.discs.iter().filter(|disc| disc.members.len() > 1) {
            let any = disc.members.iter().any(|&k| is_marked[k]);
            disc.members.iter().for_each(|&k| is_marked[k] = any);
        }
    }
}

/// Sums q for every disc. Gives pairs of discs that must be joined, and the least gap.
fn couple(discs: &mut [Disc], exec: &Exec) -> (Vec<(usize, usize)>, f64) {
    exec.charge(32 * discs.len() * discs.len());
    let (mut overlaps, mut links, mut least_gap) =
        (Partition::new(discs.len()), Vec::new(), f64::INFINITY);
    for b in 1..discs.len() {
        let (earlier, later) = discs.split_at_mut(b);
        let second = &mut later[0];
        for (a, first) in earlier.iter_mut().enumerate() {
            let Some(distance) = separation(first, second) else {
                if overlaps.find(a) != overlaps.find(b) {
                    overlaps.join(a, b);
                    links.push((a, b));
                }
                continue;
            };
            least_gap = least_gap.min(distance);
            let pulls = (first.pull(second, distance), second.pull(first, distance));
            for (disc, other, pull) in [(first, b, pulls.0), (&mut *second, a, pulls.1)] {
                disc.coupling += pull;
                if pull >= disc.strongest.1 {
                    disc.strongest = (other, pull);
                }
            }
        }
    }
    if links.is_empty() {
        let crowded = discs
            .iter()
            .enumerate()
            .filter(|(_, disc)| disc.coupling > OUTSIDE_SHARE);
        links.extend(crowded.map(|(a, disc)| (a, disc.strongest.0)));
    }
    (links, least_gap)
}

/// The Schur complement of the other columns moves a disc's block only in second order.
fn tighten(disc: &mut Disc, estimates: &Estimates) {
    let second_order = disc.weight * disc.coupling / (1.0 - disc.coupling);
    let first_order: f64 = disc
        .members
        .iter()
        .map(|&k| estimates.centre_errors[k])
        .sum();
    disc.mean_error = SLACK * (first_order + second_order) / disc.members.len() as f64;
    if disc.members.len() == 1 {
        disc.radius = disc.mean_error;
    }
}
