//! The entry points of `nj-core` and `nj-precond` in a process that has set another floating-point mode.

#![cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]

use std::ops::ControlFlow;

use ndarray::Array2;
use nj_core::{CycleRecord, Extras, Jacobi, Step, quadratic_convergence_guaranteed};
use nj_gallery::{near_diagonal, random_complex, random_real};
use nj_precond::paper::{Method, Preconditioner};
use nj_precond::{c64, lapack};

mod register;

/// Checks that `run` gives the same in every mode, and leaves the mode as it was.
fn assert_independent_of_mode<R: PartialEq + std::fmt::Debug>(run: impl Fn() -> R) {
    let (usual, expected) = (register::read(), run());
    for mode in register::ODD_MODES {
        register::write(mode);
        let (found, after) = (run(), register::read());
        register::write(usual);
        assert_eq!((&found, after), (&expected, mode));
    }
}

/// Runs `solve` with an observer, and checks that this is called in the present mode.
fn observed<R>(solve: impl FnOnce(nj_core::Observer) -> R) -> R {
    let (mode, mut seen) = (register::read(), Vec::new());
    let result = solve(&mut |_: usize, _: &CycleRecord| {
        seen.push(register::read());
        ControlFlow::Continue(())
    });
    assert!(!seen.is_empty() && seen.iter().all(|&each| each == mode));
    result
}

fn subnormal(a: Array2<c64>) -> Array2<c64> {
    a * (f64::MIN_POSITIVE / 1024.0)
}

#[test]
fn the_iteration_ignores_the_callers_mode() {
    let a = near_diagonal(6, 1);
    for a in [subnormal(a.clone()), a] {
        assert_independent_of_mode(|| {
            let mut a = a.clone();
            let run = observed(|observer| {
                Jacobi::new().run(a.view_mut(), Extras::new().observer(observer))
            });
            (run, a)
        });
        assert_independent_of_mode(|| Step::new([[a[[0, 0]], a[[0, 1]]], [a[[1, 0]], a[[1, 1]]]]));
    }
    assert_independent_of_mode(|| quadratic_convergence_guaranteed(2, 0.0, f64::from_bits(1)));
}

#[test]
fn the_papers_methods_ignore_the_callers_mode() {
    for a in [random_complex(6, 1), subnormal(random_complex(6, 1))] {
        for preconditioner in [
            Preconditioner::Eig,
            Preconditioner::Schur,
            Preconditioner::Qr,
        ] {
            let method = Method::new().preconditioner(preconditioner);
            assert_independent_of_mode(|| {
                let found = observed(|observer| method.solve_observed(a.view(), observer)).unwrap();
                let start = method.precondition(a.view()).unwrap();
                (
                    found.values().to_owned(),
                    found.vectors().unwrap().to_owned(),
                    start.matrix().to_owned(),
                )
            });
        }
    }
}

#[test]
fn lapack_ignores_the_callers_mode() {
    let (a, b) = (random_real(6, 1), random_real(6, 2));
    assert_independent_of_mode(|| {
        (
            lapack::eig_f64(a.view()),
            lapack::qz_f64(a.view(), b.view(), true),
        )
    });
    let (a, b) = (random_complex(6, 1), random_complex(6, 2));
    assert_independent_of_mode(|| {
        (
            lapack::eig_c64(a.view()),
            lapack::qz_c64(a.view(), b.view(), true),
        )
    });
}
