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
use crate::subspace::orthonormal::Bits;
use crate::subspace::place::not_converged;
use nj_dense::Mag;

/// A residual is at the level of rounding up to so many units of the last bit, and as many more for
/// each unit of √n. That is what products in the same precision leave.
const ROUNDINGS: [f64; 2] = [8.0, 0.5];
/// No budget reaches vectors of more bits than these.
const MOST_BITS: f64 = 4e6;

/// A form, with the column of the eigenvalue in each of its places and the rank of that.
pub struct Factored {
    pub form: Form,
    pub columns: Vec<usize>,
    pub ranks: Vec<usize>,
}

pub enum Outcome {
    Done(Box<Factored>),
    /// These columns are different eigenvalues that agree to the last bit, and must be told apart.
    Crowded(Vec<usize>),
}

/// `values` are the eigenvalues of the component as they are returned.
pub fn factor(solve: Solve<'_>, sets: &Sets<'_>, values: &[Eigenvalue]) -> Result<Outcome, Error> {
    let (solved, exec) = (sets.solved, solve.exec);
    let mut ordered = sets.by_block();
    let keeps_blocks = ordered.is_sorted_by_key(|set| sets.block_of(set[0]));
    if !keeps_blocks {
        ordered = sets.whole();
    }
    let layout = Layout::new(&solved.eigenvalues, &ordered, sets.is_complex);
    let wanted = f64::from(solve.wanted.format().bits());
    let given = wanted + cancelling_bits(solved, 0..values.len());
    let (a, exponent) = normalised(solve.input.on(&solved.component.rows).a);
    let matrix = Matrix {
        a,
        exponent,
        is_hermitian: solved.component.is_hermitian,
        bits: Bits { given, wanted },
        exec,
    };
    let diagonal = Vec::from_iter(layout.columns.iter().map(|&k| values[k].value().clone()));
    let tolerance =
        Mag::exp2(-wanted) * (ROUNDINGS[0] + ROUNDINGS[1] * (values.len() as f64).sqrt());
    let (mut bits, mut limit) = (matrix.bits, u64::MAX);
    while bits.given < MOST_BITS {
        let depth = Depth {
            bits: bits.given,
            margin: 0.5 * bits.given,
            is_hopeful: limit == u64::MAX,
        };
        let attempt = || {
            let found = nested(solve, solved, (&layout, keeps_blocks), (depth, bits))?;
            let form = found.z.map(|z| matrix.form(z, &diagonal, &layout.pairs()));
            Ok((form, found.distinct))
        };
        let Some((form, mut distinct)) = exec.within(limit, attempt)? else {
            break;
        };
        if let Some(form) = form.filter(|form| form.residual <= tolerance) {
            let ranks = sets.common_ranks(&ordered);
            return Ok(Outcome::Done(Box::new(Factored {
                form,
                ranks: layout.columns.iter().map(|&k| ranks[k]).collect(),
                columns: layout.columns,
            })));
        }
        distinct.retain(|&k| !is_multiple(&solved.eigenvalues, k));
        if !distinct.is_empty() && !depth.is_hopeful {
            return Ok(Outcome::Crowded(distinct));
        }
        (bits.given, limit) = (2.0 * bits.given, solve.control.budget());
    }
    Err(not_converged(solve, "the Schur vectors did not converge"))
}

/// Whether a value is known to be that of its whole disc, so that no refinement would split it.
fn is_multiple(all: &[Eigenvalue], k: usize) -> bool {
    all[k].error.is_zero() || all[k].claim.is_some_and(|claim| claim.is_one())
}
