//! The file readers, on examples and on generated files.

mod algebra;
mod archives;
mod displays;
mod exact;
mod labels;
mod limits;
mod lists;
mod market;
mod mat;
mod npy;
mod properties;
mod rectangles;
mod text;
mod vectors;
mod workbooks;

use nj_exact::ExactMatrix;
use nj_read::{Input, Matrix, Options, ReadError, ReadOptions, read_bytes, read_matrix};
use num_complex::Complex64;

fn read(bytes: impl AsRef<[u8]>) -> Result<Matrix, ReadError> {
    read_matrix(bytes.as_ref(), &ReadOptions::default())
}

fn read_exactly(bytes: impl AsRef<[u8]>) -> Result<ExactMatrix, ReadError> {
    Input::from_bytes(bytes.as_ref(), &Options::default()).map(|input| input.matrix)
}

/// The entries row by row.
fn entries(matrix: Matrix) -> Vec<Complex64> {
    matrix.into_complex().iter().copied().collect()
}

#[track_caller]
fn assert_reads<T: Into<Complex64> + Copy>(bytes: impl AsRef<[u8]>, expected: &[T]) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let expected: Vec<Complex64> = expected.iter().map(|&entry| entry.into()).collect();
    assert_eq!(
        read(&bytes).map(entries).as_ref(),
        Ok(&expected),
        "{shown:?}"
    );
    let exact = read_exactly(&bytes).map(|matrix| Vec::from_iter(matrix.to_c64()));
    assert_eq!(exact, Ok(expected), "exactly: {shown:?}");
}

#[track_caller]
fn assert_refuses(bytes: impl AsRef<[u8]>, line: Option<usize>, cause: &str) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let error = read(&bytes).expect_err(&shown);
    assert!(error.to_string().contains(cause), "{shown:?}: {error}");
    assert_eq!(error.line(), line, "{shown:?}: {error}");
}

fn complex<const N: usize>(parts: [(f64, f64); N]) -> [Complex64; N] {
    parts.map(|(re, im)| Complex64::new(re, im))
}

/// Reads with the options that `choose` sets.
fn read_with(
    bytes: impl AsRef<[u8]>,
    choose: impl FnOnce(&mut Options),
) -> Result<Input, ReadError> {
    let mut options = Options::default();
    choose(&mut options);
    read_bytes(bytes.as_ref(), &options)
}

fn select(bytes: impl AsRef<[u8]>, name: &str) -> Result<Input, ReadError> {
    read_with(bytes, |options| options.select = Some(name.into()))
}

#[track_caller]
fn real_entries(input: Result<Input, ReadError>) -> Vec<f64> {
    match input.unwrap().matrix {
        Matrix::Real(a) => a.into_iter().collect(),
        complex => panic!("{complex:?} is not real"),
    }
}

/// All notes, as one text.
#[track_caller]
fn notes(bytes: impl AsRef<[u8]>) -> String {
    read_with(bytes, |_| {}).unwrap().notes.concat()
}

#[track_caller]
fn assert_error(input: Result<Input, ReadError>, cause: &str) {
    let error = input.expect_err(cause).to_string();
    assert!(error.contains(cause), "{error}");
}

/// Every way of cutting the file short gives an error, or the matrix of the whole.
#[track_caller]
fn assert_no_part_misleads(bytes: &[u8]) {
    let whole = read(bytes).unwrap();
    for length in 0..bytes.len() {
        if let Ok(part) = read(&bytes[..length]) {
            assert_eq!(part, whole, "{length} bytes");
        }
    }
}
