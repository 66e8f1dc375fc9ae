//! The solve behind both routines.

use naive_jacobi::ndarray::ArrayView2;
use naive_jacobi::{Eigen, Element, Error, Solver};

pub fn solve<T: Element>(a: ArrayView2<'_, T>, [left, right]: [bool; 2]) -> Result<Eigen, Error> {
    nj_precond::lapack::never_call_geev();
    let solver = Solver::new().left_vectors(left).vectors(right);
    let eigen = solver.solve(&a)?;
    if eigen.report().converged() {
        return Ok(eigen);
    }
    // An error of a rounding of the norm is still less than LAPACK's callers expect.
    solver.tolerance(f64::EPSILON).solve(&a)
}
