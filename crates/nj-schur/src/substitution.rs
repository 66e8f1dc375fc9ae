//! Back-substitution for many eigenvectors at once, mostly by matrix products.

use crate::combination;
use nj_dense::float::{largest_part, pow2};
use nj_dense::{Exec, Mat, Pairing, Path, Update, c64, gemm, with_simd};
use std::ops::Range;

/// Blocks that share one product with all components found before, which then runs at full rate.
const BLOCKS_TOGETHER: usize = 4;
/// A vector is scaled down when a component passes 2 to this power, long before overflow.
const RESCALE_EXPONENT: i32 = 500;

type Solve<'a> = &'a mut dyn FnMut(usize, &[f64], &mut Vectors);

/// Vectors under construction, one in each row.
pub struct Vectors {
    /// Entry (s, k) is component k of vector s.
    pub rows: Mat,
    /// Vector s has been divided by 2 to this power.
    pub exponents: Vec<i32>,
}

/// What is known when a component is due.
pub struct Due {
    /// The vector s and its component k.
    pub place: (usize, usize),
    /// Σ_{j>k} M[k + row offset, j]·xⱼ.
    pub sum: c64,
    /// Component k + 1.
    pub next: c64,
    /// The power of two by which the vector has been divided so far.
    pub exponent: i32,
}

impl Vectors {
    /// Finds `count` vectors from their last component to their first, each given by `solve`.
    pub fn substitute(
        m: &Mat,
        row_offset: usize,
        count: usize,
        complex: bool,
        exec: &Exec,
        mut solve: impl FnMut(Due) -> c64,
    ) -> Self {
        let (n, pairing) = (m.rows(), Pairing::none(count));
        let each = |k: usize, sums: &[f64], x: &mut Self| {
            let (re, im) = sums.split_at(x.rows.height());
            for (s, &re) in re[..count].iter().enumerate() {
                let next = (k + 1 < n).then(|| x.rows.get(s, k + 1));
                let component = solve(Due {
                    place: (s, k),
                    sum: c64::new(re, im.get(s).copied().unwrap_or_default()),
                    next: next.unwrap_or_default(),
                    exponent: x.exponents[s],
                });
                x.rows.set(s, k, component);
            }
        };
        Self::by_components(m, row_offset, &pairing, count, complex, exec, each)
    }

    /// As [`substitute`](Self::substitute), with `solve(k, sums, x)` giving component k of all the
    /// vectors. Partners in `pairing` are scaled together.
    ///
    /// The lower component of a 2×2 block of M may wait for the upper. It then counts as zero in
    /// the upper one's sums.
    pub(crate) fn by_components(
        m: &Mat,
        row_offset: usize,
        pairing: &Pairing,
        count: usize,
        complex: bool,
        exec: &Exec,
        mut solve: impl FnMut(usize, &[f64], &mut Self),
    ) -> Self {
        let mut x = Self {
            rows: Mat::zeros(count, m.rows(), complex),
            exponents: vec![0; count],
        };
        x.fill(m, row_offset, pairing, exec, &mut solve);
        x
    }

    fn fill(&mut self, m: &Mat, row_offset: usize, pairing: &Pairing, exec: &Exec, solve: Solve) {
        let (n, count, block) = (m.rows(), self.rows.rows(), exec.tuning.substitution_block);
        let is_joined =
            |k: usize| row_offset == 0 && (1..n).contains(&k) && m.get(k, k - 1) != c64::ZERO;
        // From the last to the first, and never through a 2×2 block.
        let parts = |all: Range<usize>, size: usize| {
            let count = all.len().div_ceil(size);
            let edge = move |part: usize| match all.start + part * size {
                k if k >= all.end => all.end,
                k => k + usize::from(part > 0 && is_joined(k)),
            };
            (0..count).rev().map(move |part| edge(part)..edge(part + 1))
        };
        let mut weights = Vec::with_capacity(n.min(block + 1));
        for wide in parts(0..n, BLOCKS_TOGETHER * block) {
            let mut sums = Mat::zeros(count, wide.len(), self.rows.is_complex());
            let gather = |sums: &mut Mat, x: &Self, due: Range<usize>, known: Range<usize>| {
                if !known.is_empty() && !due.is_empty() {
                    exec.reach(Path::BlockedSubstitution);
                    let coefficients = m
                        .view()
                        .block(due.start + row_offset..due.end + row_offset, known.clone());
                    gemm(
                        sums.view_mut()
                            .block(0..count, due.start - wide.start..due.end - wide.start),
                        Update::Add,
                        x.rows.view().block(0..count, known),
                        coefficients.transpose(),
                        exec,
                    );
                }
            };
            gather(&mut sums, self, wide.clone(), wide.end..n);
            for part in parts(wide.clone(), block) {
                gather(&mut sums, self, part.clone(), part.end..wide.end);
                exec.charge(count * part.len() * part.len());
                if exec.is_halted() {
                    return;
                }
                for k in part.clone().rev() {
                    weights.clear();
                    weights.extend((k + 1..part.end).map(|j| -m.get(k + row_offset, j)));
                    let due = sums.column_mut(k - wide.start);
                    self.subtract_from(due, k + 1, &weights, exec);
                    solve(k, due, self);
                    for k in k..=k + usize::from(is_joined(k + 1)) {
                        self.keep_in_range(k, pairing, &mut sums, exec);
                    }
                }
            }
        }
    }

    /// Takes from each vector's sum its components from `first` on, times these weights.
    pub(crate) fn subtract_from(
        &self,
        sums: &mut [f64],
        first: usize,
        weights: &[c64],
        exec: &Exec,
    ) {
        if weights.is_empty() {
            return;
        }
        let known = &self.rows.storage()[first * sums.len()..];
        // Real weights treat both planes alike.
        let is_complex = self.rows.is_complex() && weights.iter().any(|w| w.im != 0.0);
        with_simd!(exec, |simd| if is_complex {
            combination::subtract::<f64, _, true>(simd, sums, known, 0, weights);
        } else {
            combination::subtract::<f64, _, false>(simd, sums, known, 0, weights);
        });
    }

    /// Scales down the vectors whose component k is large.
    fn keep_in_range(&mut self, k: usize, pairing: &Pairing, sums: &mut Mat, exec: &Exec) {
        let (large, parts) = (pow2(RESCALE_EXPONENT), self.rows.column(k).iter());
        if !with_simd!(exec, |_simd| parts
            .fold(false, |any, x| any | (x.abs() > large)))
        {
            return;
        }
        for s in 0..self.rows.rows() {
            if largest_part(self.rows.get(s, k)) > large {
                self.scale_down(s, sums);
                if pairing.partner(s) != s {
                    self.scale_down(pairing.partner(s), sums);
                }
            }
        }
    }

    #[cold]
    fn scale_down(&mut self, s: usize, sums: &mut Mat) {
        self.exponents[s] += RESCALE_EXPONENT;
        for mat in [&mut self.rows, sums] {
            for k in 0..mat.cols() {
                // Subnormal numbers are slow, and these would be negligible.
                let is_negligible = largest_part(mat.get(s, k)) < pow2(-100);
                mat.set(
                    s,
                    k,
                    if is_negligible {
                        c64::ZERO
                    } else {
                        mat.get(s, k) * pow2(-RESCALE_EXPONENT)
                    },
                );
            }
        }
    }
}
