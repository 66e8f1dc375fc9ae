//! Takes a basis to two words, where one was not enough.

use super::jacobi::{NEGLIGIBLE, diagonalise, invert_unitary};
use nj_dense::float::pow2;
use nj_dense::simd::across::{Accumulator, Basis, Number, Reals, ThreeWords, add_multiple, take};

/// The vectors of Hermitian eigenvalues that are nearer each other than this are rotated together.
/// For all others a Newton step is at most its reciprocal times the rounding errors.
const CLOSE: f64 = pow2(-30);

/// Takes a Newton step with the `couplings` W(AV − VΛ), which are given column by column.
#[inline(always)]
pub fn improve<N: Number>(
    basis: &mut Basis<'_, N>,
    couplings: &[N],
    is_hermitian: bool,
    mut scratch: &mut [N],
) {
    let (n, zero) = (basis.order, couplings[0].zero());
    if !basis.has_low_words {
        basis.values[1].fill(zero);
        basis.vectors[1].fill(zero);
        basis.has_low_words = true;
    }
    let (close, steps) = (take(&mut scratch, n * n), take(&mut scratch, n * n));
    let limit = zero.re().constant(if is_hermitian { CLOSE } else { 0.0 });
    close.fill(zero);
    steps.fill(zero);
    for k in 0..n {
        for j in (0..k).chain(k + 1..n) {
            let (gap, coupling) = (basis.gap(k, j), couplings[k * n + j]);
            let is_close = gap.size().below(limit);
            let mean = (coupling + couplings[j * n + k].conj()).scaled(limit.constant(0.5));
            close[k * n + j] = is_close.select(mean, zero);
            let factor = is_close.select(zero, coupling.times(gap.inverse()));
            add_multiple(&mut steps[k * n..][..n], &basis.vectors[0][j * n..], factor);
        }
    }
    for k in 0..n {
        basis.values[1][k] = basis.values[1][k] + couplings[k * n + k];
    }
    let [high, low] = &mut basis.vectors;
    for i in 0..n * n {
        [high[i], low[i]] = high[i].exact_sum(low[i] + steps[i]);
    }
    if is_hermitian {
        let [values, rests] = &mut basis.values;
        let least_square = largest_square(close) * limit.constant(NEGLIGIBLE * NEGLIGIBLE);
        diagonalise(close, values, rests, steps, least_square);
        rotate(basis, steps, scratch);
        invert_unitary(basis);
    }
    let [values, rests] = &mut basis.values;
    for k in 0..n {
        [values[k], rests[k]] = values[k].exact_sum(rests[k]);
    }
}

#[inline(always)]
fn largest_square<N: Number>(all: &[N]) -> Reals<N> {
    let mut largest = all[0].square();
    for z in all {
        largest = largest.max(z.square());
    }
    largest
}

/// Replaces V by VQ, in two words.
#[inline(always)]
fn rotate<N: Number>(basis: &mut Basis<'_, N>, q: &[N], mut scratch: &mut [N]) {
    let (n, [high, low]) = (basis.order, &mut basis.vectors);
    let (old_high, old_low) = (take(&mut scratch, n), take(&mut scratch, n));
    for i in 0..n {
        for j in 0..n {
            (old_high[j], old_low[j]) = (high[j * n + i], low[j * n + i]);
        }
        for k in 0..n {
            let (mut sums, mut rest) = (ThreeWords::zeros(q[0]), q[0].zero());
            for j in 0..n {
                Accumulator::add(&mut sums, old_high[j], q[k * n + j]);
                rest = rest.plus_product(old_low[j], q[k * n + j]);
            }
            let [first, second]: [N; 2] = ThreeWords::total(sums);
            [high[k * n + i], low[k * n + i]] = first.exact_sum(second + rest);
        }
    }
}
