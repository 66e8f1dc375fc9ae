//! Matrices in brackets: `[1 2; 3 4]`, `[[1, 2], [3, 4]]` and the printed forms of NumPy and SymPy.

use super::cells::{self, Kind};
use super::labels::Frame;
use super::row::Row;
use super::square;
use crate::error::quote;
use crate::limits::CellBudget;
use crate::lines::Line;
use crate::number::{Dialect, Fault, Notation, is_plain_integer};
use crate::{Input, Options, ReadError, Target};

/// Calls that wrap a literal and leave its entries as they are.
const CONSTRUCTORS: [&str; 14] = [
    "array",
    "asarray",
    "matrix",
    "tensor",
    "Matrix",
    "ImmutableMatrix",
    "ImmutableDenseMatrix",
    "MutableDenseMatrix",
    "SparseMatrix",
    "ImmutableSparseMatrix",
    "double",
    "single",
    "int32",
    "int64",
];
/// Julia writes the element type before the bracket.
const ELEMENT_TYPES: [&str; 5] = ["Float", "Complex", "Int", "BigFloat", "Rational{"];

/// The matrix, or `None` if the text is not a literal.
pub fn read<M: Target>(
    lines: &[Line],
    budget: CellBudget,
    options: &Options,
) -> Result<Option<Input<M>>, ReadError> {
    let notation = Notation {
        dialect: Dialect::Code,
        ..Notation::default()
    };
    let Some(mut rows) = rows(lines, budget)? else {
        return Ok(None);
    };
    let read = |rows: &mut [Row]| square::read(Frame::bare(rows), notation, None, options);
    let is_square = rows.iter().all(|row| row.len() == rows.len());
    let note = (options.rectangular && !is_square).then(|| square::join_spaced_parts(&mut rows));
    let mut input: Input<M> = square::with_either_spacing(&mut rows, read)?;
    input.notes.extend(note.flatten());
    Ok(Some(input))
}

fn rows<'a>(lines: &[Line<'a>], budget: CellBudget) -> Result<Option<Vec<Row<'a>>>, ReadError> {
    let is_title = |line: &&Line| {
        opening(line.text).is_none()
            && cells::split_list(**line).all(|cell| cell.kind() != Kind::Number)
    };
    let lines = &lines[lines.iter().take_while(is_title).count()..];
    let Some((first, start)) = lines
        .first()
        .and_then(|&line| Some((line, opening(line.text)?)))
    else {
        return Ok(None);
    };
    let mut scanner = Scanner {
        rows: Vec::new(),
        row: Row::new(first),
        budget,
        depth: 0,
        is_nested: false,
        row_just_closed: false,
        groups: 0,
    };
    scanner.scan(first.with(&first.text[start..]))?;
    for &line in &lines[1..] {
        scanner.scan(line)?;
    }
    if scanner.depth > 0 {
        let cause = "the file is cut short: a `[` is never closed";
        return Err(lines[lines.len() - 1].error(cause));
    }
    Ok(Some(scanner.rows))
}

/// The place of the bracket that opens a literal on this line.
fn opening(text: &str) -> Option<usize> {
    let (before, after) = text.split_once('[')?;
    let head = before.rsplit('=').next()?.trim();
    let is_plain_head = match head.strip_suffix('(') {
        Some(call) => call
            .rsplit('.')
            .next()
            .is_some_and(|name| CONSTRUCTORS.contains(&name)),
        None => head.is_empty() || ELEMENT_TYPES.iter().any(|name| head.starts_with(name)),
    };
    // R labels its columns `[,1]` and its rows `[1,]`, and titles have units such as `[kg]`.
    let inside = after.split(']').next()?.trim();
    let is_label = inside.starts_with(',')
        || inside
            .strip_suffix(',')
            .is_some_and(|row| is_plain_integer(row) && after.contains(']'))
        || (inside.starts_with(char::is_alphabetic)
            && !after.contains(|c: char| c.is_ascii_digit()));
    (is_plain_head && !is_label).then_some(before.len())
}

struct Scanner<'a> {
    rows: Vec<Row<'a>>,
    row: Row<'a>,
    budget: CellBudget,
    depth: usize,
    /// Whether rows have brackets of their own, so that a line end does not close them.
    is_nested: bool,
    /// Whether a row has closed on this line with no comma or semicolon since.
    row_just_closed: bool,
    /// How many outermost brackets have closed.
    groups: usize,
}

impl<'a> Scanner<'a> {
    fn scan(&mut self, line: Line<'a>) -> Result<(), ReadError> {
        let fail = |cause: &str| Err(line.error(cause));
        let continued = line
            .text
            .trim_end()
            .strip_suffix("...")
            .filter(|_| !self.is_nested);
        self.row_just_closed = false;
        // SymPy spaces the rows of its display with empty brackets.
        let inside = line
            .text
            .trim()
            .strip_prefix("[ ")
            .and_then(|text| text.strip_suffix(']'));
        if self.groups > 0 && self.depth == 0 && inside.is_some_and(|text| text.trim().is_empty()) {
            return Ok(());
        }
        for piece in continued
            .unwrap_or(line.text)
            .split_inclusive(['[', ']', ';'])
        {
            let text = piece.strip_suffix(['[', ']', ';']).unwrap_or(piece);
            self.take(line.with(text))?;
            match &piece[text.len()..] {
                "[" if self.depth == 2 => {
                    return fail("the brackets nest deeper than those of a matrix");
                }
                "[" if self.depth == 1
                    && (!self.row.is_empty() || (!self.is_nested && !self.rows.is_empty())) =>
                {
                    return fail("entries and bracketed rows are mixed");
                }
                // Only lone rows, each in its own brackets, add up to one matrix.
                "[" if self.depth == 0 && (self.is_nested || self.rows.len() != self.groups) => {
                    return fail("a second matrix follows the first");
                }
                "[" if self.row_just_closed => {
                    return fail(
                        "brackets side by side may be rows or columns; put a comma between rows",
                    );
                }
                "[" => {
                    self.is_nested |= self.depth == 1;
                    self.depth += 1;
                }
                "]" if self.depth == 0 => return fail("a `]` closes nothing"),
                "]" => {
                    self.end_row()?;
                    self.depth -= 1;
                    self.groups += usize::from(self.depth == 0);
                    self.row_just_closed = true;
                    if self.depth == 0 && self.groups > 1 && self.rows.len() != self.groups {
                        return fail("a second matrix follows the first");
                    }
                }
                ";" if self.depth == 2 => return fail("block matrices are not supported"),
                ";" => {
                    self.end_row()?;
                    self.row_just_closed = false;
                }
                _ => {}
            }
        }
        if self.depth == 1 && continued.is_none() {
            self.end_row()?;
        }
        Ok(())
    }

    /// Takes the text between two brackets or semicolons.
    fn take(&mut self, piece: Line<'a>) -> Result<(), ReadError> {
        self.row_just_closed &= !piece.text.contains(',');
        let inside_row = self.depth == if self.is_nested { 2 } else { 1 };
        if inside_row {
            cells::split_list(piece).try_for_each(|cell| self.row.push(cell, &mut self.budget))?;
        } else if piece.text.contains("...") {
            return Err(piece.error(Fault::Malformed.describe("...")));
        } else if !is_inert(piece.text) {
            let cause = format!(
                "{} stands outside the rows of the matrix",
                quote(piece.text.trim())
            );
            return Err(piece.error(cause));
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<(), ReadError> {
        if !self.row.is_empty() {
            let line = self.row.line;
            self.budget.spend_line(line)?;
            self.rows
                .push(std::mem::replace(&mut self.row, Row::new(line)));
        }
        Ok(())
    }
}

/// Whether text outside the rows leaves the matrix as it is, unlike `'` or `* 2`.
fn is_inert(text: &str) -> bool {
    let text = text.trim_matches([' ', '\t', ',', ')']);
    let is_name = |name: &str| {
        name.chars()
            .all(|c| c.is_ascii_alphanumeric() || "._'\"".contains(c))
    };
    text.is_empty() || text.strip_prefix("dtype=").is_some_and(is_name)
}
