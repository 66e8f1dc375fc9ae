//! Hyman's method: rows 2 to n of (H − zI)x = 0 give x from its last component.
//!
//! What is left in the first row is det(zI − H) over the product of the subdiagonal. At an
//! eigenvalue x is the eigenvector, provided the left one has a first component that is not tiny.

use super::substitution::{Due, Vectors, leaders};
use nj_dense::float::{modulus, pow2};
use nj_dense::{Exec, Mat, Pairing, c64, multiply};

/// A subdiagonal entry below this all but splits H, and hides eigenvectors from its first row.
const SMALLEST_SUBDIAGONAL: f64 = pow2(-24);
/// A vector with a larger relative residual would cost the refinement an extra pass.
const LARGEST_RESIDUAL: f64 = pow2(-44);
/// Beyond one such vector in this many, a double-precision Schur form is the cheaper way.
const TOLERATED_SHARE: usize = 8;

/// Whether the method can work on H.
pub fn applies_to(h: &Mat) -> bool {
    (1..h.rows()).all(|k| modulus(h.get(k, k - 1)) > SMALLEST_SUBDIAGONAL)
}

/// The vector x for each z, and the first entry of (zI − H)x.
pub fn evaluate(h: &Mat, points: &[c64], exec: &Exec) -> (Vectors, Vec<c64>) {
    let n = h.rows();
    let complex = h.is_complex() || points.iter().any(|z| z.im != 0.0);
    let reciprocals: Vec<c64> = (1..n).map(|k| h.get(k, k - 1).inv()).collect();
    let x = Vectors::substitute(
        h,
        1,
        points.len(),
        complex,
        exec,
        |Due {
             place: (s, k),
             sum,
             next,
             ..
         }| {
            reciprocals
                .get(k)
                .map_or(c64::ONE, |reciprocal| (points[s] * next - sum) * reciprocal)
        },
    );
    let first_row = multiply(x.rows.view(), h.view().block(0..1, 0..n).transpose(), exec);
    let residuals = points
        .iter()
        .enumerate()
        .map(|(s, z)| z * x.rows.get(s, 0) - first_row.get(s, 0))
        .collect();
    (x, residuals)
}

/// The eigenvectors of H for these eigenvalues; `None` if many of them are poor.
pub fn eigenvectors(h: &Mat, values: &[c64], pairing: &Pairing, exec: &Exec) -> Option<Mat> {
    let points: Vec<c64> = leaders(h.rows(), pairing)
        .into_iter()
        .map(|k| values[k])
        .collect();
    let (x, residuals) = evaluate(h, &points, exec);
    let is_good = |(residual, length): &(c64, f64)| modulus(*residual) <= LARGEST_RESIDUAL * length;
    let good = residuals
        .into_iter()
        .zip(x.rows.row_norms())
        .filter(is_good)
        .count();
    ((points.len() - good) * TOLERATED_SHARE <= points.len())
        .then(|| x.into_columns(h.is_complex(), pairing))
}
