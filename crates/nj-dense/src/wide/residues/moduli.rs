//! A system of primes, with the tables that take digits to residues and back.

use crate::modular::Prime;
use crate::wide::digits::BITS;
use num_bigint::BigInt;
use std::cell::RefCell;
use std::sync::Arc;

/// The bits of a digit of the result: 128 products of such digits with residues add up exactly.
pub const RESULT_BITS: i32 = 24;
/// Rows of a table that are summed at a time.
pub const TABLE_RUN: usize = 3;
/// Fewer terms than these get no larger primes, so that a residue is at most 2²³.
const LEAST_TERMS: usize = 128;
/// The product of the primes exceeds twice the largest result by this many bits, so that the
/// multiple of it which must be taken off is beyond doubt.
const SPARE_BITS: f64 = 0.1;

/// Primes pᵢ whose product is M.
pub struct Moduli {
    terms: usize,
    pub primes: Vec<Prime>,
    /// They tell apart all integers up to 2 to this power in size.
    pub capacity: i32,
    /// The reciprocal of M/pᵢ modulo pᵢ.
    pub weights: Vec<f64>,
    /// That over 2 and over 2i, which take the sum and the difference of x ± iy back to x and y.
    pub turned_weights: Vec<[f64; 2]>,
    /// Entry (i, l) is the residue of the unit of level l.
    pub powers: Table,
    /// Entry (l, i) is the digit of level l of M/pᵢ. A last column has those of −M.
    pub cofactors: Table,
}

/// A small matrix, by columns that are padded for a run from any row.
pub struct Table {
    pub rows: usize,
    entries: Vec<f64>,
}

impl Table {
    fn new(rows: usize, columns: impl Iterator<Item = Vec<f64>>) -> Self {
        let padded = |mut column: Vec<f64>| {
            column.resize(rows + TABLE_RUN, 0.0);
            column
        };
        let entries = columns.flat_map(padded).collect();
        Self { rows, entries }
    }

    #[inline(always)]
    pub fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks_exact(self.rows + TABLE_RUN)
    }
}

impl Moduli {
    /// The fewest primes with a capacity of so many `bits`, of which so many `terms` of products add
    /// up exactly. Each thread keeps the systems that it has used.
    pub fn with(bits: i32, terms: usize) -> Arc<Self> {
        thread_local!(static KNOWN: RefCell<Vec<Arc<Moduli>>> = RefCell::default());
        let terms = terms.max(LEAST_TERMS).next_power_of_two();
        let among = |known: &mut Vec<Arc<Self>>| {
            let alike = || known.iter().filter(|moduli| moduli.terms == terms);
            let is_least = |moduli: &&Arc<Self>| {
                let fewer = &moduli.primes[..moduli.primes.len() - 1];
                moduli.capacity >= bits && capacity(fewer) < bits
            };
            if let Some(moduli) = alike().find(is_least) {
                return Arc::clone(moduli);
            }
            let longest = alike().max_by_key(|moduli| moduli.capacity);
            let primes = longest.map_or(&[][..], |moduli| &moduli.primes);
            let moduli = Arc::new(Self::new(enough_primes(primes, bits, terms), terms));
            known.push(Arc::clone(&moduli));
            moduli
        };
        KNOWN
            .try_with(|known| among(&mut known.borrow_mut()))
            .unwrap_or_else(|_| among(&mut Vec::new()))
    }

    fn new(primes: Vec<Prime>, terms: usize) -> Self {
        let whole: BigInt = primes.iter().map(|prime| prime.modulus()).product();
        let cofactors = Vec::from_iter(primes.iter().map(|prime| &whole / prime.modulus()));
        let weight = |(prime, cofactor): (&Prime, &BigInt)| {
            let rest = u32::try_from(cofactor % prime.modulus()).unwrap_or(0);
            prime.reciprocal(prime.reduce(rest.into()))
        };
        let weights = Vec::from_iter(primes.iter().zip(&cofactors).map(weight));
        let turned = |(prime, &weight): (&Prime, &f64)| {
            [2.0, 2.0 * prime.unit()].map(|x| prime.times(weight, prime.reciprocal(x)))
        };
        let next = |powers: &Vec<f64>| {
            let each = primes.iter().zip(powers);
            Some(Vec::from_iter(each.map(|(prime, &power)| {
                prime.times(power, f64::from(1 << BITS))
            })))
        };
        let capacity = capacity(&primes);
        let powers = std::iter::successors(Some(vec![1.0; primes.len()]), next);
        let levels = ((whole.bits() as i32 + 1) / RESULT_BITS + 1) as usize;
        Self {
            terms,
            capacity,
            turned_weights: primes.iter().zip(&weights).map(turned).collect(),
            weights,
            powers: Table::new(primes.len(), powers.take((capacity / BITS + 1) as usize)),
            cofactors: Table::new(levels, cofactors.into_iter().chain([-whole]).map(digits)),
            primes,
        }
    }
}

fn capacity(primes: &[Prime]) -> i32 {
    let bits = primes.iter().map(|prime| f64::from(prime.modulus()).log2());
    (bits.sum::<f64>() - 1.0 - SPARE_BITS).floor() as i32
}

/// The largest primes that suit so many `terms`, of which some are `known`.
fn enough_primes(known: &[Prime], bits: i32, terms: usize) -> Vec<Prime> {
    // A residue is within p/2 + 2 of zero.
    let largest = 2 * ((1u64 << f64::MANTISSA_DIGITS) / terms as u64).isqrt() as u32 - 4;
    let further = Prime::below(known.last().map_or(largest, |prime| prime.modulus()));
    let mut primes = Vec::new();
    for prime in known.iter().copied().chain(further) {
        primes.push(prime);
        if capacity(&primes) >= bits {
            break;
        }
    }
    primes
}

/// Digits of either sign, each at most half a unit of the next level, lowest first.
fn digits(mut number: BigInt) -> Vec<f64> {
    let mut digits = Vec::new();
    while number != BigInt::ZERO {
        let carry = (&number + (1 << (RESULT_BITS - 1))) >> RESULT_BITS;
        let digit: BigInt = number - (&carry << RESULT_BITS);
        digits.push(i32::try_from(digit).map_or(f64::NAN, f64::from));
        number = carry;
    }
    digits
}
