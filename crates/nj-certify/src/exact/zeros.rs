//! Three ways to prove that a matrix has zero as an eigenvalue so many times.

use super::{dependences, nullity, pattern};
use crate::Entries;
use crate::discs::Disc;
use crate::enclosure::Enclosure;
use nj_dense::float::exponent;
use nj_dense::modular::{Polynomial, Prime, fingerprint};
use nj_dense::{Exec, Long, Mag, Path, Wide};

/// The proof by primes may cost this many eliminations of the matrix, or of one of [`FREE_ORDER`].
const ELIMINATIONS: f64 = 8.0;
const FREE_ORDER: f64 = 150.0;
/// A characteristic polynomial costs this many eliminations.
const POLYNOMIAL_COST: f64 = 6.0;
/// Finding a prime and its residues costs about as much as an elimination of this order.
const LEAST_ORDER: f64 = 40.0;

/// The proof that zero is an eigenvalue of a matrix so many times, or more.
#[derive(Clone, Copy)]
pub struct Zeros(usize);

impl Zeros {
    /// The proof for so many, if one of the ways finds it.
    pub fn of(a: &Entries, count: usize, exec: &Exec) -> Option<Self> {
        let a = a.as_certain_words()?;
        (a.is_plain() && proven_zeros(a, count, exec) >= count).then_some(Self(count))
    }

    /// The exact value of the eigenvalues in a disc of that matrix, if they are those zeros.
    pub fn enclose(self, disc: &Disc) -> Option<Enclosure> {
        let holds_them = disc.members.len() <= self.0 && disc.enclosure().may_be(&Long::ZERO);
        holds_them.then(|| Enclosure::new(Long::ZERO, Mag::ZERO))
    }
}

/// A number of eigenvalues of A that are proven to be zero. It stops at those `expected`.
fn proven_zeros(a: &Wide, expected: usize, exec: &Exec) -> usize {
    let (mut proven, seed) = (pattern::forced_zeros(a, exec), fingerprint([a]));
    let mut proof = Path::ZerosByPattern;
    let mut nullity = 0;
    for (prime, is_left) in Prime::drawn_from(seed).zip([false, true]) {
        if proven < expected {
            let found = if is_left {
                dependences(&a.adjoint(), prime, exec)
            } else {
                dependences(a, prime, exec)
            };
            (proven, proof, nullity) =
                (proven.max(found.0.len()), Path::ZerosByNullVectors, found.1);
        }
    }
    if proven < expected && holds_for_enough_primes(a, expected, nullity >= expected, seed, exec) {
        (proven, proof) = (expected, Path::ZerosByPrimes);
    }
    if proven >= expected {
        exec.reach(proof);
    }
    if exec.is_halted() {
        0
    } else {
        proven.min(expected)
    }
}

/// The low coefficients of the characteristic polynomial are integers, once the rows are scaled.
/// They vanish if primes divide them whose product exceeds Hadamard's bound.
fn holds_for_enough_primes(
    a: &Wide,
    count: usize,
    is_by_rank: bool,
    seed: u64,
    exec: &Exec,
) -> bool {
    let n = a.hi().rows() as f64;
    // A Gaussian integer in one ideal over each prime has a norm that all of them divide.
    let bits = hadamard_bits(a) * if a.hi().is_complex() { 2.0 } else { 1.0 };
    let primes = (bits / Prime::BITS).floor() + 1.0;
    let each = n.powi(3) * if is_by_rank { 1.0 } else { POLYNOMIAL_COST } + LEAST_ORDER.powi(3);
    primes * each <= ELIMINATIONS * n.max(FREE_ORDER).powi(3)
        && Prime::drawn_from(seed).take(primes as usize).all(|prime| {
            let residues = prime.residues(a);
            count
                <= if is_by_rank {
                    nullity(residues, prime, exec)
                } else {
                    Polynomial::characteristic(&residues, prime, exec).zeros()
                }
        })
}

/// log₂ of a bound on the coefficients of det(zD − DA/2ᵗ). Here 2ᵗ is the coarsest unit that any
/// row has, and D ≥ 1 makes each row of A/2ᵗ one of integers.
fn hadamard_bits(a: &Wide) -> f64 {
    let lowest_bit = |x: f64| {
        let e = (exponent(x) - 52).max(-1074);
        e + (nj_dense::float::scale(x.abs(), -e) as u64).trailing_zeros() as i32
    };
    let mut units = vec![i32::MAX; a.hi().rows()];
    for word in a.words() {
        for plane in word.storage().chunks_exact(word.height()) {
            for (unit, &x) in units.iter_mut().zip(plane).filter(|(_, x)| **x != 0.0) {
                *unit = lowest_bit(x).min(*unit);
            }
        }
    }
    let used = units
        .iter()
        .zip(a.row_norms())
        .filter(|(unit, _)| **unit != i32::MAX);
    let coarsest = used.clone().map(|(&unit, _)| unit).max().unwrap_or(0);
    let row = |(&unit, norm): (&i32, Mag)| {
        // log₂(2ᵗ + ‖row‖), with room for a norm that is subnormal and so inexact.
        let level = ((norm + 5e-324) * 1.001).log2();
        let (high, low) = (level.max(coarsest.into()), level.min(coarsest.into()));
        high + (1.0 + (low - high).exp2()).log2() - f64::from(unit)
    };
    1.0 + used.map(row).sum::<f64>()
}
