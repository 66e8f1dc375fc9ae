//! The complex Schur form by rotations and shifted QR steps, and the eigenvectors from it.

use super::rotation::{Rotation, set_identity};
use nj_dense::float::pow2;
use nj_dense::simd::across::{Basis, Mask, Number, add_multiple, squared_length, take};

/// An entry below the diagonal of a matrix of norm one is left at this size.
const NEGLIGIBLE: f64 = pow2(-52);
/// This stands for a divisor that is zero.
const TINY: f64 = pow2(-100);
/// Steps for one eigenvalue. Three are usual.
const STEP_LIMIT: usize = 32;
/// Every so many steps the shift is one that no symmetry of the matrix can defeat.
const EXCEPTIONAL_PERIOD: usize = 8;
const EXCEPTIONAL_SHIFT: [f64; 2] = [0.75, 0.4375];

/// The basis of any matrices with a norm near one, which are given row by row. `N` must be complex.
#[inline(always)]
pub fn start_general<N: Number>(rows: &[N], basis: &mut Basis<'_, N>, mut scratch: &mut [N]) {
    let n = basis.order;
    let (t, q) = (take(&mut scratch, n * n), take(&mut scratch, n * n));
    for i in 0..n {
        for j in 0..n {
            t[j * n + i] = rows[i * n + j];
        }
    }
    set_identity(q, n);
    to_hessenberg(t, q, n);
    for last in (1..n).rev() {
        for count in 1..=STEP_LIMIT {
            let square = t[(last - 1) * n + last].square();
            let is_open = square.constant(NEGLIGIBLE * NEGLIGIBLE).below(square);
            if !is_open.any() {
                break;
            }
            let shift = is_open.select(shift(t, n, last, count), t[0].zero());
            step(t, q, [n, last], shift, is_open);
        }
    }
    for k in 0..n {
        basis.values[0][k] = t[k * n + k];
        set_vectors(t, q, k, basis, &mut scratch[..n]);
    }
    basis.has_low_words = false;
}

/// The rotation whose adjoint takes (a, b) to (r, 0).
#[inline(always)]
fn clearing<N: Number>(a: N, b: N) -> Rotation<N> {
    let tiny = a.re().constant(TINY);
    let a = a.square().below(tiny * tiny).select(N::real(tiny), a);
    let factor = (a.square() * (a.square() + b.square())).sqrt().recip();
    Rotation {
        cosine: a.square() * factor,
        sine: a.times(b.conj()).scaled(-factor),
    }
}

#[inline(always)]
fn to_hessenberg<N: Number>(t: &mut [N], q: &mut [N], n: usize) {
    for j in 0..n {
        for p in (j + 1..n - 1).rev() {
            let rotation = clearing(t[j * n + p], t[j * n + p + 1]);
            rotation.turn_rows(t, n, p, j);
            rotation.turn_columns(t, n, [p, p + 1], n);
            rotation.turn_columns(q, n, [p, p + 1], n);
        }
    }
}

/// Wilkinson's shift: the eigenvalue of the last block of order two that is nearer its corner.
#[inline(always)]
fn shift<N: Number>(t: &[N], n: usize, last: usize, count: usize) -> N {
    let (left, right) = ((last - 1) * n + last, last * n + last);
    let (corner, below, any) = (t[right], t[left], t[0].re());
    if count.is_multiple_of(EXCEPTIONAL_PERIOD) {
        let [re, im] = EXCEPTIONAL_SHIFT;
        return corner + N::new(any.constant(re), any.constant(im)).scaled(below.size());
    }
    let half_gap = (t[left - 1] - corner).scaled(any.constant(0.5));
    let product = below.times(t[right - 1]);
    let root = square_root(product.plus_product(half_gap, half_gap));
    let is_opposed = half_gap.conj().times(root).re().below(any.constant(0.0));
    corner - product.times((half_gap + is_opposed.select(root.negated(), root)).inverse())
}

/// One of the two square roots, or a tiny number for that of zero.
#[inline(always)]
fn square_root<N: Number>(z: N) -> N {
    let half = z.re().constant(0.5);
    let large = ((z.square().sqrt() + z.re().abs()) * half).sqrt() + half.constant(TINY);
    let small = half * z.im() / large;
    let is_negative = z.re().below(half.constant(0.0));
    is_negative.select(N::new(small, large), N::new(large, small))
}

/// A step on the rows up to `last`. The shift is explicit, so it passes any tiny entry on the way.
#[inline(always)]
fn step<N: Number>(
    t: &mut [N],
    q: &mut [N],
    [n, last]: [usize; 2],
    shift: N,
    lanes: Mask<N::Simd>,
) {
    for k in 0..=last {
        t[k * n + k] = t[k * n + k] - shift;
    }
    // The columns lag one rotation behind the rows.
    let mut pending: Option<Rotation<N>> = None;
    for k in 0..=last {
        let mut next = None;
        if k < last {
            let rotation = clearing(t[k * n + k], t[k * n + k + 1]).only_in(lanes);
            rotation.turn_rows(t, n, k, k);
            next = Some(rotation);
        }
        if let Some(rotation) = std::mem::replace(&mut pending, next) {
            rotation.turn_columns(t, n, [k - 1, k], k + 1);
            rotation.turn_columns(q, n, [k - 1, k], n);
        }
    }
    for k in 0..=last {
        t[k * n + k] = t[k * n + k] + shift;
    }
}

/// Column k of V and row k of W, from the right and the left vector of T, which both go in `y`.
#[inline(always)]
fn set_vectors<N: Number>(t: &[N], q: &[N], k: usize, basis: &mut Basis<'_, N>, y: &mut [N]) {
    let (n, value) = (y.len(), t[k * y.len() + k]);
    let v = &mut basis.vectors[0][k * n..][..n];
    v.copy_from_slice(&q[k * n..][..n]);
    y[..k].copy_from_slice(&t[k * n..][..k]);
    for j in (0..k).rev() {
        let entry = y[j].times((value - t[j * n + j]).inverse());
        add_multiple(&mut y[..j], &t[j * n..], entry);
        add_multiple(v, &q[j * n..], entry);
    }
    let w = &mut basis.inverse[k * n..][..n];
    w.copy_from_slice(&q[k * n..][..n]);
    for j in k + 1..n {
        let mut sum = t[j * n + k];
        for l in k + 1..j {
            sum = sum.plus_product(y[l], t[j * n + l]);
        }
        y[j] = sum.times((value - t[j * n + j]).inverse());
        add_multiple(w, &q[j * n..], y[j].conj());
    }
    let length = squared_length(v).sqrt();
    let factor = length.recip();
    for i in 0..n {
        (v[i], w[i]) = (v[i].scaled(factor), w[i].conj().scaled(length));
    }
}
