//! The native part of the Python package `naive_jacobi`, which converts the arguments and shapes
//! the results.

mod errors;
mod fields;
mod lapack;
mod options;
mod problems;
mod watch;

use naive_jacobi::{Element, c64};
use numpy::{PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use fields::Fields;
use options::Options;
use problems::{Kind, Problems};

/// Solves a problem, or a stack of them, and gives a dictionary of arrays.
///
/// The operands are C-contiguous, of one shape, and all `float64` or all `complex128`. They must be
/// private copies, since they are read without the GIL.
#[pyfunction]
fn solve<'py>(
    kind: &str,
    operands: Vec<Bound<'py, PyAny>>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let is_real = |operand: &Bound<'_, PyAny>| operand.cast::<PyArrayDyn<f64>>().is_ok();
    if operands.first().is_some_and(is_real) {
        solve_as::<f64>(kind.parse()?, &operands, options)
    } else {
        solve_as::<c64>(kind.parse()?, &operands, options)
    }
}

fn solve_as<'py, T: Element + numpy::Element>(
    kind: Kind,
    operands: &[Bound<'py, PyAny>],
    keywords: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let py = keywords.py();
    let arrays = operands
        .iter()
        .map(|operand| Ok(operand.cast::<PyArrayDyn<T>>()?.try_readonly()?))
        .collect::<PyResult<Vec<_>>>()?;
    let entries = arrays.iter().map(|array| array.as_slice());
    let shape = arrays.first().map_or(&[][..], |array| array.shape());
    let problems = Problems::new(kind, shape, entries.collect::<Result<_, _>>()?)?;
    let options = Options::read(keywords, problems.order())?;
    let mut fields = Fields::new(&problems, &options)?;
    py.detach(|| watch::solve(&problems, options, &mut fields))?;
    fields.into_dictionary(py)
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
    module.add_function(wrap_pyfunction!(solve, module)?)
}
