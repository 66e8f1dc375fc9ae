//! What exact arithmetic modulo primes shows of the caller's own entries.
//!
//! No enclosure can tell an exact zero from a tiny eigenvalue, or a multiple one from a tight
//! cluster. A root that is simple or absent modulo one prime is so in truth. The converse fails
//! only if every prime divides a certain integer, and every prime and point is drawn from a hash
//! of the entries. The answers decide when to stop. No bound rests on them.

mod boundary;
mod census;
mod claims;
mod regular;
mod vectors;

pub use boundary::{Boundary, Group};
pub use census::{Census, Repeat, VectorCount};
pub use claims::{Claim, Witness};
pub use regular::{RegularPart, normal_rank};

use nj_certify::exact::{self, Zeros};
use nj_certify::{Entries, Problem};
use nj_dense::modular::{Echelon, Polynomial, Prime, draws};
use nj_dense::{Exec, Halt, Long, Mat};
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

/// Each prime misleads by a chance of 2⁻²¹.
const PRIMES: usize = 5;
/// The points at which a pencil is tried modulo a prime. Each is a root by a chance of n in 2²¹.
const POINTS: usize = 3;

/// A point of the extended plane, in the units of the [`Evidence`].
#[derive(Clone, PartialEq)]
pub enum Root {
    At(Long),
    Infinite,
}

/// A line on which the real or the imaginary part has this real value.
#[derive(Clone, PartialEq)]
pub struct Line {
    pub is_vertical: bool,
    pub at: Long,
}

impl Line {
    /// The mirror image of a point.
    pub fn mirror(&self, z: &Long) -> Long {
        let twice = self.twice_the_foot();
        if self.is_vertical {
            twice.plus(-z.conj())
        } else {
            twice.plus(z.conj())
        }
    }

    /// Twice its point that is nearest to zero.
    fn twice_the_foot(&self) -> Long {
        if self.is_vertical {
            self.at.scaled(1)
        } else {
            self.at.scaled(1).turned()
        }
    }
}

/// The answers for one problem, each found when it is first asked for.
pub struct Evidence<'a> {
    source: Box<dyn Fn() -> Problem + 'a>,
    /// Points are eigenvalues over 2 to this power.
    exponent: i32,
    drawn: OnceCell<(Problem, Vec<Prime>)>,
    polynomials: RefCell<Vec<Rc<Polynomial>>>,
    roots: RefCell<Vec<(Root, usize, bool)>>,
    /// The last nullity modulo the first prime.
    last_nullity: RefCell<Option<(Root, usize)>>,
    orders: OnceCell<Multiplicities>,
    proofs: RefCell<Vec<(usize, Option<Zeros>)>>,
}

impl<'a> Evidence<'a> {
    pub fn new(source: impl Fn() -> Problem + 'a, exponent: i32) -> Self {
        Self {
            source: Box::new(source),
            exponent,
            drawn: OnceCell::new(),
            polynomials: RefCell::default(),
            roots: RefCell::default(),
            last_nullity: RefCell::default(),
            orders: OnceCell::new(),
            proofs: RefCell::default(),
        }
    }

    fn drawn(&self) -> &(Problem, Vec<Prime>) {
        self.drawn.get_or_init(|| {
            let problem = (self.source)();
            let primes = primes_for(&problem).collect();
            (problem, primes)
        })
    }

    fn residue(&self, z: &Long, prime: Prime) -> f64 {
        prime.times(prime.residue(z), prime.power_of_two(self.exponent))
    }

    /// det(A − λB) modulo prime k.
    fn polynomial(&self, k: usize, exec: &Exec) -> Result<Rc<Polynomial>, Halt> {
        let (problem, primes) = self.drawn();
        let mut known = self.polynomials.borrow_mut();
        while known.len() <= k {
            let next = determinant(problem, primes[known.len()], exec)?;
            known.push(Rc::new(next));
        }
        Ok(Rc::clone(&known[k]))
    }

    fn nullity_modulo(&self, root: &Root, prime: Prime, exec: &Exec) -> Result<usize, Halt> {
        let (problem, primes) = self.drawn();
        let is_first = prime == primes[0];
        if is_first
            && let Some((known, nullity)) = &*self.last_nullity.borrow()
            && known == root
        {
            return Ok(*nullity);
        }
        let matrix = match root {
            Root::At(z) => shifted(problem, self.residue(z, prime), prime),
            Root::Infinite => problem.b.as_ref().unwrap_or(&problem.a).residues(prime),
        };
        let nullity = exact::nullity(matrix, prime, exec);
        exec.check()?;
        if is_first {
            self.last_nullity.replace(Some((root.clone(), nullity)));
        }
        Ok(nullity)
    }

    /// The proof that zero is an eigenvalue `count` times or more, if it is so and one is found. Where
    /// the first prime finds as many, a proof is often cheaper than the other primes.
    fn zeros(&self, count: usize, exec: &Exec) -> Result<Option<Zeros>, Halt> {
        if let Some(known) = self.proofs.borrow().iter().find(|known| known.0 == count) {
            return Ok(known.1);
        }
        let (zero, (problem, primes)) = (Root::At(Long::ZERO), self.drawn());
        let is_promising = problem.b.is_none()
            && match self.nullity_modulo(&zero, primes[0], exec)? {
                0 => false,
                nullity => nullity >= count || self.polynomial(0, exec)?.zeros() >= count,
            };
        let proof = is_promising
            .then(|| Zeros::of(&problem.a, count, exec))
            .flatten();
        exec.check()?;
        self.proofs.borrow_mut().push((count, proof));
        Ok(proof)
    }

    /// The number of independent eigenvectors at a point.
    pub fn nullity(&self, root: &Root, exec: &Exec) -> Result<usize, Halt> {
        let mut least = usize::MAX;
        for &prime in &self.drawn().1 {
            least = least.min(self.nullity_modulo(root, prime, exec)?);
            if least == 0 {
                break;
            }
        }
        Ok(least)
    }

    /// Whether a point is an eigenvalue `count` times or more.
    pub fn has_root(&self, root: &Root, count: usize, exec: &Exec) -> Result<bool, Halt> {
        let settles = |known: &&(Root, usize, bool)| {
            known.0 == *root
                && if known.2 {
                    known.1 >= count
                } else {
                    known.1 <= count
                }
        };
        if let Some(known) = self.roots.borrow().iter().find(settles) {
            return Ok(known.2);
        }
        let (problem, primes) = self.drawn();
        let (mut finding, mut is_by_rank) = ((count, true), self.polynomials.borrow().is_empty());
        for (k, &prime) in primes.iter().enumerate() {
            // The rank is several times cheaper, and settles all but defective roots.
            let mut found = if is_by_rank {
                self.nullity_modulo(root, prime, exec)?
            } else {
                0
            };
            is_by_rank &= found == 0 || found >= count;
            if !is_by_rank {
                let polynomial = self.polynomial(k, exec)?;
                found = match root {
                    Root::At(z) => polynomial.substituted(self.residue(z, prime), 1.0).zeros(),
                    Root::Infinite => problem.order() - polynomial.degree(),
                };
            }
            if found < count {
                finding = (found + 1, false);
                break;
            }
        }
        self.roots
            .borrow_mut()
            .push((root.clone(), finding.0, finding.1));
        Ok(finding.1)
    }

    /// The multiplicities of the finite roots other than zero. Chance can only merge roots, so the
    /// prime with the most distinct ones counts.
    pub fn multiplicities(&self, exec: &Exec) -> Result<&Multiplicities, Halt> {
        if let Some(known) = self.orders.get() {
            return Ok(known);
        }
        let mut best = Multiplicities::of(&*self.polynomial(0, exec)?);
        for k in 1..PRIMES {
            if best.distinct.len() > 1 {
                let next = Multiplicities::of(&*self.polynomial(k, exec)?);
                best = if next.distinct > best.distinct {
                    next
                } else {
                    best
                };
            }
        }
        Ok(self.orders.get_or_init(|| best))
    }

    /// The number of eigenvalues whose mirror image in a line is one too.
    fn mirrored_roots(&self, line: &Line, exec: &Exec) -> Result<usize, Halt> {
        let (problem, primes) = self.drawn();
        let mut least = usize::MAX;
        for (k, &prime) in primes.iter().enumerate() {
            let own = self.polynomial(k, exec)?;
            let conjugate = if problem.is_real() {
                (*own).clone()
            } else {
                determinant(problem, prime.conjugate(), exec)?
            };
            let (offset, sign) = (
                self.residue(&line.twice_the_foot().conj(), prime),
                if line.is_vertical { -1.0 } else { 1.0 },
            );
            least = least.min(own.gcd(&conjugate.substituted(offset, sign)).degree());
            if least == 0 {
                break;
            }
        }
        Ok(least)
    }

    /// Whether another problem has one of these eigenvalues.
    pub fn shares_a_root(&self, other: &Problem, exec: &Exec) -> Result<bool, Halt> {
        for (k, &prime) in self.drawn().1.iter().enumerate() {
            if self
                .polynomial(k, exec)?
                .gcd(&determinant(other, prime, exec)?)
                .degree()
                == 0
            {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The hash of a problem's entries.
pub fn seed_of(problem: &Problem) -> u64 {
    Entries::fingerprint(problem.matrices())
}

fn primes_for(problem: &Problem) -> impl Iterator<Item = Prime> {
    let suits = move |&prime: &Prime| problem.matrices().all(|a| a.have_residues(prime));
    Prime::drawn_from(seed_of(problem))
        .filter(suits)
        .take(PRIMES)
}

/// Residues that are unrelated to the eigenvalues, and to the points of any other prime.
fn points_for(problem: &Problem, prime: Prime) -> impl Iterator<Item = f64> {
    // The complement gives another stream than that of the primes.
    let integers = draws(!seed_of(problem)).map(|bits| (bits >> 12) as f64);
    integers.map(move |x| prime.reduce(x)).take(POINTS)
}

/// The residues of A − zB.
fn shifted(problem: &Problem, z: f64, prime: Prime) -> Mat {
    let mut a = problem.a.residues(prime);
    match &problem.b {
        Some(b) => a.add_scaled(-z, &b.residues(prime)),
        None => (0..a.rows()).for_each(|k| a.add_to(k, k, (-z).into())),
    }
    prime.reduce_all(a.storage_mut());
    a
}

/// The residues of A, or for a pencil a shift s and those of (A − sB)⁻¹B; `None` if it is singular
/// modulo the prime.
fn operator(problem: &Problem, prime: Prime, exec: &Exec) -> Option<(Option<f64>, Mat)> {
    let Some(b) = &problem.b else {
        return Some((None, problem.a.residues(prime)));
    };
    let at = |s| Echelon::solve(&shifted(problem, s, prime), &b.residues(prime), prime, exec);
    points_for(problem, prime).find_map(|s| Some((Some(s), at(s)?)))
}

/// A multiple of det(A − λB); zero for a pencil that is singular modulo the prime.
fn determinant(problem: &Problem, prime: Prime, exec: &Exec) -> Result<Polynomial, Halt> {
    let polynomial = match operator(problem, prime, exec) {
        None => Polynomial::zero(prime),
        Some((None, a)) => Polynomial::characteristic(&a, prime, exec),
        Some((Some(s), a)) => Polynomial::characteristic(&a, prime, exec)
            .reversed()
            .substituted(-s, 1.0),
    };
    exec.check().map(|()| polynomial)
}

/// Whether det(A − λB) is zero for every λ.
pub fn is_singular(pencil: &Problem, exec: &Exec) -> Result<bool, Halt> {
    let is_root = |z, prime| exact::nullity(shifted(pencil, z, prime), prime, exec) > 0;
    let is_singular =
        primes_for(pencil).all(|prime| points_for(pencil, prime).all(|z| is_root(z, prime)));
    exec.check().map(|()| is_singular)
}

/// How often the finite, non-zero roots repeat.
pub struct Multiplicities {
    /// Entry m is the number of distinct roots of multiplicity above m.
    distinct: Vec<usize>,
}

impl Multiplicities {
    fn of(polynomial: &Polynomial) -> Self {
        // Each gcd with the derivative lowers every multiplicity by one.
        let (mut polynomial, mut distinct) = (polynomial.without_zeros(), Vec::new());
        while polynomial.degree() > 0 {
            let degree = polynomial.degree();
            polynomial = polynomial.gcd(&polynomial.derivative());
            distinct.push(degree - polynomial.degree());
        }
        Self { distinct }
    }

    /// The roots lie in groups of these sizes, and equal ones lie together. Whether every group
    /// of `size` must then be one root: such roots are too many to fit elsewhere.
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

    /// How many more roots there are than distinct ones.
    pub fn repeats(&self) -> usize {
        self.distinct.iter().skip(1).sum()
    }

    /// The number of roots with exactly this multiplicity.
    pub fn roots_of_order(&self, order: usize) -> usize {
        let above = |order: usize| self.distinct.get(order).copied().unwrap_or(0);
        above(order - 1) - above(order)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of_diagonal(roots: &[f64]) -> Evidence<'_> {
        let entry = |r: usize, c| (f64::from(r == c) * roots[r]).into();
        Evidence::new(
            move || {
                Problem::new(
                    Mat::from_fn(roots.len(), roots.len(), false, entry).into(),
                    None,
                )
            },
            0,
        )
    }

    #[test]
    fn a_root_fills_a_group_only_if_it_fits_no_other() {
        let fills = |roots: &[f64], size, sizes: &[usize]| {
            of_diagonal(roots)
                .multiplicities(&Exec::default())
                .unwrap()
                .fill_each_group_of(size, sizes.to_vec())
        };
        let (triple_and_double, one_double) =
            ([1.0, 1.0, 1.0, 2.0, 2.0], [1.0, 1.0, 2.0, 3.0, 4.0]);
        assert!(fills(&triple_and_double, 2, &[2, 3]) && fills(&triple_and_double, 3, &[2, 3]));
        assert!(fills(&one_double, 2, &[1, 2, 1, 1]));
        assert!(!fills(&one_double, 2, &[2, 2, 1]) && !fills(&one_double, 2, &[2, 3]));
    }

    #[test]
    fn a_pencil_built_on_the_points_of_another_gets_other_points() {
        let exec = &Exec::default();
        let pencil = |roots: &[f64]| {
            Problem::new(
                of_diagonal(roots).drawn().0.a.clone(),
                Some(Mat::identity(roots.len(), false).into()),
            )
        };
        let first = pencil(&[1.0; PRIMES * POINTS]);
        let points = primes_for(&first).flat_map(|prime| points_for(&first, prime));
        let second = pencil(&points.collect::<Vec<_>>());
        assert_eq!(is_singular(&second, exec), Ok(false));
        let evidence = Evidence::new(|| second.clone(), 0);
        assert_eq!(
            evidence.multiplicities(exec).unwrap().roots_of_order(1),
            PRIMES * POINTS
        );
    }

    #[test]
    fn a_matrix_built_on_the_primes_of_another_gets_other_primes() {
        let exec = &Exec::default();
        let primes = of_diagonal(&[1.0; PRIMES]).drawn().1.clone();
        let modulus = |prime: &Prime| {
            (1 << 21..1 << 22)
                .map(f64::from)
                .find(|&p| prime.reduce(p) == 0.0)
                .unwrap()
        };
        let roots: Vec<f64> = primes.iter().map(modulus).collect();
        assert_eq!(
            of_diagonal(&roots).has_root(&Root::At(Long::default()), 1, exec),
            Ok(false)
        );
    }
}
