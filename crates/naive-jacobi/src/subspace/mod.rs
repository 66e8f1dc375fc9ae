//! Invariant and deflating subspaces.
