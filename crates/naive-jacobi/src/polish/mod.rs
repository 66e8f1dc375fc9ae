//! Finds the vectors of each component against its whole matrix, and the condition numbers.
//!
//! Newton steps take each vector as far as it is wanted: `newton` has the loop, and `plan` every
//! heuristic. `nj-certify` gives all bounds. What the steps cannot give, `clusters` finds.

mod clusters;
mod columns;
mod conditions;
mod counts;
mod metric;
mod newton;
pub mod orthonormal;
mod plan;
mod residuals;
mod store;
mod subspace;

pub use metric::InMetric;

use crate::error::Error;
use crate::refine::Eigenvalue;
use crate::separate::Solved;
use crate::solve::Solve;
use columns::{Column, Group};
use newton::Corrector;
use nj_certify::vectors::{Side, Vectors};
use nj_dense::Halt;
use std::cell::LazyCell;
use store::Store;

/// What is known of the vectors. All lists go by column, through all components.
pub struct Polished {
    pub right: Vectors,
    pub left: Vectors,
    pub conditions: Vec<f64>,
    /// Whether each vector adds to the span of those before it in its cluster.
    pub is_independent: Vec<bool>,
    pub has_converged: bool,
    pub rests_on_evidence: bool,
}

impl Polished {
    /// Room for the vectors that are wanted.
    pub fn new(Solve { input, wanted, .. }: Solve<'_>) -> Self {
        let n = input.order;
        let bits = |side: Side| wanted.vector_bits(side)[1];
        Self {
            right: Vectors::new(n, n, bits(Side::Right)),
            left: Vectors::new(
                n,
                n,
                if wanted.left_vectors {
                    bits(Side::Left)
                } else {
                    0
                },
            ),
            conditions: vec![1.0; n],
            is_independent: vec![true; n],
            has_converged: true,
            rests_on_evidence: false,
        }
    }
}

/// The vectors of the `components`, whose `eigenvalues` stand side by side.
pub fn polish(
    solve: Solve<'_>,
    components: Vec<Solved<'_>>,
    eigenvalues: &[Eigenvalue],
) -> Result<Polished, Error> {
    let wanted = &metric::with_spare_bits(solve, &components);
    let solve = Solve { wanted, ..solve };
    let (mut polished, mut first) = (Polished::new(solve), 0);
    for solved in components.into_iter().filter(|_| solve.wanted.conditions) {
        match solved.component.rows[..] {
            [row] if !solve.input.is_pencil() => polished.set_isolated(solve, first, row),
            _ => polished.add(solve, &solved, first)?,
        }
        first += solved.eigenvalues.len();
    }
    if solve.wanted.orthonormal {
        orthonormal::make_unitary(solve, eigenvalues, &mut polished.right)?;
        polished.is_independent.fill(true);
        polished.conditions.fill(1.0);
        (0..first).for_each(|k| polished.copy_to_left(solve, k));
    }
    Ok(polished)
}

impl Polished {
    fn set_isolated(&mut self, solve: Solve<'_>, k: usize, row: usize) {
        if needs_right_vectors(solve, true) {
            self.right.set_isolated(k, row);
            self.copy_to_left(solve, k);
        }
    }

    fn copy_to_left(&mut self, solve: Solve<'_>, k: usize) {
        if solve.wanted.left_vectors {
            self.left.copy_from(k, &self.right);
        }
    }

    /// Takes in a component whose columns begin at `first`.
    fn add(&mut self, solve: Solve<'_>, solved: &Solved<'_>, first: usize) -> Result<(), Halt> {
        let (component, own) = (solved.component, first..first + solved.eigenvalues.len());
        let (whole, exponent, [right_powers, left_powers]) = component.whole(solve.input);
        let groups = Group::all_of(solve, solved);
        let corrector =
            |side, powers| Corrector::new(solve, solved, (&whole, exponent), side, powers);
        let right = LazyCell::new(|| corrector(Side::Right, right_powers));
        let left = LazyCell::new(|| corrector(Side::Left, left_powers));
        let (mut counts, rests_on_evidence) =
            counts::by_evidence(solve, solved, &groups, || &right.system)?;
        self.rests_on_evidence |= rests_on_evidence;
        let columns = columns::of(solve, solved, (&groups, &counts), exponent);
        let sides = || [&*right, &*left];
        conditions::estimate(
            solve,
            solved,
            &columns,
            sides,
            &mut self.conditions[own.clone()],
        )?;

        // Without right vectors, those of the clusters still tell whether they are independent.
        let are_kept = needs_right_vectors(solve, component.is_hermitian);
        let is_needed = |column: &&Column<'_>| {
            are_kept || (column.origin.cluster.is_some() && !component.is_hermitian)
        };
        let needed = Vec::from_iter(columns.iter().filter(is_needed).copied());
        let mut right_store = Store::new(solve, solved, first, Side::Right, &mut self.right);
        if !needed.is_empty() {
            let (doubtful, has_converged) = right.correct(needed, &mut right_store)?;
            self.has_converged &= has_converged;
            if component.is_hermitian {
                clusters::make_orthonormal(solve, &groups, &doubtful, &mut right_store)?;
            } else if !solve.wanted.orthonormal {
                self.has_converged &=
                    right.find_by_subspaces(solved, (&groups, &mut counts), &mut right_store)?;
                let groups_and_counts = (&groups[..], &mut counts[..]);
                clusters::mend(
                    solve,
                    groups_and_counts,
                    &doubtful,
                    are_kept,
                    &mut right_store,
                )?;
                let is_independent = &mut self.is_independent[own.clone()];
                clusters::mark_dependent(solve, (&groups, &counts), &right_store, is_independent);
            }
        }
        if component.is_hermitian {
            own.for_each(|k| self.copy_to_left(solve, k));
        } else if solve.wanted.left_vectors && !solve.wanted.orthonormal {
            let mut store = Store::new(solve, solved, first, Side::Left, &mut self.left);
            let (doubtful, has_converged) = left.correct(columns, &mut store)?;
            self.has_converged &= has_converged;
            self.has_converged &=
                left.find_by_subspaces(solved, (&groups, &mut counts), &mut store)?;
            clusters::mend(solve, (&groups, &mut counts), &doubtful, true, &mut store)?;
            clusters::make_dual(solve, (&groups, &counts), &right_store, &mut store)?;
        }
        Ok(())
    }
}

/// Whether all right vectors of a component are needed. Those of a Hermitian one are its left ones too.
fn needs_right_vectors(Solve { wanted, .. }: Solve<'_>, is_hermitian: bool) -> bool {
    wanted.vectors || wanted.orthonormal || (wanted.left_vectors && is_hermitian)
}
