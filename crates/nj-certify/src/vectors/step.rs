//! What a Newton step takes and gives.

use crate::Precision;
use nj_dense::float::UNIT;
use nj_dense::wide::ONE_WORD;
use nj_dense::{Long, Mag, Mat, Wide};
use std::ops::{Index, IndexMut, Range};

/// A vector whose step in double precision grows beyond 2 to this power is scaled down.
pub(super) const LARGE: i32 = 300;

/// Which vectors. The left ones are the right ones of the conjugate transpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// Av = λBv.
    Right,
    /// uᴴA = λuᴴB.
    Left,
}

/// The column of a certified basis from which an eigenpair starts.
#[derive(Clone, Copy)]
pub struct Origin<'a> {
    /// Its diagonal block.
    pub block: usize,
    /// The place of the certificate among those of the block.
    pub pass: usize,
    /// The column in that basis.
    pub column: usize,
    /// For a member of a cluster, each block that the cluster meets, with its columns in the last
    /// pass. Their coordinates stay as they are, and no bound is claimed.
    pub cluster: Option<&'a [(usize, Vec<usize>)]>,
    /// Whether the steps correct the value too.
    pub moves_value: bool,
}

impl Origin<'_> {
    /// The columns of a block whose coordinates stay as they are.
    #[inline]
    pub(super) fn held_in(&self, block: usize) -> &[usize] {
        match self.cluster {
            Some(cluster) => cluster
                .binary_search_by_key(&block, |members| members.0)
                .map_or(&[], |at| &cluster[at].1),
            None if self.block == block => std::slice::from_ref(&self.column),
            None => &[],
        }
    }
}

/// All that is free in a step. The bounds hold whatever the answers are.
pub trait Choices {
    /// How finely the residual is computed. The new vectors are cut to about as many bits.
    fn precision(&self) -> Precision;

    /// The bits of the step itself. Up to [`ONE_WORD`], it is taken in doubles.
    fn bits(&self) -> f64;

    /// The pass in which to solve a block for a value that is not one of its own.
    fn pass(&self, block: usize, value: &Long) -> usize;

    /// The bits of the product that takes a residual to the coordinates of the basis. To leave it
    /// out would add this `whole` to the error of the solution.
    fn for_coordinates(&self, product: &Product, whole: Mag) -> f64;

    /// The same for the product that takes the solution back. That has this `error` so far, and the
    /// division by the gaps has made it longer by the factor `growth`.
    fn for_step(&self, product: &Product, whole: Mag, error: Mag, growth: Mag) -> f64;

    /// Whether the held coordinates of the residual are wanted, as they are for a subspace.
    fn wants_held(&self) -> bool {
        false
    }
}

/// One column of a product with a basis or its inverse.
pub struct Product {
    /// The place of the vector in its step.
    pub vector: usize,
    /// The diagonal block.
    pub block: usize,
    /// Σω, which stands for the condition number of the basis.
    pub condition: Mag,
    /// θ, the defect of its inverse.
    pub defect: Mag,
    /// The factor by which an error in the coordinates grows in the solution.
    pub amplification: Mag,
}

/// The relative error of a coordinate in a step of so many bits, once it is divided by its gap and
/// put in real form.
#[inline]
pub(super) fn rounding(bits: f64) -> Mag {
    if bits > ONE_WORD {
        Mag::exp2(2.0 - bits)
    } else {
        (64.0 * UNIT).into()
    }
}

/// What is known of one vector's step as a whole.
#[derive(Clone, Default)]
pub(super) struct Note {
    /// An estimate of λ − μ, and δ, a bound on it.
    pub shift: Long,
    pub distance: Mag,
    /// The step is that of the vector times 2 to this power.
    pub exponent: i32,
    /// The most by which a unit error in a right-hand side multiplies the bound.
    pub sensitivity: Mag,
    /// If they are wanted, the held coordinates of the right-hand sides, each with its member's place.
    pub held: Vec<(usize, Long)>,
}

/// A size for each vector c and block a, at the index (c, a).
pub struct ByBlock {
    blocks: usize,
    sizes: Vec<Mag>,
}

impl ByBlock {
    /// The sizes of so many vectors and blocks.
    pub fn from_fn(vectors: usize, blocks: usize, size: impl Fn(usize, usize) -> Mag) -> Self {
        let mut sizes = Vec::with_capacity(vectors * blocks);
        (0..vectors).for_each(|c| sizes.extend((0..blocks).map(|a| size(c, a))));
        Self { blocks, sizes }
    }

    /// Bounds on the norms of the columns in these rows.
    pub(super) fn norms(x: &Wide, blocks: &[Range<usize>]) -> Self {
        if let [_] = blocks {
            let sizes = x.column_norms();
            return Self { blocks: 1, sizes };
        }
        Self::from_fn(x.hi().cols(), blocks.len(), |c, a| {
            if x.is_plain() {
                let norm = |word: &Mat| word.part_norm(blocks[a].clone(), c);
                return x.words().iter().map(norm).sum::<f64>().into();
            }
            x.parts()
                .map(|(part, e)| Mag::new(part.part_norm(blocks[a].clone(), c), e))
                .sum()
        })
    }

    /// The number of vectors.
    pub fn vectors(&self) -> usize {
        self.sizes.len() / self.blocks
    }

    /// The sizes of one vector.
    pub fn of(&self, c: usize) -> impl Iterator<Item = Mag> {
        self.sizes[c * self.blocks..][..self.blocks].iter().copied()
    }
}

impl Index<(usize, usize)> for ByBlock {
    type Output = Mag;

    fn index(&self, (c, a): (usize, usize)) -> &Mag {
        &self.sizes[c * self.blocks + a]
    }
}

impl IndexMut<(usize, usize)> for ByBlock {
    fn index_mut(&mut self, (c, a): (usize, usize)) -> &mut Mag {
        &mut self.sizes[c * self.blocks + a]
    }
}

/// Approximate eigenpairs. The vectors are complex unless the problem and all values are real.
pub struct Pairs {
    /// The values μ.
    pub values: Vec<Long>,
    /// The vectors.
    pub vectors: Wide,
}

/// Eigenpairs after a step, with their bounds.
pub struct Corrected {
    pub(super) pairs: Pairs,
    pub(super) errors: ByBlock,
    /// Whether the errors of each vector are bounds, and not estimates.
    pub(super) are_proven: Vec<bool>,
    pub(super) sensitivities: Vec<Mag>,
}

impl Corrected {
    /// The new pairs.
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    /// Entry (c, a) bounds the distance in block a of vector c from one true eigenvector.
    pub fn errors(&self) -> &ByBlock {
        &self.errors
    }

    /// About the share of a vector's bound that a residual's error causes, for each unit of that
    /// error over the vector's length.
    pub fn sensitivity(&self, vector: usize) -> Mag {
        self.sensitivities[vector]
    }

    /// Some of the pairs.
    pub fn select(self, vectors: &[usize]) -> Pairs {
        let values = vectors.iter().map(|&c| self.pairs.values[c].clone());
        Pairs {
            values: values.collect(),
            vectors: self.pairs.vectors.select_columns(vectors),
        }
    }
}
