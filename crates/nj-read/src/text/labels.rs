//! Takes titles, header rows and row labels off a table.
//!
//! Words are labels only where a whole row or column has no number. Numbers are labels only
//! where a square is left and something else sets them apart: a blank corner, the name of an
//! index, or a spelling that no entry has.

use super::cells::{Cell, Kind};
use super::row::{Row, usual_width};
use crate::error::quote;
use crate::number::is_plain_integer;
use crate::{ReadError, ReadOptions};

/// What people call a column of row numbers.
const INDEX_NAMES: [&str; 12] = [
    "id",
    "idx",
    "index",
    "row",
    "no",
    "nr",
    "name",
    "label",
    "state",
    "node",
    "from",
    "unnamed: 0",
];
/// A table with both margins is still square, so only the label gives it away.
const MARGIN_LABELS: [&str; 5] = ["total", "totals", "grand total", "sum", "all"];

/// A table with its labels set apart.
#[derive(Clone, Copy)]
pub struct Frame<'r, 'a> {
    /// Titles and header rows.
    pub headings: &'r [Row<'a>],
    /// The rows that hold entries, each at least one.
    pub body: &'r [Row<'a>],
    /// How many cells at the start of each row of the body are labels.
    pub left: usize,
}

impl<'r, 'a> Frame<'r, 'a> {
    /// Rows of entries and nothing else.
    pub fn bare(body: &'r [Row<'a>]) -> Self {
        Self {
            headings: &[],
            body,
            left: 0,
        }
    }

    pub fn entries(self) -> impl Iterator<Item = Cell<'a>> + Clone {
        self.body
            .iter()
            .flat_map(move |row| row.cells_from(self.left))
    }

    /// The usual number of entries in a row.
    pub fn width(self) -> usize {
        usual_width(self.body.iter()) - self.left
    }
}

pub fn frame<'r, 'a>(
    rows: &'r [Row<'a>],
    options: &ReadOptions,
) -> Result<Frame<'r, 'a>, ReadError> {
    let mut top = options
        .header_rows
        .unwrap_or_else(|| heading_count(rows))
        .min(rows.len());
    if top == rows.len() {
        return Err(match rows.last() {
            Some(last) => last.line.error("no row of numbers was found up to here"),
            None => ReadError::new("the file has no entries"),
        });
    }
    let mut left = options.label_columns;
    if options.header_rows.is_none()
        && let Some(columns) = numeric_header(&rows[top], &rows[top + 1..])
        && left.is_none_or(|chosen| chosen == columns)
    {
        (top, left) = (top + 1, Some(columns));
    }
    if options.header_rows.is_none()
        && left.is_none_or(|chosen| chosen == 1)
        && starts_with_named_axes(&rows[top..])
    {
        (top, left) = (top + 2, Some(1));
    }
    let (headings, body) = rows.split_at(top);
    let left = left.unwrap_or_else(|| label_count(headings, body));
    if let Some(short) = body.iter().find(|row| row.len() <= left) {
        return Err(short.line.error("this row has a label but no entries"));
    }
    if options.label_columns.is_none() && left > 0 {
        refuse_margin(&body[body.len() - 1].cell(0))?;
    }
    Ok(Frame {
        headings,
        body,
        left,
    })
}

/// Adds the flags that would help, if the fault may be a header or labels that were not detected.
pub fn advise(error: ReadError, frame: Frame) -> ReadError {
    let (height, width) = (frame.body.len(), frame.width());
    let is_square_from = |top: usize, left: usize| {
        height + left == width + top
            && height > top
            && frame.body[top..].iter().all(|row| {
                let mut entries = row.cells_from(frame.left + left);
                row.len() == frame.left + width && entries.all(|cell| cell.kind() == Kind::Number)
            })
    };
    let has_header = frame.headings.last().is_some_and(|row| row.len() >= width);
    let has_labels = frame.left > 0;
    let is_corner = matches!(
        frame.body[0].cell(frame.left).kind(),
        Kind::Empty | Kind::Word
    );
    let advice = match (has_header, has_labels) {
        (false, false) if is_square_from(1, 1) && is_corner => {
            "if the first row and column are labels, say --header-rows 1 --label-columns 1"
        }
        (false, _) if is_square_from(1, 0) => "if the first row is a header, say --header-rows 1",
        (true, false) if is_square_from(0, 1) => {
            "the row above the numbers was taken for a header; \
             if the first column holds labels, say --label-columns 1"
        }
        (_, false) if is_square_from(0, 1) => {
            "if the first column holds labels, say --label-columns 1"
        }
        _ => return error,
    };
    error.with_advice(advice)
}

/// A table need not start in the first column of its sheet.
pub fn remove_blank_margin(rows: &mut [Row]) {
    let indent = |row: &Row| {
        row.cells()
            .take_while(|cell| cell.kind() == Kind::Empty)
            .count()
    };
    let margin = rows
        .iter()
        .filter(|row| row.has(Kind::Number))
        .map(indent)
        .min()
        .unwrap_or(0);
    for row in rows {
        row.remove(0..margin.min(indent(row)));
    }
}

/// How many rows at the top are titles, or headers made of words.
pub fn heading_count(rows: &[Row]) -> usize {
    let width = usual_width(rows.iter().filter(|row| row.has(Kind::Number)));
    let is_heading = |&(place, row): &(usize, &Row)| {
        let count = |kind| row.cells().filter(|cell| cell.kind() == kind).count();
        let (numbers, words, near) = (
            count(Kind::Number),
            count(Kind::Word),
            count(Kind::NearNumber),
        );
        let below = &rows[place + 1..];
        if numbers == 0 {
            // Dates and ranges start like numbers. They are labels in a row of another shape.
            return words > 0
                || (near > 0 && (row.cell(0).kind() == Kind::Empty || row.len() != width));
        }
        let stands_apart = row.len() != width
            || below.first().is_some_and(|next| !next.has(Kind::Number))
            || (words > numbers && below.len() == width);
        words > 0 && words + near >= numbers && stands_apart && !below.is_empty()
    };
    let count = rows.iter().enumerate().take_while(is_heading).count();
    count + usize::from(starts_with_size_line(&rows[count..]))
}

/// Whether the first row is `n` or `n n` above a square of order n, and too short to belong to it.
fn starts_with_size_line(rows: &[Row]) -> bool {
    rows.split_first().is_some_and(|(first, rest)| {
        first.len() <= 2
            && first.len() < rest.len()
            && first
                .cells()
                .all(|cell| cell.text().parse() == Ok(rest.len()))
            && rest.iter().all(|row| row.len() == rest.len())
    })
}

/// Whether the rows are a header, the name of the index alone, and a labelled square, as pandas
/// prints a cross table.
fn starts_with_named_axes(rows: &[Row]) -> bool {
    let [header, name, body @ ..] = rows else {
        return false;
    };
    let width = body.len() + 1;
    name.len() == 1
        && name.cell(0).kind() == Kind::Word
        && width > 2
        && (width - 1..=width).contains(&header.len())
        && body.iter().all(|row| row.len() == width)
}

/// If `first` is a header of numbers above `rest`, the number of label columns.
fn numeric_header(first: &Row, rest: &[Row]) -> Option<usize> {
    let order = rest.len();
    let width = rest.first()?.len();
    let left = width.checked_sub(order)?;
    if first.len() > width || rest.iter().any(|row| row.len() != width) {
        return None;
    }
    let first: Vec<Cell> = first.cells().collect();
    let (corner, header) = first.split_at(first.len().checked_sub(order)?);
    let start = counting_start(header);
    // Sorting a table by one side shuffles its numbers.
    let least = shuffled_counting_start(header);
    let is_spelt_apart = spelt_apart(header, rest, left);
    // pandas numbers from 0 and leaves the corner blank, even where it prints no cell for it.
    let corner_marks_labels = match corner.first() {
        None => least == Some(0) || is_spelt_apart,
        Some(cell) => match cell.kind() {
            Kind::Empty => order > 1 || start == Some(0),
            Kind::Word => order > 1 && (is_index_name(cell) || (is_spelt_apart && least.is_some())),
            _ => false,
        },
    };
    let is_header = match left {
        0 => start == Some(0) && is_spelt_apart,
        _ if word_columns(rest) == left => corner_marks_labels,
        1 => {
            let labels = first_column(rest);
            let both_count = least.is_some() && shuffled_counting_start(&labels).is_some();
            let is_named = corner.first().is_some_and(|cell| cell.kind() == Kind::Word);
            let are_alike = is_named && sorted_texts(header) == sorted_texts(&labels);
            corner_marks_labels
                && (both_count || are_alike || (is_spelt_apart && spelt_apart(&labels, rest, 1)))
        }
        _ => false,
    };
    is_header.then_some(left)
}

/// How many columns at the left of `body` are labels.
fn label_count(headings: &[Row], body: &[Row]) -> usize {
    let words = word_columns(body);
    if words > 0 {
        // One bare line such as `error code 404` is not a labelled matrix.
        return if body.len() > 1 || (words == 1 && !headings.is_empty()) {
            words
        } else {
            0
        };
    }
    let width = body.len() + 1;
    if body.iter().any(|row| row.len() != width) {
        return 0;
    }
    let labels = first_column(body);
    let start = counting_start(&labels);
    let is_spelt_apart = spelt_apart(&labels, body, 1);
    let marks_labels = |heading: &Row| {
        if heading.len() == width {
            heading.cell(0).kind() == Kind::Empty
                || is_index_name(&heading.cell(0))
                || (start.is_some() && is_spelt_apart)
        } else {
            // R and pandas write no cell above the row labels.
            heading.len() == body.len() && (start.is_some() || labels.iter().all(Cell::is_quoted))
        }
    };
    let needs_no_heading =
        is_spelt_apart && body.len() > 1 && (start == Some(0) || labels[0].is_quoted());
    usize::from(needs_no_heading || headings.iter().any(marks_labels))
}

/// How many columns at the left hold no number, and something that cannot be a spoilt one.
pub fn word_columns(rows: &[Row]) -> usize {
    let narrowest = rows.iter().map(Row::len).min().unwrap_or(0);
    let holds_labels = |&column: &usize| {
        let mut kinds = rows.iter().map(|row| row.cell(column).kind());
        let last_but_one = column + 1 + rows.len() == narrowest && rows.len() > 1;
        kinds.clone().all(|kind| kind != Kind::Number)
            && kinds.any(|kind| kind == Kind::Word || (kind == Kind::NearNumber && last_but_one))
    };
    (0..narrowest.saturating_sub(1))
        .take_while(holds_labels)
        .count()
}

/// Whether the labels are quoted or written as integers while no entry is.
pub fn spelt_apart(labels: &[Cell], rows: &[Row], left: usize) -> bool {
    let sets_apart = |test: fn(&Cell) -> bool| {
        labels.iter().all(test)
            && !rows
                .iter()
                .flat_map(|row| row.cells_from(left))
                .any(|cell| test(&cell))
    };
    sets_apart(|cell| cell.is_quoted()) || sets_apart(|cell| is_plain_integer(cell.text()))
}

/// 0 or 1, if the cells count up from there.
pub fn counting_start(cells: &[Cell]) -> Option<usize> {
    (0..=1).find(|&start| {
        (start..)
            .zip(cells)
            .all(|(count, cell)| cell.text().parse() == Ok(count))
    })
}

/// 0 or 1, if the cells would count up from there once sorted.
fn shuffled_counting_start(cells: &[Cell]) -> Option<usize> {
    let mut sorted = cells.to_vec();
    sorted.sort_by_cached_key(|cell| cell.text().parse::<usize>().ok());
    counting_start(&sorted)
}

fn sorted_texts<'a>(cells: &[Cell<'a>]) -> Vec<&'a str> {
    let mut texts: Vec<&str> = cells.iter().map(Cell::text).collect();
    texts.sort_unstable();
    texts
}

pub fn first_column<'a>(rows: &[Row<'a>]) -> Vec<Cell<'a>> {
    rows.iter().map(|row| row.cell(0)).collect()
}

pub fn is_index_name(cell: &Cell) -> bool {
    INDEX_NAMES
        .iter()
        .any(|name| cell.text().eq_ignore_ascii_case(name))
}

pub fn refuse_margin(label: &Cell) -> Result<(), ReadError> {
    if MARGIN_LABELS
        .iter()
        .any(|name| label.text().eq_ignore_ascii_case(name))
    {
        let cause = format!(
            "{} looks like a row of totals; remove it, or keep it with --label-columns 1",
            quote(label.text())
        );
        return Err(label.error(cause));
    }
    Ok(())
}
