//! Definite pencils, against exact rational arithmetic.

use naive_jacobi::{DefiniteForm, Eigen, ErrorKind, Solver, c64, eig_pencil, eigh_pencil};
use ndarray::{Array2, ArrayView2, Axis, array, concatenate, s};
use nj_dense::float::pow2;
use nj_exact::{ExactNumber, Rational};
use nj_gallery::{Draw, random_complex, random_real, random_unitary};
use nj_tests::UNIT;
use nj_tests::planted::{Family, planted};
use nj_tests::verdict::Matched;

const FORMS: [DefiniteForm; 3] = [
    DefiniteForm::Pencil,
    DefiniteForm::ProductAB,
    DefiniteForm::ProductBA,
];

type Exact = Array2<ExactNumber>;

fn exact(m: ArrayView2<c64>) -> Exact {
    m.mapv(|z| z.try_into().unwrap())
}

fn times(x: &Exact, y: &Exact) -> Exact {
    let entry = |(i, j)| {
        x.row(i)
            .iter()
            .zip(y.column(j))
            .fold(0.into(), |sum, (x, y)| &sum + &(x * y))
    };
    Array2::from_shape_fn((x.nrows(), y.ncols()), entry)
}

fn sizes(m: &Exact) -> Array2<f64> {
    m.map(|z| z.to_c64().norm())
}

/// B⁻¹ by Gauss and Jordan, if all pivots are positive: Sylvester's criterion.
fn inverse_if_definite(b: &Array2<c64>) -> Option<Exact> {
    let n = b.nrows();
    let mut both = exact(concatenate![Axis(1), *b, Array2::eye(n)].view());
    for k in 0..n {
        (both[[k, k]].re.signum() > 0).then_some(())?;
        let reciprocal = Rational::from(1)
            .checked_div(&both[[k, k]].re)
            .unwrap()
            .into();
        let pivot_row = both.row(k).map(|z| z * &reciprocal);
        for mut row in both.rows_mut() {
            let factor = row[k].clone();
            row.zip_mut_with(&pivot_row, |z, pivot| *z = &*z - &(&factor * pivot));
        }
        both.row_mut(k).assign(&pivot_row);
    }
    Some(both.slice_move(s![.., n..]))
}

/// Whether VᴴMV − I is, entry by entry, what changing V by this share of each entry can cause,
/// or below that share itself.
fn assert_orthonormal(v: &Exact, metric: &Exact, share: f64, case: &str) {
    let images = times(metric, v);
    let mut gram = times(&v.t().map(ExactNumber::conj), &images);
    gram.diag_mut().map_inplace(|z| *z = &*z - &1.into());
    let (v, first_order) = (sizes(v), sizes(v).t().dot(&sizes(&images)));
    let allowed =
        share * (&first_order + &first_order.t() + share * v.t().dot(&sizes(metric)).dot(&v));
    for ((at, error), allowed) in sizes(&gram).indexed_iter().zip(&allowed) {
        assert!(
            *error <= allowed.max(share),
            "{case}: {error:e} at {at:?}, where {allowed:e} is allowed"
        );
    }
}

/// Whether each pair (λ, v) has a residual that rounding both explains, in the norm of each term.
fn assert_small_residuals([first, second]: [&Exact; 2], found: &Eigen, case: &str) {
    let v = exact(found.vectors());
    let values = exact(Array2::from_diag(&found.values()).view());
    let mut residuals = times(first, &v);
    residuals.zip_mut_with(&times(&times(second, &v), &values), |x, y| *x = &*x - y);
    for (k, value) in found.values().iter().enumerate() {
        let size =
            (sizes(first).sum() + value.norm() * sizes(second).sum()) * sizes(&v).column(k).sum();
        assert!(
            sizes(&residuals).column(k).sum() <= 4.0 * UNIT * size,
            "{case}: vector {k}"
        );
    }
}

/// Checks all three forms, and gives whether B is positive definite.
fn check(a: &Array2<c64>, b: &Array2<c64>, case: &str) -> bool {
    let Some(inverse) = inverse_if_definite(b) else {
        assert_eq!(
            *eigh_pencil(a, b).unwrap_err().kind(),
            ErrorKind::NotDefinite,
            "{case}"
        );
        return false;
    };
    let [x, y, identity] = [a, b, &Array2::eye(a.nrows())].map(|m| exact(m.view()));
    for form in FORMS {
        let case = &format!("{case}, {form:?}");
        let found = Solver::new()
            .solve_definite_in_full(a, b, form)
            .expect(case);
        assert!(
            found.report().vectors_converged() && found.is_last_bit(),
            "{case}"
        );
        let (problem, metric) = match form {
            DefiniteForm::Pencil => ([&x, &y], &y),
            DefiniteForm::ProductAB => ([&times(&x, &y), &identity], &y),
            DefiniteForm::ProductBA => ([&times(&y, &x), &identity], &inverse),
        };
        assert_small_residuals(problem, &found, case);
        assert_orthonormal(&exact(found.vectors()), metric, 2.0 * UNIT, case);
    }
    true
}

fn hermitian_part(m: &Array2<c64>) -> Array2<c64> {
    (m + &m.t().mapv(|z| z.conj())) / 2.0
}

/// A random A, and a B whose values fall from one to 10^−`digits`, before it is rounded.
fn random_pencil(n: usize, digits: f64, seed: u64) -> [Array2<c64>; 2] {
    let (a, q) = if seed.is_multiple_of(2) {
        (random_complex(n, seed), random_unitary(n, seed + 1))
    } else {
        let r = random_real(n, seed + 1);
        (
            random_real(n, seed).mapv(c64::from),
            naive_jacobi::eig(&(&r + &r.t()))
                .unwrap()
                .into_values_and_vectors()
                .1,
        )
    };
    let values = ndarray::Array1::logspace(10.0, 0.0, -digits, n);
    [a, (&q * &values).dot(&q.t().mapv(|z| z.conj()))].map(|m| hermitian_part(&m))
}

#[test]
fn hilbert_matrices_are_definite_until_rounding_spoils_them() {
    for n in 1..=14 {
        let b = Array2::from_shape_fn((n, n), |(i, j)| c64::from(1.0 / (i + j + 1) as f64));
        assert_eq!(check(&Array2::eye(n), &b, &format!("I, order {n}")), n < 14);
        if n % 4 == 1 {
            check(&b, &b, &format!("A = B, order {n}"));
        }
    }
}

#[test]
fn random_pencils_are_decided_and_solved_at_any_condition_number() {
    let mut counts = [0, 0];
    for seed in nj_tests::seeds(48) {
        let digits = [1.0, 8.0, 10.0, 13.0, 16.0, 17.0, 18.0][seed as usize % 7];
        let [a, b] = random_pencil(2 + seed as usize % 5, digits, seed);
        counts[usize::from(check(&a, &b, &format!("seed {seed}")))] += 1;
    }
    assert!(counts[0] > 0 && counts[1] > 0, "{counts:?}");
}

#[test]
fn a_graded_b_needs_no_scaling() {
    for seed in 0..24 {
        let (n, mut draw) = (2 + seed as usize % 5, Draw::new(seed));
        let span = [10, 40, 120][seed as usize % 3];
        let powers =
            Vec::from_iter((0..n).map(|_| pow2(draw.below(2 * span) as i32 - span as i32)));
        let graded = |m: &Array2<c64>| {
            Array2::from_shape_fn((n, n), |(i, j)| m[[i, j]] * powers[i] * powers[j])
        };
        let [a, b] = random_pencil(n, 4.0, seed);
        let a = if seed % 4 < 2 { graded(&a) } else { a };
        assert!(check(&a, &graded(&b), &format!("seed {seed}")));
    }
}

#[test]
fn the_sign_of_a_tiny_pivot_decides() {
    // LLᵀ for a bidiagonal L has a least value of about 4^(−20(n − 1)), and a determinant of one.
    for n in [2, 5, 12, 30] {
        let l = Array2::from_shape_fn((n, n), |(i, j)| {
            f64::from(i == j) + pow2(20) * f64::from(i == j + 1)
        });
        let (b, identity) = (l.dot(&l.t()), Array2::eye(n));
        let found = Solver::new()
            .work_budget(0)
            .solve_definite(&(&b * 3.0), &b, DefiniteForm::Pencil)
            .unwrap();
        let errors = found.values().mapv(|value| (value - 3.0).abs());
        assert!(
            errors
                .iter()
                .zip(found.error_bounds())
                .all(|(error, bound)| error <= bound),
            "{n}"
        );
        for (last, word) in [(-1.0, "singular"), (-2.0, "proven")] {
            let mut spoilt = b.clone();
            spoilt[[n - 1, n - 1]] += last;
            let error = eigh_pencil(&identity, &spoilt).unwrap_err();
            assert!(
                *error.kind() == ErrorKind::NotDefinite && error.to_string().contains(word),
                "{n}: {error}"
            );
        }
    }
}

#[test]
fn planted_values_come_with_orthonormal_vectors_at_every_budget() {
    for seed in 0..120 {
        let truth = planted(
            [Family::Definite, Family::IllDefinite][seed as usize % 2],
            seed,
        );
        let b = truth.b.as_ref().unwrap();
        let solver = [
            Solver::new(),
            Solver::new().extended(true),
            Solver::new().work_budget(seed),
        ];
        let found =
            solver[seed as usize % 3].solve_definite_in_full(&truth.a, b, DefiniteForm::Pencil);
        let found = found.unwrap();
        assert!(found.report().converged() || seed % 3 == 2, "{seed}");
        if found.report().converged() {
            Matched::new(&truth, &found).values_are_right().unwrap();
        }
        // Vectors that the budget cut short are still orthonormal, but not to the last bit.
        let share = [2.0 * UNIT, pow2(-100), pow2(-26)][seed as usize % 3];
        let mut v = exact(found.vectors());
        if let Some(low) = found.vectors_low() {
            v.zip_mut_with(&exact(low), |high, low| *high = &*high + low);
        }
        assert_orthonormal(&v, &exact(b.view()), share, &format!("seed {seed}"));
    }
}

#[test]
fn the_products_are_not_rounded() {
    // det(AB) = det(A)·det(B) = 9·2⁻¹⁰⁰, which any rounding of AB would swamp.
    let (a, b) = (
        array![[1.0, 1.0], [1.0, 1.0 + pow2(-50)]],
        array![[9.0, 3.0], [3.0, 1.0 + pow2(-50)]],
    );
    for (form, scale) in FORMS[1..]
        .iter()
        .flat_map(|&form| [0, 500, -500].map(|e| (form, pow2(e))))
    {
        let found = Solver::new()
            .solve_definite(&(&a / scale), &(&b * scale), form)
            .unwrap();
        let determinant = found.values()[0] * found.values()[1];
        assert!(
            (determinant / (9.0 * pow2(-100)) - 1.0).abs() <= 4.0 * UNIT,
            "{form:?}, {scale:e}"
        );
    }
}

#[test]
fn the_left_vectors_of_one_product_are_the_right_ones_of_the_other() {
    let [a, b] = random_pencil(5, 3.0, 1);
    let solver = Solver::new().left_vectors(true);
    let [pencil, ab, ba] = FORMS.map(|form| solver.solve_definite_in_full(&a, &b, form).unwrap());
    assert_eq!(pencil.values(), eig_pencil(&a, &b).unwrap().values());
    for (left, right) in [(&pencil, &pencil), (&ab, &ba), (&ba, &ab)] {
        assert_eq!(left.left_vectors().unwrap(), right.vectors());
    }
}

#[test]
fn bad_input_is_named() {
    let (good, lopsided) = (Array2::eye(2), array![[1.0, 0.5], [0.0, 1.0]]);
    for (a, b, name) in [
        (&lopsided, &good, "A is not"),
        (&good, &lopsided, "B is not"),
    ] {
        let error = eigh_pencil(a, b).unwrap_err();
        assert!(
            matches!(error.kind(), ErrorKind::NotHermitian { .. })
                && error.to_string().starts_with(name)
        );
    }
    for b in [
        array![[1.0, 0.0], [0.0, 0.0]],
        array![[5e-324, 1e308], [1e308, 5e-324]],
    ] {
        assert_eq!(
            *eigh_pencil(&good, &b).unwrap_err().kind(),
            ErrorKind::NotDefinite
        );
    }
    let empty = Array2::<f64>::eye(0);
    assert!(eigh_pencil(&empty, &empty).unwrap().values().is_empty());
}
