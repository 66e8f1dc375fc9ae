//! Reads a square matrix from the bytes of a file, telling the format by content.

mod encoding;
mod error;
mod market;
mod matrix;
mod npy;
mod number;
mod text;

pub use error::ReadError;
pub use matrix::Matrix;
pub use number::DecimalMark;

/// The solver holds about ten complex matrices, which at this order is 4 GB.
pub const DEFAULT_MAX_ORDER: usize = 5000;

/// Files that people mistake for a readable matrix: their first bytes, and what to do instead.
const FOREIGN_FORMATS: [(&[u8], &str); 7] = [
    (b"\x1f\x8b", "a gzip archive; unpack it first"),
    (
        b"PK\x03\x04",
        "a zip archive, .npz file or workbook; save the matrix as .npy or CSV",
    ),
    (
        b"\xd0\xcf\x11\xe0",
        "an Excel workbook; save the sheet as CSV",
    ),
    (
        b"MATLAB 5.0 MAT",
        "a MAT-file; save the matrix with writematrix",
    ),
    (
        b"MATLAB 7.3 MAT",
        "a MAT-file; save the matrix with writematrix",
    ),
    (b"\x89HDF", "an HDF5 file; save the matrix as .npy or CSV"),
    (
        b"Octave-1-",
        "a binary Octave file; save the matrix with `save -text`",
    ),
];

/// The order limit, and the user's answers to what a table may leave ambiguous.
#[derive(Clone, Copy, Debug)]
pub struct ReadOptions {
    /// The largest order that is accepted.
    pub max_order: usize,
    /// How many rows above the numbers to skip; `None` detects them.
    pub header_rows: Option<usize>,
    /// How many columns left of the numbers to skip; `None` detects them.
    pub label_columns: Option<usize>,
    /// The decimal mark; `None` detects it.
    pub decimal: Option<DecimalMark>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            max_order: DEFAULT_MAX_ORDER,
            header_rows: None,
            label_columns: None,
            decimal: None,
        }
    }
}

/// Reads Matrix Market, NumPy `.npy` or text. The result is square and finite.
pub fn read_matrix(bytes: &[u8], options: &ReadOptions) -> Result<Matrix, ReadError> {
    if bytes.starts_with(npy::MAGIC) {
        return npy::read(bytes, options.max_order);
    }
    if let Some((_, what)) = FOREIGN_FORMATS
        .iter()
        .find(|(magic, _)| bytes.starts_with(magic))
    {
        return Err(ReadError::new(format!("this is {what}")));
    }
    let text = encoding::decode(bytes)?;
    let lines = encoding::content_lines(&text);
    if lines.is_empty() {
        return Err(ReadError::new("the file is empty"));
    }
    match market::find_banner(&lines) {
        Some(banner) => market::read(&lines[banner..], options.max_order),
        None => text::read(&lines, options),
    }
}
