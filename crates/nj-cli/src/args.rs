//! The command line.

mod factorisations;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::builder::{
    PathBufValueParser, PossibleValuesParser, RangedU64ValueParser, TypedValueParser,
};
use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use naive_jacobi::{ExactNumber, Which, c64};

use crate::input::{Alignment, DEFAULT_MAX_ORDER, DecimalMark, Layout, Options, ReadOptions};
use crate::output::vectors::VectorFile;
use crate::radius;
pub use factorisations::{Form, SchurArgs, SubspaceArgs, SvdArgs};

const EXAMPLES: &str = "\
Examples:
  nj eig matrix.mtx                        a table of eigenvalues and their correct digits
  echo '[1 2; 3 4]' | nj eig -             the matrix from standard input
  nj eig a.csv --json --vectors v.npy      for scripts, with eigenvectors
  nj eig a.txt --exact                     decimals and fractions as they are written
  nj eig a.txt --digits 100                the same, to 100 digits
  nj eig a.csv --uncertainty 1e-6          bounds for measured entries
  nj eig k.mtx m.mtx                       the generalised problem Kv = λMv
  nj eig data.mat --select A               one variable, array or sheet of several
  nj eig a.npy --compare --plot a.svg      the digits that LAPACK loses, and a picture
  nj eig a.npy --sort modulus --reverse    the dominant eigenvalue first
  nj eig b.npy --refine v.npy              start from the vectors of a nearby matrix
  nj eig a.mtx --method schur --low half   one of the paper's methods, run as chosen
  nj eig a.mtx --k 6 --which LR            only the six values that lie furthest right
  nj eig a.txt b.txt --regular-part        a singular or rectangular pencil
  nj svd a.csv --u u.csv --v v.csv         singular values and vectors, for any shape
  nj schur a.csv --sort lhp --z z.npy      a Schur form, with the stable values first
  nj subspace a.csv --where iuc            the subspace of the values in the unit circle
  echo '1 -3 2' | nj roots -               the roots of x² − 3x + 2

Exit status: 0 a result, 1 bad input or no result, 2 wrong usage.";

/// The arguments of `nj eig` that mean nothing for a polynomial.
const FOR_MATRICES: &[&str] = &[
    "regular_part",
    "subspaces",
    "bases",
    "second",
    "vectors",
    "left_vectors",
    "vectors_lo",
    "orthonormal",
    "refine",
    "radii_b",
    "select_b",
    "layout",
    "size",
    "symmetric",
    "align",
];

/// The arguments that concern a second matrix.
const FOR_PENCILS: &[&str] = &["second", "radii_b", "select_b"];

/// The commands that share arguments which they cannot use, and what they compute.
const UNUSED: [(&str, &[&str], &str); 3] = [
    ("roots", FOR_MATRICES, "roots"),
    ("svd", FOR_PENCILS, "singular values"),
    ("schur", FOR_PENCILS, "a Schur form"),
];

/// Eigenvalues of dense general matrices, right to the last bit and with error bounds
#[derive(Parser)]
#[command(name = "nj", version, propagate_version = true, after_help = EXAMPLES, max_term_width = 100)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

impl Cli {
    /// Parses the arguments of this process, or ends it with a message.
    pub fn parse_strictly() -> Self {
        let mut command = Self::command();
        let matches = command.get_matches_mut();
        if let Some((name, given)) = matches.subcommand()
            && let Some((_, unused, result)) = UNUSED.iter().find(|entry| entry.0 == name)
            && let Some(id) = unused
                .iter()
                .find(|id| given.value_source(id) == Some(ValueSource::CommandLine))
        {
            let name = match *id {
                "second" => "a second file".into(),
                flag => format!("--{}", flag.replace('_', "-")),
            };
            let message = format!("{name} is for `nj eig`, and means nothing for {result}");
            command.error(ErrorKind::ArgumentConflict, message).exit();
        }
        Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit())
    }
}

fn hide(unused: &'static [&str]) -> impl Fn(Arg) -> Arg {
    move |argument| {
        let is_unused = unused.contains(&argument.get_id().as_str());
        argument.hide(is_unused)
    }
}

/// What is asked of the input, as far as that decides how it is read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Task {
    Eigenvalues,
    Roots,
    RegularPart,
    SingularValues,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compute the eigenvalues of the matrix in a file
    #[command(after_help = EXAMPLES)]
    Eig(Box<ProblemArgs>),
    /// Compute the roots of the polynomial whose coefficients a file holds, highest power first
    #[command(after_help = EXAMPLES, mut_args = hide(FOR_MATRICES))]
    Roots(Box<ProblemArgs>),
    /// Compute the singular values of a matrix of any shape, and its singular vectors
    #[command(mut_args = hide(FOR_PENCILS))]
    Svd(Box<SvdArgs>),
    /// Compute a Schur form A = ZTZᴴ, with the eigenvalues of a region first
    #[command(mut_args = hide(FOR_PENCILS))]
    Schur(Box<SchurArgs>),
    /// Compute an orthonormal basis of the invariant subspace of the eigenvalues in a region
    Subspace(Box<SubspaceArgs>),
    /// Print the script that completes these options in a shell
    Completions {
        /// The shell that will run the script
        shell: clap_complete::Shell,
    },
    /// Print the manual page, for `man`
    Manual,
}

#[derive(Args)]
pub struct ProblemArgs {
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub subset: SubsetArgs,
    #[command(flatten)]
    pub solver: SolverArgs,
    #[command(flatten)]
    pub source: Source,
}

/// The files of a problem, and what their entries mean.
#[derive(Args)]
pub struct Source {
    /// Text, Matrix Market, .npy, .npz, .mat or .xlsx, gzipped or not; `-` is standard input
    #[arg(help_heading = None::<&str>)]
    pub file: PathBuf,
    /// A second matrix, for Av = λBv; it is read with the same options
    #[arg(value_name = "B", help_heading = None::<&str>)]
    pub second: Option<PathBuf>,
    #[command(flatten)]
    pub precision: PrecisionArgs,
    #[command(flatten)]
    pub input: InputArgs,
}

impl Source {
    pub fn paths(&self) -> Vec<&Path> {
        let others = [&self.second, &self.precision.radii, &self.precision.radii_b];
        let all = others.into_iter().flatten().chain([&self.file]);
        all.map(PathBuf::as_path).collect()
    }
}

#[derive(Args)]
pub struct Format {
    /// Print one JSON object in place of the table
    #[arg(long)]
    pub json: bool,
    /// Print CSV in place of the table
    #[arg(long, conflicts_with = "json")]
    pub csv: bool,
}

#[derive(Args)]
pub struct Effort {
    /// Stop after the work of this many matrix products; the bounds still hold
    #[arg(long, value_name = "N")]
    pub work_budget: Option<u64>,
    /// The number of threads [default: OPENBLAS_NUM_THREADS, OMP_NUM_THREADS, or every core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
}

#[derive(Args)]
#[command(next_help_heading = "Subset")]
pub struct SubsetArgs {
    /// Only the values at these places by real part, counted from 0, both included
    #[arg(long, num_args = 2, value_names = ["FIRST", "LAST"], action = ArgAction::Set, group = "kind")]
    pub subset_by_index: Option<Vec<usize>>,
    /// Only the values with LOW < real part ≤ HIGH; either may be inf or -inf
    #[arg(long, num_args = 2, value_names = ["LOW", "HIGH"], action = ArgAction::Set, group = "kind", allow_hyphen_values = true)]
    pub subset_by_value: Option<Vec<f64>>,
    /// Only so many values, chosen by --which or --sigma
    #[arg(short, long, value_name = "N", group = "kind")]
    pub k: Option<usize>,
    /// Those of largest or smallest modulus, or largest or smallest real part [default: LM]
    #[arg(long, value_parser = which(), requires = "k")]
    pub which: Option<Which>,
    /// Those nearest to this real or complex number
    #[arg(long, value_name = "Z", value_parser = number, allow_hyphen_values = true, requires = "k", conflicts_with = "which")]
    pub sigma: Option<c64>,
}

impl SubsetArgs {
    pub fn is_given(&self) -> bool {
        self.subset_by_index.is_some() || self.subset_by_value.is_some() || self.k.is_some()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    #[command(flatten)]
    pub format: Format,
    /// Order the eigenvalues, and their vectors, by this key, least first
    #[arg(long, value_name = "KEY", default_value = "real")]
    pub sort: SortKey,
    /// Reverse the order
    #[arg(long)]
    pub reverse: bool,
    /// Write the right eigenvectors as columns, to .csv, .npy or .mtx
    #[arg(long, value_name = "OUT", value_parser = vector_file())]
    pub vectors: Option<VectorFile>,
    /// Write the left eigenvectors as columns, to .csv, .npy or .mtx
    #[arg(long, value_name = "OUT", value_parser = vector_file())]
    pub left_vectors: Option<VectorFile>,
    /// Find an orthonormal basis of each cluster's invariant subspace, and bound its angle
    #[arg(long)]
    pub subspaces: bool,
    /// Write those bases side by side, to .csv, .npy or .mtx
    #[arg(long, value_name = "OUT", value_parser = vector_file(), requires = "subspaces")]
    pub bases: Option<VectorFile>,
    /// Compute in double-double, and print the low words too
    #[arg(long, conflicts_with = "digits")]
    pub extended: bool,
    /// Write the low words of the right eigenvectors, to .csv, .npy or .mtx
    #[arg(long, value_name = "OUT", value_parser = vector_file(), requires_all = ["extended", "vectors"])]
    pub vectors_lo: Option<VectorFile>,
    /// Add LAPACK's eigenvalues and the digits that it lost
    #[arg(long)]
    pub compare: bool,
    /// Add the solver's report, with the convergence measures of each cycle
    #[arg(long, conflicts_with = "csv")]
    pub report: bool,
    /// Draw the spectrum, its bounds and the convergence
    #[arg(long, value_name = "OUT.svg", value_parser = PathBufValueParser::new().try_map(svg_file))]
    pub plot: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Precision")]
pub struct PrecisionArgs {
    /// Take each entry as the decimal, fraction or integer that is written, without rounding it
    #[arg(long)]
    exact: bool,
    /// Give values, vectors and bounds to this many digits (implies --exact)
    #[arg(long, value_name = "N", value_parser = digit_count())]
    pub digits: Option<usize>,
    /// Let each entry be off by R times its modulus; the bounds hold for every such problem
    #[arg(long, value_name = "R", value_parser = radius::parse, allow_hyphen_values = true)]
    pub uncertainty: Option<f64>,
    /// Let each entry be off by the radius in its place in this file
    #[arg(long, value_name = "FILE")]
    pub radii: Option<PathBuf>,
    /// The same for B
    #[arg(long, value_name = "FILE", requires = "second")]
    pub radii_b: Option<PathBuf>,
}

impl PrecisionArgs {
    pub fn is_exact(&self) -> bool {
        self.exact || self.digits.is_some()
    }

    pub fn is_uncertain(&self) -> bool {
        self.uncertainty.is_some_and(|radius| radius > 0.0)
            || self.radii.is_some()
            || self.radii_b.is_some()
    }
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub struct SolverArgs {
    /// The route: `plain` has no preconditioner, and only `auto` changes route
    /// [default: auto, unless one of the next six options is changed]
    #[arg(long)]
    pub method: Option<Method>,
    /// The precision of the preconditioner [default: single]
    #[arg(long, value_name = "PRECISION")]
    pub low: Option<Low>,
    /// The precision in which the preconditioner is applied [default: double-double]
    #[arg(long, value_name = "PRECISION")]
    pub similarity: Option<Similarity>,
    /// The order of the pivots in a cycle [default: row-wise]
    #[arg(long, value_name = "ORDER")]
    pub pivot_order: Option<PivotOrder>,
    /// When the cycles stop [default: scale-invariant]
    #[arg(long, value_name = "RULE")]
    pub stopping_rule: Option<StoppingRule>,
    /// The number of shifted QR iterations (selects `--method qr`)
    #[arg(long, value_name = "N")]
    pub qr_iterations: Option<usize>,
    /// Fail after this many Jacobi cycles [default: 60]
    #[arg(long, value_name = "N")]
    pub max_cycles: Option<usize>,
    /// Also finish a value once its bound is at most T times the Frobenius norm
    #[arg(long, value_name = "T")]
    pub tolerance: Option<f64>,
    /// Round each real and imaginary part correctly, and get each entry of each vector right
    #[arg(long, conflicts_with = "digits")]
    pub entrywise: bool,
    /// Give a unitary basis, for a matrix that is normal up to rounding
    #[arg(long)]
    pub orthonormal: bool,
    /// Take a singular or rectangular pencil, and give only its true eigenvalues
    #[arg(long, requires = "second", conflicts_with = "refine")]
    pub regular_part: bool,
    #[command(flatten)]
    pub effort: Effort,
    /// Start from the approximate eigenvectors in the columns of this file
    #[arg(long, value_name = "VECTORS")]
    pub refine: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputArgs {
    /// Refuse a matrix of a higher order
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_ORDER)]
    pub max_order: usize,
    /// Skip this many rows of a table, comments and blank rows aside [default: detected]
    #[arg(long, value_name = "N")]
    header_rows: Option<usize>,
    /// Skip this many columns of a table [default: detected]
    #[arg(long, value_name = "N")]
    label_columns: Option<usize>,
    /// The decimal mark of a table; the other mark may then group thousands [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<DecimalMark>,
    /// The array, variable or sheet to read from a file that has several
    #[arg(long, value_name = "NAME")]
    select: Option<String>,
    /// The same for B, which may stand in the same file [default: as --select]
    #[arg(long, value_name = "NAME", requires = "second")]
    pub select_b: Option<String>,
    /// What a line holds: a row; a row, a column and a value; or two nodes and a weight
    /// [default: told by the header]
    #[arg(long)]
    layout: Option<Layout>,
    /// The order of the matrix of a list [default: the least that holds its entries]
    #[arg(long, value_name = "N")]
    size: Option<usize>,
    /// Mirror each entry of a list, as for an undirected graph
    #[arg(long)]
    symmetric: bool,
    /// What pairs the columns of a table with its rows [default: label, if both have the same]
    #[arg(long, value_name = "BY")]
    pub align: Option<Alignment>,
}

impl InputArgs {
    pub fn options(&self, task: Task) -> Options {
        let mut options = Options::from(ReadOptions {
            max_order: self.max_order,
            header_rows: self.header_rows,
            label_columns: self.label_columns,
            decimal: self.decimal,
        });
        options.select = self.select.clone();
        options.layout = self.layout;
        options.size = self.size;
        options.symmetric = self.symmetric;
        // The rows and the columns of a matrix that is decomposed need have nothing in common.
        let unpaired = (task == Task::SingularValues).then_some(Alignment::Position);
        options.align = self.align.or(unpaired);
        options.rectangular = matches!(task, Task::RegularPart | Task::SingularValues);
        options.vector = task == Task::Roots;
        options
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SortKey {
    Real,
    #[value(alias = "imaginary")]
    Imag,
    Modulus,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Method {
    Auto,
    Plain,
    Eig,
    Schur,
    Qr,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Low {
    Single,
    Half,
    Quarter,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Similarity {
    Double,
    DoubleDouble,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum PivotOrder {
    RowWise,
    ColumnWise,
    RoundRobin,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StoppingRule {
    ScaleInvariant,
    Absolute,
    ScaledOffNorm,
}

fn digit_count() -> RangedU64ValueParser<usize> {
    (1..=naive_jacobi::MAX_DIGITS as u64).into()
}

fn which() -> impl TypedValueParser<Value = Which> {
    PossibleValuesParser::new(["LM", "SM", "LR", "SR"]).try_map(|name| name.parse::<Which>())
}

fn number(text: &str) -> Result<c64, String> {
    let number = text.parse::<ExactNumber>().map_err(|e| e.to_string())?;
    Ok(c64::new(number.re.to_f64(), number.im.to_f64()))
}

fn vector_file() -> impl TypedValueParser<Value = VectorFile> {
    PathBufValueParser::new().try_map(VectorFile::new)
}

fn svg_file(path: PathBuf) -> Result<PathBuf, &'static str> {
    match path.extension() {
        Some(extension) if extension.eq_ignore_ascii_case("svg") => Ok(path),
        _ => Err("the plot is SVG, so its name must end in .svg"),
    }
}
