//! A few SIMD vectors as one number. That hides their latency, and shares the cost of each loop.

use super::moduli::{TABLE_RUN, Table};
use crate::Real;
use crate::float::ROUNDER;
use crate::modular::Prime;
use crate::simd::{Lanes, Simd};
use std::ops::{Add, Mul, Range, Sub};

const VECTORS: usize = 4;

/// The rows at which the vectors of a run begin.
pub type Rows = [usize; VECTORS];

#[derive(Clone, Copy)]
pub struct Run<S: Simd>([Lanes<f64, S>; VECTORS], S);

macro_rules! each {
    ($simd:expr, |$k:ident| $vector:expr) => {{
        let mut vectors = [Lanes::splat($simd, 0.0); VECTORS];
        for ($k, vector) in vectors.iter_mut().enumerate() {
            *vector = $vector;
        }
        Run(vectors, $simd)
    }};
}

impl<S: Simd> Run<S> {
    /// The runs that cover a plane of whole vectors. The last may repeat a vector.
    #[inline(always)]
    pub fn cover(height: usize) -> impl Iterator<Item = Rows> {
        let len = Lanes::<f64, S>::LEN;
        let rows = move |first: usize| std::array::from_fn(|k| (first + k * len).min(height - len));
        (0..height).step_by(VECTORS * len).map(rows)
    }

    #[inline(always)]
    pub fn splat(simd: S, x: f64) -> Self {
        Self([Lanes::splat(simd, x); VECTORS], simd)
    }

    #[inline(always)]
    pub fn load(simd: S, plane: &[f64], rows: Rows) -> Self {
        each!(simd, |k| Lanes::load(simd, plane, rows[k]))
    }

    #[inline(always)]
    pub fn store<T: Real>(self, plane: &mut [T], rows: Rows) {
        for (vector, row) in self.0.into_iter().zip(rows) {
            vector.store_narrowed(plane, row);
        }
    }

    /// self + factor·x, which must be exact unless it is only an estimate.
    #[inline(always)]
    pub fn plus(self, factor: f64, x: Self) -> Self {
        let factor = Lanes::splat(self.1, factor);
        each!(self.1, |k| self.0[k].add_product(x.0[k], factor))
    }

    /// The nearest multiple of a power of two, if that is at most 2⁵¹ times it.
    #[inline(always)]
    pub fn rounded_to(self, unit: f64) -> Self {
        let shift = Self::splat(self.1, ROUNDER * unit);
        (self + shift) - shift
    }

    /// As [`Prime::reduce`].
    #[inline(always)]
    pub fn modulo(self, prime: Prime) -> Self {
        let (rounder, simd) = (Lanes::splat(self.1, ROUNDER), self.1);
        let (share, size) = (
            Lanes::splat(simd, prime.share()),
            Lanes::splat(simd, prime.size()),
        );
        each!(simd, |k| self.0[k].sub_fused(
            rounder.add_fused(self.0[k], share) - rounder,
            size
        ))
    }

    /// Some `rows` of a table times as many of its columns as there are `numbers`. The `sums` must
    /// have room for whole runs of rows.
    #[inline(always)]
    pub fn combine(
        simd: S,
        table: &Table,
        rows: Range<usize>,
        numbers: &[Self],
        sums: &mut [Self],
    ) {
        for (row, to) in rows
            .step_by(TABLE_RUN)
            .zip(sums.chunks_exact_mut(TABLE_RUN))
        {
            let mut run = [Self::splat(simd, 0.0); TABLE_RUN];
            for (&number, column) in numbers.iter().zip(table.columns()) {
                for (sum, &entry) in run.iter_mut().zip(&column[row..row + TABLE_RUN]) {
                    *sum = sum.plus(entry, number);
                }
            }
            for (to, sum) in to.iter_mut().zip(run) {
                *to = sum;
            }
        }
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident) => {
        impl<S: Simd> $trait for Run<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each!(self.1, |k| self.0[k].$method(other.0[k]))
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

impl<S: Simd> Mul<f64> for Run<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        self * Self::splat(self.1, factor)
    }
}
