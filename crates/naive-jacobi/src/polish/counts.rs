//! How many independent vectors each cluster has, where the evidence can tell.

use super::columns::Group;
use super::subspace::Subspace;
use crate::evidence::{Evidence, MultipleRoot, Root};
use crate::refine::Eigenvalue;
use crate::separate::Solved;
use crate::solve::Solve;
use nj_certify::vectors::System;
use nj_dense::float::pow2;
use nj_dense::{Halt, Long};
use std::ops::Range;

/// Ranks modulo primes may cost this many eliminations of the component, or of one of [`FREE_ORDER`].
pub const ELIMINATIONS: usize = 4;
pub const FREE_ORDER: usize = 160;
/// Up to this order, and above this condition number, even a tight disc is asked for its rank.
const SMALL_ORDER: usize = 32;
const SUSPECT: f64 = pow2(20);
/// Up to this order, the invariant factors are worth their cost for a suspect cluster. Up to
/// [`FREE_ORDER`] they are so for any.
const FACTORED_ORDER: usize = 512;
/// The bits below the norm to which couplings are looked for, one depth after another.
const DEPTHS: [f64; 7] = [110.0, 220.0, 440.0, 880.0, 1760.0, 3520.0, 7040.0];

/// The number of vectors of each group that is known, and whether some rests on evidence.
pub fn by_evidence<'a>(
    solve: Solve<'_>,
    solved: &Solved<'_>,
    groups: &'a [Group],
    system: impl Fn() -> &'a System<'a>,
) -> Result<(Vec<Option<usize>>, bool), Halt> {
    let mut allowance = ELIMINATIONS * solved.eigenvalues.len().max(FREE_ORDER).pow(3);
    let (mut counts, mut rests_on_evidence) = (Vec::new(), false);
    for group in groups {
        let mut count = None;
        if solved.component.is_hermitian || group.is_distinct {
            count = Some(group.members.len());
        } else if group.may_be_one
            && is_suspect(solved, group)
            && let Some(root) = exact_root(&solved.eigenvalues, group)
            && let Some(left) = allowance.checked_sub(rows_of(solved, group).len().pow(3))
        {
            (allowance, count) = (left, nullity_at(solve, solved, group, &root)?);
            rests_on_evidence |= count > Some(1);
        }
        counts.push(count);
    }
    let open =
        Vec::from_iter((0..groups.len()).filter(|&g| groups[g].may_be_one && counts[g].is_none()));
    let (n, has_suspect) = (
        solved.eigenvalues.len(),
        open.iter().any(|&g| is_suspect(solved, &groups[g])),
    );
    let evidence = Evidence::new(|| solved.component.exact(0..n, solve.input), 0);
    if !open.is_empty()
        && n <= if has_suspect {
            FACTORED_ORDER
        } else {
            FREE_ORDER
        }
        && let Some(roots) = evidence.multiple_roots(has_suspect && n <= FREE_ORDER, solve.exec)?
    {
        let census = Census::new(solved, groups, &counts, roots);
        let defects = match census.forced(&open) {
            Some(defects) => Some(defects),
            None => solve.exec.within(solve.control.budget(), || {
                census.measured(&open, system(), solve)
            })?,
        };
        for (&g, defect) in open.iter().zip(defects.into_iter().flatten()) {
            counts[g] = Some(groups[g].members.len() - defect);
            rests_on_evidence |= counts[g] > Some(1);
        }
    }
    Ok((counts, rests_on_evidence))
}

/// The multiple roots that are not yet given to a group. A root's defect is the number of vectors
/// that it lacks.
struct Census<'a> {
    solved: &'a Solved<'a>,
    groups: &'a [Group],
    roots: Vec<MultipleRoot>,
    /// Whether each group without a count is one of them.
    are_single: bool,
}

impl<'a> Census<'a> {
    fn new(
        solved: &'a Solved<'a>,
        groups: &'a [Group],
        counts: &[Option<usize>],
        mut roots: Vec<MultipleRoot>,
    ) -> Self {
        let mut sizes = Vec::new();
        for (group, count) in groups.iter().zip(counts).filter(|g| !g.0.is_distinct) {
            let multiplicity = group.members.len();
            for _ in 0..group.copies {
                let known = count.map(|vectors| MultipleRoot {
                    multiplicity,
                    vectors,
                });
                match roots.iter().position(|&root| Some(root) == known) {
                    Some(place) => _ = roots.remove(place),
                    None => sizes.push(multiplicity),
                }
            }
        }
        sizes.sort_unstable();
        let are_single = roots.iter().map(|root| root.multiplicity).eq(sizes);
        Self {
            solved,
            groups,
            roots,
            are_single,
        }
    }

    /// The defects of the `open` groups, if it does not matter which root is which.
    fn forced(&self, open: &[usize]) -> Option<Vec<usize>> {
        let defect = |&g: &usize| {
            let size = self.groups[g].members.len();
            let fits = |root: &&MultipleRoot| {
                root.multiplicity == size || (root.multiplicity < size && !self.are_single)
            };
            let mut defects = self
                .roots
                .iter()
                .filter(fits)
                .map(|root| root.multiplicity - root.vectors);
            let first = if self.are_single { defects.next()? } else { 0 };
            defects.all(|defect| defect == first).then_some(first)
        };
        open.iter().map(defect).collect()
    }

    /// Whether each group with a rank can be one of the roots, and the other roots fit in the groups
    /// that hold several.
    fn is_explained_by(&self, groups: &[&Group], ranks: &[Option<usize>]) -> bool {
        let (mut roots, mut mixed) = (self.roots.clone(), Vec::new());
        for (group, rank) in groups
            .iter()
            .zip(ranks)
            .flat_map(|both| std::iter::repeat_n(both, both.0.copies))
        {
            let multiplicity = group.members.len();
            let Some(rank) = rank else {
                mixed.push(multiplicity);
                continue;
            };
            let own = MultipleRoot {
                multiplicity,
                vectors: multiplicity - rank,
            };
            match roots.iter().position(|&root| root == own) {
                Some(place) => _ = roots.remove(place),
                None => return false,
            }
        }
        let fits = |root: &MultipleRoot| {
            root.vectors == root.multiplicity || mixed.iter().any(|&size| size > root.multiplicity)
        };
        roots.iter().all(fits)
    }

    /// The defects of the `open` groups, as ranks of their couplings. Those show one by one with the
    /// depth, until they are all that the evidence has. What stays hidden goes to the groups
    /// that hold several roots.
    fn measured(
        &self,
        open: &[usize],
        system: &'a System<'a>,
        solve: Solve<'_>,
    ) -> Result<Vec<usize>, Halt> {
        let (groups, exec) = (
            Vec::from_iter(open.iter().map(|&g| &self.groups[g])),
            solve.exec,
        );
        let subspace =
            |group: &&'a Group| Subspace::new(system, self.solved, group, solve.input.is_complex);
        let mut subspaces = Vec::from_iter(groups.iter().map(subspace));
        let total: usize = self
            .roots
            .iter()
            .map(|root| root.multiplicity - root.vectors)
            .sum();
        let mut ranks = vec![Some(0); groups.len()];
        for depth in DEPTHS {
            for (subspace, rank) in subspaces
                .iter_mut()
                .zip(&mut ranks)
                .filter(|both| both.1.is_some())
            {
                subspace.deepen(depth, exec);
                *rank = subspace.rank(exec);
            }
            exec.check()?;
            if self.is_explained_by(&groups, &ranks) {
                break;
            }
        }
        let shown = groups
            .iter()
            .zip(&ranks)
            .map(|(group, rank)| group.copies * rank.unwrap_or(0));
        let mut hidden = total.saturating_sub(shown.sum());
        let defect = |(group, rank): (&&Group, Option<usize>)| {
            rank.unwrap_or_else(|| {
                let defect = (hidden / group.copies).min(group.members.len() - 1);
                hidden -= defect * group.copies;
                defect
            })
        };
        Ok(groups.iter().zip(ranks).map(defect).collect())
    }
}

/// The rows from the first block that a group meets to the last.
fn rows_of(solved: &Solved<'_>, Group { by_block, .. }: &Group) -> Range<usize> {
    let rows = |at: usize| &solved.component.parts[by_block[at].0].rows;
    rows(0).start..rows(by_block.len() - 1).end
}

/// The number of vectors of a group, if all its members are this root.
fn nullity_at(
    Solve { input, exec, .. }: Solve<'_>,
    solved: &Solved<'_>,
    group: &Group,
    root: &Root,
) -> Result<Option<usize>, Halt> {
    let evidence = Evidence::new(|| solved.component.exact(rows_of(solved, group), input), 0);
    let (nullity, size) = (evidence.nullity(root, exec)?, group.members.len());
    let are_exact = group
        .members
        .iter()
        .all(|&k| solved.eigenvalues[k].error.is_zero());
    // Members that only agree to the last bit have vectors of their own.
    let is_one =
        nullity >= size || (nullity > 0 && (are_exact || evidence.has_root(root, size, exec)?));
    Ok(is_one.then_some(nullity.min(size)))
}

/// The eigenvalue of a cluster, if it may be exactly what a member says.
fn exact_root(all: &[Eigenvalue], group: &Group) -> Option<Root> {
    let members = group.members.iter().map(|&k| &all[k]);
    let best = members.min_by(|a, b| a.error.total_cmp(b.error))?;
    let double = Long::from(best.value().approx());
    match best.value() {
        _ if best.is_infinite() => Some(Root::Infinite),
        value if best.error.is_zero() => Some(Root::At(value.clone())),
        value => (value.minus(&double).abs() <= 16.0 * best.error).then_some(Root::At(double)),
    }
}

/// Whether a cluster may be defective. One tight disc in a well-conditioned basis can be so only by
/// a coupling below the last bit, or one that scaling hides: the evidence was then asked for its value.
fn is_suspect(solved: &Solved<'_>, group: &Group) -> bool {
    let [(block, columns)] = &group.by_block[..] else {
        return true;
    };
    let Some(basis) = solved.certificates(*block).last().map(|last| last.basis()) else {
        return true;
    };
    let is_plain = |(&k, &column): (&usize, &usize)| {
        let e = &solved.eigenvalues[k];
        e.has_vector && !e.rests_on_evidence() && basis.omega()[column] <= SUSPECT
    };
    basis.order() <= SMALL_ORDER || !group.members.iter().zip(columns).all(is_plain)
}
