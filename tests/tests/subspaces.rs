//! Invariant subspaces, held against planted ones in exact arithmetic.

use naive_jacobi::{ErrorKind, ExactMatrix, Region, Solver, Subspace, c64, invariant_subspace};
use ndarray::{Array2, ArrayView2, Axis, array};
use nj_exact::{ExactNumber, Rational};
use nj_tests::planted::{Family, Planted, planted};
use nj_tests::{largest, seeds};

type Vector = Vec<ExactNumber>;

fn columns(x: ArrayView2<c64>) -> Vec<Vector> {
    let exact = |z: &c64| ExactNumber::try_from(*z).unwrap();
    x.columns()
        .into_iter()
        .map(|column| column.iter().map(exact).collect())
        .collect()
}

fn inner(x: &Vector, y: &Vector) -> ExactNumber {
    let terms = x.iter().zip(y).map(|(x, y)| &x.conj() * y);
    terms.fold(ExactNumber::default(), |sum, term| &sum + &term)
}

/// Whether the part of the `basis` outside the span of the `truth` is within the bound, in the
/// Frobenius norm. That is no less than the sine.
fn is_within(basis: &[Vector], truth: Vec<Vector>, bound: &Rational) -> bool {
    let mut orthogonal: Vec<(Vector, Rational)> = Vec::new();
    for mut x in truth {
        for (y, square) in &orthogonal {
            let weight = &inner(y, &x) * &Rational::from(1).checked_div(square).unwrap().into();
            x = x.iter().zip(y).map(|(x, y)| x - &(&weight * y)).collect();
        }
        let square = inner(&x, &x).re;
        orthogonal.push((x, square));
    }
    let mut room = bound * bound;
    for x in basis {
        room = &room - &inner(x, x).re;
        for (y, square) in &orthogonal {
            let weight = inner(y, x);
            room = &room + &(&weight * &weight.conj()).re.checked_div(square).unwrap();
        }
    }
    basis.len() == orthogonal.len() && room.signum() >= 0
}

/// The basis is orthonormal, its bound holds for these planted columns, and is at most `limit`.
fn check(found: &Subspace<c64>, truth: ArrayView2<c64>, limit: f64) -> Result<(), String> {
    let (basis, bound) = (found.basis(), found.bound());
    let defect = basis.t().mapv(|z| z.conj()).dot(&basis) - Array2::<c64>::eye(basis.ncols());
    let defect = largest(defect.iter().map(|z| z.norm()));
    let holds = is_within(&columns(basis), columns(truth), &bound.try_into().unwrap());
    if holds && bound <= limit && defect <= 8.0 * f64::EPSILON {
        return Ok(());
    }
    let dimensions = (basis.ncols(), truth.ncols());
    Err(format!(
        "bound {bound:e}, holds {holds}, defect {defect:e}, dimensions {dimensions:?}"
    ))
}

const TIGHT: f64 = 4.0 * f64::EPSILON;

fn holds(region: &str, (alpha, beta): (c64, f64)) -> bool {
    let [a, b] = [alpha, beta.into()].map(|z| ExactNumber::try_from(z).unwrap());
    let is_left = (&a.re * &b.re).signum() < 0;
    let is_outside = (&(&a * &a.conj()) - &(&b * &b)).re.signum() > 0;
    match region {
        "lhp" => is_left,
        "rhp" => !is_left && beta != 0.0,
        "iuc" => !is_outside,
        _ => is_outside,
    }
}

fn check_region(problem: &Planted, name: &str) -> Result<(), String> {
    let (solver, region) = (Solver::new(), name.parse().unwrap());
    let found = match &problem.b {
        Some(b) => solver.invariant_subspace_pencil(&problem.a, b, &region),
        None => solver.invariant_subspace(&problem.a, &region),
    };
    let chosen = (0..problem.ratios.len()).filter(|&k| holds(name, problem.ratios[k]));
    let truth = problem.vectors[0].select(Axis(1), &Vec::from_iter(chosen));
    check(
        &found.map_err(|error| error.to_string())?,
        truth.view(),
        TIGHT,
    )
}

fn failures(
    families: &[Family],
    count: u64,
    check: impl Fn(&Planted, u64) -> Result<(), String>,
) -> Vec<String> {
    let cases = families
        .iter()
        .flat_map(|&family| seeds(count).map(move |seed| (family, seed)));
    let failure = |(family, seed)| {
        let error = check(&planted(family, seed), seed).err()?;
        Some(format!("{family:?} {seed}: {error}"))
    };
    cases.filter_map(failure).collect()
}

#[test]
fn planted_subspaces_are_within_their_bounds() {
    use Family::*;
    let families = [General, Hermitian, LowRank, Pencil, Definite, Ratios];
    let all = failures(&families, 12, |problem, seed| {
        check_region(problem, ["lhp", "iuc", "rhp", "ouc"][seed as usize % 4])
    });
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn each_cluster_gets_its_subspace() {
    let all = failures(
        &[Family::General, Family::Hermitian, Family::Pencil],
        8,
        |problem, _| {
            let solver = Solver::new().subspaces(true);
            let found = match &problem.b {
                Some(b) => solver.solve_pencil(&problem.a, b),
                None => solver.solve(&problem.a),
            };
            let found = found.map_err(|error| error.to_string())?;
            assert_eq!(found.subspaces().len(), found.clusters().len());
            for (cluster, subspace) in found.clusters().iter().zip(found.subspaces()) {
                let own = Vec::from_iter(cluster.members().iter().map(|&k| found.values()[k]));
                assert_eq!(subspace.values().to_vec(), own);
                let chosen =
                    (0..problem.values.len()).filter(|&k| own.contains(&problem.values[k]));
                let truth = problem.vectors[0].select(Axis(1), &Vec::from_iter(chosen));
                check(subspace, truth.view(), TIGHT)?;
            }
            Ok(())
        },
    );
    assert!(all.is_empty(), "{all:#?}");
    let jordan = array![[2.0, 1.0], [0.0, 2.0]];
    assert!(naive_jacobi::eig(&jordan).unwrap().subspaces().is_empty());
}

/// S·M·S⁻¹ for a fixed S of determinant one, and S.
fn hidden(m: &Array2<f64>) -> (Array2<c64>, Array2<c64>) {
    let n = m.nrows();
    let (mut a, mut s) = (m.clone(), Array2::eye(n));
    for (i, j) in (0..2 * n).map(|k| (k % n, (k + 1 + k / n) % n)) {
        let shear = |c: f64| {
            Array2::eye(n) + Array2::from_shape_fn((n, n), |at| c * f64::from(at == (i, j)))
        };
        (a, s) = (shear(1.0).dot(&a).dot(&shear(-1.0)), shear(1.0).dot(&s));
    }
    (a.mapv(c64::from), s.mapv(c64::from))
}

/// Two Jordan blocks of order three, at ∓ the gap.
fn two_blocks(gap: f64) -> Array2<f64> {
    Array2::from_shape_fn((6, 6), |(i, j)| match j.wrapping_sub(i) {
        0 if i < 3 => -gap,
        0 => gap,
        1 => 1.0,
        _ => 0.0,
    })
}

#[test]
fn defective_values_are_parted_across_a_narrow_gap_in_many_digits() {
    let (a, s) = hidden(&two_blocks(2f64.powi(-30)));
    let truth = s.select(Axis(1), &[0, 1, 2]);
    let found = Solver::new()
        .digits(50)
        .invariant_subspace(&a, &Region::LeftHalfPlane)
        .unwrap();
    check(&found, truth.view(), TIGHT).unwrap();
    assert!(found.is_real());
    let precise = found.precise().unwrap();
    let exact = precise
        .basis()
        .map(|z| ExactNumber::new((&z.re).into(), (&z.im).into()));
    let basis = Vec::from_iter(exact.columns().into_iter().map(|column| column.to_vec()));
    let bound = Rational::from(precise.bound());
    assert!(is_within(&basis, columns(truth.view()), &bound));
    assert!((&Rational::from_decimal(1, -49).unwrap() - &bound).signum() > 0);
}

#[test]
fn exact_entries_are_not_rounded() {
    // Rounded, the entries would move these values of ∓10⁻²⁰ by 10⁻⁹. The left one has (1, −3).
    let [low, high] = ["0.29999999999999999999", "-0.29999999999999999999"];
    let a =
        ExactMatrix::from_array(&array![[low, "0.1"], ["-0.89999999999999999994", high]]).unwrap();
    let found = Solver::new()
        .invariant_subspace_exact(&a, None, &Region::LeftHalfPlane)
        .unwrap();
    check(&found, array![[1.0], [-3.0]].mapv(c64::from).view(), TIGHT).unwrap();
    assert_eq!(found.values()[0].re, -1e-20);
}

#[test]
fn the_bound_holds_for_every_problem_in_a_box() {
    let (central, step) = (two_blocks(1.0), 2f64.powi(-36));
    let (a, s) = hidden(&central);
    let solver = Solver::new().radii(Array2::from_elem((6, 6), 1024.0 * step));
    let found = solver
        .invariant_subspace(&a, &Region::LeftHalfPlane)
        .unwrap();
    for (i, j) in [(0, 5), (3, 1), (5, 0)] {
        // This similarity is exact, and stays in the box.
        let shear = |c: f64| {
            Array2::eye(6)
                + Array2::from_shape_fn((6, 6), |at| c64::from(c * f64::from(at == (i, j))))
        };
        let moved = shear(step).dot(&a).dot(&shear(-step)) - &a;
        assert!(largest(moved.iter().map(|z| z.norm())) < 1000.0 * step);
        let truth = shear(step).dot(&s).select(Axis(1), &[0, 1, 2]);
        check(&found, truth.view(), 0.1).unwrap();
    }
    let wide = Solver::new()
        .uncertainty(0.5)
        .invariant_subspace(&a, &Region::LeftHalfPlane);
    assert_eq!(wide.unwrap_err().kind(), &ErrorKind::Undecided);
}

#[test]
fn a_region_may_hold_nothing_all_or_half_a_pair() {
    let a = array![[0.0, -2.0], [2.0, 0.0]];
    let dimension = |region| invariant_subspace(&a, &region).map(|found| found.basis().ncols());
    assert_eq!(dimension(Region::LeftHalfPlane), Ok(0));
    assert_eq!(dimension(Region::RightHalfPlane), Ok(2));
    let upper = Region::of(|z| z.im > 0.0);
    assert_eq!(
        dimension(upper.clone()).unwrap_err().kind(),
        &ErrorKind::InvalidOption
    );
    let half = invariant_subspace(&a.mapv(c64::from), &upper).unwrap();
    check(&half, array![[c64::I], [c64::ONE]].view(), TIGHT).unwrap();
    assert!(!half.is_real());
    let singular = Array2::<f64>::zeros((2, 2));
    let error = Solver::new()
        .invariant_subspace_pencil(&singular, &singular, &upper)
        .unwrap_err();
    assert_eq!(error.kind(), &ErrorKind::SingularPencil);
}
