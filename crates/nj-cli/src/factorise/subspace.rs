//! `nj subspace`.

use naive_jacobi::{Error, PreciseSubspace, Region, Solver, Subspace, c64};

use super::{Factor, estimates, facts, finish, read, stage};
use crate::args::{SubspaceArgs, Task};
use crate::failure::Failure;
use crate::input::Matrix;
use crate::output::digits::subspace_bound;
use crate::output::listing::{Kind, Listing};
use crate::output::records;
use crate::problem::{Matrices, Problem};
use crate::solve::watched;

pub fn subspace(args: &SubspaceArgs) -> Result<(), Failure> {
    let problem = read(Task::Eigenvalues, &args.source, &[&args.basis])?;
    let solve = |solver: &Solver| solve(solver, &problem, &args.region);
    let found = watched(Solver::new(), &problem, &args.source, &args.effort, solve)?;
    let basis = Factor {
        file: &args.basis,
        letter: 'q',
        doubles: found.basis(),
        decimals: found.precise().map(PreciseSubspace::basis),
        labels: problem.labels.as_deref(),
    };
    let staged = stage(&[basis], found.is_real())?;
    let ((order, dimension), bound) = (found.basis().dim(), subspace_bound(&found));
    let mut facts = facts([("n", order.into())]);
    facts.extend(records::subspace(&found));
    let listing = Listing {
        kind: Kind::Eigenvalues,
        values: estimates(found.values(), found.error_bounds(), |_| None),
        bounds: Vec::new(),
        facts,
        remarks: vec![
            format!("The subspace of these values has dimension {dimension} of {order}."),
            format!("The sine of the basis's largest angle to it is at most {bound}."),
        ],
    };
    finish(
        listing,
        staged,
        found.report(),
        &problem,
        (&args.source, &args.format),
    )
}

/// The library sees that entries are real, and then finds a real basis.
fn solve(solver: &Solver, problem: &Problem, region: &Region) -> Result<Subspace<c64>, Error> {
    let complex = |a: &Matrix| a.clone().into_complex();
    match &problem.matrices {
        Matrices::Rounded(a, None) => solver.invariant_subspace(&complex(a), region),
        Matrices::Rounded(a, Some(b)) => {
            solver.invariant_subspace_pencil(&complex(a), &complex(b), region)
        }
        Matrices::Exact(a, b) => solver.invariant_subspace_exact(a, b.as_ref(), region),
    }
}
