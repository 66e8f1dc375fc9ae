//! What becomes of the labels and notes of the input.

use crate::{Folder, values};

const LABELLED: &str = ",\"=1+1\",<b>&é\n<b>&é,0.5,9\n\"=1+1\",1,0.25";

#[test]
fn notes_go_to_standard_error_beside_the_result() {
    let run = Folder::with(LABELLED).eig("--csv");
    assert!(
        run.status == Some(0) && run.stdout.starts_with("re,im"),
        "{run:?}"
    );
    assert!(
        run.stderr
            .starts_with("note: a.txt: the columns were put in the order"),
        "{run:?}"
    );
    assert_eq!(Folder::with(LABELLED).eig("--align position").stderr, "");
}

#[test]
fn the_flags_of_a_list_reach_the_reader() {
    let folder = Folder::with("1 2 5");
    let json = folder.json("--layout triplets --symmetric --size 3");
    assert_eq!(values(&json), [-5.0, 0.0, 5.0].map(Into::into));
    folder.eig("--select A").assert_fails(1, "--select `A`");
}

#[test]
fn labels_stay_text_in_csv_and_svg() {
    let folder = Folder::with(LABELLED);
    folder.json("--vectors v.csv --plot p.svg");
    let csv = folder.text("v.csv");
    let first_cells: Vec<&str> = csv
        .lines()
        .filter_map(|line| line.split(',').next())
        .collect();
    assert_eq!(first_cells, ["\u{feff}row", "\"<b>&é\"", "\"'=1+1\""]);
    let svg = folder.text("p.svg");
    assert!(svg.contains("&lt;b&gt;&amp;é") && svg.contains("=1+1") && !svg.contains("<b>"));
}

#[test]
fn vectors_in_csv_read_back_exactly() {
    for matrix in [LABELLED, crate::MIXED, "7"] {
        let folder = Folder::with(matrix);
        let fresh = folder.json("--vectors v.csv");
        folder.json("--vectors v.npy");
        assert_eq!(folder.matrix("v.csv"), folder.matrix("v.npy"));
        assert_eq!(values(&folder.json("--refine v.csv")), values(&fresh));
    }
}
