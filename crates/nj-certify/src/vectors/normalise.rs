//! Unit length, with a largest component real and positive, and what that costs.

use nj_dense::float::{UNIT, exponent, pow2};
use nj_dense::{Dyadic, TwoWord, c64, with_simd};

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

/// So many sums go on side by side.
const SUMS: usize = 8;

/// Adds a term to a sum, and what that loses to another.
#[inline(always)]
fn add((sum, lost): (&mut f64, &mut f64), term: f64) {
    let next = *sum + term;
    let part = next - *sum;
    *lost += (*sum - (next - part)) + (term - part);
    *sum = next;
}

/// The sum of the squared moduli, which is right to a roundoff at any order.
#[inline(always)]
fn sum_of_squares(vector: &[c64]) -> f64 {
    let (mut sums, mut losses) = ([0.0; SUMS], [0.0; SUMS]);
    let (runs, rest) = vector.as_chunks::<SUMS>();
    for run in runs {
        for k in 0..SUMS {
            add((&mut sums[k], &mut losses[k]), run[k].norm_sqr());
        }
    }
    let (mut sum, mut lost) = (0.0, losses.iter().sum());
    for term in sums.into_iter().chain(rest.iter().map(c64::norm_sqr)) {
        add((&mut sum, &mut lost), term);
    }
    sum + lost
}

/// The largest squared modulus. Non-negative numbers are ordered as their bits, which compare in SIMD.
#[inline(always)]
fn largest_square(vector: impl Iterator<Item = c64>) -> f64 {
    f64::from_bits(vector.fold(0, |bits, z| z.norm_sqr().to_bits().max(bits)))
}

/// The place and square of the first largest entry.
#[inline(always)]
fn survey(mut vector: impl Iterator<Item = c64> + Clone) -> (usize, f64) {
    let largest = largest_square(vector.clone());
    let place = vector.position(|z| z.norm_sqr() == largest);
    (place.unwrap_or(0), largest)
}

/// Normalises a vector whose length is far from overflow and underflow.
pub fn normalise(vector: &mut [c64]) {
    with_simd!(|_simd| {
        let (place, largest) = survey(vector.iter().copied());
        let factor = vector[place].conj() / (largest * sum_of_squares(vector)).sqrt();
        for z in vector.iter_mut() {
            // Adding zero clears the sign of a negative zero.
            *z = *z * factor + c64::ZERO;
        }
        // Rounding must not let a component of the same modulus overtake the real one.
        vector[place] = largest_square(vector.iter().copied()).sqrt().into();
    });
}

/// As [`normalise`].
pub fn normalise_in_two_words(vector: &mut [TwoWord]) {
    let (place, largest) = survey(vector.iter().map(|z| z.hi));
    vector
        .iter_mut()
        .for_each(|z| *z = z.scaled(-exponent(largest) / 2));
    TwoWord::normalise(vector, place);
}

/// As [`normalise`], for entries that are to have so many `bits`, and are about `rough`.
pub fn normalise_long(vector: &mut [Entry], rough: impl Iterator<Item = c64> + Clone, bits: i32) {
    let square = |[re, im]: &Entry| re.times(re).plus(im.times(im));
    let (place, _) = survey(rough);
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
