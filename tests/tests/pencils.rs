//! Pencils that are built to meet the solver's own choices, or to look singular.

use naive_jacobi::{Eigen, c64, eig_pencil};
use ndarray::{Array1, Array2, array};
use nj_dense::float::pow2;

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
