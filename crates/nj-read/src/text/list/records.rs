//! Splits the lines of a list into indices and values.

use super::header::{Columns, Header};
use crate::lines::{Line, Lines};
use crate::number::{Notation, is_plain_integer};
use crate::text::cells::{self, Cell, Kind, Separator};
use crate::{Options, ReadError};

/// One line of a list.
pub struct Record<'a> {
    /// The row and the column.
    pub ends: [Cell<'a>; 2],
    /// The value or its real part, and its imaginary part. An edge may have neither.
    pub parts: [Option<Cell<'a>>; 2],
}

pub struct Records<L> {
    lines: L,
    pub separator: Separator,
    /// `None` for lines like `(1, 2) -> 3.5`.
    columns: Option<Columns>,
}

impl<'a, L: Lines<'a>> Records<L> {
    pub fn new(
        mut lines: L,
        separator: Separator,
        header: Option<&Header>,
        options: &Options,
    ) -> Result<Self, ReadError> {
        let last = lines.clone().next_back();
        let is_listing = last.is_none_or(|line| listed(line).is_some());
        let width = last.map_or(0, |line| width(line, separator));
        let columns = match header {
            _ if is_listing => None,
            Some(header) if header.columns.has_unknown() => {
                let cause = "this list has columns beside row, column and value; remove them";
                return Err(header.line.error(cause));
            }
            // R writes no name above the numbers of its lines.
            Some(header) => Some(shifted(
                header.columns,
                usize::from(width == header.columns.count + 1),
            )),
            None => Some(Columns::in_order(
                options.basic.label_columns.unwrap_or(0).min(width),
                width,
            )),
        };
        let may_have_heading = header.is_none() && options.basic.header_rows.is_none();
        // Where lines end in a number, those that hold only words are headings.
        let kinds = |line| {
            cells::split(line, separator)
                .map(|cell| cell.kind())
                .filter(|&kind| kind != Kind::Empty)
        };
        if may_have_heading && last.is_some_and(|line| kinds(line).last() == Some(Kind::Number)) {
            let is_heading = |line| kinds(line).all(|kind| kind == Kind::Word);
            while lines.clone().next().is_some_and(is_heading) {
                lines.next();
            }
        }
        let records = Self {
            lines,
            separator,
            columns,
        };
        if may_have_heading && !is_listing {
            records.refuse_size_line()?;
        }
        Ok(records)
    }

    pub fn iter(&self) -> impl Iterator<Item = Result<Record<'a>, ReadError>> + Clone {
        self.lines.clone().map(|line| match self.columns {
            Some(columns) => self.split(line, columns),
            None => listed(line).ok_or_else(|| {
                line.error(if line.text.trim_start().starts_with(':') {
                    "`:` stands for entries that the display left out; save the whole matrix"
                } else {
                    "this line is not of the form `(row, column) value`"
                })
            }),
        })
    }

    fn split(&self, line: Line<'a>, columns: Columns) -> Result<Record<'a>, ReadError> {
        let (mut ends, mut parts, mut found) = ([None; 2], [None; 2], 0);
        for (place, cell) in cells::split(line, self.separator).enumerate() {
            for k in 0..2 {
                ends[k] = ends[k].or((columns.ends[k] == place).then_some(cell));
                parts[k] = parts[k].or((columns.parts[k] == Some(place)).then_some(cell));
            }
            if !cell.text().is_empty() {
                found = place + 1;
            }
        }
        match ends {
            [Some(row), Some(column)] if found == columns.count => Ok(Record {
                ends: [row, column],
                parts,
            }),
            _ => Err(line.error(format!(
                "the list calls for {} cells on each line, but this one has {found}",
                columns.count
            ))),
        }
    }

    /// `3 3 5` above five lines may be the size line of Matrix Market, or the entry 5.
    fn refuse_size_line(&self) -> Result<(), ReadError> {
        let Some(Ok(Record {
            ends: [rows, columns],
            parts: [Some(count), None],
        })) = self.iter().next()
        else {
            return Ok(());
        };
        if rows.text() == columns.text()
            && count
                .text()
                .parse()
                .is_ok_and(|count: usize| count > 0 && count == self.lines.clone().count() - 1)
        {
            return Err(rows.error(format!(
                "this line may give the size or an entry; say --header-rows 1 --size {}, or --header-rows 0",
                rows.label()
            )));
        }
        Ok(())
    }
}

/// Whether the lines have the shape that the header gives. `From,To` also stands above dense tables.
pub fn fit<'a>(mut lines: impl Lines<'a>, separator: Separator, header: &Header) -> bool {
    let (Some(first), Some(last)) = (lines.clone().next(), lines.next_back()) else {
        return false;
    };
    let is_numbered = cells::split(first, separator)
        .next()
        .and_then(whole_number)
        .is_some();
    let (found, named) = (width(first, separator), header.columns.count);
    found == width(last, separator) && (found == named || (found == named + 1 && is_numbered))
}

/// Whether the line is an empty row of a spreadsheet, or the rule under a Markdown header.
pub fn is_blank(line: &Line) -> bool {
    let is_rule = line.text.contains("---");
    line.text
        .chars()
        .all(|c| " \t,;|".contains(c) || (is_rule && "-:".contains(c)))
}

/// Reads `(1, 2) 3.5`, as SciPy and MATLAB list an entry, and Octave's `(1, 2) -> 3.5`.
pub fn listed(line: Line<'_>) -> Option<Record<'_>> {
    let (place, value) = line.text.trim_start().strip_prefix('(')?.split_once(')')?;
    let (row, column) = place.split_once(',')?;
    let value = value.trim_start();
    let value = value.strip_prefix("->").unwrap_or(value);
    let [row, column, value] = [row, column, value].map(|text| Cell::new(line.with(text)));
    (is_plain_integer(row.text()) && is_plain_integer(column.text())).then_some(Record {
        ends: [row, column],
        parts: [Some(value), None],
    })
}

pub fn number(cell: Cell) -> Option<f64> {
    Notation::default().double(cell.text())
}

/// An index may be written `2.000e+00`, as when a whole array is saved in one format.
pub fn whole_number(cell: Cell) -> Option<usize> {
    number(cell)
        .filter(|&x| x >= 0.0 && x.fract() == 0.0)
        .map(|x| x as usize)
}

/// The number of cells up to the last that holds something.
fn width(line: Line, separator: Separator) -> usize {
    let filled = cells::split(line, separator)
        .zip(1..)
        .filter(|(cell, _)| !cell.text().is_empty());
    filled.last().map_or(0, |(_, count)| count)
}

fn shifted(columns: Columns, by: usize) -> Columns {
    Columns {
        count: columns.count + by,
        ends: columns.ends.map(|place| place + by),
        parts: columns.parts.map(|place| Some(place? + by)),
    }
}
