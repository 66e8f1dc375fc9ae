//! A value with a proven bound, and the ways to move it that keep the bound.

use crate::{SLACK, UNDERFLOW, geometric};
use nj_dense::float::{modulus, pow2, scale, worst};
use nj_dense::wide::words_for;
use nj_dense::{Long, c64};

/// The smallest subnormal number.
const STEP: f64 = 5e-324;

/// An eigenvalue lies within the radius of the value.
#[derive(Clone, Debug)]
pub struct Enclosure {
    value: Long,
    radius: f64,
}

impl Enclosure {
    pub(crate) fn new(value: Long, radius: f64) -> Self {
        let radius = worst(radius, 0.0);
        Self { value, radius }
    }

    /// The entry of an irreducible block of order one, or a [proven zero](crate::exact::proven_zeros).
    pub fn exact(value: Long) -> Self {
        Self::new(value, 0.0)
    }

    /// A value of which nothing is known.
    pub fn unbounded(value: Long) -> Self {
        Self::new(value, f64::INFINITY)
    }

    /// The value.
    pub fn value(&self) -> &Long {
        &self.value
    }

    /// The bound.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// Whether the eigenvalue may be z.
    pub fn may_be(&self, z: &Long) -> bool {
        modulus(self.value.minus(z)) <= SLACK * self.radius
    }

    /// The bound for any other value.
    #[must_use]
    pub fn moved_to(&self, value: Long) -> Self {
        if value == self.value {
            return self.clone();
        }
        let radius = self.radius + SLACK * modulus(value.minus(&self.value));
        Self::new(value, radius.next_up().next_up())
    }

    /// The same for the conjugate eigenvalue of a real problem.
    #[must_use]
    pub fn conj(&self) -> Self {
        Self::new(self.value.conj(), self.radius)
    }

    /// The same for the matrix times 2ᵉ. The bound counts what underflow takes.
    #[must_use]
    pub fn scaled(&self, e: i32) -> Self {
        let (value, radius) = (self.value.scaled(e), scale(self.radius, e));
        if value.scaled(-e) == self.value && scale(radius, -e) == self.radius {
            return Self::new(value, radius);
        }
        // The value is rounded once, lest each of its words lose half a step.
        let hi = Long::from(self.value.hi()).scaled(e);
        if modulus(hi.hi()) < pow2(-1020) {
            let moved = self.moved_to(hi.scaled(-e));
            return Self::new(hi, scale(moved.radius, e) + STEP);
        }
        let lost = STEP * (1 + self.value.words().count()) as f64;
        Self::new(
            Long::sum(value.words()),
            worst(radius + lost, radius.next_up()),
        )
    }

    /// The bound that the norm gives where it is better: no eigenvalue exceeds `norm`.
    #[must_use]
    pub fn within_norm(self, norm: f64) -> Self {
        let bound = (norm + modulus(self.value.hi())) * (1.0 + pow2(-40)) + STEP;
        Self::new(self.value, self.radius.min(bound))
    }

    /// σ + 1/θ, for a θ that lies here; `None` if θ may be zero.
    pub fn inverted(&self, sigma: f64) -> Option<Self> {
        let size = modulus(self.value.hi()) / SLACK;
        let relative = geometric(self.radius / size, self.radius / size);
        if !relative.is_finite() || size < pow2(-960) {
            return None;
        }
        let words = words_for(60.0 - worst(relative, pow2(-900)).log2());
        let (reciprocal, rest) = Long::from(c64::ONE).over(&self.value, words);
        let radius = SLACK * (relative + rest + UNDERFLOW) / size;
        Some(Self::new(reciprocal.plus(sigma.into()), radius))
    }
}
