//! Assembles a matrix from entries that come with their places.

use super::entries::Entries;
use super::error::quote;
use super::number::Number;
use super::shape::Shape;
use super::{Input, ReadError, Target};

/// What an entry says about its mirror image.
#[derive(Clone, Copy, PartialEq)]
pub enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

/// Entries given more than once are summed, as in every sparse format.
pub struct Coordinates<M> {
    entries: Entries<M>,
    is_given: Vec<bool>,
    symmetry: Symmetry,
    repeats: usize,
}

impl<M: Target> Coordinates<M> {
    pub fn new(shape: Shape, symmetry: Symmetry) -> Result<Self, ReadError> {
        if symmetry != Symmetry::General && shape.rows != shape.columns {
            return Err(ReadError::new("only a square matrix can have a symmetry"));
        }
        Ok(Self {
            entries: Entries::zeros(shape)?,
            is_given: vec![false; shape.entries()],
            symmetry,
            repeats: 0,
        })
    }

    /// Indices count from 0.
    pub fn add(
        &mut self,
        row: usize,
        column: usize,
        value: Number<M::Part>,
    ) -> Result<(), ReadError> {
        let Shape { rows, columns, .. } = self.entries.shape;
        if row >= rows || column >= columns {
            return Err(ReadError::new("an entry lies outside the matrix"));
        }
        let is_finite = value.is_finite();
        let sum = self.entries.get(row, column) + value;
        if is_finite && !sum.is_finite() {
            return Err(ReadError::new(
                "the sum of duplicate entries is too large for double precision",
            ));
        }

        let was_given = std::mem::replace(&mut self.is_given[row * columns + column], true);
        self.repeats += usize::from(was_given);
        let mirrored = match self.symmetry {
            Symmetry::General => None,
            Symmetry::Symmetric => Some(sum.clone()),
            Symmetry::Skew => Some(-sum.clone()),
            Symmetry::Hermitian => Some(sum.clone().conj()),
        };
        self.entries.set(row, column, sum)?;
        let Some(mirrored) = mirrored.filter(|_| row != column) else {
            return Ok(());
        };
        // A file that stores both triangles may mean each entry once or the sum of the two.
        if self.is_given(column, row) {
            let (i, j) = (row + 1, column + 1);
            return Err(ReadError::new(format!(
                "both ({i}, {j}) and ({j}, {i}) are given, but a symmetry stores one triangle; \
                 remove one, or declare no symmetry"
            )));
        }
        self.entries.set(column, row, mirrored)
    }

    pub fn is_given(&self, row: usize, column: usize) -> bool {
        self.is_given[row * self.entries.shape.columns + column]
    }

    /// How many entries were added to an earlier one.
    pub fn repeats(&self) -> usize {
        self.repeats
    }

    pub fn finish(self) -> Input<M> {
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
