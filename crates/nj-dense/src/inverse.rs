//! The inverse by recursive Gauss–Jordan elimination: nearly all of it is matrix products,
//! and it needs little stack, unlike OpenBLAS's threaded `getrf`.

use crate::float::divide;
use crate::simd::{Entries, Simd};
use crate::{Exec, Mat, Path, Runs, Update, c64, gemm, pass, with_simd};
use std::ops::Range;

/// A swap of two entries costs as much as reading so many in order.
const SWAP_NUMBERS: usize = 8;

/// The inverse of a square matrix, or `None` if elimination finds it singular or halts.
pub fn invert(mut a: Mat, exec: &Exec) -> Option<Mat> {
    let n = a.rows();
    assert_eq!(n, a.cols());
    let mut pivots = vec![0; n];
    eliminate(&mut a, 0..n, &mut pivots, exec)?;
    for (k, &pivot) in pivots
        .iter()
        .enumerate()
        .rev()
        .filter(|&(k, &pivot)| k != pivot)
    {
        let (x, y) = a.two_columns_mut(k, pivot);
        x.swap_with_slice(y);
    }
    (a.is_finite() && !exec.is_halted()).then_some(a)
}

/// Replaces these columns by those of the row transformation that makes them unit vectors.
fn eliminate(a: &mut Mat, cols: Range<usize>, pivots: &mut [usize], exec: &Exec) -> Option<()> {
    let leaf = exec.tuning.elimination_leaf;
    exec.check().ok()?;
    if cols.len() <= leaf {
        return with_simd!(exec, |simd| if a.is_complex() {
            eliminate_leaf::<_, true>(simd, a, cols, pivots)
        } else {
            eliminate_leaf::<_, false>(simd, a, cols, pivots)
        });
    }
    exec.reach(Path::BlockedElimination);
    let middle = cols.start + (cols.len() / 2).next_multiple_of(leaf / 2);
    let (left, right) = (cols.start..middle, middle..cols.end);
    eliminate(a, left.clone(), pivots, exec)?;
    transform(a, left.clone(), right.clone(), pivots, exec);
    eliminate(a, right.clone(), pivots, exec)?;
    transform(a, right, left, pivots, exec);
    Some(())
}

/// Applies the row transformation held in the columns `done` to the adjacent columns `other`.
fn transform(a: &mut Mat, done: Range<usize>, other: Range<usize>, pivots: &[usize], exec: &Exec) {
    let (n, height, stride) = (a.rows(), a.height(), a.stride());
    let planes = &mut a.storage_mut()[other.start * stride..other.end * stride];
    let swaps = SWAP_NUMBERS * done.len() * other.len();
    pass(Runs::new(planes, height), swaps, |planes, _| {
        for (_, plane) in planes.numbered(0) {
            done.clone().for_each(|k| plane.swap(k, pivots[k]));
        }
    });
    let pivot_rows = a.view().block(done.clone(), other.clone()).to_mat();
    a.view_mut().block(done.clone(), other.clone()).clear();
    let both = a
        .view_mut()
        .block(0..n, done.start.min(other.start)..done.end.max(other.end));
    let (transformation, target) = if done.start < other.start {
        both.split_at_column(done.len())
    } else {
        let (target, transformation) = both.split_at_column(other.len());
        (transformation, target)
    };
    gemm(
        target,
        Update::Add,
        transformation.view(),
        pivot_rows.view(),
        exec,
    );
}

#[inline(always)]
fn eliminate_leaf<S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &mut Mat,
    cols: Range<usize>,
    pivots: &mut [usize],
) -> Option<()> {
    let mut multipliers = Mat::zeros(a.rows(), 1, COMPLEX);
    for k in cols.clone() {
        let p = pivot_row::<COMPLEX>(a, k)?;
        pivots[k] = p;
        let reciprocal = divide(c64::ONE, a.get(p, k));
        a.set(p, k, a.get(k, k));
        a.set(k, k, c64::ZERO);
        multipliers.column_mut(0).copy_from_slice(a.column(k));
        a.column_mut(k).fill(0.0);
        a.set(p, k, c64::ONE);
        // A vector load waits for any single entry just stored in it, so all those go first.
        let (stride, height) = (a.stride(), a.height());
        let leaf = &mut a.storage_mut()[cols.start * stride..cols.end * stride];
        let at = |x: &[f64]| c64::new(x[k], if COMPLEX { x[height + k] } else { 0.0 });
        for column in leaf.chunks_mut(stride) {
            column.swap(k, p);
            if COMPLEX {
                column.swap(height + k, height + p);
                c64 {
                    re: column[k],
                    im: column[height + k],
                } = at(column) * reciprocal;
            } else {
                column[k] *= reciprocal.re;
            }
        }
        for column in leaf.chunks_mut(stride) {
            Entries::<f64, S, COMPLEX>::axpy(simd, column, -at(column), multipliers.column(0), 0);
        }
    }
    Some(())
}

/// The row, from k on, of nearly the largest entry in column k; `None` if all are zero.
#[inline(always)]
fn pivot_row<const COMPLEX: bool>(a: &Mat, k: usize) -> Option<usize> {
    // Sizes are ordered as their bits. With the row in the low ones, one SIMD maximum finds it.
    const ROW_BITS: u64 = (1 << 24) - 1;
    let (re, im) = a.planes(k);
    let entries = re[k..].iter().zip(&if COMPLEX { im } else { re }[k..]);
    let best = entries.enumerate().fold(0, |best, (i, (re, im))| {
        let size = re.abs() + if COMPLEX { im.abs() } else { 0.0 };
        best.max(size.to_bits() & !ROW_BITS | (ROW_BITS - i as u64))
    });
    (best > ROW_BITS).then_some(k + (!best & ROW_BITS) as usize)
}
