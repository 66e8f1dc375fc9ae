//! An orthonormal basis for some eigenvalues, taken to more bits until its bound is small.

use super::echelon::Elimination;
use super::layout::{Layout, all_sets};
use super::orthonormal::{Bits, restored};
use super::place::first_limit;
use crate::polish::invariant::{Bases, Depth, cancelling_bits};
use crate::refine::Eigenvalue;
use crate::separate::Solved;
use crate::solve::Solve;
use nj_certify::subspace::Span;
use nj_dense::{Exec, Halt, Mag, Mat, Wide};

/// The distance of a basis is to be this many bits below the last of the result.
const SPARE_BITS: f64 = 4.0;
/// The bound exceeds the error by about so many bits where nothing is ill conditioned.
const OVERESTIMATE_BITS: f64 = 24.0;
/// A round whose bound is of use, and gains less than this factor, has met the limit of the certificates,
/// or of the uncertain entries.
const LEAST_GAIN: f64 = 0.5;
/// So many rounds in a row may give no bound, or no better one.
const IDLE_ROUNDS: usize = 2;

/// A basis for some of the eigenvalues of one component.
pub struct Found {
    /// `None` if no attempt gave independent vectors.
    pub span: Option<Span>,
    /// Whether its bound is as small as wanted.
    pub is_finished: bool,
}

/// Whether the basis for the eigenvalues that `are_chosen` needs complex numbers.
pub fn is_complex(solve: Solve<'_>, all: &[Eigenvalue], are_chosen: &[bool]) -> bool {
    solve.input.is_complex || (0..all.len()).any(|k| are_chosen[k] != are_chosen[all[k].partner])
}

/// The basis for the eigenvalues that `are_chosen`, which must be whole clusters, and one at least.
pub fn find(solve: Solve<'_>, solved: &Solved<'_>, are_chosen: &[bool]) -> Result<Found, Halt> {
    let (all, exec) = (&solved.eigenvalues, solve.exec);
    if are_chosen.iter().all(|&is_chosen| is_chosen) {
        return Ok(Found {
            span: Some(Span::whole(all.len(), false)),
            is_finished: true,
        });
    }
    let mut sets = all_sets(all);
    sets.retain(|set| are_chosen[set[0]]);
    let layout = Layout::new(all, &sets, is_complex(solve, all, are_chosen));
    let wanted = Bits::of_result(solve.wanted).wanted + SPARE_BITS;
    let cancelling = cancelling_bits(solved, layout.columns.iter().copied());
    let mut depth = Depth {
        bits: wanted + cancelling + OVERESTIMATE_BITS,
        margin: 0.0,
        is_hopeful: !solve.input.is_uncertain,
    };
    let (mut best, mut least, mut idle, mut limit) = (None, Mag::INFINITY, 0, first_limit(solve));
    let goal = Mag::exp2(-wanted);
    while least > goal && idle <= IDLE_ROUNDS {
        let Some(span) = exec.within(limit, || attempt(solve, solved, &layout, depth, wanted))?
        else {
            break;
        };
        let distance = span.as_ref().map_or(Mag::INFINITY, Span::distance);
        idle = if distance < LEAST_GAIN * least {
            0
        } else {
            idle + 1
        };
        if span.is_some() && distance <= least {
            (best, least) = (span, distance);
        }
        let shortfall = Some((distance / goal).log2()).filter(|bits| bits.is_finite());
        depth.bits += shortfall.map_or(depth.bits, |bits| bits + OVERESTIMATE_BITS);
        (depth.is_hopeful, limit) = (false, solve.control.budget());
    }
    Ok(Found {
        span: best,
        is_finished: least <= goal,
    })
}

fn attempt(
    solve: Solve<'_>,
    solved: &Solved<'_>,
    layout: &Layout,
    depth: Depth,
    wanted: f64,
) -> Result<Option<Span>, Halt> {
    let (whole, exponent, [powers, _]) = solved.component.whole(solve.input);
    let bases = Bases::of_whole(solve, solved, (&whole, exponent), &layout.computed, depth)?;
    if !bases.vectors.norm().is_finite() {
        return Ok(None);
    }
    let span = bases.enclosed(solve, solved, (&whole, exponent), depth);
    let mut span = span.arranged(&layout.picks, layout.is_complex);
    let bits = Bits {
        given: depth.bits,
        wanted: wanted + OVERESTIMATE_BITS,
        may_be_plain: false,
    };
    if bits.call_for_elimination(&powers) {
        span.level();
        let Some(factor) = conditioning(span.vectors(), &powers, bits.given, solve.exec)? else {
            return Ok(None);
        };
        span = span.times(&factor, bits.given, solve.exec);
    }
    restored(span, (solved.component, &powers), bits, solve.exec)
}

/// A Y for which XY is well conditioned once its rows are scaled by the `powers`.
fn conditioning(x: &Wide, powers: &[i32], bits: f64, exec: &Exec) -> Result<Option<Wide>, Halt> {
    let (rows, count, complex) = (x.hi().rows(), x.hi().cols(), x.hi().is_complex());
    let mut both = Wide::from(Mat::zeros(rows + count, count, complex));
    both.assign_block(0..rows, 0, x);
    both.assign_block(rows..rows + count, 0, &Mat::identity(count, complex).into());
    let elimination = Elimination {
        rows,
        powers,
        noise: Mag::ZERO,
        bits,
        exec,
    };
    let echelon = elimination.of(both)?;
    let echelon = echelon.filter(|echelon| echelon.pivots.len() == count);
    Ok(echelon.map(|echelon| echelon.reduced.block(rows..rows + count, 0..count)))
}
