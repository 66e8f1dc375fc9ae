//! Residuals and null spaces in double precision, against the caller's own matrices.

use crate::c64;
use crate::reduce::normalised;
use crate::refine::Eigenvalue;
use nj_certify::Problem;
use nj_certify::vectors::Side;
use nj_dense::float::{exponent, modulus, pow2, worst};
use nj_dense::{Exec, Mag, Mat, Path, Wide};

/// A singular value below this share of the norm is a rounding error.
const NEGLIGIBLE: f64 = 2.0 * f64::EPSILON;

/// A and B of one side, each scaled to a norm near one, with their 1-norms.
pub struct Matrices<'a> {
    a: (Mat, f64),
    b: Option<(Mat, f64)>,
    /// The eigenvalues are scaled down by 2 to this power.
    exponent: i32,
    side: Side,
    eigenvalues: &'a [Eigenvalue],
}

impl<'a> Matrices<'a> {
    pub fn new(problem: Problem, side: Side, eigenvalues: &'a [Eigenvalue]) -> Self {
        let scaled = |matrix: nj_certify::Entries| {
            let (matrix, e) = normalised(if side == Side::Left {
                matrix.adjoint()
            } else {
                matrix
            });
            let norm = one_norms(matrix.hi())
                .into_iter()
                .fold(f64::MIN_POSITIVE, worst);
            ((matrix.into_near().into_hi(), norm), e)
        };
        let ((a, e), b) = (scaled(problem.a), problem.b.map(scaled));
        Self {
            a,
            exponent: e - b.as_ref().map_or(0, |b| b.1),
            b: b.map(|b| b.0),
            side,
            eigenvalues,
        }
    }

    /// (α, β) with λ = α/β in their scale. Neither is large, and β is one for a single matrix.
    fn value(&self, k: usize) -> [c64; 2] {
        let eigenvalue = &self.eigenvalues[k];
        let z = eigenvalue.value().approx().scaled(-self.exponent);
        let size = if self.b.is_some() {
            z.exponent().max(0)
        } else {
            0
        };
        let alpha = z.in_unit(size);
        match self.side {
            _ if eigenvalue.is_infinite() => [c64::ONE, c64::ZERO],
            Side::Left => [alpha.conj(), Mag::pow2(-size).get().into()],
            Side::Right => [alpha, Mag::pow2(-size).get().into()],
        }
    }

    /// The relative residual of each vector: infinite for a useless one.
    pub fn ratios(&self, vectors: &Mat, columns: &[usize], exec: &Exec) -> Vec<f64> {
        let (left, right) = (
            self.a.0.times(vectors, exec),
            self.b.as_ref().map(|b| b.0.times(vectors, exec)),
        );
        let (right, lengths) = (right.as_ref().unwrap_or(vectors), one_norms(vectors));
        let ratio = |(c, &k): (usize, &usize)| {
            let [alpha, beta] = self.value(k);
            let residual: f64 = (0..vectors.rows())
                .map(|i| (beta * left.get(i, c) - alpha * right.get(i, c)).l1_norm())
                .sum();
            let size =
                modulus(beta) * self.a.1 + self.b.as_ref().map_or(0.0, |b| modulus(alpha) * b.1);
            if (pow2(-400)..pow2(400)).contains(&lengths[c]) {
                worst(residual / lengths[c] / size, 0.0)
            } else {
                f64::INFINITY
            }
        };
        columns.iter().enumerate().map(ratio).collect()
    }

    /// A vector for each of these eigenvalues.
    pub fn null_vectors(&self, columns: &[usize], exec: &Exec) -> Mat {
        if self.b.is_none() {
            exec.reach(Path::InverseIteration);
            let values = Vec::from_iter(columns.iter().map(|&k| self.value(k)[0]));
            let found = nj_schur::inverse_iteration(&self.a.0, &values, exec);
            return near_unit_length(found.into()).into_hi();
        }
        let mut found = Mat::zeros(self.a.0.rows(), columns.len(), true);
        for (c, &k) in columns.iter().enumerate() {
            found.assign_columns(&[c], &self.null_space(k, 1..=1, exec).into_complex());
        }
        found
    }

    /// An orthonormal basis of the null space of βA − αB.
    pub fn null_space(
        &self,
        k: usize,
        dimensions: std::ops::RangeInclusive<usize>,
        exec: &Exec,
    ) -> Mat {
        let ([alpha, beta], a) = (self.value(k), &self.a.0);
        let b = |i: usize, j: usize| {
            self.b
                .as_ref()
                .map_or(f64::from(i == j).into(), |b| b.0.get(i, j))
        };
        let shifted = Mat::from_fn(
            a.rows(),
            a.cols(),
            a.is_complex() || alpha.im != 0.0,
            |i, j| beta * a.get(i, j) - alpha * b(i, j),
        );
        nj_schur::complement(
            shifted.view().adjoint().to_mat(),
            dimensions,
            NEGLIGIBLE,
            exec,
        )
    }
}

/// Each vector times the power of two that brings its length near one.
pub fn near_unit_length(mut vectors: Wide) -> Wide {
    for (c, length) in vectors.hi().column_norms().into_iter().enumerate() {
        vectors.scale_column(c, pow2(-exponent(length)));
    }
    vectors
}

/// Σ|re| + |im| for each column, which is within √2 of its 1-norm.
pub fn one_norms(mat: &Mat) -> Vec<f64> {
    (0..mat.cols())
        .map(|j| mat.column(j).iter().map(|x| x.abs()).sum())
        .collect()
}
