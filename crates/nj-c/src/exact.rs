//! Matrices as text, or as sums of several words.

use crate::arrays::{Entry, Input};
use crate::status::{Failure, NJ_INVALID_ARGUMENT, NJ_NOT_FINITE, NJ_OUT_OF_MEMORY};
use naive_jacobi::{ExactError, ExactErrorKind, ExactMatrix, ExactNumber};
use std::ffi::{CStr, c_char, c_int};

/// One way in which the caller gives an exact matrix.
pub trait Source {
    fn is_null(&self) -> bool;

    /// # Safety
    /// The matrix is as the header describes, for these rows and columns.
    unsafe fn read(&self, shape: [usize; 2], name: &str) -> Result<ExactMatrix, Failure>;
}

/// A string of all entries, row by row.
pub struct Text(pub *const c_char);

/// So many matrices side by side, whose sum is meant.
pub struct Words<T>(pub Input<T>, pub c_int);

impl Source for Text {
    fn is_null(&self) -> bool {
        self.0.is_null()
    }

    unsafe fn read(&self, shape: [usize; 2], name: &str) -> Result<ExactMatrix, Failure> {
        if self.is_null() {
            return Err(Failure::invalid(format!("{name} is null")));
        }
        // SAFETY: the string ends in a NUL byte.
        let text = unsafe { CStr::from_ptr(self.0) }.to_string_lossy();
        let fields = text.split(|c: char| c.is_ascii_whitespace() || c == ',' || c == ';');
        let mut entries = fields.filter(|field| !field.is_empty());
        let count = entries.clone().count();
        let [rows, columns] = shape;
        if Some(count) != rows.checked_mul(columns) {
            let need = match rows == columns {
                true => format!("n is {rows}"),
                false => format!("it is {rows} by {columns}"),
            };
            return Err(Failure::invalid(format!(
                "{name} has {count} entries, but {need}"
            )));
        }
        let entry = |_, _| entries.next().unwrap_or_default().parse::<ExactNumber>();
        ExactMatrix::try_from_fn(rows, columns, entry).map_err(|error| refusal(error, name))
    }
}

impl<T: Entry> Source for Words<T> {
    fn is_null(&self) -> bool {
        self.0.0.is_null()
    }

    unsafe fn read(&self, shape: [usize; 2], name: &str) -> Result<ExactMatrix, Failure> {
        let Self(Input(first, leading), words @ 1..) = *self else {
            return Err(Failure::invalid("words must be positive"));
        };
        let distance = shape[1].saturating_mul(leading as usize);
        // SAFETY: each word has this shape, and follows the last. `view` checks the first before the others.
        let view = |word| unsafe {
            Input(first.wrapping_add(distance.wrapping_mul(word)), leading).view(shape, name)
        };
        let views = (0..words as usize)
            .map(view)
            .collect::<Result<Vec<_>, _>>()?;
        let entry = |i: usize, j: usize| {
            let mut terms = views
                .iter()
                .map(|view| ExactNumber::try_from(view[[i, j]].into()));
            terms.try_fold(ExactNumber::from(0), |sum, term| Ok(&sum + &term?))
        };
        ExactMatrix::try_from_fn(shape[0], shape[1], entry).map_err(|error| refusal(error, name))
    }
}

fn refusal(error: ExactError, name: &str) -> Failure {
    let status = match error.kind() {
        ExactErrorKind::NotFinite => NJ_NOT_FINITE,
        ExactErrorKind::OutOfMemory => NJ_OUT_OF_MEMORY,
        _ => NJ_INVALID_ARGUMENT,
    };
    Failure(status, format!("in {name}, {error}"))
}
