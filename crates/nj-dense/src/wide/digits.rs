//! Matrices as planes of small integers, for what lies beyond the range of doubles.
//!
//! The plane of level l counts units of 2^(20l). Sums of such planes, and their products by the
//! kernel for doubles, are exact.

use crate::float::{ROUNDER, exponent, pow2, split};
use crate::{Mat, with_simd};
use std::collections::VecDeque;
use std::ops::Range;

/// The bits of a digit.
pub const BITS: i32 = 20;
/// What placing one number among the digits costs, in multiply-adds of a matrix product.
pub const PLACING_WORK: usize = 64;
/// Handling a plane costs as much as placing this many numbers.
pub const PLANE_OVERHEAD: usize = 192;

/// Numbers within 2^±400 are taken apart together: scaled for that, none leaves the range of doubles.
const JOINT_RANGE: Range<f64> = pow2(-400)..pow2(400);
/// Fewer numbers than these are taken apart one by one.
const LEAST_RUN: usize = 4;

/// A power of two for each entry of a matrix, as runs of its storage that have the same.
pub struct Powers(Vec<(Range<usize>, i32)>);

impl Powers {
    /// Entry (i, j) of a matrix `like` this one has `power(i, j)`.
    pub fn new(like: &Mat, power: impl Fn(usize, usize) -> i32) -> Self {
        let mut runs = Vec::<(Range<usize>, i32)>::new();
        let (height, planes) = (like.height(), like.stride() / like.height());
        for (p, i) in (0..planes * like.cols()).flat_map(|p| (0..like.rows()).map(move |i| (p, i)))
        {
            let (at, e) = (p * height + i, power(i, p / planes));
            match runs.last_mut() {
                Some((run, own)) if *own == e => run.end = at + 1,
                _ => runs.push((at..at + 1, e)),
            }
        }
        Self(runs)
    }
}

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

    /// Adds a matrix times 2ᵉ and times its `powers`, exactly.
    pub fn add_all(&mut self, mat: &Mat, e: i32, powers: &Powers) {
        let mut rest = Vec::new();
        with_simd!(|_simd| for (run, power) in &powers.0 {
            let numbers = &mat.storage()[run.clone()];
            match (numbers.len() >= LEAST_RUN).then(|| sizes(numbers)) {
                Some([_, 0.0]) => {}
                Some(sizes) if sizes.iter().all(|size| JOINT_RANGE.contains(size)) => {
                    self.add_run(run.start, numbers, e + power, sizes[1], &mut rest);
                }
                _ => {
                    for (at, &x) in run.clone().zip(numbers).filter(|(_, x)| **x != 0.0) {
                        self.add(at, x, e + power);
                    }
                }
            }
        });
    }

    /// Adds numbers up to a `largest`, times 2ᵉ, from a place on: two levels at a time.
    #[inline(always)]
    fn add_run(&mut self, at: usize, numbers: &[f64], e: i32, largest: f64, rest: &mut Vec<f64>) {
        let mut level = (exponent(largest) + e).div_euclid(BITS) - 1;
        let mut factor = pow2(e - level * BITS);
        numbers.clone_into(rest);
        loop {
            let mut left = 0;
            for (digit, x) in self.plane(level)[at..].iter_mut().zip(&mut *rest) {
                let whole = (*x * factor + ROUNDER) - ROUNDER;
                (*digit, *x) = (*digit + whole, *x * factor - whole);
                left |= x.to_bits() << 1;
            }
            if left == 0 {
                return;
            }
            (level, factor) = (level - 2, pow2(2 * BITS));
        }
    }

    /// The planes that are not zero, highest first, with no digit above half a unit of the next level.
    pub fn into_planes(mut self) -> Vec<Plane> {
        let (mut planes, mut carries, mut is_carrying) = (Vec::new(), Vec::new(), false);
        let (rows, cols, complex) = self.shape;
        for level in self.lowest.. {
            let mut plane = match self.planes.pop_front() {
                Some(Some(plane)) => plane,
                _ if is_carrying => Mat::zeros(rows, cols, complex),
                Some(None) => continue,
                None => break,
            };
            carries.resize(plane.storage().len(), 0.0);
            let is_used;
            [is_used, is_carrying] = settle(plane.storage_mut(), &mut carries);
            if is_used {
                planes.push((plane, level * BITS));
            }
        }
        planes.reverse();
        planes
    }
}

/// The least size that is not zero, and the largest.
#[inline(always)]
fn sizes(numbers: &[f64]) -> [f64; 2] {
    // Non-negative numbers are ordered as their bits, and less one a zero comes last.
    let (mut least, mut largest) = (u64::MAX, 0);
    for bits in numbers.iter().map(|x| x.abs().to_bits()) {
        (least, largest) = (least.min(bits.wrapping_sub(1)), largest.max(bits));
    }
    [least.wrapping_add(1), largest].map(f64::from_bits)
}

/// Takes in the carries from the level below, and leaves those for the next. What is not finite
/// stays where it is. Gives whether any digit is left, and any carry.
fn settle(digits: &mut [f64], carries: &mut [f64]) -> [bool; 2] {
    with_simd!(|_simd| {
        let (mut any_digit, mut any_carry) = (0, 0);
        for (digit, carry) in digits.iter_mut().zip(carries) {
            let sum = *digit + *carry;
            let next = (sum * pow2(-BITS) + ROUNDER) - ROUNDER;
            let next = if next.abs() <= f64::MAX { next } else { 0.0 };
            let rest = sum - next * pow2(BITS);
            (*digit, *carry) = (rest, next);
            (any_digit, any_carry) = (any_digit | rest.to_bits(), any_carry | next.to_bits());
        }
        [any_digit << 1 != 0, any_carry << 1 != 0]
    })
}
