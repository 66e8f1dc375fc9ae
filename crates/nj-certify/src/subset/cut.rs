//! Which of two eigenvalues is the greater by some measure, where their enclosures prove it.

use crate::{Enclosure, SLACK};
use nj_dense::{Long, Mag, c64};
use std::cmp::Ordering;

/// What eigenvalues are ranked by. Neither moves faster than the eigenvalue does.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The real part.
    RealPart,
    /// The distance from a finite point.
    DistanceFrom(c64),
}

/// The measure of an eigenvalue, with a bound. Only levels of one measure can be compared.
#[derive(Clone, Debug)]
pub struct Level {
    /// The real part, or the square of the distance, of the enclosure's value: exactly.
    key: Long,
    /// That distance, to a few roundoffs.
    distance: Option<Mag>,
    radius: Mag,
}

impl Measure {
    /// The level of an eigenvalue. One whose value is no number counts as infinite.
    pub fn of(self, enclosure: &Enclosure) -> Level {
        let (value, radius) = (enclosure.value(), enclosure.radius());
        let (key, distance) = match self {
            _ if !value.is_finite() => (f64::INFINITY.into(), None),
            Self::RealPart => (value.real(), None),
            Self::DistanceFrom(point) => {
                let offset = value.plus(-point);
                (offset.times(&offset.conj()), Some(offset.abs()))
            }
        };
        Level {
            key,
            distance,
            radius,
        }
    }
}

impl Level {
    /// The real part `x`, exactly. It may be infinite.
    pub fn at(x: f64) -> Self {
        Self {
            key: x.into(),
            distance: None,
            radius: Mag::ZERO,
        }
    }

    /// The same with a bound that is so many times as wide.
    #[must_use]
    pub fn widened(self, factor: f64) -> Self {
        Self {
            radius: factor.max(1.0) * self.radius,
            ..self
        }
    }

    /// The order of the values themselves, whatever their bounds.
    pub fn order(&self, other: &Self) -> Ordering {
        let lead = self.lead(other).partial_cmp(&0.0);
        lead.unwrap_or(Ordering::Equal)
    }

    /// Whether the eigenvalue's measure is proven to be greater than the other's.
    pub fn exceeds(&self, other: &Self) -> bool {
        let radii = SLACK * (self.radius + other.radius);
        radii.is_finite() && self.lead(other) > radii
    }

    /// Whether it is proven to be no greater than the other's.
    pub fn is_at_most(&self, other: &Self) -> bool {
        let radii = SLACK * (self.radius + other.radius);
        radii.is_finite() && other.lead(self) >= radii
    }

    /// The difference of the two measures, within 2⁻⁴⁷ of itself.
    fn lead(&self, other: &Self) -> Mag {
        if !(self.key.is_finite() && other.key.is_finite()) {
            let far = |key: &Long| if key.is_finite() { 0.0 } else { key.hi().re };
            let (own, others) = (far(&self.key), far(&other.key));
            return if own == others { 0.0 } else { own - others }.into();
        }
        let difference = self.key.minus(&other.key).parts()[0];
        match self.distance.zip(other.distance) {
            Some((own, others)) if !difference.is_zero() => difference / (own + others),
            _ => difference,
        }
    }
}
