//! Back-substitution over the irreducible blocks, which carries the errors along.
//!
//! For a pair (μ, v) with the residual r, and an eigenpair (λ, v + e), block a obeys
//! (μ − Aₐₐ)eₐ = rₐ + Σ Aₐ꜀e꜀ − (λ − μ)(v + e)ₐ. The sum is over the blocks c that were solved before.

use super::block::{BlockSolver, Equation, Solution};
use super::operator::{Residual, block_norms};
use super::step::{Choices, Origin, Pairs, Side};
use crate::{SLACK, UNDERFLOW, geometric};
use nj_dense::float::{UNIT, divide, modulus, pow2, scale, scale_complex, worst};
use nj_dense::simd::Entries;
use nj_dense::wide::Sparse;
use nj_dense::{Exec, Long, Mat, Wide, c64, euclidean, with_simd};
use std::ops::Range;

/// A vector that grows beyond 2 to this power in back-substitution is scaled down by it.
const LARGE: i32 = 300;

/// A block triangular matrix, as back-substitution needs it.
pub struct Blocks<'a> {
    pub side: Side,
    pub rows: Vec<Range<usize>>,
    pub diagonal: Vec<Solver<'a>>,
    /// The entries outside the diagonal blocks, if there are several.
    couplings: Option<Couplings>,
}

pub enum Solver<'a> {
    Scalar(Long),
    /// The block is 2 to this power times the problem of these passes.
    Passes(i32, Vec<BlockSolver<'a>>),
}

struct Couplings {
    entries: Sparse,
    is_complex: bool,
    /// For each block, the Frobenius norm of its coupling to each other.
    norms: Vec<Vec<(usize, f64)>>,
}

/// The state of one back-substitution.
pub struct Substitution<'s> {
    blocks: &'s Blocks<'s>,
    origins: &'s [Origin<'s>],
    values: &'s [Long],
    /// Without one, the vectors are only continued from their own blocks into the others.
    residual: Option<Residual>,
    /// The leading word of what the couplings multiply, with a row for each vector.
    across: Mat,
    /// For each vector and block, the norm of the vector and that of its step.
    lengths: Mat,
    moves: Mat,
    pub step: Step,
}

/// The result of a back-substitution.
pub struct Step {
    pub vectors: Wide,
    /// For each vector and block, a bound on the step's error.
    pub errors: Mat,
    pub notes: Vec<Note>,
}

/// What is known of one vector's step as a whole.
#[derive(Clone, Default)]
pub struct Note {
    /// An estimate of λ − μ, and δ, a bound on it.
    pub shift: c64,
    distance: f64,
    /// The step is that of the vector times 2 to this power.
    pub exponent: i32,
    /// The most by which a unit error in a right-hand side multiplies the bound.
    pub sensitivity: f64,
    /// For a cluster, the held coordinates of the right-hand sides, each with its member's place.
    pub held: Vec<(usize, c64)>,
}

impl<'a> Blocks<'a> {
    pub fn new(a: &Wide, diagonal: Vec<Solver<'a>>, side: Side, exec: &Exec) -> Self {
        let mut end = 0;
        let rows = Vec::from_iter(diagonal.iter().map(|solver| {
            let start = end;
            end += match solver {
                Solver::Scalar(_) => 1,
                Solver::Passes(_, passes) => passes[0].centres.len(),
            };
            start..end
        }));
        Self {
            side,
            couplings: (rows.len() > 1).then(|| Couplings::new(a, &rows, exec)),
            rows,
            diagonal,
        }
    }
}

impl Couplings {
    fn new(a: &Wide, blocks: &[Range<usize>], exec: &Exec) -> Self {
        let labels = blocks.iter().enumerate();
        let labels = Vec::from_iter(labels.flat_map(|(a, rows)| rows.clone().map(move |_| a)));
        let entries = Sparse::new(a, |i, j| labels[i] != labels[j], exec);
        let norms = |rows: &Range<usize>| {
            let terms = rows.clone().flat_map(|i| entries.row(i));
            let sizes = terms.map(|term| (labels[term.column as usize], modulus(term.value)));
            let mut sizes = Vec::from_iter(sizes);
            sizes.sort_by_key(|size| size.0);
            let runs = sizes.chunk_by(|a, b| a.0 == b.0);
            Vec::from_iter(runs.map(|run| (run[0].0, SLACK * euclidean(run.iter().map(|x| x.1)))))
        };
        Self {
            norms: blocks.iter().map(norms).collect(),
            is_complex: a.hi().is_complex(),
            entries,
        }
    }

    /// These rows, times the vectors that are the rows of `across`.
    fn times(&self, rows: Range<usize>, across: &Mat, exec: &Exec) -> Mat {
        let mut sums = Mat::zeros(across.rows(), rows.len(), across.is_complex());
        with_simd!(exec, |simd| for (at, i) in rows.enumerate() {
            exec.charge(4 * self.entries.row(i).len() * across.stride());
            for term in self.entries.row(i) {
                let (sum, x) = (sums.column_mut(at), across.column(term.column as usize));
                if self.is_complex {
                    Entries::<f64, _, true>::axpy(simd, sum, term.value, x, 0);
                } else {
                    Entries::<f64, _, false>::axpy(simd, sum, term.value, x, 0);
                }
            }
        });
        sums.view().transpose().to_mat()
    }
}

impl<'s> Substitution<'s> {
    pub fn new(
        blocks: &'s Blocks<'s>,
        origins: &'s [Origin<'s>],
        Pairs { values, vectors }: &'s Pairs,
        residual: Option<Residual>,
    ) -> Self {
        let (v, count) = (vectors.hi(), origins.len());
        let coupled_rows = blocks.couplings.as_ref().map_or(0, |_| v.rows());
        let lengths = block_norms(vectors.words(), &blocks.rows);
        Self {
            blocks,
            origins,
            values,
            across: match residual {
                Some(_) => Mat::zeros(count, coupled_rows, v.is_complex()),
                None => v.view().transpose().to_mat(),
            },
            residual,
            moves: lengths.zeros_like(),
            step: Step {
                vectors: Mat::zeros(coupled_rows, count, v.is_complex()).into(),
                errors: lengths.zeros_like(),
                notes: vec![Note::default(); count],
            },
            lengths,
        }
    }

    pub fn run(mut self, choices: &dyn Choices, exec: &Exec) -> Step {
        let count = self.blocks.rows.len();
        for a in 0..count {
            let is_right = self.blocks.side == Side::Right;
            let a = if is_right { count - 1 - a } else { a };
            let (vectors, mut errors) = self.reaching(a);
            if vectors.is_empty() {
                continue;
            }
            let rhs = self.right_hand_sides(a, &vectors, &mut errors, exec);
            let (step, solutions) = match &self.blocks.diagonal[a] {
                Solver::Scalar(entry) => self.divide(a, entry, &vectors, rhs, &errors),
                Solver::Passes(exponent, passes) => {
                    let equations =
                        self.equations(a, (*exponent, passes), &vectors, &errors, choices);
                    solve_in_passes((*exponent, passes), rhs, equations, (a, choices), exec)
                }
            };
            self.take_in(a, &vectors, step, &solutions);
        }
        for (c, note) in self.step.notes.iter_mut().enumerate() {
            note.sensitivity *= euclidean((0..count).map(|a| self.lengths.column(a)[c]));
        }
        self.step
    }

    /// The vectors that need a step in block a, and the error that the earlier blocks pass on to each.
    fn reaching(&mut self, a: usize) -> (Vec<usize>, Vec<f64>) {
        let mut errors: Vec<Option<f64>> = vec![None; self.origins.len()];
        if let Some(Couplings { entries, norms, .. }) = &self.blocks.couplings {
            let terms = self.blocks.rows[a].clone().map(|i| entries.row(i).len());
            let rounding = 4.0 * (terms.max().unwrap_or(0) + 4) as f64 * UNIT;
            for &(other, norm) in &norms[a] {
                let (earlier, moves) = (self.step.errors.column(other), self.moves.column(other));
                for (c, sum) in errors
                    .iter_mut()
                    .enumerate()
                    .filter(|c| earlier[c.0] != 0.0)
                {
                    *sum.get_or_insert(0.0) += norm * (earlier[c] + rounding * moves[c]);
                }
            }
        }
        // A vector has a positive error in each block that it reaches.
        for c in (0..errors.len()).filter(|&c| self.origins[c].block == a) {
            self.step.errors.column_mut(a)[c] = UNDERFLOW;
            errors[c] = self.residual.as_ref().map(|_| errors[c].unwrap_or(0.0));
        }
        let reached = errors.into_iter().enumerate();
        reached.filter_map(|(c, error)| Some((c, error?))).unzip()
    }

    /// rₐ + Σ Aₐ꜀ê꜀ for these vectors, whose `errors` grow by those of rₐ and of the sum.
    fn right_hand_sides(
        &mut self,
        a: usize,
        vectors: &[usize],
        errors: &mut [f64],
        exec: &Exec,
    ) -> Wide {
        let rows = self.blocks.rows[a].clone();
        let coupled = self.blocks.couplings.as_ref().map(|couplings| {
            let sums = couplings.times(rows.clone(), &self.across, exec);
            Wide::from(sums.select_columns(vectors))
        });
        let nothing = || Wide::from(Mat::zeros(0, 0, false));
        let Some(residual) = &mut self.residual else {
            return coupled.unwrap_or_else(nothing);
        };
        let own = errors.iter_mut().zip(vectors);
        own.for_each(|(error, &c)| *error += residual.errors.column(a)[c]);
        let Some(mut rhs) = coupled else {
            return std::mem::replace(&mut residual.value, nothing());
        };
        let own = residual.value.block(rows, 0..self.origins.len());
        rhs.add_exactly(own.select_columns(vectors), exec);
        let lost = rhs.round(residual.value.words().len());
        errors.iter_mut().zip(lost).for_each(|(x, lost)| *x += lost);
        rhs
    }

    /// Each vector's equation in the scale of block a, and the pass in which it is to be solved.
    fn equations(
        &self,
        a: usize,
        (exponent, passes): (i32, &[BlockSolver<'_>]),
        vectors: &[usize],
        errors: &[f64],
        choices: &dyn Choices,
    ) -> Vec<(usize, Equation<'s>)> {
        let last = passes.len() - 1;
        let equation = |(&vector, &error): (&usize, &f64)| {
            let (origin, value) = (&self.origins[vector], &self.values[vector]);
            let (held, column) = (
                origin.held_in(a),
                (origin.block == a).then_some(origin.column),
            );
            let pass = match column {
                Some(_) => origin.pass,
                None if held.is_empty() => choices.pass(a, value),
                None => last,
            };
            let is_alone = |k: usize| {
                let (certificate, finest) = (passes[pass].certificate, passes[last].certificate);
                let disc = certificate.disc_of(k);
                (disc.members.len() == 1 && !disc.has_blocks())
                    && (pass == last || certificate.isolates(k, &finest.disc_of(k).enclosure()))
            };
            let is_simple = column.is_some() && origin.cluster.is_none();
            let own = column.filter(|&k| is_simple && is_alone(k));
            let error = if is_simple && own.is_none() {
                f64::INFINITY
            } else {
                scale(error, -exponent) + UNDERFLOW
            };
            let equation = Equation {
                vector,
                value: value.scaled(-exponent),
                held,
                origin: column,
                own,
                error,
            };
            (pass, equation)
        };
        vectors.iter().zip(errors).map(equation).collect()
    }

    /// Solves a block of order one.
    fn divide(
        &self,
        a: usize,
        entry: &Long,
        vectors: &[usize],
        mut rhs: Wide,
        errors: &[f64],
    ) -> (Wide, Vec<Solution>) {
        let (lost, mut step) = (rhs.round(1), rhs.into_hi());
        let solution = |(place, &c): (usize, &usize)| {
            let (gap, mut solution) = (self.values[c].minus(entry), Solution::default());
            if self.origins[c].held_in(a).is_empty() {
                let x = divide(step.get(0, place), gap);
                step.set(0, place, x);
                solution.amplification = geometric(SLACK / modulus(gap), UNDERFLOW / modulus(gap));
                solution.error = (errors[place] + lost[place]) * solution.amplification
                    + 32.0 * UNIT * modulus(x);
            } else {
                solution
                    .held
                    .extend(self.origins[c].cluster.map(|_| step.get(0, place)));
                step.set(0, place, c64::ZERO);
                (solution.shift, solution.shift_bound) = (-gap, f64::INFINITY);
                solution.distance = SLACK * modulus(gap) + UNDERFLOW;
            }
            solution
        };
        let solutions = vectors.iter().enumerate().map(solution).collect();
        (step.into(), solutions)
    }

    /// Records the step of these vectors in block a, and adds the term (λ − μ)(v + e)ₐ to its error.
    fn take_in(&mut self, a: usize, vectors: &[usize], step: Wide, solutions: &[Solution]) {
        let moves = step.column_norms();
        self.store(self.blocks.rows[a].clone(), vectors, step);
        for ((&c, solution), size) in vectors.iter().zip(solutions).zip(moves) {
            let (length, note) = (self.lengths.column(a)[c], &mut self.step.notes[c]);
            if let Some(cluster) = self.origins[c]
                .cluster
                .filter(|_| !solution.held.is_empty())
            {
                let earlier = cluster.iter().take_while(|members| members.0 < a);
                let first: usize = earlier.map(|members| members.1.len()).sum();
                note.held
                    .extend((first..).zip(solution.held.iter().copied()));
            }
            let mut error = solution.error;
            if self.origins[c].block == a {
                let true_length = (length / SLACK - size - error).max(0.0);
                note.shift = solution.shift;
                if self.origins[c].cluster.is_none() {
                    let by_residual = SLACK * solution.shift_bound / true_length;
                    note.distance = solution.distance.min(by_residual);
                }
            } else {
                let feedback = solution.amplification * note.distance;
                error = geometric(error + feedback * (length + size), feedback);
            }
            note.sensitivity = note
                .sensitivity
                .max(solution.amplification / solution.error);
            self.step.errors.column_mut(a)[c] = worst(SLACK * error, UNDERFLOW);
            self.moves.column_mut(a)[c] = size;
            if size > pow2(LARGE) {
                self.scale_down(c);
            }
        }
    }

    fn store(&mut self, rows: Range<usize>, vectors: &[usize], step: Wide) {
        if self.blocks.couplings.is_none() {
            self.step.vectors = step;
            return;
        }
        self.step.vectors.widen(step.words().len());
        for (place, &c) in vectors.iter().enumerate() {
            for (i, row) in rows.clone().enumerate() {
                let words = self.step.vectors.words_mut().iter_mut().zip(step.words());
                words.for_each(|(to, from)| to.set(row, c, from.get(i, place)));
                self.across.set(c, row, step.hi().get(i, place));
            }
        }
    }

    #[cold]
    fn scale_down(&mut self, c: usize) {
        let factor = pow2(-LARGE);
        self.step.notes[c].exponent -= LARGE;
        self.step.vectors.scale_column(c, factor);
        if let (Some(residual), Some(_)) = (&mut self.residual, &self.blocks.couplings) {
            residual.value.scale_column(c, factor);
        }
        (0..self.across.cols()).for_each(|i| self.across.set(c, i, self.across.get(c, i) * factor));
    }
}

/// Solves each equation in its pass. The solutions are in the scale of the whole matrix.
fn solve_in_passes(
    (exponent, passes): (i32, &[BlockSolver<'_>]),
    mut sides: Wide,
    equations: Vec<(usize, Equation<'_>)>,
    choices: (usize, &dyn Choices),
    exec: &Exec,
) -> (Wide, Vec<Solution>) {
    for word in sides.words_mut().iter_mut().filter(|_| exponent != 0) {
        let entries = word.storage_mut().iter_mut();
        entries.for_each(|x| *x = scale(*x, -exponent));
    }
    let mut solutions = vec![Solution::default(); equations.len()];
    let mut groups = Vec::from_iter(passes.iter().map(|_| (Vec::new(), Vec::new())));
    for (place, (pass, equation)) in equations.into_iter().enumerate() {
        groups[pass].0.push(place);
        groups[pass].1.push(equation);
    }
    for (pass, (places, equations)) in passes.iter().zip(groups).filter(|g| !g.1.0.is_empty()) {
        let (step, found) = pass.solve(&sides.columns(&places), &equations, choices, exec);
        // Each solution takes the place of its right-hand side.
        sides.assign_columns(&places, step);
        for (&place, found) in places.iter().zip(found) {
            solutions[place] = Solution {
                error: found.error,
                held: found
                    .held
                    .iter()
                    .map(|&z| scale_complex(z, exponent))
                    .collect(),
                amplification: scale(found.amplification, -exponent),
                shift: scale_complex(found.shift, exponent),
                shift_bound: scale(found.shift_bound, exponent) + UNDERFLOW,
                distance: scale(found.distance, exponent) + UNDERFLOW,
            };
        }
    }
    sides.trim();
    (sides, solutions)
}
