//! One test for each kind of matrix that defeats LAPACK, against closed forms.

use naive_jacobi::{Eigen, Route, Solver, c64, eig};
use ndarray::{Array2, array};
use nj_gallery::{Planted, Spectrum, known_complex, known_real};
use nj_tests::checks::{Checks, Truth, exact, left_residual_ratio, residual_ratio};
use twofloat::TwoFloat;

fn solved(a: &Array2<impl Into<c64> + Copy>, truth: &[Truth]) -> Eigen {
    let a = a.mapv(Into::into);
    let found = Solver::new().left_vectors(true).solve(&a).unwrap();
    let checks = Checks::new(a.view(), &found, truth);
    assert!(
        found.report().converged()
            && checks.is_bounded
            && checks.value <= 1.0
            && checks.tight <= 1.0,
        "{checks:?}"
    );
    assert!(residual_ratio(a.view(), found.values(), found.vectors()) < 20.0);
    assert!(left_residual_ratio(a.view(), &found).unwrap() < 20.0);
    found
}

fn from_entries(n: usize, entry: impl Fn(usize, usize) -> f64) -> Array2<f64> {
    Array2::from_shape_fn((n, n), |(i, j)| entry(i, j))
}

/// Kac's matrix has the eigenvalues 1 − n, 3 − n, …, n − 1 under any diagonal similarity.
fn kac_chain(n: usize, skew: f64) -> (Array2<f64>, Vec<Truth>) {
    let entry = |i, j| {
        if j == i + 1 {
            j as f64 * skew
        } else if i == j + 1 {
            (n - i) as f64 / skew
        } else {
            0.0
        }
    };
    (
        from_entries(n, entry),
        exact((0..n).map(|k| (2 * k + 1) as f64 - n as f64)),
    )
}

#[test]
fn balancing_makes_a_skin_effect_chain_easy() {
    for skew in [1.0, 4.0, 2f64.powi(40)] {
        let (a, truth) = kac_chain(120, skew);
        let found = solved(&a, &truth);
        assert_eq!(
            (found.report().route(), found.report().cycles()),
            (Route::Double, 1)
        );
    }
}

#[test]
fn a_one_way_cycle_with_a_tiny_link() {
    let a = from_entries(4, |i, j| {
        if j == i + 1 {
            1.0
        } else if (i, j) == (3, 0) {
            2f64.powi(-1000)
        } else {
            0.0
        }
    });
    solved(
        &a,
        &exact([c64::ONE, c64::I, -c64::ONE, -c64::I].map(|root| root * 2f64.powi(-250))),
    );
}

#[test]
fn a_companion_matrix_of_integer_roots() {
    let n = 17;
    let mut coefficients = vec![1.0];
    for root in 1..=n {
        coefficients.push(0.0);
        (1..=root)
            .rev()
            .for_each(|k| coefficients[k] -= root as f64 * coefficients[k - 1]);
    }
    let a = from_entries(n, |i, j| {
        if i == 0 {
            -coefficients[j + 1]
        } else {
            f64::from(i == j + 1)
        }
    });
    solved(&a, &exact((1..=n).map(|root| root as f64)));
}

#[test]
fn a_tiny_eigenvalue_is_not_taken_for_zero() {
    // The determinant is −t², the trace 0, and the sum of the 2×2 minors −1 − t².
    for e in [30, 120, 400] {
        let t = 2f64.powi(-e);
        let a = array![
            [0.0, 1.0, 0.0, 0.0],
            [1.0, 0.0, t, 0.0],
            [0.0, 0.0, 0.0, t],
            [0.0, 0.0, t, 0.0]
        ];
        solved(&a, &exact([-1.0, -t, t, 1.0]));
        // An SSH chain of three cells with weak ends: its edge modes are ±t³ to first order.
        let chain = from_entries(6, |i, j| {
            if i.abs_diff(j) == 1 {
                if i.min(j) % 2 == 0 { t.sqrt() } else { 1.0 }
            } else {
                0.0
            }
        });
        let found = eig(&chain).unwrap();
        assert!(
            found.is_last_bit()
                && (found.values()[3].re / (t * t.sqrt()) - 1.0).abs() <= 2.0 * t + f64::EPSILON
        );
    }
}

#[test]
fn a_stiff_generator_has_an_exact_zero_and_its_slow_rate() {
    // Two independent switches: the rates of the pair are the sums of theirs.
    let (fast, slow) = (2f64.powi(20), 2f64.powi(-30));
    let rate = |i: usize, j: usize| [-fast - slow, fast, slow, 0.0][i ^ j];
    let found = solved(
        &from_entries(4, rate),
        &exact([0.0, -2.0 * slow, -2.0 * fast, -2.0 * (fast + slow)]),
    );
    assert_eq!(found.values()[3], c64::ZERO);
}

#[test]
fn a_hidden_jordan_block_is_one_cluster_with_its_mean() {
    for (size, value) in [(2, 3.0), (5, 0.0), (12, -1.0), (40, 2.0)] {
        let known = Planted::new(1)
            .jordan_block(value, size)
            .values([7.0, -8.0])
            .real()
            .unwrap();
        let found = solved(known.matrix(), &exact(known.values().iter().copied()));
        let [cluster] = found.clusters() else {
            panic!("{:?}", found.clusters())
        };
        assert_eq!(cluster.members(), Vec::from_iter(1..=size));
        assert!(!found.vectors_form_basis() && found.condition_numbers()[1].is_infinite());
        assert_eq!((found.cluster_of(0), found.cluster_of(1)), (None, Some(0)));
    }
}

#[test]
fn a_long_triangular_jordan_block_is_exact() {
    let found = solved(
        &from_entries(80, |i, j| f64::from(i == j || i + 1 == j)),
        &exact([1.0; 80]),
    );
    assert!(found.error_bounds().iter().all(|&bound| bound == 0.0) && !found.vectors_form_basis());
}

#[test]
fn repeated_eigenvalues_get_independent_biorthogonal_vectors() {
    let hidden = known_real(Spectrum::Repeated, 24, 1);
    let rank_one = (
        from_entries(30, |_, _| 1.0),
        exact((0..30).map(|k| if k == 0 { 30.0 } else { 0.0 })),
    );
    let reducible = (
        array![[2.0, 1.0, -1.0], [0.0, 1.0, 1.0], [0.0, 0.0, 2.0]],
        exact([1.0, 2.0, 2.0]),
    );
    for (a, truth) in [
        (
            hidden.matrix().clone(),
            exact(hidden.values().iter().copied()),
        ),
        rank_one,
        reducible,
    ] {
        let found = solved(&a, &truth);
        assert!(!found.clusters().is_empty() && found.vectors_form_basis() && found.is_last_bit());
        let overlaps = found
            .left_vectors()
            .unwrap()
            .t()
            .mapv(|z| z.conj())
            .dot(&found.vectors());
        for ((i, j), overlap) in overlaps.indexed_iter() {
            assert!(
                if i == j {
                    overlap.norm() > 1e-4
                } else {
                    overlap.norm() < 1e-14
                },
                "({i}, {j}): {overlap}"
            );
        }
    }
}

#[test]
fn a_dense_matrix_too_sensitive_for_double_double_takes_a_multiword_basis() {
    // An orthogonal similarity that is exact hides the chain from balancing.
    let (chain, truth) = kac_chain(64, 16.0);
    let reflection = from_entries(64, |i, j| f64::from(i == j) - 1.0 / 32.0);
    let found = solved(&reflection.dot(&chain).dot(&reflection), &truth);
    assert!(found.report().route() == Route::Multiword && found.report().precision_bits() >= 200);
}

#[test]
fn every_kind_of_spectrum_at_orders_that_reach_the_blocked_code() {
    for (seed, &kind) in Spectrum::ALL.iter().enumerate() {
        let n = if kind == Spectrum::Defective { 76 } else { 130 };
        let (real, complex) = (
            known_real(kind, n, seed as u64),
            known_complex(kind, n, seed as u64),
        );
        solved(real.matrix(), &exact(real.values().iter().copied()));
        solved(complex.matrix(), &exact(complex.values().iter().copied()));
    }
}

#[test]
fn entries_at_both_ends_of_the_range() {
    let (huge, tiny) = (f64::MAX / 4.0, 5e-324);
    solved(
        &array![[huge, huge], [huge, huge]],
        &exact([0.0, 2.0 * huge]),
    );
    solved(
        &array![[2.0 * tiny, tiny], [tiny, 2.0 * tiny]],
        &exact([tiny, 3.0 * tiny]),
    );
    solved(
        &array![[0.0, 2f64.powi(1022)], [2f64.powi(-1022), 0.0]],
        &exact([-1.0, 1.0]),
    );
    solved(&array![[huge, 1.0], [0.0, tiny]], &exact([huge, tiny]));
}

#[test]
fn extended_vectors_have_thirty_digits() {
    let reducible = array![[0.0, 2.0, 1.0], [1.0, 0.0, 3.0], [0.0, 0.0, 0.3]];
    for a in [nj_gallery::random_real(50, 1), reducible] {
        let found = Solver::new().extended(true).solve(&a).unwrap();
        let join = |hi: c64, lo: c64| {
            naive_jacobi::num_complex::Complex::new(
                TwoFloat::new_add(hi.re, lo.re),
                TwoFloat::new_add(hi.im, lo.im),
            )
        };
        let v = |i: usize, k: usize| {
            join(
                found.vectors()[[i, k]],
                found.vectors_low().unwrap()[[i, k]],
            )
        };
        for k in 0..a.nrows() {
            let value = join(found.values()[k], found.values_low().unwrap()[k]);
            let length =
                (0..a.nrows()).fold(TwoFloat::from(-1.0), |sum, i| sum + v(i, k).norm_sqr());
            assert!(length.hi().abs() < 1e-30);
            for i in 0..a.nrows() {
                let residual = (0..a.nrows()).fold(-value * v(i, k), |sum, j| {
                    sum + v(j, k) * TwoFloat::from(a[[i, j]])
                });
                assert!(
                    residual.re.hi().hypot(residual.im.hi()) < 1e-30,
                    "{residual:?}"
                );
            }
        }
    }
}

#[test]
fn condition_numbers_are_those_of_the_callers_matrix() {
    // Both eigenvalues of [0 b; c 0] have the condition number (|b| + |c|) / 2√|bc|.
    for (b, c) in [(1.0, 1.0), (4.0, -1.0), (1e12, 1e-12)] {
        let expected = (b + f64::abs(c)) / (2.0 * f64::abs(b * c).sqrt());
        assert!(
            eig(&array![[0.0, b], [c, 0.0]])
                .unwrap()
                .condition_numbers()
                .iter()
                .all(|found| (found / expected - 1.0).abs() < 1e-12)
        );
    }
    let triangle = eig(&array![[1.0, 4.0], [0.0, 4.0]]).unwrap();
    assert!(
        triangle
            .condition_numbers()
            .iter()
            .all(|found| (found - 5.0 / 3.0).abs() < 1e-14)
    );
}
