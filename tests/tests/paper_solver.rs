//! Properties of the public solver, on matrices whose spectra are known exactly.

use naive_jacobi::{Eigen, ErrorKind, Preconditioner, Solver, c64, eig, eigvals};
use ndarray::{Array2, ArrayView1, Axis, ShapeBuilder, s};
use nj_gallery::{Spectrum, cyclic_shift, known_complex, known_real, random_complex};
use nj_tests::reference::{Reference, relative_residual};
use nj_tests::{UNIT, seeded};
use proptest::prelude::*;

/// A relative error of one unit in the last place.
const LAST_BIT: f64 = 2.0 * UNIT;

/// A kind of spectrum, an order and a seed.
fn planted() -> impl Strategy<Value = (Spectrum, usize, u64)> {
    (
        prop::sample::select(Spectrum::ALL),
        1..40usize,
        any::<u64>(),
    )
}

fn error(exact: &ndarray::Array1<c64>, computed: ArrayView1<c64>) -> f64 {
    Reference::exact(exact).largest_error(computed)
}

/// The same matrix in row-major and column-major storage, backwards, and spread over a larger array.
fn layouts<T: Copy + Default>(a: &Array2<T>) -> [Array2<T>; 4] {
    let n = a.nrows();
    let mut layouts = [
        Array2::default((n, n)),
        Array2::default((n, n).f()),
        Array2::default((n, n)).slice_move(s![.., ..;-1]),
        Array2::default((2 * n, 3 * n).f()).slice_move(s![..;-2, ..;-3]),
    ];
    layouts.iter_mut().for_each(|layout| layout.assign(a));
    layouts
}

fn all_equal(results: &[Eigen]) -> bool {
    results
        .windows(2)
        .all(|pair| pair[0].values() == pair[1].values() && pair[0].vectors() == pair[1].vectors())
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn planted_complex_spectra_are_recovered((spectrum, n, seed) in planted()) {
        let (a, exact) = known_complex(spectrum, n, seed).into_parts();
        let found = eig(&a).unwrap();
        prop_assert!(error(&exact, found.values()) <= LAST_BIT);
        prop_assert!(error(&exact, eigvals(&a).unwrap().view()) <= LAST_BIT);
        if spectrum != Spectrum::Defective {
            let residual = relative_residual(a.view(), found.values(), found.vectors());
            prop_assert!(residual <= 4.0 * n as f64 * UNIT, "{residual:e}");
        }
    }

    #[test]
    fn planted_real_spectra_are_recovered((spectrum, n, seed) in planted()) {
        let (a, exact) = known_real(spectrum, n, seed).into_parts();
        prop_assert!(error(&exact, eig(&a).unwrap().values()) <= LAST_BIT);
    }

    #[test]
    fn transposition_and_permutation_keep_the_spectrum(
        order in (1..40usize).prop_flat_map(|n| Just(Vec::from_iter(0..n)).prop_shuffle()),
        seed: u64,
    ) {
        let a = random_complex(order.len(), seed);
        let reference = Reference::of(a.view());
        let permuted = a.select(Axis(0), &order).select(Axis(1), &order);
        for b in [a.view(), a.t(), permuted.view()] {
            prop_assert!(reference.largest_error(eig(&b).unwrap().values()) <= LAST_BIT);
        }
    }

    #[test]
    fn a_power_of_two_scales_the_spectrum((spectrum, n, seed) in planted(), power in -900..900) {
        let (a, exact) = known_complex(spectrum, n, seed).into_parts();
        let factor = 2f64.powi(power);
        let found = eig(&(a * factor)).unwrap();
        prop_assert!(error(&exact, (&found.values() / factor).view()) <= LAST_BIT);
    }

    #[test]
    fn every_layout_gives_the_same_answer((spectrum, n, seed) in planted()) {
        let complex = layouts(known_complex(spectrum, n, seed).matrix());
        let real = layouts(known_real(spectrum, n, seed).matrix());
        prop_assert!(all_equal(&complex.map(|a| eig(&a).unwrap())));
        prop_assert!(all_equal(&real.map(|a| eig(&a).unwrap())));
    }

    #[test]
    fn chosen_methods_recover_simple_spectra_from_any_layout(n in 1..30usize, seed: u64) {
        let (a, exact) = known_complex(Spectrum::Simple, n, seed).into_parts();
        for (preconditioner, allowed) in [
            (Preconditioner::Eig, LAST_BIT),
            (Preconditioner::Schur, LAST_BIT),
            // An unfinished QR leaves large pivots, whose steps round in working precision.
            (Preconditioner::Qr, (n * n) as f64 * LAST_BIT),
        ] {
            let solver = Solver::new().preconditioner(preconditioner);
            let results = layouts(&a).map(|a| solver.solve(&a).unwrap());
            prop_assert!(all_equal(&results));
            prop_assert!(error(&exact, results[0].values()) <= allowed, "{preconditioner:?}");
        }
    }
}

#[test]
fn auto_solves_what_algorithm_1_alone_cannot() {
    let plain = Solver::new().preconditioner(Preconditioner::None);
    let (shift, random) = (cyclic_shift(4), random_complex(100, 1));
    assert!(matches!(
        plain.solve(&shift).unwrap_err().kind(),
        ErrorKind::Stalled
    ));
    assert!(matches!(
        plain.solve(&random).unwrap_err().kind(),
        ErrorKind::Diverged
    ));
    for a in [shift, random] {
        assert!(
            plain
                .solve(&a)
                .unwrap_err()
                .to_string()
                .contains("preconditioner")
        );
        assert!(Reference::of(a.view()).largest_error(eig(&a).unwrap().values()) <= LAST_BIT);
    }
}
