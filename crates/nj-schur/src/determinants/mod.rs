//! Eigenpairs with no QR iteration, for matrices whose eigenvalues are simple.
//!
//! An oblique similarity makes the Hessenberg form H tridiagonal, and gives rough eigenvalues in
//! O(n²) more steps. Nothing rests on its stability: determinants of H itself sharpen the values,
//! Hyman's recurrence gives the vectors, and each residual is checked.

mod hyman;
mod lanczos;
mod lr;
mod secular;

use crate::inverse_iteration::least_singular_vectors;
use crate::{Eigenpairs, HessenbergForm, pair_up};
use nj_dense::float::{modulus, pow2};
use nj_dense::{Exec, Mat, Pairing, Path, c64};

/// After a random first vector, a smaller subdiagonal entry shows repeated eigenvalues.
const SMALLEST_SUBDIAGONAL: f64 = pow2(-40);
/// The vectors of closer eigenvalues, each found alone, need not be independent.
const SMALLEST_GAP: f64 = pow2(-40);
/// Single precision does not tell closer eigenvalues apart.
const SMALLEST_SINGLE_GAP: f64 = pow2(-22);
/// The residuals that a Schur form leaves. A vector with a larger one is found again.
const GOOD_RESIDUAL: f64 = pow2(-49);
/// With a larger residual even then, the value is no eigenvalue.
const LARGEST_RESIDUAL: f64 = pow2(-47);

/// The precision of the matrix that gave the rough eigenvalues.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// It was rounded to `f32`.
    Single,
    /// It was not rounded.
    Double,
}

/// The eigenpairs of a matrix in [mixed](HessenbergForm::mixed) Hessenberg form, with the residuals
/// of a backward-stable solver. `None`, soon, if eigenvalues are repeated or very sensitive.
pub fn by_determinants(form: &HessenbergForm, exec: &Exec) -> Option<(Eigenpairs, Precision)> {
    let h = &form.h;
    if (1..h.rows()).any(|k| modulus(h.get(k, k - 1)) < SMALLEST_SUBDIAGONAL) {
        return None;
    }
    // Rounding H halves what the process reads, but sparse matrices too often have close values.
    let tries_single = form.is_dense && h.rows() >= exec.tuning.single_start_order;
    let ((values, pairing), precision) = [Precision::Single, Precision::Double]
        .into_iter()
        .skip(usize::from(!tries_single))
        .find_map(|precision| Some((eigenvalues(h, precision, exec)?, precision)))?;
    let mut vectors = eigenvectors(h, &values, &pairing, exec)?;
    form.q.apply(&mut vectors, exec);
    exec.check().ok()?;
    exec.reach(match precision {
        Precision::Single => Path::SingleDeterminants,
        Precision::Double => Path::DoubleDeterminants,
    });
    Some((Eigenpairs::new(values, vectors, pairing)?, precision))
}

fn eigenvalues(h: &Mat, precision: Precision, exec: &Exec) -> Option<(Vec<c64>, Pairing)> {
    let (band, gap) = match precision {
        Precision::Single => (lanczos::tridiagonal::<f32>(h, exec)?, SMALLEST_SINGLE_GAP),
        Precision::Double => (lanczos::tridiagonal::<f64>(h, exec)?, SMALLEST_GAP),
    };
    let mut values = lr::eigenvalues(&band, h.is_complex(), exec)?;
    if !are_apart(&values, gap) {
        return None;
    }
    let pairing = pair_up(&values, h.is_complex());
    secular::sharpen(h, &mut values, &pairing, exec)?;
    are_apart(&values, SMALLEST_GAP).then_some((values, pairing))
}

/// Whether no two values are within `gap` of each other.
fn are_apart(values: &[c64], gap: f64) -> bool {
    // Spectra often lie along an axis, but hardly across this direction.
    let along = |z: &c64| 0.8 * z.re + 0.6 * z.im;
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(|z, w| along(z).total_cmp(&along(w)));
    sorted.iter().enumerate().all(|(k, z)| {
        let later = sorted[k + 1..].iter();
        later
            .take_while(|w| along(w) - along(z) <= gap)
            .all(|w| modulus(w - z) > gap)
    })
}

/// Hyman's vectors, with the poor ones replaced by inverse iteration.
fn eigenvectors(h: &Mat, values: &[c64], pairing: &Pairing, exec: &Exec) -> Option<Mat> {
    let found = hyman::evaluate(h, values, pairing, exec);
    let is_good = |k: usize| modulus(found.residuals[k]) <= GOOD_RESIDUAL * found.lengths[k];
    let poor: Vec<usize> = (0..values.len())
        .filter(|&k| k <= pairing.partner(k) && !is_good(k))
        .collect();
    let mut vectors = found.vectors.rows.view().transpose().to_mat();
    drop(found);
    if poor.is_empty() {
        return Some(vectors);
    }
    exec.reach(Path::RepairedVectors);
    let points: Vec<c64> = poor.iter().map(|&k| values[k]).collect();
    let (better, residuals) = least_singular_vectors(h, &points, exec);
    for (s, &k) in poor.iter().enumerate() {
        let (re, im) = better.planes(s);
        vectors.planes_mut(k).0.copy_from_slice(re);
        if h.is_complex() {
            vectors.planes_mut(k).1.copy_from_slice(im);
        } else if pairing.partner(k) != k {
            vectors.planes_mut(pairing.partner(k)).0.copy_from_slice(im);
        }
    }
    let are_sound = residuals.iter().all(|&r| r <= LARGEST_RESIDUAL);
    are_sound.then_some(vectors)
}
