//! The eigenvectors of a Schur form.

use super::qr::Rotation;
use super::substitution::{Due, Vectors, leaders};
use nj_dense::float::{divide, largest_part};
use nj_dense::{Exec, Mat, Pairing, c64};

/// Rounding errors in a Schur form of norm near one.
const NOISE: f64 = f64::EPSILON;

/// The eigenvectors of T, whose diagonal blocks have these eigenvalues.
///
/// An eigenvalue that repeats within the noise gets independent vectors if T allows it.
pub fn eigenvectors(t: Mat, values: &[c64], pairing: &Pairing, exec: &Exec) -> Mat {
    let (n, complex) = (t.rows(), t.is_complex());
    let mut t = if pairing.pairs().next().is_some() {
        t.into_complex()
    } else {
        t
    };
    let rotations = triangularise(&mut t, values);
    let wanted = leaders(n, pairing);
    let mut x = Vectors::substitute(
        &t,
        0,
        wanted.len(),
        t.is_complex(),
        exec,
        |Due {
             place: (s, k), sum, ..
         }| {
            if k >= wanted[s] {
                return if k == wanted[s] { c64::ONE } else { c64::ZERO };
            }
            let gap = values[wanted[s]] - values[k];
            match (largest_part(gap) > NOISE, largest_part(sum) > NOISE) {
                (true, _) => divide(sum, gap),
                (false, true) => sum / NOISE,
                (false, false) => c64::ZERO,
            }
        },
    );
    for (k, rotation) in rotations {
        for s in 0..wanted.len() {
            let (upper, lower) = rotation
                .inverse()
                .apply(x.rows.get(s, k), x.rows.get(s, k + 1));
            x.rows.set(s, k, upper);
            x.rows.set(s, k + 1, lower);
        }
    }
    x.into_columns(complex, pairing)
}

/// Rotates each 2×2 block of a real Schur form to triangular form.
fn triangularise(t: &mut Mat, values: &[c64]) -> Vec<(usize, Rotation)> {
    let (n, mut rotations) = (t.rows(), Vec::new());
    for (k, value) in values[..n - 1].iter().enumerate() {
        if t.get(k + 1, k) == c64::ZERO {
            continue;
        }
        // Either row of the block less its eigenvalue gives an eigenvector; the larger is safer.
        let by_upper = (t.get(k, k + 1), value - t.get(k, k));
        let by_lower = (value - t.get(k + 1, k + 1), t.get(k + 1, k));
        let size = |(x, y): (c64, c64)| x.l1_norm() + y.l1_norm();
        let (x, y) = if size(by_upper) > size(by_lower) {
            by_upper
        } else {
            by_lower
        };
        let rotation = Rotation::new(x, y);
        for j in k..n {
            let (upper, lower) = rotation.apply(t.get(k, j), t.get(k + 1, j));
            t.set(k, j, upper);
            t.set(k + 1, j, lower);
        }
        for i in 0..k + 2 {
            let (left, right) = rotation.apply(t.get(i, k).conj(), t.get(i, k + 1).conj());
            t.set(i, k, left.conj());
            t.set(i, k + 1, right.conj());
        }
        rotations.push((k, rotation));
    }
    rotations
}
