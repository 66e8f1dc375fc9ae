//! The parts of the `nj` command. This library exists for the command's own tests and fuzzer and
//! has no stable interface: to compute eigenvalues from Rust, depend on `naive-jacobi`.

mod args;
mod command;
mod compare;
mod failure;
pub mod input;
pub mod memory;
mod output;
mod progress;
mod solve;
mod spectrum;

pub use command::run;
