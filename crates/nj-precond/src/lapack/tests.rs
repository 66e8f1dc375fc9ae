use ndarray::{Array2, array, s};
use nj_gallery::{random_complex, random_real};

use super::*;

fn residual(a: &Array2<c64>, (values, vectors): Eigenpairs<c64>) -> f64 {
    (a.dot(&vectors) - &vectors * &values)
        .iter()
        .map(|z| z.norm())
        .fold(0.0, f64::max)
}

#[test]
fn any_strides_give_right_eigenvectors() {
    let (complex, real) = (random_complex(12, 1), random_real(12, 1));
    for part in [
        s![.., ..],
        s![.., ..;-1],
        s![..;-1, ..],
        s![..;-2, ..;2],
        s![3..4, 5..6],
    ] {
        let (a, b) = (complex.slice(part), real.slice(part));
        assert!(residual(&a.to_owned(), eig_c64(a).unwrap()) < 1e-13);
        assert!(residual(&b.t().mapv(c64::from), eig_f64(b.t()).unwrap()) < 1e-13);
    }
}

#[test]
fn what_would_stop_the_process_never_reaches_lapack() {
    let empty = Array2::zeros((0, 0));
    assert!(eig_c32(empty.view()).unwrap().0.is_empty());
    assert!(schur_vectors(empty.view()).unwrap().is_empty());
    assert!(hessenberg(empty.view()).unwrap().0.is_empty());
    for bad in [
        c32::new(f32::NAN, 0.0),
        c32::new(0.0, f32::INFINITY),
        c32::new(f32::MAX, f32::MAX),
    ] {
        let mut a = Array2::eye(3);
        a[[2, 1]] = bad;
        let refusal = Some(LapackError::NotFinite { row: 2, column: 1 });
        assert_eq!(eig_c32(a.view()).err(), refusal);
        assert_eq!(schur_vectors(a.view()).err(), refusal);
        assert_eq!(hessenberg(a.view()).err(), refusal);
    }
    assert_eq!(
        eig_f64(Array2::zeros((2, 3)).view()),
        Err(LapackError::Shape {
            rows: 2,
            columns: 3
        })
    );
}

#[test]
fn an_overflowing_eigenvalue_is_a_failure() {
    let a = Array2::from_elem((3, 3), f64::MAX);
    assert_eq!(
        eig_f64(a.view()),
        Err(LapackError::Failed { routine: "dgeev" })
    );
}

#[test]
fn factorisations_hold_on_a_default_thread_stack() {
    let a = random_complex(150, 2).mapv(|z| c32::new(z.re as f32, z.im as f32));
    let similar = |q: &Array2<c32>| q.t().mapv(|z| z.conj()).dot(&a).dot(q);
    let roundoff = 150.0 * 10.0 * f32::EPSILON;
    let (h, q) = hessenberg(a.view()).unwrap();
    assert!((similar(&q) - h).iter().all(|z| z.norm() < roundoff));
    let triangular = similar(&schur_vectors(a.view()).unwrap());
    assert!(
        triangular
            .indexed_iter()
            .all(|((i, j), z)| i <= j || z.norm() < roundoff)
    );
    assert!((triangular.diag().sum() - a.diag().sum()).norm() < 10.0 * roundoff);
    let (values, v) = eig_c32(a.view()).unwrap();
    assert!(
        (a.dot(&v) - &v * &values)
            .iter()
            .all(|z| z.norm() < roundoff)
    );
}

fn assert_solves_pencil(a: &Array2<c64>, b: &Array2<c64>, (values, vectors): PencilEigenpairs) {
    let vectors = vectors.unwrap();
    assert_eq!(values.len(), a.nrows());
    for ((alpha, beta), v) in values.into_iter().zip(vectors.columns()) {
        let residual = a.dot(&v) * beta - b.dot(&v) * alpha;
        let size = alpha.norm() + beta.norm();
        assert!(size > 0.0 && v.iter().any(|z| z.norm() > 0.5));
        assert!(residual.iter().all(|z| z.norm() < 1e-13 * size));
    }
}

#[test]
fn qz_solves_real_and_complex_pencils_of_any_strides() {
    let (a, b) = (random_complex(12, 1), random_complex(12, 2));
    let b = b.slice(s![.., ..;-1]);
    assert_solves_pencil(&a, &b.to_owned(), qz_c64(a.view(), b, true).unwrap());
    let (a, b) = (random_real(12, 1), random_real(12, 2));
    let found = qz_f64(a.t(), b.view(), true).unwrap();
    assert!(found.0.iter().any(|(alpha, _)| alpha.im != 0.0));
    assert_solves_pencil(&a.t().mapv(c64::from), &b.mapv(c64::from), found);
}

#[test]
fn qz_checks_both_matrices() {
    let (empty, good) = (Array2::zeros((0, 0)), Array2::eye(2));
    assert_eq!(
        qz_f64(empty.view(), empty.view(), false),
        Ok((vec![], None))
    );
    assert_eq!(
        qz_f64(good.view(), empty.view(), true),
        Err(LapackError::UnequalOrders { a: 2, b: 0 })
    );
    assert_eq!(
        qz_f64(
            good.view(),
            array![[1.0, f64::NAN], [0.0, 1.0]].view(),
            true
        ),
        Err(LapackError::NotFinite { row: 0, column: 1 })
    );
}

#[test]
fn a_refused_array_is_an_error_with_its_size() {
    let refusal = arrays::zeros::<c64>(1 << 28);
    assert!(matches!(refusal, Err(LapackError::OutOfMemory { bytes }) if bytes >= 1 << 60));
}
