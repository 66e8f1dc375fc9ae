//! Bounds on singular values and vectors.
