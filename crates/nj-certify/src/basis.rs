//! What is put to the proof: V, W ≈ (BV)⁻¹ and Λ.

use nj_dense::float::worst;
use nj_dense::{Long, Mat, Pairing, Wide};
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
    /// Its columns and their partners, ascending.
    pub fn with_partners(&self, pairing: &Pairing) -> Vec<usize> {
        let both = self.columns.iter().flat_map(|&k| [k, pairing.partner(k)]);
        let mut all: Vec<usize> = both.collect();
        all.sort_unstable();
        all.dedup();
        all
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
    omega: Vec<f64>,
    pub(crate) column_stamps: Vec<u64>,
    pub(crate) row_stamps: Vec<u64>,
}

/// New columns of V, with the whole of the new Λ.
pub struct Change {
    /// The columns of V that change, ascending.
    pub columns: Vec<usize>,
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

impl Basis {
    /// A first basis, whose `change` lists no columns and holds all of V.
    pub fn new(change: Change, w: Wide) -> Self {
        let (n, stamp) = (change.values.len(), new_stamp());
        let mut basis = Self {
            values: change.values,
            pairing: change.pairing,
            blocks: change.blocks,
            v: Rc::new(change.vectors),
            w: Rc::new(w),
            omega: Vec::new(),
            column_stamps: vec![stamp; n],
            row_stamps: vec![stamp; n],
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
    pub fn change_rows(&mut self, rows: &[usize], part: &Mat) {
        let stamp = new_stamp();
        for (word, w) in Rc::make_mut(&mut self.w).words_mut().iter_mut().enumerate() {
            for j in 0..w.cols() {
                for (i, &row) in rows.iter().enumerate() {
                    w.set(
                        row,
                        j,
                        if word == 0 {
                            part.get(i, j)
                        } else {
                            0.0.into()
                        },
                    );
                }
            }
        }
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
            .for_each(|omega| *omega = worst(*omega, 1.0));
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
    pub fn omega(&self) -> &[f64] {
        &self.omega
    }

    /// Σω, which stands for the condition number.
    pub fn condition(&self) -> f64 {
        self.omega.iter().sum()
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
