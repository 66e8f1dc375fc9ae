//! Entries of any exponent: what the words of a [`Wide`] cannot hold goes to its tail.

use super::Wide;
use super::digits::{BITS, Digits, Plane, Powers};
use crate::float::{exponent, pow2, scale};
use crate::{Approx, Dyadic, Exec, Long, Mag, Mat, c64, with_simd};
use std::borrow::Cow;

/// Scaling is exact where its result is in this range, which leaves room for sums.
const WORD_RANGE: std::ops::Range<f64> = f64::MIN_POSITIVE..pow2(900);
/// A term this many bits below a sum does not change its leading word.
const NEGLIGIBLE_BITS: i32 = 80;
/// Leading words are summed from digits times 2 to this power, so that none that counts underflows.
const LEAD_LIFT: i32 = 100;

impl Wide {
    /// The matrix of `entry(row, column)`. A real one drops the imaginary parts.
    pub fn from_fn(
        rows: usize,
        cols: usize,
        complex: bool,
        entry: impl Fn(usize, usize) -> Approx,
    ) -> Self {
        Self::from_terms(rows, cols, complex, |i, j, add| {
            let z = entry(i, j);
            let mantissa = z.in_unit(z.unit());
            add(0, mantissa.re, z.unit());
            add(1, mantissa.im, z.unit());
        })
    }

    /// As [`from_fn`](Self::from_fn), for entries of any length.
    pub fn from_longs(
        rows: usize,
        cols: usize,
        complex: bool,
        entry: impl Fn(usize, usize) -> Long,
    ) -> Self {
        Self::from_terms(rows, cols, complex, |i, j, add| match entry(i, j) {
            z if z.is_zero() => {}
            z if !z.is_finite() => add(0, f64::NAN, 0),
            z => {
                for (plane, part) in z.parts().iter().enumerate() {
                    part.terms().for_each(|(x, e)| add(plane, x, e));
                }
            }
        })
    }

    /// `terms` adds numbers x·2ᵉ to the real (0) or imaginary (1) part of an entry.
    fn from_terms(
        rows: usize,
        cols: usize,
        complex: bool,
        terms: impl Fn(usize, usize, &mut dyn FnMut(usize, f64, i32)),
    ) -> Self {
        let zero = Mat::zeros(rows, cols, complex);
        let mut digits = Digits::like(&zero);
        for (i, j) in (0..cols).flat_map(|j| (0..rows).map(move |i| (i, j))) {
            terms(i, j, &mut |plane, x, e| {
                if plane == 0 || complex {
                    digits.add(j * zero.stride() + plane * zero.height() + i, x, e);
                }
            });
        }
        Self::from(zero).with_digits(digits)
    }

    /// The sum of some planes in the shape of `zero`, with entry (i, j) times 2 to a `power`.
    pub(super) fn from_planes(
        zero: Mat,
        tail: Vec<Plane>,
        power: impl Fn(usize, usize) -> i32,
    ) -> Self {
        let mut sum = Self {
            words: vec![zero],
            tail,
        };
        sum.scale(power);
        sum
    }

    /// One entry in one word, within 2⁻⁵⁰ of itself if the words are in order.
    #[inline]
    pub fn entry(&self, i: usize, j: usize) -> Approx {
        let mut sum = Approx::from(self.hi().get(i, j));
        for (plane, e) in &self.tail {
            let z = plane.get(i, j);
            if z != c64::ZERO && e + exponent(z.l1_norm()) > sum.exponent() - NEGLIGIBLE_BITS {
                sum += Approx::new(z, *e);
            }
        }
        sum
    }

    /// One entry, exactly.
    pub fn exact(&self, i: usize, j: usize) -> Long {
        if self.is_plain() && self.words.len() <= 2 {
            return Long::sum(self.words.iter().map(|word| word.get(i, j)));
        }
        let terms = Vec::from_iter(self.parts().map(|(part, e)| (part.get(i, j), e)));
        if let Some(&(z, _)) = terms.iter().find(|term| !term.0.is_finite()) {
            return z.into();
        }
        let part = |of: fn(c64) -> f64| Dyadic::sum(terms.iter().map(|&(z, e)| (of(z), e)));
        [part(|z| z.re), part(|z| z.im)].into()
    }

    /// Multiplies entry (i, j) by 2 to a power, exactly.
    #[inline]
    pub fn scale(&mut self, power: impl Fn(usize, usize) -> i32) {
        let mut digits = Digits::like(self.hi());
        if !self.is_plain() {
            self.take_apart(&Powers::new(self.hi(), &power), &mut digits);
        }
        for word in &mut self.words {
            let (rows, height, planes) =
                (word.rows(), word.height(), word.stride() / word.height());
            for (p, plane) in word.storage_mut().chunks_exact_mut(height).enumerate() {
                let j = p / planes;
                let factor = |i: usize| pow2(power(i, j).clamp(-1000, 1000));
                let stays = |(i, &x): (usize, &f64)| {
                    (power(i, j).abs() <= 1000)
                        & (WORD_RANGE.contains(&(x * factor(i)).abs()) | (x == 0.0))
                };
                if plane[..rows]
                    .iter()
                    .enumerate()
                    .fold(true, |all, entry| all & stays(entry))
                {
                    plane[..rows]
                        .iter_mut()
                        .enumerate()
                        .for_each(|(i, x)| *x *= factor(i));
                    continue;
                }
                for (i, x) in plane[..rows].iter_mut().enumerate() {
                    let scaled = scale(*x, power(i, j).clamp(-3000, 3000));
                    if WORD_RANGE.contains(&scaled.abs()) | (*x == 0.0) {
                        *x = scaled;
                    } else {
                        spill(&mut digits, p * height + i, std::mem::take(x), power(i, j));
                    }
                }
            }
        }
        *self = Self {
            words: std::mem::take(&mut self.words),
            tail: Vec::new(),
        }
        .with_digits(digits);
    }

    /// Moves the whole of each entry that has a tail to the `digits`, times its power.
    fn take_apart(&mut self, powers: &Powers, digits: &mut Digits) {
        let mut marks = vec![0; self.hi().storage().len()];
        for (plane, e) in std::mem::take(&mut self.tail) {
            let places = marks.iter_mut().zip(plane.storage());
            with_simd!(|_simd| places.for_each(|(mark, x)| *mark |= x.to_bits() << 1));
            digits.add_all(&plane, e, powers);
        }
        let mut moved = self.hi().zeros_like();
        for word in &mut self.words {
            let numbers = word.storage_mut().iter_mut().zip(moved.storage_mut());
            for ((x, to), &mark) in numbers.zip(&marks) {
                (*x, *to) = if mark == 0 { (*x, 0.0) } else { (0.0, *x) };
            }
            digits.add_all(&moved, 0, powers);
        }
    }

    /// Entry (i, j) over 2 to the powers `rows[i]` and `columns[j]`. An empty list stands for zeros.
    pub fn in_units(&self, rows: &[i32], columns: &[i32]) -> Cow<'_, Self> {
        if rows.iter().chain(columns).all(|&e| e == 0) {
            return Cow::Borrowed(self);
        }
        let mut scaled = self.clone();
        scaled.scale(|i, j| -rows.get(i).unwrap_or(&0) - columns.get(j).unwrap_or(&0));
        Cow::Owned(scaled)
    }

    /// Takes the digits as its tail, and from them each leading word that is missing and in range.
    fn with_digits(mut self, digits: Digits) -> Self {
        let planes = digits.into_planes();
        if planes.is_empty() {
            return self;
        }
        let mut leads = leads(&planes);
        let mut digits = Digits::from_planes(planes);
        for (word, lead) in self.words[0]
            .storage_mut()
            .iter_mut()
            .zip(leads.storage_mut())
        {
            let is_taken = *word == 0.0 && WORD_RANGE.contains(&lead.abs());
            if is_taken || lead.is_nan() {
                *word = *lead;
            }
            *lead = if is_taken { -*lead } else { 0.0 };
        }
        digits.add_all(&leads, 0, &Powers::new(&leads, |_, _| 0));
        self.tail = digits.into_planes();
        let is_in_range =
            |(plane, e): &Plane| WORD_RANGE.contains(&Mag::pow2(*e).get()) && plane.is_finite();
        if self.tail.iter().all(is_in_range) {
            self.tail_to_words();
        }
        self.trim();
        self
    }

    /// Two planes of digits make a word.
    fn tail_to_words(&mut self) {
        for run in std::mem::take(&mut self.tail).chunk_by(|high, low| high.1 == low.1 + BITS) {
            for pair in run.chunks(2) {
                let mut word = self.hi().zeros_like();
                pair.iter()
                    .for_each(|(plane, e)| word.add_scaled(pow2(*e), plane));
                self.words.push(word);
            }
        }
        self.put_in_order();
    }

    /// The exact product with a double.
    #[must_use]
    pub fn multiple(&self, factor: f64, exec: &Exec) -> Self {
        // Lifted, no entry is so small that the error of its product underflows.
        let (lift, e) = (2 * f64::MANTISSA_DIGITS as i32, exponent(factor));
        let (factor, mut high) = (scale(factor, -e), self.clone());
        high.scale(|_, _| lift);
        let mut low = high.clone();
        high.edit(|part| part.storage_mut().iter_mut().for_each(|x| *x *= factor));
        low.edit(|part| {
            part.storage_mut()
                .iter_mut()
                .for_each(|x| *x = factor.mul_add(*x, -factor * *x))
        });
        high.add_exactly(low, exec);
        high.scale(|_, _| e - lift);
        high.trim();
        high
    }

    /// Its digits, with entry (i, j) times 2 to a `power`.
    pub(super) fn digits(&self, power: impl Fn(usize, usize) -> i32) -> Vec<Plane> {
        let (mut digits, powers) = (Digits::like(self.hi()), Powers::new(self.hi(), power));
        self.parts()
            .for_each(|(part, e)| digits.add_all(part, e, &powers));
        digits.into_planes()
    }

    /// A linear map that adds and halves entries, applied to the digits, where it is exact.
    #[must_use]
    pub fn map_exactly(&self, map: impl Fn(Mat) -> Mat) -> Self {
        let planes = self
            .digits(|_, _| 0)
            .into_iter()
            .map(|(plane, e)| (map(plane), e));
        Self::from_planes(map(self.hi().zeros_like()), planes.collect(), |_, _| 0)
    }

    /// Clears the digits that are so many `bits` below their column, and adds their norms to `lost`.
    pub(super) fn round_tail(&mut self, bits: f64, lost: &mut [Mag]) {
        let share = Mag::exp2(-bits - 2.0);
        let allowed = Vec::from_iter(self.column_norms().into_iter().map(|norm| share * norm));
        for (plane, e) in &mut self.tail {
            for (j, norm) in plane.column_norms().into_iter().enumerate() {
                if Mag::new(norm, *e) <= allowed[j] {
                    lost[j] += Mag::new(norm, *e);
                    plane.column_mut(j).fill(0.0);
                }
            }
        }
        self.trim();
    }
}

/// About the sum of some planes of digits: infinite beyond the words' range, and NaN if it is spoilt.
fn leads(planes: &[Plane]) -> Mat {
    let mut sums = planes[0].0.zeros_like();
    let least = exponent(WORD_RANGE.start) - LEAD_LIFT;
    with_simd!(|_simd| {
        for (plane, e) in planes.iter().rev().filter(|plane| plane.1 >= least) {
            let (is_beyond, factor) = (*e > exponent(WORD_RANGE.end), pow2(e + LEAD_LIFT));
            for (sum, x) in sums.storage_mut().iter_mut().zip(plane.storage()) {
                *sum += if is_beyond && *x != 0.0 {
                    f64::INFINITY
                } else {
                    x * factor
                };
            }
        }
        sums.storage_mut()
            .iter_mut()
            .for_each(|sum| *sum *= pow2(-LEAD_LIFT));
    });
    sums
}

#[cold]
#[inline(never)]
fn spill(digits: &mut Digits, at: usize, x: f64, e: i32) {
    digits.add(at, x, e);
}
