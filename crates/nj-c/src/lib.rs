//! The C interface. cbindgen makes include/naive_jacobi.h from it, comments included.

mod arrays;
mod call;
mod exact;
mod extras;
mod schur;
mod stack;
mod status;
mod structs;
mod svd;

use std::ffi::{c_char, c_int};

use arrays::{Input, Output};
use call::Call;
use exact::{Text, Words};
pub use extras::NJ_TEXT_MARGIN;
use naive_jacobi::c64;
pub use status::*;
pub use structs::{Extras, Options};

/// The eigenvalues and right eigenvectors of a real matrix, with a proven bound on each value.
///
/// # Safety
/// `a` and `vectors` are n by n, column-major, with leading dimensions `lda` and `ldv`. `values` and
/// `error_bounds` hold n entries. Pointers after `values` may be null. Results may overwrite `a`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_real(
    n: c_int,
    a: *const f64,
    lda: c_int,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.general(Input(a, lda)) }
}

/// The same for a complex matrix.
///
/// # Safety
/// As `nj_eig_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_complex(
    n: c_int,
    a: *const c64,
    lda: c_int,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.general(Input(a, lda)) }
}

/// Ascending values and orthonormal vectors of a symmetric matrix. Only the triangle `uplo` is
/// read: 'L' for the lower, 'U' for the upper.
///
/// # Safety
/// As `nj_eig_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eigh_real(
    uplo: c_char,
    n: c_int,
    a: *const f64,
    lda: c_int,
    values: *mut f64,
    vectors: *mut f64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.hermitian(uplo, Input(a, lda)) }
}

/// The same for a Hermitian matrix. The imaginary parts of its diagonal are taken as zero.
///
/// # Safety
/// As `nj_eig_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eigh_complex(
    uplo: c_char,
    n: c_int,
    a: *const c64,
    lda: c_int,
    values: *mut f64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.hermitian(uplo, Input(a, lda)) }
}

/// Solves Av = lambda Bv for real matrices. Infinite values come last, with the real part INFINITY.
///
/// # Safety
/// As `nj_eig_real`, and `b` is n by n with leading dimension `ldb`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_pencil_real(
    n: c_int,
    a: *const f64,
    lda: c_int,
    b: *const f64,
    ldb: c_int,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.pencil(Input(a, lda), Input(b, ldb)) }
}

/// The same for complex matrices.
///
/// # Safety
/// As `nj_eig_pencil_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_pencil_complex(
    n: c_int,
    a: *const c64,
    lda: c_int,
    b: *const c64,
    ldb: c_int,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.pencil(Input(a, lda), Input(b, ldb)) }
}

/// Ascending values for a symmetric A and a positive definite B, of which the triangle `uplo` is read.
/// As in LAPACK's `dsygv`, `itype` 1 solves Av = lambda Bv and 2 solves ABv = lambda v, both with
/// V'BV = I; 3 solves BAv = lambda v, with V'inv(B)V = I.
///
/// # Safety
/// As `nj_eig_pencil_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eigh_pencil_real(
    itype: c_int,
    uplo: c_char,
    n: c_int,
    a: *const f64,
    lda: c_int,
    b: *const f64,
    ldb: c_int,
    values: *mut f64,
    vectors: *mut f64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.definite(itype, uplo, Input(a, lda), Input(b, ldb)) }
}

/// The same for Hermitian matrices. The imaginary parts of their diagonals are taken as zero.
///
/// # Safety
/// As `nj_eig_pencil_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eigh_pencil_complex(
    itype: c_int,
    uplo: c_char,
    n: c_int,
    a: *const c64,
    lda: c_int,
    b: *const c64,
    ldb: c_int,
    values: *mut f64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.definite(itype, uplo, Input(a, lda), Input(b, ldb)) }
}

/// Solves the matrix that is written in `a`, or the pencil if `b` is not null. Each string has n * n
/// entries, row by row, between white space, commas or semicolons. An entry is exactly the integer,
/// decimal or fraction that is written, such as `0.1`, `-1/3`, `1e-400` or `1+2i`.
///
/// # Safety
/// `a` and `b` end in a NUL byte. The rest is as for `nj_eig_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_text(
    n: c_int,
    a: *const c_char,
    b: *const c_char,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.exact(Text(a), Text(b)) }
}

/// Solves the real matrix that is the exact sum of several words, as in double-double, or the pencil
/// if `b` is not null.
///
/// # Safety
/// `a` and `b` hold so many matrices of order n, one after another: in Fortran, `a(lda, n, words)`.
/// The rest is as for `nj_eig_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_words_real(
    words: c_int,
    n: c_int,
    a: *const f64,
    lda: c_int,
    b: *const f64,
    ldb: c_int,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.exact(Words(Input(a, lda), words), Words(Input(b, ldb), words)) }
}

/// The same for complex matrices.
///
/// # Safety
/// As `nj_eig_words_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_eig_words_complex(
    words: c_int,
    n: c_int,
    a: *const c64,
    lda: c_int,
    b: *const c64,
    ldb: c_int,
    values: *mut c64,
    vectors: *mut c64,
    ldv: c_int,
    error_bounds: *mut f64,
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
    unsafe { call.exact(Words(Input(a, lda), words), Words(Input(b, ldb), words)) }
}
