//! The Hessenberg and Schur forms in double precision, and what is read from them.

use crate::hessenberg::{self, Reflections};
use crate::{Eigenpairs, pair_up, qr, triangular};
use nj_dense::{Exec, Mat, Pairing, Update, c64, gemm};

/// Blocks of a triangular factor in one product. More would multiply more zeros, and fewer would
/// pack the other factor more often.
const STRIP_BLOCKS: usize = 4;

/// A = QHQᴴ, with H upper Hessenberg.
pub struct HessenbergForm {
    pub(crate) q: Reflections<f64>,
    pub(crate) h: Mat,
    /// Whether most entries of A are not zero.
    pub(crate) is_dense: bool,
}

impl HessenbergForm {
    /// The form in which the first column of Q is a fixed pseudo-random vector. Whatever the
    /// structure of A, its eigenvectors then all reach the first coordinate.
    pub fn mixed(a: &Mat, exec: &Exec) -> Self {
        let used = |j: usize| {
            let (re, im) = a.planes(j);
            let parts = re.iter().zip(if im.is_empty() { re } else { im });
            parts.filter(|&(&x, &y)| (x != 0.0) | (y != 0.0)).count()
        };
        let is_dense = 2 * (0..a.cols()).map(used).sum::<usize>() > a.rows() * a.cols();
        let mut h = a.clone();
        let q = hessenberg::reduce_mixed(&mut h, exec);
        Self { q, h, is_dense }
    }
}

/// A = (QZ)T(QZ)ᴴ, with T triangular but for the 2×2 blocks of a real matrix.
pub struct SchurForm {
    pub(crate) q: Reflections<f64>,
    pub(crate) z: Mat,
    pub(crate) t: Mat,
    /// The eigenvalues, in the order of T.
    pub values: Vec<c64>,
    /// The conjugate pairs among them.
    pub pairing: Pairing,
}

impl SchurForm {
    /// `None` if QR does not converge.
    pub fn of(a: &Mat, exec: &Exec) -> Option<Self> {
        let (h, q) = hessenberg::reduced(a, exec);
        Self::iterate(q, h, exec)
    }

    /// As [`of`](Self::of), where the reduction has been made.
    pub fn from_hessenberg(form: HessenbergForm, exec: &Exec) -> Option<Self> {
        Self::iterate(form.q, form.h, exec)
    }

    fn iterate(q: Reflections<f64>, mut t: Mat, exec: &Exec) -> Option<Self> {
        let z = qr::schur(&mut t, exec)?;
        let values = qr::block_eigenvalues(&t, 0..t.rows());
        let pairing = pair_up(&values, t.is_complex());
        Some(Self {
            q,
            z,
            t,
            values,
            pairing,
        })
    }

    /// The eigenvectors of A; `None` if they are not finite.
    pub fn eigenvectors(&self, exec: &Exec) -> Option<Eigenpairs> {
        let x = triangular::eigenvectors(&self.t, &self.values, &self.pairing, exec);
        let mut vectors = self.times_z(&x, exec);
        self.q.apply(&mut vectors, exec);
        Eigenpairs::new(self.values.clone(), vectors, self.pairing.clone())
    }

    /// ZX, from the transpose of an upper Hessenberg X.
    fn times_z(&self, transpose: &Mat, exec: &Exec) -> Mat {
        let (n, x) = (self.z.rows(), transpose.view().transpose());
        if n <= exec.tuning.direct_product_order {
            return self.z.times(&x.to_mat(), exec);
        }
        let strip = STRIP_BLOCKS * exec.tuning.substitution_block;
        let mut product = self.z.zeros_like();
        for cols in (0..n).step_by(strip).map(|j| j..n.min(j + strip)) {
            let used = 0..n.min(cols.end + 1);
            gemm(
                product.view_mut().block(0..n, cols.clone()),
                Update::Set,
                self.z.view().block(0..n, used.clone()),
                x.block(used, cols),
                exec,
            );
        }
        product
    }
}
