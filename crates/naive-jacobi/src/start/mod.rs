//! The rough basis that a refinement starts from.

mod ahead;
mod clusters;
mod guess;
mod noise;
mod recurrence;
mod rungs;

pub use ahead::Ahead;
pub use clusters::Cluster;
pub use guess::from_guess;
pub use noise::beneath_noise;
pub use rungs::{Rough, diagonalised};

use crate::Route;
use crate::reduce::{Operator, Scaled, normalised, shorten};
use nj_certify::{Basis, Block, Problem};
use nj_dense::float::pow2;
use nj_dense::wide::{ONE_WORD, product};
use nj_dense::{Exec, Long, Mag, Mat, Pairing, Wide, c64, invert, multiply};
use std::rc::Rc;

/// All precisions are chosen for columns of a length near one. A basis that is orthonormal in B may
/// have columns up to this long; otherwise it is scaled, and refined as any other.
const LONGEST_COLUMN: f64 = pow2(8);

/// An inverse of the second matrix of a pencil may take so many mendings for each row, which span
/// the range of doubles.
const MENDINGS_PER_ROW: usize = 48;

/// A basis to refine.
pub struct Start {
    pub basis: Basis,
    pub route: Route,
    /// About the size of each residual, if they are far below those of double precision.
    pub residuals: Vec<Mag>,
    pub estimates: Estimates,
    /// Whether the basis of a Hermitian problem is orthonormal, in B for a pencil.
    pub is_unitary: bool,
    /// How many more mendings W may take than after a step.
    pub spare_mendings: usize,
}

/// For the columns of blocks: the eigenvalues of a nearby matrix, and their conjugate pairs.
#[derive(Default)]
pub struct Estimates {
    pub values: Vec<Long>,
    pub pairing: Pairing,
}

/// What the refinement is to reach.
#[derive(Clone, Copy)]
pub struct Needs {
    /// The bits of each value.
    pub bits: i32,
    pub vectors: bool,
    /// The count of multiply-adds at which the work ends.
    pub budget: u64,
}

/// The cheapest basis that suits the block. `operator` is what the reduction of a pencil found.
pub fn start(
    block: &Scaled,
    operator: Option<Operator>,
    needs: Needs,
    ahead: &mut Ahead<'_>,
    exec: &Exec,
) -> Start {
    let problem = &block.problem;
    match operator {
        None if problem.b.is_some() => undivided(problem, exec),
        None => {
            let rough = ahead.rough(block, exec);
            recurrence::in_many_words(block, (&rough, 0), needs, exec).unwrap_or_else(|| Start {
                is_unitary: block.is_hermitian,
                ..Start::new(rough, 0)
            })
        }
        Some(Operator::Inverse(inverse)) if !inverse.is_double() => {
            beyond_double(problem, &inverse, exec)
        }
        Some(Operator::Inverse(inverse)) => {
            let inverse = inverse.into_hi();
            let (operator, e) = normalised(inverse.times(problem.a.hi(), exec).into());
            let mut rough = Rough::of(operator.hi(), false, exec);
            rough.inverse = rough.inverse.times(&inverse, exec);
            recurrence::in_many_words(block, (&rough, e), needs, exec)
                .unwrap_or_else(|| Start::new(rough, e))
        }
        Some(Operator::InverseRoot(x)) => {
            let congruent = multiply(
                x.view().adjoint(),
                problem.a.hi().times(&x, exec).view(),
                exec,
            );
            let (operator, e) = normalised(hermitian_part(&congruent).into());
            let mut rough = Rough::of(operator.hi(), true, exec);
            rough.pairs.vectors = x.times(&rough.pairs.vectors, exec);
            rough.inverse = multiply(rough.inverse.view(), x.view().adjoint(), exec);
            orthonormal_if_short(rough, e)
        }
    }
}

/// For a pencil whose second matrix has this `inverse` in many words.
fn beyond_double(problem: &Problem, inverse: &Wide, exec: &Exec) -> Start {
    let bits = inverse.norm().log2().max(0.0) + 2.0 * ONE_WORD;
    let operator = product(inverse, problem.a.rounded(bits, exec).matrix(), bits, exec).value;
    let (operator, e) = normalised(operator.into());
    let mut start = Start::new(Rough::of(operator.hi(), false, exec), e);
    let w = product(start.basis.w(), inverse, bits, exec).value;
    start.basis.change_inverse(w);
    start
}

/// From a basis that is orthonormal in B. If any column is too long, all get a length near one.
fn orthonormal_if_short(mut rough: Rough, e: i32) -> Start {
    let lengths = rough.pairs.vectors.column_norms();
    let is_unitary = lengths.iter().all(|&length| length <= LONGEST_COLUMN);
    if !is_unitary {
        let (mut v, mut w) = (Wide::from(rough.pairs.vectors), Wide::from(rough.inverse));
        let powers = shorten(&mut v, lengths.into_iter().map(Mag::from));
        w.scale(|k, _| powers[k]);
        (rough.pairs.vectors, rough.inverse) = (v.into_hi(), w.into_hi());
    }
    Start {
        is_unitary,
        ..Start::new(rough, e)
    }
}

/// The basis that always exists: the identity, with all eigenvalues in one disc.
pub fn undivided(problem: &Problem, exec: &Exec) -> Start {
    let Some(b) = &problem.b else {
        return Start::new(clusters::as_one(problem.a.hi(), None), 0);
    };
    // The refinement mends an inverse of any nearby matrix.
    let (n, complex) = (problem.order(), !problem.is_real());
    let near = Mat::from_fn(n, n, complex, |i, j| {
        b.hi().get(i, j) + nj_schur::scatter(i, j) * pow2(-50)
    });
    let mut rough = clusters::as_one(&Mat::zeros(n, n, complex), None);
    rough.clusters.clear();
    rough.inverse = invert(near, exec).unwrap_or(rough.inverse);
    Start {
        spare_mendings: MENDINGS_PER_ROW * n,
        ..Start::new(rough, 0)
    }
}

/// (A + Aᴴ)/2, which is exactly Hermitian.
pub fn hermitian_part(a: &Mat) -> Mat {
    let mut sum = a.view().adjoint().to_mat();
    sum.add_scaled(1.0, a);
    sum.storage_mut().iter_mut().for_each(|x| *x *= 0.5);
    sum
}

impl Start {
    /// From a rough basis of the problem's operator over 2ᵉ.
    pub fn new(
        Rough {
            pairs,
            inverse,
            route,
            clusters,
            estimates,
        }: Rough,
        e: i32,
    ) -> Self {
        let scaled = |z: &c64| Long::from(*z).scaled(e);
        let mut values = Vec::from_iter(pairs.values.iter().map(scaled));
        let estimates = Estimates {
            values: if clusters.is_empty() {
                Vec::new()
            } else {
                values.clone()
            },
            pairing: estimates,
        };
        let mut blocks = Vec::new();
        for cluster in clusters {
            let mut coupling = Wide::from(cluster.coupling);
            coupling.scale(|_, _| e);
            cluster
                .columns
                .iter()
                .for_each(|&k| values[k] = scaled(&cluster.centre));
            blocks.push(Rc::new(Block {
                powers: first_powers(cluster.columns.len(), values.len()),
                columns: cluster.columns,
                coupling,
            }));
        }
        let basis = Basis::new(
            [pairs.vectors.into(), inverse.into()],
            values,
            pairs.pairing,
            blocks,
        );
        Self {
            basis,
            route,
            residuals: Vec::new(),
            estimates,
            is_unitary: false,
            spare_mendings: 0,
        }
    }
}

/// The powers of a block that are formed before anything is known of it: all, if that costs little
/// beside the whole, and in any case enough to keep it from the other eigenvalues.
fn first_powers(size: usize, order: usize) -> usize {
    const LEAST: usize = 16;
    const FREE_ORDER: usize = 500;
    let least = if size < order { LEAST } else { 1 };
    size.min(least.max(2 * (order.max(FREE_ORDER) / size).saturating_pow(3)))
}
