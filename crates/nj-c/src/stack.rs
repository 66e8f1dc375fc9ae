//! The entry points for stacks of matrices.

use crate::arrays::{Input, Output};
use crate::call::Call;
use crate::structs::{Extras, Options};
use naive_jacobi::c64;
use std::ffi::{c_char, c_int};

/// Solves `count` real matrices of order n, in parallel. Each matrix that is solved gets its results,
/// whatever becomes of the others. The status is that of the first matrix that failed, or else
/// `NJ_NOT_CONVERGED` if any has that, and `statuses` gets one for each.
///
/// # Safety
/// Each array, and each list in `extras`, is `count` of those of `nj_eig_real`, one after another: in
/// Fortran, `a(lda, n, count)` and `values(n, count)`. Pointers after `values` may be null.
/// `options.progress` is called for each matrix, on any thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_stack_real(
    count: c_int,
    n: c_int,
    a: *const f64,
    lda: c_int,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
    statuses: *mut c_int,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        n,
        values,
        vectors: Output(vectors, ldv),
        error_bounds,
        options,
        extras,
    };
    // SAFETY: the caller promises these sizes.
    unsafe { call.stack(count, None, Input(a, lda), statuses) }
}

/// The same for complex matrices.
///
/// # Safety
/// As `nj_eig_stack_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_stack_complex(
    count: c_int,
    n: c_int,
    a: *const c64,
    lda: c_int,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
    statuses: *mut c_int,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        n,
        values,
        vectors: Output(vectors, ldv),
        error_bounds,
        options,
        extras,
    };
    // SAFETY: the caller promises these sizes.
    unsafe { call.stack(count, None, Input(a, lda), statuses) }
}

/// The same for symmetric matrices, as `nj_eigh_real` solves them.
///
/// # Safety
/// As `nj_eig_stack_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eigh_stack_real(
    uplo: c_char,
    count: c_int,
    n: c_int,
    a: *const f64,
    lda: c_int,
    values: *mut f64,
    vectors: *mut f64,
    ldv: c_int,
    error_bounds: *mut f64,
    statuses: *mut c_int,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        n,
        values,
        vectors: Output(vectors, ldv),
        error_bounds,
        options,
        extras,
    };
    // SAFETY: the caller promises these sizes.
    unsafe { call.stack(count, Some(uplo), Input(a, lda), statuses) }
}

/// The same for Hermitian matrices.
///
/// # Safety
/// As `nj_eig_stack_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eigh_stack_complex(
    uplo: c_char,
    count: c_int,
    n: c_int,
    a: *const c64,
    lda: c_int,
    values: *mut f64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
    statuses: *mut c_int,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        n,
        values,
        vectors: Output(vectors, ldv),
        error_bounds,
        options,
        extras,
    };
    // SAFETY: the caller promises these sizes.
    unsafe { call.stack(count, Some(uplo), Input(a, lda), statuses) }
}
