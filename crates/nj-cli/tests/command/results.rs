//! What a successful run prints.

use std::fs::File;

use ndarray::array;
use num_complex::Complex64;
use serde_json::Value;

use crate::{DEFECTIVE, Folder, MIXED, Run, field, values, wilkinson};

fn keys(object: &Value) -> Vec<&str> {
    object
        .as_object()
        .unwrap()
        .keys()
        .map(String::as_str)
        .collect()
}

#[test]
fn json_has_the_fixed_fields_and_the_bits_of_the_library() {
    let json = Folder::with("[1 2; 3 4]").json("");
    assert_eq!(keys(&json), ["n", "converged", "cycles", "eigenvalues"]);
    assert_eq!(
        keys(&json["eigenvalues"][0]),
        ["re", "im", "error_bound", "condition", "cluster"]
    );
    assert_eq!((&json["n"], &json["converged"]), (&2.into(), &true.into()));
    assert!(json["eigenvalues"][0]["cluster"].is_null());
    let expected = naive_jacobi::eigvals(&array![[1.0, 2.0], [3.0, 4.0]]).unwrap();
    assert_eq!(values(&json), expected.to_vec());
}

#[test]
fn extended_adds_the_low_words() {
    let json = Folder::with("[0 2; 1 0]").json("--extended");
    let (high, low) = (field(&json, "re")[1], field(&json, "re_lo")[1]);
    let square_less_two = high.mul_add(high, -2.0) + 2.0 * high * low;
    assert!(square_less_two.abs() < 2_f64.powi(-94), "{high} {low}");
    assert_eq!(field(&json, "im_lo"), [0.0, 0.0]);
}

#[test]
fn csv_has_the_fields_and_numbers_of_json() {
    let folder = Folder::with("[1 2i; 3 4]");
    let json = folder.json("--extended --compare");
    let csv = folder.eig("--extended --compare --csv").stdout;
    let rows: Vec<Vec<&str>> = csv.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!((rows.len(), &rows[0]), (3, &keys(&json["eigenvalues"][0])));
    for (place, row) in rows[1..].iter().enumerate() {
        for (name, cell) in rows[0].iter().zip(row) {
            assert_eq!(
                cell.parse().ok(),
                json["eigenvalues"][place][name].as_f64(),
                "{name}"
            );
        }
    }
}

#[test]
fn the_table_ends_with_the_route() {
    let run = Folder::with(MIXED).eig("");
    let lines: Vec<Vec<&str>> = run
        .stdout
        .lines()
        .map(|line| line.split_whitespace().collect())
        .collect();
    assert_eq!(
        lines[0],
        [
            "#",
            "real",
            "imaginary",
            "digits",
            "bound",
            "condition",
            "cluster"
        ]
    );
    assert_eq!(lines[2][..3], ["2", "1.0", "-2.0"]);
    assert_eq!(lines[2][3], "16");
    assert_eq!(lines.last().unwrap()[0], "Route:");
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
}

#[test]
fn each_sort_key_gives_its_order() {
    let [a, b, c, d] =
        [(-3.0, 0.0), (1.0, -2.0), (1.0, 2.0), (2.0, 0.0)].map(|(re, im)| Complex64::new(re, im));
    let folder = Folder::with(MIXED);
    for (flags, expected) in [
        ("", [a, b, c, d]),
        ("--sort imag", [b, a, d, c]),
        ("--sort modulus", [d, b, c, a]),
        ("--sort modulus --reverse", [a, c, b, d]),
    ] {
        assert_eq!(values(&folder.json(flags)), expected, "{flags}");
    }
}

#[test]
fn compare_counts_the_digits_that_lapack_lost() {
    let folder = Folder::with(&wilkinson());
    let json = folder.json("--compare --reverse");
    let roots: Vec<f64> = (1..=12).rev().map(f64::from).collect();
    assert_eq!(field(&json, "re"), roots);
    let (theirs, lost) = (
        field(&json, "lapack_re"),
        field(&json, "lapack_digits_lost"),
    );
    for ((root, theirs), lost) in roots.iter().zip(theirs).zip(&lost) {
        let digits = -((theirs - root) / root).abs().log10();
        assert!(
            digits > 4.0 && (digits.min(16.0) + lost - 16.0).abs() < 1.0,
            "{root} {theirs} {lost}"
        );
    }
    assert!(lost.iter().any(|&digits| digits > 3.0));
    assert!(
        folder
            .eig("--compare")
            .stdout
            .contains("Correct digits in the worst eigenvalue: LAPACK")
    );
}

#[test]
fn compare_measures_an_error_in_zero_against_the_norm() {
    for matrix in ["[1 2 3; 4 5 6; 7 8 9]", "[-3 1 2; 5 -9 4; 7 6 -13]"] {
        let json = Folder::with(matrix).json("--compare --sort modulus");
        assert_eq!(field(&json, "re")[0], 0.0);
        assert!(field(&json, "lapack_digits_lost")[0] < 1.5, "{json}");
    }
}

#[test]
fn members_of_a_cluster_share_an_index_and_their_vectors_get_a_warning() {
    let folder = Folder::with(DEFECTIVE);
    let json = folder.json("");
    assert_eq!(
        (field(&json, "re"), field(&json, "cluster")),
        (vec![2.0; 2], vec![0.0; 2])
    );
    assert!(folder.eig("--vectors v.npy").stderr.contains("not a basis"));
}

#[test]
fn a_spent_budget_is_a_result_with_a_warning() {
    let folder = Folder::with(&wilkinson());
    assert_eq!(folder.json("--work-budget 0")["converged"], false);
    let run = folder.eig("--work-budget 0");
    assert!(
        run.stderr.starts_with("warning: ") && run.stderr.contains("--work-budget"),
        "{run:?}"
    );
}

#[test]
fn each_option_of_the_paper_reaches_the_solver() {
    let folder = Folder::with("[1 .1 .2 .1; .3 3 .1 .2; .2 .1 6 .3; .1 .2 .3 10]");
    let expected = values(&folder.json(""));
    let mut reports = Vec::new();
    for flags in [
        "--method auto --threads 1",
        "--method plain",
        "--method plain --pivot-order round-robin",
        "--method eig",
        "--method schur",
        "--method qr --qr-iterations 1",
        "--method qr --qr-iterations 2",
        "--low half",
        "--low quarter",
        "--similarity double",
    ] {
        let json = folder.json(&format!("--report {flags}"));
        for ((value, expected), bound) in values(&json)
            .iter()
            .zip(&expected)
            .zip(field(&json, "error_bound"))
        {
            assert!(
                bound < 1e-12
                    && (value - expected).norm() <= bound + f64::EPSILON * expected.norm(),
                "{flags}"
            );
        }
        assert!(
            !reports.contains(&json["report"]),
            "{flags} changed nothing"
        );
        reports.push(json["report"].clone());
    }
}

#[test]
fn the_absolute_rule_stops_at_once_on_a_tiny_matrix() {
    let folder = Folder::with("[1e-30 1e-31; 1e-31 2e-30]");
    let cycles =
        |rule| folder.json(&format!("--method plain --stopping-rule {rule}"))["cycles"].clone();
    assert_eq!(cycles("absolute"), 0);
    assert_ne!(cycles("scaled-off-norm"), 0);
}

#[test]
fn a_dash_reads_standard_input() {
    let folder = Folder::with(MIXED);
    let input = File::open(folder.0.path().join("a.txt")).unwrap();
    let run = Run::from(folder.command("eig - --csv").stdin(input).output().unwrap());
    assert_eq!(
        (run.status, run.stdout),
        (Some(0), folder.eig("--csv").stdout)
    );
}

#[test]
fn help_has_examples() {
    let run = Folder::with("").eig("--help");
    assert!(
        run.status == Some(0) && run.stdout.contains("Examples:\n  nj eig"),
        "{run:?}"
    );
}
