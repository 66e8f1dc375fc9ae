//! Property-based and end-to-end tests of naive-jacobi.
