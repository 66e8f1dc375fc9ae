//! The parts of the `nj` command. This library exists for the command's own tests. To compute
//! eigenvalues from Rust, depend on `naive-jacobi`, and to read files, on `nj-read`.

mod args;
mod command;
mod compare;
mod estimate;
mod factorise;
mod failure;
pub mod memory;
mod output;
mod problem;
mod progress;
mod radius;
mod rounding;
mod scratch;
mod solve;
mod spectrum;

pub use command::run;
pub use nj_read as input;
