//! The steps of `nj eig` and `nj roots`: read, solve, print, write.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use naive_jacobi::Precise;

use crate::args::{Cli, Command, Method, OutputArgs, ProblemArgs, SolverArgs, Task};
use crate::failure::{Failure, about_file, is_standard_input, tell};
use crate::output::files::{self, StagedFile};
use crate::output::vectors::Vectors;
use crate::output::{destination, manual, plot, records, table};
use crate::problem::Problem;
use crate::spectrum::Spectrum;
use crate::{compare, memory, rounding, solve};

/// Runs the command on the arguments of this process.
pub fn run() -> ExitCode {
    // Reading and printing numbers depend on the floating-point mode as the solver does.
    nj_dense::in_standard_mode(|_| dispatch())
}

fn dispatch() -> ExitCode {
    let outcome = match Cli::parse_strictly().command {
        Command::Eig(args) => answer(Task::Eigenvalues, &args),
        Command::Roots(args) => answer(Task::Roots, &args),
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

fn answer(task: Task, args: &ProblemArgs) -> Result<(), Failure> {
    let output = &args.output;
    check_paths(args)?;
    let problem = Problem::read(task, args)?;
    if calls_lapack(&args.solver) {
        memory::reserve_lapack_workspace().map_err(|cause| Failure::of_file(&args.file, cause))?;
    }
    let eigen = solve::solve(&problem, args)?;
    let mut spectrum = Spectrum::new(&eigen, problem.is_pencil(), args);
    let comparison = output
        .compare
        .then(|| compare::add_lapack(&problem, &mut spectrum));

    // Files replace their predecessors last, when nothing else can fail.
    let staged = stage_files(&spectrum, problem.labels.as_deref(), output)?;
    print(|out| write_result(out, &spectrum, output))?;
    files::commit(staged)?;

    if let Some(Err(cause)) = comparison {
        tell("warning", &format!("nothing to compare with: {cause}"));
    }
    if let Some(note) = rounding::note(&problem, &eigen, spectrum.is_uncertain) {
        tell("note", &about_file(&args.file, note));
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
fn check_paths(args: &ProblemArgs) -> Result<(), Failure> {
    let precision = &args.precision;
    let others = [&args.second, &precision.radii, &precision.radii_b];
    let matrices = || others.into_iter().flatten().chain([&args.file]);
    let inputs = matrices().chain(&args.solver.refine);
    if inputs.filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Failure::usage(
            "no two of the matrix, B, the radii and --refine can both come from standard input",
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
    let outputs = Vec::from_iter(vector_paths.chain(plot).map(PathBuf::as_path));
    let successor = vectors.as_ref().map(|file| file.path.as_path());
    destination::check(
        &Vec::from_iter(matrices().map(PathBuf::as_path)),
        &outputs,
        args.solver.refine.as_deref().zip(Some(successor)),
    )?;
    outputs.into_iter().try_for_each(files::check_writable)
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

fn stage_files(
    spectrum: &Spectrum,
    labels: Option<&[String]>,
    output: &OutputArgs,
) -> Result<Vec<StagedFile>, Failure> {
    let eigen = spectrum.eigen;
    let mut staged = Vec::new();
    let precise = eigen.precise();
    for (file, doubles, decimals) in [
        (
            &output.vectors,
            Some(eigen.vectors()),
            precise.and_then(Precise::vectors),
        ),
        (&output.vectors_lo, eigen.vectors_low(), None),
        (
            &output.left_vectors,
            eigen.left_vectors(),
            precise.and_then(Precise::left_vectors),
        ),
    ] {
        if let (Some(file), Some(doubles)) = (file, doubles) {
            if decimals.is_some() && !file.is_text() {
                tell(
                    "note",
                    &about_file(
                        &file.path,
                        "this format holds doubles; .csv and .mtx take all the digits",
                    ),
                );
            }
            let vectors = Vectors {
                doubles,
                decimals,
                order: spectrum.order(),
            };
            staged.push(StagedFile::write(&file.path, |out| {
                file.write(out, &vectors, labels)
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
