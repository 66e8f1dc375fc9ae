//! How many independent vectors each cluster has, where the evidence can tell.

use super::columns::Group;
use crate::evidence::{Evidence, Root};
use crate::refine::{Eigenvalue, Standing};
use crate::separate::Solved;
use crate::solve::Solve;
use nj_dense::float::{modulus, pow2};
use nj_dense::{Halt, Long};
use std::ops::Range;

/// Ranks modulo primes may cost this many eliminations of the component, or of one of [`FREE_ORDER`].
pub const ELIMINATIONS: usize = 4;
pub const FREE_ORDER: usize = 160;
/// Up to this order, and above this condition number, even a tight disc is asked for its rank.
const SMALL_ORDER: usize = 32;
const SUSPECT: f64 = pow2(20);

/// The number of vectors of each group that is known, and whether some rests on evidence.
pub fn by_evidence(
    solve: Solve<'_>,
    solved: &Solved<'_>,
    groups: &[Group],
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
    Ok((counts, rests_on_evidence))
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
        .all(|&k| solved.eigenvalues[k].error == 0.0);
    // Members that only agree to the last bit have vectors of their own.
    let is_one =
        nullity >= size || (nullity > 0 && (are_exact || evidence.has_root(root, size, exec)?));
    Ok(is_one.then_some(nullity.min(size)))
}

/// The eigenvalue of a cluster, if it may be exactly what a member says.
fn exact_root(all: &[Eigenvalue], group: &Group) -> Option<Root> {
    let members = group.members.iter().map(|&k| &all[k]);
    let best = members.min_by(|a, b| a.error.total_cmp(&b.error))?;
    let double = Long::from(best.value().hi());
    match best.standing {
        Standing::Infinite => Some(Root::Infinite),
        _ if best.error == 0.0 => Some(Root::At(best.value().clone())),
        _ => {
            (modulus(best.value().minus(&double)) <= 16.0 * best.error).then_some(Root::At(double))
        }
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
        e.has_vector && e.standing == Standing::Proven && basis.omega()[column] <= SUSPECT
    };
    basis.order() <= SMALL_ORDER || !group.members.iter().zip(columns).all(is_plain)
}
