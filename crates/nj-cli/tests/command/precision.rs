//! Exact entries, any number of digits, uncertain entries, and the note on rounding.

use naive_jacobi::{ExactMatrix, ExactNumber, Rational};
use nj_cli::input::{Input, Options};
use num_complex::Complex64;
use serde_json::Value;

use crate::{Folder, Run, field, values};

/// A Jordan block with the eigenvalue 0.2.
const DEFECTIVE: &str = "[0.3 0.1; -0.1 0.1]";
const SINGULAR: &str = "[0.1 0.2 0.3; 0.4 0.5 0.6; 0.7 0.8 0.9]";
/// Its eigenvalues are ±√0.2.
const IRRATIONAL: &str = "[0 0.1; 2 0]";

fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

/// One of the strings in `decimal`, for every eigenvalue.
fn decimals(json: &Value, name: &str) -> Vec<Rational> {
    let rows = json["eigenvalues"].as_array().unwrap().iter();
    rows.map(|row| number(row["decimal"][name].as_str().unwrap()))
        .collect()
}

/// The words of a line of the table; the headings are line 0.
fn words(run: &Run, line: usize) -> Vec<&str> {
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    run.stdout
        .lines()
        .nth(line)
        .unwrap()
        .split_whitespace()
        .collect()
}

#[test]
fn a_typed_matrix_keeps_its_multiple_value_and_its_zero() {
    let folder = Folder::with(DEFECTIVE);
    let found = folder.json("--exact");
    assert_eq!(values(&found), [Complex64::from(0.2); 2]);
    assert_eq!(field(&found, "multiplicity"), [2.0; 2]);
    let table = folder.eig("--exact");
    assert_eq!(words(&table, 0)[..3], ["#", "real", "multiplicity"]);
    assert_eq!(words(&table, 1)[..3], ["1", "0.2", "2"]);
    assert!(words(&table, 2).is_empty());
    assert_eq!(
        values(&Folder::with(SINGULAR).json("--exact"))[1],
        Complex64::ZERO
    );
}

#[test]
fn exact_pencils_guesses_and_polynomials_are_solved() {
    let folder = Folder::with("[0.1 0; 0 0.1]");
    folder.write("b.txt", "[0.1 0.3; 0.2 0.6]");
    folder.write("v.txt", "[1 3; 2 -1]");
    for flags in ["b.txt --exact --compare", "b.txt --exact --refine v.txt"] {
        let rows = &folder.json(flags)["eigenvalues"];
        assert_eq!(
            (&rows[0]["re"], &rows[1]["infinite"]),
            (&(1.0 / 7.0).into(), &true.into())
        );
    }
    // (x − 10²⁰ − 1)(x − 10²⁰ + 1)
    let folder = Folder::with(&format!("1 -2e20 {}", "9".repeat(40)));
    let roots = decimals(&folder.roots("--digits 30 --json").json(), "re");
    assert_eq!(
        roots,
        [10_u128.pow(20) - 1, 10_u128.pow(20) + 1].map(Rational::from)
    );
}

#[test]
fn the_note_on_rounding_comes_only_where_it_may_have_mattered() {
    let is_noted = |run: Run| run.stderr.contains("--exact");
    for matrix in [DEFECTIVE, SINGULAR, "[1 0.1; 10 1.00000001]"] {
        let folder = Folder::with(matrix);
        assert!(
            is_noted(folder.eig("")) && !is_noted(folder.eig("--exact")),
            "{matrix}"
        );
    }
    for matrix in [
        IRRATIONAL,
        crate::DEFECTIVE,
        "[1/3 0.1; 0.1 2e-3]",
        "[0.5 0.25; 1 0.5]",
    ] {
        assert!(!is_noted(Folder::with(matrix).eig("")), "{matrix}");
    }
    assert!(is_noted(Folder::with("1 -0.2 0.01").roots("")));
    assert!(!is_noted(Folder::with("0 1 -1000000000.1 1e8 0").roots("")));
    let folder = Folder::with("[1 0; 0 1]");
    folder.write("b.txt", "[0.1 0.3; 0.2 0.6]");
    assert!(is_noted(folder.eig("b.txt")));
}

#[test]
fn every_output_has_the_digits() {
    let folder = Folder::with(IRRATIONAL);
    let found = folder.json("--digits 60 --reverse --vectors v.csv --left-vectors u.mtx");
    let (value, bound) = (&decimals(&found, "re")[0], &decimals(&found, "bound")[0]);
    let sides = [value - bound, value + bound].map(|x| (&x * &x - number("0.2")).signum());
    assert!(sides == [-1, 1] && bound.to_f64() < 1e-59, "{found}");

    // Av = λv asks for 2v₁ = λv₂, and uᴴA = λuᴴ for 2u₂ = λu₁.
    for (name, [i, j]) in [("v.csv", [0, 1]), ("u.mtx", [1, 0])] {
        let read = Input::from_bytes(folder.text(name).into_bytes(), &Options::default());
        let vectors: ExactMatrix = read.unwrap().matrix;
        let residual = ExactNumber::from(2) * vectors.get(i, 0)
            - ExactNumber::from(value.clone()) * vectors.get(j, 0);
        assert!(residual.to_c64().norm() < 1e-58 && vectors.get(j, 0).to_c64().norm() > 0.9);
    }
    assert_eq!(&number(words(&folder.eig("--digits 60"), 2)[1]), value);
    let csv = folder.eig("--digits 60 --csv");
    let cell = |line| words(&csv, line)[0].rsplit(',').nth(2).unwrap();
    assert_eq!((cell(0), &number(cell(2))), ("decimal_re", value));
}

#[test]
fn digits_reach_beyond_the_range_of_doubles() {
    let folder = Folder::with("[-3e600 0 0; 1 2e600 0; 1 1 1e-600]");
    let found = folder.json("--digits 20 --sort modulus");
    assert_eq!(
        decimals(&found, "re"),
        ["1e-600", "2e600", "-3e600"].map(number)
    );
    folder.eig("").assert_fails(1, "--exact");
    folder.eig("--exact").assert_fails(1, "--digits");
    folder
        .eig("--digits 20 --plot a.svg")
        .assert_fails(1, "beyond the range");
}

#[test]
fn bounds_cover_the_box_and_the_table_stops_with_them() {
    let folder = Folder::with("[1.23456789 0; 0 4]");
    folder.write("b.txt", "[1 0; 0 1]");
    folder.write("r.txt", "[0 0; 0 1e-3]");
    for (flags, moves) in [
        ("--uncertainty 1e-3", [1.23456789e-3, 4e-3]),
        ("--exact --radii r.txt", [0.0, 1e-3]),
        ("b.txt --radii-b r.txt", [0.0, 4e-3]),
    ] {
        let found = folder.json(flags);
        for (bound, worst) in field(&found, "error_bound").into_iter().zip(moves) {
            assert!(
                worst <= bound && bound <= 4.0 * worst + 1e-6,
                "{flags}: {found}"
            );
        }
    }
    let table = folder.eig("--uncertainty 1e-3");
    assert_eq!(words(&table, 1)[1], "1.2346");
    assert!(table.stdout.contains("as narrow as the data allow"));
}

#[test]
fn bad_digits_and_radii_are_refused() {
    let folder = Folder::with(IRRATIONAL);
    for flags in ["--digits 0", "--digits 999999999", "--digits 5 --extended"] {
        folder.eig(flags).assert_fails(2, "--digits");
    }
    for (radius, cause) in [
        ("-1e-3", "negative"),
        ("nan", "not an integer"),
        ("1e999", "too large"),
    ] {
        folder
            .eig(&format!("--uncertainty {radius}"))
            .assert_fails(2, cause);
    }
    for (radii, cause) in [
        (
            "[0 0; -1 0]",
            "r.txt: row 2, column 1: the radius is negative",
        ),
        ("[0 1i; 0 0]", "not real"),
        ("[0 1; 0 inf]", "not a finite number"),
        ("[1]", "has order 1, but A has order 2"),
    ] {
        folder.write("r.txt", radii);
        folder.eig("--radii r.txt").assert_fails(1, cause);
    }
    Folder::with("[1e999999999]")
        .eig("--exact")
        .assert_fails(1, "limit of ±100000");
}
