//! What is put to the proof: V, W ≈ (BV)⁻¹ and Λ.

use nj_dense::{Columns, Long, Mag, Mat, Pairing, Wide};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Columns that span an invariant subspace together: their part of Λ is their common value plus N.
pub struct Block {
    /// The columns, ascending. In a real basis they are all their own partners, or else each is
    /// the first of a pair, and the block stands for its mirror image too.
    pub columns: Vec<usize>,
    /// N, which is real if the columns stand for real vectors.
    pub coupling: Wide,
    /// How many powers of N are worth forming.
    pub powers: usize,
}

impl Block {
    /// Its columns and their partners.
    pub fn with_partners(&self, pairing: &Pairing) -> Columns {
        pairing.closure(self.columns.iter().copied())
    }

    /// N in the form of the basis, on the columns [`with_partners`](Self::with_partners). It is exact.
    pub(crate) fn in_own_form(&self, pairing: &Pairing) -> Wide {
        let all = self.with_partners(pairing);
        if all.len() == self.columns.len() {
            return self.coupling.clone();
        }
        self.coupling
            .map(|word| pairing.real_form(&self.columns, word).1)
    }
}

/// An approximate eigenvector basis. A real problem has it in real form.
///
/// Each column and each row of W carries a stamp that changes with it. What was measured for one
/// basis is used for another only where the stamps agree.
#[derive(Clone)]
pub struct Basis {
    values: Vec<Long>,
    pairing: Pairing,
    blocks: Vec<Rc<Block>>,
    v: Rc<Wide>,
    w: Rc<Wide>,
    omega: Vec<Mag>,
    condition: Mag,
    pub(crate) column_stamps: Vec<u64>,
    pub(crate) row_stamps: Vec<u64>,
}

/// New columns of V, with the whole of the new Λ.
pub struct Change {
    /// The columns of V that change.
    pub columns: Columns,
    /// Their vectors.
    pub vectors: Wide,
    /// The diagonal of Λ.
    pub values: Vec<Long>,
    /// The conjugate pairs.
    pub pairing: Pairing,
    /// The blocks, which must be disjoint.
    pub blocks: Vec<Rc<Block>>,
}

fn new_stamp() -> u64 {
    static CLOCK: AtomicU64 = AtomicU64::new(1);
    CLOCK.fetch_add(1, Ordering::Relaxed)
}

/// The places at which two lists of stamps differ; all of them if there is no earlier list.
pub(crate) fn stale(stamps: &[u64], earlier: &[u64]) -> Vec<usize> {
    let mut places = Vec::with_capacity(stamps.len());
    places.extend((0..stamps.len()).filter(|&k| earlier.get(k) != Some(&stamps[k])));
    places
}

impl Basis {
    /// A first basis, from V and W, the diagonal of Λ and its disjoint blocks.
    pub fn new(
        [v, w]: [Wide; 2],
        values: Vec<Long>,
        pairing: Pairing,
        blocks: Vec<Rc<Block>>,
    ) -> Self {
        let stamps = vec![new_stamp(); values.len()];
        let mut basis = Self {
            values,
            pairing,
            blocks,
            v: Rc::new(v),
            w: Rc::new(w),
            omega: Vec::new(),
            condition: Mag::ZERO,
            column_stamps: stamps.clone(),
            row_stamps: stamps,
        };
        basis.settle_values();
        basis.measure_omega();
        basis
    }

    /// Takes in new columns and values.
    pub fn change(&mut self, change: Change) {
        let stamp = new_stamp();
        let values = std::mem::replace(&mut self.values, change.values);
        let pairing = std::mem::replace(&mut self.pairing, change.pairing);
        let blocks = std::mem::replace(&mut self.blocks, change.blocks);
        self.settle_values();
        let mut is_new: Vec<bool> = (0..self.order())
            .map(|k| values[k] != self.values[k] || pairing.partner(k) != self.pairing.partner(k))
            .collect();
        change.columns.iter().for_each(|&k| is_new[k] = true);
        for (these, others, pairing) in [
            (&blocks, &self.blocks, &pairing),
            (&self.blocks, &blocks, &self.pairing),
        ] {
            for block in these {
                let columns = block.with_partners(pairing);
                if columns.iter().any(|&k| is_new[k])
                    || !others.iter().any(|other| Rc::ptr_eq(block, other))
                {
                    columns.iter().for_each(|&k| is_new[k] = true);
                }
            }
        }
        for k in (0..self.order()).filter(|&k| is_new[k] || is_new[self.pairing.partner(k)]) {
            self.column_stamps[k] = stamp;
        }
        if change.columns.len() == self.order() {
            self.v = Rc::new(change.vectors);
        } else {
            Rc::make_mut(&mut self.v).assign_columns(&change.columns, change.vectors);
        }
        self.measure_omega();
    }

    /// Takes another W.
    pub fn change_inverse(&mut self, w: Wide) {
        self.w = Rc::new(w);
        self.row_stamps.fill(new_stamp());
        self.measure_omega();
    }

    /// Takes other rows of W.
    pub fn change_rows(&mut self, rows: &[usize], part: Mat) {
        let stamp = new_stamp();
        Rc::make_mut(&mut self.w).assign(&part.into(), |to, from| {
            for j in 0..from.cols() {
                rows.iter()
                    .enumerate()
                    .for_each(|(i, &row)| to.set(row, j, from.get(i, j)));
            }
        });
        rows.iter().for_each(|&j| self.row_stamps[j] = stamp);
        self.measure_omega();
    }

    /// Gives a block one value, and makes those of a real basis exactly real or conjugate.
    fn settle_values(&mut self) {
        for block in &self.blocks {
            let value = self.values[block.columns[0]].clone();
            block
                .columns
                .iter()
                .for_each(|&k| self.values[k] = value.clone());
        }
        for k in (0..self.order()).filter(|_| !self.v.hi().is_complex()) {
            let partner = self.pairing.partner(k);
            if partner == k {
                self.values[k] = self.values[k].real();
            } else if partner < k {
                self.values[k] = self.values[partner].conj();
            }
        }
    }

    fn measure_omega(&mut self) {
        self.omega = self.w.row_norms();
        self.pairing.join_norms(&mut self.omega);
        self.omega
            .iter_mut()
            .for_each(|omega| *omega = omega.max(1.0));
        self.condition = self.omega.iter().copied().sum();
    }

    /// The number of columns.
    pub fn order(&self) -> usize {
        self.values.len()
    }

    /// The diagonal of Λ.
    pub fn values(&self) -> &[Long] {
        &self.values
    }

    /// The conjugate pairs.
    pub fn pairing(&self) -> &Pairing {
        &self.pairing
    }

    /// The rest of Λ.
    pub fn blocks(&self) -> &[Rc<Block>] {
        &self.blocks
    }

    /// V.
    pub fn v(&self) -> &Wide {
        &self.v
    }

    /// W.
    pub fn w(&self) -> &Wide {
        &self.w
    }

    /// ωⱼ ≥ max(1, ‖row j of W‖), equal within a pair.
    pub fn omega(&self) -> &[Mag] {
        &self.omega
    }

    /// Σω, which stands for the condition number.
    pub fn condition(&self) -> Mag {
        self.condition
    }

    /// Whether it is in real form.
    pub fn is_real(&self) -> bool {
        !self.v.hi().is_complex()
    }

    /// Whether each column is in a block.
    pub fn in_blocks(&self) -> Vec<bool> {
        let mut is_in = vec![false; self.order()];
        for &k in self.blocks.iter().flat_map(|block| &block.columns) {
            (is_in[k], is_in[self.pairing.partner(k)]) = (true, true);
        }
        is_in
    }
}
