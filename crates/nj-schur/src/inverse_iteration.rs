//! Vectors with a small residual for given eigenvalues, however ill conditioned.

use super::hessenberg;
use super::qr::Rotation;
use nj_dense::float::{divide, largest_part, pow2};
use nj_dense::{Exec, Mat, c64};

/// Smaller pivots are rounding errors of a matrix of norm near one.
const SMALLEST_PIVOT: f64 = pow2(-56);
/// A solution is scaled down when a component passes this.
const LARGE: f64 = pow2(300);

/// For each value λ, a complex vector near the least singular vector of A − λI, of any length.
///
/// It takes a step with (A − λI)⁻¹(A − λI)⁻ᴴ, since plain inverse iteration can leave a large
/// residual when A is far from normal. Real A and λ give a real vector.
pub fn inverse_iteration(a: &Mat, values: &[c64], exec: &Exec) -> Mat {
    let (n, mut h) = (a.rows(), a.clone());
    let q = hessenberg::reduce(&mut h, exec);
    let mut vectors = Mat::zeros(n, values.len(), true);
    let mut factors: Option<(c64, Vec<c64>, Vec<Rotation>)> = None;
    for (s, &value) in values.iter().enumerate() {
        let (_, r, rotations) = match factors.take() {
            Some(same) if same.0 == value => factors.insert(same),
            _ => factors.insert(factorise(&h, value)),
        };
        exec.charge(32 * n * n);
        let mut x: Vec<c64> = (0..n).map(|i| super::scatter(i, s).re.into()).collect();
        for k in 0..n {
            let known: c64 = r[k * n..][..k]
                .iter()
                .zip(&x)
                .map(|(r, x)| r.conj() * x)
                .sum();
            x[k] = divide(x[k] - known, r[k * n + k].conj());
            keep_in_range(&mut x, k);
        }
        for k in (0..n).rev() {
            x[k] = divide(x[k], r[k * n + k]);
            keep_in_range(&mut x, k);
            let component = x[k];
            x.iter_mut()
                .zip(&r[k * n..][..k])
                .for_each(|(x, r)| *x -= r * component);
        }
        for (k, rotation) in rotations.iter().rev().enumerate() {
            let (right, left) = rotation.inverse().apply(x[k + 1].conj(), x[k].conj());
            (x[k], x[k + 1]) = (left.conj(), right.conj());
        }
        x.into_iter()
            .enumerate()
            .for_each(|(i, x)| vectors.set(i, s, x));
    }
    q.apply(&mut vectors, exec);
    vectors
}

/// The upper triangle R, by columns, that rotations of adjacent columns make of H − λI.
fn factorise(h: &Mat, value: c64) -> (c64, Vec<c64>, Vec<Rotation>) {
    let n = h.rows();
    let mut r: Vec<c64> = (0..n)
        .flat_map(|j| (0..n).map(move |i| h.get(i, j)))
        .collect();
    r.iter_mut()
        .step_by(n + 1)
        .for_each(|diagonal| *diagonal -= value);
    let mut rotations = Vec::with_capacity(n);
    for k in (1..n).rev() {
        let (left, right) = r[(k - 1) * n..].split_at_mut(n);
        let rotation = Rotation::new(right[k], left[k]);
        left.iter_mut()
            .zip(&mut right[..=k])
            .for_each(|(x, y)| (*y, *x) = rotation.apply(*y, *x));
        rotations.push(rotation);
    }
    for pivot in r
        .iter_mut()
        .step_by(n + 1)
        .filter(|pivot| largest_part(**pivot) < SMALLEST_PIVOT)
    {
        *pivot = SMALLEST_PIVOT.into();
    }
    (value, r, rotations)
}

fn keep_in_range(x: &mut [c64], latest: usize) {
    if largest_part(x[latest]) > LARGE {
        x.iter_mut().for_each(|x| *x /= LARGE);
    }
}
