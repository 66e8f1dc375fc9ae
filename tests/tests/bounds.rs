//! The error bounds, on generated matrices with exactly known spectra.
//!
//! `NJ_CASES=100000 cargo test --release --test bounds bounds_hold` runs a larger sample.

use naive_jacobi::{Eigen, Preconditioner, Solver};
use nj_tests::checks::{
    Checks, exact, is_closed_under_conjugation, left_residual_ratio, residual_ratio,
};
use nj_tests::hard::{Hard, hard_matrix};

fn cases(default: u64) -> u64 {
    std::env::var("NJ_CASES").map_or(default, |count| count.parse().expect("NJ_CASES is a count"))
}

/// Checks what holds for any result, and what a converged one promises besides.
fn check(hard: &Hard, found: &Eigen, seed: u64) -> Checks {
    let a = hard.matrix.view();
    let checks = Checks::new(a, found, &exact(hard.values.iter().copied()));
    assert!(checks.is_bounded, "seed {seed}: a bound fails");
    assert!(
        !hard.is_real || is_closed_under_conjugation(found.values(), found.vectors()),
        "seed {seed}"
    );
    if found.report().converged() {
        assert!(
            checks.value <= 1.0 && checks.tight <= 1.0,
            "seed {seed}: {checks:?}"
        );
        assert!(
            residual_ratio(a, found.values(), found.vectors()) < 20.0,
            "seed {seed}"
        );
    }
    assert!(!found.is_last_bit() || checks.value <= 1.0, "seed {seed}");
    checks
}

#[test]
fn bounds_hold_and_values_are_right_to_the_last_bit() {
    let solve = |&seed: &u64| {
        let hard = hard_matrix(seed);
        let found = Solver::new().solve(&hard.matrix).unwrap();
        check(&hard, &found, seed);
        !found.report().converged()
    };
    let unconverged: Vec<u64> = (0..cases(1500)).filter(solve).collect();
    assert_eq!(unconverged, [0; 0]);
}

#[test]
fn bounds_hold_when_the_budget_runs_out() {
    let mut cut_short = 0;
    for seed in 0..cases(1500) {
        let hard = hard_matrix(seed);
        let found = Solver::new()
            .work_budget([0, 300, 3000][seed as usize % 3])
            .solve(&hard.matrix)
            .unwrap();
        check(&hard, &found, seed);
        assert_eq!(
            found.report().budget_exhausted(),
            !found.report().converged(),
            "seed {seed}"
        );
        cut_short += u64::from(found.report().budget_exhausted());
    }
    assert!(cut_short > cases(1500) / 10);
}

#[test]
fn an_unresolved_cluster_is_not_taken_for_zero_or_for_another_root() {
    // Values ±λ far below the largest entry; then 0, 0, 0 and a tiny value beside a fourfold root.
    for seed in [6269, 73_969, 76_908, 93_507, 76_345] {
        let hard = hard_matrix(seed);
        for budget in (0..4000).step_by(100) {
            let found = Solver::new().work_budget(budget).solve(&hard.matrix);
            check(&hard, &found.unwrap(), seed);
        }
    }
}

#[test]
fn extended_values_and_left_vectors_are_right() {
    for seed in 10_000..10_000 + cases(300) {
        let hard = hard_matrix(seed);
        let found = Solver::new()
            .extended(true)
            .left_vectors(true)
            .solve(&hard.matrix)
            .unwrap();
        assert!(
            found.report().converged() && check(&hard, &found, seed).extended <= 1.0,
            "seed {seed}"
        );
        assert!(
            left_residual_ratio(hard.matrix.view(), &found).unwrap() < 20.0,
            "seed {seed}"
        );
    }
}

#[test]
fn any_guess_ends_in_the_right_answer() {
    for seed in 20_000..20_000 + cases(300) {
        let hard = hard_matrix(seed);
        let n = hard.values.len();
        let noise =
            nj_gallery::random_complex(n, seed) * [0.0, 1e-12, 1e-6, 1e-2, 1e3][seed as usize % 5];
        let guess = noise
            + Solver::new()
                .work_budget(0)
                .solve(&hard.matrix)
                .unwrap()
                .vectors();
        let found = Solver::new().refine(&hard.matrix, &guess).unwrap();
        check(&hard, &found, seed);
        assert!(found.report().converged(), "seed {seed}");
    }
}

#[test]
fn bounds_hold_for_the_methods_of_the_paper() {
    let mut solved = 0;
    for seed in 30_000..30_000 + cases(600) {
        let hard = hard_matrix(seed);
        let method = [
            Preconditioner::None,
            Preconditioner::Eig,
            Preconditioner::Schur,
            Preconditioner::Qr,
        ][seed as usize % 4];
        if let Ok(found) = Solver::new().preconditioner(method).solve(&hard.matrix) {
            let checks = Checks::new(hard.matrix.view(), &found, &exact(hard.values));
            assert!(checks.is_bounded, "seed {seed}");
            assert!(!found.is_last_bit() || checks.value <= 1.0, "seed {seed}");
            solved += 1;
        }
    }
    assert!(solved > cases(600) / 10);
}
