//! One cycle of Algorithm 1, with its row and column updates deferred and batched.
//!
//! Steps on pivots that share no index do not affect each other's 2×2 submatrices. So any order
//! splits into *rounds*, whose steps are all computed first and then applied together. The
//! row-wise order also splits into *tiles*: the steps between two blocks of indices depend only on
//! a small principal submatrix, and are applied to the rest of the matrix afterwards, in cache.

use nj_dense::Exec;

use crate::c64;
use crate::iterate::Iterate;
use crate::negligible::Negligible;
use crate::order::{Pivot, PivotOrder, rounds, row_wise};
use crate::panels::Panels;
use crate::shears::{PANEL, Shears};
use crate::step::Step;

/// The real multiply-adds of one step for each entry of a row or column: two complex ones.
const STEP_WORK: usize = 8;

/// Takes the steps of one round, and appends their column operations to `log`.
fn take_round(a: &mut Iterate, pivots: &[Pivot], negligible: Negligible, log: &mut Vec<Shears>) {
    let start = log.len();
    for &(p, q) in pivots {
        let (a_pp, a_qq) = (a.diagonal[p], a.diagonal[q]);
        let (a_pq, a_qp) = (a.off_diagonal.get(p, q), a.off_diagonal.get(q, p));
        if negligible.covers(a_pp.hi, a_qq.hi, a_pq, a_qp) {
            continue;
        }
        let Some(step) = Step::with_two_words(a_pp, a_qq, a_pq, a_qp) else {
            continue;
        };
        a.diagonal[p] = a_pp + -step.shift();
        a.diagonal[q] = a_qq + step.shift();
        // The stored 2×2 block is now zero, and the updates below leave it so.
        a.off_diagonal.set(p, q, c64::ZERO);
        a.off_diagonal.set(q, p, c64::ZERO);
        log.push(Shears {
            p,
            q,
            x: step.x(),
            y: step.y(),
        });
    }
    let batch = &log[start..];
    if !batch.is_empty() {
        let has_row = |panel: &usize| {
            batch
                .iter()
                .any(|s| [s.p / PANEL, s.q / PANEL].contains(panel))
        };
        let touched: Vec<usize> = (0..a.diagonal.len().div_ceil(PANEL))
            .filter(has_row)
            .collect();
        a.off_diagonal.transform(batch, &touched, &mut a.scratch);
    }
}

/// Whether every pivot between the indices of two panels is sure to be skipped. This reads each
/// entry once, in place, and takes no modulus: the sum of the parts is at least as large.
fn is_finished(a: &Iterate, [first, second]: [usize; 2], negligible: Negligible) -> bool {
    let roots = |panel: usize| -> [f64; PANEL] {
        let entries = &a.diagonal[panel * PANEL..];
        std::array::from_fn(|k| {
            entries
                .get(k)
                .map_or(0.0, |entry| Negligible::root(entry.hi))
        })
    };
    let is_small = |rows: usize, columns: usize| {
        let (row_roots, strips) = (roots(rows), &a.off_diagonal.panel(rows)[columns * PANEL..]);
        strips
            .iter()
            .zip(roots(columns))
            .all(|([re, im], column_root)| {
                (0..PANEL).fold(true, |small, k| {
                    small
                        & (re[k].abs() + im[k].abs() <= negligible.level(row_roots[k], column_root))
                })
            })
    };
    is_small(first, second) && is_small(second, first)
}

/// Takes the row-wise steps between the indices of two panels, or within one, and logs them.
fn take_tile(a: &mut Iterate, panels: [usize; 2], negligible: Negligible, log: &mut Vec<Shears>) {
    if is_finished(a, panels, negligible) {
        return;
    }
    let n = a.diagonal.len();
    let within = panels[0] == panels[1];
    let touched = &panels[usize::from(within)..];
    let indices: Vec<usize> = touched
        .iter()
        .flat_map(|panel| panel * PANEL..n.min((panel + 1) * PANEL))
        .collect();
    let size = indices.len();
    let mut tile = Iterate::zeros(size, a.off_diagonal.arch);
    a.exchange(&indices, &mut tile);
    for pivots in rounds(
        size,
        row_wise(size).filter(|&(p, q)| within || (p < PANEL && q >= PANEL)),
    ) {
        take_round(&mut tile, &pivots, negligible, log);
    }
    // An equivalent order, in 2×2 squares of pivots, which the kernel holds in registers.
    log.sort_unstable_by_key(|&Shears { p, q, .. }| (p / 2 + q / 2, p / 2, p, q));
    for shears in log.iter_mut() {
        (shears.p, shears.q) = (indices[shears.p], indices[shears.q]);
    }
    if size < n && !log.is_empty() {
        a.off_diagonal.transform(log, touched, &mut a.scratch);
    }
    a.exchange(&indices, &mut tile);
}

/// A pivot order, split into batches.
pub(crate) struct Schedule {
    batches: Vec<Batch>,
}

enum Batch {
    Tile([usize; 2]),
    Round(Vec<Pivot>),
}

fn has_tiles(order: &PivotOrder) -> bool {
    matches!(order, PivotOrder::RowWise | PivotOrder::ColumnWise)
}

impl Schedule {
    /// About the most memory that [`new`](Self::new) takes: a list of the pivots and their rounds,
    /// both of which grow by doubling.
    pub fn bytes(order: &PivotOrder, n: usize) -> usize {
        if has_tiles(order) {
            0
        } else {
            2 * n * n * size_of::<Pivot>()
        }
    }

    pub fn new(order: &PivotOrder, n: usize) -> Self {
        let batches = if has_tiles(order) {
            let panels = n.div_ceil(PANEL);
            (0..panels)
                .flat_map(|i| (i..panels).map(move |j| Batch::Tile([i, j])))
                .collect()
        } else {
            rounds(n, order.pairs(n).unwrap_or_default())
                .into_iter()
                .map(Batch::Round)
                .collect()
        };
        Self { batches }
    }

    /// Runs one cycle, and returns the number of pivots that were not skipped. If `exec` halts,
    /// it ends after a whole batch, with the matrix and the vectors in step.
    pub fn cycle(
        &self,
        a: &mut Iterate,
        mut vectors: Option<&mut Panels>,
        negligible: Negligible,
        exec: &Exec,
    ) -> usize {
        // A step changes the rows and the columns of the matrix, and the columns of the vectors.
        let step_work = STEP_WORK * a.diagonal.len() * (2 + usize::from(vectors.is_some()));
        let mut log = Vec::new();
        let mut steps = 0;
        for batch in self.batches.iter().take_while(|_| !exec.is_halted()) {
            log.clear();
            match batch {
                Batch::Tile(panels) => take_tile(a, *panels, negligible, &mut log),
                Batch::Round(pivots) => take_round(a, pivots, negligible, &mut log),
            }
            if let Some(vectors) = vectors.as_mut().filter(|_| !log.is_empty()) {
                vectors.multiply_right(&log);
            }
            steps += log.len();
            exec.charge(step_work * log.len());
        }
        steps
    }
}
