//! Eigenvectors as `.npy`, Matrix Market or CSV.

use std::io::{self, Write};
use std::path::PathBuf;

use naive_jacobi::c64;
use ndarray::Array2;
use ndarray_npy::WriteNpyExt;

use crate::failure::is_standard_input;

/// A spreadsheet takes a cell that starts with one of these for a formula, even in quotes.
const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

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
    Csv,
}

impl VectorFile {
    pub fn new(path: PathBuf) -> Result<Self, &'static str> {
        let extension = path
            .extension()
            .map(|extension| extension.to_string_lossy().to_lowercase());
        let format = match extension.as_deref() {
            Some("mtx") => Format::MatrixMarket,
            Some("csv") => Format::Csv,
            Some("npy") | None if !is_standard_input(&path) => Format::Npy,
            _ => return Err("the name must end in .csv, .npy or .mtx, which chooses the format"),
        };
        Ok(Self { path, format })
    }

    /// Always complex, so that the type of the file does not depend on the spectrum.
    pub fn write(
        &self,
        out: &mut dyn Write,
        vectors: &Array2<c64>,
        labels: Option<&[String]>,
    ) -> io::Result<()> {
        match self.format {
            Format::Npy => vectors.write_npy(out).map_err(io::Error::other),
            Format::Csv => write_csv(out, vectors, labels),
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

/// Each part has a column, since a spreadsheet would take `-1+2i` for a formula.
fn write_csv(
    out: &mut dyn Write,
    vectors: &Array2<c64>,
    labels: Option<&[String]>,
) -> io::Result<()> {
    // Without the mark, Excel reads the file in a legacy code page.
    if labels.into_iter().flatten().any(|label| !label.is_ascii()) {
        write!(out, "\u{feff}")?;
    }
    write!(out, "row")?;
    (1..=vectors.ncols()).try_for_each(|k| write!(out, ",v{k}_re,v{k}_im"))?;
    for (place, row) in vectors.rows().into_iter().enumerate() {
        match labels {
            Some(labels) => write!(out, "\n{}", text_cell(&labels[place])),
            None => write!(out, "\n{}", place + 1),
        }?;
        row.iter()
            .try_for_each(|z| write!(out, ",{:?},{:?}", z.re, z.im))?;
    }
    writeln!(out)
}

fn text_cell(label: &str) -> String {
    let guard = if label.trim_start().starts_with(FORMULA_STARTS) {
        "'"
    } else {
        ""
    };
    format!("\"{guard}{}\"", label.replace('"', "\"\""))
}
