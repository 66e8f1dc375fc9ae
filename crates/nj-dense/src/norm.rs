//! Euclidean norms of rows and columns, safe from underflow and overflow.

use crate::float::{SAFE_SQUARES, exponent, modulus, scale, worst};
use crate::simd::{Lanes, Simd};
use crate::{Mat, with_simd};
use std::ops::Range;

#[inline(always)]
fn sum_of_squares<S: Simd>(simd: S, column: &[f64]) -> f64 {
    // Several sums hide the latency of each.
    let (lanes, mut sums) = (Lanes::<f64, S>::LEN, [Lanes::splat(simd, 0.0); 4]);
    let runs = column.chunks_exact(sums.len() * lanes);
    for vector in runs.remainder().chunks_exact(lanes) {
        let x = Lanes::load(simd, vector, 0);
        sums[0] = sums[0].add_product(x, x);
    }
    for run in runs {
        for (k, sum) in sums.iter_mut().enumerate() {
            let x = Lanes::load(simd, run, k * lanes);
            *sum = sum.add_product(x, x);
        }
    }
    ((sums[0] + sums[1]) + (sums[2] + sums[3])).sum()
}

/// The norm of these numbers, given the plain sum of their squares.
#[inline(always)]
fn norm(squares: f64, numbers: impl Iterator<Item = f64> + Clone) -> f64 {
    if SAFE_SQUARES.contains(&squares) {
        return squares.sqrt();
    }
    // Non-negative numbers, and NaN above them, are ordered as their bits.
    let bits = numbers
        .clone()
        .fold(0, |bits, x| x.abs().to_bits().max(bits));
    let largest = worst(f64::from_bits(bits), 0.0);
    if largest == 0.0 {
        return 0.0;
    }
    let e = exponent(largest);
    scale(numbers.map(|x| scale(x, -e).powi(2)).sum::<f64>().sqrt(), e)
}

impl Mat<f64> {
    /// The norm of each column.
    pub fn column_norms(&self) -> Vec<f64> {
        let mut norms = vec![0.0; self.cols()];
        with_simd!(|simd| for (j, out) in norms.iter_mut().enumerate() {
            *out = norm(
                sum_of_squares(simd, self.column(j)),
                self.column(j).iter().copied(),
            );
        });
        norms
    }

    /// The norm of these rows of one column.
    #[inline]
    pub fn part_norm(&self, rows: Range<usize>, j: usize) -> f64 {
        if rows.len() == 1 {
            return modulus(self.get(rows.start, j));
        }
        let (re, im) = self.planes(j);
        let numbers = re[rows.clone()]
            .iter()
            .chain(im.get(rows).unwrap_or_default());
        norm(numbers.clone().map(|x| x * x).sum(), numbers.copied())
    }

    /// An upper bound on maxⱼ|xⱼ|·scaleⱼ for each column.
    pub fn weighted_norms(&self, scales: &[f64]) -> Vec<f64> {
        let mut norms = vec![0.0; self.cols()];
        with_simd!(|_simd| for (c, norm) in norms.iter_mut().enumerate() {
            let (re, im) = self.planes(c);
            // Non-negative numbers, and NaN above them, are ordered as their bits.
            let bits = if self.is_complex() {
                re.iter()
                    .zip(im)
                    .zip(scales)
                    .fold(0, |bits, ((x, y), scale)| {
                        ((x.abs() + y.abs()) * scale).to_bits().max(bits)
                    })
            } else {
                re.iter()
                    .zip(scales)
                    .fold(0, |bits, (x, scale)| (x.abs() * scale).to_bits().max(bits))
            };
            *norm = f64::from_bits(bits);
        });
        norms
    }

    /// The norm of each row.
    pub fn row_norms(&self) -> Vec<f64> {
        let (mut norms, mut bits) = (vec![0.0; self.rows()], vec![0; self.rows()]);
        with_simd!(|_simd| {
            // Four planes at a time store a quarter as often.
            let (rows, height) = (self.rows(), self.height());
            let runs = self.storage().chunks_exact(4 * height);
            for plane in runs.remainder().chunks_exact(height) {
                for ((sum, bits), x) in norms.iter_mut().zip(&mut bits).zip(plane) {
                    *sum += x * x;
                    *bits |= x.to_bits() << 1;
                }
            }
            for run in runs {
                let [a, b, c, d] = [0, 1, 2, 3].map(|k| &run[k * height..][..rows]);
                let (norms, bits) = (&mut norms[..rows], &mut bits[..rows]);
                for i in 0..rows {
                    norms[i] += (a[i] * a[i] + b[i] * b[i]) + (c[i] * c[i] + d[i] * d[i]);
                    bits[i] |=
                        (a[i].to_bits() | b[i].to_bits() | c[i].to_bits() | d[i].to_bits()) << 1;
                }
            }
        });
        for (i, out) in norms.iter_mut().enumerate().filter(|&(i, _)| bits[i] != 0) {
            *out = norm(
                *out,
                self.storage()
                    .iter()
                    .skip(i)
                    .step_by(self.height())
                    .copied(),
            );
        }
        norms
    }

    /// The largest real or imaginary part of an entry, in size.
    pub fn largest_entry(&self) -> f64 {
        // Non-negative numbers are ordered as their bits, which compare in SIMD.
        f64::from_bits(with_simd!(|_simd| self
            .storage()
            .iter()
            .fold(0, |bits, x| x.abs().to_bits().max(bits))))
    }

    /// The Frobenius norm.
    pub fn norm(&self) -> f64 {
        norm(
            with_simd!(|simd| sum_of_squares(simd, self.storage())),
            self.storage().iter().copied(),
        )
    }
}

/// The Euclidean norm of some numbers.
pub fn euclidean(numbers: impl Iterator<Item = f64> + Clone) -> f64 {
    norm(numbers.clone().map(|x| x * x).sum(), numbers)
}

/// The sum of some numbers, in an order that compiles to SIMD.
#[inline(always)]
pub fn sum(numbers: &[f64]) -> f64 {
    let (mut sums, runs) = ([0.0; 8], numbers.chunks_exact(8));
    let rest: f64 = runs.remainder().iter().sum();
    runs.for_each(|run| sums.iter_mut().zip(run).for_each(|(sum, x)| *sum += x));
    sums.iter().sum::<f64>() + rest
}
