//! The native part of the Python package `naive_jacobi`, which converts the arguments and shapes
//! the results.

mod errors;
mod exact;
mod fields;
mod lapack;
mod options;
mod precise;
mod problems;
mod schur;
mod stack;
mod subspace;
mod svd;
mod watch;

use naive_jacobi::{Element, c64};
use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use fields::Fields;
use options::Options;
use problems::{Operands, Problems, Shape};

/// Solves a problem, or a stack of them, and gives a dictionary of arrays.
///
/// The operands are C-contiguous, of one shape, and all `float64`, all `complex128` or all objects.
/// They must be private copies, since they are read without the GIL.
#[pyfunction]
fn solve<'py>(
    kind: &str,
    operands: Vec<Bound<'py, PyAny>>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let first = operands.first().ok_or_else(problems::unsuited)?;
    let shape = Shape::new(
        kind.parse()?,
        first.cast::<PyUntypedArray>()?.shape(),
        operands.len(),
    )?;
    if first.cast::<PyArrayDyn<f64>>().is_ok() {
        solve_doubles::<f64>(shape, &operands, options)
    } else if first.cast::<PyArrayDyn<c64>>().is_ok() {
        solve_doubles::<c64>(shape, &operands, options)
    } else {
        let triangle = options::triangle(options)?;
        let read = |operand| exact::matrices(operand, shape.stack, shape.each, triangle);
        let operands = Operands::<f64>::Exact(operands.iter().map(read).collect::<PyResult<_>>()?);
        run(&Problems { shape, operands }, options)
    }
}

fn solve_doubles<'py, T: Element + numpy::Element>(
    shape: Shape<'_>,
    operands: &[Bound<'py, PyAny>],
    keywords: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let arrays = operands
        .iter()
        .map(|operand| Ok(operand.cast::<PyArrayDyn<T>>()?.try_readonly()?))
        .collect::<PyResult<Vec<_>>>()?;
    let views = arrays.iter().map(|array| shape.view(array.as_slice()?));
    let operands = Operands::Doubles(views.collect::<PyResult<_>>()?);
    run(&Problems { shape, operands }, keywords)
}

fn run<'py, T: Element>(
    problems: &Problems<'_, T>,
    keywords: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let options = Options::read(keywords, problems.order())?;
    if options.radii.reach_rows(problems.leading_zeros()) {
        let message =
            "a leading coefficient of zero can have no radius, or the degree would be unknown";
        return Err(PyValueError::new_err(message));
    }
    let mut fields = Fields::new(problems, &options)?;
    keywords
        .py()
        .detach(|| stack::solve(problems, options, &mut fields))?;
    fields.into_dictionary(keywords.py())
}

/// Calls `function` in the floating-point mode that the bounds assume. Where subnormal numbers are
/// flushed to zero, NumPy's conversions and comparisons would change the matrix.
#[pyfunction]
fn in_standard_mode<'py>(
    function: &Bound<'py, PyAny>,
    arguments: &Bound<'py, PyTuple>,
    keywords: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyAny>> {
    nj_dense::in_standard_mode(|_| function.call(arguments, Some(keywords)))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(in_standard_mode, module)?)?;
    module.add_function(wrap_pyfunction!(schur::factorise, module)?)?;
    module.add_function(wrap_pyfunction!(svd::svd, module)?)?;
    module.add_function(wrap_pyfunction!(solve, module)?)
}
