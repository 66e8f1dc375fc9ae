//! Back-substitution over the irreducible blocks, which carries the errors along.
//!
//! For a pair (μ, v) with the residual r, and an eigenpair (λ, v + e), block a obeys
//! (μ − Aₐₐ)eₐ = rₐ + Σ Aₐ꜀e꜀ − (λ − μ)(v + e)ₐ. The sum is over the blocks c that were solved before.

use super::frame::{Answer, Ask, Frame};
use super::operator::{Residual, block_norms};
use super::{Allowed, Home, Kind, Part, Side, System};
use crate::{SLACK, UNDERFLOW, geometric};
use nj_dense::float::{UNIT, divide, modulus, pow2, scale, worst};
use nj_dense::simd::Entries;
use nj_dense::{Exec, Long, Mat, Wide, c64, with_simd};
use std::ops::Range;

/// A vector that grows beyond this in back-substitution is scaled down by it.
const LARGE: f64 = pow2(300);
/// An earlier frame is used for a foreign value if a step in it gains this much.
const GOOD_RATE: f64 = pow2(-12);

/// The state of one back-substitution.
pub(super) struct Sweep<'s> {
    homes: &'s [Home<'s>],
    values: &'s [Long],
    residual: Option<Residual>,
    pub is_repeated: bool,
    /// The step, and its leading word with a row for each vector.
    pub step: Wide,
    pub across: Mat,
    /// For each vector and block: the norms of the vector and of its step, and the step's error.
    lengths: Mat,
    moves: Mat,
    pub errors: Mat,
    /// For each vector: the estimate of λ − μ, a bound on it, and by how much it was scaled.
    pub shifts: Vec<(c64, f64)>,
    pub scales: Vec<f64>,
    /// For each vector, the most by which a unit error in a right-hand side multiplies its bound.
    pub sensitivities: Vec<f64>,
}

impl System<'_> {
    pub(super) fn begin<'s>(
        &self,
        homes: &'s [Home<'s>],
        values: &'s [Long],
        vectors: &Wide,
        residual: Option<Residual>,
    ) -> Sweep<'s> {
        let (v, count) = (vectors.hi(), homes.len());
        // A single block needs none of what passes between blocks.
        let between = |size: usize| if self.parts.len() > 1 { size } else { 0 };
        let table = |cols| Mat::zeros(count, cols, false);
        Sweep {
            homes,
            values,
            residual,
            is_repeated: false,
            step: Mat::zeros(v.rows(), between(count), v.is_complex()).into(),
            across: Mat::zeros(count, between(v.rows()), v.is_complex()),
            lengths: if self.parts.len() > 1 {
                block_norms(vectors.words(), self.blocks())
            } else {
                table(0)
            },
            moves: table(between(self.parts.len())),
            errors: table(self.parts.len()),
            shifts: vec![(c64::ZERO, 0.0); count],
            scales: vec![1.0; count],
            sensitivities: vec![0.0; count],
        }
    }

    pub(super) fn sweep(&self, sweep: &mut Sweep<'_>, allowed: Allowed<'_>, exec: &Exec) {
        if let [
            Part {
                kind: Kind::Frames(exponent, frames),
                ..
            },
        ] = &self.parts[..]
        {
            let Some(Residual { value, errors }) = sweep.residual.take() else {
                return;
            };
            let all: Vec<usize> = (0..sweep.homes.len()).collect();
            let (step, answers) = self.solve_in_frames(
                0,
                (*exponent, frames),
                sweep,
                &all,
                (value, errors.column(0)),
                allowed,
                exec,
            );
            for (c, answer) in answers.into_iter().enumerate() {
                (sweep.errors.column_mut(0)[c], sweep.shifts[c].0) = (answer.error, answer.shift);
                sweep.sensitivities[c] = answer.amplification / answer.error;
            }
            sweep.step = step;
            return;
        }
        let count = self.parts.len();
        for a in (0..count).map(|a| {
            if self.side == Side::Right {
                count - 1 - a
            } else {
                a
            }
        }) {
            self.solve_part(a, sweep, allowed, exec);
        }
    }

    /// Finds the step in one of several blocks, for the vectors that reach it.
    fn solve_part(&self, a: usize, sweep: &mut Sweep<'_>, allowed: Allowed<'_>, exec: &Exec) {
        let (rows, count) = (self.parts[a].rows.clone(), sweep.homes.len());
        let (mut errors, mut is_reached) = (vec![0.0; count], vec![false; count]);
        let terms = rows.clone().map(|i| {
            self.couplings
                .as_ref()
                .map_or(0, |sparse| sparse.row(i).len())
        });
        let rounding = 4.0 * (terms.max().unwrap_or(0) + 4) as f64 * UNIT;
        for &(other, norm) in self.links.get(a).into_iter().flatten() {
            let earlier = sweep
                .errors
                .column(other)
                .iter()
                .zip(sweep.moves.column(other));
            for ((sum, is_reached), (&error, &size)) in
                errors.iter_mut().zip(&mut is_reached).zip(earlier)
            {
                *sum += norm * (error + rounding * size);
                *is_reached |= error != 0.0;
            }
        }
        // A vector that reaches a block has a positive error there.
        for c in (0..count).filter(|&c| sweep.homes[c].part == a) {
            sweep.errors.column_mut(a)[c] = UNDERFLOW;
            is_reached[c] = sweep.residual.is_some();
        }
        let columns: Vec<usize> = (0..count).filter(|&c| is_reached[c]).collect();
        if columns.is_empty() {
            return;
        }
        let mut rhs = Wide::from(
            self.coupled(rows.clone(), &sweep.across, exec)
                .select_columns(&columns),
        );
        let mut errors: Vec<f64> = columns.iter().map(|&c| errors[c]).collect();
        if let Some(residual) = &sweep.residual {
            rhs.add_exactly(
                residual
                    .value
                    .block(rows.clone(), 0..count)
                    .select_columns(&columns),
                exec,
            );
            let lost = rhs.round(residual.value.words().len());
            for ((error, &c), lost) in errors.iter_mut().zip(&columns).zip(lost) {
                *error += residual.errors.column(a)[c] + lost;
            }
        }
        let (step, answers) = match &self.parts[a].kind {
            Kind::Scalar(entry) => solve_scalar(a, entry, sweep, &columns, rhs, &errors),
            Kind::Frames(exponent, frames) => self.solve_in_frames(
                a,
                (*exponent, frames),
                sweep,
                &columns,
                (rhs, &errors),
                allowed,
                exec,
            ),
        };
        sweep.take_in(a, rows, &columns, &step, &answers);
    }

    /// These rows of the couplings, times the step so far.
    fn coupled(&self, rows: Range<usize>, across: &Mat, exec: &Exec) -> Mat {
        let mut sums = Mat::zeros(across.rows(), rows.len(), across.is_complex());
        if let Some(couplings) = &self.couplings {
            let is_complex = self.operator.problem().a.hi().is_complex();
            with_simd!(exec, |simd| for (at, i) in rows.enumerate() {
                exec.charge(4 * couplings.row(i).len() * across.stride());
                for term in couplings.row(i) {
                    let (sum, x) = (sums.column_mut(at), across.column(term.column as usize));
                    if is_complex {
                        Entries::<f64, _, true>::axpy(simd, sum, term.value, x, 0);
                    } else {
                        Entries::<f64, _, false>::axpy(simd, sum, term.value, x, 0);
                    }
                }
            });
        }
        sums.view().transpose().to_mat()
    }

    /// Solves for these columns, each in the frame that suits it. Answers are in the system's scale.
    #[allow(clippy::too_many_arguments)]
    fn solve_in_frames(
        &self,
        a: usize,
        (exponent, frames): (i32, &[Frame<'_>]),
        sweep: &Sweep<'_>,
        columns: &[usize],
        (mut rhs, errors): (Wide, &[f64]),
        allowed: Allowed<'_>,
        exec: &Exec,
    ) -> (Wide, Vec<Answer>) {
        if exponent != 0 {
            for word in rhs.words_mut() {
                word.storage_mut()
                    .iter_mut()
                    .for_each(|x| *x = scale(*x, -exponent));
            }
        }
        let last = frames.len() - 1;
        let mut groups: Vec<(Vec<usize>, Vec<Ask<'_>>)> =
            frames.iter().map(|_| Default::default()).collect();
        for (place, &c) in columns.iter().enumerate() {
            let (home, value) = (&sweep.homes[c], sweep.values[c].scaled(-exponent));
            let (frame, held) = match home.held_in(a) {
                [] => (frame_for(frames, &value), &[][..]),
                held if home.part == a => (home.frame, held),
                held => (last, held),
            };
            let disc = || frames[frame].certificate.disc_of(home.column);
            let is_own = home.part == a
                && home.cluster.is_none()
                && disc().members.len() == 1
                && !disc().has_blocks();
            let is_plain = || !disc().has_blocks() && frames[frame].lost_bits() == 0.0;
            let follows = (is_own || (home.part == a && is_plain())).then_some(home.column);
            let error = scale(errors[place], -exponent) + UNDERFLOW;
            groups[frame].0.push(place);
            groups[frame].1.push(Ask {
                value,
                held,
                is_own,
                follows,
                error,
                allowed: allowed(c, a),
            });
        }
        let mut step = Wide::from(Mat::zeros(rhs.hi().rows(), 0, false));
        let mut answers = vec![Answer::default(); columns.len()];
        for (frame, (places, asks)) in frames
            .iter()
            .zip(groups)
            .filter(|(_, group)| !group.0.is_empty())
        {
            let (part, found) = frame.solve(&rhs.columns(&places), &asks, sweep.is_repeated, exec);
            if places.len() == columns.len() {
                step = part;
            } else {
                if step.hi().cols() == 0 {
                    step = rhs.hi().zeros_like().into();
                }
                step.assign_columns(&places, part);
            }
            for ((&place, ask), found) in places.iter().zip(&asks).zip(found) {
                let home = &sweep.homes[columns[place]];
                let is_sound = ask.is_own || home.part != a || home.cluster.is_some();
                answers[place] = Answer {
                    error: if is_sound { found.error } else { f64::INFINITY },
                    amplification: scale(found.amplification, -exponent),
                    shift: nj_dense::float::scale_complex(found.shift, exponent),
                    shift_bound: scale(found.shift_bound, exponent) + UNDERFLOW,
                    distance: scale(frame.distance_to_own(ask), exponent) + UNDERFLOW,
                };
            }
        }
        (step, answers)
    }
}

/// The cheapest frame that will do for the eigenvalue of another block.
pub(super) fn frame_for(frames: &[Frame<'_>], value: &Long) -> usize {
    let last = frames.len() - 1;
    let serves = |frame: &Frame<'_>| frame.rate_at(value) <= GOOD_RATE;
    frames[..last].iter().position(serves).unwrap_or(last)
}

fn solve_scalar(
    a: usize,
    entry: &Long,
    sweep: &Sweep<'_>,
    columns: &[usize],
    mut rhs: Wide,
    errors: &[f64],
) -> (Wide, Vec<Answer>) {
    let (lost, mut step) = (rhs.round(1), rhs.into_hi());
    let answer = |(place, &c): (usize, &usize)| {
        let gap = sweep.values[c].minus(entry);
        if !sweep.homes[c].held_in(a).is_empty() {
            step.set(0, place, c64::ZERO);
            let distance = SLACK * modulus(gap) + UNDERFLOW;
            return Answer {
                shift: -gap,
                shift_bound: f64::INFINITY,
                distance,
                ..Answer::default()
            };
        }
        let (x, amplification) = (
            divide(step.get(0, place), gap),
            geometric(SLACK / modulus(gap), UNDERFLOW / modulus(gap)),
        );
        step.set(0, place, x);
        let error = (errors[place] + lost[place]) * amplification + 32.0 * UNIT * modulus(x);
        Answer {
            error,
            amplification,
            ..Answer::default()
        }
    };
    let answers = columns.iter().enumerate().map(answer).collect();
    (step.into(), answers)
}

impl Home<'_> {
    /// The columns of block a whose coordinates stay.
    fn held_in(&self, a: usize) -> &[usize] {
        match self.cluster {
            Some(cluster) => cluster
                .binary_search_by_key(&a, |members| members.0)
                .map_or(&[], |at| &cluster[at].1),
            None if self.part == a => std::slice::from_ref(&self.column),
            None => &[],
        }
    }
}

impl Sweep<'_> {
    /// Records the step of these columns in block a.
    fn take_in(
        &mut self,
        a: usize,
        rows: Range<usize>,
        columns: &[usize],
        step: &Wide,
        answers: &[Answer],
    ) {
        self.step.widen(step.words().len());
        let moves = step.column_norms();
        for (place, (&c, answer)) in columns.iter().zip(answers).enumerate() {
            for (to, from) in self.step.words_mut().iter_mut().zip(step.words()) {
                rows.clone()
                    .enumerate()
                    .for_each(|(i, row)| to.set(row, c, from.get(i, place)));
            }
            rows.clone()
                .enumerate()
                .for_each(|(i, row)| self.across.set(c, row, step.hi().get(i, place)));
            let (length, size) = (self.lengths.column(a)[c], moves[place]);
            let error = if self.homes[c].part == a {
                let true_length = length / SLACK - size - answer.error;
                let by_residual = if true_length > 0.0 {
                    SLACK * answer.shift_bound / true_length
                } else {
                    f64::INFINITY
                };
                let bound = if self.homes[c].cluster.is_some() {
                    0.0
                } else {
                    answer.distance.min(by_residual)
                };
                self.shifts[c] = (answer.shift, bound);
                answer.error
            } else {
                let feedback = answer.amplification * self.shifts[c].1;
                geometric(answer.error + feedback * (length + size), feedback)
            };
            self.errors.column_mut(a)[c] = worst(SLACK * error, UNDERFLOW);
            self.moves.column_mut(a)[c] = size;
            self.sensitivities[c] = self.sensitivities[c].max(answer.amplification / answer.error);
            if size > LARGE {
                self.scale_down(c);
            }
        }
    }

    #[cold]
    fn scale_down(&mut self, c: usize) {
        self.scales[c] /= LARGE;
        self.step.scale_column(c, LARGE.recip());
        if let Some(residual) = &mut self.residual {
            residual.value.scale_column(c, LARGE.recip());
        }
        (0..self.across.cols()).for_each(|i| self.across.set(c, i, self.across.get(c, i) / LARGE));
    }
}
