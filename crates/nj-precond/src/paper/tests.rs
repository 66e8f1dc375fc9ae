use ndarray::array;
use nj_core::StoppingRule;
use nj_dense::Tuning;
use nj_dense::float::UNIT;
use nj_gallery::{Planted, cyclic_shift, random_complex, tridiagonal};

use super::*;

const PRECONDITIONERS: [Preconditioner; 3] = [
    Preconditioner::Eig,
    Preconditioner::Schur,
    Preconditioner::Qr,
];

fn with(preconditioner: Preconditioner) -> Method {
    Method::new().preconditioner(preconditioner)
}

#[test]
fn the_ends_of_the_range_lose_nothing() {
    let values = [1.0, 2.0, 4.0, 7.0].map(|x| c64::new(x, 8.0 - x));
    for scale in [-1066, -1000, 0, 1018] {
        let known = Planted::new(1)
            .values(values)
            .scale(scale)
            .complex()
            .unwrap();
        for preconditioner in PRECONDITIONERS.into_iter().chain([Preconditioner::None]) {
            let found = with(preconditioner).solve(known.matrix().view()).unwrap();
            for exact in known.values() {
                let close = |value: &c64| (value - exact).norm() <= 8.0 * UNIT * exact.norm();
                assert!(
                    found.values().iter().any(close),
                    "{preconditioner:?} at 2^{scale}"
                );
            }
        }
    }
    let beyond = Array2::from_elem((2, 2), c64::from(f64::MAX));
    assert_eq!(
        Method::new().solve(beyond.view()).unwrap_err(),
        Failure::Overflow
    );
}

#[test]
fn the_history_and_the_absolute_rule_use_the_callers_scale() {
    let tiny = array![[1e-20, 3e-20], [4e-20, 2e-20]].mapv(c64::from);
    let method =
        with(Preconditioner::None).jacobi(Jacobi::new().stopping_rule(StoppingRule::Absolute));
    let found = method.solve(tiny.view()).unwrap();
    assert_eq!(
        (found.run().cycles(), found.run().history()[0].eta()),
        (0, 4e-20)
    );
}

#[test]
fn trivial_matrices_need_no_cycle() {
    for a in [
        Array2::zeros((0, 0)),
        Array2::zeros((3, 3)),
        random_complex(1, 1),
        Array2::eye(4),
    ] {
        for preconditioner in PRECONDITIONERS {
            let found = with(preconditioner)
                .low_precision(LowPrecision::Half)
                .solve(a.view())
                .unwrap();
            assert_eq!((found.values(), found.run().cycles()), (a.diag(), 0));
        }
    }
}

#[test]
fn qr_takes_more_iterations_only_if_the_count_is_left_open() {
    let (a, qr) = (tridiagonal(100, 1), with(Preconditioner::Qr));
    assert!(qr.solve(a.view()).unwrap().qr_iterations() > Some(100));
    assert!(matches!(
        qr.clone().qr_iterations(100).solve(a.view()),
        Err(Failure::Diverged(_))
    ));
    assert_eq!(
        qr.solve(random_complex(30, 1).view())
            .unwrap()
            .qr_iterations(),
        Some(30)
    );
}

#[test]
fn every_preconditioner_mends_the_cyclic_shift() {
    let a = cyclic_shift(4);
    assert!(matches!(
        with(Preconditioner::None).solve(a.view()),
        Err(Failure::Stalled(_))
    ));
    for preconditioner in PRECONDITIONERS {
        let found = with(preconditioner).vectors(false).solve(a.view()).unwrap();
        assert!(found.vectors().is_none());
        for root in [c64::ONE, c64::I, -c64::ONE, -c64::I] {
            assert!(
                found
                    .values()
                    .iter()
                    .any(|value| (value - root).norm() < 4.0 * UNIT)
            );
        }
    }
}

#[test]
fn a_jordan_block_is_a_failure() {
    let a = Array2::from_shape_fn((9, 9), |(i, j)| c64::from(f64::from(j == i || j == i + 1)));
    assert_eq!(
        Method::new().solve(a.view()).unwrap_err(),
        Failure::SingularPreconditioner
    );
    assert!(matches!(
        with(Preconditioner::Schur).solve(a.view()),
        Err(Failure::Stalled(_))
    ));
}

fn solve_in(method: &Method, a: &Array2<c64>, exec: &Exec) -> Result<Decomposition, Failure> {
    method.solve_in(a.view(), &mut |_, _| ControlFlow::Continue(()), exec)
}

#[test]
fn the_products_use_the_threads_of_the_solve_and_give_the_same_result() {
    let (a, method) = (random_complex(40, 1), Method::new());
    let [one, three] = [1, 3].map(|threads| Exec::new(threads, Tuning::lowered()));
    let [alone, shared] = [&one, &three].map(|exec| solve_in(&method, &a, exec).unwrap());
    assert!(three.paths().contains(nj_dense::Path::SharedColumns));
    assert_eq!(
        (alone.values(), alone.vectors()),
        (shared.values(), shared.vectors())
    );
}

#[test]
fn a_halt_at_any_stage_is_a_cancellation() {
    let a = random_complex(24, 1);
    for method in PRECONDITIONERS.map(with) {
        let whole = Exec::default();
        solve_in(&method, &a, &whole).unwrap();
        for limit in (0..whole.work()).step_by(whole.work() as usize / 50) {
            let (exec, mut failure) = (Exec::default(), None);
            let finished = exec.within(limit, || {
                failure = solve_in(&method, &a, &exec).err();
                Ok(())
            });
            assert_eq!((finished, failure), (Ok(None), Some(Failure::Cancelled)));
        }
    }
}

#[test]
fn small_eigenvalues_keep_their_last_bit_beside_large_ones() {
    let values = (0..16).map(|k| c64::new(3.0, f64::from(k)) * pow2(-k));
    let known = Planted::new(1).values(values).complex().unwrap();
    for low_words in [false, true] {
        let found = Method::new()
            .low_words(low_words)
            .solve(known.matrix().view())
            .unwrap();
        for exact in known.values() {
            let mut words = found.values().into_iter().zip(found.low_words());
            assert!(words.any(|(hi, lo)| (hi - exact + lo).norm() <= UNIT / 128.0 * exact.norm()));
        }
    }
}

#[test]
fn doing_without_low_words_saves_work_and_changes_no_value_noticeably() {
    let a = random_complex(150, 1);
    let [(quick, less), (full, more)] = [false, true].map(|low_words| {
        let exec = Exec::default();
        (
            solve_in(&Method::new().low_words(low_words), &a, &exec).unwrap(),
            exec.work(),
        )
    });
    assert!(less < more);
    let differences = (quick.values - &full.values) + (quick.low_words - full.low_words);
    for (difference, value) in differences.iter().zip(full.values) {
        assert!(difference.norm() <= UNIT / 32.0 * value.norm());
    }
}
