//! The real 3×3 Householder reflection, which chases Francis's double shift.

use super::{Bulge, Planes, Shifts};
use nj_dense::float::{SAFE_SQUARES, exponent, scale};
use nj_dense::simd::{Lanes, Simd};
use nj_dense::{Mat, Real};
use std::ops::Range;

/// A swap may leave this many roundoffs of the two blocks below them.
const SWAP_TOLERANCE: f64 = 4.0;

/// G = I − uvᵀ with v₀ = 1. Where v₂ = 0 the third coordinate need not exist.
#[derive(Clone, Copy)]
pub struct Reflector {
    u: [f64; 3],
    v: [f64; 3],
}

impl Reflector {
    /// The reflection that takes x to the first axis.
    #[inline(always)]
    fn new(mut x: [f64; 3]) -> Self {
        let square = |x: [f64; 3]| x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
        if !SAFE_SQUARES.contains(&square(x)) {
            let largest = x[0].abs().max(x[1].abs()).max(x[2].abs());
            if largest == 0.0 {
                return Self {
                    u: [0.0; 3],
                    v: [1.0, 0.0, 0.0],
                };
            }
            x = x.map(|x| scale(x, -exponent(largest)));
        }
        let length = square(x).sqrt().copysign(x[0]);
        let head = x[0] + length;
        let (over_length, over_head) = (length.recip(), head.recip());
        Self {
            u: [head * over_length, x[1] * over_length, x[2] * over_length],
            v: [1.0, x[1] * over_head, x[2] * over_head],
        }
    }

    #[inline(always)]
    fn apply(self, x: [f64; 3]) -> [f64; 3] {
        let weight = x[0] + self.v[1] * x[1] + self.v[2] * x[2];
        [
            x[0] - weight * self.u[0],
            x[1] - weight * self.u[1],
            x[2] - weight * self.u[2],
        ]
    }
}

impl Bulge for Reflector {
    const SPAN: usize = 3;
    const PLANES: usize = 1;

    #[inline(always)]
    fn introduce<T: Real>(h: &Mat<T>, row: usize, [s, t]: Shifts) -> Self {
        // The first column of (H − sI)(H − tI).
        let at = |i: usize, j: usize| h.get(row + i, row + j).re;
        let (first, second) = (at(0, 0) - s.re, at(0, 0) - t.re);
        let top = first * second - s.im * t.im + at(0, 1) * at(1, 0);
        Self::new([
            top,
            at(1, 0) * (first + (at(1, 1) - t.re)),
            at(1, 0) * at(2, 1),
        ])
    }

    #[inline(always)]
    fn annihilate<T: Real>(h: &mut Mat<T>, row: usize, end: usize) -> Self {
        let column = &mut h.column_mut(row - 1)[row..end];
        let third = column
            .get_mut(2)
            .map_or(T::ZERO, |x| std::mem::replace(x, T::ZERO));
        let x = [column[0].to_f64(), column[1].to_f64(), third.to_f64()];
        let reflector = Self::new(x);
        (column[0], column[1]) = (T::of(reflector.apply(x)[0]), T::ZERO);
        reflector
    }

    #[inline(always)]
    fn on_rows<T: Real>(self, m: &mut Mat<T>, row: usize, cols: Range<usize>) {
        let (u, v, stride) = (self.u.map(T::of), self.v.map(T::of), m.stride());
        let columns = m.storage_mut()[cols.start * stride..cols.end * stride].chunks_mut(stride);
        if self.v[2] == 0.0 {
            for x in columns.map(|column| &mut column[row..row + 2]) {
                let weight = x[0] + v[1] * x[1];
                (x[0], x[1]) = (x[0] - weight * u[0], x[1] - weight * u[1]);
            }
        } else {
            for x in columns.map(|column| &mut column[row..row + 3]) {
                let weight = x[0] + v[1] * x[1] + v[2] * x[2];
                (x[0], x[1], x[2]) = (
                    x[0] - weight * u[0],
                    x[1] - weight * u[1],
                    x[2] - weight * u[2],
                );
            }
        }
    }

    #[inline(always)]
    fn on_lanes<T: Real, S: Simd>(self, simd: S, columns: &mut [Planes<T, S>; 3]) {
        let [x, y, z] = [columns[0][0], columns[1][0], columns[2][0]];
        let weight = x
            .add_product(Lanes::splat(simd, T::of(self.v[1])), y)
            .add_product(Lanes::splat(simd, T::of(self.v[2])), z);
        columns[0][0] = x.sub_product(weight, Lanes::splat(simd, T::of(self.u[0])));
        columns[1][0] = y.sub_product(weight, Lanes::splat(simd, T::of(self.u[1])));
        columns[2][0] = z.sub_product(weight, Lanes::splat(simd, T::of(self.u[2])));
    }

    #[inline(always)]
    fn on_columns<T: Real, S: Simd>(self, simd: S, m: &mut Mat<T>, col: usize, rows: Range<usize>) {
        let (lanes, stride) = (Lanes::<T, S>::LEN, m.stride());
        let (start, len) = Lanes::<T, S>::cover(rows);
        let (first, rest) = m.storage_mut()[col * stride + start..].split_at_mut(stride);
        let (second, third) = rest.split_at_mut(stride.min(rest.len()));
        let pairs = first[..len]
            .chunks_exact_mut(lanes)
            .zip(second[..len].chunks_exact_mut(lanes));
        if self.v[2] == 0.0 {
            for (first, second) in pairs {
                let (x, y) = (Lanes::load(simd, first, 0), Lanes::load(simd, second, 0));
                let mut columns = [[x; 2], [y; 2], [y; 2]];
                self.on_lanes(simd, &mut columns);
                columns[0][0].store(first, 0);
                columns[1][0].store(second, 0);
            }
            return;
        }
        for ((first, second), third) in pairs.zip(third[..len].chunks_exact_mut(lanes)) {
            let (x, y) = (Lanes::load(simd, first, 0), Lanes::load(simd, second, 0));
            let mut columns = [[x; 2], [y; 2], [Lanes::load(simd, third, 0); 2]];
            self.on_lanes(simd, &mut columns);
            columns[0][0].store(first, 0);
            columns[1][0].store(second, 0);
            columns[2][0].store(third, 0);
        }
    }

    #[inline(always)]
    fn swap<T: Real, S: Simd>(
        simd: S,
        t: &mut Mat<T>,
        z: &mut Mat<T>,
        row: usize,
        [p, q]: [usize; 2],
    ) -> bool {
        let (n, mut pair) = (t.rows(), [[0.0; 4]; 4]);
        for (j, column) in pair.iter_mut().enumerate().take(p + q) {
            column
                .iter_mut()
                .zip(&t.column(row + j)[row..row + p + q])
                .for_each(|(x, y)| *x = y.to_f64());
        }
        let Some(reflectors) = swapping_reflectors(pair, p, q, T::EPSILON) else {
            return false;
        };
        for (k, reflector) in reflectors.into_iter().enumerate().take(q) {
            reflector.on_rows(t, row + k, row..n);
            reflector.on_columns(simd, t, row + k, 0..row + p + q);
            reflector.on_columns(simd, z, row + k, 0..n);
        }
        (row..row + q).for_each(|j| t.column_mut(j)[row + q..row + p + q].fill(T::ZERO));
        true
    }
}

/// The reflections that swap the blocks of [A C; 0 B], given by columns, of sizes p and q.
///
/// If AX − XB = C, the columns of [−X; I] span B's invariant subspace (Bai and Demmel).
fn swapping_reflectors(
    mut pair: [[f64; 4]; 4],
    p: usize,
    q: usize,
    epsilon: f64,
) -> Option<[Reflector; 2]> {
    let at = |i: usize, j: usize| pair[j][i];
    let a = if p == 2 {
        [[at(0, 0), at(0, 1)], [at(1, 0), at(1, 1)]]
    } else {
        [[at(0, 0), 0.0], [0.0, at(0, 0)]]
    };
    let c = [
        [at(0, p), at(0, p + 1)],
        if p == 2 {
            [at(1, p), at(1, p + 1)]
        } else {
            [0.0; 2]
        },
    ];
    let shifted = |by: f64| [[a[0][0] - by, a[0][1]], [a[1][0], a[1][1] - by]];
    let times = |x: [[f64; 2]; 2], y: [[f64; 2]; 2]| {
        x.map(|row| [0, 1].map(|j| row[0] * y[0][j] + row[1] * y[1][j]))
    };
    // By Cayley–Hamilton, χ_B(A)·X = AC − C·adj(B).
    let (mut m, mut rhs) = (shifted(at(p, p)), c);
    if q == 2 {
        let (other, coupling) = (shifted(at(p + 1, p + 1)), at(p, p + 1) * at(p + 1, p));
        let (first, second) = (times(other, c), times(m, c));
        rhs = [0, 1].map(|i| {
            [
                first[i][0] + c[i][1] * at(p + 1, p),
                second[i][1] + c[i][0] * at(p, p + 1),
            ]
        });
        m = times(m, other);
        (m[0][0], m[1][1]) = (m[0][0] - coupling, m[1][1] - coupling);
    }
    let (x, det) = (
        times([[m[1][1], -m[0][1]], [-m[1][0], m[0][0]]], rhs),
        m[0][0] * m[1][1] - m[0][1] * m[1][0],
    );
    let (leading, trailing) = if p == 2 {
        ([-x[0][0], -x[1][0], det], [-x[0][1], -x[1][1], 0.0])
    } else {
        ([-x[0][0], det, 0.0], [-x[0][1], 0.0, det])
    };
    let first = Reflector::new(leading);
    let [_, y, z] = first.apply(trailing);
    let reflectors = [
        first,
        Reflector::new([y, z, if p == 2 { det } else { 0.0 }]),
    ];

    let size: f64 = pair.as_flattened().iter().map(|x| x.abs()).sum();
    for (k, reflector) in reflectors.iter().enumerate().take(q) {
        for column in &mut pair {
            [column[k], column[k + 1], column[k + 2]] =
                reflector.apply([column[k], column[k + 1], column[k + 2]]);
        }
        let reflected =
            [0, 1, 2, 3].map(|i| reflector.apply([pair[k][i], pair[k + 1][i], pair[k + 2][i]]));
        (0..3).for_each(|j| pair[k + j] = reflected.map(|row| row[j]));
    }
    let left_below: f64 = pair[..q]
        .iter()
        .flat_map(|column| &column[q..])
        .map(|x| x.abs())
        .sum();
    (left_below <= SWAP_TOLERANCE * epsilon * size).then_some(reflectors)
}
