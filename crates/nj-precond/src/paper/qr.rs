//! Single-shift QR iterations in single precision, which can be stopped early and resumed.

use ndarray::{Array2, ArrayView2};
use nj_dense::{Exec, Mat};
use nj_schur::SingleShiftQr;

use crate::lapack::{self, LapackError};
use crate::{c32, c64};

/// LAPACK's limit on iterations per eigenvalue; two or three are usual.
const ITERATIONS_PER_VALUE: usize = 30;

/// Hessenberg `H` and unitary `Q` with `H = QᴴAQ`.
pub(super) struct ShiftedQr {
    iteration: SingleShiftQr,
    q: Array2<c32>,
    iterations: usize,
}

impl ShiftedQr {
    pub fn new(a: ArrayView2<c32>) -> Result<Self, LapackError> {
        let (h, q) = lapack::hessenberg(a)?;
        let split = |m: &Array2<c32>| {
            Mat::from_fn(m.nrows(), m.ncols(), true, |i, j| {
                c64::new(m[[i, j]].re.into(), m[[i, j]].im.into())
            })
        };
        Ok(Self {
            iteration: SingleShiftQr::new(split(&h), split(&q)),
            q,
            iterations: 0,
        })
    }

    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Whether more iterations would be of no use.
    pub fn is_finished(&self) -> bool {
        self.iteration.has_converged() || self.iterations >= self.limit()
    }

    /// Goes on until `total` iterations are done, or it is finished, and returns `Q`.
    pub fn iterate_to(&mut self, total: usize) -> &Array2<c32> {
        let more = total.min(self.limit()).saturating_sub(self.iterations);
        self.iterations += self.iteration.iterate(more, &Exec::default());
        for ((i, j), entry) in self.q.indexed_iter_mut() {
            let z = self.iteration.vectors().get(i, j);
            *entry = c32::new(z.re as f32, z.im as f32);
        }
        &self.q
    }

    fn limit(&self) -> usize {
        ITERATIONS_PER_VALUE * self.q.nrows()
    }
}
