//! Turns a caller's approximate eigenvectors into a basis for the balanced matrix.

use super::{Rough, Start};
use crate::Route;
use crate::reduce::Scaled;
use nj_certify::Problem;
use nj_core::simultaneous::Pivots;
use nj_dense::float::{exponent, largest_part, pow2, scale_complex};
use nj_dense::simd::Entries;
use nj_dense::{Exec, Long, Mag, Mat, Pairing, Wide, c64, invert, multiply_roughly, with_simd};
use nj_schur::Eigenpairs;

/// A guess with a worse condition number is cheaper to replace than to refine.
const LARGEST_CONDITION: f64 = pow2(40);
/// Up to this condition number, and this size of X, a step in single precision is sound.
const SINGLE_CONDITION: f64 = pow2(22);
const SMALL_STEP: f64 = pow2(-4);
/// The bits that single precision gives that step.
const STEP_BITS: f64 = 24.0;
/// After a larger step, inverting anew is cheaper than mending W.
const FAR: f64 = pow2(-26);
/// A unit vector, turned as near to the real ones as it goes, is real if this much is left.
const REAL: f64 = 1e-7;
/// A stable Hermitian solver's basis is orthonormal, and leaves a residual, well within this.
const STABLE: f64 = pow2(-42);
/// So many pseudo-random vectors test that. A basis that slips through costs time, and no bound.
const PROBES: usize = 2;

/// The caller's vectors, improved by one cheap step that needs no proof; `None` if they are of no use.
pub fn from_guess(guess: Mat, block: &Scaled, exec: &Exec) -> Option<Start> {
    if block.is_hermitian
        && block.problem.b.is_none()
        && let Some(start) = as_it_stands(&guess, block.problem.a.hi(), exec)
    {
        return Some(start);
    }
    let (problem, mut pairs) = (&block.problem, eigenpairs(guess, block)?);
    let image = |v: &Mat| {
        problem
            .b
            .as_ref()
            .map_or_else(|| v.clone(), |b| b.hi().times(v, exec))
    };
    let u = image(&pairs.vectors);
    let mut inverse =
        invert(u.clone(), exec).filter(|inverse| inverse.norm() <= LARGEST_CONDITION)?;
    let r = residuals(problem, &mut pairs, u, &inverse, exec);
    if inverse.norm() <= SINGLE_CONDITION
        && improve(&mut pairs, multiply_roughly(&inverse, &r, exec), exec) > FAR
    {
        drop((inverse, r));
        inverse = invert(image(&pairs.vectors), exec)?;
    }
    Some(Start::new(
        Rough::with_inverse(pairs, inverse, Route::Guess),
        0,
    ))
}

/// A guess for a Hermitian matrix that is as good as our own start needs no inverse and no step.
fn as_it_stands(guess: &Mat, a: &Mat, exec: &Exec) -> Option<Start> {
    let n = guess.rows();
    let mut vectors = Mat::zeros(n, n, a.is_complex());
    for k in 0..n {
        let ((re, im), own) = (guess.planes(k), vectors.planes_mut(k));
        own.0.copy_from_slice(re);
        own.1.iter_mut().zip(im).for_each(|(own, &y)| *own = y);
    }
    let values = Vec::from_iter((0..n).map(|k| c64::from(quotient(a, &vectors, k))));
    let inverse = vectors.view().adjoint().to_mat();
    let probes = Mat::from_fn(n, PROBES, a.is_complex(), nj_schur::scatter);
    let stretched = Mat::from_fn(n, PROBES, a.is_complex(), |i, j| {
        probes.get(i, j) * values[i]
    });
    let is_near = |mut x: Mat, y: &Mat| {
        x.add_scaled(-1.0, y);
        x.norm() <= STABLE * probes.norm()
    };
    let mixed = vectors.times(&probes, exec);
    let is_stable = is_near(inverse.times(&mixed, exec), &probes)
        && is_near(a.times(&mixed, exec), &vectors.times(&stretched, exec));
    let pairs = Eigenpairs {
        values,
        vectors,
        pairing: Pairing::none(n),
    };
    is_stable.then(|| Start {
        is_unitary: true,
        ..Start::new(Rough::with_inverse(pairs, inverse, Route::Guess), 0)
    })
}

/// (Av)ᵢ/vᵢ at the largest entry of column k, for a Hermitian A.
fn quotient(a: &Mat, vectors: &Mat, k: usize) -> f64 {
    let entry = |i: usize| vectors.get(i, k);
    let (top, _) = (0..a.rows()).fold((0, 0.0), |best, i| {
        let size = entry(i).norm_sqr();
        if size > best.1 { (i, size) } else { best }
    });
    let image: c64 = (0..a.rows()).map(|i| a.get(i, top).conj() * entry(i)).sum();
    (image / entry(top)).re
}

/// Takes the values from the diagonal of WAV, and gives AV − UΛ.
fn residuals(problem: &Problem, pairs: &mut Eigenpairs, u: Mat, w: &Mat, exec: &Exec) -> Mat {
    let (n, mut r) = (u.rows(), problem.a.hi().times(&pairs.vectors, exec));
    pairs.values = nj_certify::diagonal_of_product(w, &r, &pairs.pairing);
    for (k, value) in pairs
        .values
        .iter()
        .enumerate()
        .filter(|&(k, _)| k <= pairs.pairing.partner(k))
    {
        let partner = pairs.pairing.partner(k);
        for i in 0..n {
            let multiple = value * pairs.pairing.vector_entry(&u, i, k);
            r.add_to(i, k, -multiple);
            if partner != k {
                r.add_to(i, partner, (-multiple.im).into());
            }
        }
    }
    r
}

/// The Jacobi step on F = WR, if all its pivots are small. Gives the size of the step.
fn improve(pairs: &mut Eigenpairs, f: Mat, exec: &Exec) -> f64 {
    let (n, pairing, is_real) = (f.rows(), &pairs.pairing, !f.is_complex());
    let in_own_form = |x: Mat| {
        if is_real {
            pairing.real_coordinates(x, pairing)
        } else {
            x
        }
    };
    let off = pairing.complex_coordinates(f.clone(), pairing).into();
    let pivots = Pivots {
        diagonal: &pairs
            .values
            .iter()
            .map(|&z| Long::from(z))
            .collect::<Vec<_>>()
            .into(),
        couplings: &[],
        columns: &Vec::from_iter(0..n),
        off: &off,
        blocks: &[],
        weights: &vec![Mag::ONE; n],
        bits: STEP_BITS,
    };
    let product = |y: &Wide| {
        pairing
            .complex_coordinates(
                multiply_roughly(&f, &in_own_form(y.hi().clone()), exec),
                pairing,
            )
            .into()
    };
    let step = pivots.annihilate(Mag::ONE, product, exec);
    let size = Mag::largest(step.x.column_norms()).get();
    if size > SMALL_STEP {
        return 0.0;
    }
    let moves = multiply_roughly(&pairs.vectors, &in_own_form(step.x.into_hi()), exec);
    pairs.vectors.add_scaled(1.0, &moves);
    pairs
        .values
        .iter_mut()
        .zip(step.shifts)
        .for_each(|(value, shift)| *value += shift.hi());
    size
}

/// `None` if the vectors are not finite or, for a real matrix, do not pair up.
fn eigenpairs(guess: Mat, block: &Scaled) -> Option<Eigenpairs> {
    let (n, d) = (guess.rows(), &block.balancing[0]);
    let mut vectors = guess.is_finite().then_some(guess)?;
    if !d.is_empty() {
        for k in 0..n {
            let sizes = (0..n)
                .filter(|&i| vectors.get(i, k) != c64::ZERO)
                .map(|i| exponent(largest_part(vectors.get(i, k))) - d[i]);
            let size = sizes.max()?;
            (0..n).for_each(|i| vectors.set(i, k, scale_complex(vectors.get(i, k), -d[i] - size)));
        }
    }
    let complex = Eigenpairs::new(vec![c64::ZERO; n], vectors, Pairing::none(n))?;
    if !block.problem.is_real() {
        return Some(complex);
    }
    let Eigenpairs {
        values,
        mut vectors,
        ..
    } = complex;
    let pairing = pair_up(&mut vectors)?;
    Eigenpairs::new(values, pairing.real_vectors(vectors), pairing)
}

/// Turns each unit vector so that its imaginary part is least, and finds its conjugate.
fn pair_up(vectors: &mut Mat) -> Option<Pairing> {
    let n = vectors.rows();
    let probes = Mat::from_fn(n, 4, false, nj_schur::scatter).into_complex();
    // Projections on a few real vectors tell conjugates apart from the rest, whatever their phases.
    let mut marks = Vec::new();
    for k in 0..n {
        let square: c64 = (0..n).map(|i| vectors.get(i, k).powi(2)).sum();
        let turn = c64::cis(-0.5 * square.arg());
        (0..n).for_each(|i| vectors.set(i, k, vectors.get(i, k) * turn));
        if vectors.planes(k).1.iter().map(|y| y * y).sum::<f64>() > REAL * REAL {
            let mark: Vec<c64> = with_simd!(|simd| (0..probes.cols())
                .map(|p| Entries::<f64, _, true>::dot(simd, probes.column(p), vectors.column(k), 0))
                .collect());
            marks.push((k, mark));
        }
    }
    let mut partners: Vec<usize> = (0..n).collect();
    let length = |mark: &[c64]| mark.iter().map(c64::norm_sqr).sum::<f64>();
    while let Some((k, mark)) = marks.pop() {
        let likeness = |other: &[c64]| {
            mark.iter()
                .zip(other)
                .map(|(x, y)| x * y)
                .sum::<c64>()
                .norm_sqr()
                / length(other)
        };
        let (best, _) = marks
            .iter()
            .map(|(_, other)| likeness(other))
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        partners.swap(k, marks.swap_remove(best).0);
    }
    Some(Pairing::new(partners))
}
