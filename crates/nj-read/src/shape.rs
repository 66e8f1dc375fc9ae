//! The checks on the shape that a file declares or shows.

use num_complex::Complex64;

use super::{Options, ReadError};

/// A shape that is wanted and within the limit.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
}

impl Shape {
    /// A square or, if the options ask for a vector, one row or one column.
    pub fn checked(rows: usize, columns: usize, options: &Options) -> Result<Self, ReadError> {
        let max_order = options.basic.max_order;
        if !options.vector {
            return Self::square(rows, columns, max_order);
        }
        if rows != 1 && columns != 1 {
            return Err(ReadError::new(format!(
                "the numbers are not one row or one column: they are {rows} x {columns}"
            )));
        }
        // So many coefficients make a companion matrix of one order less.
        let order = (rows * columns).saturating_sub(1);
        Self::square(order, order, max_order).map(|_| Self { rows, columns })
    }

    pub fn square(rows: usize, columns: usize, max_order: usize) -> Result<Self, ReadError> {
        let bytes = || rows.checked_mul(rows)?.checked_mul(size_of::<Complex64>());
        if rows != columns {
            Err(ReadError::new(format!(
                "the matrix is not square: it is {rows} x {columns}"
            )))
        } else if rows > max_order {
            Err(ReadError::new(format!(
                "the order {rows} is above the limit of {max_order}; --max-order raises it"
            )))
        } else if bytes().is_none() {
            Err(too_large(rows))
        } else {
            Ok(Self { rows, columns })
        }
    }

    pub fn entries(self) -> usize {
        self.rows * self.columns
    }
}

pub fn too_large(order: usize) -> ReadError {
    ReadError::new(format!(
        "a dense matrix of order {order} does not fit in memory"
    ))
}
