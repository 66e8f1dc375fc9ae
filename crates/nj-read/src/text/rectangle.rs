//! A table whose matrix need not be square.
//!
//! No square vouches for a guess. So words are labels, and so are numbers beside a blank corner or
//! under the name of an index. Other numbers that look like labels are refused.

use super::cells::{Cell, Kind, Separator};
use super::labels::{self, Frame};
use super::row::{Row, usual_width};
use super::{gaps, list};
use crate::lines::Line;
use crate::number::is_plain_integer;
use crate::{Options, ReadError, ReadOptions};

pub fn frame<'r, 'a>(
    rows: &'r [Row<'a>],
    separator: Separator,
    options: &Options,
) -> Result<Frame<'r, 'a>, ReadError> {
    let given = options.basic;
    let mut top = given
        .header_rows
        .unwrap_or_else(|| labels::heading_count(rows));
    if given.header_rows.is_none() && rows.get(top..).is_some_and(starts_with_numbered_header) {
        top += 1;
    }
    let (headings, body) = rows.split_at(top.min(rows.len()));
    let left = given
        .label_columns
        .unwrap_or_else(|| label_count(headings, body, separator));
    let settled = ReadOptions {
        header_rows: Some(top),
        label_columns: Some(left),
        ..given
    };
    let frame = labels::frame(rows, &settled)?;
    if given.header_rows.is_none() && may_start_with_header(frame) {
        return Err(frame.body[0].line.error(format!(
            "this row may be a header or entries; say --header-rows {} or --header-rows {top}",
            top + 1
        )));
    }
    if given.label_columns.is_none() && left == 0 && may_start_with_index(frame) {
        return Err(frame.body[0].line.error(
            "the first column may number the rows or hold entries; \
             say --label-columns 1 or --label-columns 0",
        ));
    }
    if given.label_columns.is_none() && left > 0 {
        labels::refuse_margin(&body[body.len() - 1].cell(0))?;
    }
    Ok(frame)
}

/// Refuses a line of empty cells among the rows of numbers, as pandas writes a row of NaNs.
pub fn refuse_empty_row(lines: &[Line], separator: Separator) -> Result<(), ReadError> {
    let has_numbers = |line: &Line| line.text.contains(|c: char| c.is_ascii_digit());
    let is_row =
        |line: &Line| super::cells::split(*line, separator).any(|cell| cell.kind() == Kind::Number);
    let first = lines.iter().position(is_row).unwrap_or(0);
    let last = lines.iter().rposition(has_numbers).unwrap_or(0);
    let among = lines.get(first..last).unwrap_or_default();
    match among.iter().find(|line| gaps::is_blank(line, separator)) {
        Some(line) => Err(line.error("this row has no entries; fill it in, or remove it")),
        None => Ok(()),
    }
}

/// Tells the shape that was read if anything was left out, or if the table may be a list.
pub fn note(
    frame: Frame,
    lines: &[Line],
    separator: Separator,
    options: &Options,
) -> Result<Option<String>, ReadError> {
    if options.layout.is_none()
        && let Some(note) = list::suspect_rectangle(frame)?
    {
        return Ok(Some(note));
    }
    let count = |count: usize, what: &str| match count {
        0 => None,
        1 => Some(format!("1 {what}")),
        _ => Some(format!("{count} {what}s")),
    };
    let blank = lines.iter().filter(|line| gaps::is_blank(line, separator));
    let skipped = [
        count(frame.headings.len(), "header row"),
        count(frame.left, "label column"),
        count(blank.count(), "empty row"),
    ];
    let skipped = Vec::from_iter(skipped.into_iter().flatten()).join(" and ");
    let (height, width) = (frame.body.len(), frame.width());
    Ok((!skipped.is_empty()).then(|| format!("read as {height} x {width}, without {skipped}")))
}

/// Whether the first row numbers the columns from 0 and has nothing above the row labels, as in pandas.
fn starts_with_numbered_header(rows: &[Row]) -> bool {
    let [first, body @ ..] = rows else {
        return false;
    };
    let has_corner = first.cell(0).kind() == Kind::Empty;
    let header = Vec::from_iter(first.cells_from(has_corner.into()));
    !body.is_empty()
        && labels::counting_start(&header) == Some(0)
        && body.iter().all(|row| row.len() == header.len() + 1)
}

fn label_count(headings: &[Row], body: &[Row], separator: Separator) -> usize {
    let words = labels::word_columns(body);
    if words > 0 {
        // One bare line such as `error code 404` is not a labelled matrix.
        return if body.len() + headings.len() > 1 {
            words
        } else {
            0
        };
    }
    let (width, column) = (usual_width(body.iter()), labels::first_column(body));
    let marks_labels = |header: &Row| {
        if header.len() == width {
            header.cell(0).kind() == Kind::Empty || labels::is_index_name(&header.cell(0))
        } else {
            // R and pandas write no cell above the row labels. Between spaces a title has cells too.
            let is_header =
                separator != Separator::Spaces || labels::counting_start(&column) == Some(0);
            header.len() + 1 == width
                && (column.iter().all(Cell::is_quoted)
                    || (is_header && width > 2 && labels::counting_start(&column).is_some()))
        }
    };
    usize::from(width > 1 && headings.last().is_some_and(marks_labels))
}

/// Whether the first row of the body is set apart from the others, or gives their shape.
fn may_start_with_header(frame: Frame) -> bool {
    let ([first, rest @ ..], left) = (frame.body, frame.left) else {
        return false;
    };
    let has_header = frame
        .headings
        .last()
        .is_some_and(|row| row.len() >= frame.width().max(2));
    if has_header || rest.is_empty() {
        return false;
    }
    let cells = Vec::from_iter(first.cells_from(left));
    let Some(numbers) = integers(&cells) else {
        return false;
    };
    let is_rising = numbers.len() > 1 && numbers.is_sorted_by(|a, b| a < b);
    let is_size = rest.len() > 1 && numbers == [rest.len(), usual_width(rest.iter())];
    let counts_from_zero = labels::counting_start(&cells) == Some(0);
    let is_apart = labels::spelt_apart(&cells, rest, left);
    is_size
        || (counts_from_zero && is_apart)
        || (is_rising && (is_apart || counts_from_zero || left > 0))
}

fn may_start_with_index(frame: Frame) -> bool {
    let column = labels::first_column(frame.body);
    let is_rising = integers(&column).is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b));
    let is_apart = || labels::spelt_apart(&column, frame.body, 1);
    column.len() > 1 && frame.width() > 1 && is_rising && is_apart()
}

fn integers(cells: &[Cell]) -> Option<Vec<usize>> {
    let integer = |cell: &Cell| {
        cell.text()
            .parse()
            .ok()
            .filter(|_| is_plain_integer(cell.text()))
    };
    cells.iter().map(integer).collect()
}
