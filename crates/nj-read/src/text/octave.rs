//! The text files of Octave's `save`, whose comments say how the numbers are laid out.

use super::cells::{self, Separator};
use super::comments;
use crate::coordinates::index;
use crate::entries::Entries;
use crate::error::quote;
use crate::limits::CellBudget;
use crate::lines::Line;
use crate::number::{Notation, Number};
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target, selection};

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// One number, and no shape in the header.
    Scalar,
    /// A row to a line.
    Rows,
    /// An entry to a line, column after column.
    Columns,
    /// A diagonal entry to a line.
    Diagonal,
    /// Row, column and value on each line.
    Sparse,
    /// On each line, where the 1 of the next row or column stands.
    Permutation { by_columns: bool },
}

pub fn has_header(text: Line) -> bool {
    let has = |key| fields(text, key).next().is_some();
    has("name")
        && has("type")
        && (has("rows")
            || has("ndims")
            || has("orient")
            || text.text.starts_with("# Created by Octave"))
}

pub fn read<M: Target>(text: Line, options: &Options) -> Result<Input<M>, ReadError> {
    let max_order = options.basic.max_order;
    let variable = selection::choose(variables(text, max_order)?, "numeric variable", options)?;
    let layout = layout(variable)?;
    let mut lines = comments::strip(variable.content_lines());
    let last = variable.content_lines().next_back().unwrap_or(variable);
    let shape = match layout {
        Layout::Scalar => Shape::checked(1, 1, options)?,
        Layout::Columns => listed_shape(lines.next().unwrap_or(last), options)?,
        Layout::Permutation { .. } => declared_shape(variable, ["size", "size"], options)?,
        _ => declared_shape(variable, ["rows", "columns"], options)?,
    };
    let (height, width) = match layout {
        Layout::Scalar | Layout::Rows => (shape.rows, shape.columns),
        Layout::Columns => (shape.entries(), 1),
        Layout::Diagonal | Layout::Permutation { .. } => (shape.rows.min(shape.columns), 1),
        Layout::Sparse => (count(variable, "nnz")?.0, 3),
    };
    let split = |line| cells::split(line, Separator::Spaces);
    let mut widths = lines.clone().map(|line| (line, split(line).count()));
    if let Some((line, found)) = widths.find(|&(_, found)| found != width) {
        return Err(line.error(format!(
            "the header calls for {width} on each line, but this one has {found}"
        )));
    }
    let found = lines.clone().count();
    if found != height {
        return Err(last.error(format!(
            "the header calls for {height} lines of entries, but there are {found}"
        )));
    }

    let mut matrix = Entries::zeros(shape)?;
    for (place, line) in lines.enumerate() {
        fill(&mut matrix, layout, place, line)?;
    }
    Ok(matrix.finish())
}

/// Takes the line at this place among those with entries. It has the width of its layout.
fn fill<M: Target>(
    matrix: &mut Entries<M>,
    layout: Layout,
    place: usize,
    line: Line,
) -> Result<(), ReadError> {
    let Shape { rows, columns, .. } = matrix.shape;
    let cells: Vec<&str> = cells::split(line, Separator::Spaces)
        .map(|cell| cell.text())
        .collect();
    let value = |k: usize| {
        let value = Notation::default().complex(cells[k]);
        value.map_err(|fault| line.error(fault.describe(cells[k])))
    };
    let row = |k: usize| index(cells[k], "row", rows).map_err(|cause| line.error(cause));
    let column = |k: usize| index(cells[k], "column", columns).map_err(|cause| line.error(cause));
    match layout {
        Layout::Scalar | Layout::Rows => {
            (0..columns).try_for_each(|k| matrix.set(place, k, value(k)?))
        }
        Layout::Columns => matrix.set(place % rows, place / rows, value(0)?),
        Layout::Diagonal => matrix.set(place, place, value(0)?),
        Layout::Sparse => matrix.set(row(0)?, column(1)?, value(2)?),
        Layout::Permutation { by_columns: true } => matrix.set(row(0)?, place, Number::one()),
        Layout::Permutation { by_columns: false } => matrix.set(place, column(0)?, Number::one()),
    }
}

/// The name and the lines of each variable that is not text. The fields of a structure count
/// as variables.
fn variables(text: Line<'_>, max_order: usize) -> Result<Vec<(String, Line<'_>)>, ReadError> {
    let mut budget = CellBudget::new(max_order);
    let mut names = fields(text, "name").peekable();
    let (mut variables, mut start) = (Vec::new(), 0);
    while let Some(name) = names.next() {
        budget.spend_line(name)?;
        let next_line = |next: &Line| text.text[..next.range().start].rfind('\n');
        let end = names.peek().and_then(next_line).unwrap_or(text.text.len());
        let variable = text.at(std::mem::replace(&mut start, end)..end);
        let kind = field(variable, "type")?.text;
        if !kind.ends_with("string") && !kind.ends_with("struct") && !kind.ends_with("cell") {
            variables.push((name.text.into(), variable));
        }
    }
    Ok(variables)
}

fn layout(variable: Line) -> Result<Layout, ReadError> {
    let kind = field(variable, "type")?;
    if kind.text.ends_with("scalar") || kind.text.ends_with("bool") {
        Ok(Layout::Scalar)
    } else if !kind.text.ends_with("matrix") {
        Err(kind.error(format!(
            "Octave's type {} is not supported; save full(A)",
            quote(kind.text)
        )))
    } else if kind.text.contains("permutation") {
        let by_columns = field(variable, "orient")?.text == "c";
        Ok(Layout::Permutation { by_columns })
    } else if kind.text.contains("sparse") {
        Ok(Layout::Sparse)
    } else if kind.text.contains("diagonal") {
        Ok(Layout::Diagonal)
    } else if field(variable, "ndims").is_ok() {
        Ok(Layout::Columns)
    } else {
        Ok(Layout::Rows)
    }
}

/// The shape in the header lines with these keys.
fn declared_shape(variable: Line, keys: [&str; 2], options: &Options) -> Result<Shape, ReadError> {
    let ((rows, _), (columns, line)) = (count(variable, keys[0])?, count(variable, keys[1])?);
    Shape::checked(rows, columns, options).map_err(|error| error.on_line(line.number()))
}

fn listed_shape(shape: Line, options: &Options) -> Result<Shape, ReadError> {
    let mut lengths = shape.text.split_whitespace().map(str::parse);
    match (lengths.next(), lengths.next(), lengths.next()) {
        (Some(Ok(rows)), Some(Ok(columns)), None) => Shape::checked(rows, columns, options),
        _ => Err(ReadError::new("this is not the shape of a matrix")),
    }
    .map_err(|error| error.on_line(shape.number()))
}

/// The values of the header lines that read `# key: value`.
fn fields<'a>(text: Line<'a>, key: &str) -> impl Iterator<Item = Line<'a>> {
    text.content_lines().filter_map(move |line| {
        let value = line
            .text
            .strip_prefix(['#', '%'])?
            .trim_start()
            .strip_prefix(key)?
            .strip_prefix(':')?;
        Some(line.with(value.trim()))
    })
}

fn field<'a>(variable: Line<'a>, key: &str) -> Result<Line<'a>, ReadError> {
    fields(variable, key)
        .next()
        .ok_or_else(|| ReadError::new(format!("the Octave header has no `# {key}:` line")))
}

/// A count in the header, and its line.
fn count<'a>(variable: Line<'a>, key: &str) -> Result<(usize, Line<'a>), ReadError> {
    let line = field(variable, key)?;
    let not_a_count = |_| line.error(format!("{} is not a count", quote(line.text)));
    Ok((line.text.parse().map_err(not_a_count)?, line))
}
