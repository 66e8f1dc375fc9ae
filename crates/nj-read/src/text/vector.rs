//! A table that is one row or one column of numbers.
//!
//! No square vouches that nothing is missing. So no label or header is guessed, and no gap passes.

use super::cells::Kind;
use super::labels::{self, Frame};
use super::row::Row;
use crate::lines::Line;
use crate::{ReadError, ReadOptions};

pub fn frame<'r, 'a>(
    rows: &'r [Row<'a>],
    options: &ReadOptions,
) -> Result<Frame<'r, 'a>, ReadError> {
    let options = ReadOptions {
        header_rows: options.header_rows.or(Some(0)),
        label_columns: options.label_columns.or(Some(0)),
        ..*options
    };
    let frame = labels::frame(rows, &options)?;
    let mut pairs = frame.body.windows(2).filter(|_| frame.width() == 1);
    match pairs.find_map(|pair| gap(pair[0].line, pair[1].line)) {
        Some(line) => {
            Err(line.error("a number is missing from the column; write 0, or remove the line"))
        }
        None => Ok(frame),
    }
}

/// Adds the flags that would help, if the fault may be a header or labels.
pub fn advise(error: ReadError, frame: Frame) -> ReadError {
    if frame.body[0].has(Kind::Word) || frame.body[0].has(Kind::Empty) {
        error.with_advice("--header-rows and --label-columns skip a header and labels")
    } else {
        error
    }
}

/// The first line between two rows that holds nothing, not even a comment.
fn gap<'a>(above: Line<'a>, below: Line<'a>) -> Option<Line<'a>> {
    let mut lines = above
        .at(above.range().end..below.range().start)
        .text
        .split('\n');
    lines.next_back();
    let is_empty = |text: &&str| {
        text.chars()
            .all(|c| c.is_whitespace() || ",;|\"".contains(c))
    };
    lines.skip(1).find(is_empty).map(|text| above.with(text))
}
