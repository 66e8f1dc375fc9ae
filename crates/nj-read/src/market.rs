//! The Matrix Market exchange format.

use super::coordinates::{Coordinates, Symmetry, index};
use super::error::quote;
use super::lines::Line;
use super::number::{Notation, Number, Part};
use super::shape::Shape;
use super::{Input, Options, ReadError, Target};

/// A banner has five words. No line is looked at further than this to tell whether it is one.
const LONGEST_BANNER: usize = 200;
/// Two indices and two parts, and one more to show that a line has too many.
const MOST_WORDS: usize = 5;

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    Array,
    Coordinate,
}

#[derive(Clone, Copy, PartialEq)]
enum Field {
    Real,
    Complex,
    Integer,
    Pattern,
}

struct Banner {
    layout: Layout,
    field: Field,
    symmetry: Symmetry,
}

struct Entry<P> {
    row: usize,
    column: usize,
    value: Number<P>,
}

/// The text from the banner on, if that is among the leading comments. A misspelt banner counts
/// too, since coordinate lines read as a plain table would give another matrix.
pub fn from_banner(text: Line<'_>) -> Option<Line<'_>> {
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let banner = text
        .content_lines()
        .take_while(|line| !starts_with_digit(line.text.trim_start()))
        .find(|line| is_banner(line.text.trim_start()))?;
    Some(text.at(banner.range().start..text.range().end))
}

fn is_banner(text: &str) -> bool {
    let start: String = text.chars().take(LONGEST_BANNER).collect();
    let start = start.to_ascii_lowercase();
    let words: Vec<&str> = start.trim_start_matches('%').split_whitespace().collect();
    let names_format = match words[..] {
        // After a space the name may also start a remark about a plain table.
        [first, ..] if !start.trim_start_matches('%').starts_with([' ', '\t']) => {
            first.starts_with("matrixmarket")
        }
        ["matrixmarket", "matrix" | "vector", _, _, ..] => true,
        _ => false,
    };
    let names_layout = |three: &[&str]| {
        matches!(
            three,
            [
                "matrix",
                "array" | "coordinate",
                "real" | "double" | "complex" | "integer" | "pattern"
            ]
        )
    };
    (start.starts_with('%') && names_format) || words.windows(3).any(names_layout)
}

/// Checks the size line, if this start of a file reaches it.
pub fn screen(text: Line, options: &Options) -> Result<(), ReadError> {
    let mut lines = text.content_lines();
    let banner = lines.next().and_then(|line| Banner::parse(line.text).ok());
    let Some((banner, line)) = banner.zip(lines.find(is_content)) else {
        return Ok(());
    };
    banner.size(line, options).map(drop)
}

fn is_content(line: &Line) -> bool {
    !line.text.trim_start().starts_with('%')
}

/// Reads text that starts with the banner.
pub fn read<M: Target>(text: Line, options: &Options) -> Result<Input<M>, ReadError> {
    let mut lines = text.content_lines();
    let first = lines.next().unwrap_or(text);
    let last = lines.clone().next_back().unwrap_or(first);
    let banner = Banner::parse(first.text).map_err(|cause| first.error(cause))?;
    let mut content = lines.filter(is_content);
    let size_line = content
        .next()
        .ok_or_else(|| last.error("the file is cut short: it has no size line"))?;
    let (shape, count) = banner.size(size_line, options)?;

    let mut matrix = Coordinates::new(shape, banner.symmetry)
        .map_err(|error| error.on_line(size_line.number()))?;
    let mut array_places = (0..shape.columns).flat_map(|column| {
        (banner.first_stored_row(column)..shape.rows).map(move |row| (row, column))
    });
    let mut found = 0;
    for line in content {
        if found == count {
            return Err(line.error(format!(
                "more entries than the {count} that line {} declares",
                size_line.number()
            )));
        }
        let place = array_places
            .next()
            .filter(|_| banner.layout == Layout::Array);
        let Entry { row, column, value } = banner
            .entry(&line, place, shape)
            .map_err(|cause| line.error(cause))?;
        matrix
            .add(row, column, value)
            .map_err(|error| error.on_line(line.number()))?;
        found += 1;
    }
    if found < count {
        let cause = format!("the file is cut short: it has {found} of {count} entries");
        return Err(last.error(cause));
    }
    Ok(matrix.finish())
}

impl Banner {
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.to_ascii_lowercase();
        let words: Vec<&str> = text
            .trim_start_matches(['%', ' ', '\t'])
            .split_whitespace()
            .take(LONGEST_BANNER)
            .collect();
        let ["matrixmarket", "matrix", layout, field, symmetry] = words[..] else {
            return Err(
                "the banner must read `%%MatrixMarket matrix FORMAT FIELD SYMMETRY`".into(),
            );
        };
        let unknown = |word, known| format!("the banner has {} in place of {known}", quote(word));
        let layout = match layout {
            "array" => Layout::Array,
            "coordinate" => Layout::Coordinate,
            _ => return Err(unknown(layout, "array or coordinate")),
        };
        let field = match field {
            "real" | "double" => Field::Real,
            "complex" => Field::Complex,
            "integer" | "unsigned-integer" => Field::Integer,
            "pattern" if layout == Layout::Coordinate => Field::Pattern,
            "pattern" => return Err("a pattern needs the coordinate format".into()),
            _ => return Err(unknown(field, "real, complex, integer or pattern")),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            "hermitian" => Symmetry::Hermitian,
            _ => {
                return Err(unknown(
                    symmetry,
                    "general, symmetric, skew-symmetric or hermitian",
                ));
            }
        };
        Ok(Self {
            layout,
            field,
            symmetry,
        })
    }

    /// The shape, and the number of entries that must follow.
    fn size(&self, line: Line, options: &Options) -> Result<(Shape, usize), ReadError> {
        self.parse_size(line.text, options)
            .map_err(|error| error.on_line(line.number()))
    }

    fn parse_size(&self, text: &str, options: &Options) -> Result<(Shape, usize), ReadError> {
        let sizes: Result<Vec<usize>, _> = words(text).take(MOST_WORDS).map(str::parse).collect();
        let malformed = |form| {
            ReadError::new(format!(
                "the size line must read `{form}`, not {}",
                quote(text.trim())
            ))
        };
        match (self.layout, sizes.as_deref()) {
            (Layout::Coordinate, Ok(&[rows, columns, count])) => {
                Ok((Shape::checked(rows, columns, options)?, count))
            }
            (Layout::Array, Ok(&[rows, columns])) => {
                let shape = Shape::checked(rows, columns, options)?;
                let (all, diagonal) = (shape.entries(), rows.min(columns));
                let count = match self.symmetry {
                    Symmetry::General => all,
                    Symmetry::Skew => (all - diagonal) / 2,
                    Symmetry::Symmetric | Symmetry::Hermitian => (all + diagonal) / 2,
                };
                Ok((shape, count))
            }
            (Layout::Coordinate, _) => Err(malformed("ROWS COLUMNS ENTRIES")),
            (Layout::Array, _) => Err(malformed("ROWS COLUMNS")),
        }
    }

    fn first_stored_row(&self, column: usize) -> usize {
        match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric | Symmetry::Hermitian => column,
            Symmetry::Skew => column + 1,
        }
    }

    /// Reads one entry, whose line starts with its place unless that is already known.
    fn entry<P: Part>(
        &self,
        line: &Line,
        place: Option<(usize, usize)>,
        shape: Shape,
    ) -> Result<Entry<P>, String> {
        let words: Vec<&str> = words(line.text).take(MOST_WORDS).collect();
        let index_count = if place.is_some() { 0 } else { 2 };
        let part_count = match self.field {
            Field::Pattern => 0,
            Field::Real | Field::Integer => 1,
            Field::Complex => 2,
        };
        if words.len() != index_count + part_count {
            return Err(format!(
                "the banner calls for {} on each line, but {} has {}",
                index_count + part_count,
                quote(line.text.trim()),
                self::words(line.text).count()
            ));
        }
        let (row, column) = match place {
            Some(place) => place,
            None => (
                index(words[0], "row", shape.rows)?,
                index(words[1], "column", shape.columns)?,
            ),
        };
        let real = |text| {
            Notation::default()
                .real::<P>(text)
                .map_err(|fault| fault.describe(text))
        };
        let value = match words[index_count..] {
            [re, im] => Number::new(real(re)?, real(im)?),
            [re] => real(re)?.into(),
            _ => Number::one(),
        };
        if self.field == Field::Integer && !value.re.is_integer() {
            return Err(format!(
                "{} is not an integer, as the banner says",
                quote(words[index_count])
            ));
        }
        match self.symmetry {
            Symmetry::Skew if row == column && !(value.re.is_zero() && value.im.is_zero()) => {
                Err("the diagonal of a skew-symmetric matrix must be zero".into())
            }
            Symmetry::Hermitian if row == column && !value.im.is_zero() => {
                Err("the diagonal of a Hermitian matrix must be real".into())
            }
            _ => Ok(Entry { row, column, value }),
        }
    }
}

/// The words of a line, up to a comment.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_ascii_whitespace()
        .take_while(|word| !word.starts_with('%'))
}
