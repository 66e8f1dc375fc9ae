//! Finds the decimal mark of a table.

use nj_exact::Rational;

use super::cells::{Cell, Separator};
use crate::error::quote;
use crate::number::{self, Notation};
use crate::{DecimalMark, ReadError};

/// What the entries show about one of the two marks.
struct Evidence<'a> {
    /// An entry such as `1,5`, where it can only be the decimal mark.
    certain: Option<Cell<'a>>,
    /// An entry such as `1,500`, where it may also group thousands.
    doubtful: Option<Cell<'a>>,
}

/// The notation of the entries. Thousands marks are read only where the user or an entry such as
/// `1,234.5` shows the decimal mark, since `1,500` among `2.5` may be a slip of the finger.
pub fn notation<'a>(
    entries: impl Iterator<Item = Cell<'a>> + Clone,
    separator: Separator,
    chosen: Option<DecimalMark>,
) -> Result<Notation, ReadError> {
    if separator == Separator::Sheet {
        let of_text = from_marks(entries.filter(Cell::is_quoted), separator, chosen)?;
        return Ok(Notation {
            only_in_quotes: true,
            ..of_text
        });
    }
    from_marks(entries, separator, chosen)
}

fn from_marks<'a>(
    entries: impl Iterator<Item = Cell<'a>> + Clone,
    separator: Separator,
    chosen: Option<DecimalMark>,
) -> Result<Notation, ReadError> {
    // One look settles the usual file, which may have millions of entries.
    let has_other_mark = |cell: Cell| cell.piece.text.bytes().any(|b| b == b',' || !b.is_ascii());
    if chosen.is_none() && separator != Separator::Semicolon && !entries.clone().any(has_other_mark)
    {
        return Ok(Notation::grouped(DecimalMark::Point));
    }
    if let Some(decimal) = chosen.or_else(|| entries.clone().find_map(mark_after_groups)) {
        return Ok(Notation::grouped(decimal));
    }
    let (points, commas) = (
        Evidence::gather(entries.clone(), '.'),
        Evidence::gather(entries.clone(), ','),
    );
    // Between spaces, a no-break space may as well separate two entries.
    let is_spaced = |cell: &Cell| cell.text().contains('\u{a0}');
    let spaced = (separator == Separator::Spaces)
        .then(|| entries.clone().find(is_spaced))
        .flatten();
    // Spreadsheets write semicolons where the comma is the decimal mark, and points group thousands.
    let commas_are_usual = separator == Separator::Semicolon;
    let (decimal, ambiguous) = match (points.any(), commas.any()) {
        (Some(_), Some(comma)) if commas.certain.is_none() || points.certain.is_some() => {
            (DecimalMark::Point, Some(comma))
        }
        (Some(point), Some(_)) => (DecimalMark::Comma, Some(point)),
        (None, Some(_)) => (
            DecimalMark::Comma,
            commas.only_doubtful().filter(|_| !commas_are_usual),
        ),
        (_, None) => (
            DecimalMark::Point,
            points.only_doubtful().filter(|_| commas_are_usual),
        ),
    };
    match ambiguous.or(spaced) {
        Some(cell) => Err(cell.error(format!(
            "the decimal mark or thousands separator in {} is ambiguous; \
                 say --decimal point or --decimal comma",
            quote(cell.text())
        ))),
        None => Ok(Notation::grouped(decimal)),
    }
}

impl<'a> Evidence<'a> {
    fn gather(entries: impl Iterator<Item = Cell<'a>>, mark: char) -> Self {
        let mut evidence = Self {
            certain: None,
            doubtful: None,
        };
        for cell in entries {
            let text = cell.text();
            if !text.contains(mark) || !number::is_number(text) || (mark == ',' && is_pair(text)) {
                continue;
            }
            if number::is_grouped(number::without_sign(text), &[mark]) {
                evidence.doubtful.get_or_insert(cell);
            } else {
                evidence.certain = Some(cell);
                break;
            }
        }
        evidence
    }

    fn any(&self) -> Option<Cell<'a>> {
        self.doubtful.or(self.certain)
    }

    fn only_doubtful(&self) -> Option<Cell<'a>> {
        self.doubtful.filter(|_| self.certain.is_none())
    }
}

/// The decimal mark of a real entry that has both marks.
fn mark_after_groups(cell: Cell) -> Option<DecimalMark> {
    let text = cell.text();
    let comma_is_last = text.rfind(',')? > text.rfind('.')?;
    let decimal = if comma_is_last {
        DecimalMark::Comma
    } else {
        DecimalMark::Point
    };
    Notation::grouped(decimal)
        .real::<Rational>(text)
        .is_ok()
        .then_some(decimal)
}

/// Whether the comma is that of `(1,2)`.
fn is_pair(text: &str) -> bool {
    text.starts_with('(') && Notation::default().complex::<Rational>(text).is_ok()
}
