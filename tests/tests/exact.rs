//! Problems whose entries are no doubles, with solutions that are known exactly.

use naive_jacobi::{
    DefiniteForm, Eigen, ErrorKind, ExactMatrix, ExactNumber, Preconditioner, Rational, Solver, c64,
};
use ndarray::{Array2, array};
use nj_dense::Tuning;
use nj_tests::planted::{Family, Planted, planted};
use nj_tests::seeds;
use nj_tests::verdict::{Fault, Matched};

const FAMILIES: [Family; 9] = [
    Family::General,
    Family::Pencil,
    Family::Simple,
    Family::Ratios,
    Family::Hermitian,
    Family::IllDefinite,
    Family::LowRank,
    Family::Definite,
    Family::General,
];

fn ratio(above: usize, below: usize) -> ExactNumber {
    Rational::new(above, below).unwrap().into()
}

fn typed<const N: usize>(rows: [[&str; N]; N]) -> ExactMatrix {
    ExactMatrix::from_fn(N, N, |i, j| rows[i][j]).unwrap()
}

fn real_values(found: &Eigen) -> Vec<f64> {
    assert!(found.report().converged() && found.values().iter().all(|z| z.im == 0.0));
    found.values().iter().map(|z| z.re).collect()
}

/// Divides A by a small integer. If it `is_mixed`, entry (i, j) of both is also times dᵢ/dⱼ.
fn in_rationals(
    truth: &mut Planted,
    divisor: usize,
    is_mixed: bool,
) -> (ExactMatrix, Option<ExactMatrix>) {
    let d = |k: usize| if is_mixed { 9 + k % 5 } else { 1 };
    let exact = |a: &Array2<c64>, divisor: usize| {
        let entry = |i, j| Ok(&ExactNumber::try_from(a[[i, j]])? * &ratio(d(i), d(j) * divisor));
        ExactMatrix::try_from_fn(a.nrows(), a.ncols(), entry).unwrap()
    };
    for (value, (alpha, beta)) in truth.values.iter_mut().zip(&mut truth.ratios) {
        *beta *= divisor as f64;
        if value.is_finite() {
            *value = *alpha / *beta;
        }
    }
    (
        exact(&truth.a, divisor),
        truth.b.as_ref().map(|b| exact(b, 1)),
    )
}

fn check(seed: u64) -> Result<(), Fault> {
    let family = FAMILIES[seed as usize % FAMILIES.len()];
    let (mut truth, is_mixed, budget) = (planted(family, seed), seed % 4 == 3, seed % 5 == 4);
    let (a, b) = in_rationals(
        &mut truth,
        [3, 10, 7, 1000][seed as usize / 4 % 4],
        is_mixed,
    );
    let tuning = if seed.is_multiple_of(2) {
        Tuning::default()
    } else {
        Tuning::lowered()
    };
    let mut solver = Solver::new()
        .threads(1)
        .tuning(tuning)
        .vectors(!is_mixed)
        .left_vectors(!is_mixed)
        .extended(seed.is_multiple_of(7));
    if budget {
        solver = solver.work_budget(seed % 13 * 40);
    }
    let found = b
        .map_or_else(
            || solver.solve_exact(&a),
            |b| solver.solve_exact_pencil(&a, &b),
        )
        .map_err(|error| error.to_string())?;
    let matched = Matched::new(&truth, &found);
    matched.claims()?;
    if !found.report().converged() {
        return if budget {
            Ok(())
        } else {
            Err("the values did not converge".into())
        };
    }
    matched.values_are_right()?;
    if is_mixed || budget {
        return Ok(());
    }
    matched.clusters_are_right()?;
    if found.report().vectors_converged() {
        matched.vectors_are_right(false)?;
    }
    Ok(())
}

#[test]
fn every_claim_holds_for_generated_problems_in_rationals() {
    let faults = Vec::from_iter(
        seeds(300).filter_map(|seed| Some(format!("{seed}: {}", check(seed).err()?))),
    );
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn typed_decimals_keep_their_zeros_and_jordan_blocks() {
    let solver = Solver::new();
    let double = solver
        .solve_exact(&typed([["0.3", "0.1"], ["-0.1", "0.1"]]))
        .unwrap();
    assert_eq!(real_values(&double), [0.2, 0.2]);
    assert!(!double.vectors_form_basis());
    let singular = typed([
        ["0.1", "0.2", "0.3"],
        ["0.4", "0.5", "0.6"],
        ["0.7", "0.8", "0.9"],
    ]);
    assert_eq!(real_values(&solver.solve_exact(&singular).unwrap())[1], 0.0);
}

#[test]
fn diagonal_entries_are_equal_only_if_they_are_exactly_so() {
    let near = format!("0.{}", "3".repeat(90));
    for (second, is_basis) in [("1/3", false), (&near, true)] {
        let found = Solver::new()
            .solve_exact(&typed([["1/3", "0.1"], ["0", second]]))
            .unwrap();
        assert_eq!(real_values(&found), [1.0 / 3.0; 2]);
        assert_eq!(found.vectors_form_basis(), is_basis);
        assert!(found.error_bounds().iter().all(|&bound| bound > 1e-17));
    }
}

#[test]
fn an_asymmetry_beyond_all_words_is_seen() {
    // The values are 1 ± 10⁻⁴⁰ i, where the rounded matrix is the identity or symmetric.
    let found = Solver::new()
        .entrywise(true)
        .solve_exact(&typed([["1", "1e-400"], ["-1e320", "1"]]))
        .unwrap();
    assert_eq!(
        found.values(),
        array![c64::new(1.0, -1e-40), c64::new(1.0, 1e-40)]
    );
}

#[test]
fn denominators_may_hold_any_primes() {
    // The evidence draws from these, and must pass over those that leave an entry without a residue.
    let is_prime = |p: &u32| (2..2048).all(|d| !p.is_multiple_of(d));
    let primes = Vec::from_iter(
        ((1 << 21) + 1..(1 << 21) + (1 << 18))
            .step_by(4)
            .filter(is_prime),
    );
    let product: naive_jacobi::BigInt = primes
        .iter()
        .map(|&p| naive_jacobi::BigInt::from(p))
        .product();
    let x = ExactNumber::from(Rational::new(&product + 1, product).unwrap());
    for k in 1..6 {
        let a = ExactMatrix::try_from_fn(2, 2, |_, j| Ok(&x * &ratio(k * (j + 1), 1))).unwrap();
        assert_eq!(
            real_values(&Solver::new().solve_exact(&a).unwrap()),
            [0.0, 3.0 * k as f64]
        );
    }
}

#[test]
fn wilkinsons_polynomial_has_its_own_roots() {
    let mut coefficients = vec![ExactNumber::from(3)];
    for root in 1..=30 {
        coefficients.push(0.into());
        for k in (1..coefficients.len()).rev() {
            coefficients[k] = &coefficients[k] - &(&coefficients[k - 1] * &root.into());
        }
    }
    let found = Solver::new().solve_exact_roots(&coefficients).unwrap();
    assert_eq!(real_values(&found), Vec::from_iter((1..=30).map(f64::from)));
}

#[test]
fn a_polynomial_and_a_guess_take_exact_matrices() {
    // (λ − 0.1)(λ − 0.3) and (λ − 0.2)², coupled in a triangle.
    let coefficients = [
        [["0.03", "1/7"], ["0", "0.04"]],
        [["-0.4", "0"], ["0", "-0.4"]],
        [["1", "0"], ["0", "1"]],
    ];
    let found = Solver::new()
        .solve_exact_polynomial(&coefficients.map(typed))
        .unwrap();
    assert_eq!(real_values(&found), [0.1, 0.2, 0.2, 0.3]);
    let a = typed([["0.2", "0.1"], ["0.1", "0.2"]]);
    let refined = Solver::new()
        .refine_exact(&a, None, &array![[1.0, 1.01], [-1.0, 1.0]])
        .unwrap();
    assert_eq!(real_values(&refined), [0.1, 0.3]);
}

#[test]
fn definiteness_is_that_of_the_exact_matrix() {
    let hilbert = |times: usize| {
        ExactMatrix::try_from_fn(20, 20, |i, j| Ok(ratio(times, i + j + 1))).unwrap()
    };
    let found = Solver::new()
        .solve_exact_definite(&hilbert(3), &hilbert(1), DefiniteForm::Pencil)
        .unwrap();
    assert_eq!(real_values(&found), [3.0; 20]);
    let identity = ExactMatrix::from_fn(20, 20, |i, j| u8::from(i == j)).unwrap();
    let inverse = real_values(
        &Solver::new()
            .digits(40)
            .solve_exact_pencil(&identity, &hilbert(1))
            .unwrap(),
    );
    let own = real_values(&Solver::new().solve_exact(&hilbert(1)).unwrap());
    assert!((0..20).all(|k| (inverse[k] * own[19 - k] - 1.0).abs() < 1e-15));
    let (a, singular) = (
        typed([["0.2", "0.1"], ["0.1", "0.2"]]),
        typed([["0.1", "0.3"], ["0.3", "0.9"]]),
    );
    let error = Solver::new()
        .solve_exact_definite(&a, &singular, DefiniteForm::Pencil)
        .unwrap_err();
    assert_eq!(*error.kind(), ErrorKind::NotDefinite);
    let squares = Solver::new()
        .solve_exact_definite(&a, &a, DefiniteForm::ProductBA)
        .unwrap();
    assert_eq!(real_values(&squares), [0.01, 0.09]);
}

#[test]
fn what_cannot_be_solved_exactly_is_refused() {
    let a = typed([["0.2", "0.1"], ["0.1", "0.2"]]);
    let of_paper = Solver::new()
        .preconditioner(Preconditioner::Eig)
        .solve_exact(&a);
    assert_eq!(*of_paper.unwrap_err().kind(), ErrorKind::InvalidOption);
    let oblong = Solver::new().solve_exact(&ExactMatrix::zeros(2, 3).unwrap());
    assert_eq!(
        *oblong.unwrap_err().kind(),
        ErrorKind::NotSquare {
            rows: 2,
            columns: 3
        }
    );
    let rank_one = typed([["0.1", "0.3"], ["0.3", "0.9"]]);
    let singular = Solver::new().solve_exact_pencil(&rank_one, &rank_one);
    assert_eq!(*singular.unwrap_err().kind(), ErrorKind::SingularPencil);
}
