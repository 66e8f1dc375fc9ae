//! Rows of cells, kept in eight bytes a cell: no more than a real entry takes in the matrix.

use std::collections::BTreeMap;

use super::cells::{Cell, Kind};
use crate::ReadError;
use crate::limits::CellBudget;
use crate::lines::Line;

/// The low bits of a span hold the length of a cell, up to 16 MB, and the rest its start.
const LENGTH_BITS: u32 = 24;

/// The cells of one row of a table.
#[derive(Clone)]
pub struct Row<'a> {
    /// Where the row starts.
    pub line: Line<'a>,
    spans: Vec<u64>,
    /// Off where `2020/21` is to be tried as a label.
    pub reads_fractions: bool,
}

impl<'a> Row<'a> {
    pub fn new(line: Line<'a>) -> Self {
        Self {
            line,
            spans: Vec::new(),
            reads_fractions: true,
        }
    }

    pub fn push(&mut self, cell: Cell<'a>, budget: &mut CellBudget) -> Result<(), ReadError> {
        budget.spend_cells(1, cell.piece)?;
        if cell.piece.text.len() >> LENGTH_BITS > 0 {
            return Err(cell.error("a cell is longer than the limit of 16 MB"));
        }
        if self.is_empty() {
            self.line = cell.piece;
        }
        self.spans.push(span(cell));
        Ok(())
    }

    /// These cells, less the empty ones at the end.
    pub fn of(
        line: Line<'a>,
        cells: impl Iterator<Item = Cell<'a>>,
        budget: &mut CellBudget,
    ) -> Result<Self, ReadError> {
        let mut row = Self::new(line);
        let (mut length, mut spent) = (0, *budget);
        for cell in cells {
            row.push(cell, &mut spent)?;
            if !cell.text().is_empty() {
                (length, *budget) = (row.len(), spent);
            }
        }
        row.spans.truncate(length);
        row.spans.shrink_to_fit();
        Ok(row)
    }

    pub fn len(&self) -> usize {
        self.spans.len()
    }

    pub fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    pub fn cell(&self, place: usize) -> Cell<'a> {
        let span = self.spans[place];
        let start = (span >> LENGTH_BITS) as usize;
        let length = (span & ((1 << LENGTH_BITS) - 1)) as usize;
        Cell {
            piece: self.line.at(start..start + length),
            reads_fractions: self.reads_fractions,
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'a>> + Clone {
        self.cells_from(0)
    }

    pub fn cells_from(&self, first: usize) -> impl Iterator<Item = Cell<'a>> + Clone {
        (first..self.len()).map(|place| self.cell(place))
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.cells().any(|cell| cell.kind() == kind)
    }

    /// Sets the cells of the other row, from this place on, after those of this one.
    pub fn extend(&mut self, other: &Self, first: usize) {
        self.spans.extend(&other.spans[first..]);
    }

    pub fn remove(&mut self, places: std::ops::Range<usize>) {
        self.spans.drain(places);
    }

    /// Makes one cell of each two neighbours for which `join` gives one.
    pub fn join_neighbours(&mut self, join: impl Fn(Cell<'a>, Cell<'a>) -> Option<Cell<'a>>) {
        let mut kept = 0;
        for place in 1..self.len() {
            let joined = join(self.cell(kept), self.cell(place))
                .filter(|cell| cell.piece.text.len() >> LENGTH_BITS == 0);
            kept += usize::from(joined.is_none());
            self.spans[kept] = joined.map_or(self.spans[place], span);
        }
        self.spans.truncate(kept + 1);
    }
}

fn span(cell: Cell) -> u64 {
    let range = cell.piece.range();
    (range.start as u64) << LENGTH_BITS | range.len() as u64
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
