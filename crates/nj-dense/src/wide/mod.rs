//! Matrices in as many words as a problem needs, and their products.

mod compensated;
mod product;
mod slices;
mod sparse;

pub use compensated::compensated_residual;
pub use product::{Bounded, depth, product, residual, single_product, single_product_error};
pub use sparse::{Combination, MOST_WORDS, Sparse, Term};

use crate::simd::{Lanes, Simd};
use crate::{Exec, Mat, c64, with_simd};
use std::borrow::Cow;
use std::ops::Range;

/// What one error-free addition of entries costs, in multiply-adds of a matrix product.
const TWO_SUM_WORK: usize = 8;

/// The words that hold this many bits.
pub fn words_for(bits: f64) -> usize {
    ((bits / 52.0).ceil() as usize).clamp(1, MOST_WORDS)
}

/// The exact sum of one or more matrices, its words, of which the first is the largest.
#[derive(Clone, Debug)]
pub struct Wide {
    words: Vec<Mat>,
}

impl From<Mat> for Wide {
    fn from(word: Mat) -> Self {
        Self { words: vec![word] }
    }
}

impl Wide {
    /// The sum of these words, of which there must be one at least.
    pub fn from_words(words: Vec<Mat>) -> Self {
        assert!(!words.is_empty());
        Self { words }
    }

    /// The leading word.
    pub fn hi(&self) -> &Mat {
        &self.words[0]
    }

    /// The leading word alone.
    pub fn into_hi(mut self) -> Mat {
        self.words.swap_remove(0)
    }

    /// All words.
    pub fn words(&self) -> &[Mat] {
        &self.words
    }

    /// The same linear map of every word.
    pub fn map(&self, map: impl Fn(&Mat) -> Mat) -> Self {
        Self {
            words: self.words.iter().map(map).collect(),
        }
    }

    /// A copy of these columns, without trailing words that are zero there.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        let is_used = |word: &Mat| {
            columns
                .iter()
                .any(|&j| word.column(j).iter().any(|&x| x != 0.0))
        };
        let used = 1 + self.words[1..]
            .iter()
            .rposition(is_used)
            .map_or(0, |last| last + 1);
        Self {
            words: self.words[..used]
                .iter()
                .map(|word| word.select_columns(columns))
                .collect(),
        }
    }

    /// These columns, which must be ascending; a copy only if they are not all.
    pub fn columns(&self, columns: &[usize]) -> Cow<'_, Self> {
        if columns.len() == self.hi().cols() {
            Cow::Borrowed(self)
        } else {
            Cow::Owned(self.select_columns(columns))
        }
    }

    /// A bound on the norm of each column.
    pub fn column_norms(&self) -> Vec<f64> {
        self.norms_from(0, Mat::column_norms)
    }

    /// A bound on the norm of each row.
    pub fn row_norms(&self) -> Vec<f64> {
        self.norms_from(0, Mat::row_norms)
    }

    /// A real matrix that bounds the modulus of each entry, but for the rounding of its own sums.
    pub fn into_magnitudes(self) -> Mat {
        let mut sum = Mat::zeros(self.hi().rows(), self.hi().cols(), false);
        for word in &self.words {
            for j in 0..word.cols() {
                for plane in word.column(j).chunks_exact(word.height()) {
                    sum.column_mut(j)
                        .iter_mut()
                        .zip(plane)
                        .for_each(|(sum, x)| *sum += x.abs());
                }
            }
        }
        sum
    }

    /// Subtracts one in row `rows[j]` of each column j. It is exact for entries near one.
    pub fn subtract_ones(&mut self, rows: &[usize]) {
        rows.iter()
            .enumerate()
            .for_each(|(j, &i)| self.words[0].add_to(i, j, -c64::ONE));
    }

    /// Overwrites these columns, which must be ascending.
    pub fn assign_columns(&mut self, columns: &[usize], part: Self) {
        if columns.len() == self.hi().cols() {
            *self = part;
            return;
        }
        self.widen(part.words.len());
        for (w, word) in self.words.iter_mut().enumerate() {
            match part.words.get(w) {
                Some(from) => word.assign_columns(columns, from),
                None => columns.iter().for_each(|&j| word.column_mut(j).fill(0.0)),
            }
        }
    }

    /// Multiplies a column by a power of two.
    pub fn scale_column(&mut self, j: usize, power: f64) {
        self.words
            .iter_mut()
            .for_each(|word| word.scale_column(j, power));
    }

    /// Adds `other`, rounding the sum to `words` words.
    pub fn add(&mut self, other: &Self, words: usize, exec: &Exec) {
        self.widen(words);
        other
            .words
            .iter()
            .for_each(|term| self.accumulate(term, exec));
        self.normalise(exec);
        self.truncate(words);
    }

    /// Adds `other` exactly, in as many words as both have.
    pub fn add_exactly(&mut self, other: Self, exec: &Exec) {
        self.words.extend(other.words);
        self.normalise(exec);
    }

    /// Keeps the leading `words` words, and gives a bound on the norm of what each column loses.
    pub fn round(&mut self, words: usize) -> Vec<f64> {
        let lost = self.norms_from(words, Mat::column_norms);
        self.truncate(words);
        lost
    }

    /// The conjugate transpose.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        self.map(|word| word.view().adjoint().to_mat())
    }

    /// A copy of this block.
    #[must_use]
    pub fn block(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        self.map(|word| word.view().block(rows.clone(), cols.clone()).to_mat())
    }

    /// Overwrites a block that is zero: these rows, from this column on.
    pub fn assign_block(&mut self, rows: Range<usize>, first: usize, part: &Self) {
        self.widen(part.words.len());
        for (to, from) in self.words.iter_mut().zip(&part.words) {
            to.view_mut()
                .block(rows.clone(), first..first + from.cols())
                .assign(from.view());
        }
    }

    /// The words, for changes that need not keep the first the largest.
    pub fn words_mut(&mut self) -> &mut [Mat] {
        &mut self.words
    }

    /// Drops the trailing words that are zero.
    pub fn trim(&mut self) {
        while self.words[1..]
            .last()
            .is_some_and(|word| word.largest_entry() == 0.0)
        {
            self.words.pop();
        }
    }

    /// Keeps the leading `words` words.
    pub fn truncate(&mut self, words: usize) {
        self.words.truncate(words);
    }

    /// The sum of the norms of the words from `first` on; with no such word, a zero for each column.
    fn norms_from(&self, first: usize, norms: fn(&Mat) -> Vec<f64>) -> Vec<f64> {
        let Some(word) = self.words.get(first) else {
            return vec![0.0; self.hi().cols()];
        };
        let mut sums = norms(word);
        for word in &self.words[first + 1..] {
            sums.iter_mut()
                .zip(norms(word))
                .for_each(|(sum, norm)| *sum += norm);
        }
        sums
    }

    /// Appends zero words until there are so many.
    pub fn widen(&mut self, words: usize) {
        while self.words.len() < words {
            self.words.push(self.hi().zeros_like());
        }
    }

    /// Adds `term`, or several that stand side by side. Only the addition into the last word rounds.
    fn accumulate(&mut self, term: &Mat, exec: &Exec) {
        exec.charge(TWO_SUM_WORK * self.words.len() * term.storage().len());
        let (mut carry, cols) = (vec![0.0; term.stride()], self.hi().cols());
        with_simd!(|simd| for j in 0..term.cols() {
            carry.copy_from_slice(term.column(j));
            self.carry_into(simd, j % cols, &mut carry);
        });
    }

    /// Adds `carry` to column `j`, and spoils it.
    #[inline(always)]
    fn carry_into<S: Simd>(&mut self, simd: S, j: usize, carry: &mut [f64]) {
        let exact = self.words.len() - 1;
        for word in &mut self.words[..exact] {
            two_sum(simd, word.column_mut(j), carry);
        }
        self.words[exact]
            .column_mut(j)
            .iter_mut()
            .zip(carry)
            .for_each(|(x, y)| *x += *y);
    }

    /// Moves the sum into the leading words, exactly, after any amount of cancellation.
    pub fn normalise(&mut self, exec: &Exec) {
        let passes = self.words.len() - 1;
        exec.charge(passes * self.distilling_work());
        with_simd!(|simd| for j in 0..self.hi().cols() {
            for _ in 0..passes {
                self.distil(simd, j);
            }
        });
    }

    /// Gathers the sum of column j in the first word, and leaves its errors in the others.
    #[inline(always)]
    fn distil<S: Simd>(&mut self, simd: S, j: usize) {
        for w in (1..self.words.len()).rev() {
            let (higher, lower) = self.words.split_at_mut(w);
            two_sum(simd, higher[w - 1].column_mut(j), lower[0].column_mut(j));
        }
    }

    /// The work of that on every column.
    fn distilling_work(&self) -> usize {
        TWO_SUM_WORK * (self.words.len() - 1) * self.hi().storage().len()
    }
}

/// Replaces each pair of entries by their rounded sum and its error.
#[inline(always)]
fn two_sum<S: Simd>(simd: S, sums: &mut [f64], errors: &mut [f64]) {
    let lanes = Lanes::<f64, S>::LEN;
    for (x, y) in sums
        .chunks_exact_mut(lanes)
        .zip(errors.chunks_exact_mut(lanes))
    {
        let (sum, error) = Lanes::load(simd, x, 0).two_sum(Lanes::load(simd, y, 0));
        sum.store(x, 0);
        error.store(y, 0);
    }
}
