//! Newton steps on the eigenpairs of a block triangular problem.

use super::block::BlockSolver;
use super::couplings::Couplings;
use super::step::{ByBlock, Choices, Corrected, Origin, Pairs, Side};
use super::substitution::{Blocks, Solver};
use crate::{Certificate, Panel, Precision, Problem, Residual, SLACK};
use nj_dense::float::scale;
use nj_dense::wide::{ONE_WORD, words_for};
use nj_dense::{Exec, Long, Mag, Mat, Pairing, Wide, c64};
use std::borrow::Cow;
use std::ops::Range;

/// An irreducible diagonal block.
pub enum Diagonal<'a> {
    /// It has this one entry.
    Scalar(Long),
    /// It is 2 to this power times the problem of these passes. The last has the discs that count.
    Certified(i32, Vec<&'a Certificate>),
}

/// Approximate eigenpairs with their residuals.
pub struct Measured(Pairs, Residual);

/// A vector has this many bits more than its residual is right to.
const GUARD_BITS: f64 = 12.0;

/// A block triangular problem, with certificates for its diagonal blocks.
pub struct System<'a> {
    blocks: Blocks<'a>,
}

impl<'a> System<'a> {
    /// `problem` must be block upper triangular with this `diagonal`, and be made by
    /// [`Problem::in_blocks`] unless there is one block.
    pub fn new(problem: &'a Problem, diagonal: Vec<Diagonal<'a>>, side: Side, exec: &Exec) -> Self {
        let problem = match side {
            Side::Right => Cow::Borrowed(problem),
            Side::Left => Cow::Owned(problem.adjoint()),
        };
        let solver = |block| match block {
            Diagonal::Scalar(entry) if side == Side::Left => Solver::Scalar(entry.conj()),
            Diagonal::Scalar(entry) => Solver::Scalar(entry),
            Diagonal::Certified(exponent, passes) => {
                let solvers = passes.into_iter().map(|pass| BlockSolver::new(pass, side));
                Solver::Passes(exponent, solvers.collect())
            }
        };
        let (diagonal, mut end) = (Vec::from_iter(diagonal.into_iter().map(solver)), 0);
        let rows = Vec::from_iter(diagonal.iter().map(|solver| {
            let start = end;
            end += match solver {
                Solver::Scalar(_) => 1,
                Solver::Passes(_, passes) => passes[0].centres.len(),
            };
            start..end
        }));
        let couplings = (rows.len() > 1).then(|| Couplings::new(&problem.a, &rows, exec));
        Self {
            blocks: Blocks {
                problem,
                side,
                rows,
                diagonal,
                couplings,
            },
        }
    }

    /// The side of its vectors.
    pub fn side(&self) -> Side {
        self.blocks.side
    }

    /// The rows of each block.
    pub fn blocks(&self) -> &[Range<usize>] {
        &self.blocks.rows
    }

    fn solver(&self, block: usize, pass: usize) -> Option<(i32, &BlockSolver<'a>)> {
        match &self.blocks.diagonal[block] {
            Solver::Scalar(_) => None,
            Solver::Passes(exponent, passes) => Some((*exponent, &passes[pass])),
        }
    }

    /// The certificates of a block. One of order one has none.
    pub fn passes(&self, block: usize) -> impl Iterator<Item = &'a Certificate> {
        let passes = match &self.blocks.diagonal[block] {
            Solver::Scalar(_) => &[][..],
            Solver::Passes(_, passes) => passes,
        };
        passes.iter().map(|pass| pass.certificate)
    }

    /// The factor by which a step in this pass shrinks the bound, for a value of another block.
    pub fn rate(&self, block: usize, pass: usize, value: &Long) -> Mag {
        let solver = self.solver(block, pass);
        solver.map_or(Mag::ZERO, |(e, solver)| solver.rate_at(value.scaled(-e)))
    }

    /// About the length in its own block of the vector that starts here.
    pub fn length_of(&self, origin: &Origin<'_>) -> Mag {
        let solver = self.solver(origin.block, origin.pass);
        solver.map_or(Mag::ONE, |(_, solver)| {
            solver.weights.lengths[origin.column]
        })
    }

    /// The value that starts here.
    pub fn value_of(&self, origin: &Origin<'_>) -> Long {
        match &self.blocks.diagonal[origin.block] {
            Solver::Scalar(value) => value.clone(),
            Solver::Passes(e, passes) => passes[origin.pass].centres[origin.column].scaled(*e),
        }
    }

    /// About the reciprocal of the distance from this value to the nearest other of its block, or to zero.
    pub fn nearness(&self, origin: &Origin<'_>) -> Mag {
        let value = self.value_of(origin);
        let of_zero = if value.is_zero() || self.blocks().len() == 1 {
            Mag::ZERO
        } else {
            value.abs().recip()
        };
        let of_disc = |(e, solver): (i32, &BlockSolver<'_>)| {
            solver
                .certificate
                .disc_of(origin.column)
                .nearness
                .scaled(-e)
        };
        of_zero.max(
            self.solver(origin.block, origin.pass)
                .map_or(Mag::ZERO, of_disc),
        )
    }

    /// The columns of the bases, with zeros in the other blocks.
    pub fn own_columns(&self, origins: &[Origin<'_>], complex: bool) -> Pairs {
        let values = origins.iter().map(|origin| self.value_of(origin));
        let mut pairs = Pairs {
            values: Vec::from_iter(values.map(|z| if complex { z } else { z.real() })),
            vectors: Mat::zeros(self.blocks.problem.order(), origins.len(), complex).into(),
        };
        let mut first = 0;
        for run in origins.chunk_by(|a, b| (a.block, a.pass) == (b.block, b.pass)) {
            let columns = Vec::from_iter(run.iter().map(|origin| origin.column));
            let own = match self.solver(run[0].block, run[0].pass) {
                Some((_, solver)) => solver.columns_of(&solver.basis.matrix, &columns, complex),
                None => Mat::from_fn(1, run.len(), complex, |_, _| c64::ONE).into(),
            };
            let rows = self.blocks()[run[0].block].clone();
            pairs.vectors.assign_block(rows, first, &own);
            first += run.len();
        }
        pairs
    }

    /// Those columns continued through the other blocks in double precision, and log₂ of the factor
    /// that has kept each in range.
    pub fn rough(
        &self,
        origins: &[Origin<'_>],
        complex: bool,
        choices: &dyn Choices,
        exec: &Exec,
    ) -> (Pairs, Vec<i32>) {
        let mut pairs = self.own_columns(origins, complex);
        if self.blocks().len() == 1 {
            return (pairs, vec![0; origins.len()]);
        }
        let step = self
            .blocks
            .substitute((origins, &pairs), None, choices, exec);
        let exponents = Vec::from_iter(step.notes.iter().map(|note| note.exponent));
        if choices.bits() > ONE_WORD {
            pairs.vectors.scale(|_, c| exponents[c]);
        } else {
            for (c, &e) in exponents.iter().enumerate().filter(|e| *e.1 != 0) {
                pairs.vectors.scale_column(c, scale(1.0, e.max(-3000)));
            }
        }
        pairs.vectors.words_mut()[0].add_scaled(1.0, step.vectors.hi());
        (pairs, exponents)
    }

    /// The residuals of any pairs.
    pub fn measure(&self, pairs: Pairs, precision: Precision, exec: &Exec) -> Measured {
        let residual = self.residual(&pairs, None, precision, exec);
        Measured(pairs, residual)
    }

    fn residual(
        &self,
        pairs: &Pairs,
        coupling: Option<&Wide>,
        precision: Precision,
        exec: &Exec,
    ) -> Residual {
        let panel = Panel {
            vectors: &pairs.vectors,
            values: &pairs.values,
            pairing: &Pairing::none(pairs.values.len()),
            coupling,
        };
        self.blocks.problem.residual(&panel, precision, exec)
    }

    /// The columns of a basis with the residuals that its certificate has, if those are theirs here.
    pub fn measured_already(&self, origins: &[Origin<'_>], complex: bool) -> Option<Measured> {
        let (exponent, solver) = self.solver(origins[0].block, origins[0].pass)?;
        let (basis, residuals) = (solver.certificate.basis(), solver.certificate.residuals());
        let partner = |k: usize| Some(basis.pairing().partner(k)).filter(|&other| other != k);
        let is_known = |origin: &Origin<'_>| {
            origin.pass == origins[0].pass
                && !solver.certificate.disc_of(origin.column).has_blocks()
                && (complex || partner(origin.column).is_none())
        };
        let is_whole = self.side() == Side::Right && self.blocks().len() == 1 && exponent == 0;
        (is_whole && origins.iter().all(is_known)).then_some(())?;
        let columns = Vec::from_iter(origins.iter().map(|origin| origin.column));
        let error =
            |k: usize| residuals.errors[k] + partner(k).map_or(Mag::ZERO, |k| residuals.errors[k]);
        let pairs = Pairs {
            values: columns.iter().map(|&k| basis.values()[k].clone()).collect(),
            vectors: solver.columns_of(basis.v(), &columns, complex),
        };
        let residual = Residual {
            value: solver.columns_of(&residuals.r, &columns, complex),
            errors: columns.iter().map(|&k| error(k)).collect(),
            errors_by_block: None,
        };
        Some(Measured(pairs, residual))
    }

    /// A Newton step. Each vector must be zero in the blocks that its own does not lead to, as those
    /// of [`rough`](Self::rough) are.
    pub fn step(
        &self,
        origins: &[Origin<'_>],
        Measured(mut pairs, residual): Measured,
        choices: &dyn Choices,
        exec: &Exec,
    ) -> Corrected {
        let step = self
            .blocks
            .substitute((origins, &pairs), Some(residual), choices, exec);
        let (Pairs { values, vectors }, mut errors) = (&mut pairs, step.errors);
        let (complex, bits) = (
            vectors.hi().is_complex(),
            choices.precision().bits + GUARD_BITS,
        );
        for (c, note) in step.notes.iter().enumerate() {
            if note.exponent != 0 || exec.is_halted() {
                vectors.scale_column(c, scale(1.0, note.exponent.max(-3000)));
                (0..self.blocks().len()).for_each(|a| errors[(c, a)] = Mag::INFINITY);
            }
            if origins[c].moves_value && note.shift.is_finite() {
                let moved = self.kept_in_disc(&origins[c], &values[c], &note.shift);
                values[c] = if complex { moved } else { moved.real() };
            }
        }
        vectors.add_exactly(step.vectors, exec);
        self.cut(vectors, bits, &mut errors);
        let is_proven =
            |origin: &Origin<'_>| self.side() == Side::Right && origin.cluster.is_none();
        Corrected {
            pairs,
            errors,
            are_proven: origins.iter().map(is_proven).collect(),
            sensitivities: step.notes.iter().map(|note| note.sensitivity).collect(),
        }
    }

    /// The shifted value, or else the old one, if the eigenvalue may be there; or the centre. A step can
    /// overshoot by more than a small gap, and no later one would find the way back.
    fn kept_in_disc(&self, origin: &Origin<'_>, old: &Long, shift: &Long) -> Long {
        let value = old.plus(shift.clone());
        let Solver::Passes(exponent, passes) = &self.blocks.diagonal[origin.block] else {
            return value;
        };
        let disc = passes[passes.len() - 1]
            .certificate
            .disc_of(origin.column)
            .enclosure();
        let disc = if self.side() == Side::Left {
            disc.conj()
        } else {
            disc
        }
        .scaled(*exponent);
        let inside = [&value, old].into_iter().find(|z| disc.may_be(z));
        inside.unwrap_or(disc.value()).clone()
    }

    /// Rounds the vectors to so many `bits`, and adds what they lose in each block to its error.
    fn cut(&self, vectors: &mut Wide, bits: f64, errors: &mut ByBlock) {
        let dropped = vectors.words().get(words_for(bits)..).unwrap_or_default();
        let by_block = (vectors.is_plain() && !dropped.is_empty() && self.blocks().len() > 1)
            .then(|| ByBlock::norms(&Wide::from_words(dropped.to_vec()), self.blocks()));
        for (c, lost) in vectors
            .round(bits)
            .into_iter()
            .enumerate()
            .filter(|c| !c.1.is_zero())
        {
            for a in 0..self.blocks().len() {
                if !errors[(c, a)].is_zero() {
                    errors[(c, a)] += SLACK * by_block.as_ref().map_or(lost, |all| all[(c, a)]);
                }
            }
        }
    }

    /// A Newton step towards AV = BV(μ + N) for all members of a cluster, whose `choices` must want
    /// the held coordinates. Gives the changes of V and of N, and claims nothing.
    pub fn subspace_step(
        &self,
        origins: &[Origin<'_>],
        (pairs, coupling): (&Pairs, &Wide),
        choices: &dyn Choices,
        exec: &Exec,
    ) -> [Wide; 2] {
        let residual = self.residual(pairs, Some(coupling), choices.precision(), exec);
        let step = self
            .blocks
            .substitute((origins, pairs), Some(residual), choices, exec);
        let entry = |i: usize, c: usize| {
            let held = step.notes[c].held.iter().find(|held| held.0 == i);
            held.map_or(Long::ZERO, |held| held.1.clone())
        };
        let change = Wide::from_longs(
            origins.len(),
            origins.len(),
            coupling.hi().is_complex(),
            entry,
        );
        [step.vectors, change]
    }
}
