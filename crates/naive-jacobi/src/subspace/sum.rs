//! The subspace of some eigenvalues of a whole problem: the direct sum of those of its components.

use super::find::{find, is_complex};
use super::place::not_converged;
use super::result::Subspace;
use crate::assemble::sorted;
use crate::c64;
use crate::error::Error;
use crate::input::Element;
use crate::refine::Eigenvalue;
use crate::report::Report;
use crate::separate::Solved;
use crate::solve::Solve;
use crate::spectrum::cluster_columns;
use crate::uncertainty::Enclosures;
use nj_certify::subspace::Span;

pub struct Sum {
    /// `None` if some component has no basis.
    span: Option<Span>,
    /// The components whose bounds fall short.
    pub open: Vec<usize>,
}

impl Sum {
    /// That of the eigenvalues that `are_chosen`, among `all` side by side.
    pub fn of(
        solve: Solve<'_>,
        components: &[Solved<'_>],
        (all, are_chosen): (&[Eigenvalue], &[bool]),
    ) -> Result<Self, Error> {
        let (mut parts, mut open, mut first) = (Vec::new(), Vec::new(), 0);
        for (place, solved) in components.iter().enumerate() {
            let own = &are_chosen[first..][..solved.eigenvalues.len()];
            first += own.len();
            if !own.contains(&true) {
                continue;
            }
            let found = find(solve, solved, own)?;
            open.extend((!found.is_finished).then_some(place));
            parts.push(found.span.map(|span| (&solved.component.rows[..], span)));
        }
        let (parts, complex) = (
            parts.into_iter().collect(),
            is_complex(solve, all, are_chosen),
        );
        let sum = |parts: Vec<_>| Span::direct_sum(solve.input.order, complex, &parts);
        Ok(Self {
            span: Option::map(parts, sum),
            open,
        })
    }

    /// The result, or an error if there is no basis.
    pub fn rounded<T: Element>(
        self,
        solve: Solve<'_>,
        (all, are_chosen): (&[Eigenvalue], &[bool]),
        report: &Report,
    ) -> Result<Subspace<T>, Error> {
        let Some(span) = self.span else {
            return Err(not_converged(solve, "no basis of the subspace was found"));
        };
        let chosen = sorted(all, (0..all.len()).filter(|&k| are_chosen[k])).into_iter();
        let is_finished = self.open.is_empty() || solve.input.is_uncertain;
        let report = Report {
            vectors_converged: is_finished,
            budget_exhausted: !is_finished && solve.exec.work() >= solve.control.budget(),
            work: solve.control.products(solve.exec),
            paths: solve.exec.paths(),
            ..report.clone()
        };
        let subspace = Subspace::new(
            solve,
            &span,
            &Vec::from_iter(chosen.map(|k| &all[k])),
            report,
        );
        solve.exec.check()?;
        Ok(subspace)
    }
}

/// The subspace of each cluster of `all` eigenvalues, with the first of its columns. Those are the
/// clusters of the box if the entries are uncertain.
pub fn of_clusters(
    solve: Solve<'_>,
    components: &mut [Solved<'_>],
    all: &[Eigenvalue],
    report: &Report,
) -> Result<Vec<(usize, Subspace<c64>)>, Error> {
    let (mut all, mut central) = (all.to_vec(), Vec::new());
    if solve.input.is_uncertain {
        Enclosures::of(components).widen(&mut all)?;
        for solved in components.iter_mut() {
            central.push(solved.eigenvalues.clone());
            Enclosures::of(std::slice::from_ref(solved)).widen(&mut solved.eigenvalues)?;
        }
    }
    let of_cluster = |set: Vec<usize>| {
        let are_chosen = Vec::from_iter((0..all.len()).map(|k| set.binary_search(&k).is_ok()));
        let sum = Sum::of(solve, components, (&all, &are_chosen))?;
        Ok((set[0], sum.rounded(solve, (&all, &are_chosen), report)?))
    };
    let subspaces = cluster_columns(&all).into_iter().map(of_cluster).collect();
    for (solved, own) in components.iter_mut().zip(central) {
        solved.eigenvalues = own;
    }
    subspaces
}
