//! The one SIMD kernel of the iteration: a batch of steps, applied to a few rows or columns.

use pulp::{Arch, Simd, WithSimd};

use crate::c64;

/// Rows in a panel: twice the widest SIMD vector, and few enough that the 2 × 16 columns of a
/// tile of pivots stay in the first-level cache.
pub(crate) const PANEL: usize = 16;

/// With this many registers, two vectors of each of four columns fit. The second hides the
/// latency of the first, since every multiply-add of a step waits for the one before.
const AMPLE_REGISTERS: usize = 32;

/// One column of a panel, as its real and its imaginary parts.
pub(crate) type Strip = [[f64; PANEL]; 2];

/// One step as two column operations: column `q` gains `x` times column `p`, and then column `p`
/// gains `y` times column `q`.
#[derive(Clone, Copy)]
pub(crate) struct Shears {
    pub p: usize,
    pub q: usize,
    pub x: c64,
    pub y: c64,
}

/// Applies the column operations to a panel.
pub(crate) fn apply_to_columns(arch: Arch, panel: &mut [Strip], batch: &[Shears]) {
    arch.dispatch(Kernel::<false> { panel, batch });
}

/// Applies their inverses to rows, each of which has been transposed into a strip.
pub(crate) fn apply_to_rows(arch: Arch, panel: &mut [Strip], batch: &[Shears]) {
    arch.dispatch(Kernel::<true> { panel, batch });
}

struct Kernel<'a, const ROWS: bool> {
    panel: &'a mut [Strip],
    batch: &'a [Shears],
}

impl<const ROWS: bool> WithSimd for Kernel<'_, ROWS> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if S::REGISTER_COUNT >= AMPLE_REGISTERS {
            self.run::<S, 2>(simd);
        } else {
            self.run::<S, 1>(simd);
        }
    }
}

/// Whether these are the pivots (p, q), (p, q′), (p′, q), (p′, q′).
#[inline(always)]
fn is_square([a, b, c, d]: [&Shears; 4]) -> bool {
    a.p == b.p && c.p == d.p && a.q == c.q && b.q == d.q
}

impl<const ROWS: bool> Kernel<'_, ROWS> {
    #[inline(always)]
    fn run<S: Simd, const VECTORS: usize>(mut self, simd: S) {
        let mut rest = self.batch;
        while let [a, others @ ..] = rest {
            rest = match others {
                [b, c, d, others @ ..] if is_square([a, b, c, d]) => {
                    self.in_registers(
                        simd,
                        [a.q, b.q, a.p, c.p],
                        #[inline(always)]
                        |held| {
                            Self::step::<S, VECTORS, 4>(simd, held, a, [2, 0]);
                            Self::step(simd, held, b, [2, 1]);
                            Self::step(simd, held, c, [3, 0]);
                            Self::step(simd, held, d, [3, 1]);
                        },
                    );
                    others
                }
                _ => {
                    self.in_registers(
                        simd,
                        [a.q, a.p],
                        #[inline(always)]
                        |held| {
                            Self::step::<S, VECTORS, 2>(simd, held, a, [1, 0]);
                        },
                    );
                    others
                }
            };
        }
    }

    /// Runs `update` on `VECTORS` vectors at a time of each of these columns.
    #[inline(always)]
    fn in_registers<S: Simd, const VECTORS: usize, const COLUMNS: usize>(
        &mut self,
        simd: S,
        columns: [usize; COLUMNS],
        update: impl Fn(&mut [[Vector<S>; VECTORS]; COLUMNS]),
    ) {
        for part in 0..PANEL / (VECTORS * S::F64_LANES) {
            let mut held = [[[simd.splat_f64s(0.0); 2]; VECTORS]; COLUMNS];
            for (vectors, &j) in held.iter_mut().zip(&columns) {
                let [re, im] = &self.panel[j];
                for (v, vector) in vectors.iter_mut().enumerate() {
                    let k = part * VECTORS + v;
                    *vector = [S::as_simd_f64s(re).0[k], S::as_simd_f64s(im).0[k]];
                }
            }
            update(&mut held);
            for (vectors, &j) in held.iter().zip(&columns) {
                let [re, im] = &mut self.panel[j];
                for (v, &vector) in vectors.iter().enumerate() {
                    let k = part * VECTORS + v;
                    [S::as_mut_simd_f64s(re).0[k], S::as_mut_simd_f64s(im).0[k]] = vector;
                }
            }
        }
    }

    /// One step, whose columns have the places `p` and `q` in `held`.
    #[inline(always)]
    fn step<S: Simd, const VECTORS: usize, const COLUMNS: usize>(
        simd: S,
        held: &mut [[Vector<S>; VECTORS]; COLUMNS],
        &Shears { x, y, .. }: &Shears,
        [p, q]: [usize; 2],
    ) {
        let [first, second] = if ROWS { [p, q] } else { [q, p] };
        Self::shear(simd, held, x, [first, second]);
        Self::shear(simd, held, y, [second, first]);
    }

    #[inline(always)]
    fn shear<S: Simd, const VECTORS: usize, const COLUMNS: usize>(
        simd: S,
        held: &mut [[Vector<S>; VECTORS]; COLUMNS],
        factor: c64,
        [to, from]: [usize; 2],
    ) {
        let factor = [simd.splat_f64s(factor.re), simd.splat_f64s(factor.im)];
        let source = held[from];
        for (target, &source) in held[to].iter_mut().zip(&source) {
            *target = if ROWS {
                subtract_product(simd, *target, factor, source)
            } else {
                add_product(simd, *target, factor, source)
            };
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
