//! Disjoint discs, each with a known number of eigenvalues.
//!
//! No eigenvalue lies where s(z) = Σₖ pₖ/|z − dₖ| + Σ Pρ(z) is below one, with the second sum over
//! the blocks. A circle on which that holds encloses as many eigenvalues as columns.

use crate::SLACK;
use crate::basis::Basis;
use crate::enclosure::Enclosure;
use crate::resolvent::Resolvent;
use crate::similarity::{Coupling, Envelope};
use nj_dense::{Exec, Long, Mag, Pairing, Partition, Points, with_simd};

/// On a circle, the disc's own members add at most ½ to the sum. The others may add this.
const OUTSIDE_SHARE: f64 = 0.25;
/// A mean has this many bits beyond those of its numbers.
const MEAN_BITS: f64 = 53.0;
/// Discs whose centres are within this many times their circles may have to be joined.
const NEAR: f64 = 8.0;
/// Among fewer discs, it saves nothing to look at the near ones first.
const MANY_DISCS: usize = 24;

/// A disc that holds exactly as many eigenvalues as it has members. A certificate lends its discs
/// out, and [`enclosure`](Self::enclosure) reads a radius that no other crate can set.
#[derive(Clone)]
pub struct Disc {
    /// Its columns, ascending.
    pub members: Vec<usize>,
    /// The mean of their centres.
    pub(crate) centre: Long,
    /// A bound on the distance of each of its eigenvalues from the centre.
    pub(crate) radius: Mag,
    /// For one eigenvalue, the radius. For several, an estimate of the error of their mean.
    pub mean_error: Mag,
    /// q ≥ what all other columns add to s, anywhere in the disc.
    pub coupling: Mag,
    /// The largest 1/|z − dₖ| or ρ(z) of another column, anywhere in the disc.
    pub nearness: Mag,
    /// The sum of pₖ and of P over its members.
    pub weight: Mag,
    /// The radius of the circle.
    pub(crate) circle: Mag,
    /// Of the members outside blocks: their distance from the centre, and their Σpₖ.
    spread: Mag,
    plain_weight: Mag,
    /// Each block, and its distance from the centre.
    blocks: Vec<(Resolvent, Mag)>,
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
                Mag::ZERO
            } else {
                SLACK * envelope.centres[k].minus(&centre).abs()
            }
        };
        let plain = members.iter().copied().filter(|&k| !in_blocks[k]);
        let spread = Mag::largest(plain.clone().map(distance));
        let plain_weight = SLACK * plain.clone().map(|k| envelope.radii[k]).sum::<Mag>();
        let blocks: Vec<(Resolvent, Mag)> = blocks
            .iter()
            .filter(|block| members.binary_search(&block.columns[0]).is_ok())
            .map(|block| (block.clone(), distance(block.columns[0])))
            .collect();
        let share = 0.5 / (blocks.len() + plain.take(1).count()) as f64;
        let circle = blocks
            .iter()
            .map(|(block, offset)| SLACK * (*offset + block.radius_for(share)))
            .fold(SLACK * (spread + plain_weight / share), Mag::max);
        Self {
            members,
            centre,
            radius: circle,
            mean_error: circle,
            coupling: Mag::ZERO,
            nearness: Mag::ZERO,
            weight: plain_weight + blocks.iter().map(|(block, _)| block.weight).sum::<Mag>(),
            circle,
            spread,
            plain_weight,
            blocks,
        }
    }

    /// The mean of the centres of its members.
    pub fn centre(&self) -> &Long {
        &self.centre
    }

    /// A bound on the distance of each of its eigenvalues from the centre.
    pub fn radius(&self) -> Mag {
        self.radius
    }

    /// The centre, with the radius as its bound.
    pub fn enclosure(&self) -> Enclosure {
        Enclosure::new(self.centre.clone(), self.radius)
    }

    /// The enclosure of λ, where with a shift σ the disc is one of 1/(λ − σ); `None` if λ may be infinite.
    pub fn image(&self, shift: Option<f64>) -> Option<Enclosure> {
        match shift {
            Some(sigma) => self.enclosure().inverted(sigma),
            None => Some(self.enclosure()),
        }
    }

    /// Whether some of its columns are a block of Λ.
    pub fn has_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// If it is one block whose powers collapse: about the length of its longest Jordan chain.
    pub fn chain(&self) -> Option<usize> {
        match &self.blocks[..] {
            [(block, _)] if block.columns.len() == self.members.len() => block.chain(),
            _ => None,
        }
    }

    /// What it adds to s at this distance from its centre, and its largest 1/|z − dₖ| or ρ there.
    pub fn felt_at(&self, distance: Mag) -> (Mag, Mag) {
        if distance <= self.spread {
            return (Mag::INFINITY, Mag::INFINITY);
        }
        let plain = (distance - self.spread).recip();
        self.blocks.iter().fold(
            (self.plain_weight * plain, plain),
            |(sum, most), (block, offset)| {
                let resolvent = block.at(distance - *offset);
                (sum + block.weight * resolvent, most.max(resolvent))
            },
        )
    }

    /// The largest ρ‖N‖ of its blocks at this distance: the condition of solving with them.
    pub fn departure_at(&self, distance: Mag) -> Mag {
        let departure =
            |(block, offset): &(Resolvent, Mag)| block.at(distance - *offset) * block.norm;
        Mag::largest(self.blocks.iter().map(departure))
    }

    /// What `other` adds to q.
    pub fn coupling_from(&self, other: &Self) -> Mag {
        other
            .felt_at(self.centre.minus(&other.centre).abs() / SLACK - self.circle)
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
        let first_order: Mag = self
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
                .map(|numbers| Mag::euclidean(self.members.iter().map(|&k| numbers[k])));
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
    // An exact sum has all the bits of its terms, and so has their mean.
    let sum = Long::sum(members.iter().map(|&k| value(k).clone()));
    let longest = sum
        .parts()
        .map(|part| part.integer.bits())
        .into_iter()
        .max()
        .unwrap_or(0);
    let mean = sum.over(&(members.len() as f64).into(), longest as f64 + MEAN_BITS);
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
    let disc = |members| Disc::new(members, basis, envelope, blocks, &in_blocks);
    let mut discs = Vec::from_iter(partition.sets().into_iter().map(disc));
    // Only a round on all discs ends the search. Those on neighbours and suspects save time.
    let (mut suspects, mut are_sorting) = (Vec::new(), discs.len() >= MANY_DISCS);
    loop {
        let mut links = Vec::new();
        if are_sorting {
            (links, suspects) = neighbours(&discs);
            are_sorting = !links.is_empty();
        }
        if links.is_empty() {
            if suspects.is_empty() {
                suspects.extend(0..discs.len());
            }
            exec.charge(16 * suspects.len() * discs.len());
            links = couple(&mut discs, &suspects);
        }
        if links.is_empty() && suspects.len() == discs.len() {
            break;
        }
        suspects.clear();
        for &(a, b) in &links {
            partition.join_mirrored(discs[a].members[0], discs[b].members[0], basis.pairing());
        }
        if !links.is_empty() {
            (discs, suspects) = regrouped(discs, partition.sets(), disc);
        }
    }
    for disc in &mut discs {
        disc.narrow(basis, envelope, coupling);
    }
    discs
}

/// The discs of these larger `sets`, and the places of those that are new or were crowded.
fn regrouped(
    earlier: Vec<Disc>,
    sets: Vec<Vec<usize>>,
    new: impl Fn(Vec<usize>) -> Disc,
) -> (Vec<Disc>, Vec<usize>) {
    let (mut earlier, mut suspects) = (earlier.into_iter(), Vec::new());
    let disc = |(place, members): (usize, Vec<usize>)| {
        let same = earlier.find(|disc| disc.members[0] == members[0]);
        let same = same.filter(|disc| disc.members == members);
        if same
            .as_ref()
            .is_none_or(|disc| disc.coupling > OUTSIDE_SHARE)
        {
            suspects.push(place);
        }
        same.unwrap_or_else(|| new(members))
    };
    (sets.into_iter().enumerate().map(disc).collect(), suspects)
}

/// Of the discs that follow each other along a slanted line: the pairs that overlap, and the places
/// of those that are near.
fn neighbours(discs: &[Disc]) -> (Vec<(usize, usize)>, Vec<usize>) {
    let along = |disc: &Disc| disc.centre.hi().re + 0.7 * disc.centre.hi().im;
    let mut order = Vec::from_iter(discs.iter().map(along).zip(0..discs.len()));
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut links, mut near) = (Vec::new(), Vec::new());
    for (&(x, a), &(y, b)) in order.iter().zip(&order[1..]) {
        let reach = discs[a].circle + discs[b].circle;
        if NEAR * reach >= y - x {
            near.extend([a, b]);
            if discs[a].centre.minus(&discs[b].centre).abs() <= reach {
                links.push((a, b));
            }
        }
    }
    near.sort_unstable();
    near.dedup();
    (links, near)
}

/// Sums q for the discs at these places, and gives the pairs of discs that must be joined.
fn couple(discs: &mut [Disc], places: &[usize]) -> Vec<(usize, usize)> {
    let count = discs.len();
    if count == 1 {
        return Vec::new();
    }
    let mut plain = PlainDiscs::new(discs);
    let (mut overlaps, mut links, mut crowded) = (Partition::new(count), Vec::new(), Vec::new());
    for &a in places {
        let ((mut q, mut nearness), mut strongest) = (plain.felt_by(a, &discs[a]), (a, Mag::ZERO));
        for &b in plain.left_out.iter().filter(|&&b| b != a) {
            if overlaps.find(a) == overlaps.find(b) {
                continue;
            }
            // From the nearest point of this circle to the other centre.
            let distance =
                discs[a].centre.minus(&discs[b].centre).abs() / (SLACK * SLACK) - discs[a].circle;
            if distance > discs[b].circle {
                let (term, resolvent) = discs[b].felt_at(distance);
                (q, nearness) = (q + term, nearness.max(resolvent));
                strongest = if term.max(0.0) >= strongest.1 {
                    (b, term)
                } else {
                    strongest
                };
            } else {
                overlaps.join(a, b);
                links.push((a, b));
            }
        }
        (discs[a].coupling, discs[a].nearness) = ((SLACK * q).max(0.0), nearness);
        if discs[a].coupling > OUTSIDE_SHARE {
            // Any join makes progress, should no single disc stand out.
            crowded.push((
                a,
                if strongest.0 == a {
                    (a + 1) % count
                } else {
                    strongest.0
                },
            ));
        }
    }
    if links.is_empty() { crowded } else { links }
}

/// The discs without blocks and with sizes that doubles hold, whose terms are summed in SIMD.
struct PlainDiscs {
    centres: Points,
    /// For each disc its circle, spread and weight, and two spare lists. The others add nothing.
    lists: Vec<f64>,
    /// The places of the others.
    others: Vec<usize>,
    /// The places that the last sum left out.
    left_out: Vec<usize>,
}

impl PlainDiscs {
    fn new(discs: &[Disc]) -> Self {
        let (count, mut others) = (discs.len(), Vec::new());
        let mut lists = vec![0.0; 5 * count];
        for (b, disc) in discs.iter().enumerate() {
            if disc.has_blocks() || disc.circle.unit() != 0 || disc.plain_weight.unit() != 0 {
                others.push(b);
            } else {
                (lists[b], lists[count + b], lists[2 * count + b]) =
                    (disc.circle.get(), disc.spread.up(), disc.plain_weight.get());
            }
        }
        let centres = Vec::from_iter(discs.iter().map(|disc| disc.centre.clone())).into();
        Self {
            centres,
            lists,
            others,
            left_out: Vec::new(),
        }
    }

    /// What they add to q for disc a, and its nearness to them. Those that meet it, or may be what
    /// crowds it, are left out.
    fn felt_by(&mut self, a: usize, disc: &Disc) -> (Mag, Mag) {
        let count = self.centres.len();
        let (known, rest) = self.lists.split_at_mut(3 * count);
        let [circles, spreads, weights] = [0, 1, 2].map(|k| &known[k * count..][..count]);
        let ((distances, terms), circle) = (rest.split_at_mut(count), disc.circle.up());
        let (mut is_apart, mut nearness) = (true, 0);
        let is_summed = self.others.len() < count
            && with_simd!(|_simd| {
                let is_in_range = self.centres.distances(&disc.centre, distances);
                distances[a] = f64::INFINITY;
                for b in 0..count {
                    distances[b] = distances[b] * (SLACK * SLACK).recip() - circle;
                    is_apart &= distances[b] > circles[b];
                    let reciprocal = (distances[b] - spreads[b]).recip();
                    terms[b] = weights[b] * reciprocal;
                    nearness = reciprocal.to_bits().max(nearness);
                }
                is_in_range && circle.is_finite()
            });
        self.left_out.clear();
        if !is_summed {
            self.left_out.extend(0..count);
            return (Mag::ZERO, Mag::ZERO);
        }
        let mut q = nj_dense::sum(terms);
        if !is_apart || q > 0.5 * OUTSIDE_SHARE {
            let least = if is_apart {
                0.5 * OUTSIDE_SHARE / count as f64
            } else {
                f64::INFINITY
            };
            let is_far = |b: usize| distances[b] > circles[b] && terms[b] <= least;
            self.left_out.extend((0..count).filter(|&b| !is_far(b)));
            q = (0..count).filter(|&b| is_far(b)).map(|b| terms[b]).sum();
        }
        self.left_out
            .extend(self.others.iter().filter(|&&b| distances[b] > 0.0));
        (q.into(), f64::from_bits(nearness).abs().into())
    }
}
