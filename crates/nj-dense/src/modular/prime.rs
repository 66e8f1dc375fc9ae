//! Primes so small that doubles add up products of residues exactly.

use crate::float::{ROUNDER, split};
use crate::{Dyadic, Exec, Long, Mat, MatRef, Runs, Update, Wide, c64, gemm, pass, with_simd};

/// The primes are 1 modulo 4, and between 2 to this power and twice that. There are about 70,000.
const BITS: u32 = 21;
/// Every double is an integer of 53 bits times 2 to this power, or to a higher one.
const LEAST_EXPONENT: i32 = -1074;

/// The residue of a double costs as much as reading so many.
const SPLIT_NUMBERS: usize = 8;

/// A prime p, and the square root of −1 that stands for i. Residues are doubles in [−p/2, p/2].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prime {
    p: f64,
    reciprocal: f64,
    unit: f64,
}

/// For an odd number.
fn is_prime(&p: &u32) -> bool {
    let divisors = (3..).step_by(2).take_while(|d| d * d <= p);
    { divisors }.all(|d| p % d != 0)
}

/// The finaliser of Steele, Lea and Flood's SplitMix64.
fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// A hash of all entries, from which to draw primes that no matrix can be built against.
pub fn fingerprint<'a>(matrices: impl IntoIterator<Item = &'a Wide>) -> u64 {
    let words = matrices.into_iter().flat_map(Wide::words);
    words.fold(0, |hash, word| {
        let keyed = word
            .storage()
            .iter()
            .zip(hash..)
            .map(|(x, place): (_, u64)| mix((x + 0.0).to_bits().wrapping_add(mix(place))));
        keyed.fold(0, u64::wrapping_add) >> 1
    })
}

/// An endless stream of random numbers that `seed` determines.
pub fn draws(seed: u64) -> impl Iterator<Item = u64> {
    (1..).map(move |k: u64| mix(seed.wrapping_add(k.wrapping_mul(0x9e37_79b9_7f4a_7c15))))
}

impl Prime {
    /// The least number of bits that each prime adds to a product of them.
    pub const BITS: f64 = BITS as f64;
    /// This many products of residues can be added to one, exactly.
    pub const EXACT_TERMS: usize = 1024;

    /// Distinct primes drawn from `seed`; a few thousand can be taken.
    pub fn drawn_from(seed: u64) -> impl Iterator<Item = Self> {
        let mut taken = Vec::new();
        let candidates = draws(seed).map(|bits| (bits >> (64 - BITS)) as u32 & !3 | 1 << BITS | 1);
        let is_new = move |p: &u32| {
            let is_new = !taken.contains(p);
            taken.push(*p);
            is_new
        };
        candidates.filter(is_prime).filter(is_new).map(Self::new)
    }

    /// Those below a limit, largest first. They may be of any size up to 2²⁴.
    pub(crate) fn below(limit: u32) -> impl Iterator<Item = Self> {
        let candidates = (2..(limit + 2) / 4).rev().map(|k| 4 * k + 1);
        candidates.filter(is_prime).map(Self::new)
    }

    fn new(p: u32) -> Self {
        let mut prime = Self {
            p: p.into(),
            reciprocal: f64::from(p).recip(),
            unit: 0.0,
        };
        // By Euler's criterion, half of all bases give a root.
        let roots = (2..p).map(|base| prime.power(base.into(), (p - 1) / 4));
        prime.unit = { roots }
            .find(|&root| prime.times(root, root) == -1.0)
            .unwrap_or(0.0);
        prime
    }

    /// The same prime with the other root for i, under which residues are those of conjugates.
    #[must_use]
    pub fn conjugate(self) -> Self {
        Self {
            unit: -self.unit,
            ..self
        }
    }

    /// The residue of an integer below 2⁵³. A multiple of p gives zero.
    #[inline(always)]
    pub fn reduce(self, x: f64) -> f64 {
        (-(x.mul_add(self.reciprocal, ROUNDER) - ROUNDER)).mul_add(self.p, x)
    }

    /// Reduces each of some integers.
    pub fn reduce_all(self, numbers: &mut [f64]) {
        with_simd!(|_simd| numbers.iter_mut().for_each(|x| *x = self.reduce(*x)));
    }

    /// The product of two residues.
    #[inline(always)]
    pub fn times(self, a: f64, b: f64) -> f64 {
        self.reduce(a * b)
    }

    /// The product of two matrices of residues.
    pub fn product(self, a: MatRef<'_, f64>, b: MatRef<'_, f64>, exec: &Exec) -> Mat {
        let (mut sum, inner) = (Mat::zeros(a.rows(), b.cols(), false), a.cols());
        for first in (0..inner).step_by(Self::EXACT_TERMS) {
            let terms = first..inner.min(first + Self::EXACT_TERMS);
            let (a, b) = (
                a.block(0..a.rows(), terms.clone()),
                b.block(terms, 0..b.cols()),
            );
            gemm(sum.view_mut(), Update::Add, a, b, exec);
            self.reduce_all(sum.storage_mut());
        }
        sum
    }

    fn power(self, base: f64, exponent: u32) -> f64 {
        with_simd!(|_simd| {
            let mut result = 1.0;
            for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
                result = self.times(result, result);
                if exponent >> bit & 1 == 1 {
                    result = self.times(result, base);
                }
            }
            result
        })
    }

    /// The reciprocal of a residue that is not zero.
    pub fn reciprocal(self, x: f64) -> f64 {
        self.power(x, self.p as u32 - 2)
    }

    /// The residue of 2ᵉ.
    pub fn power_of_two(self, e: i32) -> f64 {
        let power = self.power(2.0, e.unsigned_abs());
        if e < 0 { self.reciprocal(power) } else { power }
    }

    /// The residue of a number.
    pub fn residue(self, z: &Long) -> f64 {
        let [re, im] = z.parts().map(|Dyadic { integer, exponent }| {
            let rest = i64::try_from(integer % self.p as i64).unwrap_or(0);
            self.times(self.reduce(rest as f64), self.power_of_two(exponent))
        });
        self.join(c64::new(re, im))
    }

    /// The residue of a number whose parts have these residues.
    pub fn join(self, parts: c64) -> f64 {
        self.reduce(parts.re + self.unit * parts.im)
    }

    /// p.
    pub fn modulus(self) -> u32 {
        self.p as u32
    }

    /// p as a double.
    #[inline(always)]
    pub(crate) fn size(self) -> f64 {
        self.p
    }

    /// 1/p, rounded.
    #[inline(always)]
    pub(crate) fn share(self) -> f64 {
        self.reciprocal
    }

    /// The residue of i.
    #[inline(always)]
    pub(crate) fn unit(self) -> f64 {
        self.unit
    }

    /// The residues of a matrix.
    pub fn residues(self, a: &Wide) -> Mat {
        let (rows, cols) = (a.hi().rows(), a.hi().cols());
        let mut residues = Mat::zeros(rows, cols, false);
        for (part, e) in a.parts() {
            let scale = self.power_of_two(e);
            let units = [scale, self.times(scale, self.unit)];
            let numbers = SPLIT_NUMBERS * part.storage().len();
            pass(residues.columns_mut(), numbers, |sums, first| {
                self.add_residues(sums, part, first, units)
            });
        }
        residues
    }

    /// Adds the residues of the columns from `first` on, with each plane times its unit.
    fn add_residues(self, sums: Runs<'_, f64>, part: &Mat, first: usize, units: [f64; 2]) {
        // The residues of the powers of two, as they are needed.
        let mut powers = [0.0; 2048];
        with_simd!(|_simd| for (j, column) in sums.numbered(first) {
            let (re, im) = part.planes(j);
            for (plane, unit) in [re, im].into_iter().zip(units) {
                for (to, &x) in column.iter_mut().zip(plane).filter(|(_, x)| **x != 0.0) {
                    let (integer, e) = split(x);
                    let power = &mut powers[(e - LEAST_EXPONENT) as usize % 2048];
                    if *power == 0.0 {
                        *power = self.power_of_two(e);
                    }
                    *to += unit * self.times(self.reduce(integer), *power);
                }
            }
            column.iter_mut().for_each(|x| *x = self.reduce(*x));
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn residues_respect_sums_and_products_over_the_whole_range() {
        for prime in Prime::drawn_from(7).take(20) {
            let of = |z: c64| prime.residue(&z.into());
            let is_equal = |a: f64, b: f64| prime.reduce(a - b) == 0.0;
            let (x, y) = (
                c64::new(5e-324, -1.5e-323),
                c64::new(3.0, 7.0) * 2f64.powi(1000),
            );
            assert!(is_equal(of(x) * of(y), of(x * y)) && of(x) != 0.0);
            assert!(is_equal(prime.conjugate().residue(&y.into()), of(y.conj())));
            let both = Wide::from_words([y, x].map(|z| Mat::from_fn(1, 1, true, |_, _| z)).into());
            assert!(is_equal(prime.residues(&both).get(0, 0).re, of(x) + of(y)));
        }
    }
}
