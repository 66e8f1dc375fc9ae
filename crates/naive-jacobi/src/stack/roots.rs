//! Polynomials of low degree in lanes, and stacks of polynomials.

use super::lanes::Kind;
use super::part::StackPart;
use super::result;
use crate::solver::guarded;
use crate::{Eigen, Element, Error, Solver, c64};
use ndarray::{ArrayRef1, ArrayRef2, Axis};
use nj_certify::lanes::{Solution, Solutions};

impl Solver {
    /// Solves each row of coefficients as [`solve_roots`](Self::solve_roots) does, in parallel, with
    /// a result for each. Polynomials of low degree share the SIMD lanes.
    ///
    /// ```
    /// use naive_jacobi::{Solver, c64, ndarray::array};
    ///
    /// let results = Solver::new().solve_roots_batch(&array![[2.0, -7.0, 3.0], [0.0, 2.0, 1.0]]);
    /// assert_eq!(results[0].as_ref().unwrap().values(), array![c64::from(0.5), c64::from(3.0)]);
    /// assert_eq!(results[1].as_ref().unwrap().values(), array![c64::from(-0.5)]);
    /// ```
    pub fn solve_roots_batch<T: Element>(&self, stack: &ArrayRef2<T>) -> Vec<Result<Eigen, Error>> {
        let degree = stack.ncols().saturating_sub(1);
        self.solve_in_parts(stack.nrows(), (degree, degree), |solver, indices| {
            let part = stack.slice_axis(Axis(0), indices.into());
            let solutions = solver.roots_in_lanes(&part);
            let each = part.outer_iter().enumerate();
            each.map(|(index, row)| solver.complete_roots(solutions.get(index), &row))
                .collect()
        })
    }

    /// Internal: as [`solve_part`](Self::solve_part), for rows of coefficients.
    #[doc(hidden)]
    pub fn solve_roots_part<T: Element>(&self, stack: &ArrayRef2<T>) -> StackPart {
        StackPart::new(
            self.roots_in_lanes(stack),
            stack.nrows(),
            |index, solution| match solution {
                Some(solution) => self.tell(solution).err().map(Err),
                None => Some(self.solve_roots_in_general(&stack.row(index))),
            },
        )
    }

    /// One polynomial, in a lane if it can be.
    pub(crate) fn solve_roots_alone<T: Element>(
        &self,
        coefficients: &ArrayRef1<T>,
    ) -> Result<Eigen, Error> {
        let solutions = self.roots_in_lanes(&coefficients.view().insert_axis(Axis(0)));
        self.complete_roots(solutions.get(0), coefficients)
    }

    /// The matrix [−c₁ … −cₙ; c₀I 0] has c₀ times the roots for its eigenvalues.
    fn roots_in_lanes<T: Element>(&self, stack: &ArrayRef2<T>) -> Solutions {
        let (count, n) = (stack.nrows(), stack.ncols().saturating_sub(1));
        let entries = || {
            let mut entries = vec![c64::ZERO; count * n * n];
            for (a, row) in entries.chunks_exact_mut(n * n).zip(stack.outer_iter()) {
                (0..n).for_each(|j| a[j] = -row[j + 1].into());
                (1..n).for_each(|i| a[i * n + i - 1] = row[0].into());
            }
            entries
        };
        let shape = if self.wanted.subset.is_given() {
            (0, 0, 0)
        } else {
            (count, n, n)
        };
        self.prove_in_lanes(shape, Some(Kind::Companion), &entries)
    }

    fn complete_roots<T: Element>(
        &self,
        solution: Option<Solution<'_>>,
        coefficients: &ArrayRef1<T>,
    ) -> Result<Eigen, Error> {
        let Some(solution) = solution else {
            return self.solve_roots_in_general(coefficients);
        };
        self.tell(solution)?;
        let (columns, format) = (0..solution.values().len(), self.wanted.format());
        guarded(|_| Ok(result::eigen(solution, columns, None, format, false)))
    }
}
