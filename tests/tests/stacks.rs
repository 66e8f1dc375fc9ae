//! Small matrices in SIMD lanes. `NJ_CASES` sets the number of generated stacks.

use naive_jacobi::{Eigen, ErrorKind, Solver, c64};
use ndarray::{Array1, Array2, Array3, ArrayView2, Axis, array};
use nj_dense::float::pow2;
use nj_dense::{Path, Tuning};
use nj_gallery::Draw;
use nj_tests::checks::is_closed_under_conjugation;
use nj_tests::planted::{Family, Planted, planted};
use nj_tests::verdict::{Fault, Matched};
use std::ops::ControlFlow;

/// More than the lanes of any processor, and no multiple of them.
const STACK: usize = 11;

fn is_from_lanes(found: &Eigen) -> bool {
    found.report().paths().contains(Path::Lanes)
}

fn adjoint(a: &Array2<c64>) -> Array2<c64> {
    a.t().mapv(|z| z.conj())
}

/// Random, Hermitian, nearly multiple, nearly singular, nearly defective, graded, or of small integers.
fn matrix(kind: u64, n: usize, draw: &mut Draw) -> Array2<c64> {
    let imaginary = draw.below(2) as f64;
    let a = draw
        .matrix(n, Draw::complex_normal)
        .mapv(|z| c64::new(z.re, imaginary * z.im));
    let hermitian = |a: Array2<c64>| &a + adjoint(&a);
    let x = a.column(0).insert_axis(Axis(1)).to_owned();
    let small = pow2(-(draw.below(60) as i32));
    let a = match kind {
        0 => a,
        1 => hermitian(a),
        2 => hermitian(x.dot(&adjoint(&x)) + Array2::<c64>::eye(n)),
        3 => hermitian(x.dot(&adjoint(&x)) + a.mapv(|z| z * small)),
        4 => Array2::from_shape_fn((n, n), |(i, j)| {
            a[[i, j]] * small + f64::from(j == i || j == i + 1)
        }),
        5 => Array2::from_shape_fn((n, n), |(i, j)| {
            a[[i, j]] * small.powf((i + 2 * j) as f64 / n as f64)
        }),
        _ => a.mapv(|z| c64::new(z.re.round(), z.im.round())),
    };
    let power = pow2(draw.below(161) as i32 - 80);
    a.mapv(|z| z * power)
}

/// Holds a result of the lanes against 29 digits, which come from another method and another proof.
fn check(a: ArrayView2<c64>, found: &Eigen, unit: f64) -> Result<(), Fault> {
    let fine = Solver::new()
        .extended(true)
        .solve(&a)
        .map_err(|error| error.to_string())?;
    let (low, low_vectors) = (fine.values_low().unwrap(), fine.vectors_low().unwrap());
    assert!(!is_from_lanes(&fine) && found.report().vectors_converged());
    for (k, value) in found.values().iter().enumerate() {
        let error = |j: usize| (value - fine.values()[j] - low[j]).norm() - fine.error_bounds()[j];
        let bound = found.error_bounds()[k];
        let distance = |j: usize| {
            let (own, high) = (
                found.vectors().column(k).to_owned(),
                fine.vectors().column(j).to_owned(),
            );
            let overlap = high.mapv(|z| z.conj()).dot(&own);
            let phase = overlap / overlap.norm();
            let rest = own - &high * phase - &low_vectors.column(j) * phase;
            rest.iter().map(c64::norm_sqr).sum::<f64>().sqrt()
        };
        let vector_bound = found.vector_bounds()[k];
        let is_right = |j: usize| {
            error(j) <= bound
                && distance(j) <= vector_bound.min(4.0 * unit) + fine.vector_bounds()[j]
        };
        if !(0..a.nrows()).any(is_right)
            || bound > unit * value.norm()
            || vector_bound > 16.0 * unit
        {
            return Err(format!(
                "value {k}, {value:e} within {bound:e}, or its vector is wrong"
            ));
        }
    }
    let keys = found.values().mapv(|z| (z.re, z.im));
    let is_real = a.iter().all(|z| z.im == 0.0);
    if unit == f64::EPSILON && !keys.iter().is_sorted()
        || is_real && !is_closed_under_conjugation(found.values(), found.vectors())
    {
        return Err("not sorted, or not closed under conjugation".into());
    }
    Ok(())
}

fn numbers(found: &Eigen) -> impl PartialEq + use<> {
    let bounds = [
        found.error_bounds(),
        found.vector_bounds(),
        found.condition_numbers(),
    ];
    (
        found.values().to_owned(),
        found.vectors().to_owned(),
        bounds.map(|row| row.to_owned()),
    )
}

#[test]
fn a_stack_gives_each_matrix_its_own_proven_result_on_every_instruction_set() {
    let (mut faults, mut reached) = (Vec::new(), [[0; 3]; 7]);
    for seed in nj_tests::seeds(60) {
        let (draw, n) = (
            &mut Draw::new(seed),
            [2, 3, 4, 3, 5, 2, 8, 3, 4, 12, 16][seed as usize % 11],
        );
        let kinds: [u64; STACK] = std::array::from_fn(|_| draw.below(7) as u64);
        let all = kinds.map(|kind| matrix(kind, n, draw));
        let stack = Array3::from_shape_fn((STACK, n, n), |(k, i, j)| all[k][[i, j]]);
        let (is_single, archs) = (seed % 5 == 4, nj_dense::simd::available_archs());
        let tuning = Tuning {
            arch: archs[seed as usize % archs.len()],
            ..Tuning::default()
        };
        let solver = Solver::new().threads(1).single_precision(is_single);
        let results = solver.clone().tuning(tuning).solve_batch(&stack);
        for ((a, kind), found) in all.iter().zip(kinds).zip(results) {
            let found = found.unwrap();
            let words = usize::from(is_from_lanes(&found))
                * (1 + usize::from(found.report().precision_bits() > 106));
            reached[kind as usize][words] += 1;
            if words > 0 {
                assert!(
                    numbers(&found) == numbers(&solver.solve(a).unwrap()),
                    "{seed}"
                );
                let unit = if is_single {
                    f32::EPSILON.into()
                } else {
                    f64::EPSILON
                };
                faults.extend(
                    check(a.view(), &found, unit)
                        .err()
                        .map(|fault| format!("{seed}, kind {kind}: {fault}")),
                );
            }
        }
    }
    println!("by the general solver, in one word, and in two: {reached:?}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    // The lanes take nearly all random matrices and nearly multiple values, and pass some others on.
    assert!(
        reached[..3]
            .iter()
            .all(|[others, one, two]| 10 * others < one + two)
    );
    assert!(reached[2][2] > 0 && reached[4][2] > 0 && reached[6][0] > 0);
}

fn is_wholly_right(truth: &Planted, found: &Eigen) -> Result<(), Fault> {
    let matched = Matched::new(truth, found);
    matched.claims()?;
    matched.values_are_right()?;
    matched.vectors_are_right(true)?;
    matched.residuals_are_small(20.0)?;
    matched.clusters_are_right()
}

#[test]
fn planted_values_and_vectors_are_right_entry_by_entry() {
    let (families, mut reached) = ([Family::Simple, Family::General, Family::Hermitian], 0);
    for seed in nj_tests::seeds(600) {
        let truth = planted(families[seed as usize % families.len()], seed);
        if truth.values.len() > Tuning::default().lane_order {
            continue;
        }
        let found = Solver::new().solve(&truth.a).unwrap();
        if is_from_lanes(&found) {
            assert_eq!(is_wholly_right(&truth, &found), Ok(()), "{seed}");
            let both = Solver::new().left_vectors(true).solve(&truth.a).unwrap();
            assert_eq!(
                Matched::new(&truth, &both).vectors_are_right(false),
                Ok(()),
                "{seed}"
            );
            let bare = Solver::new().vectors(false).solve(&truth.a).unwrap();
            assert!(numbers(&both) == numbers(&found) && bare.values() == found.values());
            reached += 1;
        }
    }
    assert!(reached > 10, "{reached}");
}

#[test]
fn close_values_are_told_apart_and_equal_ones_are_not() {
    let signs = Array2::from_shape_fn((4, 4), |(i, j)| {
        c64::from(0.5 - f64::from((i & j).count_ones() % 2))
    });
    for gap in (10..50).map(|bits| pow2(-bits)).chain([0.0]) {
        let values = Array1::from_iter([1.0, 1.0 + gap, 1.0 - 2.0 * gap, 2.0].map(c64::from));
        let truth = Planted {
            a: (&signs * &values).dot(&signs),
            b: None,
            is_real: true,
            ratios: values.iter().map(|&z| (z, 1.0)).collect(),
            values: values.to_vec(),
            begins_chain: vec![true; 4],
            vectors: [signs.clone(), signs.clone()],
        };
        let found = Solver::new().solve(&truth.a).unwrap();
        assert_eq!(is_wholly_right(&truth, &found), Ok(()), "{gap:e}");
        assert_eq!(
            [is_from_lanes(&found), found.clusters().is_empty()],
            [gap > 0.0; 2],
            "{gap:e}"
        );
    }
}

#[test]
fn planted_roots_are_right_whatever_the_leading_coefficient() {
    let (mut reached, seeds) = (0, nj_tests::seeds(40));
    for seed in seeds.clone() {
        let (draw, degree) = (&mut Draw::new(seed), 2 + seed as usize % 6);
        let (mut stack, mut roots) = (Array2::zeros((STACK, degree + 1)), Vec::new());
        for mut row in stack.rows_mut() {
            // The product of factors βx − α, with small integers, is exact.
            let mut integer = || {
                c64::new(
                    draw.below(41) as f64 - 20.0,
                    (seed % 2) as f64 * draw.below(9) as f64,
                )
            };
            let factors =
                Vec::from_iter((0..degree).map(|_| (integer(), integer().re.abs() + 1.0)));
            row[0] = integer() + 0.5;
            for &(alpha, beta) in &factors {
                (1..=degree)
                    .rev()
                    .for_each(|k| row[k] = row[k] * beta - row[k - 1] * alpha);
                row[0] *= beta;
            }
            roots.push(factors);
        }
        let results = Solver::new().threads(1).solve_roots_batch(&stack);
        for ((row, factors), found) in stack.rows().into_iter().zip(roots).zip(results) {
            let found = found.unwrap();
            assert!(numbers(&found) == numbers(&Solver::new().solve_roots(&row).unwrap()));
            for (alpha, beta) in factors {
                let error = |z: &c64| {
                    beta.mul_add(z.re, -alpha.re)
                        .hypot(beta.mul_add(z.im, -alpha.im))
                        / beta
                };
                let is_right =
                    |(z, &bound): (&c64, &f64)| error(z) <= bound.min(f64::EPSILON * z.norm());
                assert!(
                    found
                        .values()
                        .iter()
                        .zip(found.error_bounds())
                        .any(is_right),
                    "{seed}"
                );
            }
            reached += usize::from(is_from_lanes(&found));
        }
    }
    assert!(2 * reached > STACK * seeds.count(), "{reached}");
}

#[test]
fn single_precision_is_rounded_once_and_a_true_tie_stays_in_its_lane() {
    // The larger eigenvalue is the sum of a row, and 1 + 2⁻²⁴ lies halfway between two singles.
    for (excess, rounded) in [(0.0, 1.0), (pow2(-60), 1.0 + pow2(-23)), (-pow2(-60), 1.0)] {
        let link = pow2(-24) + excess;
        let solver = Solver::new().single_precision(true);
        let found = solver.solve(&array![[1.0, link], [link, 1.0]]).unwrap();
        assert_eq!(found.values()[1].re, rounded);
        assert_eq!(is_from_lanes(&found), excess == 0.0);
    }
}

#[test]
fn a_stack_takes_subsets_bad_entries_and_a_cancellation() {
    let stack = array![
        [[2.0, 1.0], [1.0, 2.0]],
        [[0.0, 1.0], [1.0, 0.0]],
        [[1.0, f64::INFINITY], [1.0, 1.0]]
    ];
    let results = Solver::new().k(1).solve_batch(&stack);
    let [Ok(plain), Ok(tied), Err(error)] = &results[..] else {
        panic!("{results:?}");
    };
    assert_eq!(plain.values(), array![c64::from(3.0)]);
    assert!(
        is_from_lanes(plain) && plain.vectors().dim() == (2, 1) && !plain.report().tie_at_cut()
    );
    assert!(tied.report().tie_at_cut());
    assert_eq!(*error.kind(), ErrorKind::NotFinite { row: 0, column: 1 });
    let cancelled = Solver::new()
        .progress(|_| ControlFlow::Break(()))
        .solve_batch(&stack);
    assert_eq!(
        *cancelled[0].as_ref().unwrap_err().kind(),
        ErrorKind::Cancelled
    );
}
