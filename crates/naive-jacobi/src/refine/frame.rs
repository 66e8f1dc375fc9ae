//! The state of a refinement: the basis V, its approximate inverse W and the residual R.

use super::{Goal, Start};
use crate::Route;
use nj_dense::float::{exponent, pow2, worst};
use nj_dense::wide::{self, Bounded};
use nj_dense::{Exec, Mat, Pairing, TwoWord, Wide, c64};

/// The least number of bits that the products of a pass are meant to gain.
const GAIN: f64 = 21.0;
/// The same where products need slices anyway, and clusters need their means to the last bit.
const DEEP_GAIN: f64 = 46.0;
/// Up to this Σω, double-precision products give [`GAIN`] bits.
const WELL_CONDITIONED: f64 = pow2(23);
/// From this order on, products in single precision repay the conversions.
const SINGLE_ORDER: usize = 96;
/// Beyond this Σω, or below this residual, the next pass would leave the exponent range.
const TOP_CONDITION: f64 = pow2(760);
pub const SMALLEST_RESIDUAL: f64 = pow2(-940);
/// A residual is computed to between these fractions of the column's previous radius, over ω.
const RESIDUAL_ACCURACY: [f64; 2] = [pow2(-80), pow2(-40)];
/// Within those, it aims at this share of the radius that finishes the column.
const FINISHING_SHARE: f64 = pow2(-8);
/// Coordinates of this size leave an error below the last bit after a step of [`DEEP_GAIN`].
const HARMLESS_COORDINATES: f64 = pow2(-16);

/// A basis with all that is known about it. Real matrices keep every part in real form.
pub struct Frame<'a> {
    pub a: &'a Wide,
    /// The diagonal Λ.
    pub values: Vec<TwoWord>,
    pub pairing: Pairing,
    pub v: Wide,
    pub w: Wide,
    /// ωⱼ ≥ max(1, ‖row j of W‖), equal within a pair.
    pub omega: Vec<f64>,
    /// G = I − WV has |Gⱼₗ| ≤ `defect`ⱼₗ + ωⱼ·`defect_errors[l]`.
    pub(super) defect: Mat,
    pub(super) defect_errors: Vec<f64>,
    /// θⱼ ≥ Σₗ|Gⱼₗ|ωₗ / ωⱼ.
    pub theta: Vec<f64>,
    /// R = AV − VΛ as computed, with a bound on the norm of each column and of its error.
    pub r: Wide,
    pub residual_norms: Vec<f64>,
    pub residual_errors: Vec<f64>,
    /// The columns of V that G and R do not reflect yet, ascending.
    pub changed: Vec<usize>,
    /// The radius pₖ of each column when it was last changed.
    pub previous_radii: Vec<f64>,
    /// How far each vector last moved, once its value was finished; `None` once it is finished too.
    pub previous_moves: Vec<Option<f64>>,
    /// Whether W is far from the inverse of V in most columns.
    pub has_moved_far: bool,
    /// Whether this is the first pass over a guess, which only steers and bounds nothing.
    pub is_guess: bool,
    /// Whether Λ and V are still in one word each, as a preconditioner leaves them.
    pub is_in_one_word: bool,
    /// The most bits that a residual has been computed to.
    pub precision: f64,
}

impl<'a> Frame<'a> {
    pub fn new(
        a: &'a Wide,
        Start {
            basis,
            inverse,
            route,
        }: Start,
    ) -> Self {
        let n = basis.values.len();
        let empty = || Mat::zeros(0, 0, false);
        Self {
            a,
            values: basis.values.into_iter().map(TwoWord::from).collect(),
            pairing: basis.pairing,
            v: basis.vectors.into(),
            w: inverse.into(),
            omega: Vec::new(),
            defect: empty(),
            defect_errors: vec![0.0; n],
            theta: vec![0.0; n],
            r: empty().into(),
            residual_norms: vec![0.0; n],
            residual_errors: vec![0.0; n],
            changed: (0..n).collect(),
            previous_radii: vec![0.0; n],
            previous_moves: vec![Some(f64::INFINITY); n],
            has_moved_far: false,
            is_guess: route == Route::Guess,
            is_in_one_word: true,
            precision: 0.0,
        }
    }

    pub fn order(&self) -> usize {
        self.values.len()
    }

    pub fn is_real(&self) -> bool {
        !self.a.hi().is_complex()
    }

    pub fn is_verified(&self) -> bool {
        !self.is_guess
    }

    /// Σω, which stands for the condition number of V.
    pub fn condition(&self) -> f64 {
        self.omega.iter().sum()
    }

    pub fn is_ill_conditioned(&self) -> bool {
        self.condition() > WELL_CONDITIONED
    }

    /// The bits that a pass should gain.
    pub fn gain(&self) -> f64 {
        if self.is_ill_conditioned() {
            DEEP_GAIN
        } else {
            GAIN
        }
    }

    /// Noise in any column has coordinates up to Σω times larger, and a step is right only
    /// relative to those. Noise below this leaves even a well-conditioned vector unharmed.
    pub fn harmless_noise(&self) -> f64 {
        HARMLESS_COORDINATES / self.condition()
    }

    /// Whether single precision can take a step that only the vectors' last digits need.
    pub fn suits_single_precision(&self, goal: &Goal<'_>) -> bool {
        self.is_in_one_word
            && !goal.extended
            && self.order() >= SINGLE_ORDER
            && !self.is_ill_conditioned()
    }

    pub fn is_at_top_precision(&self) -> bool {
        self.condition() > TOP_CONDITION
    }

    /// Brings R up to date, each column as accurately as its eigenvalue can use in this pass.
    pub fn update_residuals(&mut self, goal: &Goal<'_>, exec: &Exec) {
        let changed = std::mem::take(&mut self.changed);
        if self.is_guess {
            let residual =
                wide::residual(self.a, &self.v, &self.values, &self.pairing, 0.0, 1, exec);
            return self.set_residuals(&changed, residual);
        }
        if self.is_in_one_word {
            let values: Vec<c64> = changed.iter().map(|&k| self.values[k].hi).collect();
            let residual = wide::compensated_residual(
                self.a.hi(),
                self.v.columns(&changed).hi(),
                &values,
                &self.pairing.select(&changed),
                exec,
            );
            return self.set_residuals(&changed, residual);
        }
        let bits: Vec<f64> = changed
            .iter()
            .map(|&k| -self.wanted_residual_error(k, goal).log2())
            .collect();
        let words = if self.is_ill_conditioned() {
            words_for(self.condition().log2() + DEEP_GAIN)
        } else {
            1
        };
        for (bits, columns) in self.by_depth(&changed, &bits) {
            let values: Vec<TwoWord> = columns.iter().map(|&k| self.values[k]).collect();
            let (v, pairing) = (self.v.columns(&columns), self.pairing.select(&columns));
            // A is scaled to a norm below 2.
            let residual = wide::residual(self.a, &v, &values, &pairing, bits + 1.0, words, exec);
            self.set_residuals(&columns, residual);
            self.precision = self.precision.max(bits);
        }
    }

    fn set_residuals(&mut self, columns: &[usize], Bounded { value, errors }: Bounded) {
        for ((&k, norm), error) in columns.iter().zip(value.column_norms()).zip(errors) {
            (self.residual_norms[k], self.residual_errors[k]) = (norm, error);
            if self.is_in_one_word {
                self.precision = self.precision.max(-f64::from(exponent(error)));
            }
        }
        if columns.len() == self.order() {
            self.r = value;
        } else {
            self.r.assign_columns(columns, value);
        }
    }

    fn wanted_residual_error(&self, k: usize, goal: &Goal<'_>) -> f64 {
        let [least, most] = RESIDUAL_ACCURACY.map(|share| share * self.previous_radii[k]);
        let radius = (FINISHING_SHARE * goal.radius(self.values[k]))
            .min(most)
            .max(least);
        (radius / self.omega[k])
            .min(self.harmless_noise())
            .max(SMALLEST_RESIDUAL)
    }

    /// Sorts columns into classes that take the same number of slices, and keeps pairs together.
    /// Gives the most bits that each class wants, and its columns.
    pub fn by_depth(&self, columns: &[usize], bits: &[f64]) -> Vec<(f64, Vec<usize>)> {
        let mut classes: Vec<(usize, f64, Vec<usize>)> = Vec::new();
        for (&k, &own) in columns.iter().zip(bits) {
            let partners = columns
                .binary_search(&self.pairing.partner(k))
                .map_or(own, |place| bits[place]);
            let bits = worst(own, partners).clamp(0.0, -SMALLEST_RESIDUAL.log2());
            let depth = wide::depth(self.order(), !self.is_real(), bits + 1.0);
            // Slicing the left factor anew costs more than a slightly deeper product.
            let class = if depth <= 3 {
                depth
            } else {
                depth.next_power_of_two()
            };
            match classes.iter_mut().find(|other| other.0 == class) {
                Some((_, most, members)) => {
                    *most = most.max(bits);
                    members.push(k);
                }
                None => classes.push((class, bits, vec![k])),
            }
        }
        classes
            .into_iter()
            .map(|(_, bits, members)| (bits, members))
            .collect()
    }
}

/// The words that hold this many bits.
pub fn words_for(bits: f64) -> usize {
    (bits.clamp(1.0, -SMALLEST_RESIDUAL.log2()) / 52.0).ceil() as usize
}
