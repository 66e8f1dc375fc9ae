//! The entry points for the singular value decomposition.

use crate::arrays::{Entry, Input, Output, length, write};
use crate::exact::{Source, Text};
use crate::extras::{Product, refuse};
use crate::status::{Failure, converged, status_of};
use crate::structs::{self, Extras, Options};
use naive_jacobi::{Decimal, PreciseSvd, Solver, Svd, SvdShape, c64};
use num_complex::Complex;
use std::ffi::{c_char, c_int};

/// The common arguments. Each method is safe if they, and its own, are as the header describes.
struct Call<T> {
    job: c_char,
    m: c_int,
    n: c_int,
    values: *mut f64,
    u: Output<T>,
    vh: Output<T>,
    error_bounds: *mut f64,
}

impl<T: Entry> Call<T> {
    unsafe fn run(
        &self,
        options: *const Options,
        extras: *const Extras,
        solve: impl FnOnce(&Solver, [usize; 2], SvdShape) -> Result<Svd<T>, Failure>,
    ) -> c_int {
        status_of(|| {
            let (m, n) = (length(self.m, "m")?, length(self.n, "n")?);
            let (shape, [left, right]) = match self.job.to_ne_bytes() {
                [b'S' | b's'] => (SvdShape::Thin, [m.min(n); 2]),
                [b'A' | b'a'] => (SvdShape::Full, [m, n]),
                _ => return Err(Failure::invalid("job must be 'S' or 'A'")),
            };
            // SAFETY: each is null, or as large as it says.
            let (options, extras) = unsafe { structs::read_both(options, extras) }?;
            extras.check(Product::Svd, &options)?;
            let has_u = self.u.is_wanted([m, left], "u")?;
            let has_vh = self.vh.is_wanted([right, n], "vh")?;
            refuse([
                (m.min(n) > 0 && self.values.is_null(), "values is null"),
                (
                    !extras.factor_text.is_null() && !has_u,
                    "extras.factor_text needs u",
                ),
                (
                    !extras.vectors_text.is_null() && !has_vh,
                    "extras.vectors_text needs vh",
                ),
            ])?;
            // SAFETY: the radii are null, or m by n.
            let solver = unsafe { options.solver([m, n], None) }?;
            let found = solve(&solver.vectors(has_u || has_vh), [m, n], shape)?;
            // SAFETY: the results have the shapes that were checked.
            unsafe { self.write(&found, &extras) };
            converged(found.report())
        })
    }

    unsafe fn write(&self, found: &Svd<T>, extras: &Extras) {
        // SAFETY: each list has room for its result.
        unsafe {
            write(self.values, found.values().iter().copied());
            write(self.error_bounds, found.error_bounds().iter().copied());
            self.u.write(found.u());
            self.vh.write(found.vh().view());
            write(extras.left_vector_bounds, found.u_bounds().iter().copied());
            write(extras.vector_bounds, found.v_bounds().iter().copied());
            write(extras.rank, [found.rank() as c_int]);
            if let Some(precise) = found.precise() {
                write_text(precise, extras);
            }
        }
    }
}

/// # Safety
/// Each list of text is null, or has two fields for each number.
unsafe fn write_text(precise: &PreciseSvd, extras: &Extras) {
    let zero = Decimal::default();
    let parts = precise
        .values()
        .iter()
        .flat_map(|value| [Some(value), Some(&zero)]);
    let conjugate = |z: &Complex<Decimal>| {
        Complex::new(
            z.re.clone(),
            Decimal::new(-z.im.significand(), z.im.exponent()),
        )
    };
    let vh = precise.v().map(|v| v.t().map(conjugate));
    // SAFETY: the caller promises this room.
    unsafe {
        extras.write_value_text(parts, precise.error_bounds());
        extras.write_matrix_text(extras.factor_text, precise.u());
        extras.write_matrix_text(extras.vectors_text, vh.as_ref().map(|vh| vh.view()));
    }
}

/// A = U diag(values) VH for a real matrix of m rows and n columns, with descending values and a proven
/// bound on each. With k the lesser of m and n, `job` 'S' gives U of m by k and VH of k by n, and 'A'
/// gives both square, as in LAPACK's `dgesdd`.
///
/// # Safety
/// The matrices are column-major, with their leading dimensions. `values` and `error_bounds` hold k
/// entries, as do the lists in `extras`. Pointers after `values` may be null. Results may overwrite `a`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_svd_real(
    job: c_char,
    m: c_int,
    n: c_int,
    a: *const f64,
    lda: c_int,
    values: *mut f64,
    u: *mut f64,
    ldu: c_int,
    vh: *mut f64,
    ldvh: c_int,
    error_bounds: *mut f64,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        job,
        m,
        n,
        values,
        u: Output(u, ldu),
        vh: Output(vh, ldvh),
        error_bounds,
    };
    // SAFETY: the caller promises these sizes.
    unsafe {
        call.run(options, extras, |solver, dim, shape| {
            Ok(solver.solve_svd(&Input(a, lda).view(dim, "a")?, shape)?)
        })
    }
}

/// The same for a complex matrix.
///
/// # Safety
/// As `nj_svd_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_svd_complex(
    job: c_char,
    m: c_int,
    n: c_int,
    a: *const c64,
    lda: c_int,
    values: *mut f64,
    u: *mut c64,
    ldu: c_int,
    vh: *mut c64,
    ldvh: c_int,
    error_bounds: *mut f64,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        job,
        m,
        n,
        values,
        u: Output(u, ldu),
        vh: Output(vh, ldvh),
        error_bounds,
    };
    // SAFETY: the caller promises these sizes.
    unsafe {
        call.run(options, extras, |solver, dim, shape| {
            Ok(solver.solve_svd(&Input(a, lda).view(dim, "a")?, shape)?)
        })
    }
}

/// The same for the m * n entries that are written in `a`, row by row, as for `nj_eig_text`.
///
/// # Safety
/// `a` ends in a NUL byte. The rest is as for `nj_svd_real`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nj_svd_text(
    job: c_char,
    m: c_int,
    n: c_int,
    a: *const c_char,
    values: *mut f64,
    u: *mut c64,
    ldu: c_int,
    vh: *mut c64,
    ldvh: c_int,
    error_bounds: *mut f64,
    options: *const Options,
    extras: *const Extras,
) -> c_int {
    let call = Call {
        job,
        m,
        n,
        values,
        u: Output(u, ldu),
        vh: Output(vh, ldvh),
        error_bounds,
    };
    // SAFETY: the caller promises these sizes.
    unsafe {
        call.run(options, extras, |solver, dim, shape| {
            Ok(solver.solve_exact_svd(&Text(a).read(dim, "a")?, shape)?)
        })
    }
}
