//! Euclidean norms of rows and columns, safe from underflow and overflow.

use crate::float::{SAFE_SQUARES, exponent, modulus, scale, worst};
use crate::simd::{Lanes, Simd};
use crate::{Mat, pass, with_simd};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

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
        pass(&mut norms[..], self.storage().len(), |norms, first| {
            with_simd!(|simd| for (j, out) in (first..).zip(norms) {
                let column = self.column(j);
                *out = norm(sum_of_squares(simd, column), column.iter().copied());
            })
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
        pass(&mut norms[..], self.storage().len(), |norms, first| {
            with_simd!(|_simd| for (c, norm) in (first..).zip(norms) {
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
            })
        });
        norms
    }

    /// The norm of each row.
    pub fn row_norms(&self) -> Vec<f64> {
        let (mut norms, height) = (vec![0.0; self.rows()], self.height());
        if self.cols() == 0 {
            return norms;
        }
        pass(&mut norms[..], self.storage().len(), |sums, first| {
            self.squares_of_rows(sums, first)
        });
        let used = if norms.contains(&0.0) {
            self.used_rows()
        } else {
            Vec::new()
        };
        for (i, out) in norms
            .iter_mut()
            .enumerate()
            .filter(|&(i, _)| used.get(i) != Some(&0))
        {
            *out = norm(*out, self.storage()[i..].iter().step_by(height).copied());
        }
        norms
    }

    /// The sums of squares of the rows from `first` on.
    fn squares_of_rows(&self, sums: &mut [f64], first: usize) {
        let (rows, height) = (sums.len(), self.height());
        let (leading, others) = self.storage().split_at(height);
        with_simd!(|_simd| {
            (sums.iter_mut().zip(&leading[first..])).for_each(|(sum, x)| *sum = x * x);
            // Four planes at a time store a quarter as often.
            let runs = others.chunks_exact(4 * height);
            for plane in runs.remainder().chunks_exact(height) {
                (sums.iter_mut().zip(&plane[first..])).for_each(|(sum, x)| *sum += x * x);
            }
            for run in runs.map(|run| &run[first..]) {
                let (a, b) = (&run[..rows], &run[height..][..rows]);
                let (c, d) = (&run[2 * height..][..rows], &run[3 * height..][..rows]);
                for (i, sum) in sums[..rows].iter_mut().enumerate() {
                    *sum += (a[i] * a[i] + b[i] * b[i]) + (c[i] * c[i] + d[i] * d[i]);
                }
            }
        });
    }

    /// A number for each row, which is zero only for a row of zeros.
    fn used_rows(&self) -> Vec<u64> {
        let mut bits = vec![0; self.rows()];
        with_simd!(
            |_simd| for plane in self.storage().chunks_exact(self.height()) {
                bits.iter_mut()
                    .zip(plane)
                    .for_each(|(bits, x)| *bits |= x.to_bits() << 1);
            }
        );
        bits
    }

    /// The largest real or imaginary part of an entry, in size.
    pub fn largest_entry(&self) -> f64 {
        // Non-negative numbers are ordered as their bits, which compare in SIMD.
        let largest = AtomicU64::new(0);
        pass(self.storage(), self.storage().len(), |part, _| {
            let sizes = part.iter().map(|x| x.abs().to_bits());
            largest.fetch_max(
                with_simd!(|_simd| sizes.fold(0, u64::max)),
                Ordering::Relaxed,
            );
        });
        f64::from_bits(largest.into_inner())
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
