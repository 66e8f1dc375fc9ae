//! A table with two columns, `NAME_re` and `NAME_im`, for each one of the matrix, as `nj` writes
//! its vectors.

use super::labels::Frame;
use super::row::Row;
use super::square::Evaluator;
use crate::entries::Entries;
use crate::number::Notation;
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target};

/// The frame, if the rows stand under such a header, with at most one column of labels.
pub fn frame<'r, 'a>(rows: &'r [Row<'a>], options: &Options) -> Option<Frame<'r, 'a>> {
    let (headings @ [header], body @ [_, ..]) = rows.split_at_checked(1)? else {
        return None;
    };
    let (left, width) = (header.len() % 2, header.len() / 2);
    if width == 0 || (width != body.len() && !options.rectangular) {
        return None;
    }
    let is_pair = |place| {
        let name = header.cell(place).text().strip_suffix("_re");
        name.is_some() && name == header.cell(place + 1).text().strip_suffix("_im")
    };
    let is_paired = (left..header.len()).step_by(2).all(is_pair);
    (is_paired && body.iter().all(|row| row.len() == header.len())).then_some(Frame {
        headings,
        body,
        left,
    })
}

pub fn read<M: Target>(
    frame: Frame,
    notation: Notation,
    options: &Options,
) -> Result<Input<M>, ReadError> {
    let (height, width) = (frame.body.len(), frame.width() / 2);
    let mut matrix = Entries::zeros(Shape::checked(height, width, options)?)?;
    let mut evaluator = Evaluator::new(notation);
    for (i, row) in frame.body.iter().enumerate() {
        for j in 0..width {
            let mut part = |place| evaluator.value::<M::Part>(row.cell(frame.left + place), place);
            matrix.set(i, j, part(2 * j)? + part(2 * j + 1)?.times_i())?;
        }
    }
    let mut input = matrix.finish();
    input.notes.extend(evaluator.note());
    Ok(input)
}
