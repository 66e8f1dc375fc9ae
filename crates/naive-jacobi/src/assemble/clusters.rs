//! Vectors that have no bound: those of clusters, and any that the correction left poor.
//!
//! They are held to a small residual against the caller's own matrix. A multiple eigenvalue gets as
//! many independent vectors as it has.

use super::correction::{Column, Need};
use super::orthonormal::{is_independent, orthonormalised, span};
use super::residuals::Matrices;
use super::{Draft, Solved};
use crate::c64;
use crate::evidence::{Evidence, Root};
use crate::refine::{Eigenvalue, Standing};
use crate::solve::Solve;
use nj_certify::vectors::Side;
use nj_dense::float::{exponent, modulus, pow2};
use nj_dense::{Halt, Long, Mat, Path, Wide, invert, wide};
use std::cell::OnceCell;

/// The largest ‖Av − λBv‖₁/((‖A‖₁ + |λ|‖B‖₁)‖v‖₁) that is left as it is. LAPACK's tests accept 20·2⁻⁵².
const ACCEPTABLE: f64 = 4.0 * f64::EPSILON;
/// Ranks modulo primes, and pivoted factorisations, may each cost this many eliminations of the
/// component, or of one of [`FREE_ORDER`].
const ELIMINATIONS: usize = 4;
const FREE_ORDER: usize = 160;
/// With more vectors than this, a defective eigenvalue goes straight to the factorisation.
const FEW: usize = 8;
/// Up to this order, and above this condition number, even a tight disc is asked for its rank.
const SMALL_ORDER: usize = 32;
const SUSPECT: f64 = pow2(20);

/// The clusters of one component, but for the mirror images of others.
pub struct Clusters<'a> {
    solve: Solve<'a>,
    rows: &'a [usize],
    is_hermitian: bool,
    groups: Vec<Group>,
    matrices: [OnceCell<Matrices>; 2],
}

struct Group {
    /// Columns of the draft, ascending.
    members: Vec<usize>,
    /// Whether they are one eigenvalue, or agree to the last bit and may be so.
    is_resolved: bool,
    /// The number of independent vectors, once it is known.
    count: Option<usize>,
    /// Whether the columns of the basis were corrected.
    is_corrected: bool,
}

impl<'a> Clusters<'a> {
    /// Asks the evidence how many vectors each multiple eigenvalue has, where it can tell.
    pub fn new(
        solve: Solve<'a>,
        solved: &'a Solved<'_>,
        first: usize,
        groups: &[Vec<usize>],
        draft: &mut Draft,
    ) -> Result<Self, Halt> {
        let (all, component) = (&solved.eigenvalues, solved.component);
        let mut allowance = ELIMINATIONS * component.rows.len().max(FREE_ORDER).pow(3);
        let mut found = Vec::new();
        for group in groups.iter().filter(|group| {
            group.iter().any(|&k| all[k].value().hi().im >= 0.0) || !is_mirrored(all, group)
        }) {
            let is_resolved = group.iter().all(|&k| all[k].is_resolved());
            let rows = component.parts[solved.part_of(group[0])].rows.start
                ..component.parts[solved.part_of(group[group.len() - 1])]
                    .rows
                    .end;
            let is_one_disc = solved.part_of(group[0]) == solved.part_of(group[group.len() - 1]);
            let is_distinct = is_one_disc && group.iter().all(|&k| all[k].is_distinct);
            let mut count = (component.is_hermitian || is_distinct).then_some(group.len());
            if let Some(root) = exact_root(all, group)
                .filter(|_| is_resolved && count.is_none() && is_suspect(solved, group))
                && let Some(left) = allowance.checked_sub(rows.len().pow(3))
            {
                allowance = left;
                let evidence = Evidence::new(|| component.exact(rows.clone(), solve.input), 0);
                let nullity = evidence.nullity(&root, solve.exec)?;
                // Members that only agree to the last bit have vectors of their own.
                let is_one = |e: &Eigenvalue| e.error == 0.0;
                if nullity >= group.len()
                    || (nullity > 0
                        && (group.iter().all(|&k| is_one(&all[k]))
                            || evidence.has_root(&root, group.len(), solve.exec)?))
                {
                    count = Some(nullity.min(group.len()));
                    draft.report.rests_on_evidence |= nullity > 1;
                }
            }
            let is_corrected = count.is_none_or(|count| count == group.len() || group.len() <= FEW)
                || solve.wanted.orthonormal;
            found.push(Group {
                members: group.iter().map(|k| first + k).collect(),
                is_resolved: is_resolved && !is_distinct,
                count,
                is_corrected,
            });
        }
        Ok(Self {
            solve,
            rows: &component.rows,
            is_hermitian: component.is_hermitian,
            groups: found,
            matrices: Default::default(),
        })
    }

    /// Spares the columns that are of no use the correction.
    pub fn spare(&self, columns: &mut [Column<'_>]) {
        for group in self.groups.iter().filter(|group| !group.is_corrected) {
            let is_member =
                |column: &&mut Column<'_>| group.members.binary_search(&column.index).is_ok();
            columns
                .iter_mut()
                .filter(is_member)
                .for_each(|column| column.need = Need::Nothing);
        }
    }

    fn matrices(&self, side: Side) -> &Matrices {
        self.matrices[usize::from(side == Side::Left)]
            .get_or_init(|| Matrices::new(self.solve.input.on(self.rows), side))
    }

    fn read(&self, side: Side, columns: &[usize], draft: &mut Draft) -> Wide {
        let is_complex = self.solve.input.is_complex
            || columns
                .iter()
                .any(|&k| draft.eigenvalues[k].value().hi().im != 0.0);
        let places: Vec<usize> = columns.iter().map(|&k| draft.places[k]).collect();
        draft
            .sheet(side, self.solve)
            .read(&places, self.rows, is_complex)
    }

    /// Column c of `vectors` goes to column c of the draft, and round again if they are fewer.
    fn write(&self, side: Side, columns: &[usize], vectors: &Wide, draft: &mut Draft) {
        for (c, &k) in columns.iter().enumerate() {
            let places = draft.places_of(k);
            draft.sheet(side, self.solve).write(
                places,
                self.rows,
                vectors,
                c % vectors.hi().cols(),
            );
            if side == Side::Right {
                let partner = draft.eigenvalues[k].partner;
                (draft.vector_bounds[k], draft.vector_bounds[partner]) =
                    (f64::INFINITY, f64::INFINITY);
            }
        }
    }

    /// Checks the `doubtful` vectors of one side, and mends them. Unless they `are_kept`, only the
    /// number of independent ones matters.
    pub fn settle(
        &mut self,
        side: Side,
        doubtful: &[usize],
        are_kept: bool,
        draft: &mut Draft,
    ) -> Result<(), Halt> {
        if doubtful.is_empty() {
            return Ok(());
        }
        if self.is_hermitian {
            return self.make_orthonormal(doubtful, draft);
        }
        let exec = self.solve.exec;
        let vectors = self.read(side, doubtful, draft);
        let ratios = self
            .matrices(side)
            .ratios(vectors.hi(), doubtful, draft, exec);
        let is_good = |k: usize| {
            let computed = doubtful
                .binary_search(&k)
                .or_else(|_| doubtful.binary_search(&draft.eigenvalues[k].partner));
            computed.is_ok_and(|c| ratios[c] <= ACCEPTABLE)
        };
        let good: Vec<Vec<usize>> = self
            .groups
            .iter()
            .map(|group| {
                group
                    .members
                    .iter()
                    .copied()
                    .filter(|&k| is_good(k))
                    .collect()
            })
            .collect();
        let mut poor: Vec<usize> = doubtful.iter().copied().filter(|&k| !is_good(k)).collect();
        let mut allowance = ELIMINATIONS * FEW * self.rows.len().max(FREE_ORDER).pow(3);
        let mut repeated = Vec::new();
        for (g, good) in good
            .into_iter()
            .enumerate()
            .filter(|(g, _)| self.groups[*g].is_resolved && !self.solve.wanted.orthonormal)
            .collect::<Vec<_>>()
        {
            let Group { members, count, .. } = &self.groups[g];
            let is_member = |k: &usize| {
                members.binary_search(k).is_ok()
                    || members
                        .binary_search(&draft.eigenvalues[*k].partner)
                        .is_ok()
            };
            poor.retain(|k| !is_member(k));
            let found = self.read(side, &good, draft).into_hi();
            let count = match (
                *count,
                good.len() == members.len() && is_independent(&found, exec),
            ) {
                (None, true) => members.len(),
                (Some(count), true) if count == members.len() => count,
                (Some(count), _) if !are_kept && count < members.len() => count,
                (count, _) => {
                    let spanned = count
                        .filter(|_| found.cols() <= FEW)
                        .and_then(|count| span(&found, count));
                    let cost = self.rows.len().pow(3);
                    if spanned.is_none()
                        && !self.solve.input.is_pencil()
                        && (count == Some(1) || cost > allowance)
                    {
                        poor.push(members[0]);
                        repeated.push(g);
                        1
                    } else {
                        allowance =
                            allowance.saturating_sub(if spanned.is_none() { cost } else { 0 });
                        let dimensions = count.map_or(1..=members.len(), |count| count..=count);
                        let basis = spanned.unwrap_or_else(|| {
                            self.matrices(side).null_space(
                                &draft.eigenvalues[members[0]],
                                dimensions,
                                exec,
                            )
                        });
                        let count = basis.cols();
                        self.write(side, members, &basis.into(), draft);
                        count
                    }
                }
            };
            self.groups[g].count.get_or_insert(count);
        }
        self.find_singly(side, &poor, &ratios, doubtful, draft);
        for members in repeated.into_iter().map(|g| &self.groups[g].members) {
            let vector = self.read(side, &members[..1], draft);
            self.write(side, members, &vector, draft);
        }
        match side {
            Side::Right => self.count_independent(draft),
            Side::Left => self.make_dual(draft),
        }
        exec.check()
    }

    /// Finds each of some vectors by itself, and takes it where it has the smaller residual.
    fn find_singly(
        &self,
        side: Side,
        poor: &[usize],
        ratios: &[f64],
        checked: &[usize],
        draft: &mut Draft,
    ) {
        if poor.is_empty() || self.solve.wanted.orthonormal {
            return;
        }
        let (matrices, exec) = (self.matrices(side), self.solve.exec);
        let found = if matrices.b.is_none() {
            exec.reach(Path::InverseIteration);
            let values: Vec<c64> = poor
                .iter()
                .map(|&k| matrices.value(&draft.eigenvalues[k])[0])
                .collect();
            let mut found = nj_schur::inverse_iteration(&matrices.a.0, &values, exec);
            found
                .column_norms()
                .into_iter()
                .enumerate()
                .for_each(|(c, length)| found.scale_column(c, pow2(-exponent(length))));
            found
        } else {
            let mut found = Mat::zeros(self.rows.len(), poor.len(), true);
            for (c, &k) in poor.iter().enumerate() {
                found.assign_columns(
                    &[c],
                    &matrices
                        .null_space(&draft.eigenvalues[k], 1..=1, exec)
                        .into_complex(),
                );
            }
            found
        };
        for ((c, &k), ratio) in poor
            .iter()
            .enumerate()
            .zip(matrices.ratios(&found, poor, draft, exec))
        {
            if checked
                .binary_search(&k)
                .ok()
                .is_none_or(|old| ratio <= ratios[old] || ratios[old] <= ACCEPTABLE)
            {
                self.write(side, &[k], &found.select_columns(&[c]).into(), draft);
            }
        }
    }

    /// Marks the vectors of each cluster that add nothing to the others.
    fn count_independent(&self, draft: &mut Draft) {
        for Group { members, count, .. } in &self.groups {
            let is_finished = members.iter().all(|&k| draft.eigenvalues[k].is_finished());
            let count = count.unwrap_or_else(|| {
                let is_basis = is_finished
                    && is_independent(self.read(Side::Right, members, draft).hi(), self.solve.exec);
                if is_basis { members.len() } else { 1 }
            });
            for &k in &members[count..] {
                draft.is_independent[k] = false;
                let partner = draft.eigenvalues[k].partner;
                draft.is_independent[partner] &= members.binary_search(&partner).is_ok();
            }
        }
    }

    /// Vectors of different eigenvalues are biorthogonal by themselves; within a cluster they are
    /// made so, unless that spoils the residual or their independence.
    fn make_dual(&self, draft: &mut Draft) {
        /// What two words hold.
        const BITS: f64 = 104.0;
        let exec = self.solve.exec;
        for Group { members, .. } in self
            .groups
            .iter()
            .filter(|group| group.is_resolved && group.count == Some(group.members.len()))
        {
            let (mut v, mut u) = (
                self.read(Side::Right, members, draft),
                self.read(Side::Left, members, draft),
            );
            v.truncate(1);
            let pencil = self.matrices(Side::Right);
            if let Some((b, _)) = &pencil.b {
                let is_infinite = draft.eigenvalues[members[0]].standing == Standing::Infinite;
                v = wide::product(
                    &if is_infinite { &pencil.a.0 } else { b }.clone().into(),
                    &v,
                    BITS,
                    exec,
                )
                .value;
            }
            let (v, mut has_changed) = (v.adjoint(), false);
            // The second round removes what an ill-conditioned inverse left of the first.
            for _ in 0..2 {
                let overlaps = wide::product(&v, &u, BITS, exec).value.into_hi();
                let mut entries =
                    (0..members.len()).flat_map(|j| (0..members.len()).map(move |i| (i, j)));
                let is_diagonal =
                    entries.all(|(i, j)| i == j || modulus(overlaps.get(i, j)) <= ACCEPTABLE);
                let Some(inverse) = invert(overlaps, exec).filter(|_| !is_diagonal) else {
                    break;
                };
                (u, has_changed) = (wide::product(&u, &inverse.into(), BITS, exec).value, true);
                u.hi()
                    .column_norms()
                    .into_iter()
                    .enumerate()
                    .for_each(|(j, length)| u.scale_column(j, pow2(-exponent(length))));
            }
            if has_changed
                && is_independent(u.hi(), exec)
                && self
                    .matrices(Side::Left)
                    .ratios(u.hi(), members, draft, exec)
                    .iter()
                    .all(|&ratio| ratio <= 2.0 * ACCEPTABLE)
            {
                self.write(Side::Left, members, &u, draft);
            }
        }
    }

    /// Vectors of a Hermitian matrix are orthogonal by their accuracy, and those of a cluster are
    /// made so. If any others are in doubt, all of these go together.
    fn make_orthonormal(&self, doubtful: &[usize], draft: &mut Draft) -> Result<(), Halt> {
        let in_clusters: usize = self.groups.iter().map(|group| group.members.len()).sum();
        let are_apart =
            in_clusters == doubtful.len() && self.groups.iter().all(|group| group.is_resolved);
        let sets = if are_apart {
            self.groups.iter().map(|group| &group.members[..]).collect()
        } else {
            vec![doubtful]
        };
        let metric = self
            .solve
            .input
            .is_pencil()
            .then(|| self.matrices(Side::Right).b.as_ref().map(|b| &b.0))
            .flatten();
        for set in sets {
            if let Some(vectors) =
                orthonormalised(self.read(Side::Right, set, draft), metric, self.solve.exec)
            {
                self.write(Side::Right, set, &vectors, draft);
            }
        }
        self.solve.exec.check()
    }
}

/// Whether the conjugates of a group's eigenvalues form another group.
fn is_mirrored(all: &[Eigenvalue], group: &[usize]) -> bool {
    group.binary_search(&all[group[0]].partner).is_err()
}

/// The eigenvalue of a cluster, if it may be exactly what a member says.
fn exact_root(all: &[Eigenvalue], group: &[usize]) -> Option<Root> {
    let best = group
        .iter()
        .map(|&k| &all[k])
        .min_by(|a, b| a.error.total_cmp(&b.error))?;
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
fn is_suspect(solved: &Solved<'_>, group: &[usize]) -> bool {
    let (a, all) = (solved.part_of(group[0]), &solved.eigenvalues);
    let rows = &solved.component.parts[a].rows;
    let Some(certificate) = solved.refinements[a]
        .as_ref()
        .and_then(|own| own.certificates().last())
    else {
        return true;
    };
    let is_plain = |&k: &usize| {
        rows.contains(&k)
            && all[k].has_vector
            && all[k].standing == Standing::Proven
            && certificate.basis().omega()[k - rows.start] <= SUSPECT
    };
    rows.len() <= SMALL_ORDER || !group.iter().all(is_plain)
}
