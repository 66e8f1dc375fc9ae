//! The LAPACK routines that the library calls, taken from SciPy when one is first needed.
//!
//! The wheel then needs no system LAPACK, and brings no OpenBLAS whose threads would compete with
//! NumPy's. The names are bound inside the module: another LAPACK in the process may have integers
//! of another width, so it must neither answer our calls nor have its own answered here.

use pyo3::exceptions::PyImportError;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::ffi::{c_int, c_void};
use std::ptr::NonNull;

type Argument = *mut c_void;

fn find(py: Python<'_>, name: &str) -> PyResult<NonNull<c_void>> {
    let table = py
        .import("scipy.linalg.cython_lapack")?
        .getattr("__pyx_capi__")?;
    let capsule = table.get_item(name)?.cast_into::<PyCapsule>()?;
    // SAFETY: Cython names the capsule by the routine's signature, a constant that nobody changes.
    let signature = capsule.name()?.map(|name| unsafe { name.as_cstr() });
    if !signature.is_some_and(|text| text.to_bytes().ends_with(b", int *)")) {
        return Err(PyImportError::new_err(
            "SciPy's LAPACK does not have 32-bit integers",
        ));
    }
    capsule.pointer_checked(signature)
}

/// The reason for a failure is printed, since LAPACK's `INFO` cannot carry it.
fn address(name: &str) -> Option<NonNull<c_void>> {
    Python::try_attach(|py| {
        find(py, name)
            .map_err(|error| error.write_unraisable(py, None))
            .ok()
    })?
}

/// Defines a Fortran symbol by its arguments before `INFO`, and the hidden lengths after it.
macro_rules! forward {
    ($symbol:ident($($argument:ident)*; $($length:ident)*)) => {
        // Rust exports every unmangled name. On other ELF targets, build.rs still binds our calls.
        #[cfg(all(
            unix,
            not(any(target_vendor = "apple", target_os = "cygwin")),
            any(target_arch = "x86", target_arch = "x86_64", target_arch = "arm", target_arch = "aarch64")
        ))]
        std::arch::global_asm!(concat!(".hidden ", stringify!($symbol)));

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $symbol($($argument: Argument,)* info: &mut c_int, $($length: usize),*) {
            type Routine = unsafe extern "C" fn($(forward!(@type $argument),)* &mut c_int);
            let Some(address) = address(stringify!($symbol).trim_end_matches('_')) else {
                *info = 1;
                return;
            };
            // SAFETY: `address` has checked that this is SciPy's wrapper with 32-bit integers. It
            // takes the arguments of the Fortran routine, as our caller gave them, but no lengths.
            unsafe { std::mem::transmute::<NonNull<c_void>, Routine>(address)($($argument,)* info) }
        }
    };
    (@type $argument:ident) => { Argument };
}

// ndarray-linalg passes no lengths to `?geev`.
forward!(dgeev_(jobvl jobvr n a lda wr wi vl ldvl vr ldvr work lwork;));
forward!(cgeev_(jobvl jobvr n a lda w vl ldvl vr ldvr work lwork rwork;));
forward!(zgeev_(jobvl jobvr n a lda w vl ldvl vr ldvr work lwork rwork;));
forward!(cgees_(jobvs sort select n a lda sdim w vs ldvs work lwork rwork bwork; _jobvs_len _sort_len));
forward!(cgehrd_(n ilo ihi a lda tau work lwork;));
forward!(cunghr_(n ilo ihi a lda tau work lwork;));
