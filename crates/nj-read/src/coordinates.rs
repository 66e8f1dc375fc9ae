//! Assembles a matrix from entries that come with their places.

use num_complex::Complex64;

use super::error::quote;
use super::matrix::Entries;
use super::{Matrix, ReadError};

/// What an entry says about its mirror image.
#[derive(Clone, Copy, PartialEq)]
pub enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

/// Entries given more than once are summed, as in every sparse format.
pub struct Coordinates {
    entries: Entries,
    is_given: Vec<bool>,
    symmetry: Symmetry,
    repeats: usize,
}

impl Coordinates {
    /// For an order that `checked_order` has passed.
    pub fn new(order: usize, symmetry: Symmetry) -> Result<Self, ReadError> {
        Ok(Self {
            entries: Entries::zeros(order)?,
            is_given: vec![false; order * order],
            symmetry,
            repeats: 0,
        })
    }

    /// Indices count from 0.
    pub fn add(&mut self, row: usize, column: usize, value: Complex64) -> Result<(), ReadError> {
        let order = self.entries.order();
        if row >= order || column >= order {
            return Err(ReadError::new("an entry lies outside the matrix"));
        }
        let sum = self.entries.get(row, column) + value;
        if value.is_finite() && !sum.is_finite() {
            return Err(ReadError::new(
                "the sum of duplicate entries is too large for double precision",
            ));
        }
        self.entries.set(row, column, sum)?;
        let was_given = std::mem::replace(&mut self.is_given[row * order + column], true);
        self.repeats += usize::from(was_given);
        let mirrored = match self.symmetry {
            Symmetry::General => return Ok(()),
            Symmetry::Symmetric => sum,
            Symmetry::Skew => -sum,
            Symmetry::Hermitian => sum.conj(),
        };
        // A file that stores both triangles may mean each entry once or the sum of the two.
        if row != column && self.is_given(column, row) {
            let (i, j) = (row + 1, column + 1);
            return Err(ReadError::new(format!(
                "both ({i}, {j}) and ({j}, {i}) are given, but a symmetry stores one triangle; \
                 remove one, or declare no symmetry"
            )));
        }
        self.entries.set(column, row, mirrored)
    }

    pub fn is_given(&self, row: usize, column: usize) -> bool {
        self.is_given[row * self.entries.order() + column]
    }

    /// How many entries were added to an earlier one.
    pub fn repeats(&self) -> usize {
        self.repeats
    }

    pub fn finish(self) -> Matrix {
        self.entries.finish()
    }
}

/// Turns an index counted from 1 into one counted from 0.
pub fn index(text: &str, axis: &str, order: usize) -> Result<usize, String> {
    match text.parse::<i128>() {
        Ok(index) if (1..=order as i128).contains(&index) => Ok(index as usize - 1),
        Ok(index) => Err(format!(
            "the {axis} index {index} is out of range: indices run from 1 to {order}"
        )),
        Err(_) => Err(format!(
            "the {axis} index {} is not an integer",
            quote(text)
        )),
    }
}
