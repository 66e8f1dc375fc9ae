//! Vectors: a Newton step on approximate eigenpairs, with a bound on the error that it leaves.
//!
//! | in `docs/guarantees.md` | module | gives |
//! |---|---|---|
//! | One block | `block`, `sums`, `series` | |
//! | Several blocks | `substitution`, `scalar`, `couplings`, `system` | [`Corrected`] |
//! | The caller's coordinates | `coordinates` | [`Restored`] |
//! | Normalising, moving and rounding | `normalise`, `unit` | [`Vectors`] |
//!
//! Each of those types is made only from the one before. How a step is taken is left to the
//! caller's [`Choices`]. Left vectors take the same steps, but their errors are only estimates.

mod block;
mod coordinates;
mod couplings;
mod normalise;
mod scalar;
mod series;
mod step;
mod substitution;
mod sums;
mod system;
mod unit;

pub use coordinates::{Coordinates, Restored};
pub use step::{ByBlock, Choices, Corrected, Origin, Pairs, Product, Side};
pub use system::{Diagonal, Measured, System};
pub use unit::{DecimalVectors, Vectors};
