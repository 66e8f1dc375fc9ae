//! Excel's `.xlsx`. A sheet is written out as text, so that the rules for tables are the same.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx};

use super::archive::Archive;
use crate::lines::Line;
use crate::{DecimalMark, Input, Options, ReadError, Target, encoding, limits, selection, text};

/// The member that lists the sheets.
pub const CONTENTS: &str = "xl/workbook.xml";

/// Excel's own limits on rows and columns.
const LARGEST_SHEET: (u32, u32) = (1 << 20, 1 << 14);
/// Beyond this a double that is whole is shorter with an exponent.
const LARGEST_PLAIN_INTEGER: f64 = 1e16;
const NOT_CALCULATED: &str =
    "the formulas of this sheet have not been calculated; open it in a spreadsheet and save it";

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn read<M: Target>(
    bytes: &[u8],
    archive: &mut Archive,
    options: &Options,
) -> Result<Input<M>, ReadError> {
    // Libraries that cannot calculate store 0 for each formula, and ask the spreadsheet to do it.
    let awaits_calculation =
        String::from_utf8_lossy(&archive.member(CONTENTS)?).contains("fullCalcOnLoad=\"1\"");
    archive.check_size()?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && has_content(&mut workbook, &sheet.name)? {
            sheets.push((sheet.name.clone(), sheet.name));
        }
    }
    let name = selection::choose(sheets, "sheet with content", options)?;
    let table = tabulate(&mut workbook, &name, awaits_calculation, options)?;
    drop(workbook);
    let table = encoding::decode(table.into_bytes().into())?;
    text::read_sheet(Line::whole(&table), options)
}

fn has_content(workbook: &mut Workbook, name: &str) -> Result<bool, ReadError> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        if cell.value != DataRef::Empty || cell.formula.is_some() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The cells between tabs. Each row stands on the line of its number, for the sake of messages.
fn tabulate(
    workbook: &mut Workbook,
    name: &str,
    awaits_calculation: bool,
    options: &Options,
) -> Result<String, ReadError> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut table = String::new();
    let mut previous = None;
    let (mut has_formula, mut has_result) = (false, false);
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let (row, column) = cell.pos;
        if cell.formula.is_some() {
            if cell.value == DataRef::Empty && awaits_calculation {
                return Err(ReadError::new(NOT_CALCULATED).on_line(row as usize + 1));
            }
            has_formula = true;
            has_result |= !matches!(cell.value, DataRef::Float(0.0) | DataRef::Int(0));
        }
        if cell.value == DataRef::Empty {
            continue;
        }
        if previous >= Some(cell.pos) || row >= LARGEST_SHEET.0 || column >= LARGEST_SHEET.1 {
            return Err(damaged("a cell is out of place"));
        }
        let (last_row, last_column) = previous.replace(cell.pos).unwrap_or_default();
        let tabs = column - if row == last_row { last_column } else { 0 };
        table.extend(std::iter::repeat_n('\n', (row - last_row) as usize));
        table.extend(std::iter::repeat_n('\t', tabs as usize));
        write_cell(&mut table, &cell.value, options.basic.decimal).map_err(damaged)?;
        limits::checked_size(
            table.len() as u64,
            "the sheet holds",
            options.basic.max_order,
        )?;
    }
    if awaits_calculation && has_formula && !has_result {
        return Err(ReadError::new(NOT_CALCULATED));
    }
    Ok(table)
}

/// Numbers read back exactly, and text is quoted, as in a CSV file.
fn write_cell(table: &mut String, value: &DataRef, mark: Option<DecimalMark>) -> std::fmt::Result {
    let mut quoted = |text: &str| {
        let is_break = |c: char| c.is_control() || (c.is_whitespace() && c != '\u{a0}');
        let text = text.replace(is_break, " ").replace(['"', '“', '”'], "\"\"");
        write!(table, "\"{text}\"")
    };
    match *value {
        DataRef::Int(x) => write!(table, "{x}"),
        DataRef::Float(x) if x.fract() == 0.0 && x.abs() < LARGEST_PLAIN_INTEGER => {
            write!(table, "{x}")
        }

        DataRef::Float(x) if mark == Some(DecimalMark::Comma) => {
            write!(table, "{}", format!("{x:?}").replace('.', ","))
        }
        DataRef::Float(x) => write!(table, "{x:?}"),
        DataRef::Bool(x) => write!(table, "{}", u8::from(x)),
        DataRef::String(ref text)
        | DataRef::DateTimeIso(ref text)
        | DataRef::DurationIso(ref text) => quoted(text),
        DataRef::SharedString(text) => quoted(text),
        DataRef::DateTime(date) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let time = format!(" {hour:02}:{minute:02}:{second:02}");
            let time = time.trim_start_matches(" 00:00:00");
            quoted(&format!("{year}-{month:02}-{day:02}{time}"))
        }
        DataRef::Error(ref error) => quoted(&error.to_string()),
        DataRef::Empty => Ok(()),
    }
}

fn damaged(cause: impl std::fmt::Display) -> ReadError {
    ReadError::damaged("the workbook", cause)
}
