//! The proof: every error bound of `naive-jacobi` comes from here.
//!
//! Each function takes constant inputs, assumes nothing of their quality, and changes none of them.
//! A poor basis gives wide bounds or none, never wrong ones. The modules follow the sections of
//! `docs/guarantees.md`, in its notation:
//!
//! | section | module |
//! |---|---|
//! | Exact reductions, and proven zeros | [`exact`] |
//! | Products | the crate `nj-dense`, and `problem` for residuals |
//! | The similarity | `similarity` |
//! | Blocks | `resolvent` |
//! | Counting eigenvalues, and narrowing a disc | `discs` |
//! | The value returned | `enclosure`, `decimal` |
//! | Definiteness | [`definite`] |
//! | Rational entries | `problem` |
//! | Uncertain entries | `uncertain` |
//! | Vectors | [`vectors`] |
//! | Invariant subspaces, and placing a value | [`subspace`] |
//! | Singular values | [`singular`], and `problem` for the Gram matrix |
//! | Small matrices in lanes | [`lanes`] |
//! | Subsets | [`subset`] |
//!
//! This crate is internal, and may change in any release: depend on `naive-jacobi`.

#![forbid(unsafe_code)]

mod basis;
mod certificate;
mod decimal;
pub mod definite;
mod discs;
mod enclosure;
pub mod exact;
pub mod lanes;
mod problem;
mod resolvent;
mod similarity;
pub mod singular;
pub mod subset;
pub mod subspace;
mod uncertain;
pub mod vectors;

pub use basis::{Basis, Block, Change};
pub use certificate::Certificate;
pub use decimal::{Decimals, rounded_at_bound};
pub use discs::{Disc, mirrored_mean};
pub use enclosure::{Bound, Bounds, Enclosure, Format, InDecimals};
pub use problem::{Entries, LowRank, Panel, Precision, Problem, Residual};
pub use similarity::{Coupling, Defect, Envelope, Residuals, diagonal_of_product};

use nj_dense::Mag;
use nj_dense::float::pow2;

/// Covers the rounding errors of evaluating a bound, a sum of far fewer than 2³⁰ terms.
const SLACK: f64 = 1.0 + pow2(-20);
/// Exceeds what underflow can lose in a kernel that works on words of doubles.
const UNDERFLOW: f64 = pow2(-1010);

/// x/(1 − q), or infinity unless q is safely below one.
#[inline]
fn geometric(x: Mag, q: Mag) -> Mag {
    if q <= 0.99 {
        x / (1.0 - q)
    } else {
        Mag::INFINITY
    }
}
