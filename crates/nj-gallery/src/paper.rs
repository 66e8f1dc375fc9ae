//! The families of sections 4 and 6 of the paper.

use ndarray::{Array1, Array2, s};

use crate::c64;
use crate::random::{Draw, orthonormal_rows};

/// A matrix on the edge of the region of quadratic convergence (section 4.1): off-diagonal entries
/// of modulus η = 0.01 and random phase, and the diagonal μ, 2μ, …, nμ with μ = 80(n−1)η.
///
/// ```
/// assert_eq!(nj_gallery::near_diagonal(11, 1)[[1, 1]].re, 16.0);
/// ```
pub fn near_diagonal(n: usize, seed: u64) -> Array2<c64> {
    let eta = 0.01;
    let mu = 80.0 * (n as f64 - 1.0) * eta;
    let mut a = Draw::new(seed).matrix(n, |draw| eta * draw.phase());
    a.diag_mut().assign(&Array1::from_shape_fn(n, |i| {
        c64::from((i + 1) as f64 * mu)
    }));
    a
}

/// The Hermitian part of [`near_diagonal`] (section 4.1).
///
/// ```
/// let b = nj_gallery::near_diagonal_hermitian(4, 1);
/// assert_eq!(b[[0, 3]], b[[3, 0]].conj());
/// ```
pub fn near_diagonal_hermitian(n: usize, seed: u64) -> Array2<c64> {
    let a = near_diagonal(n, seed);
    (&a + &a.t().mapv(|z| z.conj())) * 0.5
}

/// `M·diag(v)·M⁻¹` and `v`, for complex normal `M` and `v` (section 4.2, with n = 4).
///
/// The product is rounded, so `v` is the spectrum only to roundoff times the condition of `M`.
///
/// ```
/// let (a, v) = nj_gallery::similar_to_diagonal(4, 1);
/// assert!((a.dot(&a).diag().sum() - v.dot(&v)).norm() < 1e-12);
/// ```
pub fn similar_to_diagonal(n: usize, seed: u64) -> (Array2<c64>, Array1<c64>) {
    let mut draw = Draw::new(seed);
    let mut m = draw.matrix(n, Draw::complex_normal);
    let v = Array1::from_shape_simple_fn(n, || draw.complex_normal());
    // The column operations that take M to the identity take M·diag(v) to the product.
    let mut a = &m * &v;
    for k in 0..n {
        let best = (k..n).fold(k, |best, j| {
            if m[[k, j]].norm() > m[[k, best]].norm() {
                j
            } else {
                best
            }
        });
        let factors = m.row(k).mapv(|entry| entry / m[[k, best]]);
        let pivot = m[[k, best]];
        for matrix in [&mut m, &mut a] {
            let column = matrix.column(best).to_owned();
            for j in 0..n {
                matrix.column_mut(j).scaled_add(-factors[j], &column);
            }
            for i in 0..n {
                matrix[[i, best]] = matrix[[i, k]];
                matrix[[i, k]] = column[i] / pivot;
            }
        }
    }
    (a, v)
}

/// The cyclic shift, on which the iteration can only skip from n = 3 on (section 4.2). Its
/// eigenvalues are the n-th roots of unity.
///
/// ```
/// assert_eq!(nj_gallery::cyclic_shift(4)[[3, 0]].re, 1.0);
/// ```
pub fn cyclic_shift(n: usize) -> Array2<c64> {
    Array2::from_shape_fn((n, n), |(i, j)| c64::from(f64::from(j == (i + 1) % n)))
}

/// Random phases on the diagonal, and a normal off-diagonal part of Frobenius norm `alpha`.
fn unit_diagonally_dominant(n: usize, alpha: f64, seed: u64) -> Array2<c64> {
    let mut draw = Draw::new(seed);
    let mut a = draw.matrix(n, Draw::complex_normal);
    a.diag_mut().fill(c64::ZERO);
    let off = a.iter().map(c64::norm_sqr).sum::<f64>().sqrt();
    a.mapv_inplace(|entry| entry * (alpha / off));
    a.diag_mut().map_inplace(|entry| *entry = draw.phase());
    a
}

/// An α-scaled diagonally dominant matrix of the first type (section 4.3): `D·A_S·D` with `D = 5I`,
/// where `A_S` has a diagonal of modulus 1 and the off-norm `alpha`. The paper takes n = 100.
///
/// ```
/// let a = nj_gallery::scaled_diagonally_dominant(100, 0.5, 1);
/// assert!((a[[7, 7]].norm() - 25.0).abs() < 1e-13);
/// ```
pub fn scaled_diagonally_dominant(n: usize, alpha: f64, seed: u64) -> Array2<c64> {
    unit_diagonally_dominant(n, alpha, seed) * 25.0
}

/// An α-scaled diagonally dominant matrix of the second type (section 4.3), with triple
/// eigenvalues: three diagonal blocks `D·A_S·D` of order `block`, with `D` geometric from 10⁻³ to
/// 10³. The paper takes `block` = 70.
///
/// ```
/// assert_eq!(nj_gallery::graded_diagonally_dominant(70, 0.5, 1).dim(), (210, 210));
/// ```
pub fn graded_diagonally_dominant(block: usize, alpha: f64, seed: u64) -> Array2<c64> {
    let d = Array1::logspace(10.0, -3.0, 3.0, block);
    let mut a = unit_diagonally_dominant(block, alpha, seed);
    a.indexed_iter_mut()
        .for_each(|((i, j), entry)| *entry *= d[i] * d[j]);
    let mut b = Array2::zeros((3 * block, 3 * block));
    for start in [0, block, 2 * block] {
        b.slice_mut(s![start..start + block, start..start + block])
            .assign(&a);
    }
    b
}

/// `V·diag(s)·Uᴴ` with random unitary factors and singular values 1, 1/`condition`, and the rest
/// uniform between them (section 6.2).
///
/// ```
/// let a = nj_gallery::with_condition_number(2, 1e3, 1);
/// let determinant = a[[0, 0]] * a[[1, 1]] - a[[0, 1]] * a[[1, 0]];
/// assert!((determinant.norm() - 1e-3).abs() < 1e-15);
/// ```
pub fn with_condition_number(n: usize, condition: f64, seed: u64) -> Array2<c64> {
    let mut draw = Draw::new(seed);
    let least = condition.recip();
    let singular_values = Array1::from_shape_fn(n, |i| match i {
        0 => 1.0,
        _ if i == n - 1 => least,
        _ => least + (1.0 - least) * draw.uniform(),
    });
    let [u, v] = [(); 2].map(|()| orthonormal_rows(draw.matrix(n, Draw::complex_uniform)));
    (&v.t() * &singular_values.mapv(c64::from)).dot(&u.mapv(|z| z.conj()))
}

/// Ones beside a diagonal that is uniform on the unit square (section 6.3).
///
/// ```
/// let a = nj_gallery::tridiagonal(5, 1);
/// assert_eq!((a[[1, 2]].re, a[[1, 3]].re), (1.0, 0.0));
/// ```
pub fn tridiagonal(n: usize, seed: u64) -> Array2<c64> {
    let mut draw = Draw::new(seed);
    Array2::from_shape_fn((n, n), |(i, j)| match i.abs_diff(j) {
        0 => draw.complex_uniform(),
        1 => c64::ONE,
        _ => c64::ZERO,
    })
}

/// The "hanowa" matrix `[−I −D; D −I]`, `D = diag(1, …, n/2)`, plus imaginary parts uniform on
/// [0, 10⁻⁴) (section 6.3). Its eigenvalues are near −1 ± ki; an odd order adds one near −1.
///
/// ```
/// assert_eq!(nj_gallery::hanowa(6, 1)[[5, 2]].re, 3.0);
/// ```
pub fn hanowa(n: usize, seed: u64) -> Array2<c64> {
    let mut a = Draw::new(seed).matrix(n, |draw| c64::new(0.0, 1e-4 * draw.uniform()));
    a.diag_mut().map_inplace(|entry| entry.re = -1.0);
    for k in 0..n / 2 {
        a[[k + n / 2, k]].re = (k + 1) as f64;
        a[[k, k + n / 2]].re = -((k + 1) as f64);
    }
    a
}
