//! Back-substitution over the irreducible blocks, which carries the errors along.
//!
//! For a pair (μ, v) with the residual r, and an eigenpair (λ, v + e), block a obeys
//! (μ − Aₐₐ)eₐ = rₐ + Σ Aₐ꜀e꜀ − (λ − μ)(v + e)ₐ. The sum is over the blocks c that were solved before.

use super::Side;
use super::frame::{Answer, Ask, Frame};
use super::operator::{Operator, Residual, WORD_BITS, block_norms};
use crate::{Problem, SLACK, UNDERFLOW, geometric};
use nj_dense::float::{UNIT, divide, modulus, pow2, scale, worst};
use nj_dense::simd::Entries;
use nj_dense::wide::{Sparse, words_for};
use nj_dense::{Exec, Long, Mat, Wide, c64, euclidean, with_simd};
use std::borrow::Cow;
use std::ops::Range;

/// A vector that grows beyond this in back-substitution is scaled down by it.
const LARGE: f64 = pow2(300);
/// An earlier frame is used for a foreign value if a step in it gains this much.
const GOOD_RATE: f64 = pow2(-12);

/// An irreducible diagonal block.
pub struct Part<'a> {
    /// Its rows.
    pub rows: Range<usize>,
    /// What is known of it.
    pub kind: Kind<'a>,
}

/// How a block is solved.
pub enum Kind<'a> {
    /// It has one entry, which is this number, conjugated for left vectors.
    Scalar(Long),
    /// It is 2 to this power times the problem of these frames: the cheapest first, the finest last.
    Frames(i32, Vec<Frame<'a>>),
}

/// Where an eigenvalue belongs.
#[derive(Clone, Copy)]
pub struct Home<'a> {
    /// Its block.
    pub part: usize,
    /// One of that block's frames, and the column in it.
    pub frame: usize,
    /// That column.
    pub column: usize,
    /// For a member of a cluster, the columns of all members in each block, which belong to the last
    /// frames. Their coordinates stay as they are, and no bound is claimed.
    pub cluster: Option<&'a [(usize, Vec<usize>)]>,
}

/// For a vector and a block, an error of the step that needs no care. No bound rests on it.
pub type Allowed<'a> = &'a dyn Fn(usize, usize) -> f64;

/// Approximate eigenpairs. The vectors are complex unless the problem and all values are real.
pub struct Pairs {
    /// The values μ.
    pub values: Vec<Long>,
    /// The vectors.
    pub vectors: Wide,
}

/// Eigenpairs after a step.
pub struct Corrected {
    /// The new pairs.
    pub pairs: Pairs,
    /// Entry (c, a) bounds the distance in block a of vector c from one true eigenvector.
    pub errors: Mat,
    /// For each vector, about the share of its bound that noise in its last word would cause.
    pub noise_shares: Vec<f64>,
}

/// A block triangular problem, with frames for its diagonal blocks.
pub struct System<'a> {
    side: Side,
    operator: Operator<'a>,
    parts: Vec<Part<'a>>,
    /// The entries outside the diagonal blocks; and for each block, the Frobenius norm of its
    /// coupling to each other.
    couplings: Option<Sparse>,
    links: Vec<Vec<(usize, f64)>>,
}

/// The state of one back-substitution.
struct Sweep<'s> {
    homes: &'s [Home<'s>],
    values: &'s [Long],
    residual: Option<Residual>,
    is_repeated: bool,
    /// The step, and its leading word with a row for each vector.
    step: Wide,
    across: Mat,
    /// For each vector and block: the norms of the vector and of its step, and the step's error.
    lengths: Mat,
    moves: Mat,
    errors: Mat,
    /// For each vector: the estimate of λ − μ, a bound on it, and by how much it was scaled.
    shifts: Vec<(c64, f64)>,
    scales: Vec<f64>,
    /// For each vector, the most by which a unit error in a right-hand side multiplies its bound.
    sensitivities: Vec<f64>,
}

impl<'a> System<'a> {
    /// `problem` must be block upper triangular in these parts, and have no B unless there is one
    /// part. The frames must be those of `side`.
    pub fn new(problem: &'a Problem, parts: Vec<Part<'a>>, side: Side, exec: &Exec) -> Self {
        let problem = match side {
            Side::Right => Cow::Borrowed(problem),
            Side::Left => Cow::Owned(Problem {
                a: problem.a.adjoint(),
                b: problem.b.as_ref().map(Wide::adjoint),
            }),
        };
        let (mut couplings, mut links) = (None, Vec::new());
        if parts.len() > 1 {
            let labels: Vec<usize> = parts
                .iter()
                .enumerate()
                .flat_map(|(a, part)| part.rows.clone().map(move |_| a))
                .collect();
            let sparse =
                couplings.insert(Sparse::new(&problem.a, |i, j| labels[i] != labels[j], exec));
            for part in &parts {
                let terms = part.rows.clone().flat_map(|i| sparse.row(i));
                let mut sizes: Vec<(usize, f64)> = terms
                    .map(|term| (labels[term.column as usize], modulus(term.value)))
                    .collect();
                sizes.sort_by_key(|size| size.0);
                let link = |run: &[(usize, f64)]| {
                    (run[0].0, SLACK * euclidean(run.iter().map(|size| size.1)))
                };
                links.push(sizes.chunk_by(|a, b| a.0 == b.0).map(link).collect());
            }
        }
        let operator = Operator::new(
            problem,
            parts.iter().map(|part| part.rows.clone()).collect(),
        );
        Self {
            side,
            operator,
            parts,
            couplings,
            links,
        }
    }

    /// The rows of each block.
    pub fn blocks(&self) -> &[Range<usize>] {
        self.operator.blocks()
    }

    /// The words beyond one that vectors with these homes need, in the worst frame that they meet.
    fn extra_words(&self, homes: &[Home<'_>]) -> usize {
        let lost = |home: &Home<'_>| {
            self.frame_of(home)
                .map_or(0.0, |(_, frame)| frame.lost_bits())
        };
        let mut most = homes.iter().map(lost).fold(0.0, worst);
        for (a, part) in self.parts.iter().enumerate() {
            let Kind::Frames(exponent, frames) = &part.kind else {
                continue;
            };
            let passes_through =
                |home: &&Home<'_>| home.part != a && (a < home.part) == (self.side == Side::Right);
            for home in homes.iter().filter(passes_through) {
                if frames.last().is_some_and(|last| last.lost_bits() > most) {
                    let frame = frame_for(frames, &self.value_of(home).scaled(-exponent));
                    most = most.max(frames[frame].lost_bits());
                }
            }
        }
        words_for(most + 30.0) - 1
    }

    fn value_of(&self, home: &Home<'_>) -> Long {
        match &self.parts[home.part].kind {
            Kind::Scalar(value) => value.clone(),
            Kind::Frames(exponent, frames) => {
                frames[home.frame].centres[home.column].scaled(*exponent)
            }
        }
    }

    fn frame_of(&self, home: &Home<'_>) -> Option<(i32, &Frame<'a>)> {
        match &self.parts[home.part].kind {
            Kind::Scalar(_) => None,
            Kind::Frames(exponent, frames) => Some((*exponent, &frames[home.frame])),
        }
    }

    /// The columns of the frames, continued through the other blocks in double precision.
    pub fn rough(&self, homes: &[Home<'_>], complex: bool, exec: &Exec) -> Pairs {
        let value = |home: &Home<'_>| {
            let value = self.value_of(home);
            if complex { value } else { value.real() }
        };
        let values: Vec<Long> = homes.iter().map(value).collect();
        let n = self.operator.problem().order();
        let mut vectors = Wide::from(Mat::zeros(n, homes.len(), complex));
        let mut first = 0;
        for run in homes.chunk_by(|a, b| (a.part, a.frame) == (b.part, b.frame)) {
            let columns: Vec<usize> = run.iter().map(|home| home.column).collect();
            let own = self.frame_of(&run[0]).map_or_else(
                || Mat::from_fn(1, run.len(), complex, |_, _| c64::ONE).into(),
                |(_, frame)| frame.vectors(&columns, complex),
            );
            vectors.assign_block(self.parts[run[0].part].rows.clone(), first, &own);
            first += run.len();
        }
        if self.parts.len() > 1 {
            let mut sweep = self.begin(homes, &values, &vectors, None);
            sweep.across = vectors.hi().view().transpose().to_mat();
            self.sweep(&mut sweep, &|_, _| 0.0, exec);
            sweep.step.truncate(1);
            sweep
                .scales
                .iter()
                .enumerate()
                .for_each(|(c, &scale)| vectors.scale_column(c, scale));
            vectors.words_mut()[0].add_scaled(1.0, sweep.step.hi());
        }
        Pairs { values, vectors }
    }

    /// The first step, from the frames' own columns.
    pub fn first_step(
        &self,
        homes: &[Home<'_>],
        complex: bool,
        allowed: Allowed<'_>,
        exec: &Exec,
    ) -> Corrected {
        if let Some((pairs, residual)) = self.known_residual(homes, complex) {
            return self.step_with(
                homes,
                pairs,
                residual,
                2 + self.extra_words(homes),
                allowed,
                exec,
            );
        }
        let mut pairs = self.rough(homes, complex, exec);
        if self.parts.len() == 1 && pairs.vectors.words().len() == 1 {
            // The shortest way to the residual takes single words, and the step finds the rest.
            pairs
                .values
                .iter_mut()
                .for_each(|value| *value = value.hi().into());
        }
        self.step(homes, pairs, 0, allowed, exec)
    }

    /// The residuals that the certificate has, if they are those of these vectors.
    fn known_residual(&self, homes: &[Home<'_>], complex: bool) -> Option<(Pairs, Residual)> {
        let (exponent, frame) = self.frame_of(&homes[0])?;
        let (basis, residuals) = (frame.certificate.basis(), frame.certificate.residuals());
        let partner = |k: usize| basis.pairing().partner(k);
        let is_known = |home: &Home<'_>| {
            home.frame == homes[0].frame
                && !frame.certificate.disc_of(home.column).has_blocks()
                && (complex || partner(home.column) == home.column)
        };
        (self.side == Side::Right
            && self.parts.len() == 1
            && exponent == 0
            && homes.iter().all(is_known))
        .then_some(())?;
        let columns: Vec<usize> = homes.iter().map(|home| home.column).collect();
        let error = |k: usize| {
            residuals.errors[k]
                + if partner(k) == k {
                    0.0
                } else {
                    residuals.errors[partner(k)]
                }
        };
        let mut value = frame.in_form(&residuals.r, &columns, complex);
        value.trim();
        let errors = Mat::from_fn(homes.len(), 1, false, |c, _| error(columns[c]).into());
        let values = columns.iter().map(|&k| basis.values()[k].clone()).collect();
        Some((
            Pairs {
                values,
                vectors: frame.vectors(&columns, complex),
            },
            Residual { value, errors },
        ))
    }

    /// A step on any pairs that have had so many steps `before`; each takes a word more.
    pub fn step(
        &self,
        homes: &[Home<'_>],
        pairs: Pairs,
        before: usize,
        allowed: Allowed<'_>,
        exec: &Exec,
    ) -> Corrected {
        let extra = self.extra_words(homes);
        let words = (2 + extra + before).min(nj_dense::wide::MOST_WORDS);
        let residual =
            self.operator
                .residual(&pairs, words, if extra > 0 { extra + 2 } else { 1 }, exec);
        self.step_with(homes, pairs, residual, words, allowed, exec)
    }

    fn step_with(
        &self,
        homes: &[Home<'_>],
        pairs: Pairs,
        residual: Residual,
        words: usize,
        allowed: Allowed<'_>,
        exec: &Exec,
    ) -> Corrected {
        let Pairs {
            values,
            mut vectors,
        } = pairs;
        let mut sweep = self.begin(homes, &values, &vectors, Some(residual));
        sweep.is_repeated = words > 2 + self.extra_words(homes);
        self.sweep(&mut sweep, allowed, exec);
        let Sweep {
            step,
            mut errors,
            shifts,
            scales,
            mut sensitivities,
            ..
        } = sweep;
        for (share, length) in sensitivities.iter_mut().zip(vectors.hi().column_norms()) {
            *share *= length * (-WORD_BITS * words as f64).exp2();
        }
        for (c, &scale) in scales
            .iter()
            .enumerate()
            .filter(|(_, scale)| **scale != 1.0)
        {
            vectors.scale_column(c, scale);
            (0..errors.cols()).for_each(|a| errors.column_mut(a)[c] = f64::INFINITY);
        }
        vectors.add_exactly(step, exec);
        if let Some(lost) = vectors.words().get(words..).filter(|lost| !lost.is_empty()) {
            errors.add_scaled(SLACK, &block_norms(lost, self.blocks()));
            vectors.truncate(words);
        }
        if exec.is_halted() {
            (0..errors.cols()).for_each(|a| errors.planes_mut(a).0.fill(f64::INFINITY));
        }
        let complex = vectors.hi().is_complex();
        let moved = |(value, &(shift, _)): (&Long, &(c64, f64))| match shift {
            shift if !shift.is_finite() => value.clone(),
            shift => value.plus(if complex { shift } else { shift.re.into() }),
        };
        let values = values.iter().zip(&shifts).map(moved).collect();
        Corrected {
            pairs: Pairs { values, vectors },
            errors,
            noise_shares: sensitivities,
        }
    }

    fn begin<'s>(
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

    fn sweep(&self, sweep: &mut Sweep<'_>, allowed: Allowed<'_>, exec: &Exec) {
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
fn frame_for(frames: &[Frame<'_>], value: &Long) -> usize {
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
