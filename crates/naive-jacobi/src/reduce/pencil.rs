//! Scales a pencil, and turns it into one whose second matrix is well conditioned.

use super::equilibrate::equilibrate;
use super::metric::Metric;
use super::powers::{normalised, top_exponent};
use super::scaled::Scaled;
use super::shift::{self, Shifted};
use super::structure::is_hermitian;
use crate::error::Error;
use nj_certify::{Entries, Problem};
use nj_dense::float::{exponent, pow2};
use nj_dense::{Exec, Mat};

/// An approximate inverse of the second matrix of the problem.
pub enum Operator {
    Inverse(Mat),
    /// X with XᴴBX ≈ I.
    InverseRoot(Mat),
}

/// The scaled pencil with its operator, or an error if it is singular.
pub fn scaled(exact: &Problem, exec: &Exec) -> Result<(Scaled, Option<Operator>), Error> {
    let (a, b) = (&exact.a, exact.b.as_ref().unwrap_or(&exact.a));
    if is_hermitian(a)
        && is_hermitian(b)
        && let Ok(metric) = Metric::of(b, exec)?
    {
        return Ok(definite(a, metric));
    }
    let balancing = equilibrate([&a.guide(), &b.guide()]);
    let [(a, of_a), (b, of_b)] = [a, b].map(|matrix| in_scale(matrix, &balancing));
    let Shifted {
        shift,
        second,
        inverse,
    } = shift::choose([&a, &b], exact, of_a - of_b, exec)?;
    let (first, e) = normalised(if shift.is_some() { b } else { a });
    let block = Scaled {
        problem: Problem::new(first, Some(second)),
        exponent: of_a - of_b + if shift.is_some() { -e } else { e },
        second_exponent: if shift.is_some() { -of_a } else { -of_b },
        shift: shift.map(|sigma| sigma * pow2(e)),
        balancing,
        is_hermitian: false,
    };
    Ok((block, inverse.map(Operator::Inverse)))
}

/// The pencil of a Hermitian A and a positive definite B, whose values are real.
fn definite(a: &Entries, metric: Metric) -> (Scaled, Option<Operator>) {
    let balancing = [metric.balancing.clone(), metric.balancing];
    let (a, of_a) = in_scale(a, &balancing);
    let (a, e) = normalised(a);
    let block = Scaled {
        problem: Problem::new(a, Some(metric.scaled)),
        exponent: of_a + e,
        shift: None,
        second_exponent: 0,
        balancing,
        is_hermitian: true,
    };
    (
        block,
        Some(Operator::InverseRoot(
            metric.proof.inverse_root().hi().clone(),
        )),
    )
}

/// The matrix with its columns and rows scaled, and then divided by the power of two, which is
/// given too, that brings its rows to a norm near one in the mean.
fn in_scale(matrix: &Entries, [columns, rows]: &[Vec<i32>; 2]) -> (Entries, i32) {
    let power = |i: usize, j: usize| rows.get(i).unwrap_or(&0) + columns.get(j).unwrap_or(&0);
    let (n, mut matrix) = (matrix.hi().rows(), matrix.clone());
    let top = if rows.is_empty() && matrix.is_plain() {
        exponent(matrix.hi().largest_entry())
    } else {
        top_exponent(&matrix, power).unwrap_or(0)
    };
    matrix.scale(|i, j| power(i, j) - top);
    let e = exponent((matrix.hi().norm() / (n as f64).sqrt()).max(pow2(-60)));
    matrix.scale(|_, _| -e);
    (matrix, top + e)
}
