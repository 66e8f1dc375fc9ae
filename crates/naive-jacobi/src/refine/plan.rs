//! What to do next. All here is heuristic: a poor choice costs time, and never a bound.

use super::effort::{Aim, DEEP_GAIN, Effort, is_ill_conditioned};
use super::goal::Goal;
use super::history::History;
use super::inverse::is_anew_affordable;
use super::judge::{DEFECTIVE_RESIDUAL, Task};
use super::open::{open_columns, spoils_vectors, vector_error};
use super::step::{Group, Jacobi, Treatment};
use super::verdict::Pass;
use crate::evidence::{Root, Witness};
use nj_certify::{Basis, Certificate, Coupling, Disc};
use nj_dense::float::pow2;
use nj_dense::wide::ONE_WORD;
use nj_dense::{Columns, Halt, Long, Mag, Partition};

/// The work ends after so many steps in a row that halve no residual and no disc.
const IDLE_LIMIT: usize = 12;
/// After so many, blocks are split whatever the condition of the basis.
const IDLE_BLOCK_LIMIT: usize = 6;
/// After so many, all columns move once, which takes steps that go in circles onto another course.
const IDLE_PART_LIMIT: usize = 4;
/// A second retreat takes another course only from a later pass, and a third hardly ever.
const RETREAT_LIMIT: usize = 2;
/// Three mendings of W suffice after any one step; more mean that V is singular.
const MENDING_LIMIT: usize = 7;
/// Mending some columns of W can spoil the others. After this many rounds all take part.
const PARTIAL_MENDINGS: usize = 3;
/// Below this θ, doubling the bits of W gains more than double precision does.
const SHARP_DEFECT: f64 = pow2(-30);
/// A pivot is large if its x·y is above the square of this.
const LARGE_PIVOT: f64 = pow2(-6);
/// A block gains no more than its q in a step, and a split gains 38 bits.
const GATHERED_COUPLING: f64 = pow2(-20);
/// A residual is computed to between these fractions of the column's previous radius.
const RESIDUAL_ACCURACY: [f64; 2] = [pow2(-80), pow2(-40)];
/// Within those, it aims at this share of the radius that finishes the column.
const FINISHING_SHARE: f64 = pow2(-8);
/// That of a block, which gains what plain products give.
const BLOCK_ACCURACY: f64 = pow2(-62);
/// A step in several words costs as much as those in one word that gain this many bits.
const LEAST_LONG_GAIN: f64 = 200.0;
/// It can gain as many bits as the basis has, less these.
const LONG_MARGIN: f64 = 48.0;

/// What the proof found.
pub enum Finding<T> {
    /// W is too far from the inverse: by θ, and by these shares of each column.
    PoorInverse {
        theta: Mag,
        shares: Vec<Mag>,
    },
    Discs(T, Option<Coupling>),
    Nothing,
}

impl<T> Finding<T> {
    pub fn try_map<U>(self, map: impl FnOnce(T) -> Result<U, Halt>) -> Result<Finding<U>, Halt> {
        Ok(match self {
            Self::PoorInverse { theta, shares } => Finding::PoorInverse { theta, shares },
            Self::Discs(discs, coupling) => Finding::Discs(map(discs)?, coupling),
            Self::Nothing => Finding::Nothing,
        })
    }
}

pub enum Plan {
    Done,
    /// A step has left V singular. The work goes on from the best pass, and solves each disc whole.
    Retreat,
    Step(Step),
}

pub enum Step {
    /// Computes these columns of WR, which narrows their discs and gives their pivots.
    Measure(Columns),
    /// Makes these columns of WV those of the identity.
    MendInverse(Vec<usize>),
    /// Adds noise to a W that may be exactly singular, which no mending would change.
    ShakeInverse,
    /// Inverts BV by elimination in many bits.
    InvertAnew,
    /// Doubles the bits of a W that has this θ.
    SharpenInverse(Mag),
    AcceptInverse,
    Jacobi(Box<Jacobi>),
}

impl Plan {
    pub fn jacobi(&self) -> Option<&Jacobi> {
        match self {
            Self::Step(Step::Jacobi(jacobi)) => Some(jacobi),
            _ => None,
        }
    }
}

/// The next step, and the pass that it ends, if it does.
pub fn plan(
    task: Task<'_>,
    finding: Finding<Pass>,
    basis: &Basis,
    effort: &Effort,
    history: &History,
) -> Result<(Plan, Option<Pass>), Halt> {
    let (pass, coupling) = match finding {
        Finding::Discs(pass, coupling) => (pass, coupling),
        Finding::PoorInverse { theta, shares } => {
            return Ok((Plan::Step(for_inverse(theta, &shares, basis, effort)), None));
        }
        Finding::Nothing if history.best.is_some() && history.retreats < RETREAT_LIMIT => {
            return Ok((Plan::Retreat, None));
        }
        Finding::Nothing => return Ok((Plan::Done, None)),
    };
    let mut open =
        history.without_bystanders(&pass, open_columns(&pass, task.goal, &history.earlier));
    if history.idle_steps == IDLE_PART_LIMIT && !open.is_empty() {
        open = basis.pairing().those(|_| true);
    }
    if open.iter().any(|&k| !effort.measured.has(k)) {
        let columns = basis
            .pairing()
            .closure(open.iter().chain(&*effort.measured).copied());
        return Ok((Plan::Step(Step::Measure(columns)), None));
    }
    let is_over = open.is_empty() || task.goal.only_bounds || history.idle_steps == IDLE_LIMIT;
    let Some(coupling) = coupling.filter(|_| !is_over) else {
        return Ok((Plan::Done, Some(pass)));
    };
    let (certificate, coupling) = (&pass.certificate, coupling.select(open));
    let jacobi = Jacobi {
        groups: groups(task, certificate, &coupling, history)?,
        gain: effort.step_gain(basis),
        aim: aim(
            certificate,
            &coupling.columns,
            task.goal,
            effort.step_gain(basis),
        ),
        certificate: certificate.clone(),
        entries: coupling.entries,
    };
    Ok((Plan::Step(Step::Jacobi(Box::new(jacobi))), Some(pass)))
}

fn for_inverse(theta: Mag, shares: &[Mag], basis: &Basis, effort: &Effort) -> Step {
    let doublings = (effort.gain(basis) / ONE_WORD).log2().max(0.0) as usize;
    if effort.mendings >= MENDING_LIMIT + doublings + effort.spare_mendings {
        return Step::AcceptInverse;
    }
    if effort.gain(basis) > ONE_WORD && theta <= SHARP_DEFECT {
        return Step::SharpenInverse(theta);
    }
    if theta >= 1.0 && effort.mendings == PARTIAL_MENDINGS && is_anew_affordable(basis) {
        return Step::InvertAnew;
    }
    if theta >= 1.0 && effort.idle_mendings > PARTIAL_MENDINGS {
        return Step::ShakeInverse;
    }
    // The fewest columns without whose shares the rest is well within what is tolerated.
    let mut columns = Vec::from_iter(0..shares.len());
    if effort.mendings < PARTIAL_MENDINGS {
        columns.sort_by(|&j, &l| shares[j].total_cmp(shares[l]));
        let mut room = 0.25 * effort.tolerated_defect(basis);
        columns.retain(|&l| {
            room = room - shares[l].max(0.0);
            room < 0.0
        });
        columns.sort_unstable();
    }
    Step::MendInverse(columns)
}

/// The precision of the pass after a step that gains so many bits on the `open` columns.
fn aim(certificate: &Certificate, open: &Columns, goal: &Goal, gain: f64) -> Aim {
    let radii = &certificate.envelope().radii;
    let mut of_discs = vec![None; certificate.discs().len()];
    let mut finishing = |k: usize| {
        *of_discs[certificate.place_of(k)]
            .get_or_insert_with(|| goal.finishing_radius(certificate.disc_of(k)))
    };
    let finishing = Vec::from_iter(open.iter().map(|&k| finishing(k)));
    let next_gain = goal
        .is_long()
        .then(|| long_gain(certificate, open, &finishing, goal, gain))
        .flatten();
    let error = |(&k, &finishing): (&usize, &Mag)| {
        let [least, most] = RESIDUAL_ACCURACY.map(|share| share * radii[k]);
        if gain > ONE_WORD || next_gain.is_some() {
            FINISHING_SHARE * radii[k] * Mag::exp2(-gain - next_gain.unwrap_or(DEEP_GAIN))
        } else if certificate.disc_of(k).has_blocks() {
            BLOCK_ACCURACY * radii[k]
        } else {
            (FINISHING_SHARE * finishing).min(most).max(least)
        }
    };
    Aim {
        moved: open.clone(),
        errors: open.iter().zip(&finishing).map(error).collect(),
        gain: next_gain,
    }
}

/// Newton's method doubles the bits of a basis. Gives the gain of the step after this, if that is long.
fn long_gain(
    certificate: &Certificate,
    open: &Columns,
    finishing: &[Mag],
    goal: &Goal,
    gain: f64,
) -> Option<f64> {
    let (mut error, mut excess) = (Mag::ZERO, Mag::ZERO);
    for (&k, &finishing) in open.iter().zip(finishing) {
        let disc = certificate.disc_of(k);
        error = error
            .max(vector_error(disc))
            .max(disc.weight / (1.0 + disc.centre().abs()));
        if finishing > 0.0 && !disc.enclosure().may_be(&Long::ZERO) {
            excess = excess.max(disc.weight / finishing);
        }
    }
    let (right, missing) = (-error.log2(), excess.max(error.scaled(goal.bits)).log2());
    let gain = gain.min(right);
    Some(
        (right + gain - LONG_MARGIN)
            .min(missing - gain + LONG_MARGIN)
            .floor(),
    )
    .filter(|&next| next >= LEAST_LONG_GAIN)
}

/// The columns whose pivots among each other are not small, and what is done with each such group.
fn groups(
    task: Task<'_>,
    certificate: &Certificate,
    coupling: &Coupling,
    history: &History,
) -> Result<Vec<Group>, Halt> {
    let (basis, open) = (certificate.basis(), &coupling.columns);
    let weight: Mag = open.iter().map(|&k| certificate.envelope().radii[k]).sum();
    let has_stalled = (weight > 0.25 * history.last_weight && !is_ill_conditioned(basis))
        || history.idle_steps >= IDLE_BLOCK_LIMIT;
    let group = |places: Vec<usize>| {
        let first = open[places[0]];
        let leader = first.min(basis.pairing().partner(first));
        let block = basis.blocks().iter().position(|block| {
            block.columns.len() == places.len() && block.columns.contains(&leader)
        });
        let disc = certificate.disc_of(leader);
        let treatment = match block {
            Some(block) if !has_stalled && is_worth_keeping(task, certificate, disc)? => {
                if leader == first {
                    Treatment::Keep(block)
                } else {
                    Treatment::Mirror
                }
            }
            None if !has_stalled
                && is_worth_gathering(task, certificate, leader, places.len())? =>
            {
                Treatment::Gather
            }
            _ => Treatment::Split {
                is_defective: disc.has_blocks(),
            },
        };
        Ok(Group { places, treatment })
    };
    coupled(certificate, coupling, history)
        .into_iter()
        .map(group)
        .collect()
}

/// Whether a block is one multiple eigenvalue, or may yet turn out so, and does the others no harm.
fn is_worth_keeping(task: Task<'_>, certificate: &Certificate, disc: &Disc) -> Result<bool, Halt> {
    let mut witness = task.witness(certificate);
    if spoils_vectors(certificate, task.goal, disc) {
        return Ok(false);
    }
    if is_zero_or_infinite(&witness, disc)? {
        return Ok(true);
    }
    if disc.weight <= DEFECTIVE_RESIDUAL {
        return Ok(witness.one_root(disc)?.is_some());
    }
    Ok(task
        .evidence
        .multiplicities(task.exec)?
        .roots_of_order(disc.members.len())
        > 0)
}

/// Whether so many columns fill the disc of their `leader`, and are one eigenvalue by the evidence.
/// Splitting them again would only make the basis worse for all others.
fn is_worth_gathering(
    task: Task<'_>,
    certificate: &Certificate,
    leader: usize,
    size: usize,
) -> Result<bool, Halt> {
    let (basis, disc) = (certificate.basis(), certificate.disc_of(leader));
    let partner = |k: usize| basis.pairing().partner(k);
    let fits_a_block = !basis.is_real()
        || certificate.is_mirrored(disc)
        || disc.members.iter().all(|&k| k < partner(k));
    let is_clear = |probe: &Long| probe.minus(disc.centre()).abs() > 2.0 * disc.radius();
    let stands_apart = disc.members.len() == size
        && disc.coupling <= GATHERED_COUPLING
        && task.goal.probes.iter().all(is_clear);
    if !(is_ill_conditioned(basis) && stands_apart && fits_a_block) || disc.has_blocks() {
        return Ok(false);
    }
    let mut witness = task.witness(certificate);
    Ok(is_zero_or_infinite(&witness, disc)? || witness.one_root(disc)?.is_some())
}

fn is_zero_or_infinite(witness: &Witness<'_>, disc: &Disc) -> Result<bool, Halt> {
    Ok(witness.root(disc, &Root::At(Long::ZERO))?.is_some()
        || witness.root(disc, &Root::Infinite)?.is_some())
}

/// The discs, joined across large pivots, as places among the measured columns.
fn coupled(
    certificate: &Certificate,
    Coupling { columns, entries }: &Coupling,
    history: &History,
) -> Vec<Vec<usize>> {
    let (basis, centres) = (certificate.basis(), &certificate.envelope().centres);
    let mut partition = Partition::new(centres.len());
    for (c, &k) in columns.iter().enumerate() {
        let disc = certificate.disc_of(k);
        let is_fellow = |j: usize| {
            certificate.place_of(j) == certificate.place_of(k)
                && history.belong_together(basis, j, k)
        };
        partition.join(
            k,
            disc.members
                .iter()
                .copied()
                .find(|&j| is_fellow(j))
                .unwrap_or(k),
        );
        // q bounds every pivot that leaves the disc, and is far below the limit once a basis is good.
        if disc.coupling < LARGE_PIVOT * LARGE_PIVOT && disc.members.iter().all(|&j| is_fellow(j)) {
            continue;
        }
        for (d, &j) in columns.iter().enumerate().filter(|&(_, &j)| !is_fellow(j)) {
            let gap = LARGE_PIVOT * centres[k].minus(&centres[j]).size();
            if entries.entry(j, c).size() * entries.entry(k, d).size() >= gap * gap {
                partition.join_mirrored(j, k, basis.pairing());
            }
        }
    }
    let places = |set: Vec<usize>| {
        set.iter()
            .filter_map(|k| columns.binary_search(k).ok())
            .collect()
    };
    partition
        .sets()
        .into_iter()
        .filter(|set| set.len() > 1)
        .map(places)
        .collect()
}
