//! Annihilates all small pivots at once, by matrix products.
//!
//! For B = D + E with D diagonal, this finds X and a block-diagonal M with
//! B(I + X) = (I + X)(D + M), by iterating X ← (E + EX − XM) ⊘ gaps. The first iterate holds the
//! x and y of every Jacobi step to first order. Large pivots stay in the blocks of M.

use nj_dense::float::{divide, largest_part, worst};
use nj_dense::{Exec, Mat, TwoWord, c64};

/// The iteration is left at this count; it converges linearly, at the rate of the largest pivots.
const ITERATION_LIMIT: usize = 30;

/// An almost diagonal matrix, of which some columns are known. The others count as diagonal.
pub struct Pivots<'a> {
    /// The diagonal D.
    pub diagonal: &'a [TwoWord],
    /// The known columns, ascending.
    pub columns: &'a [usize],
    /// Those columns of E.
    pub off: &'a Mat,
    /// A label for each row. Pivots between equal labels are left alone.
    pub labels: &'a [usize],
    /// The places in `columns` that share each repeated label.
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
        let mut step = self.divide_by_gaps(self.off.clone(), None, exec);
        let (mut last_change, mut error) = (f64::INFINITY, rate);
        for _ in 0..ITERATION_LIMIT {
            if error <= accuracy {
                break;
            }
            let mut coupled = if self.columns.len() == step.x.rows() {
                product(&step.x)
            } else {
                product(&step.x.select_rows(self.columns))
            };
            coupled.add_scaled(1.0, self.off);
            let next = self.divide_by_gaps(coupled, Some(&step.x), exec);
            let change = self.relative_change(&step.x, &next.x);
            if change >= last_change {
                break;
            }
            (step, error, last_change) = (next, change * change / last_change.min(1.0), change);
        }
        step
    }

    /// Reads M from the blocks of E + EX, and the next X from the rest.
    fn divide_by_gaps(
        &self,
        mut coupled: Mat,
        previous: Option<&Mat>,
        exec: &Exec,
    ) -> Annihilation {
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
            let mut part = coupled.select_columns(places);
            part.add_scaled(-1.0, &x.select_columns(places).times(&off, exec));
            coupled.assign_columns(places, &part);
        }
        for (c, &k) in self.columns.iter().enumerate() {
            let value = self.diagonal[k] + shifts[c];
            for (j, (&other, &label)) in self.diagonal.iter().zip(self.labels).enumerate() {
                let x = if label == self.labels[k] {
                    c64::ZERO
                } else {
                    divide(coupled.get(j, c), value.minus(other))
                };
                coupled.set(j, c, x);
            }
        }
        Annihilation {
            x: coupled,
            shifts,
            blocks,
        }
    }

    /// The largest change of a column, over its size.
    fn relative_change(&self, old: &Mat, new: &Mat) -> f64 {
        let scales: Vec<f64> = self.weights.iter().map(|weight| weight.recip()).collect();
        let column = |c: usize| {
            let (mut change, mut size) = (0.0, f64::MIN_POSITIVE);
            for (j, scale) in scales.iter().enumerate() {
                change = worst(change, largest_part(new.get(j, c) - old.get(j, c)) * scale);
                size = worst(size, largest_part(new.get(j, c)) * scale);
            }
            change / size
        };
        (0..old.cols()).map(column).fold(0.0, worst)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_step_block_diagonalises() {
        let (n, columns) = (6, [0, 1, 2, 3, 4, 5]);
        let diagonal = [1.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|d| TwoWord::from(c64::new(d, -d)));
        let off = Mat::from_fn(n, n, true, |i, j| {
            c64::cis((i * i + 3 * j) as f64) * if i == j { 0.0 } else { 0.01 }
        });
        let pivots = Pivots {
            diagonal: &diagonal,
            columns: &columns,
            off: &off,
            labels: &[0, 0, 2, 3, 4, 5],
            blocks: &[vec![0, 1]],
            weights: &[1.0; 6],
        };
        let exec = &Exec::default();
        let step = pivots.annihilate(1e-15, 1.0, |y| off.times(y, exec), exec);

        let (mut b, mut t, mut m) = (off.clone(), step.x, off.zeros_like());
        for (k, d) in diagonal.iter().enumerate() {
            b.add_to(k, k, d.hi);
            t.add_to(k, k, c64::ONE);
            m.set(k, k, d.hi + step.shifts[k]);
        }
        m.set(0, 1, step.blocks[0].get(0, 1));
        m.set(1, 0, step.blocks[0].get(1, 0));
        let mut defect = b.times(&t, exec);
        defect.add_scaled(-1.0, &t.times(&m, exec));
        assert!(defect.norm() < 1e-14);
    }
}
