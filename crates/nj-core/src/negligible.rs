//! Which pivots are too small to take.

use nj_dense::float::modulus;

use crate::c64;

/// The size up to which a pivot is skipped.
#[derive(Clone, Copy)]
pub(crate) struct Negligible {
    relative: f64,
    ceiling: f64,
}

impl Negligible {
    /// `relative` times the geometric mean of the two diagonal entries, and at most `ceiling`.
    pub fn new(relative: f64, ceiling: f64) -> Self {
        Self { relative, ceiling }
    }

    /// What a diagonal entry contributes to that mean.
    pub fn root(entry: c64) -> f64 {
        modulus(entry).min(f64::MAX).sqrt()
    }

    /// The size for the pivot `(p, q)`, from the [`root`](Self::root)s of `a_pp` and `a_qq`.
    pub fn level(self, root_p: f64, root_q: f64) -> f64 {
        self.ceiling.min(self.relative * root_p * root_q)
    }

    pub fn covers(self, a_pp: c64, a_qq: c64, a_pq: c64, a_qp: c64) -> bool {
        let level = self.level(Self::root(a_pp), Self::root(a_qq));
        modulus(a_pq) <= level && modulus(a_qp) <= level
    }
}
