//! Bounds on invariant subspaces.
//!
//! | in `docs/guarantees.md` | module | gives |
//! |---|---|---|
//! | One cluster | `contour` | [`Span`] |
//! | A basis | `span` | [`Rounded`] |
//!
//! A finite distance comes only from [`Resolvents::enclose`], and every operation carries it along.

mod contour;
mod span;

pub use contour::{Invariant, Resolvents};
pub use span::{Plane, Rounded, Span, decimal_entries, side_by_side};
