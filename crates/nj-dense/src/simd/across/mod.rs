//! Small matrices side by side, one in each lane.
//!
//! Every operation here is correctly rounded and keeps to its own lane. So a lane's result depends
//! neither on its neighbours nor on the instruction set.

mod basis;
mod number;
mod real;
mod sums;

pub use basis::{Basis, take};
pub use number::{Complex, Number, Reals};
pub use real::Mask;
pub use sums::{Accumulator, ThreeWords, add_multiple, dot, squared_length};
