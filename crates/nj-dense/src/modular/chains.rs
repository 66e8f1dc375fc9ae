//! Hessenberg's method modulo a prime.
//!
//! Each new vector is A times the last, less the multiples of all earlier ones that clear their
//! pivots. Where that leaves nothing, a factor of det(z − A) is complete, and a new chain starts.
//! Reading memory limits all this, so residues are stored in single precision, which holds them.

use super::Prime;
use crate::simd::{Entries, Lanes, Simd};
use crate::{Exec, Mat, Runs, pass, with_simd};

/// Vectors of doubles are padded to a multiple of this length.
const PADDING: usize = Mat::<f64>::PADDING;
/// Pivots that are cleared one by one, before the rows below receive their multiples together.
const BLOCK: usize = 4 * PADDING;
/// Columns that are added up in registers.
const GROUP: usize = 4;

/// A column, and the residue that multiplies it.
type Term = (usize, f64);

pub struct Chains {
    /// With its coordinates in the order of the pivots.
    a: Mat<f32>,
    /// The vectors so far: a lower triangle.
    basis: Mat<f32>,
    /// The reciprocal of each pivot.
    reciprocals: Vec<f64>,
    /// Column k is the polynomial of the vectors of its chain before k.
    minors: Mat<f32>,
    prime: Prime,
}

impl Chains {
    pub fn new(a: &Mat, prime: Prime) -> Self {
        let n = a.rows();
        Self {
            a: a.cast(|_| 1.0),
            basis: Mat::zeros(n, n, false),
            reciprocals: Vec::with_capacity(n),
            minors: Mat::zeros(n + 1, n, false),
            prime,
        }
    }

    /// The coefficients of each factor. A chain starts from a one, and `entries` in the free rows.
    pub fn factors(mut self, mut entries: impl Iterator<Item = f64>, exec: &Exec) -> Vec<Vec<f64>> {
        let (n, prime) = (self.a.rows(), self.prime);
        let (mut vector, mut minor) = (vec![0.0; n.next_multiple_of(PADDING)], Vec::new());
        let (mut factors, mut terms, mut chain_start) = (Vec::new(), Vec::with_capacity(n), 0);
        for k in (0..n).take_while(|_| !exec.is_halted()) {
            exec.charge(4 * n * n);
            let pivot = (k..n).find(|&i| vector[i] != 0.0).unwrap_or_else(|| {
                let complete = std::mem::replace(&mut minor, vec![1.0]);
                factors.extend((k > 0).then_some(complete));
                let start = [1.0].into_iter().chain(&mut entries);
                vector[k..n]
                    .iter_mut()
                    .zip(start)
                    .for_each(|(to, x)| *to = x);
                chain_start = k;
                k
            });
            self.take_in(&mut vector, pivot, &minor);
            terms.clear();
            terms.extend((k..n).map(|j| (j, vector[j])).filter(|term| term.1 != 0.0));
            vector.fill(0.0);
            add_columns(&mut vector, 0, &self.a, &terms, prime);
            self.clear_pivots(&mut vector, &mut terms);
            minor.insert(0, 0.0);
            minor.resize((k + 2 - chain_start).next_multiple_of(PADDING), 0.0);
            terms.retain(|term| term.0 >= chain_start);
            add_columns(&mut minor, 0, &self.minors, &terms, prime);
        }
        factors.extend((n > 0).then_some(minor));
        factors
    }

    /// Moves the `pivot` to the diagonal, and stores the vector with its polynomial.
    fn take_in(&mut self, vector: &mut [f64], pivot: usize, minor: &[f64]) {
        let k = self.reciprocals.len();
        if pivot != k {
            vector.swap(k, pivot);
            (0..k).for_each(|j| self.basis.column_mut(j).swap(k, pivot));
            (0..self.a.cols()).for_each(|j| self.a.column_mut(j).swap(k, pivot));
            let (x, y) = self.a.two_columns_mut(k, pivot);
            x.swap_with_slice(y);
        }
        self.reciprocals.push(self.prime.reciprocal(vector[k]));
        for (to, from) in [(&mut self.basis, &*vector), (&mut self.minors, minor)] {
            (to.column_mut(k).iter_mut().zip(from)).for_each(|(to, &x)| *to = x as f32);
        }
    }

    /// Adds the multiples of the basis that clear the rows of its pivots, and lists them in `terms`.
    fn clear_pivots(&self, vector: &mut [f64], terms: &mut Vec<Term>) {
        let (count, prime) = (self.reciprocals.len(), self.prime);
        let end = count.next_multiple_of(BLOCK).min(vector.len());
        let (upper, lower) = vector.split_at_mut(end);
        terms.clear();
        for first in (0..count).step_by(BLOCK) {
            let (block, below) = upper[first..].split_at_mut(BLOCK.min(end - first));
            let earlier = terms.len();
            with_simd!(|simd| {
                for j in first..count.min(first + BLOCK) {
                    let factor = -prime.times(prime.reduce(block[j - first]), self.reciprocals[j]);
                    if factor != 0.0 {
                        add_group::<_, 1>(simd, block, first, &self.basis, &[(j, factor)]);
                        terms.push((j, factor));
                    }
                }
                block.iter_mut().for_each(|x| *x = prime.reduce(*x));
            });
            add_columns(below, first + BLOCK, &self.basis, &terms[earlier..], prime);
        }
        add_columns(lower, end, &self.basis, terms, prime);
    }
}

/// Adds the terms, from row `top` on, to some residues.
fn add_columns(sums: &mut [f64], top: usize, columns: &Mat<f32>, terms: &[Term], prime: Prime) {
    let numbers = sums.len() * terms.len();
    if numbers == 0 {
        return;
    }
    pass(Runs::new(sums, PADDING), numbers, |mut part, first| {
        let (sums, top) = (part.items(), top + first * PADDING);
        with_simd!(|simd| for exact in terms.chunks(Prime::EXACT_TERMS) {
            let (groups, rest) = exact.as_chunks::<GROUP>();
            for group in groups {
                add_group(simd, sums, top, columns, group);
            }
            for &term in rest {
                add_group(simd, sums, top, columns, &[term]);
            }
            sums.iter_mut().for_each(|x| *x = prime.reduce(*x));
        });
    });
}

#[inline(always)]
fn add_group<S: Simd, const COLS: usize>(
    simd: S,
    sums: &mut [f64],
    top: usize,
    columns: &Mat<f32>,
    terms: &[Term; COLS],
) {
    let mut group = [(&[][..], Lanes::splat(simd, 0.0)); COLS];
    for (to, &(j, factor)) in group.iter_mut().zip(terms) {
        *to = (
            &columns.column(j)[top..][..sums.len()],
            Lanes::splat(simd, factor),
        );
    }
    for row in Entries::<f64, S, false>::rows(0, sums.len()) {
        let mut sum = Lanes::load(simd, sums, row);
        for (column, factor) in group {
            sum = sum.add_product(Lanes::load_widened(simd, column, row), factor);
        }
        sum.store(sums, row);
    }
}
