//! The steps of `nj eig`: read, solve, print, write.

use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command, EigArgs, OutputArgs};
use crate::failure::{Failure, is_standard_input};
use crate::input::{Matrix, ReadOptions, read_matrix};
use crate::output::files::{self, StagedFile};
use crate::output::{plot, records, table};
use crate::spectrum::Spectrum;
use crate::{compare, solve};

/// Runs the command on the arguments of this process.
pub fn run() -> ExitCode {
    let Command::Eig(args) = Cli::parse().command;
    match eig(&args) {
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
    let matrix = read(&args.file, &options)?;
    let guess = match &args.solver.refine {
        Some(path) => Some(read_guess(path, matrix.order(), options.max_order)?),
        None => None,
    };

    let eigen = solve::solve(&matrix, guess, args)?;
    let mut spectrum = Spectrum::new(&eigen, output.sort, output.reverse);
    let comparison = output
        .compare
        .then(|| compare::add_lapack(&matrix, &mut spectrum));

    // Files replace their predecessors last, when nothing else can fail.
    let staged = stage_files(&spectrum, output)?;
    print(&spectrum, output)?;
    staged.into_iter().try_for_each(StagedFile::commit)?;

    if let Some(Err(cause)) = comparison {
        tell("warning", &format!("nothing to compare with: {cause}"));
    }
    if let Some(shortfall) = spectrum.shortfall() {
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
    if is_standard_input(&args.file) && args.solver.refine.as_deref().is_some_and(is_standard_input)
    {
        return Err(Failure::usage(
            "the matrix and --refine cannot both come from standard input",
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
    files::check_destinations(&args.file, vector_paths.chain(plot))
}

fn read(path: &Path, options: &ReadOptions) -> Result<Matrix, Failure> {
    let bytes = if is_standard_input(path) {
        let mut bytes = Vec::new();
        io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(path)
    };
    let bytes = bytes.map_err(|cause| Failure::of_file(path, cause))?;
    read_matrix(&bytes, options).map_err(|cause| Failure::of_file(path, cause))
}

fn read_guess(path: &Path, order: usize, max_order: usize) -> Result<Matrix, Failure> {
    let guess = read(
        path,
        &ReadOptions {
            max_order,
            ..ReadOptions::default()
        },
    )?;
    if guess.order() != order {
        let cause = format!(
            "the vectors have order {}, but the matrix has order {order}",
            guess.order()
        );
        return Err(Failure::of_file(path, cause));
    }
    Ok(guess)
}

fn stage_files(spectrum: &Spectrum, output: &OutputArgs) -> Result<Vec<StagedFile>, Failure> {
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
                file.write(out, &sorted)
            })?);
        }
    }
    if let Some(path) = &output.plot {
        staged.push(StagedFile::write(path, |out| {
            out.write_all(plot::svg(spectrum)?.as_bytes())
        })?);
    }
    Ok(staged)
}

fn print(spectrum: &Spectrum, output: &OutputArgs) -> Result<(), Failure> {
    let write = match (output.json, output.csv) {
        (true, _) => records::write_json,
        (_, true) => records::write_csv,
        _ => table::write,
    };
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out, spectrum, output).and_then(|()| out.flush()) {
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
