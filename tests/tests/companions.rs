//! Companion matrices and pencils of polynomials with many real roots, whose bases are Vandermonde
//! matrices far beyond double precision. The truth is exact arithmetic on the coefficients.

use naive_jacobi::{Decimal, Eigen, Solver, c64};
use ndarray::{Array1, Array2, s};
use nj_dense::{Long, Path, Tuning};
use nj_exact::{ExactNumber, Rational};
use nj_gallery::Draw;
use nj_tests::checks::{is_closed_under_conjugation, left_residual_ratio, residual_ratio};

/// The least at which the default tuning starts in many bits, and a cheap one for the lowered tuning.
const DEGREE: usize = 144;
const LOW_DEGREE: usize = 40;

/// The coefficients, highest first, each rounded as it is formed.
fn with_roots(roots: impl Iterator<Item = c64>) -> Array1<c64> {
    let mut coefficients = vec![c64::ONE];
    for root in roots {
        coefficients.push(c64::ZERO);
        for k in (1..coefficients.len()).rev() {
            coefficients[k] = coefficients[k] - root * coefficients[k - 1];
        }
    }
    coefficients.into()
}

fn with_real_roots(degree: usize, seed: u64) -> Array1<c64> {
    let mut draw = Draw::new(seed);
    with_roots((0..degree).map(|_| c64::from(2.0 * draw.uniform() - 1.0)))
}

fn companion(monic: &Array1<c64>) -> Array2<c64> {
    let n = monic.len() - 1;
    Array2::from_shape_fn((n, n), |(i, j)| match i {
        0 => -monic[j + 1],
        _ => f64::from(i == j + 1).into(),
    })
}

/// |p(z)/p′(z)|, from the exact values of both.
fn newton_step(coefficients: &Array1<c64>, z: c64) -> f64 {
    let (z, mut value, mut slope) = (Long::from(z), Long::ZERO, Long::ZERO);
    for &coefficient in coefficients {
        slope = slope.times(&z).plus(value.clone());
        value = value.times(&z).plus(coefficient);
    }
    (value.abs() / slope.abs()).get()
}

/// A disc of n Newton steps holds a root, so n such discs that are apart hold all. Each step is then
/// the distance to its root, but for terms of second order.
fn assert_are_roots(coefficients: &Array1<c64>, found: &Eigen) {
    let (values, report) = (found.values(), found.report());
    assert!(report.converged() && values.len() + 1 == coefficients.len());
    assert!(report.paths().contains(Path::RecurrenceStart) && report.passes().len() == 1);
    for (&z, &bound) in values.iter().zip(found.error_bounds()) {
        let step = newton_step(coefficients, z);
        assert!(step <= bound * (1.0 + 1e-9) && bound <= f64::EPSILON * z.norm());
        let is_near = |other: &&c64| (**other - z).norm() <= 1e-6 * z.norm();
        assert_eq!(values.iter().filter(is_near).count(), 1);
    }
}

fn assert_solves(solver: Solver, coefficients: &Array1<c64>, a: &Array2<c64>) {
    let found = solver.left_vectors(true).solve(a).unwrap();
    assert_are_roots(coefficients, &found);
    assert!(found.report().vectors_converged());
    assert!(residual_ratio(a.view(), found.values(), found.vectors()) < 20.0);
    assert!(left_residual_ratio(a.view(), &found).unwrap() < 20.0);
    if a.iter().all(|z| z.im == 0.0) {
        assert!(is_closed_under_conjugation(found.values(), found.vectors()));
    }
}

fn lowered() -> Solver {
    Solver::new().tuning(Tuning::lowered())
}

#[test]
fn a_companion_matrix_of_real_roots_takes_one_pass() {
    let coefficients = with_real_roots(DEGREE, 1);
    assert_solves(Solver::new(), &coefficients, &companion(&coefficients));
}

#[test]
fn so_does_each_layout_in_either_field() {
    for seed in nj_tests::seeds(1) {
        let mut draw = Draw::new(seed);
        let on_a_line = (0..LOW_DEGREE).map(|_| c64::new(0.6, 0.8) * draw.complex_normal().re);
        for coefficients in [with_real_roots(LOW_DEGREE, seed), with_roots(on_a_line)] {
            let a = companion(&coefficients);
            let flipped = a.slice(s![..;-1, ..;-1]);
            for layout in [a.view(), a.t(), flipped, flipped.t()] {
                assert_solves(lowered(), &coefficients, &layout.to_owned());
            }
        }
    }
}

#[test]
fn so_does_a_polynomial_that_is_not_monic() {
    let coefficients = with_real_roots(LOW_DEGREE, 2) * 3.0;
    assert_are_roots(
        &coefficients,
        &lowered().solve_roots(&coefficients).unwrap(),
    );
}

/// The polynomial with the roots k/7 and this leading coefficient.
fn with_sevenths(degree: i32, leading: i32) -> Vec<ExactNumber> {
    let mut coefficients = vec![ExactNumber::from(leading)];
    for root in (1..=degree).map(sevenths) {
        coefficients.push(0.into());
        for k in (1..coefficients.len()).rev() {
            coefficients[k] = &coefficients[k] - &(&coefficients[k - 1] * &root);
        }
    }
    coefficients
}

fn sevenths(k: i32) -> ExactNumber {
    format!("{k}/7").parse().unwrap()
}

#[test]
fn rational_roots_come_in_many_digits_from_one_pass() {
    let (degree, digits) = (48, 300);
    for leading in [1, 3] {
        let solver = Solver::new().digits(digits);
        let found = solver
            .solve_exact_roots(&with_sevenths(degree, leading))
            .unwrap();
        let report = found.report();
        assert!(
            report.converged() && report.passes().len() == 1,
            "{leading}"
        );
        let most = Rational::from(&Decimal::new(1, 2 - digits as i32));
        for (value, k) in found.precise().unwrap().values().iter().zip(1..) {
            let error = &Rational::from(&value.re) - &sevenths(k).re;
            assert!(value.im.is_zero() && (&(&most * &most) - &(&error * &error)).signum() > 0);
        }
    }
}

#[test]
fn a_multiple_root_is_left_to_the_passes() {
    let roots = [1.0, 1.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0].map(c64::from);
    let found = lowered()
        .solve_roots(&with_roots(roots.into_iter()))
        .unwrap();
    assert_eq!(found.values().to_vec(), roots);
    assert!(!found.report().paths().contains(Path::RecurrenceStart));
}
