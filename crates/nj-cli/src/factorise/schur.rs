//! `nj schur`.

use naive_jacobi::{Element, PreciseSchur, Schur, Solver, c64};

use super::{Factor, estimates, facts, finish, read, stage};
use crate::args::{Form, SchurArgs, Task};
use crate::failure::Failure;
use crate::input::Matrix;
use crate::output::listing::{Kind, Listing};
use crate::problem::{Matrices, Problem};
use crate::solve::watched;

pub fn schur(args: &SchurArgs) -> Result<(), Failure> {
    let problem = read(Task::Eigenvalues, &args.source, &[&args.t, &args.z])?;
    let (sort, is_real) = (args.sort.as_ref(), is_real(&problem, args));
    match &problem.matrices {
        Matrices::Rounded(Matrix::Real(a), _) if is_real => {
            answer(&problem, args, |s| s.schur(a, sort))
        }
        Matrices::Rounded(a, _) => {
            answer(&problem, args, |s| s.schur(&a.clone().into_complex(), sort))
        }
        Matrices::Exact(a, _) if is_real => {
            answer(&problem, args, |s| s.schur_exact::<f64>(a, sort))
        }
        Matrices::Exact(a, _) => answer(&problem, args, |s| s.schur_exact::<c64>(a, sort)),
    }
}

fn is_real(problem: &Problem, args: &SchurArgs) -> bool {
    problem.is_real() && args.output == Form::Real
}

fn answer<T: Element>(
    problem: &Problem,
    args: &SchurArgs,
    solve: impl FnOnce(&Solver) -> Result<Schur<T>, naive_jacobi::Error>,
) -> Result<(), Failure> {
    let found = watched(Solver::new(), problem, &args.source, &args.effort, solve)?;
    let factors = [
        Factor {
            file: &args.t,
            letter: 't',
            doubles: found.t(),
            decimals: found.precise().map(PreciseSchur::t),
            labels: None,
        },
        Factor {
            file: &args.z,
            letter: 'z',
            doubles: found.z(),
            decimals: found.precise().map(PreciseSchur::z),
            labels: problem.labels.as_deref(),
        },
    ];
    let staged = stage(&factors, is_real(problem, args))?;
    let listing = listing(&found, is_real(problem, args), args.sort.is_some());
    finish(
        listing,
        staged,
        found.report(),
        problem,
        (&args.source, &args.format),
    )
}

fn listing<T: Element>(found: &Schur<T>, is_real: bool, is_sorted: bool) -> Listing {
    let (order, selected, residual) = (found.values().len(), found.selected(), found.residual());
    let form = if is_real { "real" } else { "complex" };
    let decimal = |k: usize| {
        let precise = found.precise()?;
        Some((
            precise.values()[k].clone(),
            precise.error_bounds()[k].clone(),
        ))
    };
    let mut remarks = vec![format!(
        "This is the diagonal of the {form} Schur form, whose relative residual is {residual:.1e}."
    )];
    remarks.extend(is_sorted.then(|| {
        format!("The region holds {selected} of the {order} values, and those come first.")
    }));
    Listing {
        kind: Kind::Eigenvalues,
        values: estimates(found.values(), found.error_bounds(), decimal),
        bounds: Vec::new(),
        facts: facts([
            ("n", order.into()),
            ("output", form.into()),
            ("selected", selected.into()),
            ("residual", residual.into()),
        ]),
        remarks,
    }
}
