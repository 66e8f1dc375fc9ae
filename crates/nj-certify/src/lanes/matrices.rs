//! The matrices of a group of lanes, scaled, and their residuals.

use nj_dense::c64;
use nj_dense::float::{UNIT, pow2};
use nj_dense::simd::across::{Accumulator, Basis, Mask, Number, Reals, ThreeWords, squared_length};
use nj_dense::simd::{Lanes, Simd};

/// With a norm in this range no square overflows, and no result leaves the normal numbers.
const NORMS: [f64; 2] = [pow2(-400), pow2(400)];
/// A sum that starts here, and moves by less than four, stays in one binade.
const OFFSET: f64 = 12.0;
/// The most that a rounding takes in that binade.
const OFFSET_ROUNDING: f64 = pow2(-50);

/// Square matrices, each over a power of two that leaves it a Frobenius norm in [½, 1].
pub struct Matrices<'a, N: Number> {
    pub(super) order: usize,
    rows: &'a [N],
    pub(super) power: Reals<N>,
    pub(super) are_real: Mask<N::Simd>,
    pub(super) are_in_range: Mask<N::Simd>,
}

impl<'a, N: Number> Matrices<'a, N> {
    /// Lane k gets matrix `indices[k]` of `all`, which are of order n and stand row by row. They go in
    /// the n² numbers of `rows`. If those are real, imaginary parts are dropped.
    #[inline(always)]
    pub fn load(rows: &'a mut [N], n: usize, all: &[c64], indices: &[usize]) -> Self {
        assert_eq!(rows.len(), n * n);
        if indices.len() < Reals::<N>::LEN {
            rows.fill(rows[0].zero());
        }
        for (lane, &index) in indices.iter().enumerate() {
            for (to, &from) in rows.iter_mut().zip(&all[index * n * n..][..n * n]) {
                to.set(lane, from);
            }
        }
        let norm = squared_length(rows).sqrt();
        let power = norm.binade() + norm.binade();
        let (factor, mut imaginary) = (power.recip(), norm.constant(0.0));
        for entry in rows.iter_mut() {
            imaginary = imaginary + entry.im().abs();
            *entry = entry.scaled(factor);
        }
        let [least, most] = [norm.constant(NORMS[0]), norm.constant(NORMS[1])];
        Self {
            order: n,
            rows,
            power,
            are_real: imaginary.at_most(norm.constant(0.0)),
            are_in_range: least.at_most(norm).and(norm.at_most(most)),
        }
    }

    /// The scaled entries, row by row.
    #[inline(always)]
    pub fn rows(&self) -> &[N] {
        self.rows
    }

    /// The error of a column of the residual, beyond 3u of its own norm. It holds if no value and no
    /// vector exceeds 1¼, and no low word 2u.
    #[inline(always)]
    pub(super) fn residual_error(&self, has_low_words: bool) -> f64 {
        let (n, parts) = (self.order as f64, if N::IS_COMPLEX { 2.0 } else { 1.0 });
        let of_part = if has_low_words {
            let terms = 2.0 * parts * (n + 2.0) * UNIT;
            40.0 * terms * terms * terms
        } else {
            let terms = parts * (n + 1.0);
            UNIT * OFFSET_ROUNDING * terms * (terms + 3.0) / 2.0
        };
        of_part * (parts * n).sqrt()
    }

    /// Column k of AV − VΛ.
    #[inline(always)]
    pub(super) fn residual(&self, basis: &Basis<'_, N>, k: usize, residual: &mut [N]) {
        let n = self.order;
        let (high, value) = (
            &basis.vectors[0][k * n..][..n],
            basis.values[0][k].negated(),
        );
        for (i, to) in residual[..n].iter_mut().enumerate() {
            let row = &self.rows[i * n..][..n];
            if basis.has_low_words {
                *to = long_entry(row, basis, [i, k]);
                continue;
            }
            let mut sums = [Compensated::new(self.power); 2];
            for j in 0..n {
                Accumulator::add(&mut sums, row[j], high[j]);
            }
            Accumulator::add(&mut sums, value, high[i]);
            *to = N::new(sums[0].total(), sums[1].total());
        }
    }
}

/// Entry (i, k) of the residual of a basis in two words.
#[inline(always)]
fn long_entry<N: Number>(row: &[N], basis: &Basis<'_, N>, [i, k]: [usize; 2]) -> N {
    let (n, mut sums) = (row.len(), ThreeWords::zeros(row[0]));
    for word in &basis.vectors {
        let vector = &word[k * n..][..n];
        for j in 0..n {
            Accumulator::add(&mut sums, row[j], vector[j]);
        }
        for values in &basis.values {
            Accumulator::add(&mut sums, values[k].negated(), vector[i]);
        }
    }
    let [high, low]: [N; 2] = ThreeWords::total(sums);
    high + low
}

/// A sum that starts at [`OFFSET`], and the roundings that it has suffered.
#[derive(Clone, Copy)]
struct Compensated<S: Simd> {
    sum: Lanes<f64, S>,
    lost: Lanes<f64, S>,
}

impl<S: Simd> Compensated<S> {
    #[inline(always)]
    fn new(any: Lanes<f64, S>) -> Self {
        Self {
            sum: any.constant(OFFSET),
            lost: any.constant(0.0),
        }
    }

    #[inline(always)]
    fn total(self) -> Lanes<f64, S> {
        (self.sum - self.sum.constant(OFFSET)) + self.lost
    }
}

impl<S: Simd> Accumulator<S> for Compensated<S> {
    #[inline(always)]
    fn add_real(&mut self, a: Lanes<f64, S>, b: Lanes<f64, S>) {
        let sum = self.sum.add_fused(a, b);
        self.lost = self.lost + (self.sum - sum).add_fused(a, b);
        self.sum = sum;
    }
}
