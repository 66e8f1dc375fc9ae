//! Annihilates all small pivots at once, by matrix products.
//!
//! For B = D + N + E with D diagonal and N block diagonal, this finds X and a block-diagonal M with
//! B(I + X) = (I + X)(D + N + M), by iterating X ← (E + EX − XM + NX − XN) ⊘ gaps. The first iterate
//! holds the x and y of every Jacobi step to first order. Large pivots stay in the blocks of M.
//!
//! This module is internal, and may change in any release.

use nj_dense::wide::ONE_WORD;
use nj_dense::{Exec, Gaps, Long, Mag, Points, Wide, c64};

/// The iteration is left at this count; it converges linearly, at the rate of the largest pivots.
const ITERATION_LIMIT: usize = 30;
/// The series in N ends with the index of a nilpotent N, and converges linearly for any other.
const TERM_LIMIT: usize = 300;

/// An almost block-diagonal matrix, of which some columns are known. The others count as such.
pub struct Pivots<'a> {
    /// The diagonal D.
    pub diagonal: &'a Points,
    /// The blocks of N: their rows, which share a label and a value of D, and their entries.
    pub couplings: &'a [(Vec<usize>, Wide)],
    /// The known columns, ascending. They hold a block of N whole or not at all.
    pub columns: &'a [usize],
    /// Those columns of E.
    pub off: &'a Wide,
    /// The places in `columns` of each block of M. Pivots inside one are left alone.
    pub blocks: &'a [Vec<usize>],
    /// Positive weights ω such that the entries Eⱼₖωₖ/ωⱼ are of like size along a column.
    pub weights: &'a [Mag],
    /// The bits to which X is wanted.
    pub bits: f64,
}

/// The known columns of X and M.
pub struct Annihilation {
    /// X, which is zero inside the blocks.
    pub x: Wide,
    /// The diagonal of M.
    pub shifts: Vec<Long>,
    /// The blocks of M.
    pub blocks: Vec<Wide>,
}

impl Pivots<'_> {
    /// Iterates until X has its bits, or stops improving.
    ///
    /// `rate` bounds the factor that an iteration gains. `product(Y)` is `off`·Y, which the
    /// caller may form in real arithmetic or in a lower precision.
    pub fn annihilate(
        &self,
        rate: Mag,
        product: impl Fn(&Wide) -> Wide,
        exec: &Exec,
    ) -> Annihilation {
        let mut step = self.solve(self.off.clone(), None, exec);
        let (mut last_change, mut error) = (Mag::INFINITY, rate);
        for _ in 0..ITERATION_LIMIT {
            if error <= Mag::exp2(-self.bits) || exec.is_halted() {
                break;
            }
            let mut coupled = if self.columns.len() == self.diagonal.len() {
                product(&step.x)
            } else {
                product(&step.x.map(|word| word.select_rows(self.columns)))
            };
            self.add(&mut coupled, self.off, exec);
            let next = self.solve(coupled, Some(&step.x), exec);
            let change = self.relative_change(&step.x, &next.x, exec);
            if change >= last_change {
                break;
            }
            (step, error, last_change) = (next, change * change / last_change.min(1.0), change);
        }
        step
    }

    /// Columns are graded as ω is, so only a single word may round the sum.
    fn add(&self, sum: &mut Wide, term: &Wide, exec: &Exec) {
        if self.bits <= ONE_WORD {
            sum.add(term, self.bits, exec);
        } else {
            sum.add_exactly(term.clone(), exec);
        }
    }

    /// Reads M from the blocks of E + EX, and the next X from the rest.
    fn solve(&self, mut coupled: Wide, previous: Option<&Wide>, exec: &Exec) -> Annihilation {
        let shifts = Vec::from_iter(
            self.columns
                .iter()
                .enumerate()
                .map(|(c, &k)| coupled.exact(k, c)),
        );
        let rows_of = |places: &Vec<usize>| Vec::from_iter(places.iter().map(|&c| self.columns[c]));
        let rows = Vec::from_iter(self.blocks.iter().map(rows_of));
        let blocks = Vec::from_iter(
            self.blocks
                .iter()
                .zip(&rows)
                .map(|(places, rows)| coupled.select([rows, places])),
        );
        let mut left_out: Vec<&[usize]> = self.columns.iter().map(std::slice::from_ref).collect();
        for ((places, rows), m) in self.blocks.iter().zip(&rows).zip(&blocks) {
            places.iter().for_each(|&c| left_out[c] = rows);
            let Some(x) = previous else { continue };
            let (mut off, mut part) = (-m.clone(), coupled.select_columns(places));
            off.edit(|word| (0..places.len()).for_each(|k| word.set(k, k, c64::ZERO)));
            self.add(
                &mut part,
                &x.select_columns(places).times(&off, self.bits, exec),
                exec,
            );
            coupled.assign(&part, |to, from| to.assign_columns(places, from));
        }
        let values = self
            .columns
            .iter()
            .zip(&shifts)
            .map(|(&k, shift)| self.diagonal[k].plus(shift.clone()));
        let gaps = Gaps::new(self.diagonal, values.zip(left_out).collect());
        let mut x = gaps.divide(coupled, self.bits, exec);
        if !self.couplings.is_empty() {
            self.sum_series(&mut x, previous, &gaps, exec);
        }
        Annihilation { x, shifts, blocks }
    }

    /// Adds the terms in N. The series starts from the previous X, so that only its change needs many.
    fn sum_series(&self, x: &mut Wide, previous: Option<&Wide>, gaps: &Gaps<'_>, exec: &Exec) {
        let next = |term: &Wide| gaps.divide(self.commutator(term, exec), self.bits, exec);
        previous
            .into_iter()
            .for_each(|previous| self.add(x, &next(previous), exec));
        let mut term = x.clone();
        previous
            .into_iter()
            .for_each(|previous| self.add(&mut term, &-previous.clone(), exec));
        let tolerance = Mag::exp2(2.0 - self.bits.max(ONE_WORD));
        for _ in (0..TERM_LIMIT).take_while(|_| !exec.is_halted()) {
            term = next(&term);
            self.add(x, &term, exec);
            let mut sizes = term.column_norms().into_iter().zip(x.column_norms());
            if !sizes.any(|(term, sum)| term > tolerance * sum) {
                break;
            }
        }
    }

    /// NX − XN, but for the blocks of N themselves, where X is zero.
    fn commutator(&self, x: &Wide, exec: &Exec) -> Wide {
        let [mut left, mut right] = [(); 2].map(|()| Wide::from(x.hi().zeros_like()));
        for (rows, n) in self.couplings {
            let mut is_inside = vec![false; self.diagonal.len()];
            rows.iter().for_each(|&k| is_inside[k] = true);
            let others =
                Vec::from_iter((0..self.columns.len()).filter(|&c| !is_inside[self.columns[c]]));
            left.assign_at(
                [rows, &others],
                &n.times(&x.select([rows, &others]), self.bits, exec),
            );
            if let Ok(places) = rows
                .iter()
                .map(|k| self.columns.binary_search(k))
                .collect::<Result<Vec<_>, _>>()
            {
                let outside = Vec::from_iter((0..is_inside.len()).filter(|&k| !is_inside[k]));
                right.assign_at(
                    [&outside, &places],
                    &-x.select([&outside, &places]).times(n, self.bits, exec),
                );
            }
        }
        self.add(&mut left, &right, exec);
        left
    }

    /// The largest change of a column, over its size.
    fn relative_change(&self, old: &Wide, new: &Wide, exec: &Exec) -> Mag {
        let mut change = -old.clone();
        self.add(&mut change, new, exec);
        let columns = change
            .weighted_norms(self.weights)
            .into_iter()
            .zip(new.weighted_norms(self.weights));
        Mag::largest(
            columns
                .filter(|(change, _)| !change.is_zero())
                .map(|(change, size)| change / size),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use nj_dense::Mat;

    #[test]
    fn the_step_block_diagonalises_beside_a_jordan_block() {
        let (n, exec) = (6, &Exec::default());
        let diagonal = [1.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|d| c64::new(d, -d));
        let off = Mat::from_fn(n, n, true, |i, j| {
            c64::cis((i * i + 3 * j) as f64) * if i == j { 0.0 } else { 0.01 }
        });
        let jordan = Mat::from_fn(2, 2, true, |i, j| f64::from(i < j).into());
        let pivots = Pivots {
            diagonal: &diagonal.map(Long::from).to_vec().into(),
            couplings: &[(vec![0, 1], jordan.into())],
            columns: &[0, 1, 2, 3, 4, 5],
            off: &off.clone().into(),
            blocks: &[vec![0, 1]],
            weights: &[Mag::ONE; 6],
            bits: 50.0,
        };
        let step = pivots.annihilate(Mag::ONE, |y| off.times(y.hi(), exec).into(), exec);

        let (mut b, mut t, mut m) = (off.clone(), step.x.into_hi(), off.zeros_like());
        for (k, &d) in diagonal.iter().enumerate() {
            b.add_to(k, k, d);
            t.add_to(k, k, c64::ONE);
            m.set(k, k, d + step.shifts[k].hi());
        }
        b.add_to(0, 1, c64::ONE);
        m.set(0, 1, 1.0 + step.blocks[0].hi().get(0, 1));
        m.set(1, 0, step.blocks[0].hi().get(1, 0));
        let mut defect = b.times(&t, exec);
        defect.add_scaled(-1.0, &t.times(&m, exec));
        assert!(defect.norm() < 1e-14);
    }
}
