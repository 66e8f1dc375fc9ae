//! The matrices whose eigenvalues are bounded, and the one way to their residual.

mod entries;
mod form;
mod gram;
mod low_rank;
mod rationals;
mod residual;

pub use entries::Entries;
pub use gram::Factor;
pub(crate) use gram::Images;
pub use low_rank::LowRank;
pub use residual::{Panel, Precision, Residual};

use form::Form;
use nj_dense::wide::{self, Bounded};
use nj_dense::{Exec, Long, Mag, Mat, Wide};
use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

/// Av = λBv, with B = I if there is none. Both are real or both complex.
#[derive(Clone)]
pub struct Problem {
    /// A. A residual is cheapest if its Frobenius norm is near one.
    pub a: Entries,
    /// B, likewise with rows of norm near one.
    pub b: Option<Entries>,
    /// The rows of each diagonal block, if there are several.
    blocks: Vec<Range<usize>>,
    /// A as the residual takes it.
    forms: RefCell<Vec<(Purpose, Rc<Form>)>>,
    low_rank: OnceCell<Rc<LowRank>>,
}

/// The bits of the entries in a form, and whether its couplings are sliced.
type Purpose = (f64, bool);

impl Problem {
    /// The problem of these matrices.
    pub fn new(a: Entries, b: Option<Entries>) -> Self {
        Self {
            a,
            b,
            blocks: Vec::new(),
            forms: Default::default(),
            low_rank: OnceCell::new(),
        }
    }

    /// A single matrix whose residuals get a bound in each of these diagonal blocks.
    pub fn in_blocks(a: Entries, blocks: Vec<Range<usize>>) -> Self {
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
            ..Self::new(self.a.adjoint(), self.b.as_ref().map(Entries::adjoint))
        }
    }

    /// Splits U·diag(`values`)·Uᴴ off a single matrix of certain words, once. Any U and values are
    /// sound. Where they leave a small rest, the residuals of small eigenvalues cost less.
    pub fn split_off(&self, u: &Mat, values: &[f64], exec: &Exec) -> Option<&LowRank> {
        let a = self.a.as_certain_words().filter(|_| self.b.is_none())?;
        self.low_rank
            .set(Rc::new(LowRank::new(a, u, values, exec)))
            .ok()?;
        self.low_rank.get().map(Rc::as_ref)
    }

    /// The order of the matrices.
    pub fn order(&self) -> usize {
        self.a.hi().rows()
    }

    /// Whether they are real.
    pub fn is_real(&self) -> bool {
        !self.a.hi().is_complex()
    }

    /// A, and B if there is one.
    pub fn matrices(&self) -> impl Iterator<Item = &Entries> + Clone {
        std::iter::once(&self.a).chain(&self.b)
    }

    /// Whether some entry has a radius.
    pub fn is_uncertain(&self) -> bool {
        self.matrices().any(|entries| entries.radii().is_some())
    }

    /// The sum of the eigenvalues of a single matrix, and its error of about 2 to minus `bits` or less.
    pub fn trace(&self, bits: f64, exec: &Exec) -> Option<(Long, Mag)> {
        self.b.is_none().then(|| {
            let (a, n) = (self.a.rounded(bits, exec), self.order());
            (
                Long::sum((0..n).map(|k| a.matrix().exact(k, k))),
                a.error * n as f64,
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
        let Bounded { value, errors } = b.times(v, bits, exec);
        (Cow::Owned(value), errors)
    }
}

/// A product as [`wide::Factor::times`] gives it, but with a bound on the norm of each column's error.
pub(crate) fn in_norm(
    a: &Wide,
    b: &Wide,
    bits: impl Fn(usize, Mag) -> f64,
    exec: &Exec,
) -> Bounded {
    let (mut product, scale) = (
        wide::Factor::new(Cow::Borrowed(a)).times(b, bits, exec),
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
