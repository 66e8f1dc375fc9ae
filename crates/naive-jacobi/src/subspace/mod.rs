//! Invariant subspaces, and the steps that they share with the Schur form.
//!
//! The blocks are refined as for any eigenproblem. `place` then decides which values are meant,
//! `polish` gives their vectors in as many bits as the conditioning takes, and `orthonormal` makes a
//! basis of those. `nj-certify` carries the bound along.

pub(crate) mod echelon;
pub(crate) mod entry;
mod find;
pub(crate) mod layout;
pub(crate) mod orthonormal;
pub(crate) mod place;
pub(crate) mod region;
pub(crate) mod result;
pub(crate) mod sum;

pub use entry::invariant_subspace;
pub use region::Region;
pub use result::{PreciseSubspace, Subspace};
