//! Polynomials modulo a prime, and the characteristic polynomial.

use super::chains::Chains;
use super::{Prime, draws};
use crate::{Exec, Mat, with_simd};

/// Residues as coefficients, lowest first. The last is not zero.
#[derive(Clone, Debug)]
pub struct Polynomial {
    coefficients: Vec<f64>,
    prime: Prime,
}

impl Polynomial {
    fn new(mut coefficients: Vec<f64>, prime: Prime) -> Self {
        while coefficients.last() == Some(&0.0) {
            coefficients.pop();
        }
        Self {
            coefficients,
            prime,
        }
    }

    /// The zero polynomial.
    pub fn zero(prime: Prime) -> Self {
        Self::new(Vec::new(), prime)
    }

    /// det(z − A).
    pub fn characteristic(a: &Mat, prime: Prime, exec: &Exec) -> Self {
        let chains = Self::of_chains(a, prime, std::iter::repeat(0.0), exec);
        let one = Self::new(vec![1.0], prime);
        chains
            .iter()
            .fold(one, |product, chain| chain.times(&product))
    }

    /// The invariant factors of A, with its minimal polynomial first. By a chance of about n in p,
    /// which depends on the `seed`, some root stands in a later factor than it should.
    pub fn invariant_factors(a: &Mat, prime: Prime, seed: u64, exec: &Exec) -> Vec<Self> {
        let entries = draws(seed.rotate_left(32)).map(|bits| prime.reduce((bits >> 12) as f64));
        Self::of_chains(a, prime, entries, exec)
    }

    /// Factors of det(z − A), one for each chain. Each starts from a one and some of the `entries`.
    fn of_chains(
        a: &Mat,
        prime: Prime,
        entries: impl Iterator<Item = f64>,
        exec: &Exec,
    ) -> Vec<Self> {
        let factors = Chains::new(a, prime).factors(entries, exec);
        factors
            .into_iter()
            .map(|factor| Self::new(factor, prime))
            .collect()
    }

    /// The product.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        let mut product = vec![0.0; self.coefficients.len() + other.coefficients.len()];
        for (k, x) in self.coefficients.iter().enumerate() {
            let terms = product[k..].iter_mut().zip(&other.coefficients);
            terms.for_each(|(sum, y)| *sum += x * y);
            self.prime.reduce_all(&mut product[k..]);
        }
        Self::new(product, self.prime)
    }

    /// Whether it is the zero polynomial.
    pub fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    /// The degree; zero for the zero polynomial.
    pub fn degree(&self) -> usize {
        self.coefficients.len().saturating_sub(1)
    }

    /// The multiplicity of the root zero.
    pub fn zeros(&self) -> usize {
        self.coefficients.iter().take_while(|&&c| c == 0.0).count()
    }

    /// The polynomial without its roots at zero.
    #[must_use]
    pub fn without_zeros(&self) -> Self {
        Self::new(self.coefficients[self.zeros()..].to_vec(), self.prime)
    }

    /// The polynomial whose roots are the reciprocals of those that are not zero.
    #[must_use]
    pub fn reversed(&self) -> Self {
        Self::new(
            self.coefficients.iter().rev().copied().collect(),
            self.prime,
        )
    }

    /// p(offset + slope·z).
    #[must_use]
    pub fn substituted(&self, offset: f64, slope: f64) -> Self {
        let (mut c, prime, mut power) = (self.coefficients.clone(), self.prime, 1.0);
        with_simd!(|_simd| for low in 0..c.len() {
            for k in (low + 1..c.len()).rev().filter(|_| offset != 0.0) {
                c[k - 1] = prime.reduce(c[k - 1] + offset * c[k]);
            }
            (c[low], power) = (prime.times(c[low], power), prime.times(power, slope));
        });
        Self::new(c, prime)
    }

    /// The derivative.
    #[must_use]
    pub fn derivative(&self) -> Self {
        let terms = self.coefficients.iter().enumerate().skip(1);
        Self::new(
            terms.map(|(k, &c)| self.prime.times(k as f64, c)).collect(),
            self.prime,
        )
    }

    /// A greatest common divisor.
    #[must_use]
    pub fn gcd(&self, other: &Self) -> Self {
        let (mut a, mut b, prime) = (self.clone(), other.clone(), self.prime);
        while let Some(&lead) = b.coefficients.last() {
            let over_lead = prime.reciprocal(lead);
            while let Some(shift) = a.coefficients.len().checked_sub(b.coefficients.len()) {
                let factor = prime.times(a.coefficients[a.degree()], over_lead);
                let rest = &mut a.coefficients[shift..];
                rest.iter_mut()
                    .zip(&b.coefficients)
                    .for_each(|(x, y)| *x -= factor * y);
                prime.reduce_all(rest);
                a = Self::new(a.coefficients, prime);
            }
            std::mem::swap(&mut a, &mut b);
        }
        a
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::c64;

    #[test]
    fn a_shuffled_triangle_has_the_roots_of_its_diagonal() {
        let (n, prime) = (150, Prime::drawn_from(5).next().unwrap());
        let exec = &Exec::new(3, crate::Tuning::lowered());
        // Sparse triangles make many chains, and dense ones a long one.
        for spacing in [1, 41] {
            let entry = |i: usize, j: usize| match (i * 67 % n, j * 67 % n) {
                (r, c) if r == c => (r % 50) as f64,
                (r, c) if r > c && (r * r + c) % spacing == 0 => ((r * c) % 1009) as f64,
                _ => 0.0,
            };
            let a = Mat::from_fn(n, n, false, |i, j| entry(i, j).into());
            let p = exec.lending(|| Polynomial::characteristic(&a, prime, exec));
            assert_eq!(p.degree(), n);
            assert!((0..50).all(|root| p.substituted(root.into(), 1.0).zeros() == 3));
        }
    }

    #[test]
    fn multiplicities_survive_a_similarity() {
        let (i, tiny, exec) = (c64::I, c64::from(2f64.powi(-30)), &Exec::default());
        let diagonal = [c64::ZERO, i, i, i, c64::ZERO, tiny, -i, -i];
        // I − ¼ of all ones is orthogonal and exact.
        let q = Mat::from_fn(8, 8, true, |r, c| (f64::from(r == c) - 0.25).into());
        for (above, prime) in [0.0, 1.0].into_iter().zip(Prime::drawn_from(3)) {
            let entry = |r: usize, c: usize| {
                if r == c {
                    diagonal[r]
                } else {
                    (above * f64::from(r < c)).into()
                }
            };
            let a = q
                .times(&Mat::from_fn(8, 8, true, entry), exec)
                .times(&q, exec);
            let p = Polynomial::characteristic(&prime.residues(&a.into()), prime, exec);
            let count = |z: c64| p.substituted(prime.residue(&z.into()), 1.0).zeros();
            assert_eq!([c64::ZERO, i, tiny, -i, -tiny].map(count), [2, 3, 1, 2, 0]);
            assert_eq!(p.gcd(&p.derivative()).degree(), 4);
        }
    }
}
