//! Eigenvalues and right eigenvectors by `?geev`.

use std::ffi::c_int;
use std::ptr::null_mut;

use ndarray::{Array1, Array2, ArrayView2};
use ndarray_linalg::Scalar;
use num_complex::Complex;

use super::arrays::{
    check_results, checked_copy, complex_values, complex_vectors, with_workspace, zeros,
};
use super::error::LapackError;
use super::routines::{ComplexGeev, LETTER, dgeev_, job};
use crate::c64;

/// Eigenvalues in LAPACK's order, and right eigenvectors of unit length as columns.
pub type Eigenpairs<T> = (Array1<T>, Array2<T>);

pub fn real(a: ArrayView2<f64>) -> Result<Eigenpairs<c64>, LapackError> {
    let mut a = checked_copy(a)?;
    let (order, n) = (a.nrows(), &(a.nrows() as c_int));
    let (mut re, mut im, mut packed) = (vec![0.0; order], vec![0.0; order], zeros(order)?);
    if order > 0 {
        with_workspace("dgeev", |work, length, info| {
            // SAFETY: `a` and `packed` are column-major n×n, `re` and `im` hold n entries, and
            // `work` holds `length`. Without left vectors, their array is not referenced.
            unsafe {
                dgeev_(
                    job(false),
                    job(true),
                    n,
                    a.as_mut_ptr(),
                    n,
                    re.as_mut_ptr(),
                    im.as_mut_ptr(),
                    null_mut(),
                    &1,
                    packed.as_mut_ptr(),
                    n,
                    work,
                    length,
                    info,
                    LETTER,
                    LETTER,
                );
            }
        })?;
    }
    let values = complex_values(&re, &im);
    let vectors = complex_vectors(&packed, &values)?;
    check_results("dgeev", values.iter().chain(&vectors))?;
    Ok((values, vectors))
}

pub fn complex<R: Copy + Default>(
    a: ArrayView2<Complex<R>>,
    geev: ComplexGeev<R>,
    name: &'static str,
) -> Result<Eigenpairs<Complex<R>>, LapackError>
where
    Complex<R>: Scalar,
{
    let mut a = checked_copy(a)?;
    let (order, n) = (a.nrows(), &(a.nrows() as c_int));
    let (mut values, mut vectors) = (Array1::zeros(order), zeros(order)?);
    let mut real_work = vec![R::default(); 2 * order];
    if order > 0 {
        with_workspace(name, |work, length, info| {
            // SAFETY: `a` and `vectors` are column-major n×n, `values` holds n entries, `real_work`
            // 2n and `work` `length`. Without left vectors, their array is not referenced.
            unsafe {
                geev(
                    job(false),
                    job(true),
                    n,
                    a.as_mut_ptr(),
                    n,
                    values.as_mut_ptr(),
                    null_mut(),
                    &1,
                    vectors.as_mut_ptr(),
                    n,
                    work,
                    length,
                    real_work.as_mut_ptr(),
                    info,
                    LETTER,
                    LETTER,
                );
            }
        })?;
    }
    check_results(name, values.iter().chain(&vectors))?;
    Ok((values, vectors))
}
