use std::ops::ControlFlow;

use ndarray::{Array1, Array2, ShapeBuilder, array, s};
use nj_dense::simd::available_archs;
use nj_dense::{Exec, Tuning};
use pulp::Arch;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::*;

/// Diagonal 1, 2, …, n with entries up to `size` around it.
fn sample(n: usize, size: f64) -> Array2<c64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(n as u64);
    Array2::from_shape_fn((n, n), |(i, j)| {
        let noise = c64::new(rng.random_range(-size..size), rng.random_range(-size..size));
        if i == j {
            noise + (i + 1) as f64
        } else {
            noise
        }
    })
}

fn distance(a: &Array2<c64>, b: &Array2<c64>) -> f64 {
    (a - b).iter().map(|z| z.norm_sqr()).sum::<f64>().sqrt()
}

fn orders(n: usize) -> [PivotOrder; 4] {
    let mut scrambled = PivotOrder::RowWise.pairs(n).unwrap();
    scrambled.sort_by_key(|&(p, q)| (p * 7919 + q * 104_729) % 101);
    let own = PivotOrder::cyclic(n, scrambled).unwrap();
    [
        PivotOrder::RowWise,
        PivotOrder::ColumnWise,
        PivotOrder::RoundRobin,
        own,
    ]
}

fn one_cycle(arch: Arch, order: &PivotOrder, a: &Array2<c64>) -> (Array2<c64>, Array2<c64>) {
    let (mut a, mut v) = (a.clone(), Array2::eye(a.nrows()));
    let jacobi = Jacobi::new().pivot_order(order.clone()).max_cycles(1);
    jacobi
        .run_in(
            a.view_mut(),
            Extras::new().vectors(v.view_mut()),
            &Exec::on(arch),
        )
        .unwrap();
    (a, v)
}

fn outcome(mut a: Array2<c64>) -> Outcome {
    Jacobi::new()
        .run(a.view_mut(), Extras::new())
        .unwrap()
        .outcome()
}

#[test]
fn a_batched_cycle_is_the_steps_one_by_one() {
    for n in [2, 3, 16, 17, 33, 50] {
        for order in orders(n) {
            let mut a = sample(n, 0.1);
            let (batched, batched_v) = one_cycle(Arch::new(), &order, &a);
            let mut v = Array2::<c64>::eye(n);
            for (p, q) in order.pairs(n).unwrap() {
                let step = Step::new([[a[[p, p]], a[[p, q]]], [a[[q, p]], a[[q, q]]]]).unwrap();
                for (to, from, factor) in [(q, p, step.x()), (p, q, step.y())] {
                    for matrix in [&mut a, &mut v] {
                        let column = matrix.column(from).to_owned();
                        matrix.column_mut(to).scaled_add(factor, &column);
                    }
                    let row = a.row(to).to_owned();
                    a.row_mut(from).scaled_add(-factor, &row);
                }
            }
            let roundoff = 4.0 * (n * n) as f64 * f64::EPSILON;
            assert!(distance(&a, &batched) < roundoff, "{n} {order:?}");
            assert!(distance(&v, &batched_v) < roundoff, "{n} {order:?}");
        }
    }
}

#[test]
fn every_simd_path_agrees_with_the_scalar_one() {
    for n in [5, 16, 41] {
        let a = sample(n, 0.1);
        for order in orders(n) {
            let (scalar, scalar_v) = one_cycle(Arch::Scalar, &order, &a);
            for arch in available_archs().into_iter().skip(1) {
                let (simd, simd_v) = one_cycle(arch, &order, &a);
                let roundoff = 2.0 * n as f64 * f64::EPSILON;
                assert!(distance(&scalar, &simd) < roundoff, "{arch:?}");
                assert!(distance(&scalar_v, &simd_v) < roundoff, "{arch:?}");
            }
        }
    }
}

#[test]
fn one_unfinished_pivot_is_found_in_any_tile() {
    let n = 40;
    let finished = sample(n, 1e-30);
    for (i, j) in [(0, 1), (15, 16), (16, 15), (3, 39), (39, 3), (39, 38)] {
        let mut a = finished.clone();
        a[[i, j]] = c64::new(0.0, 1e-12);
        let (after, _) = one_cycle(Arch::new(), &PivotOrder::RowWise, &a);
        assert_eq!(after[[i, j]], c64::ZERO, "({i}, {j})");
        assert_eq!(after[[20, 30]], finished[[20, 30]]);
    }
}

#[test]
fn a_halt_inside_a_cycle_leaves_a_similar_matrix() {
    let start = sample(50, 0.1);
    let (mut a, mut v) = (start.clone(), Array2::eye(50));
    let exec = Exec::new(1, Tuning::lowered()).watched_by(|_| true);
    let extras = Extras::new().vectors(v.view_mut());
    let run = Jacobi::new().run_in(a.view_mut(), extras, &exec).unwrap();
    assert_eq!((run.outcome(), run.cycles()), (Outcome::Cancelled, 0));
    assert!(a[[0, 1]] != start[[0, 1]] && a[[48, 49]] == start[[48, 49]]);
    assert!(distance(&start.dot(&v), &v.dot(&a)) < 1e-12);
}

#[test]
fn strides_do_not_matter() {
    let a = sample(19, 0.1);
    let mut expected = a.clone();
    Jacobi::new()
        .run(expected.view_mut(), Extras::new())
        .unwrap();
    let mut store = Array2::zeros((38, 57).f());
    let mut view = store.slice_mut(s![..;-2, ..;3]);
    view.assign(&a);
    Jacobi::new().run(view.view_mut(), Extras::new()).unwrap();
    assert_eq!(view, expected);
}

#[test]
fn the_step_is_exact_at_the_ends_of_the_range() {
    // The eigenvalues of [-2 3; 3 6] are -3 and 7. At the largest scale the gap overflows.
    for scale in [
        f64::from_bits(1),
        2f64.powi(-600),
        1.0,
        2f64.powi(600),
        2f64.powi(1021),
    ] {
        let mut a = array![[-2.0, 3.0], [3.0, 6.0]].mapv(|x| c64::from(x * scale));
        let run = Jacobi::new().run(a.view_mut(), Extras::new()).unwrap();
        assert_eq!(run.outcome(), Outcome::Converged);
        assert_eq!(a.diag(), array![-3.0, 7.0].mapv(|x| c64::from(x * scale)));
    }
}

#[test]
fn a_shift_survives_an_underflowing_x() {
    let (small, large) = (c64::from(2f64.powi(-700)), c64::from(2f64.powi(700)));
    let step = Step::new([[c64::ZERO, small], [large, large]]).unwrap();
    assert_eq!((step.x(), step.shift()), (c64::ZERO, small));
}

#[test]
fn diagonal_and_defective_pivots_are_skipped() {
    for block in [
        [[1.0, 0.0], [0.0, 2.0]],
        [[1.0, 5.0], [0.0, 1.0]],
        [[1.0, 0.0], [5.0, 1.0]],
        [[1.0, 1.0], [-1.0, 3.0]],
    ] {
        assert_eq!(Step::new(block.map(|row| row.map(c64::from))), None);
    }
}

#[test]
fn low_words_separate_equal_high_words() {
    let gap = 2f64.powi(-70);
    let mut a = array![[1.0, 1.0], [0.0, 1.0]].mapv(c64::from);
    let mut low = array![c64::ZERO, c64::from(gap)];
    let mut v = Array2::eye(2);
    let extras = Extras::new()
        .low_words(low.view_mut())
        .vectors(v.view_mut());
    assert_eq!(
        Jacobi::new().run(a.view_mut(), extras).unwrap().outcome(),
        Outcome::Converged
    );
    assert_eq!((low[1].re, v[[0, 1]].re), (gap, 1.0 / gap));
}

#[test]
fn outcomes_are_told_apart() {
    assert_eq!(outcome(Array2::zeros((0, 0))), Outcome::Converged);
    assert_eq!(outcome(Array2::zeros((3, 3))), Outcome::Converged);
    assert_eq!(outcome(sample(1, 1.0)), Outcome::Converged);
    assert_eq!(outcome(sample(60, 1e3)), Outcome::Diverged);
    assert_eq!(
        outcome(Array2::from_elem((3, 3), c64::new(f64::MAX, f64::MAX))),
        Outcome::Diverged
    );
    assert_eq!(
        outcome(array![[1.0, 1.0], [0.0, 1.0]].mapv(c64::from)),
        Outcome::Stalled
    );

    let run = Jacobi::new()
        .max_cycles(1)
        .run(sample(9, 0.1).view_mut(), Extras::new())
        .unwrap();
    assert_eq!((run.outcome(), run.cycles()), (Outcome::CycleLimit, 1));

    let mut stop_at_two = |cycles, _: &CycleRecord| {
        if cycles == 2 {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    };
    let run = Jacobi::new()
        .run(
            sample(9, 0.1).view_mut(),
            Extras::new().observer(&mut stop_at_two),
        )
        .unwrap();
    assert_eq!((run.outcome(), run.cycles()), (Outcome::Cancelled, 2));
}

#[test]
fn the_default_rule_finds_the_small_eigenvalues_of_a_graded_matrix() {
    let tiny = 2f64.powi(-200);
    let mut a = array![
        [1.0, 0.0, 0.0],
        [0.0, -2.0 * tiny, 3.0 * tiny],
        [0.0, 3.0 * tiny, 6.0 * tiny]
    ]
    .mapv(c64::from);
    Jacobi::new().run(a.view_mut(), Extras::new()).unwrap();
    assert_eq!(
        a.diag(),
        array![1.0, -3.0 * tiny, 7.0 * tiny].mapv(c64::from)
    );
}

#[test]
fn bad_input_is_named() {
    let run = |mut a: Array2<c64>, extras| Jacobi::new().run(a.view_mut(), extras).unwrap_err();
    assert_eq!(
        run(Array2::zeros((2, 3)), Extras::new()),
        InputError::NotSquare {
            rows: 2,
            columns: 3
        }
    );
    let nan = array![[0.0, f64::NAN], [0.0, 0.0]].mapv(c64::from);
    assert_eq!(
        run(nan, Extras::new()),
        InputError::NotFinite { row: 0, column: 1 }
    );
    let mut low = Array1::zeros(2);
    let error = run(sample(3, 1.0), Extras::new().low_words(low.view_mut()));
    assert!(matches!(
        error,
        InputError::WrongOrder { found: 2, n: 3, .. }
    ));
    let [.., for_four] = orders(4);
    let error = Jacobi::new()
        .pivot_order(for_four)
        .run(sample(3, 1.0).view_mut(), Extras::new());
    assert!(matches!(
        error,
        Err(InputError::WrongOrder { found: 4, .. })
    ));
}

#[test]
fn orders_are_validated() {
    for n in 0..12 {
        for order in orders(n) {
            assert!(PivotOrder::cyclic(n, order.pairs(n).unwrap()).is_ok());
        }
    }
    let rounds = order::rounds(10, PivotOrder::RoundRobin.pairs(10).unwrap());
    assert!(rounds.iter().all(|round| round.len() == 5));
    let error =
        |pairs: &[(usize, usize)]| PivotOrder::cyclic(3, pairs.iter().copied()).unwrap_err();
    assert!(matches!(
        error(&[(0, 1), (2, 1)]),
        PivotOrderError::OutOfRange { position: 1, .. }
    ));
    assert!(matches!(
        error(&[(0, 3)]),
        PivotOrderError::OutOfRange { position: 0, .. }
    ));
    assert!(matches!(
        error(&[(0, 1), (0, 1)]),
        PivotOrderError::Repeated { position: 1, .. }
    ));
    assert_eq!(
        error(&[(0, 1), (0, 2)]),
        PivotOrderError::Missing { pair: (1, 2) }
    );
}
