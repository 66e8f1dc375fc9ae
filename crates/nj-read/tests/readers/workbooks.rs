//! Excel's `.xlsx`.

use nj_read::DecimalMark;

use crate::archives::zip;
use crate::{assert_reads, assert_refuses, read_with, real_entries, select};

const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/// A workbook whose sheets are given as rows between `;` and cells between `|`.
/// A cell is a number, `'text`, or `=` and the stored result of a formula.
fn workbook(sheets: &[(&str, &str)], settings: &str) -> Vec<u8> {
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
        .map(|(name, _)| format!("xl/worksheets/{name}.xml"))
        .collect();
    let mut members = vec![
        (
            "_rels/.rels",
            relations(relation("book", "officeDocument", "xl/workbook.xml")),
        ),
        ("xl/workbook.xml", contents.into_bytes()),
        ("xl/_rels/workbook.xml.rels", relations(targets)),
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
    let uncalculated = |rows| workbook(&[("Data", rows)], "<calcPr fullCalcOnLoad=\"1\"/>");
    assert_refuses(uncalculated("1|2;3|="), Some(2), "not been calculated");
    assert_refuses(uncalculated("1|2;3|=0"), None, "not been calculated");
    assert_reads(one_sheet("1|2;3|=0"), &[1.0, 2.0, 3.0, 0.0]);
}
