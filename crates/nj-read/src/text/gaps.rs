//! Empty rows and columns, which may be padding or a variable whose entries are all missing.
//!
//! pandas writes NaN as an empty cell. Dropping such a row with its column still leaves a square.

use super::cells::{self, Kind, Separator};
use super::labels::Frame;
use crate::ReadError;
use crate::lines::Line;

/// Refuses a header that names more columns than have entries.
pub fn refuse_empty_columns(frame: Frame, separator: Separator) -> Result<(), ReadError> {
    let (Some(header), Some(first)) = (frame.headings.last(), frame.body.first()) else {
        return Ok(());
    };
    let names = header
        .cells_from(frame.left)
        .filter(|cell| cell.kind() != Kind::Empty);
    let (named, filled) = (names.count(), frame.width());
    // A title may have separators in it too, but then the rows have no cells below its words.
    let has_empty_cells = match separator {
        Separator::Spaces => false,
        Separator::Sheet => true,
        _ => cells::split(whole_line(first.line), separator).count() >= header.len(),
    };
    if named > filled && has_empty_cells {
        return Err(header.line.error(format!(
            "the header names {named} columns, but only {filled} have entries, as when a variable \
             is all NaN; fill it in or remove it, or skip the header with --header-rows"
        )));
    }
    Ok(())
}

/// A note if the lines are a square of cells that is larger than the matrix of this order.
pub fn note_on_padding(lines: &[Line], separator: Separator, order: usize) -> Option<String> {
    let is_blank = |line: &&Line| is_blank(line, separator);
    let blank = lines.iter().filter(is_blank).count();
    let is_square = |line: &Line| cells::split(*line, separator).count() == lines.len();
    (blank > 0 && order + blank == lines.len() && lines.iter().all(is_square)).then(|| {
        let size = lines.len();
        format!("the table has {size} x {size} cells, and its empty rows and columns were left out")
    })
}

/// Where any shape will do, nothing else shows that a first or last column has been left out.
pub fn note_on_empty_column(lines: &[Line], separator: Separator) -> Option<String> {
    let cells = |line: &Line| Vec::from_iter(cells::split(*line, separator).map(|c| c.kind()));
    let mut rows = lines.iter().rev().map(cells);
    let last = rows.find(|row| row.contains(&Kind::Number))?;
    let is_empty = last[0] == Kind::Empty || last[last.len() - 1] == Kind::Empty;
    (is_empty && separator != Separator::Sheet)
        .then(|| "an empty column at the edge of the table was left out".into())
}

/// Whether a header between single tabs names a column that is empty in the last row, which has
/// as many tabs. Those tabs are then no mere white space.
pub fn has_named_gap(lines: &[Line]) -> bool {
    let kinds = |line: &Line| Vec::from_iter(cells::split(*line, Separator::Tab).map(|c| c.kind()));
    let has_numbers = |row: &Vec<Kind>| row.contains(&Kind::Number);
    let Some(last) = lines.iter().rev().map(kinds).find(has_numbers) else {
        return false;
    };
    let mut headings = lines.iter().map(kinds).take_while(|row| !has_numbers(row));
    headings.any(|header| {
        let is_named_gap = |pair| pair == (&Kind::Word, &Kind::Empty);
        header.len() == last.len()
            && !header[1..].contains(&Kind::Empty)
            && header.iter().zip(&last).any(is_named_gap)
    })
}

/// Whether the line has separators and nothing else.
pub fn is_blank(line: &Line, separator: Separator) -> bool {
    cells::split(*line, separator).all(|cell| cell.kind() == Kind::Empty)
}

/// The line that starts with this piece.
fn whole_line(piece: Line) -> Line {
    let rest = piece.onwards();
    rest.with(rest.text.lines().next().unwrap_or_default())
}
