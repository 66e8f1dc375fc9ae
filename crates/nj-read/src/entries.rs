//! A matrix being filled, with doubles or with exact numbers.

use ndarray::Array2;
use nj_exact::{ExactError, ExactErrorKind, ExactMatrix, ExactNumber, Rational};
use num_complex::Complex64;

use super::number::{Number, Part, Rounded};
use super::shape::{Shape, too_large};
use super::{Input, Matrix, ReadError, Target};

pub trait Storage: Sized {
    type Part: Part;

    fn zeros(rows: usize, columns: usize) -> Result<Self, ReadError>;
    fn dim(&self) -> (usize, usize);
    fn get(&self, row: usize, column: usize) -> Number<Self::Part>;
    fn set(
        &mut self,
        row: usize,
        column: usize,
        value: Number<Self::Part>,
    ) -> Result<(), ReadError>;

    fn finish(self) -> Self {
        self
    }
}

pub struct Entries<M> {
    matrix: M,
    pub shape: Shape,
    rounding: Norm,
}

impl<M: Target> Entries<M> {
    pub fn zeros(shape: Shape) -> Result<Self, ReadError> {
        let matrix = match shape.is_turned {
            true => M::zeros(shape.columns, 1),
            false => M::zeros(shape.rows, shape.columns),
        };
        Ok(Self {
            matrix: matrix?,
            shape,
            rounding: Norm::default(),
        })
    }

    pub fn get(&self, row: usize, column: usize) -> Number<M::Part> {
        let (row, column) = self.place(row, column);
        self.matrix.get(row, column)
    }

    #[inline]
    pub fn set(
        &mut self,
        row: usize,
        column: usize,
        value: Number<M::Part>,
    ) -> Result<(), ReadError> {
        let (row, column) = self.place(row, column);
        self.rounding.add(value.re.error());
        self.rounding.add(value.im.error());
        self.matrix.set(row, column, value)
    }

    pub fn finish(self) -> Input<M> {
        Input {
            rounding: self.rounding.value(),
            ..Input::plain(self.matrix.finish())
        }
    }

    fn place(&self, row: usize, column: usize) -> (usize, usize) {
        if self.shape.is_turned {
            (column, row)
        } else {
            (row, column)
        }
    }
}

/// The root of a sum of squares, kept in units of the largest term so that none overflows.
#[derive(Default)]
struct Norm {
    largest: f64,
    squares: f64,
}

impl Norm {
    #[inline]
    fn add(&mut self, size: f64) {
        if size > self.largest {
            self.squares = 1.0 + self.squares * (self.largest / size).powi(2);
            self.largest = size;
        } else if size > 0.0 {
            self.squares += (size / self.largest).powi(2);
        }
    }

    fn value(&self) -> f64 {
        self.largest * self.squares.sqrt()
    }
}

/// It stays real, at half the memory, until an entry is not.
impl Storage for Matrix {
    type Part = Rounded;

    fn zeros(rows: usize, columns: usize) -> Result<Self, ReadError> {
        array_of((rows, columns), std::iter::repeat(0.0)).map(Self::Real)
    }

    fn dim(&self) -> (usize, usize) {
        self.shape()
    }

    #[inline]
    fn get(&self, row: usize, column: usize) -> Number<Rounded> {
        let value = match self {
            Self::Real(a) => a[(row, column)].into(),
            Self::Complex(a) => a[(row, column)],
        };
        Number::new(value.re.into(), value.im.into())
    }

    #[inline]
    fn set(&mut self, row: usize, column: usize, value: Number<Rounded>) -> Result<(), ReadError> {
        let value = Complex64::new(value.re.value, value.im.value);
        if let Some(part) = [value.re, value.im]
            .into_iter()
            .find(|part| !part.is_finite())
        {
            return Err(at(row, column, format!("`{part}` is not a finite number")));
        }
        match self {
            Self::Real(a) if value.im == 0.0 => a[(row, column)] = value.re,
            Self::Real(a) => {
                let mut complex = array_of(a.dim(), a.iter().map(Complex64::from))?;
                complex[(row, column)] = value;
                *self = Self::Complex(complex);
            }
            Self::Complex(a) => a[(row, column)] = value,
        }
        Ok(())
    }

    fn finish(self) -> Self {
        match self {
            // Duplicate entries may cancel.
            Self::Complex(a) if a.iter().all(|z| z.im == 0.0) => Self::Real(a.mapv(|z| z.re)),
            matrix => matrix,
        }
    }
}

impl Storage for ExactMatrix {
    type Part = Rational;

    fn zeros(rows: usize, columns: usize) -> Result<Self, ReadError> {
        Self::zeros(rows, columns).map_err(|_| too_large(rows, columns))
    }

    fn dim(&self) -> (usize, usize) {
        self.re().dim()
    }

    fn get(&self, row: usize, column: usize) -> Number<Rational> {
        let ExactNumber { re, im } = self.get(row, column);
        Number::new(re, im)
    }

    fn set(&mut self, row: usize, column: usize, value: Number<Rational>) -> Result<(), ReadError> {
        let (rows, columns) = self.re().dim();
        let explain = |error: ExactError| match error.kind() {
            ExactErrorKind::OutOfMemory => too_large(rows, columns),
            kind => at(row, column, format!("the entry {kind}")),
        };
        self.set(row, column, ExactNumber::new(value.re, value.im))
            .map_err(explain)
    }
}

fn array_of<T>(
    (rows, columns): (usize, usize),
    values: impl Iterator<Item = T>,
) -> Result<Array2<T>, ReadError> {
    let mut entries = Vec::new();
    entries
        .try_reserve_exact(rows * columns)
        .map_err(|_| too_large(rows, columns))?;
    entries.extend(values.take(rows * columns));
    Array2::from_shape_vec((rows, columns), entries).map_err(|_| too_large(rows, columns))
}

fn at(row: usize, column: usize, cause: String) -> ReadError {
    ReadError::new(format!("row {}, column {}: {cause}", row + 1, column + 1))
}
