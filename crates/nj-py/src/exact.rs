//! Operands whose entries are Python objects, in the forms that _exact.py gives them.

use crate::errors::{LinAlgError, in_stack};
use naive_jacobi::{BigInt, ExactError, ExactErrorKind, ExactMatrix, ExactNumber, Rational};
use numpy::{PyArrayDyn, PyArrayMethods};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList, PyString};

/// A refusal shows so many characters of its entry.
const SHOWN: usize = 40;

/// Which triangle stands for a Hermitian matrix.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Triangle {
    Lower,
    Upper,
}

/// The matrices of a `stack`, each of this shape.
pub fn matrices(
    operand: &Bound<'_, PyAny>,
    stack: &[usize],
    (rows, columns): (usize, usize),
    triangle: Option<Triangle>,
) -> PyResult<Vec<ExactMatrix>> {
    let array = operand.cast::<PyArrayDyn<Py<PyAny>>>()?.try_readonly()?;
    let (entries, count) = (array.as_slice()?, stack.iter().product());
    if entries.len() != count * rows * columns {
        return Err(PyValueError::new_err("the operands differ in size"));
    }
    let matrix = |index: usize| {
        let mut matrix = ExactMatrix::zeros(rows, columns)
            .map_err(|error| PyMemoryError::new_err(error.to_string()))?;
        for (i, j) in (0..rows).flat_map(|i| (0..columns).map(move |j| (i, j))) {
            operand.py().check_signals()?;
            let entry = entries[(index * rows + i) * columns + j].bind(operand.py());
            let stored =
                number(entry)?.and_then(|z| matrix.set(i, j, in_triangle(z, (i, j), triangle)));
            stored.map_err(|error| refusal(error.kind(), entry, in_stack(index, stack), (i, j)))?;
        }
        Ok(matrix)
    };
    (0..count).map(matrix).collect()
}

/// The entry of a Hermitian matrix, given a copy of its triangle's entry at each place.
fn in_triangle(z: ExactNumber, (i, j): (usize, usize), triangle: Option<Triangle>) -> ExactNumber {
    match triangle {
        Some(_) if i == j => z.re.into(),
        Some(triangle) if (i < j) == (triangle == Triangle::Lower) => z.conj(),
        _ => z,
    }
}

/// Text, a list of the real and the imaginary part, or a real number.
fn number(entry: &Bound<'_, PyAny>) -> PyResult<Result<ExactNumber, ExactError>> {
    if let Ok(text) = entry.cast::<PyString>() {
        return Ok(text.to_cow()?.parse());
    }
    let Ok(parts) = entry.cast::<PyList>() else {
        return Ok(real(entry)?.map(ExactNumber::from));
    };
    let (re, im) = (real(&parts.get_item(0)?)?, real(&parts.get_item(1)?)?);
    Ok(re.and_then(|re| Ok(ExactNumber::new(re, im?))))
}

/// A float, text, or the integers p, q and e of (p/q)·2ᵉ.
fn real(part: &Bound<'_, PyAny>) -> PyResult<Result<Rational, ExactError>> {
    if let Ok(float) = part.cast::<PyFloat>() {
        return Ok(float.value().try_into());
    }
    if let Ok(text) = part.cast::<PyString>() {
        return Ok(text.to_cow()?.parse());
    }
    let (above, below, power): (BigInt, BigInt, BigInt) = part.extract()?;
    let above = Rational::from_binary(above, power.try_into().unwrap_or(i32::MAX).into());
    Ok(above.and_then(|above| above.checked_div(&below.try_into()?)))
}

fn refusal(
    kind: ExactErrorKind,
    entry: &Bound<'_, PyAny>,
    prefix: String,
    (i, j): (usize, usize),
) -> PyErr {
    let text = entry
        .extract::<&str>()
        .map(|text| format!(", {:?},", String::from_iter(text.chars().take(SHOWN))));
    let message = format!(
        "{prefix}the entry in row {i}, column {j} (counted from 0){} {kind}",
        text.unwrap_or_default()
    );
    match kind {
        ExactErrorKind::NotFinite => LinAlgError::new_err(message),
        ExactErrorKind::OutOfMemory => PyMemoryError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
