//! The file readers, on examples and on generated files.

mod market;
mod npy;
mod properties;
mod text;

use nj_cli::input::{Matrix, ReadError, ReadOptions, read_matrix};
use num_complex::Complex64;

fn read(bytes: impl AsRef<[u8]>) -> Result<Matrix, ReadError> {
    read_matrix(bytes.as_ref(), &ReadOptions::default())
}

/// The entries row by row.
fn entries(matrix: Matrix) -> Vec<Complex64> {
    matrix.into_complex().iter().copied().collect()
}

#[track_caller]
fn assert_reads<T: Into<Complex64> + Copy>(bytes: impl AsRef<[u8]>, expected: &[T]) {
    let shown = String::from_utf8_lossy(bytes.as_ref());
    let expected = expected.iter().map(|&entry| entry.into()).collect();
    assert_eq!(read(&bytes).map(entries), Ok(expected), "{shown:?}");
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
