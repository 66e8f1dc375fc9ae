//! The text files of Octave's `save`, whose comments say how the numbers are laid out.

use super::cells::{self, Cell, Row, Separator};
use crate::input::encoding::Line;
use crate::input::error::quote;
use crate::input::market::index;
use crate::input::matrix::{checked_order, zeros};
use crate::input::number::Notation;
use crate::input::{Matrix, ReadError};

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// A row to a line.
    Rows,
    /// An entry to a line, column after column.
    Columns,
    /// A diagonal entry to a line.
    Diagonal,
    /// Row, column and value on each line.
    Sparse,
}

pub fn has_header(lines: &[Line]) -> bool {
    let has = |key| fields(lines, key).next().is_some();
    has("name") && has("type") && (has("rows") || has("ndims"))
}

/// Reads the file from all its `lines`, of which `content` are those that are not comments.
pub fn read(lines: &[Line], content: &[Line], max_order: usize) -> Result<Matrix, ReadError> {
    if let Some(second) = fields(lines, "name").nth(1) {
        return Err(ReadError::at(
            second.number,
            "a second variable follows; save the matrix alone",
        ));
    }
    let layout = layout(lines)?;
    let mut rows: Vec<Row> = content
        .iter()
        .map(|&line| cells::split(line, Separator::Spaces))
        .collect();
    rows.retain(|row| !row.is_empty());
    let (order, rows) = match (layout, &rows[..]) {
        (Layout::Columns, [shape, rest @ ..]) => (order_of_shape(shape, max_order)?, rest),
        (_, all) => {
            let ((height, _), (width, line)) = (count(lines, "rows")?, count(lines, "columns")?);
            (
                checked_order(height, width, max_order).map_err(|error| error.on_line(line))?,
                all,
            )
        }
    };
    let (height, width) = match layout {
        Layout::Rows => (order, order),
        Layout::Columns => (order * order, 1),
        Layout::Diagonal => (order, 1),
        Layout::Sparse => (count(lines, "nnz")?.0, 3),
    };
    if let Some(row) = rows.iter().find(|row| row.len() != width) {
        let cause = format!(
            "the header calls for {width} on each line, but this one has {}",
            row.len()
        );
        return Err(ReadError::at(row[0].line(), cause));
    }
    if rows.len() != height {
        let cause = format!(
            "the header calls for {height} lines of entries, but there are {}",
            rows.len()
        );
        return Err(ReadError::at(lines[lines.len() - 1].number, cause));
    }

    let mut matrix = zeros(order)?;
    for (place, row) in rows.iter().enumerate() {
        let at_line = |cause| ReadError::at(row[0].line(), cause);
        let value = |cell: &Cell| {
            Notation::default()
                .complex(cell.text())
                .map_err(|fault| at_line(fault.describe(cell.text())))
        };
        match layout {
            Layout::Rows => {
                for (column, cell) in row.iter().enumerate() {
                    matrix[(place, column)] = value(cell)?;
                }
            }
            Layout::Columns => matrix[(place % order, place / order)] = value(&row[0])?,
            Layout::Diagonal => matrix[(place, place)] = value(&row[0])?,
            Layout::Sparse => {
                let i = index(row[0].text(), "row", order).map_err(at_line)?;
                let j = index(row[1].text(), "column", order).map_err(at_line)?;
                matrix[(i, j)] = value(&row[2])?;
            }
        }
    }
    Ok(Matrix::from_entries(matrix))
}

fn layout(lines: &[Line]) -> Result<Layout, ReadError> {
    let kind = field(lines, "type")?;
    if !kind.text.ends_with("matrix") || kind.text.contains("permutation") {
        let cause = format!(
            "Octave's type {} is not supported; save full(A)",
            quote(kind.text)
        );
        Err(ReadError::at(kind.number, cause))
    } else if kind.text.contains("sparse") {
        Ok(Layout::Sparse)
    } else if kind.text.contains("diagonal") {
        Ok(Layout::Diagonal)
    } else if field(lines, "ndims").is_ok() {
        Ok(Layout::Columns)
    } else {
        Ok(Layout::Rows)
    }
}

fn order_of_shape(shape: &Row, max_order: usize) -> Result<usize, ReadError> {
    let lengths: Result<Vec<usize>, _> = shape.iter().map(|cell| cell.text().parse()).collect();
    match lengths.as_deref() {
        Ok(&[rows, columns]) => checked_order(rows, columns, max_order),
        _ => Err(ReadError::new("this is not the shape of a matrix")),
    }
    .map_err(|error| error.on_line(shape[0].line()))
}

/// The values of the header lines that read `# key: value`.
fn fields<'a>(lines: &[Line<'a>], key: &str) -> impl Iterator<Item = Line<'a>> {
    lines.iter().filter_map(move |&line| {
        let value = line
            .text
            .strip_prefix(['#', '%'])?
            .trim_start()
            .strip_prefix(key)?
            .strip_prefix(':')?;
        Some(Line {
            text: value.trim(),
            ..line
        })
    })
}

fn field<'a>(lines: &[Line<'a>], key: &str) -> Result<Line<'a>, ReadError> {
    fields(lines, key)
        .next()
        .ok_or_else(|| ReadError::new(format!("the Octave header has no `# {key}:` line")))
}

/// A count in the header, and its line.
fn count(lines: &[Line], key: &str) -> Result<(usize, usize), ReadError> {
    let Line { number, text } = field(lines, key)?;
    let count = text
        .parse()
        .map_err(|_| ReadError::at(number, format!("{} is not a count", quote(text))))?;
    Ok((count, number))
}
