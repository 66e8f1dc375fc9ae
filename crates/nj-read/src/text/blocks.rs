//! Sets side by side the blocks of columns into which a wide display is broken.

use super::cells::Kind;
use super::row::Row;
use crate::ReadError;

/// Above a block stand the names of its columns, and perhaps those of both axes.
const MOST_HEADER_ROWS: usize = 3;

/// MATLAB and Octave put a line like `Columns 1 through 6` above each block.
pub fn join_captioned(rows: &mut Vec<Row>) -> Result<(), ReadError> {
    let Some(start) = rows.iter().position(|row| first_column(row).is_some()) else {
        return Ok(());
    };
    let blocks = rows.split_off(start);
    let mut previous_column = 0;
    for block in blocks.chunk_by(|_, next| first_column(next).is_none()) {
        let (caption, body) = (&block[0], &block[1..]);
        if previous_column == 0 {
            rows.extend(body.iter().map(|row| Row::new(row.line)));
        }
        let column = first_column(caption).unwrap_or(0);
        if body.len() != rows.len() - start || column <= previous_column {
            return Err(caption
                .line
                .error("this block of columns does not continue the one before"));
        }
        previous_column = column;
        for (row, more) in rows[start..].iter_mut().zip(body) {
            row.extend(more, 0);
        }
    }
    Ok(())
}

fn first_column(row: &Row) -> Option<usize> {
    let word = |place: usize| row.cell(place).text().trim_end_matches(':');
    let is_caption = match row.len() {
        2 => word(0) == "Column",
        4 => word(0) == "Columns" && matches!(word(2), "through" | "and"),
        _ => false,
    };
    is_caption.then(|| word(1).parse().ok())?
}

/// R and pandas repeat the row labels in each block, under a header of its own.
pub fn join_labelled(rows: &mut Vec<Row>) {
    let Some(blocks) = Blocks::find(rows) else {
        return;
    };
    let Blocks {
        first_end,
        period,
        order,
        left,
    } = blocks;
    let later = rows.split_off(first_end);
    let top = first_end - period;
    rows[top..].iter_mut().for_each(remove_continuation_mark);
    let mut later = later.into_iter();
    while later.len() > 0 {
        let mut block: Vec<Row> = later.by_ref().take(period).collect();
        let width = block[period - 1].len() - left;
        for (place, (row, more)) in rows[top..].iter_mut().zip(&mut block).enumerate() {
            remove_continuation_mark(more);
            // The name of an axis stands alone on its line, the same in every block.
            let names_axis = place < period - order && more.len() == 1 && has_label(row, more, 1);
            // Where a row label has several words, so has each column label.
            let is_wordy = place < period - order && more.len() >= width * left;
            let cells = if is_wordy { width * left } else { width };
            if !names_axis {
                row.extend(more, more.len().saturating_sub(cells));
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Blocks {
    /// The row after the first block.
    first_end: usize,
    /// The rows in a block, its header among them.
    period: usize,
    order: usize,
    /// The words in a row label.
    left: usize,
}

impl Blocks {
    /// The blocks, if the same labels recur and their columns add up to a square.
    fn find(rows: &[Row]) -> Option<Self> {
        let (last, above) = rows.split_last()?;
        let words = last
            .cells()
            .take_while(|cell| cell.kind() != Kind::Number)
            .count();
        let left = words.max(1);
        let ends_block = |row: &Row| row.len() > left && has_label(row, last, left);
        let period = above.iter().rev().position(ends_block)? + 1;
        let ends: Vec<usize> = (period..=rows.len())
            .rev()
            .step_by(period)
            .take_while(|&end| ends_block(&rows[end - 1]))
            .collect();
        let order: usize = ends.iter().map(|&end| rows[end - 1].len() - left).sum();
        let header_rows = period
            .checked_sub(order)
            .filter(|&count| count <= MOST_HEADER_ROWS)?;
        let is_block = |&end: &usize| {
            let (header, body) = rows[end - period..end].split_at(header_rows);
            let length = rows[end - 1].len();
            let mut labelled = body.iter().zip(&rows[rows.len() - order..]);
            // Numbers are labels only under a header that leaves their corner blank.
            (words > 0
                || header
                    .iter()
                    .any(|row| row.len() < length || row.has(Kind::Word)))
                && labelled.all(|(row, model)| row.len() == length && has_label(row, model, left))
        };
        (ends.len() > 1 && ends.iter().all(is_block)).then(|| Self {
            first_end: ends[ends.len() - 1],
            period,
            order,
            left,
        })
    }
}

fn has_label(row: &Row, model: &Row, left: usize) -> bool {
    let (own, theirs) = (row.cells().take(left), model.cells().take(left));
    own.map(|cell| cell.text())
        .eq(theirs.map(|cell| cell.text()))
}

/// pandas ends the header of each block but the last with a backslash.
fn remove_continuation_mark(row: &mut Row) {
    if row.len() > 1 && row.cell(row.len() - 1).text() == "\\" {
        row.remove(row.len() - 1..row.len());
    }
}
