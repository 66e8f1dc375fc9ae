//! Holds a result against a planted problem: every claim that it makes, and what it promises.

use crate::assignment::minimum_cost;
use crate::largest;
use crate::planted::Planted;
use naive_jacobi::{Eigen, c64};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use nj_dense::float::{exponent, largest_part, pow2, scale, scale_complex};
use twofloat::TwoFloat;

const EPSILON: f64 = f64::EPSILON;

/// What is wrong with a result.
pub type Fault = String;

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($message)+));
        }
    };
}

/// A result, with each value matched to a true one.
pub struct Matched<'a> {
    truth: &'a Planted,
    found: &'a Eigen,
    partners: Vec<usize>,
}

impl<'a> Matched<'a> {
    /// Matches by relative error.
    pub fn new(truth: &'a Planted, found: &'a Eigen) -> Self {
        let mut matched = Self {
            truth,
            found,
            partners: Vec::new(),
        };
        let cost = |k: usize, j: usize| {
            let size = truth.values[j].norm().clamp(1e-320, f64::MAX);
            ((matched.error(k, j) / size).min(1e100) * 2f64.powi(100)).ln_1p()
        };
        matched.partners = minimum_cost(truth.values.len(), cost);
        matched
    }

    fn error(&self, k: usize, j: usize) -> f64 {
        let (value, truth) = (self.found.values()[k], self.truth.values[j]);
        match (value.is_finite(), truth.is_finite()) {
            (true, true) => {
                let low = self.found.values_low().map_or(c64::ZERO, |low| low[k]);
                // With β near one, and fused operations, β·value − α is right to its own last bits.
                let (alpha, beta) = self.truth.ratios[j];
                let (alpha, beta) = (
                    scale_complex(alpha, -exponent(beta)),
                    scale(beta, -exponent(beta)),
                );
                let part = |high, low, alpha: f64| beta.mul_add(low, beta.mul_add(high, -alpha));
                part(value.re, low.re, alpha.re).hypot(part(value.im, low.im, alpha.im)) / beta
            }
            (false, false) => 0.0,
            _ => f64::INFINITY,
        }
    }

    /// The true eigenvalue that value k stands for.
    pub fn true_value(&self, k: usize) -> c64 {
        self.truth.values[self.partners[k]]
    }

    /// What must hold of any result: its bounds, and that it claims nothing false.
    pub fn claims(&self) -> Result<(), Fault> {
        let (found, n) = (self.found, self.partners.len());
        let is_inside = |k: usize, j: usize| self.error(k, j) <= found.error_bounds()[k];
        let all_inside = |partners: &[usize]| (0..n).all(|k| is_inside(k, partners[k]));
        ensure!(
            all_inside(&self.partners)
                || all_inside(&minimum_cost(n, |k, j| f64::from(!is_inside(k, j)))),
            "a bound fails"
        );
        if self.truth.b.is_none() {
            let norm = self.truth.a.fold(0.0, |norm, z| z.norm().hypot(norm));
            ensure!(
                found
                    .error_bounds()
                    .iter()
                    .all(|&bound| bound <= 2.0 * norm + 1e-320),
                "a bound exceeds twice the norm"
            );
        }
        let infinite = (0..n).filter(|&k| found.is_infinite(k)).count();
        ensure!(
            infinite == 0 || infinite == self.truth.multiplicities(f64::INFINITY.into()).0,
            "a false infinite value"
        );
        if found.is_last_bit() {
            self.values_are_right()?;
        }
        for (k, &bound) in found
            .vector_bounds()
            .iter()
            .enumerate()
            .filter(|(_, bound)| bound.is_finite())
        {
            let near = (0..n).filter(|&j| is_inside(k, j));
            // Any of the vectors of a multiple eigenvalue would do, and those are not kept.
            let distance = |j: usize| {
                if self.truth.multiplicities(self.truth.values[j]).0 > 1 {
                    0.0
                } else {
                    self.vector_error(0, k, j).0
                }
            };
            let least = near.map(distance).fold(f64::INFINITY, f64::min);
            ensure!(
                least <= bound + 1e-31,
                "the bound {bound:e} of vector {k} fails: {least:e}"
            );
        }
        Ok(())
    }

    /// Whether each value is within a unit of the truth, so that only a true zero is zero.
    /// With low words, the unit of a converged result is 2⁻⁹⁸.
    pub fn values_are_right(&self) -> Result<(), Fault> {
        let is_extended = self.found.values_low().is_some() && self.found.report().converged();
        let unit = if is_extended { pow2(-98) } else { EPSILON };
        for (k, &j) in self.partners.iter().enumerate() {
            let allowed = if self.true_value(k).is_finite() {
                unit * self.true_value(k).norm() + 2e-323
            } else {
                0.0
            };
            ensure!(
                self.error(k, j) <= allowed,
                "{:e} stands for {:e}, and errs by {:e}",
                self.found.values()[k],
                self.true_value(k),
                self.error(k, j)
            );
        }
        Ok(())
    }

    /// Whether just the defective eigenvalues are called so, each with its number of vectors.
    pub fn clusters_are_right(&self) -> Result<(), Fault> {
        for cluster in self.found.clusters() {
            let members = cluster.members();
            let mut values: Vec<c64> = members.iter().map(|&k| self.true_value(k)).collect();
            values.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
            values.dedup();
            let count: usize = values
                .iter()
                .map(|&value| self.truth.multiplicities(value).1)
                .sum();
            ensure!(
                cluster.independent_vectors() == count,
                "{} vectors for {count} at {}",
                cluster.independent_vectors(),
                values[0]
            );
            for vectors in [Some(self.found.vectors()), self.found.left_vectors()]
                .into_iter()
                .flatten()
            {
                // Vectors that are orthogonal in B are independent only in its scale.
                let plain = vectors.select(Axis(1), members);
                let weighted = self.truth.b.as_ref().map_or(0, |b| {
                    rank(
                        &plain
                            * &b.diag()
                                .mapv(|z| c64::from(z.norm().sqrt()))
                                .insert_axis(Axis(1)),
                    )
                });
                ensure!(
                    rank(plain) == count || weighted == count,
                    "the rank of the vectors at {}",
                    values[0]
                );
            }
        }
        let is_diagonalisable = self.truth.begins_chain.iter().all(|&begins| begins);
        ensure!(
            self.found.vectors_form_basis() == is_diagonalisable,
            "the vectors are wrongly said to be a basis or not"
        );
        Ok(())
    }

    /// The values that no other is within four units of.
    pub fn apart(&self) -> impl Iterator<Item = usize> {
        let near = |z: c64| {
            self.truth
                .values
                .iter()
                .filter(|&&w| w == z || (w - z).norm() <= 4.0 * EPSILON * z.norm().min(f64::MAX))
                .count()
        };
        (0..self.partners.len()).filter(move |&k| near(self.true_value(k)) == 1)
    }

    /// Whether the vectors of values that stand apart are right to the last bit.
    pub fn vectors_are_right(&self, is_entrywise: bool) -> Result<(), Fault> {
        for k in self.apart() {
            for side in 0..1 + usize::from(self.found.left_vectors().is_some()) {
                let (in_norm, by_entry) = self.vector_error(side, k, self.partners[k]);
                ensure!(
                    in_norm <= 4.0 * EPSILON,
                    "vector {k} of side {side} is off by {in_norm:e}"
                );
                ensure!(
                    !is_entrywise || by_entry <= 8.0 * EPSILON,
                    "an entry of vector {k} of side {side} is off by {by_entry:e}"
                );
            }
        }
        Ok(())
    }

    /// Whether both sides have LAPACK's residuals, with this many roundoffs allowed.
    pub fn residuals_are_small(&self, roundoffs: f64) -> Result<(), Fault> {
        let n = self.partners.len();
        let (a, a_exponent) = scaled(self.truth.a.view());
        let (b, b_exponent) = scaled(
            self.truth
                .b
                .clone()
                .unwrap_or_else(|| Array2::eye(n))
                .view(),
        );
        let one_norm = |v: ArrayView1<c64>| v.iter().map(|z| z.norm()).sum::<f64>();
        for (vectors, is_left) in [
            (Some(self.found.vectors()), false),
            (self.found.left_vectors(), true),
        ] {
            let Some(vectors) = vectors else { continue };
            let [a, b] = [&a, &b].map(|m| {
                if is_left {
                    m.t().mapv(|z| z.conj())
                } else {
                    m.clone()
                }
            });
            let norms = [&a, &b].map(|m| largest(m.columns().into_iter().map(one_norm)));
            for (v, &value) in vectors.columns().into_iter().zip(self.found.values()) {
                let value = if is_left { value.conj() } else { value };
                let (alpha, beta) = if value.is_finite() {
                    let e = b_exponent - a_exponent;
                    let excess = if value == c64::ZERO {
                        0
                    } else {
                        (exponent(largest_part(value)) + e).max(0)
                    };
                    (scale_complex(value, e - excess), scale(1.0, -excess))
                } else {
                    (c64::ONE, 0.0)
                };
                let residual = one_norm((a.dot(&v) * beta - b.dot(&v) * alpha).view());
                let allowed =
                    roundoffs * EPSILON * (beta * norms[0] + alpha.norm() * norms[1]) * one_norm(v);
                ensure!(
                    residual <= allowed && one_norm(v) > 0.5,
                    "a residual at {value:e} is {:e} of what is allowed; left: {is_left}",
                    residual / allowed
                );
            }
        }
        Ok(())
    }

    /// The distance of a vector from the true unit one at the best phase, and the worst of an entry.
    fn vector_error(&self, side: usize, k: usize, j: usize) -> (f64, f64) {
        type Fine = naive_jacobi::num_complex::Complex<TwoFloat>;
        let fine = |z: c64| Fine::new(z.re.into(), z.im.into());
        let ours = [Some(self.found.vectors()), self.found.left_vectors()][side]
            .expect("the side was asked for");
        let low = self.found.vectors_low().filter(|_| side == 0);
        let ours: Vec<Fine> = (0..ours.nrows())
            .map(|i| fine(ours[[i, k]]) + fine(low.map_or(c64::ZERO, |low| low[[i, k]])))
            .collect();
        let truth = scaled(self.truth.vectors[side].column(j).insert_axis(Axis(1)))
            .0
            .mapv(fine);
        let overlap = truth
            .iter()
            .zip(&ours)
            .fold(fine(c64::ZERO), |sum, (x, y)| sum + x.conj() * y);
        let length = (truth
            .iter()
            .fold(TwoFloat::from(0.0), |sum, x| sum + x.norm_sqr())
            * overlap.norm_sqr())
        .sqrt();
        // `TwoFloat` divides to one word only.
        let rough = length.hi().recip();
        let factor = overlap * ((1.0 - length * rough) * rough + rough);
        let size = |z: Fine| z.re.hi().hypot(z.im.hi());
        let errors = truth
            .iter()
            .zip(&ours)
            .map(|(x, y)| (size(x * factor - y), size(x * factor)));
        (
            errors.clone().fold(0.0, |norm, error| error.0.hypot(norm)),
            largest(errors.map(|(error, size)| error / (size + 1e-185))),
        )
    }
}

/// The matrix over the power of two, whose exponent is given too, that brings its largest entry near one.
fn scaled(m: ArrayView2<c64>) -> (Array2<c64>, i32) {
    let size = largest(m.iter().copied().map(largest_part));
    let e = if size == 0.0 { 0 } else { exponent(size) };
    (m.mapv(|z| scale_complex(z, -e)), e)
}

/// The numerical rank of some unit vectors, by Gram–Schmidt with pivoting.
pub fn rank(vectors: Array2<c64>) -> usize {
    let length = |v: &Array1<c64>| v.iter().map(c64::norm_sqr).sum::<f64>().sqrt();
    let mut rest: Vec<Array1<c64>> = vectors
        .columns()
        .into_iter()
        .map(|v| &v / length(&v.to_owned()).max(f64::MIN_POSITIVE))
        .collect();
    for rank in 0.. {
        rest.sort_by(|v, w| length(v).total_cmp(&length(w)));
        let Some(pivot) = rest.pop().filter(|pivot| length(pivot) > 1e-7) else {
            return rank;
        };
        let unit = &pivot / length(&pivot);
        for v in &mut rest {
            let overlap = unit.mapv(|z| z.conj()).dot(v);
            v.scaled_add(-overlap, &unit);
        }
    }
    vectors.ncols()
}
