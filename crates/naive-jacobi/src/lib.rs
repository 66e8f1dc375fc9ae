//! Eigenvalues and eigenvectors of dense general matrices, right to the last bit and with an
//! error bound on every eigenvalue.
//!
//! ```
//! use naive_jacobi::ndarray::array;
//!
//! let e = naive_jacobi::eig(&array![[2.0, 1.0], [1.0, 2.0]])?;
//! assert_eq!(e.values()[1].re, 3.0);
//! assert!(e.error_bounds()[1] < 1e-16 && e.is_last_bit());
//! # Ok::<(), naive_jacobi::Error>(())
//! ```
//!
//! [`eig`] and [`eigvals`] choose the method and the precision themselves. [`Solver`] has the
//! options: left vectors, double-double results, refinement of a basis that you have, batches, and
//! each method of Begović Kovač, Miloloža Pandur and Perković, *Convergence and mixed-precision
//! preconditioning for the "naive" Jacobi eigenvalue algorithm*.
//!
//! Values are sorted by real part, then imaginary part. Vectors are columns of unit length, with
//! a largest component real and positive. The library never prints, exits or panics on a matrix.

#![forbid(unsafe_code)]

mod assemble;
mod chosen;
mod control;
mod driver;
mod eigen;
mod error;
mod input;
mod partition;
mod reduce;
mod refine;
mod report;
mod solver;
mod start;

pub use control::{Progress, Stage};
pub use eigen::{Cluster, Eigen};
pub use error::{Error, ErrorKind};
pub use input::Element;
pub use nj_core::{
    CycleRecord, CyclicOrder, PivotOrder, PivotOrderError, StoppingRule,
    quadratic_convergence_guaranteed,
};
pub use nj_precond::{LowPrecision, Similarity};
pub use report::{Report, Route};
pub use solver::{Preconditioner, Solver};
pub use {ndarray, num_complex};

use ndarray::{Array1, ArrayRef2};

/// A complex number in double precision.
#[allow(non_camel_case_types)]
pub type c64 = num_complex::Complex64;

/// The eigenvalues and right eigenvectors of a square matrix, with error bounds.
///
/// `a` is any 2-D array or view of `f64` or [`c64`], with any strides. For a real matrix, real
/// eigenvalues and their vectors are exactly real, and the others come in exact conjugate pairs.
///
/// ```
/// use naive_jacobi::{c64, eig, ndarray::array};
///
/// let rotation = eig(&array![[0.0, -1.0], [1.0, 0.0]])?;
/// assert_eq!(rotation.values(), array![-c64::I, c64::I]);
/// assert_eq!(rotation.vectors().dim(), (2, 2));
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// If `a` is not square, holds NaN or an infinity, or has an eigenvalue beyond the range of `f64`.
/// Running out of the work budget is no error: [`Report::converged`] says so, and the bounds hold.
pub fn eig<T: Element>(a: &ArrayRef2<T>) -> Result<Eigen, Error> {
    Solver::new().solve(a)
}

/// The eigenvalues alone: the same as those of [`eig`], for less work.
///
/// ```
/// use naive_jacobi::{c64, eigvals, ndarray::array};
///
/// // A Jordan block in disguise: a perturbation of 1e-16 would move its eigenvalue by 1e-8.
/// assert_eq!(eigvals(&array![[5.0, -1.0], [4.0, 1.0]])?, array![c64::from(3.0), c64::from(3.0)]);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`eig`]. Bare values cannot say how right they are, so values that have not converged are
/// an error too, [`ErrorKind::NotConverged`]; `Solver::new().vectors(false)` gives them with bounds.
pub fn eigvals<T: Element>(a: &ArrayRef2<T>) -> Result<Array1<c64>, Error> {
    Solver::bare_values(a)
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
