//! The proof that a subset misses no eigenvalue.
