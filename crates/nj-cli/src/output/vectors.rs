//! Eigenvectors as `.npy` or Matrix Market.

use std::io::{self, Write};
use std::path::PathBuf;

use naive_jacobi::c64;
use ndarray::Array2;
use ndarray_npy::WriteNpyExt;

use crate::failure::is_standard_input;

/// Where vectors go, and the format that the name calls for.
#[derive(Clone)]
pub struct VectorFile {
    pub path: PathBuf,
    format: Format,
}

#[derive(Clone, Copy)]
enum Format {
    Npy,
    MatrixMarket,
}

impl VectorFile {
    pub fn new(path: PathBuf) -> Result<Self, &'static str> {
        let extension = path
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase());
        let format = match extension.as_deref() {
            Some("mtx") => Format::MatrixMarket,
            Some("npy") | None if !is_standard_input(&path) => Format::Npy,
            _ => return Err("the name must end in .npy or .mtx, which chooses the format"),
        };
        Ok(Self { path, format })
    }

    /// Always complex, so that the type of the file does not depend on the spectrum.
    pub fn write(&self, out: &mut dyn Write, vectors: &Array2<c64>) -> io::Result<()> {
        match self.format {
            Format::Npy => vectors.write_npy(out).map_err(io::Error::other),
            Format::MatrixMarket => {
                writeln!(out, "%%MatrixMarket matrix array complex general")?;
                writeln!(out, "{} {}", vectors.nrows(), vectors.ncols())?;
                vectors
                    .t()
                    .iter()
                    .try_for_each(|z| writeln!(out, "{:e} {:e}", z.re, z.im))
            }
        }
    }
}
