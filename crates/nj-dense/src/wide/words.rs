//! Error-free sums on the words of a [`Wide`].

use super::Wide;
use crate::simd::{Lanes, Simd};
use crate::{Exec, Mat, with_simd};

/// What one error-free addition of entries costs, in multiply-adds of a matrix product.
const TWO_SUM_WORK: usize = 8;

impl Wide {
    /// The sum of the norms of the words from `first` on; with no such word, a zero for each column.
    pub(super) fn word_norms(&self, first: usize, norms: fn(&Mat) -> Vec<f64>) -> Vec<f64> {
        let sums = self
            .words
            .iter()
            .skip(first)
            .map(norms)
            .reduce(|mut sums, more| {
                sums.iter_mut()
                    .zip(more)
                    .for_each(|(sum, norm)| *sum += norm);
                sums
            });
        sums.unwrap_or_else(|| vec![0.0; self.hi().cols()])
    }

    /// Adds `term`, or several that stand side by side. Only the addition into the last word rounds.
    pub(super) fn accumulate(&mut self, term: &Mat, exec: &Exec) {
        exec.charge(TWO_SUM_WORK * self.words.len() * term.storage().len());
        let (mut carry, cols) = (vec![0.0; term.stride()], self.hi().cols());
        with_simd!(|simd| for j in 0..term.cols() {
            carry.copy_from_slice(term.column(j));
            self.carry_into(simd, j % cols, &mut carry);
        });
    }

    /// As [`accumulate`](Self::accumulate), for terms that stand one below the other with their padding.
    pub(super) fn accumulate_stacked(&mut self, mut terms: Mat, exec: &Exec) {
        exec.charge(TWO_SUM_WORK * self.words.len() * terms.storage().len());
        let stride = self.hi().stride();
        with_simd!(|simd| for j in 0..terms.cols() {
            for term in terms.planes_mut(j).0.chunks_exact_mut(stride) {
                self.carry_into(simd, j, term);
            }
        });
    }

    /// Adds `carry` to column `j`, and spoils it.
    #[inline(always)]
    pub(super) fn carry_into<S: Simd>(&mut self, simd: S, j: usize, carry: &mut [f64]) {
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
        exec.charge((self.words.len() - 1) * self.distilling_work());
        self.put_in_order();
    }

    pub(super) fn put_in_order(&mut self) {
        let passes = self.words.len() - 1;
        with_simd!(|simd| for j in 0..self.hi().cols() {
            for _ in 0..passes {
                self.distil(simd, j);
            }
        });
    }

    /// Gathers the sum of column j in the first word, and leaves its errors in the others.
    #[inline(always)]
    pub(super) fn distil<S: Simd>(&mut self, simd: S, j: usize) {
        for w in (1..self.words.len()).rev() {
            let (higher, lower) = self.words.split_at_mut(w);
            two_sum(simd, higher[w - 1].column_mut(j), lower[0].column_mut(j));
        }
    }

    /// The work of that on every column.
    pub(super) fn distilling_work(&self) -> usize {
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
