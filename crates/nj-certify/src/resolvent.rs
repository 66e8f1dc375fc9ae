//! Blocks: a bound on ‖(z − N)⁻¹‖₂ from the powers of N.
//!
//! If Xᵢ₊₁ is XᵢN as computed, then (Σ_{i<k} Xᵢ/zⁱ⁺¹)(z − N) is I less Xₖ/zᵏ and the rounding errors.
//! Where those come to less than one, the Neumann series bounds the resolvent.

use crate::basis::{Basis, Block};
use crate::problem::in_norm;
use crate::similarity::Envelope;
use crate::{SLACK, geometric};
use nj_dense::wide::{Bounded, PLAIN};
use nj_dense::{Exec, Mag, Wide};
use std::rc::Rc;

/// A distance is found to this many bits, which is a hundredth of itself.
const BISECTION_STEP: f64 = 1.0 / 128.0;
/// Powers have no more bits than these, even where a residual is zero.
const DEEPEST_POWERS: i32 = 1 << 20;

/// The step from one power to the next, with each scaled to a norm near one.
struct Power {
    /// ‖XᵢN − computed‖, the factor by which that is then divided, and ‖Xᵢ₊₁‖.
    error: Mag,
    scale: Mag,
    norm: Mag,
}

/// One block in complex form: a mirror image has its own.
#[derive(Clone)]
pub(crate) struct Resolvent {
    pub columns: Vec<usize>,
    /// The block of the basis, whose N is conjugated if this `is_mirrored`, and a bound on ‖N‖.
    pub block: Rc<Block>,
    pub norm: Mag,
    pub is_mirrored: bool,
    /// P = ‖p/ω‖₂‖ω‖₂, over its columns.
    pub weight: Mag,
    powers: Rc<[Power]>,
}

impl Resolvent {
    /// Those of all blocks.
    pub fn of_blocks(basis: &Basis, envelope: &Envelope, exec: &Exec) -> Vec<Self> {
        let mut all = Vec::new();
        for block in basis.blocks() {
            let omega = block.columns.iter().map(|&k| basis.omega()[k]);
            let shares = block
                .columns
                .iter()
                .map(|&k| envelope.radii[k] / basis.omega()[k]);
            let weight = SLACK * Mag::euclidean(shares) * Mag::euclidean(omega);
            let own = Self {
                columns: block.columns.clone(),
                block: Rc::clone(block),
                norm: block.coupling.norm(),
                is_mirrored: false,
                weight,
                powers: powers(block, weight, exec).into(),
            };
            let columns: Vec<usize> = own
                .columns
                .iter()
                .map(|&k| basis.pairing().partner(k))
                .collect();
            if columns != own.columns {
                all.push(Self {
                    columns,
                    is_mirrored: true,
                    ..own.clone()
                });
            }
            all.push(own);
        }
        all
    }

    /// That of any matrix N, with powers as accurate as a perturbation of this `size` leaves them.
    pub fn of_matrix(coupling: &Wide, size: Mag, exec: &Exec) -> Self {
        let block = Block {
            columns: Vec::new(),
            coupling: coupling.clone(),
            powers: coupling.hi().rows(),
        };
        let weight = size.max(coupling.norm().scaled(-DEEPEST_POWERS));
        Self {
            columns: Vec::new(),
            norm: coupling.norm(),
            is_mirrored: false,
            weight,
            powers: powers(&block, weight, exec).into(),
            block: Rc::new(block),
        }
    }

    /// ρ ≥ ‖(z − N)⁻¹‖₂ wherever |z| ≥ `distance`.
    pub fn at(&self, distance: Mag) -> Mag {
        let (mut best, mut sum, mut errors) = (Mag::INFINITY, Mag::ZERO, Mag::ZERO);
        // The scale of Xᵢ over distanceⁱ⁺¹, and its norm in that scale.
        let (reciprocal, mut norm) = (distance.recip(), Mag::ONE);
        let mut size = reciprocal;
        for power in self.powers.iter().take_while(|_| distance > 0.0) {
            (sum, errors) = (sum + size * norm, errors + size * power.error);
            (size, norm) = (size * power.scale, power.norm);
            best = best.min(geometric(sum, size * norm + errors));
            size = size * reciprocal;
        }
        SLACK * best
    }

    /// The power at which N collapses, if it does.
    pub fn chain(&self) -> Option<usize> {
        let last = self.powers.last()?;
        has_collapsed(last.scale * last.norm, self.weight, self.norm).then_some(self.powers.len())
    }

    /// A distance beyond which Pρ is at most `share`.
    pub fn radius_for(&self, share: f64) -> Mag {
        // ρ is at least 1/distance, and at most twice that from 2‖N‖ on.
        let (least, most) = (self.weight / share, 4.0 * (self.norm + self.weight / share));
        let (mut inside, mut outside, mut radius) =
            (least.log2(), most.log2() + 1.0, Mag::INFINITY);
        while (BISECTION_STEP..f64::INFINITY).contains(&(outside - inside)) {
            let middle = 0.5 * (inside + outside);
            if self.weight * self.at(Mag::exp2(middle)) <= share {
                (outside, radius) = (middle, Mag::exp2(middle));
            } else {
                inside = middle;
            }
        }
        radius
    }
}

/// Whether a power that is this `ratio` of the last owes more to the block's `weight` than to its `norm`.
fn has_collapsed(ratio: Mag, weight: Mag, norm: Mag) -> bool {
    ratio <= (weight * norm).sqrt()
}

/// The powers of N, as accurately as a block of this `weight` can use, until they collapse.
fn powers(block: &Block, weight: Mag, exec: &Exec) -> Vec<Power> {
    let (n, mut powers) = (&block.coupling, Vec::new());
    let size = n.norm();
    let bits = f64::from(size.exponent() - weight.exponent() + 1).max(PLAIN);
    let (mut x, mut error) = (n.clone(), Mag::ZERO);
    loop {
        let unscaled = x.norm();
        let e = if unscaled.is_zero() {
            0
        } else {
            unscaled.exponent()
        };
        x.scale(|_, _| -e);
        powers.push(Power {
            error,
            scale: Mag::pow2(e),
            norm: x.norm(),
        });
        let is_last = has_collapsed(unscaled, weight, size) || !unscaled.is_finite();
        if is_last || powers.len() >= block.powers || exec.is_halted() {
            return powers;
        }
        let Bounded { mut value, errors } = in_norm(&x, n, |_, _| bits, exec);
        error = Mag::euclidean(errors) + Mag::euclidean(value.round(bits + 4.0));
        x = value;
    }
}
