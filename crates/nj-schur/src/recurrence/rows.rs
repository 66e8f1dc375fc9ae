//! Hyman's recurrence on the rows of a banded Hessenberg matrix, at several points at once.

use nj_dense::float::{divide, exponent, largest_part, pow2};
use nj_dense::wide::Sparse;
use nj_dense::{Exec, Mat, c64, with_simd};
use std::ops::Range;

/// The points that are taken together, so that the loops compile to SIMD.
pub const LANES: usize = 8;
/// With a wider mean row than this, matrix products are the cheaper way to many words.
pub const WIDEST_BAND: usize = 24;
/// An entry outside this range is brought back to one, with all before it.
const IN_RANGE: Range<f64> = pow2(-200)..pow2(200);
/// The multiply-adds of a matrix product that one term costs at one point.
const TERM_WORK: usize = 16;

/// One complex number for each point.
#[derive(Clone, Copy, Default)]
pub struct Group {
    re: [f64; LANES],
    im: [f64; LANES],
}

impl Group {
    /// The first numbers, of which there must be one. The last fills the lanes that are left.
    #[inline(always)]
    pub fn new(count: usize, number: impl Fn(usize) -> c64) -> Self {
        let mut group = Self::default();
        for l in 0..LANES {
            let z = number(l.min(count - 1));
            (group.re[l], group.im[l]) = (z.re, z.im);
        }
        group
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> c64 {
        c64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    fn splat(z: c64) -> Self {
        Self {
            re: [z.re; LANES],
            im: [z.im; LANES],
        }
    }

    #[inline(always)]
    fn add_product(mut self, a: &Self, b: &Self) -> Self {
        for l in 0..LANES {
            self.re[l] += a.re[l] * b.re[l] - a.im[l] * b.im[l];
            self.im[l] += a.re[l] * b.im[l] + a.im[l] * b.re[l];
        }
        self
    }

    #[inline(always)]
    fn times(&self, other: &Self) -> Self {
        Self::default().add_product(self, other)
    }
}

/// An unreduced upper Hessenberg matrix H.
pub struct Rows {
    pub entries: Sparse,
    /// Each row from its diagonal to the last column that it or an earlier row uses.
    pub upper: Vec<c64>,
    starts: Vec<usize>,
    /// hₖ,ₖ₋₁ and −1/hₖ,ₖ₋₁.
    pub subdiagonal: Vec<c64>,
    pub reciprocals: Vec<c64>,
}

impl Rows {
    /// `None` if the band is too wide.
    pub fn new(h: Mat, exec: &Exec) -> Option<Self> {
        let (n, mut end) = (h.rows(), 0);
        let (mut upper, mut starts) = (Vec::new(), vec![0]);
        for k in 0..n {
            let last = (k..n).rfind(|&j| h.get(k, j) != c64::ZERO);
            end = end.max(1 + last.unwrap_or(k));
            upper.extend((k..end).map(|j| h.get(k, j)));
            starts.push(upper.len());
            (upper.len() <= WIDEST_BAND * n).then_some(())?;
        }
        let subdiagonal: Vec<c64> = (0..n).map(|k| h.get(k, k.saturating_sub(1))).collect();
        Some(Self {
            entries: Sparse::new(&h.into(), |_, _| true, exec),
            upper,
            starts,
            reciprocals: subdiagonal.iter().map(|&z| divide(-c64::ONE, z)).collect(),
            subdiagonal,
        })
    }

    pub fn order(&self) -> usize {
        self.subdiagonal.len()
    }

    /// Where row k stands in [`upper`](Self::upper).
    #[inline(always)]
    pub fn span(&self, k: usize) -> Range<usize> {
        self.starts[k]..self.starts[k + 1]
    }

    /// What the recurrence costs at one point, in multiply-adds of a matrix product.
    pub fn work(&self) -> usize {
        TERM_WORK * (self.upper.len() + 2 * self.order())
    }

    /// Row k of (H − z)x + f, without the term in xₖ₋₁. That entry then becomes what cancels it.
    #[inline(always)]
    fn step(&self, k: usize, minus_z: &Group, f: Group, x: &mut [Group]) -> Group {
        let mut sum = f.add_product(minus_z, &x[k]);
        for (&entry, x) in self.upper[self.span(k)].iter().zip(&x[k..]) {
            sum = sum.add_product(&Group::splat(entry), x);
        }
        if k > 0 {
            x[k - 1] = sum.times(&Group::splat(self.reciprocals[k]));
        }
        sum
    }

    /// An x that makes (H − z)x zero below the first row; and, with a common factor, det(H − z)
    /// and its derivative.
    pub fn evaluate(&self, z: &Group, exec: &Exec) -> (Vec<Group>, [Group; 2]) {
        let (n, minus_one) = (self.order(), Group::splat(-c64::ONE));
        let (minus_z, mut first) = (z.times(&minus_one), [Group::default(); 2]);
        let (mut x, mut slope) = (vec![Group::default(); n], vec![Group::default(); n]);
        x[n - 1] = Group::splat(c64::ONE);
        exec.charge(2 * LANES * self.work());
        with_simd!(exec, |_simd| for k in (0..n).rev() {
            let size = |l: usize| largest_part(x[k].get(l)).max(largest_part(slope[k].get(l)));
            if !(0..LANES).fold(true, |all, l| all & IN_RANGE.contains(&size(l))) {
                let power = |l: usize| if size(l) == 0.0 { 0 } else { exponent(size(l)) };
                let factors = Group::new(LANES, |l| pow2(-power(l)).into());
                for entry in x[k..].iter_mut().chain(&mut slope[k..]) {
                    *entry = entry.times(&factors);
                }
            }
            first = [
                self.step(k, &minus_z, Group::default(), &mut x),
                self.step(k, &minus_z, x[k].times(&minus_one), &mut slope),
            ];
        });
        (x, first)
    }
}
