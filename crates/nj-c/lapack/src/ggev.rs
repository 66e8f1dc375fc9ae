//! `dggev_` and `zggev_`.
//!
//! LAPACK's routine answers workspace queries and illegal arguments. It also takes the pencils for
//! which we have no better answer, such as singular ones.

use crate::host::call_host;
use crate::packing::{Entry, Parts, Results, Values, copied, view};
use crate::solve::solve;
use naive_jacobi::c64;
use naive_jacobi::ndarray::{Array2, ArrayView1, ArrayView2};
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The least `LWORK` over n.
const REAL_WORKSPACE: i64 = 8;
const COMPLEX_WORKSPACE: i64 = 2;
/// The exponents between which both parts of α keep their bits, and sums of α or β do not overflow.
const LEAST_EXPONENT: i32 = -968;
const GREATEST_EXPONENT: i32 = 1020;

/// Each method is safe if the arrays have the sizes that LAPACK documents.
struct Call<T, V> {
    jobs: [u8; 2],
    n: c_int,
    /// A and B, each with its leading dimension.
    matrices: [(*mut T, c_int); 2],
    /// Its values are the α.
    results: Results<T, V>,
    beta: *mut T,
}

impl<T: Entry, V: Values> Call<T, V> {
    /// Whether the results were written. If not, nothing has changed.
    unsafe fn run(&self, work: *mut T, lwork: c_int, workspace: i64) -> bool {
        let least = workspace * i64::from(self.n);
        let is_legal = self.jobs.iter().all(|job| b"NnVv".contains(job))
            && self.n > 0
            && self.matrices.iter().all(|matrix| matrix.1 >= self.n)
            && self.results.has_room(self.n)
            && i64::from(lwork) >= least;
        // SAFETY: the arguments are legal.
        let attempt = AssertUnwindSafe(|| unsafe {
            self.solve()?;
            work.write(T::from(least as f64));
            Some(())
        });
        is_legal && matches!(catch_unwind(attempt), Ok(Some(())))
    }

    unsafe fn solve(&self) -> Option<()> {
        // SAFETY: each has n columns, its leading dimension apart, and is copied at once.
        let [a, b] = (self.matrices).map(|(a, lda)| normalised(unsafe { view(a, self.n, lda) }));
        let ((a, a_exponent), (b, b_exponent)) = (a?, b?);
        let eigen = solve(self.results.wanted, |solver| solver.solve_pencil(&a, &b)).ok()?;
        let columns = T::columns(&eigen).filter(|_| eigen.report().converged())?;
        // SAFETY: each list has n entries, and the leading dimensions are checked.
        unsafe {
            for (k, column) in columns.iter().enumerate() {
                let (alpha, beta) = homogeneous(column.value(&eigen), a_exponent, b_exponent);
                self.results.values.set(k, alpha);
                self.beta.add(k).write(T::from(beta));
            }
            self.results.write_vectors(&eigen, &columns, largest_entry);
        }
        Some(())
    }
}

/// The matrix over a power of two near its largest entry, and that exponent, so that no eigenvalue
/// overflows for the matrices' sizes alone. The exponent is 0 if the division would not be exact.
fn normalised<T: Entry>(a: ArrayView2<T>) -> Option<(Array2<T>, i32)> {
    let own = exponent(a.fold(0.0, |largest, &z| size(z.into()).max(largest)));
    let divided = copied(a, |entry| {
        let quotient = scaled(entry.into(), -own);
        (scaled(quotient, own) == entry.into()).then(|| T::packed(quotient, false))
    });
    divided
        .map(|a| (a, own))
        .or_else(|| Some((copied(a, Some)?, 0)))
}

/// α and β for an eigenvalue of the normalised pencil, about as large as A and B, as LAPACK's are.
/// β is a power of two, so that the caller's α/β has every bit of the eigenvalue.
fn homogeneous(value: c64, a_exponent: i32, b_exponent: i32) -> (c64, f64) {
    if !value.is_finite() {
        return (scaled(c64::ONE, a_exponent), 0.0);
    }
    let own = exponent(size(value));
    let exponents = [own + a_exponent, b_exponent];
    let (least, greatest) = (
        exponents[0].min(exponents[1]),
        exponents[0].max(exponents[1]),
    );
    let shift = (-own.max(0))
        .max(LEAST_EXPONENT - least)
        .min(GREATEST_EXPONENT - greatest);
    (
        scaled(value, a_exponent + shift),
        scaled(c64::ONE, b_exponent + shift).re,
    )
}

/// LAPACK gives the largest entry of each vector |re| + |im| = 1.
fn largest_entry(vector: ArrayView1<c64>) -> Option<f64> {
    vector.iter().map(|z| z.l1_norm()).reduce(f64::max)
}

fn size(z: c64) -> f64 {
    z.re.abs().max(z.im.abs())
}

fn exponent(size: f64) -> i32 {
    if size == 0.0 || !size.is_finite() {
        return 0;
    }
    (size.log2().floor() as i32).min(f64::MAX_EXP - 1)
}

/// z·2^exponent, in three steps of one direction, since the power itself may not be a double.
fn scaled(z: c64, exponent: i32) -> c64 {
    let third = exponent / 3;
    let steps = [third, third, exponent - 2 * third];
    steps.iter().fold(z, |z, &step| z * 2_f64.powi(step))
}

/// LAPACK's `DGGEV`.
///
/// # Safety
/// The arrays have the sizes that LAPACK documents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dggev_(
    jobvl: *const u8,
    jobvr: *const u8,
    n: *const c_int,
    a: *mut f64,
    lda: *const c_int,
    b: *mut f64,
    ldb: *const c_int,
    alphar: *mut f64,
    alphai: *mut f64,
    beta: *mut f64,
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
        let jobs = [*jobvl, *jobvr];
        let call = Call {
            jobs,
            n: *n,
            matrices: [(a, *lda), (b, *ldb)],
            results: Results::new(Parts(alphar, alphai), jobs, [vl, vr], [*ldvl, *ldvr]),
            beta,
        };
        *info = if call.run(work, *lwork, REAL_WORKSPACE) {
            0
        } else {
            call_host!(c"dggev_", n; jobvl, jobvr, n, a, lda, b, ldb, alphar, alphai, beta,
                vl, ldvl, vr, ldvr, work, lwork; info)
        };
    }
}

/// LAPACK's `ZGGEV`.
///
/// # Safety
/// The arrays have the sizes that LAPACK documents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zggev_(
    jobvl: *const u8,
    jobvr: *const u8,
    n: *const c_int,
    a: *mut c64,
    lda: *const c_int,
    b: *mut c64,
    ldb: *const c_int,
    alpha: *mut c64,
    beta: *mut c64,
    vl: *mut c64,
    ldvl: *const c_int,
    vr: *mut c64,
    ldvr: *const c_int,
    work: *mut c64,
    lwork: *const c_int,
    rwork: *mut f64,
    info: *mut c_int,
) {
    // SAFETY: the scalars can be read, and the arrays have LAPACK's sizes.
    unsafe {
        let jobs = [*jobvl, *jobvr];
        let call = Call {
            jobs,
            n: *n,
            matrices: [(a, *lda), (b, *ldb)],
            results: Results::new(alpha, jobs, [vl, vr], [*ldvl, *ldvr]),
            beta,
        };
        *info = if call.run(work, *lwork, COMPLEX_WORKSPACE) {
            0
        } else {
            call_host!(c"zggev_", n; jobvl, jobvr, n, a, lda, b, ldb, alpha, beta,
                vl, ldvl, vr, ldvr, work, lwork, rwork; info)
        };
    }
}
