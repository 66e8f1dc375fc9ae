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

/// A matrix being filled. It stays real, at half the memory, until an entry is not.
pub(super) struct Entries(Matrix);

impl Entries {
    /// For an order that [`checked_order`] has passed.
    pub fn zeros(order: usize) -> Result<Self, ReadError> {
        square_of(order, std::iter::repeat(0.0)).map(|zeros| Self(Matrix::Real(zeros)))
    }

    pub fn order(&self) -> usize {
        self.0.order()
    }

    pub fn get(&self, row: usize, column: usize) -> Complex64 {
        match &self.0 {
            Matrix::Real(a) => a[(row, column)].into(),
            Matrix::Complex(a) => a[(row, column)],
        }
    }

    pub fn set(&mut self, row: usize, column: usize, value: Complex64) -> Result<(), ReadError> {
        if !value.is_finite() {
            let part = if value.re.is_finite() {
                value.im
            } else {
                value.re
            };
            let (row, column) = (row + 1, column + 1);
            return Err(ReadError::new(format!(
                "row {row}, column {column}: `{part}` is not a finite number"
            )));
        }
        match &mut self.0 {
            Matrix::Real(a) if value.im == 0.0 => a[(row, column)] = value.re,
            Matrix::Real(a) => {
                let mut complex = square_of(a.nrows(), a.iter().map(Complex64::from))?;
                complex[(row, column)] = value;
                self.0 = Matrix::Complex(complex);
            }
            Matrix::Complex(a) => a[(row, column)] = value,
        }
        Ok(())
    }

    pub fn finish(self) -> Matrix {
        match self.0 {
            // Duplicate entries may cancel.
            Matrix::Complex(a) if a.iter().all(|z| z.im == 0.0) => Matrix::Real(a.mapv(|z| z.re)),
            matrix => matrix,
        }
    }
}

fn square_of<T>(order: usize, values: impl Iterator<Item = T>) -> Result<Array2<T>, ReadError> {
    let mut entries = Vec::new();
    entries
        .try_reserve_exact(order * order)
        .map_err(|_| too_large(order))?;
    entries.extend(values.take(order * order));
    Array2::from_shape_vec((order, order), entries).map_err(|_| too_large(order))
}

fn too_large(order: usize) -> ReadError {
    ReadError::new(format!(
        "a dense matrix of order {order} does not fit in memory"
    ))
}
