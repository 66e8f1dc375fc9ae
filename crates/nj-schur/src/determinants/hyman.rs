//! Hyman's method: rows 2 to n of (H − zI)x = 0 give x from its last component.
//!
//! What is left in the first row is det(zI − H) over the product of the subdiagonal. At an
//! eigenvalue x is the eigenvector, provided the left one has a first component that is not tiny.

use crate::substitution::Vectors;
use nj_dense::simd::{Entries, Simd};
use nj_dense::{Exec, Mat, Pairing, c64, with_simd};

/// What the recurrence gives at each point.
pub struct Evaluation {
    /// The vectors x: for a real H, the real and imaginary parts of a pair apart.
    pub vectors: Vectors,
    /// The first entry of (zI − H)x.
    pub residuals: Vec<c64>,
    /// ‖x‖.
    pub lengths: Vec<f64>,
}

/// Runs the recurrence at points that are paired as `pairing`.
pub fn evaluate(h: &Mat, points: &[c64], pairing: &Pairing, exec: &Exec) -> Evaluation {
    let (n, count, complex) = (h.rows(), points.len(), h.is_complex());
    let factors = Mat::from_fn(count, 1, true, |s, _| points[s]);
    let partners: Vec<usize> = (0..count).map(|s| pairing.partner(s)).collect();
    let mut turned = Mat::zeros(count, 1, false);
    let vectors = Vectors::by_components(h, 1, pairing, count, complex, exec, |k, sums, x| {
        if k + 1 == n {
            let ones = (0..count).filter(|&s| s <= partners[s]);
            return ones.for_each(|s| x.rows.set(s, k, c64::ONE));
        }
        let (reciprocal, (due, next)) = (h.get(k + 1, k).inv(), x.rows.two_columns_mut(k, k + 1));
        if !complex {
            // Times i, a pair's two parts change places, and the sign of Im z does the rest.
            for (turned, &partner) in turned.column_mut(0).iter_mut().zip(&partners) {
                *turned = next[partner];
            }
        }
        let known = [factors.column(0), next, turned.column(0), sums];
        with_simd!(exec, |simd| if complex {
            step::<_, true>(simd, due, known, reciprocal);
        } else {
            step::<_, false>(simd, due, known, reciprocal);
        });
    });

    let mut first_row = Mat::zeros(count, 1, complex);
    let weights: Vec<c64> = (0..n).map(|j| h.get(0, j)).collect();
    vectors.subtract_from(first_row.column_mut(0), 0, &weights, exec);
    let entry = |m: &Mat, s: usize| match partners[s] {
        p if p > s => c64::new(m.get(s, 0).re, m.get(p, 0).re),
        p if p < s => c64::new(m.get(p, 0).re, -m.get(s, 0).re),
        _ => m.get(s, 0),
    };
    let residual = |s: usize| points[s] * entry(&vectors.rows, s) + entry(&first_row, s);
    let mut lengths = vectors.rows.row_norms();
    pairing.join_norms(&mut lengths);
    Evaluation {
        residuals: (0..count).map(residual).collect(),
        lengths,
        vectors,
    }
}

/// xₖ = (z·xₖ₊₁ − Σ) / hₖ₊₁,ₖ for every point z.
#[inline(always)]
fn step<S: Simd, const COMPLEX: bool>(
    simd: S,
    due: &mut [f64],
    [points, next, turned, sums]: [&[f64]; 4],
    reciprocal: c64,
) {
    let zero = Entries::<f64, S, COMPLEX>::splat(simd, c64::ZERO);
    let reciprocal = Entries::splat(simd, reciprocal);
    for row in Entries::<f64, S, COMPLEX>::rows(0, points.len() / 2) {
        let Entries { re, im } = Entries::<f64, S, true>::load(simd, points, row);
        let sum = Entries::<f64, S, COMPLEX>::load(simd, sums, row);
        let mut rest = Entries {
            re: zero.re - sum.re,
            im: zero.re - sum.im,
        }
        .add_product(Entries { re, im }, Entries::load(simd, next, row));
        if !COMPLEX {
            let turned = Entries::<f64, S, false>::load(simd, turned, row);
            rest.re = rest.re.sub_product(im, turned.re);
        }
        zero.add_product(rest, reciprocal).store(due, row);
    }
}
