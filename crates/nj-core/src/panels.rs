//! Matrix storage for the iteration.

use ndarray::{ArrayView2, ArrayViewMut2};
use nj_dense::Mat;
use pulp::Arch;

use crate::c64;
use crate::shears::{PANEL, Shears, Strip, apply_to_columns, apply_to_rows};

/// Up to this width, that of a tile, transposing the rows would cost more than SIMD gains on them.
const DIRECT_COLUMNS: usize = 2 * PANEL;

/// A matrix as horizontal panels of [`PANEL`] rows, each contiguous. The last is padded with zeros.
pub(crate) struct Panels {
    /// The panels side by side, so that each column is one [`Strip`].
    strips: Mat,
    columns: usize,
    pub arch: Arch,
}

impl Panels {
    pub fn zeros(rows: usize, columns: usize, arch: Arch) -> Self {
        let strips = Mat::zeros(PANEL, rows.div_ceil(PANEL) * columns, true);
        assert_eq!(strips.height(), PANEL, "a strip has no padding");
        Self {
            strips,
            columns,
            arch,
        }
    }

    pub fn from_view(a: ArrayView2<c64>, arch: Arch) -> Self {
        let mut panels = Self::zeros(a.nrows(), a.ncols(), arch);
        panels.read_from(a);
        panels
    }

    pub fn read_from(&mut self, a: ArrayView2<c64>) {
        for ((i, j), &entry) in a.indexed_iter() {
            self.set(i, j, entry);
        }
    }

    pub fn write_to(&self, mut a: ArrayViewMut2<c64>) {
        for ((i, j), entry) in a.indexed_iter_mut() {
            *entry = self.get(i, j);
        }
    }

    #[inline]
    pub fn get(&self, i: usize, j: usize) -> c64 {
        self.strips.get(i % PANEL, i / PANEL * self.columns + j)
    }

    #[inline]
    pub fn set(&mut self, i: usize, j: usize, entry: c64) {
        self.strips
            .set(i % PANEL, i / PANEL * self.columns + j, entry);
    }

    /// One panel, with a strip for each column.
    #[inline]
    pub fn panel(&self, panel: usize) -> &[Strip] {
        let planes = self.strips.storage().as_chunks().0;
        &planes.as_chunks().0[panel * self.columns..][..self.columns]
    }

    #[inline]
    pub fn panel_mut(&mut self, panel: usize) -> &mut [Strip] {
        let planes = self.strips.storage_mut().as_chunks_mut().0;
        &mut planes.as_chunks_mut().0[panel * self.columns..][..self.columns]
    }

    /// Calls `visit(i, j, entry)` for the entries that are not zero, in storage order.
    pub fn for_each_nonzero(&self, mut visit: impl FnMut(usize, usize, c64)) {
        for panel in 0..self.panel_count() {
            for (j, [re, im]) in self.panel(panel).iter().enumerate() {
                for (lane, (&re, &im)) in re.iter().zip(im).enumerate() {
                    if re != 0.0 || im != 0.0 {
                        visit(panel * PANEL + lane, j, c64::new(re, im));
                    }
                }
            }
        }
    }

    fn panel_count(&self) -> usize {
        self.strips.cols() / self.columns.max(1)
    }

    /// `self ← self·G`, where `G` is the product of the column operations in `batch`.
    pub fn multiply_right(&mut self, batch: &[Shears]) {
        for panel in 0..self.panel_count() {
            apply_to_columns(self.arch, self.panel_mut(panel), batch);
        }
    }

    /// The row operations of one step, an entry at a time.
    fn update_rows(&mut self, &Shears { p, q, x, y }: &Shears) {
        let (columns, lane_p, lane_q) = (self.columns, p % PANEL, q % PANEL);
        let strips: &mut [Strip] = self
            .strips
            .storage_mut()
            .as_chunks_mut()
            .0
            .as_chunks_mut()
            .0;
        let read = |[re, im]: &Strip, lane: usize| c64::new(re[lane], im[lane]);
        for j in 0..columns {
            let (at_p, at_q) = (p / PANEL * columns + j, q / PANEL * columns + j);
            let lower = read(&strips[at_q], lane_q);
            let upper = read(&strips[at_p], lane_p) - x * lower;
            for (at, lane, entry) in [(at_p, lane_p, upper), (at_q, lane_q, lower - y * upper)] {
                (strips[at][0][lane], strips[at][1][lane]) = (entry.re, entry.im);
            }
        }
    }

    /// `self ← G⁻¹·self·G`. `touched` lists once each panel that has a row of `batch`, and `scratch`
    /// is one panel with a strip for each row, padding included.
    ///
    /// The rows are transposed into `scratch`, a block of columns at a time and once for the whole
    /// batch, so that the kernel finds them contiguous too.
    pub fn transform(&mut self, batch: &[Shears], touched: &[usize], scratch: &mut Self) {
        self.multiply_right(batch);
        let columns = self.columns;
        if columns <= DIRECT_COLUMNS {
            return batch.iter().for_each(|shears| self.update_rows(shears));
        }
        for left in (0..columns).step_by(PANEL) {
            let width = PANEL.min(columns - left);
            let block = |panel: usize| panel * columns + left..panel * columns + left + width;
            let rows = |panel: usize| panel * PANEL..(panel + 1) * PANEL;
            for &panel in touched {
                let from = self.strips.view().block(0..PANEL, block(panel));
                let to = scratch.strips.view_mut().block(0..width, rows(panel));
                to.assign(from.transpose());
            }
            apply_to_rows(self.arch, scratch.panel_mut(0), batch);
            for &panel in touched {
                let from = scratch.strips.view().block(0..width, rows(panel));
                let to = self.strips.view_mut().block(0..PANEL, block(panel));
                to.assign(from.transpose());
            }
        }
    }
}
