//! Rough eigenvalues of any tridiagonal matrix, by Rutishauser's LR iteration with implicit double
//! shifts. It keeps the band, which QR would fill. Scaling makes every entry above the diagonal one.

use crate::qr::eigenvalues_of_two;
use nj_dense::float::pow2;
use nj_dense::{Exec, c64};
use std::ops::{Add, Mul, Sub};

/// Dropping a product this small moves an eigenvalue by at most its root, and mostly far less.
const NEGLIGIBLE: f64 = pow2(-72);
/// A sweep with a larger multiplier would lose too many digits, and is made with other shifts.
const GROWTH_LIMIT: f64 = pow2(6);
/// Each refusal raises the limit by this factor, since the matrix may hold large entries itself.
const LENIENCE: f64 = 1.5;
/// Shifts moved by less than this share of their size would meet the same small pivot again.
const DISPLACEMENT: f64 = pow2(-6);
/// Sweeps without a deflation after which the shifts are displaced, to break a cycle.
const EXCEPTIONAL_PERIOD: usize = 12;
/// Sweeps without a deflation after which the iteration has failed.
const SWEEP_LIMIT: usize = 120;

trait Field: Copy + Into<c64> + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> {
    const IS_REAL: bool;
    /// The multiply-adds that a matrix product makes in the time of one step.
    const STEP_WORK: usize = if Self::IS_REAL { 128 } else { 256 };
    fn of(z: c64) -> Self;
    fn size(self) -> f64;
    /// y/x and z/x.
    fn ratios(x: Self, y: Self, z: Self) -> (Self, Self);
}

impl Field for f64 {
    const IS_REAL: bool = true;
    fn of(z: c64) -> Self {
        z.re
    }
    fn size(self) -> f64 {
        self.abs()
    }
    fn ratios(x: Self, y: Self, z: Self) -> (Self, Self) {
        (y / x, z / x)
    }
}

impl Field for c64 {
    const IS_REAL: bool = false;
    fn of(z: c64) -> Self {
        z
    }
    fn size(self) -> f64 {
        self.l1_norm()
    }
    fn ratios(x: Self, y: Self, z: Self) -> (Self, Self) {
        let factor = x.norm_sqr().recip();
        (y * x.conj() * factor, z * x.conj() * factor)
    }
}

/// The eigenvalues, for these diagonal entries and the products that join each to the next.
/// A conjugate pair is adjacent, with its upper member first. `None` if the iteration fails.
pub fn eigenvalues(band: &[[c64; 2]], complex: bool, exec: &Exec) -> Option<Vec<c64>> {
    if complex {
        iterate::<c64>(band, exec)
    } else {
        iterate::<f64>(band, exec)
    }
}

fn iterate<F: Field>(band: &[[c64; 2]], exec: &Exec) -> Option<Vec<c64>> {
    let mut band: Vec<[F; 2]> = band.iter().map(|row| row.map(F::of)).collect();
    let (mut swept, mut values) = (band.clone(), Vec::with_capacity(band.len()));
    let (mut stalled, mut refused) = (0, 0);
    while let Some(&[last, _]) = band.last() {
        band.last_mut()?[1] = F::of(c64::ZERO);
        let end = band.len();
        let is_split = |row: &[F; 2]| row[1].size() <= NEGLIGIBLE;
        let split = band[..end - 1].iter().rposition(is_split);
        let start = split.map_or(0, |k| k + 1);
        if start + 1 == end {
            values.push(last.into());
            band.pop();
            stalled = 0;
            continue;
        }
        let [diagonal, product] = band[end - 2].map(Into::into);
        let mut shifts = eigenvalues_of_two([diagonal, last.into()], product);
        if start + 2 == end {
            shifts.sort_by(|z, w| w.im.total_cmp(&z.im));
            if F::IS_REAL && shifts[0].im != 0.0 {
                shifts[1] = shifts[0].conj();
            }
            values.extend(shifts);
            band.truncate(start);
            stalled = 0;
            continue;
        }
        stalled += 1;
        exec.charge(F::STEP_WORK * (end - start));
        if stalled > SWEEP_LIMIT || exec.is_halted() {
            return None;
        }
        if refused > 0 || stalled.is_multiple_of(EXCEPTIONAL_PERIOD) {
            let reach = band[end - 3][1].size().sqrt()
                + shifts[0].l1_norm() * DISPLACEMENT * pow2(2 * refused.min(3));
            let step = F::of(crate::scatter(stalled, end) * reach).into();
            shifts = shifts.map(|shift| shift + step);
        }
        let growth = sweep(&band[start..], &mut swept[start..end], shifts);
        if growth <= GROWTH_LIMIT * LENIENCE.powi(refused) {
            band[start..].copy_from_slice(&swept[start..end]);
            refused = 0;
        } else {
            refused += 1;
        }
    }
    values.iter().all(|z| z.is_finite()).then_some(values)
}

/// One step on an unreduced block of three rows or more. Gives the size of its multipliers.
fn sweep<F: Field>(old: &[[F; 2]], new: &mut [[F; 2]], [s, t]: [c64; 2]) -> f64 {
    let (n, zero) = (old.len(), F::of(c64::ZERO));
    let ([mut diagonal, mut below], [second, under]) = (old[0], old[1]);
    // The first column of (T − sI)(T − tI), and then the bulge.
    let (from_s, from_t) = (diagonal.into() - s, diagonal.into() - t);
    let mut x = F::of(from_s * from_t) + below;
    let mut y = below * F::of(from_s + (second.into() - t));
    let mut z = below * under;
    let (mut squares, mut next) = (0.0, old[1]);
    for (k, new) in new[..n - 1].iter_mut().enumerate() {
        let after = old.get(k + 2).copied().unwrap_or([zero; 2]);
        let (first, second) = F::ratios(x, y, z);
        let lower = [next[0] - first, next[1] - second];
        x = (below + second) + first * ((next[0] - diagonal) - first);
        y = second * (after[0] - diagonal) + first * lower[1];
        z = second * after[1];
        squares += first.size() * first.size() + second.size();
        *new = [diagonal + first, x];
        ([diagonal, below], next) = (lower, after);
    }
    new[n - 1] = [diagonal, zero];
    f64::sqrt(squares)
}
