//! Newton steps on the eigenpairs of a block triangular problem.

use super::Side;
use super::frame::Frame;
use super::operator::{Operator, Residual, WORD_BITS, block_norms};
use super::sweep::{Sweep, frame_for};
use crate::{Problem, SLACK};
use nj_dense::float::{modulus, worst};
use nj_dense::wide::{Sparse, words_for};
use nj_dense::{Exec, Long, Mat, Wide, c64, euclidean};
use std::borrow::Cow;
use std::ops::Range;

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

impl Pairs {
    /// These of them.
    #[must_use]
    pub fn select(self, columns: &[usize]) -> Self {
        Self {
            values: columns.iter().map(|&c| self.values[c].clone()).collect(),
            vectors: self.vectors.select_columns(columns),
        }
    }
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
    pub(super) side: Side,
    pub(super) operator: Operator<'a>,
    pub(super) parts: Vec<Part<'a>>,
    /// The entries outside the diagonal blocks; and for each block, the Frobenius norm of its
    /// coupling to each other.
    pub(super) couplings: Option<Sparse>,
    pub(super) links: Vec<Vec<(usize, f64)>>,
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

    /// About the length in its own block of the vector that starts from this home.
    pub fn length_of(&self, home: &Home<'_>) -> f64 {
        self.frame_of(home)
            .map_or(1.0, |(_, frame)| frame.length(home.column))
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
                (2 + self.extra_words(homes), false),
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
        self.step_from(homes, pairs, (0, false), allowed, exec)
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

    /// A further step on any pairs, in so many `more_words` than the first.
    pub fn step(
        &self,
        homes: &[Home<'_>],
        pairs: Pairs,
        more_words: usize,
        allowed: Allowed<'_>,
        exec: &Exec,
    ) -> Corrected {
        self.step_from(homes, pairs, (more_words, true), allowed, exec)
    }

    fn step_from(
        &self,
        homes: &[Home<'_>],
        pairs: Pairs,
        (more_words, is_repeated): (usize, bool),
        allowed: Allowed<'_>,
        exec: &Exec,
    ) -> Corrected {
        let extra = self.extra_words(homes);
        let words = (2 + extra + more_words).min(nj_dense::wide::MOST_WORDS);
        let residual =
            self.operator
                .residual(&pairs, words, if extra > 0 { extra + 2 } else { 1 }, exec);
        self.step_with(homes, pairs, residual, (words, is_repeated), allowed, exec)
    }

    fn step_with(
        &self,
        homes: &[Home<'_>],
        pairs: Pairs,
        residual: Residual,
        (words, is_repeated): (usize, bool),
        allowed: Allowed<'_>,
        exec: &Exec,
    ) -> Corrected {
        let Pairs {
            values,
            mut vectors,
        } = pairs;
        let mut sweep = self.begin(homes, &values, &vectors, Some(residual));
        sweep.is_repeated = is_repeated;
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
}
