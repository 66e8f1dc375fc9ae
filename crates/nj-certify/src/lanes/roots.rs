//! The roots of a polynomial from the eigenvalues of c₀ times its companion matrix, which has no
//! entries but the coefficients.

use super::matrices::Matrices;
use super::proof::Certificate;
use crate::SLACK;
use nj_dense::float::pow2;
use nj_dense::simd::across::{Accumulator, Basis, Number, ThreeWords, squared_length};

/// A leading coefficient of this share of the norm has lost nothing to underflow, nor has its square.
const LEAST_DIVISOR: f64 = pow2(-200);
/// Exceeds the error of a division in two words, over its result.
const DIVISION_ERROR: f64 = pow2(-96);
/// With this gap, that error cannot make a conjugate pair look real.
const LEAST_GAP: f64 = pow2(-80);

impl<N: Number> Certificate<'_, N> {
    /// Divides the eigenvalues by c₀, which is entry (1, 0) of each matrix. The condition numbers become
    /// those of the pencil whose B is the identity but for a c₀ in its first place.
    #[inline(always)]
    pub fn divide(&mut self, matrices: &Matrices<'_, N>, basis: &Basis<'_, N>) {
        let (n, divisor) = (matrices.order, matrices.rows()[matrices.order]);
        let (size, reciprocal) = (divisor.square().sqrt(), divisor.inverse());
        let is_safe = size.constant(LEAST_DIVISOR).at_most(size);
        let is_apart = size.constant(LEAST_GAP).at_most(self.least_gap);
        self.are_proven = self.are_proven.and(is_safe).and(is_apart);
        for k in 0..n {
            let (high, mut sums) = (self.values[0][k], ThreeWords::zeros(divisor));
            let quotient = high.times(reciprocal);
            Accumulator::add(&mut sums, quotient, divisor);
            let [product, rest]: [N; 2] = ThreeWords::total(sums);
            let remainder = (high - product) + (self.values[1][k] - rest);
            [self.values[0][k], self.values[1][k]] =
                quotient.exact_sum(remainder.times(reciprocal));
            let radius =
                self.radii[k].re() / size + size.constant(DIVISION_ERROR) * quotient.size();
            self.radii[k] = N::real(size.constant(SLACK) * radius);

            let (v, w) = (
                &basis.vectors[0][k * n..][..n],
                &basis.inverse[k * n..][..n],
            );
            let first = w[0].times(reciprocal).scaled(matrices.power.recip());
            let of_left = first.square() + squared_length(&w[1..]);
            self.conditions[k] = N::real(of_left.sqrt() * squared_length(v).sqrt());
        }
        (self.coupling, self.least_gap) = (self.coupling / size, self.least_gap / size);
        self.power = size.constant(1.0);
    }
}
