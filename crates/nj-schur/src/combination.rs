//! Products of a few adjacent columns with a vector. Each is as long as `x`, and is read from the
//! SIMD vector that holds row `first`.

use nj_dense::simd::{Entries, Simd};
use nj_dense::{Real, c64};

/// Columns taken together: enough independent sums to hide the latency of a multiply-add.
pub const GROUP: usize = 4;

/// Sets `overlaps` to Vᴴx, for as many columns of V.
#[inline(always)]
pub fn overlaps<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    v: &[T],
    x: &[T],
    first: usize,
    overlaps: &mut [c64],
) {
    let (len, count) = (x.len(), overlaps.len());
    let zero = Entries::<T, S, COMPLEX>::splat(simd, c64::ZERO);
    for (group, overlaps) in overlaps.chunks_mut(GROUP).enumerate() {
        let mut sums = [(x, zero); GROUP];
        for (l, (column, _)) in sums.iter_mut().enumerate() {
            *column = &v[(GROUP * group + l).min(count - 1) * len..][..len];
        }
        for row in Entries::<T, S, COMPLEX>::rows(first, Entries::<T, S, COMPLEX>::height(x)) {
            let entry = Entries::load(simd, x, row);
            for (column, sum) in &mut sums {
                *sum = sum.add_conj_product(Entries::load(simd, column, row), entry);
            }
        }
        for (overlap, (_, sum)) in overlaps.iter_mut().zip(sums) {
            *overlap = total(sum);
        }
    }
}

/// x −= U·weights, for as many columns of U.
#[inline(always)]
pub fn subtract<T: Real, S: Simd, const COMPLEX: bool>(
    simd: S,
    x: &mut [T],
    u: &[T],
    first: usize,
    weights: &[c64],
) {
    let (len, count) = (x.len(), weights.len());
    let zero = Entries::<T, S, COMPLEX>::splat(simd, c64::ZERO);
    for (group, weights) in weights.chunks(GROUP).enumerate() {
        let mut terms = [(u, zero); GROUP];
        for (l, term) in terms.iter_mut().enumerate() {
            *term = (
                &u[(GROUP * group + l).min(count - 1) * len..][..len],
                Entries::splat(simd, -weights.get(l).copied().unwrap_or_default()),
            );
        }
        for row in Entries::<T, S, COMPLEX>::rows(first, Entries::<T, S, COMPLEX>::height(x)) {
            let mut sum = Entries::load(simd, x, row);
            for (column, weight) in terms {
                sum = sum.add_product(Entries::load(simd, column, row), weight);
            }
            sum.store(x, row);
        }
    }
}

/// The sum of the lanes.
#[inline(always)]
pub fn total<T: Real, S: Simd, const COMPLEX: bool>(x: Entries<T, S, COMPLEX>) -> c64 {
    c64::new(x.re.sum(), if COMPLEX { x.im.sum() } else { 0.0 })
}
