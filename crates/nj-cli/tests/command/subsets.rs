//! Some of the eigenvalues only.

use crate::{Folder, MIXED, field, wilkinson};

#[test]
fn each_kind_of_subset_gives_its_values_and_vectors() {
    let folder = Folder::with(&wilkinson());
    for (flags, expected) in [
        ("--subset-by-index 1 3", &[2.0, 3.0, 4.0][..]),
        ("--subset-by-value -inf 2.5", &[1.0, 2.0]),
        ("--subset-by-value -2 -1", &[]),
        ("-k 2 --reverse", &[12.0, 11.0]),
        ("--k 2 --which SR --exact", &[1.0, 2.0]),
        ("--k 2 --sigma 6.4-1i", &[6.0, 7.0]),
    ] {
        let json = folder.json(&format!("{flags} --vectors v.npy --compare --plot p.svg"));
        assert_eq!(
            (&field(&json, "re")[..], &json["tie_at_cut"]),
            (expected, &false.into())
        );
        assert_eq!(folder.matrix("v.npy").dim(), (12, expected.len()));
    }
}

#[test]
fn roots_have_subsets_too() {
    let json = Folder::with("0 1 -6 11 -6")
        .roots("--json --k 1 --compare")
        .json();
    assert_eq!(field(&json, "re"), [3.0]);
    assert!((field(&json, "lapack_re")[0] - 3.0).abs() < 1e-12);
}

#[test]
fn a_tie_is_reported_and_a_bad_subset_is_refused() {
    let folder = Folder::with(MIXED);
    let run = folder.eig("--json --k 2");
    assert!(run.json()["tie_at_cut"] == true && run.stderr.contains("tie"));
    for flags in [
        "--subset-by-index 2 4",
        "--k 1 --subset-by-index 0 1",
        "--which LM",
    ] {
        folder.eig(flags).assert_fails(2, "error");
    }
}
