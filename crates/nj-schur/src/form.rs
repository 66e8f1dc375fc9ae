//! The Schur form in double precision, and what is read from it.

use crate::hessenberg::{self, Reflections};
use crate::{Basis, pair_up, qr, triangular};
use nj_dense::{Exec, Mat, Pairing, c64};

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
        let mut t = a.clone();
        let q = hessenberg::reduce(&mut t, exec);
        let z = qr::schur(&mut t, exec)?;
        let values = qr::block_eigenvalues(&t, 0..t.rows());
        let pairing = pair_up(&values, a.is_complex());
        Some(Self {
            q,
            z,
            t,
            values,
            pairing,
        })
    }

    /// The eigenvectors of A; `None` if they are not finite.
    pub fn eigenvectors(&self, exec: &Exec) -> Option<Basis> {
        let x = triangular::eigenvectors(self.t.clone(), &self.values, &self.pairing, exec);
        let mut vectors = self.z.times(&x, exec);
        self.q.apply(&mut vectors, exec);
        Basis::new(self.values.clone(), vectors, self.pairing.clone())
    }
}
