//! A unitary basis whose leading columns span invariant subspaces.

use super::staircase::staircase;
use crate::polish::invariant::{Bases, Depth, cancelling_bits};
use crate::separate::Solved;
use crate::solve::Solve;
use crate::subspace::echelon::Elimination;
use crate::subspace::layout::Layout;
use crate::subspace::orthonormal::{Bits, restored};
use nj_certify::subspace::Span;
use nj_dense::{Halt, Mag, Wide, wide};

pub struct Nested {
    /// `None` if the vectors came out dependent.
    pub z: Option<Wide>,
    /// The columns of the clusters that did not turn out to be one eigenvalue.
    pub distinct: Vec<usize>,
}

/// The basis of a component in this layout. If that `keeps_blocks` in their order, each block gives
/// its own columns, whatever it is coupled to.
pub fn nested(
    solve: Solve<'_>,
    solved: &Solved<'_>,
    (layout, keeps_blocks): (&Layout, bool),
    (depth, bits): (Depth, Bits),
) -> Result<Nested, Halt> {
    let (whole, exponent, [powers, _]) = solved.component.whole(solve.input);
    let mut bases = if keeps_blocks {
        Bases::of_blocks(solve, solved, &layout.computed, depth)?
    } else {
        Bases::of_whole(solve, solved, (&whole, exponent), &layout.computed, depth)?
    };
    let mut nested = Nested {
        z: None,
        distinct: Vec::new(),
    };
    let couplings = bases.sets.iter().flat_map(|set| &set.coupling);
    if !couplings
        .chain([&bases.vectors])
        .all(|x| x.norm().is_finite())
    {
        return Ok(nested);
    }
    nested.distinct = order_clusters(solve, solved, &mut bases, depth)?;
    let mut span = Span::unproven(bases.vectors).arranged(&layout.picks, layout.is_complex);
    if bits.call_for_elimination(&powers) {
        let elimination = Elimination {
            rows: whole.order(),
            powers: &powers,
            noise: Mag::ZERO,
            bits: bits.given,
            exec: solve.exec,
        };
        let echelon = elimination.of(span.into_vectors())?;
        let Some(echelon) = echelon.filter(|echelon| echelon.pivots.len() == whole.order()) else {
            return Ok(nested);
        };
        span = Span::unproven(echelon.nested);
    }
    nested.z =
        restored(span, (solved.component, &powers), bits, solve.exec)?.map(Span::into_vectors);
    Ok(nested)
}

/// Gives each cluster the basis in which its coupling is triangular. Gives the columns of those for
/// which that fails.
fn order_clusters(
    Solve { exec, .. }: Solve<'_>,
    solved: &Solved<'_>,
    Bases { vectors, sets }: &mut Bases,
    depth: Depth,
) -> Result<Vec<usize>, Halt> {
    let (rows, complex, mut distinct) =
        (vectors.hi().rows(), vectors.hi().is_complex(), Vec::new());
    for set in sets {
        let Some(coupling) = set.coupling.take() else {
            continue;
        };
        let bits = depth.bits + cancelling_bits(solved, set.members.iter().copied());
        let stairs = staircase(coupling, Mag::exp2(-depth.bits), depth.margin, exec)?;
        let own = vectors.block(0..rows, set.columns.clone());
        let mut own = wide::product(&own, &stairs.basis, bits, exec).value;
        own.truncate(bits + depth.margin);
        debug_assert_eq!(own.hi().is_complex(), complex);
        vectors.assign_block(0..rows, set.columns.start, &own);
        if !stairs.is_nilpotent {
            distinct.extend(&set.members);
        }
    }
    exec.check().map(|()| distinct)
}
