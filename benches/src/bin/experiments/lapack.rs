//! The two LAPACK routines that only the experiments need.

use std::ffi::c_int;
use std::ptr::null_mut;

use ndarray::{Array1, ArrayView2};
use nj_core::c64;

use crate::outcome::Outcome;

/// Entries of workspace for each row: enough for the blocked form of either routine.
const WORK_PER_ROW: usize = 130;
/// Entries of real workspace for each row, as `zgesvd` demands; `zheev` needs fewer.
const REAL_WORK_PER_ROW: usize = 5;

// Fortran takes the length of each string as a further argument.
#[rustfmt::skip]
unsafe extern "C" {
    fn zheev_(
        job: &u8, triangle: &u8, n: &c_int, a: *mut c64, lda: &c_int, values: *mut f64,
        work: *mut c64, lwork: &c_int, real_work: *mut f64, info: &mut c_int,
        job_length: usize, triangle_length: usize,
    );
    fn zgesvd_(
        left_job: &u8, right_job: &u8, m: &c_int, n: &c_int, a: *mut c64, lda: &c_int,
        values: *mut f64, u: *mut c64, ldu: &c_int, vt: *mut c64, ldvt: &c_int,
        work: *mut c64, lwork: &c_int, real_work: *mut f64, info: &mut c_int,
        left_job_length: usize, right_job_length: usize,
    );
}

/// The eigenvalues of a Hermitian matrix by `zheev`, from its lower triangle.
pub fn hermitian_values(a: ArrayView2<c64>) -> Outcome<Array1<f64>> {
    real_values(a, |n, a, values, work, length, real_work, info| {
        // SAFETY: `real_values` gives arrays of the sizes that the routine documents.
        unsafe {
            zheev_(
                &b'N', &b'L', n, a, n, values, work, length, real_work, info, 1, 1,
            )
        }
    })
}

/// The singular values of a square matrix by `zgesvd`, descending.
pub fn singular_values(a: ArrayView2<c64>) -> Outcome<Array1<f64>> {
    let (job, unused) = (&b'N', null_mut());
    real_values(a, |n, a, values, work, length, real_work, info| {
        // SAFETY: as above. Without vectors, their arrays are not referenced.
        unsafe {
            zgesvd_(
                job, job, n, n, a, n, values, unused, &1, unused, &1, work, length, real_work,
                info, 1, 1,
            )
        }
    })
}

/// Calls a routine with the order, a column-major copy, room for n values, and workspaces.
fn real_values(
    a: ArrayView2<c64>,
    routine: impl FnOnce(&c_int, *mut c64, *mut f64, *mut c64, &c_int, *mut f64, &mut c_int),
) -> Outcome<Array1<f64>> {
    if a.is_empty() || !a.is_square() || !a.iter().all(|z| z.is_finite()) {
        return Err("LAPACK needs a square, finite matrix".into());
    }
    let (n, mut info) = (a.nrows(), 0);
    let mut columns: Vec<c64> = a.t().iter().copied().collect();
    let (mut values, mut work) = (Array1::zeros(n), vec![c64::ZERO; WORK_PER_ROW * n]);
    let mut real_work = vec![0.0; REAL_WORK_PER_ROW * n];
    routine(
        &n.try_into()?,
        columns.as_mut_ptr(),
        values.as_mut_ptr(),
        work.as_mut_ptr(),
        &work.len().try_into()?,
        real_work.as_mut_ptr(),
        &mut info,
    );
    if info == 0 {
        Ok(values)
    } else {
        Err("LAPACK did not converge".into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hermitian_matrix_has_the_moduli_of_its_eigenvalues_as_singular_values() {
        let a = ndarray::array![[c64::ONE, 2.0 * c64::I], [-2.0 * c64::I, c64::ONE]];
        let eigenvalues = hermitian_values(a.view()).unwrap();
        let singular = singular_values(a.view()).unwrap();
        for (found, exact) in eigenvalues
            .iter()
            .chain(&singular)
            .zip([-1.0, 3.0, 3.0, 1.0])
        {
            assert!((found - exact).abs() < 1e-14);
        }
    }
}
