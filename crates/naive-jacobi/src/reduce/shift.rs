//! Chooses the second matrix of a pencil: B, or else C = A − σB.
//!
//! The pencil (B, C) has the same vectors and the eigenvalues θ = 1/(λ − σ). An infinite λ is then an
//! ordinary zero. C is exact in three words. The digits of σ come from the hash of the entries, so
//! that no pencil has all shifts for eigenvalues.

use crate::error::{Error, ErrorKind};
use crate::evidence::{Evidence, Root, is_singular, seed_of};
use nj_certify::{Entries, Problem};
use nj_dense::float::{pow2, scale};
use nj_dense::modular::draws;
use nj_dense::{Exec, Mat, c64, invert};
use std::iter::once;

/// A second matrix whose inverse has no larger norm than this is taken at once.
const GOOD_INVERSE: f64 = pow2(22);
/// So is one whose radii are this share of its distance from a singular matrix.
const GOOD_RADII: f64 = pow2(-10);
/// With a larger one, the pencil may be singular.
const POOR_INVERSE: f64 = pow2(36);
/// The signs and sizes of the shifts, for A and B of like size. Spectra are more often positive.
const SIZES: [f64; 7] = [-1.0, 0.0, 2.0, -0.125, 16.0, pow2(-10), -1024.0];
/// The random bits of a shift: far more choices than a pencil has eigenvalues, and few enough to
/// keep C in one word for small integers.
const RANDOM_BITS: i32 = 20;

/// The second matrix of a pencil.
pub struct Shifted {
    /// σ, unless the second matrix is B.
    pub shift: Option<f64>,
    pub second: Entries,
    /// Its approximate inverse, unless it is singular once rounded.
    pub inverse: Option<Mat>,
}

/// The best conditioned second matrix for the `scaled` pencil, or an error if it is singular. Its
/// eigenvalues are those of the `exact` one over 2 to the `exponent`.
pub fn choose(
    scaled: [&Entries; 2],
    exact: &Problem,
    exponent: i32,
    exec: &Exec,
) -> Result<Shifted, Error> {
    let mut shifts = once(None).chain(once(exact).flat_map(drawn_shifts).map(Some));
    let mut tried = Vec::new();
    for shift in shifts.by_ref().take(1 + SIZES.len()) {
        let shifted = Shifted::new(scaled, shift, exec);
        let size = shifted.inverse_size();
        if size <= GOOD_INVERSE {
            return Ok(shifted);
        }
        tried.push((size, shift));
    }
    // A poor B is likely to have infinite eigenvalues, or nearly so, which a shift makes harmless.
    tried.sort_by_key(|&(size, shift)| (shift.is_none() && size > POOR_INVERSE, size.to_bits()));
    let (size, mut best) = tried[0];
    if size > POOR_INVERSE {
        let ranked = tried.into_iter().map(|(_, shift)| shift);
        best = first_regular(ranked.chain(shifts), exact, exponent, exec)?;
    }
    Ok(Shifted::new(scaled, best, exec))
}

/// An endless stream of shifts, each within an eighth of one of the [`SIZES`].
fn drawn_shifts(exact: &Problem) -> impl Iterator<Item = f64> {
    let fraction = |bits: u64| scale((bits >> (64 - RANDOM_BITS)) as f64, -RANDOM_BITS - 3);
    let sizes = SIZES.into_iter().cycle();
    sizes
        .zip(draws(seed_of(exact)))
        .map(move |(size, bits)| size * (1.0 + fraction(bits)))
}

/// The first shift that is no eigenvalue, which rounding can hide.
fn first_regular(
    shifts: impl Iterator<Item = Option<f64>>,
    exact: &Problem,
    exponent: i32,
    exec: &Exec,
) -> Result<Option<f64>, Error> {
    if !is_singular(exact, exec)? {
        let evidence = Evidence::new(|| exact.clone(), exponent);
        for shift in shifts {
            let root = shift.map_or(Root::Infinite, |sigma| Root::At(c64::from(sigma).into()));
            if evidence.nullity(&root, exec)? == 0 {
                return Ok(shift);
            }
        }
    }
    let message = "the pencil is singular: det(A − λB) is zero for every λ, so it has no eigenvalues in the usual sense; the option regular_part finds those at which its rank falls";
    Err(Error::new(ErrorKind::SingularPencil, message))
}

impl Shifted {
    fn new([a, b]: [&Entries; 2], shift: Option<f64>, exec: &Exec) -> Self {
        let second = shift.map_or_else(|| b.clone(), |sigma| a.minus_multiple(sigma, b, exec));
        Self {
            shift,
            inverse: invert(second.hi().clone(), exec),
            second,
        }
    }

    /// The norm of the inverse, for a second matrix scaled to a norm near one. Radii count against it.
    fn inverse_size(&self) -> f64 {
        let norm = self.inverse.as_ref().map_or(f64::INFINITY, Mat::norm);
        let radii = self.second.radii().map_or(0.0, |radii| radii.norm().up());
        norm * self
            .shift
            .map_or(1.0, |sigma| sigma.abs().max(1.0))
            .max(radii * GOOD_INVERSE / GOOD_RADII)
    }
}
