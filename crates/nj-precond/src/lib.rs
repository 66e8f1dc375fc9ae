//! Low-precision preconditioners for the naive Jacobi eigenvalue iteration.
//!
//! [`paper::Method`] runs the three algorithms of the paper that `nj-core` cites.
//!
//! Every call to LAPACK is in [`lapack`]. The default feature `system-lapack` links the system's
//! `lapack` and `blas`, or Accelerate on macOS. The features `openblas-system`, `openblas-static`,
//! `netlib-system`, `netlib-static`, `intel-mkl-system` and `intel-mkl-static` choose one of
//! ndarray-linalg's providers instead.

pub mod lapack;
pub mod paper;

pub use nj_core::c64;
pub use paper::{LowPrecision, Similarity};

/// A complex number in single precision.
#[allow(non_camel_case_types)]
pub type c32 = num_complex::Complex32;
