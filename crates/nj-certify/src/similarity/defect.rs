//! The defect of the inverse, G = I − WBV.

use super::{by_depth, stale};
use crate::{Basis, Problem, SLACK};
use nj_dense::float::worst;
use nj_dense::wide::{self, Bounded};
use nj_dense::{Exec, Halt, Mat, Wide, c64, with_simd};

/// |Gⱼₗ| ≤ `magnitudes`ⱼₗ + ωⱼ·`errors[l]`, and what follows from that.
pub struct Defect {
    magnitudes: Mat,
    errors: Vec<f64>,
    theta: Vec<f64>,
    shares: Vec<f64>,
    column_stamps: Vec<u64>,
    row_stamps: Vec<u64>,
    /// ω when `errors` were found.
    omega: Vec<f64>,
}

impl Defect {
    /// Computes column l of G to about `bits(l)` bits, unless `earlier` has it already.
    pub fn of(
        problem: &Problem,
        basis: &Basis,
        bits: impl Fn(usize) -> f64,
        earlier: Option<Self>,
        exec: &Exec,
    ) -> Result<Self, Halt> {
        let n = basis.order();
        // Rows are mended one by one only where that is clearly less work.
        let is_reusable =
            |earlier: &Self| 3 * stale(&basis.row_stamps, &earlier.row_stamps).len() <= n;
        let mut defect = earlier.filter(is_reusable).unwrap_or_else(|| Self {
            magnitudes: Mat::zeros(n, 0, false),
            errors: vec![0.0; n],
            theta: Vec::new(),
            shares: Vec::new(),
            column_stamps: Vec::new(),
            row_stamps: Vec::new(),
            omega: Vec::new(),
        });
        if !defect.row_stamps.is_empty() {
            defect.renew_rows(problem, basis, &bits, exec);
        }
        for (bits, columns) in by_depth(
            basis,
            &stale(&basis.column_stamps, &defect.column_stamps),
            &bits,
        ) {
            let Bounded { mut value, errors } =
                product(problem, basis.w(), &basis.v().columns(&columns), bits, exec);
            value.subtract_ones(&columns);
            columns
                .iter()
                .zip(errors)
                .for_each(|(&l, error)| defect.errors[l] = error);
            if columns.len() == n {
                defect.magnitudes = value.into_magnitudes();
            } else {
                if defect.magnitudes.cols() == 0 {
                    defect.magnitudes = Mat::zeros(n, n, false);
                }
                defect
                    .magnitudes
                    .assign_columns(&columns, &value.into_magnitudes());
            }
        }
        defect.column_stamps.clone_from(&basis.column_stamps);
        defect.row_stamps.clone_from(&basis.row_stamps);
        basis.omega().clone_into(&mut defect.omega);
        defect.add_up();
        exec.check().map(|()| defect)
    }

    /// Recomputes the rows of G whose rows of W have changed.
    fn renew_rows(
        &mut self,
        problem: &Problem,
        basis: &Basis,
        bits: impl Fn(usize) -> f64,
        exec: &Exec,
    ) {
        let (n, rows) = (basis.order(), stale(&basis.row_stamps, &self.row_stamps));
        // A new partner can lower the ω of a row that is itself unchanged.
        let kept = (0..n).filter(|j| rows.binary_search(j).is_err());
        let growth = kept.fold(1.0, |growth, j| {
            worst(growth, self.omega[j] / basis.omega()[j])
        });
        self.errors.iter_mut().for_each(|error| *error *= growth);
        if rows.is_empty() {
            return;
        }
        let w = basis.w().map(|word| word.select_rows(&rows));
        let Bounded { mut value, errors } = product(
            problem,
            &w,
            basis.v(),
            (0..n).map(bits).fold(0.0, worst),
            exec,
        );
        for (i, &j) in rows.iter().enumerate() {
            value.words_mut()[0].add_to(i, j, -c64::ONE);
        }
        let part = value.into_magnitudes();
        for (l, error) in errors.into_iter().enumerate() {
            self.errors[l] = worst(self.errors[l], error);
            for (i, &j) in rows.iter().enumerate() {
                self.magnitudes.set(j, l, part.get(i, l));
            }
        }
    }

    fn add_up(&mut self) {
        let scales: Vec<f64> = self.omega.iter().map(|omega| omega.recip()).collect();
        self.shares = self
            .errors
            .iter()
            .zip(&self.omega)
            .map(|(error, omega)| error * omega)
            .collect();
        self.theta = vec![self.shares.iter().sum(); scales.len()];
        with_simd!(
            |_simd| for (l, share) in self.shares.iter_mut().enumerate() {
                // Non-negative numbers are ordered as their bits, which compare in SIMD.
                let (mut largest, weight) = (0, self.omega[l]);
                for ((theta, g), scale) in self
                    .theta
                    .iter_mut()
                    .zip(self.magnitudes.column(l))
                    .zip(&scales)
                {
                    let term = g * (scale * weight);
                    *theta += term;
                    largest = term.to_bits().max(largest);
                }
                *share += f64::from_bits(largest);
            }
        );
        self.theta.iter_mut().for_each(|theta| *theta *= SLACK);
    }

    /// θⱼ ≥ Σₗ|Gⱼₗ|ωₗ/ωⱼ.
    pub(crate) fn thetas(&self) -> &[f64] {
        &self.theta
    }

    /// θ, the largest θⱼ. Below one it proves BV invertible.
    pub fn theta(&self) -> f64 {
        self.theta.iter().copied().fold(0.0, worst)
    }

    /// The most that each column adds to any θⱼ.
    pub fn shares(&self) -> &[f64] {
        &self.shares
    }

    pub(crate) fn is_of(&self, basis: &Basis) -> bool {
        self.column_stamps == basis.column_stamps && self.row_stamps == basis.row_stamps
    }
}

/// W·BV, with entry (j, l) within max(1, ‖row j of W‖)·`errors[l]`.
fn product(problem: &Problem, w: &Wide, v: &Wide, bits: f64, exec: &Exec) -> Bounded {
    let (u, image_errors) = problem.image(v, bits + 3.0, exec);
    let mut product = wide::product(w, &u, bits, exec);
    for (error, more) in product
        .errors
        .iter_mut()
        .zip(image_errors.unwrap_or_default())
    {
        *error += more;
    }
    product
}
