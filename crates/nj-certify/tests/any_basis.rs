//! Whatever the basis, the discs hold the planted eigenvalues, or there are none.

use nj_certify::vectors::{Choices, Diagonal, Origin, Product, Side, System};
use nj_certify::{Basis, Block, Certificate, Defect, Precision, Problem, Residuals};
use nj_dense::float::{exponent, pow2};
use nj_dense::{Columns, Exec, Long, Mag, Mat, Pairing, Tuning, c64, euclidean, invert, multiply};
use nj_gallery::{Draw, Spectrum, known_complex};

const COORDINATES: Precision = Precision {
    bits: 60.0,
    kept: 52.0,
};

/// A problem and its exact eigenvalues.
struct Case {
    problem: Problem,
    truth: Vec<c64>,
}

impl Case {
    /// Scales the matrix to a norm near one, as the certifier expects.
    fn new(a: &Mat, b: Option<Mat>, truth: &[c64]) -> Self {
        let factor = pow2(-exponent(a.norm()) - 1);
        let mut a = a.clone();
        (0..a.cols()).for_each(|j| a.scale_column(j, factor));
        Self {
            problem: Problem::new(a.into(), b.map(Into::into)),
            truth: truth.iter().map(|z| z * factor).collect(),
        }
    }

    /// W = (BV)⁻¹, as well as double precision finds it.
    fn inverse(&self, v: &Mat) -> Option<Mat> {
        let image = match &self.problem.b {
            Some(b) => product(b.hi(), v),
            None => v.clone(),
        };
        invert(image, &Exec::default())
    }

    /// The radius of each disc, once all are seen to hold as many eigenvalues as they claim.
    #[track_caller]
    fn checked_radii(&self, v: &Mat, w: &Mat, values: &[c64]) -> Option<Vec<f64>> {
        let n = values.len();
        let basis = basis(v.clone(), w.clone(), values, Vec::new());
        let (problem, mut radii) = (&self.problem, None);
        for (tuning, is_measured) in [(Tuning::default(), false), (Tuning::lowered(), true)] {
            let measured = &basis.pairing().those(|_| is_measured);
            let exec = &Exec::new(1, tuning);
            let defect = Defect::of(problem, &basis, |_| 60.0, None, exec).unwrap();
            let residuals = Residuals::of(problem, &basis, |_| 100.0, 104.0, None, exec).unwrap();
            let found =
                Certificate::new(&basis, &defect, &residuals, (measured, COORDINATES), exec);
            let Some((certificate, _)) = found.unwrap() else {
                continue;
            };
            let discs = certificate.discs();
            let members: usize = discs.iter().map(|disc| disc.members.len()).sum();
            assert_eq!(members, n);
            for disc in discs {
                let is_inside =
                    |&&z: &&c64| disc.centre().minus(&Long::from(z)).abs() <= disc.radius();
                let inside = self.truth.iter().filter(is_inside).count();
                assert_eq!(inside, disc.members.len(), "{:?}", self.truth);
            }
            radii = Some(discs.iter().map(|disc| disc.radius().get()).collect());
        }
        radii
    }
}

fn product(a: &Mat, b: &Mat) -> Mat {
    multiply(a.view(), b.view(), &Exec::default())
}

/// `a` with an error of about this size in each entry.
fn disturbed(a: &Mat, size: f64, draw: &mut Draw) -> Mat {
    let mut a = a.clone();
    for j in 0..a.cols() {
        (0..a.rows()).for_each(|i| a.add_to(i, j, size * draw.complex_normal()));
    }
    a
}

fn random(n: usize, is_complex: bool, draw: &mut Draw) -> Mat {
    disturbed(&Mat::zeros(n, n, is_complex), 1.0, draw)
}

/// A matrix of small integers with its exact inverse.
fn unimodular(n: usize, is_complex: bool, draw: &mut Draw) -> [Mat; 2] {
    let [mut x, mut inverse] = [(); 2].map(|()| Mat::identity(n, is_complex));
    for _ in 0..2 * n {
        let p = draw.below(n);
        let q = (p + 1 + draw.below(n - 1)) % n;
        let sign = [1.0, -1.0][draw.below(2)];
        for k in 0..n {
            x.add_to(k, q, sign * x.get(k, p));
            inverse.add_to(p, k, -sign * inverse.get(q, k));
        }
    }
    [x, inverse]
}

/// A real or complex matrix or pencil with simple eigenvalues, and its exact eigenvectors.
fn with_vectors(seed: u64, draw: &mut Draw) -> (Case, Mat) {
    let (n, is_complex, is_pencil) = (2 + draw.below(7), seed & 1 == 1, seed & 2 == 2);
    let imaginary = |k: usize| if is_complex { (k % 3) as f64 } else { 0.0 };
    let truth = Vec::from_iter((0..n).map(|k| c64::new(k as f64 - 2.0, imaginary(k))));
    let diagonal = Mat::from_fn(n, n, is_complex, |i, j| truth[i] * f64::from(i == j));
    let [v, inverse] = unimodular(n, is_complex, draw);
    let a = product(&product(&v, &diagonal), &inverse);
    let b = Mat::from_fn(n, n, is_complex, |i, j| {
        (f64::from(i == j) / 2.0 + f64::from(i + 1 == j) / 4.0).into()
    });
    if is_pencil {
        (Case::new(&product(&b, &a), Some(b), &truth), v)
    } else {
        (Case::new(&a, None, &truth), v)
    }
}

#[test]
fn an_exact_basis_gives_each_value_a_narrow_disc() {
    for seed in 0..40 {
        let (case, v) = with_vectors(seed, &mut Draw::new(seed));
        let w = case.inverse(&v).unwrap();
        let radii = case.checked_radii(&v, &w, &case.truth).unwrap();
        assert_eq!(radii.len(), case.truth.len());
        assert!(radii.iter().all(|&radius| radius < 1e-20), "{radii:?}");
    }
}

#[test]
fn errors_of_any_size_in_vectors_inverse_and_values_are_covered() {
    const SIZES: [f64; 8] = [0.0, 1e-15, 1e-10, 1e-6, 1e-4, 1e-3, 1e-2, 1.0];
    let (mut separated, mut merged, mut refused) = (0, 0, 0);
    for seed in 0..3000 {
        let draw = &mut Draw::new(seed);
        let (case, v) = with_vectors(seed, draw);
        let [in_v, in_w, in_values] = [(); 3].map(|()| SIZES[draw.below(SIZES.len())]);
        let v = disturbed(&v, in_v, draw);
        let w = disturbed(&case.inverse(&v).unwrap(), in_w, draw);
        let moved = |z: &c64| z + in_values * draw.complex_normal();
        let values = Vec::from_iter(case.truth.iter().map(moved));
        match case.checked_radii(&v, &w, &values) {
            Some(radii) if radii.len() == values.len() => separated += 1,
            Some(_) => merged += 1,
            None => refused += 1,
        }
    }
    let outcomes = [separated, merged, refused];
    assert!(outcomes.iter().all(|&count| count > 100), "{outcomes:?}");
}

#[test]
fn a_random_basis_encloses_every_kind_of_spectrum() {
    for &spectrum in Spectrum::ALL {
        for seed in 0..20 {
            let draw = &mut Draw::new(seed);
            let n = 2 + draw.below(12);
            let (a, truth) = known_complex(spectrum, n, seed).into_parts();
            let a = Mat::from_array(a.view()).into_complex();
            let case = Case::new(&a, None, &truth.to_vec());
            let v = random(n, true, draw);
            let values = Vec::from_iter((0..n).map(|_| draw.complex_normal()));
            let w = case.inverse(&v).unwrap();
            assert!(case.checked_radii(&v, &w, &values).is_some());
        }
    }
}

#[test]
fn a_singular_basis_gives_no_discs() {
    for seed in 0..40 {
        let draw = &mut Draw::new(seed);
        let (case, mut v) = with_vectors(seed, draw);
        let (n, mut values) = (v.cols(), case.truth.clone());
        let former_inverse = case.inverse(&v).unwrap();
        // Every residual is still zero, but one eigenvalue is missing.
        v.assign_columns(&[1], &v.select_columns(&[0]));
        values[1] = values[0];
        let near_inverse = case.inverse(&disturbed(&v, 1e-12, draw)).unwrap();
        let others = [random(n, v.is_complex(), draw), v.zeros_like()];
        for w in [former_inverse, near_inverse].iter().chain(&others) {
            assert_eq!(case.checked_radii(&v, w, &values), None);
        }
    }
}

#[test]
fn numbers_that_are_not_finite_give_no_discs() {
    for bad in [f64::NAN, f64::INFINITY] {
        for seed in 0..4 {
            let (case, v) = with_vectors(seed, &mut Draw::new(seed));
            let (w, mut values) = (case.inverse(&v).unwrap(), case.truth.clone());
            let spoilt = |matrix: &Mat| {
                let mut matrix = matrix.clone();
                matrix.set(1, 0, bad.into());
                matrix
            };
            assert_eq!(case.checked_radii(&spoilt(&v), &w, &values), None);
            assert_eq!(case.checked_radii(&v, &spoilt(&w), &values), None);
            values[0] = bad.into();
            assert_eq!(case.checked_radii(&v, &w, &values), None);
        }
    }
}

fn certified(case: &Case, basis: Basis) -> Option<Certificate> {
    let (problem, exec) = (&case.problem, &Exec::default());
    let defect = Defect::of(problem, &basis, |_| 60.0, None, exec).unwrap();
    let residuals = Residuals::of(problem, &basis, |_| 100.0, 104.0, None, exec).unwrap();
    let found = Certificate::new(
        &basis,
        &defect,
        &residuals,
        (&Columns::default(), COORDINATES),
        exec,
    );
    found.unwrap().map(|(certificate, _)| certificate)
}

fn basis(v: Mat, w: Mat, values: &[c64], blocks: Vec<std::rc::Rc<Block>>) -> Basis {
    let (pairing, values) = (
        Pairing::none(values.len()),
        values.iter().map(|&z| z.into()),
    );
    Basis::new([v.into(), w.into()], values.collect(), pairing, blocks)
}

#[track_caller]
fn assert_encloses(certificate: &Certificate, truth: &[c64]) {
    for disc in certificate.discs() {
        let is_inside = |&&z: &&c64| disc.centre().minus(&z.into()).abs() <= disc.radius();
        assert_eq!(truth.iter().filter(is_inside).count(), disc.members.len());
    }
}

#[test]
fn a_block_with_errors_of_any_size_holds_its_jordan_chain() {
    let mut separated = 0;
    for seed in 0..1000 {
        let draw = &mut Draw::new(seed);
        let (size, is_complex) = (2 + draw.below(3), seed & 1 == 1);
        let n = size + 1 + draw.below(3);
        let truth = Vec::from_iter((0..n).map(|k| c64::from((k + 1).saturating_sub(size) as f64)));
        let entry =
            |i: usize, j: usize| truth[i] * f64::from(i == j) + f64::from(i + 1 == j && j < size);
        let (form, [v, inverse]) = (
            Mat::from_fn(n, n, is_complex, entry),
            unimodular(n, is_complex, draw),
        );
        let case = Case::new(&product(&product(&v, &form), &inverse), None, &truth);
        let link = case.truth[size];
        let chain = Mat::from_fn(size, size, is_complex, |i, j| link * f64::from(i + 1 == j));
        let [in_v, in_chain] = [(); 2].map(|()| [0.0, 1e-15, 1e-10, 1e-6, 1e-3][draw.below(5)]);
        let v = disturbed(&v, in_v, draw);
        let w = case.inverse(&v).unwrap();
        let block = Block {
            columns: (0..size).collect(),
            coupling: disturbed(&chain, in_chain, draw).into(),
            powers: size,
        };
        let certificate = certified(&case, basis(v, w, &case.truth, vec![block.into()])).unwrap();
        assert_encloses(&certificate, &case.truth);
        separated += usize::from(certificate.discs().len() == n - size + 1);
    }
    assert!((300..1000).contains(&separated), "{separated}");
}

#[test]
fn a_poor_pass_keeps_the_radii_of_a_good_one() {
    let mut halved = 0;
    for seed in 0..40 {
        let draw = &mut Draw::new(seed);
        let (case, v) = with_vectors(seed, draw);
        let [good, mut poor] = [0.0, 1e-9].map(|size| {
            let v = disturbed(&v, size, draw);
            let w = case.inverse(&v).unwrap();
            certified(&case, basis(v, w, &case.truth, Vec::new())).unwrap()
        });
        let total = |certificate: &Certificate| {
            certificate
                .discs()
                .iter()
                .map(|disc| disc.radius().get())
                .sum::<f64>()
        };
        let before = total(&poor);
        poor.narrow_by(&good);
        assert_encloses(&poor, &case.truth);
        assert!(total(&poor) <= before);
        halved += usize::from(total(&poor) < 0.5 * before);
    }
    assert!(halved >= 20, "{halved}");
}

/// The bits of a step, and of both its products.
struct Bits([f64; 2]);

impl Choices for Bits {
    fn precision(&self) -> Precision {
        Precision {
            bits: 100.0,
            kept: self.0[0],
        }
    }

    fn bits(&self) -> f64 {
        self.0[0]
    }

    fn pass(&self, _: usize, _: &Long) -> usize {
        0
    }

    fn for_coordinates(&self, _: &Product, _: Mag) -> f64 {
        self.0[1]
    }

    fn for_step(&self, _: &Product, _: Mag, _: Mag, _: Mag) -> f64 {
        self.0[1]
    }
}

#[test]
fn the_bound_of_a_vector_holds_after_a_step_in_any_basis() {
    let (exec, mut narrow) = (&Exec::default(), 0);
    for seed in 0..600 {
        let draw = &mut Draw::new(seed);
        let (case, exact) = with_vectors(seed, draw);
        let (n, size) = (exact.rows(), [1e-7, 1e-6, 1e-5, 1e-4][draw.below(4)]);
        let v = disturbed(&exact, size, draw);
        let w = disturbed(&case.inverse(&v).unwrap(), 1e-3 * size, draw);
        let Some(certificate) = certified(&case, basis(v, w, &case.truth, Vec::new())) else {
            continue;
        };
        let diagonal = vec![Diagonal::Certified(0, vec![&certificate])];
        let system = System::new(&case.problem, diagonal, Side::Right, exec);
        let origins = Vec::from_iter((0..n).map(|column| Origin {
            block: 0,
            pass: 0,
            column,
            cluster: None,
            moves_value: true,
        }));
        let measured = system.measured_already(&origins, exact.is_complex());
        let choices = Bits([[52.0, 30.0], [90.0, 90.0], [52.0, 0.0]][draw.below(3)]);
        let step = system.step(&origins, measured.unwrap(), &choices, exec);
        for k in 0..n {
            let (x, y) = (step.pairs().vectors.hi(), &exact);
            let overlap: c64 = (0..n).map(|i| y.get(i, k).conj() * x.get(i, k)).sum();
            let share = overlap / y.part_norm(0..n, k).powi(2);
            let distance = euclidean((0..n).map(|i| (x.get(i, k) - share * y.get(i, k)).norm()));
            let bound = step.errors()[(k, 0)].get();
            // The distance itself is computed in one word.
            assert!(
                distance <= bound + 8.0 * f64::EPSILON * x.part_norm(0..n, k),
                "{seed}"
            );
            narrow += usize::from(bound < size);
        }
    }
    assert!(narrow > 500, "{narrow}");
}
