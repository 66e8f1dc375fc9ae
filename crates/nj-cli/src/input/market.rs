//! The Matrix Market exchange format.

use std::collections::HashSet;

use num_complex::Complex64;

use super::encoding::Line;
use super::error::quote;
use super::matrix::{checked_order, zeros};
use super::number::Notation;
use super::{Matrix, ReadError};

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

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

struct Banner {
    layout: Layout,
    field: Field,
    symmetry: Symmetry,
}

struct Entry {
    line: usize,
    row: usize,
    column: usize,
    value: Complex64,
}

/// The place of the banner among the leading comments. A misspelt banner counts too, since
/// coordinate lines read as a plain table would give another matrix.
pub fn find_banner(lines: &[Line]) -> Option<usize> {
    let texts = lines
        .iter()
        .map(|line| line.text.trim_start().to_ascii_lowercase());
    texts
        .take_while(|text| !text.starts_with(|c: char| c.is_ascii_digit()))
        .position(|text| {
            let words: Vec<&str> = text.split_whitespace().collect();
            let names_format = text.trim_start_matches('%').starts_with("matrixmarket");
            let names_layout = |three: &[&str]| {
                matches!(
                    three,
                    [
                        "matrix",
                        "array" | "coordinate",
                        "real" | "complex" | "integer" | "pattern"
                    ]
                )
            };
            (text.starts_with('%') && names_format) || words.windows(3).any(names_layout)
        })
}

/// Reads the lines from the banner on.
pub fn read(lines: &[Line], max_order: usize) -> Result<Matrix, ReadError> {
    let (first, last) = (lines[0], lines[lines.len() - 1]);
    let banner = Banner::parse(first.text).map_err(|cause| ReadError::at(first.number, cause))?;
    let mut content = lines[1..]
        .iter()
        .filter(|line| !line.text.trim_start().starts_with('%'));
    let size_line = content
        .next()
        .ok_or_else(|| ReadError::at(last.number, "the file is cut short: it has no size line"))?;
    let (order, count) = banner
        .size(size_line.text, max_order)
        .map_err(|error| error.on_line(size_line.number))?;

    // Entries are checked before the matrix is allocated, so a bad file costs only its own size.
    let mut array_places = (0..order)
        .flat_map(|column| (banner.first_stored_row(column)..order).map(move |row| (row, column)));
    let mut entries = Vec::new();
    for line in content {
        if entries.len() == count {
            let cause = format!(
                "more entries than the {count} that line {} declares",
                size_line.number
            );
            return Err(ReadError::at(line.number, cause));
        }
        let place = array_places
            .next()
            .filter(|_| banner.layout == Layout::Array);
        entries.push(
            banner
                .entry(line, place, order)
                .map_err(|cause| ReadError::at(line.number, cause))?,
        );
    }
    if entries.len() < count {
        let cause = format!(
            "the file is cut short: it has {} of {count} entries",
            entries.len()
        );
        return Err(ReadError::at(last.number, cause));
    }
    if banner.layout == Layout::Coordinate && banner.symmetry != Symmetry::General {
        refuse_mirrored_pairs(&entries)?;
    }
    assemble(&entries, order, banner.symmetry)
}

impl Banner {
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.to_ascii_lowercase();
        let words: Vec<&str> = text
            .trim_start_matches(['%', ' ', '\t'])
            .split_whitespace()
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

    /// The order, and the number of entries that must follow.
    fn size(&self, text: &str, max_order: usize) -> Result<(usize, usize), ReadError> {
        let sizes: Result<Vec<usize>, _> = words(text).map(str::parse).collect();
        let malformed = |form| {
            ReadError::new(format!(
                "the size line must read `{form}`, not {}",
                quote(text.trim())
            ))
        };
        match (self.layout, sizes.as_deref()) {
            (Layout::Coordinate, Ok(&[rows, columns, count])) => {
                Ok((checked_order(rows, columns, max_order)?, count))
            }
            (Layout::Array, Ok(&[rows, columns])) => {
                let n = checked_order(rows, columns, max_order)?;
                let count = match self.symmetry {
                    Symmetry::General => n * n,
                    Symmetry::Skew => (n * n - n) / 2,
                    Symmetry::Symmetric | Symmetry::Hermitian => (n * n + n) / 2,
                };
                Ok((n, count))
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
    fn entry(
        &self,
        line: &Line,
        place: Option<(usize, usize)>,
        order: usize,
    ) -> Result<Entry, String> {
        let words: Vec<&str> = words(line.text).collect();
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
                words.len()
            ));
        }
        let (row, column) = match place {
            Some(place) => place,
            None => (
                index(words[0], "row", order)?,
                index(words[1], "column", order)?,
            ),
        };
        let real = |text| {
            Notation::default()
                .real(text)
                .map_err(|fault| fault.describe(text))
        };
        let value = match words[index_count..] {
            [re, im] => Complex64::new(real(re)?, real(im)?),
            [re] => real(re)?.into(),
            _ => Complex64::ONE,
        };
        if self.field == Field::Integer && value.re.fract() != 0.0 {
            return Err(format!(
                "{} is not an integer, as the banner says",
                quote(words[index_count])
            ));
        }
        match self.symmetry {
            Symmetry::Skew if row == column && value != Complex64::ZERO => {
                Err("the diagonal of a skew-symmetric matrix must be zero".into())
            }
            Symmetry::Hermitian if row == column && value.im != 0.0 => {
                Err("the diagonal of a Hermitian matrix must be real".into())
            }
            _ => Ok(Entry {
                line: line.number,
                row,
                column,
                value,
            }),
        }
    }
}

/// The words of a line, up to a comment.
fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split_ascii_whitespace()
        .take_while(|word| !word.starts_with('%'))
}

/// Turns an index counted from 1 into one counted from 0.
pub fn index(text: &str, axis: &str, order: usize) -> Result<usize, String> {
    match text.parse::<i128>() {
        Ok(index) if (1..=order as i128).contains(&index) => Ok(index as usize - 1),
        Ok(index) => Err(format!(
            "the {axis} index {index} is out of range: indices run from 1 to {order}"
        )),
        Err(_) => Err(format!(
            "the {axis} index {} is not an integer",
            quote(text)
        )),
    }
}

/// A file that stores both triangles may mean each entry once or the sum of the two.
fn refuse_mirrored_pairs(entries: &[Entry]) -> Result<(), ReadError> {
    let mut seen = HashSet::new();
    for &Entry {
        line, row, column, ..
    } in entries
    {
        if row != column && seen.contains(&(column, row)) {
            let (i, j) = (row + 1, column + 1);
            let cause = format!(
                "both ({i}, {j}) and ({j}, {i}) are given, but the banner's symmetry stores one \
                 triangle; remove one, or declare the matrix `general`"
            );
            return Err(ReadError::at(line, cause));
        }
        seen.insert((row, column));
    }
    Ok(())
}

fn assemble(entries: &[Entry], order: usize, symmetry: Symmetry) -> Result<Matrix, ReadError> {
    let mut matrix = zeros(order)?;
    for &Entry {
        line,
        row,
        column,
        value,
    } in entries
    {
        let sum = matrix[(row, column)] + value;
        if !sum.is_finite() {
            return Err(ReadError::at(
                line,
                "the sum of duplicate entries is too large for double precision",
            ));
        }
        matrix[(row, column)] = sum;
        matrix[(column, row)] = match symmetry {
            Symmetry::General => continue,
            Symmetry::Symmetric => sum,
            Symmetry::Skew => -sum,
            Symmetry::Hermitian => sum.conj(),
        };
    }
    Ok(Matrix::from_entries(matrix))
}
