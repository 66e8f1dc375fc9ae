//! Solves the eigenproblems of one call into its fields.

use crate::errors::exception;
use crate::fields::Fields;
use crate::options::Options;
use crate::problems::Problems;
use crate::watch::{self, Job};
use naive_jacobi::ndarray::{Axis, Slice};
use naive_jacobi::{Element, Solver, StackItem, StackPart};
use pyo3::PyResult;
use pyo3::exceptions::PyValueError;
use std::collections::BTreeSet;
use std::ops::Range;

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
    if options.count.is_some() && !options.is_uncertain() {
        if let Some(stack) = problems.matrices() {
            let solve = |solver: &Solver, run| solver.solve_part(&stack.slice_axis(Axis(0), run));
            return solve_in_parts(job, options, fields, solve);
        }
        if let Some(stack) = problems.polynomials() {
            let solve =
                |solver: &Solver, run| solver.solve_roots_part(&stack.slice_axis(Axis(0), run));
            return solve_in_parts(job, options, fields, solve);
        }
    }
    let solve = |solver: &_, index| problems.solve_one(solver, index, job.order);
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

/// Single matrices and polynomials of doubles go in parts, so that small ones share the SIMD lanes.
fn solve_in_parts(
    job: Job<'_>,
    options: Options,
    fields: &mut Fields,
    solve: impl Fn(&Solver, Slice) -> StackPart + Sync,
) -> PyResult<()> {
    let length = options.solver.part_length((job.order, job.order));
    let solve = |solver: &Solver, run: Range<usize>| solve(solver, run.into());
    watch::solve_in_runs(job, options, length, solve, |first, part: StackPart| {
        for (index, item) in (first..).zip(part.items()) {
            match item {
                StackItem::Plain(solution, report) => {
                    fields.push_plain(
                        [solution.values(), solution.entries()],
                        solution.rows(),
                        report,
                    );
                }
                StackItem::Full(Ok(eigen)) => fields.push(eigen),
                StackItem::Full(Err(error)) => return Err(exception(error, index, job.stack)),
            }
        }
        Ok(())
    })
}
