//! Low-precision preconditioners for the naive Jacobi eigenvalue iteration.
