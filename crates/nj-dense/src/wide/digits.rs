//! Matrices as planes of small integers, for what lies beyond the range of doubles.
//!
//! The plane of level l counts units of 2^(20l). Sums of such planes, and their products by the
//! kernel for doubles, are exact.

use crate::float::{pow2, split};
use crate::{Exec, Mag, Mat, Update, gemm, with_simd};
use std::collections::VecDeque;

/// The bits of a digit.
pub const BITS: i32 = 20;
/// Adding and subtracting this rounds to an integer.
const ROUNDER: f64 = 1.5 * pow2(52);
/// So many complex products of digits, and all their partial sums, stay below 2⁵³.
const EXACT_TERMS: usize = 4096;
/// Such a sum carries into this many levels above its own.
const CARRY_LEVELS: usize = 3;
/// What placing one number among the digits costs, in multiply-adds of a matrix product.
pub const PLACING_WORK: usize = 256;
/// Handling a plane costs as much as placing this many numbers.
pub const PLANE_OVERHEAD: usize = 48;

/// A matrix times 2 to a power.
pub type Plane = (Mat, i32);

/// A sum of planes, of which those that are zero take no room.
pub struct Digits {
    shape: (usize, usize, bool),
    lowest: i32,
    planes: VecDeque<Option<Mat>>,
}

impl Digits {
    /// Zero, in the shape of a matrix.
    pub fn like(mat: &Mat) -> Self {
        Self {
            shape: (mat.rows(), mat.cols(), mat.is_complex()),
            lowest: 0,
            planes: VecDeque::new(),
        }
    }

    /// From planes as [`into_planes`](Self::into_planes) gives them, of which there is one at least.
    pub fn from_planes(planes: Vec<Plane>) -> Self {
        let lowest = planes[planes.len() - 1].1 / BITS;
        let mut digits = Self {
            lowest,
            ..Self::like(&planes[0].0)
        };
        for (plane, e) in planes.into_iter().rev() {
            digits.planes.resize((e / BITS - lowest) as usize, None);
            digits.planes.push_back(Some(plane));
        }
        digits
    }

    #[inline]
    fn plane(&mut self, level: i32) -> &mut [f64] {
        if self.planes.is_empty() {
            self.lowest = level;
        }
        while level < self.lowest {
            self.planes.push_front(None);
            self.lowest -= 1;
        }
        let (place, (rows, cols, complex)) = ((level - self.lowest) as usize, self.shape);
        if place >= self.planes.len() {
            self.planes.resize(place + 1, None);
        }
        self.planes[place]
            .get_or_insert_with(|| Mat::zeros(rows, cols, complex))
            .storage_mut()
    }

    /// Adds x·2ᵉ at a place of the storage, exactly. What is not finite spoils the digit of level 0.
    #[inline]
    pub fn add(&mut self, at: usize, x: f64, e: i32) {
        if !x.is_finite() {
            self.plane(0)[at] = f64::NAN;
            return;
        }
        let (integer, own) = split(x);
        let mut level = (e + own).div_euclid(BITS);
        let mut rest = u128::from(integer.abs() as u64) << (e + own).rem_euclid(BITS);
        while rest != 0 {
            let digit = rest as u32 & ((1 << BITS) - 1);
            if digit != 0 {
                self.plane(level)[at] += f64::from(digit).copysign(x);
            }
            (rest, level) = (rest >> BITS, level + 1);
        }
    }

    /// Adds a matrix, with entry (i, j) times 2 to a `power`.
    pub fn add_all(&mut self, mat: &Mat, power: impl Fn(usize, usize) -> i32) {
        for_each_number(mat, |at, i, j, x| self.add(at, x, power(i, j)));
    }

    /// The planes that are not zero, highest first, with no digit above half a unit of the next level.
    pub fn into_planes(mut self) -> Vec<Plane> {
        let (mut planes, mut carry) = (Vec::new(), None::<Mat>);
        for level in self.lowest.. {
            let mut plane = match (self.planes.pop_front(), carry.take()) {
                (None, None) => break,
                (Some(None), None) => continue,
                (Some(Some(mut plane)), Some(carry)) => {
                    plane.add_scaled(1.0, &carry);
                    plane
                }
                (Some(Some(plane)), None) | (_, Some(plane)) => plane,
            };
            if plane.is_finite() && plane.largest_entry() > pow2(BITS - 1) {
                carry_over(
                    plane.storage_mut(),
                    carry
                        .insert(Mat::zeros(self.shape.0, self.shape.1, self.shape.2))
                        .storage_mut(),
                );
            }
            if plane.largest_entry() != 0.0 {
                planes.push((plane, level * BITS));
            }
        }
        planes.reverse();
        planes
    }
}

/// Visits each real number of a matrix that is not zero: its place in the storage, row and column.
#[inline]
pub fn for_each_number(mat: &Mat, mut visit: impl FnMut(usize, usize, usize, f64)) {
    let (height, planes) = (mat.height(), mat.stride() / mat.height());
    for (p, plane) in mat.storage().chunks_exact(height).enumerate() {
        // A product with NaN leaves it in the padding too.
        let entries = plane[..mat.rows()].iter().enumerate();
        for (i, &x) in entries.filter(|(_, x)| **x != 0.0) {
            visit(p * height + i, i, p / planes, x);
        }
    }
}

/// Moves all but half a unit of the next level from each digit to that level.
fn carry_over(digits: &mut [f64], next: &mut [f64]) {
    with_simd!(|_simd| for (digit, next) in digits.iter_mut().zip(next) {
        let carry = (*digit * pow2(-BITS) + ROUNDER) - ROUNDER;
        *digit -= carry * pow2(BITS);
        *next += carry;
    });
}

/// The product of two lists of [planes](Digits::into_planes), whose rows and columns have norms up
/// to about one. Terms that come to less than 2^−`bits` are left out, and bounded in each entry.
pub fn multiply(a: &[Plane], b: &[Plane], bits: f64, exec: &Exec) -> (Vec<Plane>, Mag) {
    let (Some((x, a_top)), Some((y, b_top))) = (a.first(), b.first()) else {
        return (Vec::new(), Mag::ZERO);
    };
    let (rows, inner, cols) = (x.rows(), x.cols(), y.cols());
    let spare = ((a.len() * inner) as f64).log2() + f64::from(2 * BITS);
    let lowest = a[a.len() - 1].1 + b[b.len() - 1].1;
    let floor =
        (((-bits - spare) / f64::from(BITS)).floor() * f64::from(BITS)).max(lowest.into()) as i32;
    let levels = ((a_top + b_top - floor) / BITS + 1).max(0) as usize + CARRY_LEVELS;
    let mut sums = Mat::zeros(rows, levels * cols, x.is_complex() || y.is_complex());
    let (runs, mut terms) = (side_by_side(b), 0);
    for ((plane, e), first) in a.iter().flat_map(|plane| {
        (0..inner)
            .step_by(EXACT_TERMS)
            .map(move |first| (plane, first))
    }) {
        let span = first..inner.min(first + EXACT_TERMS);
        if terms + span.len() > EXACT_TERMS {
            carry_along(&mut sums, levels);
            terms = 0;
        }
        terms += span.len();
        for (run, run_lowest) in &runs {
            let level = (e + run_lowest - floor) / BITS;
            let (from, to) = (
                (-level).max(0) as usize * cols,
                level.max(0) as usize * cols,
            );
            if from < run.cols() {
                let target = sums.view_mut().block(0..rows, to..to + run.cols() - from);
                let (left, right) = (
                    plane.view(),
                    run.view().block(span.clone(), from..run.cols()),
                );
                gemm(
                    target,
                    Update::Add,
                    left.block(0..rows, span.clone()),
                    right,
                    exec,
                );
            }
        }
    }
    let level = |l: usize| {
        (
            sums.view()
                .block(0..rows, l * cols..(l + 1) * cols)
                .to_mat(),
            floor + l as i32 * BITS,
        )
    };
    ((0..levels).map(level).collect(), left_out(a, b, floor))
}

/// Planes of neighbouring levels share a matrix, lowest first, and so a product.
fn side_by_side(planes: &[Plane]) -> Vec<Plane> {
    let join = |run: &[Plane]| {
        let (first, lowest) = (&run[0].0, run[run.len() - 1].1);
        let mut whole = Mat::zeros(first.rows(), run.len() * first.cols(), first.is_complex());
        let blocks = whole.storage_mut().chunks_exact_mut(first.storage().len());
        blocks
            .zip(run.iter().rev())
            .for_each(|(to, from)| to.copy_from_slice(from.0.storage()));
        (whole, lowest)
    };
    planes
        .chunk_by(|high, low| high.1 == low.1 + BITS)
        .map(join)
        .collect()
}

fn carry_along(sums: &mut Mat, levels: usize) {
    let len = sums.storage().len() / levels;
    for level in 1..levels {
        let (lower, upper) = sums.storage_mut()[(level - 1) * len..].split_at_mut(len);
        carry_over(lower, upper);
    }
}

/// By Cauchy–Schwarz, a bound on any entry of the products of planes below the `floor`.
fn left_out(a: &[Plane], b: &[Plane], floor: i32) -> Mag {
    let longest =
        |norms: Vec<f64>, e: i32| Mag::largest(norms.into_iter().map(Mag::from)).scaled(e);
    let mut below = vec![Mag::ZERO; b.len() + 1];
    for (q, (plane, e)) in b.iter().enumerate().rev() {
        below[q] = below[q + 1] + longest(plane.column_norms(), *e);
    }
    let term = |(plane, e): &Plane| {
        longest(plane.row_norms(), *e) * below[b.partition_point(|other| e + other.1 >= floor)]
    };
    1.01 * a.iter().map(term).sum::<Mag>()
}
