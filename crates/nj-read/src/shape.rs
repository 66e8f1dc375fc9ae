//! The checks on the shape that a file declares or shows.

use num_complex::Complex64;

use super::{Options, ReadError};

/// A shape that is wanted and within the limit.
#[derive(Clone, Copy)]
pub struct Shape {
    pub rows: usize,
    pub columns: usize,
    /// Whether it is one row that is to be given as a column.
    pub is_turned: bool,
}

impl Shape {
    /// A square or, if the options ask for it, a rectangle, or one row or one column.
    pub fn checked(rows: usize, columns: usize, options: &Options) -> Result<Self, ReadError> {
        let max_order = options.basic.max_order;
        if options.vector && rows != 1 && columns != 1 {
            return Err(ReadError::new(format!(
                "the numbers are not one row or one column: they are {rows} x {columns}"
            )));
        } else if options.vector {
            // So many coefficients make a companion matrix of one order less.
            check_order((rows * columns).saturating_sub(1), max_order)?;
        } else if rows == columns {
            check_order(rows, max_order)?;
        } else if options.rectangular {
            check_area(rows, columns, max_order)?;
        } else {
            return Err(ReadError::new(format!(
                "the matrix is not square: it is {rows} x {columns}"
            )));
        }
        Ok(Self {
            rows,
            columns,
            is_turned: options.vector && rows == 1,
        })
    }

    pub fn entries(self) -> usize {
        self.rows * self.columns
    }
}

fn check_order(order: usize, max_order: usize) -> Result<(), ReadError> {
    if order > max_order {
        return Err(ReadError::new(format!(
            "the order {order} is above the limit of {max_order}; --max-order raises it"
        )));
    }
    check_area(order, order, max_order)
}

fn check_area(rows: usize, columns: usize, max_order: usize) -> Result<(), ReadError> {
    // An empty matrix still has its rows or its columns to go through.
    let area = rows.max(1).saturating_mul(columns.max(1));
    if area > max_order.max(1).saturating_pow(2) {
        return Err(ReadError::new(format!(
            "a matrix of {rows} x {columns} has more entries than the limit of order {max_order} \
             allows; --max-order raises it"
        )));
    }
    let bytes = area.checked_mul(size_of::<Complex64>());
    bytes.map(drop).ok_or_else(|| too_large(rows, columns))
}

pub fn too_large(rows: usize, columns: usize) -> ReadError {
    let size = match rows == columns {
        true => format!("order {rows}"),
        false => format!("{rows} x {columns}"),
    };
    ReadError::new(format!("a dense matrix of {size} does not fit in memory"))
}
