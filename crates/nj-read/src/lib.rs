//! Reads a square matrix from a file, telling the format by content.

mod binary;
mod coordinates;
mod encoding;
mod error;
mod format;
mod limits;
mod lines;
mod market;
mod matrix;
mod number;
mod options;
mod selection;
mod text;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub use error::ReadError;
pub use matrix::Matrix;
pub use number::DecimalMark;
pub use options::{Alignment, DEFAULT_MAX_ORDER, Layout, Options, ReadOptions};

/// A matrix, and what its file says beside the entries.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    /// Square and finite.
    pub matrix: Matrix,
    /// The name of each row, if the file gives them.
    pub labels: Option<Vec<String>>,
    /// What the user should know about how the file was read.
    pub notes: Vec<String>,
    /// Whether it was a list of triplets or edges, to which some options are confined.
    is_list: bool,
}

impl From<Matrix> for Input {
    fn from(matrix: Matrix) -> Self {
        Self {
            matrix,
            labels: None,
            notes: Vec::new(),
            is_list: false,
        }
    }
}

/// Reads the matrix alone from bytes in any format. The result is square and finite.
pub fn read_matrix(bytes: &[u8], options: &ReadOptions) -> Result<Matrix, ReadError> {
    read_bytes(bytes, &Options::from(*options)).map(|input| input.matrix)
}

/// Reads bytes in any format. Owned bytes are decoded in place, which saves a copy.
pub fn read_bytes<'a>(
    bytes: impl Into<Cow<'a, [u8]>>,
    options: &Options,
) -> Result<Input, ReadError> {
    let input = format::read(bytes.into(), options, 0)?;
    match options.list_flag() {
        Some(flag) if !input.is_list => Err(ReadError::new(format!(
            "{flag} is for a list of triplets or edges in text or a sheet, and this is not one"
        ))),
        _ => Ok(input),
    }
}

/// Reads a file, unless it is larger than a matrix of the highest order can need.
pub fn read_file(path: &Path, options: &Options) -> Result<Input, ReadError> {
    let file = File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let size = limits::checked_size(size, "the file is", options.basic.max_order)?;
    read_into(Vec::with_capacity(size), file, options)
}

/// Reads a stream, and stops once it is longer than a matrix of the highest order can need.
pub fn read_stream(stream: impl Read, options: &Options) -> Result<Input, ReadError> {
    read_into(Vec::new(), stream, options)
}

fn read_into(mut bytes: Vec<u8>, source: impl Read, options: &Options) -> Result<Input, ReadError> {
    let max_order = options.basic.max_order;
    let size = source
        .take(limits::most_bytes(max_order) + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    limits::checked_size(size as u64, "the input is", max_order)?;
    bytes.shrink_to_fit();
    read_bytes(bytes, options)
}

fn unreadable(cause: io::Error) -> ReadError {
    ReadError::new(cause.to_string())
}
