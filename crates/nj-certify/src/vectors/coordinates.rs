//! Takes vectors and their errors from the balanced blocks back to the caller's matrix.

use super::step::{ByBlock, Corrected};
use crate::{SLACK, UNDERFLOW, geometric};
use nj_dense::float::{exponent, modulus, pow2, scale, worst};
use nj_dense::wide::{self, Combination, ONE_WORD, Sparse};
use nj_dense::{Exec, Mag, Mat, Wide, c64, euclidean, with_simd};
use std::ops::Range;

/// The quotient of two numbers in this range is a normal number.
const PLAIN_RANGE: Range<f64> = pow2(-900)..pow2(100);
/// The bits of two words.
pub(super) const TWO_WORDS: f64 = 106.0;
/// A vector of such a length can be normalised.
const SAFE_LENGTHS: Range<f64> = pow2(-200)..pow2(200);

/// The caller's vector is SDv, for a diagonal D of powers of two and an exact, sparse S.
pub struct Coordinates {
    /// log₂ D, or nothing for the identity.
    exponents: Vec<i32>,
    mixing: Option<Mixing>,
}

/// S in two forms, and the moduli of its entries.
struct Mixing {
    dense: Wide,
    sparse: Sparse,
    magnitudes: Mat,
}

/// Vectors in the caller's coordinates, of a length far from overflow and underflow.
pub struct Restored {
    vectors: Wide,
    errors: Vec<Mag>,
    /// The share of its length that a vector lost in being cut to the bits that were asked for.
    lost: Vec<Mag>,
    are_proven: Vec<bool>,
    entry_errors: Option<Mat>,
}

impl Restored {
    /// The vectors.
    pub fn vectors(&self) -> &Wide {
        &self.vectors
    }

    /// β: a vector is within this share of its length from a true eigenvector, apart from its
    /// rounding. It is an estimate for a left vector, or one of a cluster.
    pub fn error(&self, c: usize) -> Mag {
        self.errors[c]
    }

    /// β with that rounding, but for 2⁻¹⁰⁴ of each entry in two words; infinity unless it is proven.
    pub(super) fn bound(&self, c: usize) -> Mag {
        if self.are_proven[c] {
            self.errors[c] + self.lost[c]
        } else {
            Mag::INFINITY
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
        let share = Mag::from(SLACK * lost / hi.part_norm(0..hi.rows(), c) + UNDERFLOW);
        self.errors[c] = geometric(self.errors[c] + share, share).max(0.0);
        self.vectors
            .edit(|part| rows.iter().for_each(|&i| part.set(i, c, c64::ZERO)));
    }
}

impl Coordinates {
    /// From log₂ D and the real matrix S, of which either may be absent.
    pub fn new(exponents: Vec<i32>, mixing: Option<Mat>, exec: &Exec) -> Self {
        let mixing = mixing.map(Wide::from).map(|dense| Mixing {
            sparse: Sparse::new(&dense, |_, _| true, exec),
            magnitudes: dense.clone().into_magnitudes(),
            dense,
        });
        Self { exponents, mixing }
    }

    /// log₂ D, which is empty for the identity; `None` if there is an S too.
    pub fn as_scaling(&self) -> Option<&[i32]> {
        self.mixing.is_none().then_some(&self.exponents)
    }

    /// About the most bits by which the way back enlarges a relative error.
    pub fn lost_bits(&self) -> f64 {
        let powers = || self.exponents.iter().copied();
        let of_mixing = |mixing: &Mixing| 2.0 * spectral_bound(&mixing.magnitudes).log2();
        f64::from(powers().max().unwrap_or(0) - powers().min().unwrap_or(0))
            + self.mixing.as_ref().map_or(0.0, of_mixing)
    }

    /// Takes back the result of a step on a system with these `blocks`, in so many `bits`.
    pub fn restore(
        &self,
        corrected: &Corrected,
        blocks: &[Range<usize>],
        (bits, by_entry): (f64, bool),
        exec: &Exec,
    ) -> Restored {
        let mut vectors = corrected.pairs.vectors.clone();
        let is_short = vectors.is_plain() && bits <= TWO_WORDS;
        let (tops, floor) = match is_short {
            true => (self.unbalance(&mut vectors), UNDERFLOW),
            false => (self.unbalance_exactly(&mut vectors), 0.0),
        };
        let (mut errors, mut entry_errors) =
            self.unbalance_errors(&corrected.errors, &tops, blocks, by_entry);
        errors.iter_mut().for_each(|error| *error += floor);
        if let Some(mixing) = &self.mixing {
            let rounding;
            (vectors, rounding) = mixing.times(&vectors, is_short, exec);
            let growth = spectral_bound(&mixing.magnitudes);
            let both = errors.iter_mut().zip(rounding.column_norms());
            both.for_each(|(error, more)| *error = growth * *error + more);
            if let Some(entries) = &mut entry_errors {
                *entries = mixing.magnitudes.times(entries, exec);
                entries.add_scaled(1.0, &rounding);
            }
        }
        let mut lost = vec![Mag::ZERO; errors.len()];
        if !is_short {
            lost = vectors.round(bits.max(TWO_WORDS) + ONE_WORD);
            // This moves what is left of a short vector's tail to its words.
            vectors.scale(|_, _| 0);
        }
        for (c, length) in vectors.hi().column_norms().into_iter().enumerate() {
            let length = if SAFE_LENGTHS.contains(&length) {
                length
            } else {
                0.0
            };
            [errors[c], lost[c]] = [errors[c], lost[c]].map(|x| (SLACK * x / length).max(0.0));
        }
        Restored {
            vectors,
            errors,
            lost,
            are_proven: corrected.are_proven.clone(),
            entry_errors,
        }
    }

    /// Takes back any vectors exactly, with a length near one.
    pub fn restore_unproven(&self, mut vectors: Wide, exec: &Exec) -> Wide {
        self.unbalance_exactly(&mut vectors);
        match &self.mixing {
            Some(mixing) => mixing.times(&vectors, false, exec).0,
            None => vectors,
        }
    }

    fn power(&self, i: usize) -> i32 {
        self.exponents.get(i).copied().unwrap_or(0)
    }

    /// From the errors in each block to those of each vector times D over 2 to the power of its
    /// top, and perhaps to those of each entry.
    fn unbalance_errors(
        &self,
        errors: &ByBlock,
        tops: &[i32],
        blocks: &[Range<usize>],
        by_entry: bool,
    ) -> (Vec<Mag>, Option<Mat>) {
        let highest = blocks
            .iter()
            .map(|rows| rows.clone().map(|i| self.power(i)).max());
        let highest = Vec::from_iter(highest.flatten());
        let norm = |c| {
            Mag::euclidean(
                errors
                    .of(c)
                    .zip(&highest)
                    .map(|(x, e)| x.scaled(e - tops[c])),
            )
        };
        let entry = |i: usize, c: usize| {
            let a = blocks.partition_point(|rows| rows.end <= i);
            (errors[(c, a)].scaled(self.power(i) - tops[c]).get() + UNDERFLOW).into()
        };
        let n = blocks.last().map_or(0, |rows| rows.end);
        let entries = by_entry.then(|| Mat::from_fn(n, tops.len(), false, entry));
        ((0..tops.len()).map(norm).collect(), entries)
    }

    /// About log₂ of the length of each vector in the caller's coordinates.
    pub fn log_lengths(&self, vectors: Mat, exec: &Exec) -> Vec<f64> {
        let mut vectors = Wide::from(vectors);
        let tops = self.unbalance(&mut vectors);
        if let Some(mixing) = &self.mixing {
            vectors = mixing.times(&vectors, true, exec).0;
        }
        let lengths = vectors.column_norms().into_iter().zip(tops);
        lengths
            .map(|(length, top)| length.log2() + f64::from(top))
            .collect()
    }

    /// Multiplies by D, and divides each column by 2 to the power that it gives.
    fn unbalance_exactly(&self, vectors: &mut Wide) -> Vec<i32> {
        let size = |i: usize, c: usize| vectors.entry(i, c).size().scaled(self.power(i));
        let top = |c: usize| Mag::largest((0..vectors.hi().rows()).map(|i| size(i, c)));
        let unit = |top: Mag| if top.is_zero() { 0 } else { top.exponent() };
        let tops = Vec::from_iter((0..vectors.hi().cols()).map(|c| unit(top(c))));
        vectors.scale(|i, c| self.power(i) - tops[c]);
        tops
    }

    /// The same for words, which may underflow.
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

impl Mixing {
    /// Sv, and a bound on the error of each entry. It is exact unless v `is_short`.
    fn times(&self, v: &Wide, is_short: bool, exec: &Exec) -> (Wide, Mat) {
        if !is_short {
            let exact = wide::product(&self.dense, v, f64::INFINITY, exec).value;
            return (exact, Mat::zeros(v.hi().rows(), v.hi().cols(), false));
        }
        let (seed, less, bits) = (None, None, ONE_WORD * (v.words().len() + 1) as f64);
        self.sparse
            .combine(&Combination { seed, v, less }, bits, bits, exec)
    }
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
