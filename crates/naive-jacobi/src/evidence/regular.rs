//! The normal rank of a pencil of any shape, and the numbers of its true eigenvalues.
//!
//! The true eigenvalues are the common roots of all minors of the normal rank's order. Two random
//! projections to that order have no other root in common, but by chance. Chance can only lower a
//! rank and add a common root, so the best prime counts.

use super::{determinant, points_for, primes_for, seed_of, shifted};
use nj_certify::Problem;
use nj_dense::modular::{Echelon, Prime, draws};
use nj_dense::{Exec, Halt, Mat};

/// What a pencil has in the place of a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegularPart {
    /// The rank of A − λB at all but a few λ.
    pub normal_rank: usize,
    /// The numbers of true eigenvalues, by multiplicity.
    pub finite: usize,
    pub infinite: usize,
}

/// The largest rank of A − zB at some points.
pub fn normal_rank(pencil: &Problem, exec: &Exec) -> Result<usize, Halt> {
    let (shape, mut rank) = (pencil.a.hi(), 0);
    for prime in primes_for(pencil) {
        for z in points_for(pencil, prime) {
            if rank < shape.rows().min(shape.cols()) {
                rank = rank.max(
                    Echelon::of(shifted(pencil, z, prime), prime, exec)
                        .pivots
                        .len(),
                );
            }
        }
    }
    exec.check().map(|()| rank)
}

impl RegularPart {
    /// That of a pencil of this `normal_rank`; `None` if every prime had a singular projection.
    pub fn of(pencil: &Problem, normal_rank: usize, exec: &Exec) -> Result<Option<Self>, Halt> {
        // The rotation gives another stream than those of the primes and the points.
        let (mut random, mut least) = (draws(seed_of(pencil).rotate_left(16)), None::<[usize; 2]>);
        for prime in primes_for(pencil) {
            if least == Some([0, 0]) {
                break;
            }
            let [first, second] =
                [(); 2].map(|()| projected(pencil, normal_rank, prime, &mut random, exec));
            let (first, second) = (
                determinant(&first, prime, exec)?,
                determinant(&second, prime, exec)?,
            );
            if !first.is_zero() && !second.is_zero() {
                let counts = [
                    first.gcd(&second).degree(),
                    normal_rank - first.degree().max(second.degree()),
                ];
                least = Some(least.map_or(counts, |least| [0, 1].map(|k| least[k].min(counts[k]))));
            }
        }
        Ok(least.map(|[finite, infinite]| Self {
            normal_rank,
            finite,
            infinite,
        }))
    }

    /// The number of true eigenvalues.
    pub fn count(self) -> usize {
        self.finite + self.infinite
    }
}

/// The residues of W(A − λB)Z of this order, for random W and Z.
fn projected(
    pencil: &Problem,
    order: usize,
    prime: Prime,
    random: &mut impl Iterator<Item = u64>,
    exec: &Exec,
) -> Problem {
    let (m, n) = (pencil.a.hi().rows(), pencil.a.hi().cols());
    let mut entry = |_, _| {
        prime
            .reduce((random.next().unwrap_or(0) >> 12) as f64)
            .into()
    };
    let [w, z] =
        [(order, m), (n, order)].map(|(rows, cols)| Mat::from_fn(rows, cols, false, &mut entry));
    let project = |x: &nj_certify::Entries| {
        let left = prime.product(w.view(), x.residues(prime).view(), exec);
        prime.product(left.view(), z.view(), exec).into()
    };
    Problem::new(project(&pencil.a), pencil.b.as_ref().map(project))
}
