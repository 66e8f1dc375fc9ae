//! The one final rounding of the vectors.

use super::{Entry, Vectors};
use crate::decimal::Decimals;
use crate::{Format, SLACK, UNDERFLOW, geometric};
use nj_dense::float::{modulus, pow2};
use nj_dense::{Long, Mag, TwoWord, c64, euclidean};
use nj_exact::Decimal;

/// Vectors that are rounded to decimal.
pub struct DecimalVectors {
    /// The real and imaginary part of each entry, column by column.
    pub entries: Vec<[Decimal; 2]>,
    /// The bound of each vector, if it has one.
    pub bounds: Vec<Option<Decimal>>,
}

impl Vectors {
    /// The one final rounding, after which each word holds all vectors. What it takes from a vector
    /// goes into its bound. For a decimal format the words are doubles, and the long entries stay.
    #[must_use]
    pub fn rounded(mut self, format: Format) -> Self {
        let words = self
            .words
            .len()
            .min(if format == Format::DoubleDouble { 2 } else { 1 });
        (0..words).for_each(|word| _ = self.word_mut(word));
        let is_done = self.long.is_none() && words == self.words.len() && format != Format::Single;
        for k in (0..self.bounds.len()).filter(|_| !is_done && words > 0) {
            let (vector, share) = self.round(k, format);
            self.store_words(k, &vector);
            let bound = self.bound(k);
            let widened = SLACK * (bound + geometric(share, share));
            self.bounds[k] = if share.is_zero() { bound } else { widened }.up();
            self.bounds[k] = if self.bounds[k] < 1.0 {
                self.bounds[k]
            } else {
                f64::INFINITY
            };
        }
        self.words.truncate(words);
        self.long.take_if(|_| !matches!(format, Format::Decimal(_)));
        self
    }

    /// Vector k in a format, and the share of its length that this takes.
    fn round(&self, k: usize, format: Format) -> (Vec<TwoWord>, Mag) {
        if let (Some(long), Format::Decimal(_)) = (&self.long, format) {
            let double = |i: usize| {
                long.columns[k]
                    .get(i)
                    .map_or(c64::ZERO, |[re, im]| c64::new(re.to_f64(), im.to_f64()))
            };
            let vector = Vec::from_iter((0..self.length).map(|i| TwoWord::from(double(i))));
            let length = euclidean(vector.iter().map(|z| modulus(z.hi)));
            return (vector, Mag::from(SLACK * pow2(-53) + UNDERFLOW / length));
        }
        let exact = Vec::from_iter((0..self.length).map(|i| self.entry(i, k)));
        let vector = Vec::from_iter(exact.iter().map(|z| format.round(z)));
        let lost = exact
            .iter()
            .zip(&vector)
            .map(|(z, &to)| z.minus(&to.into()).abs());
        let share = SLACK * Mag::euclidean(lost) / Mag::euclidean(exact.iter().map(Long::abs));
        (vector, share)
    }

    /// The one final rounding of long entries to so many `digits`.
    pub fn decimals(&self, digits: u32) -> Option<DecimalVectors> {
        let (long, mut entries) = (self.long.as_ref()?, Vec::new());
        let (mut decimals, mut of_bounds) = (Decimals::new(digits), Decimals::for_bounds());
        let bound = |(column, &bound): (&Vec<Entry>, &Mag)| {
            let (end, mut is_exact) = (entries.len() + self.length, true);
            entries.extend(column.iter().map(|parts| {
                parts.each_ref().map(|part| {
                    let (decimal, moved) = decimals.round(part);
                    is_exact &= moved.is_zero();
                    decimal
                })
            }));
            entries.resize(end, Default::default());
            // No part moves by more than half a unit of its last digit.
            let share = 5.0 * Mag::exp2(-f64::from(digits) * std::f64::consts::LOG2_10);
            of_bounds.bound(if is_exact {
                bound
            } else {
                SLACK * (bound + geometric(share, share))
            })
        };
        let bounds = long.columns.iter().zip(&long.bounds).map(bound).collect();
        Some(DecimalVectors { entries, bounds })
    }
}
