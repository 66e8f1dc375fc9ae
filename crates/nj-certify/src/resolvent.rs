//! Blocks: a bound on ‖(z − N)⁻¹‖₂ from the powers of N.
//!
//! If Xᵢ₊₁ is XᵢN as computed, then (Σ_{i<k} Xᵢ/zⁱ⁺¹)(z − N) is I less Xₖ/zᵏ and the rounding errors.
//! Where those come to less than one, the Neumann series bounds the resolvent.

use crate::problem::row_scale;
use crate::{Basis, Block, Envelope, SLACK, UNDERFLOW, geometric};
use nj_dense::float::{exponent, pow2, worst};
use nj_dense::wide::{self, Bounded, words_for};
use nj_dense::{Exec, Mat, Wide, euclidean};
use std::rc::Rc;

/// Halvings of the exponent range that find a distance to a hundredth of itself.
const BISECTIONS: usize = 18;

/// The step from one power to the next, with each scaled to a norm near one.
struct Power {
    /// ‖XᵢN − computed‖, the factor by which that is then divided, and ‖Xᵢ₊₁‖.
    error: f64,
    scale: f64,
    norm: f64,
}

/// One block in complex form: a mirror image has its own.
#[derive(Clone)]
pub(crate) struct Resolvent {
    pub columns: Vec<usize>,
    /// The leading word of N, and a bound on the norm of the others.
    pub coupling: Rc<(Mat, f64)>,
    pub is_mirrored: bool,
    /// P = ‖p/ω‖₂‖ω‖₂, over its columns.
    pub weight: f64,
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
            let weight = SLACK * euclidean(shares) * euclidean(omega) + UNDERFLOW;
            let rest = block.coupling.words()[1..].iter().map(Mat::norm).sum();
            let own = Self {
                columns: block.columns.clone(),
                coupling: Rc::new((block.coupling.hi().clone(), rest)),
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

    /// ρ ≥ ‖(z − N)⁻¹‖₂ wherever |z| ≥ `distance`.
    pub fn at(&self, distance: f64) -> f64 {
        let (mut best, mut sum, mut errors) = (f64::INFINITY, 0.0, 0.0);
        // The scale of Xᵢ over distanceⁱ, and its norm in that scale.
        let (mut size, mut norm) = (1.0, 1.0);
        for power in self.powers.iter().take_while(|_| distance > 0.0) {
            sum += size * norm / distance;
            errors += size * (power.error / distance);
            (size, norm) = (
                worst(size * (power.scale / distance), UNDERFLOW),
                power.norm,
            );
            best = best.min(geometric(sum, size * norm + errors));
        }
        SLACK * best
    }

    /// A distance beyond which Pρ is at most `share`.
    pub fn reach(&self, share: f64) -> f64 {
        let (mut inside, mut outside, mut reach) = (-1020.0f64, 1020.0, f64::INFINITY);
        for _ in 0..BISECTIONS {
            let middle = 0.5 * (inside + outside);
            let distance = middle.exp2();
            if self.weight * self.at(distance) <= share {
                (outside, reach) = (middle, distance);
            } else {
                inside = middle;
            }
        }
        reach
    }
}

/// The powers of N, as accurately as a block of this `weight` can use, until they collapse.
fn powers(block: &Block, weight: f64, exec: &Exec) -> Vec<Power> {
    let (n, mut powers) = (&block.coupling, Vec::new());
    let norm_of = |x: &Wide| euclidean(x.column_norms().into_iter());
    let size = norm_of(n);
    let bits = (size / weight).log2().clamp(0.0, 900.0);
    let mut x = n.clone();
    let mut error = 0.0;
    loop {
        let (unscaled, e) = (norm_of(&x), exponent(norm_of(&x)).clamp(-1000, 1000));
        (0..x.hi().cols()).for_each(|j| x.scale_column(j, pow2(-e)));
        powers.push(Power {
            error: error + UNDERFLOW * (1.0 + unscaled),
            scale: pow2(e),
            norm: norm_of(&x),
        });
        let has_collapsed = unscaled <= weight.sqrt() * size.sqrt() || !unscaled.is_finite();
        if has_collapsed || powers.len() >= block.powers || exec.is_halted() {
            return powers;
        }
        let Bounded { mut value, errors } = wide::product(&x, n, bits, exec);
        let lost = value.round(words_for(bits + 4.0));
        error = row_scale(&x) * euclidean(errors.into_iter()) + euclidean(lost.into_iter());
        x = value;
    }
}
