//! The QZ algorithm for pencils, by `?ggev`.

use std::ffi::c_int;
use std::ptr::null_mut;

use ndarray::{Array2, ArrayView2};
use ndarray_linalg::Scalar;

use super::arrays::{
    check_results, checked_copy, complex_values, complex_vectors, with_workspace, zeros,
};
use super::error::LapackError;
use super::routines::{LETTER, dggev_, job, zggev_};
use crate::c64;

/// The eigenvalues `α/β` of a pencil as pairs `(α, β)` in LAPACK's order, and right eigenvectors as
/// columns if they were asked for. The largest entry of each has `|re| + |im| = 1`.
///
/// `β = 0` is an infinite eigenvalue, and `α = β = 0` a sign of a singular pencil.
pub type PencilEigenpairs = (Vec<(c64, c64)>, Option<Array2<c64>>);

pub fn real(
    a: ArrayView2<f64>,
    b: ArrayView2<f64>,
    wanted: bool,
) -> Result<PencilEigenpairs, LapackError> {
    let [mut a, mut b, mut packed] = matrices(a, b, wanted)?;
    let (order, n) = (a.nrows(), &(a.nrows() as c_int));
    let [mut re, mut im, mut betas] = [(); 3].map(|()| vec![0.0; order]);
    if order > 0 {
        with_workspace("dggev", |work, length, info| {
            // SAFETY: `a` and `b` are column-major n×n, as is `packed` if it is wanted. The lists hold
            // n entries, and `work` holds `length`. Vectors that are declined are not referenced.
            unsafe {
                dggev_(
                    job(false),
                    job(wanted),
                    n,
                    a.as_mut_ptr(),
                    n,
                    b.as_mut_ptr(),
                    n,
                    re.as_mut_ptr(),
                    im.as_mut_ptr(),
                    betas.as_mut_ptr(),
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
    let alphas = complex_values(&re, &im);
    let vectors = complex_vectors(&packed, &alphas)?;
    let values = alphas.into_iter().zip(betas.into_iter().map(c64::from));
    checked("dggev", values.collect(), wanted.then_some(vectors))
}

pub fn complex(
    a: ArrayView2<c64>,
    b: ArrayView2<c64>,
    wanted: bool,
) -> Result<PencilEigenpairs, LapackError> {
    let [mut a, mut b, mut vectors] = matrices(a, b, wanted)?;
    let (order, n) = (a.nrows(), &(a.nrows() as c_int));
    let [mut alphas, mut betas] = [(); 2].map(|()| vec![c64::ZERO; order]);
    let mut real_work = vec![0.0; 8 * order];
    if order > 0 {
        with_workspace("zggev", |work, length, info| {
            // SAFETY: as in `real`, and `real_work` holds 8n entries.
            unsafe {
                zggev_(
                    job(false),
                    job(wanted),
                    n,
                    a.as_mut_ptr(),
                    n,
                    b.as_mut_ptr(),
                    n,
                    alphas.as_mut_ptr(),
                    betas.as_mut_ptr(),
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
    let values = alphas.into_iter().zip(betas);
    checked("zggev", values.collect(), wanted.then_some(vectors))
}

/// Copies of `a` and `b`, and room for the vectors if they are `wanted`.
fn matrices<T: Scalar>(
    a: ArrayView2<T>,
    b: ArrayView2<T>,
    wanted: bool,
) -> Result<[Array2<T>; 3], LapackError> {
    let (a, b) = (checked_copy(a)?, checked_copy(b)?);
    if a.nrows() != b.nrows() {
        return Err(LapackError::UnequalOrders {
            a: a.nrows(),
            b: b.nrows(),
        });
    }
    let vectors = zeros(if wanted { a.nrows() } else { 0 })?;
    Ok([a, b, vectors])
}

fn checked(
    routine: &'static str,
    values: Vec<(c64, c64)>,
    vectors: Option<Array2<c64>>,
) -> Result<PencilEigenpairs, LapackError> {
    let parts = values.iter().flat_map(|(alpha, beta)| [alpha, beta]);
    check_results(routine, parts.chain(vectors.iter().flatten()))?;
    Ok((values, vectors))
}
