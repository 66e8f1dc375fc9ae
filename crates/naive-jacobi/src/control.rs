//! Progress, cancellation and the work budget of one solve.

use crate::input::Input;
use nj_certify::Format;
use nj_dense::{CallersMode, Exec, Halt};
use std::cell::Cell;
use std::fmt;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

/// The default budget, in products of matrices of the input's order or of [`BUDGET_ORDER`].
/// A random matrix takes about 40, and the hardest that are known to converge a few hundred.
const DEFAULT_PRODUCTS: u64 = 3000;
/// Small matrices get the budget of this order: they can need many words, and are cheap anyway.
const BUDGET_ORDER: u64 = 500;
/// A product of long numbers costs about one of doubles for each pair of planes of so many bits,
/// and this much more for each entry. The default budget has room for so many.
const PLANE_BITS: f64 = 20.0;
const ENTRY_WORK: f64 = 100.0;
const LONG_PRODUCTS: f64 = 400.0;
/// About the products of the start and one pass, for a real matrix.
const PASS_PRODUCTS: f64 = 12.0;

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

/// What [`Solver::progress`](crate::Solver::progress) reports before each stage, and inside long ones.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    stage: Stage,
    finished: usize,
    total: usize,
}

impl Progress {
    /// The stage that begins or goes on. Stages repeat, for each block and each pass.
    pub fn stage(&self) -> Stage {
        self.stage
    }

    /// How far the solve is, in eigenvalues. It never falls, and is the total once all are finished.
    ///
    /// The eigenvalues of a block advance together: the work of its first pass counts for half of
    /// each, and its bound for the other half.
    pub fn finished(&self) -> usize {
        self.finished
    }

    /// The order of the matrix.
    pub fn total(&self) -> usize {
        self.total
    }
}

/// The budget of one solve, and its reports to the caller.
pub struct Control {
    /// In multiply-adds.
    budget: u64,
    order: usize,
    watch: Option<Rc<Watch>>,
}

/// The callback, and the state that it is told of.
struct Watch {
    callback: Arc<Callback>,
    mode: CallersMode,
    last: Cell<Progress>,
    /// The eigenvalues of earlier blocks.
    earlier: Cell<usize>,
    /// The order of the block in hand, the work before it, and how many of its eigenvalues are certified.
    block: Cell<(usize, u64, usize)>,
    /// The work of one pass, over the cube of the order.
    pass: f64,
}

impl Watch {
    /// Tells the callback, and gives true if it cancels.
    fn tell(&self, stage: Stage, work: u64) -> bool {
        let (order, work_before, certified) = self.block.get();
        let share =
            ((work - work_before) as f64 / (self.pass * cube(order as u64) as f64)).min(1.0);
        let count = self.earlier.get() + ((share * order as f64) as usize + certified) / 2;
        let last = self.last.get();
        self.last.set(Progress {
            stage,
            finished: count.clamp(last.finished, last.total),
            ..last
        });
        self.mode
            .resume(|| (self.callback)(&self.last.get()))
            .is_break()
    }
}

impl Control {
    /// `products` is the caller's budget, for a result of so many `bits`. The callback is run in the caller's `mode`.
    pub fn new(
        input: &Input<'_>,
        (products, bits): (Option<u64>, i32),
        callback: Option<Arc<Callback>>,
        mode: CallersMode,
    ) -> Self {
        let order = input.order;
        let budget = match products {
            Some(products) => products.saturating_mul(cube(order as u64)),
            None => DEFAULT_PRODUCTS
                .saturating_mul(cube(BUDGET_ORDER.max(order as u64)))
                .saturating_add(long_work(order, bits)),
        };
        let watch = callback.map(|callback| {
            Rc::new(Watch {
                callback,
                mode,
                last: Cell::new(Progress {
                    stage: Stage::Balancing,
                    finished: 0,
                    total: order,
                }),
                earlier: Cell::new(0),
                block: Cell::new((0, 0, 0)),
                pass: PASS_PRODUCTS * if input.is_complex { 3.0 } else { 1.0 },
            })
        });
        Self {
            budget,
            order,
            watch,
        }
    }

    /// Has the long kernels of `exec` report too.
    pub fn watch(&self, exec: Exec) -> Exec {
        match self.watch.clone() {
            Some(watch) => exec.watched_by(move |work| watch.tell(watch.last.get().stage, work)),
            None => exec,
        }
    }

    /// Tells the callback, which may cancel.
    pub fn enter(&self, stage: Stage, exec: &Exec) -> Result<(), Halt> {
        exec.check()?;
        if self
            .watch
            .as_ref()
            .is_some_and(|watch| watch.tell(stage, exec.work()))
        {
            exec.cancel();
        }
        exec.check()
    }

    /// Notes that all earlier blocks are finished, and that one of this order begins.
    pub fn begin_block(&self, order: usize, exec: &Exec) {
        if let Some(watch) = &self.watch {
            watch
                .earlier
                .set(watch.earlier.get() + watch.block.replace((order, exec.work(), 0)).0);
        }
    }

    /// Notes that so many eigenvalues of the block in hand are finished.
    pub fn certified(&self, count: usize) {
        if let Some(watch) = &self.watch {
            let (order, work_before, _) = watch.block.get();
            watch.block.set((order, work_before, count));
        }
    }

    /// The count of multiply-adds at which the work ends.
    pub fn budget(&self) -> u64 {
        self.budget
    }

    /// The work so far, in products of real matrices of the input's order.
    pub fn products(&self, exec: &Exec) -> u64 {
        exec.work().div_ceil(cube(self.order.max(1) as u64))
    }
}

/// Tells the callback of the beginning and the end of a solve that was too short to watch.
pub fn tell_of_short_solve(callback: &Callback, total: usize) -> Result<(), Halt> {
    let goes_on = |(stage, finished)| {
        callback(&Progress {
            stage,
            finished,
            total,
        })
        .is_continue()
    };
    let stages = [(Stage::Balancing, 0), (Stage::Finishing, total)];
    stages
        .into_iter()
        .all(goes_on)
        .then_some(())
        .ok_or(Halt::Cancelled)
}

/// The default budget for a matrix with so many rows, in products of the order of its `columns`;
/// `None` if that of a square matrix is as large.
pub fn tall_budget(rows: usize, columns: usize) -> Option<u64> {
    let (m, n) = (rows as u64, columns as u64);
    (m.saturating_mul(n * n) > cube(BUDGET_ORDER.max(n))).then(|| DEFAULT_PRODUCTS * m.div_ceil(n))
}

/// What the default budget adds for a result of so many bits.
fn long_work(order: usize, bits: i32) -> u64 {
    let (n, planes) = (
        order as f64,
        f64::from((bits - Format::DoubleDouble.bits()).max(0)) / PLANE_BITS,
    );
    (LONG_PRODUCTS * planes * planes * n * n * (n + ENTRY_WORK)) as u64
}

fn cube(n: u64) -> u64 {
    n.saturating_pow(3)
}
