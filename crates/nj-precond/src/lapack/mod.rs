//! Safe wrappers of the LAPACK routines in use.
//!
//! Given an empty matrix, NaN or infinity, LAPACK may print, exit the process or corrupt the heap,
//! and OpenBLAS may hang or exit when it is refused memory. So each wrapper checks its input, hands
//! over a fresh column-major copy, and first asks for room. It runs in the standard floating-point
//! mode, whatever the caller has set.

mod arrays;
mod error;
mod geev;
mod ggev;
mod routines;
mod schur;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering};

use ndarray::ArrayView2;
use nj_dense::in_standard_mode;

use crate::{c32, c64};
pub use error::LapackError;
pub use geev::Eigenpairs;
pub use ggev::PencilEigenpairs;
pub(crate) use schur::{hessenberg, schur_vectors};

static GEEV_IS_OURS: AtomicBool = AtomicBool::new(false);

/// Internal: for a library that itself exports `dgeev_` and `zgeev_`. From now on [`eig_f64`] and
/// [`eig_c64`] fail, since they would call back into it.
#[doc(hidden)]
pub fn never_call_geev() {
    GEEV_IS_OURS.store(true, Ordering::Relaxed);
}

fn check_foreign(routine: &'static str) -> Result<(), LapackError> {
    if GEEV_IS_OURS.load(Ordering::Relaxed) {
        return Err(LapackError::Failed { routine });
    }
    Ok(())
}

/// The eigenvalues and right eigenvectors of a real matrix by `dgeev`.
///
/// ```
/// let a = ndarray::array![[0.0, -2.0], [2.0, 0.0]];
/// let (values, _vectors) = nj_precond::lapack::eig_f64(a.view())?;
/// assert!((values[0].im.abs() - 2.0).abs() < 1e-15);
/// # Ok::<(), nj_precond::lapack::LapackError>(())
/// ```
pub fn eig_f64(a: ArrayView2<f64>) -> Result<Eigenpairs<c64>, LapackError> {
    check_foreign("dgeev")?;
    in_standard_mode(|_| geev::eig(a, "dgeev"))
}

/// The eigenvalues and right eigenvectors of a complex matrix by `zgeev`.
///
/// ```
/// use nj_precond::{c64, lapack};
///
/// let (values, _vectors) = lapack::eig_c64(ndarray::array![[c64::I]].view())?;
/// assert_eq!(values[0], c64::I);
/// # Ok::<(), lapack::LapackError>(())
/// ```
pub fn eig_c64(a: ArrayView2<c64>) -> Result<Eigenpairs<c64>, LapackError> {
    check_foreign("zgeev")?;
    in_standard_mode(|_| geev::eig(a, "zgeev"))
}

/// The eigenvalues and right eigenvectors by `cgeev`.
pub(crate) fn eig_c32(a: ArrayView2<c32>) -> Result<Eigenpairs<c32>, LapackError> {
    geev::eig(a, "cgeev")
}

/// Solves the real pencil `Av = λBv` by the QZ algorithm of `dggev`.
///
/// ```
/// use ndarray::array;
///
/// let (a, b) = (array![[6.0, 1.0], [0.0, 1.0]], array![[2.0, 0.0], [0.0, 0.0]]);
/// let (values, _) = nj_precond::lapack::qz_f64(a.view(), b.view(), false)?;
/// assert!(values.iter().any(|(alpha, beta)| (alpha / beta - 3.0).norm() < 1e-15));
/// assert!(values.iter().any(|(_, beta)| beta.norm() == 0.0));
/// # Ok::<(), nj_precond::lapack::LapackError>(())
/// ```
pub fn qz_f64(
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    vectors: bool,
) -> Result<PencilEigenpairs, LapackError> {
    in_standard_mode(|_| ggev::real(a, b, vectors))
}

/// Solves the complex pencil `Av = λBv` by the QZ algorithm of `zggev`.
///
/// ```
/// use nj_precond::{c64, lapack};
///
/// let (a, b) = (ndarray::array![[c64::ONE]], ndarray::array![[c64::I]]);
/// let (alpha, beta) = lapack::qz_c64(a.view(), b.view(), false)?.0[0];
/// assert_eq!(alpha / beta, -c64::I);
/// # Ok::<(), lapack::LapackError>(())
/// ```
pub fn qz_c64(
    a: ArrayView2<c64>,
    b: ArrayView2<c64>,
    vectors: bool,
) -> Result<PencilEigenpairs, LapackError> {
    in_standard_mode(|_| ggev::complex(a, b, vectors))
}
