//! Hermitian matrices that are given by one triangle, or that come with a good basis.

use naive_jacobi::ndarray::{Array1, Array2, array};
use naive_jacobi::{ErrorKind, Route, Solver, Triangle, c64, eigh, eigh_triangle};
use std::f64::consts::PI;

#[test]
fn only_the_chosen_triangle_is_read() {
    let z = c64::new;
    let lower = array![
        [z(2.0, f64::NAN), z(f64::NAN, 0.0)],
        [z(0.0, 1.0), z(2.0, 9.0)]
    ];
    for (a, triangle, below) in [
        (lower.view(), Triangle::Lower, c64::I),
        (lower.t(), Triangle::Upper, -c64::I),
    ] {
        let e = eigh_triangle(&a, triangle).unwrap();
        assert_eq!(e.values(), array![1.0, 3.0]);
        let v = e.vectors();
        assert!((v[[1, 1]] - below * v[[0, 1]]).norm() < 1e-15);
    }
    let error = eigh_triangle(&lower, Triangle::Upper).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NotFinite { .. }));
    let error = eigh_triangle(&Array2::<f64>::zeros((2, 3)), Triangle::Lower).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::NotSquare { .. }));
}

/// The second differences of order n, and their orthonormal eigenvectors.
fn second_differences(n: usize) -> (Array2<f64>, Array2<f64>) {
    let h = PI / (n + 1) as f64;
    let entry = |(i, j): (usize, usize)| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)];
    let sine = |(i, k)| (h * ((i + 1) * (k + 1)) as f64).sin() * (2.0 * h / PI).sqrt();
    (
        Array2::from_shape_fn((n, n), entry),
        Array2::from_shape_fn((n, n), sine),
    )
}

fn assert_spectrum(values: impl Iterator<Item = f64>, n: usize) {
    let exact = |k: usize| (2.0 * (PI * (k + 1) as f64 / (2 * n + 2) as f64).sin()).powi(2);
    let errors = Array1::from_iter(values.enumerate().map(|(k, x)| x / exact(k) - 1.0));
    assert!(errors.len() == n && errors.iter().all(|e| e.abs() < 1e-13));
}

#[test]
fn a_product_that_is_not_quite_symmetric_is_solved() {
    let (a, x) = second_differences(9);
    let product = x.t().dot(&a).dot(&x);
    assert!(eigh(&product).is_err());
    for triangle in [Triangle::Lower, Triangle::Upper] {
        let e = eigh_triangle(&product, triangle).unwrap();
        assert_spectrum(e.values().iter().copied(), 9);
    }
}

#[test]
fn a_stable_basis_is_the_cheapest_guess_and_any_other_still_serves() {
    let n = 60;
    let (a, basis) = second_differences(n);
    let guesses = [
        basis.mapv(c64::from),
        basis.mapv(|x| c64::from(3.0 * x)),
        basis.mapv(|x| c64::I * x),
        basis.mapv(|x| c64::from(f64::from(x as f32))),
    ];
    let work = guesses.map(|guess| {
        let e = Solver::new().refine(&a, &guess).unwrap();
        assert!(e.is_last_bit() && e.report().route() == Route::Guess);
        assert_spectrum(e.values().iter().map(|z| z.re), n);
        e.report().work()
    });
    assert!(work[1..].iter().all(|&other| work[0] < other), "{work:?}");
}
