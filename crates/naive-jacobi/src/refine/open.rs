//! Which columns must move: for their own eigenvalues, for another's, or for the sake of a vector.

use super::effort::is_ill_conditioned;
use super::goal::{Goal, SLOWEST_RATE};
use super::verdict::{Pass, Verdict};
use nj_certify::{Certificate, Disc};
use nj_dense::float::pow2;
use nj_dense::{Columns, Long, Mag};

/// A column that adds more than this to an open disc's q is refined with it.
const DISTURBANCE: f64 = pow2(-20);
/// The same for a finished cluster that would have to be split again, and gains little from that.
const DEAR_DISTURBANCE: f64 = pow2(-9);
/// At this rate an earlier pass serves for a vector, however ill conditioned the last is.
const GOOD_RATE: f64 = pow2(-12);
/// Double precision cannot solve with a block that has a larger condition number.
const LARGEST_DEPARTURE: f64 = pow2(40);

/// A cluster that is still open so far below its finishing radius most often waits for evidence.
const FAR_BELOW_GOAL: f64 = pow2(-200);

/// Whether a disc has a block so near another eigenvalue that no step can correct that one's vector.
pub fn spoils_vectors(certificate: &Certificate, goal: &Goal, disc: &Disc) -> bool {
    let others = certificate
        .discs()
        .iter()
        .filter(|other| other.members.len() == 1 && other.members != disc.members);
    let spoils = |points: &mut dyn Iterator<Item = &Long>, limit: f64| {
        let nearest = points
            .map(|z| z.minus(disc.centre()).abs())
            .reduce(Mag::min);
        nearest.is_some_and(|nearest| nearest > disc.radius() && disc.departure_at(nearest) > limit)
    };
    // All discs share the limit at a probe, and no step on a block lowers its departure.
    let share = 0.5 / certificate.discs().len() as f64;
    disc.has_blocks()
        && (spoils(&mut others.map(Disc::centre), LARGEST_DEPARTURE)
            || spoils(&mut goal.probes.iter(), share * LARGEST_DEPARTURE))
}

/// The factor by which a step shrinks the error of a disc's vectors.
fn rate(disc: &Disc) -> Mag {
    if disc.members.len() == 1 {
        vector_error(disc)
    } else {
        disc.coupling
    }
}

/// About the error of a disc's columns, as coordinates of the other columns.
pub fn vector_error(disc: &Disc) -> Mag {
    disc.coupling + disc.weight * disc.nearness
}

/// Whether the vector of this column of the `last` pass can be corrected in an `earlier` one.
pub fn serves(earlier: &Certificate, last: &Certificate, column: usize) -> bool {
    let disc = last.disc_of(column);
    let is_harmless = |other: &Disc| {
        other.departure_at(disc.centre().minus(other.centre()).abs()) <= LARGEST_DEPARTURE
    };
    disc.members.len() == 1
        && earlier.isolates(column, &disc.enclosure())
        && rate(earlier.disc_of(column)) <= GOOD_RATE
        && earlier
            .discs()
            .iter()
            .filter(|other| other.has_blocks())
            .all(is_harmless)
}

/// What a disc adds to the rate at a point that is none of its eigenvalues: s, and rounding.
fn felt_by(disc: &Disc, point: &Long) -> Mag {
    let distance = point.minus(disc.centre()).abs();
    disc.felt_at(distance).0 + SLOWEST_RATE * disc.departure_at(distance) / LARGEST_DEPARTURE
}

/// Whether a pass bounds the resolvent poorly at a point that is no eigenvalue.
pub fn is_blind_at(certificate: &Certificate, point: &Long) -> bool {
    certificate
        .discs()
        .iter()
        .map(|disc| felt_by(disc, point))
        .sum::<Mag>()
        > SLOWEST_RATE
}

/// The members of the discs that must shrink, and of those that disturb them.
pub fn open_columns(pass: &Pass, goal: &Goal, earlier: &[Certificate]) -> Columns {
    let (certificate, discs) = (&pass.certificate, pass.certificate.discs());
    let is_slow = |disc: &Disc| {
        (disc.members.len() == 1 || goal.is_long())
            && vector_error(disc).max(if goal.is_long() {
                disc.weight
            } else {
                Mag::ZERO
            }) > goal.vector_error()
            && !earlier
                .iter()
                .any(|earlier| serves(earlier, certificate, disc.members[0]))
    };
    // The evidence may say nothing of one cluster until it knows the members of all others.
    let is_any_wide = pass.discs().any(|(disc, verdict)| {
        !verdict.is_finished()
            && disc.members.len() > 1
            && disc.radius() > goal.finishing_radius(disc)
    });
    let can_wait = |disc: &Disc| {
        is_any_wide
            && disc.members.len() > 1
            && disc.radius() <= FAR_BELOW_GOAL * goal.finishing_radius(disc)
    };
    let must_shrink = |(disc, verdict): (&Disc, &Verdict)| match verdict {
        Verdict::Open => !can_wait(disc),
        Verdict::Tolerated => goal.only_bounds,
        _ => is_slow(disc) || spoils_vectors(certificate, goal, disc),
    };
    let mut is_open = Vec::from_iter(pass.discs().map(must_shrink));
    let least = if goal.is_long() {
        goal.vector_error() / discs.len() as f64
    } else {
        DISTURBANCE.into()
    };
    let disturbed = Vec::from_iter(
        (0..discs.len()).filter(|&place| is_open[place] && discs[place].coupling > least),
    );
    let is_ill = is_ill_conditioned(certificate.basis());
    for (is_open, disc) in is_open
        .iter_mut()
        .zip(discs)
        .filter(|(is_open, _)| !**is_open)
    {
        let is_dear = is_ill && disc.members.len() > 1 && !goal.is_long();
        let least = if is_dear {
            DEAR_DISTURBANCE.into()
        } else {
            least
        };
        *is_open = disturbed
            .iter()
            .any(|&place| discs[place].coupling_from(disc) > least)
            || goal
                .probes
                .iter()
                .any(|point| felt_by(disc, point) > SLOWEST_RATE / discs.len() as f64);
    }
    pass.in_the_way
        .iter()
        .for_each(|&place| is_open[place] |= !can_wait(&discs[place]));
    certificate
        .basis()
        .pairing()
        .those(|k| is_open[certificate.place_of(k)])
}
