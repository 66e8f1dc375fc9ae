//! Disjoint discs, each with a known number of eigenvalues.
//!
//! No eigenvalue lies where s(z) = Σₖ pₖ/|z − dₖ| + Σ Pρ(z) is below one, with the second sum over
//! the blocks. A circle on which that holds encloses as many eigenvalues as columns.

use crate::resolvent::Resolvent;
use crate::{Basis, Coupling, Enclosure, Envelope, SLACK};
use nj_dense::float::{largest_part, modulus, pow2, worst};
use nj_dense::{Exec, Long, Pairing, Partition, Points, c64, euclidean, with_simd};

/// On a circle, the disc's own members add at most ½ to the sum. The others may add this.
const OUTSIDE_SHARE: f64 = 0.25;
/// Numbers that agree to this share get their mean in double precision, as an offset from one.
const CLOSE: f64 = pow2(-50);

/// A disc that holds exactly as many eigenvalues as it has members.
#[derive(Clone)]
pub struct Disc {
    /// Its columns, ascending.
    pub members: Vec<usize>,
    /// The mean of their centres.
    pub centre: Long,
    /// A bound on the distance of each of its eigenvalues from the centre.
    pub radius: f64,
    /// For one eigenvalue, the radius. For several, an estimate of the error of their mean.
    pub mean_error: f64,
    /// q ≥ what all other columns add to s, anywhere in the disc.
    pub coupling: f64,
    /// The largest 1/|z − dₖ| or ρ(z) of another column, anywhere in the disc.
    pub nearness: f64,
    /// The sum of pₖ and of P over its members.
    pub weight: f64,
    /// The radius of the circle.
    pub(crate) reach: f64,
    /// Of the members outside blocks: their distance from the centre, and their Σpₖ.
    spread: f64,
    plain_weight: f64,
    /// Each block, and its distance from the centre.
    blocks: Vec<(Resolvent, f64)>,
}

impl Disc {
    fn new(
        members: Vec<usize>,
        basis: &Basis,
        envelope: &Envelope,
        blocks: &[Resolvent],
        in_blocks: &[bool],
    ) -> Self {
        let centre = mirrored_mean(&members, basis.pairing(), basis.is_real(), |k| {
            &envelope.centres[k]
        });
        let distance = |k: usize| {
            if members.len() == 1 {
                0.0
            } else {
                SLACK * modulus(envelope.centres[k].minus(&centre))
            }
        };
        let plain = members.iter().copied().filter(|&k| !in_blocks[k]);
        let spread = plain.clone().map(distance).fold(0.0, worst);
        let plain_weight = SLACK * plain.clone().map(|k| envelope.radii[k]).sum::<f64>();
        let blocks: Vec<(Resolvent, f64)> = blocks
            .iter()
            .filter(|block| members.binary_search(&block.columns[0]).is_ok())
            .map(|block| (block.clone(), distance(block.columns[0])))
            .collect();
        let share = 0.5 / (blocks.len() + plain.take(1).count()) as f64;
        let reach = blocks
            .iter()
            .map(|(block, offset)| SLACK * (offset + block.reach(share)))
            .fold((spread + plain_weight / share).next_up(), worst);
        Self {
            members,
            centre,
            radius: reach,
            mean_error: reach,
            coupling: 0.0,
            nearness: 0.0,
            weight: plain_weight + blocks.iter().map(|(block, _)| block.weight).sum::<f64>(),
            reach,
            spread,
            plain_weight,
            blocks,
        }
    }

    /// The centre, with the radius as its bound.
    pub fn enclosure(&self) -> Enclosure {
        Enclosure::new(self.centre.clone(), self.radius)
    }

    /// Whether some of its columns are a block of Λ.
    pub fn has_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// What it adds to s at this distance from its centre, and its largest 1/|z − dₖ| or ρ there.
    pub fn felt_at(&self, distance: f64) -> (f64, f64) {
        if distance <= self.spread {
            return (f64::INFINITY, f64::INFINITY);
        }
        let plain = (distance - self.spread).recip();
        self.blocks.iter().fold(
            (self.plain_weight * plain, plain),
            |(sum, most), (block, offset)| {
                let resolvent = block.at(distance - offset);
                (sum + block.weight * resolvent, worst(most, resolvent))
            },
        )
    }

    /// The largest ρ‖N‖ of its blocks at this distance: the condition of solving with them.
    pub fn departure_at(&self, distance: f64) -> f64 {
        let departure = |(block, offset): &(Resolvent, f64)| {
            block.at(distance - offset) * block.coupling.0.norm()
        };
        self.blocks.iter().map(departure).fold(0.0, worst)
    }

    /// What `other` adds to q.
    pub fn coupling_from(&self, other: &Self) -> f64 {
        other
            .felt_at(modulus(self.centre.minus(&other.centre)) / SLACK - self.reach)
            .0
    }

    /// The Schur complement of the other columns moves a disc's part of M only in second order.
    fn narrow(&mut self, basis: &Basis, envelope: &Envelope, coupling: Option<&Coupling>) {
        let (count, feedback) = (
            self.members.len() as f64,
            self.coupling / (1.0 - self.coupling),
        );
        if self.has_blocks() {
            self.mean_error = self.weight * (1.0 + feedback);
            return;
        }
        let each = |numbers: &[f64]| self.members.iter().map(|&k| numbers[k]).collect::<Vec<_>>();
        let first_order: f64 = self
            .members
            .iter()
            .map(|&k| envelope.centre_errors[k])
            .sum();
        self.mean_error = SLACK * (first_order + self.weight * feedback) / count;
        if self.members.len() == 1 {
            self.radius = self.mean_error;
        } else if let Some(inside) =
            coupling.and_then(|coupling| coupling.norm_within(&self.members, basis.omega()))
        {
            let [noise, radii] = [&envelope.noise, &envelope.radii]
                .map(|numbers| euclidean(each(numbers).into_iter()));
            let radius = SLACK * (self.spread + inside + count.sqrt() * (noise + radii * feedback));
            self.radius = self.radius.min(radius);
        }
    }
}

/// The mean over a set that is its own mirror image, and then real, or is disjoint from it.
/// Mirror images get exactly conjugate means.
pub fn mirrored_mean<'a>(
    members: &[usize],
    pairing: &Pairing,
    is_real: bool,
    value: impl Fn(usize) -> &'a Long,
) -> Long {
    if let [only] = members {
        return value(*only).clone();
    }
    let mut order = members.to_vec();
    order.sort_by_key(|&k| k.min(pairing.partner(k)));
    let (first, count) = (value(order[0]), members.len() as f64);
    let offsets = order.iter().map(|&k| value(k).minus(first));
    let mean = if offsets
        .clone()
        .all(|offset| largest_part(offset) <= CLOSE * largest_part(first.hi()))
    {
        first.plus(offsets.sum::<c64>() / count)
    } else {
        let sum = Long::sum(order.iter().flat_map(|&k| value(k).words()));
        sum.over(&c64::from(count).into(), first.words().count().max(2) + 1)
            .0
    };
    if is_real && members.contains(&pairing.partner(members[0])) {
        mean.real()
    } else {
        mean
    }
}

/// Joins discs until all are apart and each has q ≤ ¼. The envelope must be finite.
pub(crate) fn separate(
    basis: &Basis,
    envelope: &Envelope,
    blocks: &[Resolvent],
    coupling: Option<&Coupling>,
    exec: &Exec,
) -> Vec<Disc> {
    let (mut partition, in_blocks) = (Partition::new(basis.order()), basis.in_blocks());
    for block in blocks {
        block
            .columns
            .iter()
            .for_each(|&k| partition.join(k, block.columns[0]));
    }
    loop {
        let disc = |members| Disc::new(members, basis, envelope, blocks, &in_blocks);
        let mut discs: Vec<Disc> = partition.sets().into_iter().map(disc).collect();
        exec.charge(16 * discs.len() * discs.len());
        let links = couple(&mut discs);
        if links.is_empty() {
            discs
                .iter_mut()
                .for_each(|disc| disc.narrow(basis, envelope, coupling));
            return discs;
        }
        for (a, b) in links {
            partition.join_mirrored(discs[a].members[0], discs[b].members[0], basis.pairing());
        }
    }
}

/// Sums q for every disc, and gives the pairs of discs that must be joined.
fn couple(discs: &mut [Disc]) -> Vec<(usize, usize)> {
    let count = discs.len();
    if count == 1 {
        return Vec::new();
    }
    let centres = Points::from(
        discs
            .iter()
            .map(|disc| disc.centre.clone())
            .collect::<Vec<_>>(),
    );
    let mut lists = vec![0.0; 5 * count];
    let (known, rest) = lists.split_at_mut(3 * count);
    for (b, disc) in discs.iter().enumerate() {
        (known[b], known[count + b], known[2 * count + b]) =
            (disc.reach, disc.spread, disc.plain_weight);
    }
    let [reaches, spreads, weights] = [0, 1, 2].map(|k| &known[k * count..][..count]);
    let (distances, terms) = rest.split_at_mut(count);
    let with_blocks: Vec<usize> = (0..count).filter(|&b| discs[b].has_blocks()).collect();
    let (mut overlaps, mut links, mut crowded) = (Partition::new(count), Vec::new(), Vec::new());
    with_simd!(|_simd| for a in 0..count {
        centres.distances(&centres[a], distances);
        distances[a] = f64::INFINITY;
        let (mut is_apart, mut nearness) = (true, 0);
        for b in 0..count {
            // From the nearest point of this circle to the other centre.
            distances[b] = distances[b] * (SLACK * SLACK).recip() - reaches[a];
            is_apart &= (distances[b] > reaches[b]) | (a == b);
            let reciprocal = (distances[b] - spreads[b]).recip();
            terms[b] = weights[b] * reciprocal;
            nearness = reciprocal.to_bits().max(nearness);
        }
        if !is_apart {
            for b in (0..count).filter(|&b| distances[b].is_nan() || distances[b] <= reaches[b]) {
                if overlaps.find(a) != overlaps.find(b) {
                    overlaps.join(a, b);
                    links.push((a, b));
                }
            }
            continue;
        }
        discs[a].nearness = f64::from_bits(nearness);
        for &b in with_blocks.iter().filter(|&&b| b != a) {
            let (term, resolvent) = discs[b].felt_at(distances[b]);
            (terms[b], discs[a].nearness) = (term, worst(discs[a].nearness, resolvent));
        }
        terms[a] = 0.0;
        discs[a].coupling = worst(SLACK * nj_dense::sum(terms), 0.0);
        if discs[a].coupling > OUTSIDE_SHARE {
            let strongest = (0..count)
                .filter(|&b| b != a)
                .max_by(|&b, &c| terms[b].total_cmp(&terms[c]));
            crowded.extend(strongest.map(|b| (a, b)));
        }
    });
    if links.is_empty() { crowded } else { links }
}
