//! Singular values and vectors, against factors that are planted in exact arithmetic.

use naive_jacobi::{
    Decimal, ErrorKind, ExactMatrix, ExactNumber, Preconditioner, Rational, Solver, Svd, SvdShape,
    c64, svd, svdvals,
};
use ndarray::{Array2, ArrayView2, array};
use nj_dense::Tuning;
use nj_tests::{largest, seeds};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use std::ops::ControlFlow;

const EPS: f64 = f64::EPSILON;

type Rng = Xoshiro256PlusPlus;
type Vector = Vec<ExactNumber>;

/// A = Σ σₖuₖvₖᴴ.
struct Planted {
    a: ExactMatrix,
    /// Descending.
    values: Vec<Rational>,
    /// The columns of U and of V.
    sides: [Vec<Vector>; 2],
}

fn exact(z: impl Into<c64>) -> ExactNumber {
    ExactNumber::try_from(z.into()).unwrap()
}

fn dot(x: &[ExactNumber], y: &[ExactNumber]) -> ExactNumber {
    x.iter()
        .zip(y)
        .fold(exact(0.0), |sum, (x, y)| &sum + &(&x.conj() * y))
}

/// x − cy.
fn less(x: &[ExactNumber], c: &ExactNumber, y: &[ExactNumber]) -> Vector {
    x.iter().zip(y).map(|(x, y)| x - &(c * y)).collect()
}

fn is_within(x: &[ExactNumber], bound: &Rational) -> bool {
    (&(bound * bound) - &dot(x, x).re).signum() >= 0
}

/// The first columns of a product of reflections. With `is_dyadic`, each mixes four rows by halves.
fn unitary(
    shape: [usize; 2],
    reflections: usize,
    [is_complex, is_dyadic]: [bool; 2],
    rng: &mut Rng,
) -> Vec<Vector> {
    let [rows, count] = shape;
    let axis = |k: usize| Vec::from_iter((0..rows).map(|i| exact(f64::from(i == k))));
    let mut columns = Vec::from_iter((0..count).map(axis));
    let units = [c64::ONE, -c64::ONE, c64::I, -c64::I];
    for _ in 0..reflections {
        let first = rng.random_range(0..rows);
        let mut entry = |i: usize| {
            let unit = units[rng.random_range(0..if is_complex { 4 } else { 2 })];
            let is_mixed = (i + first) % rows < 4.min(1 << rows.ilog2());
            exact(
                unit * if is_dyadic {
                    f64::from(is_mixed)
                } else {
                    rng.random_range(1..4).into()
                },
            )
        };
        let w = Vec::from_iter((0..rows).map(&mut entry));
        let factor = ExactNumber::from(Rational::from(2).checked_div(&dot(&w, &w).re).unwrap());
        columns = columns
            .iter()
            .map(|x| less(x, &(&factor * &dot(&w, x)), &w))
            .collect();
    }
    columns
}

/// Values that stand apart, repeat, nearly repeat, vanish, or fall by this many bits in all.
fn spectrum(count: usize, span: i32, rng: &mut Rng) -> Vec<Rational> {
    let mut values = Vec::<Rational>::new();
    for _ in 0..count {
        let fresh = Rational::from(rng.random_range(1..200))
            .times_power_of_two(-rng.random_range(0..=span));
        values.push(match (rng.random_range(0..8), values.last()) {
            (0, _) => Rational::ZERO,
            (1, Some(last)) => last.clone(),
            (2, Some(last)) => last + &last.times_power_of_two(-rng.random_range(0..=span.min(70))),
            _ => fresh,
        });
    }
    values.sort_by(|a, b| (b - a).signum().cmp(&0));
    values
}

fn planted(seed: u64) -> Planted {
    let rng = &mut Rng::seed_from_u64(seed);
    let longest = if seed.is_multiple_of(7) { 24 } else { 9 };
    let [m, n] = [longest, 9].map(|most| rng.random_range(1..=most));
    let (count, kind) = (m.min(n), [rng.random(), seed.is_multiple_of(2)]);
    let scale = [0, 0, 700, -700][rng.random_range(0..4)];
    let values = spectrum(count, [0, 12, 30, 150][rng.random_range(0..4)], rng);
    let values = Vec::from_iter(values.iter().map(|value| value.times_power_of_two(scale)));
    let sides = [m, n].map(|rows| unitary([rows, count], rng.random_range(0..4), kind, rng));
    let entry = |i: usize, j: usize| {
        let term = |k: usize| {
            &(&sides[0][k][i] * &sides[1][k][j].conj()) * &ExactNumber::from(values[k].clone())
        };
        Ok((0..count).fold(exact(0.0), |sum, k| &sum + &term(k)))
    };
    Planted {
        a: ExactMatrix::try_from_fn(m, n, entry).unwrap(),
        values,
        sides,
    }
}

impl Planted {
    fn assert_value(&self, k: usize, [value, bound, share]: [Rational; 3]) {
        let error = [ExactNumber::from(&value - &self.values[k])];
        assert!(is_within(&error, &bound), "bound {k}");
        assert!(is_within(&error, &(&share * &self.values[k])), "value {k}");
    }

    /// The left vector must have the phase of the right one, whose length may be off by its bound.
    fn assert_vectors(&self, k: usize, [u, v]: [Vector; 2], [of_u, of_v]: [Rational; 2]) {
        let phase = dot(&self.sides[1][k], &v);
        assert!(
            is_within(&less(&v, &phase, &self.sides[1][k]), &of_v),
            "v {k}"
        );
        assert!(
            is_within(&less(&u, &phase, &self.sides[0][k]), &(&of_u + &of_v)),
            "u {k}"
        );
    }

    /// Whether value k differs by more than a millionth from zero and from the others.
    fn stands_apart(&self, k: usize) -> bool {
        let own = self.values[k].to_f64();
        let near = self
            .values
            .iter()
            .filter(|x| (x.to_f64() - own).abs() <= 1e-6 * own);
        own > 0.0 && near.count() == 1
    }

    fn is_repeated(&self, k: usize) -> bool {
        self.values.iter().filter(|&x| *x == self.values[k]).count() > 1
    }
}

fn defect(q: ArrayView2<c64>) -> f64 {
    let gram =
        q.t().mapv(|z| z.conj()).dot(&q) - Array2::eye(q.ncols()).mapv(|x: f64| c64::from(x));
    largest(gram.iter().map(|z| z.norm()))
}

fn assert_factors(a: &Array2<c64>, found: &Svd<c64>) {
    assert!(defect(found.u()) <= 16.0 * EPS && defect(found.v()) <= 16.0 * EPS);
    let (k, scale) = (
        found.values().len(),
        found.values()[0].max(f64::MIN_POSITIVE),
    );
    let (u, vh) = (
        found.u().slice_move(ndarray::s![.., ..k]),
        found.vh().slice_move(ndarray::s![..k, ..]),
    );
    let rest =
        (&u * &found.values().mapv(|x| c64::from(x / scale))).dot(&vh) - a.mapv(|z| z / scale);
    assert!(largest(rest.iter().map(|z| z.norm())) <= 16.0 * EPS);
}

#[test]
fn planted_factors_come_back_to_the_last_bit_and_within_their_bounds() {
    for seed in seeds(240) {
        println!("seed {seed}");
        let truth = planted(seed);
        let tuning = if seed.is_multiple_of(3) {
            Tuning::lowered()
        } else {
            Tuning::default()
        };
        let (solver, shape) = (
            Solver::new().tuning(tuning),
            [SvdShape::Thin, SvdShape::Full][seed as usize % 5 / 3],
        );
        let found = solver.solve_exact_svd(&truth.a, shape).unwrap();
        assert!(found.is_last_bit());
        assert!(found.report().vectors_converged(), "{:?}", found.values());
        assert_eq!(
            found.rank(),
            truth.values.iter().filter(|x| !x.is_zero()).count()
        );
        assert_factors(&truth.a.to_c64(), &found);
        for (k, (&value, &bound)) in found.values().iter().zip(found.error_bounds()).enumerate() {
            truth.assert_value(k, [value, bound, EPS].map(|x| exact(x).re));
            let bounds = [found.u_bounds()[k], found.v_bounds()[k]];
            assert!(
                !truth.stands_apart(k) || largest(bounds) <= 64.0 * EPS,
                "{k}: {bounds:?}"
            );
            if largest(bounds).is_finite() && !truth.is_repeated(k) {
                let vectors = [found.u(), found.v()]
                    .map(|side| side.column(k).iter().map(|&z| exact(z)).collect());
                truth.assert_vectors(k, vectors, bounds.map(|x| exact(x).re));
            }
        }
        let bare = solver
            .vectors(false)
            .solve_exact_svd(&truth.a, shape)
            .unwrap();
        assert_eq!((bare.values(), bare.u().ncols()), (found.values(), 0));
    }
}

fn typed(x: &Decimal) -> Rational {
    x.into()
}

#[test]
fn digits_reach_values_vectors_and_the_columns_that_complete_them() {
    for seed in seeds(40) {
        println!("seed {seed}");
        let (truth, digits) = (planted(seed), [5, 25, 60, 330][seed as usize % 4]);
        let found = Solver::new()
            .digits(digits)
            .solve_exact_svd(&truth.a, SvdShape::Full)
            .unwrap();
        let (precise, unit) = (
            found.precise().unwrap(),
            Rational::from_decimal(1, 1 - digits as i64).unwrap(),
        );
        assert!(found.report().vectors_converged());
        let sides = [precise.u(), precise.v()].map(|side| {
            let side = side
                .unwrap()
                .map(|z| ExactNumber::new(typed(&z.re), typed(&z.im)));
            Vec::from_iter(side.columns().into_iter().map(|x| x.to_vec()))
        });
        for (k, (value, bound)) in precise
            .values()
            .iter()
            .zip(precise.error_bounds())
            .enumerate()
        {
            truth.assert_value(
                k,
                [typed(value), typed(bound.as_ref().unwrap()), unit.clone()],
            );
            if truth.stands_apart(k) {
                let bounds = [precise.u_bounds(), precise.v_bounds()]
                    .map(|all| typed(all[k].as_ref().unwrap()));
                assert!(bounds.iter().all(|bound| (&unit - bound).signum() > 0));
                truth.assert_vectors(k, sides.each_ref().map(|side| side[k].clone()), bounds);
            }
        }
        for side in &sides {
            for (j, k) in (0..side.len()).flat_map(|j| [(j, j), (j, 0), (j, side.len() - 1)]) {
                let defect = &dot(&side[j], &side[k]) - &exact(f64::from(j == k));
                assert!(
                    is_within(&[defect], &unit.times_power_of_two(1)),
                    "{j}, {k}"
                );
            }
        }
    }
}

#[test]
fn rounding_noise_and_long_columns_leave_orthonormal_factors() {
    let wave = |i: usize, j: usize| ((i * i + 3 * j * j + i * j) as f64).sin();
    let matrices = [
        Array2::from_shape_fn((30, 20), |(i, j)| 1.0 / (i + j + 1) as f64),
        Array2::from_shape_fn((25, 40), |(i, j)| {
            wave(i, 0) * wave(1, j) + wave(i, 2) * wave(3, j)
        }),
        Array2::from_shape_fn((1300, 50), |(i, j)| wave(i, j)),
        Array2::from_shape_fn((1100, 6), |(i, j)| wave(i, j % 4)),
    ];
    for (a, rank) in matrices.into_iter().zip([20, 25, 50, 4]) {
        let a = a.mapv(c64::from);
        let (found, mirrored) = (svd(&a).unwrap(), svdvals(&(&a.t() * c64::I)).unwrap());
        assert!(found.is_last_bit() && found.rank() == rank);
        assert!(
            found
                .values()
                .iter()
                .zip(mirrored)
                .all(|(x, y)| (x - y).abs() <= EPS * x)
        );
        assert_factors(&a, &found);
    }
}

#[test]
fn a_tall_matrix_has_the_values_of_its_repeated_block() {
    // 4096 copies of a block have 64 times its values, and a square of that height would take 5 GB.
    let truth = planted(2);
    let (block, copies) = (truth.a.to_c64(), 4096);
    let rows = block.nrows();
    let tall = Array2::from_shape_fn((copies * rows, block.ncols()), |(i, j)| {
        block[[i % rows, j]] * 0.1
    });
    let (found, short) = (svd(&tall).unwrap(), svdvals(&(block * 0.1)).unwrap());
    assert!(
        found
            .values()
            .iter()
            .zip(short)
            .all(|(x, y)| (x - 64.0 * y).abs() <= EPS * x)
    );
}

#[test]
fn a_box_has_the_worst_case_for_its_bound() {
    for seed in seeds(20) {
        let rng = &mut Rng::seed_from_u64(seed);
        let shape = (rng.random_range(2..8), rng.random_range(2..8));
        let a = Array2::from_shape_fn(shape, |_| rng.random_range(-1.0..1.0f64));
        for share in [2f64.powi(-30), 0.25] {
            let found = Solver::new()
                .uncertainty(share)
                .solve_svd(&a, SvdShape::Thin)
                .unwrap();
            assert!(
                found
                    .u_bounds()
                    .iter()
                    .chain(found.v_bounds())
                    .all(|x| x.is_infinite())
            );
            for k in 0..found.values().len() {
                let pull = |(i, j): (usize, usize)| {
                    (a[[i, j]] * share).copysign(found.u()[[i, k]] * found.v()[[j, k]])
                };
                let corner = |i, j| Ok(&exact(a[[i, j]]) + &exact(pull((i, j))));
                let corner = ExactMatrix::try_from_fn(shape.0, shape.1, corner).unwrap();
                let moved = Solver::new()
                    .solve_exact_svd(&corner, SvdShape::Thin)
                    .unwrap();
                let (change, bound) = (
                    (moved.values()[k] - found.values()[k]).abs(),
                    found.error_bounds()[k],
                );
                assert!(
                    change <= bound && (share > 0.1 || bound <= 1.01 * change),
                    "{seed}: {change} {bound}"
                );
            }
        }
    }
}

#[test]
fn bounds_hold_where_the_work_ends_early() {
    for seed in seeds(70) {
        let truth = planted(seed);
        for solver in [Solver::new().work_budget(1), Solver::new().tolerance(1e-9)] {
            let found = solver.solve_exact_svd(&truth.a, SvdShape::Thin).unwrap();
            let defects = [found.u(), found.v()].map(defect);
            assert!(largest(defects) <= 16.0 * EPS, "{seed}: {defects:?}");
            for (k, value) in truth.values.iter().enumerate() {
                let error = &exact(found.values()[k]) - &value.clone().into();
                assert!(
                    is_within(&[error], &exact(found.error_bounds()[k]).re),
                    "{seed}"
                );
            }
        }
    }
}

#[test]
fn results_do_not_depend_on_threads() {
    let a = Array2::from_shape_fn((40, 24), |(i, j)| {
        ((i * i + 3 * j * j + i * j) as f64).sin()
    });
    let [one, two] = [1, 2].map(|count| {
        Solver::new()
            .tuning(Tuning::lowered())
            .threads(count)
            .solve_svd(&a, SvdShape::Full)
            .unwrap()
    });
    assert_eq!(one.error_bounds(), two.error_bounds());
    assert_eq!(one.into_parts(), two.into_parts());
}

#[test]
fn empty_and_extreme_matrices_have_factors() {
    let full = Solver::new()
        .solve_svd(&Array2::<f64>::zeros((3, 0)), SvdShape::Full)
        .unwrap();
    assert_eq!((full.u(), full.v().dim()), (Array2::eye(3).view(), (0, 0)));
    let extremes = [f64::MAX, 0.1, 5e-324, 0.0];
    assert_eq!(
        svdvals(&Array2::from_diag(&ndarray::arr1(&extremes)))
            .unwrap()
            .to_vec(),
        extremes
    );
}

#[test]
fn bad_input_is_named() {
    let kind = |solver: Solver, a: Array2<f64>| {
        solver
            .solve_svd(&a, SvdShape::Thin)
            .unwrap_err()
            .kind()
            .clone()
    };
    assert_eq!(
        kind(Solver::new(), array![[1.0, 2.0, f64::NAN]]),
        ErrorKind::NotFinite { row: 0, column: 2 }
    );
    assert_eq!(
        kind(Solver::new(), array![[f64::MAX, f64::MAX]]),
        ErrorKind::Overflow
    );
    assert_eq!(
        kind(
            Solver::new().progress(|_| ControlFlow::Break(())),
            array![[1.0]]
        ),
        ErrorKind::Cancelled
    );
    let unsuited = [
        Solver::new().extended(true),
        Solver::new().k(1),
        Solver::new().digits(0),
        Solver::new().radii(array![[1.0], [1.0]]),
        Solver::new().preconditioner(Preconditioner::Schur),
    ];
    for solver in unsuited {
        assert_eq!(kind(solver, array![[1.0, 2.0]]), ErrorKind::InvalidOption);
    }
}

#[test]
fn no_number_of_digits_costs_far_more_than_the_next() {
    // Of rank four, in thirds and sevenths. Some residual falls near the end of the range of doubles.
    let term = |i: usize, j: usize, k: usize| {
        ((7 * i * i + 5 * k * i + 3 * k) % 23) as i64 * (((j + 2) * (k + 3) * j % 19) as i64 - 9)
    };
    let entry = |i, j| Rational::new((0..4).map(|k| term(i, j, k)).sum::<i64>(), 21);
    let a = ExactMatrix::try_from_fn(8, 8, entry).unwrap();
    let work = |digits: usize| {
        let found = Solver::new().digits(digits);
        let found = found.solve_exact_svd(&a, SvdShape::Thin).unwrap();
        assert!(found.report().vectors_converged() && found.rank() == 4);
        found.report().work()
    };
    // Five times the digits take about 25 times the work.
    let most = 100 * work(100);
    for digits in (200..=500).step_by(15) {
        assert!(work(digits) <= most, "{digits}");
    }
}
