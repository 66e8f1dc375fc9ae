//! The parts of the plane by which eigenvalues are chosen.

use crate::c64;
use crate::error::{Error, ErrorKind};
use crate::evidence::Boundary;
use nj_dense::{Long, Mag};
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

/// Covers the rounding of a distance from the boundary.
const SLACK: f64 = 1.01;

/// A part of the complex plane. The named ones, and their boundaries, are those of SciPy's `schur`.
///
/// Whether an eigenvalue lies in a named region is decided from its bound, which is narrowed until it
/// decides. That a value lies exactly on the boundary rests on evidence, unless the value is exact.
///
/// ```
/// use naive_jacobi::Region;
///
/// assert!(matches!("lhp".parse()?, Region::LeftHalfPlane));
/// let slow = Region::of(|z| z.re > -0.1);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone)]
#[non_exhaustive]
pub enum Region {
    /// Re λ < 0, or `lhp`.
    LeftHalfPlane,
    /// Re λ ≥ 0, or `rhp`.
    RightHalfPlane,
    /// |λ| ≤ 1, or `iuc`.
    InsideUnitCircle,
    /// |λ| > 1, or `ouc`. It alone holds the infinite eigenvalues of a pencil.
    OutsideUnitCircle,
    /// The eigenvalues for which a function is true. It is given each as the double that is returned,
    /// and an infinite one as +∞. The first member of a cluster stands for all.
    Where(Arc<dyn Fn(c64) -> bool + Send + Sync>),
}

impl Region {
    /// The region [`Where`](Self::Where) this function is true.
    pub fn of(holds: impl Fn(c64) -> bool + Send + Sync + 'static) -> Self {
        Self::Where(Arc::new(holds))
    }

    pub(crate) fn boundary(&self) -> Option<Boundary> {
        match self {
            Self::LeftHalfPlane | Self::RightHalfPlane => Some(Boundary::ImaginaryAxis),
            Self::InsideUnitCircle | Self::OutsideUnitCircle => Some(Boundary::UnitCircle),
            Self::Where(_) => None,
        }
    }

    pub(crate) fn holds_boundary(&self) -> bool {
        matches!(self, Self::RightHalfPlane | Self::InsideUnitCircle)
    }

    pub(crate) fn holds_infinity(&self) -> bool {
        match self {
            Self::Where(holds) => holds(f64::INFINITY.into()),
            _ => matches!(self, Self::OutsideUnitCircle),
        }
    }

    /// Whether it holds all points within a radius of z, or none; `None` if it may hold only some.
    pub(crate) fn holds(&self, z: &Long, radius: Mag) -> Option<bool> {
        // The distance from the boundary, which is positive on the side of the closed region.
        let distance = match self {
            Self::Where(holds) => return Some(holds(z.hi() + c64::ZERO)),
            Self::LeftHalfPlane | Self::RightHalfPlane => z.real().approx().parts()[0],
            Self::InsideUnitCircle | Self::OutsideUnitCircle => {
                Long::from(1.0).minus(&z.times(&z.conj())).parts()[0] / (1.0 + z.abs())
            }
        };
        let is_decided = radius.is_zero() || distance.abs() > SLACK * radius;
        is_decided.then(|| (distance >= 0.0) == self.holds_boundary())
    }
}

impl FromStr for Region {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match name {
            "lhp" => Ok(Self::LeftHalfPlane),
            "rhp" => Ok(Self::RightHalfPlane),
            "iuc" => Ok(Self::InsideUnitCircle),
            "ouc" => Ok(Self::OutsideUnitCircle),
            _ => Err(Error::new(
                ErrorKind::InvalidOption,
                format!(
                    "unknown region {name:?}: it must be lhp or rhp (the left or right half-plane), or iuc or ouc (inside or outside the unit circle)"
                ),
            )),
        }
    }
}

impl fmt::Debug for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::LeftHalfPlane => "LeftHalfPlane",
            Self::RightHalfPlane => "RightHalfPlane",
            Self::InsideUnitCircle => "InsideUnitCircle",
            Self::OutsideUnitCircle => "OutsideUnitCircle",
            Self::Where(_) => "Where(..)",
        })
    }
}
