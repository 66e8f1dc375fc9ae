//! When to stop, and which pivots are too small to take.

use nj_dense::float::UNIT;

use crate::measures::Measures;
use crate::negligible::Negligible;

/// The paper's tolerance, 2⁻⁵².
const TOLERANCE: f64 = f64::EPSILON;

/// The test, made at the start and after each cycle, that ends the iteration as converged.
///
/// ```
/// use nj_core::{Extras, Jacobi, StoppingRule, c64};
///
/// let tiny = ndarray::array![[1e-20, 2e-20], [3e-20, 4e-20]].mapv(c64::from);
/// let cycles = |rule| {
///     let run = Jacobi::new().stopping_rule(rule).run(tiny.clone().view_mut(), Extras::new());
///     run.unwrap().cycles()
/// };
/// assert_eq!(cycles(StoppingRule::Absolute), 0); // too early
/// assert_eq!(cycles(StoppingRule::ScaleInvariant), 1);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StoppingRule {
    /// `|a_ij| ≤ 2⁻⁵³ √(|a_ii| |a_jj|)` for all `i ≠ j`. Scaling the matrix does not change this
    /// test, and it respects the small eigenvalues of a graded matrix.
    #[default]
    ScaleInvariant,
    /// The paper's `off(A) < 2⁻⁵²`. It stops at once on any matrix that is small enough.
    Absolute,
    /// `off(D⁻¹AD⁻¹) < 2⁻⁵²` with `D = |diag(A)|^½`: the paper's scaled off-norm.
    ScaledOffNorm,
}

impl StoppingRule {
    /// Whether the rule holds for `unit` times the measured matrix.
    pub(crate) fn holds(self, measures: &Measures, unit: f64) -> bool {
        match self {
            Self::ScaleInvariant => measures.scaled_eta <= UNIT,
            Self::Absolute => measures.record.off() * unit < TOLERANCE,
            Self::ScaledOffNorm => measures.record.scaled_off() < TOLERANCE,
        }
    }

    /// The level for skipping a pivot: the rule would hold even with all n² entries at it.
    pub(crate) fn negligible(self, n: usize, unit: f64) -> Negligible {
        let level = UNIT / n as f64;
        let ceiling = if self == Self::Absolute {
            level / unit
        } else {
            f64::INFINITY
        };
        Negligible::new(level, ceiling)
    }
}
