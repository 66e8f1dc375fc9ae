//! `dgeev_` and `zgeev_`.

use crate::arguments::{Arguments, DGEEV, ZGEEV};
use crate::packing::{Parts, Results};
use naive_jacobi::c64;
use std::ffi::c_int;

/// LAPACK's `DGEEV`.
///
/// # Safety
/// The arrays have the sizes that LAPACK documents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgeev_(
    jobvl: *const u8,
    jobvr: *const u8,
    n: *const c_int,
    a: *mut f64,
    lda: *const c_int,
    wr: *mut f64,
    wi: *mut f64,
    vl: *mut f64,
    ldvl: *const c_int,
    vr: *mut f64,
    ldvr: *const c_int,
    work: *mut f64,
    lwork: *const c_int,
    info: *mut c_int,
) {
    // SAFETY: the scalars can be read, and the arrays have LAPACK's sizes.
    unsafe {
        let arguments = Arguments {
            jobs: [*jobvl, *jobvr],
            n: *n,
            lda: *lda,
            leading: [*ldvl, *ldvr],
            lwork: *lwork,
        };
        let results = Results::new(Parts(wr, wi), arguments.jobs, [vl, vr], arguments.leading);
        *info = arguments.run(&DGEEV, a, work, &results);
    }
}

/// LAPACK's `ZGEEV`.
///
/// # Safety
/// The arrays have the sizes that LAPACK documents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zgeev_(
    jobvl: *const u8,
    jobvr: *const u8,
    n: *const c_int,
    a: *mut c64,
    lda: *const c_int,
    w: *mut c64,
    vl: *mut c64,
    ldvl: *const c_int,
    vr: *mut c64,
    ldvr: *const c_int,
    work: *mut c64,
    lwork: *const c_int,
    _rwork: *mut f64,
    info: *mut c_int,
) {
    // SAFETY: as in `dgeev_`.
    unsafe {
        let arguments = Arguments {
            jobs: [*jobvl, *jobvr],
            n: *n,
            lda: *lda,
            leading: [*ldvl, *ldvr],
            lwork: *lwork,
        };
        let results = Results::new(w, arguments.jobs, [vl, vr], arguments.leading);
        *info = arguments.run(&ZGEEV, a, work, &results);
    }
}
