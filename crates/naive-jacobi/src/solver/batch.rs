//! Many problems at once, shared out among the threads.

use super::Solver;
use crate::{Eigen, Element, Error, ErrorKind};
use ndarray::{ArrayRef3, Axis};
use nj_dense::{Exec, in_standard_mode};

/// A batch is dealt out in this many parts for each thread, so that none waits long for another.
const PARTS_PER_THREAD: usize = 32;

impl Solver {
    /// As [`solve_batch`](Self::solve_batch), for the pencils of two stacks. There is a result for
    /// each matrix of the longer stack, and an error for those that have no counterpart.
    pub fn solve_pencil_batch<T: Element, U: Element>(
        &self,
        a: &ArrayRef3<T>,
        b: &ArrayRef3<U>,
    ) -> Vec<Result<Eigen, Error>> {
        let (of_a, of_b) = (a.len_of(Axis(0)), b.len_of(Axis(0)));
        self.solve_each(of_a.max(of_b), |solver, k| {
            if k < of_a.min(of_b) {
                return solver.solve_pencil(&a.index_axis(Axis(0), k), &b.index_axis(Axis(0), k));
            }
            let (rows, columns) = (0, 0);
            let message = format!("the stack A has {of_a} matrices, but B has {of_b}");
            Err(Error::new(
                ErrorKind::ShapesDiffer { rows, columns },
                message,
            ))
        })
    }

    /// Internal: shares out problems of any kind as [`solve_batch`](Self::solve_batch) does.
    #[doc(hidden)]
    pub fn solve_each<R: Send>(
        &self,
        count: usize,
        solve: impl Fn(&Self, usize) -> R + Sync,
    ) -> Vec<R> {
        let threads = self.thread_count();
        let part = count
            .div_ceil(threads.saturating_mul(PARTS_PER_THREAD))
            .max(1);
        let mut results: Vec<Vec<_>> = (0..count.div_ceil(part)).map(|_| Vec::new()).collect();
        let solver = &self.clone().threads(if count == 1 { threads } else { 1 });
        in_standard_mode(|mode| {
            let solve_part = |(first, results): (usize, &mut Vec<_>), _: &Exec| {
                let indices = first..count.min(first + part);
                mode.resume(|| results.extend(indices.map(|k| solve(solver, k))));
            };
            let tasks = (0..count).step_by(part).zip(&mut results).collect();
            Exec::new(threads, self.tuning).in_parallel(tasks, solve_part);
        });
        results.into_iter().flatten().collect()
    }
}
