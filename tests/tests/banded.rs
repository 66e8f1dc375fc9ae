//! Banded Hessenberg matrices whose bases are beyond double precision, against Hyman's recurrence in
//! double-double. That errs only relative to each entry, to which these eigenvalues are insensitive.

use naive_jacobi::{Solver, c64};
use ndarray::{Array1, Array2};
use nj_dense::Path;
use nj_gallery::{Draw, random_real};
use nj_tests::checks::{is_closed_under_conjugation, left_residual_ratio};
use twofloat::TwoFloat;

type Long = num_complex::Complex<TwoFloat>;

const ORDER: usize = 180;

fn long(z: c64) -> Long {
    Long::new(z.re.into(), z.im.into())
}

fn short(z: Long) -> c64 {
    c64::new(z.re.into(), z.im.into())
}

/// Ones below the diagonal, these diagonals from the main one up, and noise on the main one.
fn band(diagonals: &[c64], disorder: f64) -> Array2<c64> {
    let noise = random_real(ORDER, 1);
    Array2::from_shape_fn((ORDER, ORDER), |(i, j)| match j.checked_sub(i) {
        Some(0) => diagonals[0] + disorder * noise[[i, i]],
        Some(k) => diagonals.get(k).copied().unwrap_or_default(),
        None => c64::from(f64::from(i == j + 1)),
    })
}

/// The x that ends in one and solves (H − z)x = 0 below the first row, and that row.
fn hyman(h: &Array2<c64>, z: Long) -> (Vec<Long>, Long) {
    let (mut x, mut row) = (vec![long(c64::ONE); ORDER], long(c64::ZERO));
    for k in (0..ORDER).rev() {
        let used = (k..ORDER).filter(|&j| h[[k, j]] != c64::ZERO);
        row = used.fold(z * x[k], |sum, j| sum - long(h[[k, j]]) * x[j]);
        if k > 0 {
            x[k - 1] = row;
        }
    }
    (x, row)
}

/// The eigenvalue nearest to z, by two steps along a secant, with its vector.
fn eigenpair(h: &Array2<c64>, z: c64) -> (Long, Vec<Long>) {
    let (mut z, offset) = (long(z), c64::from(2f64.powi(-50)));
    let slope = short(hyman(h, z + long(offset)).1 - hyman(h, z).1) / offset;
    for _ in 0..2 {
        z -= long(short(hyman(h, z).1) / slope);
    }
    (z, hyman(h, z).0)
}

/// The length of the part of v that is across x.
fn distance(v: &[c64], x: &[Long]) -> f64 {
    let dot = |v: &[Long]| -> Long { x.iter().zip(v).map(|(x, v)| x.conj() * v).sum() };
    let mut rest: Vec<Long> = v.iter().map(|&z| long(z)).collect();
    for _ in 0..2 {
        let along = long(short(dot(&rest)) / short(dot(x)).re);
        (rest.iter_mut().zip(x)).for_each(|(rest, x)| *rest -= along * x);
    }
    let squares = rest.into_iter().map(|z| short(z).norm_sqr());
    squares.sum::<f64>().sqrt()
}

fn check(h: &Array2<c64>, order: &[usize]) {
    let a = Array2::from_shape_fn(h.dim(), |(i, j)| h[[order[i], order[j]]]);
    let found = Solver::new().left_vectors(true).solve(&a).unwrap();
    let report = found.report();
    assert!(report.converged() && report.vectors_converged() && found.clusters().is_empty());
    assert!(report.paths().contains(Path::RecurrenceStart) && report.passes().len() == 1);
    assert!(left_residual_ratio(a.view(), &found).unwrap() < 20.0);
    if a.iter().all(|z| z.im == 0.0) {
        assert!(is_closed_under_conjugation(found.values(), found.vectors()));
    }
    for (k, &value) in found.values().iter().enumerate() {
        let (truth, x) = eigenpair(h, value);
        let (error, bound) = (short(long(value) - truth).norm(), found.error_bounds()[k]);
        assert!(error <= bound + 1e-27 && bound <= f64::EPSILON * value.norm());
        let near = |other: &&c64| (**other - value).norm() < 1e-9;
        assert_eq!(found.values().iter().filter(near).count(), 1);

        let x: Array1<Long> = order.iter().map(|&i| x[i]).collect();
        let error = distance(&found.vectors().column(k).to_vec(), &x.to_vec());
        assert!(error <= found.vector_bounds()[k].min(4.0 * f64::EPSILON));
    }
}

#[test]
fn toeplitz_matrices_take_one_pass_in_any_order_of_the_rows() {
    let real = [0.25, 1.0, 1.0].map(c64::from);
    let complex = [
        c64::ONE,
        c64::ZERO,
        c64::new(0.0, -0.5),
        c64::new(0.1, -0.4),
    ];
    for diagonals in [&real[..], &complex] {
        check(&band(diagonals, 0.0), &Vec::from_iter(0..ORDER));
        check(&band(diagonals, 0.0), &Draw::new(1).permutation(ORDER));
    }
}

#[test]
fn so_do_those_with_disorder() {
    let diagonals = [0.25, 1.0, 1.0].map(c64::from);
    check(&band(&diagonals, 0.02), &Vec::from_iter((0..ORDER).rev()));
}
