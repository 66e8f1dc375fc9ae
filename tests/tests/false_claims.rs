//! Matrices that tempt the solver to claim a zero, a Jordan block or a last bit that is not there.

use naive_jacobi::{Eigen, Solver, c64, eig};
use ndarray::{Array2, array};
use nj_dense::float::pow2;
use nj_gallery::Planted;
use nj_tests::checks::{Checks, Truth, exact, left_residual_ratio, residual_ratio};
use nj_tests::largest;

/// Primes that a modular test might fix on.
const PRIMES: [f64; 4] = [
    489_133_282_872_541.0,
    2_147_483_647.0,
    1_000_000_007.0,
    9_007_199_254_740_881.0,
];

fn checks(a: &Array2<f64>, found: &Eigen, truth: &[Truth]) -> Checks {
    Checks::new(a.mapv(c64::from).view(), found, truth)
}

#[test]
fn a_value_far_below_the_norm_is_not_called_zero() {
    for bits in [100, 300, 400, 500] {
        let (large, small) = (pow2(bits), pow2(-bits));
        // The companion matrix of (x − large)(x² + small²).
        let a = array![
            [large, -small * small, small],
            [1.0, 0.0, 0.0],
            [0.0, 1.0, 0.0]
        ];
        let found = eig(&a).unwrap();
        let truth = exact([large.into(), small * c64::I, -small * c64::I]);
        let checks = checks(&a, &found, &truth);
        assert!(checks.is_bounded, "{bits}: {found:?}");
        let claims = found.report().converged() || found.is_last_bit();
        assert!(checks.value <= 1.0 || !claims, "{bits}: {found:?}");
    }
}

#[test]
fn entries_that_underflow_in_scaling_still_count() {
    // The coupling moves each diagonal entry by 1e-570.
    let found = eig(&array![[1e250, 1e-160], [1e-160, 1e-140]]).unwrap();
    let error = (found.values()[0] - 1e-140).norm();
    assert!(error <= found.error_bounds()[0]);
    assert!(error == 0.0 || !(found.report().converged() || found.is_last_bit()));
}

#[test]
fn a_subnormal_corner_splits_a_jordan_block() {
    const ORDER: usize = 36;
    let mut a = Array2::from_shape_fn((ORDER, ORDER), |(i, j)| {
        3.0 * f64::from(i == j) + f64::from(i + 1 == j)
    });
    a[[ORDER - 1, 0]] = f64::from_bits(1);
    let radius = (-1074.0 / ORDER as f64).exp2();
    let found = eig(&a).unwrap();
    let errors = found.values().mapv(|z| ((z - 3.0).norm() - radius).abs());
    for (error, bound) in errors.iter().zip(found.error_bounds()) {
        assert!(*error <= bound + 1e-14 * radius);
    }
    if found.report().converged() {
        assert!(found.clusters().is_empty() && largest(errors) <= 3.0 * f64::EPSILON);
    }
}

#[test]
fn a_determinant_that_a_prime_divides_is_not_zero() {
    for prime in PRIMES {
        let (above, below) = (prime * pow2(-130), pow2(-80));
        let found = eig(&array![[1.0, above], [below, 0.0]]).unwrap();
        assert_eq!(found.values()[0], c64::from(-above * below));
        assert!(found.is_last_bit());
    }
}

#[test]
fn a_discriminant_that_a_prime_divides_is_no_jordan_block() {
    for prime in PRIMES {
        // The characteristic polynomial is (x − 1)³ − corner.
        let corner = prime * pow2(-260);
        let a = array![[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [corner, -1.0, 1.0]];
        let found = eig(&a).unwrap();
        assert!(found.report().converged() && found.vectors_form_basis());
        assert!(found.condition_numbers().iter().all(|c| c.is_finite()));
    }
}

#[test]
fn the_report_says_what_rests_on_evidence() {
    let rests_on_evidence = |a: Array2<f64>| eig(&a).unwrap().report().rests_on_evidence();
    assert!(!rests_on_evidence(array![[1.0, 2.0], [3.0, 4.0]]));
    assert!(rests_on_evidence(irrational_jordan_blocks(2)));
}

#[test]
fn the_bound_of_a_jordan_block_is_narrow_and_never_above_twice_the_norm() {
    let planted = |seed| {
        let known = Planted::new(seed).jordan_block(1.0, 3).real().unwrap();
        known.into_parts().0
    };
    let tridiagonal = array![[1.0, 2.0, 0.0], [2.0, 1.0, 2.0], [0.0, -2.0, 1.0]];
    for a in (0..8).map(planted).chain([tridiagonal]) {
        let norm = a.mapv(|x| x * x).sum().sqrt();
        for budget in [0, 10, 100, 1000] {
            let found = Solver::new().work_budget(budget).solve(&a).unwrap();
            assert!(checks(&a, &found, &exact([1.0; 3])).is_bounded);
            assert!(found.error_bounds().iter().all(|&b| b <= 2.0 * norm));
        }
        let found = eig(&a).unwrap();
        assert_eq!(found.values().to_vec(), [c64::ONE; 3]);
        assert!(found.error_bounds().iter().all(|&bound| bound < 1e-8));
        assert_eq!(found.clusters()[0].independent_vectors(), 1);
    }
}

#[test]
fn close_values_of_different_blocks_are_not_merged_in_a_chain() {
    const BLOCKS: usize = 40;
    let (base, offset) = (pow2(-10), |block: usize| block as f64 * pow2(-54));
    let a = Array2::from_shape_fn((2 * BLOCKS, 2 * BLOCKS), |(i, j)| {
        f64::from(i == j) + f64::from(i ^ 1 == j) * (base + offset(i / 2))
    });
    let pair = |k| [1.0, -1.0].map(|sign| ((1.0 + sign * base).into(), (sign * offset(k)).into()));
    let truth: Vec<Truth> = (0..BLOCKS).flat_map(pair).collect();
    let found = eig(&a).unwrap();
    let checks = checks(&a, &found, &truth);
    assert!(checks.is_bounded && checks.value <= 1.0, "{checks:?}");
    assert!(found.is_last_bit());
}

/// An integer matrix with one Jordan block of this size for √2, and one for −√2.
fn irrational_jordan_blocks(size: usize) -> Array2<f64> {
    let n = 2 * size;
    let mut a = Array2::from_shape_fn((n, n), |(i, j)| {
        f64::from(i ^ 1 == j) * (1 + i % 2) as f64 + f64::from(i + 2 == j)
    });
    // Shears hide the block triangular form.
    for (p, q) in (0..n).map(|p| ((p + 1) % n, p)) {
        (0..n).for_each(|k| a[[p, k]] += a[[q, k]]);
        (0..n).for_each(|k| a[[k, q]] -= a[[k, p]]);
    }
    a
}

#[test]
fn jordan_blocks_with_irrational_values_converge() {
    let root = 2f64.sqrt();
    let low = -root.mul_add(root, -2.0) / (2.0 * root);
    for size in [2, 5, 12] {
        let a = irrational_jordan_blocks(size);
        let pair = [1.0, -1.0].map(|sign| ((sign * root).into(), (sign * low).into()));
        let found = eig(&a).unwrap();
        let checks = checks(&a, &found, &pair.repeat(size));
        assert!(found.report().converged(), "{size}");
        assert!(
            checks.is_bounded && checks.value <= 1.0,
            "{size}: {checks:?}"
        );
        let counts = found.clusters().iter().map(|c| c.independent_vectors());
        assert_eq!(Vec::from_iter(counts), [1, 1]);
    }
}

#[test]
fn a_pair_closer_than_the_last_bit_has_good_vectors_on_both_sides() {
    for coupling in [1e-35, -1e-50, 1e-70, 1e-120] {
        let a = array![
            [2.0, -1.0, 1.0, 3.0],
            [0.0, 1.0, 2.0, -1.0],
            [0.0, 0.0, -3.0, 1.0],
            [0.0, coupling, 0.0, -3.0]
        ]
        .mapv(c64::from);
        let found = Solver::new().left_vectors(true).solve(&a).unwrap();
        assert!(found.report().converged(), "{coupling:e}");
        assert!(residual_ratio(a.view(), found.values(), found.vectors()) <= 4.0);
        assert!(left_residual_ratio(a.view(), &found).unwrap() <= 4.0);
        assert!(found.condition_numbers().iter().all(|c| c.is_finite()));
    }
}
