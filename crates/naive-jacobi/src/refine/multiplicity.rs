//! The multiplicities of the eigenvalues, from the characteristic polynomial modulo a prime.
//!
//! No enclosure can tell an exact zero from a tiny eigenvalue, or a multiple one from a tight
//! cluster. Exact arithmetic can: a root that is simple or non-zero modulo the prime is so in
//! truth, and the converse fails only if the prime divides a certain integer by chance. The
//! answer decides when to stop. No bound rests on it.

use nj_dense::float::{exponent, scale};
use nj_dense::{Exec, Mat, with_simd};

/// A prime of 49 bits, so that `f64` multiplies residues exactly. It is 5 modulo 8.
const PRIME: f64 = 489_133_282_872_541.0;
/// A square root of −1 modulo the prime.
const IMAGINARY_UNIT: f64 = 173_538_485_531_930.0;
/// Adding and subtracting this rounds to an integer.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

pub struct Multiplicities {
    /// The multiplicity of zero.
    pub zeros: usize,
    /// Entry m is the number of distinct non-zero roots of multiplicity above m.
    distinct: Vec<usize>,
}

impl Multiplicities {
    pub fn of(a: &Mat, exec: &Exec) -> Self {
        let n = a.rows();
        exec.charge(8 * n * n * n);
        let mut residues = Residues::default();
        let mut entry = |i, j| {
            add_product(
                residues.of(a.get(i, j).re),
                IMAGINARY_UNIT,
                residues.of(a.get(i, j).im),
            )
        };
        let mut columns: Vec<Vec<f64>> = (0..n)
            .map(|j| (0..n).map(|i| entry(i, j)).collect())
            .collect();
        reduce_to_hessenberg(&mut columns);
        let mut polynomial = characteristic_polynomial(&columns);
        let zeros = polynomial.iter().take_while(|&&c| c == 0.0).count();
        polynomial.drain(..zeros);
        // Each gcd with the derivative lowers every multiplicity by one.
        let mut distinct = Vec::new();
        while polynomial.len() > 1 {
            let derivative = polynomial
                .iter()
                .enumerate()
                .skip(1)
                .map(|(k, &c)| add_product(0.0, k as f64, c))
                .collect();
            let degree = polynomial.len();
            polynomial = gcd(polynomial, derivative);
            distinct.push(degree - polynomial.len());
        }
        Self { zeros, distinct }
    }

    /// The non-zero eigenvalues lie in groups of these sizes, and equal ones lie together. Whether
    /// every group of `size` must then be one root: such roots are too many to fit elsewhere.
    pub fn fill_each_group_of(&self, size: usize, mut sizes: Vec<usize>) -> bool {
        sizes.sort_unstable();
        let mut maybe_mixed = Vec::new();
        for alike in sizes.chunk_by(usize::eq).rev() {
            let order = alike[0];
            let room_elsewhere: usize = maybe_mixed.iter().map(|larger| larger / order).sum();
            let are_filled = self.roots_of_order(order) >= alike.len() + room_elsewhere;
            if order == size {
                return are_filled;
            }
            if !are_filled {
                maybe_mixed.extend_from_slice(alike);
            }
        }
        false
    }

    /// The number of non-zero eigenvalues with exactly this multiplicity.
    fn roots_of_order(&self, order: usize) -> usize {
        let above = |order: usize| self.distinct.get(order).copied().unwrap_or(0);
        above(order - 1) - above(order)
    }
}

/// y + a·x, reduced to the residue of least size.
#[inline(always)]
fn add_product(y: f64, a: f64, x: f64) -> f64 {
    let reduce = |z: f64| (-(z.mul_add(PRIME.recip(), ROUNDER) - ROUNDER)).mul_add(PRIME, z);
    let high = a * x;
    reduce(reduce(high) + a.mul_add(x, -high) + y)
}

fn axpy(y: &mut [f64], a: f64, x: &[f64]) {
    if a != 0.0 {
        with_simd!(|_simd| for (y, &x) in y.iter_mut().zip(x) {
            *y = add_product(*y, a, x);
        });
    }
}

fn power(base: f64, exponent: u64) -> f64 {
    (0..u64::BITS - exponent.leading_zeros())
        .rev()
        .fold(1.0, |result, bit| {
            let square = add_product(0.0, result, result);
            if exponent >> bit & 1 == 1 {
                add_product(0.0, square, base)
            } else {
                square
            }
        })
}

fn reciprocal(x: f64) -> f64 {
    power(x, PRIME as u64 - 2)
}

/// Residues of doubles, all times 2¹¹²⁶ to make them integers; that only scales the roots.
#[derive(Default)]
struct Residues(std::collections::BTreeMap<i32, f64>);

impl Residues {
    fn of(&mut self, x: f64) -> f64 {
        if x == 0.0 {
            return 0.0;
        }
        let e = exponent(x);
        let factor = *self
            .0
            .entry(e)
            .or_insert_with(|| power(2.0, (e + 1074) as u64));
        add_product(0.0, add_product(0.0, 1.0, scale(x, 52 - e)), factor)
    }
}

/// Gaussian elimination as a similarity.
fn reduce_to_hessenberg(columns: &mut [Vec<f64>]) {
    let n = columns.len();
    for k in 1..n.saturating_sub(1) {
        let Some(pivot) = (k..n).find(|&i| columns[k - 1][i] != 0.0) else {
            continue;
        };
        columns.swap(k, pivot);
        columns.iter_mut().for_each(|column| column.swap(k, pivot));
        let mut multipliers = vec![0.0; n - k - 1];
        axpy(
            &mut multipliers,
            reciprocal(columns[k - 1][k]),
            &columns[k - 1][k + 1..],
        );
        for column in &mut columns[k - 1..] {
            let entry = column[k];
            axpy(&mut column[k + 1..], -entry, &multipliers);
        }
        let (head, tail) = columns.split_at_mut(k + 1);
        tail.iter()
            .zip(multipliers)
            .for_each(|(column, multiplier)| axpy(&mut head[k], multiplier, column));
    }
}

/// The coefficients, lowest first, by expanding each leading minor along its last column.
fn characteristic_polynomial(h: &[Vec<f64>]) -> Vec<f64> {
    let mut minors = vec![vec![1.0]];
    for (k, column) in h.iter().enumerate() {
        let mut minor = [&[0.0][..], &minors[k]].concat();
        let mut subdiagonal = 1.0;
        for i in (0..=k).rev() {
            axpy(
                &mut minor,
                -add_product(0.0, subdiagonal, column[i]),
                &minors[i],
            );
            subdiagonal = if i > 0 {
                add_product(0.0, subdiagonal, h[i - 1][i])
            } else {
                0.0
            };
        }
        minors.push(minor);
    }
    minors.pop().unwrap_or_default()
}

fn gcd(mut a: Vec<f64>, mut b: Vec<f64>) -> Vec<f64> {
    while let Some(&lead) = b.last() {
        let over_lead = reciprocal(lead);
        while a.len() >= b.len() {
            let (shift, top) = (a.len() - b.len(), a[a.len() - 1]);
            axpy(&mut a[shift..], -add_product(0.0, top, over_lead), &b);
            a.truncate(a.iter().rposition(|&c| c != 0.0).map_or(0, |last| last + 1));
        }
        std::mem::swap(&mut a, &mut b);
    }
    a
}

#[cfg(test)]
mod tests {
    use super::*;
    use nj_dense::c64;

    #[test]
    fn the_imaginary_unit_squares_to_minus_one() {
        assert_eq!(add_product(1.0, IMAGINARY_UNIT, IMAGINARY_UNIT), 0.0);
    }

    #[test]
    fn a_root_fills_a_group_only_if_it_fits_no_other() {
        let of_diagonal = |roots: &[f64]| {
            let entry = |r: usize, c| (f64::from(r == c) * roots[r]).into();
            Multiplicities::of(
                &Mat::from_fn(roots.len(), roots.len(), false, entry),
                &Exec::default(),
            )
        };
        let triple_and_double = of_diagonal(&[1.0, 1.0, 1.0, 2.0, 2.0]);
        assert!(triple_and_double.fill_each_group_of(2, vec![2, 3]));
        assert!(triple_and_double.fill_each_group_of(3, vec![2, 3]));
        let one_double = of_diagonal(&[1.0, 1.0, 2.0, 3.0, 4.0]);
        assert!(one_double.fill_each_group_of(2, vec![1, 2, 1, 1]));
        assert!(!one_double.fill_each_group_of(2, vec![2, 2, 1]));
        assert!(!one_double.fill_each_group_of(2, vec![2, 3]));
    }

    #[test]
    fn multiplicities_survive_a_similarity() {
        let (i, tiny) = (c64::I, c64::from(2f64.powi(-30)));
        let diagonal = [c64::ZERO, i, i, i, c64::ZERO, tiny, -i, -i];
        let triangle = Mat::<f64>::from_fn(8, 8, true, |r, c| {
            if r == c {
                diagonal[r]
            } else {
                f64::from(r < c).into()
            }
        });
        // I − ¼ of all ones is orthogonal and exact.
        let q = Mat::from_fn(8, 8, true, |r, c| (f64::from(r == c) - 0.25).into());
        let found = {
            let exec = &Exec::default();
            Multiplicities::of(&q.times(&triangle, exec).times(&q, exec), exec)
        };
        assert_eq!(found.zeros, 2);
        assert_eq!(
            [1, 2, 3, 4].map(|order| found.roots_of_order(order)),
            [1, 1, 1, 0]
        );
    }
}
