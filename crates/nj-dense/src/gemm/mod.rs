//! The matrix product, blocked as in Goto and van de Geijn's scheme.
//!
//! A complex product takes three real ones. Zero columns of the left factor's panels are
//! skipped, so sparse, banded and triangular factors cost only what they hold.

mod kernel;
mod pack;

use crate::float::UNIT;
use crate::{Mat, MatMut, MatRef, Real, context, with_simd};
use std::cell::RefCell;

/// The number of terms summed in registers before the sum is added to the result.
const DEPTH: usize = 128;
/// Multiply-adds that repay starting a thread.
const THREAD_WORK: usize = 1 << 21;

thread_local! {
    /// Room for packed panels: one buffer for each thread that works for this one.
    static BUFFERS: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// What [`gemm`] does with the product.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Update {
    /// C = AB.
    Set,
    /// C += AB.
    Add,
    /// C −= AB.
    Subtract,
}

/// A γ such that each entry of a double-precision product with `terms` terms is within
/// γ‖row‖₂‖column‖₂ of the exact one, but for underflow.
pub fn product_error(terms: usize, complex: bool) -> f64 {
    // The imaginary part errs by three times the real part's bound, and √(1 + 3²) < 3.2.
    let roundings = terms.min(DEPTH) + terms.div_ceil(DEPTH) + 5;
    roundings as f64 * UNIT * if complex { 3.2 } else { 1.0 }
}

/// The product AB.
pub fn multiply<T: Real>(a: MatRef<'_, T>, b: MatRef<'_, T>) -> Mat<T> {
    let mut c = Mat::zeros(a.rows, b.cols, a.imag != 0 || b.imag != 0);
    gemm(c.view_mut(), Update::Set, a, b);
    c
}

/// Updates C with the product AB. C must be complex exactly if a factor is.
pub fn gemm<T: Real>(c: MatMut<'_, T>, update: Update, a: MatRef<'_, T>, b: MatRef<'_, T>) {
    T::gemm(c, update, a, b);
}

pub(crate) fn on_threads<T: Real>(
    c: MatMut<'_, T>,
    update: Update,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) {
    assert_eq!((a.rows, a.cols, b.cols), (c.rows, b.rows, c.cols));
    assert_eq!(c.imag != 0, a.imag != 0 || b.imag != 0);
    let work = c.rows * c.cols * a.cols * (1 + usize::from(a.imag != 0) + usize::from(b.imag != 0));
    if work == 0 {
        if update == Update::Set {
            c.clear();
        }
        return;
    }
    context::charge(work);
    let threads = context::threads()
        .min(work / THREAD_WORK)
        .min(c.cols)
        .max(1);
    let run = |(c, b, buffer): (MatMut<'_, T>, MatRef<'_, T>, &mut Vec<f64>)| {
        with_simd!(|simd| kernel::blocked(simd, c, update, a, b, buffer));
    };
    BUFFERS.with_borrow_mut(|buffers| {
        buffers.resize_with(threads.max(buffers.len()), Vec::new);
        if threads == 1 {
            return run((c, b, &mut buffers[0]));
        }
        let (mut rest, mut tasks) = (c, Vec::new());
        for (t, buffer) in buffers[..threads].iter_mut().enumerate() {
            let cols = b.cols * t / threads..b.cols * (t + 1) / threads;
            let (part, later) = rest.split_at_column(cols.len());
            rest = later;
            tasks.push((part, b.block(0..b.rows, cols), buffer));
        }
        context::in_parallel(tasks, run);
    });
}
