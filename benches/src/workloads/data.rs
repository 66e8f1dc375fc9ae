//! Random ensembles, and matrices from statistics.

use ndarray::{Array2, ArrayViewMut2, Axis};
use nj_gallery::{Draw, c64};

use super::parts::{adjoint, gram, list, normal_matrix, square};

pub fn random_real(n: usize, draw: &mut Draw) -> Array2<f64> {
    normal_matrix(n, n, draw)
}

pub fn random_complex(n: usize, draw: &mut Draw) -> Array2<c64> {
    draw.matrix(n, Draw::complex_normal)
}

pub fn symmetric(n: usize, draw: &mut Draw) -> Array2<f64> {
    let half = random_real(n, draw);
    &half + &half.t()
}

pub fn hermitian(n: usize, draw: &mut Draw) -> Array2<c64> {
    let half = random_complex(n, draw);
    adjoint(&half) + half
}

/// Uniformly distributed. The gallery's generator would take seconds at the larger orders.
pub fn unitary(n: usize, draw: &mut Draw) -> Array2<c64> {
    let mut q = random_complex(n, draw);
    // The second pass restores what cancellation takes from the first.
    (0..2).for_each(|_| orthonormalise(q.view_mut()));
    q
}

/// Gram–Schmidt on the rows, by halves, so that it is nearly all matrix products.
fn orthonormalise(mut rows: ArrayViewMut2<c64>) {
    if rows.nrows() == 1 {
        let length = rows.iter().map(c64::norm_sqr).sum::<f64>().sqrt();
        return rows.mapv_inplace(|z| z / length);
    }
    let half = rows.nrows() / 2;
    let (mut done, mut rest) = rows.split_at(Axis(0), half);
    orthonormalise(done.view_mut());
    let shadow = rest.dot(&adjoint(&done.to_owned())).dot(&done);
    rest -= &shadow;
    orthonormalise(rest);
}

/// The sample covariance of n variables from n/4 observations: three quarters of it is null.
pub fn covariance_few_samples(n: usize, draw: &mut Draw) -> Array2<f64> {
    let samples = (n / 4).max(2);
    let mut centred = normal_matrix(n, samples, draw);
    for mut variable in centred.rows_mut() {
        variable -= variable.sum() / samples as f64;
    }
    gram(&centred) / (samples - 1) as f64
}

/// On random points of the unit interval. Its eigenvalues fall below the roundoff after some thirty.
pub fn gaussian_kernel(n: usize, draw: &mut Draw) -> Array2<f64> {
    let (points, width) = (list(n, || draw.uniform()), 0.1);
    square(n, |i, j| {
        (-0.5 * ((points[i] - points[j]) / width).powi(2)).exp()
    })
}

/// Of rank ten, but for the rounding of the product.
pub fn low_rank(n: usize, draw: &mut Draw) -> Array2<f64> {
    let rank = 10;
    normal_matrix(n, rank, draw).dot(&normal_matrix(rank, n, draw))
}
