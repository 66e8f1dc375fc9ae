//! The naive Jacobi eigenvalue iteration, without LAPACK.
