//! One QR sweep: a chain of bulges chased down the diagonal.
//!
//! The chain moves a window at a time. What lies outside the window receives its transformations
//! afterwards, a few rows at a time in registers; the rows to its right are transposed for that.

use super::columns::{Run, on_columns_in_turn};
use super::{Bulge, Iteration, Shifts};
use nj_dense::simd::Simd;
use nj_dense::{Mat, Path, Real, pass, with_simd};
use std::ops::Range;

/// Bulges in a chain. More would widen the window, inside which rows are walked with a stride.
const CHAIN: usize = 8;
/// Rows that a chain advances in a window. Fewer would spend more time on transposing.
const ADVANCE: usize = 24;
/// The multiply-adds of one step, for each row of the matrix.
const STEP_WORK: usize = 24;
/// One step costs a row of H and of Z as much as reading so many numbers.
const STEP_NUMBERS: usize = 2;

impl<T: Real> Iteration<'_, T> {
    /// Applies these shifts to an unreduced block.
    pub(super) fn sweep<B: Bulge>(&mut self, block: Range<usize>, shifts: &[Shifts]) {
        let (n, exec) = (self.h.rows(), self.exec);
        exec.charge(shifts.len() * block.len() * n * STEP_WORK);
        if let [shifts] = *shifts
            && n < exec.tuning.multishift_order
        {
            return with_simd!(exec, |simd| for row in block.start..block.end - 1 {
                let step: B = self.step(simd, &block, row, shifts, 0..n);
                step.on_columns(simd, self.z, row, 0..n);
            });
        }
        exec.reach(Path::BulgeChain);
        let width = ADVANCE + (CHAIN + 1) * B::SPAN;
        let mut strip = Mat::zeros(n - block.start, width, self.h.is_complex());
        for chain in shifts.chunks(shifts.len().div_ceil(shifts.len().div_ceil(CHAIN))) {
            if !exec.is_halted() {
                self.chase::<B>(&block, chain, &mut strip);
            }
        }
    }

    fn chase<B: Bulge>(&mut self, block: &Range<usize>, chain: &[Shifts], strip: &mut Mat<T>) {
        let exec = self.exec;
        let position = |front: usize, bulge: usize| {
            front
                .saturating_sub(bulge * B::SPAN)
                .clamp(block.start, block.end - 1)
        };
        let empty = |_| Run::<B> {
            first: 0,
            steps: Vec::with_capacity(ADVANCE),
        };
        let mut runs: Vec<_> = chain.iter().map(empty).collect();
        let mut front = block.start;
        while position(front, chain.len() - 1) < block.end - 1 {
            let next = front + ADVANCE;
            let window = position(front, chain.len() - 1)..(next + B::SPAN - 1).min(block.end);
            let top = window.start / Mat::<T>::PADDING * Mat::<T>::PADDING;
            for (bulge, run) in runs.iter_mut().enumerate() {
                run.first = position(front, bulge);
                run.steps.clear();
            }
            // Taking turns lets the processor overlap the square roots of different bulges.
            with_simd!(exec, |simd| for front in front..next {
                for (bulge, (run, &shifts)) in runs.iter_mut().zip(chain).enumerate() {
                    let row = position(front, bulge);
                    if row < position(front + 1, bulge) {
                        run.steps
                            .push(self.step(simd, block, row, shifts, top..window.end));
                    }
                }
            });
            self.update_outside(&runs, (top, window), strip);
            front = next;
        }
    }

    /// Gives the transformations of a window to Z, and at the same time to the rest of H.
    fn update_outside<B: Bulge>(
        &mut self,
        runs: &[Run<B>],
        (top, window): (usize, Range<usize>),
        strip: &mut Mat<T>,
    ) {
        let (n, arch) = (self.h.rows(), self.exec.arch());
        let numbers =
            STEP_NUMBERS * n * B::PLANES * runs.iter().map(|run| run.steps.len()).sum::<usize>();
        let mut tasks = [(&mut *self.h, Some(strip)), (&mut *self.z, None)];
        pass(&mut tasks[..], numbers, |tasks, _| {
            for (m, strip) in tasks {
                let Some(strip) = strip else {
                    on_columns_in_turn(runs, m, 0, n, arch);
                    continue;
                };
                on_columns_in_turn(runs, m, 0, top, arch);
                let (far, rows, cols) = (window.end..n, 0..n - window.end, 0..window.len());
                let right = m.view().block(window.clone(), far.clone());
                (strip.view_mut().block(rows.clone(), cols.clone())).assign(right.adjoint());
                on_columns_in_turn(runs, strip, window.start, far.len(), arch);
                let turned = strip.view().block(rows, cols);
                m.view_mut()
                    .block(window.clone(), far)
                    .assign(turned.adjoint());
            }
        });
    }

    /// Moves a bulge to `row`, within the rows and columns `near` of H.
    #[inline(always)]
    fn step<B: Bulge, S: Simd>(
        &mut self,
        simd: S,
        block: &Range<usize>,
        row: usize,
        shifts: Shifts,
        near: Range<usize>,
    ) -> B {
        let step = if row == block.start {
            B::introduce(self.h, row, shifts)
        } else {
            B::annihilate(self.h, row, block.end)
        };
        step.on_rows(self.h, row, row..near.end);
        let rows = near.start..(row + B::SPAN + 1).min(block.end);
        step.on_columns(simd, self.h, row, rows);
        step
    }
}
