//! Reads a matrix from a file, telling the format by content.
//!
//! Each entry is rounded to the nearest double, or taken exactly as it is written:
//!
//! ```
//! use nj_exact::ExactMatrix;
//! use nj_read::{Input, Matrix, Options};
//!
//! let (file, options) = (&b"[0.1 1/3; 2 1e-3]"[..], Options::default());
//! assert!(Input::<Matrix>::from_bytes(file, &options)?.rounding > 0.0);
//! let exact = Input::<ExactMatrix>::from_bytes(file, &options)?.matrix;
//! assert_eq!(exact.get(0, 1).to_string(), "1/3");
//! # Ok::<(), nj_read::ReadError>(())
//! ```

mod binary;
mod coordinates;
mod encoding;
mod entries;
mod error;
mod format;
mod limits;
mod lines;
mod market;
mod matrix;
mod number;
mod options;
mod selection;
mod shape;
mod text;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use nj_exact::ExactMatrix;

use binary::packing::HEAD_BYTES;
pub use error::ReadError;
pub use matrix::Matrix;
pub use number::DecimalMark;
pub use options::{Alignment, DEFAULT_MAX_ORDER, Layout, Options, ReadOptions};

/// What a file can be read into: a [`Matrix`], whose entries are the nearest doubles, or an
/// [`ExactMatrix`], whose entries are the numbers that are written.
pub trait Target: entries::Storage {
    /// Keeps the readers compiled in this crate, where their small helpers can be inlined.
    #[doc(hidden)]
    fn read(bytes: Cow<'_, [u8]>, options: &Options) -> Result<Input<Self>, ReadError>;
}

impl Target for Matrix {
    fn read(bytes: Cow<'_, [u8]>, options: &Options) -> Result<Input<Self>, ReadError> {
        format::read(bytes, options, 0)
    }
}

impl Target for ExactMatrix {
    fn read(bytes: Cow<'_, [u8]>, options: &Options) -> Result<Input<Self>, ReadError> {
        format::read(bytes, options, 0)
    }
}

/// A matrix, and what its file says beside the entries.
#[derive(Clone, Debug, PartialEq)]
pub struct Input<M = Matrix> {
    /// Finite, and square unless [`Options::vector`] or [`Options::rectangular`] is set.
    pub matrix: M,
    /// The name of each row, if the file gives them.
    pub labels: Option<Vec<String>>,
    /// What the user should know about how the file was read.
    pub notes: Vec<String>,
    /// An estimate of the Frobenius norm of what rounding changed, from half an ulp of each number
    /// that was rounded. It is zero if the matrix is exactly that of the file.
    pub rounding: f64,
    /// Whether it was a list of triplets or edges, to which some options are confined.
    is_list: bool,
}

impl<M: Target> Input<M> {
    /// Reads bytes in any format. Owned bytes are decoded in place, which saves a copy.
    pub fn from_bytes<'a>(
        bytes: impl Into<Cow<'a, [u8]>>,
        options: &Options,
    ) -> Result<Self, ReadError> {
        let input = M::read(bytes.into(), options)?;
        match options.list_flag() {
            Some(flag) if !input.is_list => Err(ReadError::new(format!(
                "{flag} is for a list of triplets or edges in text or a sheet, and this is not one"
            ))),
            _ => Ok(input),
        }
    }

    /// Reads a file, unless it is larger than a matrix of the highest order can need.
    pub fn from_file(path: &Path, options: &Options) -> Result<Self, ReadError> {
        let file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_err(unreadable)?.len();
        Self::from_bytes(load(file, size, options)?, options)
    }

    /// Reads a stream, and stops once it is longer than a matrix of the highest order can need.
    pub fn from_stream(stream: impl Read, options: &Options) -> Result<Self, ReadError> {
        Self::from_bytes(load(stream, 0, options)?, options)
    }

    fn plain(matrix: M) -> Self {
        Self {
            matrix,
            labels: None,
            notes: Vec::new(),
            rounding: 0.0,
            is_list: false,
        }
    }
}

impl From<Matrix> for Input {
    fn from(matrix: Matrix) -> Self {
        Self::plain(matrix)
    }
}

/// Reads the matrix alone from bytes in any format. The result is square and finite.
pub fn read_matrix(bytes: &[u8], options: &ReadOptions) -> Result<Matrix, ReadError> {
    read_bytes(bytes, &Options::from(*options)).map(|input| input.matrix)
}

/// [`Input::from_bytes`], for doubles.
pub fn read_bytes<'a>(
    bytes: impl Into<Cow<'a, [u8]>>,
    options: &Options,
) -> Result<Input, ReadError> {
    Input::from_bytes(bytes, options)
}

/// [`Input::from_file`], for doubles.
pub fn read_file(path: &Path, options: &Options) -> Result<Input, ReadError> {
    Input::from_file(path, options)
}

/// [`Input::from_stream`], for doubles.
pub fn read_stream(stream: impl Read, options: &Options) -> Result<Input, ReadError> {
    Input::from_stream(stream, options)
}

/// All of a source that is expected to have this size, if its head and its length are acceptable.
fn load(source: impl Read, size: u64, options: &Options) -> Result<Vec<u8>, ReadError> {
    let max_order = options.basic.max_order;
    let mut source = source.take(limits::most_bytes(max_order) + 1);
    let mut bytes = Vec::new();
    let mut head = source.by_ref().take(HEAD_BYTES as u64);
    head.read_to_end(&mut bytes).map_err(unreadable)?;
    format::screen(&bytes, options)?;
    let size = limits::checked_size(size, "the file is", max_order)?;
    bytes.reserve_exact(size.saturating_sub(bytes.len()));
    // A terminal that has signalled the end of the input would wait for it again.
    if bytes.len() == HEAD_BYTES {
        source.read_to_end(&mut bytes).map_err(unreadable)?;
    }
    limits::checked_size(bytes.len() as u64, "the input is", max_order)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

fn unreadable(cause: io::Error) -> ReadError {
    ReadError::new(cause.to_string())
}
