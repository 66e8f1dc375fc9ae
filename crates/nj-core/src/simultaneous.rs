//! Annihilates all small pivots at once, by matrix products.
//!
//! For B = D + N + E with D diagonal and N block diagonal, this finds X and a block-diagonal M with
//! B(I + X) = (I + X)(D + N + M), by iterating X ← (E + EX − XM + NX − XN) ⊘ gaps. The first iterate
//! holds the x and y of every Jacobi step to first order. Large pivots stay in the blocks of M.
//!
//! This module is internal, and may change in any release.

use nj_dense::float::{pow2, worst};
use nj_dense::{Exec, Mat, Points, c64, with_simd};

/// The iteration is left at this count; it converges linearly, at the rate of the largest pivots.
const ITERATION_LIMIT: usize = 30;
/// The series in N ends with the index of a nilpotent N, and converges linearly for any other.
const TERM_LIMIT: usize = 300;
const TERM_TOLERANCE: f64 = pow2(-50);

/// An almost block-diagonal matrix, of which some columns are known. The others count as such.
pub struct Pivots<'a> {
    /// The diagonal D.
    pub diagonal: &'a Points,
    /// The blocks of N: their rows, which share a label and a value of D, and their entries.
    pub couplings: &'a [(Vec<usize>, Mat)],
    /// The known columns, ascending. They hold a block of N whole or not at all.
    pub columns: &'a [usize],
    /// Those columns of E.
    pub off: &'a Mat,
    /// The places in `columns` of each block of M. Pivots inside one are left alone.
    pub blocks: &'a [Vec<usize>],
    /// Positive weights ω such that the entries Eⱼₖωₖ/ωⱼ are of like size along a column.
    pub weights: &'a [f64],
}

/// The known columns of X and M.
pub struct Annihilation {
    /// X, which is zero inside the blocks.
    pub x: Mat,
    /// The diagonal of M.
    pub shifts: Vec<c64>,
    /// The blocks of M.
    pub blocks: Vec<Mat>,
}

impl Pivots<'_> {
    /// Iterates until X is right to this relative `accuracy`, or stops improving.
    ///
    /// `rate` bounds the factor that an iteration gains. `product(Y)` is `off`·Y, which the
    /// caller may form in real arithmetic or in a lower precision.
    pub fn annihilate(
        &self,
        accuracy: f64,
        rate: f64,
        product: impl Fn(&Mat) -> Mat,
        exec: &Exec,
    ) -> Annihilation {
        let mut step = self.solve(self.off.clone(), None, exec);
        let (mut last_change, mut error) = (f64::INFINITY, rate);
        for _ in 0..ITERATION_LIMIT {
            if error <= accuracy || exec.is_halted() {
                break;
            }
            let mut coupled = if self.columns.len() == step.x.rows() {
                product(&step.x)
            } else {
                product(&step.x.select_rows(self.columns))
            };
            coupled.add_scaled(1.0, self.off);
            let next = self.solve(coupled, Some(&step.x), exec);
            let change = self.relative_change(&step.x, &next.x);
            if change >= last_change {
                break;
            }
            (step, error, last_change) = (next, change * change / last_change.min(1.0), change);
        }
        step
    }

    /// Reads M from the blocks of E + EX, and the next X from the rest.
    fn solve(&self, mut coupled: Mat, previous: Option<&Mat>, exec: &Exec) -> Annihilation {
        let complex = coupled.is_complex();
        let shifts: Vec<c64> = self
            .columns
            .iter()
            .enumerate()
            .map(|(c, &k)| coupled.get(k, c))
            .collect();
        let block = |places: &Vec<usize>| {
            Mat::from_fn(places.len(), places.len(), complex, |i, j| {
                coupled.get(self.columns[places[i]], places[j])
            })
        };
        let blocks: Vec<Mat> = self.blocks.iter().map(block).collect();
        for (places, m) in self.blocks.iter().zip(&blocks) {
            let Some(x) = previous else { break };
            let mut off = m.clone();
            (0..off.rows()).for_each(|k| off.set(k, k, c64::ZERO));
            subtract_product(&mut coupled, x, places, &off, exec);
        }
        let reciprocals = self.reciprocal_gaps(&shifts);
        let mut x = coupled;
        x.multiply_entries(&reciprocals);
        // The series starts from the previous X, so that only its change needs many terms.
        let mut term = (!self.couplings.is_empty()).then(|| {
            let Some(previous) = previous else {
                return x.clone();
            };
            let mut known = self.commutator(previous, exec);
            known.multiply_entries(&reciprocals);
            x.add_scaled(1.0, &known);
            let mut change = x.clone();
            change.add_scaled(-1.0, previous);
            change
        });
        for _ in 0..TERM_LIMIT {
            let Some(last) = term.take() else { break };
            let mut next = self.commutator(&last, exec);
            next.multiply_entries(&reciprocals);
            x.add_scaled(1.0, &next);
            let mut sizes = next.column_norms().into_iter().zip(x.column_norms());
            term = (!exec.is_halted() && sizes.any(|(term, sum)| term > TERM_TOLERANCE * sum))
                .then_some(next);
        }
        Annihilation { x, shifts, blocks }
    }

    /// 1/(dₖ + shiftₖ − dⱼ), and zero inside the blocks of M.
    fn reciprocal_gaps(&self, shifts: &[c64]) -> Mat {
        let rows_of = |places: &Vec<usize>| places.iter().map(|&c| self.columns[c]).collect();
        let rows: Vec<Vec<usize>> = self.blocks.iter().map(rows_of).collect();
        let mut left_out: Vec<&[usize]> = self.columns.iter().map(std::slice::from_ref).collect();
        for (places, rows) in self.blocks.iter().zip(&rows) {
            places.iter().for_each(|&c| left_out[c] = rows);
        }
        let mut reciprocals = Mat::zeros(self.diagonal.len(), shifts.len(), true);
        with_simd!(|_simd| for (c, &k) in self.columns.iter().enumerate() {
            let (re, im) = reciprocals.planes_mut(c);
            self.diagonal
                .reciprocal_gaps(&self.diagonal[k].plus(shifts[c]), left_out[c], re, im);
        });
        reciprocals
    }

    /// NX − XN, but for the blocks of N themselves, where X is zero.
    fn commutator(&self, x: &Mat, exec: &Exec) -> Mat {
        let mut sum = x.zeros_like();
        for (rows, n) in self.couplings {
            let mut is_inside = vec![false; x.rows()];
            rows.iter().for_each(|&k| is_inside[k] = true);
            let others: Vec<usize> = (0..x.cols())
                .filter(|&c| !is_inside[self.columns[c]])
                .collect();
            add_block(
                &mut sum,
                1.0,
                [rows, &others],
                &n.times(&block_of(x, [rows, &others]), exec),
            );
            if let Ok(places) = rows
                .iter()
                .map(|k| self.columns.binary_search(k))
                .collect::<Result<Vec<_>, _>>()
            {
                let outside: Vec<usize> = (0..x.rows()).filter(|&k| !is_inside[k]).collect();
                add_block(
                    &mut sum,
                    -1.0,
                    [&outside, &places],
                    &block_of(x, [&outside, &places]).times(n, exec),
                );
            }
        }
        sum
    }

    /// The largest change of a column, over its size.
    fn relative_change(&self, old: &Mat, new: &Mat) -> f64 {
        let scales: Vec<f64> = self.weights.iter().map(|weight| weight.recip()).collect();
        let mut change = new.clone();
        change.add_scaled(-1.0, old);
        let columns = change
            .weighted_norms(&scales)
            .into_iter()
            .zip(new.weighted_norms(&scales));
        columns
            .map(|(change, size)| change / worst(size, f64::MIN_POSITIVE))
            .fold(0.0, worst)
    }
}

fn block_of(x: &Mat, [rows, columns]: [&[usize]; 2]) -> Mat {
    Mat::from_fn(rows.len(), columns.len(), x.is_complex(), |i, c| {
        x.get(rows[i], columns[c])
    })
}

fn add_block(sum: &mut Mat, sign: f64, [rows, columns]: [&[usize]; 2], block: &Mat) {
    for (c, &column) in columns.iter().enumerate() {
        rows.iter()
            .enumerate()
            .for_each(|(i, &row)| sum.add_to(row, column, block.get(i, c) * sign));
    }
}

/// Subtracts from these columns of `sum` the same columns of X, times M.
fn subtract_product(sum: &mut Mat, x: &Mat, places: &[usize], m: &Mat, exec: &Exec) {
    let mut part = sum.select_columns(places);
    part.add_scaled(-1.0, &x.select_columns(places).times(m, exec));
    sum.assign_columns(places, &part);
}

#[cfg(test)]
mod tests {
    use super::*;
    use nj_dense::Long;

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
            couplings: &[(vec![0, 1], jordan)],
            columns: &[0, 1, 2, 3, 4, 5],
            off: &off,
            blocks: &[vec![0, 1]],
            weights: &[1.0; 6],
        };
        let step = pivots.annihilate(1e-15, 1.0, |y| off.times(y, exec), exec);

        let (mut b, mut t, mut m) = (off.clone(), step.x, off.zeros_like());
        for (k, &d) in diagonal.iter().enumerate() {
            b.add_to(k, k, d);
            t.add_to(k, k, c64::ONE);
            m.set(k, k, d + step.shifts[k]);
        }
        b.add_to(0, 1, c64::ONE);
        m.set(0, 1, 1.0 + step.blocks[0].get(0, 1));
        m.set(1, 0, step.blocks[0].get(1, 0));
        let mut defect = b.times(&t, exec);
        defect.add_scaled(-1.0, &t.times(&m, exec));
        assert!(defect.norm() < 1e-14);
    }
}
