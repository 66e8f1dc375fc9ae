//! How the steps on one vector are going: whether another is worth taking, and in how many words.

use super::correction::{Column, Need};
use nj_dense::float::{pow2, worst};

/// A step gains four bits or more, and at most this factor.
const STEP_LIMIT: usize = 200;
const STEP_GAIN: f64 = pow2(-48);
/// A step takes a word more if noise would come this near to the error that it should leave, until
/// the words hold this many bits beyond those that are right.
const NOISE_MARGIN: f64 = pow2(-4);
const SPARE: f64 = pow2(-150);
/// A vector is left after so many steps that have not halved its bound: one of a cluster, and any
/// other, whose errors can pass from block to block for a while before they fall.
const PATIENCE: [usize; 2] = [1, 10];

pub struct Progress<'a> {
    pub column: Column<'a>,
    /// The least bound so far, as a share of the length, and the last.
    pub least: f64,
    pub last: f64,
    /// A step in an ill-conditioned basis can overshoot, and then the error is all of the length
    /// for a while. So the least bound that is no share of that counts too.
    unscaled: f64,
    steps: usize,
    /// The steps since either fell.
    idle: usize,
}

impl<'a> Progress<'a> {
    pub fn new(column: Column<'a>) -> Self {
        Self {
            column,
            least: f64::INFINITY,
            last: f64::INFINITY,
            unscaled: f64::INFINITY,
            steps: 0,
            idle: 0,
        }
    }

    /// Takes in the bounds after a step.
    pub fn record(&mut self, error: f64, unscaled: f64) {
        let has_gained =
            error < 0.5 * self.least || (self.least > 1.0 && unscaled < 0.5 * self.unscaled);
        self.idle = if has_gained { 0 } else { self.idle + 1 };
        (self.least, self.last) = (self.least.min(error), error);
        // It is the second step that shows how far the first went.
        if self.steps > 0 || error <= 1.0 {
            self.unscaled = self.unscaled.min(unscaled);
        }
        self.steps += 1;
    }

    pub fn is_worth_a_step(&self) -> bool {
        self.column.need != Need::Residual
            && self.idle <= PATIENCE[usize::from(self.column.home.cluster.is_none())]
            && self.steps < STEP_LIMIT
    }

    /// Whether it needs more than so many extra `words`, whose noise is this share of its bound.
    pub fn is_short_of_words(&self, words: usize, noise_share: f64, tolerance: f64) -> bool {
        // Entries may be of any size, so for them the noise must fall with the error.
        let floor = if self.column.need == Need::Entries {
            0.0
        } else {
            tolerance
        };
        let is_noisy =
            worst(noise_share * self.last, 0.0) > NOISE_MARGIN * floor.max(STEP_GAIN * self.last);
        self.idle > 0 || (is_noisy && SPARE * self.last <= STEP_GAIN.powi(words as i32))
    }
}
