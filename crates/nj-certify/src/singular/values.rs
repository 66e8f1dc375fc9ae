//! The square roots of the eigenvalues of FᴴF, in descending order.

use super::Factor;
use crate::{Enclosure, SLACK};
use nj_dense::{Approx, Dyadic, Long, Mag};

/// A root has this many bits beyond those that are wanted.
const GUARD_BITS: i32 = 40;

/// The singular values of F. Enclosure k holds the kth largest, and that of its own eigenvector.
pub struct SingularValues {
    pub(super) enclosures: Vec<Enclosure>,
    columns: Vec<usize>,
}

impl SingularValues {
    /// From enclosures of all eigenvalues of the `factor`'s Gram matrix, for results of so many `bits`.
    pub fn new<'a>(
        factor: &Factor,
        squares: impl Iterator<Item = &'a Enclosure>,
        bits: i32,
    ) -> Self {
        let norm = SLACK * factor.entries().norm();
        let mut roots = Vec::from_iter(
            squares
                .map(|square| root(square, norm, bits + GUARD_BITS))
                .enumerate(),
        );
        roots.sort_by(|a, b| descending(a.1.value(), b.1.value()));
        let (columns, enclosures) = roots.into_iter().unzip();
        Self {
            enclosures: in_order(enclosures),
            columns,
        }
    }

    /// The enclosures, descending.
    pub fn enclosures(&self) -> &[Enclosure] {
        &self.enclosures
    }

    /// The eigenvalue that each came from.
    pub fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// A bound on ‖F‖₂.
    pub fn norm(&self) -> Mag {
        self.enclosures.first().map_or(Mag::ZERO, |first| {
            SLACK * (first.value().abs() + first.radius())
        })
    }
}

fn descending(a: &Long, b: &Long) -> std::cmp::Ordering {
    b.minus(a).parts()[0].total_cmp(Mag::ZERO)
}

/// √λ, for a λ in the `square` that is real, not negative, and at most the square of the `norm`.
fn root(square: &Enclosure, norm: Mag, bits: i32) -> Enclosure {
    let centre = square.value();
    let is_positive = centre.is_finite() && centre.approx().parts()[0] > 0.0;
    let value = if is_positive {
        square_root(centre, bits)
    } else {
        Long::ZERO
    };
    // |√λ − s| = |λ − s²|/(√λ + s), and that is at most √|λ − s²|.
    let (distance, size) = (square.moved_to(value.times(&value)).radius(), value.abs());
    let least = (size * size / SLACK - SLACK * distance).max(0.0).sqrt();
    let radius = if distance.is_zero() {
        distance
    } else {
        (distance / (size + least)).min(distance.sqrt())
    };
    Enclosure::new(value, SLACK * radius.min(norm.max(size)))
}

/// The root of a positive real part to so many bits. It is exact if those hold it.
fn square_root(x: &Long, bits: i32) -> Long {
    let Dyadic { integer, exponent } = x.parts()[0].rounded(2 * bits, i32::MIN);
    let shift = (2 * bits - integer.bits() as i32).max(0);
    let shift = shift + (exponent - shift).rem_euclid(2);
    let root = Dyadic {
        integer: (integer << shift).sqrt(),
        exponent: (exponent - shift) / 2,
    };
    [root, Dyadic::default()].into()
}

/// Widens descending enclosures that overlap. However the true values pair off with them, the kth
/// largest lies between the kth largest lower end and the kth largest upper end.
fn in_order(all: Vec<Enclosure>) -> Vec<Enclosure> {
    let are_apart = |pair: &[Enclosure]| {
        pair[0].value().minus(pair[1].value()).abs() > SLACK * (pair[0].radius() + pair[1].radius())
    };
    if all.windows(2).all(are_apart) {
        return all;
    }
    let [lower, upper] = [-1.0, 1.0].map(|sign| {
        let mut ends = Vec::from_iter(
            all.iter()
                .map(|e| e.value().plus(Approx::from(sign * e.radius()))),
        );
        ends.sort_by(descending);
        ends
    });
    let widened = |(k, e): (usize, &Enclosure)| {
        let reach = e
            .value()
            .minus(&lower[k])
            .abs()
            .max(upper[k].minus(e.value()).abs());
        Enclosure::new(e.value().clone(), SLACK * reach.max(e.radius()))
    };
    all.iter().enumerate().map(widened).collect()
}
