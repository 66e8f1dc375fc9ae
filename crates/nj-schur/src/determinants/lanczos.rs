//! A tridiagonal T with LH = TL, for a unit upper triangular L.
//!
//! This is Lanczos's two-sided process from the first coordinate. Its right vectors are the
//! coordinate axes, so the left ones, the rows of L, are biorthogonal to them by their zeros.

use crate::triangle::Triangle;
use nj_dense::float::divide;
use nj_dense::simd::{self, Entries, Lanes, Simd};
use nj_dense::{Exec, Mat, Real, c64, with_simd};
use std::ops::Range;

/// Rows of H that are added up in registers.
const GROUP: usize = 4;
/// The most lanes in a vector of doubles.
const LANES: usize = Mat::<f64>::PADDING;

/// Each diagonal entry of T, with the product of the two entries that join it to the next.
/// H is rounded to `T`, and the arithmetic is in double. `None` if the process breaks down.
pub fn tridiagonal<T: Real>(h: &Mat, exec: &Exec) -> Option<Vec<[c64; 2]>> {
    let rows: Mat<T> = h.cast(|_| 1.0).view().transpose().to_mat();
    with_simd!(exec, |simd| if h.is_complex() {
        recur::<T, _, true>(simd, &rows, exec)
    } else {
        recur::<T, _, false>(simd, &rows, exec)
    })
}

#[inline(always)]
fn recur<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    rows: &Mat<T>,
    exec: &Exec,
) -> Option<Vec<[c64; 2]>> {
    let n = rows.rows();
    let [mut previous, mut current] = [(); 2].map(|()| Mat::<f64>::zeros(n, 1, COMPLEX));
    let (mut band, mut below) = (Vec::with_capacity(n), c64::ZERO);
    let mut triangle = Triangle::new(n, COMPLEX, exec);
    current.set(0, 0, c64::ONE);
    for k in 0..n {
        exec.charge((n - k) * (n - k) / 2 * if COMPLEX { 4 } else { 1 });
        // γlₖ₊₁ = lₖH − βlₖ₋₁ − αlₖ, in the place of lₖ₋₁. With β = hₖ,ₖ₋₁ entry k − 1 vanishes.
        let next = &mut previous;
        rescale::<S, COMPLEX>(simd, next.column_mut(0), -below, k);
        triangle.add_parts(
            next.column_mut(0),
            (k, k % 2 == 1),
            triangle.parts(k),
            |part, y| {
                simd::run(
                    simd,
                    #[inline(always)]
                    || add_rows::<T, S, COMPLEX>(simd, y, (rows, part.clone()), &current, k),
                );
            },
        );
        let (diagonal, y) = (next.get(k, 0), next.column_mut(0));
        if k + 1 == n {
            band.push([diagonal, c64::ZERO]);
            break;
        }
        Entries::<f64, S, COMPLEX>::axpy(simd, y, -diagonal, current.column(0), k);
        let above = next.get(k + 1, 0);
        below = rows.get(k, k + 1);
        if !above.l1_norm().is_normal() || exec.is_halted() {
            return None;
        }
        band.push([diagonal, above * below]);
        (k / LANES * LANES..=k).for_each(|i| next.set(i, 0, c64::ZERO));
        rescale::<S, COMPLEX>(simd, next.column_mut(0), divide(c64::ONE, above), k + 1);
        std::mem::swap(&mut previous, &mut current);
    }
    Some(band)
}

#[inline(always)]
fn rescale<S: Simd, const COMPLEX: bool>(simd: S, y: &mut [f64], factor: c64, first: usize) {
    let zero = Entries::<f64, S, COMPLEX>::splat(simd, c64::ZERO);
    let factor = Entries::splat(simd, factor);
    for row in Entries::<f64, S, COMPLEX>::rows(first, Entries::<f64, S, COMPLEX>::height(y)) {
        zero.add_product(factor, Entries::load(simd, y, row))
            .store(y, row);
    }
}

/// y += lH from entry k on, with one part of the rows, for an l that is zero before it.
#[inline(always)]
fn add_rows<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    y: &mut [f64],
    (rows, part): (&Mat<T>, Range<usize>),
    l: &Mat,
    k: usize,
) {
    let (n, height) = (rows.rows(), rows.height());
    let groups = part.len().div_ceil(GROUP);
    for group in 0..groups {
        // Turning round each time starts on the rows that are still in cache.
        let first = part.start + GROUP * [group, groups - 1 - group][k % 2];
        let zero = Entries::<f64, S, COMPLEX>::splat(simd, c64::ZERO);
        let mut terms = [(rows.column(first), zero); GROUP];
        for (i, term) in (first..).zip(&mut terms) {
            let weight = if i < part.end { l.get(i, 0) } else { c64::ZERO };
            *term = (rows.column(i.min(n - 1)), Entries::splat(simd, weight));
        }
        for at in Entries::<f64, S, COMPLEX>::rows(k.max(first.saturating_sub(1)), n) {
            let mut sum = Entries::load(simd, y, at);
            for (row, weight) in terms {
                let re = Lanes::load_widened(simd, row, at);
                let im = Lanes::load_widened(simd, row, if COMPLEX { height + at } else { at });
                sum = sum.add_product(Entries { re, im }, weight);
            }
            sum.store(y, at);
        }
    }
}
