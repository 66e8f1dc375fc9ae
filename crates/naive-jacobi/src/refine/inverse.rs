//! Keeps W close to the inverse of V, at any condition number.
//!
//! If WV is inverted in double precision and the result multiplied into W exactly, W gains up to
//! 53 bits, even where WV is all but singular (Rump). Only the columns that need it take part.

use super::frame::{Frame, words_for};
use nj_dense::float::{UNIT, exponent, pow2, worst};
use nj_dense::wide::{self, Bounded};
use nj_dense::{Exec, Mat, Wide, c64, invert, with_simd};
use nj_schur::scatter;

/// Three rounds suffice after any one pass; more mean that V is singular.
const ROUND_LIMIT: usize = 8;
/// Mending some columns can spoil the others. After this many rounds all take part.
const PARTIAL_ROUNDS: usize = 3;
/// Below this θ the bounds hold and the refinement converges, though slowly.
const USABLE: f64 = 0.25;

impl Frame<'_> {
    /// Brings ω, G and θ up to date, and mends W until θ is small. False if it cannot be.
    pub fn update_inverse(&mut self, exec: &Exec) -> bool {
        let all: Vec<usize> = (0..self.order()).collect();
        let mut stale = self.changed.clone();
        if std::mem::take(&mut self.has_moved_far)
            && let Some(inverse) = invert(self.v.hi().clone(), exec)
        {
            (self.w, stale) = (inverse.into(), all.clone());
        }
        let mut theta = f64::INFINITY;
        for round in 1..=ROUND_LIMIT {
            self.update_omega();
            if self.is_guess {
                return true;
            }
            self.update_defect(&stale, exec);
            let shares = self.update_theta();
            let tolerance = 8.0 * (-self.gain()).exp2();
            theta = self.theta.iter().copied().fold(0.0, worst);
            if theta <= tolerance || round == ROUND_LIMIT {
                break;
            }
            let poor: Vec<usize> = all
                .iter()
                .copied()
                .filter(|&l| {
                    round > PARTIAL_ROUNDS || shares[l] > 0.5 * tolerance / all.len() as f64
                })
                .collect();
            if !theta.is_finite() || self.mend(&poor, exec).is_none() {
                return false;
            }
            stale.clone_from(&all);
        }
        theta <= USABLE
    }

    fn update_omega(&mut self) {
        self.omega = self.w.row_norms();
        self.pairing.join_norms(&mut self.omega);
        self.omega
            .iter_mut()
            .for_each(|omega| *omega = worst(*omega, 1.0));
    }

    /// The bits to which column l of WV is needed.
    fn defect_bits(&self) -> impl Fn(&usize) -> f64 {
        // The error of column l enters θ times ωₗ.
        let (gain, condition) = (self.gain(), self.condition());
        let (is_uniform, n) = (!self.is_ill_conditioned(), self.order() as f64);
        move |&l| {
            gain + if is_uniform {
                condition
            } else {
                condition.min(n * self.omega[l])
            }
            .log2()
                - 2.0
        }
    }

    fn update_defect(&mut self, columns: &[usize], exec: &Exec) {
        let bits: Vec<f64> = columns.iter().map(self.defect_bits()).collect();
        for (bits, columns) in self.by_depth(columns, &bits) {
            let Bounded { mut value, errors } =
                wide::product(&self.w, &self.v.columns(&columns), bits, exec);
            value.subtract_ones(&columns);
            columns
                .iter()
                .zip(errors)
                .for_each(|(&l, error)| self.defect_errors[l] = error);
            if columns.len() == self.order() {
                self.defect = value.into_magnitudes();
            } else {
                if self.defect.cols() == 0 {
                    self.defect = Mat::zeros(self.order(), self.order(), false);
                }
                self.defect
                    .assign_columns(&columns, &value.into_magnitudes());
            }
        }
    }

    /// Updates θ, and gives the most that each column adds to it.
    fn update_theta(&mut self) -> Vec<f64> {
        let scales: Vec<f64> = self.omega.iter().map(|omega| omega.recip()).collect();
        let mut shares: Vec<f64> = self
            .defect_errors
            .iter()
            .zip(&self.omega)
            .map(|(error, omega)| error * omega)
            .collect();
        self.theta.fill(shares.iter().sum());
        with_simd!(|_simd| for (l, share) in shares.iter_mut().enumerate() {
            // Non-negative numbers are ordered as their bits, which compare in SIMD.
            let (mut largest, weight) = (0, self.omega[l]);
            for ((theta, g), scale) in self
                .theta
                .iter_mut()
                .zip(self.defect.column(l))
                .zip(&scales)
            {
                let term = g * scale * weight;
                *theta += term;
                largest = term.to_bits().max(largest);
            }
            *share += f64::from_bits(largest);
        });
        let slack = 1.0 + 4.0 * self.order() as f64 * UNIT;
        self.theta.iter_mut().for_each(|theta| *theta *= slack);
        shares
    }

    /// Makes these columns of WV those of the identity, by one block step of Gauss–Jordan.
    fn mend(&mut self, poor: &[usize], exec: &Exec) -> Option<()> {
        let rest: Vec<usize> = (0..self.order())
            .filter(|k| poor.binary_search(k).is_err())
            .collect();
        // Rows of W differ widely in size, and products are accurate only in norm: scale them.
        let powers: Vec<f64> = self
            .omega
            .iter()
            .map(|&omega| pow2(-exponent(omega)))
            .collect();
        let bits = self.gain() + self.condition().log2();
        let m = wide::product(&self.w, &self.v.columns(poor), bits + 8.0, exec)
            .value
            .into_hi();
        let complex = m.is_complex();
        let pivot_block = |noise: f64| {
            let entry = |i: usize, j: usize| {
                m.get(poor[i], j) * powers[poor[i]] * (1.0 + noise * scatter(i, j).re)
            };
            Mat::from_fn(poor.len(), poor.len(), complex, entry)
        };
        // Rounding can make the block exactly singular, and then any other rounding will do.
        let z =
            invert(pivot_block(0.0), exec).or_else(|| invert(pivot_block(16.0 * UNIT), exec))?;

        let mut rows = transposed(&self.w);
        let mut pivot_rows = rows.select_columns(poor);
        poor.iter()
            .enumerate()
            .for_each(|(c, &k)| pivot_rows.scale_column(c, powers[k]));
        let bits = worst(
            bits,
            self.gain() + (z.norm() * (poor.len() as f64).sqrt()).log2(),
        );
        let mut pivot_rows = wide::product(&pivot_rows, &transposed(&z.into()), bits, exec).value;
        pivot_rows.truncate(words_for(bits + 4.0));
        rows.assign_columns(poor, pivot_rows.clone());
        if !rest.is_empty() {
            let sizes: Vec<i32> = pivot_rows
                .hi()
                .column_norms()
                .into_iter()
                .map(exponent)
                .collect();
            sizes
                .iter()
                .enumerate()
                .for_each(|(c, &size)| pivot_rows.scale_column(c, pow2(-size)));
            let entry = |c: usize, j: usize| -> c64 { -m.get(rest[j], c) * pow2(sizes[c]) };
            let multipliers = Mat::from_fn(poor.len(), rest.len(), complex, entry);
            let mut other_rows = rows.select_columns(&rest);
            other_rows.add(
                &wide::product(&pivot_rows, &multipliers.into(), bits, exec).value,
                words_for(bits + 4.0),
                exec,
            );
            rows.assign_columns(&rest, other_rows);
        }
        self.w = transposed(&rows);
        Some(())
    }
}

fn transposed(matrix: &Wide) -> Wide {
    matrix.map(|word| word.view().transpose().to_mat())
}
