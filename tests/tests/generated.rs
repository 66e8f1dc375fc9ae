//! Every claim of a result, on generated problems whose solution is known exactly.
//!
//! `NJ_CASES=100000 cargo test --release --test generated` runs a larger sample, and `NJ_FIRST`
//! moves it.

use naive_jacobi::{Eigen, Solver};
use nj_dense::{Path, Paths, Tuning};
use nj_tests::checks::is_closed_under_conjugation;
use nj_tests::planted::{Family, Planted, planted};
use nj_tests::verdict::{Fault, Matched};

const MATRICES: &[Family] = &[
    Family::General,
    Family::Simple,
    Family::Hermitian,
    Family::LowRank,
    Family::General,
];
const PENCILS: &[Family] = &[
    Family::Pencil,
    Family::Ratios,
    Family::IllDefinite,
    Family::Pencil,
    Family::Ratios,
    Family::Definite,
    Family::Ratios,
    Family::Pencil,
];
/// A prime number of budgets, so that each meets every family and option.
const BUDGETS: [u64; 11] = [0, 0, 1, 30, 100, 200, 300, 500, 1000, 3000, 10_000];

/// The share of cases that may say of themselves that they are unfinished. Most have a simple
/// eigenvalue within 10⁻⁹ of a Jordan block. Their claims must hold all the same. The values of a
/// pencil are never among them.
const UNFINISHED_SHARE: f64 = 0.02;
const ANY: usize = usize::MAX;
const UNFINISHED: &str = "unfinished";

/// Across the range of doubles, a large case can take a minute. Those are left to a larger sample.
fn wide_order() -> usize {
    if std::env::var("NJ_CASES").is_ok() {
        ANY
    } else {
        11
    }
}

/// Runs `check` on a sample, and gives the paths that it reached. Most cases have their thresholds
/// lowered, so that they take the routes of large matrices.
fn for_each_case(
    families: &[Family],
    (count, largest_order): (u64, usize),
    options: impl Fn(Solver, u64) -> Solver,
    check: impl Fn(Family, &Planted, &Eigen, &Matched<'_>) -> Result<(), Fault>,
) -> Paths {
    let (mut faults, mut paths, seeds) = (Vec::new(), Paths::default(), nj_tests::seeds(count));
    let count = seeds.end - seeds.start;
    for seed in seeds {
        let family = families[seed as usize % families.len()];
        let truth = planted(family, seed);
        if truth.values.len() > largest_order {
            continue;
        }
        let tuning = if seed % 3 == 0 {
            Tuning::default()
        } else {
            Tuning::lowered()
        };
        let solver = options(
            Solver::new()
                .tuning(tuning)
                .threads(if seed % 64 == 1 { 2 } else { 1 }),
            seed,
        );
        let found = truth.b.as_ref().map_or_else(
            || solver.solve(&truth.a),
            |b| solver.solve_pencil(&truth.a, b),
        );
        let outcome = found.map_err(|error| error.to_string()).and_then(|found| {
            paths = paths.union(found.report().paths());
            let matched = Matched::new(&truth, &found);
            matched.claims()?;
            if truth.is_real && !is_closed_under_conjugation(found.values(), found.vectors()) {
                return Err("not closed under conjugation".into());
            }
            if family.is_definite() && found.values().iter().any(|z| z.im != 0.0) {
                return Err("a value of a definite pencil is not real".into());
            }
            check(family, &truth, &found, &matched)
        });
        faults.extend(
            outcome
                .err()
                .map(|fault| format!("{family:?} {seed}, order {}: {fault}", truth.values.len())),
        );
    }
    let (unfinished, faults): (Vec<String>, Vec<String>) = faults
        .into_iter()
        .partition(|fault| fault.ends_with(UNFINISHED));
    println!("{} of {count} cases are unfinished", unfinished.len());
    assert!(
        unfinished.len() as f64 <= UNFINISHED_SHARE * count as f64,
        "{unfinished:#?}"
    );
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults.join("\n")
    );
    paths
}

fn has_converged(found: &Eigen) -> Result<(), Fault> {
    found
        .report()
        .converged()
        .then_some(())
        .ok_or_else(|| "the values did not converge".into())
}

fn is_wholly_right(found: &Eigen, matched: &Matched<'_>, is_entrywise: bool) -> Result<(), Fault> {
    if !found.report().converged() {
        return Err(UNFINISHED.into());
    }
    matched.values_are_right()?;
    matched.residuals_are_small(20.0)?;
    matched.clusters_are_right()?;
    if !found.report().vectors_converged() {
        return Err(UNFINISHED.into());
    }
    if matched
        .apart()
        .any(|k| found.vector_bounds()[k] > 16.0 * f64::EPSILON)
    {
        return Err("a wide vector bound is not owned up to".into());
    }
    matched.vectors_are_right(is_entrywise)
}

#[test]
fn matrices_are_solved_rightly_by_every_route_and_kernel() {
    let paths = for_each_case(
        MATRICES,
        (500, ANY),
        |solver, seed| solver.left_vectors(true).extended(seed % 7 == 0),
        |family, truth, found, matched| {
            let overlaps = || {
                found.vectors().t().mapv(|z| z.conj()).dot(&found.vectors())
                    - ndarray::Array2::<f64>::eye(truth.values.len())
            };
            if family == Family::Hermitian
                && overlaps().iter().any(|z| z.norm() > 20.0 * f64::EPSILON)
            {
                return Err("the vectors are not orthonormal".into());
            }
            is_wholly_right(found, matched, false)
        },
    );
    // A bipartite graph with sides of 2 and 5 has three zeros, whatever its weights.
    let weight = |(i, j): (usize, usize)| {
        if (i < 2) == (j < 2) {
            0.0
        } else {
            ((2 + 7 * i + j * j * (i + 1)) as f64).sqrt()
        }
    };
    let bipartite = naive_jacobi::eig(&ndarray::Array2::from_shape_fn((7, 7), weight)).unwrap();
    assert_eq!(
        bipartite
            .error_bounds()
            .iter()
            .filter(|&&bound| bound == 0.0)
            .count(),
        3
    );
    // Kac's chain of order 12 has the eigenvalues −11, −9, …, 11.
    let hop = |(i, j): (usize, usize)| match j as isize - i as isize {
        1 => j as f64,
        -1 => (12 - i) as f64,
        _ => 0.0,
    };
    let lowered = Solver::new().tuning(Tuning::lowered());
    let chain = lowered
        .solve(&ndarray::Array2::from_shape_fn((12, 12), hop))
        .unwrap();
    assert!((0..12).all(|k| chain.values()[k] == (2.0 * k as f64 - 11.0).into()));
    // A path with six nodes has the largest eigenvalue 2·cos(π/7).
    let path = ndarray::Array2::from_shape_fn((6, 6), |(i, j)| f64::from(i.abs_diff(j) == 1));
    let largest = lowered.subset_by_index(5, 5).solve(&path).unwrap();
    assert!((largest.values()[0] - 2.0 * (std::f64::consts::PI / 7.0).cos()).norm() < 1e-15);
    let paths = paths
        .union(largest.report().paths())
        .union(bipartite.report().paths())
        .union(chain.report().paths());
    let missed: Vec<&Path> = Path::ALL
        .iter()
        .filter(|&&path| !paths.contains(path))
        .collect();
    assert!(missed.is_empty(), "no case reached {missed:?}");
}

#[test]
fn pencils_are_solved_rightly() {
    for_each_case(
        PENCILS,
        (400, ANY),
        |solver, seed| solver.left_vectors(true).extended(seed % 7 == 0),
        |_, _, found, matched| {
            has_converged(found).and_then(|()| is_wholly_right(found, matched, false))
        },
    );
}

#[test]
fn pencils_converge_across_the_range_of_doubles() {
    for_each_case(
        &[Family::WidePencil],
        (100, wide_order()),
        |solver, seed| solver.left_vectors(true).extended(seed % 7 == 0),
        |_, truth, found, matched| {
            has_converged(found).and_then(|()| is_right_in_range(truth, found, matched))
        },
    );
}

/// Vectors of very different values may round to the same doubles, so their ranks are not checked.
fn is_right_in_range(truth: &Planted, found: &Eigen, matched: &Matched<'_>) -> Result<(), Fault> {
    if !found.vectors_form_basis() && truth.begins_chain.iter().all(|&begins| begins) {
        return Err("a false Jordan block".into());
    }
    matched.values_are_right()?;
    matched.residuals_are_small(20.0)
}

#[test]
fn across_the_range_of_doubles_a_result_is_right_or_says_that_it_is_not() {
    for_each_case(
        &[Family::WideRange],
        (150, wide_order()),
        |solver, _| solver.left_vectors(true),
        |_, truth, found, matched| {
            if !found.report().converged() {
                return Ok(());
            }
            is_right_in_range(truth, found, matched)
        },
    );
}

#[test]
fn any_budget_gives_true_bounds_and_a_backward_stable_result() {
    let budget = |solver: Solver, seed: u64| {
        solver
            .work_budget(BUDGETS[seed as usize % BUDGETS.len()])
            .extended(seed % 7 < 2)
    };
    for_each_case(MATRICES, (500, ANY), budget, |_, _, found, matched| {
        if found.report().converged() {
            matched.values_are_right()?;
        }
        matched.residuals_are_small(50.0)
    });
    for (families, sample) in [
        (PENCILS, (400, ANY)),
        (&[Family::WidePencil], (100, wide_order())),
    ] {
        for_each_case(families, sample, budget, |_, _, found, matched| {
            if found.report().converged() {
                matched.values_are_right()
            } else {
                Ok(())
            }
        });
    }
}

#[test]
fn entrywise_results_are_correctly_rounded() {
    let families = [
        Family::General,
        Family::Hermitian,
        Family::Pencil,
        Family::LowRank,
        Family::Ratios,
        Family::IllDefinite,
        Family::Ratios,
    ];
    for_each_case(
        &families,
        (300, 20),
        |solver, _| solver.entrywise(true).left_vectors(true),
        |family, truth, found, matched| {
            if family.is_pencil() {
                has_converged(found)?;
            }
            is_wholly_right(found, matched, true)?;
            let wrong = found
                .values()
                .into_iter()
                .find(|value| !truth.values.contains(value));
            wrong.map_or(Ok(()), |value| {
                Err(format!("{value:e} is not correctly rounded"))
            })
        },
    );
}

#[test]
fn a_tolerance_is_met() {
    let tolerance = 1e-9;
    for_each_case(
        MATRICES,
        (300, ANY),
        |solver, _| solver.tolerance(tolerance),
        |_, truth, found, _| {
            let norm = truth.a.fold(0.0, |norm, z| z.norm().hypot(norm));
            let is_met = found.report().rests_on_evidence()
                || found
                    .error_bounds()
                    .iter()
                    .all(|&bound| bound <= tolerance * norm);
            if found.report().converged() && is_met {
                Ok(())
            } else {
                Err("the tolerance is not met".into())
            }
        },
    );
}

#[test]
fn nearly_parallel_vectors_of_a_definite_pencil_are_taken_apart_without_loss() {
    let truth = planted(Family::IllDefinite, 200_626);
    let solver = Solver::new().tuning(Tuning::lowered());
    let found = (solver.solve_pencil(&truth.a, truth.b.as_ref().unwrap())).unwrap();
    assert_eq!(
        is_wholly_right(&found, &Matched::new(&truth, &found), false),
        Ok(())
    );
}

#[test]
fn a_secular_equation_whose_model_has_no_root_is_solved() {
    // Divide and conquer meets it beneath the noise, and any other start would outlast the budget.
    let truth = planted(Family::Hermitian, 7_007_107);
    let solver = Solver::new().tuning(Tuning::lowered()).work_budget(0);
    let found = solver.solve(&truth.a).unwrap();
    assert!(found.report().paths().contains(Path::NoiseStart));
    assert!(found.error_bounds().iter().all(|&bound| bound < 1e-13));
    assert_eq!(
        Matched::new(&truth, &found).residuals_are_small(20.0),
        Ok(())
    );
}

#[test]
fn rare_pencils_converge() {
    let cases = [
        // Its discs shrink for many passes in which no residual is at its least.
        (Family::Ratios, 889, true),
        // The first inverse of its second matrix is exactly singular.
        (Family::Ratios, 20278, false),
        // Its inverse takes many mendings, which noise would undo.
        (Family::Ratios, 30165, false),
        // A column of its WBV comes out as zero.
        (Family::Ratios, 1_004_642, false),
        // The rows of W that belong to a gathered block differ by 2⁸⁹.
        (Family::Ratios, 700_462, true),
        // Splitting the groups of one disc apart leaves its basis singular.
        (Family::Ratios, 8_003_377, false),
        // Each split of one cluster undoes the step before it.
        (Family::Ratios, 8_011_649, false),
        // Splitting a cluster changes the weights, so that finished discs merge.
        (Family::WidePencil, 33, false),
        (Family::WidePencil, 34, false),
    ];
    for (family, seed, is_extended) in cases {
        let truth = planted(family, seed);
        let tuning = if seed % 3 == 0 {
            Tuning::default()
        } else {
            Tuning::lowered()
        };
        let solver = Solver::new()
            .tuning(tuning)
            .vectors(false)
            .extended(is_extended)
            .entrywise(family == Family::WidePencil);
        let found = solver
            .solve_pencil(&truth.a, truth.b.as_ref().unwrap())
            .unwrap();
        let matched = Matched::new(&truth, &found);
        assert_eq!(
            has_converged(&found)
                .and(matched.claims())
                .and(matched.values_are_right()),
            Ok(()),
            "{seed}"
        );
    }
}
