//! What the caller wants of the eigenvalues of one block.

use crate::options::Wanted;
use nj_certify::{Disc, Enclosure};
use nj_dense::Long;
use nj_dense::float::{modulus, pow2};

/// Rounding to double costs up to 2⁻⁵³|λ|, which leaves as much again for the last bit.
/// Half of that stays in hand for dropping a part that is only noise.
pub const DOUBLE_RADIUS: f64 = pow2(-54);
/// Two words hold 2⁻¹⁰⁶; a few bits stay in hand.
const EXTENDED_RADIUS: f64 = pow2(-99);

/// Lengths here are those of λ over the block's power of two, unless they are said to be of θ.
#[derive(Clone)]
pub struct Goal {
    pub extended: bool,
    pub entrywise: bool,
    /// A radius that finishes any disc.
    pub tolerance: f64,
    /// With a shift, the problem's eigenvalues are θ = 1/(λ − σ).
    pub shift: Option<f64>,
    /// Whether the rightmost eigenvalue is to be told from all others, for the sake of its vectors.
    pub isolates_rightmost: bool,
    /// Eigenvalues of other blocks, whose vectors need this block's resolvent.
    pub probes: Vec<Long>,
    /// Whether one pass is to bound the basis as it is.
    pub only_bounds: bool,
}

impl Goal {
    pub fn new(wanted: &Wanted, tolerance: f64, shift: Option<f64>) -> Self {
        Self {
            extended: wanted.extended,
            entrywise: wanted.entrywise,
            // The members of a disc keep their own values, which may lie across from the true ones.
            tolerance: 0.45 * tolerance,
            shift,
            isolates_rightmost: false,
            probes: Vec::new(),
            only_bounds: false,
        }
    }

    pub fn relative_radius(&self) -> f64 {
        if self.extended {
            EXTENDED_RADIUS
        } else {
            DOUBLE_RADIUS
        }
    }

    /// The radius that certifies this value.
    pub fn radius(&self, value: &Long) -> f64 {
        self.relative_radius() * modulus(value.hi())
    }

    /// From θ to λ; `None` where λ may be infinite.
    pub fn image(&self, enclosure: Enclosure) -> Option<Enclosure> {
        match self.shift {
            Some(sigma) => enclosure.inverted(sigma),
            None => Some(enclosure),
        }
    }

    /// About the radius in θ that would finish a disc; zero if there is no telling.
    pub fn finishing_radius(&self, disc: &Disc) -> f64 {
        match self.image(disc.enclosure()) {
            Some(image) if !self.entrywise && !image.may_be(&Long::default()) => {
                self.radius(image.value()).max(self.tolerance) * (disc.radius / image.radius())
            }
            _ if self.shift.is_none() && !self.entrywise => {
                self.radius(&disc.centre).max(self.tolerance)
            }
            _ => 0.0,
        }
    }
}
