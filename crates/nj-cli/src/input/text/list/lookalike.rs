//! Tables that have no header to say so, but may be lists.

use std::collections::HashSet;

use super::nodes::whole_number;
use super::records::listed;
use crate::input::ReadError;
use crate::input::number::is_plain_integer;
use crate::input::text::cells::Cell;
use crate::input::text::labels::Frame;
use crate::input::text::row::Row;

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

/// A list of three triplets is a square too. It is refused where only its values are written as
/// other than integers and its indices fit, and gets a note where there are lesser signs.
pub fn suspect(frame: Frame) -> Result<Option<String>, ReadError> {
    let order = frame.body.len();
    if !TRIPLET_WIDTHS.contains(&order) {
        return Ok(None);
    }
    let index = |cell: Cell| cell.text().parse::<usize>().ok();
    let place = |row: &Row| {
        Some([
            index(row.cell(frame.left))?,
            index(row.cell(frame.left + 1))?,
        ])
    };
    let places: Option<Vec<[usize; 2]>> = frame.body.iter().map(place).collect();
    let has_names = frame.left > 0 && whole_number(frame.body[0].cell(0)).is_none();
    let Some(places) = places.filter(|_| !has_names) else {
        return Ok(None);
    };
    let has_size_line = places[0][0] == places[0][1]
        && index(frame.body[0].cell(frame.left + 2)) == Some(order - 1);
    let entries = usize::from(has_size_line)..order;
    let is_apart = |row: &&Row| {
        row.cells_from(frame.left + 2)
            .all(|cell| !is_plain_integer(cell.text()))
    };
    let apart = frame.body.iter().filter(is_apart).count();
    let are_distinct =
        places[entries.clone()].iter().collect::<HashSet<_>>().len() == entries.len();
    if apart == 0 || !are_distinct {
        return Ok(None);
    }
    let indices = places.as_flattened();
    let (least, greatest) = (indices.iter().min(), indices.iter().max());
    // Zeros are common in a dense matrix, as in `1 0 0.5; 0 1 0.5; 0 0 1`, so they need more evidence.
    let is_likely = match (least, greatest) {
        (Some(0), Some(&greatest)) => apart == order && greatest == order - 1,
        (_, Some(&greatest)) => 2 * apart > order && (greatest <= order || has_size_line),
        _ => false,
    };
    if is_likely {
        return Err(frame.body[0].line.error(format!(
            "this may be a {order} x {order} matrix or a list of (row, column, value) triplets; \
             say --layout dense or --layout triplets"
        )));
    }
    Ok((2 * apart > order || least != Some(&0)).then(|| {
        format!("read as a {order} x {order} matrix; if each line is a row, a column and a value, say --layout triplets")
    }))
}
