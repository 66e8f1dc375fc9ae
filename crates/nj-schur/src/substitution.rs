//! Back-substitution for many eigenvectors at once, mostly by matrix products.

use nj_dense::float::{largest_part, pow2};
use nj_dense::simd::Entries;
use nj_dense::{Exec, Mat, Pairing, Path, Update, c64, gemm, with_simd};
use std::ops::Range;

/// Blocks that share one product with all components found before, which then runs at full rate.
const BLOCKS_TOGETHER: usize = 4;
/// A vector is scaled down when a component passes 2 to this power, long before overflow.
const RESCALE_EXPONENT: i32 = 500;

/// Vectors under construction, one in each row.
pub struct Vectors {
    /// Entry (s, k) is component k of vector s.
    pub rows: Mat,
    /// Vector s has been divided by 2 to this power.
    pub exponents: Vec<i32>,
}

/// The columns for which a vector is computed: all but the second of each conjugate pair.
pub fn leaders(n: usize, pairing: &Pairing) -> Vec<usize> {
    (0..n).filter(|&k| k <= pairing.partner(k)).collect()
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
    #[inline(always)]
    pub fn substitute(
        m: &Mat,
        row_offset: usize,
        count: usize,
        complex: bool,
        exec: &Exec,
        mut solve: impl FnMut(Due) -> c64,
    ) -> Self {
        let (n, block) = (m.rows(), exec.tuning.substitution_block);
        let wide_block = BLOCKS_TOGETHER * block;
        let mut x = Self {
            rows: Mat::zeros(count, n, complex),
            exponents: vec![0; count],
        };
        for first in (0..n).step_by(wide_block).rev() {
            let last = n.min(first + wide_block);
            let mut sums = Mat::zeros(count, last - first, complex);
            let gather = |sums: &mut Mat, x: &Self, due: Range<usize>, known: Range<usize>| {
                if !known.is_empty() {
                    exec.reach(Path::BlockedSubstitution);
                    let coefficients = m
                        .view()
                        .block(due.start + row_offset..due.end + row_offset, known.clone());
                    gemm(
                        sums.view_mut()
                            .block(0..count, due.start - first..due.end - first),
                        Update::Add,
                        x.rows.view().block(0..count, known),
                        coefficients.transpose(),
                        exec,
                    );
                }
            };
            gather(&mut sums, &x, first..last, last..n);
            for start in (first..last).step_by(block).rev() {
                let end = last.min(start + block);
                gather(&mut sums, &x, start..end, end..last);
                with_simd!(exec, |simd| for k in (start..end).rev() {
                    for j in k + 1..end {
                        let (sum, entry) = (sums.column_mut(k - first), m.get(k + row_offset, j));
                        if m.is_complex() {
                            Entries::<f64, _, true>::axpy(simd, sum, entry, x.rows.column(j), 0);
                        } else {
                            Entries::<f64, _, false>::axpy(simd, sum, entry, x.rows.column(j), 0);
                        }
                    }
                    for s in 0..count {
                        let next = if k + 1 < n {
                            x.rows.get(s, k + 1)
                        } else {
                            c64::ZERO
                        };
                        let component = solve(Due {
                            place: (s, k),
                            sum: sums.get(s, k - first),
                            next,
                            exponent: x.exponents[s],
                        });
                        x.rows.set(s, k, component);
                        if largest_part(component) > pow2(RESCALE_EXPONENT) {
                            x.scale_down(s, &mut sums);
                        }
                    }
                });
            }
        }
        x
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

    /// The vectors, one for each pair or single column, as columns: complex, or else a real basis.
    pub fn into_columns(self, complex: bool, pairing: &Pairing) -> Mat {
        let columns = self.rows.view().transpose().to_mat();
        if complex {
            return columns;
        }
        let n = columns.rows();
        let mut basis = Mat::zeros(n, n, false);
        for (s, k) in leaders(n, pairing).into_iter().enumerate() {
            let (re, im) = columns.planes(s);
            basis.planes_mut(k).0.copy_from_slice(re);
            if pairing.partner(k) != k {
                basis.planes_mut(pairing.partner(k)).0.copy_from_slice(im);
            }
        }
        basis
    }
}
