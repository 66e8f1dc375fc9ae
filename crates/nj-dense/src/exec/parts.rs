//! What a kernel writes to, cut into parts that different threads can hold.

use crate::{MatMut, Real};

/// A sequence of units, such as columns, that can be cut between any two.
pub trait Divisible: Send + Sized {
    /// The number of units.
    fn units(&self) -> usize;
    /// The first so many units, and the rest.
    fn split(self, units: usize) -> (Self, Self);
}

/// A slice in runs of one length. The last may be shorter.
pub struct Runs<'a, T> {
    data: &'a mut [T],
    len: usize,
}

impl<'a, T> Runs<'a, T> {
    /// Runs of `len` items, which must not be zero.
    #[inline(always)]
    pub fn new(data: &'a mut [T], len: usize) -> Self {
        Self { data, len }
    }

    /// A run of the full length.
    #[inline(always)]
    pub fn run(&mut self, k: usize) -> &mut [T] {
        &mut self.data[k * self.len..][..self.len]
    }

    /// Each run, with its number if they are counted from `first`.
    #[inline(always)]
    pub fn numbered(self, first: usize) -> impl Iterator<Item = (usize, &'a mut [T])> {
        let runs = self.data.chunks_mut(self.len).enumerate();
        runs.map(move |(k, run)| (first + k, run))
    }

    /// All the items.
    #[inline(always)]
    pub fn items(&mut self) -> &mut [T] {
        self.data
    }
}

impl<T: Send> Divisible for Runs<'_, T> {
    fn units(&self) -> usize {
        self.data.len().div_ceil(self.len)
    }

    fn split(self, units: usize) -> (Self, Self) {
        let Self { data, len } = self;
        let (first, rest) = data.split_at_mut((units * len).min(data.len()));
        (Self::new(first, len), Self::new(rest, len))
    }
}

impl<T: Send> Divisible for &mut [T] {
    fn units(&self) -> usize {
        self.len()
    }

    fn split(self, units: usize) -> (Self, Self) {
        self.split_at_mut(units)
    }
}

impl<T: Sync> Divisible for &[T] {
    fn units(&self) -> usize {
        self.len()
    }

    fn split(self, units: usize) -> (Self, Self) {
        self.split_at(units)
    }
}

impl<T: Real> Divisible for MatMut<'_, T> {
    fn units(&self) -> usize {
        self.cols
    }

    fn split(self, units: usize) -> (Self, Self) {
        self.split_at_column(units)
    }
}

/// Two of the same length, side by side.
impl<A: Divisible, B: Divisible> Divisible for (A, B) {
    fn units(&self) -> usize {
        self.0.units()
    }

    fn split(self, units: usize) -> (Self, Self) {
        let (a, b) = (self.0.split(units), self.1.split(units));
        ((a.0, b.0), (a.1, b.1))
    }
}

/// Nearly equal parts, each with the index of its first unit.
pub(super) fn even_parts<D: Divisible>(whole: D, parts: usize) -> impl Iterator<Item = (D, usize)> {
    let (units, mut rest) = (whole.units(), Some(whole));
    (0..parts).map_while(move |part| {
        let (start, end) = (units * part / parts, units * (part + 1) / parts);
        if part + 1 == parts {
            return Some((rest.take()?, start));
        }
        let (first, later) = rest.take()?.split(end - start);
        rest = Some(later);
        Some((first, start))
    })
}
