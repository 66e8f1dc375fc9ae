//! Solves with H − z at an eigenvalue, where one equation must be left out.
//!
//! Hyman's recurrence leaves out the first, and is unstable if the product of the right and left
//! vectors is tiny there. So it runs only up to a row where that is large, the twist. The rows above
//! are eliminated without pivoting, which is as blind to scaling as the recurrence is (Fernando).

use super::rows::Rows;
use nj_dense::c64;
use nj_dense::float::{divide, exponent, largest_part};

/// The twist is the first row whose product is within 2 to this power of the largest. A later one
/// would meet the tiny pivots of a vector that oscillates.
const TWIST_BITS: i32 = 8;

/// The twist of the vector x, given the left vector y.
pub fn twist(x: impl Iterator<Item = c64>, y: impl Iterator<Item = c64>) -> usize {
    let size = |z: c64| exponent(largest_part(z));
    let products: Vec<i32> = x.zip(y).map(|(x, y)| size(x) + size(y)).collect();
    let least = products.iter().max().map_or(0, |most| most - TWIST_BITS);
    products.iter().position(|&size| size >= least).unwrap_or(0)
}

pub struct Twisted<'a> {
    rows: &'a Rows,
    twist: usize,
    /// The rows of H − z from the diagonal on: those of U down to the twist, and unchanged below.
    upper: Vec<c64>,
    multipliers: Vec<c64>,
}

impl<'a> Twisted<'a> {
    pub fn new(rows: &'a Rows, z: c64, twist: usize) -> Self {
        let (mut upper, mut multipliers) = (rows.upper.clone(), vec![c64::ZERO; twist + 1]);
        (0..rows.order()).for_each(|k| upper[rows.span(k).start] -= z);
        for k in 1..=twist {
            let (above, own) = upper.split_at_mut(rows.span(k).start);
            let above = &above[rows.span(k - 1)];
            multipliers[k] = divide(rows.subdiagonal[k], above[0]);
            (own.iter_mut().zip(&above[1..])).for_each(|(to, from)| *to -= multipliers[k] * from);
        }
        Self {
            rows,
            twist,
            upper,
            multipliers,
        }
    }

    /// The x that ends in `last` and makes (H − z)x + f zero but in the twist, and what is left there.
    pub fn solve(&self, mut f: Vec<c64>, last: c64) -> (Vec<c64>, c64) {
        let (n, rows) = (f.len(), self.rows);
        (1..=self.twist).for_each(|k| f[k] = f[k] - self.multipliers[k] * f[k - 1]);
        let row = |k: usize, x: &[c64]| {
            let terms = self.upper[rows.span(k)].iter().zip(&x[k..]);
            terms.rfold(f[k], |sum, (entry, x)| sum + entry * x)
        };
        let mut x = vec![c64::ZERO; n];
        x[n - 1] = last;
        (self.twist + 1..n)
            .rev()
            .for_each(|k| x[k - 1] = row(k, &x) * rows.reciprocals[k]);
        let left = row(self.twist, &x);
        (0..self.twist)
            .rev()
            .for_each(|k| x[k] = -divide(row(k, &x), self.upper[rows.span(k).start]));
        (x, left)
    }
}
