//! Pencils that are built to meet the solver's own choices, to look singular, or to stall it.

use naive_jacobi::{Eigen, Solver, c64, eig_pencil};
use ndarray::{Array1, Array2, array};
use nj_dense::Tuning;
use nj_dense::float::pow2;
use nj_tests::planted::{Family, planted};
use nj_tests::verdict::Matched;

/// The pencil diag(values) − λI, with a row (1, 0) for each infinite value. Unless it `is_diagonal`,
/// each row but the first is added to the one before.
fn with_values(values: &[f64], is_diagonal: bool) -> [Array2<f64>; 2] {
    let n = values.len();
    let pair = |j: usize| {
        if values[j].is_finite() {
            [values[j], 1.0]
        } else {
            [1.0, 0.0]
        }
    };
    let is_entry = |i: usize, j: usize| i == j || (i + 1 == j && !is_diagonal);
    [0, 1].map(|k| Array2::from_shape_fn((n, n), |(i, j)| f64::from(is_entry(i, j)) * pair(j)[k]))
}

fn assert_has_values(found: &Eigen, values: &[f64]) {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    assert_eq!(
        found.values(),
        Array1::from_iter(sorted.into_iter().map(c64::from))
    );
    assert!(found.report().converged());
}

#[test]
fn no_list_of_round_numbers_exhausts_the_shifts() {
    // Zero, infinity, and every power of two of either sign in a wide range.
    let powers = (-14..=14).flat_map(|e| [pow2(e), -pow2(e)]);
    let values: Vec<f64> = powers.chain([0.0, f64::INFINITY]).collect();
    let few = [-1.0, 0.0, 2.0, -0.125, 16.0, pow2(-10), -1024.0].map(|x| x / 128.0);
    for values in [values, [&few[..], &[f64::INFINITY]].concat()] {
        for is_diagonal in [true, false] {
            let [a, b] = with_values(&values, is_diagonal);
            assert_has_values(&eig_pencil(&a, &b).unwrap(), &values);
        }
    }
}

#[test]
fn no_list_of_integers_makes_a_pencil_singular_or_a_value_infinite() {
    let favourites = [
        314_159.0, -271_828.0, 577_215.0, 141_421.0, 161_803.0, 12_345.0, 0.0,
    ];
    let integers = favourites.into_iter().flat_map(|z| [z, z + 1.0]);
    let values: Vec<f64> = integers.chain([pow2(120), f64::INFINITY]).collect();
    let n = values.len();
    let [mut a, mut b] = with_values(&values, true)
        .map(|m| Array2::from_shape_fn((n + 2, n + 2), |at| m.get(at).copied().unwrap_or(0.0)));
    // A block with the values 1 and 2, whose matrices are both singular but for their last bits.
    let poor = array![[1.0, 1.0], [1.0, 1.0 + pow2(-50)]];
    for ((i, j), &entry) in poor.indexed_iter() {
        (a[[n + i, n + j]], b[[n + i, n + j]]) = (entry * (1 + j) as f64, entry);
    }
    assert_has_values(
        &eig_pencil(&a, &b).unwrap(),
        &[&values[..], &[1.0, 2.0]].concat(),
    );
}

#[test]
fn a_multiple_huge_value_is_not_taken_for_zero() {
    for (bits, count) in [26, 60, 85, 120, 300]
        .into_iter()
        .flat_map(|bits| [(bits, 2), (bits, 3)])
    {
        // Zeros, and a Jordan chain at 2^bits whose links are in B.
        let (n, small) = (2 * count, pow2(-bits));
        let is_link = |i: usize, j: usize| i + 1 == j && j != count;
        let a = Array2::from_shape_fn((n, n), |(i, j)| f64::from(i == j && j >= count));
        let b = Array2::from_shape_fn((n, n), |(i, j)| {
            if j < count {
                f64::from(i == j)
            } else {
                f64::from(i == j) * small + f64::from(is_link(i, j))
            }
        });
        let values = [vec![0.0; count], vec![pow2(bits); count]].concat();
        assert_has_values(&eig_pencil(&a, &b).unwrap(), &values);
        let hasty = Solver::new().work_budget(1).solve_pencil(&a, &b).unwrap();
        if hasty.report().converged() {
            assert_has_values(&hasty, &values);
        }
    }
}

#[test]
fn a_weak_jordan_link_counts_at_a_value_that_is_no_double() {
    let mixer = array![[2.0, 1.0], [1.0, 1.0]];
    for (denominator, bits) in [(3.0, 10), (3.0, 40), (7.0, 45), (2.0, 40)] {
        let a = array![[1.0, pow2(-bits)], [0.0, 1.0]];
        let b = Array2::eye(2) * denominator;
        for [a, b] in [
            [mixer.dot(&a).dot(&mixer), mixer.dot(&b).dot(&mixer)],
            [a, b],
        ] {
            let found = eig_pencil(&a, &b).unwrap();
            assert_has_values(&found, &[1.0 / denominator; 2]);
            assert_eq!(
                found.clusters()[0].independent_vectors(),
                1,
                "{denominator}, {bits}"
            );
        }
    }
}

#[test]
fn a_definite_pencil_of_order_two_converges_at_any_condition_number() {
    for small in (10..50).map(|bits| pow2(-bits)) {
        let found = eig_pencil(
            &array![[1.0, 0.0], [0.0, 2.0]],
            &array![[1.0, 3.0], [3.0, 9.0 + small]],
        )
        .unwrap();
        assert!(
            found.report().vectors_converged() && found.is_last_bit(),
            "{small:e}"
        );
        // The roots of small·λ² − (11 + small)·λ + 2.
        let half = (11.0 + small) / 2.0;
        let sum = half + (half * half - 2.0 * small).sqrt();
        for (value, root) in found.values().iter().zip([2.0 / sum, sum / small]) {
            assert!(
                (value / root - 1.0).norm() <= 3.0 * f64::EPSILON,
                "{small:e}"
            );
        }
    }
}

#[test]
fn a_shift_of_the_right_size_spares_the_passes() {
    // Beside A and B of like norms, these have no second matrix that doubles can invert.
    for seed in [3_000_012, 3_000_062, 3_000_084, 3_000_139] {
        let truth = planted(Family::WidePencil, seed);
        let found = eig_pencil(&truth.a, truth.b.as_ref().unwrap()).unwrap();
        let (matched, report) = (Matched::new(&truth, &found), found.report());
        assert_eq!(matched.claims().and(matched.values_are_right()), Ok(()));
        assert!(report.converged() && report.passes().len() <= 12, "{seed}");
    }
}

#[test]
fn a_pencil_converges_though_no_shift_is_within_double_precision() {
    // It starts in many bits, and then its discs stay wide for a dozen passes while some ω falls.
    let truth = planted(Family::WidePencil, 5_000_470);
    for tuning in [Tuning::default(), Tuning::lowered()] {
        let solver = Solver::new().tuning(tuning);
        let found = solver
            .solve_pencil(&truth.a, truth.b.as_ref().unwrap())
            .unwrap();
        let matched = Matched::new(&truth, &found);
        assert_eq!(matched.claims().and(matched.values_are_right()), Ok(()));
        assert!(found.report().converged());
    }
}

#[test]
fn a_hilbert_matrix_as_b_gives_the_reciprocals_of_its_values() {
    for n in 2..=14 {
        let hilbert = Array2::from_shape_fn((n, n), |(i, j)| 1.0 / (i + j + 1) as f64);
        let found = eig_pencil(&Array2::<f64>::eye(n), &hilbert).unwrap();
        assert!(
            found.report().vectors_converged() && found.is_last_bit(),
            "{n}"
        );
        for value in naive_jacobi::eigvalsh(&hilbert).unwrap() {
            let is_reciprocal = |z: &c64| (z * value - 1.0).norm() <= 3.0 * f64::EPSILON;
            assert!(found.values().iter().any(is_reciprocal), "{n}: {value:e}");
        }
    }
}
