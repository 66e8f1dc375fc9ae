//! Splits a line into cells, and tells what a cell holds.

use std::collections::BTreeMap;

use crate::input::encoding::Line;
use crate::input::number;

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Semicolon,
    Bar,
    Comma,
    Tab,
    Spaces,
}

/// What a cell holds, as far as that helps to tell labels from entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Empty,
    Number,
    /// `NaN`, `n/a` and the like.
    Placeholder,
    /// Starts like a number but is none: a typo, a fraction or a date.
    NearNumber,
    Word,
}

/// A stretch of a line.
#[derive(Clone, Copy, Debug)]
pub struct Cell<'a> {
    line: Line<'a>,
    start: usize,
    end: usize,
}

/// The cells of one row of a table.
pub type Row<'a> = Vec<Cell<'a>>;

impl<'a> Cell<'a> {
    pub fn line(&self) -> usize {
        self.line.number
    }

    /// The content, without padding or quotes.
    pub fn text(&self) -> &'a str {
        self.inside_quotes().unwrap_or(self.raw()).trim()
    }

    pub fn is_quoted(&self) -> bool {
        self.inside_quotes().is_some()
    }

    pub fn kind(&self) -> Kind {
        let text = self.text();
        if text.is_empty() {
            Kind::Empty
        } else if number::is_placeholder(text) {
            Kind::Placeholder
        // A lone `i` or `j` reads as a number among numbers, but does not make its row one of them.
        } else if !text.starts_with(char::is_alphabetic) && number::is_number(text) {
            Kind::Number
        } else if number::starts_like_number(text) {
            Kind::NearNumber
        } else {
            Kind::Word
        }
    }

    fn raw(&self) -> &'a str {
        self.line.text[self.start..self.end].trim()
    }

    fn inside_quotes(&self) -> Option<&'a str> {
        ['"', '\'']
            .iter()
            .find_map(|&mark| self.raw().strip_prefix(mark)?.strip_suffix(mark))
    }

    /// This cell, the other, and all between them, if that reads as one complex number.
    fn joined_with(self, last: Self) -> Option<Self> {
        (self.line() == last.line() && self.line.text.as_ptr() == last.line.text.as_ptr())
            .then_some(Self {
                end: last.end,
                ..self
            })
            .filter(|sum| number::has_both_parts(sum.text()) && number::is_number(sum.text()))
    }
}

/// The cells of a line, less the empty ones at its end. Quotes and brackets protect separators.
pub fn split(line: Line<'_>, separator: Separator) -> Row<'_> {
    // Rows copied from MATLAB code end in a semicolon.
    let unterminated = Line {
        text: line.text.trim_end().trim_end_matches(';'),
        ..line
    };
    let mut row = match separator {
        Separator::Semicolon => split_at(line, b";"),
        Separator::Bar => split_at(line, b"|"),
        Separator::Comma => split_at(unterminated, b","),
        Separator::Tab => split_at(line, b"\t"),
        Separator::Spaces => {
            let mut words = split_at(unterminated, b" \t");
            words.retain(|word| word.start < word.end);
            join_spaced_sums(&words)
        }
    };
    while row.last().is_some_and(|cell| cell.text().is_empty()) {
        row.pop();
    }
    row
}

/// The cells of a row of a literal, where both commas and spaces separate them.
pub fn split_list(line: Line<'_>) -> Row<'_> {
    let mut row = Row::new();
    let items = split_at(line, b",");
    for (place, item) in items.iter().enumerate() {
        let words = split(
            Line {
                text: item.raw(),
                ..line
            },
            Separator::Spaces,
        );
        let is_inner = place > 0 && place + 1 < items.len();
        if words.is_empty() && is_inner {
            row.push(*item);
        }
        row.extend(words);
    }
    row
}

fn split_at<'a>(line: Line<'a>, separators: &[u8]) -> Row<'a> {
    let bytes = line.text.as_bytes();
    let mut row = Row::new();
    let (mut start, mut at) = (0, 0);
    while at < bytes.len() {
        if separators.contains(&bytes[at]) {
            row.push(Cell {
                line,
                start,
                end: at,
            });
            start = at + 1;
        } else if at == start || bytes[at - 1].is_ascii_whitespace() {
            at += protected_length(&bytes[at..]);
        }
        at += 1;
    }
    row.push(Cell {
        line,
        start,
        end: bytes.len(),
    });
    row
}

/// The distance to the mark that closes the quote or bracket at the start, or 0 if there is none.
pub fn protected_length(bytes: &[u8]) -> usize {
    let (open, close) = match bytes[0] {
        b'"' => (b'"', b'"'),
        b'(' => (b'(', b')'),
        b'[' => (b'[', b']'),
        _ => return 0,
    };
    let mut at = 1;
    while let Some(&byte) = bytes.get(at) {
        if open == b'"' && bytes[at..].starts_with(b"\"\"") {
            at += 1;
        } else if byte == close {
            return at;
        } else if byte == open {
            break;
        }
        at += 1;
    }
    0
}

/// Makes one cell of `1 + 2i`, and of `1+ 2i` as R pads it.
fn join_spaced_sums<'a>(mut words: &[Cell<'a>]) -> Row<'a> {
    let mut row = Row::new();
    while let Some(&first) = words.first() {
        let length = match words {
            [_, sign, _, ..] if matches!(sign.raw(), "+" | "-") => 3,
            [_, _, ..] if first.raw().ends_with(['+', '-']) => 2,
            _ => 1,
        };
        let sum = if length > 1 {
            first.joined_with(words[length - 1])
        } else {
            None
        };
        row.push(sum.unwrap_or(first));
        words = &words[if sum.is_some() { length } else { 1 }..];
    }
    row
}

/// Makes one cell of `1 +2i`.
pub fn join_signed_imaginary_parts<'a>(row: &Row<'a>) -> Row<'a> {
    let mut joined = Row::new();
    for &cell in row {
        let is_second_part = cell.raw().starts_with(['+', '-']) && number::is_imaginary(cell.raw());
        match joined
            .last()
            .filter(|_| is_second_part)
            .and_then(|first| first.joined_with(cell))
        {
            Some(sum) => *joined.last_mut().expect("a sum has a first part") = sum,
            None => joined.push(cell),
        }
    }
    joined
}

/// The most common length of the rows; the greatest, if several are as common.
pub fn usual_width<'a>(rows: impl Iterator<Item = &'a Row<'a>>) -> usize {
    let mut counts = BTreeMap::new();
    for row in rows {
        *counts.entry(row.len()).or_insert(0_usize) += 1;
    }
    counts
        .into_iter()
        .max_by_key(|&(_, count)| count)
        .map_or(0, |(width, _)| width)
}
