//! LAPACK's eigenvalues, paired with ours.

use std::borrow::Cow;
use std::error::Error;

use naive_jacobi::c64;
use ndarray::Array2;
use nj_precond::lapack::{eig_c64, eig_f64, qz_c64, qz_f64};

use crate::args::Task;
use crate::input::Matrix;
use crate::memory;
use crate::problem::Problem;
use crate::spectrum::{DOUBLE_DIGITS, Eigenvalue, LapackValue, Spectrum};

/// Gives each eigenvalue its partner from `?geev`, or from `?ggev`, by minimum-cost assignment.
pub fn add_lapack(problem: &Problem, spectrum: &mut Spectrum) -> Result<(), Box<dyn Error>> {
    if spectrum.eigenvalues.is_empty() {
        return Ok(());
    }
    let (mut matrix, second) = problem.doubles();
    if problem.task == Task::Roots {
        matrix = Cow::Owned(companion(&matrix, problem.degree()));
    }
    memory::expect_room_for_lapack(matrix.order())?;
    let (matrix, second) = (&*matrix, second.as_deref());
    let ratio = |(alpha, beta): (c64, c64)| {
        Some(alpha.fdiv(beta))
            .filter(|z| z.is_finite())
            .unwrap_or(f64::INFINITY.into())
    };
    let theirs = match (matrix, second) {
        (Matrix::Real(a), None) => eig_f64(a.view())?.0,
        (Matrix::Complex(a), None) => eig_c64(a.view())?.0,
        (Matrix::Real(a), Some(Matrix::Real(b))) => qz_f64(a.view(), b.view(), false)?
            .0
            .into_iter()
            .map(ratio)
            .collect(),
        (a, Some(b)) => qz_c64(
            a.clone().into_complex().view(),
            b.clone().into_complex().view(),
            false,
        )?
        .0
        .into_iter()
        .map(ratio)
        .collect(),
    };
    let norm =
        frobenius_norm(matrix) / second.map_or(1.0, |b| frobenius_norm(b).max(f64::MIN_POSITIVE));
    let ours = &mut spectrum.eigenvalues;
    let costs = ours
        .iter()
        .flat_map(|e| theirs.iter().map(|&z| error(e.value, z, norm)));
    let (rows, columns) = lsap::solve(ours.len(), theirs.len(), &costs.collect(), false)
        .map_err(|_| "LAPACK's eigenvalues are not finite")?;
    for (row, column) in rows.into_iter().zip(columns) {
        ours[row].lapack = Some(judge(&ours[row], theirs[column], norm));
    }
    Ok(())
}

/// The matrix whose eigenvalues NumPy and MATLAB give as the roots.
fn companion(coefficients: &Matrix, degree: usize) -> Matrix {
    let all = coefficients.clone().into_complex();
    let leading = all.nrows() - 1 - degree;
    let monic = |z: c64| match all[[leading, 0]] {
        c64 { re, im: 0.0 } => z / re,
        divisor => z.fdiv(divisor),
    };
    let a = Array2::from_shape_fn((degree, degree), |(i, j)| match i {
        0 => -monic(all[[leading + 1 + j, 0]]),
        _ => f64::from(i == j + 1).into(),
    });
    match coefficients {
        Matrix::Real(_) => Matrix::Real(a.mapv(|z| z.re)),
        Matrix::Complex(_) => Matrix::Complex(a),
    }
}

/// Zero has no digits of its own, and no algorithm in floating point can be expected to hit it.
/// An error in it is therefore measured against the norm of the matrix, and likewise one in the
/// reciprocal of an infinite value.
fn error(ours: c64, theirs: c64, norm: f64) -> f64 {
    if !ours.is_finite() {
        (norm / theirs.norm()).min(1.0)
    } else if !theirs.is_finite() {
        1.0
    } else if ours == c64::ZERO && theirs != c64::ZERO {
        (theirs.norm() / norm).min(1.0)
    } else {
        relative_distance(ours, theirs)
    }
}

/// Summed by `hypot`, so that no square overflows or underflows.
fn frobenius_norm(matrix: &Matrix) -> f64 {
    let norm = match matrix {
        Matrix::Real(a) => a.fold(0.0, |norm, x| x.hypot(norm)),
        Matrix::Complex(a) => a.fold(0.0, |norm, z| z.norm().hypot(norm)),
    };
    norm.min(f64::MAX)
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

fn judge(ours: &Eigenvalue, value: c64, norm: f64) -> LapackValue {
    // LAPACK is not blamed for digits that a double cannot hold.
    let known = ours.correct_digits.min(DOUBLE_DIGITS);
    let shared = -error(ours.value, value, norm).log10();
    let correct_digits = shared.max(0.0).min(known);
    LapackValue {
        value,
        correct_digits,
        digits_lost: known - correct_digits,
    }
}
