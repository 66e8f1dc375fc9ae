//! Every heuristic of the Newton steps: whether to take another, in which pass, and how precisely.

use super::columns::{Column, Need, lost_bits};
use nj_certify::Certificate;
use nj_certify::vectors::{
    Accuracy, Choices, Coordinates, Corrected, Origin, Product, Side, System,
};
use nj_dense::float::{UNIT, pow2, worst};
use nj_dense::wide::{MOST_WORDS, words_for};
use nj_dense::{Exec, Long, Mat};

/// A step gains four bits or more, and at most this factor. So does a word more in its residual.
const STEP_LIMIT: usize = 200;
const STEP_GAIN: f64 = pow2(-48);
/// The bits that a step in an ill-conditioned basis is to gain.
const DEEP_GAIN: f64 = 44.0;
/// A step takes a word more if noise would come this near to the error that it should leave, until
/// the words hold this many bits beyond those that are right.
const NOISE_MARGIN: f64 = pow2(-4);
const SPARE: f64 = pow2(-150);
/// A vector is left after so many steps that have not halved its bound: one of a cluster, and any
/// other, whose errors can pass from block to block for a while before they fall.
const PATIENCE: [usize; 2] = [1, 10];
/// What is spent on cheap products in one block passes on to the others, so each gets this share.
const BLOCKS_MARGIN: f64 = pow2(-5);
/// The shares of a step's allowed error that go to its first product and to its second.
const PRODUCT_SHARES: [f64; 2] = [0.75, 0.2];
/// An earlier pass is used for the value of another block if a step in it gains this much.
const GOOD_RATE: f64 = pow2(-12);
/// Up to this gain from one step's noise to the next one's error, plain products do.
const HARMLESS_FEEDBACK: f64 = pow2(-4);

/// How the steps on one vector have gone.
pub struct History<'a> {
    pub column: Column<'a>,
    pub is_finished: bool,
    /// The least bound so far, as a share of the length, and the last.
    pub least: f64,
    last: f64,
    /// A step in an ill-conditioned basis can overshoot, and then the error is all of the length
    /// for a while. So the least bound that is no share of that counts too.
    unscaled: f64,
    steps: usize,
    /// The steps since either fell.
    idle: usize,
}

impl<'a> History<'a> {
    pub fn new(column: Column<'a>) -> Self {
        Self {
            column,
            is_finished: false,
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

    fn is_worth_a_step(&self) -> bool {
        !self.is_finished
            && self.column.need != Need::Residual
            && self.idle <= PATIENCE[usize::from(self.column.origin.cluster.is_none())]
            && self.steps < STEP_LIMIT
    }

    /// Whether it needs more words than the `last` step had, to which it has this `sensitivity`.
    fn is_short_of_words(&self, last: &Step<'_>, sensitivity: f64) -> bool {
        // Entries may be of any size, so for them the noise must fall with the error.
        let floor = if self.column.need == Need::Entries {
            0.0
        } else {
            last.tolerance
        };
        let noise = worst(
            sensitivity * STEP_GAIN.powi(last.words() as i32) * self.last,
            0.0,
        );
        let is_noisy = noise > NOISE_MARGIN * floor.max(STEP_GAIN * self.last);
        self.idle > 0 || (is_noisy && SPARE * self.last <= STEP_GAIN.powi(last.more_words as i32))
    }

    /// If the error in each block falls by this factor, the vector is finished. Zero if there is no telling.
    fn finishing_factor(&self, last: &Step<'_>) -> f64 {
        if self.column.need == Need::Entries || self.last >= BLOCKS_MARGIN {
            return 0.0;
        }
        let margin = if last.system.blocks().len() == 1 {
            0.5
        } else {
            BLOCKS_MARGIN
        };
        margin * last.tolerance / self.last
    }
}

/// How a Newton step on some vectors is to be taken.
pub struct Step<'a> {
    system: &'a System<'a>,
    pub origins: Vec<Origin<'a>>,
    /// The share of its length within which a vector is finished.
    tolerance: f64,
    /// For each vector and block, an error that needs no care. Without it there is none.
    allowed: Option<Mat>,
    /// The words that ill-conditioned bases take, and those that earlier steps were short of.
    lost_words: usize,
    more_words: usize,
    is_repeated: bool,
}

impl<'a> Step<'a> {
    /// A first step that takes no short ways.
    pub fn new(system: &'a System<'a>, origins: Vec<Origin<'a>>) -> Self {
        Self {
            system,
            origins,
            tolerance: 0.0,
            allowed: None,
            lost_words: 0,
            more_words: 0,
            is_repeated: false,
        }
    }

    /// A careful step on vectors that are to have so many `bits`.
    pub fn deep(system: &'a System<'a>, origins: Vec<Origin<'a>>, bits: f64) -> Self {
        let mut step = Self::new(system, origins);
        (step.lost_words, step.is_repeated) = (step.count_lost_words(), true);
        step.more_words = (bits / -STEP_GAIN.log2()).ceil() as usize;
        step
    }

    /// About the condition number of the worst basis that it meets, if that is large.
    pub fn condition(&self) -> f64 {
        STEP_GAIN.powi(-(self.lost_words as i32))
    }

    /// The first step towards a `tolerance` in the caller's `coordinates`.
    pub fn first(
        system: &'a System<'a>,
        columns: &[Column<'a>],
        (tolerance, coordinates): (f64, &Coordinates),
        exec: &Exec,
    ) -> Self {
        let mut step = Self::new(system, columns.iter().map(|column| column.origin).collect());
        (step.tolerance, step.lost_words) = (tolerance, step.count_lost_words());
        let is_foreseeable = columns[0].need != Need::Entries && system.blocks().len() == 1;
        let Some(powers) = coordinates.as_scaling().filter(|_| is_foreseeable) else {
            return step;
        };
        // The length in the caller's coordinates, over the most by which those enlarge an error.
        let lengths: Vec<f64> = match powers.iter().max() {
            None => step.origins.iter().map(|at| system.length_of(at)).collect(),
            Some(&most) => {
                let (pairs, _) = system.rough(&step.origins, columns[0].is_complex, &step, exec);
                let logarithms = coordinates.log_lengths(pairs.vectors.into_hi().into(), exec);
                logarithms
                    .iter()
                    .map(|x| (x - f64::from(most)).exp2())
                    .collect()
            }
        };
        let allowed = |c: usize, _| (0.9 * tolerance * lengths[c]).into();
        step.allowed = Some(Mat::from_fn(columns.len(), 1, false, allowed));
        step
    }

    /// The vectors that go on after this step gave `corrected`, and their step; `None` if none does.
    pub fn next(
        &self,
        histories: &[History<'a>],
        corrected: &Corrected,
    ) -> Option<(Vec<usize>, Self)> {
        let open = Vec::from_iter((0..histories.len()).filter(|&c| histories[c].is_worth_a_step()));
        open.first()?;
        let is_short = |&c: &usize| histories[c].is_short_of_words(self, corrected.sensitivity(c));
        let factors = Vec::from_iter(open.iter().map(|&c| histories[c].finishing_factor(self)));
        let errors = corrected.errors();
        let allowed = |c: usize, a: usize| (factors[c] * errors.column(a)[open[c]]).max(0.0).into();
        let mut next = Self {
            origins: open.iter().map(|&c| self.origins[c]).collect(),
            allowed: Some(Mat::from_fn(open.len(), errors.cols(), false, allowed)),
            more_words: self.more_words + usize::from(open.iter().any(is_short)),
            is_repeated: true,
            ..*self
        };
        next.lost_words = next.count_lost_words();
        Some((open, next))
    }

    /// The words in which residuals are summed, and vectors kept.
    pub fn words(&self) -> usize {
        (2 + self.lost_words + self.more_words).min(MOST_WORDS)
    }

    /// The words of a residual that the step can use.
    pub fn kept_words(&self) -> usize {
        if self.lost_words > 0 {
            self.lost_words + 2
        } else {
            1
        }
    }

    /// The words beyond one that the worst basis takes which any of the vectors meets.
    fn count_lost_words(&self) -> usize {
        let lost_in = |pass: &Certificate| lost_bits(pass.basis().condition());
        let lost =
            |block: usize, pass: usize| self.system.passes(block).nth(pass).map_or(0.0, lost_in);
        let mut starts = Vec::from_iter(self.origins.iter().map(|at| (at.block, at.pass)));
        starts.dedup();
        let mut most = starts
            .into_iter()
            .map(|(block, pass)| lost(block, pass))
            .fold(0.0, worst);
        for block in 0..self.system.blocks().len() {
            let at_worst = self.system.passes(block).last().map_or(0.0, lost_in);
            let is_right = self.system.side() == Side::Right;
            let passes_through =
                |at: &&Origin<'_>| at.block != block && (block < at.block) == is_right;
            for origin in self.origins.iter().filter(passes_through) {
                if at_worst > most {
                    most = most.max(lost(block, self.pass(block, &self.system.value_of(origin))));
                }
            }
        }
        words_for(most + 30.0) - 1
    }

    fn allowed(&self, product: &Product) -> f64 {
        let allowed = self.allowed.as_ref();
        allowed.map_or(0.0, |allowed| allowed.column(product.block)[product.vector])
    }
}

impl Choices for Step<'_> {
    fn pass(&self, block: usize, value: &Long) -> usize {
        let last = self.system.passes(block).count() - 1;
        let serves = |&pass: &usize| self.system.rate(block, pass, value) <= GOOD_RATE;
        (0..last).find(serves).unwrap_or(last)
    }

    fn for_coordinates(&self, product: &Product) -> Accuracy {
        let lost = lost_bits(product.condition);
        Accuracy {
            allowed: PRODUCT_SHARES[0] * self.allowed(product),
            bits: if lost > 0.0 { lost + DEEP_GAIN } else { 0.0 },
        }
    }

    fn for_step(&self, product: &Product, error: f64, growth: f64) -> Accuracy {
        let (allowed, least_bits) = (self.allowed(product), self.for_coordinates(product).bits);
        // The noise of a cheap product would undo what a slow vector has gained.
        let is_slow = self.is_repeated && error > (1.0 - PRODUCT_SHARES[1]) * allowed;
        let longest_column = match self.system.side() {
            Side::Left => product.condition,
            Side::Right => 1.0,
        };
        // The next step would amplify the noise of a plain product to this share of it.
        let feedback = (product.defect + 64.0 * UNIT) * product.amplification * longest_column;
        let needs_care = least_bits > 0.0 || (is_slow && feedback > HARMLESS_FEEDBACK);
        // The noise must stay below the right-hand side, though small gaps make the solution large.
        let growth = if growth.is_finite() {
            growth.max(1.0)
        } else {
            1.0
        };
        let bits = || (growth.log2() + 2.0 * longest_column.log2() + DEEP_GAIN).max(least_bits);
        Accuracy {
            allowed: if is_slow {
                0.0
            } else {
                PRODUCT_SHARES[1] * allowed
            },
            bits: if needs_care { bits() } else { 0.0 },
        }
    }
}
