//! The library's errors as Python's exceptions.

use naive_jacobi::{Error, ErrorKind};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(numpy.linalg, LinAlgError);

/// How a message about problem `index` of a stack of this shape begins. They are counted in C order.
pub fn in_stack(mut index: usize, stack: &[usize]) -> String {
    let mut place = stack.to_vec();
    for length in place.iter_mut().rev() {
        (index, *length) = (index / *length, index % *length);
    }
    if stack.is_empty() {
        String::new()
    } else {
        format!("at {place:?} of the stack: ")
    }
}

/// The exception for that problem.
pub fn exception(error: &Error, index: usize, stack: &[usize]) -> PyErr {
    let message = format!("{}{error}", in_stack(index, stack));
    match error.kind() {
        ErrorKind::InvalidOption => PyValueError::new_err(error.to_string()),
        ErrorKind::OutOfMemory { .. } => PyMemoryError::new_err(message),
        _ => LinAlgError::new_err(message),
    }
}
