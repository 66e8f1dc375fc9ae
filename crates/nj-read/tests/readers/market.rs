//! Matrix Market.

use nj_read::{Matrix, ReadOptions, read_matrix};

use crate::{assert_reads, assert_refuses, complex, read};

fn file(rest: &str) -> String {
    format!("%%MatrixMarket matrix {rest}")
}

#[test]
fn every_layout_field_and_symmetry_is_read() {
    for (rest, expected) in [
        ("array real general\n2 2\n1\n2\n3\n4", [1.0, 3.0, 2.0, 4.0]),
        (
            "ARRAY Integer Symmetric\r\n% note\r\n\r\n2 2\r\n1\r\n2\r\n3\r\n",
            [1.0, 2.0, 2.0, 3.0],
        ),
        (
            "array real skew-symmetric\n2 2\n5D-1",
            [0.0, -0.5, 0.5, 0.0],
        ),
        (
            "coordinate pattern symmetric\n2 2 2\n2 1\n2 2",
            [0.0, 1.0, 1.0, 1.0],
        ),
        (
            "coordinate real skew-symmetric\n2 2 1\n1 2 3",
            [0.0, 3.0, -3.0, 0.0],
        ),
        (
            "coordinate real general\n2 2 3\n1 2 3\n2 2 1\n1 2 4 % again",
            [0.0, 7.0, 0.0, 1.0],
        ),
        (
            "coordinate real symmetric\n2 2 2\n2 1 3\n2 1 4",
            [0.0, 7.0, 7.0, 0.0],
        ),
        ("coordinate real general\n2 2 0", [0.0; 4]),
    ] {
        assert_reads(file(rest), &expected);
    }
    let hermitian = complex([(1.0, 0.0), (2.0, -3.0), (2.0, 3.0), (4.0, 0.0)]);
    assert_reads(
        file("array complex hermitian\n2 2\n1 0\n2 3\n4 0"),
        &hermitian,
    );
    let symmetric = complex([(0.0, 0.0), (2.0, 3.0), (2.0, 3.0), (0.0, 0.0)]);
    assert_reads(
        file("coordinate complex symmetric\n2 2 1\n2 1 2 3"),
        &symmetric,
    );
    assert_reads::<f64>(file("array real general\n0 0"), &[]);
}

#[test]
fn a_complex_file_without_imaginary_parts_is_real() {
    assert!(matches!(
        read(file("array complex general\n1 1\n2 0")),
        Ok(Matrix::Real(_))
    ));
}

#[test]
fn faults_are_named_with_their_line() {
    for (rest, line, cause) in [
        ("array real\n1 1\n1", 1, "banner must read"),
        ("array reel general\n1 1\n1", 1, "`reel`"),
        ("array pattern general\n1 1", 1, "coordinate format"),
        ("array real general\n", 1, "no size line"),
        ("array real general\n2 3\n", 2, "not square"),
        ("array real general\n-1 -1\n", 2, "size line"),
        ("array real general\n2 2\n1\n2\n3", 5, "3 of 4 entries"),
        (
            "array real general\n2 2\n1 2\n3 4",
            3,
            "calls for 1 on each line",
        ),
        ("array real general\n1 1\n1\n2", 4, "more entries"),
        ("array real general\n1 1\nNaN", 3, "not a finite number"),
        ("array real general\n1 1\n1e999", 3, "too large"),
        ("array integer general\n1 1\n1.5", 3, "not an integer"),
        ("array complex hermitian\n1 1\n1 1", 3, "must be real"),
        (
            "coordinate real general\n2 2 1\n3 1 1",
            3,
            "row index 3 is out of range",
        ),
        (
            "coordinate real general\n2 2 1\n1 0 1",
            3,
            "column index 0 is out of range",
        ),
        (
            "coordinate real general\n1 1 2\n1 1 1e308\n1 1 1e308",
            4,
            "sum of duplicate",
        ),
        (
            "coordinate real general\n2 2 999999999999\n1 1 1",
            3,
            "cut short",
        ),
        (
            "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1",
            4,
            "one triangle",
        ),
        (
            "coordinate real skew-symmetric\n2 2 1\n1 1 1",
            3,
            "must be zero",
        ),
        (
            "coordinate real general\n1000000000 1000000000 0",
            2,
            "--max-order",
        ),
    ] {
        assert_refuses(file(rest), Some(line), cause);
    }
}

#[test]
fn a_misspelt_banner_does_not_turn_coordinates_into_a_table() {
    let text = "%%Matrix Market matrix coordinate real general\n3 3 2\n1 1 5\n2 2 6";
    assert_refuses(text, Some(1), "banner must read");
}

#[test]
fn a_space_in_the_banner_does_not_turn_coordinates_into_a_table() {
    let text = "%% MatrixMarket matrix coordinate double general\n2 2 2\n1 1 5\n2 2 6";
    assert_reads(text, &[5.0, 0.0, 0.0, 6.0]);
    assert_reads(
        "% MatrixMarket has this one too\n1 2\n3 4",
        &[1.0, 2.0, 3.0, 4.0],
    );
}

#[test]
fn an_order_beyond_the_address_space_is_an_error_at_any_limit() {
    let options = ReadOptions {
        max_order: usize::MAX,
        ..ReadOptions::default()
    };
    for order in [1_000_000_000_u64, 5_000_000_000] {
        let text = file(&format!("coordinate real general\n{order} {order} 0"));
        let error = read_matrix(text.as_bytes(), &options).unwrap_err();
        assert!(
            error.to_string().contains("does not fit in memory"),
            "{error}"
        );
    }
}
