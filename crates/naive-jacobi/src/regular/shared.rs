//! The eigenvalues that two projections share.
//!
//! A true eigenvalue is one of both, so its enclosure in the first meets one in the second. If no
//! more enclosures do so than there are true eigenvalues, those are they.

use crate::evidence::RegularPart;
use crate::options::Wanted;
use crate::reduce::Reduction;
use crate::refine::Eigenvalue;
use crate::separate::{Solved, side_by_side};
use crate::solve::Solve;
use crate::{Eigen, Error, input};
use nj_certify::Problem;
use nj_dense::Mag;

/// A multiple value that the evidence has settled is within this many times its estimated error.
const MARGIN: f64 = 256.0;
/// Covers the rounding of a distance between enclosures.
const SLACK: f64 = 1.01;

/// The true eigenvalues, with the unrounded vectors of the `first` projection; `None` if others
/// are too near them. The values are compared to 2 to the `doublings` times the usual bits.
pub fn eigenvalues(
    solve: Solve<'_>,
    [first, second]: [&Problem; 2],
    part: RegularPart,
    doublings: u32,
) -> Result<Option<Eigen>, Error> {
    // With no room for another value, there is nothing to compare.
    let others = if part.count() < first.order() {
        let wanted = &Wanted {
            digits: solve.wanted.digits,
            ..Wanted::BARE_VALUES
        };
        Some(refined(
            Solve { wanted, ..solve },
            second,
            doublings,
            |_, solved| Ok(side_by_side(&solved)),
        )?)
    } else {
        None
    };
    refined(solve, first, doublings, |solve, solved| {
        let all = side_by_side(&solved);
        let is_shared = |e: &Eigenvalue| {
            e.is_infinite()
                || others
                    .as_ref()
                    .is_none_or(|others| others.iter().any(|other| may_be_equal(e, other)))
        };
        let shared = Vec::from_iter(all.iter().map(is_shared));
        let count = shared.iter().filter(|&&is_shared| is_shared).count();
        let infinite = all.iter().filter(|e| e.is_infinite()).count();
        let are_true = count == part.count() && infinite <= part.infinite;
        are_true
            .then(|| solve.finish_among(solved, Some(shared)))
            .transpose()
    })
}

fn may_be_equal(a: &Eigenvalue, b: &Eigenvalue) -> bool {
    let reach = |e: &Eigenvalue| -> Mag {
        match e.claim {
            Some(_) => e.enclosure.radius().min(MARGIN * e.error),
            None => e.enclosure.radius(),
        }
    };
    let reach = SLACK * (reach(a) + reach(b));
    !b.is_infinite() && (!reach.is_finite() || a.value().minus(b.value()).abs() <= reach)
}

/// Refines a pencil, to more bits if there are `doublings`, and goes on from there.
fn refined<R>(
    solve: Solve<'_>,
    pencil: &Problem,
    doublings: u32,
    go_on: impl FnOnce(Solve<'_>, Vec<Solved<'_>>) -> Result<R, Error>,
) -> Result<R, Error> {
    input::of_problem(pencil, |input| {
        let solve = Solve { input, ..solve };
        let Reduction {
            components,
            operator,
        } = Reduction::of(input, false, solve.exec)?;
        let solved = solve.refine_all(&components, operator)?;
        go_on(solve, solve.deepened(solved, |bits| bits << doublings)?)
    })
}
