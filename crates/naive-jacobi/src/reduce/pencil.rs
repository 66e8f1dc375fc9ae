//! Scales a pencil, and turns it into one whose second matrix is well conditioned.

use super::equilibrate::equilibrate;
use super::powers::{normalised, top_exponent};
use super::scaled::Scaled;
use super::shift::{self, Shifted};
use super::structure::is_hermitian;
use crate::error::Error;
use nj_certify::Problem;
use nj_dense::float::{exponent, pow2};
use nj_dense::{Exec, Mat, Wide};

/// B counts as positive definite down to this share of its largest eigenvalue.
const DEFINITE: f64 = pow2(-40);
/// An approximate inverse of the second matrix of the problem.
pub enum Operator {
    Inverse(Mat),
    /// X with XᴴBX ≈ I.
    InverseRoot(Mat),
}

/// The scaled pencil with its operator, or an error if it is singular.
pub fn scaled(exact: &Problem, exec: &Exec) -> Result<(Scaled, Option<Operator>), Error> {
    let (a, b) = (&exact.a, exact.b.as_ref().unwrap_or(&exact.a));
    if let Some(definite) = definite(a, b, exec) {
        return Ok(definite);
    }
    let balancing = equilibrate([a.hi(), b.hi()]);
    let ([a, b], exponents) = in_scale([a, b], &balancing);
    let Shifted {
        shift,
        second,
        inverse,
    } = shift::choose([&a, &b], exact, exponents[0] - exponents[1], exec)?;
    let (first, e) = normalised(if shift.is_some() { b } else { a });
    let block = Scaled {
        problem: Problem::new(first, Some(second)),
        exponent: exponents[0] - exponents[1] + if shift.is_some() { -e } else { e },
        second_exponent: -exponents[usize::from(shift.is_none())],
        shift: shift.map(|sigma| sigma * pow2(e)),
        balancing,
        is_hermitian: false,
    };
    Ok((block, inverse.map(Operator::Inverse)))
}

/// A Hermitian pencil with a positive definite B, scaled to a unit diagonal in B.
fn definite(a: &Wide, b: &Wide, exec: &Exec) -> Option<(Scaled, Option<Operator>)> {
    let diagonal = (0..b.hi().rows()).map(|k| b.hi().get(k, k).re);
    (diagonal.clone().all(|x| x > 0.0) && is_hermitian(a) && is_hermitian(b)).then_some(())?;
    let d: Vec<i32> = diagonal.map(|x| -exponent(x).div_euclid(2)).collect();
    let balancing = [d.clone(), d];
    let ([a, b], exponents) = in_scale([a, b], &balancing);
    let (unit, e) = normalised(b.clone());
    let nj_schur::Eigenpairs {
        values,
        mut vectors,
        ..
    } = nj_schur::hermitian(unit.hi(), exec)?;
    (values[0].re > DEFINITE * values[values.len() - 1].re).then_some(())?;
    for (k, value) in values.iter().enumerate() {
        vectors.scale_column(k, (value.re * pow2(e)).sqrt().recip());
    }
    let (a, e) = normalised(a);
    let block = Scaled {
        problem: Problem::new(a, Some(b)),
        exponent: exponents[0] - exponents[1] + e,
        shift: None,
        second_exponent: -exponents[1],
        balancing,
        is_hermitian: true,
    };
    Some((block, Some(Operator::InverseRoot(vectors))))
}

/// Each matrix with its columns and rows scaled, and then divided by the power of two, which is
/// given too, that brings its rows to a norm near one in the mean.
fn in_scale(both: [&Wide; 2], [columns, rows]: &[Vec<i32>; 2]) -> ([Wide; 2], [i32; 2]) {
    let power = |i: usize, j: usize| rows.get(i).unwrap_or(&0) + columns.get(j).unwrap_or(&0);
    let [a, b] = both.map(|matrix| {
        let (n, mut matrix) = (matrix.hi().rows(), matrix.clone());
        let top = if rows.is_empty() {
            exponent(matrix.hi().largest_entry())
        } else {
            top_exponent(matrix.hi(), power).unwrap_or(0)
        };
        matrix.scale(|i, j| power(i, j) - top);
        let e = exponent((matrix.hi().norm() / (n as f64).sqrt()).max(pow2(-60)));
        matrix.scale(|_, _| -e);
        (matrix, top + e)
    });
    ([a.0, b.0], [a.1, b.1])
}
