//! Error-free sums on the words of a [`Wide`].

use super::Wide;
use crate::simd::{Lanes, Simd};
use crate::{Divisible, Exec, Mat, Runs, pass, with_simd};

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
        let (cols, numbers) = (self.hi().cols(), self.words.len() * term.storage().len());
        pass(self.columns_mut(), numbers, |mut part, first| {
            let mut carry = vec![0.0; term.stride()];
            with_simd!(|simd| for j in 0..part.units() {
                for k in (first + j..term.cols()).step_by(cols) {
                    carry.copy_from_slice(term.column(k));
                    part.carry_into(simd, j, &mut carry);
                }
            });
        });
    }

    /// As [`accumulate`](Self::accumulate), for terms that stand one below the other with their padding.
    pub(super) fn accumulate_stacked(&mut self, mut terms: Mat, exec: &Exec) {
        exec.charge(TWO_SUM_WORK * self.words.len() * terms.storage().len());
        let (stride, rows) = (self.hi().stride(), terms.rows());
        let numbers = self.words.len() * terms.storage().len();
        pass(
            (self.columns_mut(), terms.columns_mut()),
            numbers,
            |(mut part, terms), _| {
                with_simd!(|simd| for (j, column) in terms.numbered(0) {
                    for term in column[..rows].chunks_exact_mut(stride) {
                        part.carry_into(simd, j, term);
                    }
                })
            },
        );
    }

    pub(super) fn columns_mut(&mut self) -> Words<'_> {
        Words(self.words.iter_mut().map(Mat::columns_mut).collect())
    }

    /// Moves the sum into the leading words, exactly, after any amount of cancellation.
    pub fn normalise(&mut self, exec: &Exec) {
        exec.charge((self.words.len() - 1) * self.distilling_work());
        self.put_in_order();
    }

    pub(super) fn put_in_order(&mut self) {
        let passes = self.words.len() - 1;
        if passes == 0 {
            return;
        }
        let numbers = passes * self.words.len() * self.hi().storage().len();
        pass(self.columns_mut(), numbers, |mut part, _| {
            with_simd!(|simd| for j in 0..part.units() {
                for _ in 0..passes {
                    part.distil(simd, j);
                }
            })
        });
    }

    /// The work of [`Words::distil`] on every column.
    pub(super) fn distilling_work(&self) -> usize {
        TWO_SUM_WORK * (self.words.len() - 1) * self.hi().storage().len()
    }
}

/// The same columns of every word.
pub(super) struct Words<'a>(pub Vec<Runs<'a, f64>>);

impl Divisible for Words<'_> {
    fn units(&self) -> usize {
        self.0[0].units()
    }

    fn split(self, units: usize) -> (Self, Self) {
        let (first, rest) = self.0.into_iter().map(|word| word.split(units)).unzip();
        (Self(first), Self(rest))
    }
}

impl Words<'_> {
    /// Adds `carry` to column `j`, and spoils it.
    #[inline(always)]
    pub fn carry_into<S: Simd>(&mut self, simd: S, j: usize, carry: &mut [f64]) {
        let exact = self.0.len() - 1;
        for word in &mut self.0[..exact] {
            two_sum(simd, word.run(j), carry);
        }
        (self.0[exact].run(j).iter_mut().zip(carry)).for_each(|(x, y)| *x += *y);
    }

    /// Gathers the sum of column j in the first word, and leaves its errors in the others.
    #[inline(always)]
    pub fn distil<S: Simd>(&mut self, simd: S, j: usize) {
        for w in (1..self.0.len()).rev() {
            let (higher, lower) = self.0.split_at_mut(w);
            two_sum(simd, higher[w - 1].run(j), lower[0].run(j));
        }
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
