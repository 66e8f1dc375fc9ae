//! Where the vectors of one component go. Those of conjugate values are kept conjugate here.

use crate::refine::Eigenvalue;
use crate::separate::Solved;
use crate::solve::Solve;
use crate::spectrum::mirror_of;
use nj_certify::vectors::{Restored, Side, Vectors};
use nj_dense::Wide;

/// The vectors of one side, by the component's own columns and rows.
pub struct Store<'a> {
    pub side: Side,
    pub eigenvalues: &'a [Eigenvalue],
    /// The caller's rows.
    pub rows: &'a [usize],
    first: usize,
    is_complex: bool,
    vectors: &'a mut Vectors,
}

impl<'a> Store<'a> {
    /// For a component whose columns begin at `first` among the `vectors`.
    pub fn new(
        solve: Solve<'_>,
        solved: &'a Solved<'_>,
        first: usize,
        side: Side,
        vectors: &'a mut Vectors,
    ) -> Self {
        Self {
            side,
            eigenvalues: &solved.eigenvalues,
            rows: &solved.component.rows,
            first,
            is_complex: solve.input.is_complex,
            vectors,
        }
    }

    /// The bits of an entry.
    pub fn bits(&self) -> f64 {
        self.vectors.bits().into()
    }

    pub fn read(&self, columns: &[usize]) -> Wide {
        let is_off_axis = |&k: &usize| !self.eigenvalues[k].value().is_real();
        let is_complex = self.is_complex || columns.iter().any(is_off_axis);
        let columns = Vec::from_iter(columns.iter().map(|k| self.first + k));
        self.vectors.read(&columns, self.rows, is_complex)
    }

    /// Sets vector k to column c of `restored`, with its bound.
    pub fn set(&mut self, k: usize, restored: &Restored, c: usize) {
        self.vectors.set(self.first + k, self.rows, restored, c);
        self.mirror(k);
    }

    /// Sets these columns to the `vectors`, which are repeated if they are fewer.
    pub fn set_unproven(&mut self, columns: &[usize], vectors: &Wide) {
        for (&k, c) in columns.iter().zip((0..vectors.hi().cols()).cycle()) {
            self.vectors
                .set_unproven(self.first + k, self.rows, vectors, c);
            self.mirror(k);
        }
    }

    fn mirror(&mut self, k: usize) {
        let mirror = mirror_of(self.eigenvalues, k);
        self.vectors.mirror(self.first + k, self.first + mirror);
    }
}
