//! Applies the transformations of a window to long columns. A bulge moves on by one column at each
//! step, so each step loads and stores only one, and the others stay in registers.

use super::{Bulge, Planes};
use nj_dense::simd::{Arch, Lanes, Simd};
use nj_dense::{Mat, Real, with_simd};

/// The transformations by which one bulge moved through a window, from the row `first` on.
pub struct Run<B> {
    pub first: usize,
    pub steps: Vec<B>,
}

/// Multiplies the first `rows` rows of M by every Gᴴ. Its first column stands for row `origin`.
pub fn on_columns_in_turn<T: Real, B: Bulge>(
    runs: &[Run<B>],
    m: &mut Mat<T>,
    origin: usize,
    rows: usize,
    arch: Arch,
) {
    with_simd!(@on arch, |simd| by_rows(simd, runs, m, origin, rows));
}

#[inline(always)]
fn by_rows<T: Real, B: Bulge, S: Simd>(
    simd: S,
    runs: &[Run<B>],
    m: &mut Mat<T>,
    origin: usize,
    rows: usize,
) {
    let (lanes, mut row) = (Lanes::<T, S>::LEN, 0);
    while row < rows {
        // Enough vectors to hide the latency of a step, as far as they fit in the registers.
        let vectors = (rows - row).div_ceil(lanes);
        row += if vectors >= 4 && B::PLANES == 1 {
            on_vectors::<T, B, S, 4>(simd, runs, m, origin, row)
        } else if vectors >= 2 {
            on_vectors::<T, B, S, 2>(simd, runs, m, origin, row)
        } else {
            on_vectors::<T, B, S, 1>(simd, runs, m, origin, row)
        };
    }
}

/// Gives the number of rows that it took.
#[inline(always)]
fn on_vectors<T: Real, B: Bulge, S: Simd, const VECTORS: usize>(
    simd: S,
    runs: &[Run<B>],
    m: &mut Mat<T>,
    origin: usize,
    row: usize,
) -> usize {
    let (stride, last) = (m.stride(), m.cols() - 1);
    let part = Part::<VECTORS> {
        planes: B::PLANES,
        height: m.height(),
    };
    let data = &mut m.storage_mut()[row..];
    for Run { first, steps } in runs.iter().filter(|run| !run.steps.is_empty()) {
        let mut col = first - origin;
        let mut held = [[[Lanes::splat(simd, T::ZERO); 2]; 3]; VECTORS];
        for place in 0..B::SPAN - 1 {
            part.load(simd, &data[(col + place) * stride..], &mut held, place);
        }
        for step in steps {
            // A reflection that lacks its third column gives any other no weight.
            let incoming = last.min(col + B::SPAN - 1);
            part.load(simd, &data[incoming * stride..], &mut held, B::SPAN - 1);
            for held in &mut held {
                step.on_lanes(simd, held);
            }
            part.store(&mut data[col * stride..], &held, 0);
            for held in &mut held {
                (held[0], held[1]) = (held[1], held[2]);
            }
            col += 1;
        }
        for place in 0..B::SPAN - 1 {
            if col + place <= last {
                part.store(&mut data[(col + place) * stride..], &held, place);
            }
        }
    }
    VECTORS * Lanes::<T, S>::LEN
}

/// The first vectors in each plane of a column.
#[derive(Clone, Copy)]
struct Part<const VECTORS: usize> {
    planes: usize,
    height: usize,
}

impl<const VECTORS: usize> Part<VECTORS> {
    #[inline(always)]
    fn load<T: Real, S: Simd>(
        self,
        simd: S,
        from: &[T],
        held: &mut [[Planes<T, S>; 3]; VECTORS],
        place: usize,
    ) {
        for plane in 0..self.planes {
            let from = &from[plane * self.height..][..VECTORS * Lanes::<T, S>::LEN];
            for (v, held) in held.iter_mut().enumerate() {
                held[place][plane] = Lanes::load(simd, from, v * Lanes::<T, S>::LEN);
            }
        }
    }

    #[inline(always)]
    fn store<T: Real, S: Simd>(
        self,
        to: &mut [T],
        held: &[[Planes<T, S>; 3]; VECTORS],
        place: usize,
    ) {
        for plane in 0..self.planes {
            let to = &mut to[plane * self.height..][..VECTORS * Lanes::<T, S>::LEN];
            for (v, held) in held.iter().enumerate() {
                held[place][plane].store(to, v * Lanes::<T, S>::LEN);
            }
        }
    }
}
