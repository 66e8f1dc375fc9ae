//! The loops of the product on one thread.

use super::pack::{self, Left, Support};
use super::{DEPTH, Update};
use crate::pool::Scratch;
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

/// A right factor that this many blocks of rows read, or fewer, does not repay packing.
const UNPACKED_PASSES: usize = 3;

/// Up to three real products for one tile.
type Sums<T, S> = [[[Lanes<T, S>; MOST_VECTORS]; TILE_COLS]; 3];

/// Columns of the right factor, packed or in place.
#[derive(Clone, Copy)]
struct Columns<'a, T> {
    data: &'a [T],
    depth: usize,
    /// The distances between columns, and between planes.
    step: usize,
    plane: usize,
}

/// One register tile of the product: panels of both factors, and the part of C to update.
struct Tile<'a, T> {
    a: &'a [T],
    a_plane: usize,
    support: &'a [u8],
    b: Columns<'a, T>,
    /// Whether each factor is complex.
    complex: (bool, bool),
    update: Update,
}

#[inline(always)]
pub fn blocked<T: Real, S: Simd>(
    simd: S,
    c: MatMut<'_, T>,
    update: Update,
    a: Left<'_, T>,
    b: MatRef<'_, T>,
    scratch: &mut Scratch,
) {
    let lanes = Lanes::<T, S>::LEN;
    let tile_rows = lanes * vectors_per_tile::<S>();
    let complex = (a.shape().2, b.imag != 0);
    let a_plane = tile_rows * b.rows.min(DEPTH);
    let a_panel = a_plane * if complex.0 { 3 } else { 1 };
    let b_plane = TILE_COLS * DEPTH;
    let b_panel = b_plane * if complex.1 { 3 } else { 1 };
    let panels = panels_per_block::<S>();
    // Products of two complex factors need the sums of both parts.
    let is_b_in_place = b.row_step == 1
        && !(complex.1 && (complex.0 || b.conjugate))
        && c.rows <= UNPACKED_PASSES * panels * tile_rows;
    let b_panels = b.cols.min(BLOCK_COLS).div_ceil(TILE_COLS) * usize::from(!is_b_in_place);
    let needed = panels * a_panel + b_panels * b_panel;
    let (packed_a, packed_b) = scratch.aligned::<T>(needed).split_at_mut(panels * a_panel);
    let mut supports = [Support::EMPTY; MOST_PANELS];
    let mut sums = [[[Lanes::splat(simd, T::ZERO); MOST_VECTORS]; TILE_COLS]; 3];

    for cols in chunks(0..c.cols, BLOCK_COLS) {
        for inner in chunks(0..b.rows, DEPTH) {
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
                    from.pack(simd, to, a_plane, tile_rows);
                    pack::find_support(&mut supports[p], to, a_plane, tile_rows, from.shape());
                }
                for (panel, j) in chunks(cols.clone(), TILE_COLS).enumerate() {
                    let (data, step, plane) = if is_b_in_place {
                        let next = b.block(inner.clone(), j.end..cols.end.min(j.end + TILE_COLS));
                        for j in 0..next.cols {
                            prefetch(&next.data[j * next.col_step..][..next.rows]);
                        }
                        (b.block(inner.clone(), j.clone()).data, b.col_step, b.imag)
                    } else {
                        (&packed_b[panel * b_panel..], DEPTH, b_plane)
                    };
                    let b = Columns {
                        data,
                        depth: inner.len(),
                        step,
                        plane,
                    };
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
        let vectors = c.rows.div_ceil(Lanes::<T, S>::LEN);
        match (vectors, c.cols <= NARROW_COLS, vectors_per_tile::<S>() > 2) {
            (4.., true, true) => self.shaped::<S, 4, NARROW_COLS>(simd, c, sums),
            (4.., false, true) => self.shaped::<S, 4, TILE_COLS>(simd, c, sums),
            (3, _, true) => self.shaped::<S, 3, TILE_COLS>(simd, c, sums),
            (1, ..) => self.shaped::<S, 1, TILE_COLS>(simd, c, sums),
            (_, true, _) => self.shaped::<S, 2, NARROW_COLS>(simd, c, sums),
            (_, false, _) => self.shaped::<S, 2, TILE_COLS>(simd, c, sums),
        }
    }

    /// The tile, if its rows reach into the last of `VECTORS` and it has at most `COLS` columns.
    #[inline(always)]
    fn shaped<S: Simd, const VECTORS: usize, const COLS: usize>(
        &self,
        simd: S,
        c: MatMut<'_, T>,
        spilled: &mut Sums<T, S>,
    ) {
        let (a_complex, b_complex) = (usize::from(self.complex.0), usize::from(self.complex.1));
        let (planes, whole) = (1 + a_complex + b_complex, VECTORS * Lanes::<T, S>::LEN);
        for (plane, spilled) in spilled.iter_mut().enumerate().take(planes) {
            if plane < 2 {
                for j in 0..c.cols {
                    let at = j * c.stride + plane * c.imag;
                    prefetch(c.data.get(at..at + whole).unwrap_or_default());
                }
            }
            let sums = self.real_product::<S, VECTORS, COLS>(
                simd,
                &self.a[plane * a_complex * self.a_plane..],
                &self.b.data[plane * b_complex * self.b.plane..],
                c.cols,
            );
            if planes < 3 && c.rows == whole && c.cols == COLS {
                for (j, sums) in sums.into_iter().enumerate() {
                    let to = &mut c.data[j * c.stride + plane * c.imag..][..whole];
                    write(simd, to, self.update, sums);
                }
                if plane + 1 == planes {
                    return;
                }
            } else {
                for (spilled, sums) in spilled.iter_mut().zip(sums) {
                    spilled[..VECTORS].copy_from_slice(&sums);
                }
            }
        }
        for (j, first) in spilled[0].iter().enumerate().take(c.cols) {
            let (mut re, mut im) = ([first[0]; VECTORS], [first[0]; VECTORS]);
            for v in 0..VECTORS {
                (re[v], im[v]) = (first[v], spilled[1][j][v]);
                if planes == 3 {
                    (re[v], im[v]) = (re[v] - im[v], spilled[2][j][v] - re[v] - im[v]);
                }
            }
            write(simd, &mut c.data[j * c.stride..][..c.rows], self.update, re);
            if c.imag != 0 {
                let to = &mut c.data[j * c.stride + c.imag..][..c.rows];
                write(simd, to, self.update, im);
            }
        }
    }

    /// The product of one plane of each factor. The last of the `cols` columns fills up the tile.
    #[inline(always)]
    fn real_product<S: Simd, const VECTORS: usize, const COLS: usize>(
        &self,
        simd: S,
        a: &[T],
        b: &[T],
        cols: usize,
    ) -> [[Lanes<T, S>; VECTORS]; COLS] {
        let (lanes, depth) = (Lanes::<T, S>::LEN, self.b.depth);
        let step = lanes * vectors_per_tile::<S>();
        let mut columns = [b; COLS];
        for (j, column) in columns.iter_mut().enumerate() {
            *column = &b[j.min(cols - 1) * self.b.step..][..depth];
        }
        let zero = Lanes::splat(simd, T::ZERO);
        let mut sums = [[zero; VECTORS]; COLS];
        for &k in self.support {
            let k = usize::from(k);
            let (a, mut column) = (&a[k * step..(k + 1) * step], [zero; VECTORS]);
            for (v, x) in column.iter_mut().enumerate() {
                *x = Lanes::load(simd, a, v * lanes);
            }
            for (sums, b) in sums.iter_mut().zip(columns) {
                let factor = Lanes::splat(simd, b[k]);
                for (sum, x) in sums.iter_mut().zip(column) {
                    *sum = sum.add_product(x, factor);
                }
            }
        }
        sums
    }
}

/// Updates `to`, which ends in the last of the vectors.
#[inline(always)]
fn write<T: Real, S: Simd, const VECTORS: usize>(
    simd: S,
    to: &mut [T],
    update: Update,
    sums: [Lanes<T, S>; VECTORS],
) {
    let lanes = Lanes::<T, S>::LEN;
    let sign = T::of(if update == Update::Subtract {
        -1.0
    } else {
        1.0
    });
    for (v, sum) in sums.into_iter().enumerate() {
        if v + 1 < VECTORS || to.len() == VECTORS * lanes {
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
            write_few(&mut to[v * lanes..], update, sign, &last);
        }
    }
}

/// Out of line, since vectorising so short a loop in every tile only costs time and code.
#[inline(never)]
fn write_few<T: Real>(to: &mut [T], update: Update, sign: T, sums: &[T; 16]) {
    for (x, &y) in to.iter_mut().zip(sums) {
        *x = if update == Update::Set {
            y
        } else {
            *x + sign * y
        };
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
