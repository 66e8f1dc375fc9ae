//! Tables, displays and literals, in the forms that other programs write.

use nj_read::{DecimalMark, ReadOptions, read_matrix};

use crate::{assert_reads, assert_refuses, complex, entries};

const REAL: [f64; 4] = [1.5, -2.0, 3.0, 4.0];

const REAL_FORMS: &[&str] = &[
    // Spreadsheets
    "1.5,-2\n3,4",
    "\u{feff}1.5, −2,\r\n\r\n3, 4,\r\n,,\r\n\x1a",
    "1,5;-2\r3;4\r",
    "sep=;\n1.5;-2\n3;4",
    "\"1,5\",\"-2\"\n\"3\",\"4\"",
    "1,5\t-2\n3\t4",
    "1,5 -2,0\n3 4",
    "1.5\t\t-2\n\t3 4",
    "Rates, first try,,\n,,\n,a,b\n,1.5,-2\n,3,4",
    "Exported,2024-01-01\nOrder,2\n\nname,a,b\n,kg,kg\n\"x, y\",1.5,-2\nz,3,4",
    "Matrix 1\na b\n1.5 -2\n3 4",
    "age,0-4,5-9\n0-4,1.5,-2\n5-9,3,4",
    "i,j\n1.5,-2\n3,4",
    "state,1,2\n1,1.5,-2\n2,3,4",
    "| | a | b |\n|---|---|---|\n| x | 1.5 | -2 |\n| y | 3 | 4 |",
    "```\n# note\n1.5 -2 # first\n% note\n3 4 ! second\n```",
    // pandas
    ",0,1\n0,1.5,-2\n1,3,4",
    ",a,b\n7,1.5,-2\n9,3,4",
    ",2020,2021\nx,1.5,-2\ny,3,4",
    ",10,20\n10,1.5,-2.0\n20,3.0,4.0",
    "0,1\n1.5,-2.0\n3.0,4.0",
    "0,1.5,-2.0\n1,3.0,4.0",
    "\t0\t1\n0\t1.5\t-2\n1\t3\t4",
    "     0    1\n0  1.5 -2.0\n1  3.0  4.0",
    "id,a,b\n5,1.5,-2\n6,3,4",
    // R
    "\"\",\"V1\",\"V2\"\n\"1\",1.5,-2\n\"2\",3,4",
    "\"\";\"V1\";\"V2\"\n\"1\";1,5;-2\n\"2\";3;4",
    "\"V1\" \"V2\"\n\"1\" 1.5 -2\n\"2\" 3 4",
    "V1 V2\n1 1.5 -2\n2 3 4",
    "     [,1] [,2]\n[1,]  1.5   -2\n[2,]  3.0    4",
    // NumPy
    "# header\n1.500000e+00 -2.000000e+00\n3.000000e+00 4.000000e+00\n",
    "[[ 1.5 -2. ]\n [ 3.   4. ]]",
    "array([[ 1.5, -2. ],\n       [ 3. ,  4. ]], dtype=float32)",
    "import numpy as np\nA = np.array([\n  [1.5,\n   -2],\n  [3, 4],\n])",
    "[[1.5,-2],[3,4]]",
    "[1.5, -2]\n[3, 4]",
    // MATLAB and Octave
    "[1.5 -2; 3 4]",
    "A = [1.5, ...\n -2\n 3, 4];",
    "1.5 -2;\n3 4;",
    "1.5, -2;\n3, 4;",
    "A =\n\n   1.0e+03 *\n\n    0.0015   -0.0020\n    0.0030    0.0040\n",
    "A =\n  Column 1\n 1.5\n 3\n  Column 2\n -2\n 4",
    "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1.5 -2\n 3 4\n\n",
    "# name: A\n# type: float matrix\n# ndims: 2\n 2 2\n 1.5\n 3\n -2\n 4",
    "# name: A\n# type: sparse matrix\n# nnz: 4\n# rows: 2\n# columns: 2\n1 1 1.5\n2 1 3\n1 2 -2\n2 2 4",
    // Julia and Fortran
    "2×2 Matrix{Float64}:\n 1.5  -2.0\n 3.0   4.0",
    "Float32[1.5f0 -2.0; 3.0 4.0]",
    " 0.15D+01 -.2d1\n +3.E0 400Q-2",
];

const COMPLEX_FORMS: &[&str] = &[
    "1+2i,-3i\n4,5-1i",
    "1 + 2i, -3i\n4, 5 -1i",
    "1+2j -3j\n4 5-j",
    "1,0+2,0i;-3i\n4;5-i",
    " (1.0e+00+2.0e+00j)  (0.0e+00+-3.0e+00j)\n (4.0e+00+0.0e+00j)  (5.0e+00-1.0e+00j)",
    ",0,1\n0,(1+2j),-3j\n1,(4+0j),(5-1j)",
    "[[1. +2.j 0. -3.j]\n [4. +0.j 5.-1.j]]",
    "[[(1+2j), -3j], [4, (5-1j)]]",
    "[1+2i -3i; 4 5 - 1i]",
    "ComplexF64[1.0 + 2.0im 0.0 - 3.0im; 4.0 + 0.0im 5.0 - 1.0im]",
    "1 + 2im\t0 - 3im\n4 + 0im\t5 - 1im",
    "   1.0000 + 2.0000i   0.0000 - 3.0000i\n   4.0000 + 0.0000i   5.0000 - 1.0000i",
    "1 + 2i -3i\n4 5 - 1i",
    "     [,1] [,2]\n[1,] 1+ 2i 0-3i\n[2,] 4+ 0i 5-1i",
    "(1,2) (0,-3)\n(4,0) (5,-1)",
    "(1,2),(0,-3)\n(4,0),(5,-1)",
    " (  1.0D0 ,  2.0D0 ) ( 0. , -3. )\n ( 4., 0.) ( 5., -1.)",
];

#[test]
fn real_forms_are_read() {
    REAL_FORMS.iter().for_each(|text| assert_reads(text, &REAL));
}

#[test]
fn complex_forms_are_read() {
    let expected = complex([(1.0, 2.0), (0.0, -3.0), (4.0, 0.0), (5.0, -1.0)]);
    COMPLEX_FORMS
        .iter()
        .for_each(|text| assert_reads(text, &expected));
}

#[test]
fn special_spellings_are_read() {
    assert_reads("1.234,5;1.000\n0,5;4", &[1234.5, 1000.0, 0.5, 4.0]);
    assert_reads("\"1,234.5\",\"1,000\"\n0.5,4", &[1234.5, 1000.0, 0.5, 4.0]);
    assert_reads(
        "1\u{a0}234,5;1\u{a0}000\n0,5;4",
        &[1234.5, 1000.0, 0.5, 4.0],
    );
    assert_reads("7", &[7.0]);
    assert_reads("1.0-100 0.25+101\n0 0", &[1e-100, 2.5e100, 0.0, 0.0]);
    assert_reads("1,500;2\n3;4", &[1.5, 2.0, 3.0, 4.0]);
    assert_reads(
        "2×2 Diagonal{Int64, Vector{Int64}}:\n 1  ⋅\n ⋅  2",
        &[1.0, 0.0, 0.0, 2.0],
    );
    assert_reads(
        "# name: D\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n2",
        &[1.0, 0.0, 0.0, 2.0],
    );
    assert_reads(
        "3 3\n1 2 3\n4 5 6\n7 8 9",
        &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0],
    );
    assert_reads(
        "[0 -i; i 0]",
        &complex([(0.0, 0.0), (0.0, -1.0), (0.0, 1.0), (0.0, 0.0)]),
    );
}

#[test]
fn numbers_that_merely_count_are_entries() {
    assert_reads(
        "0,1,2\n0,5,6\n1,7,8",
        &[0.0, 1.0, 2.0, 0.0, 5.0, 6.0, 1.0, 7.0, 8.0],
    );
}

#[test]
fn encodings_are_told_by_content() {
    let text = "Größe\tµ\r\n1,5\t−2\r\n3\t4\r\n";
    for mark in ["", "\u{feff}"] {
        let units = || mark.encode_utf16().chain(text.encode_utf16());
        assert_reads(
            units().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
            &REAL,
        );
        assert_reads(
            units().flat_map(u16::to_be_bytes).collect::<Vec<_>>(),
            &REAL,
        );
    }
    assert_reads(b"Gr\xf6\xdfe;\xb5\n1,5;\x962\n3;4", &REAL);
}

#[test]
fn faults_and_ambiguities_are_named_with_their_line() {
    for (text, line, cause) in [
        ("1,2\n3", 2, "ragged"),
        ("1,2,3\n4,5,6", 2, "not square: it is 2 x 3"),
        ("1,2\n3,NaN", 2, "entry 2: `NaN` is not a finite number"),
        ("NaN,NaN\n1,2\n3,4", 1, "not a finite number"),
        ("#DIV/0!,2\n3,4", 1, "missing value"),
        ("1,,3\n4,5,6\n7,8,9", 1, "entry 2: the cell is empty"),
        ("1,2\n3,1e999", 2, "too large"),
        ("1,2\n3,1e-999", 2, "too small"),
        ("1,x\n1,2\n3,4", 1, "`x` is not a number"),
        ("x 1\n1 2\n3 4", 1, "`x` is not a number"),
        ("l,2,3\n2,5,6\n3,6,9", 1, "`l` is not a number"),
        ("O,1,2\n1,0,1\n2,1,0", 1, "`O` is not a number"),
        (",2,3\n2,5,6\n3,6,9", 1, "--label-columns 1"),
        ("1 2\n1 5 6\n2 7 8", 1, "ragged"),
        ("1/2/3,1/3\n1/4,5", 1, "`1/2/3` is not a number"),
        ("0,1\n2,3\n4,5", 3, "--header-rows"),
        ("a,b,c\n1,2,3\n2,5,6", 3, "--label-columns"),
        ("oops,oops\n3,4", 2, "taken for a header"),
        ("a,b\n", 1, "no row of numbers"),
        ("error code 404", 1, "not a number"),
        (",a,b,sum\na,1,2,3\nb,3,4,7\nTotal,4,6,10", 4, "totals"),
        ("1,234\t5\n6\t7", 1, "--decimal"),
        ("1.234;5\n6;7", 1, "--decimal"),
        ("1.5;2,5\n6;7", 1, "--decimal"),
        ("1\u{a0}234 5\n6 7", 1, "--decimal"),
        ("1 (2)\n3 4", 1, "negative"),
        ("1 2 %\n3 4 %", 1, "`%` is not a number"),
        ("1-2 3\n4 5", 1, "`1-2` is not a number"),
        ("1 2 -3i\n4 5 -6i", 2, "not square"),
        ("(1,1) 5\n(2,2) 6", 2, "sparse"),
        ("[[1 ... 3]\n ...\n [7 ... 9]]", 2, "left out"),
        ("[1 2; 3 4]'", 1, "outside"),
        ("[[1,2],[3,4]] * 2", 1, "outside"),
        ("A = inv([1 2; 3 4])", 1, "not a number"),
        ("[[1,2] [3,4]]", 1, "side by side"),
        ("[[1,2],\n[3,4]", 2, "never closed"),
        ("[1 2; 3 4]\n[5 6; 7 8]", 2, "second matrix"),
        ("[[[1]]]", 1, "deeper"),
        (
            "# name: A\n# type: matrix\n# rows: 3\n# columns: 3\n1 2\n3 4",
            5,
            "calls for 3",
        ),
        (
            "# name: A\n# type: matrix\n# rows: 9999\n# columns: 9999",
            4,
            "--max-order",
        ),
    ] {
        assert_refuses(text, Some(line), cause);
    }
    assert_refuses(" \n", None, "empty");
    assert_refuses("# nothing", None, "only comments");
    assert_refuses(b"\x1f\x8b\x08", None, "gzip");
}

#[test]
fn options_settle_what_is_ambiguous() {
    let default = ReadOptions::default();
    let header = ReadOptions {
        header_rows: Some(1),
        ..default
    };
    let decimal = |mark| ReadOptions {
        decimal: Some(mark),
        ..default
    };
    for (text, options, first) in [
        ("0,1\n5,2\n3,4", header, 5.0),
        (
            "0,5,2\n1,3,4",
            ReadOptions {
                label_columns: Some(1),
                ..default
            },
            5.0,
        ),
        (
            "9,9,9\n9,5,2\n9,3,4",
            ReadOptions {
                label_columns: Some(1),
                ..header
            },
            5.0,
        ),
        ("1,234\t2\n3\t4", decimal(DecimalMark::Point), 1234.0),
        ("1,234\t2\n3\t4", decimal(DecimalMark::Comma), 1.234),
        ("1.234;2\n3;4", decimal(DecimalMark::Comma), 1234.0),
    ] {
        let expected = [first, 2.0, 3.0, 4.0].map(Into::into).to_vec();
        assert_eq!(
            read_matrix(text.as_bytes(), &options).map(entries),
            Ok(expected),
            "{text:?}"
        );
    }
}

/// Every example that reads, for the tests that damage them.
pub fn examples() -> Vec<&'static str> {
    [REAL_FORMS, COMPLEX_FORMS].concat()
}
