//! From flags to a call of the library.

use naive_jacobi::{
    Eigen, Element, Error, ErrorKind, ExactMatrix, LowPrecision, PivotOrder, Preconditioner,
    Similarity, Solver, StoppingRule, c64,
};
use ndarray::Array2;

use crate::args::{self, Effort, ProblemArgs, Source, SubsetArgs, Task};
use crate::failure::Failure;
use crate::input::Matrix;
use crate::problem::{Matrices, Problem};
use crate::progress::Bar;

pub fn solve(problem: &Problem, args: &ProblemArgs) -> Result<Eigen, Failure> {
    let guess = args
        .solver
        .refine
        .as_ref()
        .map(|path| problem.read_guess(path, &args.source));
    let guess = guess.transpose()?.map(Matrix::into_complex);
    let solver = with_subset(configure(args), &args.subset);
    let solve = |solver: &Solver| match &problem.matrices {
        Matrices::Rounded(Matrix::Real(a), b) => {
            solve_rounded(solver, problem.task, a, b.as_ref(), guess)
        }
        Matrices::Rounded(Matrix::Complex(a), b) => {
            solve_rounded(solver, problem.task, a, b.as_ref(), guess)
        }
        Matrices::Exact(a, b) => solve_exact(solver, problem.task, a, b.as_ref(), guess),
    };
    watched(solver, problem, &args.source, &args.solver.effort, solve)
}

/// Runs the solver with the options that all commands have, under a progress bar.
pub fn watched<R>(
    solver: Solver,
    problem: &Problem,
    args: &Source,
    effort: &Effort,
    solve: impl FnOnce(&Solver) -> Result<R, Error>,
) -> Result<R, Failure> {
    let mut solver = with_precision(solver, problem, args)?;
    if let Some(products) = effort.work_budget {
        solver = solver.work_budget(products);
    }
    if let Some(threads) = effort.threads {
        solver = solver.threads(threads.get());
    }
    let bar = Bar::start();
    solve(&solver.progress(bar.callback())).map_err(|error| {
        let flag = match error.kind() {
            ErrorKind::InvalidOption => return Failure::usage(error),
            ErrorKind::Diverged
            | ErrorKind::Stalled
            | ErrorKind::CycleLimit
            | ErrorKind::PreconditionerFailed => "--method",
            ErrorKind::Overflow if args.precision.digits.is_none() => "--digits",
            ErrorKind::SingularPencil => "nj eig --regular-part",
            _ => return Failure::of_file(&args.file, error),
        };
        Failure::of_file(&args.file, format!("{error} (see {flag})"))
    })
}

fn with_subset(mut solver: Solver, chosen: &SubsetArgs) -> Solver {
    if let Some(&[first, last]) = chosen.subset_by_index.as_deref() {
        solver = solver.subset_by_index(first, last);
    }
    if let Some(&[low, high]) = chosen.subset_by_value.as_deref() {
        solver = solver.subset_by_value(low, high);
    }
    if let Some(count) = chosen.k {
        solver = solver.k(count);
    }
    if let Some(which) = chosen.which {
        solver = solver.which(which);
    }
    if let Some(centre) = chosen.sigma {
        solver = solver.sigma(centre);
    }
    solver
}

fn solve_exact(
    solver: &Solver,
    task: Task,
    a: &ExactMatrix,
    b: Option<&ExactMatrix>,
    guess: Option<Array2<c64>>,
) -> Result<Eigen, Error> {
    match (b, guess) {
        _ if task == Task::Roots => {
            solver.solve_exact_roots(&Vec::from_iter((0..a.nrows()).map(|k| a.get(k, 0))))
        }
        (None, None) => solver.solve_exact(a),
        (Some(b), None) => solver.solve_exact_pencil(a, b),
        (b, Some(vectors)) => solver.refine_exact(a, b, &vectors),
    }
}

fn solve_rounded<T: Element>(
    solver: &Solver,
    task: Task,
    a: &Array2<T>,
    b: Option<&Matrix>,
    guess: Option<Array2<c64>>,
) -> Result<Eigen, Error> {
    match (b, guess) {
        _ if task == Task::Roots => solver.solve_roots(&a.column(0)),
        (None, None) => solver.solve(a),
        (None, Some(vectors)) => solver.refine(a, &vectors),
        (Some(Matrix::Real(b)), None) => solver.solve_pencil(a, b),
        (Some(Matrix::Complex(b)), None) => solver.solve_pencil(a, b),
        (Some(Matrix::Real(b)), Some(vectors)) => solver.refine_pencil(a, b, &vectors),
        (Some(Matrix::Complex(b)), Some(vectors)) => solver.refine_pencil(a, b, &vectors),
    }
}

fn with_precision(mut solver: Solver, problem: &Problem, args: &Source) -> Result<Solver, Failure> {
    let chosen = &args.precision;
    if let Some(digits) = chosen.digits {
        solver = solver.digits(digits);
    }
    if let Some(radius) = chosen.uncertainty {
        solver = solver.uncertainty(radius);
    }
    if let Some(path) = &chosen.radii {
        solver = solver.radii(problem.read_radii(path, args)?);
    }
    if let Some(path) = &chosen.radii_b {
        solver = solver.radii_b(problem.read_radii(path, args)?);
    }
    Ok(solver)
}

/// Passes on only the choices that were made, since the library's defaults depend on them.
fn configure(args: &ProblemArgs) -> Solver {
    let (output, chosen) = (&args.output, &args.solver);
    let mut solver = Solver::new()
        .vectors(output.vectors.is_some())
        .left_vectors(output.left_vectors.is_some())
        .subspaces(output.subspaces)
        .regular_part(chosen.regular_part)
        .extended(output.extended)
        .tolerance(chosen.tolerance.unwrap_or(0.0))
        .entrywise(chosen.entrywise)
        .orthonormal(chosen.orthonormal);
    if let Some(method) = chosen.method {
        solver = solver.preconditioner(match method {
            args::Method::Auto => Preconditioner::Auto,
            args::Method::Plain => Preconditioner::None,
            args::Method::Eig => Preconditioner::Eig,
            args::Method::Schur => Preconditioner::Schur,
            args::Method::Qr => Preconditioner::Qr,
        });
    }
    if let Some(low) = chosen.low {
        solver = solver.low_precision(match low {
            args::Low::Single => LowPrecision::Single,
            args::Low::Half => LowPrecision::Half,
            args::Low::Quarter => LowPrecision::Quarter,
        });
    }
    if let Some(similarity) = chosen.similarity {
        solver = solver.similarity(match similarity {
            args::Similarity::Double => Similarity::Double,
            args::Similarity::DoubleDouble => Similarity::DoubleDouble,
        });
    }
    if let Some(order) = chosen.pivot_order {
        solver = solver.pivot_order(match order {
            args::PivotOrder::RowWise => PivotOrder::RowWise,
            args::PivotOrder::ColumnWise => PivotOrder::ColumnWise,
            args::PivotOrder::RoundRobin => PivotOrder::RoundRobin,
        });
    }
    if let Some(rule) = chosen.stopping_rule {
        solver = solver.stopping_rule(match rule {
            args::StoppingRule::ScaleInvariant => StoppingRule::ScaleInvariant,
            args::StoppingRule::Absolute => StoppingRule::Absolute,
            args::StoppingRule::ScaledOffNorm => StoppingRule::ScaledOffNorm,
        });
    }
    if let Some(iterations) = chosen.qr_iterations {
        solver = solver.qr_iterations(iterations);
    }
    if let Some(cycles) = chosen.max_cycles {
        solver = solver.max_cycles(cycles);
    }
    solver
}
