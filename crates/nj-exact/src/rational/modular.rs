//! Residues and hashes, for evidence modulo primes.

use super::{Ratio, Rational};

impl Rational {
    /// The residue in `0..prime`, or `None` if the prime divides the denominator.
    #[doc(hidden)]
    pub fn residue(&self, prime: u32) -> Option<u32> {
        let [above, below] = self.fraction_residues(prime).map(u64::from);
        let p = u64::from(prime);
        // Fermat's little theorem gives the inverse.
        let inverse = if below == 1 {
            1
        } else {
            power(below, prime - 2, p)
        };
        (below != 0).then_some((above * inverse % p) as u32)
    }

    /// The residues of the signed numerator and of the denominator, in lowest terms. Many numbers
    /// can then share one inversion.
    #[doc(hidden)]
    pub fn fraction_residues(&self, modulus: u32) -> [u32; 2] {
        let m = u64::from(modulus);
        let mut parts = match &self.ratio {
            Ratio::Short(above, below) => [above % m, below.get() % m],
            Ratio::Long(parts) => parts
                .each_ref()
                .map(|part| (part % m).iter_u64_digits().sum()),
        };
        for (base, exponent) in [(2, self.twos), (5, self.fives)] {
            let part = &mut parts[usize::from(exponent < 0)];
            *part = *part * power(base, exponent.unsigned_abs(), m) % m;
        }
        if self.is_negative {
            parts[0] = (m - parts[0]) % m;
        }
        parts.map(|part| part as u32)
    }

    /// A hash of the value that is the same in every run and on every platform.
    #[doc(hidden)]
    pub fn stable_hash(&self, seed: u64) -> u64 {
        let powers = u64::from(self.twos as u32) << 32 | u64::from(self.fives as u32);
        let start = absorb(absorb(seed, powers), self.is_negative.into());
        match &self.ratio {
            Ratio::Short(above, below) => absorb(absorb(start, *above), below.get()),
            Ratio::Long(parts) => parts.iter().fold(start, |hash, part| {
                part.iter_u64_digits()
                    .fold(absorb(hash, part.bits()), absorb)
            }),
        }
    }
}

/// For a base and a modulus below 2³².
fn power(mut base: u64, mut exponent: u32, modulus: u64) -> u64 {
    let mut result = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = result * base % modulus;
        }
        (base, exponent) = (base * base % modulus, exponent >> 1);
    }
    result
}

/// A step of Steele, Lea and Flood's SplitMix64, from a state that has taken in the word.
fn absorb(hash: u64, word: u64) -> u64 {
    let mut x = (hash ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
