//! Plane rotations of matrices that are stored column by column.

use nj_dense::simd::across::{Mask, Number, Reals};

/// The unitary matrix [c s; −s̄ c].
#[derive(Clone, Copy)]
pub struct Rotation<N: Number> {
    pub cosine: Reals<N>,
    pub sine: N,
}

impl<N: Number> Rotation<N> {
    /// The identity, but in these lanes.
    #[inline(always)]
    pub fn only_in(self, lanes: Mask<N::Simd>) -> Self {
        Self {
            cosine: lanes.select(self.cosine, self.cosine.constant(1.0)),
            sine: lanes.select(self.sine, self.sine.zero()),
        }
    }

    /// Multiplies the first so many `rows` of columns p < q by it.
    #[inline(always)]
    pub fn turn_columns(self, a: &mut [N], n: usize, [p, q]: [usize; 2], rows: usize) {
        let (left, right) = a.split_at_mut(q * n);
        let (left, right) = (&mut left[p * n..][..rows], &mut right[..rows]);
        let back = self.sine.conj().negated();
        for i in 0..rows {
            let (x, y) = (left[i], right[i]);
            left[i] = x.scaled(self.cosine).plus_product(back, y);
            right[i] = y.scaled(self.cosine).plus_product(self.sine, x);
        }
    }

    /// Multiplies rows p and p + 1 by its adjoint, from column `first` on.
    #[inline(always)]
    pub fn turn_rows(self, a: &mut [N], n: usize, p: usize, first: usize) {
        let (back, forth) = (self.sine.negated(), self.sine.conj());
        let mut at = first * n + p;
        while let Some([x, y]) = a.get_mut(at..at + 2) {
            (*x, *y) = (
                x.scaled(self.cosine).plus_product(back, *y),
                y.scaled(self.cosine).plus_product(forth, *x),
            );
            at += n;
        }
    }
}

/// Makes `a` the identity.
#[inline(always)]
pub fn set_identity<N: Number>(a: &mut [N], n: usize) {
    let one = N::real(a[0].re().constant(1.0));
    a.fill(one.zero());
    for k in 0..n {
        a[k * n + k] = one;
    }
}
