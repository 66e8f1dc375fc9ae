//! Eigenvectors as `.npy`, Matrix Market or CSV.

use std::io::{self, Write};
use std::path::PathBuf;

use naive_jacobi::{Decimal, c64};
use ndarray::{ArrayView2, Axis};
use ndarray_npy::WriteNpyExt;
use num_complex::Complex;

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

/// Vectors as the library gives them, and the order in which to write them.
pub struct Vectors<'a> {
    pub doubles: ArrayView2<'a, c64>,
    pub decimals: Option<ArrayView2<'a, Complex<Decimal>>>,
    pub order: Vec<usize>,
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

    pub fn is_text(&self) -> bool {
        !matches!(self.format, Format::Npy)
    }

    /// Always complex, so that the type of the file does not depend on the spectrum.
    pub fn write(
        &self,
        out: &mut dyn Write,
        vectors: &Vectors,
        labels: Option<&[String]>,
    ) -> io::Result<()> {
        match self.format {
            Format::Npy => {
                let sorted = vectors.doubles.select(Axis(1), &vectors.order);
                sorted.write_npy(out).map_err(io::Error::other)
            }
            Format::Csv => write_csv(out, vectors, labels),
            Format::MatrixMarket => write_market(out, vectors),
        }
    }
}

fn write_market(out: &mut dyn Write, vectors: &Vectors) -> io::Result<()> {
    let (rows, columns) = vectors.doubles.dim();
    writeln!(
        out,
        "%%MatrixMarket matrix array complex general\n{rows} {columns}"
    )?;
    for &k in &vectors.order {
        match vectors.decimals {
            Some(decimals) => decimals
                .column(k)
                .iter()
                .try_for_each(|z| writeln!(out, "{} {}", z.re, z.im)),
            None => vectors
                .doubles
                .column(k)
                .iter()
                .try_for_each(|z| writeln!(out, "{:e} {:e}", z.re, z.im)),
        }?;
    }
    Ok(())
}

/// Each part has a column, since a spreadsheet would take `-1+2i` for a formula.
fn write_csv(out: &mut dyn Write, vectors: &Vectors, labels: Option<&[String]>) -> io::Result<()> {
    // Without the mark, Excel reads the file in a legacy code page.
    if labels.into_iter().flatten().any(|label| !label.is_ascii()) {
        write!(out, "\u{feff}")?;
    }
    write!(out, "row")?;
    (1..=vectors.order.len()).try_for_each(|k| write!(out, ",v{k}_re,v{k}_im"))?;
    for (place, row) in vectors.doubles.rows().into_iter().enumerate() {
        match labels {
            Some(labels) => write!(out, "\n{}", text_cell(&labels[place])),
            None => write!(out, "\n{}", place + 1),
        }?;
        for &k in &vectors.order {
            match vectors
                .decimals
                .as_ref()
                .map(|decimals| &decimals[[place, k]])
            {
                Some(z) => write!(out, ",{},{}", z.re, z.im),
                None => write!(out, ",{:?},{:?}", row[k].re, row[k].im),
            }?;
        }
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
