//! Rough bases for small matrices, one in each SIMD lane.
//!
//! A lane that has converged takes exact identity rotations while the others go on, so no lane
//! affects another. A lane that does not converge is left as it is, for the proof to refuse.

mod improve;
mod jacobi;
mod qr;
mod rotation;

pub use improve::improve;
pub use jacobi::start_hermitian;
pub use qr::start_general;

/// The numbers of scratch space that the functions here need, at this order.
pub const fn scratch_room(n: usize) -> usize {
    2 * n * n + 2 * n
}
