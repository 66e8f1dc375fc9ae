//! `dgeevx_` and `zgeevx_`.
//!
//! Their callers are promised LAPACK's balancing, its Schur form in `A`, and condition estimates that
//! rest on both. So LAPACK's routine runs first, and then its values and vectors are replaced by ours.

use crate::arguments::QUERY;
use crate::host::call_host;
use crate::packing::{Entry, Parts, Results, Values, copied, view};
use crate::solve::solve;
use naive_jacobi::c64;
use naive_jacobi::ndarray::{Array2, ArrayView1};
use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Each method is safe if the arrays have the sizes that LAPACK documents.
struct Call<T, V> {
    n: c_int,
    a: *mut T,
    lda: c_int,
    is_query: bool,
    results: Results<T, V>,
    /// `RCONDE` and `RCONDV`, where they are asked for.
    conditions: [Option<*mut f64>; 2],
}

impl<T: Entry, V: Values> Call<T, V> {
    /// `host` runs LAPACK's routine, which also checks the arguments, and gives `INFO`.
    unsafe fn run(&self, host: impl FnOnce() -> c_int) {
        let has_matrix = self.n > 0 && self.lda >= self.n && !self.is_query;
        // SAFETY: `a` has n columns, `lda` ≥ n apart.
        let copy = has_matrix.then(|| copied(unsafe { view(self.a, self.n, self.lda) }, Some));
        // A handler of illegal arguments may `longjmp`, so nothing that needs dropping is held.
        let copy = ManuallyDrop::new(copy.flatten());
        let info = host();
        if let Some(a) = ManuallyDrop::into_inner(copy).filter(|_| info == 0) {
            // Where we have no better answer, LAPACK's stands.
            // SAFETY: LAPACK has accepted the arguments.
            let _ = catch_unwind(AssertUnwindSafe(|| unsafe { self.improve(&a) }));
        }
    }

    unsafe fn improve(&self, a: &Array2<T>) -> Option<()> {
        let eigen = solve(self.results.wanted, |solver| solver.solve(a)).ok()?;
        let mut columns = T::columns(&eigen).filter(|_| eigen.report().converged())?;
        // SAFETY: LAPACK has written n values.
        let theirs = (0..a.nrows()).map(|k| unsafe { self.results.values.get(k) });
        let places = partners(eigen.values(), &Vec::from_iter(theirs))?;
        // The sort is stable, so the two columns of a pair stay together.
        columns.sort_by_key(|column| places[column.source]);
        // SAFETY: each list has n entries, and LAPACK has checked the leading dimensions.
        unsafe {
            for list in self.conditions.into_iter().flatten() {
                let list = std::slice::from_raw_parts_mut(list, columns.len());
                let moved =
                    Vec::from_iter(columns.iter().map(|column| list[places[column.source]]));
                list.copy_from_slice(&moved);
            }
            self.results.write(&eigen, &columns);
        }
        Some(())
    }
}

fn conditions(sense: u8, rconde: *mut f64, rcondv: *mut f64) -> [Option<*mut f64>; 2] {
    [(b"EeBb", rconde), (b"VvBb", rcondv)]
        .map(|(letters, list)| letters.contains(&sense).then_some(list))
}

/// For each of our values, the place of LAPACK's that it replaces, by the least total distance.
fn partners(ours: ArrayView1<c64>, theirs: &[c64]) -> Option<Vec<usize>> {
    let largest = ours.iter().chain(theirs).flat_map(|z| [z.re, z.im]);
    let largest = largest.fold(f64::MIN_POSITIVE, |largest, part| part.abs().max(largest));
    let mut costs = Vec::new();
    costs.try_reserve_exact(ours.len() * theirs.len()).ok()?;
    for z in ours {
        costs.extend(theirs.iter().map(|w| (z / largest - w / largest).norm()));
    }
    Some(lsap::solve(ours.len(), theirs.len(), &costs, false).ok()?.1)
}

/// LAPACK's `DGEEVX`.
///
/// # Safety
/// The arrays have the sizes that LAPACK documents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn dgeevx_(
    balanc: *const u8,
    jobvl: *const u8,
    jobvr: *const u8,
    sense: *const u8,
    n: *const c_int,
    a: *mut f64,
    lda: *const c_int,
    wr: *mut f64,
    wi: *mut f64,
    vl: *mut f64,
    ldvl: *const c_int,
    vr: *mut f64,
    ldvr: *const c_int,
    ilo: *mut c_int,
    ihi: *mut c_int,
    scale: *mut f64,
    abnrm: *mut f64,
    rconde: *mut f64,
    rcondv: *mut f64,
    work: *mut f64,
    lwork: *const c_int,
    iwork: *mut c_int,
    info: *mut c_int,
) {
    // SAFETY: the scalars can be read, and the arrays have LAPACK's sizes.
    unsafe {
        let host = || {
            call_host!(c"dgeevx_", n; balanc, jobvl, jobvr, sense, n, a, lda, wr, wi, vl, ldvl,
                vr, ldvr, ilo, ihi, scale, abnrm, rconde, rcondv, work, lwork, iwork; info)
        };
        let call = Call {
            n: *n,
            a,
            lda: *lda,
            is_query: *lwork == QUERY,
            results: Results::new(Parts(wr, wi), [*jobvl, *jobvr], [vl, vr], [*ldvl, *ldvr]),
            conditions: conditions(*sense, rconde, rcondv),
        };
        call.run(host);
    }
}

/// LAPACK's `ZGEEVX`.
///
/// # Safety
/// The arrays have the sizes that LAPACK documents.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zgeevx_(
    balanc: *const u8,
    jobvl: *const u8,
    jobvr: *const u8,
    sense: *const u8,
    n: *const c_int,
    a: *mut c64,
    lda: *const c_int,
    w: *mut c64,
    vl: *mut c64,
    ldvl: *const c_int,
    vr: *mut c64,
    ldvr: *const c_int,
    ilo: *mut c_int,
    ihi: *mut c_int,
    scale: *mut f64,
    abnrm: *mut f64,
    rconde: *mut f64,
    rcondv: *mut f64,
    work: *mut c64,
    lwork: *const c_int,
    rwork: *mut f64,
    info: *mut c_int,
) {
    // SAFETY: the scalars can be read, and the arrays have LAPACK's sizes.
    unsafe {
        let host = || {
            call_host!(c"zgeevx_", n; balanc, jobvl, jobvr, sense, n, a, lda, w, vl, ldvl,
                vr, ldvr, ilo, ihi, scale, abnrm, rconde, rcondv, work, lwork, rwork; info)
        };
        let call = Call {
            n: *n,
            a,
            lda: *lda,
            is_query: *lwork == QUERY,
            results: Results::new(w, [*jobvl, *jobvr], [vl, vr], [*ldvl, *ldvr]),
            conditions: conditions(*sense, rconde, rcondv),
        };
        call.run(host);
    }
}
