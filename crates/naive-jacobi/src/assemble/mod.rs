//! From the refined blocks to the result: order, vectors, and what is known of both.

mod clusters;
mod conditions;
mod correction;
mod orthonormal;
mod progress;
mod residuals;
mod result;
mod sheet;
mod vectors;

use crate::separate::{self, Solved};
pub use result::{Draft, finish};
pub use sheet::Sheet;

use crate::refine::Eigenvalue;
use crate::solve::Solve;
use crate::{Eigen, Error, Report, Route, Stage};
use nj_dense::float::{pow2, scale};

/// Zero has no digits of its own. It is measured against 2 to this power times the largest entry.
const ZERO_EXPONENT: i32 = -27;

pub fn assemble(solve: Solve<'_>, components: Vec<Solved<'_>>) -> Result<Eigen, Error> {
    let Solve {
        input,
        wanted,
        control,
        exec,
    } = solve;
    control.begin_block(0, exec);
    control.enter(Stage::Finishing, exec)?;
    let mut report = Report::new(Route::Triangular);
    components
        .iter()
        .for_each(|component| component.add_to(&mut report));
    let mut draft = Draft::new(separate::side_by_side(&components), report)?;
    limit_by_norm(&mut draft, solve);

    let mut first = 0;
    for component in components {
        let count = component.eigenvalues.len();
        if wanted.conditions {
            vectors::fill(solve, component, first, &mut draft)?;
        }
        first += count;
    }
    if wanted.orthonormal {
        orthonormal::make_unitary(solve, &mut draft)?;
    }
    let is_unproven_zero =
        |e: &Eigenvalue| e.value().hi() == crate::c64::ZERO && e.enclosure.radius() > 0.0;
    if draft.eigenvalues.iter().any(is_unproven_zero) {
        let of_b = input.b().map_or(1.0, |b| b.largest_entry());
        draft.size_of_zero = scale(input.a().largest_entry() / of_b, ZERO_EXPONENT);
    }
    finish(draft, solve)
}

/// No eigenvalue of a matrix exceeds its norm, which is a better bound than a poor pass gives.
pub fn limit_by_norm(draft: &mut Draft, solve: Solve<'_>) {
    let is_wide = |e: &Eigenvalue| e.enclosure.radius() > pow2(-20) * e.value().hi().l1_norm();
    if !solve.input.is_pencil() && draft.eigenvalues.iter().any(is_wide) {
        // The norm is a sum of fewer than 2³⁰ squares, and may be subnormal.
        let norm = (solve.input.a().norm() * (1.0 + pow2(-22))).next_up();
        draft
            .eigenvalues
            .iter_mut()
            .for_each(|e| e.enclosure = e.enclosure.clone().within_norm(norm));
    }
}
