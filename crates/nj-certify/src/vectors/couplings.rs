//! The entries outside the diagonal blocks, which carry a step and its error from block to block.

use super::step::ByBlock;
use crate::{SLACK, UNDERFLOW};
use nj_dense::float::{UNIT, modulus};
use nj_dense::simd::Entries;
use nj_dense::wide::{self, Sparse};
use nj_dense::{Exec, Mag, Mat, Wide, c64, euclidean, with_simd};
use std::ops::Range;

pub struct Couplings {
    entries: Sparse,
    is_complex: bool,
    /// For each block, the Frobenius norm of its coupling to each other.
    norms: Vec<Vec<(usize, f64)>>,
    /// The relative error of a row's product in double precision.
    rounding: f64,
}

/// A step so far, in double precision. Each has a row for each vector.
pub struct Carried {
    /// The leading word of the step.
    step: Mat,
    /// For each block, its error with that of multiplying it; zero only where it is not reached.
    errors: Mat,
}

impl Couplings {
    pub fn new(a: &Wide, blocks: &[Range<usize>], exec: &Exec) -> Self {
        let labels = blocks.iter().enumerate();
        let labels = Vec::from_iter(labels.flat_map(|(a, rows)| rows.clone().map(move |_| a)));
        let entries = Sparse::new(a, |i, j| labels[i] != labels[j], exec);
        let norms = |rows: &Range<usize>| {
            let terms = rows.clone().flat_map(|i| entries.row(i));
            let sizes = terms.map(|term| (labels[term.column as usize], modulus(term.value)));
            let mut sizes = Vec::from_iter(sizes);
            sizes.sort_by_key(|size| size.0);
            // The words of an entry are summed in squares here, and its tail is left out.
            let norm =
                |run: &[(usize, f64)]| SLACK * euclidean(run.iter().map(|x| x.1)) + UNDERFLOW;
            Vec::from_iter(
                sizes
                    .chunk_by(|a, b| a.0 == b.0)
                    .map(|run| (run[0].0, norm(run))),
            )
        };
        let terms = (0..labels.len()).map(|i| entries.row(i).len()).max();
        Self {
            norms: blocks.iter().map(norms).collect(),
            is_complex: a.hi().is_complex(),
            rounding: 4.0 * (terms.unwrap_or(0) + 4) as f64 * UNIT,
            entries,
        }
    }

    /// For each vector that another block leads on to block a, the error that it passes on.
    pub fn errors(&self, a: usize, errors: &ByBlock) -> Vec<Option<Mag>> {
        let of_vector = |c: usize| {
            let reached = self.norms[a]
                .iter()
                .filter(|link| !errors[(c, link.0)].is_zero());
            reached
                .map(|&(other, norm)| norm * errors[(c, other)])
                .reduce(|x, y| x + y)
        };
        (0..errors.vectors()).map(of_vector).collect()
    }

    /// The exact product of these rows of the matrix with a `step` that is still zero in them.
    pub fn times(&self, matrix: &Wide, rows: Range<usize>, step: &Wide, exec: &Exec) -> Wide {
        let terms = rows.clone().flat_map(|i| self.entries.row(i));
        let mut columns =
            Vec::from_iter(terms.map(|term| term.column as usize).chain([rows.start]));
        columns.sort_unstable();
        columns.dedup();
        let left = matrix
            .block(rows, 0..matrix.hi().cols())
            .select_columns(&columns);
        wide::product(
            &left,
            &step.map(|part| part.select_rows(&columns)),
            f64::INFINITY,
            exec,
        )
        .value
    }
}

impl Carried {
    /// Starts from this step, with a column for each vector.
    pub fn new(step: &Mat, blocks: usize) -> Self {
        Self {
            step: step.view().transpose().to_mat(),
            errors: Mat::zeros(step.cols(), blocks, false),
        }
    }

    /// Takes in column `place` of a `step` on these rows, for vector c.
    pub fn set(&mut self, c: usize, rows: Range<usize>, step: &Mat, place: usize) {
        rows.enumerate()
            .for_each(|(i, row)| self.step.set(c, row, step.get(i, place)));
    }

    /// Takes in the step of vector c in one row.
    #[inline(always)]
    pub fn set_entry(&mut self, c: usize, row: usize, step: c64) {
        self.step.set(c, row, step);
    }

    /// Takes in the `error` and the `size` of vector c's step in block a.
    #[inline(always)]
    pub fn bound(&mut self, couplings: &Couplings, (c, a): (usize, usize), error: f64, size: f64) {
        self.errors.column_mut(a)[c] = error + couplings.rounding * size + UNDERFLOW;
    }

    pub fn scale(&mut self, c: usize, factor: f64) {
        (0..self.step.cols()).for_each(|i| self.step.set(c, i, self.step.get(c, i) * factor));
    }

    /// As [`Couplings::errors`], with those of [`times`](Self::times), and zero for a vector that
    /// does not reach the block.
    pub fn errors(&self, couplings: &Couplings, a: usize) -> Vec<f64> {
        let count = self.errors.rows();
        let (mut sums, mut plain) = (vec![0.0; count], vec![0.0; count]);
        with_simd!(|_simd| for &(other, norm) in &couplings.norms[a] {
            for ((sum, plain), error) in sums
                .iter_mut()
                .zip(&mut plain)
                .zip(self.errors.column(other))
            {
                (*sum, *plain) = (*sum + norm * error, *plain + error);
            }
        });
        // An entry of the matrix may lose its tail, and a product underflow.
        let lost = UNDERFLOW / couplings.rounding;
        for (sum, plain) in sums.iter_mut().zip(plain).filter(|both| both.1 != 0.0) {
            *sum += UNDERFLOW + lost * plain.max(couplings.rounding);
        }
        sums
    }

    /// These rows of the couplings times the step, with a row for each vector.
    pub fn times(&self, couplings: &Couplings, rows: Range<usize>, exec: &Exec) -> Mat {
        let mut sums = Mat::zeros(self.step.rows(), rows.len(), self.step.is_complex());
        with_simd!(exec, |simd| for (at, i) in rows.enumerate() {
            exec.charge(4 * couplings.entries.row(i).len() * self.step.stride());
            for term in couplings.entries.row(i) {
                let (sum, x) = (sums.column_mut(at), self.step.column(term.column as usize));
                if couplings.is_complex {
                    Entries::<f64, _, true>::axpy(simd, sum, term.value, x, 0);
                } else {
                    Entries::<f64, _, false>::axpy(simd, sum, term.value, x, 0);
                }
            }
        });
        sums
    }
}
