//! Matrices of any shape, where no square vouches for a guess.

use ndarray::{Array2, array};
use nj_read::{Input, Matrix, ReadError};

use crate::{assert_error, npy, read_with};

fn read(bytes: impl AsRef<[u8]>) -> Result<Input, ReadError> {
    read_with(bytes, |options| options.rectangular = true)
}

#[track_caller]
fn assert_is(bytes: impl AsRef<[u8]>, expected: &Array2<f64>) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let found = read(&bytes).map(|input| input.matrix);
    assert_eq!(found, Ok(Matrix::Real(expected.clone())), "{shown}");
}

#[test]
fn every_form_keeps_its_shape() {
    let wide = array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
    for text in [
        "1 2 3\n4 5 6",
        "[1 2 3; 4 5 6]",
        "{{1, 2, 3}, {4, 5, 6}}",
        "double a[2][3] = {1, 2, 3, 4, 5, 6};",
        "a,b,c\n1,2,3\n4,5,6",
        ",a,b,c\nx,1,2,3\ny,4,5,6",
        ",0,1,2\n0,1,2,3\n1,4,5,6",
        "   0  1  2\n0  1  2  3\n1  4  5  6",
        "id,a,b,c\n17,1,2,3\n9,4,5,6",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 1 2 3\n\"2\" 4 5 6",
        "     [,1] [,2] [,3]\n[1,] 1 2 3\n[2,] 4 5 6",
        "%%MatrixMarket matrix array real general\n2 3\n1\n4\n2\n5\n3\n6",
        "row,col,value\n1,1,1\n1,2,2\n1,3,3\n2,1,4\n2,2,5\n2,3,6",
    ] {
        assert_is(text, &wide);
    }
    assert_is(
        npy::file("'|i1'", false, "(2, 3)", &[1, 2, 3, 4, 5, 6]),
        &wide,
    );
    assert_is("1 2\n3 4", &array![[1.0, 2.0], [3.0, 4.0]]);
    assert_is("1 2 3", &array![[1.0, 2.0, 3.0]]);
    assert_is("1\n2\n3", &array![[1.0], [2.0], [3.0]]);
    assert_is(
        "x,y\n1,2\n3,4\n5,6",
        &array![[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]],
    );
}

#[test]
fn labels_do_not_complete_a_square() {
    let tall = array![[1.5, 2.5], [3.5, 4.5], [5.5, 6.5]];
    for header in ["row,a,b", ",a,b", ",0,1"] {
        assert_is(format!("{header}\n0,1.5,2.5\n1,3.5,4.5\n2,5.5,6.5"), &tall);
    }
    assert_error(read("0,1,2\n1.5,2.5,3.5\n4.5,5.5,6.5"), "--header-rows");
}

#[test]
fn complex_entries_are_not_split() {
    for text in [
        "[[1. +2.j 3. -4.j 5. +6.j]]",
        "1. +2.j 3. -4.j 5. +6.j",
        "row,v1_re,v1_im,v2_re,v2_im,v3_re,v3_im\n1,1,2,3,-4,5,6",
    ] {
        let expected = crate::complex([(1.0, 2.0), (3.0, -4.0), (5.0, 6.0)]);
        assert_eq!(
            crate::entries(read(text).unwrap().matrix),
            expected,
            "{text}"
        );
    }
}

#[test]
fn what_may_be_labels_a_list_or_a_gap_is_refused() {
    for (text, cause) in [
        ("0,1\n0.5,1.5\n2.5,3.5\n4.5,5.5", "--header-rows 1"),
        ("site,2020,2021\na,5,1\nb,2,7\nc,1,1", "--header-rows 1"),
        ("3 2\n1 5\n7 2\n4 4", "--header-rows 1"),
        (
            "1,0.5,1.5\n2,2.5,3.5\n3,4.5,5.5\n4,0.5,0.5",
            "--label-columns 1",
        ),
        ("1 1 0.5\n1 2 1.5\n2 2 2.5\n3 1 0.5", "--layout triplets"),
        ("a,b\n1,2\n,\n3,4", "no entries"),
        ("a,b,c\n1,2,\n3,4,\n5,6,", "names 3 columns"),
        ("1,2,3\n4,5", "ragged"),
    ] {
        assert_error(read(text), cause);
    }
    for text in ["1,2,\n3,4,\n5,6,", ",1,2\n,3,4"] {
        assert!(read(text).unwrap().notes.concat().contains("empty column"));
    }
    let huge = "%%MatrixMarket matrix coordinate real general\n9000000 3 0";
    assert_error(read(huge), "--max-order");
}
