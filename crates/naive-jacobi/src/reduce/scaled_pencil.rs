//! The units in which a pencil is solved: a power of two for each row, each column and each matrix.
//!
//! Where the eigenvalues span many orders of magnitude, the norms of A and B do not tell at which
//! size of σ the matrix A − σB is well conditioned. The sizes that matter are those at which some
//! entry of σB meets that of A, and each needs its own scaling of the rows and columns.

use super::balance::SPARSE_ROW;
use super::blocks::irreducible_blocks;
use super::equilibrate::equilibrate;
use super::matching::matched;
use super::powers::top_exponent;
use super::scaled::balancing;
use nj_certify::Entries;
use nj_dense::float::{exponent, pow2};
use nj_dense::{Exec, c64};

/// Ratios of entries that are within so many bits of the next belong to one size of shift.
const SAME_SIZE: i32 = 16;
/// No more sizes than these are tried.
const MOST_SIZES: usize = 8;
/// A shift is of no use where B is so far below A, and would be out of range.
const NEGLIGIBLE: f64 = pow2(-400);

/// A pencil in some units.
pub struct ScaledPencil {
    /// A and B, with their rows and columns scaled, and then over 2 to the `exponents`.
    pub matrices: [Entries; 2],
    pub exponents: [i32; 2],
    /// log₂ of the factors for the columns and the rows; empty for none.
    pub balancing: [Vec<i32>; 2],
}

impl ScaledPencil {
    /// The usual one: both matrices have rows and columns of like norms.
    pub fn equilibrated([a, b]: [&Entries; 2]) -> Self {
        let balancing =
            as_one_matrix(a, b).unwrap_or_else(|| equilibrate([&a.guide(), &b.guide()]));
        let [(a, of_a), (b, of_b)] = [a, b].map(|matrix| in_scale(matrix, &balancing));
        Self {
            matrices: [a, b],
            exponents: [of_a, of_b],
            balancing,
        }
    }

    /// Those for other sizes of shift, the likeliest first, and then one for the size of this.
    pub fn others<'a>(
        &self,
        both: [&'a Entries; 2],
        exec: &'a Exec,
    ) -> impl Iterator<Item = Self> + use<'a> {
        let n = both[0].hi().rows();
        let levels = both.map(|matrix| {
            let entries = (0..n * n).map(|at| matrix.entry(at / n, at % n));
            Vec::from_iter(entries.map(|z| (!z.is_zero()).then(|| z.exponent())))
        });
        let mut sizes = common_ratios(&levels);
        if sizes
            .iter()
            .all(|size| (size - self.exponent()).abs() > SAME_SIZE)
        {
            sizes.push(self.exponent());
        }
        sizes.into_iter().filter_map(move |size| {
            let level = |i: usize, j: usize| {
                levels[0][i * n + j].max(levels[1][i * n + j].map(|e| e + size))
            };
            Self::for_shift(both, size, matched(n, level, exec)?)
        })
    }

    /// The scaled pencil in which a shift near one is near 2 to this `size` for the caller.
    fn for_shift([a, b]: [&Entries; 2], size: i32, balancing: [Vec<i32>; 2]) -> Option<Self> {
        let [(mut a, of_a), (mut b, of_b)] = [a, b].map(|matrix| in_scale(matrix, &balancing));
        let top = of_a.max(of_b + size);
        a.scale(|_, _| of_a - top);
        b.scale(|_, _| of_b + size - top);
        (b.norm() >= NEGLIGIBLE).then_some(Self {
            matrices: [a, b],
            exponents: [top, top - size],
            balancing,
        })
    }

    /// The caller's eigenvalues are its own times 2 to this power.
    pub fn exponent(&self) -> i32 {
        self.exponents[0] - self.exponents[1]
    }
}

/// The scaling that brings a diagonal B near the identity and balances B⁻¹A, if A is irreducible and
/// sparse, as in a polynomial's pencil. On such a graph, sweeps over rows and columns stop far short.
fn as_one_matrix(a: &Entries, b: &Entries) -> Option<[Vec<i32>; 2]> {
    let (n, second) = (a.hi().rows(), b.guide());
    let is_diagonal = (0..n).all(|j| (0..n).all(|i| (second.get(i, j) != c64::ZERO) == (i == j)));
    (is_diagonal && n > 1 && b.radii().is_none()).then_some(())?;
    let first = a.guide();
    let used = |j: usize| (0..n).filter(|&i| first.get(i, j) != c64::ZERO).count();
    let is_sparse = (0..n).map(used).sum::<usize>() <= SPARSE_ROW * n;
    (is_sparse && irreducible_blocks(&first).len() == 1).then_some(())?;
    let (sizes, mut quotient) = (
        Vec::from_iter((0..n).map(|k| b.entry(k, k).exponent())),
        a.clone(),
    );
    quotient.scale(|i, _| -sizes[i]);
    let mut columns = balancing(&quotient);
    columns.resize(n, 0);
    let rows = columns
        .iter()
        .zip(sizes)
        .map(|(d, size)| -d - size)
        .collect();
    Some([columns, rows])
}

/// log₂ of the ratios aᵢⱼ/bᵢⱼ, which no scaling changes: one for each size, the most frequent first.
fn common_ratios([of_a, of_b]: &[Vec<Option<i32>>; 2]) -> Vec<i32> {
    let mut ratios = Vec::from_iter(of_a.iter().zip(of_b).filter_map(|(&a, &b)| Some(a? - b?)));
    ratios.sort_unstable();
    let mut sizes = Vec::from_iter(ratios.chunk_by(|low, high| high - low <= SAME_SIZE));
    sizes.sort_by_key(|alike| std::cmp::Reverse(alike.len()));
    sizes
        .iter()
        .take(MOST_SIZES)
        .map(|alike| alike[alike.len() / 2])
        .collect()
}

/// The matrix with its columns and rows scaled, and then divided by the power of two, which is
/// given too, that brings its rows to a norm near one in the mean.
pub fn in_scale(matrix: &Entries, [columns, rows]: &[Vec<i32>; 2]) -> (Entries, i32) {
    let power = |i: usize, j: usize| rows.get(i).unwrap_or(&0) + columns.get(j).unwrap_or(&0);
    let (n, mut matrix) = (matrix.hi().rows(), matrix.clone());
    let top = if rows.is_empty() && matrix.is_plain() {
        exponent(matrix.hi().largest_entry())
    } else {
        top_exponent(&matrix, power).unwrap_or(0)
    };
    matrix.scale(|i, j| power(i, j) - top);
    let e = exponent((matrix.hi().norm() / (n as f64).sqrt()).max(pow2(-60)));
    matrix.scale(|_, _| -e);
    (matrix, top + e)
}
