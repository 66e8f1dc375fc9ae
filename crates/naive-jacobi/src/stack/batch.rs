//! Stacks of matrices, shared out among the threads.

use crate::{Eigen, Element, Error, Solver};
use ndarray::{ArrayRef3, Axis};
use std::ops::Range;

impl Solver {
    /// Solves each matrix `stack[[k, .., ..]]`, in parallel, with a result for each.
    ///
    /// Small matrices are solved several at a time, one in each SIMD lane. Each gets the very result
    /// that [`solve`](Self::solve) gives it. The progress callback is called for each matrix, from
    /// any of the threads.
    ///
    /// ```
    /// use naive_jacobi::{Solver, ndarray::array};
    ///
    /// let stack = array![[[2.0, 1.0], [1.0, 2.0]], [[f64::NAN, 0.0], [0.0, 1.0]]];
    /// let results = Solver::new().solve_batch(&stack);
    /// assert_eq!(results[0].as_ref().unwrap().values()[0].re, 1.0);
    /// assert!(results[1].is_err());
    /// ```
    pub fn solve_batch<T: Element>(&self, stack: &ArrayRef3<T>) -> Vec<Result<Eigen, Error>> {
        let (count, rows, columns) = stack.dim();
        self.solve_in_parts(count, (rows, columns), |solver, indices| {
            solver.solve_part_in_full(&stack.slice_axis(Axis(0), indices.into()))
        })
    }

    /// Shares out so many problems in parts of the length that suits matrices of this `shape`.
    pub(super) fn solve_in_parts(
        &self,
        count: usize,
        shape: (usize, usize),
        solve: impl Fn(&Self, Range<usize>) -> Vec<Result<Eigen, Error>> + Sync,
    ) -> Vec<Result<Eigen, Error>> {
        let length = self.part_length(shape);
        let parts = self.solve_each(count.div_ceil(length), |solver, part| {
            solve(solver, part * length..count.min((part + 1) * length))
        });
        let mut results = Vec::with_capacity(count);
        parts.into_iter().for_each(|part| results.extend(part));
        results
    }
}
