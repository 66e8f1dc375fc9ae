//! Back-substitution over the irreducible blocks, which carries the errors along.
//!
//! For a pair (μ, v) with the residual r, and an eigenpair (λ, v + e), block a obeys
//! (μ − Aₐₐ)eₐ = rₐ + Σ Aₐ꜀e꜀ − (λ − μ)(v + e)ₐ. The sum is over the blocks c that were solved before.

use super::block::{BlockSolver, Equation, Solution};
use super::couplings::{Carried, Couplings};
use super::scalar::{Row, Scalars};
use super::step::{ByBlock, Choices, LARGE, Note, Origin, Pairs, Side, rounding};
use crate::{Problem, Residual, SLACK, UNDERFLOW, geometric};
use nj_dense::float::scale;
use nj_dense::wide::ONE_WORD;
use nj_dense::{Approx, Exec, Long, Mag, Mat, Wide};
use std::borrow::Cow;
use std::ops::Range;

/// The error in a block that a vector reaches is at least 2 to this power, which no goal feels.
const LEAST_ERROR: i32 = -(1 << 24);

/// A block triangular problem, as back-substitution needs it.
pub struct Blocks<'a> {
    pub problem: Cow<'a, Problem>,
    pub side: Side,
    pub rows: Vec<Range<usize>>,
    pub diagonal: Vec<Solver<'a>>,
    /// If there are several blocks.
    pub couplings: Option<Couplings>,
}

pub enum Solver<'a> {
    Scalar(Long),
    /// The block is 2 to this power times the problem of these passes.
    Passes(i32, Vec<BlockSolver<'a>>),
}

/// The state of one back-substitution.
struct Substitution<'s> {
    blocks: &'s Blocks<'s>,
    origins: &'s [Origin<'s>],
    pairs: &'s Pairs,
    choices: &'s dyn Choices,
    exec: &'s Exec,
    /// Without one, the vectors are only continued from their own blocks into the others.
    residual: Option<Residual>,
    /// What the couplings multiply, if they do so in double precision.
    carried: Option<Carried>,
    /// The short way through blocks of order one, if the step is in double precision.
    scalars: Option<Scalars>,
    lengths: ByBlock,
    step: Step,
}

/// The result of a back-substitution.
pub struct Step {
    pub vectors: Wide,
    /// A bound on the step's error, which is zero only in the blocks that a vector does not reach.
    pub errors: ByBlock,
    pub(super) notes: Vec<Note>,
}

impl Blocks<'_> {
    /// The step for a `residual`; or without one, what continues the vectors, in double precision.
    pub fn substitute(
        &self,
        (origins, pairs): (&[Origin<'_>], &Pairs),
        residual: Option<Residual>,
        choices: &dyn Choices,
        exec: &Exec,
    ) -> Step {
        let (v, count) = (pairs.vectors.hi(), self.rows.len());
        let zero = Mat::zeros(
            self.couplings.as_ref().map_or(0, |_| v.rows()),
            v.cols(),
            v.is_complex(),
        );
        let is_plain = count > 1 && (residual.is_none() || choices.bits() <= ONE_WORD);
        let has_scalars = is_plain
            && self.diagonal.iter().any(|x| matches!(x, Solver::Scalar(_)))
            && residual.as_ref().is_none_or(|r| r.value.is_plain());
        let mut state = Substitution {
            scalars: has_scalars.then(|| Scalars::new(&pairs.values)),
            blocks: self,
            origins,
            pairs,
            choices,
            exec,
            carried: is_plain
                .then(|| Carried::new(if residual.is_some() { &zero } else { v }, count)),
            residual,
            lengths: ByBlock::norms(&pairs.vectors, &self.rows),
            step: Step {
                vectors: zero.into(),
                errors: ByBlock::from_fn(origins.len(), count, |_, _| Mag::ZERO),
                notes: vec![Note::default(); origins.len()],
            },
        };
        for a in 0..count {
            state.solve(if self.side == Side::Right {
                count - 1 - a
            } else {
                a
            });
        }
        for (c, note) in state.step.notes.iter_mut().enumerate() {
            note.sensitivity = note.sensitivity * Mag::euclidean(state.lengths.of(c));
        }
        state.step
    }
}

impl<'s> Substitution<'s> {
    fn solve(&mut self, a: usize) {
        let (vectors, mut errors) = self.reaching(a);
        if vectors.is_empty() {
            return;
        }
        let rhs = self.right_hand_sides(a, &vectors, &mut errors);
        let (step, solutions) = match &self.blocks.diagonal[a] {
            Solver::Scalar(entry) => self.divide(a, entry, &vectors, rhs, &errors),
            Solver::Passes(exponent, passes) => {
                let equation = |(&c, error)| self.equation(a, (*exponent, passes), c, error);
                let equations = vectors.iter().zip(errors).map(equation).collect();
                solve_in_passes(
                    (*exponent, passes),
                    rhs,
                    equations,
                    (a, self.choices),
                    self.exec,
                )
            }
        };
        let sizes = step.column_norms();
        for ((&c, solution), &size) in vectors.iter().zip(solutions).zip(&sizes) {
            self.take_in((c, a), solution, size);
        }
        self.store(a, &vectors, step, &sizes);
    }

    /// The vectors that need a step in block a, and the error that the earlier blocks pass on to each.
    fn reaching(&mut self, a: usize) -> (Vec<usize>, Vec<Mag>) {
        let mut errors = match (&self.blocks.couplings, &self.carried) {
            (Some(couplings), Some(carried)) => {
                let mut errors = carried.errors(couplings, a);
                self.solve_scalar(a, &mut errors);
                let reached = |error: f64| (error != 0.0).then(|| error.into());
                errors.into_iter().map(reached).collect()
            }
            (Some(couplings), None) => couplings.errors(a, &self.step.errors),
            (None, _) => vec![None; self.origins.len()],
        };
        for c in (0..errors.len()).filter(|&c| self.origins[c].block == a) {
            errors[c] = self
                .residual
                .as_ref()
                .map(|_| errors[c].unwrap_or_default());
            if let (Some(couplings), Some(carried)) = (&self.blocks.couplings, &mut self.carried) {
                carried.bound(couplings, (c, a), 0.0, 0.0);
            }
        }
        let reached = errors.into_iter().enumerate();
        reached.filter_map(|(c, error)| Some((c, error?))).unzip()
    }

    /// If block a is of order one, takes the short way for the vectors that it serves, and clears
    /// the errors that were `passed` on to those.
    fn solve_scalar(&mut self, a: usize, passed: &mut [f64]) {
        let (Solver::Scalar(entry), Some(couplings), Some(carried), Some(scalars)) = (
            &self.blocks.diagonal[a],
            &self.blocks.couplings,
            &mut self.carried,
            &mut self.scalars,
        ) else {
            return;
        };
        if passed.iter().all(|&error| error == 0.0) {
            return;
        }
        let (i, step) = (self.blocks.rows[a].start, &mut self.step);
        let coupled = carried.times(couplings, i..i + 1, self.exec);
        let row = Row::new((a, i), entry, scalars, &coupled, self.residual.as_ref());
        for (c, passed) in passed.iter_mut().enumerate().filter(|x| *x.1 != 0.0) {
            let (note, length) = (&mut step.notes[c], self.lengths[(c, a)]);
            let is_free = self.origins[c].held_in(a).is_empty();
            if is_free && let Some(found) = row.solve(c, *passed, note, length) {
                step.vectors.words_mut()[0].set(i, c, found.step);
                step.errors[(c, a)] = found.error.into();
                carried.set_entry(c, i, found.step);
                carried.bound(couplings, (c, a), found.error, found.size);
                *passed = 0.0;
            }
        }
    }

    /// rₐ + Σ Aₐ꜀ê꜀ for these vectors, whose `errors` grow by those of rₐ and of the sum.
    fn right_hand_sides(&mut self, a: usize, vectors: &[usize], errors: &mut [Mag]) -> Wide {
        let (rows, exec) = (self.blocks.rows[a].clone(), self.exec);
        let coupled = self
            .blocks
            .couplings
            .as_ref()
            .map(|couplings| match &self.carried {
                Some(carried) => carried
                    .times(couplings, rows.clone(), exec)
                    .view()
                    .transpose()
                    .to_mat()
                    .select_columns(vectors)
                    .into(),
                None => {
                    let matrix = self
                        .blocks
                        .problem
                        .a
                        .rounded(self.choices.precision().bits, exec);
                    let step = self.step.vectors.columns(vectors);
                    if !matrix.error.is_zero() {
                        errors
                            .iter_mut()
                            .zip(step.column_norms())
                            .for_each(|(error, size)| *error += matrix.error * size);
                    }
                    couplings.times(matrix.matrix(), rows.clone(), &step, exec)
                }
            });
        let nothing = || Wide::from(Mat::zeros(0, 0, false));
        let Some(residual) = &mut self.residual else {
            return coupled.unwrap_or_else(nothing);
        };
        for (error, &c) in errors.iter_mut().zip(vectors) {
            let in_block = residual
                .errors_by_block
                .as_ref()
                .map(|all| all.column(a)[c].into());
            *error += in_block.unwrap_or(residual.errors[c]);
        }
        let Some(mut rhs) = coupled else {
            return std::mem::replace(&mut residual.value, nothing());
        };
        let own = residual.value.block(rows, 0..self.origins.len());
        rhs.add_exactly(own.select_columns(vectors), exec);
        let lost = rhs.round(self.choices.precision().kept);
        errors.iter_mut().zip(lost).for_each(|(x, lost)| *x += lost);
        rhs
    }

    /// A vector's equation in the scale of block a, and the pass in which it is to be solved.
    fn equation(
        &self,
        a: usize,
        (exponent, passes): (i32, &[BlockSolver<'_>]),
        vector: usize,
        error: Mag,
    ) -> (usize, Equation<'s>) {
        let (origin, value, last) = (
            &self.origins[vector],
            &self.pairs.values[vector],
            passes.len() - 1,
        );
        let (held, column) = (
            origin.held_in(a),
            (origin.block == a).then_some(origin.column),
        );
        let pass = match column {
            Some(_) => origin.pass,
            None if held.is_empty() => self.choices.pass(a, value),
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
        let equation = Equation {
            vector,
            value: value.scaled(-exponent),
            held,
            origin: column,
            own,
            error: if is_simple && own.is_none() {
                Mag::INFINITY
            } else {
                error.scaled(-exponent)
            },
        };
        (pass, equation)
    }

    /// Solves a block of order one.
    fn divide(
        &self,
        a: usize,
        entry: &Long,
        vectors: &[usize],
        rhs: Wide,
        errors: &[Mag],
    ) -> (Wide, Vec<Solution>) {
        let (bits, values, complex) = (
            self.choices.bits(),
            &self.pairs.values,
            rhs.hi().is_complex(),
        );
        let is_held = |place: usize| !self.origins[vectors[place]].held_in(a).is_empty();
        let gap = |place: usize| values[vectors[place]].plus(-entry.clone());
        let gaps = Vec::from_iter(vectors.iter().map(|&c| values[c].minus(entry)));
        let quotient = |place: usize| {
            if is_held(place) {
                Approx::default()
            } else {
                rhs.entry(0, place) / gaps[place]
            }
        };
        let quotients = Vec::from_iter((0..vectors.len()).map(quotient));
        let step = if bits > ONE_WORD {
            let quotient = |_, place| {
                if is_held(place) {
                    Long::ZERO
                } else {
                    rhs.exact(0, place).over(&gap(place), bits)
                }
            };
            Wide::from_longs(1, vectors.len(), complex, quotient)
        } else if quotients.iter().all(|x| x.unit() < 3 * LARGE) {
            Mat::from_fn(1, vectors.len(), complex, |_, place| quotients[place].get()).into()
        } else {
            Wide::from_fn(1, vectors.len(), complex, |_, place| quotients[place])
        };
        let underflow = if bits > ONE_WORD { 0.0 } else { UNDERFLOW };
        let solution = |place: usize| {
            let (size, mut solution) = (gaps[place].abs(), Solution::default());
            if is_held(place) {
                (solution.shift, solution.shift_bound, solution.distance) =
                    (-gap(place), Mag::INFINITY, SLACK * size);
                solution
                    .held
                    .extend(self.choices.wants_held().then(|| rhs.exact(0, place)));
            } else {
                solution.amplification = SLACK / size;
                solution.error = errors[place] * solution.amplification
                    + rounding(bits) * quotients[place].abs()
                    + underflow;
            }
            solution
        };
        (step, (0..vectors.len()).map(solution).collect())
    }

    /// Records the solution for vector c in block a, with the term (λ − μ)(v + e)ₐ in its error.
    fn take_in(&mut self, (c, a): (usize, usize), solution: Solution, size: Mag) {
        let (origin, length, note) = (
            &self.origins[c],
            self.lengths[(c, a)],
            &mut self.step.notes[c],
        );
        if let Some(cluster) = origin.cluster.filter(|_| !solution.held.is_empty()) {
            let earlier = cluster.iter().take_while(|members| members.0 < a);
            let first: usize = earlier.map(|members| members.1.len()).sum();
            note.held.extend((first..).zip(solution.held));
        }
        let mut error = solution.error;
        if origin.block != a {
            let feedback = solution.amplification * note.distance;
            error = geometric(error + feedback * (length + size), feedback);
        } else if origin.cluster.is_none() {
            // The planes of a tail can add up to a few times their sum.
            let least = length
                / if self.pairs.vectors.is_plain() {
                    SLACK
                } else {
                    8.0
                };
            let by_residual = SLACK * solution.shift_bound / (least - size - error).max(0.0);
            note.distance = solution.distance.min(by_residual);
        }
        if origin.block == a {
            note.shift = solution.shift;
        }
        if solution.error > 0.0 && solution.error.is_finite() {
            note.sensitivity = note
                .sensitivity
                .max(solution.amplification / solution.error);
        }
        self.step.errors[(c, a)] = (SLACK * error).max(Mag::pow2(LEAST_ERROR));
    }

    /// Stores the step of these vectors in block a.
    fn store(&mut self, a: usize, vectors: &[usize], mut step: Wide, sizes: &[Mag]) {
        let (rows, Some(couplings)) = (self.blocks.rows[a].clone(), &self.blocks.couplings) else {
            self.step.vectors = step;
            return;
        };
        if let Some(carried) = &mut self.carried {
            let excess =
                |size: Mag| Some(size.exponent()).filter(|&e| e > LARGE && size.is_finite());
            if sizes.iter().any(|&size| excess(size).is_some()) {
                step.scale(|_, place| -excess(sizes[place]).unwrap_or(0));
            }
            if !step.is_plain() {
                // A tail would make every later residual a long one.
                step = Wide::from_words(step.words().to_vec());
                for (&c, &size) in vectors.iter().zip(sizes) {
                    self.step.errors[(c, a)] += rounding(ONE_WORD) * size + UNDERFLOW;
                }
            }
            for (place, &c) in vectors.iter().enumerate() {
                if let Some(e) = excess(sizes[place]) {
                    let factor = scale(1.0, -e.min(3000));
                    self.step.notes[c].exponent -= e;
                    self.step.vectors.scale_column(c, factor);
                    self.residual
                        .iter_mut()
                        .for_each(|r| r.value.scale_column(c, factor));
                    carried.scale(c, factor);
                }
                carried.set(c, rows.clone(), step.hi(), place);
                let error = self.step.errors[(c, a)].up();
                carried.bound(couplings, (c, a), error, sizes[place].up());
            }
        }
        self.step
            .vectors
            .assign_at([&Vec::from_iter(rows), vectors], &step);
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
    if exponent != 0 {
        sides.scale(|_, _| -exponent);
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
                amplification: found.amplification.scaled(-exponent),
                shift: found.shift.scaled(exponent),
                shift_bound: found.shift_bound.scaled(exponent),
                distance: found.distance.scaled(exponent),
                held: found.held.iter().map(|z| z.scaled(exponent)).collect(),
            };
        }
    }
    sides.trim();
    (sides, solutions)
}
