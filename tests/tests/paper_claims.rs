//! The figures that the paper reports in its sections 4 and 6.

use ndarray::{Array2, ArrayView1};
use nj_core::{Jacobi, StoppingRule, c64};
use nj_gallery as gallery;
use nj_precond::lapack::eig_c64;
use nj_precond::paper::{Decomposition, Failure, LowPrecision, Method, Preconditioner, Similarity};
use nj_tests::UNIT;
use nj_tests::reference::{Reference, relative_residual};

const RULES: [StoppingRule; 3] = [
    StoppingRule::Absolute,
    StoppingRule::ScaledOffNorm,
    StoppingRule::ScaleInvariant,
];

fn plain(a: &Array2<c64>, rule: StoppingRule) -> Result<Decomposition, Failure> {
    let jacobi = Jacobi::new().stopping_rule(rule);
    Method::new()
        .preconditioner(Preconditioner::None)
        .jacobi(jacobi)
        .solve(a.view())
}

/// Single and half precision, each with the similarity in double and in double-double.
fn variants(preconditioner: Preconditioner) -> impl Iterator<Item = Method> {
    [LowPrecision::Single, LowPrecision::Half]
        .into_iter()
        .flat_map(move |low| {
            let method = Method::new()
                .preconditioner(preconditioner)
                .low_precision(low);
            [Similarity::Double, Similarity::DoubleDouble]
                .map(|similarity| method.clone().similarity(similarity))
        })
}

fn residual(a: &Array2<c64>, found: &Decomposition) -> f64 {
    relative_residual(a.view(), found.values(), found.vectors().unwrap())
}

#[test]
fn near_diagonal_matrices_take_three_cycles() {
    for n in [10, 50, 100, 200, 500] {
        let a = gallery::near_diagonal(n, 1);
        let found = plain(&a, StoppingRule::Absolute).unwrap();
        assert_eq!(found.run().cycles(), 3, "n = {n}");
        assert!(residual(&a, &found) <= 5e-16, "n = {n}");
        let found = plain(&a, StoppingRule::default()).unwrap();
        assert!(
            found.run().cycles() <= 3 && residual(&a, &found) <= 5e-16,
            "n = {n}"
        );
    }
}

#[test]
fn algorithm_1_beats_lapack_on_most_4_by_4_matrices() {
    let wins = (0..1000).filter(|&seed| {
        let (a, planted) = gallery::similar_to_diagonal(4, seed);
        let error = |values: ArrayView1<c64>| Reference::exact(&planted).largest_error(values);
        error(plain(&a, StoppingRule::Absolute).unwrap().values())
            < error(eig_c64(a.view()).unwrap().0.view())
    });
    // The paper counts 814, and three standard deviations of such a count are 37.
    let wins = wins.count();
    assert!(wins >= 814 - 37, "{wins}");
}

#[test]
fn scaled_diagonally_dominant_matrices_take_at_most_six_cycles() {
    for alpha in [0.1, 0.3, 0.5, 0.7, 0.9] {
        for a in [
            gallery::scaled_diagonally_dominant(100, alpha, 1),
            gallery::graded_diagonally_dominant(70, alpha, 1),
        ] {
            for rule in RULES {
                let found = plain(&a, rule).unwrap();
                let (cycles, residual) = (found.run().cycles(), residual(&a, &found));
                assert!(
                    cycles <= 6 && residual <= 1e-15,
                    "α = {alpha}, {rule:?}: {cycles} cycles, {residual:e}"
                );
            }
        }
    }
}

#[test]
fn all_twelve_combinations_converge() {
    let n = 100;
    let roundoff = (n * n) as f64 * UNIT;
    for a in [
        gallery::random_complex(n, 1),
        gallery::tridiagonal(n, 1),
        gallery::hanowa(n, 1),
    ] {
        let reference = Reference::of(a.view());
        for method in [
            Preconditioner::Eig,
            Preconditioner::Schur,
            Preconditioner::Qr,
        ]
        .into_iter()
        .flat_map(variants)
        {
            let found = method.solve(a.view()).unwrap();
            let (error, residual) = (
                reference.largest_error(found.values()),
                residual(&a, &found),
            );
            assert!(
                error <= roundoff && residual <= roundoff,
                "{method:?}: {error:e}, {residual:e}"
            );
        }
        let algorithm_3 = Method::new().solve(a.view()).unwrap();
        assert!(reference.largest_error(algorithm_3.values()) <= UNIT);
    }
}

#[test]
fn the_tridiagonal_matrix_of_order_300_takes_at_most_five_cycles() {
    let a = gallery::tridiagonal(300, 1);
    for method in variants(Preconditioner::Eig).chain(variants(Preconditioner::Schur)) {
        let cycles = method.solve(a.view()).unwrap().run().cycles();
        assert!(cycles <= 5, "{method:?}: {cycles}");
    }
}

#[test]
fn algorithm_1_alone_gives_up_early() {
    for rule in RULES {
        assert!(
            matches!(plain(&gallery::cyclic_shift(4), rule), Err(Failure::Stalled(run)) if run.cycles() == 0)
        );
        assert!(
            matches!(plain(&gallery::random_complex(100, 1), rule), Err(Failure::Diverged(run)) if run.cycles() <= 3)
        );
    }
}

#[test]
fn the_double_double_similarity_makes_the_low_words_right() {
    let a = gallery::random_complex(60, 1);
    let found = Method::new().solve(a.view()).unwrap();
    // The cycles round corrections of second order in the 2⁻²⁴ of single precision: 2⁻¹⁰¹, less
    // what condition numbers, gaps and the order take.
    let allowed = 2f64.powi(-80);
    for (value, error) in Reference::of(a.view()).differences(found.values()) {
        let distance = |i: &usize| (found.values()[*i] - value).norm();
        let nearest = (0..60)
            .min_by(|i, j| distance(i).total_cmp(&distance(j)))
            .unwrap();
        assert!((error + found.low_words()[nearest]).norm() <= allowed * value.norm());
    }
}
