//! Turns a caller's approximate eigenvectors into a basis for the balanced matrix.

use crate::reduce::balance::Balanced;
use nj_dense::float::{exponent, largest_part, scale_complex};
use nj_dense::simd::Entries;
use nj_dense::{Mat, Pairing, c64, with_simd};
use nj_schur::Basis;

/// A unit vector, turned as near to the real ones as it goes, is real if this much is left.
const REAL: f64 = 1e-7;

/// `None` if the vectors are not finite or, for a real matrix, do not pair up.
pub fn basis(guess: Mat, balanced: &Balanced) -> Option<Basis> {
    let (n, d) = (guess.rows(), &balanced.row_exponents);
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
    // The first pass finds the values as the diagonal of V⁻¹AV.
    let complex = Basis::new(vec![c64::ZERO; n], vectors, Pairing::none(n))?;
    if balanced.matrix.is_complex() {
        return Some(complex);
    }
    let Basis {
        values,
        mut vectors,
        ..
    } = complex;
    let pairing = pair_up(&mut vectors)?;
    Basis::new(values, pairing.real_vectors(vectors), pairing)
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
