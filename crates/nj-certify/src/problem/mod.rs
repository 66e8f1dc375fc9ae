//! The matrices whose eigenvalues are bounded, and the one way to their residual.

mod form;
mod residual;

pub use residual::{Panel, Precision, Residual};

use form::Form;
use nj_dense::wide::{Bounded, Factor, PLAIN};
use nj_dense::{Exec, Long, Mag, Wide};
use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

/// Av = λBv, with B = I if there is none. Both are real or both complex.
#[derive(Clone)]
pub struct Problem {
    /// A. A residual is cheapest if its Frobenius norm is near one.
    pub a: Wide,
    /// B, likewise with rows of norm near one.
    pub b: Option<Wide>,
    /// The rows of each diagonal block, if there are several.
    blocks: Vec<Range<usize>>,
    /// A as the residual takes it: with its couplings entry by entry, and by slices.
    forms: [OnceCell<Box<Form>>; 2],
}

impl Problem {
    /// The problem of these matrices.
    pub fn new(a: Wide, b: Option<Wide>) -> Self {
        Self {
            a,
            b,
            blocks: Vec::new(),
            forms: Default::default(),
        }
    }

    /// A single matrix whose residuals get a bound in each of these diagonal blocks.
    pub fn in_blocks(a: Wide, blocks: Vec<Range<usize>>) -> Self {
        Self {
            blocks,
            ..Self::new(a, None)
        }
    }

    /// The problem of the left vectors.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        Self {
            blocks: self.blocks.clone(),
            ..Self::new(self.a.adjoint(), self.b.as_ref().map(Wide::adjoint))
        }
    }

    /// The order of the matrices.
    pub fn order(&self) -> usize {
        self.a.hi().rows()
    }

    /// Whether they are real.
    pub fn is_real(&self) -> bool {
        !self.a.hi().is_complex()
    }

    /// The sum of the eigenvalues of a single matrix, and its error.
    pub fn trace(&self) -> Option<(Long, Mag)> {
        self.b.is_none().then(|| {
            (
                Long::sum((0..self.order()).map(|k| self.a.exact(k, k))),
                Mag::ZERO,
            )
        })
    }

    /// U = BV, with about `bits(j)` bits in column j, and a bound on the norm of each column's
    /// error. There are no errors if B = I.
    pub fn image<'v>(
        &self,
        v: &'v Wide,
        bits: impl Fn(usize) -> f64,
        exec: &Exec,
    ) -> (Cow<'v, Wide>, Vec<Mag>) {
        let Some(b) = &self.b else {
            return (Cow::Borrowed(v), Vec::new());
        };
        let Bounded { value, errors } = in_norm(b, v, |j, _| bits(j).max(PLAIN), exec);
        (Cow::Owned(value), errors)
    }
}

/// A product as [`Factor::times`] gives it, but with a bound on the norm of each column's error.
pub(crate) fn in_norm(
    a: &Wide,
    b: &Wide,
    bits: impl Fn(usize, Mag) -> f64,
    exec: &Exec,
) -> Bounded {
    let (mut product, scale) = (
        Factor::new(Cow::Borrowed(a)).times(b, bits, exec),
        row_scale(a),
    );
    product
        .errors
        .iter_mut()
        .for_each(|error| *error = scale * *error);
    product
}

/// Takes the `errors` of a product with this left factor from entries to the norms of columns.
pub(crate) fn row_scale(left: &Wide) -> Mag {
    Mag::euclidean(left.row_norms().into_iter().map(|norm| norm.max(1.0)))
}
