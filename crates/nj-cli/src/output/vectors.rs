//! Vectors and factors as `.npy`, Matrix Market or CSV.

use std::io::{self, Write};
use std::path::PathBuf;

use naive_jacobi::{Decimal, c64};
use ndarray::{ArrayView2, Axis};
use ndarray_npy::WriteNpyExt;
use num_complex::Complex;

use super::files::StagedFile;
use crate::failure::{Failure, about_file, is_standard_input, tell};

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
    /// Whether only the real parts are written. Eigenvectors are always written as complex, so that
    /// the type of the file does not depend on the spectrum.
    pub is_real: bool,
    /// What the header of a CSV file calls the columns.
    pub letter: char,
    pub labels: Option<&'a [String]>,
}

impl<'a> Vectors<'a> {
    /// Complex columns in their own order.
    pub fn new(
        letter: char,
        doubles: ArrayView2<'a, c64>,
        decimals: Option<ArrayView2<'a, Complex<Decimal>>>,
        labels: Option<&'a [String]>,
    ) -> Self {
        Self {
            order: (0..doubles.ncols()).collect(),
            doubles,
            decimals,
            is_real: false,
            letter,
            labels,
        }
    }

    /// Writes the one or two parts of an entry, with this between them.
    fn write_entry(
        &self,
        out: &mut dyn Write,
        place: [usize; 2],
        between: char,
        write_double: fn(&mut dyn Write, f64) -> io::Result<()>,
    ) -> io::Result<()> {
        let z = self.doubles[place];
        let decimal = self.decimals.as_ref().map(|decimals| &decimals[place]);
        let write_part = |out: &mut dyn Write, part: usize| match decimal {
            Some(z) => write!(out, "{}", [&z.re, &z.im][part]),
            None => write_double(out, [z.re, z.im][part]),
        };
        write_part(out, 0)?;
        if !self.is_real {
            write!(out, "{between}")?;
            write_part(out, 1)?;
        }
        Ok(())
    }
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

    pub fn stage(&self, vectors: &Vectors) -> Result<StagedFile, Failure> {
        if vectors.decimals.is_some() && matches!(self.format, Format::Npy) {
            let note = "this format holds doubles; .csv and .mtx take all the digits";
            tell("note", &about_file(&self.path, note));
        }
        StagedFile::write(&self.path, |out| match self.format {
            Format::Npy => write_npy(out, vectors),
            Format::Csv => write_csv(out, vectors),
            Format::MatrixMarket => write_market(out, vectors),
        })
    }
}

fn write_npy(out: &mut dyn Write, vectors: &Vectors) -> io::Result<()> {
    let sorted = vectors.doubles.select(Axis(1), &vectors.order);
    match vectors.is_real {
        true => sorted.mapv(|z| z.re).write_npy(out),
        false => sorted.write_npy(out),
    }
    .map_err(io::Error::other)
}

fn write_market(out: &mut dyn Write, vectors: &Vectors) -> io::Result<()> {
    let (rows, columns) = vectors.doubles.dim();
    let field = if vectors.is_real { "real" } else { "complex" };
    writeln!(
        out,
        "%%MatrixMarket matrix array {field} general\n{rows} {columns}"
    )?;
    for &k in &vectors.order {
        for row in 0..rows {
            vectors.write_entry(out, [row, k], ' ', |out, x| write!(out, "{x:e}"))?;
            writeln!(out)?;
        }
    }
    Ok(())
}

/// Each part has a column, since a spreadsheet would take `-1+2i` for a formula.
fn write_csv(out: &mut dyn Write, vectors: &Vectors) -> io::Result<()> {
    let Vectors { labels, letter, .. } = *vectors;
    // Without the mark, Excel reads the file in a legacy code page.
    if labels.into_iter().flatten().any(|label| !label.is_ascii()) {
        write!(out, "\u{feff}")?;
    }
    write!(out, "row")?;
    (1..=vectors.order.len()).try_for_each(|k| match vectors.is_real {
        true => write!(out, ",{letter}{k}"),
        false => write!(out, ",{letter}{k}_re,{letter}{k}_im"),
    })?;
    for row in 0..vectors.doubles.nrows() {
        match labels {
            Some(labels) => write!(out, "\n{}", text_cell(&labels[row])),
            None => write!(out, "\n{}", row + 1),
        }?;
        for &k in &vectors.order {
            write!(out, ",")?;
            vectors.write_entry(out, [row, k], ',', |out, x| write!(out, "{x:?}"))?;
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
