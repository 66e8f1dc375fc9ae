//! LAPACK's acceptance test for `zgeev` and `dgeev` (Working Note 41): 21 types of matrix, whose
//! ratios must all be under 20.

use naive_jacobi::{Eigen, Solver, c64, eigvals};
use ndarray::{Array1, Array2, ArrayView2, s};
use nj_tests::checks::{is_closed_under_conjugation, left_residual_ratio, residual_ratio};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

const THRESHOLD: f64 = 20.0;
const ULP: f64 = f64::EPSILON;
const HUGE: f64 = 1e292;
const TINY: f64 = 1e-292;

#[derive(Clone, Copy)]
enum Moduli {
    Even,
    Geometric,
    Clustered,
    Random,
}

struct Generator {
    rng: Xoshiro256PlusPlus,
    n: usize,
    is_real: bool,
}

impl Generator {
    fn matrix(&mut self, kind: usize) -> Array2<c64> {
        use Moduli::{Clustered, Even, Geometric, Random};
        let (n, four) = (self.n, [Even, Geometric, Clustered, Random]);
        let (matrix, size) = match kind {
            1 => (Array2::zeros((n, n)), 1.0),
            2 => (Array2::eye(n), 1.0),
            3 => (
                Array2::from_shape_fn((n, n), |(i, j)| f64::from(i == j || i == j + 1).into()),
                1.0,
            ),
            4..=6 => (Array2::from_diag(&self.spectrum(four[kind - 4])), 1.0),
            7 | 8 => (
                Array2::from_diag(&self.spectrum(Even)),
                [HUGE, TINY][kind - 7],
            ),
            9..=12 => (self.similar_to_triangle(four[kind - 9], 1.0), 1.0),
            13..=16 => (
                self.similar_to_triangle(four[kind - 13], ULP.sqrt().recip()),
                1.0,
            ),
            17 | 18 => (
                self.similar_to_triangle(Random, ULP.sqrt().recip()),
                [HUGE, TINY][kind - 17],
            ),
            _ => (self.bordered(), [1.0, HUGE, TINY][kind - 19]),
        };
        let largest = matrix
            .iter()
            .map(|z| z.norm())
            .fold(f64::MIN_POSITIVE, f64::max);
        matrix.mapv(|z| z / largest * size)
    }

    fn entry(&mut self) -> c64 {
        c64::new(
            self.rng.random_range(-1.0..1.0),
            if self.is_real {
                0.0
            } else {
                self.rng.random_range(-1.0..1.0)
            },
        )
    }

    /// Moduli between one and `ULP`, with random signs or phases.
    fn spectrum(&mut self, moduli: Moduli) -> Array1<c64> {
        Array1::from_shape_fn(self.n, |k| {
            let (along, phase) = (k as f64 / (self.n - 1).max(1) as f64, self.entry());
            let modulus = match moduli {
                Moduli::Even => 1.0 - along * (1.0 - ULP),
                Moduli::Geometric => ULP.powf(along),
                Moduli::Clustered => ULP.powi((k > 0).into()),
                Moduli::Random => ULP.powf(self.rng.random()),
            };
            phase / phase.norm() * modulus
        })
    }

    /// XTX⁻¹, where T is triangular with a random upper part, and X has this condition number.
    fn similar_to_triangle(&mut self, moduli: Moduli, condition: f64) -> Array2<c64> {
        let (n, diagonal) = (self.n, self.spectrum(moduli));
        let mut t = Array2::from_shape_fn((n, n), |(i, j)| {
            if i == j {
                diagonal[i]
            } else {
                self.entry() * f64::from(i < j)
            }
        });
        if self.is_real && matches!(moduli, Moduli::Random) {
            for k in (1..n).step_by(3) {
                (t[[k, k]], t[[k - 1, k]], t[[k, k - 1]]) =
                    (diagonal[k - 1], diagonal[k], -diagonal[k]);
            }
        }
        let stretch = |k: usize| condition.powf(k as f64 / (n - 1).max(1) as f64);
        let inner = self.unitarily_similar(t);
        self.unitarily_similar(Array2::from_shape_fn((n, n), |(i, j)| {
            inner[[i, j]] * stretch(i) / stretch(j)
        }))
    }

    fn unitarily_similar(&mut self, mut a: Array2<c64>) -> Array2<c64> {
        for _ in 0..self.n {
            let v = Array2::from_shape_simple_fn((self.n, 1), || self.entry());
            let factor = c64::from(2.0 / v.iter().map(c64::norm_sqr).sum::<f64>());
            let reflection = Array2::<c64>::eye(self.n) - v.dot(&v.t().mapv(|z| z.conj())) * factor;
            a = reflection.dot(&a).dot(&reflection);
        }
        a
    }

    /// Random, with two rows and two columns at the borders zeroed.
    fn bordered(&mut self) -> Array2<c64> {
        let mut a = Array2::from_shape_simple_fn((self.n, self.n), || self.entry());
        if self.n >= 4 {
            for part in [s![..2, ..], s![.., ..1], s![.., -2..], s![-1.., ..]] {
                a.slice_mut(part).fill(c64::ZERO);
            }
        }
        a
    }
}

fn assert_normalised(vectors: ArrayView2<c64>, case: &str) {
    for v in vectors.columns() {
        let length = v.iter().map(c64::norm_sqr).sum::<f64>().sqrt();
        assert!(
            (length - 1.0).abs() < THRESHOLD * ULP,
            "{case}: length {length}"
        );
        let largest = v.iter().map(|z| z.norm()).fold(0.0, f64::max);
        assert!(
            v.iter()
                .any(|z| z.im == 0.0 && z.re >= largest * (1.0 - 2.0 * ULP)),
            "{case}: no largest component is real"
        );
    }
}

fn accept(a: &Array2<c64>, is_real: bool, case: &str) {
    let solve = |right: bool, left: bool| -> Eigen {
        let solver = Solver::new().vectors(right).left_vectors(left);
        if is_real {
            solver.solve(&a.mapv(|z| z.re))
        } else {
            solver.solve(a)
        }
        .unwrap()
    };
    let both = solve(true, true);
    let left = both.left_vectors().unwrap();
    let ratios = [
        residual_ratio(a.view(), both.values(), both.vectors()),
        left_residual_ratio(a.view(), &both).unwrap(),
    ];
    assert!(
        ratios.iter().all(|&ratio| ratio < THRESHOLD),
        "{case}: residuals {ratios:?}"
    );
    assert!(both.report().converged(), "{case}");
    for vectors in [both.vectors(), left] {
        assert_normalised(vectors, case);
        assert!(
            !is_real || is_closed_under_conjugation(both.values(), vectors),
            "{case}"
        );
    }
    let (right_only, left_only) = (solve(true, false), solve(false, true));
    assert_eq!(right_only.vectors(), both.vectors(), "{case}");
    assert_eq!(left_only.left_vectors(), Some(left), "{case}");
    for values in [
        right_only.values(),
        left_only.values(),
        solve(false, false).values(),
        eigvals(a).unwrap().view(),
    ] {
        assert_eq!(values, both.values(), "{case}");
    }
}

fn accept_all(is_real: bool) {
    for (n, seed) in [0, 1, 2, 3, 5, 10, 20]
        .into_iter()
        .flat_map(|n| (0..3).map(move |seed| (n, seed)))
    {
        let mut generator = Generator {
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            n,
            is_real,
        };
        for kind in 1..=21 {
            accept(
                &generator.matrix(kind),
                is_real,
                &format!("type {kind}, order {n}, seed {seed}"),
            );
        }
    }
}

#[test]
fn complex_matrices_pass() {
    accept_all(false);
}

#[test]
fn real_matrices_pass() {
    accept_all(true);
}
