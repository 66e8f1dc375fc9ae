//! The 2×2 step.

use nj_dense::float::{divide, exponent, largest_part, pow2, sqrt};
use nj_dense::{TwoWord, in_standard_mode};

use crate::c64;

/// The similarity that diagonalises one pivot submatrix: `T = [1 x; 0 1]`, then `S = [1 0; y 1]`.
///
/// ```
/// use nj_core::{Step, c64};
///
/// let [zero, one] = [c64::ZERO, c64::ONE];
/// let step = Step::new([[zero, one], [zero, 4.0 * one]]).unwrap();
/// assert_eq!((step.x(), step.y()), (0.25 * one, zero));
/// assert!(Step::new([[one, one], [zero, one]]).is_none()); // a Jordan block
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    x: c64,
    y: c64,
    shift: c64,
}

impl Step {
    /// The step for the submatrix `[[a_pp, a_pq], [a_qp, a_qq]]`, or `None` if the pivot is to be
    /// skipped: the submatrix is diagonal already, or no finite `x` and `y` diagonalise it.
    pub fn new([[a_pp, a_pq], [a_qp, a_qq]]: [[c64; 2]; 2]) -> Option<Self> {
        in_standard_mode(|_| Self::with_two_words(a_pp.into(), a_qq.into(), a_pq, a_qp))
    }

    pub(crate) fn with_two_words(
        a_pp: TwoWord,
        a_qq: TwoWord,
        a_pq: c64,
        a_qp: c64,
    ) -> Option<Self> {
        let d = a_qq.minus(a_pp);
        if d.is_finite() {
            return Self::from_gap(d, a_pq, a_qp);
        }
        let half_d = a_qq.scaled(-1).minus(a_pp.scaled(-1));
        let halved = Self::from_gap(half_d, 0.5 * a_pq, 0.5 * a_qp)?;
        Some(Self {
            shift: 2.0 * halved.shift,
            ..halved
        })
    }

    /// With `s = ±√(d² + 4 a_pq a_qp)`, signed to make `|d + s|` the larger:
    /// `x = 2 a_pq / (d + s)` and `y = −a_qp / s`.
    fn from_gap(d: c64, a_pq: c64, a_qp: c64) -> Option<Self> {
        let (upper_size, lower_size) = (largest_part(a_pq), largest_part(a_qp));
        if upper_size == 0.0 && lower_size == 0.0 {
            return None;
        }
        // x and y are invariant under scaling, so bring the larger term under the root to 1.
        let scale = normaliser(largest_part(d).max(upper_size.sqrt() * lower_size.sqrt()));
        let (d, upper, lower) = (d * scale, a_pq * scale, a_qp * scale);
        let s = if upper_size == 0.0 || lower_size == 0.0 {
            d
        } else {
            let root = sqrt(d * d + 4.0 * (upper * lower));
            if (d.conj() * root).re > 0.0 {
                root
            } else {
                -root
            }
        };
        if s == c64::ZERO {
            // A double eigenvalue with one eigenvector.
            return None;
        }
        let half_sum = 0.5 * (d + s);
        let (x, y) = (divide(upper, half_sum), -divide(lower, s));
        // The shift is x·a_qp, but x may underflow where the shift does not.
        let shift = if upper_size >= lower_size {
            x * a_qp
        } else {
            divide(lower, half_sum) * a_pq
        };
        (x.is_finite() && y.is_finite()).then_some(Self { x, y, shift })
    }

    /// The entry of `T` at `(p, q)`.
    pub fn x(&self) -> c64 {
        self.x
    }

    /// The entry of `S` at `(q, p)`.
    pub fn y(&self) -> c64 {
        self.y
    }

    /// `x·a_qp`, which the step takes from `a_pp` and adds to `a_qq`.
    pub fn shift(&self) -> c64 {
        self.shift
    }
}

/// A normal power of two that brings `size` as close to [1, 2) as such a factor can.
pub(crate) fn normaliser(size: f64) -> f64 {
    pow2(-exponent(size).clamp(-1022, 1022))
}
