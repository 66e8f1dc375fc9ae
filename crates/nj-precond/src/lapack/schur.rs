//! Unitary similarities in single precision.

use std::ffi::c_int;
use std::ptr::{null, null_mut};

use ndarray::{Array2, ArrayView2};

use super::arrays::{checked_copy, with_workspace, zeros};
use super::error::LapackError;
use super::routines::{LETTER, cgees_, cgehrd_, cunghr_, job};
use crate::c32;

/// The Schur vectors by `cgees`: unitary `Q` with `QᴴAQ` upper triangular.
pub fn schur_vectors(a: ArrayView2<c32>) -> Result<Array2<c32>, LapackError> {
    let mut a = checked_copy(a)?;
    let (order, n) = (a.nrows(), &(a.nrows() as c_int));
    let mut q = zeros(order)?;
    if order == 0 {
        return Ok(q);
    }
    let (mut values, mut real_work) = (vec![c32::ZERO; order], vec![0.0; order]);
    let unsorted = &b'N';
    with_workspace("cgees", |work, length, info| {
        // SAFETY: `a` and `q` are column-major n×n, `values` and `real_work` hold n entries, and
        // `work` holds `length`. Without sorting, the selector and the last work array are not used.
        unsafe {
            cgees_(
                job(true),
                unsorted,
                null(),
                n,
                a.as_mut_ptr(),
                n,
                &mut 0,
                values.as_mut_ptr(),
                q.as_mut_ptr(),
                n,
                work,
                length,
                real_work.as_mut_ptr(),
                null_mut(),
                info,
                LETTER,
                LETTER,
            );
        }
    })?;
    Ok(q)
}

/// Hessenberg `H` and unitary `Q` with `H = QᴴAQ`, both column-major, by `cgehrd` and `cunghr`.
pub fn hessenberg(a: ArrayView2<c32>) -> Result<(Array2<c32>, Array2<c32>), LapackError> {
    let mut h = checked_copy(a)?;
    if h.is_empty() {
        return Ok((h.clone(), h));
    }
    let n = &(h.nrows() as c_int);
    let mut tau = vec![c32::ZERO; h.nrows()];
    with_workspace("cgehrd", |work, length, info| {
        // SAFETY: `h` is column-major n×n, `tau` holds n entries, and `work` holds `length`.
        unsafe {
            cgehrd_(
                n,
                &1,
                n,
                h.as_mut_ptr(),
                n,
                tau.as_mut_ptr(),
                work,
                length,
                info,
            )
        }
    })?;
    let mut q = checked_copy(h.view())?;
    with_workspace("cunghr", |work, length, info| {
        // SAFETY: as above, with `q` a copy of the reflectors that `cgehrd` left.
        unsafe {
            cunghr_(
                n,
                &1,
                n,
                q.as_mut_ptr(),
                n,
                tau.as_ptr(),
                work,
                length,
                info,
            )
        }
    })?;
    h.indexed_iter_mut()
        .filter(|((i, j), _)| *i > j + 1)
        .for_each(|(_, entry)| *entry = c32::ZERO);
    Ok((h, q))
}
