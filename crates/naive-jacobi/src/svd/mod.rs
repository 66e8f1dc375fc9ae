//! The singular value decomposition.
//!
//! The driver finds the eigenvalues and vectors of AᴴA, which it sees as precisely as it asks for.
//! `run` takes their roots and forms U = AV/σ, and `complete` finds the columns which that cannot give.

mod complete;
mod result;
mod run;

pub use result::{PreciseSvd, Svd};

use crate::solver::guarded;
use crate::{Element, Error, ErrorKind, ExactMatrix, Solver, c64, input};
use ndarray::{Array1, ArrayRef2};
use nj_certify::Entries;

/// The columns of U and V for an m×n matrix, with k = min(m, n).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum SvdShape {
    /// U is m×k and V is n×k.
    #[default]
    Thin,
    /// U is m×m and V is n×n.
    Full,
}

/// The thin singular value decomposition A = UΣVᴴ of a matrix of any shape, with error bounds.
///
/// Each value is right to its own last bit, however small it is, and an exact zero is zero.
///
/// ```
/// use naive_jacobi::{ndarray::array, svd};
///
/// let found = svd(&array![[1.0, 2.0], [2.0, 4.0], [0.0, 0.0]])?;
/// assert_eq!(found.values(), array![5.0, 0.0]);
/// assert_eq!((found.rank(), found.u().dim()), (1, (3, 2)));
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// If `a` holds NaN or an infinity, or has a singular value beyond the range of `f64`. Running out
/// of the work budget is no error: [`Svd::report`] says so, and the bounds hold.
pub fn svd<T: Element>(a: &ArrayRef2<T>) -> Result<Svd<T>, Error> {
    Solver::new().solve_svd(a, SvdShape::Thin)
}

/// The singular values alone, descending: the same as those of [`svd`], for less work.
///
/// ```
/// use naive_jacobi::{ndarray::array, svdvals};
///
/// let values = svdvals(&array![[1.0, 1.0], [1e-200, -1e-200]])?;
/// assert_eq!(values[1], 1e-200 * 2f64.sqrt());
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`svd`]; also if they have not converged, as [`eigvals`](crate::eigvals).
pub fn svdvals<T: Element>(a: &ArrayRef2<T>) -> Result<Array1<f64>, Error> {
    let found = Solver::bare().solve_svd(a, SvdShape::Thin)?;
    if !found.report().converged() {
        let message = "the singular values did not converge; `Solver` gives them with error bounds";
        return Err(Error::new(ErrorKind::NotConverged, message));
    }
    Ok(found.into_parts().1)
}

impl Solver {
    /// The singular value decomposition, as [`svd`], with U and V of this `shape`.
    ///
    /// Without [`vectors`](Self::vectors) it gives the values and their bounds. [`radii`](Self::radii)
    /// have the shape of `a`.
    ///
    /// # Errors
    /// As `svd` and [`solve`](Self::solve); also with `extended`, `entrywise`, `orthonormal`, or a
    /// method other than `Auto`.
    pub fn solve_svd<T: Element>(
        &self,
        a: &ArrayRef2<T>,
        shape: SvdShape,
    ) -> Result<Svd<T>, Error> {
        guarded(|mode| {
            let is_complex = input::finite(a, "the matrix")?;
            self.decompose(input::to_mat(a, is_complex).into(), shape, mode)
        })
    }

    /// As [`solve_svd`](Self::solve_svd), for a matrix that doubles cannot hold. The vectors of a
    /// real one have no imaginary parts.
    ///
    /// ```
    /// use naive_jacobi::{ExactMatrix, Solver, SvdShape, ndarray::array};
    ///
    /// let a = ExactMatrix::from_array(&array![["0.1", "0.2"], ["0.3", "0.6"]])?;
    /// assert_eq!(Solver::new().solve_exact_svd(&a, SvdShape::Thin)?.rank(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As `solve_svd`.
    pub fn solve_exact_svd(&self, a: &ExactMatrix, shape: SvdShape) -> Result<Svd<c64>, Error> {
        guarded(|mode| self.decompose(Entries::of_exact(a, !a.is_real()), shape, mode))
    }
}
