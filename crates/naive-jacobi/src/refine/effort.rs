//! How precisely each part of a pass is computed.

use nj_certify::{Basis, Precision};
use nj_dense::float::pow2;
use nj_dense::wide::ONE_WORD;
use nj_dense::{Columns, Mag};

/// The least number of bits that the products of a pass are meant to gain.
const GAIN: f64 = 21.0;
/// The same where products need slices anyway, and clusters need their means to the last bit.
pub const DEEP_GAIN: f64 = 46.0;
/// Up to this Σω, double-precision products give [`GAIN`] bits.
pub const WELL_CONDITIONED: f64 = pow2(23);
/// Coordinates of this size leave an error below the last bit after a step of [`DEEP_GAIN`].
const HARMLESS_COORDINATES: f64 = pow2(-16);
/// The matrices that a pass holds at once, for each word of the basis, beyond those it starts with.
const WORKING_MATRICES: usize = 4;

/// A mending that makes progress on a singular WBV changes some ω by far more bits than these.
const IDLE_BITS: i32 = 20;

/// What the plan sets for the pass after a step.
#[derive(Default)]
pub struct Aim {
    /// The columns that move.
    pub moved: Columns,
    /// The error of each of their eigenvalues that its residual may cause.
    pub errors: Vec<Mag>,
    /// The bits to gain, if they are more than one word holds.
    pub gain: Option<f64>,
}

/// The choices for the pass in hand.
pub struct Effort {
    /// The columns of WR to compute.
    pub measured: Columns,
    /// How often W has been mended.
    pub mendings: usize,
    /// How often in a row that has left ω about as it was.
    pub idle_mendings: usize,
    /// How many more mendings the first pass may take.
    pub spare_mendings: usize,
    /// Whether W is taken as it is.
    pub is_inverse_final: bool,
    moved: Columns,
    errors: Vec<Mag>,
    long_gain: Option<f64>,
}

impl Effort {
    /// The first pass, whose `residuals` may be known to be tiny.
    pub fn new(basis: &Basis, residuals: &[Mag]) -> Self {
        let error = |(k, &omega): (usize, &Mag)| {
            residuals.get(k).map_or(Mag::INFINITY, |&size| size * omega)
        };
        let errors = basis.omega().iter().enumerate().map(error).collect();
        let mut effort = Self {
            measured: Columns::default(),
            mendings: 0,
            idle_mendings: 0,
            spare_mendings: 0,
            is_inverse_final: false,
            moved: Columns::default(),
            errors,
            long_gain: None,
        };
        effort.begin_pass(basis, Aim::default());
        effort
    }

    pub fn begin_pass(
        &mut self,
        basis: &Basis,
        Aim {
            moved,
            errors,
            gain,
        }: Aim,
    ) {
        moved
            .iter()
            .zip(errors)
            .for_each(|(&k, error)| self.errors[k] = error);
        // A block that has just moved will move again, and its powers are too dear to form twice.
        let in_blocks = basis
            .blocks()
            .iter()
            .flat_map(|block| block.columns.iter().copied());
        self.measured = basis
            .pairing()
            .closure(in_blocks.filter(|&k| moved.is_empty() || moved.has(k)));
        (self.mendings, self.idle_mendings, self.spare_mendings) = (0, 0, 0);
        (self.is_inverse_final, self.moved, self.long_gain) = (false, moved, gain);
        self.take_in_inverse(basis);
    }

    /// Takes in a mending, with ω as it was `before`.
    pub fn count_mending(&mut self, before: &[Mag], basis: &Basis) {
        let is_like =
            |(old, new): (&Mag, &Mag)| (old.exponent() - new.exponent()).abs() <= IDLE_BITS;
        let is_idle = before.iter().zip(basis.omega()).all(is_like);
        self.idle_mendings = if is_idle { self.idle_mendings + 1 } else { 0 };
        self.mendings += 1;
        self.take_in_inverse(basis);
    }

    /// In an ill-conditioned basis, the norms of the moved residuals alone would give discs that
    /// swallow all others.
    fn take_in_inverse(&mut self, basis: &Basis) {
        if (is_ill_conditioned(basis) || self.long_gain.is_some()) && !self.moved.is_empty() {
            self.measured.clone_from(&self.moved);
        }
    }

    /// The bits to which W must invert V.
    pub fn gain(&self, basis: &Basis) -> f64 {
        self.long_gain.unwrap_or_else(|| least_gain(basis))
    }

    /// The bits that a step should gain. Blocks have far to go, and take what plain products give.
    pub fn step_gain(&self, basis: &Basis) -> f64 {
        self.gain(basis).max(if basis.blocks().is_empty() {
            0.0
        } else {
            DEEP_GAIN
        })
    }

    pub fn tolerated_defect(&self, basis: &Basis) -> Mag {
        let spare = if self.gain(basis) > GAIN { 7 } else { 3 };
        Mag::pow2(spare - self.gain(basis) as i32)
    }

    /// The bits of each column of WV. The error of column l enters θ times ωₗ.
    pub fn defect_bits(&self, basis: &Basis) -> impl Fn(usize) -> f64 {
        let (uniform, is_ill) = (self.coordinates(basis).bits, is_ill_conditioned(basis));
        let least = self.gain(basis) + (basis.order() as f64).log2() - 2.0;
        move |l| {
            if is_ill {
                uniform.min(least + basis.omega()[l].log2())
            } else {
                uniform
            }
        }
    }

    /// The bits of each column of R.
    pub fn residual_bits(&self, basis: &Basis) -> impl Fn(usize) -> f64 {
        let noise = harmless_noise(basis);
        move |k| -f64::from((self.errors[k] / basis.omega()[k]).min(noise).exponent())
    }

    /// The bits of R that WR needs.
    pub fn kept_of_residual(&self, basis: &Basis) -> f64 {
        if self.gain(basis) > GAIN {
            basis.condition().log2() + self.gain(basis)
        } else {
            ONE_WORD
        }
    }

    /// The precision of WR.
    pub fn coordinates(&self, basis: &Basis) -> Precision {
        let kept = self.gain(basis);
        Precision {
            bits: kept + basis.condition().log2() - 2.0,
            kept,
        }
    }
}

/// The bits that a pass gains in one word.
pub fn least_gain(basis: &Basis) -> f64 {
    if is_ill_conditioned(basis) {
        DEEP_GAIN
    } else {
        GAIN
    }
}

/// The memory that a pass will ask for.
pub fn bytes(basis: &Basis) -> usize {
    let words = basis.v().parts().count().max(basis.w().parts().count());
    WORKING_MATRICES * words * size_of_val(basis.v().hi().storage())
}

pub fn is_ill_conditioned(basis: &Basis) -> bool {
    basis.condition() > WELL_CONDITIONED
}

/// Noise in any column has coordinates up to Σω times larger, and a step is right only relative
/// to those. Noise below this leaves even a well-conditioned vector unharmed.
pub fn harmless_noise(basis: &Basis) -> Mag {
    HARMLESS_COORDINATES / basis.condition()
}
