//! Excel's `.xlsx`.

use nj_read::DecimalMark;

use crate::archives::zip;
use crate::{assert_reads, assert_refuses, notes, read_with, real_entries, select};

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// A workbook whose sheets are given as rows between `;` and cells between `|`.
/// A cell is a number, `'text`, or `=` and the stored result of a formula.
fn workbook(sheets: &[(&str, &str)], settings: &str) -> Vec<u8> {
    workbook_in("xl/", sheets, settings)
}

fn workbook_in(folder: &str, sheets: &[(&str, &str)], settings: &str) -> Vec<u8> {
    let relation = |id: &str, kind, target: &str| {
        format!("<Relationship Id=\"{id}\" Type=\"{RELATIONS}/{kind}\" Target=\"{target}\"/>")
    };
    let relations = |list: String| format!("<Relationships>{list}</Relationships>").into_bytes();
    let (mut list, mut targets) = (String::new(), String::new());
    for (name, _) in sheets {
        list += &format!("<sheet name=\"{name}\" sheetId=\"1\" r:id=\"{name}\"/>");
        targets += &relation(name, "worksheet", &format!("worksheets/{name}.xml"));
    }
    let contents =
        format!("<workbook xmlns:r=\"{RELATIONS}\"><sheets>{list}</sheets>{settings}</workbook>");
    let paths: Vec<String> = sheets
        .iter()
        .map(|(name, _)| format!("{folder}worksheets/{name}.xml"))
        .collect();
    let book = format!("{folder}workbook.xml");
    let links = format!("{folder}_rels/workbook.xml.rels");
    let mut members = vec![
        (
            "_rels/.rels",
            relations(relation("book", "officeDocument", &book)),
        ),
        (&book, contents.into_bytes()),
        (&links, relations(targets)),
    ];
    members.extend(
        paths
            .iter()
            .zip(sheets)
            .map(|(path, (_, rows))| (path.as_str(), sheet(rows))),
    );
    zip(&members)
}

fn sheet(rows: &str) -> Vec<u8> {
    let mut xml = String::new();
    for (row, cells) in (1..).zip(rows.split(';')) {
        xml += &format!("<row r=\"{row}\">");
        for (column, cell) in ('A'..).zip(cells.split('|')) {
            let content = match cell.split_at_checked(1) {
                None => continue,
                Some(("'", text)) => format!(" t=\"inlineStr\"><is><t>{text}</t></is>"),
                Some(("=", "")) => "><f>1+1</f>".into(),
                Some(("=", result)) => format!("><f>1+1</f><v>{result}</v>"),
                _ => format!("><v>{cell}</v>"),
            };
            xml += &format!("<c r=\"{column}{row}\"{content}</c>");
        }
        xml += "</row>";
    }
    format!("<worksheet><sheetData>{xml}</sheetData></worksheet>").into_bytes()
}

fn one_sheet(rows: &str) -> Vec<u8> {
    workbook(&[("Data", rows), ("Blank", "")], "")
}

#[test]
fn a_sheet_is_read_as_a_table() {
    let expected = [0.1 + 0.2, -2.0, 1.234, 4e-300];
    for rows in [
        "0.30000000000000004|=-2;1.234|4E-300",
        "'Rates, \"new\"\t(draft);;||'b|'a\nx;|'a\nx|-2|0.30000000000000004;|'b|4e-300|'1.234",
        "'row|'col|'value;1|1|0.30000000000000004;1|2|-2;2|1|1.234;2|2|4e-300",
    ] {
        assert_reads(one_sheet(rows), &expected);
    }
    let with_commas = read_with(one_sheet("1.234|'2,5;3|4"), |options| {
        options.basic.decimal = Some(DecimalMark::Comma)
    });
    assert_eq!(real_entries(with_commas), [1.234, 2.5, 3.0, 4.0]);
}

#[test]
fn one_of_several_sheets_is_selected() {
    let file = workbook(&[("First", "1"), ("Second", "2")], "");
    assert_refuses(&file, None, "--select with one of `First`, `Second`");
    assert_eq!(real_entries(select(&file, "Second")), [2.0]);
}

#[test]
fn faults_are_named_with_their_row() {
    assert_refuses(
        one_sheet(";;1||2;3|4|5"),
        Some(3),
        "entry 2: the cell is empty",
    );
}

#[test]
fn a_formula_that_was_never_calculated_is_refused() {
    assert_refuses(
        one_sheet("1|2|=;3|4|=;=|=|="),
        Some(1),
        "not been calculated",
    );
    assert_reads(one_sheet("1|2;3|=0"), &[1.0, 2.0, 3.0, 0.0]);
    for flag in ["\"1\"", "'1'", "\"true\""] {
        let settings = format!("<calcPr fullCalcOnLoad={flag}/>");
        let uncalculated = |rows| workbook(&[("Data", rows)], &settings);
        assert_refuses(uncalculated("1|2;3|="), Some(2), "not been calculated");
        for rows in ["1|2;3|=0", "=-3|2;3|=0"] {
            assert_refuses(uncalculated(rows), None, "row 2 has a formula");
        }
        assert!(notes(uncalculated("=-3|2;3|4")).contains("out of date"));
        assert_eq!(notes(uncalculated("0|2;3|4")), "");
    }
}

#[test]
fn the_marks_in_text_cells_do_not_change_a_numeric_cell() {
    for (text, value) in [("1.000,5", 1000.5), ("1,000.5", 1000.5), ("2,5", 2.5)] {
        let table = format!("1.234|'{text};0|3");
        let list = format!("'row|'col|'value;1|1|1.234;1|2|'{text};2|1|0;2|2|3");
        for rows in [table, list] {
            assert_reads(one_sheet(&rows), &[1.234, value, 0.0, 3.0]);
        }
    }
}

#[test]
fn the_sheets_are_found_wherever_the_package_says() {
    for folder in ["", "book/data/"] {
        let file = workbook_in(folder, &[("Data", "1|2;3|4")], "");
        assert_reads(file, &[1.0, 2.0, 3.0, 4.0]);
    }
}

#[test]
fn the_two_headers_of_a_member_may_give_different_times() {
    /// Where the time and the date stand in the header before a member's data.
    const TIME_AND_DATE: [usize; 2] = [10, 12];
    for offset in TIME_AND_DATE {
        let mut file = one_sheet("1|2;3|4");
        for start in 0..file.len() {
            if file[start..].starts_with(b"PK\x03\x04") {
                file[start + offset] ^= 2;
            }
        }
        assert_reads(file, &[1.0, 2.0, 3.0, 4.0]);
    }
}

#[test]
fn merged_cells_give_their_label_to_each_row_and_column() {
    let body = "'x|'u|1|2|3|4;|'d|5|6|7|8;'y|'u|9|10|11|12;|'d|13|14|15|16";
    for (header, order) in [
        ("||'x||'y;||'u|'d|'u|'d;", [1, 2, 3, 4]),
        ("|'site|'y||'x;|'spin|'u|'d|'d|'u;'site|'spin", [4, 3, 1, 2]),
    ] {
        let input = read_with(one_sheet(&format!("{header};{body}")), |_| {});
        let labels = input.clone().unwrap().labels.unwrap();
        assert_eq!(labels, ["x u", "x d", "y u", "y d"]);
        assert_eq!(real_entries(input)[..4], order.map(f64::from));
    }
}

#[test]
fn a_named_column_without_entries_is_refused() {
    for rows in ["'a|'b|'c;1|0.5;0.5|1", "'a|'b|'c;;|1|0.5;|0.5|1"] {
        assert_refuses(one_sheet(rows), Some(1), "names 3 columns, but only 2");
    }
}
