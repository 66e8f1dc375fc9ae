//! Stacks of matrices, and of polynomials.

use crate::{Eigen, Element, Error, Solver};
use ndarray::{ArrayRef2, ArrayRef3, Axis};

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
        let length = self.part_length((rows, columns));
        let parts = self.solve_each(count.div_ceil(length), |solver, part| {
            let indices = part * length..count.min((part + 1) * length);
            solver.solve_part_in_full(&stack.slice_axis(Axis(0), indices.into()))
        });
        let mut results = Vec::with_capacity(count);
        parts.into_iter().for_each(|part| results.extend(part));
        results
    }

    /// Solves each row of coefficients as [`solve_roots`](Self::solve_roots) does, in parallel, with
    /// a result for each.
    ///
    /// ```
    /// use naive_jacobi::{Solver, c64, ndarray::array};
    ///
    /// let results = Solver::new().solve_roots_batch(&array![[1.0, -3.0, 2.0], [0.0, 2.0, 1.0]]);
    /// assert_eq!(results[0].as_ref().unwrap().values(), array![c64::from(1.0), c64::from(2.0)]);
    /// assert_eq!(results[1].as_ref().unwrap().values(), array![c64::from(-0.5)]);
    /// ```
    pub fn solve_roots_batch<T: Element>(&self, stack: &ArrayRef2<T>) -> Vec<Result<Eigen, Error>> {
        self.solve_each(stack.nrows(), |solver, k| {
            solver.solve_roots(&stack.index_axis(Axis(0), k))
        })
    }
}
