//! The library's errors as Python's exceptions.

use naive_jacobi::{Error, ErrorKind};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(numpy.linalg, LinAlgError);

/// The exception for problem `index` of a stack of this shape, counted in C order.
pub fn exception(error: &Error, mut index: usize, stack: &[usize]) -> PyErr {
    let mut place = stack.to_vec();
    for length in place.iter_mut().rev() {
        (index, *length) = (index / *length, index % *length);
    }
    let message = if stack.is_empty() {
        error.to_string()
    } else {
        format!("at {place:?} of the stack: {error}")
    };
    match error.kind() {
        ErrorKind::InvalidOption => PyValueError::new_err(error.to_string()),
        ErrorKind::OutOfMemory { .. } => PyMemoryError::new_err(message),
        _ => LinAlgError::new_err(message),
    }
}
