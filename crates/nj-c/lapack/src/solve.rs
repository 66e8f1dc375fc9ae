//! The solve behind all routines.

use naive_jacobi::{Eigen, Error, Solver};

/// Runs a solver that gives the left and the right vectors, where they are wanted.
pub fn solve(
    [left, right]: [bool; 2],
    run: impl Fn(&Solver) -> Result<Eigen, Error>,
) -> Result<Eigen, Error> {
    nj_precond::lapack::never_call_geev();
    let solver = Solver::new().left_vectors(left).vectors(right);
    let eigen = run(&solver)?;
    if eigen.report().converged() {
        return Ok(eigen);
    }
    // An error of a rounding of the norm is still less than LAPACK's callers expect.
    run(&solver.tolerance(f64::EPSILON))
}
