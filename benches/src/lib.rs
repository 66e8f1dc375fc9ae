//! What the races share: the matrices that users bring, and interleaved timing.

pub mod timing;
pub mod workloads;

/// The build that `versus` races the working tree against. Here it is the same one, which shows the
/// noise; scripts/race-commit.sh puts an earlier commit in its place.
pub use naive_jacobi as baseline;
