//! The lemmas and theorems of the paper's sections 3 and 5, on generated inputs.

use std::f64::consts::SQRT_2;

use ndarray::{Array2, ArrayView1};
use nj_core::{
    Extras, Jacobi, Outcome, PivotOrder, Run, Step, c64, quadratic_convergence_guaranteed,
};
use nj_gallery::{Spectrum, known_complex, random_complex};
use nj_precond::paper::{Method, Preconditioner};
use nj_tests::{UNIT, largest, norm_where, plain, seeded};
use proptest::prelude::*;

/// The largest η/μ that the lemmas on one step allow.
const STEP_REGION: f64 = 1.0 / (2.0 * SQRT_2);

fn eta(a: &Array2<c64>) -> f64 {
    largest(
        a.indexed_iter()
            .filter(|((i, j), _)| i != j)
            .map(|(_, z)| z.norm()),
    )
}

fn least_gap(values: ArrayView1<c64>) -> f64 {
    let gaps = (0..values.len()).flat_map(|i| (0..i).map(move |j| (values[i] - values[j]).norm()));
    gaps.fold(f64::INFINITY, f64::min)
}

fn mu(a: &Array2<c64>) -> f64 {
    least_gap(a.diag())
}

/// The worst case for the bounds: many diagonal entries μ = 1 apart, and all others of modulus `eta`.
fn almost_diagonal(n: usize, eta: f64, seed: u64) -> Array2<c64> {
    let mut a = random_complex(n, seed).mapv(|z| z * (eta / z.norm()));
    (0..n).for_each(|i| a[[i, i]] = c64::new((i / 3 + 1) as f64, (i % 3) as f64));
    a
}

/// `B + L`: `B` is upper triangular with entries of modulus 1 above the diagonal, and `L` strictly
/// lower triangular with entries of modulus `ell`.
fn almost_triangular(n: usize, ell: f64, seed: u64) -> Array2<c64> {
    let mut a = almost_diagonal(n, 1.0, seed);
    a.indexed_iter_mut()
        .filter(|((i, j), _)| i > j)
        .for_each(|(_, z)| *z *= ell);
    a
}

/// An order `n` and any cyclic pivot order for it. Orders above 32 span several tiles of pivots.
fn any_order() -> impl Strategy<Value = (usize, PivotOrder)> {
    prop_oneof![3..12usize, 12..40usize].prop_flat_map(|n| {
        let shuffled = Just(PivotOrder::RowWise.pairs(n).unwrap()).prop_shuffle();
        let own = shuffled.prop_map(move |pairs| PivotOrder::cyclic(n, pairs).unwrap());
        (
            Just(n),
            prop_oneof![serial_order(), Just(PivotOrder::RoundRobin), own],
        )
    })
}

fn serial_order() -> impl Strategy<Value = PivotOrder> {
    prop_oneof![Just(PivotOrder::RowWise), Just(PivotOrder::ColumnWise)]
}

fn cycles(a: &Array2<c64>, order: &PivotOrder, limit: usize) -> (Array2<c64>, Run) {
    let mut a = a.clone();
    let jacobi = Jacobi::new().pivot_order(order.clone()).max_cycles(limit);
    let run = jacobi.run(a.view_mut(), Extras::new()).unwrap();
    (a, run)
}

/// The solver's step on the pivot `(p, q)`, and `S⁻¹T⁻¹ATS` by full matrix products.
fn step(a: &Array2<c64>, p: usize, q: usize) -> (Step, Array2<c64>) {
    let step = Step::new([[a[[p, p]], a[[p, q]]], [a[[q, p]], a[[q, q]]]]).unwrap();
    let shear = |at: [usize; 2], entry| {
        let mut matrix = Array2::eye(a.nrows());
        matrix[at] = entry;
        matrix
    };
    let half_way = shear([p, q], -step.x())
        .dot(a)
        .dot(&shear([p, q], step.x()));
    (
        step,
        shear([q, p], -step.y())
            .dot(&half_way)
            .dot(&shear([q, p], step.y())),
    )
}

/// A matrix that meets the assumptions of the lemmas on one step, and a pivot.
fn step_case() -> impl Strategy<Value = (Array2<c64>, usize, usize)> {
    let ratio = prop_oneof![1e-3..STEP_REGION, Just(STEP_REGION)];
    (3..7usize, ratio, any::<u64>(), any::<prop::sample::Index>()).prop_map(
        |(n, ratio, seed, index)| {
            let (p, q) = *index.get(&PivotOrder::RowWise.pairs(n).unwrap());
            (almost_diagonal(n, ratio, seed), p, q)
        },
    )
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn a_step_diagonalises_its_pivot((a, p, q) in step_case()) {
        let (step, next) = step(&a, p, q);
        let roundoff = 16.0 * UNIT * norm_where(a.view(), |_, _| true);
        prop_assert!(next[[p, q]].norm() <= roundoff && next[[q, p]].norm() <= roundoff);
        prop_assert!((next[[p, p]] - (a[[p, p]] - step.shift())).norm() <= roundoff);
    }

    /// Lemma 3.1.
    #[test]
    fn x_and_y_are_bounded((a, p, q) in step_case()) {
        let (step, ratio) = (step(&a, p, q).0, eta(&a) / mu(&a));
        prop_assert!(step.x().norm() <= 2.0 * ratio);
        prop_assert!(step.y().norm() <= SQRT_2 * ratio);
    }

    /// Corollary 3.2.
    #[test]
    fn a_step_adds_little_to_each_entry((a, p, q) in step_case()) {
        let (next, second_order) = (step(&a, p, q).1, eta(&a).powi(2) / mu(&a));
        let (small, large) = (2.0, 1.0 + SQRT_2);
        for i in (0..a.nrows()).filter(|&i| i != p && i != q) {
            for (at, factor) in [([p, i], small), ([i, q], small), ([i, p], large), ([q, i], large)] {
                prop_assert!(next[at].norm() <= a[at].norm() + factor * second_order);
            }
        }
    }

    /// Corollary 3.3.
    #[test]
    fn a_step_at_most_doubles_eta_and_takes_little_from_mu((a, p, q) in step_case()) {
        let next = step(&a, p, q).1;
        prop_assert!(eta(&next) <= 2.0 * eta(&a));
        prop_assert!(mu(&next) >= mu(&a) - SQRT_2 * eta(&a));
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn a_cycle_is_algorithm_1_as_printed((n, order) in any_order(), seed: u64) {
        let a = almost_diagonal(n, 0.05, seed);
        let mut printed: Vec<c64> = a.t().iter().copied().collect();
        plain::steps(n, &mut printed, &mut vec![c64::ZERO; n * n], &order.pairs(n).unwrap());
        let ours = cycles(&a, &order, 1).0;
        let difference = largest(ours.t().iter().zip(&printed).map(|(x, y)| (x - y).norm()));
        prop_assert!(difference <= (n * n) as f64 * UNIT);
    }

    #[test]
    fn the_history_follows_the_definitions((n, order) in any_order(), seed: u64) {
        let (a, run) = cycles(&almost_diagonal(n, 0.05, seed), &order, 1);
        let record = run.history()[1];
        let weight = |i, j| (a[[i, i]] * a[[j, j]]).norm().sqrt();
        let scaled = Array2::from_shape_fn((n, n), |(i, j)| a[[i, j]] / weight(i, j));
        let off = |a: &Array2<c64>| norm_where(a.view(), |i, j| i != j);
        for ratio in [
            record.eta() / eta(&a),
            record.mu() / mu(&a),
            record.off() / off(&a),
            record.scaled_off() / off(&scaled),
        ] {
            prop_assert!((ratio - 1.0).abs() <= 4.0 * (n * n) as f64 * UNIT);
        }
    }

    /// Lemma 3.4, Proposition 3.5 and Theorem 3.7.
    #[test]
    fn convergence_in_the_region_is_quadratic(
        (n, order) in any_order(), depth in 0.01..0.9999, seed: u64,
    ) {
        let c = 80.0 * (n - 1) as f64;
        let a = almost_diagonal(n, depth / c, seed);
        let (diagonal, run) = cycles(&a, &order, Jacobi::DEFAULT_MAX_CYCLES);
        prop_assert_eq!((run.outcome(), run.quadratic_from()), (Outcome::Converged, Some(0)));
        // The theory takes every pivot; the solver skips those below u|a_ii|/n ≤ u.
        let skipped = UNIT;
        let root_2n = ((n * (n - 1)) as f64).sqrt();
        for (k, pair) in run.history().windows(2).enumerate() {
            let (before, after) = (pair[0], pair[1]);
            prop_assert!(after.eta() <= eta(&a) / 2f64.powi(k as i32 + 1) && after.mu() >= 0.5);
            prop_assert!(after.eta() <= c * before.eta().powi(2) + skipped);
            prop_assert!(after.off() <= root_2n * (c * before.off().powi(2) + skipped));
        }
        for i in 0..n {
            prop_assert!((diagonal[[i, i]] - a[[i, i]]).norm() <= (n - 1) as f64 * eta(&a));
        }
    }

    /// Theorem 3.8. The zeros are exact in floating point too.
    #[test]
    fn one_cycle_diagonalises_a_triangular_matrix(
        n in 3..50usize, order in serial_order(), seed: u64,
    ) {
        let a = almost_triangular(n, 0.0, seed);
        let (diagonal, run) = cycles(&a, &order, 1);
        prop_assert_eq!(run.outcome(), Outcome::Converged);
        prop_assert_eq!(diagonal, Array2::from_diag(&a.diag()));
    }

    /// Theorem 3.9. It gives no value for c(B); its proof rests on η vanishing with ℓ.
    #[test]
    fn an_almost_triangular_matrix_enters_the_region(
        n in 3..40usize, order in serial_order(), seed: u64,
    ) {
        let after_a_cycle = |ell| cycles(&almost_triangular(n, ell, seed), &order, 1).1;
        let [coarse, fine] = [1e-9, 1e-12].map(after_a_cycle);
        prop_assert_eq!((coarse.quadratic_from(), fine.quadratic_from()), (Some(1), Some(1)));
        prop_assert!(fine.history()[1].eta() <= 2e-3 * coarse.history()[1].eta());
    }

    /// Proposition 5.1.
    #[test]
    fn one_cycle_after_schur_enters_the_region(n in 3..25usize, seed: u64) {
        let schur = Method::new().preconditioner(Preconditioner::Schur);
        let found = schur.solve(known_complex(Spectrum::Simple, n, seed).matrix().view()).unwrap();
        prop_assert!(found.run().quadratic_from().is_some_and(|cycle| cycle <= 1));
    }

    /// Proposition 5.2, with the spectral gap δ known exactly.
    #[test]
    fn eig_starts_in_the_region_if_the_gap_is_wide(n in 3..25usize, seed: u64) {
        let known = known_complex(Spectrum::Simple, n, seed);
        let found = Method::new().solve(known.matrix().view()).unwrap();
        let (start, gap) = (found.run().history()[0], least_gap(known.values().view()));
        prop_assume!((80.0 * (n - 1) as f64 + 2.0) * start.off() <= gap);
        prop_assert!(start.mu() >= gap - 2.0 * start.off());
        prop_assert!(quadratic_convergence_guaranteed(n, start.eta(), start.mu()));
        prop_assert_eq!(found.run().quadratic_from(), Some(0));
    }
}

#[test]
fn theorem_3_8_does_not_hold_for_every_order() {
    let order = PivotOrder::cyclic(3, [(0, 2), (0, 1), (1, 2)]).unwrap();
    assert!(eta(&cycles(&almost_triangular(3, 0.0, 1), &order, 1).0) > 0.1);
}
