//! Schur forms of matrices whose eigenvalues are planted.

use naive_jacobi::{Decimal, Element, ErrorKind, ExactMatrix, Region, Schur, Solver, c64, schur};
use ndarray::{Array2, ArrayView2, array};
use nj_dense::float::{exponent, largest_part, modulus, scale_complex};
use nj_exact::{ExactNumber, Rational};
use nj_gallery::{Planted, random_complex, random_real};
use nj_tests::hard::hard_matrix;
use nj_tests::planted::{Family, planted};
use nj_tests::{largest, norm_where, seeds};
use num_complex::Complex;

const EPS: f64 = f64::EPSILON;
const LEAST: f64 = 5e-324;

fn complex<T: Element>(a: ArrayView2<T>) -> Array2<c64> {
    a.mapv(Into::into)
}

/// Z is unitary, T has its shape and its values, and the residual is that of rounding.
fn check_factors<T: Element>(a: ArrayView2<T>, form: &Schur<T>) -> Result<(), String> {
    let (a, t, z, n) = (complex(a), complex(form.t()), complex(form.z()), a.nrows());
    let e = exponent(largest(a.iter().map(|&z| largest_part(z)))).max(-1074);
    let [scaled_a, scaled_t] = [&a, &t].map(|x| x.mapv(|z| scale_complex(z, -e)));
    let norm = |x: &Array2<c64>| norm_where(x.view(), |_, _| true);
    let residual = norm(&(scaled_a.dot(&z) - z.dot(&scaled_t)));
    let underflow = n as f64 * scale_complex(LEAST.into(), -e).re;
    let defect = z.t().mapv(|z| z.conj()).dot(&z) - Array2::<c64>::eye(n);
    let defect = largest(defect.iter().map(|&z| modulus(z)));
    if !(residual <= 16.0 * EPS * norm(&scaled_a) + underflow && defect <= 12.0 * EPS) {
        return Err(format!("residual {residual:e}, defect {defect:e}"));
    }
    let is_real = size_of::<T>() == size_of::<f64>();
    let begins_pair = |k: usize| is_real && form.values()[k].im > 0.0;
    for ((i, j), &entry) in t.indexed_iter().filter(|&((i, j), _)| i >= j) {
        let value = form.values()[j];
        let is_right = if i == j {
            entry == if is_real { value.re.into() } else { value }
        } else if i == j + 1 && begins_pair(j) {
            let (above, below) = (t[[j, i]].re, entry.re);
            let im = above.abs().sqrt() * below.abs().sqrt();
            let is_near =
                (im - value.im).abs() <= 4.0 * EPS * im && above.signum() != below.signum();
            form.values()[i] == value.conj() && (is_near || below.abs() < f64::MIN_POSITIVE)
        } else {
            entry == c64::ZERO
        };
        if !is_right {
            return Err(format!("T has {entry} at {i}, {j}, for the value {value}"));
        }
    }
    Ok(())
}

/// The values are the true ones, which are rounded, to the last bit, and those in the region come first.
fn check_values<T: Element>(form: &Schur<T>, truth: &[c64], sort: &str) -> Result<(), String> {
    let mut left = truth.to_vec();
    for (k, &value) in form.values().iter().enumerate() {
        let is_wanted = |z: c64| match sort {
            "lhp" => z.re < 0.0,
            "rhp" => z.re >= 0.0,
            "iuc" => z.re.mul_add(z.re, -1.0) + z.im * z.im <= 0.0,
            "ouc" => z.re.mul_add(z.re, -1.0) + z.im * z.im > 0.0,
            _ => false,
        };
        let distance = |z: &c64| modulus(z - value);
        let is_match = |z: &c64| {
            distance(z) <= EPS * modulus(*z) + 2.0 * LEAST && is_wanted(*z) == (k < form.selected())
        };
        let matches = (0..left.len()).filter(|&j| is_match(&left[j]));
        let nearest = matches.min_by(|&i, &j| distance(&left[i]).total_cmp(&distance(&left[j])));
        left.swap_remove(nearest.ok_or(format!("{value} in place {k} is none of {left:?}"))?);
    }
    Ok(())
}

fn check<T: Element>(a: &Array2<T>, truth: &[c64], sort: &str) -> Result<Schur<T>, String> {
    let form = Solver::new().schur(a, sort.parse().ok().as_ref());
    let form = form.map_err(|error| error.to_string())?;
    check_factors(a.view(), &form)?;
    check_values(&form, truth, sort).map(|()| form)
}

/// Both forms, under a sort that the seed chooses.
fn failures(a: &Array2<c64>, is_real: bool, truth: &[c64], seed: u64) -> Vec<String> {
    let sort = ["none", "lhp", "iuc", "rhp", "ouc"][seed as usize % 5];
    let real = is_real.then(|| check(&a.mapv(|z| z.re), truth, sort).err());
    let errors = real
        .flatten()
        .into_iter()
        .chain(check(a, truth, sort).err());
    errors
        .map(|error| format!("seed {seed}, {sort}: {error}"))
        .collect()
}

#[test]
fn planted_problems_get_their_values_in_order() {
    let families = [
        (Family::General, 12),
        (Family::Hermitian, 30),
        (Family::LowRank, 12),
        (Family::WideRange, 6),
    ];
    let mut all = Vec::new();
    for (family, seed) in families
        .into_iter()
        .flat_map(|(family, count)| seeds(count).map(move |seed| (family, seed)))
    {
        let problem = planted(family, seed);
        let found = failures(&problem.a, problem.is_real, &problem.values, seed);
        all.extend(found.into_iter().map(|error| format!("{family:?} {error}")));
    }
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn hard_matrices_get_their_values_in_order() {
    let of_seed = |seed| {
        let hard = hard_matrix(seed);
        failures(&hard.matrix, hard.is_real, &hard.values, seed)
    };
    let all = Vec::from_iter(seeds(40).flat_map(of_seed));
    assert!(all.is_empty(), "{all:#?}");
}

#[test]
fn larger_matrices_have_a_residual_of_rounding() {
    let left = Some(&Region::LeftHalfPlane);
    let (real, complex) = (random_real(150, 1), random_complex(70, 2));
    check_factors(real.view(), &Solver::new().schur(&real, left).unwrap()).unwrap();
    check_factors(
        complex.view(),
        &Solver::new().schur(&complex, left).unwrap(),
    )
    .unwrap();
    // Its eigenvectors have a condition number of about 2 to the power of its order.
    let triangular = Array2::from_shape_fn((100, 100), |(i, j)| real[[i, j]] * f64::from(i <= j));
    let truth = triangular.diag().mapv(c64::from).to_vec();
    assert!(check(&triangular, &truth, "lhp").unwrap().report().work() < 100);
    assert_eq!(check(&triangular, &truth, "none").unwrap().t(), triangular);
}

#[test]
fn values_on_the_boundary_belong_to_the_closed_region() {
    let (i, tiny) = (c64::I, 2f64.powi(-30));
    let known = Planted::new(3).values([3.0 * i, -3.0 * i, i, -i, tiny.into(), (-tiny).into()]);
    let known = known.jordan_block(1.0, 2).jordan_block(0.0, 2).condition(8);
    let (a, truth) = known.complex().unwrap().into_parts();
    for (sort, count) in [("lhp", 1), ("rhp", 9), ("iuc", 8), ("ouc", 2)] {
        let form = check(&a, &truth.to_vec(), sort).unwrap();
        assert_eq!(form.selected(), count, "{sort}");
    }
    let reflection = Array2::from_shape_fn((4, 4), |(i, j)| f64::from(i == j) - 0.5);
    let truth = [-1.0, 1.0, 1.0, 1.0].map(c64::from);
    assert_eq!(check(&reflection, &truth, "iuc").unwrap().selected(), 4);
    // The values ±i√2, and the fifth roots of one other than one: no double is any of them.
    let oscillator = array![[1.0, 3.0], [-1.0, -1.0]];
    let form = Solver::new()
        .schur(&oscillator, Some(&Region::RightHalfPlane))
        .unwrap();
    assert_eq!((form.selected(), form.t()[[0, 0]]), (2, 0.0));
    assert!(form.report().rests_on_evidence());
    let cyclic = Array2::from_shape_fn((4, 4), |(i, j)| f64::from(i == j + 1) - f64::from(i == 0));
    let form = Solver::new()
        .schur(&cyclic, Some(&Region::InsideUnitCircle))
        .unwrap();
    assert_eq!(form.selected(), 4);
}

#[test]
fn a_value_is_refined_until_it_can_be_placed() {
    for power in [-70, -200, -600] {
        for (sign, count) in [(-1.0, 2), (1.0, 0)] {
            // The values are half the trace, ± i√2 or so.
            let tiny = sign * 2f64.powi(power);
            let a = array![[tiny, 2.0], [-1.0, 0.0]];
            let form = Solver::new()
                .schur(&a, Some(&Region::LeftHalfPlane))
                .unwrap();
            assert_eq!((form.selected(), form.t()[[0, 0]].signum()), (count, sign));
            // Their squared modulus is the determinant, 1 + tiny/2.
            let a = array![[tiny, 1.0], [-1.0, 0.5]];
            let form = Solver::new()
                .schur(&a, Some(&Region::InsideUnitCircle))
                .unwrap();
            assert_eq!(form.selected(), count);
        }
    }
}

#[test]
fn a_function_takes_in_a_whole_pair_only_in_the_real_form() {
    let a = array![[5.0, 1.0, 1.0], [0.0, 1.0, 2.0], [0.0, -2.0, 1.0]];
    let upper = Region::of(|z| z.im > 0.0);
    let real = Solver::new().schur(&a, Some(&upper)).unwrap();
    assert_eq!((real.selected(), real.values()[2]), (2, 5.0.into()));
    let complex = Solver::new()
        .schur(&complex(a.view()), Some(&upper))
        .unwrap();
    assert_eq!(
        (complex.selected(), complex.values()[0]),
        (1, c64::new(1.0, 2.0))
    );
}

fn of_decimal(z: &Complex<Decimal>) -> ExactNumber {
    ExactNumber::new((&z.re).into(), (&z.im).into())
}

/// Whether each entry of XY − UV is within 10 to this power.
fn agree(factors: [&Array2<ExactNumber>; 4], power: i64) -> bool {
    let ([x, y, u, v], n) = (factors, factors[0].nrows());
    let limit = Rational::from_decimal(1, 2 * power).unwrap();
    (0..n * n).all(|at| {
        let (i, j) = (at / n, at % n);
        let term = |k: usize| &(&x[[i, k]] * &y[[k, j]]) - &(&u[[i, k]] * &v[[k, j]]);
        let sum = (0..n).fold(ExactNumber::default(), |sum, k| &sum + &term(k));
        (&limit - &(&sum * &sum.conj()).re).signum() >= 0
    })
}

#[test]
fn exact_entries_give_any_number_of_digits() {
    // A Jordan block at 1/5 and the pair −1/3 ± i, in two blocks that the sort must swap.
    let text = array![
        ["0.3", "0.1", "1/7", "1"],
        ["-0.1", "1/10", "2", "1/9"],
        ["0", "0", "2/3", "2"],
        ["0", "0", "-1", "-4/3"],
    ];
    let a = ExactMatrix::from_array(&text).unwrap();
    let (solver, left) = (Solver::new().digits(60), Some(&Region::LeftHalfPlane));
    let (real, complex) = (
        solver.schur_exact::<f64>(&a, left),
        solver.schur_exact::<c64>(&a, left),
    );
    let (real, complex) = (real.unwrap(), complex.unwrap());
    assert_eq!(real.t().diag(), array![-1.0 / 3.0, -1.0 / 3.0, 0.2, 0.2]);
    let a = Array2::from_shape_fn((4, 4), |(i, j)| a.get(i, j));
    let one = Array2::from_shape_fn((4, 4), |(i, j)| ExactNumber::from(i32::from(i == j)));
    for precise in [real.precise().unwrap(), complex.precise().unwrap()] {
        let [t, z] = [precise.t(), precise.z()].map(|x| x.map(of_decimal));
        assert!(agree([&a, &z, &z, &t], -58));
        assert!(agree([&z.t().map(ExactNumber::conj), &z, &one, &one], -59));
        assert_eq!(
            t[[0, 0]].re,
            format!("-0.{}", "3".repeat(60)).parse().unwrap()
        );
        assert_eq!(t[[3, 3]], "0.2".parse().unwrap());
        assert!(t[[3, 2]].is_zero() && t[[2, 1]].is_zero());
    }
}

#[test]
fn uncertain_entries_widen_the_bounds_and_can_leave_a_sort_open() {
    let a = array![[3.0, 1.0, 0.0], [-1.0, 1.0, 1e-3], [0.0, 0.0, -1e-6]];
    let (solver, left) = (
        Solver::new().uncertainty(1e-10),
        Some(&Region::LeftHalfPlane),
    );
    let form = solver.schur(&a, left).unwrap();
    check_factors(a.view(), &form).unwrap();
    assert_eq!(form.t().diag(), array![-1e-6, 2.0, 2.0]);
    // The Jordan block at 2 moves by the square root of a change.
    assert!((2e-5..1e-3).contains(&form.error_bounds()[1]));
    let wide = Solver::new().radii(Array2::eye(3) * 1e-5);
    assert_eq!(
        wide.schur(&a, left).unwrap_err().kind(),
        &ErrorKind::Undecided
    );
    assert!(wide.schur(&a, None).is_ok());
}

#[test]
fn bad_input_is_named() {
    let kind = |result: Result<Schur<f64>, naive_jacobi::Error>| result.unwrap_err().kind().clone();
    assert!(matches!(
        kind(schur(&Array2::zeros((2, 3)))),
        ErrorKind::NotSquare { .. }
    ));
    assert!(matches!(
        kind(schur(&array![[f64::NAN]])),
        ErrorKind::NotFinite { .. }
    ));
    assert_eq!(
        kind(schur(&array![[1.7e308, 1.7e308], [-1.7e308, -1.7e308]])),
        ErrorKind::Overflow
    );
    let complex = ExactMatrix::from_array(&array![["1+2i"]]).unwrap();
    assert_eq!(
        kind(Solver::new().schur_exact(&complex, None)),
        ErrorKind::InvalidOption
    );
    let tolerant = Solver::new().tolerance(1e-3);
    assert_eq!(
        kind(tolerant.schur(&array![[1.0]], None)),
        ErrorKind::InvalidOption
    );
    assert!(
        "left"
            .parse::<Region>()
            .unwrap_err()
            .to_string()
            .contains("lhp")
    );
    assert_eq!(
        schur(&Array2::<f64>::zeros((0, 0))).unwrap().t().dim(),
        (0, 0)
    );
    assert_eq!(
        schur(&Array2::<f64>::zeros((2, 2))).unwrap().z(),
        Array2::<f64>::eye(2)
    );
}

#[test]
fn the_form_does_not_depend_on_the_threads() {
    let a = random_real(200, 5);
    let [one, two] = [1, 2].map(|count| Solver::new().threads(count).schur(&a, None).unwrap());
    assert_eq!(one.into_factors(), two.into_factors());
}
