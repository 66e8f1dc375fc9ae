//! Splits a line into cells, and tells what a cell holds.

use crate::ReadError;
use crate::lines::Line;
use crate::number;

/// What stands between the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Semicolon,
    Bar,
    Comma,
    Tab,
    /// The tabs that a sheet is written out with. Only its text cells are quoted.
    Sheet,
    Spaces,
}

/// What a cell holds, as far as that helps to tell labels from entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Empty,
    Number,
    /// `NaN`, `n/a` and the like.
    Placeholder,
    /// Starts like a number but is none: a typo, a range or a date.
    NearNumber,
    Word,
}

/// A stretch of a line.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub piece: Line<'a>,
    pub reads_fractions: bool,
}

impl<'a> Cell<'a> {
    pub fn new(piece: Line<'a>) -> Self {
        Self {
            piece,
            reads_fractions: true,
        }
    }

    pub fn error(&self, cause: impl Into<String>) -> ReadError {
        self.piece.error(cause)
    }

    /// The content, without padding or quotes.
    pub fn text(&self) -> &'a str {
        self.inside_quotes().unwrap_or(self.raw()).trim()
    }

    /// The content as a name, safe to print.
    pub fn label(&self) -> String {
        let text = self.text().replace(char::is_control, " ");
        if self.is_quoted() {
            text.replace("\"\"", "\"")
        } else {
            text
        }
    }

    pub fn is_quoted(&self) -> bool {
        self.inside_quotes().is_some()
    }

    pub fn kind(&self) -> Kind {
        let text = self.text();
        // A lone `i` or `j` reads as a number among numbers, but does not make its row one of them.
        let may_be_number =
            !text.starts_with(char::is_alphabetic) && (self.reads_fractions || !text.contains('/'));
        if text.is_empty() {
            Kind::Empty
        } else if number::is_placeholder(text) {
            Kind::Placeholder
        } else if may_be_number && number::is_number(text) {
            Kind::Number
        } else if number::starts_like_number(text) {
            Kind::NearNumber
        } else {
            Kind::Word
        }
    }

    fn raw(&self) -> &'a str {
        self.piece.text.trim()
    }

    fn inside_quotes(&self) -> Option<&'a str> {
        let raw = self.raw();
        ['"', '\'']
            .iter()
            .find_map(|&mark| raw.strip_prefix(mark)?.strip_suffix(mark))
    }

    /// This cell, the other, and the spaces and sign between, if that reads as one complex number.
    fn joined_with(self, last: Self) -> Option<Self> {
        let (first, second) = (self.piece.range(), last.piece.range());
        let is_gap = |range| {
            self.piece
                .at(range)
                .text
                .trim_matches([' ', '\t', '+', '-'])
                .is_empty()
        };
        (first.end <= second.start && is_gap(first.end..second.start))
            .then(|| Self::new(self.piece.at(first.start..second.end)))
            .filter(|sum| number::has_both_parts(sum.text()) && number::is_number(sum.text()))
    }

    /// One cell for `1` and `+2i`.
    pub fn joined_with_imaginary_part(self, next: Self) -> Option<Self> {
        let is_second_part = next.raw().starts_with(['+', '-']) && number::is_imaginary(next.raw());
        is_second_part.then(|| self.joined_with(next))?
    }
}

/// The cells of a line. Quotes and brackets protect separators.
pub fn split(line: Line<'_>, separator: Separator) -> impl Iterator<Item = Cell<'_>> + Clone {
    // Rows copied from MATLAB code end in a semicolon.
    let unterminated = line.with(line.text.trim_end().trim_end_matches(';'));
    match separator {
        Separator::Semicolon => Splitter::new(line, b";"),
        Separator::Bar => Splitter::new(line, b"|"),
        Separator::Comma => Splitter::new(unterminated, b","),
        Separator::Tab | Separator::Sheet => Splitter::new(line, b"\t"),
        Separator::Spaces => Splitter::new(unterminated, SPACES),
    }
}

/// The cells of a row of a literal, where both commas and spaces separate them.
pub fn split_list(line: Line<'_>) -> impl Iterator<Item = Cell<'_>> {
    let in_code = |line, separators| Splitter {
        protects_calls: true,
        ..Splitter::new(line, separators)
    };
    in_code(line, b",").flat_map(move |item| {
        let (own, all) = (item.piece.range(), line.range());
        let is_missing = item.raw().is_empty() && own.start > all.start && own.end < all.end;
        let words = in_code(item.piece, SPACES);
        is_missing.then_some(item).into_iter().chain(words)
    })
}

const SPACES: &[u8] = b" \t";

/// Goes through the cells of a line without a list of them, which a long line could not afford.
#[derive(Clone)]
struct Splitter<'a> {
    /// What is left of the line, or `None` after its last cell.
    rest: Option<Line<'a>>,
    separators: &'static [u8],
    /// Whether a parenthesis protects even inside a word, as in `Rational(1, 2)`.
    protects_calls: bool,
}

impl<'a> Splitter<'a> {
    fn new(line: Line<'a>, separators: &'static [u8]) -> Self {
        Self {
            rest: Some(line),
            separators,
            protects_calls: false,
        }
    }

    fn next_piece(&mut self) -> Option<Cell<'a>> {
        let mut line = self.rest.take()?;
        if self.separators == SPACES {
            line.text = Some(line.text.trim_ascii_start()).filter(|text| !text.is_empty())?;
        }
        let bytes = line.text.as_bytes();
        let mut at = 0;
        while at < bytes.len() {
            if self
                .separators
                .iter()
                .any(|&separator| separator == bytes[at])
            {
                self.rest = Some(line.with(&line.text[at + 1..]));
                return Some(Cell::new(line.with(&line.text[..at])));
            }
            if at == 0
                || bytes[at - 1].is_ascii_whitespace()
                || (self.protects_calls && bytes[at] == b'(')
            {
                at += protected_length(&bytes[at..]);
            }
            at += 1;
        }
        Some(Cell::new(line))
    }

    /// Makes one cell of `1 + 2i`, and of `1+ 2i` as R pads it.
    fn complete_sum(&mut self, first: Cell<'a>) -> Option<Cell<'a>> {
        let rest = self.rest?.text.trim_ascii_start().as_bytes();
        let mut ahead = self.clone();
        if matches!(rest, [b'+' | b'-', b' ' | b'\t', ..]) {
            ahead.next_piece();
        } else if !first.raw().ends_with(['+', '-']) {
            return None;
        }
        let sum = first.joined_with(ahead.next_piece()?)?;
        *self = ahead;
        Some(sum)
    }
}

impl<'a> Iterator for Splitter<'a> {
    type Item = Cell<'a>;

    fn next(&mut self) -> Option<Cell<'a>> {
        let cell = self.next_piece()?;
        let sum = (self.separators == SPACES).then(|| self.complete_sum(cell));
        Some(sum.flatten().unwrap_or(cell))
    }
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
