//! The inverse of a Cholesky factor in double precision, for a matrix that may not have one.

use nj_dense::float::{UNIT, pow2};
use nj_dense::{Exec, Mat, Update, c64, gemm};
use std::iter::{once, successors};
use std::ops::Range;

/// Without a shift, a factor with a larger condition number is mostly rounding errors.
const SOUND_CONDITION: f64 = pow2(26);
/// Each shift is this many times the one before, and the first is so many roundoffs of the norm.
const SHIFT_GROWTH: f64 = 16.0;
/// So few columns are eliminated without a matrix product.
const LEAF: usize = 4;

/// What one factorisation of G + δI gives.
pub enum Attempt {
    /// An upper triangular Y with Yᴴ(G + δI)Y ≈ I.
    InverseRoot(Mat),
    /// A column y for which yᴴ(G + δI)y seems not to be positive.
    Breakdown(Mat),
}

/// The attempts on a Hermitian G with shifts δ that grow from zero. For a positive definite G of any
/// condition number, the first Y takes a factor of up to 2⁴⁸ out of it (Ogita and Oishi).
pub fn attempts<'a>(gram: &'a Mat, exec: &'a Exec) -> impl Iterator<Item = Attempt> + 'a {
    let norm = gram.norm();
    let shares = successors(Some(SHIFT_GROWTH * UNIT), |share| {
        Some(share * SHIFT_GROWTH)
    });
    let shares =
        once(0.0).chain(shares.take_while(|&share| share <= SHIFT_GROWTH && !exec.is_halted()));
    shares.filter_map(move |share| match attempt(gram, share * norm, exec) {
        Attempt::InverseRoot(y) if share == 0.0 && y.norm() * norm.sqrt() > SOUND_CONDITION => None,
        attempt => Some(attempt),
    })
}

/// The column operations that take G + δI to L take the identity below it to L⁻ᴴ.
fn attempt(gram: &Mat, shift: f64, exec: &Exec) -> Attempt {
    let n = gram.rows();
    let mut both = Mat::zeros(2 * n, n, gram.is_complex());
    both.view_mut().block(0..n, 0..n).assign(gram.view());
    for k in 0..n {
        both.add_to(k, k, shift.into());
        both.set(n + k, k, c64::ONE);
    }
    match eliminate(&mut both, 0..n, exec) {
        Ok(()) => Attempt::InverseRoot(both.view().block(n..2 * n, 0..n).to_mat()),
        Err(k) => Attempt::Breakdown(both.view().block(n..2 * n, k..k + 1).to_mat()),
    }
}

/// Finishes these columns, or gives the first whose pivot is not positive.
fn eliminate(both: &mut Mat, columns: Range<usize>, exec: &Exec) -> Result<(), usize> {
    if columns.len() <= LEAF {
        return columns
            .clone()
            .try_for_each(|k| eliminate_one(both, k, columns.end));
    }
    let middle = columns.start + columns.len() / 2;
    eliminate(both, columns.start..middle, exec)?;
    // The rows before these are finished, and those after them are zero so far.
    let rows = middle..both.cols() + middle;
    let (done, rest) = both
        .view_mut()
        .block(rows, columns.clone())
        .split_at_column(columns.len() / 2);
    let factors = done
        .view()
        .block(0..columns.end - middle, 0..columns.len() / 2)
        .adjoint();
    gemm(rest, Update::Subtract, done.view(), factors, exec);
    eliminate(both, middle..columns.end, exec)
}

/// Finishes column k, and takes it out of the others before `end`.
fn eliminate_one(both: &mut Mat, k: usize, end: usize) -> Result<(), usize> {
    let pivot = Some(both.get(k, k).re)
        .filter(|&pivot| pivot > 0.0)
        .ok_or(k)?;
    both.scale_column(k, pivot.sqrt().recip());
    for j in k + 1..end {
        let factor = both.get(j, k).conj();
        (j..=both.cols() + k).for_each(|i| both.add_to(i, j, -factor * both.get(i, k)));
    }
    Ok(())
}
