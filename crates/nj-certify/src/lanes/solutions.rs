//! The results of the lanes that are proven: normalised, sorted and rounded.

use super::proof::{Certificate, MOST_ORDER};
use crate::vectors::Vectors;
use crate::{Bound, Bounds, Enclosure, SLACK};
use nj_dense::c64;
use nj_dense::float::{UNIT, largest_part, pow2};
use nj_dense::simd::across::{Number, Reals, squared_length};
use std::ops::Range;

/// Normalising errs by so many roundoffs, and by half of one more for each entry.
const NORMALISING: f64 = 13.0;
/// Rounding to single precision takes at most this share of a vector's length.
const SINGLE_ROUNDING: f64 = pow2(-24);
/// Values of these sizes keep all their bits in single precision.
const SINGLE_RANGE: Range<f64> = pow2(-100)..pow2(127);
/// The bits of a double below those of a single, and what they are halfway between two singles.
const BELOW_SINGLE: [u64; 2] = [(1 << 29) - 1, 1 << 28];

/// The results for a list of matrices of one order. Those that are not proven have none.
pub struct Solutions {
    order: usize,
    is_single: bool,
    /// For each matrix the values, and then any vectors, column by column.
    numbers: Vec<c64>,
    numbers_each: usize,
    /// For each matrix the bounds of the values, those of the vectors, and the condition numbers.
    bounds: Vec<f64>,
    measures: Vec<Option<Measures>>,
}

/// What a report says of a proof, in the scale of the caller's matrix.
#[derive(Clone, Copy)]
pub struct Measures {
    /// A bound on the sum of each row of V⁻¹AV − Λ.
    pub coupling: f64,
    /// The least distance between two values.
    pub least_gap: f64,
    /// The widest bound over the modulus of its value, before rounding.
    pub widest_bound: f64,
    /// Whether the basis needed two words.
    pub has_low_words: bool,
    /// Whether the matrix is real.
    pub is_real: bool,
}

/// The result for one matrix. Its values are simple, and sorted by real part, then imaginary part.
#[derive(Clone, Copy)]
pub struct Solution<'a> {
    numbers: &'a [c64],
    bounds: &'a [f64],
    /// How it was proven.
    pub measures: Measures,
}

/// A column of a certificate, or its conjugate.
#[derive(Clone, Copy, Default)]
struct Source {
    /// Both parts of the value, and the real part of its low word.
    key: [f64; 3],
    column: u8,
    is_conjugate: bool,
}

impl Solutions {
    /// Room for so many results, which may be rounded to single precision.
    pub fn new(order: usize, count: usize, has_vectors: bool, is_single: bool) -> Self {
        let numbers_each = order * (1 + order * usize::from(has_vectors));
        Self {
            order,
            is_single,
            numbers: vec![c64::ZERO; count * numbers_each],
            numbers_each,
            bounds: vec![f64::INFINITY; count * 3 * order],
            measures: vec![None; count],
        }
    }

    /// The result for one matrix, if it has one.
    #[inline]
    pub fn get(&self, index: usize) -> Option<Solution<'_>> {
        Some(Solution {
            measures: (*self.measures.get(index)?)?,
            numbers: &self.numbers[index * self.numbers_each..][..self.numbers_each],
            bounds: &self.bounds[index * 3 * self.order..][..3 * self.order],
        })
    }

    /// Takes lane k, if it is proven and its bit is set in `lanes`, as the result for `indices[k]`.
    #[inline(always)]
    pub fn take_in<N: Number>(
        &mut self,
        mut found: Certificate<'_, N>,
        lanes: u32,
        indices: &[usize],
    ) {
        let (n, power, lanes) = (self.order, found.power, lanes & found.proven());
        let mut widest = power.constant(0.0);
        for k in 0..n {
            let radius = found.radii[k].re();
            widest = widest.max(radius * radius / found.values[0][k].square());
            found.settle_value(k);
            if self.numbers_each > n {
                normalise(&mut found.vectors[k * n..][..n]);
            }
        }
        let [coupling, least_gap] = [found.coupling * power, found.least_gap * power];
        let (widest, are_real) = (widest.sqrt(), found.are_real.bits());
        for (lane, &index) in indices.iter().enumerate() {
            let is_real = are_real >> lane & 1 == 1;
            if lanes >> lane & 1 == 1 && self.copy(&found, lane, index, is_real) {
                self.measures[index] = Some(Measures {
                    coupling: coupling.at(lane),
                    least_gap: least_gap.at(lane),
                    widest_bound: widest.at(lane),
                    has_low_words: found.has_low_words,
                    is_real,
                });
            }
        }
    }

    /// Copies one lane in the order of its values. False if it cannot be rounded here.
    #[inline(always)]
    fn copy<N: Number>(
        &mut self,
        found: &Certificate<'_, N>,
        lane: usize,
        index: usize,
        is_real: bool,
    ) -> bool {
        let (n, mut sources) = (self.order, [Source::default(); 2 * MOST_ORDER]);
        if list_sources(found, lane, is_real, &mut sources) != n {
            return false;
        }
        let numbers = &mut self.numbers[index * self.numbers_each..][..self.numbers_each];
        let (values, vectors) = numbers.split_at_mut(n);
        let bounds = &mut self.bounds[index * 3 * n..][..3 * n];
        let rounding = (NORMALISING + n as f64 / 2.0) * UNIT;
        for (own, source) in sources[..n].iter().enumerate() {
            // Counting spares the branches of a sort, which would all be mispredicted.
            let mut place = 0;
            for (other, rival) in sources[..n].iter().enumerate() {
                place += usize::from(precedes(rival.key, source.key, other < own));
            }
            let (k, [re, im, _]) = (usize::from(source.column), source.key);
            if self.is_single && is_false_tie(c64::new(re, im), found.values[1][k].get(lane)) {
                return false;
            }
            values[place] = c64::new(re, im);
            bounds[place] = found.radii[k].get(lane).re;
            bounds[2 * n + place] = found.conditions[k].get(lane).re;
            let Some(vector) = vectors.get_mut(place * n..(place + 1) * n) else {
                continue;
            };
            bounds[n + place] = SLACK * (2.0 * found.errors[k].get(lane).re + rounding);
            let sign = if source.is_conjugate { -1.0 } else { 1.0 };
            let factor = if is_real && im == 0.0 { 0.0 } else { sign };
            for (to, from) in vector.iter_mut().zip(&found.vectors[k * n..][..n]) {
                let z = from.get(lane);
                // Adding zero clears the sign of a negative zero.
                *to = c64::new(z.re, factor * z.im) + c64::ZERO;
            }
        }
        !self.is_single || round_to_single(values, vectors, bounds)
    }
}

impl<N: Number> Certificate<'_, N> {
    /// Rounds value k, drops each part of its two words that is within its radius, and undoes the scaling.
    #[inline(always)]
    fn settle_value(&mut self, k: usize) {
        let (high, low, radius) = (self.values[0][k], self.values[1][k], self.radii[k].re());
        let (value, power) = (without_noise(high, radius), self.power);
        self.values[1][k] = without_noise(low, radius);
        let bound = radius.constant(SLACK) * (radius + ((high - value) + low).square().sqrt());
        (self.values[0][k], self.radii[k]) = (value.scaled(power), N::real(bound * power));
    }
}

#[inline(always)]
fn without_noise<N: Number>(z: N, noise: Reals<N>) -> N {
    let zero = noise.constant(0.0);
    N::new(
        z.re().abs().at_most(noise).select(zero, z.re()),
        z.im().abs().at_most(noise).select(zero, z.im()),
    )
}

/// Unit length, with the first largest entry real and positive.
#[inline(always)]
fn normalise<N: Number>(vector: &mut [N]) {
    let any = vector[0].re();
    let (mut pivot, mut largest, mut place) = (vector[0], vector[0].square(), any.constant(0.0));
    for (i, &z) in vector.iter().enumerate().skip(1) {
        let is_larger = largest.below(z.square());
        (pivot, largest) = (is_larger.select(z, pivot), largest.max(z.square()));
        place = is_larger.select(any.constant(i as f64), place);
    }
    let factor = pivot
        .conj()
        .scaled((largest * squared_length(vector)).sqrt().recip());
    let mut most = any.constant(0.0);
    for z in vector.iter_mut() {
        *z = z.times(factor);
        most = most.max(z.square());
    }
    if N::IS_COMPLEX {
        // Rounding must not let an entry of the same modulus overtake the real one.
        let pivot = N::real(most.sqrt());
        for (i, z) in vector.iter_mut().enumerate() {
            let is_pivot = (place - any.constant(i as f64))
                .abs()
                .at_most(any.constant(0.0));
            *z = is_pivot.select(pivot, *z);
        }
    }
}

/// Lists the columns of a lane and gives their number. In a real matrix, each value below the real
/// axis is replaced by the conjugate of one above it.
#[inline(always)]
fn list_sources<N: Number>(
    found: &Certificate<'_, N>,
    lane: usize,
    is_real: bool,
    sources: &mut [Source],
) -> usize {
    let mut count = 0;
    for (k, (high, low)) in found.values[0].iter().zip(&*found.values[1]).enumerate() {
        let (value, low) = (high.get(lane), low.get(lane).re);
        let source = |im: f64, is_conjugate| Source {
            key: [value.re, im, low],
            column: k as u8,
            is_conjugate,
        };
        sources[count] = source(value.im, false);
        count += usize::from(!is_real | (value.im >= 0.0));
        if N::IS_COMPLEX {
            sources[count] = source(-value.im, true);
            count += usize::from(is_real & (value.im > 0.0));
        }
    }
    count
}

/// Whether one key comes before another. Of equal ones, that which `is_earlier` does.
#[inline(always)]
fn precedes(a: [f64; 3], b: [f64; 3], is_earlier: bool) -> bool {
    let by_low = (a[2] < b[2]) | ((a[2] == b[2]) & is_earlier);
    (a[0] < b[0]) | ((a[0] == b[0]) & ((a[1] < b[1]) | ((a[1] == b[1]) & by_low)))
}

/// Whether a part of a value lies halfway between two singles, though its `low` word says otherwise.
fn is_false_tie(value: c64, low: c64) -> bool {
    let is_halfway = |x: f64| x.to_bits() & BELOW_SINGLE[0] == BELOW_SINGLE[1];
    (is_halfway(value.re) && low.re != 0.0) || (is_halfway(value.im) && low.im != 0.0)
}

/// Rounds one result. False if a value is out of range.
fn round_to_single(values: &mut [c64], vectors: &mut [c64], bounds: &mut [f64]) -> bool {
    let single = |z: c64| c64::new(f64::from(z.re as f32), f64::from(z.im as f32)) + c64::ZERO;
    let (of_values, of_vectors) = bounds.split_at_mut(values.len());
    for ((value, bound), of_vector) in values.iter_mut().zip(of_values).zip(of_vectors) {
        if !SINGLE_RANGE.contains(&largest_part(*value)) {
            return false;
        }
        *bound = SLACK * (*bound + (single(*value) - *value).norm_sqr().sqrt());
        *of_vector = SLACK * (*of_vector + SINGLE_ROUNDING);
        *value = single(*value);
    }
    vectors.iter_mut().for_each(|z| *z = single(*z));
    true
}

impl<'a> Solution<'a> {
    /// The eigenvalues.
    #[inline]
    pub fn values(self) -> &'a [c64] {
        &self.numbers[..self.order()]
    }

    /// The entries of the vectors, column by column, if they were wanted.
    #[inline]
    pub fn entries(self) -> &'a [c64] {
        &self.numbers[self.order()..]
    }

    /// The bounds of the values, then those of the vectors, then the condition numbers.
    #[inline]
    pub fn rows(self) -> &'a [f64] {
        self.bounds
    }

    /// The condition numbers.
    pub fn conditions(self) -> &'a [f64] {
        &self.bounds[2 * self.order()..]
    }

    /// The bounds of these values.
    pub fn error_bounds(self, columns: impl Iterator<Item = usize>) -> Bounds {
        let bounds = &self.bounds[..self.order()];
        columns.map(|k| Bound::new(bounds[k].into())).collect()
    }

    /// Value k with its bound.
    pub fn enclosure(self, k: usize) -> Enclosure {
        Enclosure::new(self.values()[k].into(), self.bounds[k].into())
    }

    /// The vectors with their bounds.
    pub fn vectors(self) -> Vectors {
        let n = self.order();
        match self.entries() {
            [] => Vectors::new(n, n, 0),
            entries => Vectors::proven(n, entries.to_vec(), self.bounds[n..2 * n].to_vec()),
        }
    }

    #[inline]
    fn order(self) -> usize {
        self.bounds.len() / 3
    }
}

/// Vectors of this `length` of which nothing is claimed, from their entries column by column.
pub fn without_bounds(length: usize, entries: Vec<c64>) -> Vectors {
    let bounds = vec![f64::INFINITY; entries.len() / length];
    Vectors::proven(length, entries, bounds)
}
