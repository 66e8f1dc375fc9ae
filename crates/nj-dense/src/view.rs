//! Borrowed blocks of a [`Mat`].

use crate::transpose::transpose;
use crate::{Mat, Real, pass};
use std::ops::Range;

/// A block of a matrix, possibly transposed and conjugated.
#[derive(Clone, Copy)]
pub struct MatRef<'a, T> {
    pub(crate) data: &'a [T],
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) row_step: usize,
    pub(crate) col_step: usize,
    /// The distance from a real part to its imaginary part; zero in a real matrix.
    pub(crate) imag: usize,
    pub(crate) conjugate: bool,
}

impl<'a, T: Real> MatRef<'a, T> {
    #[inline(always)]
    pub(crate) fn new(data: &'a [T], rows: usize, cols: usize, stride: usize, imag: usize) -> Self {
        Self {
            data,
            rows,
            cols,
            row_step: 1,
            col_step: stride,
            imag,
            conjugate: false,
        }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// Whether the entries have imaginary parts.
    pub fn is_complex(&self) -> bool {
        self.imag != 0
    }

    /// A block of this view.
    #[inline(always)]
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        assert!(rows.end <= self.rows && cols.end <= self.cols);
        let first = rows.start * self.row_step + cols.start * self.col_step;
        Self {
            data: &self.data[first.min(self.data.len())..],
            rows: rows.len(),
            cols: cols.len(),
            ..self
        }
    }

    /// The transpose.
    #[inline(always)]
    pub fn transpose(self) -> Self {
        Self {
            rows: self.cols,
            cols: self.rows,
            row_step: self.col_step,
            col_step: self.row_step,
            ..self
        }
    }

    /// The conjugate transpose.
    #[inline(always)]
    pub fn adjoint(self) -> Self {
        Self {
            conjugate: !self.conjugate,
            ..self.transpose()
        }
    }

    /// An owned copy.
    pub fn to_mat(self) -> Mat<T> {
        let mut copy = Mat::unwritten(self.rows, self.cols, self.imag != 0);
        copy.view_mut().assign(self);
        copy
    }
}

/// A mutable block of a matrix.
pub struct MatMut<'a, T> {
    pub(crate) data: &'a mut [T],
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) stride: usize,
    /// As in [`MatRef`].
    pub(crate) imag: usize,
}

impl<'a, T: Real> MatMut<'a, T> {
    #[inline(always)]
    pub(crate) fn new(
        data: &'a mut [T],
        rows: usize,
        cols: usize,
        stride: usize,
        imag: usize,
    ) -> Self {
        Self {
            data,
            rows,
            cols,
            stride,
            imag,
        }
    }

    /// A block of this view.
    #[inline(always)]
    pub fn block(self, rows: Range<usize>, cols: Range<usize>) -> Self {
        assert!(rows.end <= self.rows && cols.end <= self.cols);
        let first = (rows.start + cols.start * self.stride).min(self.data.len());
        Self {
            data: &mut self.data[first..],
            rows: rows.len(),
            cols: cols.len(),
            ..self
        }
    }

    /// The columns before `col`, and the rest.
    pub fn split_at_column(self, col: usize) -> (Self, Self) {
        let (left, right) = self
            .data
            .split_at_mut((col * self.stride).min(self.data.len()));
        (
            Self {
                data: left,
                cols: col,
                ..self
            },
            Self {
                data: right,
                cols: self.cols - col,
                ..self
            },
        )
    }

    /// The same block, read-only.
    pub fn view(&self) -> MatRef<'_, T> {
        MatRef::new(self.data, self.rows, self.cols, self.stride, self.imag)
    }

    /// Sets every entry to zero.
    pub fn clear(self) {
        for j in 0..self.cols {
            self.data[j * self.stride..][..self.rows].fill(T::ZERO);
            self.data[j * self.stride + self.imag..][..self.rows].fill(T::ZERO);
        }
    }

    /// Copies a view of the same shape and field.
    pub fn assign(self, from: MatRef<'_, T>) {
        assert_eq!(
            (self.rows, self.cols, self.imag == 0),
            (from.rows, from.cols, from.imag == 0)
        );
        if self.rows == 0 || self.cols == 0 {
            return;
        }
        pass(self, from.rows * from.cols, |part, first| {
            let cols = first..first + part.cols;
            part.copy(from.block(0..from.rows, cols));
        });
    }

    fn copy(self, from: MatRef<'_, T>) {
        for plane in 0..if self.imag == 0 { 1 } else { 2 } {
            let (to, source) = (
                &mut self.data[plane * self.imag..],
                &from.data[plane * from.imag..],
            );
            if from.row_step == 1 {
                for j in 0..self.cols {
                    to[j * self.stride..][..self.rows]
                        .copy_from_slice(&source[j * from.col_step..][..self.rows]);
                }
            } else {
                transpose(to, self.stride, source, from.row_step, self.rows, self.cols);
            }
            if plane == 1 && from.conjugate {
                for j in 0..self.cols {
                    to[j * self.stride..][..self.rows]
                        .iter_mut()
                        .for_each(|x| *x = -*x);
                }
            }
        }
    }
}
