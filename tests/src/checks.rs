//! Holds a result against known eigenvalues and against its own matrix.

use crate::assignment::minimum_cost;
use crate::largest;
use naive_jacobi::{Eigen, c64};
use ndarray::{Array2, ArrayView1, ArrayView2};

const EPSILON: f64 = f64::EPSILON;

/// A true eigenvalue in two words.
pub type Truth = (c64, c64);

/// How a result compares with the truth. Each ratio passes at one or less.
#[derive(Debug)]
pub struct Checks {
    /// The worst error over 2⁻⁵²|λ|, where zero counts as 2⁻²⁷ times the largest entry.
    pub value: f64,
    /// The worst error of a simple eigenvalue over 2⁻⁹⁶|λ|.
    pub extended: f64,
    /// The worst bound on a simple eigenvalue over 8·2⁻⁵²|λ|.
    pub tight: f64,
    /// Whether the values pair off with the true ones within their bounds.
    pub is_bounded: bool,
}

impl Checks {
    /// Compares `found`, the result for `a`, with the true eigenvalues.
    pub fn new(a: ArrayView2<c64>, found: &Eigen, truth: &[Truth]) -> Self {
        let (n, bounds) = (truth.len(), found.error_bounds());
        assert_eq!(found.values().len(), n);
        let low = |i: usize| found.values_low().map_or(c64::ZERO, |low| low[i]);
        let error =
            |i: usize, j: usize| ((found.values()[i] - truth[j].0) + (low(i) - truth[j].1)).norm();
        let zero = largest(a.iter().map(|z| z.re.abs().max(z.im.abs()))) / 2f64.powi(27);
        // Below the normal range, a last bit is a step of the subnormal numbers.
        let size = |j: usize| {
            (if truth[j].0 == c64::ZERO {
                zero
            } else {
                truth[j].0.norm()
            })
            .max(4.0 * f64::MIN_POSITIVE)
        };
        let relative = Array2::from_shape_fn((n, n), |(i, j)| (error(i, j) / size(j)).min(1e100));
        let cost = relative.mapv(|error| (error * 2f64.powi(100)).ln_1p());
        let partners = minimum_cost(n, |i, j| cost[[i, j]]);
        let is_simple = |&i: &usize| {
            truth
                .iter()
                .filter(|&&other| other == truth[partners[i]])
                .count()
                == 1
        };

        // A reference with a low word has been rounded itself.
        let slack = |j: usize| {
            if truth[j].1 == c64::ZERO {
                0.0
            } else {
                size(j) / 2f64.powi(104)
            }
        };
        let is_inside = |i: usize, j: usize| error(i, j) <= bounds[i] + slack(j);
        let all_inside = |partners: &[usize]| (0..n).all(|i| is_inside(i, partners[i]));
        Self {
            value: largest((0..n).map(|i| relative[[i, partners[i]]])) / EPSILON,
            extended: largest((0..n).filter(is_simple).map(|i| relative[[i, partners[i]]]))
                * 2f64.powi(96),
            tight: largest(
                (0..n)
                    .filter(is_simple)
                    .map(|i| bounds[i] / size(partners[i])),
            ) / (8.0 * EPSILON),
            is_bounded: all_inside(&partners)
                || all_inside(&minimum_cost(n, |i, j| f64::from(!is_inside(i, j)))),
        }
    }
}

/// Eigenvalues that are exact in one word.
pub fn exact(values: impl IntoIterator<Item = impl Into<c64>>) -> Vec<Truth> {
    values
        .into_iter()
        .map(|value| (value.into(), c64::ZERO))
        .collect()
}

/// LAPACK's residual ratio ‖AV − VΛ‖₁ / (2⁻⁵²‖A‖₁‖V‖₁), at any scale of A.
pub fn residual_ratio(a: ArrayView2<c64>, values: ArrayView1<c64>, v: ArrayView2<c64>) -> f64 {
    let one_norm = |m: ArrayView2<c64>| {
        largest(
            m.columns()
                .into_iter()
                .map(|column| column.iter().map(|z| z.norm()).sum()),
        )
    };
    let size = largest(a.iter().map(|z| z.re.abs().max(z.im.abs()))).max(f64::MIN_POSITIVE);
    let scale = 0.5f64.powi(size.log2().floor().min(1022.0) as i32);
    let (a, values) = (a.mapv(|z| z * scale), values.mapv(|z| z * scale));
    let residual = one_norm((a.dot(&v) - &v * &values).view());
    if residual == 0.0 {
        0.0
    } else {
        residual / (EPSILON * one_norm(a.view()).max(1.0) * one_norm(v))
    }
}

/// The same for left vectors, if there are any.
pub fn left_residual_ratio(a: ArrayView2<c64>, found: &Eigen) -> Option<f64> {
    let (adjoint, values) = (a.t().mapv(|z| z.conj()), found.values().mapv(|z| z.conj()));
    Some(residual_ratio(
        adjoint.view(),
        values.view(),
        found.left_vectors()?,
    ))
}

/// Whether real values have real vectors, and each other pair has its exact conjugate.
pub fn is_closed_under_conjugation(values: ArrayView1<c64>, v: ArrayView2<c64>) -> bool {
    let mirrors = |j: usize, k: usize| {
        values[j] == values[k].conj()
            && v.column(j)
                .iter()
                .zip(v.column(k))
                .all(|(x, y)| *x == y.conj())
    };
    (0..values.len()).all(|k| {
        if values[k].im == 0.0 {
            mirrors(k, k)
        } else {
            (0..values.len()).any(|j| mirrors(j, k))
        }
    })
}
