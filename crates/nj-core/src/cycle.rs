//! One cycle of Algorithm 1, with its row and column updates deferred and batched.
//!
//! Steps on pivots that share no index do not affect each other's 2×2 submatrices. So any order
//! splits into *rounds*, whose steps are all computed first and then applied together. The
//! row-wise order also splits into *tiles*: the steps between two blocks of indices depend only on
//! a small principal submatrix, and are applied to the rest of the matrix afterwards, in cache.

use ndarray::{ArrayView1, ArrayView2};
use nj_dense::TwoWord;
use pulp::Arch;

use crate::c64;
use crate::order::{Pivot, PivotOrder, rounds, row_wise};
use crate::panels::{PANEL, Panels, Shears, Strip};
use crate::step::Step;
use crate::stopping::Negligible;

/// The matrix under iteration. The diagonal is held apart, so its updates gather in two words.
pub(crate) struct Iterate {
    pub diagonal: Vec<TwoWord>,
    pub off_diagonal: Panels,
    scratch: Vec<Strip>,
}

impl Iterate {
    pub fn new(a: ArrayView2<c64>, low_words: Option<ArrayView1<c64>>, arch: Arch) -> Self {
        let n = a.nrows();
        let low = |i| low_words.map_or(c64::ZERO, |low| low[i]);
        let mut off_diagonal = Panels::from_view(a, arch);
        (0..n).for_each(|i| off_diagonal.set(i, i, c64::ZERO));
        Self {
            diagonal: (0..n).map(|i| TwoWord::from(a[[i, i]]) + low(i)).collect(),
            off_diagonal,
            scratch: vec![Strip::default(); n],
        }
    }

    /// Takes the steps of one round, and appends their column operations to `log`.
    fn round(&mut self, pivots: &[Pivot], negligible: Negligible, log: &mut Vec<Shears>) {
        let start = log.len();
        let mut rows = Vec::with_capacity(2 * pivots.len());
        for &(p, q) in pivots {
            let (a_pp, a_qq) = (self.diagonal[p], self.diagonal[q]);
            let (a_pq, a_qp) = (self.off_diagonal.get(p, q), self.off_diagonal.get(q, p));
            if negligible.covers(a_pp.hi, a_qq.hi, a_pq, a_qp) {
                continue;
            }
            let Some(step) = Step::with_two_words(a_pp, a_qq, a_pq, a_qp) else {
                continue;
            };
            self.diagonal[p] = a_pp + -step.shift();
            self.diagonal[q] = a_qq + step.shift();
            // The stored 2×2 block is now zero, and the updates below leave it so.
            self.off_diagonal.set(p, q, c64::ZERO);
            self.off_diagonal.set(q, p, c64::ZERO);
            log.push(Shears {
                p,
                q,
                x: step.x(),
                y: step.y(),
            });
            rows.extend([p, q]);
        }
        if !rows.is_empty() {
            self.off_diagonal
                .transform(&log[start..], &rows, &mut self.scratch);
        }
    }

    /// Exchanges the principal submatrix on `indices`, which cover whole panels, with `tile`.
    fn exchange(&mut self, indices: &[usize], tile: &mut Self) {
        for (local, &j) in indices.iter().enumerate() {
            std::mem::swap(&mut self.diagonal[j], &mut tile.diagonal[local]);
            for (panel, &top) in indices.iter().step_by(PANEL).enumerate() {
                std::mem::swap(
                    self.off_diagonal.strip_mut(top / PANEL, j),
                    tile.off_diagonal.strip_mut(panel, local),
                );
            }
        }
    }

    /// Takes the row-wise steps between the indices of two panels, or within one, and logs them.
    fn tile(&mut self, panels: [usize; 2], negligible: Negligible, log: &mut Vec<Shears>) {
        let n = self.diagonal.len();
        let within = panels[0] == panels[1];
        let indices: Vec<usize> = panels[usize::from(within)..]
            .iter()
            .flat_map(|panel| panel * PANEL..n.min((panel + 1) * PANEL))
            .collect();
        let size = indices.len();
        let mut tile = Self {
            diagonal: vec![TwoWord::default(); size],
            off_diagonal: Panels::zeros(size, size, self.off_diagonal.arch),
            scratch: vec![Strip::default(); size],
        };
        self.exchange(&indices, &mut tile);
        for pivots in rounds(
            size,
            row_wise(size).filter(|&(p, q)| within || (p < PANEL && q >= PANEL)),
        ) {
            tile.round(&pivots, negligible, log);
        }
        // An equivalent order, in 2×2 squares of pivots, which the kernel holds in registers.
        log.sort_unstable_by_key(|&Shears { p, q, .. }| (p / 2 + q / 2, p / 2, p, q));
        for shears in log.iter_mut() {
            (shears.p, shears.q) = (indices[shears.p], indices[shears.q]);
        }
        if size < n && !log.is_empty() {
            self.off_diagonal
                .transform(log, &indices, &mut self.scratch);
        }
        self.exchange(&indices, &mut tile);
    }
}

/// A pivot order, split into batches.
pub(crate) struct Schedule {
    batches: Vec<Batch>,
}

enum Batch {
    Tile([usize; 2]),
    Round(Vec<Pivot>),
}

impl Schedule {
    pub fn new(order: &PivotOrder, n: usize) -> Self {
        let batches = if matches!(order, PivotOrder::RowWise | PivotOrder::ColumnWise) {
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

    /// Runs one cycle, and returns the number of pivots that were not skipped.
    pub fn cycle(
        &self,
        a: &mut Iterate,
        mut vectors: Option<&mut Panels>,
        negligible: Negligible,
    ) -> usize {
        let mut log = Vec::new();
        let mut steps = 0;
        for batch in &self.batches {
            log.clear();
            match batch {
                Batch::Tile(panels) => a.tile(*panels, negligible, &mut log),
                Batch::Round(pivots) => a.round(pivots, negligible, &mut log),
            }
            if let Some(vectors) = &mut vectors {
                vectors.multiply_right(&log);
            }
            steps += log.len();
        }
        steps
    }
}
