//! Whether a Hermitian matrix is positive definite, by a congruence with any matrix X.

use crate::{Entries, SLACK};
use nj_dense::wide::{self, Bounded};
use nj_dense::{Exec, Mag, Mat, Wide};

/// The proof that B is positive definite: a square X with ‖XᴴBX − I‖ < 1.
pub struct Definite(Wide);

impl Definite {
    /// X, whose squared norm is about that of B⁻¹.
    pub fn inverse_root(&self) -> &Wide {
        &self.0
    }
}

/// The proof that B is not positive definite: a vector x ≠ 0 with xᴴBx ≤ 0.
pub struct NotDefinite(());

impl NotDefinite {
    /// The proof by a column of the identity, if there is one. B need not be scaled.
    pub fn by_diagonal(b: &Wide) -> Option<Self> {
        let is_positive = |k: usize| b.exact(k, k).approx().parts()[0] > 0.0;
        (!(0..b.hi().rows()).all(is_positive)).then_some(Self(()))
    }
}

/// G = XᴴBX for a Hermitian B, as computed. Before it was rounded to one word, entry (i, j) was
/// within ωᵢεⱼ of the truth.
pub struct Congruence<'a> {
    x: &'a Wide,
    gram: Mat,
    omega: Vec<Mag>,
    errors: Vec<Mag>,
    /// The Frobenius norm of that rounding.
    rounding: Mag,
}

impl<'a> Congruence<'a> {
    /// Both products are taken to about so many `bits`.
    pub fn of(b: &Entries, x: &'a Wide, bits: f64, exec: &Exec) -> Self {
        let omega = Vec::from_iter(x.column_norms().into_iter().map(|norm| norm.max(1.0)));
        let image = b.times(x, |_| bits, exec);
        let Bounded { value, errors } = wide::product(&x.adjoint(), &image.value, bits, exec);
        let error = |j: usize| errors[j] + image.errors[j];
        Self {
            x,
            rounding: value.norm_beyond(1),
            gram: value.into_hi(),
            errors: (0..omega.len()).map(error).collect(),
            omega,
        }
    }

    /// G as computed.
    pub fn gram(&self) -> &Mat {
        &self.gram
    }

    /// The proof, if ‖G − I‖ is below both one and the `limit`.
    pub fn definite(&self, limit: f64) -> Option<Definite> {
        let mut defect = self.gram.clone();
        (0..defect.cols()).for_each(|k| defect.add_to(k, k, (-1.0).into()));
        let error = Mag::euclidean(self.omega.iter().copied())
            * Mag::euclidean(self.errors.iter().copied());
        let is_square = self.x.hi().rows() == self.x.hi().cols();
        (is_square && SLACK * (error + self.rounding + defect.norm()) < limit.min(1.0))
            .then(|| Definite(self.x.clone()))
    }

    /// The proof, if an entry on the diagonal of G is negative.
    pub fn not_definite(&self) -> Option<NotDefinite> {
        let is_negative = |k: usize| {
            SLACK * (self.omega[k] * self.errors[k] + self.rounding) < -self.gram.get(k, k).re
        };
        (0..self.omega.len())
            .any(is_negative)
            .then_some(NotDefinite(()))
    }
}
