//! Limits on size and nesting. Those on size grow with the highest order that is accepted.

use super::ReadError;
use super::lines::Line;

/// A complex entry with 17 digits in each part, its indices and its padding.
const BYTES_PER_ENTRY: u64 = 64;
/// Leaves room for comments, long digits and other variables beside a small matrix.
const LEAST_BYTE_LIMIT: u64 = 32 << 20;
/// NumPy prints the two parts of a complex entry apart.
const CELLS_PER_ENTRY: usize = 2;
/// Leaves room for titles, labels and empty cells beside a small matrix.
const SPARE_CELLS: usize = 1 << 20;
/// Keeping a line takes as much memory as keeping this many cells.
const CELLS_PER_LINE: usize = 12;
/// Of archives in archives, structures in structures, and brackets in an entry. Real files have three.
pub const DEEPEST_NESTING: usize = 8;

/// The most that a file may hold, packed or unpacked.
pub fn most_bytes(max_order: usize) -> u64 {
    (max_order as u64)
        .saturating_pow(2)
        .saturating_mul(BYTES_PER_ENTRY)
        .clamp(LEAST_BYTE_LIMIT, isize::MAX as u64)
}

/// The size, if it is within the limit. The subject starts the message, as in "the file is".
pub fn checked_size(size: u64, subject: &str, max_order: usize) -> Result<usize, ReadError> {
    let limit = most_bytes(max_order);
    if size > limit {
        return Err(ReadError::new(format!(
            "{subject} more than the limit of {} MB; --max-order raises it",
            limit / 1_000_000
        )));
    }
    Ok(size as usize)
}

/// The depth one level further in, if that is within the limit.
pub fn deeper(depth: usize, what: &str) -> Result<usize, ReadError> {
    if depth >= DEEPEST_NESTING {
        return Err(ReadError::new(format!(
            "{what} nest deeper than the limit of {DEEPEST_NESTING}"
        )));
    }
    Ok(depth + 1)
}

/// How much more of a table may be kept in memory.
#[derive(Clone, Copy)]
pub struct CellBudget {
    cells: usize,
    max_order: usize,
}

impl CellBudget {
    pub fn new(max_order: usize) -> Self {
        let cells = max_order.saturating_pow(2).saturating_mul(CELLS_PER_ENTRY);
        Self {
            cells: cells.saturating_add(SPARE_CELLS),
            max_order,
        }
    }

    pub fn spend_line(&mut self, line: Line) -> Result<(), ReadError> {
        self.spend_cells(CELLS_PER_LINE, line)
    }

    pub fn spend_cells(&mut self, count: usize, line: Line) -> Result<(), ReadError> {
        self.cells = self.cells.checked_sub(count).ok_or_else(|| {
            line.error(format!(
                "the table is larger than the limit of order {} allows; --max-order raises it",
                self.max_order
            ))
        })?;
        Ok(())
    }
}
