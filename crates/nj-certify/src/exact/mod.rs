//! Exact arithmetic: similarities without rounding, and proofs that eigenvalues are zero.

mod pattern;
mod shears;
mod zeros;

pub use shears::{Dependence, dependences, shear};
pub use zeros::Zeros;
