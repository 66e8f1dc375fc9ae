//! The complex plane rotation, which chases a single shift.

use super::{Bulge, Planes, Shifts};
use nj_dense::float::{SAFE_SQUARES, divide, modulus};
use nj_dense::simd::{Lanes, Simd};
use nj_dense::{Mat, Real, c64};
use std::ops::Range;

/// G = [c s; −s̄ c].
#[derive(Clone, Copy)]
pub struct Rotation {
    c: f64,
    s: c64,
}

impl Rotation {
    /// The rotation that takes (f, g) to the first axis.
    #[inline(always)]
    pub fn new(f: c64, g: c64) -> Self {
        let first = f.norm_sqr();
        let square = first * (first + g.norm_sqr());
        if SAFE_SQUARES.contains(&square) {
            let scale = square.sqrt() * square.recip();
            return Self {
                c: first * scale,
                s: f * g.conj() * scale,
            };
        }
        Self::without_underflow(f, g)
    }

    #[cold]
    fn without_underflow(f: c64, g: c64) -> Self {
        let (size, length) = (modulus(f), modulus(f).hypot(modulus(g)));
        if !length.is_normal() {
            return Self {
                c: 1.0,
                s: c64::ZERO,
            };
        }
        let phase = if size.is_normal() { f / size } else { c64::ONE };
        Self {
            c: size / length,
            s: phase * divide(g.conj(), length.into()),
        }
    }

    /// Gᴴ.
    pub fn inverse(self) -> Self {
        Self { s: -self.s, ..self }
    }

    /// G(x, y).
    #[inline(always)]
    pub fn apply(self, x: c64, y: c64) -> (c64, c64) {
        (self.c * x + self.s * y, self.c * y - self.s.conj() * x)
    }
}

impl Bulge for Rotation {
    const SPAN: usize = 2;
    const PLANES: usize = 2;

    #[inline(always)]
    fn introduce<T: Real>(h: &Mat<T>, row: usize, shifts: Shifts) -> Self {
        Self::new(h.get(row, row) - shifts[0], h.get(row + 1, row))
    }

    #[inline(always)]
    fn annihilate<T: Real>(h: &mut Mat<T>, row: usize, _end: usize) -> Self {
        let (f, g) = (h.get(row, row - 1), h.get(row + 1, row - 1));
        let rotation = Self::new(f, g);
        h.set(row, row - 1, rotation.apply(f, g).0);
        h.set(row + 1, row - 1, c64::ZERO);
        rotation
    }

    #[inline(always)]
    fn on_rows<T: Real>(self, m: &mut Mat<T>, row: usize, cols: Range<usize>) {
        let (c, sr, si) = (T::of(self.c), T::of(self.s.re), T::of(self.s.im));
        let (height, stride) = (m.height(), m.stride());
        for column in m.storage_mut()[cols.start * stride..cols.end * stride].chunks_mut(stride) {
            let (re, im) = column.split_at_mut(height);
            let (re, im) = (&mut re[row..row + 2], &mut im[row..row + 2]);
            let ([xr, yr], [xi, yi]) = ([re[0], re[1]], [im[0], im[1]]);
            re.copy_from_slice(&[c * xr + sr * yr - si * yi, c * yr + -sr * xr - si * xi]);
            im.copy_from_slice(&[c * xi + sr * yi + si * yr, c * yi + -sr * xi + si * xr]);
        }
    }

    #[inline(always)]
    fn on_lanes<T: Real, S: Simd>(self, simd: S, columns: &mut [Planes<T, S>; 3]) {
        let c = Lanes::splat(simd, T::of(self.c));
        let (sr, si) = (
            Lanes::splat(simd, T::of(self.s.re)),
            Lanes::splat(simd, T::of(self.s.im)),
        );
        let [[xr, xi], [yr, yi], _] = *columns;
        columns[0] = [
            (c * xr).add_product(sr, yr).add_product(si, yi),
            (c * xi).add_product(sr, yi).sub_product(si, yr),
        ];
        columns[1] = [
            (c * yr).sub_product(sr, xr).add_product(si, xi),
            (c * yi).sub_product(sr, xi).sub_product(si, xr),
        ];
    }

    #[inline(always)]
    fn on_columns<T: Real, S: Simd>(self, simd: S, m: &mut Mat<T>, col: usize, rows: Range<usize>) {
        let (lanes, height) = (Lanes::<T, S>::LEN, m.height());
        let (start, len) = Lanes::<T, S>::cover(rows);
        let (x, y) = m.storage_mut()[col * 2 * height + start..].split_at_mut(2 * height);
        let ((x_re, x_im), (y_re, y_im)) = (x.split_at_mut(height), y.split_at_mut(height));
        let x = x_re[..len]
            .chunks_exact_mut(lanes)
            .zip(x_im[..len].chunks_exact_mut(lanes));
        let y = y_re[..len]
            .chunks_exact_mut(lanes)
            .zip(y_im[..len].chunks_exact_mut(lanes));
        for ((x_re, x_im), (y_re, y_im)) in x.zip(y) {
            let (xr, xi) = (Lanes::load(simd, x_re, 0), Lanes::load(simd, x_im, 0));
            let (yr, yi) = (Lanes::load(simd, y_re, 0), Lanes::load(simd, y_im, 0));
            let mut columns = [[xr, xi], [yr, yi], [yr, yi]];
            self.on_lanes(simd, &mut columns);
            let [[xr, xi], [yr, yi], _] = columns;
            xr.store(x_re, 0);
            xi.store(x_im, 0);
            yr.store(y_re, 0);
            yi.store(y_im, 0);
        }
    }

    #[inline(always)]
    fn swap<T: Real, S: Simd>(
        simd: S,
        t: &mut Mat<T>,
        z: &mut Mat<T>,
        row: usize,
        _sizes: [usize; 2],
    ) -> bool {
        let n = t.rows();
        let rotation = Self::new(
            t.get(row, row + 1),
            t.get(row + 1, row + 1) - t.get(row, row),
        );
        rotation.on_rows(t, row, row..n);
        rotation.on_columns(simd, t, row, 0..row + 2);
        rotation.on_columns(simd, z, row, 0..n);
        t.set(row + 1, row, c64::ZERO);
        true
    }
}
