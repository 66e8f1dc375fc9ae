//! The solver in other people's processes: odd floating-point modes, callbacks and ending threads.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};

use naive_jacobi::{ErrorKind, Progress, Solver, Stage};
use ndarray::Array2;
use nj_dense::Tuning;
use nj_gallery::{Spectrum, known_real, random_real};

/// A solver that uses helper threads, and reports inside stages, on small matrices too.
fn solver() -> Solver {
    Solver::new().tuning(Tuning::lowered()).threads(2)
}

/// The whole of a result with its work count, in digits that read back exactly.
fn fingerprint(solver: &Solver, a: &Array2<f64>) -> String {
    format!("{:?}", solver.solve(a).unwrap())
}

fn reports(a: &Array2<f64>) -> Vec<Progress> {
    let (sender, receiver) = mpsc::channel();
    let watched = solver().progress(move |progress| {
        sender.send(*progress).unwrap();
        ControlFlow::Continue(())
    });
    watched.solve(a).unwrap();
    receiver.try_iter().collect()
}

#[test]
fn a_solve_inside_a_callback_disturbs_neither() {
    let (outer, inner) = (random_real(16, 1), random_real(12, 2));
    let expected = fingerprint(&solver(), &inner);
    let nesting = solver().progress(move |_| {
        assert_eq!(fingerprint(&solver(), &inner), expected);
        ControlFlow::Continue(())
    });
    assert_eq!(
        fingerprint(&nesting, &outer),
        fingerprint(&solver(), &outer)
    );
}

#[test]
fn a_solve_while_the_thread_ends_is_like_any_other() {
    static RESULTS: Mutex<Vec<String>> = Mutex::new(Vec::new());
    fn solve() {
        let a = known_real(Spectrum::Defective, 20, 1).into_parts().0;
        RESULTS.lock().unwrap().push(fingerprint(&solver(), &a));
    }
    struct SolveOnDrop;
    impl Drop for SolveOnDrop {
        fn drop(&mut self) {
            solve();
        }
    }
    thread_local! {
        static EARLY: SolveOnDrop = const { SolveOnDrop };
        static LATE: SolveOnDrop = const { SolveOnDrop };
    }
    // In either order of destruction, one of the two outlives what the library keeps for the thread.
    let thread = std::thread::spawn(|| {
        EARLY.with(|_| ());
        solve();
        LATE.with(|_| ());
    });
    thread.join().unwrap();
    let results = RESULTS.lock().unwrap();
    assert_eq!(results[1..], [results[0].as_str(); 2]);
}

#[test]
fn any_report_can_cancel_and_is_then_the_last() {
    let defective = known_real(Spectrum::Defective, 12, 1).into_parts().0;
    for a in [random_real(24, 1), defective] {
        for last in 0..reports(&a).len() {
            let calls = Arc::new(AtomicUsize::new(0));
            let counter = Arc::clone(&calls);
            let cancelling = solver().progress(move |_| {
                if counter.fetch_add(1, Ordering::Relaxed) == last {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            });
            let outcome = cancelling.solve(&a).map(drop);
            let kind = outcome.as_ref().map_err(|error| error.kind());
            assert_eq!(kind, Err(&ErrorKind::Cancelled), "report {last}");
            assert_eq!(calls.load(Ordering::Relaxed), last + 1);
        }
    }
}

#[test]
fn progress_moves_inside_the_stages_of_one_pass() {
    const ORDER: usize = 48;
    let reports = reports(&random_real(ORDER, 1));
    for stage in [Stage::Preconditioning, Stage::Similarity] {
        assert!(reports.iter().filter(|p| p.stage() == stage).count() > 2);
    }
    let mut finished = Vec::from_iter(reports.iter().map(Progress::finished));
    finished.dedup();
    assert!(finished.is_sorted() && finished.len() > 5, "{finished:?}");
    assert_eq!((finished[0], finished[finished.len() - 1]), (0, ORDER));
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[path = "../../crates/nj-precond/tests/register/mod.rs"]
mod register;

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod float_mode {
    use super::*;
    use naive_jacobi::{eigh, polyeig, roots};
    use ndarray::{Axis, stack};
    use register::{ODD_MODES, read, write};
    use std::panic::{AssertUnwindSafe, catch_unwind};

    fn assert_independent_of_mode<R: std::fmt::Debug>(run: impl Fn() -> R) {
        let (usual, expected) = (read(), format!("{:?}", run()));
        for mode in ODD_MODES {
            write(mode);
            let (found, after) = (run(), read());
            write(usual);
            assert_eq!((&format!("{found:?}"), after), (&expected, mode));
        }
    }

    #[test]
    fn every_entry_point_gives_the_same_bits_and_restores_the_mode() {
        let (dense, b) = (random_real(20, 1), random_real(20, 2));
        let defective = known_real(Spectrum::Defective, 20, 1).into_parts().0;
        for a in [&dense * 1e-310, dense, defective] {
            let (symmetric, batch) = (&a + &a.t(), stack![Axis(0), a, b]);
            let coefficients = [a.clone(), b.clone()];
            assert_independent_of_mode(|| {
                let found = solver().left_vectors(true).solve(&a).unwrap();
                let refined = solver().refine(&a, &found.vectors());
                (found.correct_digits(), found.is_last_bit(), found, refined)
            });
            assert_independent_of_mode(|| solver().solve_batch(&batch));
            assert_independent_of_mode(|| solver().solve_pencil(&a, &b));
            assert_independent_of_mode(|| eigh(&symmetric));
            assert_independent_of_mode(|| roots(&a.row(0)));
            assert_independent_of_mode(|| polyeig(&coefficients));
        }
    }

    #[test]
    fn a_callback_runs_in_the_callers_mode_which_outlasts_its_panic() {
        let (a, usual) = (random_real(12, 1), read());
        for mode in ODD_MODES {
            let (sender, receiver) = mpsc::channel();
            let panicking = solver().progress(move |progress| {
                sender.send(read()).unwrap();
                assert_ne!(progress.stage(), Stage::Bounding);
                ControlFlow::Continue(())
            });
            write(mode);
            let outcome = catch_unwind(AssertUnwindSafe(|| panicking.solve(&a)));
            let after = read();
            write(usual);
            assert!(outcome.is_err() && after == mode);
            assert!(receiver.try_iter().all(|seen| seen == mode));
        }
    }
}
