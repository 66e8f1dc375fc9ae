//! How far a matrix is from diagonal.

use nj_dense::float::{largest_part, modulus};
use nj_dense::in_standard_mode;

use crate::iterate::Iterate;
use crate::step::normaliser;

/// The constant in the paper's condition for quadratic convergence.
const QUADRATIC_REGION: f64 = 80.0;

/// The paper's test for quadratic convergence under any cyclic order: `μ > 0` and `80(n−1)η/μ ≤ 1`.
///
/// The test is sufficient and far from necessary. See [`CycleRecord`] for `η` and `μ`.
///
/// ```
/// use nj_core::quadratic_convergence_guaranteed;
///
/// assert!(quadratic_convergence_guaranteed(4, 1.0, 240.0));
/// assert!(!quadratic_convergence_guaranteed(4, 1.0, 239.0));
/// ```
pub fn quadratic_convergence_guaranteed(n: usize, eta: f64, mu: f64) -> bool {
    in_standard_mode(|_| {
        let bound = QUADRATIC_REGION * n.saturating_sub(1) as f64 * eta;
        mu > 0.0 && bound.is_finite() && bound <= mu
    })
}

/// The paper's measures of convergence for the matrix at the start, or after a cycle.
///
/// ```
/// use nj_core::{Extras, Jacobi, c64};
///
/// let mut a = ndarray::array![[1.0, 3.0], [4.0, 25.0]].mapv(c64::from);
/// let start = Jacobi::new().run(a.view_mut(), Extras::new())?.history()[0];
/// assert_eq!((start.off(), start.eta(), start.mu()), (5.0, 4.0, 24.0));
/// assert!((start.scaled_off() - 1.0).abs() < 1e-15);
/// # Ok::<(), nj_core::InputError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CycleRecord {
    off: f64,
    scaled_off: f64,
    eta: f64,
    mu: f64,
}

impl CycleRecord {
    #[doc(hidden)]
    pub fn new(off: f64, scaled_off: f64, eta: f64, mu: f64) -> Self {
        Self {
            off,
            scaled_off,
            eta,
            mu,
        }
    }

    /// `off(A)`: the Frobenius norm of the off-diagonal part.
    pub fn off(&self) -> f64 {
        self.off
    }

    /// `off(D⁻¹AD⁻¹)` with `D = |diag(A)|^½`. Infinite if a zero on the diagonal has anything but
    /// zeros in its row and column.
    pub fn scaled_off(&self) -> f64 {
        self.scaled_off
    }

    /// `η`: the largest modulus of an off-diagonal entry.
    pub fn eta(&self) -> f64 {
        self.eta
    }

    /// `μ`: the least distance between two diagonal entries. Infinite below order 2.
    pub fn mu(&self) -> f64 {
        self.mu
    }

    /// The record of `factor` times the matrix.
    pub(crate) fn times(self, factor: f64) -> Self {
        Self::new(
            self.off * factor,
            self.scaled_off,
            self.eta * factor,
            self.mu * factor,
        )
    }
}

/// A [`CycleRecord`] and what else the driver needs to know.
pub(crate) struct Measures {
    pub record: CycleRecord,
    /// The largest `|a_ij| / √(|a_ii| |a_jj|)`.
    pub scaled_eta: f64,
    /// The largest modulus of any entry.
    pub largest: f64,
    pub finite: bool,
}

impl Measures {
    pub fn of(a: &Iterate) -> Self {
        let moduli = a.diagonal.iter().map(|entry| modulus(entry.hi));
        let weights: Vec<f64> = moduli.clone().map(|size| size.sqrt().recip()).collect();
        let mut finite = a.diagonal.iter().all(|entry| entry.hi.is_finite());
        let (mut off, mut scaled_off) = (Norm::new(), Norm::new());
        a.off_diagonal.for_each_nonzero(|i, j, entry| {
            finite &= entry.is_finite();
            let size = modulus(entry);
            off.add(size);
            // The larger weight goes first, lest a zero diagonal meet an underflowed entry.
            scaled_off.add(size * weights[i].max(weights[j]) * weights[i].min(weights[j]));
        });
        let mut mu = f64::INFINITY;
        for (i, first) in a.diagonal.iter().enumerate() {
            for &second in &a.diagonal[..i] {
                let gap = first.minus(second);
                if largest_part(gap) < mu {
                    mu = mu.min(modulus(gap));
                }
            }
        }
        Self {
            record: CycleRecord::new(off.value(), scaled_off.value(), off.largest, mu),
            scaled_eta: scaled_off.largest,
            largest: moduli.fold(off.largest, f64::max),
            finite,
        }
    }
}

/// A running Euclidean norm whose squares neither overflow nor underflow.
struct Norm {
    largest: f64,
    scale: f64,
    scaled_squares: f64,
}

impl Norm {
    fn new() -> Self {
        Self {
            largest: 0.0,
            scale: normaliser(0.0),
            scaled_squares: 0.0,
        }
    }

    fn add(&mut self, size: f64) {
        let size = if size.is_nan() { f64::INFINITY } else { size };
        if size > self.largest {
            let scale = normaliser(size);
            self.scaled_squares *= (scale / self.scale).powi(2);
            (self.largest, self.scale) = (size, scale);
        }
        self.scaled_squares += (size * self.scale).powi(2);
    }

    fn value(&self) -> f64 {
        self.scaled_squares.sqrt() / self.scale
    }
}
