//! Whether rounding the entries to doubles may have mattered. This is an estimate, to first order.

use naive_jacobi::{Eigen, c64};

use crate::args::Task;
use crate::problem::Problem;

/// A value that may have moved by more than this part of itself has lost a third of its digits.
const NOTICEABLE: f64 = 1e-10;

/// The note, if one is due. With uncertain entries, a move within the bound is not worth one.
pub fn note(problem: &Problem, eigen: &Eigen, is_uncertain: bool) -> Option<String> {
    if problem.rounding == [0.0; 2] {
        return None;
    }
    let moves = match problem.task {
        Task::Eigenvalues => eigenvalue_moves(eigen, problem.rounding),
        Task::Roots => root_moves(eigen, problem),
    };
    let is_noticeable = |&k: &usize| {
        let unknown = if is_uncertain {
            eigen.error_bounds()[k]
        } else {
            0.0
        };
        let size = if eigen.is_infinite(k) {
            0.0
        } else {
            eigen.values()[k].norm()
        };
        moves[k] > unknown.max(NOTICEABLE * size)
    };
    let count = (0..moves.len()).filter(is_noticeable).count();
    (count > 0).then(|| {
        format!(
            "rounding the entries to doubles may have changed {count} of the {} values within their \
             first 10 digits; --exact takes the entries as they are written",
            moves.len()
        )
    })
}

/// κ(‖ΔA‖ + |λ|‖ΔB‖). Any change in B may make an infinite value finite.
fn eigenvalue_moves(eigen: &Eigen, [in_a, in_b]: [f64; 2]) -> Vec<f64> {
    let each = |(value, condition): (&c64, &f64)| match value.is_finite() {
        true => condition * (in_a + value.norm() * in_b),
        false => in_b,
    };
    eigen
        .values()
        .iter()
        .zip(eigen.condition_numbers())
        .map(each)
        .collect()
}

/// u·Σ|cₖ||z|ᵏ / |p′(z)|, which unlike a norm suits coefficients of all sizes. The logarithms keep
/// the powers in range. Rounding makes no zeros, so a root of zero is a true one.
fn root_moves(eigen: &Eigen, problem: &Problem) -> Vec<f64> {
    let roots = eigen.values();
    let coefficients = problem.doubles().0.into_owned().into_complex();
    let logarithms: Vec<f64> = coefficients
        .column(0)
        .iter()
        .rev()
        .map(|c| c.norm().ln())
        .collect();
    let each = |(k, z): (usize, &c64)| {
        let others = roots.iter().enumerate().filter(|&(j, _)| j != k);
        let slope = logarithms[roots.len()] + others.map(|(_, w)| (z - w).norm().ln()).sum::<f64>();
        let size = z.norm().ln();
        let terms = logarithms[..=roots.len()]
            .iter()
            .zip(0..)
            .filter(|(c, _)| c.is_finite() && size.is_finite());
        terms
            .map(|(c, power)| (c + f64::from(power) * size - slope).exp() * f64::EPSILON / 2.0)
            .sum()
    };
    roots.iter().enumerate().map(each).collect()
}
