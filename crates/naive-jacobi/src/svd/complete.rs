//! The vectors that Av/σ does not give: those of zeros, those beyond the thin shape, and any
//! that are not orthonormal because their values are not resolved.

use crate::polish::orthonormal::orthonormalised;
use nj_certify::Format;
use nj_certify::singular::SingularVectors;
use nj_dense::float::{exponent, modulus, pow2};
use nj_dense::{Exec, Halt, Wide, multiply, wide};

/// A converged vector with this bound is in truth right to rounding, and is not checked.
const TRUSTED: f64 = 128.0 * f64::EPSILON;
/// Any other is kept if it leaves no larger entry in UᴴU − I.
const ORTHONORMAL: f64 = 8.0 * f64::EPSILON;
/// Vectors in decimals are made orthonormal to so many more bits.
const GUARD_BITS: f64 = 12.0;

/// Makes `u` a `count` of orthonormal columns, of which so many are `given`. False if one of those
/// has lost digits. Unless the side `is_trusted`, all are checked.
pub fn complete(
    u: &mut SingularVectors,
    [given, count]: [usize; 2],
    is_trusted: bool,
    format: Format,
    exec: &Exec,
) -> Result<bool, Halt> {
    let poor = poor_columns(u, given, is_trusted, exec);
    let sound = Vec::from_iter((0..given).filter(|k| poor.binary_search(k).is_err()));
    if sound.len() == count {
        return Ok(true);
    }
    let hi = u.vectors().hi();
    exec.expect_room((2 * count).saturating_mul(hi.stride() * size_of::<f64>()))?;
    // The larger values come first, so that their vectors move least.
    let mut ordered = hi.select_columns(&[&sound[..], &poor].concat());
    for (c, length) in ordered.column_norms().into_iter().enumerate() {
        if length.is_finite() {
            ordered.scale_column(c, pow2(-exponent(length)));
        } else {
            // A vector that has diverged says nothing.
            ordered.column_mut(c).fill(0.0);
        }
    }
    let mut found = Wide::from(nj_schur::singular::unitary_columns(
        ordered,
        sound.len()..count,
        exec,
    ));
    let mut has_all_digits = true;
    if let Format::Decimal(_) = format {
        let bits = f64::from(format.bits().max(Format::Double.bits())) + GUARD_BITS;
        let longer = orthogonal_to(
            &u.vectors().select_columns(&sound),
            found.clone(),
            bits,
            exec,
        );
        has_all_digits = poor.is_empty() && longer.is_some();
        found = longer.unwrap_or(found);
    }
    u.replace(&Vec::from_iter(poor.into_iter().chain(given..count)), found);
    exec.check().map(|()| has_all_digits)
}

/// Those of the first so many columns that neither a bound nor a product shows to be orthonormal.
fn poor_columns(u: &SingularVectors, given: usize, is_trusted: bool, exec: &Exec) -> Vec<usize> {
    let (hi, doubtful) = (
        u.vectors().hi(),
        Vec::from_iter((0..given).filter(|&k| !is_trusted || u.bound(k) > TRUSTED)),
    );
    let all = hi.view().block(0..hi.rows(), 0..given).adjoint();
    let products = multiply(all, hi.select_columns(&doubtful).view(), exec);
    let is_sound = |c: usize, k: usize| {
        (0..given).all(|j| modulus(products.get(j, c) - f64::from(j == k)) <= ORTHONORMAL)
    };
    let poor = doubtful
        .into_iter()
        .enumerate()
        .filter(|&(c, k)| !is_sound(c, k));
    poor.map(|(_, k)| k).collect()
}

/// Takes vectors that are orthonormal in doubles, and orthogonal to some `others`, to so many `bits`.
fn orthogonal_to(others: &Wide, mut vectors: Wide, bits: f64, exec: &Exec) -> Option<Wide> {
    if others.hi().cols() > 0 {
        let overlaps = wide::product(&others.adjoint(), &vectors, bits, exec).value;
        vectors.add(
            &-wide::product(others, &overlaps, bits, exec).value,
            bits,
            exec,
        );
    }
    orthonormalised(vectors, bits, exec)
}
