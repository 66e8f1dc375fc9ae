//! Excel's `.xlsx`. A sheet is written out as text, so that the rules for tables are the same.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, Xlsx};
use quick_xml::events::{BytesStart, Event};

use super::archive::Archive;
use crate::lines::Line;
use crate::{Input, Options, ReadError, Target, encoding, limits, selection, text};

/// The member that says where the list of sheets is, and the usual place of that list.
const RELATIONSHIPS: &str = "_rels/.rels";
const USUAL_CONTENTS: &str = "xl/workbook.xml";

/// Excel's own limits on rows and columns.
const LARGEST_SHEET: (u32, u32) = (1 << 20, 1 << 14);
/// Beyond this a double that is whole is shorter with an exponent.
const LARGEST_PLAIN_INTEGER: f64 = 1e16;
const NOT_CALCULATED: &str = "the formulas of this sheet have not been calculated; \
    open it in a spreadsheet, recalculate it and save it";

const MAY_BE_STALE: &str = "the workbook asks for its formulas to be calculated again, \
    so their stored results, which were read, may be out of date";

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The member that lists the sheets, if the archive is a workbook.
pub fn contents(archive: &mut Archive) -> Result<Option<String>, ReadError> {
    let mut named = None;
    if archive.has(RELATIONSHIPS) {
        named = find_element(&archive.member(RELATIONSHIPS)?, "Relationship", |element| {
            attribute(element, "Type").filter(|kind| kind.ends_with("/officeDocument"))?;
            Some(attribute(element, "Target")?.trim_start_matches('/').into())
        });
    }
    let mut places = named.into_iter().chain([USUAL_CONTENTS.to_string()]);
    Ok(places.find(|name| archive.has(name)))
}

pub fn read<M: Target>(
    bytes: &[u8],
    archive: &mut Archive,
    contents: &str,
    options: &Options,
) -> Result<Input<M>, ReadError> {
    let awaits_calculation = awaits_calculation(&archive.member(contents)?);
    archive.check_size()?;
    let mended = archive.with_consistent_headers()?;
    let mut workbook =
        Xlsx::new(Cursor::new(mended.as_deref().unwrap_or(bytes))).map_err(damaged)?;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && has_content(&mut workbook, &sheet.name)? {
            sheets.push((sheet.name.clone(), sheet.name));
        }
    }
    let name = selection::choose(sheets, "sheet with content", options)?;
    let (table, has_formula) = tabulate(&mut workbook, &name, awaits_calculation, options)?;
    drop(workbook);
    let table = encoding::decode(table.into_bytes().into())?;
    let mut input: Input<M> = text::read_sheet(Line::whole(&table), options)?;
    input
        .notes
        .extend((awaits_calculation && has_formula).then(|| MAY_BE_STALE.into()));
    Ok(input)
}

/// Libraries that cannot calculate ask the spreadsheet to do it, and may store 0 for each formula.
fn awaits_calculation(contents: &[u8]) -> bool {
    let flag = find_element(contents, "calcPr", |element| {
        attribute(element, "fullCalcOnLoad")
    });
    matches!(flag.as_deref(), Some("1" | "true"))
}

/// The first thing that `pick` finds in the elements of this name.
fn find_element(
    xml: &[u8],
    name: &str,
    pick: impl Fn(&BytesStart) -> Option<String>,
) -> Option<String> {
    let mut reader = quick_xml::Reader::from_reader(xml);
    loop {
        match reader.read_event().ok()? {
            Event::Eof => return None,
            Event::Start(element) | Event::Empty(element)
                if element.local_name().as_ref() == name =>
            {
                if let Some(found) = pick(&element) {
                    return Some(found);
                }
            }
            _ => {}
        }
    }
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    Some(element.try_get_attribute(name).ok()??.value.into_owned())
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

/// The cells between tabs, and whether any is a formula. Each row stands on the line of its number,
/// for the sake of messages.
fn tabulate(
    workbook: &mut Workbook,
    name: &str,
    awaits_calculation: bool,
    options: &Options,
) -> Result<(String, bool), ReadError> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut table = String::new();
    let mut previous = None;
    let mut has_formula = false;
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        let (row, column) = cell.pos;
        if cell.formula.is_some() {
            if cell.value == DataRef::Empty {
                return Err(ReadError::new(NOT_CALCULATED).on_line(row as usize + 1));
            }
            // The fault is the workbook's, since this one result may well be right.
            if awaits_calculation && is_placeholder(&cell.value) {
                let sign = format!("row {} has a formula with a placeholder", row + 1);
                return Err(ReadError::new(format!("{sign}: {NOT_CALCULATED}")));
            }
            has_formula = true;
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
        write_cell(&mut table, &cell.value).map_err(damaged)?;
        limits::checked_size(
            table.len() as u64,
            "the sheet holds",
            options.basic.max_order,
        )?;
    }
    Ok((table, has_formula))
}

fn is_placeholder(value: &DataRef) -> bool {
    match value {
        DataRef::Float(0.0) | DataRef::Int(0) | DataRef::Bool(false) => true,
        DataRef::String(text) => text.is_empty(),
        _ => false,
    }
}

/// Numbers read back exactly, and text is quoted, as in a CSV file.
fn write_cell(table: &mut String, value: &DataRef) -> std::fmt::Result {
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
