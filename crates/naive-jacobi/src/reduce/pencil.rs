//! Scales a pencil, and turns it into one whose second matrix is well conditioned.

use super::metric::Metric;
use super::powers::normalised;
use super::scaled::Scaled;
use super::scaled_pencil::{ScaledPencil, in_scale};
use super::shift::{self, Shifted};
use super::structure::is_hermitian;
use crate::error::Error;
use nj_certify::{Entries, Problem};
use nj_dense::float::pow2;
use nj_dense::{Exec, Mat, Wide};

/// An approximate inverse of the second matrix of the problem.
pub enum Operator {
    /// In as many words as its condition number needs, if that is affordable.
    Inverse(Wide),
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
    let (
        pencil,
        Shifted {
            shift,
            second,
            inverse,
        },
    ) = shift::choose([a, b], exact, exec)?;
    let ScaledPencil {
        matrices: [a, b],
        exponents: [of_a, of_b],
        balancing,
    } = pencil;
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
