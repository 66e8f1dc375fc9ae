//! That few eigenvalues of a Hermitian matrix lie beyond a level, by a Cholesky factorisation.

use crate::{SLACK, UNDERFLOW};
use nj_dense::float::UNIT;
use nj_dense::simd::Entries;
use nj_dense::{Exec, Mat, Update, gemm, with_simd};
use std::ops::Range;

/// So few columns are eliminated without a matrix product.
const LEAF: usize = 16;
/// Each term of an entry costs at most this many roundoffs, in its product and in the entry's sum.
const ROUNDOFFS: f64 = 16.0;

/// An end of the spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// That of the least eigenvalues.
    Lower,
    /// That of the greatest.
    Upper,
}

impl End {
    /// The direction in which it lies.
    pub fn sign(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
        }
    }
}

/// At most `count` eigenvalues lie beyond the level, towards the end.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub(super) end: End,
    pub(super) count: usize,
    pub(super) level: f64,
}

impl Limit {
    /// The limit that the norm of `a` sets.
    pub fn by_norm(a: &Mat, end: End) -> Self {
        Self {
            end,
            count: 0,
            level: end.sign() * SLACK * a.norm(),
        }
    }

    /// A limit just beyond `shift`, for as many eigenvalues as U has columns, if ±(shift − A) + UUᴴ
    /// has a Cholesky factor. `a` must be Hermitian, and U of the same field.
    pub fn by_factoring(a: &Mat, end: End, shift: f64, u: &Mat, exec: &Exec) -> Option<Self> {
        let (n, sign, mut c) = (a.rows(), end.sign(), a.zeros_like());
        c.add_scaled(-sign, a);
        (0..n).for_each(|k| c.add_to(k, k, (sign * shift).into()));
        let of_start = c.norm() + u.norm().powi(2);
        gemm(
            c.view_mut(),
            Update::Add,
            u.view(),
            u.view().adjoint(),
            exec,
        );
        eliminate(&mut c, 0..n, exec)?;
        exec.check().ok()?;
        let of_factor: f64 = (0..n).map(|k| c.part_norm(k..n, k).powi(2)).sum();
        let share = ROUNDOFFS * UNIT * (n + u.cols() + 8) as f64;
        let error = SLACK * share * (of_start + of_factor) + n as f64 * UNDERFLOW;
        error.is_finite().then(|| Self {
            end,
            count: u.cols(),
            level: sign * (sign * shift + error).next_up(),
        })
    }
}

/// Replaces these columns of the lower triangle by those of the factor. What is above it is spoilt.
fn eliminate(c: &mut Mat, columns: Range<usize>, exec: &Exec) -> Option<()> {
    if columns.len() <= LEAF {
        return eliminate_singly(c, columns, exec);
    }
    let half = (columns.len() / 2).next_multiple_of(LEAF / 2);
    let (middle, n) = (columns.start + half, c.rows());
    eliminate(c, columns.start..middle, exec)?;
    let (done, rest) = (c.view_mut().block(middle..n, columns.clone())).split_at_column(half);
    let factors = done.view().block(0..columns.end - middle, 0..half);
    gemm(rest, Update::Subtract, done.view(), factors.adjoint(), exec);
    eliminate(c, middle..columns.end, exec)
}

fn eliminate_singly(c: &mut Mat, columns: Range<usize>, exec: &Exec) -> Option<()> {
    let is_complex = c.is_complex();
    for k in columns.clone() {
        let pivot = Some(c.get(k, k).re).filter(|&pivot| pivot > 0.0)?.sqrt();
        let (re, im) = c.planes_mut(k);
        for plane in [re, im].into_iter().filter(|plane| !plane.is_empty()) {
            plane[..k].fill(0.0);
        }
        c.scale_column(k, pivot.recip());
        c.set(k, k, pivot.into());
        with_simd!(exec, |simd| for j in k + 1..columns.end {
            let factor = -c.get(j, k).conj();
            let (from, to) = c.two_columns_mut(k, j);
            if is_complex {
                Entries::<f64, _, true>::axpy(simd, to, factor, from, j);
            } else {
                Entries::<f64, _, false>::axpy(simd, to, factor, from, j);
            }
        });
    }
    Some(())
}
