//! The other solvers, each on its own preferred storage.

use naive_jacobi::c64;
use ndarray::{Array1, Array2, ShapeBuilder};
use ndarray_linalg::{Eig, EigVals};
use std::hint::black_box;

pub fn use_threads(threads: usize) {
    faer::set_global_parallelism(if threads == 1 {
        faer::Par::Seq
    } else {
        faer::Par::rayon(threads)
    });
}

/// One matrix, as LAPACK and faer want it.
pub struct Peers<T> {
    columns: Array2<T>,
    faer: faer::Mat<T>,
}

impl<T> Peers<T>
where
    T: ndarray_linalg::Lapack<Complex = c64> + faer::traits::ComplexField<Real = f64>,
{
    pub fn new(a: &Array2<T>) -> Self {
        let n = a.nrows();
        Self {
            columns: Array2::from_shape_fn((n, n).f(), |at| a[at]),
            faer: faer::Mat::from_fn(n, n, |i, j| a[[i, j]]),
        }
    }

    /// `?geev`; `None` if it fails.
    pub fn lapack(&self, vectors: bool) -> Option<Array1<c64>> {
        if vectors {
            black_box(self.columns.eig()).ok().map(|(values, _)| values)
        } else {
            self.columns.eigvals().ok()
        }
    }

    pub fn faer(&self, vectors: bool) -> Option<Array1<c64>> {
        if vectors {
            black_box(self.faer.eigen())
                .ok()
                .map(|eigen| eigen.S().column_vector().iter().copied().collect())
        } else {
            self.faer.eigenvalues().ok().map(Array1::from)
        }
    }
}
