//! Matrices as text: tables, displays and literals.
//!
//! Lines are split into rows of cells, titles and labels are taken off, and what is left must be
//! a square of numbers. Nothing that could be an entry is dropped without evidence that it is not.

mod cells;
mod comments;
mod decimal;
mod display;
mod labels;
mod literal;
mod octave;
mod separator;

use super::encoding::Line;
use super::matrix::{checked_order, zeros};
use super::number::{self, Notation};
use super::{Matrix, ReadError, ReadOptions};
use cells::{Row, Separator};

pub fn read(lines: &[Line], options: &ReadOptions) -> Result<Matrix, ReadError> {
    let mut content = comments::strip(lines);
    if octave::has_header(lines) {
        return octave::read(lines, &content, options.max_order);
    }
    if content.is_empty() {
        return Err(ReadError::new("the file has only comments"));
    }
    if let Some(rows) = literal::rows(&content)? {
        let read = |rows: &[Row]| square(rows, Notation::default(), options.max_order);
        return with_either_spacing(rows, read);
    }
    let common_exponent = display::take_common_factor(&mut content)?;
    let separator = separator::detect(&mut content, options.decimal);
    let read_with = |separator| read_table(&content, separator, common_exponent, options);
    match read_with(separator) {
        // Tabs also serve as mere white space, doubled or mixed with spaces to align columns.
        Err(error) if separator == Separator::Tab => read_with(Separator::Spaces).or(Err(error)),
        result => result,
    }
}

fn read_table(
    lines: &[Line],
    separator: Separator,
    common_exponent: i32,
    options: &ReadOptions,
) -> Result<Matrix, ReadError> {
    let rows = lines
        .iter()
        .map(|&line| cells::split(line, separator))
        .filter(|row| !row.is_empty());
    let rows = display::join_column_blocks(rows.collect())?;
    display::refuse_sparse_listing(&rows)?;
    let read = |rows: &[Row]| {
        let body = labels::strip(rows, options)?;
        let notation = decimal::notation(&body, separator, options.decimal)?;
        square(
            &body,
            Notation {
                common_exponent,
                ..notation
            },
            options.max_order,
        )
        .map_err(|error| labels::advise(error, rows, &body))
    };
    if separator == Separator::Spaces {
        with_either_spacing(rows, read)
    } else {
        read(&rows)
    }
}

/// `1 -2i` is two entries to MATLAB and one to NumPy. It is taken as one only where two fail
/// and every entry of the matrix then has both parts, as NumPy prints them.
fn with_either_spacing(
    rows: Vec<Row>,
    read: impl Fn(&[Row]) -> Result<Matrix, ReadError>,
) -> Result<Matrix, ReadError> {
    read(&rows).or_else(|error| {
        let joined: Vec<Row> = rows
            .iter()
            .map(cells::join_signed_imaginary_parts)
            .collect();
        let is_complete = |row: &Row| {
            let mut numbers = row.iter().filter(|cell| number::is_number(cell.text()));
            numbers.all(|cell| number::has_both_parts(cell.text()))
        };
        if joined.iter().all(is_complete) {
            read(&joined)
        } else {
            Err(error)
        }
    })
}

/// Reads rows that hold entries and nothing else.
fn square(rows: &[Row], notation: Notation, max_order: usize) -> Result<Matrix, ReadError> {
    let width = cells::usual_width(rows.iter());
    let mut entries = Vec::new();
    for row in rows {
        for (place, cell) in (1..).zip(row) {
            entries.push(notation.complex(cell.text()).map_err(|fault| {
                ReadError::at(
                    cell.line(),
                    format!("entry {place}: {}", fault.describe(cell.text())),
                )
            })?);
        }
        if row.len() != width {
            let cause = format!(
                "the rows are ragged: this one has length {}, others {width}",
                row.len()
            );
            return Err(ReadError::at(row[0].line(), cause));
        }
    }
    let last_line = rows.last().map_or(1, |row| row[0].line());
    let order =
        checked_order(rows.len(), width, max_order).map_err(|error| error.on_line(last_line))?;
    let mut matrix = zeros(order)?;
    matrix
        .iter_mut()
        .zip(entries)
        .for_each(|(entry, value)| *entry = value);
    Ok(Matrix::from_entries(matrix))
}
