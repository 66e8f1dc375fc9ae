//! Whether rounding the entries to doubles may have mattered. This is an estimate, to first order.

use naive_jacobi::{Eigen, c64};
use ndarray::ArrayView1;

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
        Task::Roots => root_moves(eigen, problem),
        _ => eigenvalue_moves(eigen, problem.rounding),
    };
    let values = eigen.values().into_iter().zip(eigen.error_bounds());
    note_on(
        values.map(|(&value, &bound)| (value, bound)),
        &moves,
        is_uncertain,
    )
}

/// The same for values without condition numbers. Each is taken to be 1, as a singular value's is.
pub fn plain_note(problem: &Problem, values: &[(c64, f64)], is_uncertain: bool) -> Option<String> {
    let moves = values
        .iter()
        .map(|&(value, _)| change(value, 1.0, problem.rounding));
    note_on(values.iter().copied(), &Vec::from_iter(moves), is_uncertain)
}

/// Each value comes with its bound.
fn note_on(
    values: impl Iterator<Item = (c64, f64)>,
    moves: &[f64],
    is_uncertain: bool,
) -> Option<String> {
    let is_noticeable = |&((value, bound), &moved): &((c64, f64), &f64)| {
        let unknown = if is_uncertain { bound } else { 0.0 };
        let size = if value.is_finite() { value.norm() } else { 0.0 };
        moved > unknown.max(NOTICEABLE * size)
    };
    let count = values.zip(moves).filter(is_noticeable).count();
    (count > 0).then(|| {
        format!(
            "rounding the entries to doubles may have changed {count} of the {} values within their \
             first 10 digits; --exact takes the entries as they are written",
            moves.len()
        )
    })
}

/// κ(‖ΔA‖ + |λ|‖ΔB‖). Any change in B may make an infinite value finite.
fn change(value: c64, condition: f64, [in_a, in_b]: [f64; 2]) -> f64 {
    match value.is_finite() {
        true => condition * (in_a + value.norm() * in_b),
        false => in_b,
    }
}

fn eigenvalue_moves(eigen: &Eigen, rounding: [f64; 2]) -> Vec<f64> {
    let each = |(&value, &condition): (&c64, &f64)| change(value, condition, rounding);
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
    let (roots, degree) = (eigen.values(), problem.degree());
    let coefficients = problem.doubles().0.into_owned().into_complex();
    let logarithms: Vec<f64> = coefficients
        .column(0)
        .iter()
        .rev()
        .map(|c| c.norm().ln())
        .collect();
    let each = |(k, z): (usize, &c64)| {
        let others = roots.iter().enumerate().filter(|&(j, _)| j != k);
        let slope = match roots.len() == degree {
            true => logarithms[degree] + others.map(|(_, w)| (z - w).norm().ln()).sum::<f64>(),
            false => derivative(coefficients.column(0), *z).norm().ln(),
        };
        let size = z.norm().ln();
        let terms = logarithms[..=degree]
            .iter()
            .zip(0..)
            .filter(|(c, _)| c.is_finite() && size.is_finite());
        terms
            .map(|(c, power)| (c + f64::from(power) * size - slope).exp() * f64::EPSILON / 2.0)
            .sum()
    };
    roots.iter().enumerate().map(each).collect()
}

/// p′(z) by Horner's rule, for a subset, whose roots do not make up the polynomial.
fn derivative(coefficients: ArrayView1<c64>, z: c64) -> c64 {
    let step = |(value, slope), coefficient: &c64| (value * z + coefficient, slope * z + value);
    coefficients.iter().fold((c64::ZERO, c64::ZERO), step).1
}
