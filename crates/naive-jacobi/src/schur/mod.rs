//! The Schur form, AZ = ZT.
//!
//! The blocks are refined as for any eigenproblem. `order` gives each value its place, `nested` finds
//! a basis whose leading columns span invariant subspaces and makes it unitary, and `form` puts the
//! eigenvalues on the diagonal of ZᴴAZ. Where that leaves more than rounding errors, `factor` repeats
//! it all in more bits.

mod entry;
mod factor;
mod form;
mod nested;
mod order;
mod result;
mod staircase;

pub use entry::schur;
pub use result::{PreciseSchur, Schur};
