//! The multishift QR iteration with aggressive early deflation (Braman, Byers and Mathias).
//!
//! A real matrix ends quasi-triangular, with 2×2 blocks in no standard form.

mod deflation;
mod reflector;
mod rotation;
mod sweep;

use nj_dense::float::{divide, sqrt};
use nj_dense::simd::Simd;
use nj_dense::{Exec, Mat, Real, c64};
use reflector::Reflector;
pub use rotation::Rotation;
use std::ops::Range;

/// After this many iterations without a deflation, the shifts are made up to break a cycle.
const EXCEPTIONAL_PERIOD: usize = 8;
/// Iterations without a deflation after which the iteration has failed.
const ITERATION_LIMIT: usize = 300;
/// Entries below the tolerance times this share of the norm deflate whatever their neighbours.
const NORM_SHARE: f64 = 1.0 / 4096.0;

/// The shifts of one bulge. A complex bulge takes the first, and a real one both.
type Shifts = [c64; 2];

/// An elementary unitary transformation G of `SPAN` adjacent coordinates.
trait Bulge: Copy {
    const SPAN: usize;
    /// The G that starts a shifted QR step at `row`.
    fn introduce<T: Real>(h: &Mat<T>, row: usize, shifts: Shifts) -> Self;
    /// Zeroes column `row − 1` between `row` and `end`, and gives the G that does so.
    fn annihilate<T: Real>(h: &mut Mat<T>, row: usize, end: usize) -> Self;
    /// Multiplies by G from the left.
    fn on_rows<T: Real>(self, m: &mut Mat<T>, row: usize, cols: Range<usize>);
    /// Multiplies by Gᴴ from the right, in whole SIMD vectors that cover `rows`.
    fn on_columns<T: Real, S: Simd>(self, simd: S, m: &mut Mat<T>, col: usize, rows: Range<usize>);
    /// Swaps the adjacent diagonal blocks of these sizes at `row`; false if that is unstable.
    fn swap<T: Real, S: Simd>(
        simd: S,
        t: &mut Mat<T>,
        z: &mut Mat<T>,
        row: usize,
        sizes: [usize; 2],
    ) -> bool;
}

/// Replaces a Hessenberg matrix H by its Schur form T, and gives the Z with H = ZTZᴴ.
pub fn schur<T: Real>(h: &mut Mat<T>, exec: &Exec) -> Option<Mat<T>> {
    let mut z = Mat::identity(h.rows(), h.is_complex());
    Iteration::new(h, Some(&mut z), T::EPSILON, exec).run()?;
    Some(z)
}

/// The eigenvalues of these rows of a Schur form. A conjugate pair has its upper member first.
pub fn block_eigenvalues<T: Real>(t: &Mat<T>, rows: Range<usize>) -> Vec<c64> {
    let mut values = Vec::with_capacity(rows.len());
    while values.len() < rows.len() {
        let k = rows.start + values.len();
        if k + 1 < rows.end && t.get(k + 1, k) != c64::ZERO {
            let [near, far] = corner_eigenvalues(t, k + 2);
            let upper = c64::new(near.re, near.im.abs());
            values.extend(if near.im == 0.0 {
                [far, near]
            } else {
                [upper, upper.conj()]
            });
        } else {
            values.push(t.get(k, k));
        }
    }
    values
}

/// The eigenvalues of the 2×2 block that ends at `end`; first the one nearer its last entry.
#[inline(always)]
fn corner_eigenvalues<T: Real>(h: &Mat<T>, end: usize) -> Shifts {
    let (a, d) = (h.get(end - 2, end - 2), h.get(end - 1, end - 1));
    eigenvalues_of_two([a, d], h.get(end - 2, end - 1) * h.get(end - 1, end - 2))
}

/// The eigenvalues of a 2×2 matrix with this diagonal and this product of its other entries;
/// first the one nearer d.
#[inline(always)]
pub fn eigenvalues_of_two([a, d]: [c64; 2], coupling: c64) -> Shifts {
    let half_gap = 0.5 * (a - d);
    let root = sqrt(half_gap * half_gap + coupling);
    let larger = if (half_gap.conj() * root).re >= 0.0 {
        half_gap + root
    } else {
        half_gap - root
    };
    let step = if larger == c64::ZERO {
        larger
    } else {
        divide(coupling, larger)
    };
    [d - step, a + step]
}

struct Iteration<'a, T: Real> {
    h: &'a mut Mat<T>,
    /// Without Z, only the diagonal blocks of H are kept up to date.
    z: Option<&'a mut Mat<T>>,
    tolerance: f64,
    /// The size that an entry's neighbours are taken to have at least.
    floor: f64,
    exec: &'a Exec,
}

impl<'a, T: Real> Iteration<'a, T> {
    fn new(h: &'a mut Mat<T>, z: Option<&'a mut Mat<T>>, tolerance: f64, exec: &'a Exec) -> Self {
        Self {
            h,
            z,
            tolerance,
            floor: NORM_SHARE,
            exec,
        }
    }

    fn run(&mut self) -> Option<()> {
        if self.h.is_complex() {
            self.run_with::<Rotation>()
        } else {
            self.run_with::<Reflector>()
        }
    }

    fn run_with<B: Bulge>(&mut self) -> Option<()> {
        let (mut end, mut stalled) = (self.h.rows(), 0);
        while end > 0 {
            let block = self.last_unreduced_block(end);
            if block.len() < B::SPAN {
                (end, stalled) = (block.start, 0);
                continue;
            }
            stalled += 1;
            if stalled > ITERATION_LIMIT || self.exec.is_halted() {
                return None;
            }
            let is_small = block.len() < self.exec.tuning.multishift_order
                && (self.z.is_none() || self.h.rows() < self.exec.tuning.multishift_order);
            if stalled.is_multiple_of(EXCEPTIONAL_PERIOD) {
                self.sweep::<B>(block, &[self.exceptional_shifts(end, stalled)]);
            } else if is_small {
                self.sweep::<B>(block, &[corner_eigenvalues(self.h, end)]);
            } else {
                let (rest, shifts) = self.deflate_early::<B>(block)?;
                if rest.len() >= B::SPAN && !shifts.is_empty() {
                    self.sweep::<B>(rest, &shifts);
                }
            }
        }
        Some(())
    }

    /// Zeroes the last negligible subdiagonal entry before `end`, and gives the block after it.
    fn last_unreduced_block(&mut self, end: usize) -> Range<usize> {
        for k in (1..end).rev() {
            let neighbours = self.h.get(k, k).l1_norm() + self.h.get(k - 1, k - 1).l1_norm();
            if self.is_negligible(self.h.get(k, k - 1).l1_norm(), 0.5 * neighbours) {
                self.h.set(k, k - 1, c64::ZERO);
                return k..end;
            }
        }
        0..end
    }

    #[inline(always)]
    fn is_negligible(&self, entry: f64, neighbours: f64) -> bool {
        entry <= self.tolerance * neighbours.max(self.floor)
    }

    /// Shifts at the distance of the last subdiagonal entries, in a new direction each time.
    fn exceptional_shifts(&self, end: usize, stalled: usize) -> Shifts {
        let reach: f64 = (end.saturating_sub(2).max(1)..end)
            .map(|k| self.h.get(k, k - 1).l1_norm())
            .sum();
        let shift = self.h.get(end - 1, end - 1) + c64::from_polar(reach, stalled as f64);
        [shift, shift.conj()]
    }

    /// The rows and columns that transformations of `block` must reach.
    fn reach(&self, block: &Range<usize>) -> Range<usize> {
        if self.z.is_some() {
            0..self.h.rows()
        } else {
            block.clone()
        }
    }
}
