//! Aggressive early deflation: in the Schur form of a trailing window, an eigenvalue has
//! converged if its entry of the spike, the column left of the window, is negligible.

use super::super::hessenberg;
use super::{Bulge, Iteration, Shifts, block_eigenvalues};
use nj_dense::simd::Simd;
use nj_dense::{Exec, Mat, Path, Real, c64, multiply, with_simd};
use std::ops::Range;

/// A sweep is skipped if more than one in this many of the window's eigenvalues deflated.
const WORTHWHILE: usize = 3;
/// After this many eigenvalues in a row that have not converged, looking further does not pay.
const PATIENCE: usize = 3;

/// The order of the window for a block of this order. The time is flat around this choice.
fn window_order(block: usize, exec: &Exec) -> usize {
    if block < exec.tuning.multishift_order {
        block
    } else {
        (14 + block / 16)
            .min(64)
            .min(exec.tuning.multishift_order - 1)
    }
}

impl<T: Real> Iteration<'_, T> {
    /// Deflates what it can at the end of `block`. Gives the rest of the block and shifts for it:
    /// none if so much deflated that another window is worth more than a sweep.
    pub(super) fn deflate_early<B: Bulge>(
        &mut self,
        block: Range<usize>,
    ) -> Option<(Range<usize>, Vec<Shifts>)> {
        let exec = self.exec;
        exec.reach(Path::EarlyDeflation);
        let order = window_order(block.len(), exec);
        let window = block.end - order..block.end;
        let coupling = if window == block {
            c64::ZERO
        } else {
            self.h.get(window.start, window.start - 1)
        };
        let mut t = self.h.view().block(window.clone(), window.clone()).to_mat();
        let mut u = Mat::identity(order, t.is_complex());
        Iteration {
            h: &mut t,
            z: &mut u,
            ..*self
        }
        .run::<B>()?;

        let kept = with_simd!(exec, |simd| self.sort_out::<B, _>(
            simd,
            &mut t,
            &mut u,
            coupling.l1_norm()
        ));
        let deflated = order - kept;
        let shifts = if deflated * WORTHWHILE > order {
            Vec::new()
        } else {
            bulge_shifts::<B>(block_eigenvalues(&t, 0..kept))
        };
        if deflated > 0 {
            self.replace_window(window, t, u, kept, coupling);
        }
        Some((block.start..block.end - deflated, shifts))
    }

    /// Moves the converged eigenvalues of the window to its end, and counts the others.
    #[inline(always)]
    fn sort_out<B: Bulge, S: Simd>(
        &self,
        simd: S,
        t: &mut Mat<T>,
        u: &mut Mat<T>,
        coupling: f64,
    ) -> usize {
        let (mut rejected, mut kept, mut misses) = (0, t.rows(), 0);

        while rejected < kept && misses < PATIENCE {
            let size = block_before(t, kept);
            let spike: f64 = (kept - size..kept)
                .map(|k| coupling * u.get(0, k).l1_norm())
                .sum();
            let value = block_eigenvalues(t, kept - size..kept)[0];
            if self.is_negligible(spike, value.l1_norm()) {
                (kept, misses) = (kept - size, 0);
                continue;
            }
            let mut row = kept - size;
            while row > rejected {
                let above = block_before(t, row);
                row -= above;
                if !B::swap(simd, t, u, row, [above, size]) {
                    return kept;
                }
            }
            (rejected, misses) = (rejected + size, misses + 1);
        }
        kept
    }

    /// Puts the window back, with its first `kept` rows and their spike in Hessenberg form.
    fn replace_window(
        &mut self,
        window: Range<usize>,
        t: Mat<T>,
        mut u: Mat<T>,
        kept: usize,
        coupling: c64,
    ) {
        let (order, complex, exec) = (window.len(), t.is_complex(), self.exec);
        self.h
            .view_mut()
            .block(window.clone(), window.clone())
            .assign(t.view());
        let mut spike = c64::ZERO;
        if kept > 0 {
            let mut bordered = Mat::zeros(kept + 1, kept + 1, complex);
            bordered
                .view_mut()
                .block(1..kept + 1, 1..kept + 1)
                .assign(t.view().block(0..kept, 0..kept));
            (0..kept).for_each(|k| bordered.set(k + 1, 0, coupling * u.get(0, k).conj()));
            let mut q = Mat::identity(kept + 1, complex);
            hessenberg::reduce(&mut bordered, exec).apply(&mut q, exec);
            let q = q.view().block(1..kept + 1, 1..kept + 1);
            spike = bordered.get(1, 0);
            let (rows, rest) = (
                window.start..window.start + kept,
                window.start + kept..window.end,
            );
            self.h
                .view_mut()
                .block(rows.clone(), rows.clone())
                .assign(bordered.view().block(1..kept + 1, 1..kept + 1));
            self.h
                .view_mut()
                .block(rows, rest)
                .assign(multiply(q.adjoint(), t.view().block(0..kept, kept..order), exec).view());
            transform_columns(&mut u, 0..order, 0..kept, q, exec);
        }
        if window.start > 0 {
            self.h.set(window.start, window.start - 1, spike);
        }
        let n = self.h.rows();
        transform_columns(self.h, 0..window.start, window.clone(), u.view(), exec);
        let right = window.end..n;
        let rows = multiply(
            u.view().adjoint(),
            self.h.view().block(window.clone(), right.clone()),
            exec,
        );
        self.h
            .view_mut()
            .block(window.clone(), right)
            .assign(rows.view());
        transform_columns(self.z, 0..n, window, u.view(), exec);
    }
}

fn transform_columns<T: Real>(
    m: &mut Mat<T>,
    rows: Range<usize>,
    cols: Range<usize>,
    by: nj_dense::MatRef<'_, T>,
    exec: &Exec,
) {
    let product = multiply(m.view().block(rows.clone(), cols.clone()), by, exec);
    m.view_mut().block(rows, cols).assign(product.view());
}

/// The size of the diagonal block that ends at `end`.
#[inline(always)]
fn block_before<T: Real>(t: &Mat<T>, end: usize) -> usize {
    if end >= 2 && t.get(end - 1, end - 2) != c64::ZERO {
        2
    } else {
        1
    }
}

/// Deals these values out to bulges, the last first. A real bulge gets two that are conjugate or real.
fn bulge_shifts<B: Bulge>(mut values: Vec<c64>) -> Vec<Shifts> {
    values.reverse();
    if B::SPAN == 2 {
        return values.into_iter().map(|value| [value; 2]).collect();
    }
    let (mut shifts, mut single) = (Vec::new(), None);
    for value in values {
        if value.im > 0.0 {
            shifts.push([value, value.conj()]);
        } else if value.im == 0.0 {
            match single.take() {
                Some(other) => shifts.push([other, value]),
                None => single = Some(value),
            }
        }
    }

    shifts
}
