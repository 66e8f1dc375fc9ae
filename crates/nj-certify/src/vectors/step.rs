//! What a Newton step takes and gives.

use nj_dense::{Long, Mat, Wide};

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
    /// The pass in which to solve a block for a value that is not one of its own.
    fn pass(&self, block: usize, value: &Long) -> usize;

    /// For the product that takes a residual to the coordinates of the basis.
    fn for_coordinates(&self, product: &Product) -> Accuracy;

    /// For the product that takes the solution back. That has this `error` so far, and the division
    /// by the gaps has made it longer by the factor `growth`.
    fn for_step(&self, product: &Product, error: f64, growth: f64) -> Accuracy;
}

/// One column of a product with a basis or its inverse.
pub struct Product {
    /// The place of the vector in its step.
    pub vector: usize,
    /// The diagonal block.
    pub block: usize,
    /// Σω, which stands for the condition number of the basis.
    pub condition: f64,
    /// θ, the defect of its inverse.
    pub defect: f64,
    /// The factor by which an error in the coordinates grows in the solution.
    pub amplification: f64,
}

/// How well to compute a product.
#[derive(Clone, Copy)]
pub struct Accuracy {
    /// A short way is taken if it adds no more than this to the error of the solution.
    pub allowed: f64,
    /// Otherwise the product has so many bits. Zero asks for a plain one.
    pub bits: f64,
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
    pub(super) errors: Mat,
    /// Whether the errors of each vector are bounds, and not estimates.
    pub(super) are_proven: Vec<bool>,
    pub(super) sensitivities: Vec<f64>,
}

impl Corrected {
    /// The new pairs.
    pub fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    /// Entry (c, a) bounds the distance in block a of vector c from one true eigenvector.
    pub fn errors(&self) -> &Mat {
        &self.errors
    }

    /// About the share of a vector's bound that a residual's error causes, for each unit of that
    /// error over the vector's length.
    pub fn sensitivity(&self, vector: usize) -> f64 {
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
