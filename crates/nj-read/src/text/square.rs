//! From rows of cells to the matrix.

use super::cells::Cell;
use super::labels::Frame;
use super::row::Row;
use crate::entries::Entries;
use crate::error::quote;
use crate::number::{self, Notation, Number, Part};
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target};

/// Reads the values of cells, and keeps count of the fractions that had to be rounded.
pub struct Evaluator<'a> {
    notation: Notation,
    rounded: Option<(Cell<'a>, usize)>,
}

impl<'a> Evaluator<'a> {
    pub fn new(notation: Notation) -> Self {
        Self {
            notation,
            rounded: None,
        }
    }

    /// The value of the cell that is at this place among the entries of its row, counted from 0.
    pub fn value<P: Part>(&mut self, cell: Cell<'a>, place: usize) -> Result<Number<P>, ReadError> {
        let text = cell.text();
        let notation = match self.notation.only_in_quotes && !cell.is_quoted() {
            true => Notation::default(),
            false => self.notation,
        };
        let number: Number<P> = notation.number(text).map_err(|fault| {
            cell.error(format!("entry {}: {}", place + 1, fault.describe(text)))
        })?;
        if number.re.is_rounded_fraction() || number.im.is_rounded_fraction() {
            self.rounded.get_or_insert((cell, 0)).1 += 1;
        }
        Ok(number)
    }

    pub fn note(&self) -> Option<String> {
        let (first, count) = self.rounded?;
        let first = quote(first.text());
        let subject = match count {
            1 => format!("the fraction {first} was"),
            _ => format!("{count} fractions, such as {first}, were"),
        };
        Some(format!(
            "{subject} rounded to the nearest double; the results are those of the rounded matrix"
        ))
    }
}

/// Reads the entries of the frame. `places` says where each of its columns goes in the matrix.
pub fn read<M: Target>(
    frame: Frame,
    notation: Notation,
    places: Option<&[usize]>,
    options: &Options,
) -> Result<Input<M>, ReadError> {
    let (height, width) = (frame.body.len(), frame.width());
    let last_line = || frame.body.last().map_or(1, |row| row.line.number());
    let shape = Shape::checked(height, width, options);
    // A bad entry explains more than the shape that it causes, but is not sought in a matrix
    // that is too large.
    let mut matrix = match &shape {
        Ok(shape) => Some(Entries::zeros(*shape)?),
        Err(error) if height == width || options.rectangular => {
            return Err(error.clone().on_line(last_line()));
        }
        Err(_) => None,
    };
    let mut evaluator = Evaluator::new(notation);
    for (i, row) in frame.body.iter().enumerate() {
        for (j, cell) in row.cells_from(frame.left).enumerate() {
            let value = evaluator.value(cell, j)?;
            if let Some(matrix) = matrix.as_mut().filter(|_| j < width) {
                matrix.set(i, places.map_or(j, |places| places[j]), value)?;
            }
        }
        let length = row.len() - frame.left;
        if length != width {
            return Err(row.line.error(format!(
                "the rows are ragged: this one has length {length}, others {width}"
            )));
        }
    }
    shape.map_err(|error| error.on_line(last_line()))?;
    let mut input = matrix.expect("a good shape has a matrix").finish();
    input.notes.extend(evaluator.note());
    Ok(input)
}

/// `1 -2i` is two entries to MATLAB and one to NumPy. It is taken as one only where two fail
/// and every entry of the matrix then has both parts, as NumPy prints them.
pub fn with_either_spacing<'a, M: Target>(
    rows: &mut [Row<'a>],
    read: impl Fn(&mut [Row<'a>]) -> Result<Input<M>, ReadError>,
) -> Result<Input<M>, ReadError> {
    read(rows).or_else(|error| {
        for row in rows.iter_mut() {
            row.join_neighbours(Cell::joined_with_imaginary_part);
            let mut numbers = row.cells().filter(|cell| number::is_number(cell.text()));
            if !numbers.all(|cell| number::has_both_parts(cell.text())) {
                return Err(error);
            }
        }
        read(rows)
    })
}

/// A rectangle does not fail where each entry falls into two. So the parts are joined if every
/// entry then has both, and the note says so.
pub fn join_spaced_parts(rows: &mut [Row]) -> Option<String> {
    let is_whole = |row: &Row| {
        let mut joined = row.clone();
        joined.join_neighbours(Cell::joined_with_imaginary_part);
        let mut numbers = joined.cells().filter(|cell| number::is_number(cell.text()));
        numbers.all(|cell| number::has_both_parts(cell.text()))
    };
    if !rows.iter().all(is_whole) {
        return None;
    }
    let count = |rows: &[Row]| rows.iter().map(Row::len).sum::<usize>();
    let before = count(rows);
    for row in rows.iter_mut() {
        row.join_neighbours(Cell::joined_with_imaginary_part);
    }
    (count(rows) < before).then(|| "the likes of `1 -2j` were taken for one entry, not two".into())
}
