//! The solvers for general matrices, on residuals and on spectra known exactly.

mod common;

use common::{assert_residuals, every_exec, normalised, residual};
use nj_dense::{Exec, Mat, Path, Paths, Tuning, c64, invert};
use nj_gallery::Planted;
use nj_schur::{
    Eigenpairs, HessenbergForm, Precision, SchurForm, SingleShiftQr, by_determinants,
    inverse_iteration, scatter,
};
use std::f64::consts::TAU;

const TOLERANCE: f64 = 32.0 * f64::EPSILON;

fn determinants(a: &Mat, exec: &Exec) -> Option<(Eigenpairs, Precision)> {
    by_determinants(&HessenbergForm::mixed(a, exec), exec)
}

fn schur(a: &Mat, exec: &Exec) -> Option<Eigenpairs> {
    SchurForm::of(a, exec)?.eigenvectors(exec)
}

fn random(n: usize, complex: bool) -> Mat {
    normalised(&Mat::from_fn(n, n, complex, |i, j| scatter(i + n, j + 1))).0
}

fn real(n: usize, entry: impl Fn(usize, usize) -> f64) -> Mat {
    Mat::from_fn(n, n, false, |i, j| entry(i, j).into())
}

/// A chain whose vectors are localised, with real and complex eigenvalues.
fn disordered_chain(n: usize) -> Mat {
    let entry = |i: usize, j: usize| scatter(i, j).re * f64::from(i.abs_diff(j) <= 1);
    normalised(&real(n, entry)).0
}

fn assert_is_basis(a: &Mat, basis: &Eigenpairs, known: &[c64]) {
    assert_residuals(a, basis, TOLERANCE);
    assert_eq!(basis.vectors.is_complex(), a.is_complex());
    assert!(
        invert(basis.vectors.clone(), &Exec::default())
            .unwrap()
            .norm()
            < 1e7
    );
    for known in known {
        assert!(basis.values.iter().any(|z| (z - known).norm() <= TOLERANCE));
    }
}

/// Checks both routes under every tuning, and gives the paths that they took.
fn check(a: &Mat, known: &[c64]) -> Paths {
    let (a, norm) = normalised(a);
    let known: Vec<c64> = known.iter().map(|z| z / norm).collect();
    every_exec().fold(Paths::default(), |paths, exec| {
        assert_is_basis(&a, &schur(&a, &exec).unwrap(), &known);
        assert_is_basis(&a, &determinants(&a, &exec).unwrap().0, &known);
        paths.union(exec.paths())
    })
}

#[test]
fn random_matrices_are_solved_by_both_routes() {
    for n in (1..=20).chain([31, 32, 33, 49, 64, 110]) {
        check(&random(n, false), &[]);
        check(&random(n, true), &[]);
    }
}

#[test]
fn structured_matrices_are_solved_by_both_routes() {
    let n = 48;
    let roots: Vec<c64> = (0..n)
        .map(|k| c64::cis(TAU * k as f64 / n as f64))
        .collect();
    check(&real(n, |i, j| f64::from(i == (j + 1) % n)), &roots);
    let integers: Vec<c64> = (0..n).map(|k| (k as f64).into()).collect();
    check(&real(n, |i, j| (i * usize::from(i == j)) as f64), &integers);
    let kac = |i: usize, j: usize| ((i * (n - i)) as f64).sqrt() * f64::from(i == j + 1);
    let odd = |k: usize| c64::new(0.0, (2 * k + 1) as f64 - n as f64);
    let imaginary: Vec<c64> = (0..n).map(odd).collect();
    check(&real(n, |i, j| kac(i, j) - kac(j, i)), &imaginary);
    check(&disordered_chain(100), &[]);
}

#[test]
fn a_shuffled_chain_is_put_in_order() {
    let (n, chain) = (41, disordered_chain(41));
    let shuffled = real(n, |i, j| chain.get((7 * i + 3) % n, (7 * j + 3) % n).re);
    assert!(check(&shuffled, &[]).contains(Path::HessenbergOrder));
    let cycle = real(n, |i, j| f64::from(i == (j + 7) % n));
    assert!(check(&cycle, &[c64::ONE]).contains(Path::HessenbergOrder));
}

#[test]
fn single_shift_steps_can_be_resumed_and_reach_a_schur_form() {
    let n = 30;
    let entry = |i: usize, j: usize| scatter(i, j) * 1e-10 * f64::from(i <= j + 1);
    let h = Mat::<f32>::from_fn(n, n, true, entry);
    for exec in every_exec() {
        let [mut whole, mut resumed] =
            [(); 2].map(|()| SingleShiftQr::new(h.clone(), Mat::identity(n, true)));
        let steps = whole.iterate(30 * n, &exec);
        assert_eq!(resumed.iterate(n, &exec), n);
        assert!(whole.has_converged() && !resumed.has_converged());
        assert_eq!(resumed.iterate(30 * n, &exec), steps - n);
        let q = whole.vectors();
        assert_eq!(q.storage(), resumed.vectors().storage());
        let product = |i: usize, j: usize| (0..n).map(|k| h.get(i, k) * q.get(k, j)).sum::<c64>();
        for (i, j) in (0..n).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let below: c64 = (0..n).map(|k| q.get(k, i).conj() * product(k, j)).sum();
            assert!(below.norm() <= 1e-10 * n as f64 * 4.0 * f64::from(f32::EPSILON));
        }
    }
}

#[test]
fn poor_vectors_are_repaired() {
    // The dominant eigenvector u is all but orthogonal to the vector that starts the reduction.
    let n = 30;
    let u = [scatter(1, n).re + 1e-6, -scatter(0, n).re];
    let entry = |i: usize, j: usize| match (u.get(i), u.get(j)) {
        (Some(x), Some(y)) => x * y / (u[0] * u[0] + u[1] * u[1]),
        _ => i as f64 / 100.0 * f64::from(i == j),
    };
    let paths = check(&real(n, entry), &[c64::ONE]);
    assert!(paths.contains(Path::RepairedVectors));
}

#[test]
fn only_dense_matrices_with_values_far_apart_start_in_single_precision() {
    let precision = |a: &Mat| determinants(a, &Exec::default()).unwrap().1;
    assert_eq!(precision(&random(60, false)), Precision::Single);
    assert_eq!(precision(&disordered_chain(60)), Precision::Double);
    let mut close = random(60, true).cast(|_| 1e-6);
    close.add_scaled(0.125, &Mat::identity(60, true));
    assert_eq!(precision(&close), Precision::Double);
}

#[test]
fn repeated_eigenvalues_are_left_to_the_schur_form() {
    let values = (0..40).map(|k| f64::from(k / 2));
    let repeated = Planted::new(1).values(values).complex().unwrap();
    let (a, _) = normalised(&Mat::from_array(repeated.matrix().view()));
    let block = random(20, false);
    let twice = |i: usize, j: usize| block.get(i / 2, j / 2).re * f64::from(i % 2 == j % 2);
    let jordan = real(30, |i, j| 0.2 * f64::from(j == i + 1));
    for exec in every_exec() {
        for a in [&a, &real(40, twice), &jordan, &Mat::zeros(9, 9, false)] {
            let form = HessenbergForm::mixed(a, &exec);
            assert!(by_determinants(&form, &exec).is_none());
            let schur = SchurForm::from_hessenberg(form, &exec).unwrap();
            assert_residuals(a, &schur.eigenvectors(&exec).unwrap(), TOLERANCE);
        }
        assert_residuals(&jordan, &schur(&jordan, &exec).unwrap(), TOLERANCE);
    }
}

#[test]
fn inverse_iteration_finds_the_least_singular_vector() {
    // Every point well inside the disc is an eigenvalue of a matrix within rounding of this one.
    let n = 90;
    let jordan = real(n, |i, j| 0.1 * f64::from(j == i + 1));
    let transposed = jordan.view().transpose().to_mat();
    let inside = [c64::ZERO, 1e-9.into(), 0.02.into(), c64::new(0.01, -0.03)];
    let cycle = real(n, |i, j| 0.1 * f64::from(i == (j + 7) % n));
    let roots = [0.0, 1.0, 17.0].map(|k| c64::from_polar(0.1, TAU * k / n as f64));
    for (a, values) in [
        (jordan, &inside[..]),
        (transposed, &inside),
        (cycle, &roots),
    ] {
        for (a, exec) in every_exec().flat_map(|exec| {
            [
                (a.clone(), exec),
                (a.clone().into_complex(), Exec::default()),
            ]
        }) {
            let vectors = inverse_iteration(&a, values, &exec);
            for (s, &value) in values.iter().enumerate() {
                let v: Vec<c64> = (0..n).map(|i| vectors.get(i, s)).collect();
                assert!(residual(&a, value, &v) <= TOLERANCE);
                assert!(a.is_complex() || value.im != 0.0 || v.iter().all(|z| z.im == 0.0));
            }
        }
    }
}

#[test]
fn threads_change_nothing_and_any_limit_on_work_is_kept() {
    let routes: [fn(&Mat, &Exec) -> Option<Mat>; 3] = [
        |a, exec| Some(schur(a, exec)?.vectors),
        |a, exec| Some(determinants(a, exec)?.0.vectors),
        |a, exec| Some(inverse_iteration(a, &[c64::I; 40], exec)),
    ];
    for (route, complex) in routes.into_iter().flat_map(|r| [(r, false), (r, true)]) {
        let a = random(40, complex);
        let [one, three] = [1, 3].map(|threads| Exec::new(threads, Tuning::lowered()));
        let [x, y] = [&one, &three].map(|exec| route(&a, exec).unwrap());
        assert_eq!((x.storage(), one.work()), (y.storage(), three.work()));
        for limit in (0..one.work()).step_by(one.work() as usize / 60) {
            let exec = Exec::new(1, Tuning::lowered());
            let outcome = exec.within(limit, || Ok(route(&a, &exec).is_some()));
            assert_eq!(outcome, Ok(None));
        }
    }
}
