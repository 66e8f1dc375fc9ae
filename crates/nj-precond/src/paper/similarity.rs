//! The similarity `V⁻¹AV`.

use ndarray::{Array1, Array2, ArrayView2};
use nj_dense::float::{UNIT, pow2};
use nj_dense::{Exec, Mat, Wide, invert, multiply, wide};

use super::Preconditioned;
use crate::c64;

/// The precision of double-double.
const PRODUCT_BITS: f64 = 106.0;

/// Refinement stops at this relative error, which one pass reaches for condition numbers up to 2⁸.
const REFINED: f64 = pow2(-90);

/// Refinement must shrink the error by this factor at each pass, or the inverse is of no use.
const CONTRACTION: f64 = 0.125;

/// The precision in which a preconditioner is applied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Similarity {
    /// Working precision, as in the paper's Algorithm 2. The eigenvalues are then about as
    /// accurate as LAPACK's.
    Double,
    /// Two words, for the quadruple precision of the paper's Algorithm 3. The diagonal keeps both
    /// words through the Jacobi cycles.
    #[default]
    DoubleDouble,
}

impl Similarity {
    /// `V⁻¹AV` for `A` of norm near 1, or `None` if `V` is singular to working precision.
    ///
    /// Schur vectors are unitary only to the low precision, so they too are inverted.
    pub(super) fn apply(self, a: ArrayView2<c64>, basis: Array2<c64>) -> Option<Preconditioned> {
        let (n, exec) = (a.nrows(), &Exec::default());
        let (a, v) = (Mat::from_array(a), Mat::from_array(basis.view()));
        let inverse: Mat = invert(v.clone(), exec)?;
        let mut defect = multiply(inverse.view(), v.view(), exec);
        (0..n).for_each(|i| defect.add_to(i, i, -c64::ONE));
        if !defect.is_finite() || defect.norm() > CONTRACTION {
            return None;
        }
        let similar = match self {
            Self::Double => multiply(
                inverse.view(),
                multiply(a.view(), v.view(), exec).view(),
                exec,
            )
            .into(),
            Self::DoubleDouble => solve_in_two_words(a.into(), v.into(), &inverse, exec)?,
        };
        let low = similar.words().get(1);
        Some(Preconditioned {
            basis: Some(basis),
            matrix: similar.hi().to_array(),
            low_words: Array1::from_shape_fn(n, |i| low.map_or(c64::ZERO, |low| low.get(i, i))),
        })
    }
}

/// Solves `VM = AV` by iterative refinement, `M ← M + V⁻¹(AV − VM)`. Only the residual needs the
/// extra precision. `M` is a full matrix, since after Schur or QR it is far from diagonal.
fn solve_in_two_words(a: Wide, v: Wide, inverse: &Mat, exec: &Exec) -> Option<Wide> {
    let av = wide::product(&a, &v, PRODUCT_BITS, exec).value;
    let mut minus_v = v;
    (0..inverse.cols()).for_each(|j| minus_v.scale_column(j, -1.0));
    let mut m = Wide::from(multiply(inverse.view(), av.hi().view(), exec));
    let size = m.hi().norm();
    let mut last = size;
    loop {
        let mut residual = wide::product(&minus_v, &m, PRODUCT_BITS, exec).value;
        residual.add(&av, 3, exec);
        let correction = multiply(inverse.view(), residual.hi().view(), exec);
        let error = correction.norm();
        m.add(&correction.into(), 2, exec);
        // The next correction would be about error·(error / last).
        if error * error <= REFINED * size * last {
            return Some(m);
        }
        if error.is_nan() || error >= CONTRACTION * last {
            return (error <= UNIT * size).then_some(m);
        }
        last = error;
    }
}
