//! The ways to a subset that cost less than the whole spectrum.

use super::hermitian;
use super::selection::Selection;
use crate::eigen::Eigen;
use crate::error::Error;
use crate::options::Wanted;
use crate::reduce::Reduction;
use crate::separate::{Solved, side_by_side};
use crate::solve::Solve;

/// The result, if a subset is asked for and a shorter way leads to it.
pub fn solve(solve: Solve<'_>) -> Result<Option<Eigen>, Error> {
    let Solve { input, wanted, .. } = solve;
    let subset = wanted.subset.subset(input.order)?;
    let Some(subset) = subset.filter(|_| !(wanted.orthonormal || input.is_uncertain)) else {
        return Ok(None);
    };
    if let Some(found) = hermitian::solve(solve, &subset)? {
        return Ok(Some(found));
    }
    if !input.is_complex && !subset.is_mirrored() {
        // A value and its conjugate share one verdict.
        return Ok(None);
    }
    let wanted = &Wanted {
        spares_others: true,
        ..*wanted
    };
    sparing_others(Solve { wanted, ..solve })
}

/// Leaves each value as soon as it is known to lie outside the subset. `None` if the steps on a
/// vector, or the count of a cluster's vectors, needed those values after all.
fn sparing_others(solve: Solve<'_>) -> Result<Option<Eigen>, Error> {
    let Reduction {
        components,
        operator,
    } = Reduction::of(solve.input, false, solve.exec)?;
    let mut solved = solve.refine_all(&components, operator)?;
    let all = side_by_side(&solved);
    let needs_all = Selection::of(&all, None, solve.wanted)?.meets_cluster(&all);
    if needs_all {
        solved = solve.resumed(solved, |goal| goal.subset.take().is_some())?;
    }
    let has_all = needs_all && solved.iter().all(ended_finished);
    let found = solve.finish(solved)?;
    let is_whole = found.report.vectors_converged && (has_all || found.clusters.is_empty());
    Ok((is_whole || !found.report.converged).then_some(found))
}

/// Whether the last pass over each block finished all its values. If not, the best pass may still be
/// one that spared some.
fn ended_finished(solved: &Solved<'_>) -> bool {
    let mut blocks = solved.component.parts.iter().zip(&solved.refinements);
    blocks.all(|(part, refinement)| {
        let last = refinement
            .as_ref()
            .and_then(|own| own.history.passes.last());
        last.is_none_or(|pass| pass.finished() == part.rows.len())
    })
}
