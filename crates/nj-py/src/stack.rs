//! Solves the eigenproblems of one call into its fields.

use crate::fields::Fields;
use crate::options::Options;
use crate::problems::Problems;
use crate::watch::{self, Job};
use naive_jacobi::Element;
use pyo3::PyResult;
use pyo3::exceptions::PyValueError;
use std::collections::BTreeSet;

/// The GIL must not be held.
pub fn solve<T: Element>(
    problems: &Problems<'_, T>,
    options: Options,
    fields: &mut Fields,
) -> PyResult<()> {
    let job = Job {
        stack: problems.shape.stack,
        order: problems.order(),
    };
    let solve = |solver: &_, index| problems.solve_one(solver, index);
    let is_count_open = options.count.is_none();
    let mut counts = BTreeSet::new();
    watch::solve(job, options, solve, |eigen| {
        if is_count_open {
            counts.insert(eigen.values().len());
            fields.set_count(eigen.values().len());
        }
        fields.push(&eigen);
    })?;
    if counts.len() > 1 {
        let message = format!(
            "the pencils of a stack must have equally many true eigenvalues, but these have {counts:?}: solve them one by one"
        );
        return Err(PyValueError::new_err(message));
    }
    Ok(())
}
