//! `dgeev_` and `zgeev_` with LAPACK's interface, for programs that are relinked or preloaded.
//!
//! Fortran's hidden string lengths are not declared, since C callers omit them.

mod arguments;
mod packing;
mod solve;

use arguments::{Arguments, DGEEV, ZGEEV};
use naive_jacobi::c64;
use packing::{Column, write_column};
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
    // SAFETY: the scalars can be read, and the arrays have LAPACK's sizes. `run` has checked the
    // leading dimensions, and gives vectors only where they were asked for.
    unsafe {
        let arguments = Arguments {
            jobs: [*jobvl, *jobvr],
            n: *n,
            lda: *lda,
            leading: [*ldvl, *ldvr],
            lwork: *lwork,
        };
        *info = arguments.run(&DGEEV, a, work, |eigen, vectors| {
            let columns = packing::real_columns(eigen)?;
            for (k, &Column { source, is_second }) in columns.iter().enumerate() {
                let value = eigen.values()[source];
                *wr.add(k) = value.re;
                *wi.add(k) = if is_second { -value.im } else { value.im };
                for (side, target) in [vl, vr].into_iter().enumerate() {
                    if let Some(vectors) = &vectors[side] {
                        let part = |z: &c64| if is_second { z.im } else { z.re };
                        write_column(
                            target,
                            arguments.leading[side],
                            k,
                            vectors.column(source).iter().map(part),
                        );
                    }
                }
            }
            Some(())
        });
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
        *info = arguments.run(&ZGEEV, a, work, |eigen, vectors| {
            for (k, &value) in eigen.values().iter().enumerate() {
                *w.add(k) = value;
                for (side, target) in [vl, vr].into_iter().enumerate() {
                    if let Some(vectors) = &vectors[side] {
                        write_column(
                            target,
                            arguments.leading[side],
                            k,
                            vectors.column(k).iter().copied(),
                        );
                    }
                }
            }
            Some(())
        });
    }
}
