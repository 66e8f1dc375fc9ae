//! What to do next. All here is heuristic: a poor choice costs time, and never a bound.

use super::effort::{self, Effort, WELL_CONDITIONED};
use super::jacobi::{Group, Jacobi, Treatment};
use super::past::Past;
use super::verdict::{DEFECTIVE_RESIDUAL, Judge, Verdict};
use super::{Record, Refinement};
use crate::Route;
use crate::control::Control;
use crate::evidence::Root;
use nj_certify::{Basis, Certificate, Coupling, Disc};
use nj_dense::float::{largest_part, modulus, pow2, worst};
use nj_dense::{Exec, Halt, Long, Partition};

/// A pass gains 20 bits or more, so this many exhaust the exponent range.
const PASS_LIMIT: usize = 64;
/// Beyond this Σω, the next pass would leave the exponent range.
const TOP_CONDITION: f64 = pow2(760);
/// A basis in more bits than two words hold counts as multiword.
const MULTIWORD_CONDITION: f64 = pow2(50);
/// Mending some columns of W can spoil the others. After this many rounds all take part.
const PARTIAL_MENDINGS: usize = 3;
/// A column that adds more than this to an open disc's q is refined with it.
const DISTURBANCE: f64 = pow2(-20);
/// The same for a finished cluster that would have to be split again, and gains little from that.
const DEAR_DISTURBANCE: f64 = pow2(-9);
/// The correction of a vector must gain this factor in a step, or the basis is refined further.
const SLOWEST_RATE: f64 = pow2(-4);
/// At this rate an earlier pass serves for a vector, however ill conditioned the last is.
const GOOD_RATE: f64 = pow2(-12);
/// So many earlier passes are kept, each but the first for one vector in this many or more.
const EARLIER_PASSES: usize = 3;
const WORTHWHILE_SHARE: usize = 12;
/// A pivot is large if its x·y is above the square of this.
const LARGE_PIVOT: f64 = pow2(-6);
/// Double precision cannot solve with a block that has a larger condition number.
const LARGEST_DEPARTURE: f64 = pow2(40);
/// A residual is computed to between these fractions of the column's previous radius.
const RESIDUAL_ACCURACY: [f64; 2] = [pow2(-80), pow2(-40)];
/// Within those, it aims at this share of the radius that finishes the column.
const FINISHING_SHARE: f64 = pow2(-8);
/// That of a block, which gains what plain products give.
const BLOCK_ACCURACY: f64 = pow2(-62);
/// A value with a larger residual is worse than a backward-stable solver's.
const STABLE_RESIDUAL: f64 = pow2(-47);

/// What the proof found.
pub enum Finding {
    /// W is too far from the inverse: by θ, and by these shares of each column.
    PoorInverse {
        theta: f64,
        shares: Vec<f64>,
    },
    Discs(Box<(Certificate, Option<Coupling>)>),
    Nothing,
}

pub enum Plan {
    Done,
    Step(Step),
}

pub enum Step {
    /// Computes these columns of WR, which narrows their discs and gives their pivots.
    Measure(Vec<usize>),
    /// Makes these columns of WV those of the identity.
    MendInverse(Vec<usize>),
    Jacobi(Box<Jacobi>),
}

#[derive(Default)]
pub struct Planner {
    passes: usize,
    /// The weight of all open discs in the last pass.
    last_weight: Option<f64>,
    past: Past,
}

impl Planner {
    pub fn plan(
        &mut self,
        finding: Finding,
        state: &mut Refinement<'_>,
        basis: &Basis,
        effort: &Effort,
        control: &Control,
        exec: &Exec,
    ) -> Result<Plan, Halt> {
        let (mut certificate, coupling) = match finding {
            Finding::Discs(found) => *found,
            Finding::PoorInverse { theta, shares } if theta.is_finite() => {
                return Ok(Plan::Step(Step::MendInverse(poor_columns(
                    &shares, basis, effort,
                ))));
            }
            _ => return Ok(Plan::Done),
        };
        state
            .certificates()
            .for_each(|earlier| certificate.narrow_by(earlier));
        let judge = state.judge(&certificate, false, exec);
        let (verdicts, open) = if state.goal.only_bounds {
            (
                vec![Verdict::Tolerated; certificate.discs().len()],
                (0..basis.order()).collect(),
            )
        } else {
            let verdicts = certificate
                .discs()
                .iter()
                .map(|disc| judge.verdict(disc))
                .collect::<Result<Vec<_>, _>>()?;
            let mut open = open_columns(&judge, &verdicts, &state.earlier);
            self.past
                .spare_bystanders(&certificate, &verdicts, &mut open);
            (verdicts, open)
        };
        if open
            .iter()
            .any(|k| effort.measured.binary_search(k).is_err())
        {
            let mut columns = [&open[..], &effort.measured].concat();
            columns.sort_unstable();
            columns.dedup();
            return Ok(Plan::Step(Step::Measure(columns)));
        }

        self.passes += 1;
        let is_over = state.goal.only_bounds
            || self.passes == PASS_LIMIT
            || basis.condition() > TOP_CONDITION;
        let step = match coupling {
            Some(coupling) if !open.is_empty() && !is_over => {
                self.past.take_in(&certificate, &verdicts);
                Some(self.jacobi_step(&judge, &open, coupling)?)
            }
            _ => None,
        };
        let finished = certificate
            .discs()
            .iter()
            .zip(&verdicts)
            .filter(|(_, verdict)| verdict.is_finished());
        control.certified(finished.map(|(disc, _)| disc.members.len()).sum());
        state.record(
            Record {
                certificate,
                verdicts,
            },
            step.is_none(),
        );
        Ok(step.map_or(Plan::Done, |step| Plan::Step(Step::Jacobi(Box::new(step)))))
    }

    /// The step on the open columns.
    fn jacobi_step(
        &mut self,
        judge: &Judge<'_>,
        open: &[usize],
        mut coupling: Coupling,
    ) -> Result<Jacobi, Halt> {
        let (certificate, basis) = (judge.certificate, judge.certificate.basis());
        if coupling.columns != open {
            let places: Vec<usize> = open
                .iter()
                .map(|k| coupling.columns.partition_point(|other| other < k))
                .collect();
            coupling = Coupling {
                columns: open.to_vec(),
                entries: coupling.entries.select_columns(&places),
            };
        }
        let weight: f64 = open.iter().map(|&k| certificate.envelope().radii[k]).sum();
        let has_stalled = self
            .last_weight
            .replace(weight)
            .is_some_and(|last| weight > 0.25 * last)
            && !effort::is_ill_conditioned(basis);
        let mut groups = Vec::new();
        for places in coupled_groups(certificate, &coupling) {
            let (first, size) = (open[places[0]], places.len());
            let (disc, leader) = (
                certificate.disc_of(first),
                first.min(basis.pairing().partner(first)),
            );
            let block = basis
                .blocks()
                .iter()
                .position(|block| block.columns.len() == size && block.columns.contains(&leader));
            let treatment = match block {
                Some(block)
                    if !has_stalled && is_worth_keeping(judge, certificate.disc_of(leader))? =>
                {
                    if leader == first {
                        Treatment::Keep(block)
                    } else {
                        Treatment::Mirror
                    }
                }
                _ => Treatment::Split {
                    is_defective: disc.has_blocks(),
                },
            };
            places.iter().for_each(|&c| self.past.forget(open[c]));
            groups.push(Group { places, treatment });
        }
        let mut finishing = vec![f64::NAN; certificate.discs().len()];
        let error = |&k: &usize| {
            let (disc, radius) = (certificate.disc_of(k), certificate.envelope().radii[k]);
            let finishing = &mut finishing[certificate.place_of(k)];
            if finishing.is_nan() {
                *finishing = judge.goal.finishing_radius(disc);
            }
            let [least, most] = RESIDUAL_ACCURACY.map(|share| share * radius);
            (
                k,
                if disc.has_blocks() {
                    BLOCK_ACCURACY * radius
                } else {
                    (FINISHING_SHARE * *finishing).min(most).max(least)
                },
            )
        };
        Ok(Jacobi {
            certificate: certificate.clone(),
            errors: open.iter().map(error).collect(),
            coupling,
            groups,
        })
    }
}

/// The fewest columns without whose `shares` of θ the rest is well within what is tolerated.
fn poor_columns(shares: &[f64], basis: &Basis, effort: &Effort) -> Vec<usize> {
    let mut columns = Vec::from_iter(0..shares.len());
    if effort.mendings < PARTIAL_MENDINGS {
        columns.sort_by(|&j, &l| shares[j].total_cmp(&shares[l]));
        let mut room = 0.25 * effort::tolerated_defect(basis);
        columns.retain(|&l| {
            room -= shares[l];
            room < 0.0
        });
        columns.sort_unstable();
    }
    columns
}

/// Whether a block may be one multiple eigenvalue, and does the others no harm.
fn is_worth_keeping(judge: &Judge<'_>, disc: &Disc) -> Result<bool, Halt> {
    let (size, zero, evidence) = (disc.members.len(), Long::default(), judge.evidence);
    if disc.weight <= DEFECTIVE_RESIDUAL || spoils_vectors(judge, disc) {
        return Ok(false);
    }
    let special = match judge.goal.image(disc.enclosure()) {
        None => Some(Root::Infinite),
        Some(image) => image.may_be(&zero).then_some(Root::At(zero)),
    };
    Ok(
        special.map_or(Ok(false), |root| evidence.has_root(&root, size, judge.exec))?
            || evidence.multiplicities(judge.exec)?.roots_of_order(size) > 0,
    )
}

/// Whether a disc has a block so near another eigenvalue that no step can correct that one's vector.
fn spoils_vectors(judge: &Judge<'_>, disc: &Disc) -> bool {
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
fn felt_by(disc: &Disc, point: &Long) -> f64 {
    let distance = modulus(point.minus(&disc.centre));
    disc.felt_at(distance).0 + SLOWEST_RATE * disc.departure_at(distance) / LARGEST_DEPARTURE
}

/// The members of the discs that must shrink, and of those that disturb them; ascending.
fn open_columns(judge: &Judge<'_>, verdicts: &[Verdict], earlier: &[Certificate]) -> Vec<usize> {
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

/// The discs, joined across large pivots, as places among the measured columns.
fn coupled_groups(
    certificate: &Certificate,
    Coupling { columns, entries }: &Coupling,
) -> Vec<Vec<usize>> {
    let (centres, pairing) = (
        &certificate.envelope().centres,
        certificate.basis().pairing(),
    );
    let mut partition = Partition::new(centres.len());
    for (c, &k) in columns.iter().enumerate() {
        let disc = certificate.disc_of(k);
        partition.join(k, disc.members[0]);
        // q bounds every pivot of this column, and is far below the limit once a basis is good.
        if disc.coupling < LARGE_PIVOT * LARGE_PIVOT {
            continue;
        }
        for (d, &j) in columns
            .iter()
            .enumerate()
            .filter(|&(_, &j)| certificate.place_of(j) != certificate.place_of(k))
        {
            let gap = LARGE_PIVOT * largest_part(centres[k].minus(&centres[j]));
            if largest_part(entries.get(j, c)) / gap * largest_part(entries.get(k, d)) > gap {
                partition.join_mirrored(j, k, pairing);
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

impl Refinement<'_> {
    fn judge<'s>(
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
    fn record(&mut self, record: Record, is_final: bool) {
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
