//! Single-shift QR iterations in single precision, which can be stopped early and resumed.

use ndarray::{Array2, ArrayView2, ArrayViewMut1, Zip, s};
use nj_dense::float::{divide, sqrt};

use crate::lapack::{self, LapackError};
use crate::{c32, c64};

/// LAPACK's limit on iterations per eigenvalue; two or three are usual.
const ITERATIONS_PER_VALUE: usize = 30;

/// After this many iterations without a deflation, one shift is displaced to break a symmetry.
const PATIENCE: usize = 10;

/// Hessenberg `H` and unitary `Q` with `H = QᴴAQ`.
pub(super) struct ShiftedQr {
    h: Array2<c32>,
    q: Array2<c32>,
    /// The rows from here on have deflated.
    end: usize,
    iterations: usize,
    since_deflation: usize,
}

impl ShiftedQr {
    pub fn new(a: ArrayView2<c32>) -> Result<Self, LapackError> {
        let (h, q) = lapack::hessenberg(a)?;
        Ok(Self {
            h,
            q,
            end: a.nrows(),
            iterations: 0,
            since_deflation: 0,
        })
    }

    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// Whether more iterations would be of no use.
    pub fn is_finished(&self) -> bool {
        self.end <= 1 || self.iterations >= ITERATIONS_PER_VALUE * self.h.nrows()
    }

    /// Goes on until `total` iterations are done, or it is finished, and returns `Q`.
    pub fn iterate_to(&mut self, total: usize) -> &Array2<c32> {
        while !self.is_finished() {
            let start = (1..self.end).rfind(|&k| self.deflates(k)).unwrap_or(0);
            if start > 0 {
                self.h[[start, start - 1]] = c32::ZERO;
            }
            if start + 1 == self.end {
                (self.end, self.since_deflation) = (start, 0);
            } else if self.iterations < total {
                self.iterations += 1;
                self.since_deflation += 1;
                self.chase_bulge(start, self.shift());
            } else {
                break;
            }
        }
        &self.q
    }

    fn deflates(&self, k: usize) -> bool {
        let neighbours = self.h[[k - 1, k - 1]].l1_norm() + self.h[[k, k]].l1_norm();
        self.h[[k, k - 1]].l1_norm() <= (f32::EPSILON * neighbours).max(f32::MIN_POSITIVE)
    }

    /// Wilkinson's shift: the eigenvalue of the trailing 2×2 block that is nearer its last entry.
    fn shift(&self) -> c32 {
        let k = self.end - 1;
        let entry =
            |i: usize, j: usize| c64::new(self.h[[i, j]].re.into(), self.h[[i, j]].im.into());
        let (half_gap, product) = (
            0.5 * (entry(k - 1, k - 1) - entry(k, k)),
            entry(k - 1, k) * entry(k, k - 1),
        );
        let root = sqrt(half_gap * half_gap + product);
        let correction = if self.since_deflation.is_multiple_of(PATIENCE) {
            entry(k, k - 1) * c64::cis(self.iterations as f64)
        } else if product == c64::ZERO {
            c64::ZERO
        } else {
            -divide(
                product,
                half_gap + root * (half_gap.conj() * root).re.signum(),
            )
        };
        self.h[[k, k]] + c32::new(correction.re as f32, correction.im as f32)
    }

    /// One implicit iteration on the rows `start..self.end`.
    fn chase_bulge(&mut self, start: usize, shift: c32) {
        for k in start..self.end - 1 {
            let left = if k == start { k } else { k - 1 };
            let top = self.h[[k, left]] - if k == start { shift } else { c32::ZERO };
            let Some([c, s]) = rotation(top, self.h[[k + 1, left]]) else {
                continue;
            };
            rotate(
                self.h.multi_slice_mut((s![k, left..], s![k + 1, left..])),
                c.conj(),
                s.conj(),
            );
            if k > start {
                self.h[[k + 1, left]] = c32::ZERO;
            }
            let bottom = self.end.min(k + 3);
            rotate(
                self.h
                    .multi_slice_mut((s![..bottom, k], s![..bottom, k + 1])),
                c,
                s,
            );
            rotate(self.q.multi_slice_mut((s![.., k], s![.., k + 1])), c, s);
        }
    }
}

/// `(a, b)` scaled to unit length, unless it is zero.
fn rotation(a: c32, b: c32) -> Option<[c32; 2]> {
    let length = [a.re, a.im, b.re, b.im]
        .map(|x| f64::from(x).powi(2))
        .iter()
        .sum::<f64>()
        .sqrt();
    let part = |x: f32| (f64::from(x) / length) as f32;
    (length > 0.0).then(|| [a, b].map(|z| c32::new(part(z.re), part(z.im))))
}

/// `[u v] ← [u v]·[c −s̄; s c̄]`.
fn rotate((u, v): (ArrayViewMut1<c32>, ArrayViewMut1<c32>), c: c32, s: c32) {
    Zip::from(u)
        .and(v)
        .for_each(|u, v| (*u, *v) = (*u * c + *v * s, *v * c.conj() - *u * s.conj()));
}
