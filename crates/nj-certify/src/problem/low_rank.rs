//! A matrix as one of low rank and a small rest, A = LUᴴ + 2ᵉS.
//!
//! The residual of a small eigenvalue then needs many bits only in the narrow factors.

use super::{Panel, Precision, Problem, in_norm};
use nj_dense::wide::{Bounded, ONE_WORD, PLAIN, product};
use nj_dense::{Exec, Mag, Mat, Pairing, Wide, c64};

/// The bits to which LUᴴ is formed: those of a rest of rounding errors, in a residual of two words.
const BITS: f64 = 140.0;
/// The errors of the narrow products, and of the split, are this many bits below a residual's.
const GUARD_BITS: f64 = 3.0;
/// A value counts as small up to this many times the unit of the rest.
const SMALL: f64 = 4.0;

/// The parts of a matrix.
pub struct LowRank {
    left: Wide,
    /// Uᴴ.
    right: Wide,
    /// S, of a norm near one.
    rest: Problem,
    exponent: i32,
    /// A bound on the Frobenius norm of A less the parts.
    error: Mag,
}

impl LowRank {
    /// The parts of `a` for L = U·diag(`values`), as nearly as two words hold that.
    pub(super) fn new(a: &Wide, u: &Mat, values: &[f64], exec: &Exec) -> Self {
        let on_diagonal = |i: usize, j: usize| c64::from(if i == j { values[i] } else { 0.0 });
        let diagonal = Mat::from_fn(values.len(), values.len(), false, on_diagonal);
        let mut left = product(&u.clone().into(), &diagonal.into(), BITS, exec).value;
        left.truncate(2.0 * ONE_WORD);
        let right = Wide::from(u.view().adjoint().to_mat());
        let Bounded { value, errors } = in_norm(&left, &right, |_, _| BITS, exec);
        let mut rest = -value;
        rest.add_exactly(a.clone(), exec);
        let lost = rest.round(2.0 * ONE_WORD);
        let exponent = rest.norm().max(Mag::exp2(-BITS)).exponent();
        rest.scale(|_, _| -exponent);
        Self {
            left,
            right,
            rest: Problem::new(rest.into(), None),
            exponent,
            error: Mag::euclidean(errors) + Mag::euclidean(lost),
        }
    }

    /// The rest in double precision.
    pub fn rest(&self) -> Mat {
        let mut rest = Wide::from(self.rest.a.hi().clone());
        rest.scale(|_, _| self.exponent);
        rest.into_hi()
    }

    /// The columns of a panel whose residuals it gives to so many `bits`.
    pub(super) fn serves(&self, panel: &Panel<'_>, bits: f64) -> Vec<usize> {
        let is_fit =
            panel.pairing.pairs().next().is_none() && self.error <= Mag::exp2(-bits - GUARD_BITS);
        let is_small = |&c: &usize| panel.values[c].abs() <= Mag::new(SMALL, self.exponent);
        (0..panel.values.len())
            .filter(|c| is_fit && is_small(c))
            .collect()
    }

    /// 2ᵉ(SV − VΛ/2ᵉ) + L(UᴴV), with a bound on the norm of each column's error.
    pub(super) fn residual(&self, panel: &Panel<'_>, precision: Precision, exec: &Exec) -> Bounded {
        let (v, e) = (panel.vectors, self.exponent);
        let scaled = Panel {
            values: &Vec::from_iter(panel.values.iter().map(|z| z.scaled(-e))),
            pairing: &Pairing::none(panel.values.len()),
            ..*panel
        };
        // The two terms cancel, so that each must keep all its bits.
        let bits = (precision.bits + f64::from(e)).max(Precision::LEAST_BITS + 1.0);
        let mut r = self
            .rest
            .residual(&scaled, Precision { bits, kept: bits }, exec);
        r.value.scale(|_, _| e);
        let bits = precision.bits + GUARD_BITS;
        let overlaps = in_norm(&self.right, v, |_, _| bits, exec);
        let spread = 0.5 * (v.hi().rows() as f64).log2();
        let relative = |_, norm: Mag| (bits + spread + norm.log2()).max(PLAIN);
        let low = in_norm(&self.left, &overlaps.value, relative, exec);
        r.value.add_exactly(low.value, exec);
        let (lost, lengths) = (r.value.round(precision.kept), v.column_norms());
        let of_left = self.left.norm();
        let error = |c: usize| {
            let of_products = r.errors[c].scaled(e) + low.errors[c] + of_left * overlaps.errors[c];
            of_products + self.error * lengths[c] + lost[c]
        };
        Bounded {
            errors: (0..lengths.len()).map(error).collect(),
            value: r.value,
        }
    }
}
