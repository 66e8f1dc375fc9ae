//! Matrices whose entries have any length and exponent, and their products.

mod compensated;
mod deep;
mod digit_product;
mod digits;
mod product;
mod residues;
mod sliced;
mod slices;
mod sparse;
mod tail;
mod words;

pub use compensated::compensated_residual;
pub use deep::residual;
pub use product::{Bounded, Factor, MOST_BITS, PLAIN, by_depth, long_work, product};
pub use sparse::{Combination, Sparse, Term};

use crate::float::pow2;
use crate::{Exec, Mag, Mat, c64};
use digits::{PLACING_WORK, PLANE_OVERHEAD, Plane};
use std::borrow::Cow;
use std::ops::Range;

/// The bits that each word can be counted on to hold.
pub const ONE_WORD: f64 = 52.0;

/// The words that hold this many bits.
pub fn words_for(bits: f64) -> usize {
    ((bits / ONE_WORD).ceil() as usize).max(1)
}

/// The exact sum of one or more matrices of doubles, its words, and of a tail.
///
/// The first word holds each entry to double precision. The tail is empty unless an entry has bits
/// beyond the range of doubles. An entry with a tail may have no more than its leading word, or none.
#[derive(Clone, Debug)]
pub struct Wide {
    words: Vec<Mat>,
    /// Highest first.
    tail: Vec<Plane>,
}

impl From<Mat> for Wide {
    fn from(word: Mat) -> Self {
        Self::from_words(vec![word])
    }
}

impl Wide {
    /// The sum of these words, of which there must be one at least.
    pub fn from_words(words: Vec<Mat>) -> Self {
        assert!(!words.is_empty());
        Self {
            words,
            tail: Vec::new(),
        }
    }

    /// The leading word, in which an entry beyond the range of doubles is zero.
    pub fn hi(&self) -> &Mat {
        &self.words[0]
    }

    /// The leading word alone.
    pub fn into_hi(mut self) -> Mat {
        self.words.swap_remove(0)
    }

    /// The words, which are all of it if it [`is_plain`](Self::is_plain).
    pub fn words(&self) -> &[Mat] {
        &self.words
    }

    /// The words, for changes that need not keep the first the largest.
    pub fn words_mut(&mut self) -> &mut [Mat] {
        &mut self.words
    }

    /// Whether it has no tail.
    pub fn is_plain(&self) -> bool {
        self.tail.is_empty()
    }

    /// Whether the leading word is all of it.
    pub fn is_double(&self) -> bool {
        self.words.len() == 1 && self.is_plain()
    }

    /// The matrices whose sum it is, each with its power of two.
    pub fn parts(&self) -> impl Iterator<Item = (&Mat, i32)> {
        let words = self.words.iter().map(|word| (word, 0));
        words.chain(self.tail.iter().map(|(plane, e)| (plane, *e)))
    }

    /// Changes each of those matrices in the same linear way.
    pub fn edit(&mut self, edit: impl FnMut(&mut Mat)) {
        let tail = self.tail.iter_mut().map(|plane| &mut plane.0);
        self.words.iter_mut().chain(tail).for_each(edit);
    }

    /// The same linear map of each.
    #[must_use]
    pub fn map(&self, map: impl Fn(&Mat) -> Mat) -> Self {
        let tail = self
            .tail
            .iter()
            .map(|(plane, e)| (map(plane), *e))
            .collect();
        Self {
            words: self.words.iter().map(map).collect(),
            tail,
        }
    }

    /// As [`map`](Self::map), without a copy.
    #[must_use]
    pub fn into_map(self, map: impl Fn(Mat) -> Mat) -> Self {
        let tail = self
            .tail
            .into_iter()
            .map(|(plane, e)| (map(plane), e))
            .collect();
        Self {
            words: self.words.into_iter().map(map).collect(),
            tail,
        }
    }

    /// Overwrites some entries with those of `part`, by a function that does so for one word.
    pub fn assign(&mut self, part: &Self, write: impl Fn(&mut Mat, &Mat)) {
        self.widen(part.words.len());
        for (_, e) in &part.tail {
            if let Err(place) = self.tail.binary_search_by(|own| e.cmp(&own.1)) {
                self.tail.insert(place, (self.words[0].zeros_like(), *e));
            }
        }
        let zero = std::cell::LazyCell::new(|| part.hi().zeros_like());
        for (w, word) in self.words.iter_mut().enumerate() {
            write(word, part.words.get(w).unwrap_or_else(|| &zero));
        }
        for (plane, e) in &mut self.tail {
            let place = part.tail.binary_search_by(|other| (*e).cmp(&other.1));
            write(
                plane,
                place.map_or_else(|_| &*zero, |place| &part.tail[place].0),
            );
        }
        self.tail.retain(|(plane, _)| plane.largest_entry() != 0.0);
    }

    /// Overwrites these columns, which must be ascending.
    pub fn assign_columns(&mut self, columns: &[usize], part: Self) {
        if columns.len() == self.hi().cols() {
            *self = part;
        } else {
            self.assign(&part, |to, from| to.assign_columns(columns, from));
        }
    }

    /// Overwrites the entries in these rows and columns.
    pub fn assign_at(&mut self, [rows, columns]: [&[usize]; 2], part: &Self) {
        self.assign(part, |to, from| {
            for (c, &column) in columns.iter().enumerate() {
                rows.iter()
                    .enumerate()
                    .for_each(|(i, &row)| to.set(row, column, from.get(i, c)));
            }
        });
    }

    /// Overwrites a block: these rows, from this column on.
    pub fn assign_block(&mut self, rows: Range<usize>, first: usize, part: &Self) {
        let cols = first..first + part.hi().cols();
        self.assign(part, |to, from| {
            to.view_mut()
                .block(rows.clone(), cols.clone())
                .assign(from.view())
        });
    }

    /// A copy of these columns, without the words that are zero there.
    #[must_use]
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        let is_used = |mat: &Mat| {
            columns
                .iter()
                .any(|&j| mat.column(j).iter().any(|&x| x != 0.0))
        };
        let used = 1 + self.words[1..]
            .iter()
            .rposition(is_used)
            .map_or(0, |last| last + 1);
        let tail = self.tail.iter().filter(|plane| is_used(&plane.0));
        Self {
            words: self.words[..used]
                .iter()
                .map(|word| word.select_columns(columns))
                .collect(),
            tail: tail
                .map(|(plane, e)| (plane.select_columns(columns), *e))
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

    /// A copy of the entries in these rows and columns.
    #[must_use]
    pub fn select(&self, places: [&[usize]; 2]) -> Self {
        self.map(|word| word.select(places))
    }

    /// A copy of this block.
    #[must_use]
    pub fn block(&self, rows: Range<usize>, cols: Range<usize>) -> Self {
        self.map(|word| word.view().block(rows.clone(), cols.clone()).to_mat())
    }

    /// The transpose.
    #[must_use]
    pub fn transpose(&self) -> Self {
        self.map(|word| word.view().transpose().to_mat())
    }

    /// The conjugate transpose.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        self.map(|word| word.view().adjoint().to_mat())
    }

    /// Multiplies a column by a power of two, with either sign, that keeps its words in range.
    pub fn scale_column(&mut self, j: usize, power: f64) {
        self.edit(|word| word.scale_column(j, power));
    }

    /// A bound on the norm of each column, within a small factor of it.
    pub fn column_norms(&self) -> Vec<Mag> {
        self.norms_from(0, Mat::column_norms)
    }

    /// The same for each row.
    pub fn row_norms(&self) -> Vec<Mag> {
        self.norms_from(0, Mat::row_norms)
    }

    /// The same for the Frobenius norm.
    pub fn norm(&self) -> Mag {
        self.parts().map(|(part, e)| Mag::new(part.norm(), e)).sum()
    }

    /// The same for all but the first so many words.
    pub fn norm_beyond(&self, words: usize) -> Mag {
        let rest = self.parts().skip(words.min(self.words.len()));
        rest.map(|(part, e)| Mag::new(part.norm(), e)).sum()
    }

    /// The same for each column.
    pub fn column_norms_beyond(&self, words: usize) -> Vec<Mag> {
        self.norms_from(words, Mat::column_norms)
    }

    /// The summed norms of all but the `first` so many words; if that is nothing, a zero for each column.
    fn norms_from(&self, first: usize, norms: impl Fn(&Mat) -> Vec<f64>) -> Vec<Mag> {
        let mut rest = self.parts().skip(first.min(self.words.len()));
        let Some((part, e)) = rest.next() else {
            return vec![Mag::ZERO; self.hi().cols()];
        };
        let mut sums = Vec::from_iter(norms(part).into_iter().map(|norm| Mag::new(norm, e)));
        for (part, e) in rest {
            sums.iter_mut()
                .zip(norms(part))
                .for_each(|(sum, norm)| *sum += Mag::new(norm, e));
        }
        sums
    }

    /// A bound on maxⱼ|xⱼ|/`weights`ⱼ for each column.
    pub fn weighted_norms(&self, weights: &[Mag]) -> Vec<Mag> {
        let scales = Vec::from_iter(weights.iter().map(|weight| weight.get().recip()));
        let is_in_range = self.is_plain() && weights.iter().all(|weight| weight.unit() == 0);
        let by_entries = |c: usize| {
            let size = |i: usize| {
                self.parts()
                    .map(|(part, e)| Mag::new(part.get(i, c).l1_norm(), e))
                    .sum::<Mag>()
            };
            Mag::largest(
                weights
                    .iter()
                    .enumerate()
                    .map(|(i, &weight)| size(i) / weight),
            )
        };
        let mut norms = self.norms_from(0, |part| part.weighted_norms(&scales));
        for (c, norm) in norms.iter_mut().enumerate() {
            if !(is_in_range && *norm >= pow2(-900) && norm.is_finite()) {
                *norm = by_entries(c);
            }
        }
        norms
    }

    /// A real matrix that bounds the modulus of each entry, but for rounding and underflow.
    pub fn into_magnitudes(self) -> Mat {
        let mut sum = Mat::zeros(self.hi().rows(), self.hi().cols(), false);
        for (part, e) in self.parts() {
            sum.edit_columns(|j, sums| {
                for plane in part.column(j).chunks_exact(part.height()) {
                    let terms = sums.iter_mut().zip(plane);
                    match e.clamp(-3000, 3000) {
                        0 => terms.for_each(|(sum, x)| *sum += x.abs()),
                        e => terms.for_each(|(sum, x)| *sum += crate::float::scale(x.abs(), e)),
                    }
                }
            });
        }
        sum
    }

    /// Subtracts one at these places. It is exact for entries near one.
    pub fn subtract_ones(&mut self, places: impl IntoIterator<Item = (usize, usize)>) {
        places
            .into_iter()
            .for_each(|(i, j)| self.words[0].add_to(i, j, -c64::ONE));
    }

    /// Adds `other`, and keeps so many `bits` of each column or more. One word is rounded entry by entry.
    pub fn add(&mut self, other: &Self, bits: f64, exec: &Exec) {
        if !self.is_plain() || !other.is_plain() {
            self.add_exactly(other.clone(), exec);
            return if bits > ONE_WORD {
                self.truncate(bits)
            } else {
                self.words.truncate(1)
            };
        }
        let words = words_for(bits).min(self.words.len() + other.words.len());
        if words == 1 && self.words.len() == 1 && other.words.len() == 1 {
            return self.words[0].add_scaled(1.0, other.hi());
        }
        self.widen(words);
        other
            .words
            .iter()
            .for_each(|term| self.accumulate(term, exec));
        self.normalise(exec);
        self.words.truncate(words);
    }

    /// Adds `other` exactly.
    pub fn add_exactly(&mut self, other: Self, exec: &Exec) {
        self.words.extend(other.words);
        self.normalise(exec);
        self.tail.extend(other.tail);
        if !self.is_plain() {
            exec.charge(self.placing_work());
            self.scale(|_, _| 0);
        }
    }

    /// Keeps so many `bits` of each column or more, and gives a bound on the norm of what each loses.
    pub fn round(&mut self, bits: f64) -> Vec<Mag> {
        let mut lost = vec![Mag::ZERO; self.hi().cols()];
        for word in self.words.drain(words_for(bits).min(self.words.len())..) {
            lost.iter_mut()
                .zip(word.column_norms())
                .for_each(|(sum, norm)| *sum += norm);
        }
        if !self.is_plain() {
            self.round_tail(bits, &mut lost);
        }
        lost
    }

    /// As [`round`](Self::round), where no bound is wanted.
    pub fn truncate(&mut self, bits: f64) {
        self.words.truncate(words_for(bits));
        if !self.is_plain() {
            self.round(bits);
        }
    }

    /// Keeps each entry to double precision, or better.
    pub fn keep_leading_word(&mut self) {
        self.words.truncate(1);
    }

    /// Drops the trailing words, and the planes of the tail, that are zero.
    pub fn trim(&mut self) {
        while self.words[1..]
            .last()
            .is_some_and(|word| word.largest_entry() == 0.0)
        {
            self.words.pop();
        }
        self.tail.retain(|(plane, _)| plane.largest_entry() != 0.0);
    }

    /// Appends zero words until there are so many.
    pub fn widen(&mut self, words: usize) {
        while self.words.len() < words {
            self.words.push(self.hi().zeros_like());
        }
    }

    /// The work of taking it apart into digits.
    fn placing_work(&self) -> usize {
        PLACING_WORK * self.parts().count() * (self.hi().storage().len() + PLANE_OVERHEAD)
    }
}

impl std::ops::Neg for Wide {
    type Output = Self;
    fn neg(mut self) -> Self {
        let negate = |_, column: &mut [f64]| column.iter_mut().for_each(|x| *x = 0.0 - *x);
        self.edit(|part| part.edit_columns(negate));
        self
    }
}
