//! The arguments of `nj svd`, `nj schur` and `nj subspace`.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, ValueEnum};
use naive_jacobi::Region;

use super::{Effort, Format, Source, vector_file};
use crate::output::vectors::VectorFile;

#[derive(Args)]
#[command(group = ArgGroup::new("factors").multiple(true))]
pub struct SvdArgs {
    #[command(flatten, next_help_heading = "Output")]
    pub format: Format,
    /// Write U, the left singular vectors as columns, to .csv, .npy or .mtx
    #[arg(long, value_name = "OUT", value_parser = vector_file(), group = "factors")]
    pub u: Option<VectorFile>,
    /// Write V, the right singular vectors as columns, so that A = U diag(s) Vᴴ
    #[arg(long, value_name = "OUT", value_parser = vector_file(), group = "factors")]
    pub v: Option<VectorFile>,
    /// Make U and V square [default: one column for each singular value]
    #[arg(long, requires = "factors")]
    pub full_matrices: bool,
    #[command(flatten, next_help_heading = "Solver")]
    pub effort: Effort,
    /// Also finish a value once its bound is at most T times the Frobenius norm
    #[arg(long, value_name = "T")]
    pub tolerance: Option<f64>,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Args)]
pub struct SchurArgs {
    #[command(flatten, next_help_heading = "Output")]
    pub format: Format,
    /// The form of a real matrix; that of a complex one is always complex
    #[arg(long, value_name = "FORM", default_value = "real")]
    pub output: Form,
    /// Put the eigenvalues of this region first
    #[arg(long, value_name = "REGION", value_parser = region())]
    pub sort: Option<Region>,
    /// Write the triangular factor T, to .csv, .npy or .mtx
    #[arg(long, value_name = "OUT", value_parser = vector_file())]
    pub t: Option<VectorFile>,
    /// Write the unitary factor Z, to .csv, .npy or .mtx
    #[arg(long, value_name = "OUT", value_parser = vector_file())]
    pub z: Option<VectorFile>,
    #[command(flatten, next_help_heading = "Solver")]
    pub effort: Effort,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Args)]
pub struct SubspaceArgs {
    /// The region whose eigenvalues the subspace belongs to
    #[arg(long = "where", value_name = "REGION", value_parser = region())]
    pub region: Region,
    #[command(flatten, next_help_heading = "Output")]
    pub format: Format,
    /// Write the orthonormal basis as columns, to .csv, .npy or .mtx
    #[arg(long, value_name = "OUT", value_parser = vector_file())]
    pub basis: Option<VectorFile>,
    #[command(flatten, next_help_heading = "Solver")]
    pub effort: Effort,
    #[command(flatten)]
    pub source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Form {
    Real,
    Complex,
}

fn region() -> impl TypedValueParser<Value = Region> {
    let regions = [
        ("lhp", "The left half-plane, Re λ < 0"),
        ("rhp", "The right half-plane, Re λ ≥ 0"),
        ("iuc", "Inside the unit circle, |λ| ≤ 1"),
        ("ouc", "Outside the unit circle, |λ| > 1"),
    ];
    PossibleValuesParser::new(regions.map(|(name, help)| PossibleValue::new(name).help(help)))
        .try_map(|name| name.parse::<Region>())
}
