//! The matrices whose eigenvalues are bounded.

use nj_dense::float::worst;
use nj_dense::wide::{self, Bounded};
use nj_dense::{Exec, Wide, euclidean};
use std::borrow::Cow;

/// Av = λBv, with B = I if there is none. Both are real or both complex.
///
/// The bounds hold for all matrices within 2⁻¹⁰⁷⁰ of these, entry by entry, so scaling may underflow.
#[derive(Clone)]
pub struct Problem {
    /// A, of Frobenius norm near one.
    pub a: Wide,
    /// B, with rows of norm near one.
    pub b: Option<Wide>,
}

impl Problem {
    /// The order of the matrices.
    pub fn order(&self) -> usize {
        self.a.hi().rows()
    }

    /// Whether they are real.
    pub fn is_real(&self) -> bool {
        !self.a.hi().is_complex()
    }

    /// U = BV to about so many `bits`, and a bound on the norm of each column's error.
    pub fn image<'v>(
        &self,
        v: &'v Wide,
        bits: f64,
        exec: &Exec,
    ) -> (Cow<'v, Wide>, Option<Vec<f64>>) {
        let Some(b) = &self.b else {
            return (Cow::Borrowed(v), None);
        };
        let scale = row_scale(b);
        let Bounded { value, mut errors } = wide::product(b, v, bits, exec);
        errors.iter_mut().for_each(|error| *error *= scale);
        (Cow::Owned(value), Some(errors))
    }
}

/// Takes the `errors` of a product with this left factor from entries to the norms of columns.
pub(crate) fn row_scale(left: &Wide) -> f64 {
    euclidean(left.row_norms().iter().map(|&norm| worst(norm, 1.0)))
}
