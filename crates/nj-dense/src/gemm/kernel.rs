//! The loops of the product on one thread.

use super::pack::{self, Support};
use super::{DEPTH, Scratch, Update};
use crate::simd::{Entries, Lanes, Simd, prefetch};
use crate::{Mat, MatMut, MatRef, Real};

/// Columns of a register tile.
const TILE_COLS: usize = 6;
/// Columns of the tile for the last few columns.
const NARROW_COLS: usize = 2;
/// The most SIMD vectors in a column of a tile.
const MOST_VECTORS: usize = 4;
/// The most left panels packed at a time.
const MOST_PANELS: usize = 10;
/// Columns of the right factor packed at a time: they stay in the third-level cache.
const BLOCK_COLS: usize = 1020;

/// Up to three real products for one tile.
type Sums<T, S> = [[[Lanes<T, S>; MOST_VECTORS]; TILE_COLS]; 3];

/// One register tile of the product: packed panels of both factors, and the part of C to update.
struct Tile<'a, T> {
    a: &'a [T],
    a_plane: usize,
    support: &'a [u8],
    b: &'a [T],
    b_plane: usize,
    /// Whether each factor is complex.
    complex: (bool, bool),
    update: Update,
}

#[inline(always)]
pub fn blocked<T: Real, S: Simd>(
    simd: S,
    c: MatMut<'_, T>,
    update: Update,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
    scratch: &mut Scratch,
) {
    let lanes = Lanes::<T, S>::LEN;
    let tile_rows = lanes * vectors_per_tile::<S>();
    let complex = (a.imag != 0, b.imag != 0);
    let a_plane = tile_rows * a.cols.min(DEPTH);
    let a_panel = a_plane * if complex.0 { 3 } else { 1 };
    let b_plane = TILE_COLS * DEPTH;
    let b_panel = b_plane * if complex.1 { 3 } else { 1 };
    let panels = panels_per_block::<S>();
    let needed = panels * a_panel + b.cols.min(BLOCK_COLS).div_ceil(TILE_COLS) * b_panel;
    let (packed_a, packed_b) = scratch.aligned::<T>(needed).split_at_mut(panels * a_panel);
    let mut supports = [Support::EMPTY; MOST_PANELS];
    let mut sums = [[[Lanes::splat(simd, T::ZERO); MOST_VECTORS]; TILE_COLS]; 3];

    for cols in chunks(0..c.cols, BLOCK_COLS) {
        for inner in chunks(0..a.cols, DEPTH) {
            let update = if update == Update::Set && inner.start > 0 {
                Update::Add
            } else {
                update
            };
            for (j, to) in chunks(cols.clone(), TILE_COLS).zip(packed_b.chunks_exact_mut(b_panel)) {
                pack::panel(simd, to, b_plane, DEPTH, b.block(inner.clone(), j));
            }
            for rows in chunks(0..c.rows, panels * tile_rows) {
                for (p, i) in chunks(rows.clone(), tile_rows).enumerate() {
                    let (to, from) = (
                        &mut packed_a[p * a_panel..][..a_panel],
                        a.block(i, inner.clone()),
                    );
                    pack::panel(simd, to, a_plane, tile_rows, from);
                    pack::find_support(&mut supports[p], to, a_plane, tile_rows, from);
                }
                for (j, b) in chunks(cols.clone(), TILE_COLS).zip(packed_b.chunks_exact(b_panel)) {
                    for (p, i) in chunks(rows.clone(), tile_rows).enumerate() {
                        let support = &supports[p].indices[..supports[p].len];
                        if support.is_empty() && update != Update::Set {
                            continue;
                        }
                        let a = &packed_a[p * a_panel..];
                        let tile = Tile {
                            a,
                            a_plane,
                            support,
                            b,
                            b_plane,
                            complex,
                            update,
                        };
                        tile.run(
                            simd,
                            MatMut {
                                data: &mut *c.data,
                                ..c
                            }
                            .block(i, j.clone()),
                            &mut sums,
                        );
                    }
                }
            }
        }
    }
}

/// Rows of a register tile, in vectors: three quarters of the registers hold sums.
#[inline(always)]
const fn vectors_per_tile<S: Simd>() -> usize {
    if S::REGISTER_COUNT >= 32 {
        MOST_VECTORS
    } else {
        2
    }
}

/// Left panels packed at a time: they stay in the second-level cache.
#[inline(always)]
const fn panels_per_block<S: Simd>() -> usize {
    if S::REGISTER_COUNT >= 32 {
        4
    } else {
        MOST_PANELS
    }
}

#[inline(always)]
fn chunks(
    range: std::ops::Range<usize>,
    size: usize,
) -> impl Iterator<Item = std::ops::Range<usize>> {
    let end = range.end;
    range
        .step_by(size)
        .map(move |start| start..end.min(start + size))
}

impl<T: Real> Tile<'_, T> {
    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, c: MatMut<'_, T>, sums: &mut Sums<T, S>) {
        for j in 0..c.cols {
            prefetch(&c.data[j * c.stride..][..c.rows]);
            prefetch(&c.data[j * c.stride + c.imag..][..c.rows]);
        }
        let (a_complex, b_complex) = (usize::from(self.complex.0), usize::from(self.complex.1));
        let vectors = c.rows.div_ceil(Lanes::<T, S>::LEN);
        for (plane, sums) in sums.iter_mut().enumerate().take(1 + a_complex + b_complex) {
            let (a, b) = (
                &self.a[plane * a_complex * self.a_plane..],
                &self.b[plane * b_complex * self.b_plane..],
            );
            match (vectors, c.cols <= NARROW_COLS, vectors_per_tile::<S>() > 2) {
                (3.., true, true) => {
                    real_product::<T, S, 4, NARROW_COLS>(simd, a, b, self.support, sums)
                }
                (4.., false, true) => {
                    real_product::<T, S, 4, TILE_COLS>(simd, a, b, self.support, sums)
                }
                (3, false, true) => {
                    real_product::<T, S, 3, TILE_COLS>(simd, a, b, self.support, sums)
                }
                (_, true, _) => {
                    real_product::<T, S, 2, NARROW_COLS>(simd, a, b, self.support, sums)
                }
                (1, false, _) => real_product::<T, S, 1, TILE_COLS>(simd, a, b, self.support, sums),
                (_, false, _) => real_product::<T, S, 2, TILE_COLS>(simd, a, b, self.support, sums),
            }
        }
        for (j, first) in sums[0].iter().enumerate().take(c.cols) {
            let (mut re, mut im) = (*first, sums[1][j]);
            if self.complex == (true, true) {
                for v in 0..vectors_per_tile::<S>() {
                    (re[v], im[v]) = (re[v] - im[v], sums[2][j][v] - re[v] - im[v]);
                }
            }
            write(simd, &mut c.data[j * c.stride..][..c.rows], self.update, re);
            if c.imag != 0 {
                write(
                    simd,
                    &mut c.data[j * c.stride + c.imag..][..c.rows],
                    self.update,
                    im,
                );
            }
        }
    }
}

#[inline(always)]
fn real_product<T: Real, S: Simd, const VECTORS: usize, const COLS: usize>(
    simd: S,
    a: &[T],
    b: &[T],
    support: &[u8],
    out: &mut [[Lanes<T, S>; MOST_VECTORS]; TILE_COLS],
) {
    let lanes = Lanes::<T, S>::LEN;
    let step = lanes * vectors_per_tile::<S>();
    let b = &b[..COLS * DEPTH];
    let zero = Lanes::splat(simd, T::ZERO);
    let mut sums = [[zero; VECTORS]; COLS];
    for &k in support {
        let k = usize::from(k) % DEPTH;
        let (a, mut column) = (&a[k * step..(k + 1) * step], [zero; VECTORS]);
        for (v, x) in column.iter_mut().enumerate() {
            *x = Lanes::load(simd, a, v * lanes);
        }
        for (j, sums) in sums.iter_mut().enumerate() {
            let factor = Lanes::splat(simd, b[j * DEPTH + k]);
            for (sum, x) in sums.iter_mut().zip(column) {
                *sum = sum.add_product(x, factor);
            }
        }
    }
    for (out, sums) in out.iter_mut().zip(sums) {
        out[..VECTORS].copy_from_slice(&sums);
    }
}

#[inline(always)]
fn write<T: Real, S: Simd>(
    simd: S,
    to: &mut [T],
    update: Update,
    sums: [Lanes<T, S>; MOST_VECTORS],
) {
    let lanes = Lanes::<T, S>::LEN;
    let sign = T::of(if update == Update::Subtract {
        -1.0
    } else {
        1.0
    });
    for (v, sum) in sums.into_iter().enumerate().take(vectors_per_tile::<S>()) {
        if (v + 1) * lanes <= to.len() {
            let old = if update == Update::Set {
                Lanes::splat(simd, T::ZERO)
            } else {
                Lanes::load(simd, to, v * lanes)
            };
            old.add_product(sum, Lanes::splat(simd, sign))
                .store(to, v * lanes);
        } else {
            let mut last = [T::ZERO; 16];
            sum.store(&mut last, 0);
            for (x, y) in to[v * lanes..].iter_mut().zip(last) {
                *x = if update == Update::Set {
                    y
                } else {
                    *x + sign * y
                };
            }
            return;
        }
    }
}

/// C = AB straight from the factors. Its error is within that of the blocked product.
#[inline(always)]
pub fn direct<S: Simd, const COMPLEX: bool>(simd: S, c: &mut Mat, a: &Mat, b: &Mat) {
    for j in 0..c.cols() {
        for row in Entries::<f64, S, COMPLEX>::rows(0, c.rows()) {
            let mut sum = Entries::<f64, S, COMPLEX>::splat(simd, crate::c64::ZERO);
            for k in 0..a.cols() {
                sum = sum.add_product(
                    Entries::load(simd, a.column(k), row),
                    Entries::splat(simd, b.get(k, j)),
                );
            }
            sum.store(c.column_mut(j), row);
        }
    }
}
