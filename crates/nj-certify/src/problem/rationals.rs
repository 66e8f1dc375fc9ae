//! Matrices of rational numbers.

use nj_dense::modular::Prime;
use nj_dense::{Dyadic, Exec, Long, Mat, Wide, c64};
use nj_exact::{ExactMatrix, Rational};
use std::collections::HashMap;

/// [`Rational::three_words`] is right to this many bits.
pub const FIRST_BITS: f64 = 150.0;
/// Up to this exponent, sums of words are far from the ends of the range of doubles.
const SAFE_EXPONENT: i64 = 800;
/// About the multiply-adds of a matrix product that an operation on short rationals costs.
const SHORT_WORK: usize = 1 << 13;

/// The real parts column by column, and then the imaginary ones if there are any.
pub struct Rationals {
    rows: usize,
    cols: usize,
    parts: Vec<Rational>,
}

impl Rationals {
    /// `part(plane, i, j)` is a real part for plane 0, and an imaginary one for plane 1.
    fn from_fn(
        (rows, cols): (usize, usize),
        complex: bool,
        mut part: impl FnMut(usize, usize, usize) -> Rational,
    ) -> Self {
        let planes = 1 + usize::from(complex);
        let mut parts = nj_dense::reserved(planes * rows * cols);
        for (plane, j) in (0..planes).flat_map(|plane| (0..cols).map(move |j| (plane, j))) {
            parts.extend((0..rows).map(|i| part(plane, i, j)));
        }
        Self { rows, cols, parts }
    }

    pub fn of(matrix: &ExactMatrix, complex: bool) -> Self {
        let planes = [Some(matrix.re()), matrix.im()];
        Self::from_fn((matrix.nrows(), matrix.ncols()), complex, |plane, i, j| {
            planes[plane]
                .as_ref()
                .map_or(Rational::ZERO, |parts| parts[[i, j]].clone())
        })
    }

    /// The same numbers as a matrix of doubles has.
    pub fn of_words(a: &Wide) -> Self {
        Self::from_fn(
            (a.hi().rows(), a.hi().cols()),
            a.hi().is_complex(),
            |plane, i, j| {
                let Dyadic { integer, exponent } =
                    std::mem::take(&mut a.exact(i, j).parts()[plane]);
                Rational::from_dyadic(integer, exponent)
            },
        )
    }

    fn is_complex(&self) -> bool {
        self.parts.len() > self.rows * self.cols
    }

    fn part(&self, plane: usize, i: usize, j: usize) -> &Rational {
        &self.parts[(plane * self.cols + j) * self.rows + i]
    }

    fn like(&self, part: impl FnMut(usize, usize, usize) -> Rational) -> Self {
        Self::from_fn((self.rows, self.cols), self.is_complex(), part)
    }

    /// The matrix of a number for each part, which is given by its place in the list.
    fn to_mat(&self, number: impl Fn(usize) -> f64) -> Mat {
        let (m, n, complex) = (self.rows, self.cols, self.is_complex());
        let imaginary = |at: usize| if complex { number(m * n + at) } else { 0.0 };
        Mat::from_fn(m, n, complex, |i, j| {
            c64::new(number(j * m + i), imaginary(j * m + i))
        })
    }

    pub fn part_on(&self, rows: &[usize], cols: &[usize]) -> Self {
        Self::from_fn(
            (rows.len(), cols.len()),
            self.is_complex(),
            |plane, i, j| self.part(plane, rows[i], cols[j]).clone(),
        )
    }

    pub fn scaled(&self, power: impl Fn(usize, usize) -> i32) -> Self {
        self.like(|plane, i, j| self.part(plane, i, j).times_power_of_two(power(i, j)))
    }

    fn mirrored(&self, plane: usize, i: usize, j: usize) -> Rational {
        let part = self.part(plane, j, i).clone();
        if plane == 0 { part } else { -part }
    }

    pub fn adjoint(&self) -> Self {
        Self::from_fn((self.cols, self.rows), self.is_complex(), |plane, i, j| {
            self.mirrored(plane, i, j)
        })
    }

    /// For a square matrix.
    pub fn is_hermitian(&self) -> bool {
        let place = |at: usize| {
            (
                at / self.rows.pow(2),
                at % self.rows,
                at / self.rows % self.rows,
            )
        };
        self.parts.iter().enumerate().all(|(at, part)| {
            let (plane, i, j) = place(at);
            i < j || *part == self.mirrored(plane, i, j)
        })
    }

    /// A − σB.
    pub fn minus_multiple(&self, sigma: f64, b: &Self, exec: &Exec) -> Self {
        exec.charge(SHORT_WORK * self.parts.len());
        let Dyadic { integer, exponent } = sigma.into();
        let sigma = Rational::from_dyadic(integer, exponent);
        self.like(|plane, i, j| self.part(plane, i, j) - &(&sigma * b.part(plane, i, j)))
    }

    /// AB.
    pub fn times(&self, b: &Self, exec: &Exec) -> Self {
        let dot = |[p, q]: [usize; 2], i: usize, j: usize| {
            exec.charge(SHORT_WORK * self.cols);
            let is_used = |&l: &usize| !self.part(p, i, l).is_zero() && !b.part(q, l, j).is_zero();
            let terms = (0..self.cols)
                .take_while(|_| !exec.is_halted())
                .filter(is_used);
            terms.fold(Rational::ZERO, |sum, l| {
                &sum + &(self.part(p, i, l) * b.part(q, l, j))
            })
        };
        Self::from_fn(
            (self.rows, b.cols),
            self.is_complex(),
            |plane, i, j| match plane {
                0 if !self.is_complex() => dot([0, 0], i, j),
                0 => &dot([0, 0], i, j) - &dot([1, 1], i, j),
                _ => &dot([0, 1], i, j) + &dot([1, 0], i, j),
            },
        )
    }

    /// The doubles that they are, if all are.
    pub fn as_doubles(&self) -> Option<Mat> {
        let all = self
            .parts
            .iter()
            .map(Rational::as_double)
            .collect::<Option<Vec<_>>>()?;
        Some(self.to_mat(|at| all[at]))
    }

    /// Each part to within 2 to minus `bits` of itself.
    pub fn rounded(&self, bits: f64) -> Wide {
        let is_safe = |part: &Rational| {
            part.rough_exponent()
                .is_none_or(|e| e.abs() <= SAFE_EXPONENT)
        };
        let in_words =
            |part: &Rational| (bits <= FIRST_BITS && is_safe(part)).then(|| part.three_words())?;
        if let Some(all) = self.parts.iter().map(in_words).collect::<Option<Vec<_>>>() {
            let mut words =
                Wide::from_words((0..3).map(|word| self.to_mat(|at| all[at][word])).collect());
            words.trim();
            return words;
        }
        let round = |part: &Rational| {
            // The part is at least 2 to its rough exponent less one, and errs by half a unit.
            let exponent = part.rough_exponent().unwrap_or(0) - bits.ceil() as i64;
            Dyadic {
                integer: part.fixed_point(-exponent).0,
                exponent: exponent as i32,
            }
        };
        let imaginary = |i, j| {
            if self.is_complex() {
                round(self.part(1, i, j))
            } else {
                Dyadic::default()
            }
        };
        Wide::from_longs(self.rows, self.cols, self.is_complex(), |i, j| {
            Long::from([round(self.part(0, i, j)), imaginary(i, j)])
        })
    }

    /// Whether the prime divides no denominator.
    pub fn have_residues(&self, prime: Prime) -> bool {
        self.parts
            .iter()
            .all(|part| part.fraction_residues(prime.modulus())[1] != 0)
    }

    /// The residues, for a prime that divides no denominator.
    pub fn residues(&self, prime: Prime) -> Mat {
        let mut reciprocals = HashMap::new();
        let residue = |part: &Rational| {
            let [above, below] = part.fraction_residues(prime.modulus());
            let reciprocal = reciprocals
                .entry(below)
                .or_insert_with(|| prime.reciprocal(below.into()));
            prime.times(above.into(), *reciprocal)
        };
        let all = Vec::from_iter(self.parts.iter().map(residue));
        let both = self.to_mat(|at| all[at]);
        Mat::from_fn(self.rows, self.cols, false, |i, j| {
            prime.join(both.get(i, j)).into()
        })
    }

    pub fn fingerprint(&self, seed: u64) -> u64 {
        self.parts
            .iter()
            .fold(seed, |hash, part| part.stable_hash(hash))
    }
}
