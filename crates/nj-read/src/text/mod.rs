//! Matrices as text: tables, displays, literals and lists.
//!
//! Lines are split into rows of cells, titles and labels are taken off, and what is left must be
//! a square of numbers. Nothing that could be an entry is dropped without evidence that it is not.

mod alignment;
mod blocks;
mod braces;
mod cells;
mod comments;
mod decimal;
mod display;
mod gaps;
mod labels;
mod list;
mod literal;
mod octave;
mod parts;
mod rectangle;
mod row;
mod separator;
mod square;
mod table;
mod title;
mod vector;

use super::limits::CellBudget;
use super::lines::{Line, Lines};
use super::{Input, Options, ReadError, Target, selection};
use cells::Separator;
use title::Title;

pub fn read<M: Target>(text: Line, options: &Options) -> Result<Input<M>, ReadError> {
    if octave::has_header(text) {
        return octave::read(text, options);
    }
    selection::refuse(options)?;
    let title = Title::find(text);
    if let Some(list) = list::read(text, title.as_ref(), None, options)? {
        return Ok(list);
    }
    if let Some(matrix) = braces::read(text, options)? {
        return Ok(matrix);
    }
    match title {
        Some(title) => {
            let plain = title.plain_display(text);
            title.check(read_dense(Line::whole(&plain), options)?)
        }
        None => read_dense(text, options),
    }
}

/// Reads the cells of a sheet, which stand between tabs.
pub fn read_sheet<M: Target>(text: Line, options: &Options) -> Result<Input<M>, ReadError> {
    if let Some(list) = list::read(text, None, Some(Separator::Sheet), options)? {
        return Ok(list);
    }
    let mut budget = CellBudget::new(options.basic.max_order);
    let lines = keep(text.content_lines(), &mut budget)?;
    table::read(&lines, Separator::Sheet, 0, budget, options)
}

fn read_dense<M: Target>(text: Line, options: &Options) -> Result<Input<M>, ReadError> {
    let mut budget = CellBudget::new(options.basic.max_order);
    let mut lines = keep(comments::strip(text.content_lines()), &mut budget)?;
    if lines.is_empty() {
        return Err(ReadError::new("the file has only comments"));
    }
    if let Some(matrix) = literal::read(&lines, budget, options)? {
        return Ok(matrix);
    }
    let common_exponent = display::take_common_factor(&mut lines)?;
    let separator = match separator::declared(lines.first()) {
        Some(declared) => {
            lines.remove(0);
            declared
        }
        None => separator::detect(lines.iter().copied(), options.basic.decimal),
    };
    let read_with = |separator| table::read(&lines, separator, common_exponent, budget, options);
    match read_with(separator) {
        // Tabs also serve as mere white space, doubled or mixed with spaces to align columns.
        Err(error) if separator == Separator::Tab && !gaps::has_named_gap(&lines) => {
            read_with(Separator::Spaces).or(Err(error))
        }
        result => result,
    }
}

fn keep<'a>(lines: impl Lines<'a>, budget: &mut CellBudget) -> Result<Vec<Line<'a>>, ReadError> {
    lines
        .map(|line| budget.spend_line(line).map(|()| line))
        .collect()
}
