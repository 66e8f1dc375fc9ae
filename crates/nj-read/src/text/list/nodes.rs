//! Turns the indices or names of a list into rows and columns.

use std::collections::HashMap;

use super::records::{Records, number, whole_number};
use crate::error::quote;
use crate::lines::Lines;
use crate::shape::Shape;
use crate::text::cells::Cell;
use crate::text::title::Title;
use crate::{Layout, Options, ReadError};

/// What R, NumPy and pandas write for a name that they do not have.
const MISSING_NAMES: [&str; 4] = ["NA", "<NA>", "NaN", "nan"];

pub struct Nodes<'a> {
    pub shape: Shape,
    naming: Naming<'a>,
}

enum Naming<'a> {
    /// Indices that count from `first`. Unless the order is declared, the largest sets it.
    Indices { first: usize, is_declared: bool },
    /// Each name with its place.
    Names(HashMap<&'a str, (usize, Cell<'a>)>),
}

impl<'a> Nodes<'a> {
    /// Triplets have indices unless all are words. Edges have names unless a size is given.
    pub fn find(
        records: &Records<impl Lines<'a>>,
        layout: Layout,
        title: Option<&Title>,
        options: &Options,
    ) -> Result<Self, ReadError> {
        let ends = || records.iter().map(|record| Ok(record?.ends));
        let shape = title.map(|title| (title.rows, title.columns));
        let shape = shape.or(options.size.map(|size| (size, size)));
        let is_named =
            |ends: Result<[Cell; 2], _>| ends.is_ok_and(|ends| ends.map(number) == [None; 2]);
        if shape.is_none() && (layout == Layout::Edges || ends().all(is_named)) {
            return Self::named(ends(), options);
        }
        let (mut least, mut greatest) = (1, [0; 2]);
        for ends in ends() {
            for (cell, greatest) in ends?.into_iter().zip(&mut greatest) {
                let index = index(cell)?;
                (least, *greatest) = (least.min(index), index.max(*greatest));
            }
        }
        if !options.rectangular || options.symmetric {
            greatest = [greatest[0].max(greatest[1]); 2];
        }
        let first = title.map_or(least, |title| title.first_index);
        let needed = greatest.map(|index| index.saturating_add(1) - first.min(1));
        let (rows, columns) = shape.unwrap_or(needed.into());
        Ok(Self {
            shape: Shape::checked(rows, columns, options)?,
            naming: Naming::Indices {
                first,
                is_declared: shape.is_some(),
            },
        })
    }

    /// Numbers go in their own order, and other names in that of their first appearance.
    fn named(
        ends: impl Iterator<Item = Result<[Cell<'a>; 2], ReadError>>,
        options: &Options,
    ) -> Result<Self, ReadError> {
        let max_order = options.basic.max_order;
        let mut places = HashMap::new();
        let mut add = |cell: Cell<'a>| {
            let (name, place) = (cell.text(), places.len());
            if name.is_empty() || (MISSING_NAMES.contains(&name) && !cell.is_quoted()) {
                return Err(cell.error("the name of a node is missing"));
            }
            if places.entry(name).or_insert((place, cell)).0 == max_order {
                return Err(cell.error(format!(
                    "the nodes are more than the limit of {max_order}; --max-order raises it"
                )));
            }
            Ok(())
        };
        for ends in ends {
            ends?.into_iter().try_for_each(&mut add)?;
        }
        let order = places.len();
        let numbers: Option<Vec<_>> = places
            .values()
            .map(|&(_, cell)| Some((number(cell)?, cell)))
            .collect();
        if let Some(mut numbers) = numbers {
            numbers.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.text().cmp(b.1.text())));
            if let Some(pair) = numbers.windows(2).find(|pair| pair[0].0 == pair[1].0) {
                let (one, other) = (quote(pair[0].1.text()), quote(pair[1].1.text()));
                return Err(pair[1].1.error(format!(
                    "{one} and {other} may be one node or two; spell them alike, or say --layout triplets"
                )));
            }
            places = numbers
                .into_iter()
                .enumerate()
                .map(|(place, (_, cell))| (cell.text(), (place, cell)))
                .collect();
        }
        Ok(Self {
            shape: Shape::checked(order, order, options)?,
            naming: Naming::Names(places),
        })
    }

    /// The row (on axis 0) or the column that the cell names, counted from 0.
    pub fn place(&self, cell: Cell, axis: usize) -> Result<usize, ReadError> {
        match &self.naming {
            Naming::Names(places) => Ok(places[cell.text()].0),
            &Naming::Indices { first, .. } => {
                let index = index(cell)?;
                let length = [self.shape.rows, self.shape.columns][axis];
                let place = index.checked_sub(first).filter(|&place| place < length);
                place.ok_or_else(|| {
                    cell.error(format!(
                        "the index {index} is out of range: the {} is {}, and indices count from {first}",
                        self.size().0, self.size().1
                    ))
                })
            }
        }
    }

    pub fn are_named(&self) -> bool {
        matches!(self.naming, Naming::Names(_))
    }

    /// The order and how it was found, for the user to check.
    pub fn describe(&self) -> String {
        let (name, size) = self.size();
        match self.naming {
            Naming::Names(_) => format!("{name} {size}, one row for each node that the list names"),
            Naming::Indices {
                first,
                is_declared: true,
            } => format!("{name} {size}, indices from {first}"),
            Naming::Indices { first, .. } => {
                format!("indices from {first}, {name} {size} by the largest (--size sets another)")
            }
        }
    }

    fn size(&self) -> (&'static str, String) {
        match self.shape {
            Shape { rows, columns, .. } if rows == columns => ("order", rows.to_string()),
            Shape { rows, columns, .. } => ("shape", format!("{rows} x {columns}")),
        }
    }

    /// Points out two names that differ only in case or in a last full stop, as a slip would.
    pub fn note_on_twins(&self) -> Option<String> {
        let Naming::Names(places) = &self.naming else {
            return None;
        };
        let plain = |name: &str| name.trim_end_matches('.').to_lowercase();
        let mut names: Vec<(String, &str)> =
            places.keys().map(|&name| (plain(name), name)).collect();
        names.sort_unstable();
        let twins = names.windows(2).find(|pair| pair[0].0 == pair[1].0)?;
        let (one, other) = (quote(twins[0].1), quote(twins[1].1));
        Some(format!("{one} and {other} were taken for two nodes"))
    }

    pub fn into_labels(self) -> Option<Vec<String>> {
        let Naming::Names(places) = self.naming else {
            return None;
        };
        let mut nodes: Vec<(usize, Cell)> = places.into_values().collect();
        nodes.sort_by_key(|&(place, _)| place);
        Some(nodes.iter().map(|(_, cell)| cell.label()).collect())
    }
}

fn index(cell: Cell) -> Result<usize, ReadError> {
    whole_number(cell).ok_or_else(|| {
        cell.error(format!(
            "{} is not an index; if it names a node, say --layout edges, without --size",
            quote(cell.text())
        ))
    })
}
