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
mod blocks;
mod control;
mod definite;
mod driver;
mod eigen;
mod error;
mod evidence;
mod exact;
mod hermitian;
mod input;
mod options;
mod paper_methods;
mod polish;
mod polynomial;
mod precise;
mod reduce;
mod refine;
mod regular;
mod report;
mod schur;
mod separate;
mod solve;
mod solver;
mod spectrum;
mod stack;
mod start;
mod subset;
mod subspace;
mod svd;
mod uncertainty;

pub use control::{Progress, Stage};
pub use definite::DefiniteForm;
pub use eigen::{Cluster, Eigen};
pub use error::{Error, ErrorKind};
pub use hermitian::{HermitianEigen, Triangle, eigh_triangle};
pub use input::Element;
pub use nj_core::{
    CycleRecord, CyclicOrder, PivotOrder, PivotOrderError, StoppingRule,
    quadratic_convergence_guaranteed,
};
pub use nj_exact::{
    BigInt, Decimal, ExactError, ExactErrorKind, ExactMatrix, ExactNumber, Rational,
};
pub use nj_precond::{LowPrecision, Similarity};
pub use precise::{MAX_DIGITS, Precise};
pub use report::{PassRecord, Report, Route};
pub use schur::{PreciseSchur, Schur, schur};
pub use solver::{Preconditioner, Solver};
#[doc(hidden)]
pub use stack::{StackItem, StackPart};
pub use subset::Which;
pub use subspace::{PreciseSubspace, Region, Subspace, invariant_subspace};
pub use svd::{PreciseSvd, Svd, SvdShape, svd, svdvals};
pub use {ndarray, num_complex};

use ndarray::{Array1, ArrayRef1, ArrayRef2};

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
    solver::converged_values(Solver::bare().solve(a)?)
}

/// The eigenvalues and orthonormal eigenvectors of a real symmetric or complex Hermitian matrix.
///
/// [`eig`] finds such a matrix by itself and gives the same numbers; this gives them real types.
///
/// # Errors
/// As [`eig`]; also if `a` is not exactly equal to its conjugate transpose.
/// [`eigh_triangle`] reads one triangle instead.
pub fn eigh<T: Element>(a: &ArrayRef2<T>) -> Result<HermitianEigen<T>, Error> {
    Solver::new().solve_hermitian(a)
}

/// The eigenvalues of [`eigh`] alone, ascending.
///
/// ```
/// use naive_jacobi::{eigvalsh, ndarray::array};
///
/// assert_eq!(eigvalsh(&array![[2.0, 1.0], [1.0, 2.0]])?, array![1.0, 3.0]);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`eigh`] and [`eigvals`].
pub fn eigvalsh<T: Element>(a: &ArrayRef2<T>) -> Result<Array1<f64>, Error> {
    solver::guarded(|_| hermitian::check(a, "the matrix"))?;
    Ok(eigvals(a)?.mapv(|z| z.re))
}

/// The eigenvalues and right eigenvectors of Av = λBv, with error bounds.
///
/// B may be singular: infinite eigenvalues come last, and [`Eigen::is_infinite`] marks them.
///
/// ```
/// use naive_jacobi::{eig_pencil, ndarray::array};
///
/// let e = eig_pencil(&array![[2.0, 1.0], [1.0, 1.0]], &array![[4.0, 0.0], [0.0, 0.0]])?;
/// assert_eq!(e.values()[0].re, 0.25);
/// assert!(e.is_infinite(1));
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`eig`]; also if the shapes differ, or if det(A − λB) is zero for every λ.
pub fn eig_pencil<T: Element, U: Element>(
    a: &ArrayRef2<T>,
    b: &ArrayRef2<U>,
) -> Result<Eigen, Error> {
    Solver::new().solve_pencil(a, b)
}

/// The real eigenvalues of Av = λBv, for a Hermitian A and a positive definite B, with VᴴBV = I.
///
/// That B is positive definite is proven, however ill conditioned it is.
/// [`Solver::solve_definite`] also solves ABv = λv and BAv = λv.
///
/// ```
/// use naive_jacobi::{ErrorKind, eigh_pencil, ndarray::array};
///
/// let (a, b) = (array![[1.0, 0.0], [0.0, 9.0]], array![[4.0, 0.0], [0.0, 1.0]]);
/// let e = eigh_pencil(&a, &b)?;
/// assert_eq!(e.values(), array![0.25, 9.0]);
/// assert_eq!(e.vectors(), array![[0.5, 0.0], [0.0, 1.0]]);
/// assert_eq!(*eigh_pencil(&a, &-b).unwrap_err().kind(), ErrorKind::NotDefinite);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`eigh`], for both matrices; also if their shapes differ, or B is not positive definite.
pub fn eigh_pencil<T: Element>(
    a: &ArrayRef2<T>,
    b: &ArrayRef2<T>,
) -> Result<HermitianEigen<T>, Error> {
    Solver::new().solve_definite(a, b, DefiniteForm::Pencil)
}

/// The roots of a polynomial, sorted as eigenvalues are. The coefficients come highest power first,
/// as in NumPy and MATLAB, and leading zeros do not count. They are taken exactly as they are.
///
/// ```
/// use naive_jacobi::{c64, ndarray::array, roots};
///
/// assert_eq!(roots(&array![3.0, -7.0, 2.0])?, array![c64::from(1.0 / 3.0), c64::from(2.0)]);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// If a coefficient is not finite, or all are zero; and as [`eigvals`]. [`Solver::solve_roots`]
/// gives bounds too.
pub fn roots<T: Element>(coefficients: &ArrayRef1<T>) -> Result<Array1<c64>, Error> {
    solver::converged_values(Solver::bare().solve_roots(coefficients)?)
}

/// The eigenvalues and vectors of (Σ λᵏCₖ)v = 0, for the coefficients C₀, C₁, …, C_d of order n.
///
/// There are dn eigenvalues, infinite ones last, and each has a vector of length n.
///
/// ```
/// use naive_jacobi::{c64, ndarray::array, polyeig};
///
/// // A damped oscillator: λ² + 2λ + 5 = 0.
/// let e = polyeig(&[array![[5.0]], array![[2.0]], array![[1.0]]])?;
/// assert_eq!(e.values(), array![c64::new(-1.0, -2.0), c64::new(-1.0, 2.0)]);
/// assert_eq!(e.vectors().dim(), (1, 2));
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`eig_pencil`]; also if there are fewer than two coefficients.
pub fn polyeig<T: Element, C: std::borrow::Borrow<ArrayRef2<T>>>(
    coefficients: &[C],
) -> Result<Eigen, Error> {
    Solver::new().solve_polynomial(coefficients)
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
