//! What the caller wants of the eigenvalues of one block.

use crate::options::Wanted;
use crate::subset::request::Subset;
use nj_certify::{Disc, Enclosure, Format};
use nj_dense::float::pow2;
use nj_dense::{Long, Mag};

/// A step on a vector must gain this factor, or the basis is refined further.
pub const SLOWEST_RATE: f64 = pow2(-4);
/// The bits that two steps on a vector gain. Any more are cheaper to gain in the whole basis.
const POLISHED_BITS: i32 = 80;
/// The members of a disc keep their own values, which may lie across from the true ones.
const SHARE_OF_TOLERANCE: f64 = 0.45;

/// Lengths here are those of λ over the block's power of two, unless they are said to be of θ.
#[derive(Clone)]
pub struct Goal {
    /// A value is finished at 2 to minus this power of its modulus. Rounding costs up to twice as
    /// much, and that leaves room for dropping a part that is only noise.
    pub bits: i32,
    /// The format in which each part is to be correctly rounded, if any.
    pub entrywise: Option<Format>,
    /// A radius that finishes any disc.
    pub tolerance: Mag,
    /// With a shift, the problem's eigenvalues are θ = 1/(λ − σ).
    pub shift: Option<f64>,
    /// Whether the rightmost eigenvalue is to be told from all others, for the sake of its vectors.
    pub isolates_rightmost: bool,
    /// Eigenvalues of other blocks, whose vectors need this block's resolvent.
    pub probes: Vec<Long>,
    /// Whether one pass is to bound the basis as it is.
    pub only_bounds: bool,
    /// A disc that lies well outside this subset, in the caller's scale, needs no more work.
    pub subset: Option<Subset>,
}

impl Goal {
    pub fn new(wanted: &Wanted, tolerance: Mag, shift: Option<f64>) -> Self {
        let leading_word = if wanted.format() == Format::Single {
            Format::Single
        } else {
            Format::Double
        };
        Self {
            bits: wanted.format().bits().max(Format::Double.bits()) + 1,
            entrywise: wanted.entrywise.then_some(leading_word),
            tolerance: SHARE_OF_TOLERANCE * tolerance,
            shift,
            isolates_rightmost: false,
            probes: Vec::new(),
            only_bounds: false,
            subset: None,
        }
    }

    /// The radius that certifies this value.
    pub fn radius(&self, value: &Long) -> Mag {
        value.abs().scaled(-self.bits)
    }

    /// Whether even the eigenvalues that are rounding noise must be right.
    pub fn resolves_noise(&self) -> bool {
        self.tolerance.is_zero() && self.subset.is_none() && !self.only_bounds
    }

    /// Whether the vectors are wanted to more bits than a few steps on each would gain.
    pub fn is_long(&self) -> bool {
        self.bits > 2 * POLISHED_BITS
    }

    /// About the largest error that may be left in a column of the basis.
    pub fn vector_error(&self) -> Mag {
        if self.is_long() {
            Mag::pow2(POLISHED_BITS - self.bits)
        } else {
            SLOWEST_RATE.into()
        }
    }

    /// From θ to λ; `None` where λ may be infinite.
    pub fn image(&self, disc: &Disc) -> Option<Enclosure> {
        disc.image(self.shift)
    }

    /// About the λ of a θ; NaN for zero with a shift.
    pub fn image_of(&self, theta: &Long, bits: f64) -> Long {
        self.shift.map_or_else(
            || theta.clone(),
            |sigma| Long::from(1.0).over(theta, bits).plus(sigma),
        )
    }

    /// About the radius in θ that would finish a disc; zero if there is no telling.
    pub fn finishing_radius(&self, disc: &Disc) -> Mag {
        match self.image(disc) {
            Some(image)
                if self.entrywise.is_none()
                    && (self.shift.is_none() || !image.may_be(&Long::ZERO)) =>
            {
                self.radius(image.value()).max(self.tolerance) * (disc.radius() / image.radius())
            }
            _ => Mag::ZERO,
        }
    }
}
