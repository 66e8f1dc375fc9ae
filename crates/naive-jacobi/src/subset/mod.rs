//! Some of the eigenvalues.
