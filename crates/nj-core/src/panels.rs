//! Matrix storage for the iteration, and its one SIMD kernel.

use ndarray::{ArrayView2, ArrayViewMut2};
use pulp::{Arch, Simd, WithSimd};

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

/// One step as two column operations: column `q` gains `x` times column `p`, and then column `p`
/// gains `y` times column `q`.
#[derive(Clone, Copy)]
pub(crate) struct Shears {
    pub p: usize,
    pub q: usize,
    pub x: c64,
    pub y: c64,
}

/// A matrix as horizontal panels of [`PANEL`] rows, each contiguous. The last is padded with zeros.
pub(crate) struct Panels {
    strips: Vec<Strip>,
    columns: usize,
    pub arch: Arch,
}

impl Panels {
    pub fn zeros(rows: usize, columns: usize, arch: Arch) -> Self {
        let strips = vec![Strip::default(); rows.div_ceil(PANEL) * columns];
        Self {
            strips,
            columns,
            arch,
        }
    }

    pub fn from_view(a: ArrayView2<c64>, arch: Arch) -> Self {
        let mut panels = Self::zeros(a.nrows(), a.ncols(), arch);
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
            self.arch.dispatch(Kernel::<false> { panel, batch });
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
            self.arch.dispatch(Kernel::<true> {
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
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut rest = self.batch;
        while let [a, others @ ..] = rest {
            rest = match others {
                [b, c, d, others @ ..] if is_square([a, b, c, d]) => {
                    let columns = [a.q, b.q, a.p, c.p];
                    self.apply(simd, columns, [(a, 2, 0), (b, 2, 1), (c, 3, 0), (d, 3, 1)]);
                    others
                }
                _ => {
                    self.apply(simd, [a.q, a.p], [(a, 1, 0)]);
                    others
                }
            };
        }
    }
}

/// Whether these are the pivots (p, q), (p, q′), (p′, q), (p′, q′).
#[inline(always)]
fn is_square([a, b, c, d]: [&Shears; 4]) -> bool {
    a.p == b.p && c.p == d.p && a.q == c.q && b.q == d.q
}

impl<const ROWS: bool> Kernel<'_, ROWS> {
    /// Applies `steps`, each with the places of its `p` and `q` in `columns`, in registers.
    #[inline(always)]
    fn apply<S: Simd, const COLUMNS: usize, const STEPS: usize>(
        &mut self,
        simd: S,
        columns: [usize; COLUMNS],
        steps: [(&Shears, usize, usize); STEPS],
    ) {
        let splat = |z: c64| [simd.splat_f64s(z.re), simd.splat_f64s(z.im)];
        for k in 0..PANEL / S::F64_LANES {
            let mut held = [splat(c64::ZERO); COLUMNS];
            for (vector, j) in held.iter_mut().zip(columns) {
                let Strip { re, im } = &self.panel[j];
                *vector = [S::as_simd_f64s(re).0[k], S::as_simd_f64s(im).0[k]];
            }
            for (&Shears { x, y, .. }, p, q) in steps {
                if ROWS {
                    held[p] = subtract_product(simd, held[p], splat(x), held[q]);
                    held[q] = subtract_product(simd, held[q], splat(y), held[p]);
                } else {
                    held[q] = add_product(simd, held[q], splat(x), held[p]);
                    held[p] = add_product(simd, held[p], splat(y), held[q]);
                }
            }
            for (vector, j) in held.into_iter().zip(columns) {
                let Strip { re, im } = &mut self.panel[j];
                [S::as_mut_simd_f64s(re).0[k], S::as_mut_simd_f64s(im).0[k]] = vector;
            }
        }
    }
}

/// Complex numbers as `[re, im]`.
type Vector<S> = [<S as Simd>::f64s; 2];

/// `c + a·b`.
#[inline(always)]
fn add_product<S: Simd>(simd: S, c: Vector<S>, a: Vector<S>, b: Vector<S>) -> Vector<S> {
    [
        simd.negate_mul_add_e_f64s(a[1], b[1], simd.mul_add_e_f64s(a[0], b[0], c[0])),
        simd.mul_add_e_f64s(a[1], b[0], simd.mul_add_e_f64s(a[0], b[1], c[1])),
    ]
}

/// `c − a·b`.
#[inline(always)]
fn subtract_product<S: Simd>(simd: S, c: Vector<S>, a: Vector<S>, b: Vector<S>) -> Vector<S> {
    [
        simd.mul_add_e_f64s(a[1], b[1], simd.negate_mul_add_e_f64s(a[0], b[0], c[0])),
        simd.negate_mul_add_e_f64s(a[1], b[0], simd.negate_mul_add_e_f64s(a[0], b[1], c[1])),
    ]
}
