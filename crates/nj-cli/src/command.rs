//! Chooses the command, and takes the steps of `nj eig` and `nj roots`: read, solve, print, write.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use naive_jacobi::{Eigen, Precise};
use ndarray::{Axis, concatenate};

use crate::args::{Cli, Command, Method, OutputArgs, ProblemArgs, SolverArgs, Task};
use crate::failure::{Failure, about_file, tell};
use crate::output::files::{self, StagedFile, print};
use crate::output::vectors::{VectorFile, Vectors};
use crate::output::{manual, plot, records, table};
use crate::problem::Problem;
use crate::spectrum::Spectrum;
use crate::{compare, factorise, memory, rounding, solve};

/// Runs the command on the arguments of this process.
pub fn run() -> ExitCode {
    // Reading and printing numbers depend on the floating-point mode as the solver does.
    nj_dense::in_standard_mode(|_| dispatch())
}

fn dispatch() -> ExitCode {
    let outcome = match Cli::parse_strictly().command {
        Command::Eig(args) if args.solver.regular_part => answer(Task::RegularPart, &args),
        Command::Eig(args) => answer(Task::Eigenvalues, &args),
        Command::Roots(args) => answer(Task::Roots, &args),
        Command::Svd(args) => factorise::svd(&args),
        Command::Schur(args) => factorise::schur(&args),
        Command::Subspace(args) => factorise::subspace(&args),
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
    let problem = Problem::read(task, &args.source)?;
    if calls_lapack(&args.solver) {
        memory::reserve_lapack_workspace()
            .map_err(|cause| Failure::of_file(&args.source.file, cause))?;
    }
    let eigen = solve::solve(&problem, args)?;
    let mut spectrum = Spectrum::new(&eigen, problem.is_pencil(), args);
    let comparison = output
        .compare
        .then(|| compare::add_lapack(&problem, &mut spectrum));

    let staged = stage_files(&spectrum, &problem, output)?;
    files::deliver(staged, |out| write_result(out, &spectrum, output))?;

    if let Some(Err(cause)) = comparison {
        tell("warning", &format!("nothing to compare with: {cause}"));
    }
    if let Some(note) = rounding::note(&problem, &eigen, spectrum.is_uncertain) {
        tell("note", &about_file(&args.source.file, note));
    }
    if let Some(shortfall) = spectrum.shortfall(args.solver.tolerance.is_some()) {
        tell("warning", &shortfall);
    }
    if eigen.report().tie_at_cut() {
        tell(
            "warning",
            "there is a tie at the cut of the subset: a value that was left out may belong in it",
        );
    }
    if !eigen.vectors_form_basis() && (output.vectors.is_some() || output.left_vectors.is_some()) {
        tell(
            "warning",
            "the vectors are not a basis: those of a cluster are not independent",
        );
    }
    Ok(())
}

fn check_paths(args: &ProblemArgs) -> Result<(), Failure> {
    let output = &args.output;
    let tables = [&output.vectors, &output.vectors_lo, &output.left_vectors];
    let tables = tables.into_iter().flatten().chain(&output.bases);
    let outputs = tables.map(|file| &file.path).chain(&output.plot);
    let successor = output.vectors.as_ref().map(|file| file.path.as_path());
    files::check_paths(
        &args.source.paths(),
        &Vec::from_iter(outputs.map(PathBuf::as_path)),
        args.solver.refine.as_deref().zip(Some(successor)),
    )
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
    problem: &Problem,
    output: &OutputArgs,
) -> Result<Vec<StagedFile>, Failure> {
    let eigen = spectrum.eigen;
    let mut staged = Vec::new();
    let (precise, labels) = (eigen.precise(), problem.column_labels());
    for (file, doubles, decimals, labels) in [
        (
            &output.vectors,
            Some(eigen.vectors()),
            precise.and_then(Precise::vectors),
            labels,
        ),
        (&output.vectors_lo, eigen.vectors_low(), None, labels),
        (
            &output.left_vectors,
            eigen.left_vectors(),
            precise.and_then(Precise::left_vectors),
            problem.labels.as_deref(),
        ),
    ] {
        if let (Some(file), Some(doubles)) = (file, doubles) {
            let vectors = Vectors {
                order: spectrum.order(),
                ..Vectors::new('v', doubles, decimals, labels)
            };
            staged.push(file.stage(&vectors)?);
        }
    }
    if let Some(file) = &output.bases {
        staged.push(stage_bases(file, eigen, problem)?);
    }
    if let Some(path) = &output.plot {
        staged.push(StagedFile::write(path, |out| {
            out.write_all(plot::svg(spectrum, labels)?.as_bytes())
        })?);
    }
    Ok(staged)
}

/// The bases of all clusters, side by side.
fn stage_bases(file: &VectorFile, eigen: &Eigen, problem: &Problem) -> Result<StagedFile, Failure> {
    let spaces = eigen.subspaces();
    let doubles = Vec::from_iter(spaces.iter().map(|space| space.basis()));
    let decimals = spaces
        .iter()
        .filter_map(|space| Some(space.precise()?.basis()));
    let doubles = concatenate(Axis(1), &doubles)
        .unwrap_or_else(|_| ndarray::Array2::zeros((problem.dim().1, 0)));
    let decimals = concatenate(Axis(1), &Vec::from_iter(decimals)).ok();
    let decimals = decimals.as_ref().map(|all| all.view());
    file.stage(&Vectors::new(
        'q',
        doubles.view(),
        decimals,
        problem.column_labels(),
    ))
}

fn write_result(out: &mut dyn Write, spectrum: &Spectrum, output: &OutputArgs) -> io::Result<()> {
    let write = match (output.format.json, output.format.csv) {
        (true, _) => records::write_json,
        (_, true) => records::write_csv,
        _ => table::write,
    };
    write(out, spectrum, output)
}
