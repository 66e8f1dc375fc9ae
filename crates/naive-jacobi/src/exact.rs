//! Problems whose entries are rational numbers.

use crate::solver::guarded;
use crate::{DefiniteForm, Eigen, Element, Error, ExactMatrix, ExactNumber, Solver, input};
use ndarray::ArrayRef2;

impl Solver {
    /// As [`solve`](Self::solve), for a matrix that doubles cannot hold.
    ///
    /// Bounds, zeros, multiplicities and Jordan structure are those of the exact matrix.
    ///
    /// ```
    /// use naive_jacobi::{ExactMatrix, Solver, c64, ndarray::array};
    ///
    /// let a = ExactMatrix::from_array(&array![["0.3", "0.1"], ["-0.1", "1/10"]])?;
    /// let e = Solver::new().solve_exact(&a)?;
    /// assert_eq!(e.values(), array![c64::from(0.2), c64::from(0.2)]);
    /// assert_eq!(e.clusters()[0].independent_vectors(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As `solve`.
    pub fn solve_exact(&self, a: &ExactMatrix) -> Result<Eigen, Error> {
        guarded(|mode| {
            input::exact(a, None, |input| {
                self.with_multiples().run(input, None, mode)
            })
        })
    }

    /// As [`solve_pencil`](Self::solve_pencil), for exact matrices.
    ///
    /// # Errors
    /// As `solve_pencil`.
    pub fn solve_exact_pencil(&self, a: &ExactMatrix, b: &ExactMatrix) -> Result<Eigen, Error> {
        if self.wanted.regular_part {
            return self.solve_exact_regular_part(a, b);
        }
        guarded(|mode| {
            input::exact(a, Some(b), |input| {
                self.with_multiples().run(input, None, mode)
            })
        })
    }

    /// As [`solve_definite`](Self::solve_definite), for exact matrices. The values are real.
    ///
    /// # Errors
    /// As `solve_definite`.
    pub fn solve_exact_definite(
        &self,
        a: &ExactMatrix,
        b: &ExactMatrix,
        form: DefiniteForm,
    ) -> Result<Eigen, Error> {
        guarded(|mode| {
            input::exact(a, Some(b), |pencil| {
                crate::hermitian::check_exact(a, "A")?;
                crate::hermitian::check_exact(b, "B")?;
                self.with_multiples()
                    .with_solve(pencil, false, mode, |solve, _| {
                        crate::definite::run(solve, form)
                    })
            })
        })
    }

    /// As [`solve_polynomial`](Self::solve_polynomial), for exact coefficients.
    ///
    /// # Errors
    /// As `solve_polynomial`.
    pub fn solve_exact_polynomial(&self, coefficients: &[ExactMatrix]) -> Result<Eigen, Error> {
        self.polynomial(coefficients)
    }

    /// As [`solve_roots`](Self::solve_roots), for exact coefficients.
    ///
    /// # Errors
    /// As `solve_roots`, or if a coefficient is beyond the limits of an [`ExactMatrix`].
    pub fn solve_exact_roots(&self, coefficients: &[ExactNumber]) -> Result<Eigen, Error> {
        let scalar = |c: &ExactNumber| ExactMatrix::try_from_fn(1, 1, |_, _| Ok(c.clone()));
        self.roots(
            &coefficients
                .iter()
                .map(scalar)
                .collect::<Result<Vec<_>, _>>()?,
        )
    }

    /// As [`refine`](Self::refine) or [`refine_pencil`](Self::refine_pencil), for exact matrices.
    ///
    /// # Errors
    /// As those.
    pub fn refine_exact<G: Element>(
        &self,
        a: &ExactMatrix,
        b: Option<&ExactMatrix>,
        guess: &ArrayRef2<G>,
    ) -> Result<Eigen, Error> {
        guarded(|mode| {
            input::exact(a, b, |input| {
                self.with_multiples().run_from(input, guess, mode)
            })
        })
    }
}
