//! One row or one column, in place of a square.

use nj_read::{Input, ReadError};

use crate::{assert_error, npy, read_with, real_entries};

fn read_vector(bytes: impl AsRef<[u8]>) -> Result<Input, ReadError> {
    read_with(bytes, |options| options.vector = true)
}

#[test]
fn rows_and_columns_come_back_as_one_column() {
    let texts = [
        "1 0 -2.5",
        "1,0,-2.5",
        "1;0;-2,5",
        "# c\n1\n# of x\n0\n-5/2\n\n",
        "p = [1; 0; -2.5];",
        "np.array([1, 0, -2.5])",
        "{1, 0, -5/2}",
        "%%MatrixMarket matrix array real general\n3 1\n1\n0\n-2.5",
        "%%MatrixMarket matrix coordinate real general\n1 3 2\n1 3 -2.5\n1 1 1",
        "# name: p\n# type: matrix\n# rows: 1\n# columns: 3\n 1 0 -2.5",
    ];
    let data = [1.0, 0.0, -2.5].map(f64::to_le_bytes).concat();
    let arrays = ["(3,)", "(1, 3)", "(3, 1)"].map(|shape| npy::file("'<f8'", false, shape, &data));
    let header = [0, 1, 3, 0, 2].map(i32::to_le_bytes).concat();
    let mat = [&header[..], b"p\0", &data].concat();
    for file in texts.map(Vec::from).into_iter().chain(arrays).chain([mat]) {
        let input = read_vector(&file);
        assert_eq!(
            input.as_ref().map(|input| input.matrix.order()),
            Ok(3),
            "{}",
            file.escape_ascii()
        );
        assert_eq!(real_entries(input), [1.0, 0.0, -2.5]);
    }
}

#[test]
fn nothing_is_dropped_on_a_guess() {
    for (text, cause) in [
        ("sqrt(2)\n1\n2", "`sqrt(2)` is not a number"),
        ("pi 1 2", "--label-columns"),
        ("1\n\"\"\n2", "line 2: a number is missing"),
        ("1,,2", "the cell is empty"),
        ("1 2\n3 4", "not one row or one column"),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n3 1 1\n2 1 1",
            "only a square",
        ),
        (
            "%%MatrixMarket matrix coordinate real general\n9999999999 1 0",
            "above the limit",
        ),
    ] {
        assert_error(read_vector(text), cause);
    }
    let labelled = read_with(",0\n0,1.5\n1,-3", |options| {
        options.vector = true;
        (options.basic.header_rows, options.basic.label_columns) = (Some(1), Some(1));
    });
    assert_eq!(real_entries(labelled), [1.5, -3.0]);
}
