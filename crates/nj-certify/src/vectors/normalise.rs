//! Unit length, with a largest component real and positive, and what that costs.

use nj_dense::float::{UNIT, exponent, pow2};
use nj_dense::{Dyadic, TwoWord, c64};

/// The distance of a normalised vector from the exact unit vector of its two words, at the best
/// phase: the low word (1), the modulus of the factor (5), the products (2.3), and the largest
/// component, which is set to a rounded modulus (2.3 + 2 more).
pub const ROUNDING: f64 = 13.0 * UNIT;
/// The same in two words, and what each entry adds to it.
pub const TWO_WORD_ROUNDING: [f64; 2] = [pow2(-100), pow2(-105)];
/// The same for long entries, in units of their last bit: the square (1), its root (1), the
/// factor (1), the products (1), and the imaginary part of the largest component (2).
pub const LONG_ROUNDING: f64 = 8.0;

/// The real and the imaginary part of a long entry.
pub type Entry = [Dyadic; 2];

/// The product, with each part rounded to so many `bits`.
pub fn times([a, b]: &Entry, [c, d]: &Entry, bits: i32) -> Entry {
    let parts = [a.times(c).plus(-b.times(d)), a.times(d).plus(b.times(c))];
    parts.map(|part| part.rounded(bits, i32::MIN))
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

/// As [`normalise`], for entries that are to have so many `bits`, and are about `rough`.
pub fn normalise_long(vector: &mut [Entry], rough: impl Iterator<Item = c64>, bits: i32) {
    let square = |[re, im]: &Entry| re.times(re).plus(im.times(im));
    let (_, place, _) = survey(rough);
    let sum = vector
        .iter()
        .map(square)
        .fold(Dyadic::default(), Dyadic::plus);
    let Dyadic { integer, exponent } = sum.times(&square(&vector[place])).rounded(bits, i32::MIN);
    // With an even exponent, and twice the bits, the root of the integer has all that are needed.
    let shift = 2 * bits + 2 + exponent.rem_euclid(2);
    let root = Dyadic {
        integer: (integer << shift).sqrt(),
        exponent: (exponent - shift) / 2,
    };
    if !root.is_zero() {
        let [re, im] = &vector[place];
        let factor = [re.over(&root, bits), -im.over(&root, bits)];
        vector.iter_mut().for_each(|z| *z = times(z, &factor, bits));
        vector[place][1] = Dyadic::default();
    }
}
