//! Complex numbers in as many words as they need.

use crate::float::{divide, largest_part, modulus, pow2, scale_complex};
use crate::{TwoWord, c64};
use std::ops::{Add, Sub};

/// Two words give a difference to a few roundoffs unless it is below this share of the numbers.
pub(crate) const CANCELLING: f64 = pow2(-50);

/// The exact sum of its words, each within half a unit of the one before, part by part.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Long {
    head: TwoWord,
    /// Empty, and so free, for most numbers.
    tail: Vec<c64>,
}

impl From<c64> for Long {
    #[inline]
    fn from(hi: c64) -> Self {
        TwoWord::from(hi).into()
    }
}

impl From<TwoWord> for Long {
    #[inline]
    fn from(head: TwoWord) -> Self {
        let tail = Vec::new();
        Self { head, tail }
    }
}

/// The rounded sum and its exact error (Knuth).
#[inline(always)]
fn two_sum<T: Copy + Add<Output = T> + Sub<Output = T>>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

/// Moves a sum into its leading words by error-free additions, until nothing moves. The limit is for NaN.
pub fn distil<T: Copy + PartialEq + Add<Output = T> + Sub<Output = T>>(words: &mut [T]) {
    for _ in 0..4 * words.len() + 8 {
        let mut has_moved = false;
        for k in (1..words.len()).rev() {
            let (sum, error) = two_sum(words[k - 1], words[k]);
            has_moved |= sum != words[k - 1];
            (words[k - 1], words[k]) = (sum, error);
        }
        if !has_moved {
            return;
        }
    }
}

impl Long {
    /// The exact sum.
    pub fn sum(terms: impl IntoIterator<Item = c64>) -> Self {
        // Most sums are short, and need no allocation.
        let (mut few, mut many, mut count) = ([c64::ZERO; 6], Vec::new(), 0);
        for term in terms.into_iter().filter(|&z| z != c64::ZERO) {
            match few.get_mut(count) {
                Some(word) => *word = term,
                None if many.is_empty() => many = [&few[..], &[term]].concat(),
                None => many.push(term),
            }
            count += 1;
        }
        let words = if many.is_empty() {
            &mut few[..count]
        } else {
            &mut many[..]
        };
        distil(words);
        let used = words.iter().rposition(|&word| word != c64::ZERO);
        let words = &words[..used.map_or(0, |last| last + 1)];
        let word = |k: usize| words.get(k).copied().unwrap_or_default();
        Self {
            head: TwoWord {
                hi: word(0),
                lo: word(1),
            },
            tail: words.get(2..).unwrap_or_default().to_vec(),
        }
    }

    /// The leading word.
    #[inline(always)]
    pub fn hi(&self) -> c64 {
        self.head.hi
    }

    /// The two leading words.
    #[inline(always)]
    pub fn head(&self) -> TwoWord {
        self.head
    }

    /// The nearest complex double, part by part, and the rest.
    pub fn rounded(&self) -> TwoWord {
        // The leading word is off only if the second is a tie that the third breaks.
        let third = self.tail.first().copied().unwrap_or_default();
        let part = |hi: f64, lo: f64, third: f64| {
            let is_beyond =
                third != 0.0 && (lo > 0.0) == (third > 0.0) && (hi + 2.0 * lo) - hi == 2.0 * lo;
            if is_beyond {
                (hi + 2.0 * lo, -lo)
            } else {
                (hi, lo)
            }
        };
        let TwoWord { hi, lo } = self.head;
        let (re, im) = (part(hi.re, lo.re, third.re), part(hi.im, lo.im, third.im));
        TwoWord {
            hi: c64::new(re.0, im.0),
            lo: c64::new(re.1, im.1),
        }
    }

    /// The words, largest first.
    #[inline]
    pub fn words(&self) -> impl Iterator<Item = c64> + Clone {
        let head = [self.head.hi, self.head.lo].into_iter();
        head.chain(self.tail.iter().copied())
            .filter(|&word| word != c64::ZERO)
    }

    /// The exact sum.
    #[inline]
    #[must_use]
    pub fn plus(&self, z: c64) -> Self {
        if self.head.lo != c64::ZERO {
            return Self::sum(self.words().chain([z]));
        }
        let (hi, lo) = two_sum(self.head.hi, z);
        TwoWord { hi, lo }.into()
    }

    /// The difference, within 2⁻⁵⁰ of its own modulus.
    #[inline(always)]
    pub fn minus(&self, other: &Self) -> c64 {
        let rough = self.head.minus(other.head);
        if largest_part(rough) >= CANCELLING * largest_part(self.head.hi) {
            rough
        } else {
            self.minus_nearby(other)
        }
    }

    fn minus_nearby(&self, other: &Self) -> c64 {
        if self.tail.is_empty() && other.tail.is_empty() {
            let (a, b) = (self.head, other.head);
            let mut words = [a.hi, -b.hi, a.lo, -b.lo];
            distil(&mut words);
            return words[0];
        }
        Self::sum(self.words().chain(other.words().map(|word| -word))).hi()
    }

    /// The leading `words` words, of which there are two at least.
    #[must_use]
    pub fn truncated(mut self, words: usize) -> Self {
        self.tail.truncate(words.saturating_sub(2));
        self
    }

    fn map(&self, map: impl Fn(c64) -> c64) -> Self {
        Self {
            head: TwoWord {
                hi: map(self.head.hi),
                lo: map(self.head.lo),
            },
            tail: self.tail.iter().map(|&word| map(word)).collect(),
        }
    }

    /// The complex conjugate.
    #[must_use]
    pub fn conj(&self) -> Self {
        self.map(|word| word.conj())
    }

    /// The real part.
    #[must_use]
    pub fn real(&self) -> Self {
        self.map(|word| word.re.into())
    }

    /// The imaginary part, as a real number.
    #[must_use]
    pub fn imaginary(&self) -> Self {
        self.map(|word| word.im.into())
    }

    /// The number times 2ᵉ; exact unless a word leaves the normal range.
    #[must_use]
    pub fn scaled(&self, e: i32) -> Self {
        self.map(|word| scale_complex(word, e))
    }

    /// Terms whose sum is the product with z; exact but for underflow.
    pub fn product_terms(&self, z: c64) -> impl Iterator<Item = c64> {
        let split = |word: c64, x: f64| {
            let hi = word * x;
            let lo = c64::new(word.re.mul_add(x, -hi.re), word.im.mul_add(x, -hi.im));
            [hi, lo]
        };
        self.words()
            .flat_map(move |word| [split(word, z.re), split(c64::new(-word.im, word.re), z.im)])
            .flatten()
    }

    /// The quotient in so many `words`, by long division, and the modulus of the remainder.
    /// Underflow can add 2⁻¹⁰⁶⁰ to that.
    pub fn over(&self, divisor: &Self, words: usize) -> (Self, f64) {
        let (mut quotient, mut rest) = (Vec::new(), self.clone());
        for _ in 0..words {
            let digit = divide(rest.hi(), divisor.hi());
            rest = Self::sum(rest.words().chain(divisor.product_terms(-digit)));
            quotient.push(digit);
        }
        (Self::sum(quotient), rest.words().map(modulus).sum())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_differences_are_exact_at_any_distance() {
        let parts = [1.0, -pow2(-200), pow2(-400), pow2(-900)].map(|x| c64::new(x, -3.0 * x));
        let whole = Long::sum(parts.into_iter().rev());
        assert_eq!(whole.words().collect::<Vec<_>>(), parts);
        assert_eq!(whole.minus(&whole.clone().truncated(3)), parts[3]);
        assert_eq!(whole.plus(-parts[0]).hi(), parts[1]);
    }

    #[test]
    fn long_division_gains_a_word_at_a_time() {
        let divisor = c64::new(3.0, 7.0);
        let (quotient, rest) = Long::from(c64::ONE).over(&divisor.into(), 6);
        let product = Long::sum(quotient.product_terms(divisor));
        assert!(rest < pow2(-300) && modulus(product.minus(&c64::ONE.into())) <= 1.01 * rest);
    }
}
