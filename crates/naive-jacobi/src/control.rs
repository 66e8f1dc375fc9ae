//! Progress, cancellation and the work budget of one solve.

use crate::{Error, ErrorKind};
use nj_dense::Exec;
use std::cell::Cell;
use std::fmt;
use std::ops::ControlFlow;

/// The default budget, in products of matrices of the input's order or of [`BUDGET_ORDER`].
/// A random matrix takes about 40, and the hardest that are known to converge a few hundred.
const DEFAULT_PRODUCTS: u64 = 3000;
/// Small matrices get the budget of this order: they can need many words, and are cheap anyway.
const BUDGET_ORDER: u64 = 500;

pub type Callback = dyn Fn(&Progress) -> ControlFlow<()> + Send + Sync;

/// What the solver is about to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Splitting the matrix into irreducible blocks, scaling and balancing.
    Balancing,
    /// Finding an approximate basis V.
    Preconditioning,
    /// Inverting V, and verifying the inverse.
    Inverting,
    /// Computing the residual AV − VΛ in extra precision.
    Similarity,
    /// Enclosing the eigenvalues.
    Bounding,
    /// A Jacobi cycle, or an all-at-once step.
    Jacobi,
    /// Taking the vectors back to the caller's coordinates, and normalising them.
    Finishing,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Balancing => "balancing",
            Self::Preconditioning => "preconditioning",
            Self::Inverting => "inverting",
            Self::Similarity => "similarity",
            Self::Bounding => "bounding",
            Self::Jacobi => "Jacobi",
            Self::Finishing => "finishing",
        })
    }
}

/// What [`Solver::progress`](crate::Solver::progress) reports at the start of each stage.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    stage: Stage,
    finished: usize,
    total: usize,
}

impl Progress {
    /// The stage that begins. Stages repeat, for each block and each pass.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// The number of eigenvalues that are finished. It never falls.
    pub fn finished(&self) -> usize {
        self.finished
    }

    /// The order of the matrix.
    pub fn total(&self) -> usize {
        self.total
    }
}

pub struct Control<'a> {
    callback: Option<&'a Callback>,
    order: usize,
    /// Eigenvalues of finished blocks, and the most that were ever reported.
    in_earlier_blocks: Cell<usize>,
    finished: Cell<usize>,
    exec: &'a Exec,
    /// In multiply-adds.
    budget: u64,
}

impl<'a> Control<'a> {
    pub fn new(
        order: usize,
        products: Option<u64>,
        callback: Option<&'a Callback>,
        exec: &'a Exec,
    ) -> Self {
        let budget = match products {
            Some(products) => products.saturating_mul(cube(order as u64)),
            None => DEFAULT_PRODUCTS.saturating_mul(cube(BUDGET_ORDER.max(order as u64))),
        };
        Self {
            callback,
            order,
            in_earlier_blocks: Cell::new(0),
            finished: Cell::new(0),
            exec,
            budget,
        }
    }

    /// Tells the callback, which may cancel.
    pub fn enter(&self, stage: Stage) -> Result<(), Error> {
        let progress = Progress {
            stage,
            finished: self.finished.get(),
            total: self.order,
        };
        match self.callback.map(|callback| callback(&progress)) {
            Some(ControlFlow::Break(())) => Err(Error::new(
                ErrorKind::Cancelled,
                format!("cancelled by the caller before the stage: {stage}"),
            )),
            _ => Ok(()),
        }
    }

    /// Notes that so many eigenvalues of the current block are finished.
    pub fn certified(&self, count: usize) {
        self.finished.set(
            self.finished
                .get()
                .max(self.in_earlier_blocks.get() + count)
                .min(self.order),
        );
    }

    /// Notes that a block of this order is finished.
    pub fn close_block(&self, order: usize) {
        self.certified(order);
        self.in_earlier_blocks
            .set(self.in_earlier_blocks.get() + order);
    }

    fn multiply_adds(&self) -> u64 {
        self.exec.work()
    }

    /// The work so far, in products of real matrices of the input's order.
    pub fn products(&self) -> u64 {
        self.multiply_adds()
            .div_ceil(cube(self.order.max(1) as u64))
    }

    pub fn is_exhausted(&self) -> bool {
        self.multiply_adds() >= self.budget
    }
}

fn cube(n: u64) -> u64 {
    n.saturating_pow(3)
}
