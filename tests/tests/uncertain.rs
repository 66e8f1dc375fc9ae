//! Bounds that hold for every problem in a box.

use naive_jacobi::{Eigen, ErrorKind, Solver, c64};
use ndarray::{Array2, array};
use nj_dense::Tuning;
use nj_gallery::Draw;
use nj_tests::assignment::minimum_cost;
use nj_tests::planted::{Family, planted};
use nj_tests::seeds;
use nj_tests::verdict::Fault;

const FAMILIES: [Family; 7] = [
    Family::General,
    Family::Pencil,
    Family::Simple,
    Family::Ratios,
    Family::Hermitian,
    Family::LowRank,
    Family::Definite,
];

/// A centre with `truth` at a corner of its box, and the radii. Some entries are certain.
fn box_with_corner(truth: &Array2<c64>, is_real: bool, draw: &mut Draw) -> [Array2<c64>; 2] {
    let (size, is_relative, kept) = (
        10f64.powi(-1 - draw.below(15) as i32),
        draw.below(2) == 0,
        draw.below(3),
    );
    let centre = truth.mapv(|z| {
        let turn = draw.complex_normal();
        let turn = if is_real {
            turn.re.signum().into()
        } else {
            turn / turn.norm()
        };
        let radius = if is_relative { size * z.norm() } else { size };
        if draw.below(4) < kept {
            z
        } else {
            z + turn * radius
        }
    });
    let radii = (&centre - truth).mapv(|z| c64::from(z.norm() * (1.0 + 1e-14)));
    [centre, radii]
}

fn holds(found: &Eigen, truth: &[c64]) -> bool {
    let is_inside = |k: usize, j: usize| {
        let bound = found.error_bounds()[k];
        // The true values are rounded here.
        bound == f64::INFINITY
            || (found.values()[k] - truth[j]).norm()
                <= bound + 2.0 * f64::EPSILON * truth[j].norm().min(f64::MAX)
    };
    let partners = minimum_cost(truth.len(), |k, j| f64::from(!is_inside(k, j)));
    (0..truth.len()).all(|k| is_inside(k, partners[k]))
}

/// The number of values that have a bound.
fn check(seed: u64) -> Result<usize, Fault> {
    let (truth, draw) = (
        planted(FAMILIES[seed as usize % FAMILIES.len()], seed),
        &mut Draw::new(seed),
    );
    let is_real = truth.is_real && !seed.is_multiple_of(5);
    let tuning = if seed.is_multiple_of(2) {
        Tuning::default()
    } else {
        Tuning::lowered()
    };
    let [a, radii] = box_with_corner(&truth.a, is_real, draw);
    let solver = Solver::new()
        .threads(1)
        .tuning(tuning)
        .vectors(seed.is_multiple_of(3))
        .radii(radii.mapv(|z| z.re));
    let found = match &truth.b {
        None => solver.solve(&a),
        Some(b) if seed.is_multiple_of(4) => solver.solve_pencil(&a, b),
        Some(b) => {
            let [b, radii] = box_with_corner(b, is_real, draw);
            solver.radii_b(radii.mapv(|z| z.re)).solve_pencil(&a, &b)
        }
    };
    let found = found.map_err(|error| error.to_string())?;
    match (found.report().converged(), holds(&found, &truth.values)) {
        (true, true) => Ok(found
            .error_bounds()
            .iter()
            .filter(|&&bound| bound < 0.1)
            .count()),
        (_, false) => Err("a bound fails".into()),
        (false, _) => Err("the values did not converge".into()),
    }
}

#[test]
fn the_bounds_hold_at_a_corner_of_the_box() {
    let (mut faults, mut narrow, mut count) = (Vec::new(), 0, 0);
    for seed in seeds(400) {
        count += 1;
        match check(seed) {
            Ok(found) => narrow += usize::from(found > 0),
            Err(fault) => faults.push(format!("{seed}: {fault}")),
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(2 * narrow > count, "{narrow} of {count}");
}

#[test]
fn the_bound_of_a_value_that_stands_apart_is_the_worst_case_to_first_order() {
    for seed in 0..40 {
        let draw = &mut Draw::new(seed);
        let (n, is_real) = (2 + draw.below(10), seed.is_multiple_of(2));
        let grades = Vec::from_iter((0..n).map(|_| 10f64.powi(draw.below(7) as i32)));
        let mut entry = |(i, j): (usize, usize)| {
            let z = draw.complex_normal() * grades[i] / grades[j];
            if is_real { z.re.into() } else { z }
        };
        let a = Array2::from_shape_fn((n, n), &mut entry);
        let found = Solver::new()
            .uncertainty(1e-9)
            .left_vectors(true)
            .solve(&a)
            .unwrap();
        let (right, left) = (found.vectors(), found.left_vectors().unwrap());
        for k in 0..n {
            let moves: f64 = a
                .indexed_iter()
                .map(|((i, j), z)| (left[[i, k]] * z * right[[j, k]]).norm())
                .sum();
            let worst = 1e-9 * moves
                / left
                    .column(k)
                    .mapv(|z| z.conj())
                    .dot(&right.column(k))
                    .norm();
            assert!(
                (1.0..1.01).contains(&(found.error_bounds()[k] / worst)),
                "{seed}"
            );
        }
    }
}

#[test]
fn values_that_the_data_cannot_tell_apart_are_a_cluster() {
    let a = array![[1.0, 5.0, 0.0], [0.0, 1.0 + 1e-7, 0.0], [0.0, 0.0, 2.0]];
    for (share, clusters) in [(1e-9, 0), (1e-6, 1)] {
        let found = Solver::new().uncertainty(share).solve(&a).unwrap();
        assert_eq!(
            (found.clusters().len(), found.report().converged()),
            (clusters, true)
        );
        assert!((2.0..2.01).contains(&(found.error_bounds()[2] / share)));
    }
}

#[test]
fn a_value_that_two_certain_blocks_share_takes_in_no_other() {
    for shared in [1.0, 3.0] {
        let a = array![
            [shared, 1.0, 0.0, 0.0],
            [0.0, 2.0, 1.0, 0.0],
            [0.0, 1.0, 2.0, 0.0],
            [0.0, 0.0, 0.0, 9.0]
        ];
        let radii = Array2::from_diag(&array![0.0, 0.0, 0.0, 1e-6]);
        let found = Solver::new().radii(radii).solve(&a).unwrap();
        assert_eq!(
            Vec::from_iter(
                found
                    .clusters()
                    .iter()
                    .map(|cluster| cluster.members().len())
            ),
            [2]
        );
    }
}

#[test]
fn a_radius_on_a_zero_links_its_rows() {
    let found = Solver::new()
        .radii(array![[0.0, 0.0], [1e-8, 0.0]])
        .solve(&array![[0.0, 1.0], [0.0, 0.0]])
        .unwrap();
    assert!(
        found
            .error_bounds()
            .iter()
            .all(|bound| (1e-4..1e-3).contains(bound)),
        "{}",
        found.error_bounds()
    );
    assert!(!found.is_last_bit());
}

#[test]
fn a_loose_box_takes_less_work_than_the_last_bit() {
    let hilbert = Array2::from_shape_fn((40, 40), |(i, j)| 1.0 / (i + j + 1) as f64);
    let work = |solver: Solver| solver.solve(&hilbert).unwrap().report().work();
    assert!(2 * work(Solver::new().uncertainty(1e-8)) < work(Solver::new()));
}

#[test]
fn only_the_coefficients_of_a_polynomial_are_uncertain() {
    // A root r of λ² − 3λ + 2 moves by Σ |δcₖ|rᵏ/|p′(r)|, and p′ is ±1.
    let coefficients = array![1.0, -3.0, 2.0];
    let relative = Solver::new()
        .uncertainty(1e-8)
        .solve_roots(&coefficients)
        .unwrap();
    let absolute = Solver::new()
        .radii(array![[0.0], [1e-8], [0.0]])
        .solve_roots(&coefficients)
        .unwrap();
    let matrices = [array![[2.0]], array![[-3.0]], array![[1.0]]];
    let side_by_side = Solver::new()
        .radii(array![[0.0, 0.0, 1e-8]])
        .solve_polynomial(&matrices)
        .unwrap();
    for (found, worst) in [
        (relative, [6.0, 12.0]),
        (absolute, [1.0, 2.0]),
        (side_by_side, [1.0, 4.0]),
    ] {
        assert!(
            (0..2).all(|k| (1e-8..1.01e-8).contains(&(found.error_bounds()[k] / worst[k]))),
            "{}",
            found.error_bounds()
        );
    }
}

#[test]
fn bad_radii_are_refused_by_name() {
    let solver = Solver::new;
    for (solver, cause) in [
        (solver().uncertainty(-1.0), "not negative"),
        (solver().uncertainty(f64::NAN), "finite"),
        (solver().radii(Array2::zeros((2, 3))), "2×3"),
        (
            solver().radii(array![[0.0, f64::INFINITY], [0.0, 0.0]]),
            "row 0, column 1",
        ),
        (solver().radii_b(Array2::zeros((2, 2))), "no B"),
    ] {
        let error = solver.solve(&Array2::<f64>::eye(2)).unwrap_err();
        assert!(
            *error.kind() == ErrorKind::InvalidOption && error.to_string().contains(cause),
            "{error}"
        );
    }
}
