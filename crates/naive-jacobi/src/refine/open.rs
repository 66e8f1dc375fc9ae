//! Which columns must move: for their own eigenvalues, for another's, or for the sake of a vector.

use super::effort;
use super::verdict::{Judge, Verdict};
use nj_certify::{Certificate, Disc};
use nj_dense::Long;
use nj_dense::float::{modulus, pow2};

/// A column that adds more than this to an open disc's q is refined with it.
const DISTURBANCE: f64 = pow2(-20);
/// The same for a finished cluster that would have to be split again, and gains little from that.
const DEAR_DISTURBANCE: f64 = pow2(-9);
/// The correction of a vector must gain this factor in a step, or the basis is refined further.
pub const SLOWEST_RATE: f64 = pow2(-4);
/// At this rate an earlier pass serves for a vector, however ill conditioned the last is.
const GOOD_RATE: f64 = pow2(-12);
/// Double precision cannot solve with a block that has a larger condition number.
const LARGEST_DEPARTURE: f64 = pow2(40);

/// Whether a disc has a block so near another eigenvalue that no step can correct that one's vector.
pub fn spoils_vectors(judge: &Judge<'_>, disc: &Disc) -> bool {
    let others = judge
        .certificate
        .discs()
        .iter()
        .filter(|other| other.members.len() == 1 && other.members != disc.members);
    let points = others.map(|other| &other.centre).chain(&judge.goal.probes);
    let nearest = || {
        points
            .map(|z| modulus(z.minus(&disc.centre)))
            .fold(f64::INFINITY, f64::min)
    };
    disc.has_blocks()
        && Some(nearest()).is_some_and(|nearest| {
            nearest.is_finite()
                && nearest > disc.radius
                && disc.departure_at(nearest) > LARGEST_DEPARTURE
        })
}

/// The factor by which a step shrinks the error of a disc's vectors.
fn rate(disc: &Disc) -> f64 {
    disc.coupling
        + if disc.members.len() == 1 {
            disc.weight * disc.nearness
        } else {
            0.0
        }
}

/// Whether the vector of this column of the `last` pass can be corrected in an `earlier` one.
pub fn serves(earlier: &Certificate, last: &Certificate, column: usize) -> bool {
    let disc = last.disc_of(column);
    disc.members.len() == 1
        && earlier.isolates(column, &disc.enclosure())
        && rate(earlier.disc_of(column)) <= GOOD_RATE
        && earlier
            .discs()
            .iter()
            .filter(|other| other.has_blocks())
            .all(|other| {
                other.departure_at(modulus(disc.centre.minus(&other.centre))) <= LARGEST_DEPARTURE
            })
}

/// What a disc adds to the rate at a point that is none of its eigenvalues: s, and rounding.
pub fn felt_by(disc: &Disc, point: &Long) -> f64 {
    let distance = modulus(point.minus(&disc.centre));
    disc.felt_at(distance).0 + SLOWEST_RATE * disc.departure_at(distance) / LARGEST_DEPARTURE
}

/// The members of the discs that must shrink, and of those that disturb them; ascending.
pub fn open_columns(
    judge: &Judge<'_>,
    verdicts: &[Verdict],
    earlier: &[Certificate],
) -> Vec<usize> {
    let (certificate, discs) = (judge.certificate, judge.certificate.discs());
    let is_slow = |disc: &Disc| {
        rate(disc) > SLOWEST_RATE
            && !earlier
                .iter()
                .any(|earlier| serves(earlier, certificate, disc.members[0]))
    };
    let must_shrink = |(disc, verdict): (&Disc, &Verdict)| match verdict {
        Verdict::Open => true,
        Verdict::OutOfRange | Verdict::Tolerated => false,
        _ => {
            (disc.members.len() == 1 && is_slow(disc) || spoils_vectors(judge, disc))
                && !judge.is_at_the_floor(disc)
        }
    };
    let wanting: Vec<bool> = discs.iter().zip(verdicts).map(must_shrink).collect();
    let (mut is_open, is_ill) = (
        wanting.clone(),
        effort::is_ill_conditioned(certificate.basis()),
    );
    let can_shrink = |place: usize| !judge.is_at_the_floor(&discs[place]);
    for disc in discs
        .iter()
        .zip(&wanting)
        .filter(|(disc, wants)| **wants && disc.coupling > DISTURBANCE)
        .map(|(disc, _)| disc)
    {
        for place in 0..discs.len() {
            let is_dear = is_ill && discs[place].members.len() > 1 && verdicts[place].is_finished();
            let least = if is_dear {
                DEAR_DISTURBANCE
            } else {
                DISTURBANCE
            };
            is_open[place] =
                is_open[place] || (disc.coupling_from(&discs[place]) > least && can_shrink(place));
        }
    }
    for point in &judge.goal.probes {
        for place in 0..discs.len() {
            is_open[place] |= felt_by(&discs[place], point) > SLOWEST_RATE / discs.len() as f64
                && can_shrink(place);
        }
    }
    judge
        .in_the_way
        .borrow()
        .iter()
        .for_each(|&place| is_open[place] |= can_shrink(place));
    let pairing = certificate.basis().pairing();
    (0..pairing.columns())
        .filter(|&k| {
            is_open[certificate.place_of(k)] || is_open[certificate.place_of(pairing.partner(k))]
        })
        .collect()
}
