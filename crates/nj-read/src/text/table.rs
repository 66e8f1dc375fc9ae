//! A table of entries, with or without titles and labels.

use super::cells::{self, Kind, Separator};
use super::labels::{self, Frame};
use super::row::{Row, usual_width};
use super::{alignment, blocks, decimal, display, gaps, list, parts, rectangle, square, vector};
use crate::limits::CellBudget;
use crate::lines::Line;
use crate::number::Notation;
use crate::{Input, Options, ReadError, Target};

/// `common_exponent` is the power of ten that a display has taken out of every entry.
pub fn read<M: Target>(
    lines: &[Line],
    separator: Separator,
    common_exponent: i32,
    mut budget: CellBudget,
    options: &Options,
) -> Result<Input<M>, ReadError> {
    let mut rows = Vec::with_capacity(lines.len());
    for &line in lines {
        let row = Row::of(line, cells::split(line, separator), &mut budget)?;
        rows.extend(Some(row).filter(|row| !row.is_empty()));
    }
    display::remove_footer(&mut rows);
    blocks::join_captioned(&mut rows)?;
    let reader = Reader {
        separator,
        common_exponent,
        options,
    };
    if options.vector {
        return reader.read_vector(&rows);
    }
    if separator == Separator::Spaces {
        blocks::join_labelled(&mut rows);
    }
    if options.layout.is_none() {
        list::refuse_listing(&rows)?;
    }
    if options.basic.label_columns.is_none() {
        labels::remove_blank_margin(&mut rows);
    }

    if let Some(frame) = parts::frame(&rows, options) {
        return parts::read(frame, reader.notation(frame)?, options);
    }
    if !options.rectangular {
        return reader.read_square(lines, &mut rows);
    }
    rectangle::refuse_empty_row(lines, separator)?;
    let mut input: Input<M> = reader.read_any_shape(lines, &mut rows)?;
    input
        .notes
        .extend(gaps::note_on_empty_column(lines, separator));
    Ok(input)
}

#[derive(Clone, Copy)]
struct Reader<'o> {
    separator: Separator,
    common_exponent: i32,
    options: &'o Options,
}

impl Reader<'_> {
    fn read_square<M: Target>(
        &self,
        lines: &[Line],
        rows: &mut [Row],
    ) -> Result<Input<M>, ReadError> {
        let read = |rows: &mut [Row]| self.with_either_slash(rows);
        if self.separator == Separator::Spaces {
            return square::with_either_spacing(rows, read);
        }
        let mut input: Input<M> = read(rows)?;
        let note = gaps::note_on_padding(lines, self.separator, input.matrix.dim().0);
        input.notes.extend(note);
        Ok(input)
    }

    /// A labelled square has marks of its own, so a table is read as one if that leaves no more of
    /// it than the rules for rectangles do. A column of labels must not serve to complete a square.
    fn read_any_shape<M: Target>(
        &self,
        lines: &[Line],
        rows: &mut [Row],
    ) -> Result<Input<M>, ReadError> {
        let mut options = self.options.clone();
        options.rectangular = false;
        let square_reader = Reader {
            options: &options,
            ..*self
        };
        let mut input: Input<M> = match square_reader.read_square(lines, &mut rows.to_vec()) {
            Ok(input) => input,
            Err(error) => return self.read_rectangle(lines, rows, Some(error)),
        };
        let order = input.matrix.dim().0;
        let numeric = || rows.iter().filter(|row| row.has(Kind::Number));
        let has_lost_numbers = numeric().count() > order || usual_width(numeric()) > order;
        let is_square = match rectangle::frame(rows, self.separator, self.options) {
            Ok(frame) => order <= frame.body.len().min(frame.width()),
            Err(_) => has_lost_numbers,
        };
        if !is_square {
            return self.read_rectangle(lines, rows, None);
        }
        if has_lost_numbers || rows.len() > order {
            let note = format!("read as {order} x {order}, without its header or labels");
            input.notes.push(note);
        }
        Ok(input)
    }

    /// If the rows turn out to be a square after all, the error from reading them as one stands.
    fn read_rectangle<M: Target>(
        &self,
        lines: &[Line],
        rows: &mut [Row],
        as_square: Option<ReadError>,
    ) -> Result<Input<M>, ReadError> {
        let is_spaced = self.separator == Separator::Spaces;
        let joined = is_spaced.then(|| square::join_spaced_parts(rows)).flatten();
        let frame = rectangle::frame(rows, self.separator, self.options)?;
        if let Some(error) = as_square.filter(|_| frame.body.len() == frame.width()) {
            return Err(error);
        }
        let mut input: Input<M> = square::read(frame, self.notation(frame)?, None, self.options)?;
        if self.options.basic.header_rows.is_none() {
            gaps::refuse_empty_columns(frame, self.separator)?;
        }
        input.notes.extend(joined);
        input
            .notes
            .extend(rectangle::note(frame, lines, self.separator, self.options)?);
        input.labels = alignment::row_names(frame, self.separator).filter(|_| frame.left > 0);
        Ok(input)
    }

    /// `2020/21` is a label only where it gives no square as a fraction, and no entry is one.
    fn with_either_slash<M: Target>(&self, rows: &mut [Row]) -> Result<Input<M>, ReadError> {
        let frame = |rows| labels::frame(rows, &self.options.basic);
        let error = match frame(rows).and_then(|frame| self.read(frame)) {
            Err(error) => error,
            input => return input,
        };
        let has_slash = |cell: cells::Cell| cell.text().contains('/');
        if !Frame::bare(rows).entries().any(has_slash) {
            return Err(error);
        }
        rows.iter_mut().for_each(|row| row.reads_fractions = false);
        let input = labels::frame(rows, &self.options.basic)
            .ok()
            .filter(|frame| !frame.entries().any(has_slash))
            .and_then(|frame| self.read(frame).ok());
        rows.iter_mut().for_each(|row| row.reads_fractions = true);
        let mut input: Input<M> = input.ok_or(error)?;
        let note = "the cells with a `/` were taken for labels, not fractions";
        input.notes.push(note.into());
        Ok(input)
    }

    fn read<M: Target>(&self, frame: Frame) -> Result<Input<M>, ReadError> {
        let notation = self.notation(frame)?;
        let pairing = alignment::pair(frame, self.options.align);
        let places = pairing.as_ref().ok().and_then(|p| p.places.as_deref());
        let mut input: Input<M> = square::read(frame, notation, places, self.options)
            .map_err(|error| list::advise(labels::advise(error, frame), frame))?;
        if self.options.basic.header_rows.is_none() {
            gaps::refuse_empty_columns(frame, self.separator)?;
        }
        input.notes.extend(pairing?.note);
        if self.options.layout.is_none() {
            input.notes.extend(list::suspect(frame)?);
        }
        input.labels = alignment::row_names(frame, self.separator);
        if frame.left == 0 && self.options.align.is_none() {
            let names = input.labels.as_ref();
            input
                .notes
                .extend(names.and_then(alignment::note_on_unlabelled_rows));
        }
        Ok(input)
    }

    fn read_vector<M: Target>(&self, rows: &[Row]) -> Result<Input<M>, ReadError> {
        let frame = vector::frame(rows, &self.options.basic)?;
        square::read(frame, self.notation(frame)?, None, self.options)
            .map_err(|error| vector::advise(error, frame))
    }

    fn notation(&self, frame: Frame) -> Result<Notation, ReadError> {
        Ok(Notation {
            common_exponent: self.common_exponent,
            ..decimal::notation(frame.entries(), self.separator, self.options.basic.decimal)?
        })
    }
}
