//! What to do next. All here is heuristic: a poor choice costs time, and never a bound.

use super::effort::{self, Effort};
use super::jacobi::{Group, Jacobi, Treatment};
use super::open::{open_columns, spoils_vectors};
use super::past::Past;
use super::verdict::{DEFECTIVE_RESIDUAL, Judge, Verdict};
use super::{Record, Refinement};
use crate::control::Control;
use crate::evidence::Root;
use nj_certify::{Basis, Certificate, Coupling, Disc};
use nj_dense::float::{largest_part, pow2};
use nj_dense::{Exec, Halt, Long, Partition};

/// A pass gains 20 bits or more, so this many exhaust the exponent range.
const PASS_LIMIT: usize = 64;
/// Beyond this Σω, the next pass would leave the exponent range.
const TOP_CONDITION: f64 = pow2(760);
/// Mending some columns of W can spoil the others. After this many rounds all take part.
const PARTIAL_MENDINGS: usize = 3;
/// A pivot is large if its x·y is above the square of this.
const LARGE_PIVOT: f64 = pow2(-6);
/// A residual is computed to between these fractions of the column's previous radius.
const RESIDUAL_ACCURACY: [f64; 2] = [pow2(-80), pow2(-40)];
/// Within those, it aims at this share of the radius that finishes the column.
const FINISHING_SHARE: f64 = pow2(-8);
/// That of a block, which gains what plain products give.
const BLOCK_ACCURACY: f64 = pow2(-62);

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
