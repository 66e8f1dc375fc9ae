//! The matrix that a reader returns, and the checks on its shape.

use ndarray::Array2;
use num_complex::Complex64;

use super::ReadError;

/// A square matrix with finite entries.
#[derive(Clone, Debug, PartialEq)]
pub enum Matrix {
    /// No entry has an imaginary part, however the file wrote them.
    Real(Array2<f64>),
    /// Some entry has an imaginary part.
    Complex(Array2<Complex64>),
}

impl Matrix {
    pub(super) fn from_entries(entries: Array2<Complex64>) -> Self {
        if entries.iter().all(|z| z.im == 0.0) {
            Self::Real(entries.mapv(|z| z.re))
        } else {
            Self::Complex(entries)
        }
    }

    /// The number of rows and of columns.
    pub fn order(&self) -> usize {
        match self {
            Self::Real(a) => a.nrows(),
            Self::Complex(a) => a.nrows(),
        }
    }

    /// The largest modulus of an entry.
    pub fn largest_modulus(&self) -> f64 {
        match self {
            Self::Real(a) => a.fold(0.0, |largest, x| x.abs().max(largest)),
            Self::Complex(a) => a.fold(0.0, |largest, z| z.norm().max(largest)),
        }
    }

    /// The entries as complex numbers.
    pub fn into_complex(self) -> Array2<Complex64> {
        match self {
            Self::Real(a) => a.mapv(Complex64::from),
            Self::Complex(a) => a,
        }
    }
}

/// The order of a matrix of this shape, if it is square and within the limit.
pub(super) fn checked_order(
    rows: usize,
    columns: usize,
    max_order: usize,
) -> Result<usize, ReadError> {
    if rows != columns {
        Err(ReadError::new(format!(
            "the matrix is not square: it is {rows} x {columns}"
        )))
    } else if rows > max_order {
        Err(ReadError::new(format!(
            "the order {rows} is above the limit of {max_order}; --max-order raises it"
        )))
    } else if rows
        .checked_mul(rows)
        .and_then(|n| n.checked_mul(size_of::<Complex64>()))
        .is_none()
    {
        Err(too_large(rows))
    } else {
        Ok(rows)
    }
}

/// A zero matrix of an order that [`checked_order`] has passed.
pub(super) fn zeros(order: usize) -> Result<Array2<Complex64>, ReadError> {
    let mut entries = Vec::new();
    entries
        .try_reserve_exact(order * order)
        .map_err(|_| too_large(order))?;
    entries.resize(order * order, Complex64::ZERO);
    Array2::from_shape_vec((order, order), entries).map_err(|_| too_large(order))
}

fn too_large(order: usize) -> ReadError {
    ReadError::new(format!(
        "a dense matrix of order {order} does not fit in memory"
    ))
}
