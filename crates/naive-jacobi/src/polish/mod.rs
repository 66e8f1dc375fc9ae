//! Finds the vectors of each component against its whole matrix, and the condition numbers.
//!
//! Newton steps take each vector as far as it is wanted: `newton` has the loop, and `plan` every
//! heuristic. `nj-certify` gives all bounds. What the steps cannot give, `clusters` finds.

mod clusters;
mod columns;
mod conditions;
mod counts;
pub mod invariant;
mod lengths;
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
    polish_kept(solve, components, eigenvalues, None)
}

/// The same, where only the vectors of a subset may be `kept`.
pub fn polish_kept(
    solve: Solve<'_>,
    components: Vec<Solved<'_>>,
    eigenvalues: &[Eigenvalue],
    kept: Option<&[bool]>,
) -> Result<Polished, Error> {
    let wanted = &metric::with_spare_bits(solve, &components);
    let solve = Solve { wanted, ..solve };
    let (mut polished, mut first) = (Polished::new(solve), 0);
    // A unitary basis is made from all vectors.
    let kept = kept.filter(|_| !wanted.orthonormal);
    for solved in components.into_iter().filter(|_| solve.wanted.conditions) {
        match solved.component.rows[..] {
            [row] if !solve.input.is_pencil() => polished.set_isolated(solve, first, row),
            _ => polished.add(solve, &solved, first, kept.map(|kept| &kept[first..]))?,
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

    /// Takes in a component whose columns begin at `first`, and of which a subset may be `kept`.
    fn add(
        &mut self,
        solve: Solve<'_>,
        solved: &Solved<'_>,
        first: usize,
        kept: Option<&[bool]>,
    ) -> Result<(), Halt> {
        let (component, own) = (solved.component, first..first + solved.eigenvalues.len());
        let (whole, exponent, [right_powers, left_powers]) = component.whole(solve.input);
        let groups = Group::all_of(solve, solved);
        let corrector =
            |side, powers| Corrector::new(solve, solved, (&whole, exponent), side, powers);
        let right = LazyCell::new(|| corrector(Side::Right, right_powers));
        let left = LazyCell::new(|| corrector(Side::Left, left_powers));
        let (counts, rests_on_evidence) =
            counts::by_evidence(solve, solved, &groups, || &right.system)?;
        self.rests_on_evidence |= rests_on_evidence;
        let is_kept =
            |k: usize| kept.is_none_or(|kept| kept[k] || kept[solved.eigenvalues[k].partner]);
        let (groups, mut counts): (Vec<Group>, Vec<_>) = (groups.into_iter().zip(counts))
            .filter(|(group, _)| group.members.iter().any(|&k| is_kept(k)))
            .unzip();
        let mut columns = columns::of(solve, solved, (&groups, &counts), exponent);
        columns.retain(|column| is_kept(column.index) || column.origin.cluster.is_some());

        let mut take = |side: &Corrector<'_>, columns, are_kept, store: &mut Store<'_>| {
            let has_converged = find(
                solve,
                solved,
                side,
                columns,
                (&groups, &mut counts),
                are_kept,
                store,
            )?;
            self.has_converged &= has_converged;
            Ok::<_, Halt>(())
        };
        // Without right vectors, those of the clusters still tell whether they are independent.
        let (is_general, are_kept) = (
            !component.is_hermitian,
            needs_right_vectors(solve, component.is_hermitian),
        );
        let is_needed =
            |column: &&Column<'_>| are_kept || (column.origin.cluster.is_some() && is_general);
        let needed = Vec::from_iter(columns.iter().filter(is_needed).copied());
        let mut right_store = Store::new(solve, solved, first, Side::Right, &mut self.right);
        if !needed.is_empty() {
            take(&right, needed, are_kept, &mut right_store)?;
        }
        if is_general && solve.wanted.left_vectors && !solve.wanted.orthonormal {
            let mut store = Store::new(solve, solved, first, Side::Left, &mut self.left);
            take(&left, columns.clone(), true, &mut store)?;
            clusters::make_dual(solve, (&groups, &counts), &right_store, &mut store)?;
        }
        clusters::mark_dependent(
            solve,
            (&groups, &counts),
            &right_store,
            &mut self.is_independent[own.clone()],
        );
        let (sides, conditions) = (|| [&*right, &*left], &mut self.conditions[own.clone()]);
        conditions::estimate(solve, solved, &columns, sides, conditions)?;
        own.filter(|_| !is_general)
            .for_each(|k| self.copy_to_left(solve, k));
        Ok(())
    }
}

/// Stores the vectors of some columns of one side, and gives false if some fall short. Unless they
/// `are_kept`, only the counts of the groups matter.
fn find(
    solve: Solve<'_>,
    solved: &Solved<'_>,
    side: &Corrector<'_>,
    columns: Vec<Column<'_>>,
    (groups, counts): (&[Group], &mut [Option<usize>]),
    are_kept: bool,
    store: &mut Store<'_>,
) -> Result<bool, Halt> {
    let (doubtful, mut has_converged) = side.correct(columns, store)?;
    if solved.component.is_hermitian {
        clusters::make_orthonormal(solve, groups, &doubtful, store)?;
    } else if !solve.wanted.orthonormal {
        let are_wanted = are_kept || solve.wanted.left_vectors;
        has_converged &= side.find_by_subspaces(solved, (groups, counts), are_wanted, store)?;
        clusters::mend(solve, (groups, counts), &doubtful, are_kept, store)?;
    }
    Ok(has_converged)
}

/// Whether all right vectors of a component are needed. Those of a Hermitian one are its left ones too.
fn needs_right_vectors(Solve { wanted, .. }: Solve<'_>, is_hermitian: bool) -> bool {
    wanted.vectors || wanted.orthonormal || (wanted.left_vectors && is_hermitian)
}
