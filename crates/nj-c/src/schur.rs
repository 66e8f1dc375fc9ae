//! The entry points for Schur forms.

use crate::arrays::{Entry, Input, Output, length, write};
use crate::exact::{Source, Text};
use crate::extras::Product;
use crate::status::{Failure, status_of};
use crate::structs::{self, Extras, Options};
use naive_jacobi::{Region, Schur, Solver, c64};
use std::ffi::{c_char, c_int};

/// The common arguments. Each method is safe if they, and its own, are as the header describes.
struct Call<T> {
    sort: *const c_char,
    n: c_int,
    t: Output<T>,
    z: Output<T>,
    values: *mut c64,
    error_bounds: *mut f64,
    selected: *mut c_int,
}

impl<T: Entry> Call<T> {
    unsafe fn run(
        &self,
        options: *const Options,
        extras: *const Extras,
        solve: impl FnOnce(&Solver, [usize; 2], Option<&Region>) -> Result<Schur<T>, Failure>,
    ) -> c_int {
        status_of(|| {
            let dim = [length(self.n, "n")?; 2];
            // SAFETY: each is null, or as large as it says.
            let (options, extras) = unsafe { structs::read_both(options, extras) }?;
            extras.check(Product::Schur, &options)?;
            self.t.is_wanted(dim, "t")?;
            self.z.is_wanted(dim, "z")?;
            // SAFETY: the radii are null or have order n, and the name is null or a string.
            let (solver, region) =
                unsafe { (options.solver(dim, None)?, options.region(self.sort)?) };
            let found = solve(&solver, dim, region.as_ref())?;
            // SAFETY: every result has order n, and the leading dimensions are checked.
            unsafe { self.write(&found, &extras) };
            Ok(())
        })
    }

    unsafe fn write(&self, found: &Schur<T>, extras: &Extras) {
        // SAFETY: each list has room for its result.
        unsafe {
            self.t.write(found.t());
            self.z.write(found.z());
            write(self.values, found.values().iter().copied());
            write(self.error_bounds, found.error_bounds().iter().copied());
            write(self.selected, [found.selected() as c_int]);
            if let Some(precise) = found.precise() {
                let parts = precise
                    .values()
                    .iter()
                    .flat_map(|z| [Some(&z.re), Some(&z.im)]);
                extras.write_value_text(parts, precise.error_bounds());
                extras.write_matrix_text(extras.factor_text, Some(precise.t()));
                extras.write_matrix_text(extras.vectors_text, Some(precise.z()));
            }
        }
    }
}

/// The real Schur form A = Z T Z' of a real matrix, with its eigenvalues in the order of T's diagonal and
/// a proven bound on each. Those in the region `sort` come first, and `selected` gets their number. The
/// region is "lhp" (re < 0), "rhp" (re >= 0), "iuc" (modulus <= 1), "ouc" (modulus > 1), or null.
///
/// # Safety
/// `a`, `t` and `z` are n by n, column-major, with their leading dimensions. `values` and `error_bounds`
/// hold n entries. Every pointer but `a` may be null. Results may overwrite `a`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_schur_real(
    sort: *const c_char,
    n: c_int,
    a: *const f64,
    lda: c_int,
    t: *mut f64,
    ldt: c_int,
    z: *mut f64,
    ldz: c_int,
    values: *mut c64,
    error_bounds: *mut f64,
    selected: *mut c_int,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        sort,
        n,
        t: Output(t, ldt),
        z: Output(z, ldz),
        values,
        error_bounds,
        selected,
    };
    // SAFETY: the caller promises these sizes.
    unsafe {
        call.run(options, extras, |solver, dim, sort| {
            Ok(solver.schur(&Input(a, lda).view(dim, "a")?, sort)?)
        })
    }
}

/// The same for a complex matrix, whose T is triangular.
///
/// # Safety
/// As `nj_schur_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_schur_complex(
    sort: *const c_char,
    n: c_int,
    a: *const c64,
    lda: c_int,
    t: *mut c64,
    ldt: c_int,
    z: *mut c64,
    ldz: c_int,
    values: *mut c64,
    error_bounds: *mut f64,
    selected: *mut c_int,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        sort,
        n,
        t: Output(t, ldt),
        z: Output(z, ldz),
        values,
        error_bounds,
        selected,
    };
    // SAFETY: the caller promises these sizes.
    unsafe {
        call.run(options, extras, |solver, dim, sort| {
            Ok(solver.schur(&Input(a, lda).view(dim, "a")?, sort)?)
        })
    }
}

/// The real Schur form of the real entries that are written in `a`, as for `nj_eig_text`.
///
/// # Safety
/// `a` ends in a NUL byte. The rest is as for `nj_schur_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_schur_text_real(
    sort: *const c_char,
    n: c_int,
    a: *const c_char,
    t: *mut f64,
    ldt: c_int,
    z: *mut f64,
    ldz: c_int,
    values: *mut c64,
    error_bounds: *mut f64,
    selected: *mut c_int,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        sort,
        n,
        t: Output(t, ldt),
        z: Output(z, ldz),
        values,
        error_bounds,
        selected,
    };
    // SAFETY: the caller promises these sizes.
    unsafe {
        call.run(options, extras, |solver, dim, sort| {
            Ok(solver.schur_exact(&Text(a).read(dim, "a")?, sort)?)
        })
    }
}

/// The same for the complex form, of real or complex entries.
///
/// # Safety
/// As `nj_schur_text_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_schur_text_complex(
    sort: *const c_char,
    n: c_int,
    a: *const c_char,
    t: *mut c64,
    ldt: c_int,
    z: *mut c64,
    ldz: c_int,
    values: *mut c64,
    error_bounds: *mut f64,
    selected: *mut c_int,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        sort,
        n,
        t: Output(t, ldt),
        z: Output(z, ldz),
        values,
        error_bounds,
        selected,
    };
    // SAFETY: the caller promises these sizes.
    unsafe {
        call.run(options, extras, |solver, dim, sort| {
            Ok(solver.schur_exact(&Text(a).read(dim, "a")?, sort)?)
        })
    }
}
