//! Pairs the columns of a labelled table with its rows.
//!
//! Eigenvalues change when one side alone is reordered, as it is by sorting a data frame.

use std::collections::{HashMap, HashSet};

use super::cells::{Cell, Separator};
use super::labels::Frame;
use super::row::Row;
use crate::error::quote;
use crate::{Alignment, ReadError};

/// Of header rows, and of label columns, only this many next to the entries are compared.
const MOST_LEVELS: usize = 6;
/// R names columns by these and their numbers, so `V2` belongs with row 2 wherever it stands.
const GENERATED_PREFIXES: [char; 2] = ['V', 'X'];

/// The labels of all rows, or of all columns.
type Side = Vec<String>;

#[derive(Default)]
pub struct Pairing {
    /// The row whose column each column of the file is, unless that is its own place.
    pub places: Option<Vec<usize>>,
    pub note: Option<String>,
}

pub fn pair(frame: Frame, choice: Option<Alignment>) -> Result<Pairing, ReadError> {
    let is_square = frame
        .body
        .iter()
        .all(|row| row.len() == frame.left + frame.body.len());
    if choice == Some(Alignment::Position) || !is_square {
        return Ok(Pairing::default());
    }
    let (rows, columns) = (row_sides(frame), column_sides(frame));
    let pairs = || {
        rows.iter()
            .flat_map(|r| columns.iter().map(move |c| (r, c)))
    };
    let matches = |spell: fn(&Side) -> Side| {
        pairs().filter_map(move |(r, c)| Some((r, c, places(&spell(r), &spell(c))?)))
    };
    let mut same = matches(Side::clone).chain(matches(loosely)).peekable();
    if same.peek().is_some() {
        return Ok(same
            .find_map(|(r, c, places)| reorder(r, c, places))
            .unwrap_or_default());
    }
    let mut related = matches(stems).peekable();
    let is_related = related.peek().is_some();
    let guess = related.find(|(.., places)| !places.is_sorted());
    let guess = guess.or_else(|| pairs().filter(|_| !is_related).find_map(by_row_number));
    match (guess, choice) {
        (Some((r, c, places)), Some(_)) => Ok(reorder(r, c, places).unwrap_or_default()),
        (None, Some(_)) if !is_related => Err(ReadError::new(
            "--align label needs the same distinct labels on the rows and on the columns",
        )),
        // Rows that are merely numbered say nothing against columns named `x2`, `x1`.
        (Some((r, c, _)), None) if counts(r) && !is_generated(c) => Ok(as_they_stand(r, c)),
        (Some((r, c, _)), None) => Err(frame.body[0].line.error(format!(
            "the rows and the columns seem to be in different orders: {}; \
             say --align label to pair them by name or number, or --align position",
            first_difference(&stems(r), &stems(c), r, c)
        ))),
        (None, _) if is_related => Ok(Pairing::default()),
        (None, _) => pairs()
            .find(|(r, c)| r != c && c.iter().any(set(r)))
            .map_or(Ok(Pairing::default()), |(r, c)| overlapping(frame, r, c)),
    }
}

/// The names of the rows: their labels, or else those of the columns.
pub fn row_names(frame: Frame, separator: Separator) -> Option<Side> {
    let order = frame.body.len();
    if frame.left > 0 {
        let names = whole_row_labels(frame);
        // R prints `[1,]` where a row has no name.
        return (names[0] != "[1,]").then_some(names);
    }
    // Between spaces a header cannot be told from a title with as many words.
    let is_header = |row: &&Row| {
        row.len() == order && (separator != Separator::Spaces || row.cell(0).is_quoted())
    };
    let headers = frame
        .headings
        .iter()
        .rev()
        .take(MOST_LEVELS)
        .filter(is_header);
    headers
        .map(|row| row.cells().map(|cell| cell.label()).collect::<Side>())
        .find(|names| places(names, names).is_some())
}

/// Under named columns, rows without labels could be in any order, and nothing would show it.
pub fn note_on_unlabelled_rows(names: &Side) -> Option<String> {
    (names.len() > 1 && !counts(names) && !is_generated(names)).then(|| {
        format!(
            "the rows have no labels, and were taken to follow the columns: {}, {} and so on",
            quote(&names[0]),
            quote(&names[1])
        )
    })
}

fn row_sides(frame: Frame) -> Vec<Side> {
    let column = |place| {
        frame
            .body
            .iter()
            .map(|row| row.cell(place).label())
            .collect()
    };
    let columns = (0..frame.left).rev().take(MOST_LEVELS).map(column);
    (frame.left > 1)
        .then(|| whole_row_labels(frame))
        .into_iter()
        .chain(columns)
        .collect()
}

fn column_sides(frame: Frame) -> Vec<Side> {
    let (order, left) = (frame.body.len(), frame.left);
    let nearest = &frame.headings[frame.headings.len().saturating_sub(MOST_LEVELS)..];
    let headers: Vec<&Row> = nearest.iter().filter(|row| row.len() >= order).collect();
    let mut sides: Vec<Side> = Vec::new();
    if left > 1 {
        sides.extend(merged_column_labels(frame));
        // A label of several parts takes as many header rows or, between spaces, as many words.
        for levels in headers.windows(left) {
            let label = |k| joined(levels.iter().map(|row| row.cell(row.len() - order + k)));
            sides.push((0..order).map(label).collect());
        }
        for row in headers.iter().filter(|row| row.len() >= order * left) {
            let label = |k| joined(row.cells_from(row.len() - (order - k) * left).take(left));
            sides.push((0..order).map(label).collect());
        }
    }
    let own = |row: &&Row| {
        row.cells_from(row.len() - order)
            .map(|cell| cell.label())
            .collect()
    };
    sides.extend(headers.iter().rev().map(own));
    sides
}

fn whole_row_labels(frame: Frame) -> Side {
    let labels = |row: &Row| row.cells().take(frame.left).map(|c| c.label()).collect();
    unmerged(frame.body.iter().map(labels))
}

/// The labels in as many header rows as there are columns of labels, each cell above its entries.
fn merged_column_labels(frame: Frame) -> Option<Side> {
    let (order, left) = (frame.body.len(), frame.left);
    // The names of the levels may stand in a row of their own, above the row labels.
    let headers: Vec<&Row> = frame.headings.iter().filter(|h| h.len() > left).collect();
    let levels = &headers[headers.len().checked_sub(left)?..];
    let labels = |place: usize| {
        let label = |row: &&Row| row.cells_from(place).next().map(|cell| cell.label());
        levels
            .iter()
            .map(|row| label(row).unwrap_or_default())
            .collect()
    };
    (levels[left - 1].len() == left + order).then(|| unmerged((left..left + order).map(labels)))
}

/// Joins the parts of each label. A merged cell shows an outer part only where it first occurs.
fn unmerged(labels: impl Iterator<Item = Side>) -> Side {
    let mut previous = Side::new();
    let complete = |mut parts: Side| {
        let outer = parts.len() - 1;
        let blanks = parts[..outer].iter_mut().take_while(|part| part.is_empty());
        blanks
            .zip(&previous)
            .for_each(|(part, above)| part.clone_from(above));
        previous = parts;
        previous.join(" ")
    };
    labels.map(complete).collect()
}

fn joined<'a>(cells: impl Iterator<Item = Cell<'a>>) -> String {
    cells.map(|cell| cell.label()).collect::<Side>().join(" ")
}

/// The row of each column, if both have the same labels and each label once.
fn places(rows: &Side, columns: &Side) -> Option<Vec<usize>> {
    let mut place_of: HashMap<&String, usize> = rows.iter().zip(0..).collect();
    columns.iter().map(|label| place_of.remove(label)).collect()
}

fn reorder(rows: &Side, columns: &Side, places: Vec<usize>) -> Option<Pairing> {
    let moved = (0..places.len()).find(|&k| places[k] != k)?;
    let note = format!(
        "the columns were put in the order of the rows, by label: {} (--align position keeps them)",
        difference(moved, rows, columns)
    );
    Some(Pairing {
        places: Some(places),
        note: Some(note),
    })
}

fn as_they_stand(rows: &Side, columns: &Side) -> Pairing {
    let note = format!(
        "rows and columns were paired by position, though {}",
        first_difference(&stems(rows), &stems(columns), rows, columns)
    );
    Pairing {
        places: None,
        note: Some(note),
    }
}

/// For sides that share some labels, or repeat them.
fn overlapping(frame: Frame, rows: &Side, columns: &Side) -> Result<Pairing, ReadError> {
    let (in_rows, in_columns) = (set(rows), set(columns));
    let is_in_place = |(r, c): (&String, &String)| r == c || !(in_columns(r) || in_rows(c));
    if rows.iter().zip(columns).all(is_in_place) {
        return Ok(Pairing::default());
    }
    // One side may count from 0 and the other from 1, or be a year ahead.
    let has_digit = |label: &String| label.contains(|c: char| c.is_ascii_digit());
    let is_shifted = |a: &Side, b: &Side| a[1..] == b[..b.len() - 1] && !set(a)(&b[b.len() - 1]);
    let are_numbered = rows.iter().chain(columns).all(has_digit);
    if !(are_numbered && (is_shifted(rows, columns) || is_shifted(columns, rows))) {
        return Err(frame.body[0].line.error(format!(
            "the rows and the columns are in different orders, and their labels do not pair off: {}; \
             mend the labels, or say --align position",
            first_difference(rows, columns, rows, columns)
        )));
    }
    Ok(as_they_stand(rows, columns))
}

fn set(side: &Side) -> impl Fn(&String) -> bool {
    let labels: HashSet<&String> = side.iter().collect();
    move |label| labels.contains(label)
}

/// Rows whose numbers are shuffled were sorted, while the columns stayed as they were.
fn by_row_number<'s>(
    (rows, columns): (&'s Side, &'s Side),
) -> Option<(&'s Side, &'s Side, Vec<usize>)> {
    let shuffled = (0..=1).find_map(|first| places(rows, &count_from(first, rows.len())))?;
    (!shuffled.is_sorted()).then_some((rows, columns, shuffled))
}

fn counts(side: &Side) -> bool {
    let is_numbering = side[0] == "[1,]";
    is_numbering || (0..=1).any(|first| *side == count_from(first, side.len()))
}

fn count_from(first: usize, length: usize) -> Side {
    (first..first + length)
        .map(|number| number.to_string())
        .collect()
}

fn is_generated(side: &Side) -> bool {
    let number = |label: &String| {
        label
            .strip_prefix(GENERATED_PREFIXES)?
            .parse::<usize>()
            .ok()
    };
    side.iter().all(|label| number(label).is_some())
}

/// The labels without what programs change on one side: case, punctuation, and `1.0` for `1`.
fn loosely(side: &Side) -> Side {
    let spell = |label: &String| match label.parse::<f64>() {
        Ok(number) => format!("{number:e}"),
        Err(_) => label
            .to_lowercase()
            .replace(|c: char| !c.is_alphanumeric(), ""),
    };
    side.iter().map(spell).collect()
}

/// The labels without the start and the end that all share, as in `to_A` and `to_B`.
fn stems(side: &Side) -> Side {
    let mut stems: Vec<&str> = side.iter().map(String::as_str).collect();
    let mut strip_all = |strip: fn(&str, char) -> Option<&str>, end: fn(&str) -> Option<char>| {
        while let Some(c) = end(stems[0]).filter(|c| !c.is_ascii_digit())
            && let Some(rest) = stems.iter().map(|stem| strip(stem, c)).collect()
        {
            stems = rest;
        }
    };
    strip_all(|stem, c| stem.strip_prefix(c), |stem| stem.chars().next());
    strip_all(
        |stem, c| stem.strip_suffix(c),
        |stem| stem.chars().next_back(),
    );
    loosely(&stems.into_iter().map(String::from).collect())
}

/// Names the labels at the first place where the two keys differ.
fn first_difference(row_keys: &Side, column_keys: &Side, rows: &Side, columns: &Side) -> String {
    let place = row_keys.iter().zip(column_keys).position(|(a, b)| a != b);
    difference(place.unwrap_or(0), rows, columns)
}

fn difference(place: usize, rows: &Side, columns: &Side) -> String {
    let (row, column, place) = (quote(&rows[place]), quote(&columns[place]), place + 1);
    format!("row {place} is {row} and column {place} is {column}")
}
