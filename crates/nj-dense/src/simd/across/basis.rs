//! The basis that the lanes improve and prove, on room that the caller lends.

use super::number::Number;

/// Approximate eigenvalues Λ, eigenvectors V and an inverse W of V, for a matrix in each lane.
pub struct Basis<'a, N> {
    /// The order, n.
    pub order: usize,
    /// The leading and the low words of the n values.
    pub values: [&'a mut [N]; 2],
    /// The same for V, column by column.
    pub vectors: [&'a mut [N]; 2],
    /// W, row by row.
    pub inverse: &'a mut [N],
    /// Whether the low words count. Otherwise they may hold anything.
    pub has_low_words: bool,
}

impl<'a, N: Number> Basis<'a, N> {
    /// The numbers that one of this order takes.
    pub const fn room(n: usize) -> usize {
        2 * n + 3 * n * n
    }

    /// One on the first numbers of `room`.
    #[inline(always)]
    pub fn on(room: &mut &'a mut [N], n: usize) -> Self {
        Self {
            order: n,
            values: [take(room, n), take(room, n)],
            vectors: [take(room, n * n), take(room, n * n)],
            inverse: take(room, n * n),
            has_low_words: false,
        }
    }

    /// The low word of value k.
    #[inline(always)]
    pub fn low_value(&self, k: usize) -> N {
        match self.has_low_words {
            true => self.values[1][k],
            false => self.values[0][k].zero(),
        }
    }

    /// Value k less value j: the difference of the leading words, plus that of the low words.
    #[inline(always)]
    pub fn gap(&self, k: usize, j: usize) -> N {
        let [high, low] = &self.values;
        match self.has_low_words {
            true => (high[k] - high[j]) + (low[k] - low[j]),
            false => high[k] - high[j],
        }
    }
}

/// Splits the first so many numbers off `room`.
#[inline(always)]
pub fn take<'a, N>(room: &mut &'a mut [N], count: usize) -> &'a mut [N] {
    let (first, rest) = std::mem::take(room).split_at_mut(count);
    *room = rest;
    first
}
