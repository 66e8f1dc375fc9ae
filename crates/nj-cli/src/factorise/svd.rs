//! `nj svd`.

use naive_jacobi::{Decimal, Element, PreciseSvd, Solver, Svd, SvdShape};
use num_complex::Complex;

use super::{Factor, estimates, facts, finish, read, stage};
use crate::args::{SvdArgs, Task};
use crate::failure::Failure;
use crate::input::Matrix;
use crate::output::listing::{Bounds, Kind, Listing};
use crate::problem::{Matrices, Problem};
use crate::solve::watched;

pub fn svd(args: &SvdArgs) -> Result<(), Failure> {
    let problem = read(Task::SingularValues, &args.source, &[&args.u, &args.v])?;
    let shape = match args.full_matrices {
        true => SvdShape::Full,
        false => SvdShape::Thin,
    };
    match &problem.matrices {
        Matrices::Rounded(Matrix::Real(a), _) => answer(&problem, args, |s| s.solve_svd(a, shape)),
        Matrices::Rounded(Matrix::Complex(a), _) => {
            answer(&problem, args, |s| s.solve_svd(a, shape))
        }
        Matrices::Exact(a, _) => answer(&problem, args, |s| s.solve_exact_svd(a, shape)),
    }
}

fn answer<T: Element>(
    problem: &Problem,
    args: &SvdArgs,
    solve: impl FnOnce(&Solver) -> Result<Svd<T>, naive_jacobi::Error>,
) -> Result<(), Failure> {
    let solver = Solver::new()
        .vectors(args.u.is_some() || args.v.is_some())
        .tolerance(args.tolerance.unwrap_or(0.0));
    let found = watched(solver, problem, &args.source, &args.effort, solve)?;
    let factors = [
        Factor {
            file: &args.u,
            letter: 'u',
            doubles: found.u(),
            decimals: found.precise().and_then(PreciseSvd::u),
            labels: problem.labels.as_deref(),
        },
        Factor {
            file: &args.v,
            letter: 'v',
            doubles: found.v(),
            decimals: found.precise().and_then(PreciseSvd::v),
            labels: None,
        },
    ];
    let staged = stage(&factors, problem.is_real())?;
    let listing = listing(&found, problem, args);
    finish(
        listing,
        staged,
        found.report(),
        problem,
        (&args.source, &args.format),
    )
}

fn listing<T: Element>(found: &Svd<T>, problem: &Problem, args: &SvdArgs) -> Listing {
    let ((rows, columns), rank, precise) = (problem.dim(), found.rank(), found.precise());
    let decimal = |k: usize| {
        let value = Complex::new(precise?.values()[k].clone(), Decimal::default());
        Some((value, precise?.error_bounds()[k].clone()))
    };
    let u_bounds = args.u.as_ref().map(|_| Bounds {
        name: "u_bound",
        doubles: found.u_bounds().to_vec(),
        decimals: precise.map(|precise| precise.u_bounds().to_vec()),
    });
    let v_bounds = args.v.as_ref().map(|_| Bounds {
        name: "v_bound",
        doubles: found.v_bounds().to_vec(),
        decimals: precise.map(|precise| precise.v_bounds().to_vec()),
    });
    // A value that was not refined to the end may still be zero.
    let is_settled = found.report().converged()
        && args.tolerance.is_none()
        && !args.source.precision.is_uncertain();
    let hedge = if is_settled { "" } else { "at most " };
    Listing {
        kind: Kind::SingularValues,
        values: estimates(found.values(), found.error_bounds(), decimal),
        bounds: u_bounds.into_iter().chain(v_bounds).collect(),
        facts: facts([
            ("rows", rows.into()),
            ("columns", columns.into()),
            ("rank", rank.into()),
        ]),
        remarks: vec![format!(
            "The matrix is {rows} x {columns}, and has rank {hedge}{rank}."
        )],
    }
}
