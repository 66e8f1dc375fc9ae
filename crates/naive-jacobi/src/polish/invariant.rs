//! Bases of the invariant subspaces of some eigenvalues and clusters, to any number of bits, in the
//! coordinates of the balanced blocks.

use super::columns::{Column, Need, origin, panels};
use super::newton::{Corrector, diagonal};
use super::plan::LONG_BITS;
use super::subspace::Subspace;
use crate::reduce::Kind;
use crate::separate::Solved;
use crate::solve::Solve;
use nj_certify::Problem;
use nj_certify::subspace::{Invariant, Resolvents, Span, side_by_side};
use nj_certify::vectors::{Corrected, Diagonal, Origin, Restored, Side, System};
use nj_dense::float::pow2;
use nj_dense::{Halt, Long, Mag, Mat, Wide};

/// A cluster whose columns have no larger ω than this is likely to have independent eigenvectors.
const INDEPENDENT: f64 = pow2(20);
/// A residual has this many bits beyond those of its vectors.
const RESIDUAL_GUARD_BITS: f64 = 24.0;

/// How far the vectors are taken.
#[derive(Clone, Copy)]
pub struct Depth {
    /// The bits of each vector.
    pub bits: f64,
    /// Those that the subspace of a cluster has beyond them.
    pub margin: f64,
    /// Whether a cluster that looks harmless is taken to have independent eigenvectors.
    pub is_hopeful: bool,
}

/// Vectors that span some invariant subspaces, one after another.
pub struct Bases {
    pub vectors: Wide,
    pub sets: Vec<Invariant>,
}

/// The vectors of one set, their values and their coupling.
type Found = (Vec<Wide>, Vec<Long>, Option<Wide>);

impl Bases {
    /// Those of some `sets` of columns, each a cluster or a simple eigenvalue, against the `whole`
    /// matrix of their component, which is scaled down by 2 to this power.
    pub fn of_whole(
        solve: Solve<'_>,
        solved: &Solved<'_>,
        (whole, exponent): (&Problem, i32),
        sets: &[Vec<usize>],
        depth: Depth,
    ) -> Result<Self, Halt> {
        let system = System::new(whole, diagonal(solved, exponent), Side::Right, solve.exec);
        let found = Task::new(solve, solved, 0, depth).find(system, sets)?;
        Ok(Self::gather(whole.order(), sets, found))
    }

    /// The same against their diagonal blocks alone, with zeros in all others. The sets must keep to
    /// one block each, and be in the order of those.
    pub fn of_blocks(
        solve: Solve<'_>,
        solved: &Solved<'_>,
        sets: &[Vec<usize>],
        depth: Depth,
    ) -> Result<Self, Halt> {
        let (order, mut found) = (solved.eigenvalues.len(), Vec::with_capacity(sets.len()));
        for run in sets.chunk_by(|a, b| solved.part_of(a[0]) == solved.part_of(b[0])) {
            let place = solved.part_of(run[0][0]);
            let part = &solved.component.parts[place];
            let mut own = match &part.kind {
                Kind::Scalar(_) => {
                    vec![(vec![Mat::identity(1, false).into()], vec![Long::ZERO], None)]
                }
                Kind::Block(block) => {
                    let diagonal = Diagonal::Certified(0, solved.certificates(place).collect());
                    let system =
                        System::new(&block.problem, vec![diagonal], Side::Right, solve.exec);
                    Task::new(solve, solved, place, depth).find(system, run)?
                }
            };
            let is_padded = part.rows.len() < order;
            for x in own
                .iter_mut()
                .flat_map(|own| &mut own.0)
                .filter(|_| is_padded)
            {
                let mut padded = Wide::from(Mat::zeros(order, x.hi().cols(), x.hi().is_complex()));
                padded.assign_block(part.rows.clone(), 0, x);
                *x = padded;
            }
            found.append(&mut own);
        }
        Ok(Self::gather(order, sets, found))
    }

    fn gather(order: usize, sets: &[Vec<usize>], found: Vec<Found>) -> Self {
        let (vectors, mut end) = (side_by_side(order, found.iter().flat_map(|own| &own.0)), 0);
        let set = |(members, (_, values, coupling)): (&Vec<usize>, Found)| {
            end += members.len();
            Invariant {
                columns: end - members.len()..end,
                members: members.clone(),
                values,
                coupling,
            }
        };
        let sets = sets.iter().zip(found).map(set).collect();
        Self { vectors, sets }
    }

    /// The vectors of [`of_whole`](Self::of_whole), with their distances from their subspace.
    pub fn enclosed(
        mut self,
        solve: Solve<'_>,
        solved: &Solved<'_>,
        (whole, exponent): (&Problem, i32),
        depth: Depth,
    ) -> Span {
        let complex = self.vectors.hi().is_complex();
        let couplings = self.sets.iter_mut().flat_map(|set| &mut set.coupling);
        for coupling in couplings.filter(|_| complex) {
            *coupling = coupling.map(|part| part.clone().into_complex());
        }
        let bits = depth.bits + depth.margin + RESIDUAL_GUARD_BITS;
        let diagonal = diagonal(solved, exponent);
        Resolvents::new(whole, &diagonal).enclose(self.vectors, &self.sets, bits, solve.exec)
    }
}

/// What the sets of one system share.
struct Task<'a> {
    solve: Solve<'a>,
    solved: &'a Solved<'a>,
    /// The block of the component that is the first of the system.
    first_block: usize,
    depth: Depth,
}

impl<'a> Task<'a> {
    fn new(solve: Solve<'a>, solved: &'a Solved<'a>, first_block: usize, depth: Depth) -> Self {
        Self {
            solve,
            solved,
            first_block,
            depth,
        }
    }

    fn find(&self, system: System<'_>, sets: &[Vec<usize>]) -> Result<Vec<Found>, Halt> {
        let held = Vec::from_iter(sets.iter().map(|set| self.by_block(set)));
        let corrector = Corrector::in_place(self.solve, system, self.depth.bits);
        let (mut found, mut columns, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for (set, held) in sets.iter().zip(&held) {
            let partner = self.solved.eigenvalues[set[0]].partner;
            let is_complex = self.solve.input.is_complex || set.binary_search(&partner).is_err();
            let origins = set.iter().map(|&k| self.origin(k, held, set.len() > 1));
            if !self.has_eigenvectors(set) {
                found.push(self.subspace(&corrector.system, origins.collect(), is_complex));
                continue;
            }
            for (place, origin) in origins.enumerate() {
                columns.push(Column {
                    index: places.len(),
                    origin,
                    need: Need::Length,
                    extra_bits: 0,
                    is_complex,
                    can_converge: set.len() == 1,
                });
                places.push((found.len(), place));
            }
            let zero = Mat::zeros(0, 1, is_complex).into();
            found.push((vec![zero; set.len()], vec![Long::ZERO; set.len()], None));
        }
        let mut keep = |index: usize, corrected: &Corrected, restored: &Restored, c: usize| {
            let (set, place) = places[index];
            found[set].0[place] = restored.vectors().select_columns(&[c]);
            found[set].1[place] = corrected.pairs().values[c].clone();
        };
        for panel in panels(&mut columns, self.solve.exec) {
            corrector.iterate(panel, &mut keep)?;
        }
        self.solve.exec.check().map(|()| found)
    }

    /// The blocks of the system that a set meets, each with its own numbers for the columns.
    fn by_block(&self, set: &[usize]) -> Vec<(usize, Vec<usize>)> {
        let solved = self.solved;
        let in_block = |run: &[usize]| {
            let block = solved.part_of(run[0]);
            let start = solved.component.parts[block].rows.start;
            let columns = run.iter().map(|k| k - start).collect();
            (block - self.first_block, columns)
        };
        let runs = set.chunk_by(|&j, &k| solved.part_of(j) == solved.part_of(k));
        runs.map(in_block).collect()
    }

    fn origin<'h>(
        &self,
        k: usize,
        held: &'h [(usize, Vec<usize>)],
        is_cluster: bool,
    ) -> Origin<'h> {
        let is_long = is_cluster || self.depth.bits > f64::from(LONG_BITS);
        let own = origin(self.solved, k, None, is_long);
        Origin {
            block: own.block - self.first_block,
            cluster: is_cluster.then_some(held),
            ..own
        }
    }

    /// Whether the columns of a set can be corrected one by one.
    fn has_eigenvectors(&self, set: &[usize]) -> bool {
        let (solved, block) = (self.solved, self.solved.part_of(set[0]));
        let is_harmless = |&k: &usize| {
            let (e, last) = (&solved.eigenvalues[k], solved.certificates(block).last());
            let column = || k - solved.component.parts[block].rows.start;
            solved.part_of(k) == block
                && e.has_vector
                && (e.partner == k || set.binary_search(&e.partner).is_err())
                && last.is_some_and(|last| last.basis().omega()[column()] <= INDEPENDENT)
        };
        set.len() == 1 || (self.depth.is_hopeful && set.iter().all(is_harmless))
    }

    fn subspace(&self, system: &System<'_>, origins: Vec<Origin<'_>>, complex: bool) -> Found {
        let mut subspace = Subspace::from_origins(system, origins, complex);
        subspace.deepen(self.depth.bits + self.depth.margin, self.solve.exec);
        let (pairs, coupling) = subspace.into_parts();
        (vec![pairs.vectors], pairs.values, Some(coupling))
    }
}

/// About the bits that cancel where the vectors of these columns are made orthonormal.
pub fn cancelling_bits(solved: &Solved<'_>, columns: impl Iterator<Item = usize>) -> f64 {
    let omega = |k: usize| {
        let block = solved.part_of(k);
        let column = k - solved.component.parts[block].rows.start;
        let last = solved.certificates(block).last();
        last.map_or(Mag::ONE, |last| last.basis().omega()[column])
    };
    Mag::largest(columns.map(omega)).max(1.0).log2()
}
