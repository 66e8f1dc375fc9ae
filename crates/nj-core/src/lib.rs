//! The naive Jacobi eigenvalue iteration, without LAPACK.
//!
//! This is Algorithm 1 of E. Begović Kovač, M. Miloloža Pandur and A. Perković, *Convergence and
//! mixed-precision preconditioning for the "naive" Jacobi eigenvalue algorithm*. Each step
//! diagonalises one 2×2 pivot submatrix by two triangular similarities, and a cycle takes every
//! pivot once. The iteration converges on matrices that are almost diagonal or almost triangular;
//! others need a preconditioner first.
//!
//! ```
//! use ndarray::array;
//! use nj_core::{Extras, Jacobi, Outcome, c64};
//!
//! let mut a = array![[1.0, 2.0], [3.0, 6.0]].mapv(c64::from);
//! let run = Jacobi::new().run(a.view_mut(), Extras::new())?;
//! assert_eq!(run.outcome(), Outcome::Converged);
//! assert!(a[[0, 0]].norm() < 1e-15 && (a[[1, 1]] - 7.0).norm() < 1e-15);
//! # Ok::<(), nj_core::InputError>(())
//! ```

mod cycle;
mod input;
mod iterate;
mod jacobi;
mod measures;
mod negligible;
mod order;
mod panels;
mod shears;
pub mod simultaneous;
mod step;
mod stopping;
#[cfg(test)]
mod tests;

pub use input::{Extras, InputError, Observer};
pub use jacobi::{Jacobi, Outcome, Run};
pub use measures::{CycleRecord, quadratic_convergence_guaranteed};
pub use order::{CyclicOrder, PivotOrder, PivotOrderError};
pub use step::Step;
pub use stopping::StoppingRule;

pub use nj_dense::c64;
