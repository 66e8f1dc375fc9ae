//! Generated files: what is written is read back exactly, and what is spoilt is refused.

use num_complex::Complex64;
use proptest::collection::vec;
use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::{assert_reads, npy, read, text};

const TYPOS: &[&str] = &[
    "x", "l", "O", "1.2.3", "1O", "--1", "1e", "NaN", "-inf", "n/a", "1e999", "#N/A",
];
const SEPARATORS: &[&str] = &[",", ", ", ";", "\t", " ", "   "];

/// Small integers are the entries most like labels; the rest cover the whole range.
fn part() -> impl Strategy<Value = f64> {
    prop_oneof![
        (0..4).prop_map(f64::from),
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO
    ]
}

fn square<T: Strategy + 'static>(
    entry: fn() -> T,
    least: usize,
) -> impl Strategy<Value = Vec<Vec<T::Value>>> {
    (least..6).prop_flat_map(move |order| vec(vec(entry(), order), order))
}

fn complex_entry() -> impl Strategy<Value = Complex64> {
    (part(), part()).prop_map(|(re, im)| Complex64::new(re, im))
}

fn spell<T>(rows: &[Vec<T>], entry: impl Fn(&T) -> String) -> Vec<Vec<String>> {
    rows.iter()
        .map(|row| row.iter().map(&entry).collect())
        .collect()
}

fn join(rows: &[Vec<String>], separator: &str, line_end: &str) -> String {
    rows.iter()
        .map(|row| row.join(separator))
        .collect::<Vec<_>>()
        .join(line_end)
}

fn spell_complex(z: &Complex64, style: usize) -> String {
    let (re, im, size) = (z.re, z.im, z.im.abs());
    let sign = if im.is_sign_negative() { '-' } else { '+' };
    match style {
        0 => format!("{re:e}{im:+e}i"),
        1 => format!("({re:?}{im:+?}j)"),
        2 => format!("{re:?} {sign} {size:?}im"),
        _ => format!("({re:E},{im:E})").replace('E', "D"),
    }
}

/// Adds no labels, a header, labels in words, or those of pandas.
fn label(rows: &mut Vec<Vec<String>>, style: usize) {
    let name = |place: usize| {
        if style == 3 {
            place.to_string()
        } else {
            format!("v{place}")
        }
    };
    let mut header: Vec<String> = (0..rows.len()).map(name).collect();
    if style >= 2 {
        rows.iter_mut()
            .zip(&header)
            .for_each(|(row, name)| row.insert(0, name.clone()));
        header.insert(0, String::new());
    }
    if style >= 1 {
        rows.insert(0, header);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn real_tables_round_trip(
        rows in square(part, 2),
        separator in select(SEPARATORS),
        line_end in select(&["\n", "\r\n", "\r", "\n\n"][..]),
        title in select(&["", "# note\n", "A test matrix, version 7\n"][..]),
        labels in 0..4_usize,
    ) {
        let mark = if separator == ";" { "," } else { "." };
        let mut cells = spell(&rows, |x| format!("{x:?}").replace('.', mark));
        label(&mut cells, labels);
        assert_reads(format!("{title}{}", join(&cells, separator, line_end)), &rows.concat());
    }

    #[test]
    fn complex_tables_round_trip(
        rows in square(complex_entry, 1),
        separator in select(SEPARATORS),
        style in 0..4_usize,
        labels in 0..4_usize,
    ) {
        let mut cells = spell(&rows, |z| spell_complex(z, style));
        label(&mut cells, labels);
        assert_reads(join(&cells, separator, "\n"), &rows.concat());
    }

    #[test]
    fn literals_round_trip(rows in square(complex_entry, 1), style in 0..4_usize) {
        let cells = spell(&rows, |z| spell_complex(z, style));
        assert_reads(format!("[{}]", join(&cells, " ", "; ")), &rows.concat());
        assert_reads(format!("[[{}]]", join(&cells, ", ", "],\n [")), &rows.concat());
    }

    #[test]
    fn matrix_market_and_npy_round_trip(rows in square(complex_entry, 1)) {
        let (n, by_rows) = (rows.len(), rows.concat());
        let by_columns: Vec<Complex64> = (0..n * n).map(|k| rows[k % n][k / n]).collect();
        let mut array = format!("%%MatrixMarket matrix array complex general\n{n} {n}\n");
        let mut coordinate = format!("%%MatrixMarket matrix coordinate complex general\n{n} {n} {}\n", n * n);
        for (k, z) in by_columns.iter().enumerate() {
            array += &format!("{:e} {:e}\n", z.re, z.im);
            coordinate += &format!("{} {} {:e} {:e}\n", k % n + 1, k / n + 1, z.re, z.im);
        }
        assert_reads(array, &by_rows);
        assert_reads(coordinate, &by_rows);
        for (fortran_order, stored) in [(false, &by_rows), (true, &by_columns)] {
            let data: Vec<u8> = stored.iter().flat_map(|z| [z.re, z.im]).flat_map(f64::to_le_bytes).collect();
            assert_reads(npy::file("'<c16'", fortran_order, &format!("({n}, {n})"), &data), &by_rows);
        }
    }

    #[test]
    fn a_typo_is_never_taken_for_a_label(
        rows in square(|| 0..3, 2),
        separator in select(SEPARATORS),
        labels in 0..4_usize,
        typo in select(TYPOS),
        place: (Index, Index),
    ) {
        let mut cells = spell(&rows, i32::to_string);
        cells[place.0.index(rows.len())][place.1.index(rows.len())] = typo.into();
        label(&mut cells, labels);
        let text = join(&cells, separator, "\n");
        prop_assert!(read(&text).is_err(), "{text:?}");
    }

    #[test]
    fn a_table_that_lost_a_row_is_refused(
        rows in square(|| 0..3, 2),
        separator in select(SEPARATORS),
        labels in 0..4_usize,
    ) {
        let mut cells = spell(&rows, i32::to_string);
        label(&mut cells, labels);
        cells.pop();
        let text = join(&cells, separator, "\n");
        prop_assert!(read(&text).is_err(), "{text:?}");
    }

    #[test]
    fn damaged_files_give_an_error_or_a_finite_square(
        example in select(text::examples()),
        edits in vec((any::<Index>(), select(&b"0,;. \t\n[]()\"#+-eij\xe2"[..])), 1..5),
    ) {
        let mut bytes = example.as_bytes().to_vec();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        if let Ok(matrix) = read(&bytes) {
            let matrix = matrix.into_complex();
            prop_assert!(matrix.is_square() && matrix.iter().all(|z| z.is_finite()));
        }
    }
}
