//! The multishift QR iteration with aggressive early deflation (Braman, Byers and Mathias).
//!
//! A real matrix ends quasi-triangular, with 2×2 blocks in no standard form.

mod columns;
mod deflation;
mod reflector;
mod resumable;
mod rotation;
mod sweep;

use nj_dense::float::{divide, sqrt};
use nj_dense::simd::{Lanes, Simd};
use nj_dense::{Exec, Mat, Real, c64};
use reflector::Reflector;
pub use resumable::SingleShiftQr;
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

/// One vector of real parts, and one of imaginary parts that a real matrix leaves unused.
type Planes<T, S> = [Lanes<T, S>; 2];

/// An elementary unitary transformation G of `SPAN` adjacent coordinates.
trait Bulge: Copy + Sync {
    const SPAN: usize;
    /// One for a real matrix, and two for a complex one.
    const PLANES: usize;
    /// The G that starts a shifted QR step at `row`.
    fn introduce<T: Real>(h: &Mat<T>, row: usize, shifts: Shifts) -> Self;
    /// Zeroes column `row − 1` between `row` and `end`, and gives the G that does so.
    fn annihilate<T: Real>(h: &mut Mat<T>, row: usize, end: usize) -> Self;
    /// Multiplies by G from the left.
    fn on_rows<T: Real>(self, m: &mut Mat<T>, row: usize, cols: Range<usize>);
    /// Multiplies `SPAN` columns, given by one vector of each, by Gᴴ from the right.
    fn on_lanes<T: Real, S: Simd>(self, simd: S, columns: &mut [Planes<T, S>; 3]);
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
    let mut iteration = Iteration {
        h,
        z: &mut z,
        tolerance: T::EPSILON,
        floor: NORM_SHARE,
        exec,
    };
    if iteration.h.is_complex() {
        iteration.run::<Rotation>()?;
    } else {
        iteration.run::<Reflector>()?;
    }
    Some(z)
}

/// Swaps the adjacent diagonal blocks of these sizes at `row`; false if that is unstable.
pub fn swap_blocks(t: &mut Mat, z: &mut Mat, row: usize, sizes: [usize; 2], exec: &Exec) -> bool {
    nj_dense::with_simd!(exec, |simd| if t.is_complex() {
        Rotation::swap(simd, t, z, row, sizes)
    } else {
        Reflector::swap(simd, t, z, row, sizes)
    })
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
    z: &'a mut Mat<T>,
    tolerance: f64,
    /// The size that an entry's neighbours are taken to have at least.
    floor: f64,
    exec: &'a Exec,
}

/// How far an iteration has come.
struct Progress {
    /// The rows from here on have deflated.
    end: usize,
    /// Iterations since the last deflation.
    stalled: usize,
}

impl Progress {
    fn new(order: usize) -> Self {
        Self {
            end: order,
            stalled: 0,
        }
    }

    /// Whether the next iteration takes made-up shifts.
    fn is_stuck(&self) -> bool {
        (self.stalled + 1).is_multiple_of(EXCEPTIONAL_PERIOD)
    }
}

impl<T: Real> Iteration<'_, T> {
    fn run<B: Bulge>(&mut self) -> Option<()> {
        let mut progress = Progress::new(self.h.rows());
        while let Some(block) = self.next_block::<B>(&mut progress) {
            if progress.stalled >= ITERATION_LIMIT || self.exec.is_halted() {
                return None;
            }
            if progress.is_stuck() || self.h.rows() < self.exec.tuning.multishift_order {
                self.plain_step::<B>(block, &mut progress);
                continue;
            }
            progress.stalled += 1;
            let (rest, shifts) = self.deflate_early::<B>(block)?;
            if rest.len() >= B::SPAN && !shifts.is_empty() {
                self.sweep::<B>(rest, &shifts);
            }
        }
        Some(())
    }

    /// The last block that needs more iterations, if any does.
    fn next_block<B: Bulge>(&mut self, progress: &mut Progress) -> Option<Range<usize>> {
        while progress.end > 0 {
            let block = self.last_unreduced_block(progress.end);
            if block.len() >= B::SPAN {
                return Some(block);
            }
            *progress = Progress::new(block.start);
        }
        None
    }

    /// One iteration with one bulge.
    fn plain_step<B: Bulge>(&mut self, block: Range<usize>, progress: &mut Progress) {
        let shifts = if progress.is_stuck() {
            self.exceptional_shifts(block.end, progress.stalled + 1)
        } else {
            corner_eigenvalues(self.h, block.end)
        };
        progress.stalled += 1;
        self.sweep::<B>(block, &[shifts]);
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
}
