//! The eigenvalues that a refinement has reached.

use super::verdict::{Verdict, without_noise};
use super::{Goal, Record, Refinement};
use crate::{CycleRecord, PassRecord};
use nj_certify::{Certificate, Disc, Enclosure};
use nj_dense::float::{modulus, scale, worst};
use nj_dense::{Long, c64, euclidean};

/// One eigenvalue, in the caller's scale.
#[derive(Clone, Debug)]
pub struct Eigenvalue {
    pub enclosure: Enclosure,
    pub standing: Standing,
    /// If it is finished, about how far it is from the truth: for a defective one, far below the bound.
    pub error: f64,
    /// The first column of its disc.
    pub leader: usize,
    /// The column with the conjugate value and vector, or its own.
    pub partner: usize,
    /// Whether its column of the basis is an approximate eigenvector, and no part of a block.
    pub has_vector: bool,
    /// Whether it is known to differ from the others of its disc.
    pub is_distinct: bool,
    /// Whether it is known to be real.
    pub is_real: bool,
}

/// On what a value rests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// The bound shows it to be as accurate as wanted.
    Proven,
    /// The evidence shows what the bound cannot: that it is zero, multiple, or on a line.
    Inferred,
    /// The evidence shows it to be infinite.
    Infinite,
    /// The bound is within the caller's tolerance.
    Tolerated,
    Unfinished,
}

impl Eigenvalue {
    /// The entry of a block of order one.
    pub fn exact(value: Long) -> Self {
        Self {
            enclosure: Enclosure::exact(value),
            standing: Standing::Proven,
            error: 0.0,
            leader: 0,
            partner: 0,
            has_vector: true,
            is_distinct: false,
            is_real: false,
        }
    }

    pub fn value(&self) -> &Long {
        self.enclosure.value()
    }

    pub fn is_finished(&self) -> bool {
        self.standing != Standing::Unfinished
    }

    /// Whether it is the value of all members of its disc.
    pub fn is_resolved(&self) -> bool {
        !matches!(self.standing, Standing::Unfinished | Standing::Tolerated)
    }
}

impl Refinement<'_> {
    /// The eigenvalues of the best pass, by column.
    pub fn eigenvalues(&self) -> Vec<Eigenvalue> {
        let Some(Record {
            certificate,
            verdicts,
        }) = &self.best
        else {
            return Vec::new();
        };
        let (basis, exponent) = (certificate.basis(), self.block.exponent);
        let in_blocks = basis.in_blocks();
        let mut all: Vec<Eigenvalue> = Vec::with_capacity(basis.order());
        for k in 0..basis.order() {
            let (disc, verdict) = (certificate.disc_of(k), &verdicts[certificate.place_of(k)]);
            let is_inside = |value: &Long| modulus(value.minus(&disc.centre)) <= disc.radius;
            let is_estimate = in_blocks[k]
                && match verdict {
                    Verdict::Tolerated => disc
                        .members
                        .iter()
                        .all(|&j| is_inside(&self.estimates.0[j].into())),
                    verdict => !verdict.is_finished(),
                };
            let partner = if is_estimate {
                self.estimates.1.partner(k)
            } else {
                basis.pairing().partner(k)
            };
            let leader = disc.members[0];
            let is_one = disc.members.len() == 1 || matches!(verdict, Verdict::Inferred(..));
            let is_real = self.block.is_hermitian
                || (is_one && basis.is_real() && disc.centre.hi().im == 0.0);
            let eigenvalue = if partner < k {
                Eigenvalue {
                    enclosure: all[partner].enclosure.conj(),
                    ..all[partner].clone()
                }
            } else {
                let own = || match disc.members.len() {
                    1 => disc.centre.clone(),
                    _ if is_estimate => self.estimates.0[k].into(),
                    _ if verdict.is_finished() && !is_inside(&basis.values()[k]) => {
                        disc.centre.clone()
                    }
                    _ => basis.values()[k].clone(),
                };
                let (enclosure, standing, error) = self.settle(disc, verdict, own);
                Eigenvalue {
                    enclosure: enclosure.scaled(exponent),
                    standing,
                    error: scale(error, exponent),
                    ..Eigenvalue::exact(Long::default())
                }
            };
            all.push(Eigenvalue {
                leader,
                partner,
                has_vector: !in_blocks[k],
                is_distinct: *verdict == Verdict::Distinct,
                is_real,
                ..eigenvalue
            });
        }
        all
    }

    /// The value that stands for a member of a disc. Those of an unresolved one keep their `own`.
    fn settle(
        &self,
        disc: &Disc,
        verdict: &Verdict,
        own: impl Fn() -> Long,
    ) -> (Enclosure, Standing, f64) {
        let infinity = || Enclosure::unbounded(c64::from(f64::INFINITY).into());
        let image = self.goal.image(disc.enclosure());
        let at = |value: Long| {
            let value = if self.block.is_hermitian {
                value.real()
            } else {
                value
            };
            image.as_ref().map_or_else(
                || Enclosure::unbounded(value.clone()),
                |image| image.moved_to(value.clone()),
            )
        };
        let cleaned = |value: &Long, error: f64| {
            at(if self.goal.entrywise {
                value.clone()
            } else {
                without_noise(value, error.min(0.25 * self.goal.radius(value)))
            })
        };
        match (verdict, &image) {
            (Verdict::ProvenZero, _) => (Enclosure::exact(Long::default()), Standing::Proven, 0.0),
            (Verdict::Infinite, _) => (infinity(), Standing::Infinite, 0.0),
            (Verdict::Inferred(value, error), _) => {
                (cleaned(value, *error), Standing::Inferred, *error)
            }
            (Verdict::Certified | Verdict::Distinct, Some(image)) => {
                let enclosure = cleaned(image.value(), image.radius());
                let error = enclosure.radius();
                (enclosure, Standing::Proven, error)
            }
            _ => {
                // An unfinished θ of zero stands for a λ that is merely very large.
                let largest = || {
                    Long::from(c64::from(scale(
                        1.0,
                        (1000 - self.block.exponent).min(1000),
                    )))
                };
                let enclosure = at(self
                    .goal
                    .image(Enclosure::exact(own()))
                    .map_or_else(largest, |own| own.value().clone()));
                let error = enclosure.radius();
                (
                    enclosure,
                    if *verdict == Verdict::Tolerated {
                        Standing::Tolerated
                    } else {
                        Standing::Unfinished
                    },
                    error,
                )
            }
        }
    }
}

pub fn pass_record(
    Record {
        certificate,
        verdicts,
    }: &Record,
    goal: &Goal,
) -> PassRecord {
    let mut pass = PassRecord {
        finished: 0,
        widest_bound: 0.0,
    };
    for (disc, verdict) in certificate.discs().iter().zip(verdicts) {
        pass.finished += if verdict.is_finished() {
            disc.members.len()
        } else {
            0
        };
        let bound = match (verdict, goal.image(disc.enclosure())) {
            (Verdict::ProvenZero | Verdict::Infinite, _) => 0.0,
            (_, Some(image)) if !image.may_be(&Long::default()) => {
                image.radius() / modulus(image.value().hi())
            }
            _ => disc.radius,
        };
        pass.widest_bound = worst(pass.widest_bound, bound);
    }
    pass
}

/// The paper's measures of V⁻¹AV, as far as the envelope bounds them.
pub fn cycle_record(certificate: &Certificate) -> CycleRecord {
    let (envelope, omega) = (certificate.envelope(), certificate.basis().omega());
    let root = |k: usize| modulus(envelope.centres[k].hi()).sqrt();
    let measures = |size: &dyn Fn(usize) -> f64| {
        let all = 0..omega.len();
        [
            euclidean(all.clone().map(size)),
            euclidean(all.clone().map(|k| size(k) / root(k))),
            all.map(size).fold(0.0, worst),
        ]
    };
    let (rows, columns) = (
        measures(&|k| omega[k]),
        measures(&|k| envelope.radii[k] / omega[k]),
    );
    let nearness = certificate
        .discs()
        .iter()
        .map(|disc| disc.nearness)
        .fold(0.0, worst);
    let least_gap = if certificate.discs().len() == omega.len() {
        nearness.recip()
    } else {
        0.0
    };
    CycleRecord::new(
        rows[0] * columns[0],
        rows[1] * columns[1],
        rows[2] * columns[2],
        least_gap,
    )
}
