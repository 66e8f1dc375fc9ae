//! Complex numbers of any length and exponent.

use super::{Approx, Dyadic, Mag, TwoWord};
use crate::c64;
use crate::float::{largest_part, pow2, scale_complex};
use std::ops::{Add, Neg, Sub};
use std::sync::Arc;

/// Two words give a difference to a few roundoffs unless it is below this share of the numbers.
pub(super) const CANCELLING: f64 = pow2(-50);
/// In this range both words of a head are normal numbers.
const HEAD_RANGE: std::ops::Range<f64> = pow2(-900)..pow2(1000);

/// A complex number. Sums, products and powers of two are exact.
#[derive(Clone, Debug, Default)]
pub struct Long {
    /// The nearest double, part by part, and the double nearest to the rest.
    head: TwoWord,
    /// The real and imaginary part, unless the head is exact, as it is for most numbers.
    parts: Option<Arc<[Dyadic; 2]>>,
}

impl From<c64> for Long {
    #[inline]
    fn from(hi: c64) -> Self {
        TwoWord::from(hi).into()
    }
}

impl From<f64> for Long {
    #[inline]
    fn from(x: f64) -> Self {
        c64::from(x).into()
    }
}

impl From<TwoWord> for Long {
    #[inline]
    fn from(head: TwoWord) -> Self {
        Self { head, parts: None }
    }
}

impl From<Approx> for Long {
    #[inline]
    fn from(z: Approx) -> Self {
        Self::from(z.in_unit(z.unit())).scaled(z.unit())
    }
}

impl From<[Dyadic; 2]> for Long {
    fn from(parts: [Dyadic; 2]) -> Self {
        let [re, im] = parts.each_ref().map(|part| {
            let hi = part.to_f64();
            if !hi.is_finite() {
                return (hi, 0.0, false);
            }
            let rest = part.clone().plus((-hi).into());
            let lo = rest.to_f64();
            (hi, lo, rest.plus((-lo).into()).is_zero())
        });
        let head = TwoWord {
            hi: c64::new(re.0, im.0),
            lo: c64::new(re.1, im.1),
        };
        Self {
            head,
            parts: (!re.2 || !im.2).then(|| Arc::new(parts)),
        }
    }
}

/// The rounded sum and its exact error (Knuth).
#[inline(always)]
pub(super) fn two_sum<T: Copy + Add<Output = T> + Sub<Output = T>>(a: T, b: T) -> (T, T) {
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
    /// Zero.
    pub const ZERO: Self = Self {
        head: TwoWord {
            hi: c64::ZERO,
            lo: c64::ZERO,
        },
        parts: None,
    };

    /// The exact sum.
    pub fn sum<T: Into<Self>>(terms: impl IntoIterator<Item = T>) -> Self {
        terms
            .into_iter()
            .fold(Self::ZERO, |sum, term| sum.plus(term))
    }

    /// The nearest double, part by part: zero or infinite beyond their range.
    #[inline(always)]
    pub fn hi(&self) -> c64 {
        self.head.hi
    }

    /// That, and the double nearest to the rest.
    #[inline(always)]
    pub fn head(&self) -> TwoWord {
        self.head
    }

    /// Whether it is one double in each part.
    #[inline]
    pub fn is_double(&self) -> bool {
        self.parts.is_none() && self.head.lo == c64::ZERO
    }

    /// Whether it is a number, however large.
    #[inline]
    pub fn is_finite(&self) -> bool {
        self.parts.is_some() || self.head.hi.is_finite()
    }

    /// Whether it is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        self.parts.is_none() && self.head.hi == c64::ZERO
    }

    /// Whether its imaginary part is zero.
    #[inline]
    pub fn is_real(&self) -> bool {
        self.head.hi.im == 0.0 && self.parts.as_ref().is_none_or(|parts| parts[1].is_zero())
    }

    /// The real and the imaginary part. The number must be finite.
    pub fn parts(&self) -> [Dyadic; 2] {
        let TwoWord { hi, lo } = self.head;
        let of_head =
            || [(hi.re, lo.re), (hi.im, lo.im)].map(|(x, y)| Dyadic::from(x).plus(y.into()));
        self.parts.as_deref().cloned().unwrap_or_else(of_head)
    }

    /// The number in one word.
    #[inline]
    pub fn approx(&self) -> Approx {
        match &self.parts {
            Some(parts) if !HEAD_RANGE.contains(&largest_part(self.hi())) => approx(parts),
            _ => self.hi().into(),
        }
    }

    /// The modulus, within a few roundoffs.
    #[inline]
    pub fn abs(&self) -> Mag {
        self.approx().abs()
    }

    /// Doubles whose sum it is, largest first, but for what is below their range.
    pub fn words(&self) -> Vec<c64> {
        let (mut words, mut rest) = (Vec::new(), self.clone());
        while rest.hi() != c64::ZERO {
            let TwoWord { hi, lo } = rest.head;
            words.extend([hi, lo].into_iter().filter(|&word| word != c64::ZERO));
            if rest.parts.is_none() || !hi.is_finite() {
                break;
            }
            rest = rest.plus(-Self::from(rest.head));
        }
        words
    }

    /// The exact sum.
    #[inline]
    #[must_use]
    pub fn plus(&self, other: impl Into<Self>) -> Self {
        let other = other.into();
        let (hi, lo) = two_sum(self.hi(), other.hi());
        if self.is_double() && other.is_double() && lo.is_finite() {
            return TwoWord { hi, lo }.into();
        }
        self.plus_long(&other)
    }

    fn plus_long(&self, other: &Self) -> Self {
        if !self.is_finite() || !other.is_finite() {
            return (self.hi() + other.hi()).into();
        }
        if self.parts.is_none() && other.parts.is_none() {
            let mut words = [self.head.hi, other.head.hi, self.head.lo, other.head.lo];
            distil(&mut words);
            if words[2] == c64::ZERO {
                return TwoWord {
                    hi: words[0],
                    lo: words[1],
                }
                .into();
            }
        }
        let ([a, b], [c, d]) = (self.parts(), other.parts());
        [a.plus(c), b.plus(d)].into()
    }

    /// The difference, within 2⁻⁴⁹ of its own modulus.
    #[inline(always)]
    pub fn minus(&self, other: &Self) -> Approx {
        let rough = self.head.minus(other.head);
        let size = largest_part(rough);
        if size >= CANCELLING * largest_part(self.hi())
            && HEAD_RANGE.contains(&size)
            && rough.is_finite()
        {
            rough.into()
        } else {
            self.minus_nearby(other)
        }
    }

    fn minus_nearby(&self, other: &Self) -> Approx {
        let mut words = [self.head.hi, -other.head.hi, self.head.lo, -other.head.lo];
        distil(&mut words);
        let are_heads_exact = self.parts.is_none() && other.parts.is_none();
        if (are_heads_exact && words[0].is_finite()) || !self.is_finite() || !other.is_finite() {
            return words[0].into();
        }
        let ([a, b], [c, d]) = (self.parts(), other.parts());
        approx(&[a.plus(-c), b.plus(-d)])
    }

    /// The exact product of two finite numbers.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        product(&self.parts(), &other.parts()).into()
    }

    /// The quotient, within 2^−`bits` of each part; NaN if there is none.
    #[must_use]
    pub fn over(&self, divisor: &Self, bits: f64) -> Self {
        if divisor.is_zero() || !divisor.is_finite() || !self.is_finite() {
            return f64::NAN.into();
        }
        let [c, d] = divisor.parts();
        let (parts, divisor) = if d.is_zero() {
            (self.parts(), c)
        } else {
            let square = c.times(&c).plus(d.times(&d));
            (product(&self.parts(), &[c, -d]), square)
        };
        parts
            .map(|part| part.over(&divisor, bits.ceil() as i32))
            .into()
    }

    /// Each part rounded to so many `bits`, or to two words if that is more.
    #[must_use]
    pub fn truncated(self, bits: f64) -> Self {
        let bits = bits.clamp(106.0, pow2(28)) as i32;
        match &self.parts {
            Some(parts) => parts
                .each_ref()
                .map(|part| part.rounded(bits, i32::MIN))
                .into(),
            None => self,
        }
    }

    /// The same exact map of the head and of the parts.
    #[inline]
    fn map(&self, word: impl Fn(c64) -> c64, parts: impl Fn([Dyadic; 2]) -> [Dyadic; 2]) -> Self {
        match self.parts {
            Some(_) => parts(self.parts()).into(),
            None => TwoWord {
                hi: word(self.head.hi),
                lo: word(self.head.lo),
            }
            .into(),
        }
    }

    /// The complex conjugate.
    #[must_use]
    pub fn conj(&self) -> Self {
        self.map(|word| word.conj(), |[re, im]| [re, -im])
    }

    /// The real part.
    #[must_use]
    pub fn real(&self) -> Self {
        self.map(|word| word.re.into(), |[re, _]| [re, Dyadic::default()])
    }

    /// The imaginary part, as a real number.
    #[must_use]
    pub fn imaginary(&self) -> Self {
        self.map(|word| word.im.into(), |[_, im]| [im, Dyadic::default()])
    }

    /// The number times i.
    #[must_use]
    pub fn turned(&self) -> Self {
        self.map(
            |word| c64::new(0.0 - word.im, word.re),
            |[re, im]| [-im, re],
        )
    }

    /// The number times 2ᵉ.
    #[inline]
    #[must_use]
    pub fn scaled(&self, e: i32) -> Self {
        if e == 0 || !self.is_finite() {
            return self.clone();
        }
        let scaled = |head: TwoWord, e: i32| {
            let [hi, lo] = [head.hi, head.lo].map(|word| scale_complex(word, e.clamp(-3000, 3000)));
            TwoWord { hi, lo }
        };
        let head = scaled(self.head, e);
        if self.parts.is_none() && scaled(head, -e) == self.head {
            return head.into();
        }
        self.parts().map(|part| part.scaled(e)).into()
    }
}

fn product([a, b]: &[Dyadic; 2], [c, d]: &[Dyadic; 2]) -> [Dyadic; 2] {
    [a.times(c).plus(-b.times(d)), a.times(d).plus(b.times(c))]
}

fn approx(parts: &[Dyadic; 2]) -> Approx {
    Approx::from_parts(parts.each_ref().map(|part| part.nearest(53, i32::MIN)))
}

impl Neg for Long {
    type Output = Self;
    fn neg(self) -> Self {
        self.map(|word| -word, |parts| parts.map(Dyadic::neg))
    }
}

impl PartialEq for Long {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.head == other.head
            && (self.parts.is_none() && other.parts.is_none() || self.minus_nearby(other).is_zero())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sums_and_differences_are_exact_at_any_distance() {
        let term = |e: i32| Approx::new(c64::new(1.0, -3.0), e);
        let whole = Long::sum([-9000, -400, -200, 0, 4000].map(term));
        assert_eq!(whole.minus(&whole.clone().truncated(5000.0)), term(-9000));
        let rest = whole.plus(-term(4000));
        assert_eq!(rest.words(), [0, -200, -400].map(|e| term(e).get()));
        assert_eq!(rest.scaled(-7000).scaled(7000), rest);
    }

    #[test]
    fn a_quotient_has_the_bits_that_were_asked_for() {
        let (one, divisor) = (
            Long::from(1.0),
            Long::from(c64::new(3.0, 7.0)).scaled(-5000),
        );
        let error = one.over(&divisor, 3000.0).times(&divisor).minus(&one).abs();
        assert!(error > 0.0 && error <= Mag::pow2(-3000));
    }

    #[test]
    fn the_head_is_rounded_once_where_its_low_word_underflows() {
        let just_above_a_tie = Long::sum([1.0, pow2(-53), pow2(-120)]);
        assert_eq!(
            just_above_a_tie.scaled(-1020).hi().re,
            pow2(-1020).next_up()
        );
        let just_below_a_tie = Long::sum([1.5, -pow2(-70)]);
        assert_eq!(just_below_a_tie.scaled(-1074).hi().re, 5e-324);
    }
}
