//! The Schur form of one component, in more and more bits until its residual is only rounding.

use super::form::{Form, Matrix};
use super::nested::nested;
use super::order::Sets;
use crate::error::Error;
use crate::polish::invariant::{Depth, cancelling_bits};
use crate::reduce::normalised;
use crate::refine::Eigenvalue;
use crate::solve::Solve;
use crate::subspace::layout::Layout;
use crate::subspace::orthonormal::{Bits, orthonormal};
use crate::subspace::place::{first_limit, not_converged};
use nj_certify::subspace::Span;
use nj_dense::{Halt, Long, Mag};
use nj_schur::unitary::sort_blocks;
use std::ops::Range;

/// A residual is at the level of rounding up to so many units of the last bit, and so many more for
/// each unit of √n: what products in the same precision leave, or what swaps of all blocks do.
const ROUNDINGS: f64 = 8.0;
const OF_PRODUCTS: f64 = 0.5;
const OF_SWAPS: f64 = 1.5;
/// A smaller residual than this shows how many bits were missing.
const TELLING_RESIDUAL: f64 = 1.0 / 64.0;
/// The next attempt has so many more than those.
const SPARE_BITS: f64 = 32.0;
/// A cluster has this share more bits than the rest, so that its staircase can tell noise from entries.
const MARGIN_SHARE: f64 = 0.25;
/// No budget reaches vectors of more bits than these.
const MOST_BITS: f64 = 4e6;

/// A form, with the column of the eigenvalue in each of its places and the rank of that.
pub struct Factored {
    pub form: Form,
    pub columns: Vec<usize>,
    pub ranks: Vec<usize>,
    /// The first places of its 2×2 blocks.
    pairs: Vec<usize>,
}

pub enum Outcome {
    Done(Box<Factored>),
    /// These columns are different eigenvalues that agree to the last bit, and must be told apart.
    Crowded(Vec<usize>),
}

/// `values` are the eigenvalues of the component as they are returned.
///
/// Blocks that keep their order need no vectors of the whole, which can be far worse conditioned
/// than their own. For doubles it is then cheapest to swap the values into their places.
pub fn factor(solve: Solve<'_>, sets: &Sets<'_>, values: &[Eigenvalue]) -> Result<Outcome, Error> {
    let component = sets.solved.component;
    let (a, exponent) = normalised(solve.input.on(&component.rows).a);
    let task = Task {
        solve,
        sets,
        values,
        matrix: Matrix {
            a: &a,
            exponent,
            is_hermitian: component.is_hermitian,
            bits: Bits::of_result(solve.wanted),
            exec: solve.exec,
        },
    };
    let mut by_block = sets.by_block();
    if by_block.is_sorted_by_key(|set| sets.block_of(set[0])) {
        return task.in_enough_bits(&by_block, true);
    }
    if task.matrix.bits.is_double() {
        by_block.sort_by_key(|set| sets.block_of(set[0]));
        let unsorted = match task.in_enough_bits(&by_block, true)? {
            Outcome::Done(unsorted) => unsorted,
            crowded => return Ok(crowded),
        };
        if let Some(sorted) = task.swapped(*unsorted)? {
            return Ok(Outcome::Done(sorted.into()));
        }
    }
    task.in_enough_bits(&sets.whole(), false)
}

struct Task<'a> {
    solve: Solve<'a>,
    sets: &'a Sets<'a>,
    values: &'a [Eigenvalue],
    matrix: Matrix<'a>,
}

impl Task<'_> {
    /// The form with these sets in this order, which `keeps_blocks` in theirs or not.
    fn in_enough_bits(&self, sets: &[Vec<usize>], keeps_blocks: bool) -> Result<Outcome, Error> {
        let (solve, solved, mut matrix) = (self.solve, self.sets.solved, self.matrix);
        let layout = Layout::new(&solved.eigenvalues, sets, self.sets.is_complex);
        let (diagonal, pairs) = (self.diagonal(&layout.columns), layout.pairs());
        let tolerance = self.tolerance(OF_PRODUCTS);
        // Values that were refined further have closer neighbours, or were crowded for want of bits.
        let goals = solved
            .refinements
            .iter()
            .flatten()
            .map(|block| f64::from(block.goal.bits - 1));
        matrix.bits.given =
            goals.fold(matrix.bits.given, f64::max) + cancelling_bits(solved, 0..diagonal.len());
        while matrix.bits.given < MOST_BITS {
            let (bits, is_first) = (matrix.bits, matrix.bits.may_be_plain);
            let depth = Depth {
                bits: bits.given,
                margin: MARGIN_SHARE * bits.given,
                is_hopeful: is_first,
            };
            let attempt = || {
                let found = nested(solve, solved, (&layout, keeps_blocks), (depth, bits))?;
                Ok((
                    found.z.map(|z| matrix.form(z, &diagonal, &pairs)),
                    found.distinct,
                ))
            };
            let limit = if is_first {
                first_limit(solve)
            } else {
                solve.control.budget()
            };
            let Some((form, mut distinct)) = solve.exec.within(limit, attempt)? else {
                break;
            };
            let residual = form.as_ref().map_or(Mag::INFINITY, |form| form.residual);
            if let Some(form) = form.filter(|_| residual <= tolerance) {
                let ranks = self.sets.common_ranks(sets);
                return Ok(Outcome::Done(Box::new(Factored {
                    form,
                    ranks: layout.columns.iter().map(|&k| ranks[k]).collect(),
                    columns: layout.columns,
                    pairs,
                })));
            }
            distinct.retain(|&k| !is_multiple(&solved.eigenvalues[k]));
            if !distinct.is_empty() && !is_first {
                return Ok(Outcome::Crowded(distinct));
            }
            matrix.bits.may_be_plain = false;
            matrix.bits.given += if residual < TELLING_RESIDUAL {
                ((residual / tolerance).log2() + SPARE_BITS).max(0.5 * bits.given)
            } else {
                bits.given
            };
        }
        Err(not_converged(solve, "the Schur vectors did not converge"))
    }

    /// The form in the order of its ranks, by swaps in double precision. `None` if that leaves more than
    /// rounding errors, as it does where a 2×2 block has sensitive values.
    fn swapped(&self, unsorted: Factored) -> Result<Option<Factored>, Halt> {
        let (Factored { form, pairs, .. }, exec) = (&unsorted, self.solve.exec);
        let (mut t, mut z) = (form.in_doubles(), form.z.hi().clone());
        let is_pair = |k: usize| pairs.binary_search(&k).is_ok();
        let starts = (0..t.rows()).filter(|&k| k == 0 || !is_pair(k - 1));
        let mut blocks = Vec::from_iter(starts.map(|k| k..k + 1 + usize::from(is_pair(k))));
        let rank = |rows: &Range<usize>| unsorted.ranks[rows.start];
        sort_blocks([&mut t, &mut z], &mut blocks, rank, exec);
        let Some(z) = orthonormal(Span::unproven(z.into()), self.matrix.bits, exec)? else {
            return Ok(None);
        };
        let before = Vec::from_iter(blocks.into_iter().flatten());
        let columns = Vec::from_iter(before.iter().map(|&k| unsorted.columns[k]));
        let pairs = Vec::from_iter((0..before.len()).filter(|&k| is_pair(before[k])));
        let form = (self.matrix).form(z.into_vectors(), &self.diagonal(&columns), &pairs);
        exec.check()?;
        Ok(
            (form.residual <= self.tolerance(OF_SWAPS)).then(|| Factored {
                form,
                columns,
                ranks: before.iter().map(|&k| unsorted.ranks[k]).collect(),
                pairs,
            }),
        )
    }

    fn diagonal(&self, columns: &[usize]) -> Vec<Long> {
        columns
            .iter()
            .map(|&k| self.values[k].value().clone())
            .collect()
    }

    fn tolerance(&self, growth: f64) -> Mag {
        Mag::exp2(-self.matrix.bits.wanted)
            * (ROUNDINGS + growth * (self.values.len() as f64).sqrt())
    }
}

/// Whether a value is known to be that of its whole disc, so that no refinement would split it.
fn is_multiple(e: &Eigenvalue) -> bool {
    e.error.is_zero() || e.claim.is_some_and(|claim| claim.is_one())
}
