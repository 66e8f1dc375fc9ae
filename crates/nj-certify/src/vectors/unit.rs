//! The vectors that are returned, and all that can be done to them without losing their bounds.

use super::coordinates::Restored;
use crate::{Format, SLACK, geometric};
use nj_dense::float::{UNIT, exponent, modulus, pow2};
use nj_dense::{Mat, TwoWord, Wide, allocate, c64, euclidean};
use std::ops::Range;

/// The distance of a normalised vector from the exact unit vector of its two words, at the best
/// phase: the low word (1), the modulus of the factor (5), the products (2.3), and the largest
/// component, which is set to a rounded modulus (2.3 + 2 more).
const ROUNDING: f64 = 13.0 * UNIT;
/// The same in two words, and what each entry adds to it.
const TWO_WORD_ROUNDING: [f64; 2] = [pow2(-100), pow2(-105)];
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
}

impl Vectors {
    /// So many vectors with `length` entries, in no word, one or two. None has a bound.
    pub fn new(length: usize, count: usize, words: usize) -> Self {
        Self {
            length,
            words: vec![Vec::new(); words],
            bounds: vec![f64::INFINITY; count],
        }
    }

    /// The number of entries of each.
    pub fn length(&self) -> usize {
        self.length
    }

    /// The bounds. Infinity means none.
    pub fn bounds(&self) -> &[f64] {
        &self.bounds
    }

    /// One word of all vectors, column by column.
    pub fn word(&self, word: usize) -> Option<&[c64]> {
        self.words.get(word).map(Vec::as_slice)
    }

    /// Takes the leading word away, and leaves only the bounds.
    pub fn take_leading_word(&mut self) -> Option<Vec<c64>> {
        std::mem::take(&mut self.words).into_iter().next()
    }

    fn place(&self, k: usize) -> Range<usize> {
        k * self.length..(k + 1) * self.length
    }

    fn word_mut(&mut self, word: usize) -> &mut [c64] {
        if self.words[word].is_empty() {
            self.words[word] = allocate(self.length * self.bounds.len());
        }
        &mut self.words[word]
    }

    fn column_mut(&mut self, word: usize, k: usize) -> &mut [c64] {
        let place = self.place(k);
        &mut self.word_mut(word)[place]
    }

    /// A word of entry i of vector k, which is zero until it is set.
    fn get(&self, word: usize, i: usize, k: usize) -> c64 {
        let entry = self
            .words
            .get(word)
            .and_then(|word| word.get(k * self.length + i));
        entry.copied().unwrap_or_default()
    }

    fn entries(&self, k: usize) -> impl Iterator<Item = TwoWord> + Clone {
        (0..self.length).map(move |i| TwoWord {
            hi: self.get(0, i, k),
            lo: self.get(1, i, k),
        })
    }

    fn store(&mut self, k: usize, entries: &[TwoWord]) {
        for word in 0..self.words.len() {
            let column = self.column_mut(word, k).iter_mut().zip(entries);
            // Adding zero clears the sign of a negative zero.
            column.for_each(|(to, z)| *to = [z.hi, z.lo][word] + c64::ZERO);
        }
    }

    /// These rows of these vectors.
    pub fn read(&self, columns: &[usize], rows: &[usize], complex: bool) -> Wide {
        let word = |word: usize| {
            let entry = |i: usize, c: usize| self.get(word, rows[i], columns[c]);
            Mat::from_fn(rows.len(), columns.len(), complex, entry)
        };
        Wide::from_words((0..self.words.len()).map(word).collect())
    }

    /// Sets vector k to column c of `restored`, whose entries belong to these `rows`.
    pub fn set(&mut self, k: usize, rows: &[usize], restored: &Restored, c: usize) {
        self.set_unproven(k, rows, restored.vectors(), c);
        self.bounds[k] = self.unit_bound(restored.bound(c).up(), rows.len());
    }

    /// Sets vector k to that of a row which no entry links to any other.
    pub fn set_isolated(&mut self, k: usize, row: usize) {
        self.set_unproven(k, &[row], &Mat::identity(1, false).into(), 0);
        self.bounds[k] = 0.0;
    }

    /// As [`set`](Self::set), for any vector whose length is far from overflow and underflow.
    pub fn set_unproven(&mut self, k: usize, rows: &[usize], vectors: &Wide, c: usize) {
        self.bounds[k] = f64::INFINITY;
        if self.words.len() > 1 {
            let mut vector = vec![TwoWord::default(); self.length];
            let entries = rows.iter().zip(two_words(vectors, c));
            entries.for_each(|(&row, z)| vector[row] = z);
            normalise_in_two_words(&mut vector);
            return self.store(k, &vector);
        }
        let (vector, (re, im)) = (self.column_mut(0, k), vectors.hi().planes(c));
        vector.fill(c64::ZERO);
        rows.iter()
            .zip(re)
            .for_each(|(&row, &x)| vector[row].re = x);
        rows.iter()
            .zip(im)
            .for_each(|(&row, &y)| vector[row].im = y);
        normalise(vector);
    }

    /// Puts column c of `vectors` in the place of vector k as it is, with no bound.
    pub fn replace(&mut self, k: usize, vectors: &Wide, c: usize) {
        self.store(k, &Vec::from_iter(two_words(vectors, c)));
        self.bounds[k] = f64::INFINITY;
    }

    /// Sets vector `to` to the conjugate of vector `from`: those of conjugate values of a real problem.
    pub fn mirror(&mut self, from: usize, to: usize) {
        let (source, target) = (self.place(from), self.place(to));
        for word in self.words.iter_mut().filter(|_| from != to) {
            word.copy_within(source.clone(), target.start);
            word[target.clone()]
                .iter_mut()
                .for_each(|z| z.im = 0.0 - z.im);
        }
        self.bounds[to] = self.bounds[from];
    }

    /// Sets vector k to the leading word of that of `other`, with no bound.
    pub fn copy_from(&mut self, k: usize, other: &Self) {
        self.store(k, &Vec::from_iter(other.entries(k).map(|z| z.hi.into())));
        self.bounds[k] = f64::INFINITY;
    }

    /// Sets vector k to column c of `vectors`, which is near it. The distance goes into the bound.
    pub fn move_to(&mut self, k: usize, vectors: &Wide, c: usize) {
        let moves = self.entries(k).zip(two_words(vectors, c));
        let moved = euclidean(moves.map(|(old, new)| modulus(old.hi - new.hi)));
        // Both low words are left out of that.
        let error = self.bounds[k] + moved + 2.0 * UNIT;
        self.set_unproven(k, &Vec::from_iter(0..self.length), vectors, c);
        self.bounds[k] = self.unit_bound(error, self.length);
    }

    /// Multiplies vector k by a number.
    pub fn scale(&mut self, k: usize, factor: TwoWord) {
        let vector = Vec::from_iter(self.entries(k).map(|z| z.times(factor)));
        self.store(k, &vector);
        let is_safe = SAFE_LENGTHS.contains(&euclidean(vector.iter().map(|z| modulus(z.hi))));
        let error = if is_safe {
            self.bounds[k]
        } else {
            f64::INFINITY
        };
        self.bounds[k] = self.unit_bound(error, 0);
    }

    /// Moves each vector k to `places[k]`. After this, each word holds all vectors.
    pub fn permute(&mut self, places: &[usize]) {
        (0..self.words.len()).for_each(|word| _ = self.word_mut(word));
        let mut places = places.to_vec();
        for k in 0..places.len() {
            while places[k] != k {
                let (to, n) = (places[k], self.length);
                for word in &mut self.words {
                    let (before, after) = word.split_at_mut(to * n);
                    before[k * n..][..n].swap_with_slice(&mut after[..n]);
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
        let mut cut = Self::new(length, self.bounds.len(), self.words.len());
        let rows = Vec::from_iter(0..length * parts);
        for k in (0..self.bounds.len()).filter(|_| !self.words.is_empty()) {
            let parts = rows.chunks(length).map(|rows| self.read(&[k], rows, true));
            let sized = parts.map(|part| (part.hi().norm(), part));
            if let Some((size, mut part)) = sized.max_by(|x, y| x.0.total_cmp(&y.0)) {
                part.scale_column(0, pow2(-exponent(size)));
                cut.set_unproven(k, &rows[..length], &part, 0);
                cut.bounds[k] = cut.unit_bound(self.bounds[k] / size, length);
            }
        }
        cut
    }

    /// The vectors times a square matrix B, as they come, for a problem whose vectors are those of
    /// this one times B. Rational entries are taken to so many `bits` of their norm.
    #[must_use]
    pub fn images(&self, b: &crate::Entries, bits: f64, exec: &nj_dense::Exec) -> Self {
        let all = Vec::from_iter(0..self.length);
        let vectors = self.read(&all, &all, b.hi().is_complex());
        let rounded = b.rounded(bits - b.norm().log2(), exec);
        let product =
            nj_dense::wide::product(rounded.matrix(), &vectors, f64::INFINITY, exec).value;
        let (mut images, norm) = (self.clone(), b.norm());
        for (k, length) in vectors.column_norms().into_iter().enumerate() {
            let error = SLACK * (self.bounds[k] * norm + rounded.error) * length
                / product.hi().part_norm(0..self.length, k);
            images.replace(k, &product, k);
            images.bounds[k] = self.unit_bound(error.up(), 0);
        }
        images
    }

    /// Withdraws all bounds.
    pub fn forget_bounds(&mut self) {
        self.bounds.fill(f64::INFINITY);
    }

    /// The one final rounding. What it takes from a vector goes into its bound.
    #[must_use]
    pub fn rounded(mut self, format: Format) -> Self {
        let round: fn(TwoWord) -> c64 = match (format, self.words.len()) {
            (Format::DoubleDouble, _) | (Format::Double, 1) | (_, 0) => return self,
            (Format::Double, _) => |z| z.hi,
            (Format::Single, _) => |z| c64::new(single(z.hi.re, z.lo.re), single(z.hi.im, z.lo.im)),
        };
        for k in 0..self.bounds.len() {
            let vector = Vec::from_iter(self.entries(k).map(|z| (round(z) + c64::ZERO, z)));
            let lost = euclidean(vector.iter().map(|&(to, z)| modulus(z.minus(to.into()))));
            let share = SLACK * lost / euclidean(vector.iter().map(|z| modulus(z.1.hi)));
            if lost != 0.0 {
                self.bounds[k] = below_one(
                    SLACK * (self.bounds[k] + geometric(share.into(), share.into()).up()),
                );
            }
            let column = self.column_mut(0, k).iter_mut().zip(vector);
            column.for_each(|(to, z)| *to = z.0);
        }
        self.words.truncate(1);
        self
    }

    /// The bound after normalising a vector of so many `entries`, which was within this share of its
    /// length from a true eigenvector. The angle ψ has sin ψ ≤ `error`, and the chord is at most tan ψ.
    fn unit_bound(&self, error: f64, entries: usize) -> f64 {
        let rounding = match self.words.len() {
            1 => ROUNDING,
            _ => TWO_WORD_ROUNDING[0] + entries as f64 * TWO_WORD_ROUNDING[1],
        };
        below_one(SLACK * (geometric(error.into(), error.into()).up() + rounding))
    }
}

/// A bound of one or more says next to nothing, since no unit vector is beyond √2.
fn below_one(bound: f64) -> f64 {
    if bound < 1.0 { bound } else { f64::INFINITY }
}

/// The two leading words of each entry of column c.
fn two_words(vectors: &Wide, c: usize) -> impl Iterator<Item = TwoWord> + Clone {
    (0..vectors.hi().rows()).map(move |i| TwoWord {
        hi: vectors.hi().get(i, c),
        lo: vectors
            .words()
            .get(1)
            .map_or(c64::ZERO, |low| low.get(i, c)),
    })
}

/// The single nearest to hi + lo. An even `hi` may be a tie, which `lo` breaks by a step its way.
fn single(hi: f64, lo: f64) -> f64 {
    let odd = match hi.to_bits() & 1 {
        0 if lo > 0.0 => hi.next_up(),
        0 if lo < 0.0 => hi.next_down(),
        _ => hi,
    };
    f64::from(odd as f32)
}

/// The sum of the squared moduli, and the place and square of the first largest.
fn survey(vector: impl Iterator<Item = c64>) -> (f64, usize, f64) {
    // Compensated, so that the length is right to a roundoff at any order.
    let (mut sum, mut lost, mut place, mut largest) = (0.0, 0.0, 0, 0.0);
    for (i, square) in vector.map(|z| z.norm_sqr()).enumerate() {
        let next = sum + square;
        let part = next - sum;
        lost += (sum - (next - part)) + (square - part);
        sum = next;
        if square > largest {
            (place, largest) = (i, square);
        }
    }
    (sum + lost, place, largest)
}

/// Normalises a vector whose length is far from overflow and underflow.
fn normalise(vector: &mut [c64]) {
    let (squares, place, largest) = survey(vector.iter().copied());
    let factor = vector[place].conj() / (largest * squares).sqrt();
    let mut most = 0.0f64;
    for z in vector.iter_mut() {
        // Adding zero clears the sign of a negative zero.
        *z = *z * factor + c64::ZERO;
        most = if z.norm_sqr() > most {
            z.norm_sqr()
        } else {
            most
        };
    }
    // Rounding must not let a component of the same modulus overtake the real one.
    vector[place] = most.sqrt().into();
}

/// As [`normalise`].
fn normalise_in_two_words(vector: &mut [TwoWord]) {
    let (_, place, largest) = survey(vector.iter().map(|z| z.hi));
    vector
        .iter_mut()
        .for_each(|z| *z = z.scaled(-exponent(largest) / 2));
    TwoWord::normalise(vector, place);
}
