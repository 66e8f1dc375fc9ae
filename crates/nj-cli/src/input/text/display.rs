//! What MATLAB and Octave add when they display a matrix.

use super::cells::{Cell, Row};
use crate::input::ReadError;
use crate::input::encoding::Line;
use crate::input::error::quote;
use crate::input::number::{self, is_plain_integer};

/// Takes off a line such as `1.0e+03 *` above the entries, and returns its exponent.
pub fn take_common_factor(lines: &mut Vec<Line>) -> Result<i32, ReadError> {
    let is_title = |line: &&Line| {
        !line
            .text
            .split_whitespace()
            .next()
            .is_some_and(number::is_number)
    };
    let place = lines.iter().take_while(is_title).count();
    let Some((line, factor)) = lines
        .get(place)
        .and_then(|&line| Some((line, line.text.trim().strip_suffix('*')?.trim())))
    else {
        return Ok(0);
    };
    let exponent = factor
        .split_once(['e', 'E'])
        .filter(|(mantissa, _)| mantissa.parse() == Ok(1.0))
        .and_then(|(_, exponent)| exponent.parse().ok())
        .ok_or_else(|| {
            ReadError::at(
                line.number,
                format!("{} is not a power of ten such as `1.0e+03`", quote(factor)),
            )
        })?;
    lines.remove(place);
    Ok(exponent)
}

/// Sets side by side the blocks of a wide display, each under a line like `Columns 1 through 6`.
pub fn join_column_blocks(mut rows: Vec<Row>) -> Result<Vec<Row>, ReadError> {
    let Some(start) = rows.iter().position(|row| first_column(row).is_some()) else {
        return Ok(rows);
    };
    let blocks = rows.split_off(start);
    let mut joined: Vec<Row> = Vec::new();
    let mut previous_column = 0;
    for block in blocks.chunk_by(|_, next| first_column(next).is_none()) {
        let (caption, body) = (&block[0], &block[1..]);
        if joined.is_empty() {
            joined.resize(body.len(), Row::new());
        }
        let column = first_column(caption).unwrap_or(0);
        if body.len() != joined.len() || column <= previous_column {
            return Err(ReadError::at(
                caption[0].line(),
                "this block of columns does not continue the one before",
            ));
        }
        previous_column = column;
        joined
            .iter_mut()
            .zip(body)
            .for_each(|(row, more)| row.extend(more));
    }
    rows.extend(joined);
    Ok(rows)
}

fn first_column(row: &Row) -> Option<usize> {
    let word = |place: usize| row[place].text().trim_end_matches(':');
    let is_caption = match row.len() {
        2 => word(0) == "Column",
        4 => word(0) == "Columns" && matches!(word(2), "through" | "and"),
        _ => false,
    };
    is_caption.then(|| word(1).parse().ok())?
}

/// MATLAB lists a sparse matrix as `(row,column) value`, which looks like two complex columns.
pub fn refuse_sparse_listing(rows: &[Row]) -> Result<(), ReadError> {
    let is_place = |cell: &Cell| {
        let pair = cell
            .text()
            .strip_prefix('(')
            .and_then(|text| text.strip_suffix(')')?.split_once(','));
        pair.is_some_and(|(row, column)| is_plain_integer(row) && is_plain_integer(column))
    };
    let is_listed =
        |row: &Row| row.len() == 2 && is_place(&row[0]) && !row[1].text().starts_with('(');
    match rows {
        [.., above, last] if is_listed(above) && is_listed(last) => Err(ReadError::at(
            last[0].line(),
            "this looks like the listing of a sparse matrix; save full(A), or write complex entries as `1+2i`",
        )),
        _ => Ok(()),
    }
}
