//! Copies blocks of the factors into the order in which the kernel reads them.
//!
//! A packed panel has up to three planes: real parts, imaginary parts and their sums.

use super::DEPTH;
use crate::simd::{Entries, Lanes, Simd};
use crate::transpose::transpose;
use crate::{MatRef, Real};
use std::ops::Range;

/// The left factor.
#[derive(Clone, Copy)]
pub enum Left<'a, T> {
    Same(MatRef<'a, T>),
    /// For a product of doubles: real, stored by columns, and with whole SIMD vectors of rows.
    Single(MatRef<'a, f32>),
}

impl<T: Real> Left<'_, T> {
    /// The rows, the columns, and whether it is complex.
    #[inline(always)]
    pub fn shape(self) -> (usize, usize, bool) {
        match self {
            Self::Same(a) => (a.rows, a.cols, a.imag != 0),
            Self::Single(a) => (a.rows, a.cols, false),
        }
    }

    #[inline(always)]
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        match self {
            Self::Same(a) => Self::Same(a.block(rows, cols)),
            Self::Single(a) => Self::Single(a.block(rows, cols)),
        }
    }

    /// As [`panel`].
    #[inline(always)]
    pub fn pack<S: Simd>(self, simd: S, to: &mut [T], plane: usize, step: usize) {
        let from = match self {
            Self::Same(from) => return panel(simd, to, plane, step, from),
            Self::Single(from) => from,
        };
        let to: &mut [f64] = bytemuck::cast_slice_mut(to);
        for j in 0..from.cols {
            let column = &from.data[j * from.col_step..][..from.rows];
            for row in Entries::<f64, S, false>::rows(0, from.rows) {
                Lanes::load_widened(simd, column, row).store(to, j * step + row);
            }
        }
    }
}

/// The inner indices at which a packed panel of the left factor is not zero.
#[derive(Clone, Copy)]
pub struct Support {
    pub indices: [u8; DEPTH],
    pub len: usize,
}

impl Support {
    pub const EMPTY: Self = Self {
        indices: [0; DEPTH],
        len: 0,
    };
}

/// Copies each column of `from` to `to` at a spacing of `step`, zero-filled to `width` entries.
#[inline(always)]
fn copy_plane<T: Real, S: Simd>(
    simd: S,
    to: &mut [T],
    step: usize,
    width: usize,
    from: MatRef<'_, T>,
    offset: usize,
) {
    let lanes = Lanes::<T, S>::LEN;
    let (source, whole) = (&from.data[offset..], from.rows / lanes);
    if from.rows < width {
        (0..from.cols)
            .for_each(|j| Lanes::splat(simd, T::ZERO).store(to, j * step + width - lanes));
    }
    if from.row_step != 1 {
        return transpose(to, step, source, from.row_step, from.rows, from.cols);
    }
    for j in 0..from.cols {
        let (to, column) = (
            &mut to[j * step..][..from.rows],
            &source[j * from.col_step..][..from.rows],
        );
        for v in 0..whole {
            // Adding zero keeps the compiler from turning these few moves into a call.
            (Lanes::load(simd, column, v * lanes) + Lanes::splat(simd, T::ZERO))
                .store(to, v * lanes);
        }
        for i in whole * lanes..from.rows {
            to[i] = column[i] + T::ZERO;
        }
    }
}

/// Packs `from` into `to`, whose planes are `plane` entries long and its columns `step` apart.
#[inline(always)]
pub fn panel<T: Real, S: Simd>(
    simd: S,
    to: &mut [T],
    plane: usize,
    step: usize,
    from: MatRef<'_, T>,
) {
    let width = from.rows.next_multiple_of(Lanes::<T, S>::LEN);
    let (re, rest) = to.split_at_mut(plane);
    copy_plane(simd, re, step, width, from, 0);
    if from.imag == 0 {
        return;
    }
    let (im, sum) = rest.split_at_mut(plane);
    copy_plane(simd, im, step, width, from, from.imag);
    let sign = Lanes::splat(simd, T::of(if from.conjugate { -1.0 } else { 1.0 }));
    for j in 0..from.cols {
        for v in 0..width / Lanes::<T, S>::LEN {
            let at = j * step + v * Lanes::<T, S>::LEN;
            let y = Lanes::load(simd, im, at) * sign;
            y.store(im, at);
            (Lanes::load(simd, re, at) + y).store(sum, at);
        }
    }
}

/// Finds the columns of a packed left panel that are not zero.
#[inline(always)]
pub fn find_support<T: Real>(
    support: &mut Support,
    packed: &[T],
    plane: usize,
    step: usize,
    (rows, cols, is_complex): (usize, usize, bool),
) {
    let is_used = |at: usize| {
        packed[at] != T::ZERO
            || packed[at..][..rows]
                .iter()
                .fold(false, |any, &x| any | (x != T::ZERO))
    };
    let mut len = 0;
    for k in 0..cols {
        support.indices[len] = k as u8;
        len += usize::from(is_used(k * step) || (is_complex && is_used(plane + k * step)));
    }
    support.len = len;
}
