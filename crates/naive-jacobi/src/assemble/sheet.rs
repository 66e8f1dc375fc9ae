//! The normalised vectors of one side, as they are returned.

use crate::c64;
use ndarray::{Array2, ShapeBuilder};
use nj_certify::vectors::{normalise, normalise_in_two_words};
use nj_dense::{Mat, TwoWord, Wide, allocate};

/// The high words and perhaps the low ones, column by column.
#[derive(Clone)]
pub struct Sheet {
    order: usize,
    columns: usize,
    words: Vec<Vec<c64>>,
}

impl Sheet {
    pub fn new(order: usize, has_low_words: bool) -> Self {
        Self::with_columns(order, order, has_low_words)
    }

    pub fn with_columns(order: usize, columns: usize, has_low_words: bool) -> Self {
        let words = (0..=usize::from(has_low_words))
            .map(|_| allocate(order * columns))
            .collect();
        Self {
            order,
            columns,
            words,
        }
    }

    pub fn has_low_words(&self) -> bool {
        self.words.len() > 1
    }

    /// Normalises column c of `vectors`, whose entries belong to these `rows`, into a place, and
    /// its conjugate into a second place if that is another.
    pub fn write(&mut self, [place, mirror]: [usize; 2], rows: &[usize], vectors: &Wide, c: usize) {
        let (n, hi) = (self.order, vectors.hi());
        if let [high, low] = &mut self.words[..] {
            let lo = |i: usize| {
                vectors
                    .words()
                    .get(1)
                    .map_or(c64::ZERO, |word| word.get(i, c))
            };
            let mut vector = vec![TwoWord::default(); n];
            rows.iter().enumerate().for_each(|(i, &row)| {
                vector[row] = TwoWord {
                    hi: hi.get(i, c),
                    lo: lo(i),
                }
            });
            normalise_in_two_words(&mut vector);
            for (i, z) in vector.into_iter().enumerate() {
                (high[place * n + i], low[place * n + i]) = (z.hi + c64::ZERO, z.lo + c64::ZERO);
            }
        } else {
            let (vector, (re, im)) = (&mut self.words[0][place * n..][..n], hi.planes(c));
            vector.fill(c64::ZERO);
            if im.is_empty() {
                rows.iter()
                    .zip(re)
                    .for_each(|(&row, &x)| vector[row] = x.into());
            }
            rows.iter()
                .zip(re.iter().zip(im))
                .for_each(|(&row, (&x, &y))| vector[row] = c64::new(x, y));
            normalise(vector);
        }
        for word in self.words.iter_mut().filter(|_| mirror != place) {
            word.copy_within(place * n..(place + 1) * n, mirror * n);
            word[mirror * n..][..n]
                .iter_mut()
                .for_each(|z| z.im = 0.0 - z.im);
        }
    }

    /// These rows of the vectors in these places.
    pub fn read(&self, places: &[usize], rows: &[usize], complex: bool) -> Wide {
        let word = |word: &Vec<c64>| {
            Mat::from_fn(rows.len(), places.len(), complex, |i, c| {
                word[places[c] * self.order + rows[i]]
            })
        };
        Wide::from_words(self.words.iter().map(word).collect())
    }

    /// Copies the high words of a vector from another sheet.
    pub fn copy(&mut self, place: usize, from: &Self) {
        let at = place * self.order..(place + 1) * self.order;
        self.words[0][at.clone()].copy_from_slice(&from.words[0][at]);
    }

    /// The high words, and the low ones.
    pub fn into_arrays(self) -> (Array2<c64>, Option<Array2<c64>>) {
        let shape = (self.order, self.columns).f();
        let mut arrays = self
            .words
            .into_iter()
            .map(|word| Array2::from_shape_vec(shape, word).unwrap_or_default());
        (arrays.next().unwrap_or_default(), arrays.next())
    }
}
