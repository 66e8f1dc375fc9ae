//! The inverse of a matrix of any condition number, by Gaussian elimination in many bits.

use crate::number::Number;
use nj_dense::float::pow2;
use nj_dense::wide::long_work;
use nj_dense::{Exec, Long, Wide};

/// Room for the growth of entries and for the number of terms.
const GUARD_BITS: f64 = 16.0;
/// In multiply-adds of a matrix product: about a sixth of the least default budget.
const AFFORDABLE_WORK: f64 = pow2(36);

/// Whether so many calls of [`inverse_in`] cost little beside the budget of a solve.
pub fn are_inverses_affordable(count: usize, order: usize, bits: f64) -> bool {
    count as f64 * (order as f64).powi(3) * long_work(bits) as f64 <= AFFORDABLE_WORK
}

/// A W whose rows w have ‖wA − a row of I‖ of about 2 to minus `bits` times ‖w‖‖A‖, or less.
/// `None` if a pivot is zero, or the solve halts.
pub fn inverse_in(a: &Wide, bits: f64, exec: &Exec) -> Option<Wide> {
    let (n, bits) = (a.hi().rows(), bits + GUARD_BITS);
    // Aᵀ beside I. Elimination and back-substitution leave Wᵀ there.
    let row = |j: usize| {
        let own = (0..n).map(|i| Number::from(a.exact(i, j)).rounded(bits));
        Vec::from_iter(own.chain((0..n).map(|i| Long::from(f64::from(i == j)).into())))
    };
    a.norm().is_finite().then_some(())?;
    let mut rows = Vec::from_iter((0..n).map(row));
    for k in 0..n {
        let size = |i: usize| rows[i][k].approx().size();
        let place = (k..n).max_by(|&i, &j| size(i).total_cmp(size(j)))?;
        (!size(place).is_zero()).then_some(())?;
        rows.swap(k, place);
        let (above, below) = rows.split_at_mut(k + 1);
        let reciprocal = Number::from(Long::from(1.0))
            .over(&above[k][k], bits)
            .rounded(bits);
        above[k][k..]
            .iter_mut()
            .for_each(|x| *x = x.times(&reciprocal).rounded(bits));
        eliminate(below, &above[k], [k, k + 1], bits, exec)?;
    }
    for k in (0..n).rev() {
        let (above, own) = rows.split_at_mut(k);
        eliminate(above, &own[0], [k, n], bits, exec)?;
    }
    let entry = |i: usize, j: usize| rows[i][n + j].clone().into();
    let mut transpose = Wide::from_longs(n, n, a.hi().is_complex(), entry);
    transpose.truncate(bits);
    Some(transpose.transpose())
}

/// Subtracts from each of the `rows` the multiple of the `pivot` row that clears this `column`.
/// The entries before the `first` are not needed any more.
fn eliminate(
    rows: &mut [Vec<Number>],
    pivot: &[Number],
    [column, first]: [usize; 2],
    bits: f64,
    exec: &Exec,
) -> Option<()> {
    for row in rows.iter_mut().filter(|row| !row[column].is_zero()) {
        exec.charge((pivot.len() - first) * long_work(bits));
        exec.check().ok()?;
        let factor = -std::mem::take(&mut row[column]);
        for (x, y) in row[first..]
            .iter_mut()
            .zip(&pivot[first..])
            .filter(|(_, y)| !y.is_zero())
        {
            *x = std::mem::take(x).plus(factor.times(y)).rounded(bits);
        }
    }
    Some(())
}
