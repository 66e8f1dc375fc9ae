//! Exact permutation and scaling.

pub mod balance;
pub mod blocks;
mod laplacian;
