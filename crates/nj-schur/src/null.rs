//! Null spaces, by Householder QR with column pivoting.

use nj_dense::float::modulus;
use nj_dense::simd::{Entries, Simd};
use nj_dense::{Exec, Mat, Path, c64, with_simd};
use std::ops::RangeInclusive;

/// An orthonormal basis of what is orthogonal to the columns of a square matrix of norm near one.
///
/// Its dimension is among `dimensions`: the largest for which no column that is left over is longer
/// than `negligible`.
pub fn complement(
    mut a: Mat,
    dimensions: RangeInclusive<usize>,
    negligible: f64,
    exec: &Exec,
) -> Mat {
    exec.reach(Path::NullSpace);
    with_simd!(exec, |simd| if a.is_complex() {
        factorise::<_, true>(simd, &mut a, dimensions, negligible, exec)
    } else {
        factorise::<_, false>(simd, &mut a, dimensions, negligible, exec)
    })
}

/// Reflection k, I − vvᴴ, replaces column k. The triangle is not needed, and is cleared.
#[inline(always)]
fn factorise<S: Simd, const COMPLEX: bool>(
    simd: S,
    a: &mut Mat,
    dimensions: RangeInclusive<usize>,
    negligible: f64,
    exec: &Exec,
) -> Mat {
    let (n, planes) = (a.rows(), if COMPLEX { 4 } else { 1 });
    let mut squares: Vec<f64> = a.column_norms().iter().map(|norm| norm * norm).collect();
    let mut rank = 0;
    while rank < n - dimensions.start() {
        let pivot = (rank..n).fold(
            rank,
            |best, j| if squares[j] > squares[best] { j } else { best },
        );
        let length = squares[pivot].sqrt();
        if rank >= n - dimensions.end() && length <= negligible {
            break;
        }
        if pivot != rank {
            let (x, y) = a.two_columns_mut(rank, pivot);
            x.swap_with_slice(y);
            squares.swap(rank, pivot);
        }
        let (head, size) = (a.get(rank, rank), modulus(a.get(rank, rank)));
        if (length * length).is_normal() && !exec.is_halted() {
            let phase = if size.is_normal() {
                head / size
            } else {
                c64::ONE
            };
            a.set(rank, rank, phase * (size + length));
            a.scale_column(rank, (length * (length + size)).sqrt().recip());
        } else {
            a.column_mut(rank).fill(0.0);
        }
        exec.charge(6 * planes * (n - rank) * (n - rank));
        for (j, square) in squares
            .iter_mut()
            .enumerate()
            .skip(rank + 1)
            .filter(|(_, square)| **square != 0.0)
        {
            let (x, v) = a.two_columns_mut(j, rank);
            let has_changed = reflect::<S, COMPLEX>(simd, x, v, rank);
            if has_changed || a.get(rank, j) != c64::ZERO {
                a.set(rank, j, c64::ZERO);
                *square = Entries::<f64, S, COMPLEX>::dot(simd, a.column(j), a.column(j), rank).re;
            }
        }
        rank += 1;
    }
    let mut basis = Mat::zeros(n, n - rank, COMPLEX);
    for j in 0..n - rank {
        basis.set(rank + j, j, c64::ONE);
        exec.charge(2 * planes * n * rank);
        for k in (0..rank).rev().filter(|_| !exec.is_halted()) {
            reflect::<S, COMPLEX>(simd, basis.column_mut(j), a.column(k), k);
        }
    }
    basis
}

/// x −= vvᴴx for a v that is zero before `row`; false if that changes nothing.
#[inline(always)]
fn reflect<S: Simd, const COMPLEX: bool>(simd: S, x: &mut [f64], v: &[f64], row: usize) -> bool {
    let weight = Entries::<f64, S, COMPLEX>::dot(simd, v, x, row);
    if weight != c64::ZERO {
        Entries::<f64, S, COMPLEX>::axpy(simd, x, -weight, v, row);
    }
    weight != c64::ZERO
}
