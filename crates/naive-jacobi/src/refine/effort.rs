//! How precisely each part of a pass is computed.

use nj_certify::Basis;
use nj_dense::float::pow2;
use nj_dense::wide::words_for;

/// The least number of bits that the products of a pass are meant to gain.
const GAIN: f64 = 21.0;
/// The same where products need slices anyway, and clusters need their means to the last bit.
const DEEP_GAIN: f64 = 46.0;
/// Up to this Σω, double-precision products give [`GAIN`] bits.
pub const WELL_CONDITIONED: f64 = pow2(23);
/// Below this residual, the next pass would leave the exponent range.
pub const SMALLEST_RESIDUAL: f64 = pow2(-940);
/// Coordinates of this size leave an error below the last bit after a step of [`DEEP_GAIN`].
const HARMLESS_COORDINATES: f64 = pow2(-16);
/// Three mendings of W suffice after any one pass; more mean that V is singular.
pub const MENDING_LIMIT: usize = 7;
/// The matrices that a pass holds at once, for each word of the basis, beyond those it starts with.
const WORKING_MATRICES: usize = 4;

/// The choices for the pass in hand.
pub struct Effort {
    /// The columns of WR to compute.
    pub measured: Vec<usize>,
    /// The columns that the last step moved, ascending.
    moved: Vec<usize>,
    /// How often W has been mended.
    pub mendings: usize,
    /// The error of each eigenvalue that its residual may cause.
    errors: Vec<f64>,
}

impl Effort {
    /// The first pass, whose `residuals` may be known to be tiny.
    pub fn new(basis: &Basis, residuals: Option<Vec<f64>>) -> Self {
        let mut errors = residuals.unwrap_or_else(|| vec![f64::INFINITY; basis.order()]);
        (errors.iter_mut().zip(basis.omega())).for_each(|(error, omega)| *error *= omega);
        let mut effort = Self {
            measured: Vec::new(),
            moved: Vec::new(),
            mendings: 0,
            errors,
        };
        effort.begin_pass(basis, Vec::new());
        effort
    }

    /// Starts a pass in which these columns may have these errors.
    pub fn begin_pass(&mut self, basis: &Basis, errors: Vec<(usize, f64)>) {
        self.mendings = 0;
        self.moved = errors.iter().map(|error| error.0).collect();
        self.measured.clear();
        // A block that has just moved will move again, and its powers are too dear to form twice.
        if !basis.blocks().is_empty() {
            let in_blocks = basis.in_blocks();
            let has_moved = |k: &usize| errors.is_empty() || self.moved.binary_search(k).is_ok();
            self.measured = (0..basis.order())
                .filter(|&k| in_blocks[k])
                .filter(has_moved)
                .collect();
        }
        self.take_in_inverse(basis);
        errors
            .into_iter()
            .for_each(|(k, error)| self.errors[k] = error);
    }

    /// In an ill-conditioned basis, the norms of the moved residuals alone would give discs that
    /// swallow all others.
    pub fn take_in_inverse(&mut self, basis: &Basis) {
        if is_ill_conditioned(basis) && !self.moved.is_empty() {
            self.measured.clone_from(&self.moved);
        }
    }

    /// Whether W is good enough, or as good as it will get.
    pub fn accepts(&self, theta: f64, basis: &Basis) -> bool {
        theta <= tolerated_defect(basis) || self.mendings == MENDING_LIMIT
    }

    /// The bits of each column of R.
    pub fn residual_bits(&self, basis: &Basis) -> impl Fn(usize) -> f64 {
        let noise = harmless_noise(basis);
        move |k| {
            -f64::from(nj_dense::float::exponent(
                (self.errors[k] / basis.omega()[k])
                    .min(noise)
                    .max(SMALLEST_RESIDUAL),
            ))
        }
    }

    /// The memory that the pass will ask for.
    pub fn bytes(&self, basis: &Basis) -> usize {
        let words = basis.v().words().len().max(basis.w().words().len());
        WORKING_MATRICES * words * size_of_val(basis.v().hi().storage())
    }
}

pub fn is_ill_conditioned(basis: &Basis) -> bool {
    basis.condition() > WELL_CONDITIONED
}

/// The bits to which W must invert V.
pub fn gain(basis: &Basis) -> f64 {
    if is_ill_conditioned(basis) {
        DEEP_GAIN
    } else {
        GAIN
    }
}

/// The bits that a step should gain. Blocks have far to go, and take what plain products give.
pub fn step_gain(basis: &Basis) -> f64 {
    if basis.blocks().is_empty() {
        gain(basis)
    } else {
        DEEP_GAIN
    }
}

pub fn tolerated_defect(basis: &Basis) -> f64 {
    let spare = if is_ill_conditioned(basis) { 7 } else { 3 };
    pow2(spare - gain(basis) as i32)
}

/// Noise in any column has coordinates up to Σω times larger, and a step is right only relative
/// to those. Noise below this leaves even a well-conditioned vector unharmed.
pub fn harmless_noise(basis: &Basis) -> f64 {
    HARMLESS_COORDINATES / basis.condition()
}

/// The bits of each column of WV. The error of column l enters θ times ωₗ.
pub fn defect_bits(basis: &Basis) -> impl Fn(usize) -> f64 {
    let (uniform, is_ill, n) = (
        coordinate_bits(basis),
        is_ill_conditioned(basis),
        basis.order() as f64,
    );
    move |l| {
        if is_ill {
            uniform.min(DEEP_GAIN + (n * basis.omega()[l]).log2() - 2.0)
        } else {
            uniform
        }
    }
}

/// The bits of WR.
pub fn coordinate_bits(basis: &Basis) -> f64 {
    gain(basis) + basis.condition().log2() - 2.0
}

/// The words of R that WR needs.
pub fn residual_words(basis: &Basis) -> usize {
    if is_ill_conditioned(basis) {
        words_for(basis.condition().log2() + DEEP_GAIN)
    } else {
        1
    }
}
