//! The entry points for one matrix or pencil of doubles.

use super::{Solver, guarded};
use crate::{Eigen, Element, Error, HermitianEigen, hermitian, input};
use ndarray::ArrayRef2;

impl Solver {
    /// Solves the eigenproblem of `a`: any 2-D array or view of `f64` or [`c64`](crate::c64).
    ///
    /// # Errors
    /// As [`eig`](crate::eig); also if the options contradict each other, if a chosen method
    /// fails, or if the callback cancels.
    pub fn solve<T: Element>(&self, a: &ArrayRef2<T>) -> Result<Eigen, Error> {
        self.solve_alone(a)
    }

    /// The same by the driver, whatever the order.
    pub(crate) fn solve_in_general<T: Element>(&self, a: &ArrayRef2<T>) -> Result<Eigen, Error> {
        guarded(|mode| input::checked(a, |a| self.run(a, None, mode)))
    }

    /// Solves a Hermitian matrix, as [`eigh`](crate::eigh).
    ///
    /// # Errors
    /// As `eigh` and [`solve`](Self::solve); also if a method other than `Auto` is chosen.
    pub fn solve_hermitian<T: Element>(
        &self,
        a: &ArrayRef2<T>,
    ) -> Result<HermitianEigen<T>, Error> {
        guarded(|_| hermitian::check(a, "the matrix"))?;
        self.paper.method(
            self.preconditioner,
            Some("gives real values and orthonormal vectors"),
        )?;
        self.solve(a).map(HermitianEigen::new)
    }

    /// Solves Av = λBv, as [`eig_pencil`](crate::eig_pencil).
    ///
    /// # Errors
    /// As `eig_pencil` and [`solve`](Self::solve); also with `orthonormal`, or a method other than `Auto`.
    pub fn solve_pencil<T: Element, U: Element>(
        &self,
        a: &ArrayRef2<T>,
        b: &ArrayRef2<U>,
    ) -> Result<Eigen, Error> {
        if self.wanted.regular_part {
            return self.solve_regular_part(a, b);
        }
        guarded(|mode| input::checked_pencil(a, b, |pencil| self.run(pencil, None, mode)))
    }

    /// Solves from approximate eigenvectors, the columns of `guess`, in place of a preconditioner.
    ///
    /// They may come from another solver or a nearby matrix, in any order and scaling. A guess
    /// that is singular, not finite or of no use is set aside, so the result is as right as that
    /// of [`solve`](Self::solve). [`Route::Guess`](crate::Route::Guess) says that it was used.
    ///
    /// ```
    /// use naive_jacobi::{Route, Solver, eig, ndarray::array};
    ///
    /// let before = eig(&array![[1.0, 2.0], [3.0, 4.0]])?;
    /// let moved = array![[1.0, 2.0], [3.0, 4.000001]];
    /// let after = Solver::new().refine(&moved, &before.vectors())?;
    /// assert_eq!(after.report().route(), Route::Guess);
    /// assert_eq!(after.values(), eig(&moved)?.values());
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    ///
    /// # Errors
    /// As `solve`; also if `guess` has another shape than `a`, or a method other than `Auto` is chosen.
    pub fn refine<T: Element, G: Element>(
        &self,
        a: &ArrayRef2<T>,
        guess: &ArrayRef2<G>,
    ) -> Result<Eigen, Error> {
        guarded(|mode| input::checked(a, |a| self.run_from(a, guess, mode)))
    }

    /// As [`refine`](Self::refine), for Av = λBv.
    ///
    /// # Errors
    /// As `refine` and [`solve_pencil`](Self::solve_pencil).
    pub fn refine_pencil<T: Element, U: Element, G: Element>(
        &self,
        a: &ArrayRef2<T>,
        b: &ArrayRef2<U>,
        guess: &ArrayRef2<G>,
    ) -> Result<Eigen, Error> {
        guarded(|mode| input::checked_pencil(a, b, |pencil| self.run_from(pencil, guess, mode)))
    }
}
