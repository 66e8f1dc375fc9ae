//! Shares the product of a triangle and a vector among threads.
//!
//! The columns are cut into parts of equal area, each with a sum of its own. The cuts depend on the
//! size alone, so the result does not depend on the number of threads.

use nj_dense::{Exec, Mat, pass, with_simd};
use std::ops::Range;

/// More parts would spend too much on adding up their sums.
const MOST_PARTS: usize = 16;
/// Parts are cut at multiples of this: whole SIMD vectors, and whole groups of columns.
const STEP: usize = Mat::<f64>::PADDING;

/// Room for the sums of the parts.
pub struct Triangle {
    sums: Mat,
    /// The multiply-adds that repay a part.
    part_work: usize,
}

impl Triangle {
    /// For the trailing triangles of a matrix of order n.
    pub fn new(n: usize, complex: bool, exec: &Exec) -> Self {
        let mut triangle = Self {
            sums: Mat::zeros(n, 0, complex),
            part_work: exec.tuning.pass_numbers(),
        };
        if triangle.count(0) > 1 {
            triangle.sums = Mat::zeros(n, triangle.count(0), complex);
        }
        triangle
    }

    /// The number of parts of the triangle that starts at `first`. It is a power of two, which most
    /// numbers of threads divide.
    #[inline]
    fn count(&self, first: usize) -> usize {
        let work = ((self.sums.rows() - first) * self.sums.plane_count()).pow(2);
        if work < 2 * self.part_work {
            return 1;
        }
        1 << (work / self.part_work).min(MOST_PARTS).ilog2()
    }

    /// The columns of each part of that triangle.
    #[inline]
    pub fn parts(&self, first: usize) -> impl ExactSizeIterator<Item = Range<usize>> + use<> {
        let (n, count) = (self.sums.rows(), self.count(first));
        let edge = move |part: usize| match part {
            0 => first,
            _ if part == count => n,
            _ => {
                let left = ((n - first).pow(2) * (count - part) / count).isqrt();
                (n - left).next_multiple_of(STEP).min(n)
            }
        };
        (0..count).map(move |part| edge(part)..edge(part + 1))
    }

    /// Adds to y what `add` adds for each of the `parts`, in the rows from the SIMD vector of `first` on.
    ///
    /// To go `backwards` every other time is to start on the columns that are still in cache.
    pub fn add_parts<P: Send>(
        &mut self,
        y: &mut [f64],
        (first, backwards): (usize, bool),
        mut parts: impl ExactSizeIterator<Item = P>,
        add: impl Fn(&mut P, &mut [f64]) + Sync,
    ) {
        if parts.len() == 1 {
            return parts.next().iter_mut().for_each(|whole| add(whole, y));
        }
        let (height, top) = (self.sums.height(), first / STEP * STEP);
        let sums = self.sums.storage_mut().chunks_exact_mut(y.len());
        let mut tasks = Vec::from_iter(parts.zip(sums));
        let numbers = tasks.len() * self.part_work;
        pass(&mut tasks[..], numbers, |tasks, _| {
            for k in 0..tasks.len() {
                let (part, sum) = &mut tasks[if backwards { tasks.len() - 1 - k } else { k }];
                (sum.chunks_exact_mut(height)).for_each(|plane| plane[top..].fill(0.0));
                add(part, sum);
            }
        });
        with_simd!(|_simd| for (_, sum) in &tasks {
            for (to, from) in y.chunks_exact_mut(height).zip(sum.chunks_exact(height)) {
                (to[top..].iter_mut().zip(&from[top..])).for_each(|(y, x)| *y += x);
            }
        });
    }
}
