//! How many independent vectors each cluster has, where the evidence can tell.

use super::columns::Group;
use super::subspace::Subspace;
use crate::evidence::{Census, Evidence, Repeat, Root, VectorCount};
use crate::input::Input;
use crate::refine::Eigenvalue;
use crate::separate::Solved;
use crate::solve::Solve;
use nj_certify::Problem;
use nj_certify::vectors::System;
use nj_dense::float::pow2;
use nj_dense::{Halt, Long, c64};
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
    let is_full = |group: &Group| solved.component.is_hermitian || group.is_distinct;
    let mut allowance = ELIMINATIONS * solved.eigenvalues.len().max(FREE_ORDER).pow(3);
    let mut counts = vec![None; groups.len()];
    let may_lack = |&g: &usize| groups[g].may_be_one && !is_full(&groups[g]);
    let mut open = Vec::from_iter((0..groups.len()).filter(may_lack));
    for &g in open.iter().filter(|&&g| is_suspect(solved, &groups[g])) {
        if let Some(root) = exact_root(&solved.eigenvalues, &groups[g])
            && let Some(left) = allowance.checked_sub(rows_of(solved, &groups[g]).len().pow(3))
        {
            (allowance, counts[g]) = (left, vectors_at(solve, solved, &groups[g], &root)?);
        }
    }
    open.retain(|&g| counts[g].is_none());
    let open_groups = Vec::from_iter(open.iter().map(|&g| &groups[g]));
    if let Some(census) = census(solve, solved, (groups, &counts), &open_groups)? {
        let measure = || measured(solve, solved, &census, &open_groups, system());
        // The steps on the vectors need the other half of what is left.
        let limit = solve.exec.work().midpoint(solve.control.budget());
        let found = match census.forced() {
            Some(found) => Some(found),
            None => solve.exec.within(limit, measure)?,
        };
        for (&g, count) in open.iter().zip(found.into_iter().flatten()) {
            counts[g] = Some(count);
        }
    }
    let number = |(group, count): (&Group, &Option<VectorCount>)| match is_full(group) {
        true => Some(group.members.len()),
        false => count.map(VectorCount::get),
    };
    let rests_on_evidence = counts.iter().flatten().any(|count| count.is_a_claim());
    Ok((
        groups.iter().zip(&counts).map(number).collect(),
        rests_on_evidence,
    ))
}

/// The census for the `open` groups, where it is worth its cost.
fn census(
    Solve { input, exec, .. }: Solve<'_>,
    solved: &Solved<'_>,
    (groups, counts): (&[Group], &[Option<VectorCount>]),
    open: &[&Group],
) -> Result<Option<Census>, Halt> {
    let has_suspect = open.iter().any(|group| is_suspect(solved, group));
    let n = solved.eigenvalues.len();
    if open.is_empty()
        || n > if has_suspect {
            FACTORED_ORDER
        } else {
            FREE_ORDER
        }
    {
        return Ok(None);
    }
    let repeat = |group: &Group| Repeat {
        size: group.members.len(),
        copies: group.copies,
    };
    let all = groups.iter().zip(counts).filter(|both| !both.0.is_distinct);
    Evidence::new(|| solved.component.exact(0..n, input), 0).census(
        all.map(|(group, &count)| (repeat(group), count)),
        open.iter().map(|group| repeat(group)).collect(),
        has_suspect && n <= FREE_ORDER,
        exec,
    )
}

/// The counts of the `open` groups, from the ranks of their couplings. Those show one by one with the
/// depth, until they are all that the census has.
fn measured<'a>(
    Solve { input, exec, .. }: Solve<'_>,
    solved: &Solved<'_>,
    census: &Census,
    open: &[&'a Group],
    system: &'a System<'a>,
) -> Result<Vec<VectorCount>, Halt> {
    let subspace = |group: &&'a Group| Subspace::new(system, solved, group, input.is_complex);
    let mut subspaces = Vec::from_iter(open.iter().map(subspace));
    let mut ranks = vec![Some(0); open.len()];
    for depth in DEPTHS {
        let all = subspaces.iter_mut().zip(&mut ranks);
        for (subspace, rank) in all.filter(|both| both.1.is_some()) {
            subspace.deepen(depth, exec);
            *rank = subspace.rank(exec);
        }
        exec.check()?;
        if census.is_explained_by(&ranks) {
            break;
        }
    }
    Ok(census.shared_out(&ranks))
}

/// The rows from the first block that a group meets to the last.
fn rows_of(solved: &Solved<'_>, Group { by_block, .. }: &Group) -> Range<usize> {
    let rows = |at: usize| &solved.component.parts[by_block[at].0].rows;
    rows(0).start..rows(by_block.len() - 1).end
}

/// The blocks on the paths from one member of a group to another. No others bear on its vectors' number.
fn linking_part(solved: &Solved<'_>, group: &Group, input: &Input<'_>) -> Problem {
    let (rows, members) = (rows_of(solved, group), &group.by_block);
    let whole = solved.component.exact(rows.clone(), input);
    let parts = members[0].0..=members[members.len() - 1].0;
    let in_whole = |a: usize| {
        let own = &solved.component.parts[a].rows;
        own.start - rows.start..own.end - rows.start
    };
    if members.len() == parts.clone().count() {
        return whole;
    }
    let is_member = |a: usize| members.binary_search_by_key(&a, |block| block.0).is_ok();
    let [mut is_led_to, mut leads_on] = [(); 2].map(|()| vec![false; rows.len()]);
    let guide = whole.a.guide();
    let rows_in = |a: usize| {
        let (guide, above) = (&guide, 0..in_whole(a).start);
        in_whole(a).flat_map(move |j| above.clone().filter(move |&i| guide.get(i, j) != c64::ZERO))
    };
    for a in parts.clone() {
        let is_reached = is_member(a) || rows_in(a).any(|i| is_led_to[i]);
        is_led_to[in_whole(a)].fill(is_reached);
    }
    for a in parts.rev() {
        let is_reached = is_member(a) || leads_on[in_whole(a)].contains(&true);
        leads_on[in_whole(a)].fill(is_reached);
        if is_reached {
            rows_in(a).for_each(|i| leads_on[i] = true);
        }
    }
    let linking = Vec::from_iter((0..rows.len()).filter(|&i| is_led_to[i] && leads_on[i]));
    Problem::new(whole.a.on(&linking), None)
}

/// The number of vectors of a group, if all its members are this root.
fn vectors_at(
    Solve { input, exec, .. }: Solve<'_>,
    solved: &Solved<'_>,
    group: &Group,
    root: &Root,
) -> Result<Option<VectorCount>, Halt> {
    let is_exact = |&k: &usize| solved.eigenvalues[k].error.is_zero();
    let (size, are_exact) = (group.members.len(), group.members.iter().all(is_exact));
    Evidence::new(|| linking_part(solved, group, input), 0).vectors_at(root, size, are_exact, exec)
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
