//! Measures of a basis, in plain arithmetic that shares nothing with the solvers.

use nj_dense::simd::available_archs;
use nj_dense::{Exec, Mat, Tuning, c64};
use nj_schur::Eigenpairs;

/// One thread on each instruction set, with the usual and the lowered thresholds.
pub fn every_exec() -> impl Iterator<Item = Exec> {
    available_archs().into_iter().flat_map(|arch| {
        [Tuning::default(), Tuning::lowered()].map(|tuning| Exec::new(1, Tuning { arch, ..tuning }))
    })
}

/// A over its Frobenius norm, and that norm.
pub fn normalised(a: &Mat) -> (Mat, f64) {
    let norm = if a.norm() == 0.0 { 1.0 } else { a.norm() };
    (a.cast(|_| norm.recip()), norm)
}

/// ‖Av − λv‖ / ‖v‖.
pub fn residual(a: &Mat, value: c64, v: &[c64]) -> f64 {
    let row = |i: usize| (0..v.len()).map(|j| a.get(i, j) * v[j]).sum::<c64>() - value * v[i];
    let square: f64 = (0..v.len()).map(|i| row(i).norm_sqr()).sum();
    (square / v.iter().map(c64::norm_sqr).sum::<f64>()).sqrt()
}

/// Asserts that no vector of the basis has a larger residual.
pub fn assert_residuals(a: &Mat, basis: &Eigenpairs, limit: f64) {
    for (k, &value) in basis.values.iter().enumerate() {
        let entry = |i| basis.pairing.vector_entry(&basis.vectors, i, k);
        let residual = residual(a, value, &(0..a.rows()).map(entry).collect::<Vec<_>>());
        assert!(residual <= limit, "{residual:e} at order {}", a.rows());
    }
}
