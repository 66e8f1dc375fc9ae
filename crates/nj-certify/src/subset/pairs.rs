//! Some eigenpairs of a Hermitian matrix, by their residuals and the gaps between them.

use super::limit::{End, Limit};
use crate::vectors::Vectors;
use crate::{Enclosure, Panel, Precision, Problem, SLACK, UNDERFLOW};
use nj_dense::float::UNIT;
use nj_dense::wide::ONE_WORD;
use nj_dense::{Approx, Exec, Long, Mag, Mat, Pairing, Wide, multiply, product_error};

/// Exceeds the rounding errors of the sum that updates a residual, over the sizes of its terms.
const SUM_ERROR: f64 = 8.0 * UNIT;

/// AV − VΛ for some vectors and real values in one word.
pub struct Residuals<'a> {
    a: &'a Mat,
    vectors: &'a Mat,
    values: &'a [f64],
    residuals: Mat,
    errors: Vec<Mag>,
}

/// Pairs (ν, w). Within the radius of each ν lies an eigenvalue.
pub struct Pairs {
    /// Each w, rounded to one word.
    vectors: Mat,
    enclosures: Vec<Enclosure>,
}

/// The eigenvalues at both ends of a spectrum, ascending, and an interval that holds all others.
pub struct Outermost {
    pairs: Pairs,
    /// For each vector, the sine of its angle with the true one.
    sines: Vec<Mag>,
    others: [f64; 2],
}

impl<'a> Residuals<'a> {
    /// To about so many `bits`. `None` unless the problem is one matrix of doubles. It must be Hermitian.
    pub fn of(
        problem: &'a Problem,
        (values, vectors): (&'a [f64], &'a Mat),
        bits: f64,
        exec: &Exec,
    ) -> Option<Self> {
        let a = problem
            .a
            .as_certain_words()
            .filter(|a| a.is_double() && problem.b.is_none())?;
        let panel = Panel {
            vectors: &vectors.clone().into(),
            values: &Vec::from_iter(values.iter().map(|&value| Long::from(value))),
            pairing: &Pairing::none(values.len()),
            coupling: None,
        };
        let found = problem.residual(
            &panel,
            Precision {
                bits,
                kept: ONE_WORD,
            },
            exec,
        );
        let rest = found.value.norm_beyond(1);
        Some(Self {
            a: a.hi(),
            vectors,
            values,
            errors: found.errors.iter().map(|&error| error + rest).collect(),
            residuals: found.value.into_hi(),
        })
    }

    /// The residuals as computed.
    pub fn matrix(&self) -> &Mat {
        &self.residuals
    }

    /// A bound on the norm of each one's error.
    pub fn errors(&self) -> &[Mag] {
        &self.errors
    }

    /// The pairs after the values have moved by these `changes`, and the vectors by these `steps`.
    pub fn after(&self, changes: &[f64], steps: &Mat, exec: &Exec) -> Option<Pairs> {
        let (a, mut moved) = (self.a, self.vectors.clone());
        moved.add_scaled(1.0, steps);
        let mut residuals = multiply(a.view(), steps.view(), exec);
        exec.check().ok()?;
        let [of_old, of_steps, lengths, of_product] =
            [&self.residuals, steps, &moved, &residuals].map(Mat::column_norms);
        let product_error = product_error(a.rows(), a.is_complex()) * a.norm();
        let enclose = |k: usize| {
            let (value, change) = (self.values[k], changes[k]);
            let terms =
                (self.residuals.column(k).iter()).zip(steps.column(k).iter().zip(moved.column(k)));
            for (to, (old, (step, new))) in residuals.column_mut(k).iter_mut().zip(terms) {
                *to = (*to - value * step) + (old - change * new);
            }
            let sizes =
                of_old[k] + of_product[k] + value.abs() * of_steps[k] + change.abs() * lengths[k];
            let errors =
                SUM_ERROR * sizes + product_error * of_steps[k] + a.rows() as f64 * UNDERFLOW;
            let norm = self.errors[k] + (errors + residuals.part_norm(0..a.rows(), k));
            let is_sound = norm.is_finite() && (0.5..2.0).contains(&lengths[k]);
            is_sound
                .then(|| Enclosure::new(Long::from(value).plus(change), SLACK * norm / lengths[k]))
        };
        Some(Pairs {
            enclosures: (0..self.values.len()).map(enclose).collect::<Option<_>>()?,
            vectors: moved,
        })
    }
}

impl Pairs {
    /// Each ν with its radius.
    pub fn enclosures(&self) -> &[Enclosure] {
        &self.enclosures
    }

    /// The vectors, rounded to one word.
    pub fn vectors(&self) -> &Mat {
        &self.vectors
    }

    /// The proof that these are all eigenvalues beyond the two limits of the same matrix, if they are.
    pub fn outermost(self, [lower, upper]: [Limit; 2]) -> Option<Outermost> {
        let all = &self.enclosures;
        let is_whole = (lower.end, upper.end, lower.count + upper.count)
            == (End::Lower, End::Upper, all.len());
        (is_whole && lower.level <= upper.level).then_some(())?;
        // In ascending order: the lower values, the ends of the interval of the others, the upper values.
        let ends = [lower.level, upper.level].map(|level| Enclosure::new(level.into(), Mag::ZERO));
        let (below, above) = all.split_at(lower.count);
        let chain = Vec::from_iter(below.iter().chain(&ends).chain(above));
        let sine = |k: usize| {
            let place = if k < lower.count { k } else { k + 2 };
            let (own, mut gap) = (chain[place], Mag::INFINITY);
            for (other, sign) in [(place.wrapping_sub(1), -1.0), (place + 1, 1.0)] {
                if let Some(other) = chain.get(other) {
                    let distance = sign * other.value().minus(own.value()).parts()[0];
                    (distance > 2.0 * (own.radius() + other.radius())).then_some(())?;
                    gap = gap.min(distance / SLACK - other.radius());
                }
            }
            Some(SLACK * own.radius() / gap)
        };
        Some(Outermost {
            sines: (0..all.len()).map(sine).collect::<Option<_>>()?,
            others: [lower.level, upper.level],
            pairs: self,
        })
    }
}

impl Outermost {
    /// Each holds one simple eigenvalue.
    pub fn enclosures(&self) -> &[Enclosure] {
        &self.pairs.enclosures
    }

    /// For each vector, a bound on the sine of its angle with the true one.
    pub fn sines(&self) -> &[Mag] {
        &self.sines
    }

    /// The ends of the interval that holds all other eigenvalues, and its point that is nearest to `x`.
    /// A ranking that holds with all of them at each of these holds wherever they are.
    pub fn extremes_of_others(&self, x: Mag) -> [Enclosure; 3] {
        let [low, high] = self.others.map(Mag::from);
        [low, high, x.max(low).min(high)]
            .map(|point| Enclosure::new(Approx::from(point).into(), Mag::ZERO))
    }

    /// The unit vectors with their bounds.
    pub fn vectors(&self) -> Vectors {
        let (found, n) = (
            Wide::from(self.pairs.vectors.clone()),
            self.pairs.vectors.rows(),
        );
        let (mut vectors, rows) = (Vectors::new(n, self.sines.len(), 53), Vec::from_iter(0..n));
        for (k, &sine) in self.sines.iter().enumerate() {
            vectors.set_unproven(k, &rows, &found, k);
            vectors.set_error(k, sine, n);
        }
        vectors
    }
}
