//! The implicit QL iteration, for small tridiagonal matrices.

use nj_dense::float::{UNIT, pow2};
use nj_dense::simd::{Lanes, Simd};
use nj_dense::{Exec, Mat, with_simd};
use std::ops::Range;

/// Iterations for one eigenvalue; two are usual.
const ITERATION_LIMIT: usize = 60;
/// A coupling this small is dropped whatever its neighbours, so that no square underflows.
const NEGLIGIBLE: f64 = pow2(-80);

/// Diagonalises one block, in which `couplings[k]` joins k and k + 1, and rotates Z with it.
pub fn diagonalise(
    values: &mut [f64],
    couplings: &mut [f64],
    block: Range<usize>,
    z: &mut Mat,
    exec: &Exec,
) -> Option<()> {
    exec.charge(4 * block.len().pow(3));
    let (d, e) = (&mut values[block.clone()], &mut couplings[block.clone()]);
    let (mut top, mut iterations) = (0, 0);
    with_simd!(exec, |simd| while top + 1 < d.len() {
        let splits =
            |&k: &usize| e[k].abs() <= (0.5 * UNIT * (d[k].abs() + d[k + 1].abs())).max(NEGLIGIBLE);
        let last = (top..d.len() - 1).find(splits).unwrap_or(d.len() - 1);
        if last == top {
            (top, iterations) = (top + 1, 0);
        } else if iterations == ITERATION_LIMIT {
            break;
        } else {
            iterations += 1;
            let (d, e) = (&mut d[top..=last], &mut e[top..=last]);
            sweep(simd, d, e, z, block.start + top, block.clone());
        }
    });
    (top + 1 >= block.len()).then_some(())
}

/// One step with Wilkinson's shift, on a matrix whose vectors stand in Z from column `first` on.
#[inline(always)]
fn sweep<S: Simd>(
    simd: S,
    d: &mut [f64],
    e: &mut [f64],
    z: &mut Mat,
    first: usize,
    rows: Range<usize>,
) {
    let (last, half_gap) = (d.len() - 1, 0.5 * (d[1] - d[0]));
    let root = (half_gap * half_gap + e[0] * e[0]).sqrt();
    let mut g = d[last] - d[0] + e[0] * e[0] / (half_gap + root.copysign(half_gap));
    let (mut sine, mut cosine, mut moved) = (1.0, 1.0, 0.0);
    let (start, len) = Lanes::<f64, S>::cover(rows);
    for k in (0..last).rev() {
        let (f, b) = (sine * e[k], cosine * e[k]);
        let square = f * f + g * g;
        let length = if square.is_normal() {
            square.sqrt()
        } else {
            f.hypot(g)
        };
        e[k + 1] = length;
        (sine, cosine) = if length.is_normal() {
            (f / length, g / length)
        } else {
            (0.0, 1.0)
        };
        let lower = d[k + 1] - moved;
        let r = (d[k] - lower) * sine + 2.0 * b * cosine;
        moved = sine * r;
        (d[k + 1], g) = (lower + moved, cosine * r - b);

        let (s, c) = (Lanes::splat(simd, sine), Lanes::splat(simd, cosine));
        let (left, right) = z.two_columns_mut(first + k, first + k + 1);
        for row in (start..start + len).step_by(Lanes::<f64, S>::LEN) {
            let (x, y) = (Lanes::load(simd, left, row), Lanes::load(simd, right, row));
            (c * x).sub_product(s, y).store(left, row);
            (c * y).add_product(s, x).store(right, row);
        }
    }
    (d[0], e[0], e[last]) = (d[0] - moved, g, 0.0);
}
