//! An invariant subspace as a dictionary of arrays, and decimals as text.

use crate::problems::unsuited;
use naive_jacobi::ndarray::{Array, ArrayView, Dimension};
use naive_jacobi::num_complex::Complex;
use naive_jacobi::{Decimal, Element, Subspace};
use numpy::{IntoPyArray, PyArray, ToPyArray};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

/// `report` is the row of its report.
pub fn of_subspace<'py, T: Element + numpy::Element>(
    py: Python<'py>,
    subspace: &Subspace<T>,
    report: &[i64],
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    if subspace.is_real() {
        fields.set_item(
            "basis",
            subspace.basis().mapv(|z| z.into().re).into_pyarray(py),
        )?;
    } else {
        fields.set_item("basis", subspace.basis().to_pyarray(py))?;
    }
    fields.set_item("bound", subspace.bound())?;
    fields.set_item("values", subspace.values().to_pyarray(py))?;
    fields.set_item("error_bounds", subspace.error_bounds().to_pyarray(py))?;
    fields.set_item("report", report.to_pyarray(py))?;
    if let Some(precise) = subspace.precise() {
        put_decimals(&fields, "precise_basis", precise.basis())?;
        fields.set_item("precise_bound", precise.bound().to_string())?;
    }
    Ok(fields)
}

/// An array of text, with the real and the imaginary part of each number along a new last axis.
pub fn put_decimals<D: Dimension>(
    fields: &Bound<'_, PyDict>,
    name: &str,
    numbers: ArrayView<'_, Complex<Decimal>, D>,
) -> PyResult<()> {
    let py = fields.py();
    let text = |x: &Decimal| PyString::new(py, &x.to_string()).into_any().unbind();
    let parts = numbers.iter().flat_map(|z| [text(&z.re), text(&z.im)]);
    let array = Array::from_shape_vec([numbers.shape(), &[2]].concat(), parts.collect());
    fields.set_item(
        name,
        PyArray::from_owned_object_array(py, array.map_err(|_| unsuited())?),
    )
}
