//! Exact arithmetic: similarities without rounding, and proofs that eigenvalues are zero.

mod pattern;
mod rank;
mod shears;
mod zeros;

pub use rank::nullity;
pub use shears::{Dependence, dependences, shear};
pub use zeros::Zeros;
