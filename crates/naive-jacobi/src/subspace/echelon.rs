//! Gauss–Jordan elimination on columns, in any number of bits. It is recursive, so that nearly all of
//! it is matrix products.
//!
//! It takes any condition number out of a basis in one go. What it eliminates is exactly zero, so
//! rows of very different weights cost no bits.

use nj_certify::subspace::side_by_side;
use nj_dense::{Exec, Halt, Long, Mag, Wide, c64, wide};

/// Products have this many bits more than the entries are right to.
const GUARD_BITS: f64 = 8.0;

pub struct Elimination<'a> {
    /// Pivots are taken from so many first rows. The others only follow.
    pub rows: usize,
    /// log₂ of the weight of each row in the choice of a pivot; empty if all weigh the same.
    pub powers: &'a [i32],
    /// A column of which no more than this is left depends on those before it, and is left out.
    pub noise: Mag,
    pub bits: f64,
    pub exec: &'a Exec,
}

pub struct Echelon {
    /// Its first j columns span what the first j independent ones of the matrix do.
    pub nested: Wide,
    /// The same span, with the identity in the rows of the pivots.
    pub reduced: Wide,
    /// The row of each column's pivot.
    pub pivots: Vec<usize>,
}

impl Elimination<'_> {
    /// `None` if all columns are noise.
    pub fn of(&self, x: Wide) -> Result<Option<Echelon>, Halt> {
        self.exec.check()?;
        let (rows, count) = (x.hi().rows(), x.hi().cols());
        if count == 1 {
            return Ok(self.of_column(x));
        }
        let [left, right] = [0..count / 2, count / 2..count].map(|half| x.block(0..rows, half));
        drop(x);
        let Some(left) = self.of(left)? else {
            return self.of(right);
        };
        let Some(right) = self.of(self.cleared(right, &left))? else {
            return Ok(Some(left));
        };
        let reduced = self.cleared(left.reduced, &right);
        Ok(Some(Echelon {
            nested: side_by_side(rows, [&left.nested, &right.nested].into_iter()),
            reduced: side_by_side(rows, [&reduced, &right.reduced].into_iter()),
            pivots: [left.pivots, right.pivots].concat(),
        }))
    }

    fn of_column(&self, mut x: Wide) -> Option<Echelon> {
        let weight = |i: usize| self.powers.get(i).copied().unwrap_or(0);
        let sizes = (0..self.rows).map(|i| (i, x.entry(i, 0).size()));
        let (pivot, size) = sizes
            .filter(|entry| entry.1 > self.noise)
            .max_by(|a, b| a.1.scaled(weight(a.0)).total_cmp(b.1.scaled(weight(b.0))))?;
        x.scale(|_, _| -size.exponent());
        let reciprocal = Long::from(1.0).over(&x.exact(pivot, 0), self.bits + GUARD_BITS);
        let factor = Wide::from_longs(1, 1, x.hi().is_complex(), |_, _| reciprocal.clone());
        let column = self.product(&x, &factor);
        Some(Echelon {
            nested: column.clone(),
            reduced: column,
            pivots: vec![pivot],
        })
    }

    /// X without its part in the span of an echelon form, and so with zeros in the rows of its pivots.
    fn cleared(&self, mut x: Wide, by: &Echelon) -> Wide {
        let factors = x.map(|part| part.select_rows(&by.pivots));
        if factors.norm().is_zero() {
            return x;
        }
        x.add_exactly(-self.product(&by.reduced, &factors), self.exec);
        x.edit(|part| {
            for c in 0..part.cols() {
                by.pivots.iter().for_each(|&i| part.set(i, c, c64::ZERO));
            }
        });
        x.truncate(self.bits + 2.0 * GUARD_BITS);
        x
    }

    pub fn product(&self, a: &Wide, b: &Wide) -> Wide {
        let mut product = wide::product(a, b, self.bits + GUARD_BITS, self.exec).value;
        product.truncate(self.bits + 2.0 * GUARD_BITS);
        product
    }
}
