//! Tables that have no header to say so, but may be lists.

use std::collections::HashSet;

use super::records::{listed, whole_number};
use crate::ReadError;
use crate::number::{Notation, is_plain_integer};
use crate::text::cells::Cell;
use crate::text::labels::Frame;
use crate::text::row::Row;

/// A line of a list has two indices, and a value in one or two parts.
const TRIPLET_WIDTHS: [usize; 2] = [3, 4];

/// A sparse matrix listed as `(row,column) value` looks like two complex columns.
pub fn refuse_listing(rows: &[Row]) -> Result<(), ReadError> {
    let is_listed = |row: &Row| {
        let is_place = |cell: Cell| listed(cell.piece).is_some();
        row.len() == 2
            && is_place(row.cell(0))
            && !is_place(row.cell(1))
            && (!row.cell(1).text().starts_with('(') || !row.cell(1).text().contains(','))
    };
    match rows {
        [.., above, last] if is_listed(above) && is_listed(last) => Err(last.line.error(
            "this looks like the listing of a sparse matrix; say --layout triplets if it is, \
             or --layout dense if `(1,2)` is a complex number",
        )),
        _ => Ok(()),
    }
}

/// Adds the flag that would help, if a table that is not square has the shape of a list.
pub fn advise(error: ReadError, frame: Frame) -> ReadError {
    let width = frame.body[0].len();
    let has_indices = |row: &Row| row.cells().take(2).all(|cell| whole_number(cell).is_some());
    if !(2..=4).contains(&width)
        || frame.body.len() == frame.width()
        || frame.body.iter().any(|row| row.len() != width)
    {
        error
    } else if frame.left == 2 {
        error.with_advice("if each line is an edge between two nodes, say --layout edges")
    } else if frame.body.iter().all(has_indices) {
        error.with_advice("if each line is a row, a column and a value, say --layout triplets")
    } else {
        error
    }
}

/// A list of three triplets is a square too. It is refused where its indices fit and most of its
/// values are no integers, and gets a note where there are lesser signs.
pub fn suspect(frame: Frame) -> Result<Option<String>, ReadError> {
    let (order, left) = (frame.body.len(), frame.left);
    let has_names = left > 0 && whole_number(frame.body[0].cell(0)).is_none();
    if !TRIPLET_WIDTHS.contains(&order) || has_names {
        return Ok(None);
    }
    let ends = |row: &Row<'_>| {
        Some([
            whole_number(row.cell(left))?,
            whole_number(row.cell(left + 1))?,
        ])
    };
    let Some(places) = frame.body.iter().map(ends).collect::<Option<Vec<_>>>() else {
        return Ok(None);
    };
    let has_size_line = places[0][0] == places[0][1]
        && frame.body[0].cell(left + 2).text().parse() == Ok(order - 1);
    let entries = &places[usize::from(has_size_line)..];
    let indices = places.as_flattened();
    let has_zero = indices.contains(&0);
    let needed = indices
        .iter()
        .max()
        .map_or(0, |&greatest| greatest.saturating_add(has_zero.into()));
    let fits = has_size_line || needed == order || (needed < order && !has_zero);
    if entries.iter().collect::<HashSet<_>>().len() < entries.len() {
        return Ok(None);
    }

    let is_plain = |cell: Cell| is_plain_integer(cell.text());
    let has_plain_indices = frame
        .body
        .iter()
        .all(|row| row.cells_from(left).take(2).all(is_plain));
    let is_apart = |row: &&Row| {
        row.cells_from(left + 2).all(|cell| {
            if has_plain_indices {
                !is_plain(cell)
            } else {
                is_fractional(cell)
            }
        })
    };
    let apart = frame.body.iter().filter(is_apart).count();
    // Programs list entries by row or by column. Zeros are common in a dense matrix, as in
    // `1 0 0.5; 0 2 0.5; 0 0 1`, so out of order they need more evidence.
    let is_sorted = entries.is_sorted() || entries.is_sorted_by_key(|&[row, column]| [column, row]);
    let enough = if has_zero && !is_sorted {
        order
    } else {
        order / 2 + 1
    };
    if fits && (has_plain_indices || is_sorted) && apart >= enough {
        return Err(frame.body[0].line.error(format!(
            "this may be a {order} x {order} matrix or a list of (row, column, value) triplets; \
             say --layout dense or --layout triplets"
        )));
    }
    Ok(
        ((fits && apart > 0) || (apart >= enough && has_plain_indices && !has_zero)).then(|| {
            format!(
                "read as a {order} x {order} matrix; \
             if each line is a row, a column and a value, say --layout triplets"
            )
        }),
    )
}

/// Where any shape will do, a list is a matrix too. It gets a note if its first two columns could
/// be places, and is refused if most of its values are no integers besides.
pub fn suspect_rectangle(frame: Frame) -> Result<Option<String>, ReadError> {
    let (height, width, left) = (frame.body.len(), frame.width(), frame.left);
    if !TRIPLET_WIDTHS.contains(&width) || height <= width {
        return Ok(None);
    }
    let place = |row: &Row| {
        Some([
            whole_number(row.cell(left))?,
            whole_number(row.cell(left + 1))?,
        ])
    };
    let places: Option<HashSet<_>> = frame.body.iter().map(place).collect();
    if places.is_none_or(|places| places.len() < height) {
        return Ok(None);
    }
    let is_apart = |row: &Row| row.cells_from(left + 2).any(is_fractional);
    if 2 * frame.body.iter().filter(|row| is_apart(row)).count() > height {
        return Err(frame.body[0].line.error(format!(
            "this may be a {height} x {width} matrix or a list of (row, column, value) triplets; \
             say --layout dense or --layout triplets"
        )));
    }
    Ok(Some(format!(
        "read as a {height} x {width} matrix; \
         if each line is a row, a column and a value, say --layout triplets"
    )))
}

fn is_fractional(cell: Cell) -> bool {
    Notation::default()
        .double(cell.text())
        .is_some_and(|x| x.fract() != 0.0)
}
