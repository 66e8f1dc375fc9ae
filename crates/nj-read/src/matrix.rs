//! The matrix of doubles that a reader returns.

use ndarray::Array2;
use num_complex::Complex64;

/// A matrix with finite entries: a square, unless a rectangle or a vector was asked for.
#[derive(Clone, Debug, PartialEq)]
pub enum Matrix {
    /// No entry has an imaginary part, however the file wrote them.
    Real(Array2<f64>),
    /// Some entry has an imaginary part.
    Complex(Array2<Complex64>),
}

impl Matrix {
    /// The number of rows.
    pub fn order(&self) -> usize {
        self.shape().0
    }

    /// The numbers of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        match self {
            Self::Real(a) => a.dim(),
            Self::Complex(a) => a.dim(),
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
