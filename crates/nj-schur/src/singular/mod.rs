//! Rough singular vectors.
