//! The parts of the `nj` command. This library exists for the command's own tests and fuzzer and
//! has no stable interface: to compute eigenvalues from Rust, depend on `naive-jacobi`.

pub mod input;
