//! Dense real, complex and multiword matrix arithmetic for `naive-jacobi`.
//!
//! The products here sum in a known order, so that each comes with a proven error bound.
//! This crate is internal, and may change in any release: depend on `naive-jacobi`.

#![deny(unsafe_code)]

mod exec;
pub mod float;
mod gemm;
mod inverse;
mod mat;
mod memory;
pub mod modular;
mod norm;
mod number;
mod pairing;
mod partition;
mod pool;
mod real;
pub mod simd;
mod transpose;
mod view;
pub mod wide;

pub use bytemuck::Zeroable;
pub use exec::{
    CallersMode, Divisible, Exec, Halt, Path, Paths, Runs, Tuning, in_standard_mode, pass,
};
pub use gemm::{Update, gemm, multiply, multiply_roughly, product_error};
pub use inverse::invert;
pub use mat::Mat;
pub use norm::{euclidean, sum};
pub use number::{Approx, Dyadic, Gaps, Long, Mag, Points, TwoWord, distil};
pub use pairing::{Columns, Pairing};
pub use partition::Partition;
pub use pool::{allocate, reserved};
pub use real::Real;
pub use view::{MatMut, MatRef};
pub use wide::Wide;

/// A complex number in double precision.
#[allow(non_camel_case_types)]
pub type c64 = num_complex::Complex<f64>;
