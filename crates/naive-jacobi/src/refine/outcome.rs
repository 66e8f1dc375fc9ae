//! The eigenvalues that a refinement has reached.

use super::goal::Goal;
use super::verdict::{Pass, Verdict, without_noise};
use crate::evidence::Claim;
use crate::reduce::Scaled;
use crate::start::Estimates;
use nj_certify::{Block, Disc, Enclosure};
use nj_dense::{Approx, Long, Mag};
use std::rc::Rc;

/// An unresolved value that may be a double is given as one of no higher exponent than this.
const LARGEST_EXPONENT: i32 = 1000;
/// The bits to which the λ of an unresolved θ is computed, beyond those of the goal.
const GUARD_BITS: i32 = 64;

/// One eigenvalue, in the caller's scale.
#[derive(Clone, Debug)]
pub struct Eigenvalue {
    pub enclosure: Enclosure,
    pub standing: Standing,
    /// What the evidence shows of it, and its bound cannot.
    pub claim: Option<Claim>,
    /// If it is finished, about how far it is from the truth: for a defective one, far below the bound.
    pub error: Mag,
    /// The first column of its disc.
    pub leader: usize,
    /// The number of eigenvalues in that disc.
    pub disc_size: usize,
    /// The column with the conjugate value and vector, or its own.
    pub partner: usize,
    /// Whether its column of the basis is an approximate eigenvector, and no part of a block.
    pub has_vector: bool,
    /// Whether it is known to be real.
    pub is_real: bool,
}

/// How far a value has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// It is as accurate as wanted, by its bound or by a claim, and is the value of its whole disc.
    Resolved,
    /// The bound is within the caller's tolerance.
    Tolerated,
    Unfinished,
}

impl Eigenvalue {
    /// A resolved value that stands alone, as column 0.
    pub fn alone(enclosure: Enclosure) -> Self {
        let error = enclosure.radius();
        Self {
            enclosure,
            standing: Standing::Resolved,
            claim: None,
            error,
            leader: 0,
            disc_size: 1,
            partner: 0,
            has_vector: true,
            is_real: false,
        }
    }

    pub fn value(&self) -> &Long {
        self.enclosure.value()
    }

    pub fn is_finished(&self) -> bool {
        self.standing != Standing::Unfinished
    }

    pub fn is_resolved(&self) -> bool {
        self.standing == Standing::Resolved
    }

    pub fn is_infinite(&self) -> bool {
        self.claim.is_some_and(Claim::is_infinite)
    }

    /// Whether it is known to differ from the others of its disc.
    pub fn is_distinct(&self) -> bool {
        self.claim.is_some_and(Claim::is_distinct)
    }

    /// Whether it is resolved by the evidence, and not by its bound.
    pub fn rests_on_evidence(&self) -> bool {
        self.claim.is_some() && !self.is_distinct()
    }
}

/// The eigenvalues of a pass, by column. The `first_blocks` have `estimates`. Any later block is one
/// eigenvalue, for which its own value stands.
pub fn eigenvalues(
    pass: &Pass,
    block: &Scaled,
    goal: &Goal,
    (estimates, first_blocks): (&Estimates, &[Vec<usize>]),
) -> Vec<Eigenvalue> {
    let (certificate, basis) = (&pass.certificate, pass.certificate.basis());
    let (in_blocks, mut all) = (
        basis.in_blocks(),
        Vec::<Eigenvalue>::with_capacity(basis.order()),
    );
    let is_first = |block: &&Rc<Block>| first_blocks.contains(&block.columns);
    let first = basis.blocks().iter().filter(is_first);
    let estimated =
        (basis.pairing()).closure(first.flat_map(|block| block.columns.iter().copied()));
    for (k, &is_in_block) in in_blocks.iter().enumerate() {
        let (disc, verdict) = (certificate.disc_of(k), pass.verdict_of(k));
        let is_inside = |value: &Long| value.minus(disc.centre()).abs() <= disc.radius();
        let is_estimate = estimated.has(k)
            && match verdict {
                Verdict::Tolerated => disc
                    .members
                    .iter()
                    .all(|&j| is_inside(&estimates.values[j])),
                verdict => !verdict.is_finished(),
            };
        let own = || match &basis.values()[k] {
            _ if is_estimate => &estimates.values[k],
            value if disc.members.len() > 1 && (!verdict.is_finished() || is_inside(value)) => {
                value
            }
            _ => disc.centre(),
        };
        let partner = if is_estimate {
            &estimates.pairing
        } else {
            basis.pairing()
        }
        .partner(k);
        let eigenvalue = if partner < k {
            Eigenvalue {
                enclosure: all[partner].enclosure.conj(),
                ..all[partner].clone()
            }
        } else {
            settled(disc, verdict, own(), block, goal)
        };
        let is_one = disc.members.len() == 1 || matches!(verdict, Verdict::Inferred(..));
        let is_real = block.is_hermitian || (is_one && certificate.is_mirrored(disc));
        all.push(Eigenvalue {
            leader: disc.members[0],
            disc_size: disc.members.len(),
            partner,
            has_vector: !is_in_block,
            is_real,
            ..eigenvalue
        });
    }
    all
}

/// For each column, its enclosure among the discs of the box, and the first column of that disc.
pub fn enclosures_of_box(pass: &Pass, block: &Scaled) -> Vec<(Enclosure, usize)> {
    let unbounded = || Enclosure::unbounded(Long::ZERO);
    let mut all = vec![(unbounded(), 0); block.problem.order()];
    for disc in pass.of_box.iter().flatten() {
        let image = disc
            .image(block.shift)
            .map_or_else(unbounded, |image| image.scaled(block.exponent));
        disc.members
            .iter()
            .for_each(|&k| all[k] = (image.clone(), disc.members[0]));
    }
    all
}

/// The value that stands for a member of a disc. Those of an unresolved one keep their `own` θ.
fn settled(disc: &Disc, verdict: &Verdict, own: &Long, block: &Scaled, goal: &Goal) -> Eigenvalue {
    let at = |image: Option<&Enclosure>, value: Long| {
        let value = if block.is_hermitian {
            value.real()
        } else {
            value
        };
        let enclosure = image.map_or_else(
            || Enclosure::unbounded(value.clone()),
            |image| image.moved_to(value.clone()),
        );
        Eigenvalue::alone(enclosure.scaled(block.exponent))
    };
    let cleaned = |value: &Long, error: Mag| match goal.entrywise {
        Some(_) => value.clone(),
        None => without_noise(value, error.min(0.25 * goal.radius(value))),
    };
    match verdict {
        Verdict::Infinite(claim) => Eigenvalue {
            claim: Some(*claim),
            error: Mag::ZERO,
            ..Eigenvalue::alone(Enclosure::unbounded(f64::INFINITY.into()))
        },
        Verdict::Inferred(value, error, claim) => Eigenvalue {
            claim: Some(*claim),
            error: error.scaled(block.exponent),
            ..at(goal.image(disc).as_ref(), cleaned(value, *error))
        },
        Verdict::Certified(image, claim) => Eigenvalue {
            claim: *claim,
            ..at(Some(image), cleaned(image.value(), image.radius()))
        },
        Verdict::Tolerated | Verdict::Open => {
            let (image, bits) = (
                goal.image(disc),
                (own.abs() / disc.radius()).log2().max(0.0) + f64::from(goal.bits + GUARD_BITS),
            );
            let (value, largest) = (
                goal.image_of(own, bits),
                Mag::pow2(LARGEST_EXPONENT - block.exponent),
            );
            let may_fit = image
                .as_ref()
                .is_none_or(|image| image.value().abs() - image.radius() < largest);
            let overflows = !value.scaled(block.exponent).hi().is_finite();
            let standing = if verdict.is_finished() {
                Standing::Tolerated
            } else {
                Standing::Unfinished
            };
            Eigenvalue {
                standing,
                ..at(
                    image.as_ref(),
                    if overflows && may_fit {
                        Approx::from(largest).into()
                    } else {
                        value
                    },
                )
            }
        }
    }
}
