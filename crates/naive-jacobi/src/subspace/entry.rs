//! The entry points, and what they share with those of the Schur form.

use super::place::{Placed, refine_further};
use super::region::Region;
use super::result::Subspace;
use super::sum::Sum;
use crate::control::Stage;
use crate::error::{Error, ErrorKind};
use crate::input::{self, Element, Input};
use crate::reduce::Reduction;
use crate::separate::Solved;
use crate::solve::Solve;
use crate::solver::{Preconditioner, Solver, guarded};
use crate::{ExactMatrix, c64};
use ndarray::ArrayRef2;
use nj_dense::CallersMode;

/// Where the certificates are too coarse for a small bound, their bits are doubled up to so many times.
const REFINEMENTS: usize = 4;

/// An orthonormal basis of the invariant subspace for the eigenvalues in a region, with a proven
/// bound on its angle to the true one. The eigenvalues may be defective.
///
/// ```
/// use naive_jacobi::{Region, invariant_subspace, ndarray::array};
///
/// let a = array![[-1.0, 1.0, 5.0], [0.0, -1.0, 7.0], [0.0, 0.0, 2.0]];
/// let stable = invariant_subspace(&a, &Region::LeftHalfPlane)?;
/// assert_eq!(stable.basis().dim(), (3, 2));
/// assert!(stable.bound() < 1e-15);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`eigvals`](crate::eigvals); also if `T` is `f64` and the region parts a conjugate pair.
pub fn invariant_subspace<T: Element>(
    a: &ArrayRef2<T>,
    region: &Region,
) -> Result<Subspace<T>, Error> {
    Solver::new().invariant_subspace(a, region)
}

impl Solver {
    /// Whether each cluster gets its invariant subspace, in [`Eigen::subspaces`](crate::Eigen::subspaces).
    /// The default is false.
    ///
    /// ```
    /// use naive_jacobi::{Solver, ndarray::array};
    ///
    /// let a = array![[3.0, 1.0, 0.0], [-1.0, 1.0, 0.0], [1.0, 1.0, 5.0]];
    /// let e = Solver::new().subspaces(true).solve(&a)?;
    /// assert_eq!(e.clusters()[0].independent_vectors(), 1);
    /// assert_eq!(e.subspaces()[0].basis().ncols(), 2);
    /// assert!(e.subspaces()[0].bound() < 1e-15);
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    pub fn subspaces(mut self, wanted: bool) -> Self {
        self.wanted.subspaces = wanted;
        self
    }

    /// As [`invariant_subspace`], with these options.
    ///
    /// # Errors
    /// As that function; also if an option does not apply, if the callback cancels, or if uncertain
    /// entries leave open whether an eigenvalue lies in the region.
    pub fn invariant_subspace<T: Element>(
        &self,
        a: &ArrayRef2<T>,
        region: &Region,
    ) -> Result<Subspace<T>, Error> {
        guarded(|mode| input::checked(a, |a| self.subspace_of(a, region, mode)))
    }

    /// The same for the right deflating subspace of Av = λBv.
    ///
    /// # Errors
    /// As [`invariant_subspace`](Self::invariant_subspace) and [`solve_pencil`](Self::solve_pencil).
    pub fn invariant_subspace_pencil<T: Element>(
        &self,
        a: &ArrayRef2<T>,
        b: &ArrayRef2<T>,
        region: &Region,
    ) -> Result<Subspace<T>, Error> {
        guarded(|mode| input::checked_pencil(a, b, |pencil| self.subspace_of(pencil, region, mode)))
    }

    /// The same for an exact matrix or pencil.
    ///
    /// # Errors
    /// As [`invariant_subspace_pencil`](Self::invariant_subspace_pencil); also if `T` is `f64` and an
    /// entry is complex.
    pub fn invariant_subspace_exact<T: Element>(
        &self,
        a: &ExactMatrix,
        b: Option<&ExactMatrix>,
        region: &Region,
    ) -> Result<Subspace<T>, Error> {
        guarded(|mode| input::exact(a, b, |input| self.subspace_of(input, region, mode)))
    }

    fn subspace_of<T: Element>(
        &self,
        input: &Input<'_>,
        region: &Region,
        mode: CallersMode,
    ) -> Result<Subspace<T>, Error> {
        self.with_factorisation::<T, _>(input, "an invariant subspace", mode, |solve| {
            with_refined(solve, |components| in_region(solve, components, region))
        })
    }

    /// Sets up the solve for `what` is wanted in numbers of type `T`, if the options suit it.
    pub(crate) fn with_factorisation<T: Element, R>(
        &self,
        input: &Input<'_>,
        what: &str,
        mode: CallersMode,
        run: impl FnOnce(Solve<'_>) -> Result<R, Error>,
    ) -> Result<R, Error> {
        self.with_solve(input, false, mode, |solve, method| {
            let wanted = solve.wanted;
            let conflicts = [
                (wanted.subset.is_given(), "takes a region, and no subset"),
                (
                    input.is_complex && !holds_complex::<T>(),
                    "in real numbers needs real entries",
                ),
                (method != Preconditioner::Auto, "needs the automatic method"),
                (wanted.extended, "has no low words; ask for digits instead"),
                (wanted.single, "is not rounded to single precision"),
                (wanted.tolerance > 0.0, "takes no tolerance"),
                (wanted.orthonormal, "is orthonormal without that option"),
                (
                    wanted.regular_part,
                    "is not found for the regular part of a pencil",
                ),
            ];
            match conflicts.into_iter().find(|conflict| conflict.0) {
                Some((_, why)) => Err(Error::new(
                    ErrorKind::InvalidOption,
                    format!("{what} {why}"),
                )),
                None => run(solve),
            }
        })
    }
}

/// Whether `T` is [`c64`].
pub fn holds_complex<T: Element>() -> bool {
    T::of(c64::I).into() == c64::I
}

/// Reduces the problem, refines its blocks, and hands them on.
pub fn with_refined<R>(
    solve: Solve<'_>,
    run: impl FnOnce(&mut [Solved<'_>]) -> Result<R, Error>,
) -> Result<R, Error> {
    solve.control.enter(Stage::Balancing, solve.exec)?;
    let Reduction {
        components,
        operator,
    } = Reduction::of(solve.input, false, solve.exec)?;
    run(&mut solve.refine_all(&components, operator)?)
}

fn in_region<T: Element>(
    solve: Solve<'_>,
    components: &mut [Solved<'_>],
    region: &Region,
) -> Result<Subspace<T>, Error> {
    let mut refinements = if solve.input.is_uncertain {
        0
    } else {
        REFINEMENTS
    };
    loop {
        let placed = Placed::new(solve, components, Some(region))?;
        let chosen = (&placed.eigenvalues[..], &placed.are_inside[..]);
        if !holds_complex::<T>() && super::find::is_complex(solve, chosen.0, chosen.1) {
            let message = "the region parts a conjugate pair, so the subspace has no real basis: give the matrix in complex numbers";
            return Err(Error::new(ErrorKind::InvalidOption, message));
        }
        let (sum, mut has_moved) = (Sum::of(solve, components, chosen)?, false);
        for place in sum.open.iter().filter(|_| refinements > 0) {
            let solved = &mut components[*place];
            let all = Vec::from_iter(0..solved.eigenvalues.len());
            has_moved |= refine_further(solve, solved, &all)?;
        }
        if !has_moved {
            return sum.rounded(solve, chosen, &placed.report);
        }
        refinements -= 1;
    }
}
