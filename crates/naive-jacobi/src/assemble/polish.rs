//! Holds the vectors to a small residual against the caller's own matrix.
//!
//! Joining blocks, undoing the balancing and defective clusters can each leave a larger one.
//! Newton steps in the basis at hand mend most; inverse iteration mends the rest.

use crate::reduce::balance::Balanced;
use crate::refine::Refined;
use nj_dense::float::{divide, exponent, pow2, worst};
use nj_dense::{Exec, Mat, Pairing, TwoWord, Wide, c64, wide};
use nj_schur::inverse_iteration;

/// The goal for ‖Av − λv‖₁ / (‖A‖₁‖v‖₁), about what rounding v leaves, and the same in two words.
const GOAL: f64 = pow2(-52);
const EXTENDED_GOAL: f64 = pow2(-102);
/// Beyond this, inverse iteration is likely to do better. LAPACK's tests accept 20·2⁻⁵².
pub const ACCEPTABLE: f64 = 4.0 * GOAL;
/// A Newton step gains ten digits or more where it works at all.
const STEP_LIMIT: usize = 4;

/// The caller's matrix and eigenvalues, scaled.
pub struct Problem {
    a: Wide,
    norm: f64,
    values: Vec<TwoWord>,
    extended: bool,
}

pub fn polish(a: Mat, whole: &mut Refined, extended: bool, exec: &Exec) {
    let problem = Problem::new(
        a,
        whole.eigenvalues.iter().map(|eigenvalue| eigenvalue.value),
        extended,
    );
    let goal = if extended { EXTENDED_GOAL } else { GOAL };

    let mut columns: Vec<usize> = (0..whole.eigenvalues.len()).collect();
    let (mut residuals, mut ratios) =
        problem.residuals(&whole.pairing, &columns, &whole.vectors, exec);
    for _ in 0..STEP_LIMIT {
        let places: Vec<usize> = (0..columns.len())
            .filter(|&c| ratios[columns[c]] > goal)
            .collect();
        if places.is_empty() {
            break;
        }
        columns = places.iter().map(|&c| columns[c]).collect();
        let candidates =
            problem.newton_step(whole, &columns, &residuals.select_columns(&places), exec);
        (columns, residuals) = problem.keep_better(whole, &columns, candidates, &mut ratios, exec);
    }

    let poor: Vec<usize> = (0..ratios.len())
        .filter(|&k| ratios[k] > ACCEPTABLE)
        .collect();
    if !poor.is_empty() {
        let values: Vec<c64> = poor.iter().map(|&k| problem.values[k].hi).collect();
        let mut vectors = inverse_iteration(problem.a.hi(), &values, exec);
        vectors
            .column_norms()
            .into_iter()
            .enumerate()
            .for_each(|(j, length)| vectors.scale_column(j, pow2(-exponent(length))));
        let candidates = if problem.a.hi().is_complex() {
            vectors
        } else {
            whole.pairing.select(&poor).real_vectors(vectors)
        };
        problem.keep_better(whole, &poor, candidates.into(), &mut ratios, exec);
    }
}

impl Problem {
    pub fn new(a: Mat, values: impl Iterator<Item = TwoWord>, extended: bool) -> Self {
        let Balanced {
            matrix, exponent, ..
        } = Balanced::scaled_only(a);
        let norm = one_norms(&matrix)
            .into_iter()
            .fold(f64::MIN_POSITIVE, worst);
        Self {
            a: matrix.into(),
            norm,
            values: values.map(|value| value.scaled(-exponent)).collect(),
            extended,
        }
    }

    /// The residuals of vectors for these columns, and their ratios: infinite for a useless vector.
    pub fn residuals(
        &self,
        pairing: &Pairing,
        columns: &[usize],
        vectors: &Wide,
        exec: &Exec,
    ) -> (Mat, Vec<f64>) {
        let pairing = pairing.select(columns);
        let values: Vec<TwoWord> = columns.iter().map(|&k| self.values[k]).collect();
        let residuals = wide::residual(
            &self.a,
            vectors,
            &values,
            &pairing,
            if self.extended { 104.0 } else { 0.0 },
            1,
            exec,
        )
        .value
        .into_hi();
        let [errors, sizes] = [&residuals, vectors.hi()].map(|mat| {
            let mut norms = one_norms(mat);
            pairing.join_norms(&mut norms);
            norms
        });
        let ratio = |(error, size): (f64, f64)| {
            if (pow2(-400)..pow2(400)).contains(&size) {
                worst(error / size / self.norm, 0.0)
            } else {
                f64::INFINITY
            }
        };
        (
            residuals,
            errors.into_iter().zip(sizes).map(ratio).collect(),
        )
    }

    /// v + V·(V⁻¹r ⊘ gaps), leaving out the directions of v's own cluster.
    fn newton_step(
        &self,
        whole: &Refined,
        columns: &[usize],
        residuals: &Mat,
        exec: &Exec,
    ) -> Wide {
        let pairing = whole.pairing.select(columns);
        let mut x = whole
            .pairing
            .complex_coordinates(whole.inverse.times(residuals, exec), &pairing);
        for (c, &k) in columns.iter().enumerate() {
            for (j, other) in whole.eigenvalues.iter().enumerate() {
                let step = divide(x.get(j, c), self.values[k].minus(self.values[j]));
                x.set(
                    j,
                    c,
                    if other.leader != whole.eigenvalues[k].leader && step.is_finite() {
                        step
                    } else {
                        c64::ZERO
                    },
                );
            }
        }
        let x = if self.a.hi().is_complex() {
            x
        } else {
            whole.pairing.real_coordinates(x, &pairing)
        };
        let mut vectors = whole.vectors.select_columns(columns);
        vectors.add(
            &whole.vectors.hi().times(&x, exec).into(),
            1 + usize::from(self.extended),
            exec,
        );
        vectors
    }

    /// Takes each candidate that halves its ratio. Gives those columns and their residuals.
    fn keep_better(
        &self,
        whole: &mut Refined,
        columns: &[usize],
        candidates: Wide,
        ratios: &mut [f64],
        exec: &Exec,
    ) -> (Vec<usize>, Mat) {
        let (residuals, new) = self.residuals(&whole.pairing, columns, &candidates, exec);
        let places: Vec<usize> = (0..columns.len())
            .filter(|&c| new[c] < 0.5 * ratios[columns[c]])
            .collect();
        places.iter().for_each(|&c| ratios[columns[c]] = new[c]);
        let better: Vec<usize> = places.iter().map(|&c| columns[c]).collect();
        whole
            .vectors
            .assign_columns(&better, candidates.select_columns(&places));
        (better, residuals.select_columns(&places))
    }
}

/// Σ|re| + |im| for each column, which is within √2 of its 1-norm.
fn one_norms(mat: &Mat) -> Vec<f64> {
    (0..mat.cols())
        .map(|j| mat.column(j).iter().map(|x| x.abs()).sum())
        .collect()
}
