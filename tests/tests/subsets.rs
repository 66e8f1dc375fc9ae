//! Subsets of generated problems whose solution is known exactly. `NJ_CASES` sets their number.

use naive_jacobi::{DefiniteForm, Eigen, ErrorKind, Preconditioner, Solver, Stage, Which, c64};
use ndarray::{Array1, Array2, Axis, array};
use nj_dense::float::pow2;
use nj_dense::{Path, Tuning};
use nj_gallery::Draw;
use nj_tests::planted::{Family, Planted, planted};
use nj_tests::verdict::{Fault, Matched};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

const FAMILIES: [Family; 7] = [
    Family::General,
    Family::Hermitian,
    Family::Simple,
    Family::Pencil,
    Family::LowRank,
    Family::Definite,
    Family::Ratios,
];
/// Measures that differ by this share of the values are no tie.
const APART: f64 = 1e-2;

/// A request, with the measure that it ranks by and the places that it wants in that ranking.
struct Ask {
    solver: Solver,
    measure: Box<dyn Fn(c64) -> f64>,
    places: std::ops::Range<usize>,
    /// The ends of an interval.
    ends: Vec<f64>,
}

fn ask(values: &[c64], most: usize, random: &mut Draw) -> Ask {
    let (n, solver) = (values.len(), Solver::new());
    let (k, first) = (1 + random.below(most), random.below(n));
    let real = || Box::new(|z: c64| z.re) as Box<dyn Fn(c64) -> f64>;
    let from = |point: c64| Box::new(move |z: c64| (z - point).norm()) as Box<dyn Fn(c64) -> f64>;
    let mut near = || {
        let value = Some(values[random.below(n)]).filter(|z| z.is_finite());
        value.unwrap_or(c64::ONE) * (0.5 + random.uniform()) + 1e-3 * random.complex_normal()
    };
    let (point, other, mut ends) = (near(), near().re, Vec::new());
    let (solver, measure, places) = match random.below(7) {
        0 => (solver.k(k), from(c64::ZERO), n - k..n),
        1 => (
            solver.k(k).which(Which::SmallestModulus),
            from(c64::ZERO),
            0..k,
        ),
        2 => (solver.k(k).which(Which::LargestReal), real(), n - k..n),
        3 => (solver.k(k).which(Which::SmallestReal), real(), 0..k),
        4 => (solver.k(k).sigma(point), from(point), 0..k),
        5 => {
            let end = n.min(first + k);
            (solver.subset_by_index(first, end - 1), real(), first..end)
        }
        _ => {
            ends = vec![point.re.min(other), point.re.max(other)];
            let count = |end: f64| values.iter().filter(|z| z.re <= end).count();
            let places = count(ends[0])..count(ends[1]);
            (solver.subset_by_value(ends[0], ends[1]), real(), places)
        }
    };
    Ask {
        solver,
        measure,
        places,
        ends,
    }
}

/// The problem with only these of its eigenvalues.
fn part_of(truth: &Planted, kept: &[usize]) -> Planted {
    let identity = || Array2::eye(truth.a.nrows());
    Planted {
        a: truth.a.clone(),
        b: Some(truth.b.clone().unwrap_or_else(identity)),
        is_real: truth.is_real,
        values: kept.iter().map(|&k| truth.values[k]).collect(),
        ratios: kept.iter().map(|&k| truth.ratios[k]).collect(),
        begins_chain: kept.iter().map(|&k| truth.begins_chain[k]).collect(),
        vectors: truth.vectors.each_ref().map(|v| v.select(Axis(1), kept)),
    }
}

/// Whether the result is right, and whether it reports a tie.
fn check(truth: &Planted, ask: &Ask, found: &Eigen) -> Result<bool, Fault> {
    let (n, level) = (truth.values.len(), |k: usize| {
        (ask.measure)(truth.values[k])
    });
    let mut ranking = Vec::from_iter(0..n);
    ranking.sort_by(|&j, &k| level(j).total_cmp(&level(k)));
    let cuts = [ask.places.start, ask.places.end].into_iter();
    let neighbours = Vec::from_iter(
        (cuts.filter(|&cut| ask.ends.is_empty() && 0 < cut && cut < n))
            .map(|cut| [ranking[cut - 1], ranking[cut]]),
    );
    let size = truth
        .values
        .iter()
        .map(|z| z.norm())
        .filter(|x| x.is_finite())
        .fold(1e-3, f64::max);
    // Where another value has the same level to within a rounding, the true cut may lie elsewhere.
    let is_alone = |k: usize| {
        (0..n).all(|j| {
            truth.values[j] == truth.values[k] || !(level(j) - level(k)).abs().le(&(1e-15 * size))
        })
    };
    let is_tied =
        (neighbours.iter()).any(|&[j, k]| truth.values[j] == truth.values[k] && is_alone(k));
    let is_clear = neighbours
        .iter()
        .all(|&[j, k]| level(k) - level(j) > APART * size)
        && (ask.ends.iter()).all(|end| (0..n).all(|k| (level(k) - end).abs() > APART * size));
    let (report, is_defective) = (found.report(), truth.begins_chain.contains(&false));
    if report.tie_at_cut() {
        let is_due = !is_clear || is_defective || !report.converged();
        return if is_due {
            Ok(true)
        } else {
            Err("a false tie".into())
        };
    }
    if is_tied || found.values().len() != ask.places.len() {
        return Err("a tie is not reported, or the count is wrong".into());
    }
    // The truth is rounded, so it cannot rank what lies within a rounding.
    if neighbours
        .iter()
        .any(|&[j, k]| level(k) - level(j) <= 1e-15 * size)
    {
        return Ok(false);
    }
    let part = part_of(truth, &ranking[ask.places.clone()]);
    let matched = Matched::new(&part, found);
    matched.claims()?;
    if report.converged() {
        matched.values_are_right()?;
        matched.residuals_are_small(20.0)?;
    }
    if report.vectors_converged() {
        matched.vectors_are_right(false)?;
        matched.clusters_are_right()?;
    }
    Ok(false)
}

#[test]
fn a_subset_has_the_wanted_eigenvalues_or_reports_a_tie() {
    let (mut faults, mut counts) = (Vec::new(), [0; 2]);
    // The last four have conjugates across the cut, or clusters beside values that are left early.
    for seed in nj_tests::seeds(350).chain([1116, 1750, 2632, 2771]) {
        let truth = planted(FAMILIES[seed as usize % FAMILIES.len()], seed);
        let ask = ask(&truth.values, truth.values.len(), &mut Draw::new(seed));
        let tuning = [Tuning::default(), Tuning::lowered()][seed as usize % 2];
        let solver = (ask.solver.clone().tuning(tuning).threads(1))
            .left_vectors(seed % 3 == 0)
            .extended(seed % 11 == 0);
        let found = match &truth.b {
            Some(b) => solver.solve_pencil(&truth.a, b),
            None => solver.solve(&truth.a),
        };
        match found
            .map_err(|error| error.to_string())
            .and_then(|e| check(&truth, &ask, &e))
        {
            Ok(is_tie) => counts[usize::from(is_tie)] += 1,
            Err(fault) => faults.push(format!("{seed}: {fault}")),
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(counts[0] > counts[1] && counts[1] > 0, "{counts:?}");
}

/// A dense Hermitian matrix of order 32 or 64 with simple values that are even, graded, or in close pairs.
fn dense_hermitian(seed: u64, draw: &mut Draw) -> Planted {
    let (n, is_real) = (32 << (seed / 2 % 2), seed.is_multiple_of(2));
    let values = Array1::from_shape_fn(n, |k| {
        let (size, sign) = (
            (1 + k) as f64,
            [1.0, -1.0][usize::from(seed.is_multiple_of(5) && k % 3 == 0)],
        );
        c64::from(
            sign * [
                size,
                pow2(k as i32 * 32 / n as i32) + size,
                (k / 2 + 1) as f64 + size * pow2(-24),
            ][seed as usize % 3],
        )
    });
    let (rows, turns) = (
        draw.permutation(n),
        Vec::from_iter((0..n).map(|_| draw.below(4) as i32)),
    );
    let unit = if is_real { -c64::ONE } else { c64::I };
    // The columns of Hadamard's matrix are orthogonal, and every sum here is exact.
    let v = Array2::from_shape_fn((n, n), |(i, j)| {
        unit.powi(turns[i]) * (-1f64).powi((rows[i] & j).count_ones() as i32)
    });
    Planted {
        a: (&v * &values).dot(&v.t().mapv(|z| z.conj() / n as f64)),
        b: None,
        is_real,
        ratios: values.iter().map(|&z| (z, 1.0)).collect(),
        values: values.to_vec(),
        begins_chain: vec![true; n],
        vectors: [v.clone(), v],
    }
}

#[test]
fn a_few_pairs_of_a_hermitian_matrix_are_proven_without_the_others() {
    let (mut faults, mut reached, seeds) = (Vec::new(), 0, nj_tests::seeds(90));
    for seed in seeds.clone() {
        let draw = &mut Draw::new(seed);
        let truth = dense_hermitian(seed, draw);
        let ask = ask(&truth.values, truth.values.len() / 5, draw);
        let tuning = Tuning {
            subset_order: 4,
            ..[Tuning::default(), Tuning::lowered()][usize::from(seed % 7 == 0)]
        };
        let found = ask
            .solver
            .clone()
            .tuning(tuning)
            .threads(1)
            .left_vectors(true)
            .solve(&truth.a)
            .unwrap();
        faults.extend(
            check(&truth, &ask, &found)
                .err()
                .map(|fault| format!("{seed}: {fault}")),
        );
        reached += u64::from(found.report().paths().contains(Path::FewPairs));
    }
    println!("{reached} of {seeds:?} are proven without the others");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    assert!(3 * reached > seeds.end - seeds.start);
}

#[test]
fn a_subset_that_holds_a_cluster_is_started_once() {
    // The complete graph on five nodes has the eigenvalue −1 four times, and 4.
    let a = Array2::from_shape_fn((5, 5), |(i, j)| f64::from(i != j));
    let stages = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&stages);
    let solver = Solver::new().subset_by_index(0, 3).progress(move |now| {
        seen.lock().unwrap().push(now.stage());
        ControlFlow::Continue(())
    });
    let found = solver.solve(&a).unwrap();
    assert_eq!(found.values().to_vec(), [-c64::ONE; 4]);
    assert_eq!(found.clusters().len(), 1);
    let stages = stages.lock().unwrap();
    let starts = stages.iter().filter(|&&s| s == Stage::Preconditioning);
    assert_eq!(starts.count(), 1);
}

#[test]
fn an_end_of_the_interval_is_a_tie_unless_the_value_is_exact() {
    let between = |a: &Array2<f64>| Solver::new().subset_by_value(1.0, 3.0).solve(a).unwrap();
    let exact = between(&array![[1.0, 5.0], [0.0, 3.0]]);
    let enclosed = between(&array![[2.0, 1.0], [1.0, 2.0]]);
    for (found, is_tie) in [(exact, false), (enclosed, true)] {
        assert_eq!(found.values(), array![c64::from(3.0)]);
        assert_eq!(found.report().tie_at_cut(), is_tie);
    }
    let none = between(&array![[7.0, 1.0], [1.0, 7.0]]);
    assert_eq!(
        (none.vectors().dim(), none.report().tie_at_cut()),
        ((2, 0), false)
    );
}

#[test]
fn every_kind_of_problem_takes_a_subset() {
    let (a, b) = (
        array![[2.0, 1.0], [1.0, 2.0]],
        array![[5.0, -1.0], [-1.0, 5.0]],
    );
    let largest = Solver::new().k(1).left_vectors(true);
    for (form, value, length) in [
        (DefiniteForm::Pencil, 0.75, 0.5),
        (DefiniteForm::ProductAB, 12.0, 0.5),
        (DefiniteForm::ProductBA, 12.0, 2.0),
    ] {
        let found = largest.solve_definite(&a, &b, form).unwrap();
        assert_eq!(
            (found.values(), found.vectors().dim()),
            (array![value].view(), (2, 1))
        );
        assert!(
            found
                .vectors()
                .iter()
                .all(|x| (x - length * 0.5f64.sqrt()).abs() < 1e-15)
        );
    }
    let roots = largest.solve_roots(&array![2.0, -7.0, 3.0]).unwrap();
    assert_eq!(roots.values(), array![c64::from(3.0)]);
    // (λ² − A)v = 0 has the eigenvalues ±1 and ±√3.
    let coefficients = [-&a, Array2::zeros((2, 2)), Array2::eye(2)];
    let found = largest
        .clone()
        .which(Which::LargestReal)
        .solve_polynomial(&coefficients)
        .unwrap();
    assert_eq!(found.values(), array![c64::from(3f64.sqrt())]);
    assert!(
        found
            .vectors()
            .iter()
            .all(|x| (x - 0.5f64.sqrt()).norm() < 1e-15)
    );

    let digits = largest
        .clone()
        .digits(25)
        .solve(&array![[1.0, 2.0], [1.0, 1.0]])
        .unwrap();
    let precise = digits.precise().unwrap();
    assert_eq!(
        precise.values()[0].re.to_string(),
        "2.414213562373095048801689e0"
    );
    assert_eq!(precise.vectors().unwrap().dim(), (2, 1));
    let tie = |share| {
        largest
            .clone()
            .uncertainty(share)
            .solve(&a)
            .unwrap()
            .report()
            .tie_at_cut()
    };
    assert!(!tie(1e-3) && tie(0.5));
}

#[test]
fn a_request_that_makes_no_sense_is_refused() {
    let solver = Solver::new;
    for bad in [
        solver().k(0),
        solver().k(3),
        solver().which(Which::LargestReal),
        solver().sigma(c64::ONE),
        solver().k(1).sigma(f64::NAN.into()),
        solver().k(1).sigma(c64::ONE).which(Which::LargestReal),
        solver().k(1).subset_by_index(0, 0),
        solver().k(1).preconditioner(Preconditioner::Eig),
        solver().subset_by_index(1, 0),
        solver().subset_by_index(0, 2),
        solver().subset_by_value(1.0, 1.0),
        solver().subset_by_value(f64::NAN, 1.0),
    ] {
        let error = bad.solve(&array![[2.0, 1.0], [1.0, 2.0]]).unwrap_err();
        assert_eq!(*error.kind(), ErrorKind::InvalidOption, "{bad:?}");
    }
    assert_eq!("sr".parse(), Ok(Which::SmallestReal));
    assert!("LI".parse::<Which>().is_err());
}
