//! Unit length, with a largest component real and positive, and what that costs.

use crate::{SLACK, geometric};
use nj_dense::float::{UNIT, exponent, pow2};
use nj_dense::{TwoWord, c64};

/// The distance of a normalised vector from the exact unit vector of its two words, at the best
/// phase: the low word (1), the modulus of the factor (5), the products (2.3), and the largest
/// component, which is set to a rounded modulus (2.3 + 2 more).
const ROUNDING: f64 = 13.0 * UNIT;
/// The same in two words.
const TWO_WORD_ROUNDING: f64 = pow2(-100);

/// A bound on the distance of the normalised vector from a true unit eigenvector, given the
/// [`Restored`](super::Restored) `error` of the vector and the number of its entries.
pub fn unit_bound(error: f64, entries: usize, in_two_words: bool) -> f64 {
    let rounding = if in_two_words {
        TWO_WORD_ROUNDING + entries as f64 * pow2(-105)
    } else {
        ROUNDING
    };
    // The angle φ has sin φ ≤ error, and the chord is at most tan φ. No unit vector is beyond √2.
    let bound = SLACK * (geometric(error, error) + rounding);
    if bound < 1.0 { bound } else { f64::INFINITY }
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
pub fn normalise(vector: &mut [c64]) {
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
pub fn normalise_in_two_words(vector: &mut [TwoWord]) {
    let (_, place, largest) = survey(vector.iter().map(|z| z.hi));
    vector
        .iter_mut()
        .for_each(|z| *z = z.scaled(-exponent(largest) / 2));
    TwoWord::normalise(vector, place);
}
