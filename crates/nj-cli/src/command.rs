//! The steps of `nj eig`: read, solve, print, write.

use std::collections::{HashMap, HashSet};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use ndarray::Axis;

use crate::args::{Cli, Command, EigArgs, Method, OutputArgs, SolverArgs};
use crate::failure::{Failure, about_file, is_standard_input};
use crate::input::{self, Input, Matrix, ReadOptions};
use crate::output::files::{self, StagedFile};
use crate::output::{manual, plot, records, table};
use crate::spectrum::Spectrum;
use crate::{compare, memory, solve};

/// Runs the command on the arguments of this process.
pub fn run() -> ExitCode {
    // Reading and printing numbers depend on the floating-point mode as the solver does.
    nj_dense::in_standard_mode(|_| dispatch())
}

fn dispatch() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Eig(args) => eig(&args),
        Command::Completions { shell } => print(|out| manual::write_completions(out, shell)),
        Command::Manual => print(manual::write_page),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            tell("error", &failure.message);
            ExitCode::from(failure.status as u8)
        }
    }
}

fn eig(args: &EigArgs) -> Result<(), Failure> {
    let output = &args.output;
    check_paths(args)?;
    let options = args.input.options();
    let Input { matrix, labels, .. } = read(&args.file, &options)?;
    let second = match &args.second {
        Some(path) => Some(read_second(path, &matrix, labels.as_deref(), args)?),
        None => None,
    };
    let guess = match &args.solver.refine {
        Some(path) => Some(read_guess(path, matrix.order(), options.basic.max_order)?),
        None => None,
    };

    if calls_lapack(&args.solver) {
        memory::reserve_lapack_workspace().map_err(|cause| Failure::of_file(&args.file, cause))?;
    }
    let eigen = solve::solve(&matrix, second.as_ref(), guess, args)?;
    let mut spectrum = Spectrum::new(&eigen, output.sort, output.reverse);
    spectrum.is_pencil = second.is_some();
    let comparison = output
        .compare
        .then(|| compare::add_lapack(&matrix, second.as_ref(), &mut spectrum));

    // Files replace their predecessors last, when nothing else can fail.
    let staged = stage_files(&spectrum, labels.as_deref(), output)?;
    print(|out| write_result(out, &spectrum, output))?;
    staged.into_iter().try_for_each(StagedFile::commit)?;

    if let Some(Err(cause)) = comparison {
        tell("warning", &format!("nothing to compare with: {cause}"));
    }
    if let Some(shortfall) = spectrum.shortfall(args.solver.tolerance.is_some()) {
        tell("warning", &shortfall);
    }
    if !eigen.vectors_form_basis() && (output.vectors.is_some() || output.left_vectors.is_some()) {
        tell(
            "warning",
            "the vectors are not a basis: those of a cluster are not independent",
        );
    }
    Ok(())
}

/// Finds before a long run what would spoil its end.
fn check_paths(args: &EigArgs) -> Result<(), Failure> {
    let matrices = || [&args.file].into_iter().chain(&args.second);
    if matrices()
        .chain(&args.solver.refine)
        .filter(|path| is_standard_input(path))
        .count()
        > 1
    {
        return Err(Failure::usage(
            "no two of the matrix, B and --refine can both come from standard input",
        ));
    }
    let OutputArgs {
        vectors,
        vectors_lo,
        left_vectors,
        plot,
        ..
    } = &args.output;
    let vector_paths = [vectors, vectors_lo, left_vectors]
        .into_iter()
        .flatten()
        .map(|file| &file.path);
    files::check_destinations(matrices(), vector_paths.chain(plot))
}

/// Whether the options select one of the paper's preconditioners, which are LAPACK's.
fn calls_lapack(solver: &SolverArgs) -> bool {
    match solver.method {
        Some(method) => !matches!(method, Method::Auto | Method::Plain),
        None => {
            solver.low.is_some()
                || solver.similarity.is_some()
                || solver.pivot_order.is_some()
                || solver.stopping_rule.is_some()
                || solver.qr_iterations.is_some()
                || solver.max_cycles.is_some()
        }
    }
}

/// Reads a file, and passes on the reader's notes.
fn read(path: &Path, options: &input::Options) -> Result<Input, Failure> {
    let input = if is_standard_input(path) {
        input::read_stream(io::stdin().lock(), options)
    } else {
        input::read_file(path, options)
    };
    let input = input.map_err(|cause| Failure::of_file(path, cause))?;
    for note in &input.notes {
        tell("note", &about_file(path, note));
    }
    Ok(input)
}

/// Reads B. If both matrices have the same labels in different orders, B takes the order of A.
fn read_second(
    path: &Path,
    a: &Matrix,
    a_labels: Option<&[String]>,
    args: &EigArgs,
) -> Result<Matrix, Failure> {
    let mut options = args.input.options();
    options.select = args.input.select_b.clone().or(options.select);
    let Input { matrix, labels, .. } = read(path, &options)?;
    if matrix.order() != a.order() {
        return Err(Failure::of_file(
            path,
            format!(
                "B has order {}, but A has order {}",
                matrix.order(),
                a.order()
            ),
        ));
    }
    let Some((wanted, own)) = a_labels
        .zip(labels)
        .filter(|(wanted, own)| wanted != own && options.align != Some(input::Alignment::Position))
    else {
        return Ok(matrix);
    };
    let places: HashMap<&String, usize> = own.iter().zip(0..).collect();
    let order: Vec<usize> = wanted
        .iter()
        .filter_map(|label| places.get(label).copied())
        .collect();
    if order.iter().collect::<HashSet<_>>().len() != own.len() {
        return Err(Failure::of_file(
            path,
            "the labels of B are not those of A; --align position pairs their rows as they stand",
        ));
    }
    tell(
        "note",
        &about_file(
            path,
            "the rows and columns were put in the order of A's labels",
        ),
    );
    Ok(match matrix {
        Matrix::Real(b) => Matrix::Real(b.select(Axis(0), &order).select(Axis(1), &order)),
        Matrix::Complex(b) => Matrix::Complex(b.select(Axis(0), &order).select(Axis(1), &order)),
    })
}

fn read_guess(path: &Path, order: usize, max_order: usize) -> Result<Matrix, Failure> {
    let mut options = input::Options::from(ReadOptions {
        max_order,
        ..ReadOptions::default()
    });
    // The columns are vectors, and belong to no row.
    options.align = Some(input::Alignment::Position);
    let guess = read(path, &options)?.matrix;
    if guess.order() != order {
        let cause = format!(
            "the vectors have order {}, but the matrix has order {order}",
            guess.order()
        );
        return Err(Failure::of_file(path, cause));
    }
    Ok(guess)
}

fn stage_files(
    spectrum: &Spectrum,
    labels: Option<&[String]>,
    output: &OutputArgs,
) -> Result<Vec<StagedFile>, Failure> {
    let eigen = spectrum.eigen;
    let mut staged = Vec::new();
    for (file, vectors) in [
        (&output.vectors, Some(eigen.vectors())),
        (&output.vectors_lo, eigen.vectors_low()),
        (&output.left_vectors, eigen.left_vectors()),
    ] {
        if let (Some(file), Some(vectors)) = (file, vectors) {
            let sorted = spectrum.sort_columns(vectors);
            staged.push(StagedFile::write(&file.path, |out| {
                file.write(out, &sorted, labels)
            })?);
        }
    }
    if let Some(path) = &output.plot {
        staged.push(StagedFile::write(path, |out| {
            out.write_all(plot::svg(spectrum, labels)?.as_bytes())
        })?);
    }
    Ok(staged)
}

fn write_result(out: &mut dyn Write, spectrum: &Spectrum, output: &OutputArgs) -> io::Result<()> {
    let write = match (output.json, output.csv) {
        (true, _) => records::write_json,
        (_, true) => records::write_csv,
        _ => table::write,
    };
    write(out, spectrum, output)
}

fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        // A reader such as `head` has all it wants.
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::of_file(Path::new("standard output"), cause))
        }
        _ => Ok(()),
    }
}

fn tell(severity: &str, message: &str) {
    // `eprintln!` would panic on a closed pipe, and there is nowhere left to report that.
    let _ = writeln!(io::stderr(), "{severity}: {message}");
}
