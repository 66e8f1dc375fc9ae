//! Entries taken as they are written, and what the rounding reader says about its rounding.

use nj_exact::{ExactNumber, Rational};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::{npy, read_exactly, read_with};

const MARKET: &str = "%%MatrixMarket matrix coordinate";

#[track_caller]
fn assert_exact(bytes: impl AsRef<[u8]>, expected: &str) {
    let matrix = read_exactly(bytes).unwrap();
    let found = ndarray::indices((matrix.nrows(), matrix.ncols()))
        .into_iter()
        .map(|(i, j)| matrix.get(i, j));
    let expected = expected
        .split(' ')
        .map(|text| text.parse::<ExactNumber>().unwrap());
    assert_eq!(Vec::from_iter(found), Vec::from_iter(expected));
}

fn rounding(bytes: impl AsRef<[u8]>) -> f64 {
    read_with(bytes, |_| {}).unwrap().rounding
}

#[test]
fn every_kind_of_text_keeps_its_digits() {
    for text in [
        "0.1 -1/3\n1e-400 12345678901234567890123",
        ";a;b\na;0,1;-2/6\nb;1D-400;12.345.678.901.234.567.890.123,0",
        "Matrix([[0.1, Rational(-1, 3)], [1e-400, Integer(12345678901234567890123)]])",
        "{{0.1`20, -1/3}, {1*^-400, 12345678901234567890123}}",
        "row,col,value\n1,1,0.1\n1,2,-1/3\n2,1,1e-400\n2,2,12345678901234567890123",
        "1.0e+03 *\n\n0.0001 -1/3000\n1e-403 12345678901234567890.123",
    ] {
        assert_exact(text, "1/10 -1/3 1e-400 12345678901234567890123");
    }
    assert_exact(
        "[0.1+0.2i, 1/3 - 2*I/7; (0.3,1e500), -i]",
        "0.1+0.2i 1/3-2/7i 0.3+1e500i -i",
    );
    assert_exact(
        "# name: A\n# type: matrix\n# rows: 1\n# columns: 1\n 0.7",
        "7/10",
    );
}

#[test]
fn duplicates_are_summed_and_mirrored_exactly() {
    let file = format!(
        "{MARKET} complex hermitian\n2 2 5\n1 1 0.1 0\n1 1 0.2 0\n1 1 -0.3 0\n2 1 1e30 0.1\n2 1 1 0"
    );
    let sum = "1000000000000000000000000000001";
    assert_exact(file, &format!("0 {sum}-0.1i {sum}+0.1i 0"));
}

#[test]
fn binary_integers_keep_every_bit_and_floats_are_the_doubles_that_they_are() {
    let one = |code: &str, bytes: [u8; 8]| npy::file(code, false, "(1, 1)", &bytes);
    for (file, value) in [
        (one("'<u8'", u64::MAX.to_le_bytes()), "18446744073709551615"),
        (
            one("'>i8'", (i64::MIN + 1).to_be_bytes()),
            "-9223372036854775807",
        ),
    ] {
        assert_exact(&file, value);
        assert!(rounding(&file) >= 1.0);
    }
    let tenth = one("'<f8'", 0.1_f64.to_le_bytes());
    assert_exact(&tenth, "3602879701896397/36028797018963968");
    assert_eq!(rounding(tenth), 0.0);
    assert!(read_exactly(one("'<f8'", f64::NAN.to_le_bytes())).is_err());
}

#[test]
fn what_cannot_be_taken_exactly_is_refused_by_name() {
    for (text, cause) in [
        ("[1 sqrt(2); 3 4]".into(), "`sqrt(2)` is not a number"),
        (
            "1 2\n3 1e999999999".into(),
            "line 2: entry 2: `1e999999999` has a decimal exponent beyond the limit",
        ),
        ("[1/0]".into(), "`1/0` divides by zero"),
        (
            format!("[0.{}]", "3".repeat(100_001)),
            "more digits than the limit of 100000",
        ),
        (
            format!("{MARKET} real general\n1 1 2\n1 1 1e90000\n1 1 1e-90000"),
            "line 4: row 1, column 1: the entry has more digits",
        ),
        (
            format!("{MARKET} integer general\n1 1 1\n1 1 1.00000000000000000001"),
            "is not an integer",
        ),
    ] {
        let error = read_exactly(text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn the_rounding_is_half_an_ulp_of_what_was_rounded() {
    let half_ulp = f64::EPSILON / 2.0;
    assert_eq!(rounding("[0.5 3/4; 1e22 -1.250000000000000000e-01]"), 0.0);
    assert_eq!(rounding("[1.1 4/3; 1.7+1.3i 1e9]"), 2.0 * half_ulp);
    assert_eq!(rounding("[1e300]"), 2.0_f64.powi(996) * half_ulp);
    assert_eq!(
        rounding(format!("{MARKET} real general\n1 1 2\n1 1 1e20\n1 1 1")),
        1.0
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_rounding_is_reported_just_where_there_is_none(
        digits: u64, kept in 0..64_u32, fives in 0..25_u32, exponent in -25..25_i32,
    ) {
        let text = format!("{}e{exponent}", u128::from(digits >> kept) * 5_u128.pow(fives));
        let is_double = Rational::try_from(text.parse::<f64>().unwrap()) == text.parse();
        prop_assert_eq!(rounding(format!("[{text}]")) == 0.0, is_double, "{}", text);
    }
}
