//! Vectors: a Newton step on approximate eigenpairs, with a bound on the error that it leaves.
//!
//! A [`Frame`] solves with one irreducible block, in a basis that has a certificate. A [`System`]
//! takes the blocks in turn. [`Coordinates`] carry vectors and bounds to the caller's matrix, and
//! [`normalise`] to unit length.
//!
//! Left vectors take the same steps, but their errors are only estimates.

mod coordinates;
mod factor;
mod frame;
mod normalise;
mod operator;
mod sweep;
mod system;

pub use coordinates::{Coordinates, Restored};
pub use frame::Frame;
pub use normalise::{normalise, normalise_in_two_words, unit_bound};
pub use system::{Allowed, Corrected, Home, Kind, Pairs, Part, System};

/// Which vectors. The left ones are the right ones of the conjugate transpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Av = λBv.
    Right,
    /// uᴴA = λuᴴB.
    Left,
}
