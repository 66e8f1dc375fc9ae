//! Vectors and pencils that are far more sensitive than double precision can see.

use naive_jacobi::{Route, Solver, c64, eig, eig_pencil};
use ndarray::{Array2, array};
use nj_dense::float::pow2;
use nj_tests::planted::{Family, planted};
use nj_tests::verdict::Matched;

#[test]
fn left_vectors_are_right_beside_a_jordan_block_of_another_part() {
    let cases = [
        (Family::General, 12_780),
        (Family::General, 13_910),
        (Family::LowRank, 10_563),
        (Family::LowRank, 12_508),
    ];
    for (family, seed) in cases {
        let truth = planted(family, seed);
        let found = Solver::new().left_vectors(true).solve(&truth.a).unwrap();
        assert!(found.report().vectors_converged(), "{seed}");
        assert_eq!(
            Matched::new(&truth, &found).vectors_are_right(false),
            Ok(())
        );
    }
}

#[test]
fn left_vectors_converge_across_gaps_far_below_the_last_bit() {
    for seed in [10_167, 10_587, 10_588, 10_596, 10_686] {
        let truth = planted(Family::Ratios, seed);
        let (solver, b) = (Solver::new().left_vectors(true), truth.b.as_ref().unwrap());
        let found = solver.solve_pencil(&truth.a, b).unwrap();
        assert!(found.report().vectors_converged(), "{seed}");
        assert_eq!(
            Matched::new(&truth, &found).vectors_are_right(false),
            Ok(())
        );
    }
}

#[test]
fn the_report_says_when_a_vector_falls_short() {
    // The stationary distribution of this chain falls by 2⁻²⁰ with each state.
    let rates = Array2::from_shape_fn((12, 12), |(i, j)| match (i, j) {
        _ if i == j + 1 => pow2(-20),
        _ if i + 1 == j => 1.0,
        _ if i == j => -f64::from(j > 0) - f64::from(j < 11) * pow2(-20),
        _ => 0.0,
    });
    let is_right = |budget: u64| {
        let found = Solver::new().work_budget(budget).solve(&rates).unwrap();
        let v = found.vectors().column(11).to_owned();
        let is_right =
            (1..12).all(|i| (v[i] / v[i - 1] * pow2(20) - 1.0).norm() <= 8.0 * f64::EPSILON);
        assert!(is_right || !found.report().vectors_converged());
        found.report().vectors_converged()
    };
    assert_eq!([0, 1_000_000].map(is_right), [false, true]);
}

#[test]
fn no_shift_is_an_eigenvalue_of_a_pencil_that_is_nearly_singular() {
    // X·diag(z, 0)·Xᵀ and XXᵀ, for an X of determinant one.
    let k = pow2(20);
    let x = array![[k, k + 1.0], [k - 1.0, k]];
    for z in [-3.0, -1.0, 1.0, 2.0] {
        let a = x.dot(&array![[z, 0.0], [0.0, 0.0]]).dot(&x.t());
        let found = eig_pencil(&a, &x.dot(&x.t())).unwrap();
        assert!(found.report().converged());
        assert_eq!(
            found.values().to_vec(),
            [z.min(0.0), z.max(0.0)].map(c64::from)
        );
    }
}

#[test]
fn a_few_heavy_rows_do_not_unbalance_the_rest() {
    // A banded operator whose entries fall as 1/k², with dense boundary rows, as spectral methods give.
    let n = 120;
    let a = Array2::from_shape_fn((n, n), |(i, j)| match (i, j) {
        (0..2, _) => (0.7 * ((i + 1) * j) as f64).cos() / (1 + j) as f64,
        _ if i.abs_diff(j) <= 2 => [4e4, -1e4, 3e3][i.abs_diff(j)] / (i * i * i) as f64,
        _ => 0.0,
    });
    let found = eig(&a).unwrap();
    assert!(found.is_last_bit() && found.report().route() != Route::Multiword);
}

#[test]
fn different_values_with_equal_vectors_are_no_jordan_block() {
    for bits in [130, 200, 400] {
        let found = eig(&array![
            [1.0, 1.0, 0.0],
            [0.0, 1.0, 1.0],
            [-pow2(-2 * bits), 0.0, 1.0]
        ])
        .unwrap();
        assert!(found.is_last_bit() && found.vectors_form_basis(), "{bits}");
    }
}

#[test]
fn a_part_is_exactly_zero_beside_mirror_images_of_unequal_multiplicity() {
    // The companion matrix of (x² + 4)(x − 3)²(x + 3).
    let mut a = Array2::from_shape_fn((5, 5), |(i, j)| f64::from(i == j + 1));
    a.row_mut(0).assign(&array![3.0, 5.0, -15.0, 36.0, -108.0]);
    let found = Solver::new().entrywise(true).solve(&a).unwrap();
    assert!(found.report().converged());
    assert_eq!(found.values()[2], c64::new(0.0, 2.0));
}

#[test]
fn a_perron_vector_beyond_the_exponent_range_has_no_negative_entry() {
    // Balancing spans 2⁸⁰⁰, and the vector sits in a well at its light end.
    let n = 160;
    let entry = |(i, j): (usize, usize)| match j as isize - i as isize {
        0 if i + 1 == n => 1024.0,
        0 => (i as f64).sin(),
        1 => 32.0,
        -1 => 1.0 / 32.0,
        _ => 0.0,
    };
    let a = Array2::from_shape_fn((n, n), entry);
    let found = naive_jacobi::eig(&a).unwrap();
    let (value, v) = (
        found.values()[n - 1].re,
        found.vectors().column(n - 1).mapv(|z| z.re),
    );
    assert!(found.report().converged() && v.iter().all(|&x| x >= 0.0));
    for i in (0..n).filter(|&i| v[i] > 1e-40) {
        assert!((a.row(i).dot(&v) / v[i] - value).abs() <= 16.0 * f64::EPSILON * value);
    }
}

#[test]
fn a_jordan_block_that_scaling_hides_has_one_vector() {
    // One is at −2.6·10¹⁰, and the other at infinity.
    for seed in [1_020_576, 3_002_220] {
        let truth = planted(Family::Pencil, seed);
        let found = eig_pencil(&truth.a, truth.b.as_ref().unwrap()).unwrap();
        assert_eq!(Matched::new(&truth, &found).clusters_are_right(), Ok(()));
    }
}
