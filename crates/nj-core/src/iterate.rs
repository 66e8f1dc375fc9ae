//! The matrix under iteration.

use ndarray::{ArrayView1, ArrayView2};
use nj_dense::TwoWord;
use pulp::Arch;

use crate::c64;
use crate::panels::Panels;
use crate::shears::PANEL;

/// The diagonal is held apart, so its updates gather in two words.
pub(crate) struct Iterate {
    pub diagonal: Vec<TwoWord>,
    pub off_diagonal: Panels,
    /// Room for one transposed block of columns.
    pub scratch: Panels,
}

impl Iterate {
    pub fn zeros(n: usize, arch: Arch) -> Self {
        Self {
            diagonal: vec![TwoWord::default(); n],
            off_diagonal: Panels::zeros(n, n, arch),
            scratch: Panels::zeros(PANEL, n.next_multiple_of(PANEL), arch),
        }
    }

    pub fn new(a: ArrayView2<c64>, low_words: Option<ArrayView1<c64>>, arch: Arch) -> Self {
        let mut iterate = Self::zeros(a.nrows(), arch);
        iterate.off_diagonal.read_from(a);
        for (i, entry) in iterate.diagonal.iter_mut().enumerate() {
            *entry = TwoWord::from(a[[i, i]]) + low_words.map_or(c64::ZERO, |low| low[i]);
            iterate.off_diagonal.set(i, i, c64::ZERO);
        }
        iterate
    }

    /// Exchanges the principal submatrix on `indices`, which cover whole panels, with `tile`.
    pub fn exchange(&mut self, indices: &[usize], tile: &mut Self) {
        for (local, &j) in indices.iter().enumerate() {
            std::mem::swap(&mut self.diagonal[j], &mut tile.diagonal[local]);
            for (panel, &top) in indices.iter().step_by(PANEL).enumerate() {
                std::mem::swap(
                    &mut self.off_diagonal.panel_mut(top / PANEL)[j],
                    &mut tile.off_diagonal.panel_mut(panel)[local],
                );
            }
        }
    }
}
