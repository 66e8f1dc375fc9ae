//! Jacobi's method for Hermitian matrices.

use super::rotation::{Rotation, set_identity};
use nj_dense::float::pow2;
use nj_dense::simd::across::{Basis, Number, Reals, take};

/// An entry below this share of the norm is left.
pub const NEGLIGIBLE: f64 = pow2(-52);
/// Five to seven sweeps are usual.
const SWEEP_LIMIT: usize = 16;

/// The basis of Hermitian matrices with a norm near one, which are given row by row.
#[inline(always)]
pub fn start_hermitian<N: Number>(rows: &[N], basis: &mut Basis<'_, N>, mut scratch: &mut [N]) {
    let n = basis.order;
    let a = take(&mut scratch, n * n);
    for (to, from) in a.iter_mut().zip(rows) {
        *to = from.conj();
    }
    let [values, offsets] = &mut basis.values;
    for k in 0..n {
        (values[k], offsets[k]) = (a[k * n + k], a[0].zero());
    }
    let least_square = a[0].re().constant(NEGLIGIBLE * NEGLIGIBLE);
    diagonalise(a, offsets, values, basis.vectors[0], least_square);
    basis.has_low_words = false;
    invert_unitary(basis);
}

/// Takes Vᴴ for the inverse.
#[inline(always)]
pub fn invert_unitary<N: Number>(basis: &mut Basis<'_, N>) {
    for (to, from) in basis.inverse.iter_mut().zip(&*basis.vectors[0]) {
        *to = from.conj();
    }
}

/// Finds the eigenvectors Q of the matrix that has `a` off its diagonal, and `offsets` + `values` on
/// it. The `values` change so that this sum gives the eigenvalues.
#[inline(always)]
pub fn diagonalise<N: Number>(
    a: &mut [N],
    offsets: &[N],
    values: &mut [N],
    q: &mut [N],
    least_square: Reals<N>,
) {
    let n = values.len();
    set_identity(q, n);
    for _ in 0..SWEEP_LIMIT {
        let mut has_turned = false;
        // Pairs of one sum modulo n share no index, so the processor overlaps their rotations.
        for sum in 1..=n {
            for total in [sum, sum + n] {
                for i in (total + 1).saturating_sub(n)..total.div_ceil(2) {
                    let pair = [i, total - i];
                    if let Some(rotation) = annihilate(a, offsets, values, pair, least_square) {
                        rotation.turn_columns(q, n, pair, n);
                        has_turned = true;
                    }
                }
            }
        }
        if !has_turned {
            return;
        }
    }
}

/// Clears entry (p, q) in the lanes where it counts, if there are any.
#[inline(always)]
fn annihilate<N: Number>(
    a: &mut [N],
    offsets: &[N],
    values: &mut [N],
    [p, q]: [usize; 2],
    least_square: Reals<N>,
) -> Option<Rotation<N>> {
    let (n, zero) = (values.len(), least_square.constant(0.0));
    let pivot = a[q * n + p];
    let (square, is_large) = (pivot.square(), least_square.below(pivot.square()));
    if !is_large.any() {
        return None;
    }
    let half_gap = ((offsets[q] - offsets[p]) + (values[q] - values[p])).re() * zero.constant(0.5);
    let root = square.add_fused(half_gap, half_gap).sqrt();
    // The tangent is the pivot over ±`sum`, and `sum`² + `square` is 2·`root`·`sum`.
    let (sum, is_falling) = (half_gap.abs() + root, half_gap.below(zero));
    let factor = ((root + root) * sum).sqrt().recip();
    let rotation = Rotation {
        cosine: sum * factor,
        sine: pivot.scaled(is_falling.select(-factor, factor)),
    };
    let rotation = rotation.only_in(is_large);
    let moved = N::real(is_large.select(square / is_falling.select(-sum, sum), zero));
    (values[p], values[q]) = (values[p] - moved, values[q] + moved);
    rotation.turn_columns(a, n, [p, q], n);
    for k in 0..n {
        (a[k * n + p], a[k * n + q]) = (a[p * n + k].conj(), a[q * n + k].conj());
    }
    let rest = is_large.select(pivot.zero(), pivot);
    (a[q * n + p], a[p * n + q]) = (rest, rest.conj());
    Some(rotation)
}
