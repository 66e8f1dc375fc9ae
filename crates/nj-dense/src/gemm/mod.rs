//! The matrix product, blocked as in Goto and van de Geijn's scheme.
//!
//! A complex product takes three real ones. Zero columns of the left factor's panels are
//! skipped, so sparse, banded and triangular factors cost only what they hold.

mod kernel;
mod pack;

pub(crate) use pack::Left;

use crate::float::{UNIT, exponent, pow2};
use crate::pool::Scratch;
use crate::{Exec, Mat, MatMut, MatRef, Path, Real, pass, with_simd};

/// The number of terms summed in registers before the sum is added to the result.
const DEPTH: usize = 128;

/// A multiple of the rows of every register tile, so that a band of C has the tiles of the whole.
const BAND_ROWS: usize = 64;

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
pub fn multiply<T: Real>(a: MatRef<'_, T>, b: MatRef<'_, T>, exec: &Exec) -> Mat<T> {
    let mut c = Mat::unwritten(a.rows, b.cols, a.imag != 0 || b.imag != 0);
    gemm(c.view_mut(), Update::Set, a, b, exec);
    if exec.is_halted() {
        // What a halted product leaves must not depend on earlier solves.
        c.view_mut().clear();
    }
    c
}

impl Mat {
    /// The product with `other`. Small matrices skip the packing, which would cost most of it.
    pub fn times(&self, other: &Self, exec: &Exec) -> Self {
        let (rows, inner, complex) = (self.rows(), self.cols(), self.is_complex());
        if rows.max(inner) > exec.tuning.direct_product_order || complex != other.is_complex() {
            return multiply(self.view(), other.view(), exec);
        }
        assert_eq!(inner, other.rows());
        exec.charge(rows * inner * other.cols() * if complex { 3 } else { 1 });
        let mut product = Self::zeros(rows, other.cols(), complex);
        with_simd!(exec, |simd| if complex {
            kernel::direct::<_, true>(simd, &mut product, self, other)
        } else {
            kernel::direct::<_, false>(simd, &mut product, self, other)
        });
        product
    }
}

/// Updates C with the product AB. C must be complex exactly if a factor is.
pub fn gemm<T: Real>(
    c: MatMut<'_, T>,
    update: Update,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    exec: &Exec,
) {
    T::gemm(c, update, a, b, exec);
}

/// C = AB in double precision, for real factors of which A is stored in single precision, by columns.
pub(crate) fn multiply_widened(
    c: MatMut<'_, f64>,
    a: MatRef<'_, f32>,
    b: MatRef<'_, f64>,
    exec: &Exec,
) {
    assert!(a.imag == 0 && a.row_step == 1 && a.rows.is_multiple_of(Mat::<f64>::PADDING));
    on_threads(c, Update::Set, Left::Single(a), b, exec);
}

pub(crate) fn on_threads<T: Real>(
    c: MatMut<'_, T>,
    update: Update,
    a: Left<'_, T>,
    b: MatRef<'_, T>,
    exec: &Exec,
) {
    let (rows, inner, is_complex) = a.shape();
    assert_eq!((rows, inner, b.cols), (c.rows, b.rows, c.cols));
    assert_eq!(c.imag != 0, is_complex || b.imag != 0);
    let work = rows * c.cols * inner * (1 + usize::from(is_complex) + usize::from(b.imag != 0));
    if work == 0 {
        if update == Update::Set {
            c.clear();
        }
        return;
    }
    exec.reach(Path::BlockedProduct);
    let is_narrow = 2 * c.cols < rows.min(inner) && work < exec.tuning.piece_work;
    if is_narrow && c.rows > BAND_ROWS && exec.threads_for(work) > 1 {
        return by_bands(c, update, (a, b), work, exec);
    }
    let rows = 0..b.rows;
    exec.by_columns(c, work, |c, first, exec| {
        let b = b.block(rows.clone(), first..first + c.cols);
        on_this_thread(c, update, a, b, exec);
    });
}

fn on_this_thread<T: Real>(
    c: MatMut<'_, T>,
    update: Update,
    a: Left<'_, T>,
    b: MatRef<'_, T>,
    exec: &Exec,
) {
    Scratch::with(|scratch| {
        with_simd!(exec, |simd| kernel::blocked(simd, c, update, a, b, scratch))
    });
}

/// Shares the rows of a narrow C: if its columns were shared, every thread would pack all of A.
/// Bands of rows interleave in memory, so each is formed in a copy.
fn by_bands<T: Real>(
    c: MatMut<'_, T>,
    update: Update,
    (a, b): (Left<'_, T>, MatRef<'_, T>),
    work: usize,
    exec: &Exec,
) {
    exec.charge(work);
    if exec.is_halted() {
        return;
    }
    exec.reach(Path::SharedColumns);
    let (old, height) = (
        c.view(),
        c.rows
            .div_ceil(exec.threads_for(work))
            .next_multiple_of(BAND_ROWS),
    );
    let band = |first: usize| {
        let rows = first..old.rows.min(first + height);
        (Mat::unwritten(rows.len(), old.cols, old.is_complex()), rows)
    };
    let mut bands = Vec::from_iter((0..old.rows).step_by(height).map(band));
    exec.in_parallel(bands.iter_mut().collect(), |(band, rows), exec| {
        if update != Update::Set {
            band.view_mut().assign(old.block(rows.clone(), 0..old.cols));
        }
        on_this_thread(
            band.view_mut(),
            update,
            a.block(rows.clone(), 0..b.rows),
            b,
            exec,
        );
    });
    let numbers = c.rows * c.cols;
    pass(c, numbers, |part, first| {
        for (band, rows) in &bands {
            let from = band.view().block(0..rows.len(), first..first + part.cols);
            let to = MatMut {
                data: &mut *part.data,
                ..part
            };
            to.block(rows.clone(), 0..from.cols).assign(from);
        }
    });
}

/// AB in single precision, at twice the speed: to about 20 bits of ‖row‖‖column‖, with no bound.
/// The entries of A must be within 2^±40 of one, or negligible; the columns of B may have any size.
pub fn multiply_roughly(a: &Mat, b: &Mat, exec: &Exec) -> Mat {
    exec.reach(Path::SingleProduct);
    let scales: Vec<f64> = b
        .column_norms()
        .into_iter()
        .map(|norm| pow2(exponent(norm).max(-1000)))
        .collect();
    let product: Mat<f32> = multiply(
        a.cast(|_| 1.0).view(),
        b.cast(|j| scales[j].recip()).view(),
        exec,
    );
    product.cast(|j| scales[j])
}
