//! How many vectors the multiple eigenvalues have, whatever numbers they are.
//!
//! A root has as many vectors as there are invariant factors that it divides. Modulo a prime these
//! are known exactly, but not which root of theirs stands for which eigenvalue.

use super::{Evidence, operator, seed_of};
use nj_dense::modular::Polynomial;
use nj_dense::{Exec, Halt};

/// An eigenvalue, finite or not, that is repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct MultipleRoot {
    pub multiplicity: usize,
    pub vectors: usize,
}

impl MultipleRoot {
    pub fn is_defective(&self) -> bool {
        self.vectors < self.multiplicity
    }
}

impl Evidence<'_> {
    /// All multiple eigenvalues, ascending in multiplicity and vectors. Unless it `is_thorough`, the
    /// answer is `None` if the first prime shows no defective one.
    pub(super) fn multiple_roots(
        &self,
        is_thorough: bool,
        exec: &Exec,
    ) -> Result<Option<Vec<MultipleRoot>>, Halt> {
        let ((problem, primes), mut answers) = (self.drawn(), Vec::new());
        for &prime in primes {
            let Some((_, matrix)) = operator(problem, prime, exec) else {
                continue;
            };
            let factors = Polynomial::invariant_factors(&matrix, prime, seed_of(problem), exec);
            exec.check()?;
            let roots = multiple_roots(&factors);
            if !is_thorough && answers.is_empty() && !roots.iter().any(MultipleRoot::is_defective) {
                return Ok(None);
            }
            answers.push(roots);
        }
        // Chance can only merge roots, and add to their vectors.
        let excess = |roots: &Vec<MultipleRoot>| {
            let repeats: usize = roots.iter().map(|root| root.multiplicity - 1).sum();
            (
                repeats,
                roots.iter().map(|root| root.vectors).sum::<usize>(),
            )
        };
        Ok(answers.into_iter().min_by_key(excess))
    }
}

fn multiple_roots(invariant_factors: &[Polynomial]) -> Vec<MultipleRoot> {
    // The roots of tail i have more than i vectors, and those of level m a multiplicity above m.
    let mut tails = invariant_factors.to_vec();
    (1..tails.len())
        .rev()
        .for_each(|i| tails[i - 1] = tails[i - 1].times(&tails[i]));
    let lowered = |p: &Polynomial| p.gcd(&p.derivative());
    let next = |p: &Polynomial| (p.degree() > 0).then(|| lowered(p));
    let levels = Vec::from_iter(std::iter::successors(tails.first().cloned(), next));
    let mut roots = Vec::new();
    for (multiplicity, pair) in (1..).zip(levels.windows(2)).skip(1) {
        let distinct = |level: &Polynomial, tail: &Polynomial| {
            let common = level.gcd(tail);
            common.degree() - lowered(&common).degree()
        };
        let with_more_than = |i: usize| {
            let tail = tails.get(i).filter(|_| i < multiplicity);
            tail.map_or(0, |tail| {
                distinct(&pair[0], tail) - distinct(&pair[1], tail)
            })
        };
        let (mut vectors, mut left) = (0, with_more_than(0));
        while left > 0 {
            vectors += 1;
            let count = left - with_more_than(vectors);
            roots.extend(
                [MultipleRoot {
                    multiplicity,
                    vectors,
                }]
                .repeat(count),
            );
            left -= count;
        }
    }
    roots
}

#[cfg(test)]
mod tests {
    use super::*;
    use nj_certify::Problem;
    use nj_dense::Mat;

    #[test]
    fn each_multiple_root_of_a_pencil_has_its_own_number_of_vectors() {
        // Thirds: 1 has chains of 2 and 1, 2 one of 3, 4 two of 1, and 5 is simple.
        let diagonal = [1.0, 1.0, 1.0, 2.0, 2.0, 2.0, 4.0, 4.0, 5.0];
        let entry = |i: usize, j: usize| match (i, j) {
            (0, 1) | (3, 4) | (4, 5) => 1e-200.into(),
            _ => (f64::from(i == j) * diagonal[i]).into(),
        };
        let b = Mat::from_fn(9, 9, false, |i, j| (3.0 * f64::from(i == j)).into());
        let pencil = || {
            Problem::new(
                Mat::from_fn(9, 9, false, entry).into(),
                Some(b.clone().into()),
            )
        };
        let found = Evidence::new(pencil, 0).multiple_roots(true, &Exec::default());
        let found = found.unwrap().unwrap().into_iter();
        let pairs = Vec::from_iter(found.map(|root| (root.multiplicity, root.vectors)));
        assert_eq!(pairs, [(2, 2), (3, 1), (3, 2)]);
    }
}
