//! Changes the order of a Schur form.

use crate::qr::swap_blocks;
use nj_dense::{Exec, Mat};
use std::ops::Range;

/// About the multiply-adds of a product that a swap costs, for each row of T and of its blocks.
const SWAP_WORK: usize = 24;

/// Sorts the diagonal blocks of T, given by their `rows` in order, and takes Z along. Each block
/// stays in the list with the rows that it had.
///
/// A swap that would be unstable is made in the list alone. That is right for blocks whose values
/// agree to rounding, and the caller must check that it is.
pub fn sort_blocks(
    [t, z]: [&mut Mat; 2],
    blocks: &mut [Range<usize>],
    rank: impl Fn(&Range<usize>) -> usize,
    exec: &Exec,
) {
    for next in 0..blocks.len() {
        let (mut place, mut row, size) = (next, blocks[next].start, blocks[next].len());
        while place > 0 && rank(&blocks[place - 1]) > rank(&blocks[place]) {
            let above = blocks[place - 1].len();
            (place, row) = (place - 1, row - above);
            exec.charge(SWAP_WORK * size * t.rows());
            if exec.is_halted() {
                return;
            }
            swap_blocks(t, z, row, [above, size], exec);
            blocks.swap(place, place + 1);
        }
    }
}
