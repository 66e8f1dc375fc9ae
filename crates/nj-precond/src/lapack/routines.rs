//! The routines that ndarray-linalg lacks, with the arguments' names from LAPACK's documentation.
//!
//! Fortran takes the length of each string as a further argument, after all the others. lapack-sys
//! leaves these out, so we declare the routines ourselves.

use std::ffi::{c_int, c_void};

use crate::{c32, c64};

/// The hidden length of a one-letter option.
pub const LETTER: usize = 1;

/// The option that asks for vectors, or declines them.
pub fn job(wanted: bool) -> &'static u8 {
    if wanted { &b'V' } else { &b'N' }
}

#[rustfmt::skip]
unsafe extern "C" {
    pub fn dggev_(
        jobvl: &u8, jobvr: &u8, n: &c_int, a: *mut f64, lda: &c_int, b: *mut f64, ldb: &c_int,
        alphar: *mut f64, alphai: *mut f64, beta: *mut f64,
        vl: *mut f64, ldvl: &c_int, vr: *mut f64, ldvr: &c_int,
        work: *mut f64, lwork: &c_int, info: &mut c_int, jobvl_len: usize, jobvr_len: usize,
    );
    pub fn zggev_(
        jobvl: &u8, jobvr: &u8, n: &c_int, a: *mut c64, lda: &c_int, b: *mut c64, ldb: &c_int,
        alpha: *mut c64, beta: *mut c64, vl: *mut c64, ldvl: &c_int, vr: *mut c64, ldvr: &c_int,
        work: *mut c64, lwork: &c_int, rwork: *mut f64, info: &mut c_int,
        jobvl_len: usize, jobvr_len: usize,
    );
    pub fn cgees_(
        jobvs: &u8, sort: &u8, select: *const c_void, n: &c_int, a: *mut c32, lda: &c_int,
        sdim: &mut c_int, w: *mut c32, vs: *mut c32, ldvs: &c_int,
        work: *mut c32, lwork: &c_int, rwork: *mut f32, bwork: *mut c_int, info: &mut c_int,
        jobvs_len: usize, sort_len: usize,
    );
    pub fn cgehrd_(
        n: &c_int, ilo: &c_int, ihi: &c_int, a: *mut c32, lda: &c_int, tau: *mut c32,
        work: *mut c32, lwork: &c_int, info: &mut c_int,
    );
    pub fn cunghr_(
        n: &c_int, ilo: &c_int, ihi: &c_int, a: *mut c32, lda: &c_int, tau: *const c32,
        work: *mut c32, lwork: &c_int, info: &mut c_int,
    );
}
