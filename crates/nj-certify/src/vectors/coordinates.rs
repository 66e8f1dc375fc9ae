//! Takes vectors and their errors from the balanced blocks back to the caller's matrix.

use super::step::Corrected;
use crate::{SLACK, UNDERFLOW, geometric};
use nj_dense::float::{exponent, modulus, pow2, scale, worst};
use nj_dense::wide::{Combination, Sparse};
use nj_dense::{Exec, Mat, Wide, c64, euclidean, with_simd};
use std::ops::Range;

/// The quotient of two numbers in this range is a normal number.
const PLAIN_RANGE: Range<f64> = pow2(-900)..pow2(100);
/// A vector of such a length can be normalised.
const SAFE_LENGTHS: Range<f64> = pow2(-200)..pow2(200);

/// The caller's vector is SDv, for a diagonal D of powers of two and an exact, sparse S.
pub struct Coordinates {
    /// log₂ D, or nothing for the identity.
    exponents: Vec<i32>,
    /// S, and the moduli of its entries.
    mixing: Option<(Sparse, Mat)>,
}

/// Vectors in the caller's coordinates, of a length far from overflow and underflow, in two words.
pub struct Restored {
    vectors: Wide,
    errors: Vec<f64>,
    are_proven: Vec<bool>,
    entry_errors: Option<Mat>,
}

impl Restored {
    /// The vectors.
    pub fn vectors(&self) -> &Wide {
        &self.vectors
    }

    /// β: a vector is within this share of its length from a true eigenvector, apart from an error
    /// of 2⁻¹⁰⁴ of each entry. It is an estimate for a left vector, or one of a cluster.
    pub fn error(&self, c: usize) -> f64 {
        self.errors[c]
    }

    /// β where it is proven, and otherwise infinity.
    pub(super) fn bound(&self, c: usize) -> f64 {
        if self.are_proven[c] {
            self.errors[c]
        } else {
            f64::INFINITY
        }
    }

    /// If it was asked for, the same error for each entry, and not as a share.
    pub fn entry_errors(&self, c: usize) -> Option<&[f64]> {
        self.entry_errors.as_ref().map(|errors| errors.planes(c).0)
    }

    /// Sets these entries of a vector to zero. What they held goes into its error.
    pub fn clear(&mut self, c: usize, rows: &[usize]) {
        let hi = self.vectors.hi();
        let lost = euclidean(rows.iter().map(|&i| modulus(hi.get(i, c))));
        let share = SLACK * lost / hi.part_norm(0..hi.rows(), c);
        self.errors[c] = worst(geometric(self.errors[c] + share, share), 0.0);
        for word in self.vectors.words_mut() {
            rows.iter().for_each(|&i| word.set(i, c, c64::ZERO));
        }
    }
}

impl Coordinates {
    /// From log₂ D and the real matrix S, of which either may be absent.
    pub fn new(exponents: Vec<i32>, mixing: Option<Mat>, exec: &Exec) -> Self {
        let mixing = mixing.map(|s| {
            let sparse = Sparse::new(&s.clone().into(), |_, _| true, exec);
            (sparse, Wide::from(s).into_magnitudes())
        });
        Self { exponents, mixing }
    }

    /// log₂ D, which is empty for the identity; `None` if there is an S too.
    pub fn as_scaling(&self) -> Option<&[i32]> {
        self.mixing.is_none().then_some(&self.exponents)
    }

    /// Takes back the result of a step on a system with these `blocks`.
    pub fn restore(
        &self,
        corrected: &Corrected,
        blocks: &[Range<usize>],
        by_entry: bool,
        exec: &Exec,
    ) -> Restored {
        let all = corrected.pairs.vectors.words();
        let words = self.mixing.as_ref().map_or(2, |_| all.len());
        let mut vectors = Wide::from_words(all.iter().take(words).cloned().collect());
        let tops = self.unbalance(&mut vectors);
        let (mut norms, mut entry_errors) =
            self.unbalance_errors(&corrected.errors, &tops, blocks, by_entry);
        if let Some((sparse, magnitudes)) = &self.mixing {
            let rounding;
            (vectors, rounding) = mix(sparse, &vectors, words + 1, exec);
            vectors.truncate(2);
            let growth = spectral_bound(magnitudes);
            let both = norms.iter_mut().zip(rounding.column_norms());
            both.for_each(|(norm, more)| *norm = growth * *norm + more);
            if let Some(entries) = &mut entry_errors {
                *entries = magnitudes.times(entries, exec);
                entries.add_scaled(1.0, &rounding);
            }
        }
        for (error, length) in norms.iter_mut().zip(vectors.hi().column_norms()) {
            let length = if SAFE_LENGTHS.contains(&length) {
                length
            } else {
                0.0
            };
            *error = worst(SLACK * *error / length, 0.0);
        }
        Restored {
            vectors,
            errors: norms,
            are_proven: corrected.are_proven.clone(),
            entry_errors,
        }
    }

    /// From the errors in each block to those of each vector times D over 2 to the power of its
    /// top, and perhaps to those of each entry.
    fn unbalance_errors(
        &self,
        errors: &Mat,
        tops: &[i32],
        blocks: &[Range<usize>],
        by_entry: bool,
    ) -> (Vec<f64>, Option<Mat>) {
        let power = |i: usize| self.exponents.get(i).copied().unwrap_or(0);
        let highest = blocks.iter().map(|rows| rows.clone().map(power).max());
        let highest = Vec::from_iter(highest.flatten());
        let scaled = |a: usize, c: usize, e: i32| {
            scale(errors.column(a)[c], (e - tops[c]).clamp(-3000, 3000))
        };
        let norm = |c| euclidean((0..blocks.len()).map(|a| scaled(a, c, highest[a]))) + UNDERFLOW;
        let entry = |i: usize, c: usize| {
            let a = blocks.partition_point(|rows| rows.end <= i);
            (scaled(a, c, power(i)) + UNDERFLOW).into()
        };
        let n = blocks.last().map_or(0, |rows| rows.end);
        let entries = by_entry.then(|| Mat::from_fn(n, tops.len(), false, entry));
        ((0..tops.len()).map(norm).collect(), entries)
    }

    /// About log₂ of the length of each vector in the caller's coordinates.
    pub fn log_lengths(&self, mut vectors: Wide, exec: &Exec) -> Vec<f64> {
        let tops = self.unbalance(&mut vectors);
        if let Some((sparse, _)) = &self.mixing {
            vectors = mix(sparse, &vectors, 1, exec).0;
        }
        vectors
            .column_norms()
            .into_iter()
            .zip(tops)
            .map(|(length, top)| length.log2() + f64::from(top))
            .collect()
    }

    /// Multiplies by D, and divides each column by 2 to the power that it gives.
    fn unbalance(&self, vectors: &mut Wide) -> Vec<i32> {
        let (n, count) = (vectors.hi().rows(), vectors.hi().cols());
        if self.exponents.is_empty() {
            let top = |norm: f64| {
                Some(exponent(norm))
                    .filter(|e| (20..1000).contains(&e.abs()))
                    .unwrap_or(0)
            };
            let tops: Vec<i32> = vectors.hi().column_norms().into_iter().map(top).collect();
            for (c, &top) in tops.iter().enumerate().filter(|(_, top)| **top != 0) {
                vectors.scale_column(c, pow2(-top));
            }
            return tops;
        }
        let mut tops = vec![0; count];
        let highest = self.exponents.iter().copied().max().unwrap_or(0);
        let factors: Vec<f64> = self.exponents.iter().map(|e| pow2(e - highest)).collect();
        let is_narrow = factors.iter().all(|&factor| factor >= PLAIN_RANGE.start);
        for (c, top) in tops.iter_mut().enumerate() {
            if is_narrow && let Some(e) = scale_plainly(vectors, c, &factors) {
                *top = highest + e;
                continue;
            }
            let planes = vectors.hi().column(c).chunks_exact(vectors.hi().height());
            let entries = planes.flat_map(|plane| plane[..n].iter().zip(&self.exponents));
            *top = entries
                .filter(|(x, _)| **x != 0.0)
                .map(|(&x, e)| exponent(x) + e)
                .max()
                .unwrap_or(0);
            for word in vectors.words_mut() {
                let (re, im) = word.planes_mut(c);
                for plane in [re, im] {
                    for (x, e) in plane.iter_mut().zip(&self.exponents) {
                        *x = scale(*x, (e - *top).clamp(-3000, 3000));
                    }
                }
            }
        }
        tops
    }
}

/// Sv in so many words, and a bound on the error of each entry.
fn mix(s: &Sparse, v: &Wide, words: usize, exec: &Exec) -> (Wide, Mat) {
    let (seed, less) = (None, None);
    s.combine(&Combination { seed, v, less }, words, words, exec)
}

/// Multiplies column c by the `factors`, and divides it by 2 to the power that it gives, if no
/// number on the way is out of range.
fn scale_plainly(vectors: &mut Wide, c: usize, factors: &[f64]) -> Option<i32> {
    with_simd!(|_simd| {
        let (re, im) = vectors.hi().planes(c);
        // Non-negative numbers are ordered as their bits.
        let top = |plane: &[f64]| {
            plane
                .iter()
                .zip(factors)
                .fold(0, |top, (x, f)| (x * f).abs().to_bits().max(top))
        };
        let largest = f64::from_bits(top(re).max(top(im)));
        PLAIN_RANGE.contains(&largest).then_some(())?;
        let shrink = pow2(-exponent(largest));
        for word in vectors.words_mut() {
            let (re, im) = word.planes_mut(c);
            for plane in [re, im] {
                plane
                    .iter_mut()
                    .zip(factors)
                    .for_each(|(x, f)| *x *= f * shrink);
            }
        }
        Some(exponent(largest))
    })
}

/// √(‖S‖₁‖S‖∞), which bounds the spectral norm.
fn spectral_bound(magnitudes: &Mat) -> f64 {
    let (mut rows, mut largest_column) = (vec![0.0; magnitudes.rows()], 0.0);
    for column in (0..magnitudes.cols()).map(|j| magnitudes.planes(j).0) {
        rows.iter_mut().zip(column).for_each(|(sum, x)| *sum += x);
        largest_column = worst(largest_column, column.iter().sum());
    }
    SLACK * (largest_column * rows.into_iter().fold(0.0, worst)).sqrt()
}
