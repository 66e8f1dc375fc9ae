//! Schur forms and invariant subspaces, each as a dictionary of arrays.

use crate::fields::report_row;
use crate::options::Options;
use crate::problems::{Kind, Operands, Shape, unsuited};
use crate::subspace::{of_subspace, put_decimals};
use crate::watch::{self, Job};
use crate::{errors, exact};
use naive_jacobi::ndarray::Axis;
use naive_jacobi::{Decimal, Element, Error, ExactMatrix, Region, Schur, Solver, Subspace, c64};
use numpy::{
    IntoPyArray, PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods, ToPyArray,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::{Arc, OnceLock};

/// What is wanted of each problem.
enum Task {
    Schur(Option<Region>),
    Ranked(Vec<usize>),
    Subspace(Region),
}

enum Found<T> {
    Schur(Schur<T>),
    Subspace(Subspace<T>),
}

/// A dictionary for each problem of a stack. The operands are as those of `solve`. The results have
/// their type, and for objects are `complex` on request. The `choice` is a region, a function or None; for "ranked" it is the ranks.
#[pyfunction]
pub fn factorise<'py>(
    kind: &str,
    operands: Vec<Bound<'py, PyAny>>,
    choice: &Bound<'py, PyAny>,
    complex: bool,
    options: &Bound<'py, PyDict>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let raised = Arc::new(OnceLock::new());
    let task = match kind {
        "schur" if choice.is_none() => Task::Schur(None),
        "schur" => Task::Schur(Some(region(choice, &raised)?)),
        "ranked" => Task::Ranked(choice.extract()?),
        _ => Task::Subspace(region(choice, &raised)?),
    };
    let first = operands.first().ok_or_else(unsuited)?;
    let shape = Shape::new(
        Kind::Matrix,
        first.cast::<PyUntypedArray>()?.shape(),
        operands.len(),
    )?;
    let found = if first.cast::<PyArrayDyn<f64>>().is_ok() {
        run_doubles::<f64>(&task, shape, &operands, options)
    } else if first.cast::<PyArrayDyn<c64>>().is_ok() {
        run_doubles::<c64>(&task, shape, &operands, options)
    } else {
        let read = |operand| exact::matrices(operand, shape.stack, shape.each, None);
        let all: Vec<_> = operands.iter().map(read).collect::<PyResult<_>>()?;
        if complex || !all.iter().flatten().all(ExactMatrix::is_real) {
            run::<c64>(&task, shape, &Operands::Exact(all), options)
        } else {
            run::<f64>(&task, shape, &Operands::Exact(all), options)
        }
    };
    raised
        .get()
        .map_or(found, |error| Err(error.clone_ref(options.py())))
}

/// A function is called no more once it has `raised` an exception.
fn region(choice: &Bound<'_, PyAny>, raised: &Arc<OnceLock<PyErr>>) -> PyResult<Region> {
    if !choice.is_callable() {
        let name = choice.str()?;
        return (name.to_cow()?.parse()).map_err(|error| errors::exception(&error, 0, &[]));
    }
    let (function, raised) = (choice.clone().unbind(), Arc::clone(raised));
    Ok(Region::of(move |z| {
        let ask = |py: Python<'_>| function.call1(py, (z.re, z.im))?.is_truthy(py);
        let answer = raised.get().is_none().then(|| Python::try_attach(ask));
        answer
            .flatten()
            .unwrap_or(Ok(false))
            .unwrap_or_else(|error| {
                raised.get_or_init(|| error);
                false
            })
    }))
}

fn run_doubles<'py, T: Element + numpy::Element>(
    task: &Task,
    shape: Shape<'_>,
    operands: &[Bound<'py, PyAny>],
    keywords: &Bound<'py, PyDict>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let arrays = operands
        .iter()
        .map(|a| Ok(a.cast::<PyArrayDyn<T>>()?.try_readonly()?));
    let arrays = arrays.collect::<PyResult<Vec<_>>>()?;
    let views = arrays.iter().map(|array| shape.view(array.as_slice()?));
    run(
        task,
        shape,
        &Operands::Doubles(views.collect::<PyResult<_>>()?),
        keywords,
    )
}

fn run<'py, T: Element + numpy::Element>(
    task: &Task,
    shape: Shape<'_>,
    operands: &Operands<'_, T>,
    keywords: &Bound<'py, PyDict>,
) -> PyResult<Vec<Bound<'py, PyDict>>> {
    let (py, mut found) = (keywords.py(), Vec::new());
    let options = Options::read(keywords, shape.each.0)?;
    let is_uncertain = options.is_uncertain();
    let job = Job {
        stack: shape.stack,
        order: shape.each.0,
    };
    let solve = |solver: &Solver, index| solve_one(solver, task, operands, index);
    py.detach(|| watch::solve(job, options, solve, |one| found.push(one)))?;
    let dictionary = |one| match one {
        Found::Schur(schur) => of_schur(py, schur, is_uncertain),
        Found::Subspace(subspace) => {
            of_subspace(py, &subspace, &report_row(subspace.report(), is_uncertain))
        }
    };
    found.into_iter().map(dictionary).collect()
}

fn solve_one<T: Element>(
    solver: &Solver,
    task: &Task,
    operands: &Operands<'_, T>,
    index: usize,
) -> Result<Found<T>, Error> {
    match operands {
        Operands::Doubles(all) => {
            let operand = |k: usize| all[k].index_axis(Axis(0), index);
            let a = operand(0);
            match task {
                Task::Schur(sort) => solver.schur(&a, sort.as_ref()).map(Found::Schur),
                Task::Ranked(ranks) => solver.schur_in_order(&a, ranks).map(Found::Schur),
                Task::Subspace(region) if all.len() == 1 => {
                    solver.invariant_subspace(&a, region).map(Found::Subspace)
                }
                Task::Subspace(region) => {
                    (solver.invariant_subspace_pencil(&a, &operand(1), region)).map(Found::Subspace)
                }
            }
        }
        Operands::Exact(all) => {
            let (a, b) = (&all[0][index], all.get(1).map(|b| &b[index]));
            match task {
                Task::Schur(sort) => solver.schur_exact(a, sort.as_ref()).map(Found::Schur),
                Task::Ranked(_) => solver.schur_exact(a, None).map(Found::Schur),
                Task::Subspace(region) => {
                    (solver.invariant_subspace_exact(a, b, region)).map(Found::Subspace)
                }
            }
        }
    }
}

fn of_schur<T: Element + numpy::Element>(
    py: Python<'_>,
    schur: Schur<T>,
    is_uncertain: bool,
) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("values", schur.values().to_pyarray(py))?;
    fields.set_item("error_bounds", schur.error_bounds().to_pyarray(py))?;
    fields.set_item("sdim", schur.selected())?;
    fields.set_item("residual", schur.residual())?;
    fields.set_item(
        "report",
        report_row(schur.report(), is_uncertain).to_pyarray(py),
    )?;
    if let Some(precise) = schur.precise() {
        put_decimals(&fields, "precise_t", precise.t())?;
        put_decimals(&fields, "precise_z", precise.z())?;
        put_decimals(&fields, "precise_values", precise.values().into())?;
        let spelled =
            |bound: &Option<Decimal>| bound.as_ref().map_or("inf".into(), Decimal::to_string);
        fields.set_item(
            "precise_bounds",
            Vec::from_iter(precise.error_bounds().iter().map(spelled)),
        )?;
    }
    let (t, z) = schur.into_factors();
    fields.set_item("t", t.into_pyarray(py))?;
    fields.set_item("z", z.into_pyarray(py))?;
    Ok(fields)
}
