//! Bounds on invariant subspaces.
