//! Products to any precision from double-precision products of slices, with error bounds.
//!
//! At depth d, with Āᵢ and B̄ⱼ what is left of A and B after i and j slices,
//! AB = Σ_{i+j<d} AᵢBⱼ + Σ_{0<j≤d} A_{d−j}B̄ⱼ + Ā_d B. The first sum is exact, and the rest is small.

use super::compensated::compensated_product;
use super::slices::{ROUNDING_GROWTH, Side, bits_per_slice, cut};
use super::{Bounded, Wide};
use crate::float::{UNIT, pow2, worst};
use crate::{Exec, Mat, multiply, product_error};
use std::borrow::Cow;

/// Exceeds all that underflow can lose in an entry of a product.
pub const UNDERFLOW: f64 = pow2(-1010);

/// The number of slices that a product of `terms` terms takes for a relative error of 2^−`bits`.
pub fn depth(terms: usize, complex: bool, bits: f64) -> usize {
    let missing = bits + product_error(terms, complex).log2();
    let gain = bits_per_slice(if complex { 2 * terms } else { terms });
    // The error is the sum of depth + 1 like terms.
    if missing > 0.0 {
        ((missing + (missing / gain + 2.0).log2()) / gain).ceil() as usize
    } else {
        0
    }
}

/// The error of accumulating this many terms in this many words, relative to the factors' norms.
pub fn summation_error(terms: usize, words: usize) -> f64 {
    // Each word gathers at most `terms`·u of the one before; 4 covers Σ|term| and both planes.
    if terms <= 1 {
        0.0
    } else {
        4.0 * (terms as f64 * UNIT).powi(words as i32)
    }
}

/// A double-precision stand-in for part of the left factor.
struct Piece {
    /// If there is none, it is the leading word of the factor itself.
    lead: Option<Mat>,
    /// The largest norm of a row, and of the words left out of it, over that row's scale.
    size: f64,
    left_out: f64,
}

/// The left factor, sliced.
pub struct Slices {
    pub depth: usize,
    /// A₀, A₁, …: fewer than `depth` if nothing is left of A.
    slices: Vec<Piece>,
    rest: Piece,
    /// max(1, ‖row‖) of A.
    pub scales: Vec<f64>,
    /// The norms of the rows of the leading word of A, if no slices are needed.
    unsliced: Option<Vec<f64>>,
}

impl Slices {
    pub fn new(a: &Wide, depth: usize, is_compensated: bool, exec: &Exec) -> Self {
        let mut norms = a.hi().row_norms();
        let scales: Vec<f64> = norms.iter().map(|&norm| worst(norm, 1.0)).collect();
        let relative = |norms: &[f64]| {
            norms
                .iter()
                .zip(&scales)
                .fold(0.0, |size, (norm, scale)| worst(size, norm / scale))
        };
        let (mut rest, mut slices) = (Cow::Borrowed(a), Vec::new());
        let unsliced = is_compensated.then(|| norms.clone());
        while !is_compensated && slices.len() < depth && norms.iter().any(|&norm| norm != 0.0) {
            let (slice, remainder) = cut(rest.into_owned(), &norms, Side::Left, exec);
            let size = ROUNDING_GROWTH * relative(&norms);
            slices.push(Piece {
                lead: Some(slice),
                size,
                left_out: 0.0,
            });
            norms = remainder.hi().row_norms();
            rest = Cow::Owned(remainder);
        }
        let left_out = relative(&rest.word_norms(1, Side::Left.norms()));
        let lead = match rest {
            Cow::Borrowed(_) => None,
            Cow::Owned(rest) => Some(rest.into_hi()),
        };
        let rest = Piece {
            lead,
            size: relative(&norms) + left_out,
            left_out,
        };
        Self {
            depth,
            slices,
            rest,
            scales,
            unsliced,
        }
    }

    /// The bytes that they take.
    pub fn size(&self) -> usize {
        let leads = self
            .slices
            .iter()
            .chain([&self.rest])
            .flat_map(|piece| &piece.lead);
        leads.map(|lead| size_of_val(lead.storage())).sum()
    }

    /// Takes a product of leading words to that of all words. Only the second words are multiplied.
    fn add_low_words(
        &self,
        [a, b]: [&Wide; 2],
        [gamma, rounding]: [f64; 2],
        sum: &mut Bounded<f64>,
        exec: &Exec,
    ) {
        if let Some(low) = a.words.get(1) {
            sum.value.accumulate(&low.times(b.hi(), exec), exec);
        }
        if let Some(low) = b.words.get(1) {
            sum.value.accumulate(&a.hi().times(low, exec), exec);
        }
        // The rows of all words of A, of those after the first, and of those after the second.
        let (whole, low) = (self.rest.size, self.rest.left_out);
        let lower = a.words.get(2..).unwrap_or_default().iter().map(|word| {
            let norms = word.row_norms().into_iter().zip(&self.scales);
            norms.fold(0.0, |size, (norm, scale)| worst(size, norm / scale))
        });
        let lower: f64 = lower.sum();
        let [all, after_first, after_second] =
            [0, 1, 2].map(|first| b.word_norms(first, Mat::column_norms));
        for (k, error) in sum.errors.iter_mut().enumerate() {
            *error += UNDERFLOW
                + (rounding * whole + gamma * low + lower) * all[k]
                + (gamma * whole + low) * after_first[k]
                + whole * after_second[k];
        }
    }

    /// The product with `b`, as part of a sum of so many terms in so many words.
    pub fn times(
        &self,
        whole: &Wide,
        mut b: Wide,
        [terms, words]: [usize; 2],
        exec: &Exec,
    ) -> Bounded<f64> {
        let a = self.rest.lead.as_ref().unwrap_or(whole.hi());
        let complex = a.is_complex() || b.hi().is_complex();
        let gamma = product_error(a.cols(), a.is_complex() && b.hi().is_complex());
        if let Some(norms) = &self.unsliced {
            let mut sum = compensated_product(a, norms, b.hi(), exec);
            sum.value.widen(words);
            let rounding = summation_error(terms, words.max(2));
            self.add_low_words([whole, &b], [gamma, rounding], &mut sum, exec);
            return sum;
        }
        let (rows, cols) = (b.hi().rows(), b.hi().cols());
        let mut value = Wide::from(if self.rest.size == 0.0 {
            Mat::zeros(a.rows(), cols, complex)
        } else {
            a.times(b.hi(), exec)
        });
        value.widen(words);

        // B₀, B₁, … side by side, and B̄₁, B̄₂, …
        let blocks = if self.depth == 0 { 0 } else { self.depth + 1 };
        let mut right = Mat::unwritten(rows, blocks * cols, b.hi().is_complex());
        let (mut cuts, mut rests) = (0, Vec::new());
        let mut errors = vec![UNDERFLOW; b.hi().cols()];
        for j in 0..=self.depth {
            let (norms, left_out) = (b.hi().column_norms(), b.word_norms(1, Side::Right.norms()));
            let piece = if j == 0 {
                Some(&self.rest)
            } else {
                self.slices.get(self.depth - j)
            };
            let (size, missing) = piece.map_or((0.0, 0.0), |piece| (piece.size, piece.left_out));
            let relative = gamma * size
                + missing
                + if j == 0 {
                    summation_error(terms, words)
                } else {
                    0.0
                };
            for (k, error) in errors.iter_mut().enumerate() {
                *error += relative * (norms[k] + left_out[k]) + size * left_out[k];
            }
            if norms.iter().chain(&left_out).all(|&norm| norm == 0.0) {
                break;
            }
            if j > 0 {
                rests.push(piece.map(|_| b.hi().clone()));
            }
            if j < self.depth {
                let (slice, rest) = cut(b, &norms, Side::Right, exec);
                place(&mut right, j, &slice);
                (b, cuts) = (rest, j + 1);
            }
        }
        for (i, slice) in self.slices.iter().flat_map(|piece| &piece.lead).enumerate() {
            // Each slice of A meets one slice of B fewer, and a rest takes that one's place.
            let mut blocks = cuts.min(self.depth - i);
            if let Some(Some(rest)) = rests.get(self.depth - i - 1) {
                place(&mut right, blocks, rest);
                blocks += 1;
            }
            add_products(&mut value, slice, &right, blocks, exec);
        }
        Bounded { value, errors }
    }
}

/// Writes one of the blocks that stand side by side in `whole`.
fn place(whole: &mut Mat, number: usize, block: &Mat) {
    let cols = number * block.cols()..(number + 1) * block.cols();
    whole
        .view_mut()
        .block(0..block.rows(), cols)
        .assign(block.view());
}

/// Adds A times each of the first `blocks` of `right`. Narrow ones share a product, and so the
/// packing of A, which would be most of their cost.
fn add_products(sum: &mut Wide, a: &Mat, right: &Mat, blocks: usize, exec: &Exec) {
    let cols = sum.hi().cols().max(1);
    let (end, width) = (
        blocks * cols,
        (exec.tuning.panel_columns / cols).max(1) * cols,
    );
    for first in (0..end).step_by(width) {
        let b = right
            .view()
            .block(0..right.rows(), first..end.min(first + width));
        sum.accumulate(&multiply(a.view(), b, exec), exec);
    }
}
