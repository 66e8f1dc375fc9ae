//! Results in any number of digits, held against planted solutions in exact arithmetic.

use naive_jacobi::{Decimal, DefiniteForm, Eigen, ErrorKind, MAX_DIGITS, Solver, c64};
use ndarray::{Array2, ArrayView1, array};
use nj_exact::{ExactNumber, Rational};
use nj_tests::planted::{Family, Planted, planted};
use nj_tests::verdict::Matched;
use num_complex::Complex;

fn of_double(z: c64) -> ExactNumber {
    z.try_into().unwrap()
}

fn of_decimal(z: &Complex<Decimal>) -> ExactNumber {
    let (re, im) = ((&z.re).into(), (&z.im).into());
    ExactNumber { re, im }
}

fn square(z: &ExactNumber) -> Rational {
    (z * &z.conj()).re
}

fn inner(x: &[ExactNumber], y: &[ExactNumber]) -> ExactNumber {
    let terms = x.iter().zip(y).map(|(x, y)| &x.conj() * y);
    terms.fold(ExactNumber::default(), |sum, term| &sum + &term)
}

fn is_at_most(x: &Rational, y: &Rational) -> bool {
    (y - x).signum() >= 0
}

/// The square of 10 to a power.
fn squared_power(power: i64) -> Rational {
    Rational::from_decimal(1, 2 * power).unwrap()
}

fn squared_bound(bound: &Decimal) -> Rational {
    &Rational::from(bound) * &Rational::from(bound)
}

fn exact_column(column: ArrayView1<'_, Complex<Decimal>>) -> Vec<ExactNumber> {
    column.iter().map(of_decimal).collect()
}

/// Whether ‖βAv − αBv‖ is within 10^(2 − N) of its terms, for a unit v.
fn has_small_residual(
    pencil: &[Array2<c64>; 2],
    [alpha, beta]: &[ExactNumber; 2],
    v: &[ExactNumber],
    digits: i64,
) -> bool {
    let (mut residual, mut size) = (Rational::from(0), Rational::from(0));
    for (a, b) in pencil[0].rows().into_iter().zip(pencil[1].rows()) {
        let terms = a
            .iter()
            .zip(b)
            .map(|(&a, &b)| [beta * &of_double(a), alpha * &of_double(b)]);
        let mut row = Vec::new();
        for [x, y] in terms {
            size = &size + &(&square(&x) + &square(&y));
            row.push((&x - &y).conj());
        }
        residual = &residual + &square(&inner(&row, v));
    }
    is_at_most(&residual, &(&size * &squared_power(2 - digits)))
}

fn check_vectors(truth: &Planted, found: &Eigen, k: usize, j: usize) {
    let (precise, n) = (found.precise().unwrap(), truth.values.len());
    let digits = precise.digits() as i64;
    let pencil = [
        truth.a.clone(),
        truth.b.clone().unwrap_or_else(|| Array2::eye(n)),
    ];
    let adjoint = pencil.each_ref().map(|x| x.t().mapv(|z| z.conj()));
    let (alpha, beta) = (truth.ratios[j].0, c64::from(truth.ratios[j].1));
    let v = exact_column(precise.vectors().unwrap().column(k));
    let u = exact_column(precise.left_vectors().unwrap().column(k));
    assert!(
        has_small_residual(&pencil, &[alpha, beta].map(of_double), &v, digits),
        "right residual"
    );
    assert!(
        has_small_residual(&adjoint, &[alpha.conj(), beta].map(of_double), &u, digits),
        "left residual"
    );
    let excess = &inner(&v, &v).re - &Rational::from(1);
    assert!(
        is_at_most(&(&excess * &excess), &squared_power(2 - digits)),
        "length"
    );
    if found.cluster_of(k).is_none() {
        let y = Vec::from_iter(truth.vectors[0].column(j).iter().map(|&z| of_double(z)));
        let lengths = &inner(&y, &y).re * &inner(&v, &v).re;
        let bound = squared_bound(precise.vector_bounds()[k].as_ref().unwrap());
        assert!(
            is_at_most(&(&lengths - &square(&inner(&y, &v))), &(&bound * &lengths)),
            "vector bound"
        );
        assert!(
            is_at_most(&bound, &squared_power(1 - digits)),
            "wide vector bound"
        );
    }
}

fn check(truth: &Planted, found: &Eigen) {
    let (precise, matched) = (found.precise().unwrap(), Matched::new(truth, found));
    assert!(found.report().converged(), "unfinished values");
    assert!(found.report().vectors_converged(), "unfinished vectors");
    assert_eq!(matched.claims().and(matched.values_are_right()), Ok(()));
    for (k, value) in precise.values().iter().enumerate() {
        let j = truth
            .values
            .iter()
            .position(|&z| z == matched.true_value(k))
            .unwrap();
        let (count, vectors) = truth.multiplicities(truth.values[j]);
        let cluster = found.cluster_of(k).map(|place| &found.clusters()[place]);
        let counts = cluster.map(|c| (c.members().len(), c.independent_vectors(), c.is_multiple()));
        assert_eq!(counts, (count > 1).then_some((count, vectors, true)));
        assert!(cluster.is_none_or(|c| precise.values()[c.members()[0]] == *value));
        check_vectors(truth, found, k, j);
        if !found.is_infinite(k) {
            let [alpha, beta] = [truth.ratios[j].0, truth.ratios[j].1.into()].map(of_double);
            let error = square(&(&(&beta * &of_decimal(value)) - &alpha));
            let bound =
                &squared_bound(precise.error_bounds()[k].as_ref().unwrap()) * &square(&beta);
            let allowed = &square(&alpha) * &squared_power(1 - precise.digits() as i64);
            assert!(
                is_at_most(&error, &bound) && is_at_most(&error, &allowed),
                "value"
            );
            assert!(
                count > 1 || truth.values[j] == c64::ZERO || is_at_most(&bound, &allowed),
                "wide bound"
            );
        }
    }
}

#[test]
fn planted_problems_get_their_digits() {
    let families = [
        Family::Simple,
        Family::General,
        Family::Hermitian,
        Family::LowRank,
        Family::Pencil,
        Family::Definite,
        Family::Ratios,
    ];
    let mut faults = Vec::new();
    for seed in nj_tests::seeds(70) {
        let (family, digits) = (
            families[seed as usize % 7],
            [5, 20, 34, 60, 120][seed as usize % 5],
        );
        let truth = planted(family, seed);
        if truth.values.len() <= 10 {
            let solver = Solver::new().digits(digits).left_vectors(true).threads(1);
            let found = match &truth.b {
                Some(b) => solver.solve_pencil(&truth.a, b),
                None => solver.solve(&truth.a),
            };
            let outcome = std::panic::catch_unwind(|| check(&truth, &found.unwrap()));
            faults.extend(outcome.err().map(|_| (family, seed, digits)));
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
}

#[test]
fn a_thousand_digits_of_a_reducible_matrix() {
    let a = array![[0.0, 2.0, 1.0], [1.0, 0.0, 1.0], [0.0, 0.0, 3.0]].mapv(c64::from);
    let found = Solver::new().digits(1000).solve(&a).unwrap();
    let (precise, pencil) = (found.precise().unwrap(), [a, Array2::eye(3)]);
    assert!(found.report().vectors_converged());
    let error = &square(&of_decimal(&precise.values()[1])) - &Rational::from(2);
    assert!(is_at_most(&(&error * &error), &squared_power(-998)));
    for (k, value) in precise.values().iter().enumerate() {
        let v = exact_column(precise.vectors().unwrap().column(k));
        assert!(has_small_residual(
            &pencil,
            &[of_decimal(value), of_double(c64::ONE)],
            &v,
            1000
        ));
    }
}

#[test]
fn a_value_beyond_the_range_of_doubles_is_finite() {
    let (a, b) = (
        array![[1e300, 0.0], [0.0, 1e-300]],
        array![[1e-300, 0.0], [0.0, 1e300]],
    );
    let found = Solver::new().digits(8).solve_pencil(&a, &b).unwrap();
    let text = Vec::from_iter(
        found
            .precise()
            .unwrap()
            .values()
            .iter()
            .map(|z| z.re.to_string()),
    );
    assert_eq!(text, ["1.0000000e-600", "1.0000000e600"]);
    assert_eq!(found.values().mapv(|z| z.re), array![0.0, f64::INFINITY]);
    assert!(!found.is_infinite(1) && found.correct_digits().iter().all(|&digits| digits > 7.0));
}

#[test]
fn vectors_of_polynomials_and_definite_pencils_have_the_digits_too() {
    let solver = Solver::new().digits(60);
    // λ² = 1 for (1, −1), and λ² = 3 for (1, 1).
    let coefficients = [
        array![[-2.0, -1.0], [-1.0, -2.0]],
        Array2::zeros((2, 2)),
        Array2::eye(2),
    ];
    let polynomial = solver.solve_polynomial(&coefficients).unwrap();
    // Its vectors are those of the identity, over √2.
    let (a, b) = (
        array![[1.0, 0.0], [0.0, 3.0]],
        array![[2.0, 0.0], [0.0, 2.0]],
    );
    let definite = solver.solve_definite(&a, &b, DefiniteForm::Pencil).unwrap();
    let root_of_a_half = "7.07106781186547524400844362104849039284835937688474036588340e-1";
    for precise in [polynomial.precise().unwrap(), definite.precise().unwrap()] {
        assert_eq!(
            precise.vectors().unwrap()[[0, 0]].re.to_string(),
            root_of_a_half
        );
    }
}

#[test]
fn a_count_of_digits_must_be_in_range_and_stand_alone() {
    let some = Solver::new().digits(20);
    let solvers = [
        Solver::new().digits(0),
        Solver::new().digits(MAX_DIGITS + 1),
        some.clone().extended(true),
        some.max_cycles(3),
    ];
    for solver in solvers {
        assert_eq!(
            *solver.solve(&array![[1.0]]).unwrap_err().kind(),
            ErrorKind::InvalidOption
        );
    }
}
