//! Matrices in braces: Mathematica's lists and the initialisers of C.

use super::cells::Cell;
use super::labels::Frame;
use super::row::Row;
use super::square;
use crate::error::quote;
use crate::limits::CellBudget;
use crate::lines::Line;
use crate::number::{Dialect, Notation};
use crate::{Input, Options, ReadError, Target};

/// Mathematica's functions that only change how a matrix is shown.
const FORMS: [&str; 5] = ["MatrixForm", "TableForm", "InputForm", "Normal", "N"];
/// How comments open and close. Markdown's fences count among them.
const COMMENTS: [(&str, &str); 6] = [
    ("/*", "*/"),
    ("(*", "*)"),
    ("//", "\n"),
    ("#", "\n"),
    ("%", "\n"),
    ("```", "\n"),
];
/// Words of a declaration in C or C++.
const C_TYPES: [&str; 7] = ["double", "float", "int", "long", "auto", "const", "static"];

/// The matrix, or `None` if the text is not in braces.
pub fn read<M: Target>(text: Line, options: &Options) -> Result<Option<Input<M>>, ReadError> {
    if !may_be_in_braces(text) {
        return Ok(None);
    }
    let code = without_comments(text.text);
    let code = with_outer_braces(&code).unwrap_or(code);
    let code = Line::whole(&code);
    let Some((head, list)) = code.text.find('{').map(|at| code.text.split_at(at)) else {
        return Ok(None);
    };
    let (head, list) = (code.with(head), code.with(list));
    let inside = list.text[1..].trim_start();
    if head.text.trim().is_empty() && inside.starts_with('"') && list.text.trim_end().ends_with('}')
    {
        return Err(
            list.error("this is a JSON object; save the matrix as CSV, or as a list of rows")
        );
    }
    let declaration = head.text.rsplit(';').next().unwrap_or_default();
    let is_nested = inside.starts_with('{');
    let is_array = declaration
        .trim_end()
        .trim_end_matches('=')
        .trim_end()
        .ends_with(']');
    // A title may have braces too, but the rows of a table come after it.
    let tail = list.text.rsplit('}').next().unwrap_or_default();
    let has_table = tail
        .lines()
        .skip(1)
        .any(|line| line.contains(|c: char| c.is_ascii_digit()));
    if has_table || !(is_nested || is_array || options.vector) {
        return Ok(None);
    }

    check_head(head)?;
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let is_c = declaration
        .split(|c| !is_word(c))
        .any(|word| C_TYPES.contains(&word));
    let shape = declared_shape(declaration).filter(|_| is_c);
    let flat_width = shape
        .filter(|_| !is_nested)
        .and_then(|[_, columns]| columns);
    let rows = rows(
        list,
        is_nested,
        flat_width,
        CellBudget::new(options.basic.max_order),
    )?;
    let notation = Notation {
        dialect: if is_c { Dialect::C } else { Dialect::Code },
        ..Notation::default()
    };
    let input: Input<M> = square::read(Frame::bare(&rows), notation, None, options)?;
    let (height, width) = input.matrix.dim();
    let mut lengths = shape.into_iter().flatten().zip([height, width]);
    match lengths.find_map(|(declared, found)| declared.filter(|&length| length != found)) {
        Some(length) => Err(list.error(format!(
            "the array is declared with length {length}, but its entries make {height} x {width}; \
             write them all"
        ))),
        None => Ok(Some(input)),
    }
}

/// Spares a table with a brace in its title or labels the copy that is needed to be sure.
fn may_be_in_braces(text: Line) -> bool {
    let starts_with_digit = |line: Line| {
        line.text
            .trim_start()
            .starts_with(|c: char| c.is_ascii_digit())
    };
    let last = text.content_lines().next_back();
    text.text.contains('{')
        && last.is_some_and(|line| line.text.contains('}') || !starts_with_digit(line))
}

/// The text without comments and Mathematica's line continuations, on the same lines.
fn without_comments(mut text: &str) -> String {
    let mut code = String::with_capacity(text.len());
    let (mut depth, mut follows_list) = (0_usize, false);
    // Line ends taken out of the middle of a number, to be put back after it.
    let mut owed = 0;
    while let Some(c) = text.chars().next() {
        let is_comment = |open: &str| match open {
            // In Mathematica, `// f` after the list applies a function to it.
            "//" => !follows_list && !text.starts_with("//MatrixForm="),
            "#" | "%" => depth == 0 && (code.is_empty() || code.ends_with('\n')),
            _ => true,
        };
        let comment = COMMENTS
            .iter()
            .find(|(open, _)| text.starts_with(open) && is_comment(open));
        if let Some(rest) = text
            .strip_prefix("\\\n")
            .or_else(|| text.strip_prefix("\\\r\n"))
        {
            (text, owed) = (rest, owed + 1);
        } else if let Some((open, close)) = comment {
            let end = text[open.len()..]
                .find(close)
                .map_or(text.len(), |at| open.len() + at + close.len());
            code.push(' ');
            code.extend(text[..end].matches('\n'));
            text = &text[end..];
        } else {
            if matches!(c, ',' | '}') {
                code.extend(std::iter::repeat_n('\n', std::mem::take(&mut owed)));
            }
            depth = (depth + usize::from(c == '{')).saturating_sub(usize::from(c == '}'));
            follows_list = depth == 0 && (c == '}' || (follows_list && c != ';'));
            code.push(c);
            text = &text[c.len_utf8()..];
        }
    }
    code
}

/// One list of the rows, if each of the last two lines or more is a row in braces of its own.
fn with_outer_braces(code: &str) -> Option<String> {
    let start = code[..code.find('{')?].rfind('\n').map_or(0, |end| end + 1);
    let (mut nested, mut count) = (format!("{}{{", &code[..start]), 0);
    for line in code[start..].lines() {
        let row = line.trim().trim_end_matches([',', ';']);
        if !row.is_empty() {
            let entries = row.strip_prefix('{')?.strip_suffix('}')?;
            if entries.contains(['{', '}']) {
                return None;
            }
            nested.extend([row, ","]);
            count += 1;
        }
        nested.push('\n');
    }
    (count > 1).then(|| format!("{}}}", nested.trim_end()))
}

/// Refuses the likes of `2*` and `Inverse[` before the list. A title or a declaration is harmless.
fn check_head(head: Line) -> Result<(), ReadError> {
    let text = head.text.trim_end();
    let last_line = text.rsplit(['\n', ';']).next().unwrap_or_default();
    let is_title = head.text[text.len()..].contains('\n')
        && !last_line.contains('=')
        && last_line.contains(char::is_alphabetic)
        && text.ends_with(|c: char| c.is_alphanumeric() || ":.)".contains(c));
    let is_declaration =
        !last_line.contains('=') && (last_line.contains("::") || text.ends_with(']'));
    if last_line.is_empty() || text.ends_with('=') || is_title || is_declaration {
        return Ok(());
    }
    Err(outside(head.with(last_line)))
}

/// The lengths in `a[2][2]`, where they are written as numbers.
fn declared_shape(declaration: &str) -> Option<[Option<usize>; 2]> {
    let mut lengths = declaration.split('[').skip(1);
    let mut length = || Some(lengths.next()?.split(']').next()?.trim().parse().ok());
    Some([length()?, length()?])
}

/// The rows in the inner braces or, of a flat list, each `flat_width` entries.
fn rows(
    list: Line<'_>,
    is_nested: bool,
    flat_width: Option<usize>,
    mut budget: CellBudget,
) -> Result<Vec<Row<'_>>, ReadError> {
    let row_depth = 1 + usize::from(is_nested);
    let (mut rows, mut row) = (Vec::new(), Row::new(list));
    let (mut depth, mut parentheses, mut start) = (0, 0_usize, 0);
    let mut previous_mark = b',';
    for (at, mark) in list.text.bytes().enumerate() {
        match mark {
            b'(' | b'[' => parentheses += 1,
            b')' | b']' => parentheses = parentheses.saturating_sub(1),
            _ => {}
        }
        if !(matches!(mark, b'{' | b'}') || (mark == b',' && parentheses == 0)) {
            continue;
        }
        let piece = list.with(list.text[start..at].trim());
        start = at + 1;
        if mark == b'{' && depth == row_depth {
            return Err(piece.error("the braces nest deeper than those of a matrix"));
        } else if mark == b'{' && previous_mark == b'}' {
            return Err(piece.error("a comma is missing between two rows"));
        } else if depth < row_depth && !piece.text.is_empty() {
            return Err(outside(piece));
        // C allows a comma after the last entry.
        } else if depth == row_depth && (mark == b',' || !piece.text.is_empty() || row.is_empty()) {
            row.push(Cell::new(piece), &mut budget)?;
        }
        if !row.is_empty() && (mark == b'}' || flat_width == Some(row.len())) {
            budget.spend_line(piece)?;
            rows.push(std::mem::replace(&mut row, Row::new(list)));
        }
        depth = depth + usize::from(mark == b'{') - usize::from(mark == b'}');
        previous_mark = mark;
        if depth == 0 {
            return check_tail(list.with(&list.text[start..])).map(|()| rows);
        }
    }
    let end = list.text.trim_end().len();
    Err(list
        .with(&list.text[end..])
        .error("the file is cut short: a `{` is never closed"))
}

fn check_tail(tail: Line) -> Result<(), ReadError> {
    let is_inert = |call: &str| {
        let call = call.trim_matches(|c: char| c == ';' || c.is_whitespace());
        call.is_empty() || FORMS.contains(&call)
    };
    match tail.text.split("//").find(|call| !is_inert(call)) {
        Some(call) => Err(outside(tail.with(call))),
        None => Ok(()),
    }
}

fn outside(piece: Line) -> ReadError {
    let piece = piece.with(piece.text.trim());
    piece.error(format!(
        "{} stands outside the rows of the matrix",
        quote(piece.text)
    ))
}
