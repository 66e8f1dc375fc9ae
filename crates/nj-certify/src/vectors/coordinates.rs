//! Takes vectors and their errors from the balanced blocks back to the caller's matrix.

use crate::{SLACK, UNDERFLOW};
use nj_dense::float::{exponent, pow2, scale, worst};
use nj_dense::wide::{Combination, Sparse};
use nj_dense::{Exec, Mat, Wide, euclidean, with_simd};
use std::ops::Range;

/// The quotient of two numbers in this range is a normal number.
const PLAIN_RANGE: Range<f64> = pow2(-900)..pow2(100);

/// The caller's vector is SDv, for a diagonal D of powers of two and an exact, sparse S.
pub struct Coordinates {
    /// log₂ D, or nothing for the identity.
    exponents: Vec<i32>,
    /// S, and the moduli of its entries.
    mixing: Option<(Sparse, Mat)>,
}

/// Vectors of a length far from overflow and underflow, in two words at most.
pub struct Restored {
    /// The vectors.
    pub vectors: Wide,
    /// Each is within this share of its length from a true eigenvector, apart from an error of
    /// 2⁻¹⁰⁴ of each entry.
    pub errors: Vec<f64>,
    /// If asked for, a bound on the same error for each entry, and not as a share.
    pub entry_errors: Option<Mat>,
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

    /// About the length of each vector in the caller's coordinates, over the most by which those
    /// enlarge an error; zero if there is no telling. With the identity, these are its `lengths`.
    pub fn margins(
        &self,
        lengths: Vec<f64>,
        vectors: impl FnOnce() -> Wide,
        exec: &Exec,
    ) -> Vec<f64> {
        match (self.exponents.iter().max(), &self.mixing) {
            (_, Some(_)) => vec![0.0; lengths.len()],
            (None, None) => lengths,
            (Some(&most), None) => {
                let logarithms = self.log_lengths(vectors(), exec).into_iter();
                logarithms.map(|x| (x - f64::from(most)).exp2()).collect()
            }
        }
    }

    /// `errors` has a row for each vector, and a column for each of the `blocks`.
    pub fn restore(
        &self,
        vectors: &Wide,
        errors: &Mat,
        blocks: &[Range<usize>],
        by_entry: bool,
        exec: &Exec,
    ) -> Restored {
        let (n, count) = (vectors.hi().rows(), vectors.hi().cols());
        let words = if self.mixing.is_some() {
            vectors.words().len()
        } else {
            2
        };
        let mut out = Wide::from_words(vectors.words().iter().take(words).cloned().collect());
        let tops = self.unbalance(&mut out);
        let power = |i: usize| self.exponents.get(i).copied().unwrap_or(0);
        let highest: Vec<i32> = blocks
            .iter()
            .map(|rows| rows.clone().map(power).max().unwrap_or(0))
            .collect();
        let scaled = |a: usize, c: usize, e: i32| {
            scale(errors.column(a)[c], (e - tops[c]).clamp(-3000, 3000))
        };
        let norm = |c: usize| {
            euclidean(highest.iter().enumerate().map(|(a, &e)| scaled(a, c, e))) + UNDERFLOW
        };
        let mut norms: Vec<f64> = (0..count).map(norm).collect();
        let mut entry_errors = by_entry.then(|| {
            let mut entries = Mat::zeros(n, count, false);
            for (c, (a, rows)) in
                (0..count).flat_map(|c| blocks.iter().enumerate().map(move |block| (c, block)))
            {
                rows.clone()
                    .for_each(|i| entries.column_mut(c)[i] = scaled(a, c, power(i)) + UNDERFLOW);
            }
            entries
        });
        if let Some((sparse, magnitudes)) = &self.mixing {
            let of = Combination {
                seed: None,
                v: &out,
                less: None,
            };
            let (mixed, rounding) = sparse.combine(&of, words + 1, words + 1, exec);
            let growth = spectral_bound(magnitudes);
            norms
                .iter_mut()
                .zip(rounding.column_norms())
                .for_each(|(norm, more)| *norm = growth * *norm + more);
            if let Some(entries) = &mut entry_errors {
                *entries = magnitudes.times(entries, exec);
                entries.add_scaled(1.0, &rounding);
            }
            out = mixed;
            out.truncate(2);
        }
        let relative = |(error, length): (f64, f64)| {
            let is_in_range = (pow2(-200)..pow2(200)).contains(&length);
            if is_in_range {
                worst(SLACK * error / length, 0.0)
            } else {
                f64::INFINITY
            }
        };
        let errors = norms
            .into_iter()
            .zip(out.hi().column_norms())
            .map(relative)
            .collect();
        Restored {
            vectors: out,
            errors,
            entry_errors,
        }
    }

    /// About log₂ of the length of each vector in the caller's coordinates.
    pub fn log_lengths(&self, mut vectors: Wide, exec: &Exec) -> Vec<f64> {
        let tops = self.unbalance(&mut vectors);
        if let Some((sparse, _)) = &self.mixing {
            vectors = sparse
                .combine(
                    &Combination {
                        seed: None,
                        v: &vectors,
                        less: None,
                    },
                    1,
                    1,
                    exec,
                )
                .0;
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
