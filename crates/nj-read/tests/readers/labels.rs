//! The pairing of columns with rows, and the names of the rows.

use nj_read::Alignment;

use crate::{assert_error, assert_reads, assert_refuses, notes, read_with, real_entries};

const IN_ORDER: [f64; 4] = [1.5, 2.5, 3.5, 4.5];
const SWAPPED: [f64; 4] = [2.5, 1.5, 4.5, 3.5];

fn table(header: &str, first: &str, second: &str) -> String {
    format!("{header}\n{first},2.5,1.5\n{second},4.5,3.5")
}

fn aligned(text: &str, by: Alignment) -> Vec<f64> {
    real_entries(read_with(text, |options| options.align = Some(by)))
}

#[test]
fn columns_follow_rows_that_have_the_same_labels() {
    for text in [
        table(",b,a", "a", "b"),
        table(",1,0", "0", "1"),
        table(",0,1", "1", "0"),
        table("from,20,10", "10", "20"),
        table("\"\",\"New.York\",\"LA\"", "la", "New York"),
        table("Rates\n,b,a\n,kg,kg", "a", "b"),
        table(",,x,x\n,,b,a", "x,a", "x,b"),
    ] {
        assert_reads(&text, &IN_ORDER);
        assert!(notes(&text).contains("order of the rows"), "{text}");
        assert_eq!(aligned(&text, Alignment::Position), SWAPPED);
    }
}

#[test]
fn a_cycle_of_labels_is_undone_and_not_repeated() {
    let text = ",b,c,a\na,2,3,1\nb,5,6,4\nc,8,9,7";
    assert_reads(text, &[1, 2, 3, 4, 5, 6, 7, 8, 9].map(f64::from));
}

#[test]
fn labels_in_order_or_unrelated_need_no_note() {
    for text in [
        table(",a,b", "a", "b"),
        table(",V1,V2", "1", "2"),
        table(",x,y", "a", "b"),
    ] {
        assert_reads(&text, &SWAPPED);
        assert_eq!(notes(&text), "");
    }
}

#[test]
fn labels_that_only_resemble_each_other_need_the_option() {
    for text in [
        table(",to_b,to_a", "from_a", "from_b"),
        table(",V1,V2", "2", "1"),
        table(",V2,V1", "1", "2"),
        table(",x,y", "1", "0"),
    ] {
        assert_refuses(&text, Some(2), "--align label");
        assert_eq!(aligned(&text, Alignment::Label), IN_ORDER);
        assert_eq!(aligned(&text, Alignment::Position), SWAPPED);
    }
    let unrelated = table(",x,y", "a", "b");
    assert_error(
        read_with(unrelated, |options| options.align = Some(Alignment::Label)),
        "same distinct labels",
    );
}

#[test]
fn labels_that_do_not_pair_off_are_never_passed_in_silence() {
    assert_refuses(
        ",b,a,d\na,1,2,3\nb,4,5,6\nc,7,8,9",
        Some(2),
        "do not pair off",
    );
    assert_refuses(
        ",a,b,a\na,1,2,3\na,4,5,6\nb,7,8,9",
        Some(2),
        "do not pair off",
    );
    assert_refuses(table(",b,a", "typo", "b"), Some(2), "do not pair off");
    assert!(notes(table(",age1,age2", "age0", "age1")).contains("paired by position"));
    assert_eq!(notes(table(",a,b", "typo", "b")), "");
}

#[test]
fn rows_are_named_by_their_labels_or_the_header() {
    let labels = |text| {
        read_with(text, |_| {})
            .unwrap()
            .labels
            .map(|names| names.join("|"))
    };
    assert_eq!(labels("\"a \"\"x\"\"\",1,2\nb,3,4").unwrap(), "a \"x\"|b");
    assert_eq!(labels("p,q\nkg,kg\n1,2\n3,4").unwrap(), "p|q");
    assert_eq!(labels("Diagonal Matrix\n1 0\n0 2"), None);
    assert_eq!(labels("  [,1] [,2]\n[1,] 1 2\n[2,] 3 4"), None);
}

#[test]
fn a_variable_of_missing_values_is_never_dropped_silently() {
    for missing in 0..3 {
        let cell = |i, j| {
            if i == missing || j == missing {
                ""
            } else {
                "0.5"
            }
        };
        for mark in [",", ";", "\t"] {
            let rows = [0, 1, 2].map(|i| [0, 1, 2].map(|j| cell(i, j)).join(mark));
            let named = [0, 1, 2].map(|i| format!("{}{mark}{}", ["a", "b", "c"][i], rows[i]));
            let header = ["a", "b", "c"].join(mark);
            for table in [
                format!("{header}\n{}\n", rows.join("\n")),
                format!("{mark}{header}\n{}\n", named.join("\n")),
            ] {
                assert!(crate::read(&table).is_err(), "{table}");
            }
        }
    }
    assert!(notes("1,0.5,\n0.5,1,\n,,\n").contains("empty rows and columns"));
    assert_reads("Rates, new, draft\n1,2\n3,4", &[1.0, 2.0, 3.0, 4.0]);
}

#[test]
fn rows_without_labels_are_said_to_follow_the_columns() {
    assert!(notes("b,a\n1,2\n3,4").contains("follow the columns: `b`, `a`"));
    assert_eq!(notes("V1,V2\n1,2\n3,4"), "");
}
