//! The promises of the public interface.

use naive_jacobi::{ErrorKind, LowPrecision, Preconditioner, Route, Solver, c64, eig, eigvals};
use ndarray::{Array2, Array3, array};
use nj_dense::Tuning;
use nj_gallery::{Spectrum, known_complex, random_complex, random_real};
use nj_tests::checks::{Checks, exact, residual_ratio};
use nj_tests::planted::{Family, planted};
use nj_tests::reference::Reference;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

fn kind<T: std::fmt::Debug>(result: Result<T, naive_jacobi::Error>) -> ErrorKind {
    result.unwrap_err().kind().clone()
}

#[test]
fn bad_input_is_named() {
    assert_eq!(
        kind(eig(&Array2::<f64>::zeros((2, 3)))),
        ErrorKind::NotSquare {
            rows: 2,
            columns: 3
        }
    );
    let error = eigvals(&array![
        [c64::ONE, c64::new(0.0, f64::INFINITY)],
        [c64::ONE, c64::ONE]
    ])
    .unwrap_err();
    assert_eq!(*error.kind(), ErrorKind::NotFinite { row: 0, column: 1 });
    assert!(error.to_string().contains("row 0, column 1"));
    assert_eq!(
        kind(eig(&Array2::from_elem((2, 2), f64::MAX))),
        ErrorKind::Overflow
    );
    let a = random_real(3, 1);
    assert_eq!(
        kind(Solver::new().refine(&a, &random_real(2, 1))),
        ErrorKind::GuessShape {
            rows: 2,
            columns: 2
        }
    );
    assert_eq!(
        kind(
            Solver::new()
                .preconditioner(Preconditioner::Auto)
                .low_precision(LowPrecision::Half)
                .solve(&a)
        ),
        ErrorKind::InvalidOption
    );
}

#[test]
fn orders_zero_and_one_work_by_every_method() {
    use Preconditioner::{Auto, Eig, None, Qr, Schur};
    for solver in [Auto, None, Eig, Schur, Qr].map(|method| {
        Solver::new()
            .preconditioner(method)
            .left_vectors(true)
            .extended(true)
    }) {
        let empty = solver.solve(&Array2::<f64>::zeros((0, 0))).unwrap();
        assert!(
            empty.values().is_empty() && empty.vectors().is_empty() && empty.report().converged()
        );
        let one = solver.solve(&array![[c64::new(-2.0, 0.5)]]).unwrap();
        assert_eq!(
            (one.values()[0], one.vectors()[[0, 0]]),
            (c64::new(-2.0, 0.5), c64::ONE)
        );
    }
}

#[test]
fn random_matrices_are_certified_in_one_pass_from_single_precision() {
    for a in [random_complex(150, 1), random_real(150, 1).mapv(c64::from)] {
        let found = eig(&a).unwrap();
        assert_eq!(
            (found.report().route(), found.report().cycles()),
            (Route::Single, 1)
        );
        let errors = Reference::of(a.view()).differences(found.values());
        assert!(
            found.is_last_bit()
                && errors
                    .iter()
                    .all(|(value, error)| error.norm() <= value.norm() * f64::EPSILON / 2.0)
        );
        assert!(residual_ratio(a.view(), found.values(), found.vectors()) < 1.0);
        assert!(
            found
                .values()
                .windows(2)
                .into_iter()
                .all(|pair| (pair[0].re, pair[0].im) < (pair[1].re, pair[1].im))
        );
    }
}

#[test]
fn a_good_guess_skips_the_preconditioner_and_a_bad_one_does_no_harm() {
    for a in [random_complex(60, 2), random_real(60, 2).mapv(c64::from)] {
        let moved = &a + random_real(60, 3).mapv(|x| c64::from(1e-6 * x));
        let (before, after) = (eig(&a).unwrap(), eig(&moved).unwrap());
        let turned = &before.vectors() * &random_complex(60, 4).row(0);
        let refined = Solver::new().refine(&moved, &turned).unwrap();
        assert_eq!(
            (refined.report().route(), refined.values()),
            (Route::Guess, after.values())
        );
        for fill in [0.0, 1.0, f64::NAN] {
            assert_eq!(
                Solver::new()
                    .refine(&moved, &Array2::from_elem((60, 60), fill))
                    .unwrap()
                    .values(),
                after.values()
            );
        }
        assert_eq!(
            Solver::new()
                .refine(&moved, &Array2::<f64>::eye(60))
                .unwrap()
                .values(),
            after.values()
        );
    }
}

#[test]
fn progress_rises_to_the_order_and_can_cancel_at_any_stage() {
    let (a, seen) = (
        known_complex(Spectrum::Defective, 12, 1),
        Arc::new(Mutex::new(Vec::new())),
    );
    let log = Arc::clone(&seen);
    let watched = Solver::new().progress(move |progress| {
        log.lock().unwrap().push(progress.finished());
        ControlFlow::Continue(())
    });
    watched.solve(a.matrix()).unwrap();
    let seen = seen.lock().unwrap();
    assert!(seen.is_sorted() && seen[0] == 0 && seen.last() == Some(&12));
    for stop in 0..seen.len() {
        let calls = AtomicUsize::new(0);
        let solver = Solver::new().progress(move |_| {
            if calls.fetch_add(1, SeqCst) == stop {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        assert_eq!(kind(solver.solve(a.matrix())), ErrorKind::Cancelled);
    }
}

#[test]
fn eight_threads_solve_at_once_on_default_stacks() {
    std::thread::scope(|scope| {
        for seed in 0..8 {
            scope.spawn(move || {
                let known = known_complex(Spectrum::Simple, 140, seed);
                let method = if seed % 4 == 0 {
                    Preconditioner::Eig
                } else {
                    Preconditioner::Auto
                };
                let found = Solver::new()
                    .preconditioner(method)
                    .solve(known.matrix())
                    .unwrap();
                let checks = Checks::new(
                    known.matrix().view(),
                    &found,
                    &exact(known.values().iter().copied()),
                );
                assert!(checks.is_bounded && checks.value <= 1.0, "{checks:?}");
            });
        }
    });
}

#[test]
fn no_result_depends_on_the_number_of_threads() {
    let large = (random_complex(330, 5), Tuning::default());
    // Seven blocks of order 24 or less on the diagonal of a triangle, which start side by side.
    let mut blocks = random_complex(160, 7);
    let below = blocks
        .indexed_iter_mut()
        .filter(|((i, j), _)| i / 24 > j / 24);
    below.for_each(|(_, z)| *z = c64::ZERO);
    let real = random_real(70, 5).mapv(c64::from);
    let hermitian = |a: &Array2<c64>| a + &a.t().mapv(|z| z.conj());
    let small = [hermitian(&real), hermitian(&random_complex(70, 6)), real];
    let families = [Family::General, Family::Hermitian].into_iter();
    let hard = families.flat_map(|family| (0..12).map(move |seed| planted(family, seed).a));
    let lowered = small
        .into_iter()
        .chain(hard)
        .map(|a| (a, Tuning::lowered()));
    for (case, (a, tuning)) in lowered
        .chain([large, (blocks, Tuning::default())])
        .enumerate()
    {
        let solve = |count| {
            Solver::new()
                .tuning(tuning)
                .threads(count)
                .solve(&a)
                .unwrap()
        };
        let [one, three] = [1, 3].map(solve);
        assert_eq!(
            (one.values(), one.vectors(), one.error_bounds()),
            (three.values(), three.vectors(), three.error_bounds()),
            "case {case}"
        );
        assert_eq!(one.report().work(), three.report().work(), "case {case}");
    }
}

#[test]
fn a_batch_gives_each_matrix_its_own_result() {
    let mut stack = Array3::from_shape_fn((70, 5, 5), |(k, i, j)| random_real(5, k as u64)[[i, j]]);
    stack[[33, 2, 1]] = f64::NAN;
    let results = Solver::new().threads(2).solve_batch(&stack);
    assert_eq!(results.len(), 70);
    for (result, a) in results.into_iter().zip(stack.outer_iter()) {
        assert_eq!(
            result.map(|e| e.into_values_and_vectors()),
            eig(&a).map(|e| e.into_values_and_vectors())
        );
    }
    assert!(
        Solver::new()
            .solve_batch(&Array3::<f64>::zeros((0, 3, 3)))
            .is_empty()
    );
}

#[test]
fn every_instruction_set_certifies_the_same_values() {
    for a in [
        random_complex(7, 6),
        random_complex(90, 6),
        random_real(90, 6).mapv(c64::from),
        known_complex(Spectrum::Defective, 14, 6).into_parts().0,
    ] {
        let found: Vec<_> = nj_dense::simd::available_archs()
            .into_iter()
            .map(|arch| {
                let tuning = nj_dense::Tuning {
                    arch,
                    ..Default::default()
                };
                Solver::new()
                    .tuning(tuning)
                    .solve(&a)
                    .unwrap()
                    .values()
                    .to_owned()
            })
            .collect();
        assert!(found.iter().all(|values| values == found[0]));
    }
}
