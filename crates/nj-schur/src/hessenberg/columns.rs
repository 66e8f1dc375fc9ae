//! The work inside one panel, which goes a column at a time.

use super::PANEL;
use crate::combination;
use nj_dense::float::modulus;
use nj_dense::simd::{self, Entries, Simd};
use nj_dense::{Exec, Mat, Real, c64};
use std::ops::Range;

/// Multiply-adds of a product with a vector that repay a helper.
const SHARED_WORK: usize = 1 << 17;

/// Reduces the panel's own columns below row `first`, and fills U, V and Y = AU there.
/// Returns whether any column needed it.
#[inline(always)]
pub fn reduce_panel<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &mut Mat<T>,
    first: usize,
    [u, v, y]: &mut [Mat<T>; 3],
    exec: &Exec,
) -> bool {
    let mut reflected = false;
    for j in 0..v.cols() {
        let col = first + j;
        if reflected {
            let weights = &mut [c64::ZERO; PANEL][..j];
            for (l, weight) in weights.iter_mut().enumerate() {
                *weight = v.get(col, l).conj();
            }
            let x = a.column_mut(col);
            combination::subtract::<T, S, COMPLEX>(simd, x, y.storage(), first, weights);
            transform::<T, S, COMPLEX>(simd, [v, u], j, a.column_mut(col), first);
        }
        if col + 2 >= a.rows() || !reflect::<T, S, COMPLEX>(simd, a, col, v, j) {
            continue;
        }
        reflected = true;
        trailing_product::<T, S, COMPLEX>(simd, a, first, v, j, y.column_mut(j), exec);
        u.column_mut(j).copy_from_slice(v.column(j));
        accumulate::<T, S, COMPLEX>(simd, v, j, &mut [u, y], first);
    }
    reflected
}

/// Takes reflection j into I − UVᴴ: column j of U, or of AU, loses the earlier ones times Vᴴvⱼ.
#[inline(always)]
pub fn accumulate<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    v: &Mat<T>,
    j: usize,
    factors: &mut [&mut Mat<T>],
    first: usize,
) {
    let overlaps = &mut [c64::ZERO; PANEL][..j];
    combination::overlaps::<T, S, COMPLEX>(simd, v.storage(), v.column(j), first + j, overlaps);
    for factor in factors {
        let (old, new) = factor.storage_mut().split_at_mut(j * v.stride());
        combination::subtract::<T, S, COMPLEX>(simd, &mut new[..v.stride()], old, first, overlaps);
    }
}

/// x −= UVᴴx from row `first` on, with the first `count` columns of U and V.
#[inline(always)]
pub fn transform<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    [u, v]: [&Mat<T>; 2],
    count: usize,
    x: &mut [T],
    first: usize,
) {
    let weights = &mut [c64::ZERO; PANEL][..count];
    combination::overlaps::<T, S, COMPLEX>(simd, v.storage(), x, first, weights);
    combination::subtract::<T, S, COMPLEX>(simd, x, u.storage(), first, weights);
}

/// A −= Avvᴴ.
#[inline(always)]
pub fn reflect_rows<S: Simd, const COMPLEX: bool>(simd: S, a: &mut Mat, v: &Mat) {
    let (n, mut y) = (a.rows(), v.zeros_like());
    rows_of_product::<f64, S, COMPLEX>(simd, a, 0..n, 0, v, 0, y.column_mut(0));
    for j in 0..n {
        let weight = -v.get(j, 0).conj();
        Entries::<f64, S, COMPLEX>::axpy(simd, a.column_mut(j), weight, y.column(0), 0);
    }
}

/// Zeroes column `col` below the subdiagonal by I − vvᴴ, with v put in column `j` of V.
/// Returns false if it was zero already.
#[inline(always)]
pub fn reflect<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &mut Mat<T>,
    col: usize,
    v: &mut Mat<T>,
    j: usize,
) -> bool {
    let height = a.height();
    for (from, to) in a
        .column_mut(col)
        .chunks_exact_mut(height)
        .zip(v.column_mut(j).chunks_exact_mut(height))
    {
        from[col + 2..].swap_with_slice(&mut to[col + 2..]);
    }
    let below = Entries::<T, S, COMPLEX>::dot(simd, v.column(j), v.column(j), col).re;
    // Far below the rounding errors of A, and still far above underflow.
    if below <= T::EPSILON.powi(4) {
        v.column_mut(j).fill(T::ZERO);
        return false;
    }
    let head = a.get(col + 1, col);
    let (size, length) = (modulus(head), (head.norm_sqr() + below).sqrt());
    let phase = if size.is_normal() {
        head / size
    } else {
        c64::ONE
    };
    a.set(col + 1, col, -phase * length);
    v.set(col + 1, j, phase * (size + length));
    v.scale_column(j, (length * (length + size)).sqrt().recip());
    true
}

/// Fills y, which is zero, with Avⱼ from the first row of the panel on. Memory bandwidth limits
/// this step.
#[inline(always)]
fn trailing_product<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &Mat<T>,
    first_row: usize,
    v: &Mat<T>,
    j: usize,
    y: &mut [T],
    exec: &Exec,
) {
    let (n, first_col) = (a.rows(), first_row + j + 1);
    let work = (n - first_row) * (n - first_col) * if COMPLEX { 4 } else { 1 };
    exec.charge(work);
    let parts = exec.threads().min(work / SHARED_WORK);
    if parts <= 1 {
        return rows_of_product::<T, S, COMPLEX>(simd, a, first_row..n, first_col, v, j, y);
    }
    // Each thread takes whole rows, so the order of each sum does not depend on their number.
    let mut sums = Mat::<T>::zeros(n, parts, COMPLEX);
    let edge =
        |part: usize| (first_row + ((n - first_row) * part / parts).next_multiple_of(PANEL)).min(n);
    let tasks = sums.storage_mut().chunks_exact_mut(y.len()).enumerate();
    exec.in_parallel(tasks.collect(), |(part, sum), _| {
        let rows = edge(part)..edge(part + 1);
        if !rows.is_empty() {
            simd::run(
                simd,
                #[inline(always)]
                || rows_of_product::<T, S, COMPLEX>(simd, a, rows, first_col, v, j, sum),
            );
        }
    });
    for part in 0..parts {
        Entries::<T, S, COMPLEX>::axpy(simd, y, c64::ONE, sums.column(part), first_row);
    }
}

/// These rows of [`trailing_product`].
#[inline(always)]
fn rows_of_product<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &Mat<T>,
    rows: Range<usize>,
    first_col: usize,
    v: &Mat<T>,
    j: usize,
    y: &mut [T],
) {
    const GROUP: usize = 4;
    let n = a.rows();
    let groups = (n - first_col) / GROUP;
    for group in 0..groups {
        // Turning round each time starts on the columns that are still in cache.
        let col = first_col
            + GROUP
                * if j.is_multiple_of(2) {
                    group
                } else {
                    groups - 1 - group
                };
        let mut terms = [(
            a.column(col),
            Entries::<T, S, COMPLEX>::splat(simd, c64::ZERO),
        ); GROUP];
        for (l, term) in terms.iter_mut().enumerate() {
            *term = (
                &a.column(col + l)[..y.len()],
                Entries::splat(simd, v.get(col + l, j)),
            );
        }
        for row in Entries::<T, S, COMPLEX>::rows(rows.start, rows.end) {
            let mut sum = Entries::load(simd, y, row);
            for (column, weight) in terms {
                sum = sum.add_product(Entries::load(simd, column, row), weight);
            }
            sum.store(y, row);
        }
    }
    for col in first_col + GROUP * groups..n {
        let weight = Entries::<T, S, COMPLEX>::splat(simd, v.get(col, j));
        for row in Entries::<T, S, COMPLEX>::rows(rows.start, rows.end) {
            Entries::load(simd, y, row)
                .add_product(Entries::load(simd, a.column(col), row), weight)
                .store(y, row);
        }
    }
}
