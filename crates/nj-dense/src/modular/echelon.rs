//! Gauss–Jordan elimination modulo a prime, mostly by matrix products.

use super::Prime;
use crate::simd::Entries;
use crate::{Exec, Mat, Path, Update, gemm, with_simd};
use std::ops::Range;

/// The reduced row echelon form, with its rows left in place.
pub struct Echelon {
    /// Column j is the sum of the pivot columns, each times its entry in that pivot's row.
    pub reduced: Mat,
    /// The row and the column of each pivot, by ascending column.
    pub pivots: Vec<(usize, usize)>,
}

impl Echelon {
    /// Eliminates a matrix of residues.
    pub fn of(a: Mat, prime: Prime, exec: &Exec) -> Self {
        let (n, cols, width) = (a.rows(), a.cols(), 2 * exec.tuning.elimination_leaf);
        let mut form = Self {
            reduced: a,
            pivots: Vec::new(),
        };
        let (mut is_used, mut unreduced_terms) = (vec![false; n], 0);
        for first in (0..cols).step_by(width).take_while(|_| !exec.is_halted()) {
            let (panel, before) = (first..cols.min(first + width), form.pivots.len());
            let steps = form.eliminate_panel(panel.clone(), &mut is_used, prime, exec);
            let rows: Vec<usize> = form.pivots[before..].iter().map(|pivot| pivot.0).collect();
            let (a, rest) = (&mut form.reduced, panel.end..cols);
            if rows.is_empty() || rest.is_empty() {
                continue;
            }
            exec.reach(Path::BlockedEchelon);
            let entry = |i: usize, j: usize| a.get(rows[i], rest.start + j);
            let mut pivot_rows = Mat::from_fn(rows.len(), rest.len(), false, entry);
            prime.reduce_all(pivot_rows.storage_mut());
            let steps = steps.view().block(0..n, 0..rows.len());
            gemm(
                a.view_mut().block(0..n, rest),
                Update::Add,
                steps,
                pivot_rows.view(),
                exec,
            );
            unreduced_terms += width;
            if unreduced_terms + 2 * width > Prime::EXACT_TERMS {
                prime.reduce_all(a.storage_mut());
                unreduced_terms = 0;
            }
        }
        form
    }

    /// Eliminates these columns. Gives the T with which the others become X + T·X[pivot rows].
    fn eliminate_panel(
        &mut self,
        panel: Range<usize>,
        is_used: &mut [bool],
        prime: Prime,
        exec: &Exec,
    ) -> Mat {
        let (a, n) = (&mut self.reduced, is_used.len());
        let (mut steps, mut count) = (Mat::zeros(n, panel.len(), false), 0);
        exec.charge(4 * n * panel.len() * panel.len());
        for j in panel.clone() {
            prime.reduce_all(a.column_mut(j));
            let Some(row) = (0..n).find(|&i| !is_used[i] && a.column(j)[i] != 0.0) else {
                continue;
            };
            is_used[row] = true;
            self.pivots.push((row, j));
            // The step is x += (e − column)/pivot · x[row].
            let reciprocal = prime.reciprocal(a.column(j)[row]);
            a.column_mut(j)[row] -= 1.0;
            let step = steps.column_mut(count).iter_mut().zip(a.column(j));
            step.for_each(|(to, x)| *to = -reciprocal * x);
            prime.reduce_all(steps.column_mut(count));
            a.column_mut(j).fill(0.0);
            a.column_mut(j)[row] = 1.0;
            with_simd!(
                exec,
                |simd| for target in (0..count).chain(j + 1 - panel.start..panel.len()) {
                    let (x, step) = if target < count {
                        let (x, step) = steps.two_columns_mut(target, count);
                        (x, &*step)
                    } else {
                        (a.column_mut(panel.start + target), steps.column(count))
                    };
                    let factor = prime.reduce(x[row]);
                    if factor != 0.0 {
                        Entries::<f64, _, false>::axpy(simd, x, factor.into(), step, 0);
                    }
                }
            );
            count += 1;
        }
        prime.reduce_all(steps.storage_mut());
        steps
    }

    /// The number of columns less the rank.
    pub fn nullity(&self) -> usize {
        self.reduced.cols() - self.pivots.len()
    }

    /// C⁻¹B for square matrices of residues; `None` if C is singular.
    pub fn solve(c: &Mat, b: &Mat, prime: Prime, exec: &Exec) -> Option<Mat> {
        let n = c.rows();
        let mut both = Mat::zeros(n, 2 * n, false);
        both.view_mut().block(0..n, 0..n).assign(c.view());
        both.view_mut().block(0..n, n..2 * n).assign(b.view());
        let Self { reduced, pivots } = Self::of(both, prime, exec);
        (pivots.iter().filter(|pivot| pivot.1 < n).count() == n)
            .then(|| Mat::from_fn(n, n, false, |i, j| reduced.get(pivots[i].0, n + j)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Tuning;

    #[test]
    fn a_product_of_thin_factors_has_their_rank_and_is_rebuilt_from_its_pivots() {
        let (exec, n) = (&Exec::new(1, Tuning::lowered()), 37);
        let entry = |i: usize, j: usize| (((i * i + 3) * (j * j * j + 1) % 101) as f64).into();
        let thin = Mat::from_fn(n, 11, false, entry);
        let a = thin.times(&Mat::from_fn(11, n, false, entry), exec);
        let prime = Prime::drawn_from(1).next().unwrap();
        let form = Echelon::of(prime.residues(&a.clone().into()), prime, exec);
        assert_eq!(form.nullity(), n - 11);
        for (i, j) in (0..n * n).map(|k| (k / n, k % n)) {
            let term =
                |&(row, column): &(usize, usize)| a.get(i, column).re * form.reduced.get(row, j).re;
            assert_eq!(
                prime.reduce(form.pivots.iter().map(term).sum::<f64>() - a.get(i, j).re),
                0.0
            );
        }
    }
}
