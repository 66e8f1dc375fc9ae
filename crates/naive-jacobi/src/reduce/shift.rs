//! Chooses the second matrix of a pencil: B, or else C = A − σB.
//!
//! The pencil (B, C) has the same vectors and the eigenvalues θ = 1/(λ − σ). An infinite λ is then an
//! ordinary zero. C is exact in three words. The digits of σ come from the hash of the entries, so
//! that no pencil has all shifts for eigenvalues.

use super::scaled_pencil::ScaledPencil;
use crate::error::{Error, ErrorKind};
use crate::evidence::{Evidence, Root, is_singular, seed_of};
use nj_certify::{Entries, Problem};
use nj_dense::float::{pow2, scale};
use nj_dense::modular::draws;
use nj_dense::{Exec, Mag, Wide, c64, invert, wide};
use nj_schur::{are_inverses_affordable, inverse_in};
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
/// An inverse beyond double precision is tried in so many bits, and then in twice as many each time.
/// It must have these to spare beyond its norm.
const FIRST_BITS: f64 = 256.0;
const SPARE_BITS: f64 = 72.0;

/// The second matrix of a pencil.
pub struct Shifted {
    /// σ, unless the second matrix is B.
    pub shift: Option<f64>,
    pub second: Entries,
    /// Its approximate inverse, unless it is singular once rounded.
    pub inverse: Option<Wide>,
}

/// The scaling of these matrices with the best conditioned second matrix, or an error if the pencil is singular.
pub fn choose(
    both: [&Entries; 2],
    exact: &Problem,
    exec: &Exec,
) -> Result<(ScaledPencil, Shifted), Error> {
    let usual = ScaledPencil::equilibrated(both);
    let ranked = match rank(&usual, exact, exec) {
        Ok(shifted) => return Ok((usual, shifted)),
        Err(ranked) => ranked,
    };
    if is_singular(exact, exec)? {
        let message = "the pencil is singular: det(A − λB) is zero for every λ, so it has no eigenvalues in the usual sense; the option regular_part finds those at which its rank falls";
        return Err(Error::new(ErrorKind::SingularPencil, message));
    }
    if let Some(found) = in_another_scale(usual.others(both, exec), exact, exec) {
        return Ok(found);
    }
    // Rounding can hide that a shift is an eigenvalue.
    let evidence = Evidence::new(|| exact.clone(), usual.exponent());
    let mut shifts = ranked
        .into_iter()
        .chain(drawn_shifts(exact).skip(SIZES.len()).map(Some));
    loop {
        let shift = shifts.next().flatten();
        let root = shift.map_or(Root::Infinite, |sigma| Root::At(c64::from(sigma).into()));
        if evidence.nullity(&root, exec)? == 0 {
            let shifted = Shifted::new(&usual, shift, exec);
            return Ok((usual, shifted));
        }
    }
}

/// The best second matrix of a pencil; or, if all are poor, their shifts from the best to the worst.
fn rank(pencil: &ScaledPencil, exact: &Problem, exec: &Exec) -> Result<Shifted, Vec<Option<f64>>> {
    let mut tried = Vec::new();
    for shift in once(None).chain(
        once(exact)
            .flat_map(drawn_shifts)
            .take(SIZES.len())
            .map(Some),
    ) {
        let shifted = Shifted::new(pencil, shift, exec);
        let size = shifted.inverse_size();
        if size <= GOOD_INVERSE {
            return Ok(shifted);
        }
        tried.push((size, shift));
    }
    // A poor B is likely to have infinite eigenvalues, or nearly so, which a shift makes harmless.
    tried.sort_by_key(|&(size, shift)| (shift.is_none() && size > POOR_INVERSE, size.to_bits()));
    match tried[0] {
        (size, best) if size <= POOR_INVERSE => Ok(Shifted::new(pencil, best, exec)),
        _ => Err(tried.into_iter().map(|(_, shift)| shift).collect()),
    }
}

/// The first of the `pencils` with a second matrix that is not poor; or else the best in many bits.
fn in_another_scale(
    pencils: impl Iterator<Item = ScaledPencil>,
    exact: &Problem,
    exec: &Exec,
) -> Option<(ScaledPencil, Shifted)> {
    let is_affordable =
        |bits: f64, count: usize| are_inverses_affordable(count, exact.order(), bits);
    let mut poor = Vec::new();
    for pencil in pencils {
        match rank(&pencil, exact, exec) {
            Ok(shifted) => return Some((pencil, shifted)),
            Err(_) if is_affordable(FIRST_BITS, 1) => poor.push(pencil),
            Err(_) => {}
        }
    }
    // With one size of shift, there is nothing to choose, and the refinement mends a rough inverse.
    (poor.len() > 1).then_some(())?;
    let sigma = drawn_shifts(exact).next()?;
    let all_bits = std::iter::successors(Some(FIRST_BITS), |bits| Some(2.0 * bits));
    let (place, (shifted, _)) = all_bits
        .take_while(|&bits| is_affordable(bits, poor.len()))
        .find_map(|bits| {
            let attempt =
                |(place, pencil)| Some((place, Shifted::in_many_bits(pencil, sigma, bits, exec)?));
            let found = poor.iter().enumerate().filter_map(attempt);
            found.min_by(|(_, a), (_, b)| a.1.total_cmp(b.1))
        })?;
    Some((poor.swap_remove(place), shifted))
}

/// An endless stream of shifts, each within an eighth of one of the [`SIZES`].
fn drawn_shifts(exact: &Problem) -> impl Iterator<Item = f64> {
    let fraction = |bits: u64| scale((bits >> (64 - RANDOM_BITS)) as f64, -RANDOM_BITS - 3);
    let sizes = SIZES.into_iter().cycle();
    sizes
        .zip(draws(seed_of(exact)))
        .map(move |(size, bits)| size * (1.0 + fraction(bits)))
}

impl Shifted {
    fn new(pencil: &ScaledPencil, shift: Option<f64>, exec: &Exec) -> Self {
        let [a, b] = &pencil.matrices;
        let second = shift.map_or_else(|| b.clone(), |sigma| a.minus_multiple(sigma, b, exec));
        Self {
            shift,
            inverse: invert(second.hi().clone(), exec).map(Wide::from),
            second,
        }
    }

    /// With the inverse in so many `bits`, unless those are too few. Gives the norm of C⁻¹B too: what
    /// that has beyond the eigenvalues costs passes, while the norm of C⁻¹ only costs bits.
    fn in_many_bits(
        pencil: &ScaledPencil,
        sigma: f64,
        bits: f64,
        exec: &Exec,
    ) -> Option<(Self, Mag)> {
        let [a, b] = &pencil.matrices;
        let second = a.minus_multiple(sigma, b, exec);
        let inverse = inverse_in(second.rounded(bits, exec).matrix(), bits, exec)?;
        (inverse.norm().log2() + SPARE_BITS <= bits).then_some(())?;
        let operator = wide::product(&inverse, b.rounded(bits, exec).matrix(), bits, exec).value;
        let (shift, inverse) = (Some(sigma), Some(inverse));
        Some((
            Self {
                shift,
                second,
                inverse,
            },
            operator.norm(),
        ))
    }

    /// The norm of the inverse, for a second matrix scaled to a norm near one. Radii count against it.
    fn inverse_size(&self) -> f64 {
        let norm = self
            .inverse
            .as_ref()
            .map_or(f64::INFINITY, |inverse| inverse.hi().norm());
        let radii = self.second.radii().map_or(0.0, |radii| radii.norm().up());
        norm * self
            .shift
            .map_or(1.0, |sigma| sigma.abs().max(1.0))
            .max(radii * GOOD_INVERSE / GOOD_RADII)
    }
}
