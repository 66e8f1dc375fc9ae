//! Which vectors are computed, from which pass, and how accurately.

use crate::refine::{Standing, serves};
use crate::separate::Solved;
use crate::solve::Solve;
use crate::spectrum::{cluster_columns, computed_for};
use nj_certify::Certificate;
use nj_certify::vectors::Origin;
use nj_dense::float::pow2;
use nj_dense::{Exec, Mag};
use std::ops::Range;

/// The closed classes of a Markov chain have rightmost eigenvalues this near each other, over its norm.
const ROUNDING_OF_A_CHAIN: f64 = pow2(-44);
/// Up to this Σω, plain products gain 21 bits or more in a step. Beyond it they take more slices.
const WELL_CONDITIONED: f64 = pow2(23);
/// With more members than this, a defective eigenvalue goes straight to a factorisation.
pub const FEW: usize = 8;

/// How accurate a vector must be.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// To the last bit of its length.
    Length,
    /// To the last bits of each entry.
    Entries,
    /// As one step leaves it, since its value only meets the tolerance.
    Residual,
    /// It is found in another way, if it is poor.
    Nothing,
    /// It comes from the subspace of its cluster.
    Subspace,
}

/// A vector that is computed. That of the conjugate value follows from it.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    /// Its place in the component.
    pub index: usize,
    pub origin: Origin<'a>,
    pub need: Need,
    /// The bits that it needs beyond the others.
    pub extra_bits: i32,
    pub is_complex: bool,
    /// Whether the steps can be expected to converge. In a cluster they do only if it is not defective.
    pub can_converge: bool,
}

/// The columns of a cluster.
pub struct Group {
    /// Ascending.
    pub members: Vec<usize>,
    /// The blocks that it meets, each with its own numbers for the columns.
    pub by_block: Vec<(usize, Vec<usize>)>,
    /// Two if its mirror image is another cluster, and otherwise one.
    pub copies: usize,
    /// Whether the members are known to be different eigenvalues.
    pub is_distinct: bool,
    /// Whether they are one eigenvalue, or agree to the last bit and may be so.
    pub may_be_one: bool,
    /// Whether its vectors come from its subspace, as they must to have many digits.
    pub is_by_subspace: bool,
}

impl Group {
    /// The clusters of a component, but for the mirror images of others.
    pub fn all_of(Solve { wanted, .. }: Solve<'_>, solved: &Solved<'_>) -> Vec<Self> {
        let all = &solved.eigenvalues;
        let in_block = |run: &[usize]| {
            let block = solved.part_of(run[0]);
            let start = solved.component.parts[block].rows.start;
            (block, run.iter().map(|k| k - start).collect())
        };
        let group = |members: Vec<usize>| {
            let runs = members.chunk_by(|&j, &k| solved.part_of(j) == solved.part_of(k));
            let by_block = Vec::from_iter(runs.map(in_block));
            let is_distinct = by_block.len() == 1 && members.iter().all(|&k| all[k].is_distinct());
            let are_resolved = members.iter().all(|&k| all[k].is_resolved());
            let has_own_way = solved.component.is_hermitian || wanted.orthonormal;
            Self {
                may_be_one: are_resolved && !is_distinct,
                is_by_subspace: are_resolved && wanted.digits.is_some() && !has_own_way,
                copies: 1 + usize::from(members.binary_search(&all[members[0]].partner).is_err()),
                members,
                by_block,
                is_distinct,
            }
        };
        let is_computed = |set: &Vec<usize>| set.iter().any(|&k| computed_for(all, k) == k);
        let sets = cluster_columns(all).into_iter().filter(is_computed);
        sets.map(group).collect()
    }
}

/// The columns of a component that was scaled down by 2 to this power, given its clusters and the
/// numbers of their vectors.
pub fn of<'g>(
    Solve { input, wanted, .. }: Solve<'_>,
    solved: &Solved<'_>,
    (groups, counts): (&'g [Group], &[Option<usize>]),
    exponent: i32,
) -> Vec<Column<'g>> {
    let (all, perron) = (&solved.eigenvalues, perron_columns(solved, exponent));
    let mut group_of = vec![None; if groups.is_empty() { 0 } else { all.len() }];
    for (g, group) in groups.iter().enumerate() {
        group.members.iter().for_each(|&k| group_of[k] = Some(g));
    }
    let is_spared = |g: usize| {
        let size = groups[g].members.len();
        size > FEW && counts[g].is_some_and(|count| count < size) && !wanted.orthonormal
    };
    let column = |k: usize| {
        let (e, group) = (&all[k], group_of.get(k).copied().flatten());
        // No other way gives a Hermitian matrix the vectors of a block.
        let has_start = e.is_resolved() || e.has_vector || solved.component.is_hermitian;
        let need = if group.is_some_and(|g| groups[g].is_by_subspace) {
            Need::Subspace
        } else if !has_start || group.is_some_and(is_spared) {
            Need::Nothing
        } else if perron.contains(&k) {
            Need::Entries
        } else if e.standing == Standing::Tolerated {
            Need::Residual
        } else if wanted.entrywise && group.is_none() {
            Need::Entries
        } else {
            Need::Length
        };
        Column {
            index: k,
            origin: origin(
                solved,
                k,
                group.map(|g| &groups[g]),
                wanted.digits.is_some(),
            ),
            need,
            extra_bits: wanted
                .grading
                .map_or(0, |grading| grading.extra_bits(e.value().abs())),
            can_converge: group.is_none() || (wanted.digits.is_some() && e.is_resolved()),
            is_complex: input.is_complex || !e.value().is_real(),
        }
    };
    let computed = (0..all.len()).filter(|&k| computed_for(all, k) == k);
    computed.map(column).collect()
}

/// A vector starts from the cheapest pass that serves it, unless it `is_long`.
pub fn origin<'g>(
    solved: &Solved<'_>,
    k: usize,
    group: Option<&'g Group>,
    is_long: bool,
) -> Origin<'g> {
    let block = solved.part_of(k);
    let column = k - solved.component.parts[block].rows.start;
    let passes = || solved.certificates(block);
    let (last, finest) = (passes().last(), passes().count().saturating_sub(1));
    let early = last
        .filter(|_| group.is_none() && !is_long)
        .and_then(|last| {
            let mut earlier = passes().take(finest);
            earlier.position(|earlier| serves(earlier, last, column))
        });
    let is_plain = |last: &Certificate| {
        !last.disc_of(column).has_blocks()
            && (is_long || last.basis().condition() <= WELL_CONDITIONED)
    };
    Origin {
        block,
        pass: early.unwrap_or(finest),
        column,
        cluster: group.map(|group| &group.by_block[..]),
        moves_value: group.is_none() || last.is_none_or(is_plain),
    }
}

/// The bits that products with a basis of this Σω need beyond those of a well-conditioned one.
pub fn lost_bits(condition: Mag) -> f64 {
    if condition > WELL_CONDITIONED {
        condition.log2()
    } else {
        0.0
    }
}

/// For a Metzler matrix, the rightmost eigenvalue of each block that may have the rightmost of all.
fn perron_columns(solved: &Solved<'_>, exponent: i32) -> Vec<usize> {
    let all = &solved.eigenvalues;
    let lead = |j: usize, k: usize| all[j].value().minus(all[k].value()).parts()[0];
    let rightmost = |rows: Range<usize>| rows.max_by(|&j, &k| lead(j, k).total_cmp(Mag::ZERO));
    let Some(top) = rightmost(
        0..if solved.component.is_metzler {
            all.len()
        } else {
            0
        },
    ) else {
        return Vec::new();
    };
    let blocks = solved.component.parts.iter();
    let each = blocks.filter_map(|part| rightmost(part.rows.clone()));
    each.filter(|&k| lead(top, k) <= Mag::new(ROUNDING_OF_A_CHAIN, exponent))
        .collect()
}

/// The columns in runs that are computed together.
pub fn panels<'c, 'g>(
    columns: &'c mut [Column<'g>],
    exec: &Exec,
) -> impl Iterator<Item = &'c [Column<'g>]> {
    let kind = |c: &Column<'_>| (c.is_complex, c.need, c.extra_bits, c.origin.pass);
    let width = 2 * exec.tuning.panel_columns;
    columns.sort_by_key(kind);
    let runs = columns.chunk_by(move |a, b| kind(a) == kind(b));
    runs.flat_map(move |run| run.chunks(run.len().div_ceil(run.len().div_ceil(width))))
}
