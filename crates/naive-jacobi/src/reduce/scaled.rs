//! One irreducible block, as the refinement takes it.

use super::balance;
use super::powers::{normalised, top_exponent};
use super::structure::is_hermitian;
use nj_certify::{Entries, Problem};
use nj_dense::float::{modulus, scale_complex};
use nj_dense::{Wide, c64};

/// Each round of balancing spans the range of doubles, and these span that of exact entries.
const ROUNDS: usize = 400;

/// A block, balanced and scaled.
pub struct Scaled {
    pub problem: Problem,
    /// The eigenvalues θ of the problem are those of the block as λ = 2^`exponent`·θ, or with a
    /// shift as λ = 2^`exponent`·(σ + 1/θ).
    pub exponent: i32,
    pub shift: Option<f64>,
    /// log₂ of the diagonal matrices that take its right and left vectors to those of the block;
    /// empty for the identity.
    pub balancing: [Vec<i32>; 2],
    /// For a pencil, log₂ of its second matrix over the caller's B, or over A − σB.
    pub second_exponent: i32,
    /// Whether A is Hermitian, and B too and positive definite.
    pub is_hermitian: bool,
}

impl Scaled {
    /// An irreducible matrix, with the least norm that a diagonal similarity gives it.
    pub fn balanced(a: Entries) -> Self {
        let is_hermitian = is_hermitian(&a);
        let d = if is_hermitian {
            Vec::new()
        } else {
            balancing(&a)
        };
        Self::similar(a, d, is_hermitian)
    }

    /// Any matrix, only scaled.
    pub fn unbalanced(a: Entries) -> Self {
        let is_hermitian = is_hermitian(&a);
        Self::similar(a, Vec::new(), is_hermitian)
    }

    /// 2⁻ᵉD⁻¹AD for D = 2ᵈ, of Frobenius norm in [1, 2) unless it is zero.
    fn similar(mut a: Entries, d: Vec<i32>, is_hermitian: bool) -> Self {
        let mut top = 0;
        if !d.is_empty() {
            top = top_exponent(&a, |i, j| d[j] - d[i]).unwrap_or(0);
            a.scale(|i, j| d[j] - d[i] - top);
        }
        let (a, e) = normalised(a);
        Self {
            problem: Problem::new(a, None),
            exponent: top + e,
            shift: None,
            balancing: both_sides(d),
            second_exponent: 0,
            is_hermitian,
        }
    }

    /// log₂ of 1/|uᴴBv| for the caller's B, where it is one for the problem's second matrix. An
    /// infinite eigenvalue is measured by A instead, as its reciprocal.
    pub fn log_condition_factor(&self, value: c64) -> f64 {
        // uᴴ(A − σB)v = (λ − σ)uᴴBv.
        let log_gap = |sigma: f64| {
            modulus(scale_complex(value, -self.exponent) - sigma).log2() + f64::from(self.exponent)
        };
        f64::from(self.second_exponent)
            + self
                .shift
                .filter(|_| value.is_finite())
                .map_or(0.0, log_gap)
    }
}

/// log₂ D for an irreducible matrix, or nothing. Entries beyond the range of doubles are balanced in rounds.
pub fn balancing(a: &Entries) -> Vec<i32> {
    let mut d = balance::exponents(&a.guide());
    for _ in (0..ROUNDS).take_while(|_| !a.is_plain()) {
        let Some(mut scaled) = (!d.is_empty()).then(|| Entries::from(Wide::clone(a))) else {
            break;
        };
        scaled.scale(|i, j| d[j] - d[i]);
        let more = a
            .radii()
            .map_or_else(|| balance::exponents(&scaled.guide()), |_| Vec::new());
        if more.is_empty() {
            break;
        }
        d.iter_mut().zip(more).for_each(|(d, more)| *d += more);
    }
    d
}

/// The exponents of a similarity's D, for right vectors, and of D⁻¹, for left ones.
pub fn both_sides(d: Vec<i32>) -> [Vec<i32>; 2] {
    let negated = d.iter().map(|e| -e).collect();
    [d, negated]
}
