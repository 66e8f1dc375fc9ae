//! The rough bases of small blocks, made side by side before their turn comes.
//!
//! The kernels cannot share a small block among threads. Which blocks go together depends on their
//! orders alone, so neither a result nor the count of work depends on the number of threads.

use super::rungs::Rough;
use crate::reduce::Scaled;
use nj_dense::{Exec, Mat};
use std::collections::VecDeque;

/// About the multiply-adds of a rough basis, over the cube of the order, for each plane.
const ROUGH_WORK: usize = 32;
/// A block repays a helper with this share of the work that a product needs for that, since it runs
/// far below a product's rate.
const SLOWNESS: usize = 4;
/// A batch has room for at least so many blocks. Larger ones share their own kernels.
const LEAST_BATCH: usize = 4;

/// The small blocks that are still to be started, in the order of their turns.
pub struct Ahead<'a>(VecDeque<(&'a Scaled, Option<Rough>)>);

impl<'a> Ahead<'a> {
    pub fn new(blocks: impl Iterator<Item = &'a Scaled>, exec: &Exec) -> Self {
        let small = exec.tuning.thread_work / SLOWNESS..=exec.tuning.piece_work / LEAST_BATCH;
        let suits = |block: &&Scaled| block.problem.b.is_none() && small.contains(&work(block));
        Self(blocks.filter(suits).map(|block| (block, None)).collect())
    }

    /// The rough basis of a single matrix whose turn has come.
    pub fn rough(&mut self, block: &Scaled, exec: &Exec) -> Rough {
        let afresh = || Rough::of(block.problem.a.hi(), block.is_hermitian, exec);
        let Some((_, made)) = self.0.front().filter(|next| std::ptr::eq(next.0, block)) else {
            return afresh();
        };
        if made.is_none() && self.0.len() > 1 {
            self.make_batch(exec);
        }
        let made = self.0.pop_front().and_then(|next| next.1);
        made.unwrap_or_else(afresh)
    }

    /// Starts as many as make one piece of work, after which the solve can halt.
    fn make_batch(&mut self, exec: &Exec) {
        let (mut tasks, mut total) = (Vec::new(), 0);
        for (block, made) in &mut self.0 {
            total = work(block).saturating_add(total);
            if total > exec.tuning.piece_work {
                break;
            }
            tasks.push((block.problem.a.hi(), block.is_hermitian, made));
        }
        // With the largest first, the threads end together.
        tasks.sort_by_key(|task: &(&Mat, _, _)| std::cmp::Reverse(task.0.rows()));
        exec.in_parallel(tasks, |(a, is_hermitian, made), exec| {
            *made = Some(Rough::of(a, is_hermitian, exec));
        });
    }
}

fn work(block: &Scaled) -> usize {
    let a = block.problem.a.hi();
    a.rows()
        .saturating_pow(3)
        .saturating_mul(ROUGH_WORK * a.plane_count())
}
