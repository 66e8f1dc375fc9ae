//! The seeded generator, and matrices with independent entries.

use std::f64::consts::TAU;

use ndarray::Array2;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use crate::c64;

/// Draws from raw bits only, so that no change to rand's distributions changes a matrix.
///
/// Internal: it is public for the benchmarks, and may change in any release.
#[doc(hidden)]
pub struct Draw(Xoshiro256PlusPlus);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Uniform on [0, 1).
    pub fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn complex_uniform(&mut self) -> c64 {
        c64::new(self.uniform(), self.uniform())
    }

    /// Uniform on the unit circle.
    pub fn phase(&mut self) -> c64 {
        c64::cis(TAU * self.uniform())
    }

    /// Independent standard normal components, by the Box–Muller transform.
    pub fn complex_normal(&mut self) -> c64 {
        (-2.0 * (1.0 - self.uniform()).ln()).sqrt() * self.phase()
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.uniform() * bound as f64) as usize
    }

    pub fn permutation(&mut self, n: usize) -> Vec<usize> {
        let mut indices: Vec<usize> = (0..n).collect();
        for i in 1..n {
            indices.swap(i, self.below(i + 1));
        }
        indices
    }

    pub fn matrix(&mut self, n: usize, entry: impl Fn(&mut Self) -> c64) -> Array2<c64> {
        Array2::from_shape_simple_fn((n, n), || entry(self))
    }
}

/// A matrix whose real and imaginary parts are independent and standard normal.
///
/// ```
/// assert_eq!(nj_gallery::random_complex(5, 1), nj_gallery::random_complex(5, 1));
/// ```
pub fn random_complex(n: usize, seed: u64) -> Array2<c64> {
    Draw::new(seed).matrix(n, Draw::complex_normal)
}

/// A matrix of independent standard normal entries.
///
/// ```
/// let variance = nj_gallery::random_real(100, 1).mapv(|x| x * x).sum() / 1e4;
/// assert!((variance - 1.0).abs() < 0.05);
/// ```
pub fn random_real(n: usize, seed: u64) -> Array2<f64> {
    random_complex(n, seed).mapv(|z| z.re)
}

/// A uniformly distributed unitary matrix, unitary to roundoff.
///
/// ```
/// let q = nj_gallery::random_unitary(20, 1);
/// let defect = q.t().mapv(|z| z.conj()).dot(&q) - ndarray::Array2::<nj_gallery::c64>::eye(20);
/// assert!(defect.iter().all(|z| z.norm() < 1e-15));
/// ```
pub fn random_unitary(n: usize, seed: u64) -> Array2<c64> {
    orthonormal_rows(random_complex(n, seed))
}

/// Gram–Schmidt, with a second pass to restore what cancellation takes from the first.
pub(crate) fn orthonormal_rows(mut a: Array2<c64>) -> Array2<c64> {
    for i in 0..a.nrows() {
        let mut row = a.row(i).to_owned();
        for j in (0..i).chain(0..i) {
            let overlap: c64 = a.row(j).iter().zip(&row).map(|(q, r)| q.conj() * r).sum();
            row.scaled_add(-overlap, &a.row(j));
        }
        let length = row.iter().map(c64::norm_sqr).sum::<f64>().sqrt();
        a.row_mut(i).assign(&(row / length));
    }
    a
}
