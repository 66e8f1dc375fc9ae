//! Eigenvalues and right eigenvectors by `?geev`, through ndarray-linalg.

use ndarray::{Array1, Array2, ArrayView2};
use ndarray_linalg::{Eig, Lapack, Scalar};

use super::arrays::{check_results, checked_copy, expect_room_for_call};
use super::error::LapackError;

/// Eigenvalues in LAPACK's order, and right eigenvectors of unit length as columns.
pub type Eigenpairs<T> = (Array1<T>, Array2<T>);

/// `Eig` takes the room of two complex matrices: the vectors, and a complex copy or else a real
/// copy and the packed vectors.
const SQUARE_ARRAYS: usize = 2;

/// Covers the values and the workspace, which is two panels of at most 128 columns.
const SPARE_COLUMNS: usize = 300;

pub fn eig<T: Scalar + Lapack>(
    a: ArrayView2<T>,
    routine: &'static str,
) -> Result<Eigenpairs<T::Complex>, LapackError> {
    // `Eig` answers wrongly for some negative strides, and in another order for rows.
    let a = checked_copy(a)?;
    let n = a.nrows();
    if n == 0 {
        return Ok((Array1::zeros(0), Array2::zeros((0, 0))));
    }
    expect_room_for_call(n * (SQUARE_ARRAYS * n + SPARE_COLUMNS) * size_of::<T::Complex>())?;
    let (values, vectors) = a.eig().map_err(|_| LapackError::Failed { routine })?;
    check_results(routine, values.iter().chain(&vectors))?;
    Ok((values, vectors))
}
