//! Small matrices, one in each SIMD lane, and stacks of them.
//!
//! `lanes` takes matrices through a start and the proof. `part` sends those that it cannot prove to the
//! general solver, and `result` gives the others the usual form. A single matrix takes the same
//! arithmetic in one lane, so a stack gives each matrix the very result that it would get alone.

mod batch;
mod lanes;
mod part;
mod result;
mod roots;

#[doc(hidden)]
pub use part::{StackItem, StackPart};
