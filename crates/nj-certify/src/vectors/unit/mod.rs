//! The vectors that are returned, and all that can be done to them without losing their bounds.

mod rounding;

pub use rounding::DecimalVectors;

use super::coordinates::{Restored, TWO_WORDS};
use super::normalise::{self, Entry, LONG_ROUNDING, ROUNDING, TWO_WORD_ROUNDING};
use crate::{Entries, SLACK, geometric};
use nj_dense::float::{modulus, pow2};
use nj_dense::{Dyadic, Exec, Long, Mag, Mat, TwoWord, Wide, allocate, c64, euclidean, wide};
use std::ops::Range;

/// Scaling keeps a bound for vectors of such lengths, whose low words lose nothing that counts.
const SAFE_LENGTHS: Range<f64> = pow2(-900)..pow2(900);

/// Vectors, each with a bound on its distance from a true unit eigenvector at the best phase.
///
/// They are set with unit length, and a largest component that is real and positive. The bound of
/// one that has been [scaled](Self::scale) is for the vector over its length.
#[derive(Clone, Debug)]
pub struct Vectors {
    length: usize,
    /// Column by column. They are empty until a vector is set, which spares memory until then.
    words: Vec<Vec<c64>>,
    bounds: Vec<f64>,
    /// Vectors of more bits than two words hold. The words are then only what these were last rounded to.
    long: Option<Box<LongVectors>>,
}

#[derive(Clone, Debug)]
struct LongVectors {
    bits: i32,
    /// A vector that is not set has no entries.
    columns: Vec<Vec<Entry>>,
    bounds: Vec<Mag>,
}

impl Vectors {
    /// So many vectors with `length` entries of so many `bits`, none of which has a bound. With no
    /// bits there is no room for them.
    pub fn new(length: usize, count: usize, bits: i32) -> Self {
        let words = match bits {
            0 => 0,
            ..=53 => 1,
            _ => 2,
        };
        let long = || LongVectors {
            bits,
            columns: vec![Vec::new(); count],
            bounds: vec![Mag::INFINITY; count],
        };
        Self {
            length,
            words: vec![Vec::new(); words],
            bounds: vec![f64::INFINITY; count],
            long: (f64::from(bits) > TWO_WORDS).then(|| long().into()),
        }
    }

    /// Vectors in one word, column by column, with the bounds that another proof has given them.
    pub(crate) fn proven(length: usize, entries: Vec<c64>, bounds: Vec<f64>) -> Self {
        Self {
            length,
            words: vec![entries],
            bounds,
            long: None,
        }
    }

    /// The number of entries of each.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The bits of an entry.
    pub fn bits(&self) -> i32 {
        self.long
            .as_ref()
            .map_or(53 * self.words.len() as i32, |long| long.bits)
    }

    /// The bounds. Infinity means none.
    pub fn bounds(&self) -> &[f64] {
        &self.bounds
    }

    pub(crate) fn bound(&self, k: usize) -> Mag {
        self.long
            .as_ref()
            .map_or(self.bounds[k].into(), |long| long.bounds[k])
    }

    /// A bound of one or more says next to nothing, since no unit vector is beyond √2.
    fn set_bound(&mut self, k: usize, bound: Mag) {
        let bound = if bound < 1.0 { bound } else { Mag::INFINITY };
        self.bounds[k] = bound.up();
        self.long.iter_mut().for_each(|long| long.bounds[k] = bound);
    }

    /// Sets the bound after normalising a vector of so many `entries`, which was within this share of
    /// its length from a true eigenvector. The angle ψ has sin ψ ≤ `error`, and the chord is at most tan ψ.
    pub(crate) fn set_error(&mut self, k: usize, error: Mag, entries: usize) {
        let rounding = match (&self.long, self.words.len()) {
            (Some(long), _) => Mag::new(LONG_ROUNDING, -long.bits),
            (None, 1) => ROUNDING.into(),
            (None, _) => (TWO_WORD_ROUNDING[0] + entries as f64 * TWO_WORD_ROUNDING[1]).into(),
        };
        self.set_bound(k, SLACK * (geometric(error, error) + rounding));
    }

    /// One word of all vectors, column by column, once they are [rounded](Self::rounded).
    pub fn word(&self, word: usize) -> Option<&[c64]> {
        self.words.get(word).map(Vec::as_slice)
    }

    /// Takes the leading word away, and leaves the bounds.
    pub fn take_leading_word(&mut self) -> Option<Vec<c64>> {
        std::mem::take(&mut self.words).into_iter().next()
    }

    fn word_mut(&mut self, word: usize) -> &mut [c64] {
        if self.words[word].is_empty() {
            self.words[word] = allocate(self.length * self.bounds.len());
        }
        &mut self.words[word]
    }

    fn column_mut(&mut self, word: usize, k: usize) -> &mut [c64] {
        let n = self.length;
        &mut self.word_mut(word)[k * n..][..n]
    }

    /// A word of entry i of vector k, which is zero until it is set.
    fn get(&self, word: usize, i: usize, k: usize) -> c64 {
        let entry = self
            .words
            .get(word)
            .and_then(|word| word.get(k * self.length + i));
        entry.copied().unwrap_or_default()
    }

    fn entry(&self, i: usize, k: usize) -> Long {
        match &self.long {
            Some(long) => long.columns[k]
                .get(i)
                .cloned()
                .map_or(Long::ZERO, Long::from),
            None => TwoWord {
                hi: self.get(0, i, k),
                lo: self.get(1, i, k),
            }
            .into(),
        }
    }

    /// Sets vector k to these entries, as far as there is room for them, with no bound.
    fn store(&mut self, k: usize, entries: &[Long]) {
        self.set_bound(k, Mag::INFINITY);
        if let Some(long) = &mut self.long {
            let parts = |z: &Long| {
                if z.is_finite() {
                    z.parts()
                } else {
                    Entry::default()
                }
            };
            long.columns[k] = entries.iter().map(parts).collect();
            return;
        }
        self.store_words(k, &Vec::from_iter(entries.iter().map(Long::head)));
    }

    fn store_words(&mut self, k: usize, entries: &[TwoWord]) {
        for word in 0..self.words.len() {
            let column = self.column_mut(word, k).iter_mut().zip(entries);
            // Adding zero clears the sign of a negative zero.
            column.for_each(|(to, z)| *to = [z.hi, z.lo][word] + c64::ZERO);
        }
    }

    /// These rows of these vectors.
    pub fn read(&self, columns: &[usize], rows: &[usize], complex: bool) -> Wide {
        if self.long.is_some() {
            return Wide::from_longs(rows.len(), columns.len(), complex, |i, c| {
                self.entry(rows[i], columns[c])
            });
        }
        let word = |word: usize| {
            let entry = |i: usize, c: usize| self.get(word, rows[i], columns[c]);
            Mat::from_fn(rows.len(), columns.len(), complex, entry)
        };
        Wide::from_words((0..self.words.len()).map(word).collect())
    }

    /// Sets vector k to column c of `restored`, whose entries belong to these `rows`.
    pub fn set(&mut self, k: usize, rows: &[usize], restored: &Restored, c: usize) {
        self.set_unproven(k, rows, restored.vectors(), c);
        self.set_error(k, restored.bound(c), rows.len());
    }

    /// Sets vector k to that of a row which no entry links to any other.
    pub fn set_isolated(&mut self, k: usize, row: usize) {
        self.set_unproven(k, &[row], &Mat::identity(1, false).into(), 0);
        self.set_bound(k, Mag::ZERO);
    }

    /// As [`set`](Self::set), for any vector whose length is far from overflow and underflow.
    pub fn set_unproven(&mut self, k: usize, rows: &[usize], vectors: &Wide, c: usize) {
        self.set_bound(k, Mag::INFINITY);
        let (n, hi) = (self.length, vectors.hi());
        if let Some(long) = &mut self.long {
            let (mut vector, mut rough) = (vec![Entry::default(); n], vec![c64::ZERO; n]);
            for (i, &row) in rows.iter().enumerate() {
                (vector[row], rough[row]) = (long_entry(vectors, i, c), hi.get(i, c));
            }
            normalise::normalise_long(&mut vector, rough.into_iter(), long.bits);
            long.columns[k] = vector;
        } else if self.words.len() > 1 {
            let mut vector = vec![TwoWord::default(); n];
            let lo = |i: usize| {
                vectors
                    .words()
                    .get(1)
                    .map_or(c64::ZERO, |low| low.get(i, c))
            };
            (0..rows.len()).for_each(|i| {
                vector[rows[i]] = TwoWord {
                    hi: hi.get(i, c),
                    lo: lo(i),
                }
            });
            normalise::normalise_in_two_words(&mut vector);
            self.store_words(k, &vector);
        } else {
            let (vector, (re, im)) = (self.column_mut(0, k), hi.planes(c));
            vector.fill(c64::ZERO);
            rows.iter()
                .zip(re)
                .for_each(|(&row, &x)| vector[row].re = x);
            rows.iter()
                .zip(im)
                .for_each(|(&row, &y)| vector[row].im = y);
            normalise::normalise(vector);
        }
    }

    /// Puts column c of `vectors` in the place of vector k as it is, with no bound.
    pub fn replace(&mut self, k: usize, vectors: &Wide, c: usize) {
        self.store(
            k,
            &Vec::from_iter((0..self.length).map(|i| vectors.exact(i, c))),
        );
    }

    /// Sets vector k to that of `other`, with no bound.
    pub fn copy_from(&mut self, k: usize, other: &Self) {
        self.store(
            k,
            &Vec::from_iter((0..self.length).map(|i| other.entry(i, k))),
        );
    }

    /// Sets vector `to` to the conjugate of vector `from`: those of conjugate values of a real problem.
    pub fn mirror(&mut self, from: usize, to: usize) {
        if from == to {
            return;
        }
        let n = self.length;
        if let Some(long) = &mut self.long {
            let conjugate = |[re, im]: &Entry| [re.clone(), -im.clone()];
            long.columns[to] = long.columns[from].iter().map(conjugate).collect();
        }
        for word in self.words.iter_mut().filter(|word| !word.is_empty()) {
            word.copy_within(from * n..(from + 1) * n, to * n);
            word[to * n..][..n]
                .iter_mut()
                .for_each(|z| z.im = 0.0 - z.im);
        }
        self.set_bound(to, self.bound(from));
    }

    /// Sets vector k to column c of `vectors`, which is near it. The distance goes into the bound.
    pub fn move_to(&mut self, k: usize, vectors: &Wide, c: usize) {
        let moves = (0..self.length).map(|i| self.entry(i, k).minus(&vectors.exact(i, c)).abs());
        let error = self.bound(k) + Mag::euclidean(moves);
        self.set_unproven(k, &Vec::from_iter(0..self.length), vectors, c);
        self.set_error(k, SLACK * error, self.length);
    }

    /// Multiplies vector k by a finite number.
    pub fn scale(&mut self, k: usize, factor: &Long) {
        let mut error = self.bound(k);
        if let Some(long) = &mut self.long {
            let (factor, bits) = (factor.parts(), long.bits);
            long.columns[k]
                .iter_mut()
                .for_each(|z| *z = normalise::times(z, &factor, bits));
        } else {
            let vector = Vec::from_iter(
                (0..self.length).map(|i| self.entry(i, k).head().times(factor.head())),
            );
            self.store_words(k, &vector);
            if !SAFE_LENGTHS.contains(&euclidean(vector.iter().map(|z| modulus(z.hi)))) {
                error = Mag::INFINITY;
            }
        }
        self.set_error(k, error, 0);
    }

    /// These vectors, in this order.
    #[must_use]
    pub fn select(&self, columns: &[usize]) -> Self {
        fn picked<T: Clone>(all: &[T], columns: &[usize], each: usize) -> Vec<T> {
            let parts = columns
                .iter()
                .filter_map(|&k| all.get(k * each..(k + 1) * each));
            parts.flatten().cloned().collect()
        }
        let long = |long: &LongVectors| LongVectors {
            bits: long.bits,
            columns: picked(&long.columns, columns, 1),
            bounds: picked(&long.bounds, columns, 1),
        };
        let word = |word: &Vec<c64>| picked(word, columns, self.length);
        Self {
            length: self.length,
            words: self.words.iter().map(word).collect(),
            bounds: picked(&self.bounds, columns, 1),
            long: self.long.as_deref().map(|own| long(own).into()),
        }
    }

    /// Moves each vector k to `places[k]`.
    pub fn permute(&mut self, places: &[usize]) {
        let mut places = places.to_vec();
        for k in 0..places.len() {
            while places[k] != k {
                let (to, n) = (places[k], self.length);
                for word in self.words.iter_mut().filter(|word| !word.is_empty()) {
                    let (before, after) = word.split_at_mut(to * n);
                    before[k * n..][..n].swap_with_slice(&mut after[..n]);
                }
                if let Some(long) = &mut self.long {
                    long.columns.swap(k, to);
                    long.bounds.swap(k, to);
                }
                self.bounds.swap(k, to);
                places.swap(k, to);
            }
        }
    }

    /// The longest among the first so many `parts` of each vector, of which each has `length`
    /// entries. Each part of a companion pencil's vector is a multiple of the polynomial's.
    #[must_use]
    pub fn longest_parts(&self, length: usize, parts: usize) -> Self {
        let mut cut = Self::new(length, self.bounds.len(), self.bits());
        let rows = Vec::from_iter(0..length * parts);
        for k in (0..self.bounds.len()).filter(|_| self.bits() > 0) {
            let parts = rows.chunks(length).map(|rows| self.read(&[k], rows, true));
            if let Some(mut part) = parts.max_by(|x, y| x.norm().total_cmp(y.norm())) {
                let e = part.norm().exponent().max(-(1 << 24));
                part.scale(|_, _| -e);
                cut.set_unproven(k, &rows[..length], &part, 0);
                cut.set_error(k, self.bound(k) / Mag::new(part.hi().norm(), e), length);
            }
        }
        cut
    }

    /// The vectors times a square matrix B, as they come, for a problem whose vectors are those of
    /// this one times B. Rational entries are taken to so many `bits` of their norm.
    #[must_use]
    pub fn images(&self, b: &Entries, bits: f64, exec: &Exec) -> Self {
        let [columns, rows] = [self.bounds.len(), self.length].map(|end| Vec::from_iter(0..end));
        let vectors = self.read(&columns, &rows, b.hi().is_complex());
        let rounded = b.rounded(bits - b.norm().log2(), exec);
        let product = wide::product(rounded.matrix(), &vectors, f64::INFINITY, exec).value;
        let (mut images, norm) = (self.clone(), b.norm());
        for (k, length) in vectors.column_norms().into_iter().enumerate() {
            let after = Some(product.hi().part_norm(0..self.length, k))
                .filter(|x| SAFE_LENGTHS.contains(x));
            images.replace(k, &product, k);
            images.set_error(
                k,
                SLACK * (self.bound(k) * norm + rounded.error) * length / after.unwrap_or(0.0),
                0,
            );
        }
        images
    }

    /// Withdraws all bounds.
    pub fn forget_bounds(&mut self) {
        (0..self.bounds.len()).for_each(|k| self.set_bound(k, Mag::INFINITY));
    }
}

/// An entry exactly; or zero if it is not finite, in which case its vector has no bound.
fn long_entry(x: &Wide, i: usize, j: usize) -> Entry {
    let plane = |part: fn(c64) -> f64| {
        let terms = Vec::from_iter(
            x.parts()
                .map(|(mat, e)| (part(mat.get(i, j)), e))
                .filter(|term| term.0 != 0.0 && term.0.is_finite()),
        );
        Dyadic::sum(terms.into_iter())
    };
    [plane(|z| z.re), plane(|z| z.im)]
}
