//! LAPACK's eigenvalues, paired with ours.

use std::error::Error;

use naive_jacobi::c64;
use nj_precond::lapack::{eig_c64, eig_f64};

use crate::input::Matrix;
use crate::spectrum::{DOUBLE_DIGITS, Eigenvalue, LapackValue, Spectrum};

/// Zero has no digits of its own. As in the library, it counts as 2⁻²⁷ of the largest entry.
const ZERO_SIZE: f64 = 1.0 / (1 << 27) as f64;

/// Gives each eigenvalue its partner from `dgeev` or `zgeev`, by minimum-cost assignment.
pub fn add_lapack(matrix: &Matrix, spectrum: &mut Spectrum) -> Result<(), Box<dyn Error>> {
    let (theirs, _) = match matrix {
        Matrix::Real(a) => eig_f64(a.view()),
        Matrix::Complex(a) => eig_c64(a.view()),
    }?;
    let size_of_zero = ZERO_SIZE * matrix.largest_modulus();
    let ours = &mut spectrum.eigenvalues;
    let costs = ours
        .iter()
        .flat_map(|e| theirs.iter().map(|&z| relative_distance(e.value, z)));
    let (rows, columns) = lsap::solve(ours.len(), theirs.len(), &costs.collect(), false)
        .map_err(|_| "LAPACK's eigenvalues are not finite")?;
    for (row, column) in rows.into_iter().zip(columns) {
        ours[row].lapack = Some(judge(&ours[row], theirs[column], size_of_zero));
    }
    Ok(())
}

/// At most 2, and relative, so that large eigenvalues do not decide the pairing of small ones.
fn relative_distance(a: c64, b: c64) -> f64 {
    let scale = [a.re, a.im, b.re, b.im]
        .map(f64::abs)
        .into_iter()
        .fold(f64::MIN_POSITIVE, f64::max);
    let (a, b) = (a / scale, b / scale);
    (a - b).norm() / a.norm().max(b.norm()).max(f64::MIN_POSITIVE)
}

fn judge(ours: &Eigenvalue, value: c64, size_of_zero: f64) -> LapackValue {
    // LAPACK is not blamed for digits that a double cannot hold.
    let known = ours.correct_digits.min(DOUBLE_DIGITS);
    let shared = if ours.value == c64::ZERO && value != c64::ZERO {
        (size_of_zero / value.norm()).log10()
    } else {
        -relative_distance(ours.value, value).log10()
    };
    let correct_digits = shared.max(0.0).min(known);
    LapackValue {
        value,
        correct_digits,
        digits_lost: known - correct_digits,
    }
}
