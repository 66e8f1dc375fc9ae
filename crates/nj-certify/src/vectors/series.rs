//! Solves (μ − d − N)y = f for a block of Λ by its Neumann series, with a bound on the residual.

use super::step::rounding;
use crate::problem::in_norm;
use nj_dense::wide::{Bounded, ONE_WORD, PLAIN};
use nj_dense::{Exec, Gaps, Long, Mag, Mat, Points, Wide};

/// The series stops sooner where it has converged.
const TERM_LIMIT: usize = 400;

/// The solution for each column of f and its μ among the `values`, and the norm of its residual.
pub fn series<'a>(
    (centre, mut n): (&Long, Wide),
    values: impl Iterator<Item = &'a Long>,
    f: Wide,
    bits: f64,
    exec: &Exec,
) -> (Wide, Vec<Mag>) {
    // The errors of a product are small beside N only if its norm is one.
    let (unit, mut f) = (
        if n.norm().is_zero() {
            0
        } else {
            n.norm().exponent()
        },
        f.into_map(Mat::into_complex),
    );
    n.scale(|_, _| -unit);
    f.scale(|_, _| -unit);
    let centres = Points::from(vec![centre.scaled(-unit); f.hi().rows()]);
    let values = Vec::from_iter(values.map(|z| (z.scaled(-unit), &[][..])));
    let sizes = Vec::from_iter(values.iter().map(|z| z.0.minus(&centres[0]).abs()));
    let (gaps, product_bits) = (
        Gaps::new(&centres, values),
        if bits > ONE_WORD { bits } else { PLAIN },
    );
    let (mut y, mut terms) = (Wide::from(f.hi().zeros_like()), 1);
    let (mut least, mut idle) = (vec![Mag::INFINITY; sizes.len()], 0);
    loop {
        let Bounded { mut value, errors } = in_norm(&n, &y, |_, _| product_bits, exec);
        value.add_exactly(f.clone(), exec);
        let lost = value.round(bits);
        let next = gaps.divide(value, bits, exec);
        let mut change = -y.clone();
        change.add_exactly(next.clone(), exec);
        let (changes, norms) = (change.column_norms(), next.column_norms());
        let is_going = |c: usize| changes[c] > rounding(bits) * norms[c] && changes[c].is_finite();
        // Once N has acted as often as it has rows, only rounding keeps the changes from falling.
        idle = if (0..sizes.len()).any(|c| is_going(c) && changes[c] < 0.9 * least[c]) {
            0
        } else {
            idle + 1
        };
        least
            .iter_mut()
            .zip(&changes)
            .for_each(|(least, &change)| *least = least.min(change));
        if !(0..sizes.len()).any(is_going)
            || idle > 2 * centres.len()
            || terms == TERM_LIMIT
            || exec.is_halted()
        {
            // The residual is the gap times the last change, but for rounding.
            let residual = |c: usize| {
                sizes[c] * (changes[c] + rounding(bits) * norms[c]) + errors[c] + lost[c]
            };
            return (
                y,
                (0..sizes.len()).map(|c| residual(c).scaled(unit)).collect(),
            );
        }
        (y, terms) = (next, terms + 1);
    }
}
