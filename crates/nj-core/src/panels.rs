//! Matrix storage for the iteration, and its one SIMD kernel.

use ndarray::{ArrayView2, ArrayViewMut2};
use nj_dense::context::arch;
use pulp::{Simd, WithSimd};

use crate::c64;

/// Rows in a panel: a multiple of every SIMD width, and few enough that the 2 × 16 columns of a
/// tile of pivots stay in the first-level cache.
pub(crate) const PANEL: usize = 16;

/// One column of a panel, with real and imaginary parts apart.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Strip {
    re: [f64; PANEL],
    im: [f64; PANEL],
}

/// Two shears on a pair of rows or columns: `first += alpha·second`, then `second += beta·first`.
#[derive(Clone, Copy)]
pub(crate) struct Shears {
    pub first: usize,
    pub second: usize,
    pub alpha: c64,
    pub beta: c64,
}

impl Shears {
    /// The row operation that completes this column operation to a similarity.
    fn inverse_on_rows(&self) -> Self {
        Self {
            first: self.second,
            second: self.first,
            alpha: -self.alpha,
            beta: -self.beta,
        }
    }
}

/// A matrix as horizontal panels of [`PANEL`] rows, each contiguous. The last is padded with zeros.
pub(crate) struct Panels {
    strips: Vec<Strip>,
    columns: usize,
}

impl Panels {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        let strips = vec![Strip::default(); rows.div_ceil(PANEL) * columns];
        Self { strips, columns }
    }

    pub fn from_view(a: ArrayView2<c64>) -> Self {
        let mut panels = Self::zeros(a.nrows(), a.ncols());
        for ((i, j), &entry) in a.indexed_iter() {
            panels.set(i, j, entry);
        }
        panels
    }

    pub fn write_to(&self, mut a: ArrayViewMut2<c64>) {
        for ((i, j), entry) in a.indexed_iter_mut() {
            *entry = self.get(i, j);
        }
    }

    pub fn get(&self, i: usize, j: usize) -> c64 {
        let strip = &self.strips[i / PANEL * self.columns + j];
        c64::new(strip.re[i % PANEL], strip.im[i % PANEL])
    }

    pub fn set(&mut self, i: usize, j: usize, entry: c64) {
        let strip = &mut self.strips[i / PANEL * self.columns + j];
        (strip.re[i % PANEL], strip.im[i % PANEL]) = (entry.re, entry.im);
    }

    /// The part of column `j` in one panel.
    pub fn strip_mut(&mut self, panel: usize, j: usize) -> &mut Strip {
        &mut self.strips[panel * self.columns + j]
    }

    /// Calls `visit(i, j, entry)` for the first `rows` rows, in storage order.
    pub fn for_each(&self, rows: usize, mut visit: impl FnMut(usize, usize, c64)) {
        for top in (0..rows).step_by(PANEL) {
            for j in 0..self.columns {
                for i in top..rows.min(top + PANEL) {
                    visit(i, j, self.get(i, j));
                }
            }
        }
    }

    /// `self ← self·G`, where `G` is the product of the column operations in `batch`.
    pub fn multiply_right(&mut self, batch: &[Shears]) {
        for panel in self.strips.chunks_exact_mut(self.columns.max(1)) {
            arch().dispatch(Kernel::<false> { panel, batch });
        }
    }

    /// `self ← G⁻¹·self·G`. `rows` lists every index in `batch`; `scratch` has a strip for each row.
    ///
    /// The rows are transposed into `scratch`, a block of columns at a time and once for the whole
    /// batch, so that the kernel finds them contiguous too.
    pub fn transform(&mut self, batch: &[Shears], rows: &[usize], scratch: &mut [Strip]) {
        self.multiply_right(batch);
        for left in (0..self.columns).step_by(PANEL) {
            let width = PANEL.min(self.columns - left);
            let block = |i: usize| {
                let start = i / PANEL * self.columns + left;
                start..start + width
            };
            for &i in rows {
                let row = &mut scratch[i];
                for (lane, strip) in (0..PANEL).zip(&self.strips[block(i)]) {
                    (row.re[lane], row.im[lane]) = (strip.re[i % PANEL], strip.im[i % PANEL]);
                }
            }
            arch().dispatch(Kernel::<true> {
                panel: scratch,
                batch,
            });
            for &i in rows {
                let row = &scratch[i];
                for (lane, strip) in (0..PANEL).zip(&mut self.strips[block(i)]) {
                    (strip.re[i % PANEL], strip.im[i % PANEL]) = (row.re[lane], row.im[lane]);
                }
            }
        }
    }
}

/// Applies a batch of column operations to a panel, or their inverses to transposed `ROWS`.
struct Kernel<'a, const ROWS: bool> {
    panel: &'a mut [Strip],
    batch: &'a [Shears],
}

impl<const ROWS: bool> WithSimd for Kernel<'_, ROWS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for shears in self.batch {
            let shears = if ROWS {
                shears.inverse_on_rows()
            } else {
                *shears
            };
            let [first, second] = self
                .panel
                .get_disjoint_mut([shears.first, shears.second])
                .expect("a pivot has two distinct indices within the matrix");
            let alpha = [
                simd.splat_f64s(shears.alpha.re),
                simd.splat_f64s(shears.alpha.im),
            ];
            let beta = [
                simd.splat_f64s(shears.beta.re),
                simd.splat_f64s(shears.beta.im),
            ];
            let (u_re, _) = S::as_mut_simd_f64s(&mut first.re);
            let (u_im, _) = S::as_mut_simd_f64s(&mut first.im);
            let (v_re, _) = S::as_mut_simd_f64s(&mut second.re);
            let (v_im, _) = S::as_mut_simd_f64s(&mut second.im);
            for k in 0..u_re.len() {
                let v = [v_re[k], v_im[k]];
                let u = multiply_add(simd, alpha, v, [u_re[k], u_im[k]]);
                [u_re[k], u_im[k]] = u;
                [v_re[k], v_im[k]] = multiply_add(simd, beta, u, v);
            }
        }
    }
}

/// `a·b + c` on complex numbers held as `[re, im]`.
#[inline(always)]
fn multiply_add<S: Simd>(
    simd: S,
    a: [S::f64s; 2],
    b: [S::f64s; 2],
    c: [S::f64s; 2],
) -> [S::f64s; 2] {
    [
        simd.negate_mul_add_e_f64s(a[1], b[1], simd.mul_add_e_f64s(a[0], b[0], c[0])),
        simd.mul_add_e_f64s(a[1], b[0], simd.mul_add_e_f64s(a[0], b[1], c[1])),
    ]
}
