//! Back-substitution through a block of order one, where all numbers are doubles of a usual size.
//!
//! Graphs and circuits have hundreds of such blocks. The step is f/(μ − a), and its bound is the
//! one of `substitution`, which also takes whatever is out of range here.

use super::step::{LARGE, Note, rounding};
use crate::{Residual, SLACK, UNDERFLOW};
use nj_dense::float::pow2;
use nj_dense::wide::ONE_WORD;
use nj_dense::{Long, Mag, Mat, Points, c64, with_simd};
use std::ops::Range;

/// The squares of the reciprocal gaps that are served.
const SQUARES: Range<f64> = pow2(-900)..pow2(900);
/// The largest product of a reciprocal gap and |λ − μ| that is served.
const MOST_FEEDBACK: f64 = 0.5;

/// The values μ, and room for their reciprocal gaps to one entry.
pub struct Scalars {
    values: Points,
    reciprocals: Mat,
}

impl Scalars {
    pub fn new(values: &[Long]) -> Self {
        Self {
            values: values.to_vec().into(),
            reciprocals: Mat::zeros(values.len(), 1, true),
        }
    }
}

/// The equations of all vectors in one row.
pub struct Row<'a> {
    block: usize,
    row: usize,
    /// 1/(a − μ) and Σ Aₐ꜀ê꜀, with a row for each vector.
    reciprocals: &'a Mat,
    coupled: &'a Mat,
    residual: Option<&'a Residual>,
}

/// A step in one row, with bounds on its modulus and on its error.
pub struct Quotient {
    pub step: c64,
    pub size: f64,
    pub error: f64,
}

impl<'a> Row<'a> {
    /// The `residual` must have no tail.
    pub fn new(
        (block, row): (usize, usize),
        entry: &Long,
        scalars: &'a mut Scalars,
        coupled: &'a Mat,
        residual: Option<&'a Residual>,
    ) -> Self {
        let (re, im) = scalars.reciprocals.planes_mut(0);
        with_simd!(|_simd| scalars.values.reciprocal_gaps(entry, &[], re, im));
        Self {
            block,
            row,
            reciprocals: &scalars.reciprocals,
            coupled,
            residual,
        }
    }

    /// The step of vector c, which has this `length` here and to which an error was `passed` on.
    #[inline(always)]
    pub(super) fn solve(
        &self,
        c: usize,
        passed: f64,
        note: &mut Note,
        length: Mag,
    ) -> Option<Quotient> {
        let (reciprocal, (side, error)) = (self.reciprocals.get(c, 0), self.right_hand_side(c));
        let (step, square) = (-side * reciprocal, reciprocal.norm_sqr());
        let (size, amplification) = (step.l1_norm(), SLACK * square.sqrt());
        let own = (passed + error) * amplification + rounding(ONE_WORD).get() * size + UNDERFLOW;
        let feedback = amplification * note.distance.up() + UNDERFLOW;
        let error = SLACK * (own + feedback * (length.up() + size)) / (1.0 - feedback);
        let is_served = SQUARES.contains(&square) && size < pow2(LARGE);
        (is_served && feedback <= MOST_FEEDBACK && error.is_finite()).then_some(())?;
        if amplification > note.sensitivity.get() * own {
            note.sensitivity = note.sensitivity.max(Mag::from(amplification) / own);
        }
        Some(Quotient { step, size, error })
    }

    /// f, and the error that the residual brings into it. The sum rounds as the quotient does.
    #[inline(always)]
    fn right_hand_side(&self, c: usize) -> (c64, f64) {
        let coupled = self.coupled.get(c, 0);
        let Some(residual) = self.residual else {
            return (coupled, 0.0);
        };
        let error = match &residual.errors_by_block {
            Some(all) => all.column(self.block)[c],
            None => residual.errors[c].up(),
        };
        let low_words = residual.value.words()[1..].iter();
        let low: f64 = low_words.map(|x| x.get(self.row, c).l1_norm()).sum();
        (coupled + residual.value.hi().get(self.row, c), error + low)
    }
}
