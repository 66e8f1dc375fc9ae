//! Whether eigenvalues lie on the imaginary axis, or on the unit circle.
//!
//! A point on either is its own mirror image. The evidence counts the eigenvalues whose image is an
//! eigenvalue too. If there are as many as the enclosures allow, each of them is such a one.

use super::{Evidence, Line, determinant};
use nj_dense::{Exec, Halt, Long, Mag};

/// Covers the rounding of a distance between enclosures.
const SLACK: f64 = 1.01;
/// A product of two numbers in one word each errs by less than this share.
const ROUGH_PRODUCT: f64 = 16.0 * f64::EPSILON;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Boundary {
    ImaginaryAxis,
    UnitCircle,
}

/// So many finite eigenvalues within a radius of a point, in the caller's scale.
pub struct Group {
    pub centre: Long,
    pub radius: Mag,
    pub size: usize,
}

impl Boundary {
    /// Whether the mirror image of one group may meet another.
    fn may_mirror(self, own: &Group, other: &Group) -> bool {
        let image = other.centre.conj();
        if self == Self::ImaginaryAxis {
            return own.centre.minus(&-image).abs() <= SLACK * (own.radius + other.radius);
        }
        let reach = own.radius * (image.abs() + other.radius) + other.radius * own.centre.abs();
        let rough = own.centre.approx() * image.approx();
        (rough - nj_dense::c64::ONE).abs() <= SLACK * reach + ROUGH_PRODUCT * rough.abs()
            && own.centre.times(&image).minus(&1.0.into()).abs() <= SLACK * reach
    }
}

impl Evidence<'_> {
    /// For each of the `groups`, which hold all finite eigenvalues, whether it is shown to be its own
    /// mirror image. If it is one eigenvalue, that then lies on the boundary.
    pub fn own_images(
        &self,
        boundary: Boundary,
        groups: &[Group],
        exec: &Exec,
    ) -> Result<Vec<bool>, Halt> {
        let met = Vec::from_iter(groups.iter().map(|own| {
            let met = groups
                .iter()
                .filter(|other| boundary.may_mirror(own, other));
            met.map(|other| other.size).sum::<usize>()
        }));
        // A root counts as often as both it and its mirror image occur.
        let at_most = groups.iter().zip(&met).map(|(own, &met)| own.size.min(met));
        let mirrored = match boundary {
            Boundary::UnitCircle => self.reciprocal_roots(exec)?,
            Boundary::ImaginaryAxis => {
                let (is_vertical, at) = (true, Long::ZERO);
                self.mirrored_roots(&Line { is_vertical, at }, exec)?
            }
        };
        let are_all_mirrored = mirrored == at_most.sum();
        let is_own_image = |(own, met): (&Group, usize)| {
            are_all_mirrored && met == own.size && boundary.may_mirror(own, own)
        };
        Ok(groups.iter().zip(met).map(is_own_image).collect())
    }

    /// The number of eigenvalues λ for which the conjugate of 1/λ is one too.
    fn reciprocal_roots(&self, exec: &Exec) -> Result<usize, Halt> {
        let ((problem, primes), mut least) = (self.drawn(), usize::MAX);
        for (k, &prime) in primes.iter().enumerate() {
            let own = self.polynomial(k, exec)?;
            let image = if problem.is_real() {
                own.reversed()
            } else {
                determinant(problem, prime.conjugate(), exec)?.reversed()
            };
            least = least.min(own.gcd(&image).degree());
            if least == 0 {
                break;
            }
        }
        Ok(least)
    }
}
