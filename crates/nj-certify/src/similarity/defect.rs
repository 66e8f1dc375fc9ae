//! The defect of the inverse, G = I − WBV.

use crate::SLACK;
use crate::basis::{Basis, stale};
use crate::problem::Problem;
use nj_dense::wide::{Bounded, Factor, PLAIN};
use nj_dense::{Exec, Halt, Mag, Mat, Wide, with_simd};
use std::borrow::Cow;

/// More than underflow can take from a θⱼ, whose weights are within 2⁵⁰⁰ of each other.
const UNDERFLOW: f64 = nj_dense::float::pow2(-540);

/// With more bits than these, G may be too small for doubles, and is lifted.
const DEEP_BITS: f64 = 400.0;

/// |Gⱼₗ| ≤ `magnitudes`ⱼₗ + ωⱼ·`errors[l]`, and what follows from that.
pub struct Defect {
    /// Entry (j, l) is in the [unit](Mag::unit) of ωⱼ, over that of ωₗ, and over 2 to the `lift`.
    magnitudes: Mat,
    lift: i32,
    errors: Vec<Mag>,
    theta: Vec<Mag>,
    shares: Vec<Mag>,
    column_stamps: Vec<u64>,
    row_stamps: Vec<u64>,
    /// ω when the rest was found.
    omega: Vec<Mag>,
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
        let (n, omega) = (basis.order(), basis.omega());
        // Rows are mended one by one only where that is clearly less work.
        let is_reusable = |earlier: &Self| {
            let has_same_units = earlier
                .omega
                .iter()
                .zip(omega)
                .all(|(old, new)| old.unit() == new.unit());
            let is_same = earlier.is_of(basis);
            has_same_units
                && (is_same || earlier.lift == 0)
                && 3 * stale(&basis.row_stamps, &earlier.row_stamps).len() <= n
        };
        let mut defect = earlier.filter(is_reusable).unwrap_or_else(|| Self {
            magnitudes: Mat::zeros(n, 0, false),
            lift: 0,
            errors: vec![Mag::ZERO; n],
            theta: Vec::new(),
            shares: Vec::new(),
            column_stamps: Vec::new(),
            row_stamps: Vec::new(),
            omega: omega.to_vec(),
        });
        if !defect.row_stamps.is_empty() {
            defect.renew_rows(problem, basis, &bits, exec);
        }
        defect.renew_columns(problem, basis, &bits, exec);
        defect.column_stamps.clone_from(&basis.column_stamps);
        defect.row_stamps.clone_from(&basis.row_stamps);
        omega.clone_into(&mut defect.omega);
        defect.add_up();
        exec.check().map(|()| defect)
    }

    /// Recomputes the columns of G whose columns of V have changed.
    fn renew_columns(
        &mut self,
        problem: &Problem,
        basis: &Basis,
        bits: impl Fn(usize) -> f64,
        exec: &Exec,
    ) {
        let columns = stale(&basis.column_stamps, &self.column_stamps);
        if columns.is_empty() {
            return;
        }
        let Bounded { mut value, errors } = product(
            problem,
            basis.w(),
            &basis.v().columns(&columns),
            |c| bits(columns[c]),
            exec,
        );
        value.subtract_ones(columns.iter().copied().zip(0..));
        columns
            .iter()
            .zip(errors)
            .for_each(|(&l, error)| self.errors[l] = error);
        if columns.len() == basis.order() && columns.iter().any(|&l| bits(l) > DEEP_BITS) {
            let of_errors = self
                .errors
                .iter()
                .zip(&self.omega)
                .map(|(&error, &omega)| error * omega);
            let lengths = value
                .weighted_norms(&self.omega)
                .into_iter()
                .zip(&self.omega);
            let size = Mag::largest(
                lengths
                    .map(|(length, &omega)| length * omega)
                    .chain(of_errors),
            );
            self.lift = size.exponent().min(0);
        }
        let part = self.in_units(value, |j| j, |c| columns[c]);
        if columns.len() == basis.order() {
            self.magnitudes = part;
        } else {
            self.magnitudes.assign_columns(&columns, &part);
        }
    }

    /// Recomputes the rows of G whose rows of W have changed.
    fn renew_rows(
        &mut self,
        problem: &Problem,
        basis: &Basis,
        bits: impl Fn(usize) -> f64,
        exec: &Exec,
    ) {
        let rows = stale(&basis.row_stamps, &self.row_stamps);
        // A new partner can lower the ω of a row that is itself unchanged.
        let kept = (0..basis.order()).filter(|j| rows.binary_search(j).is_err());
        let growth = Mag::largest(kept.map(|j| self.omega[j] / basis.omega()[j])).max(1.0);
        self.errors
            .iter_mut()
            .for_each(|error| *error = growth * *error);
        if rows.is_empty() {
            return;
        }
        let w = basis.w().map(|word| word.select_rows(&rows));
        let Bounded { mut value, errors } = product(problem, &w, basis.v(), bits, exec);
        value.subtract_ones(rows.iter().copied().enumerate());
        let part = self.in_units(value, |i| rows[i], |l| l);
        for (l, error) in errors.into_iter().enumerate() {
            self.errors[l] = self.errors[l].max(error);
            rows.iter()
                .enumerate()
                .for_each(|(i, &j)| self.magnitudes.set(j, l, part.get(i, l)));
        }
    }

    /// The magnitudes of a part of G, whose entry (i, c) is in `row(i)` and `column(c)`.
    fn in_units(
        &self,
        mut part: Wide,
        row: impl Fn(usize) -> usize,
        column: impl Fn(usize) -> usize,
    ) -> Mat {
        if self.lift != 0 || self.omega.iter().any(|omega| omega.unit() != 0) {
            part.scale(|i, c| self.omega[column(c)].unit() - self.omega[row(i)].unit() - self.lift);
        }
        part.into_magnitudes()
    }

    fn add_up(&mut self) {
        let weight = |omega: &Mag| omega.in_unit(omega.unit());
        let scales = Vec::from_iter(self.omega.iter().map(|omega| weight(omega).recip()));
        self.shares = self
            .errors
            .iter()
            .zip(&self.omega)
            .map(|(&error, &omega)| error * omega)
            .collect();
        let (of_errors, mut sums) = (
            self.shares.iter().copied().sum::<Mag>(),
            vec![UNDERFLOW; scales.len()],
        );
        with_simd!(
            |_simd| for (l, share) in self.shares.iter_mut().enumerate() {
                // Non-negative numbers are ordered as their bits, which compare in SIMD.
                let (mut largest, weight) = (0, weight(&self.omega[l]));
                for ((sum, g), scale) in sums.iter_mut().zip(self.magnitudes.column(l)).zip(&scales)
                {
                    let term = g * (scale * weight);
                    *sum += term;
                    largest = term.to_bits().max(largest);
                }
                *share += Mag::new(f64::from_bits(largest), self.lift);
            }
        );
        self.theta = sums
            .into_iter()
            .map(|sum| SLACK * (of_errors + Mag::new(sum, self.lift)))
            .collect();
    }

    /// θⱼ ≥ Σₗ|Gⱼₗ|ωₗ/ωⱼ.
    pub(crate) fn thetas(&self) -> &[Mag] {
        &self.theta
    }

    /// θ, the largest θⱼ. Below one it proves BV invertible.
    pub fn theta(&self) -> Mag {
        Mag::largest(self.theta.iter().copied())
    }

    /// The most that each column adds to any θⱼ.
    pub fn shares(&self) -> &[Mag] {
        &self.shares
    }

    pub(crate) fn is_of(&self, basis: &Basis) -> bool {
        self.column_stamps == basis.column_stamps && self.row_stamps == basis.row_stamps
    }
}

/// W·BV, with entry (j, l) within max(1, ‖row j of W‖)·`errors[l]`.
fn product(
    problem: &Problem,
    w: &Wide,
    v: &Wide,
    bits: impl Fn(usize) -> f64,
    exec: &Exec,
) -> Bounded {
    let (u, image_errors) = problem.image(v, |l| bits(l) + 3.0, exec);
    let mut product = Factor::new(Cow::Borrowed(w)).times(&u, |l, _| bits(l).max(PLAIN), exec);
    product
        .errors
        .iter_mut()
        .zip(image_errors)
        .for_each(|(error, more)| *error += more);
    product
}
