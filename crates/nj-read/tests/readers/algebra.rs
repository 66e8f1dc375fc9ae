//! Fractions, and the literals of Mathematica, SymPy and C.

use num_bigint::BigUint;
use proptest::prelude::*;

use crate::{assert_reads, assert_refuses, complex, notes};

#[test]
fn real_literals_are_read() {
    for text in [
        "{{1.5, -2}, {3, 4}}",
        "(* a {note} *)\nm = {{15*^-1, -2.`},\n {3.`20.*^0, 0.4*10^1}}; ",
        "Out[3]//MatrixForm= {{3/2, -(4/2)}, {3, 4}}",
        "{{1.\\\n5, Rational[-4, 2]}, {3, 4}} // MatrixForm",
        "1.5\t-2\n30*^-1\t4",
        "#include <math.h>\nstatic const double a[2][2] = { /* rows */\n {1.5, -2.}, // one\n {3.0f, 8.0/2,},\n};",
        "float a[2][2] = {1.5, -2,\n 3, 4L};",
        "double a[][N] = {{1.5, -2}, {3, 4}};",
        "Eigen::Matrix2d m{{1.5, -2}, {3, 4}};",
        "Matrix([[3/2, -2], [3, 4]])",
        "ImmutableDenseMatrix([\n[Rational(3, 2), Integer(-2)],\n[Float('3.0', precision=53), 4]])",
        "[[np.float64(1.5), np.int64(-2)], [Fraction(3, 1), 4]]",
        "⎡3/2  -2⎤\n⎢       ⎥\n⎣ 3   4 ⎦",
        "Rational{Int64}[3//2 -2//1; 3 4]",
        "A =\n\n   3/2    -2\n     3     4",
        "Matrix A_{11}, {{draft}}\n1.5 -2\n3 4",
    ] {
        assert_reads(text, &[1.5, -2.0, 3.0, 4.0]);
    }
}

#[test]
fn complex_literals_are_read() {
    for text in [
        "{{1/2 + (3*I)/2, -1/2*I}, {I, 2 - 0.25*I}}",
        "{{1/2 + (3 I)/2, -(I/2)}, {Complex[0, 1], 2 - \n 2.5*^-1 I}}",
        "Matrix([[1/2 + 3*I/2, -I/2], [I, 2 - I/4]])",
        "[1/2 + 3*1i/2 -1i/2; 1i 2 - (1/4)*1i]",
        "  1/2 + 3/2i  0 - 1/2i\n  0 + 1i  2 - 1/4i",
        "double complex a[2][2] = {{0.5 + 1.5*I, -I/2}, {CMPLX(0, 1), 2 - 0.25f*I}};",
    ] {
        assert_reads(
            text,
            &complex([(0.5, 1.5), (0.0, -0.5), (0.0, 1.0), (2.0, -0.25)]),
        );
    }
}

#[test]
fn what_would_change_the_matrix_is_refused() {
    for (text, line, cause) in [
        ("2*{{1,2},{3,4}}", 1, "`2*` stands outside"),
        ("m = -\n{{1,2},{3,4}}", 1, "outside"),
        ("Inverse[{{1,2},{3,4}}]", 1, "outside"),
        ("{{1,2},{3,4}}/2", 1, "outside"),
        ("{{1,2},{3,4}} // Inverse", 1, "`Inverse` stands outside"),
        ("{{1,2},{3,4}}\n{{5,6},{7,8}}", 2, "outside"),
        ("{{1,2},{},{3,4}}", 1, "empty"),
        ("{{1,2}{3,4}}", 1, "comma is missing"),
        ("{{1,2},\n{3,4}", 2, "never closed"),
        ("{{Sqrt[2],2},{3,4}}", 1, "not a number"),
        ("{{1 2,2},{3,4}}", 1, "not a number"),
        (
            "double a[3][3] = {{1,2},{3,4}};",
            1,
            "declared with length 3",
        ),
        ("double a[2][2] = {{1/2,2},{3,4}};", 1, "integer division"),
        ("int a[2][2] = {{010,2},{3,4}};", 1, "octal"),
        ("Matrix([[1, 2], [3, 4]]).T", 1, "outside"),
        ("[1/2i 2; 3 4]", 1, "may divide or multiply"),
        ("[[int(1.5), 2], [3, 4]]", 1, "not a number"),
        ("2*0.5 2\n3 4", 1, "not a number"),
        ("1/2*10^3 2\n3 4", 1, "not a number"),
        ("1/2+1/3 2\n3 4", 1, "not a number"),
        ("1/0 2\n3 4", 1, "divides by zero"),
        ("1e300/1e-300 2\n3 4", 1, "too large"),
        ("1/3 2\n3 *", 2, "did not fit"),
        ("{\"a\": {\"0\": 1}}", 1, "JSON"),
    ] {
        assert_refuses(text, Some(line), cause);
    }
}

#[test]
fn only_fractions_that_change_get_a_note() {
    assert!(notes("1/3 1/2\n-2/7 4").contains("2 fractions, such as `1/3`, were rounded"));
    assert!(notes("[0.1/1]").contains("was rounded"));
    assert_eq!(notes("1/4 0.5/2\n3/1152921504606846976 0/7"), "");
}

#[test]
fn a_fraction_is_rounded_once() {
    let two_to_53 = 9007199254740992.0;
    // Rounding the numerator first would give 2⁵³/3, which is a unit lower.
    assert_reads("9007199254740993/3", &[3002399751580331.0]);
    assert_reads("18014398509481986/2", &[two_to_53]);
    let zeros = "0".repeat(900);
    assert_reads(
        format!("9007199254740993{zeros}1/1{zeros}0"),
        &[two_to_53 + 2.0],
    );
    assert_reads(format!("3/{}", BigUint::from(1_u8) << 1075), &[1e-323]);
}

#[test]
fn a_slash_that_gives_no_square_marks_a_label() {
    let text = "season,2020/21,2021/22\n2020/21,1,2\n2021/22,3,4";
    assert_reads(text, &[1.0, 2.0, 3.0, 4.0]);
    assert_refuses("1/2 1/3 2\n1/4 3 4", Some(2), "not square");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_common_factor_does_not_change_a_fraction(above: u32, below in 1_u32.., factor in 1_u64 << 60..) {
        let scaled = |part| u128::from(part) * u128::from(factor);
        let text = format!("{}/{}", scaled(above), scaled(below));
        assert_reads(text, &[f64::from(above) / f64::from(below)]);
    }
}

#[test]
fn rows_in_braces_of_their_own_are_read() {
    for text in [
        "{1, 2}\n{3, 4}",
        "Rates\r\n{1, 2},\r\n\r\n{3, 4},\r\n",
        "{1, 2} /* first */\n{3, 4};",
    ] {
        crate::assert_reads(text, &[1.0, 2.0, 3.0, 4.0]);
    }
    crate::assert_refuses("{1, 2}\n{3, x}", Some(2), "`x` is not a number");
}
