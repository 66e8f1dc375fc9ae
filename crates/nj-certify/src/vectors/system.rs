//! Newton steps on the eigenpairs of a block triangular problem.

use super::block::BlockSolver;
use super::operator::{Operator, Residual, block_norms};
use super::step::{Choices, Corrected, Origin, Pairs, Side};
use super::substitution::{Blocks, Solver, Substitution};
use crate::{Certificate, Problem, SLACK};
use nj_dense::float::scale;
use nj_dense::{Exec, Long, Mat, Wide, c64, wide};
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

/// A block triangular problem, with certificates for its diagonal blocks.
pub struct System<'a> {
    operator: Operator<'a>,
    blocks: Blocks<'a>,
}

impl<'a> System<'a> {
    /// `problem` must be block upper triangular with this `diagonal`, and have no B unless there is
    /// one block.
    pub fn new(problem: &'a Problem, diagonal: Vec<Diagonal<'a>>, side: Side, exec: &Exec) -> Self {
        let problem = match side {
            Side::Right => Cow::Borrowed(problem),
            Side::Left => Cow::Owned(Problem {
                a: problem.a.adjoint(),
                b: problem.b.as_ref().map(Wide::adjoint),
            }),
        };
        let solver = |block| match block {
            Diagonal::Scalar(entry) if side == Side::Left => Solver::Scalar(entry.conj()),
            Diagonal::Scalar(entry) => Solver::Scalar(entry),
            Diagonal::Certified(exponent, passes) => {
                let solvers = passes.into_iter().map(|pass| BlockSolver::new(pass, side));
                Solver::Passes(exponent, solvers.collect())
            }
        };
        let solvers = diagonal.into_iter().map(solver).collect();
        let blocks = Blocks::new(&problem.a, solvers, side, exec);
        let operator = Operator::new(problem, blocks.rows.clone());
        Self { operator, blocks }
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
    pub fn rate(&self, block: usize, pass: usize, value: &Long) -> f64 {
        let solver = self.solver(block, pass);
        solver.map_or(0.0, |(e, solver)| solver.rate_at(value.scaled(-e)))
    }

    /// About the length in its own block of the vector that starts here.
    pub fn length_of(&self, origin: &Origin<'_>) -> f64 {
        let solver = self.solver(origin.block, origin.pass);
        solver.map_or(1.0, |(_, solver)| solver.length(origin.column))
    }

    /// The value that starts here.
    pub fn value_of(&self, origin: &Origin<'_>) -> Long {
        match &self.blocks.diagonal[origin.block] {
            Solver::Scalar(value) => value.clone(),
            Solver::Passes(e, passes) => passes[origin.pass].centres[origin.column].scaled(*e),
        }
    }

    /// The columns of the bases, continued through the other blocks in double precision, and log₂ of
    /// the factor that has kept each in range.
    pub fn rough(
        &self,
        origins: &[Origin<'_>],
        complex: bool,
        choices: &dyn Choices,
        exec: &Exec,
    ) -> (Pairs, Vec<i32>) {
        let values = origins.iter().map(|origin| self.value_of(origin));
        let mut pairs = Pairs {
            values: Vec::from_iter(values.map(|z| if complex { z } else { z.real() })),
            vectors: Mat::zeros(self.operator.problem().order(), origins.len(), complex).into(),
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
        if self.blocks().len() == 1 {
            return (pairs, vec![0; origins.len()]);
        }
        let step = Substitution::new(&self.blocks, origins, &pairs, None).run(choices, exec);
        let exponents = Vec::from_iter(step.notes.iter().map(|note| note.exponent));
        for (c, &e) in exponents.iter().enumerate().filter(|e| *e.1 != 0) {
            pairs.vectors.scale_column(c, scale(1.0, e.max(-3000)));
        }
        pairs.vectors.words_mut()[0].add_scaled(1.0, step.vectors.hi());
        (pairs, exponents)
    }

    /// The residuals of any pairs, summed in so many `words` and cut to `kept` of them.
    pub fn measure(&self, pairs: Pairs, words: usize, kept: usize, exec: &Exec) -> Measured {
        let residual = self.operator.residual(&pairs, words, kept, exec);
        Measured(pairs, residual)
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
            |k: usize| residuals.errors[k] + partner(k).map_or(0.0, |k| residuals.errors[k]);
        let pairs = Pairs {
            values: columns.iter().map(|&k| basis.values()[k].clone()).collect(),
            vectors: solver.columns_of(basis.v(), &columns, complex),
        };
        let residual = Residual {
            value: solver.columns_of(&residuals.r, &columns, complex),
            errors: Mat::from_fn(columns.len(), 1, false, |c, _| error(columns[c]).into()),
        };
        Some(Measured(pairs, residual))
    }

    /// A Newton step, whose vectors are cut to so many `words`. Each must be zero in the blocks that
    /// its own does not lead to, as those of [`rough`](Self::rough) are.
    pub fn step(
        &self,
        origins: &[Origin<'_>],
        Measured(mut pairs, residual): Measured,
        words: usize,
        choices: &dyn Choices,
        exec: &Exec,
    ) -> Corrected {
        let step =
            Substitution::new(&self.blocks, origins, &pairs, Some(residual)).run(choices, exec);
        let (Pairs { values, vectors }, mut errors) = (&mut pairs, step.errors);
        let complex = vectors.hi().is_complex();
        for (c, note) in step.notes.iter().enumerate() {
            if note.exponent != 0 || exec.is_halted() {
                vectors.scale_column(c, scale(1.0, note.exponent.max(-3000)));
                (0..errors.cols()).for_each(|a| errors.column_mut(a)[c] = f64::INFINITY);
            }
            if origins[c].moves_value && note.shift.is_finite() {
                values[c] = values[c].plus(if complex {
                    note.shift
                } else {
                    note.shift.re.into()
                });
            }
        }
        vectors.add_exactly(step.vectors, exec);
        if let Some(lost) = vectors.words().get(words..).filter(|lost| !lost.is_empty()) {
            errors.add_scaled(SLACK, &block_norms(lost, self.blocks()));
            vectors.truncate(words);
        }
        let is_proven =
            |origin: &Origin<'_>| self.side() == Side::Right && origin.cluster.is_none();
        Corrected {
            pairs,
            errors,
            are_proven: origins.iter().map(is_proven).collect(),
            sensitivities: step.notes.iter().map(|note| note.sensitivity).collect(),
        }
    }

    /// A Newton step towards AV = BV(μ + N) for all members of a cluster, with a residual in `words`
    /// as for [`measure`](Self::measure). Gives the changes of V and of N, and claims nothing.
    pub fn subspace_step(
        &self,
        origins: &[Origin<'_>],
        (pairs, coupling): (&Pairs, &Wide),
        [words, kept]: [usize; 2],
        choices: &dyn Choices,
        exec: &Exec,
    ) -> (Wide, Mat) {
        let mut residual = self.operator.residual(pairs, words, words, exec);
        let bits = f64::from(f64::MANTISSA_DIGITS) * words as f64;
        let mut moved = wide::product(&pairs.vectors, coupling, bits, exec).value;
        (0..origins.len()).for_each(|c| moved.scale_column(c, -1.0));
        let (image, _) = self.operator.problem().image(&moved, bits, exec);
        residual.value.add_exactly(image.into_owned(), exec);
        residual.value.truncate(kept);
        let step =
            Substitution::new(&self.blocks, origins, pairs, Some(residual)).run(choices, exec);
        let mut change = coupling.hi().zeros_like();
        for (c, note) in step.notes.iter().enumerate() {
            note.held.iter().for_each(|&(i, z)| change.set(i, c, z));
        }
        (step.vectors, change)
    }
}
