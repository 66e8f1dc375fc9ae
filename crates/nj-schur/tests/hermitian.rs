//! The Hermitian solver, on residuals, orthogonality and spectra known in closed form.

mod common;

use common::{assert_residuals, every_exec, normalised};
use nj_dense::{Exec, Mat, Path, Tuning, c64};
use nj_schur::{hermitian, scatter};
use std::f64::consts::PI;

const TOLERANCE: f64 = 16.0 * f64::EPSILON;

fn from_lower(n: usize, complex: bool, entry: impl Fn(usize, usize) -> c64) -> Mat {
    Mat::from_fn(n, n, complex, |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Less => entry(j, i).conj(),
        std::cmp::Ordering::Equal => entry(i, i).re.into(),
        std::cmp::Ordering::Greater => entry(i, j),
    })
}

fn tridiagonal(n: usize, diagonal: impl Fn(usize) -> f64, below: impl Fn(usize) -> f64) -> Mat {
    from_lower(n, false, |i, j| match i - j {
        0 => diagonal(j).into(),
        1 => below(j).into(),
        _ => c64::ZERO,
    })
}

/// Checks the basis under every tuning, and its first values against `known`.
fn check(a: &Mat, known: &[f64]) {
    let (n, (a, norm)) = (a.rows(), normalised(a));
    for exec in every_exec() {
        let basis = hermitian(&a, &exec).unwrap();
        let v = &basis.vectors;
        assert_eq!(v.is_complex(), a.is_complex());
        assert!(basis.values.is_sorted_by(|x, y| x.re <= y.re));
        assert_residuals(&a, &basis, TOLERANCE);
        for (j, k) in (0..n).flat_map(|j| (0..=j).map(move |k| (j, k))) {
            let product: c64 = (0..n).map(|i| v.get(i, j).conj() * v.get(i, k)).sum();
            assert!((product - f64::from(j == k)).norm() <= 2.0 * TOLERANCE);
        }
        for (value, known) in basis.values.iter().zip(known) {
            assert!((value - known / norm).norm() <= TOLERANCE);
        }
    }
}

#[test]
fn random_matrices_get_orthonormal_eigenvectors() {
    for n in (1..=21).chain([31, 32, 33, 47, 64, 70]) {
        for complex in [false, true] {
            check(&from_lower(n, complex, |i, j| scatter(i + n, j)), &[]);
        }
    }
}

#[test]
fn spectra_in_closed_form_are_found() {
    let n = 50;
    let angles = (1..=n).map(|k| k as f64 * PI / (n + 1) as f64);
    let string: Vec<f64> = angles.map(|angle| 2.0 - 2.0 * angle.cos()).collect();
    check(&tridiagonal(n, |_| 2.0, |_| -1.0), &string);
    let kac = tridiagonal(n, |_| 0.0, |k| (((k + 1) * (n - 1 - k)) as f64).sqrt());
    let integers: Vec<f64> = (0..n).map(|k| (2 * k + 1) as f64 - n as f64).collect();
    check(&kac, &integers);
    let shuffled = |i: usize, j: usize| kac.get((7 * i + 3) % n, (7 * j + 3) % n) * c64::I;
    check(&from_lower(n, true, shuffled), &integers);
}

#[test]
fn repeated_eigenvalues_get_orthonormal_vectors() {
    let n = 45;
    check(&Mat::zeros(n, n, false), &[0.0; 45]);
    check(&Mat::identity(n, true), &[1.0; 45]);
    check(&from_lower(n, false, |_, _| c64::ONE), &[0.0; 44]);
    let rank_one = |i, j| scatter(i, 0) * scatter(j, 0).conj();
    check(&from_lower(n, true, rank_one), &[0.0; 44]);
    let cube = from_lower(64, false, |i, j| {
        f64::from((i ^ j).count_ones() == 1).into()
    });
    check(&cube, &[-6.0, -4.0, -4.0, -4.0, -4.0, -4.0, -4.0, -2.0]);
}

#[test]
fn hard_tridiagonal_matrices_are_solved() {
    for glue in [1.0, 1e-4, 1e-8, 1e-14, 1e-200, 0.0] {
        let wilkinson = |k: usize| (k % 21).abs_diff(10) as f64;
        let joint = |k: usize| if k % 21 == 20 { glue } else { 1.0 };
        check(&tridiagonal(63, wilkinson, joint), &[]);
        check(&tridiagonal(40, |_| 1.0, |_| glue), &[]);
    }
    for ratio in [0.5f64, 1e-3, 1e-9] {
        let size = |k: usize| ratio.powi(k as i32);
        check(&tridiagonal(40, size, size), &[]);
        check(&tridiagonal(40, |_| 0.0, |k| size(39 - k)), &[]);
    }
    for seed in 0..40 {
        let wild = |k: usize, j: usize| scatter(k, j).re * (30.0 * scatter(k, j).im).exp2();
        let a = tridiagonal(30, |k| wild(k, 2 * seed), |k| wild(k, 2 * seed + 1));
        check(&a, &[]);
    }
}

#[test]
fn threads_change_nothing_and_any_limit_on_work_is_kept() {
    let (a, _) = normalised(&from_lower(40, true, scatter));
    let [one, three] = [1, 3].map(|threads| Exec::new(threads, Tuning::lowered()));
    let [x, y] = [&one, &three].map(|exec| hermitian(&a, exec).unwrap().vectors);
    assert_eq!((x.storage(), one.work()), (y.storage(), three.work()));
    assert!(one.paths().contains(Path::BlockedTridiagonal));
    assert!(one.paths().contains(Path::DivideAndConquer));
    for limit in (0..one.work()).step_by(one.work() as usize / 50) {
        let exec = Exec::new(1, Tuning::lowered());
        let outcome = exec.within(limit, || {
            assert!(hermitian(&a, &exec).is_none());
            Ok(())
        });
        assert_eq!(outcome, Ok(None));
    }
}
