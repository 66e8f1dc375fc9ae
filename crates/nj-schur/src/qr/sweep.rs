//! One QR sweep: a chain of bulges chased down the diagonal.
//!
//! The chain moves a window at a time. The window's rows to the right of it are held
//! transposed meanwhile, so that nearly all updates run down contiguous columns.

use super::{Bulge, Iteration, Shifts};
use nj_dense::{Mat, Path, Real, with_simd};
use std::ops::Range;

/// Bulges in a chain. More would widen the window, inside which rows are walked with a stride.
const CHAIN: usize = 10;
/// Rows that a chain advances in a window. Fewer would spend more time on transposing.
const ADVANCE: usize = 32;

impl<T: Real> Iteration<'_, T> {
    /// Applies these shifts to an unreduced block.
    pub(super) fn sweep<B: Bulge>(&mut self, block: Range<usize>, shifts: &[Shifts]) {
        let reach = self.reach(&block);
        self.exec
            .charge(shifts.len() * block.len() * reach.len() * 24);
        if let [shifts] = shifts {
            return self.chase::<B>(&block, block.start..block.end - 1, *shifts, reach.end, None);
        }
        self.exec.reach(Path::BulgeChain);
        let mut strip = Mat::zeros(
            reach.end - block.start,
            ADVANCE + (CHAIN + 1) * B::SPAN,
            self.h.is_complex(),
        );
        for chain in shifts.chunks(shifts.len().div_ceil(shifts.len().div_ceil(CHAIN))) {
            self.chase_chain::<B>(&block, chain, &mut strip);
        }
    }

    fn chase_chain<B: Bulge>(
        &mut self,
        block: &Range<usize>,
        chain: &[Shifts],
        strip: &mut Mat<T>,
    ) {
        let position = |front: usize, bulge: usize| {
            front
                .saturating_sub(bulge * B::SPAN)
                .clamp(block.start, block.end - 1)
        };
        let mut front = block.start;
        while position(front, chain.len() - 1) < block.end - 1 {
            let next = front + ADVANCE;
            let window = position(front, chain.len() - 1)..(next + B::SPAN - 1).min(block.end);
            let far = window.end..self.reach(block).end;
            let (rows, cols) = (0..far.len(), 0..window.len());
            strip
                .view_mut()
                .block(rows.clone(), cols.clone())
                .assign(self.h.view().block(window.clone(), far.clone()).adjoint());
            for (bulge, &shifts) in chain.iter().enumerate() {
                let steps = position(front, bulge)..position(next, bulge);
                self.chase::<B>(
                    block,
                    steps,
                    shifts,
                    window.end,
                    Some((strip, window.start)),
                );
            }
            self.h
                .view_mut()
                .block(window, far)
                .assign(strip.view().block(rows, cols).adjoint());
            front = next;
        }
    }

    /// Moves one bulge through `steps`. Rows are updated in H up to column `near_end`, and beyond
    /// it in the strip, whose first column is the given row of H.
    fn chase<B: Bulge>(
        &mut self,
        block: &Range<usize>,
        steps: Range<usize>,
        shifts: Shifts,
        near_end: usize,
        mut strip: Option<(&mut Mat<T>, usize)>,
    ) {
        let (reach, exec) = (self.reach(block), self.exec);
        with_simd!(exec, |simd| for row in steps {
            let bulge = if row == block.start {
                B::introduce(self.h, row, shifts)
            } else {
                B::annihilate(self.h, row, block.end)
            };
            bulge.on_rows(self.h, row, row..near_end);
            bulge.on_columns(
                simd,
                self.h,
                row,
                reach.start..(row + B::SPAN + 1).min(block.end),
            );
            if let Some((strip, first_row)) = &mut strip {
                bulge.on_columns(simd, strip, row - *first_row, 0..reach.end - near_end);
            }
            if let Some(z) = &mut self.z {
                bulge.on_columns(simd, z, row, reach.clone());
            }
        });
    }
}
