//! Every heuristic of the Newton steps: whether to take another, in which pass, and how precisely.

use super::columns::{Column, Need, lost_bits};
use nj_certify::vectors::{
    ByBlock, Choices, Coordinates, Corrected, Origin, Product, Side, System,
};
use nj_certify::{Certificate, Precision};
use nj_dense::float::pow2;
use nj_dense::wide::{ONE_WORD, PLAIN, words_for};
use nj_dense::{Exec, Long, Mag};

/// A step gains four bits or more.
const STEP_LIMIT: usize = 200;
/// The most bits that a step in doubles gains. So does a word more in its residual.
const WORD_GAIN: f64 = 48.0;
/// The bits that a step in an ill-conditioned basis is to gain.
const DEEP_GAIN: f64 = 44.0;
/// A product in single precision has fewer bits than these.
const SINGLE_BITS: f64 = 24.0;
/// The bits of a residual in two words, and those that a step has beyond what it is to gain.
const TWO_WORD_RESIDUAL: f64 = 84.0;
const GUARD_BITS: f64 = 32.0;
/// Below 2 to minus this power, a tolerance is reached by a few long steps.
pub const LONG_BITS: i32 = 110;
/// Residuals in words of doubles end here. Beyond, they cost far more.
const WORDS_RANGE: f64 = 900.0;
/// Where they take so few terms, they are affordable all the same, and go on to so many bits.
const FEW_TERMS: usize = 1 << 18;
const SMALL_RANGE: f64 = 3000.0;
/// A step that is stuck takes up to so many bits itself, beyond those that the caller's coordinates lose.
const MOST_STUCK_BITS: f64 = 416.0;
/// A gap this many bits below the norm is worth residuals beyond those words.
const FINE_GAP: f64 = 400.0;
/// Left steps need no care for a gap this many bits below the norm. For a smaller one, their
/// coordinates have the second so many bits beyond those that it takes.
const HARMLESS_GAP_BITS: f64 = 24.0;
const GAP_GUARD_BITS: f64 = 16.0;
/// A step takes a word more if noise would come this near to the error that it should leave, until
/// the words hold this many bits beyond those that are right.
const NOISE_MARGIN: f64 = pow2(-4);
const SPARE_BITS: f64 = 150.0;
/// A vector is left after so many steps that have not halved its bound: one that may not converge,
/// and any other, whose errors can pass from block to block for a while before they fall.
const PATIENCE: [usize; 2] = [1, 10];
/// A step that gains this factor on the last is not idle, though an earlier one was better still.
const RECOVERY: f64 = pow2(-16);
/// With steps of the most bits, it is left after so many.
const DEEP_PATIENCE: usize = 5;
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
    pub least: Mag,
    last: Mag,
    /// A step in an ill-conditioned basis can overshoot, and then the error is all of the length
    /// for a while. So the least bound that is no share of that counts too.
    unscaled: Mag,
    last_unscaled: Mag,
    steps: usize,
    /// The steps since either fell.
    idle: usize,
}

impl<'a> History<'a> {
    pub fn new(column: Column<'a>) -> Self {
        Self {
            column,
            is_finished: false,
            least: Mag::INFINITY,
            last: Mag::INFINITY,
            unscaled: Mag::INFINITY,
            last_unscaled: Mag::INFINITY,
            steps: 0,
            idle: 0,
        }
    }

    /// Takes in the bounds after a step.
    pub fn record(&mut self, error: Mag, unscaled: Mag) {
        let has_gained =
            error < 0.5 * self.least || (self.least > 1.0 && unscaled < 0.5 * self.unscaled);
        let is_recovering =
            unscaled < RECOVERY * self.last_unscaled && self.last_unscaled.is_finite();
        self.last_unscaled = unscaled;
        self.idle = if has_gained {
            0
        } else {
            self.idle + usize::from(!is_recovering)
        };
        (self.least, self.last) = (self.least.min(error), error);
        // It is the second step that shows how far the first went.
        if self.steps > 0 || error <= 1.0 {
            self.unscaled = self.unscaled.min(unscaled);
        }
        self.steps += 1;
    }

    fn is_worth_a_step(&self, last: &Step<'_>) -> bool {
        !self.is_finished
            && self.column.need != Need::Residual
            && self.idle <= PATIENCE[usize::from(self.column.can_converge)]
            && !(self.idle > DEEP_PATIENCE && last.bits >= last.stuck_bits)
            && (self.steps < STEP_LIMIT || last.is_long())
    }

    /// Whether it needs more bits than the `last` step had, to which it has this `sensitivity`.
    fn is_short_of_bits(&self, last: &Step<'_>, sensitivity: Mag) -> bool {
        // Entries may be of any size, so for them the noise must fall with the error.
        let floor = if self.column.need == Need::Entries {
            Mag::ZERO
        } else {
            last.tolerance
        };
        let noise = sensitivity * Mag::exp2(-last.precision().bits - 12.0) * self.last;
        let is_noisy =
            noise > NOISE_MARGIN * floor.max(Mag::exp2(-last.bits().max(WORD_GAIN)) * self.last);
        self.idle > 0
            || (is_noisy && last.more_bits <= SPARE_BITS - self.last.min(self.unscaled).log2())
    }

    /// If the error in each block falls by this factor, the vector is finished. Zero if there is no telling.
    fn finishing_factor(&self, last: &Step<'_>) -> Mag {
        if self.column.need == Need::Entries || self.last >= BLOCKS_MARGIN {
            return Mag::ZERO;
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
    tolerance: Mag,
    /// For each vector and block, an error that needs no care. Without it there is none.
    allowed: Option<ByBlock>,
    /// The bits that the step itself has.
    bits: f64,
    /// The most that it takes when it is stuck.
    stuck_bits: f64,
    /// Those that its residual needs in any case, those that ill-conditioned bases take, and those
    /// that earlier steps were short of.
    least_bits: f64,
    lost_bits: f64,
    more_bits: f64,
    /// Those that its residual keeps for the sake of small gaps.
    gap_bits: f64,
    is_repeated: bool,
    is_on_subspace: bool,
}

impl<'a> Step<'a> {
    /// A first step in doubles that takes no short ways.
    pub fn new(system: &'a System<'a>, origins: Vec<Origin<'a>>) -> Self {
        Self {
            system,
            origins,
            tolerance: Mag::ONE,
            allowed: None,
            bits: ONE_WORD,
            stuck_bits: MOST_STUCK_BITS,
            least_bits: Precision::LEAST_BITS,
            lost_bits: 0.0,
            more_bits: 0.0,
            gap_bits: 0.0,
            is_repeated: false,
            is_on_subspace: false,
        }
    }

    /// A step on a subspace that is to have so many `bits`.
    pub fn on_subspace(system: &'a System<'a>, origins: Vec<Origin<'a>>, bits: f64) -> Self {
        let mut step = Self::new(system, origins);
        (step.lost_bits, step.is_repeated, step.is_on_subspace) =
            (step.count_lost_bits(), true, true);
        (step.tolerance, step.least_bits) = (Mag::exp2(-bits), bits + 2.0 * GUARD_BITS);
        step.bits = step.useful_bits(bits).max(2.0 * ONE_WORD);
        step
    }

    /// Makes up for a `shortfall` in bits, at which steps like this have stopped gaining.
    pub fn take_more_bits(&mut self, shortfall: f64) {
        let most = 4.0 * (self.least_bits + self.lost_bits);
        self.more_bits = (self.more_bits + shortfall + WORD_GAIN).min(most);
        self.bits = self.bits.max((2.0 * self.bits).min(self.stuck_bits));
    }

    /// The first step towards a `tolerance` in the caller's `coordinates`.
    pub fn first(
        system: &'a System<'a>,
        columns: &[Column<'a>],
        (tolerance, coordinates): (Mag, &Coordinates),
        exec: &Exec,
    ) -> Self {
        let mut step = Self::new(system, columns.iter().map(|column| column.origin).collect());
        (step.tolerance, step.lost_bits) = (tolerance, step.count_lost_bits());
        step.stuck_bits += coordinates.lost_bits();
        step.gap_bits = step.count_gap_bits();
        if step.is_long() {
            // The columns of one block are nearly right already.
            let is_near = system.blocks().len() == 1 && system.side() == Side::Right;
            step.least_bits = GUARD_BITS + step.near_bits() - tolerance.log2();
            step.bits = step.useful_bits(if is_near {
                LONG_BITS.into()
            } else {
                -tolerance.log2()
            });
        }
        let is_foreseeable = columns[0].need != Need::Entries && system.blocks().len() == 1;
        let Some(powers) = coordinates.as_scaling().filter(|_| is_foreseeable) else {
            return step;
        };
        // The length in the caller's coordinates, over the most by which those enlarge an error.
        let lengths: Vec<Mag> = match powers.iter().max() {
            None => step.origins.iter().map(|at| system.length_of(at)).collect(),
            Some(&most) => {
                let (pairs, _) = system.rough(&step.origins, columns[0].is_complex, &step, exec);
                let logarithms = coordinates.log_lengths(pairs.vectors.into_hi(), exec);
                logarithms
                    .iter()
                    .map(|x| Mag::exp2(x - f64::from(most)))
                    .collect()
            }
        };
        // A step cuts the vectors to its own precision, and later ones would have to win that back.
        let enlarged = lengths
            .iter()
            .map(|length| -length.log2())
            .fold(0.0, f64::max);
        if enlarged > SPARE_BITS {
            step.more_bits = step.foreseen_bits().min(enlarged + GUARD_BITS);
        }
        step.allowed = Some(ByBlock::from_fn(columns.len(), 1, |c, _| {
            0.9 * tolerance * lengths[c]
        }));
        step
    }

    /// The vectors that go on after this step gave `corrected`, and their step; `None` if none does.
    pub fn next(
        &self,
        histories: &[History<'a>],
        corrected: &Corrected,
    ) -> Option<(Vec<usize>, Self)> {
        let open =
            Vec::from_iter((0..histories.len()).filter(|&c| histories[c].is_worth_a_step(self)));
        open.first()?;
        let is_short = |&c: &usize| histories[c].is_short_of_bits(self, corrected.sensitivity(c));
        let factors = Vec::from_iter(open.iter().map(|&c| histories[c].finishing_factor(self)));
        let allowed = |c: usize, a: usize| match factors[c] {
            factor if factor.is_zero() => factor,
            factor => factor * corrected.errors()[(open[c], a)],
        };
        let mut next = Self {
            origins: open.iter().map(|&c| self.origins[c]).collect(),
            allowed: Some(ByBlock::from_fn(
                open.len(),
                self.system.blocks().len(),
                allowed,
            )),
            more_bits: self.more_bits + WORD_GAIN * f64::from(open.iter().any(is_short)),
            is_repeated: true,
            ..*self
        };
        (next.lost_bits, next.gap_bits) = (next.count_lost_bits(), next.count_gap_bits());
        next.provide_for(open.iter().map(|&c| &histories[c]));
        Some((open, next))
    }

    /// Sets the bits of a repeated step, and limits those of its residual.
    fn provide_for<'h>(&mut self, open: impl Iterator<Item = &'h History<'h>> + Clone) {
        let (near, goal) = (self.near_bits(), -self.tolerance.log2());
        let fine = if near > FINE_GAP { near } else { 0.0 };
        let is_stuck = open
            .clone()
            .any(|history| history.column.can_converge && history.idle > 1);
        let order = self.system.blocks().last().map_or(0, |rows| rows.end);
        let may_go_deep =
            order * order * self.origins.len() <= FEW_TERMS || fine > 0.0 || self.is_long();
        // A residual in blocks is summed entry by entry, which may spare it those bits.
        let near = if is_stuck || self.system.blocks().len() == 1 {
            near
        } else {
            0.0
        };
        self.least_bits = self
            .least_bits
            .max(TWO_WORD_RESIDUAL)
            .max(near + goal.min(LONG_BITS.into()));
        if self.is_long() {
            let worst = Mag::largest(open.map(|history| history.last));
            let right = Some(-worst.log2())
                .filter(|bits| bits.is_finite())
                .unwrap_or(0.0);
            self.bits = self.useful_bits(goal - right).max(self.bits);
            self.least_bits = (right + self.bits).min(goal) + GUARD_BITS + near + (-right).max(0.0);
        }
        if is_stuck && may_go_deep {
            // The rounding of the step itself may be in the way.
            self.bits = self.bits.max((2.0 * self.bits).min(self.stuck_bits));
        }
        let range = if may_go_deep {
            SMALL_RANGE + fine
        } else {
            WORDS_RANGE - self.least_bits - self.lost_bits
        };
        self.more_bits = self.more_bits.min(range.max(self.foreseen_bits()));
    }

    /// The bits that the residuals of a basis had beyond what this step must have, if they are many.
    /// A start in many words gives its vectors all that the caller's coordinates will take.
    fn foreseen_bits(&self) -> f64 {
        let blocks = 0..self.system.blocks().len();
        let bases = blocks.filter_map(|block| self.system.passes(block).last());
        let most = bases
            .map(|basis| basis.residuals().precision())
            .fold(0.0, f64::max);
        let more = most - self.least_bits - self.lost_bits;
        if more > SPARE_BITS { more } else { 0.0 }
    }

    pub fn is_long(&self) -> bool {
        self.tolerance < Mag::pow2(-LONG_BITS)
    }

    /// The bits for a step that should gain so many: no more than the inverses of the bases allow.
    fn useful_bits(&self, gain: f64) -> f64 {
        let blocks = 0..self.system.blocks().len();
        let defects =
            blocks.filter_map(|block| self.system.passes(block).last().map(Certificate::theta));
        let bits = gain.min(-Mag::largest(defects).log2());
        if bits <= ONE_WORD {
            ONE_WORD
        } else {
            bits + GUARD_BITS
        }
    }

    /// The bits by which the nearest eigenvalue to any of the vectors' own is below the norm.
    fn near_bits(&self) -> f64 {
        let bits = Mag::largest(
            self.origins
                .iter()
                .map(|origin| self.system.nearness(origin)),
        )
        .log2();
        if bits.is_finite() { bits.max(0.0) } else { 0.0 }
    }

    /// A left step goes through W, whose defect spreads it over all coordinates. The next one must see
    /// the nearest eigenvalues' small share of the residual beneath that, or else the steps diverge.
    fn count_gap_bits(&self) -> f64 {
        match self.system.side() {
            Side::Left => (self.near_bits() - HARMLESS_GAP_BITS).max(0.0),
            Side::Right => 0.0,
        }
    }

    /// About the condition number of the worst basis that it meets, if that is large.
    pub fn condition(&self) -> Mag {
        Mag::exp2(self.lost_bits)
    }

    /// The bits, in whole words, that the worst basis takes which any of the vectors meets.
    fn count_lost_bits(&self) -> f64 {
        let lost_in = |pass: &Certificate| lost_bits(pass.basis().condition());
        let lost =
            |block: usize, pass: usize| self.system.passes(block).nth(pass).map_or(0.0, lost_in);
        let mut starts = Vec::from_iter(self.origins.iter().map(|at| (at.block, at.pass)));
        starts.dedup();
        let mut most = starts
            .into_iter()
            .map(|(block, pass)| lost(block, pass))
            .fold(0.0, f64::max);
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
        WORD_GAIN * (words_for(most * ONE_WORD / WORD_GAIN + PLAIN) - 1) as f64
    }

    /// In an ill-conditioned basis, a later step would amplify the noise of a short way.
    fn allowed(&self, product: &Product) -> Mag {
        let is_ill = self.is_repeated && lost_bits(product.condition) > 0.0;
        let allowed = self.allowed.as_ref().filter(|_| !is_ill);
        allowed.map_or(Mag::ZERO, |allowed| {
            allowed[(product.vector, product.block)]
        })
    }

    /// The bits of a product that is to lose nothing of the step's gain; zero for a plain one.
    fn careful_bits(&self, product: &Product) -> f64 {
        match lost_bits(product.condition) {
            lost if self.bits > ONE_WORD => lost + self.bits,
            0.0 => 0.0,
            lost => lost + DEEP_GAIN,
        }
    }
}

/// The bits of a product that may err by `allowed` of the `whole`: those if a short way gives them,
/// and else the `careful` ones.
fn product_bits(whole: Mag, allowed: Mag, careful: f64) -> f64 {
    match f64::from((whole / allowed).exponent() + 1) {
        enough if enough < SINGLE_BITS && !allowed.is_zero() && whole.is_finite() => enough,
        _ => careful.max(PLAIN),
    }
}

impl Choices for Step<'_> {
    fn precision(&self) -> Precision {
        let added = self.lost_bits + self.more_bits;
        let kept = if self.lost_bits > 0.0 {
            self.lost_bits + ONE_WORD
        } else {
            0.0
        };
        Precision {
            bits: added
                + if added > 0.0 {
                    self.least_bits.max(TWO_WORD_RESIDUAL)
                } else {
                    self.least_bits
                },
            kept: kept + self.gap_bits + self.bits,
        }
    }

    fn bits(&self) -> f64 {
        self.bits
    }

    fn pass(&self, block: usize, value: &Long) -> usize {
        let last = self.system.passes(block).count() - 1;
        let serves =
            |&pass: &usize| !self.is_long() && self.system.rate(block, pass, value) <= GOOD_RATE;
        (0..last).find(serves).unwrap_or(last)
    }

    fn for_coordinates(&self, product: &Product, whole: Mag) -> f64 {
        let mut careful = self.careful_bits(product);
        if self.gap_bits > 0.0 && product.amplification.is_finite() {
            careful = careful.max(product.amplification.log2() + GAP_GUARD_BITS);
        }
        product_bits(whole, PRODUCT_SHARES[0] * self.allowed(product), careful)
    }

    fn for_step(&self, product: &Product, whole: Mag, error: Mag, growth: Mag) -> f64 {
        let (allowed, least_bits) = (self.allowed(product), self.careful_bits(product));
        // The noise of a cheap product would undo what a slow vector has gained.
        let is_slow = self.is_repeated && error > (1.0 - PRODUCT_SHARES[1]) * allowed;
        let longest_column = match self.system.side() {
            Side::Left => product.condition,
            Side::Right => Mag::ONE,
        };
        // The next step would amplify the noise of a plain product to this share of it.
        let feedback = (product.defect + pow2(-47)) * product.amplification * longest_column;
        let mut bits = 0.0;
        if least_bits > 0.0 || (is_slow && feedback > HARMLESS_FEEDBACK) {
            // The noise must stay below the right-hand side, though small gaps make the solution large.
            let growth = if growth.is_finite() {
                growth.max(1.0)
            } else {
                Mag::ONE
            };
            let gain = if self.bits > ONE_WORD {
                self.bits
            } else {
                DEEP_GAIN
            };
            bits = (growth.log2() + 2.0 * longest_column.log2() + gain).max(least_bits);
        }
        product_bits(
            whole,
            if is_slow {
                Mag::ZERO
            } else {
                PRODUCT_SHARES[1] * allowed
            },
            bits,
        )
    }

    fn wants_held(&self) -> bool {
        self.is_on_subspace
    }
}
