//! The owned matrix.

use crate::{Divisible, MatMut, MatRef, Real, Runs, c64, pass, pool};
use ndarray::{Array2, ArrayView2, ShapeBuilder};
use std::sync::atomic::{AtomicBool, Ordering};

/// Columns a multiple of this many bytes apart would fight over the same cache sets.
const CRITICAL_STRIDE: usize = 512;

/// A real or complex matrix, stored by columns.
///
/// A column holds its real parts and then, if the matrix is complex, its imaginary parts.
/// Each of these planes is aligned, and padded with zeros to whole SIMD vectors.
#[derive(Debug)]
pub struct Mat<T: Real = f64> {
    data: Vec<T>,
    start: usize,
    rows: usize,
    cols: usize,
    height: usize,
    stride: usize,
}

impl<T: Real> Drop for Mat<T> {
    fn drop(&mut self) {
        if self.cols > 0 {
            pool::give(std::mem::take(&mut self.data));
        }
    }
}

impl<T: Real> Clone for Mat<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::on_storage(self.rows, self.cols, self.is_complex(), pool::take_used);
        copy.copy_storage(self);
        copy
    }
}

impl<T: Real> Mat<T> {
    /// Planes are padded to a multiple of this many entries.
    pub const PADDING: usize = pool::ALIGNMENT / size_of::<T>();

    /// The zero matrix.
    pub fn zeros(rows: usize, cols: usize, complex: bool) -> Self {
        Self::on_storage(rows, cols, complex, pool::take)
    }

    /// A matrix whose entries are whatever was there, for a caller that writes them all.
    pub(crate) fn unwritten(rows: usize, cols: usize, complex: bool) -> Self {
        /// Below this, one fill of the whole is faster than one of each column's padding.
        const TALL: usize = 48;
        if rows < TALL {
            return Self::zeros(rows, cols, complex);
        }
        let mut mat = Self::on_storage(rows, cols, complex, pool::take_used);
        let height = mat.height;
        for plane in mat
            .storage_mut()
            .chunks_exact_mut(height)
            .filter(|_| rows < height)
        {
            plane[rows..].fill(T::ZERO);
        }
        mat
    }

    /// Unless `take` gives zeros, the caller must write every column, with its padding.
    #[inline]
    fn on_storage(rows: usize, cols: usize, complex: bool, take: fn(usize) -> Vec<T>) -> Self {
        let mut height = rows.max(1).next_multiple_of(Self::PADDING);
        if (height * size_of::<T>()).is_multiple_of(CRITICAL_STRIDE) {
            height += Self::PADDING;
        }
        let stride = if complex { 2 * height } else { height };
        let data: Vec<T> = if cols == 0 {
            Vec::new()
        } else {
            take(stride * cols + Self::PADDING)
        };
        let start = data
            .as_ptr()
            .align_offset(pool::ALIGNMENT)
            .min(Self::PADDING)
            .min(data.len());
        Self {
            data,
            start,
            rows,
            cols,
            height,
            stride,
        }
    }

    fn copy_storage(&mut self, from: &Self) {
        let from = from.storage();
        pass((self.storage_mut(), from), from.len(), |(to, from), _| {
            to.copy_from_slice(from)
        });
    }

    /// Runs `edit` on the index and the [`column`](Self::column) of each column, in a [`pass`].
    #[inline]
    pub fn edit_columns(&mut self, edit: impl Fn(usize, &mut [T]) + Sync) {
        let numbers = self.stride * self.cols;
        pass(self.columns_mut(), numbers, |columns, first| {
            for (j, column) in columns.numbered(first) {
                edit(j, column);
            }
        });
    }

    /// The zero matrix of the same shape and field.
    pub fn zeros_like(&self) -> Self {
        Self::zeros(self.rows, self.cols, self.is_complex())
    }

    /// A copy in which each complex column is two real ones, or each two real ones are a `complex` one.
    #[must_use]
    pub fn reshaped(&self, complex: bool) -> Self {
        assert_ne!(self.is_complex(), complex);
        let cols = if complex {
            self.cols / 2
        } else {
            2 * self.cols
        };
        let mut copy = Self::on_storage(self.rows, cols, complex, pool::take_used);
        copy.copy_storage(self);
        copy
    }

    /// The identity matrix.
    pub fn identity(n: usize, complex: bool) -> Self {
        let mut identity = Self::zeros(n, n, complex);
        (0..n).for_each(|k| identity.set(k, k, c64::ONE));
        identity
    }

    /// The matrix of `entry(row, column)`. A real one drops the imaginary parts.
    #[inline]
    pub fn from_fn(
        rows: usize,
        cols: usize,
        complex: bool,
        mut entry: impl FnMut(usize, usize) -> c64,
    ) -> Self {
        let mut mat = Self::unwritten(rows, cols, complex);
        for j in 0..cols {
            let (re, im) = mat.planes_mut(j);
            if complex {
                for (i, (re, im)) in re.iter_mut().zip(im).enumerate() {
                    let z = entry(i, j);
                    (*re, *im) = (T::of(z.re), T::of(z.im));
                }
            } else {
                re.iter_mut()
                    .enumerate()
                    .for_each(|(i, re)| *re = T::of(entry(i, j).re));
            }
        }
        mat
    }

    /// A complex copy of an array with any strides.
    pub fn from_array(a: ArrayView2<'_, c64>) -> Self {
        Self::from_fn(a.nrows(), a.ncols(), true, |i, j| a[[i, j]])
    }

    /// A column-major copy.
    pub fn to_array(&self) -> Array2<c64> {
        Array2::from_shape_fn((self.rows, self.cols).f(), |(i, j)| self.get(i, j))
    }

    /// A copy in another precision, with column j times `scale(j)`. On the way to single precision,
    /// entries below 2⁻⁶⁰ become zero: their products would be subnormal, and slow.
    pub fn cast<U: Real>(&self, scale: impl Fn(usize) -> f64 + Sync) -> Mat<U> {
        let least = if U::EPSILON > T::EPSILON {
            crate::float::pow2(-60)
        } else {
            0.0
        };
        let mut copy = Mat::unwritten(self.rows, self.cols, self.is_complex());
        let height = copy.height;
        pass(
            copy.columns_mut(),
            self.storage().len(),
            |columns, first| {
                crate::with_simd!(|_simd| for (j, column) in columns.numbered(first) {
                    let (factor, (from_re, from_im)) = (scale(j), self.planes(j));
                    let (re, im) = column.split_at_mut(height);
                    for (to, from) in [(re, from_re), (im, from_im)] {
                        for (to, from) in to.iter_mut().zip(from) {
                            let x = from.to_f64() * factor;
                            *to = U::of(if x.abs() < least { 0.0 } else { x });
                        }
                    }
                })
            },
        );
        copy
    }

    /// The same matrix with a plane for imaginary parts.
    pub fn into_complex(self) -> Self {
        if self.is_complex() {
            return self;
        }
        let mut complex = Self::on_storage(self.rows, self.cols, true, pool::take_used);
        complex.edit_columns(|j, column| {
            let (re, im) = column.split_at_mut(self.height);
            re.copy_from_slice(self.column(j));
            im.fill(T::ZERO);
        });
        complex
    }

    /// The number of rows.
    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline(always)]
    pub fn cols(&self) -> usize {
        self.cols
    }

    /// The padded length of a plane.
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.height
    }

    /// The distance between columns.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// Whether imaginary parts are stored.
    #[inline(always)]
    pub fn is_complex(&self) -> bool {
        self.stride != self.height
    }

    /// The planes of a column: two if it is complex, and else one.
    #[inline(always)]
    pub fn plane_count(&self) -> usize {
        1 + usize::from(self.is_complex())
    }

    /// Whether no entry is infinite or NaN.
    pub fn is_finite(&self) -> bool {
        let is_finite = AtomicBool::new(true);
        pass(self.storage(), self.storage().len(), |part, _| {
            if !part
                .iter()
                .fold(true, |all, x| all & x.to_f64().is_finite())
            {
                is_finite.store(false, Ordering::Relaxed);
            }
        });
        is_finite.into_inner()
    }

    /// One entry.
    #[inline(always)]
    pub fn get(&self, row: usize, col: usize) -> c64 {
        let at = self.start + col * self.stride + row;
        let im = if self.is_complex() {
            self.data[at + self.height].to_f64()
        } else {
            0.0
        };
        c64::new(self.data[at].to_f64(), im)
    }

    /// Sets one entry. A real matrix drops the imaginary part.
    #[inline(always)]
    pub fn set(&mut self, row: usize, col: usize, z: c64) {
        let at = self.start + col * self.stride + row;
        self.data[at] = T::of(z.re);
        if self.is_complex() {
            self.data[at + self.height] = T::of(z.im);
        }
    }

    /// Adds to one entry.
    #[inline(always)]
    pub fn add_to(&mut self, row: usize, col: usize, z: c64) {
        self.set(row, col, self.get(row, col) + z);
    }

    /// All columns, with their padding.
    #[inline(always)]
    pub fn storage(&self) -> &[T] {
        &self.data[self.start..][..self.stride * self.cols]
    }

    /// All columns, with their padding, which must stay zero.
    #[inline(always)]
    pub fn storage_mut(&mut self) -> &mut [T] {
        &mut self.data[self.start..][..self.stride * self.cols]
    }

    /// One column, with its padding.
    #[inline(always)]
    pub fn column(&self, j: usize) -> &[T] {
        &self.data[self.start + j * self.stride..][..self.stride]
    }

    /// One column, with its padding, which must stay zero.
    #[inline(always)]
    pub fn column_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.data[self.start + j * self.stride..][..self.stride]
    }

    /// The same for all columns, in a form that threads can share.
    #[inline(always)]
    pub fn columns_mut(&mut self) -> Runs<'_, T> {
        let stride = self.stride;
        Runs::new(self.storage_mut(), stride)
    }

    /// Two different columns.
    #[inline(always)]
    pub fn two_columns_mut(&mut self, j: usize, k: usize) -> (&mut [T], &mut [T]) {
        let stride = self.stride;
        let (left, right) = self.storage_mut().split_at_mut(j.max(k) * stride);
        let (left, right) = (
            &mut left[j.min(k) * stride..][..stride],
            &mut right[..stride],
        );
        if j < k { (left, right) } else { (right, left) }
    }

    /// The real and imaginary parts of a column, unpadded. The latter are empty if it is real.
    #[inline(always)]
    pub fn planes(&self, j: usize) -> (&[T], &[T]) {
        let (re, im) = self.column(j).split_at(self.height);
        (&re[..self.rows], &im[..self.rows.min(im.len())])
    }

    /// As [`planes`](Self::planes).
    #[inline(always)]
    pub fn planes_mut(&mut self, j: usize) -> (&mut [T], &mut [T]) {
        let (rows, height) = (self.rows, self.height);
        let (re, im) = self.column_mut(j).split_at_mut(height);
        let stored = rows.min(im.len());
        (&mut re[..rows], &mut im[..stored])
    }

    /// Multiplies a column by a real number.
    #[inline(always)]
    pub fn scale_column(&mut self, j: usize, factor: f64) {
        self.column_mut(j)
            .iter_mut()
            .for_each(|x| *x = *x * T::of(factor));
    }

    /// Adds a matrix of the same shape and field, times a real number.
    pub fn add_scaled(&mut self, factor: f64, other: &Self) {
        assert_eq!((self.stride, self.cols), (other.stride, other.cols));
        let terms = other.storage();
        pass((self.storage_mut(), terms), terms.len(), |(to, from), _| {
            (to.iter_mut().zip(from)).for_each(|(x, &y)| *x = *x + T::of(factor) * y);
        });
    }

    /// A copy of these columns.
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        let mut part =
            Self::on_storage(self.rows, columns.len(), self.is_complex(), pool::take_used);
        part.edit_columns(|j, column| column.copy_from_slice(self.column(columns[j])));
        part
    }

    /// Overwrites these columns.
    pub fn assign_columns(&mut self, columns: &[usize], part: &Self) {
        let (Some(&low), Some(&high)) = (columns.iter().min(), columns.iter().max()) else {
            return;
        };
        let stride = self.stride;
        let span = Runs::new(
            &mut self.storage_mut()[low * stride..(high + 1) * stride],
            stride,
        );
        pass(span, columns.len() * stride, |mut span, first| {
            let own = low + first..low + first + span.units();
            for (from, to) in columns
                .iter()
                .enumerate()
                .filter(|(_, to)| own.contains(to))
            {
                span.run(to - own.start).copy_from_slice(part.column(from));
            }
        });
    }

    /// A copy of these rows.
    pub fn select_rows(&self, rows: &[usize]) -> Self {
        self.gather(rows, self.cols, |j| j)
    }

    /// A copy of the entries in these rows and columns.
    pub fn select(&self, [rows, columns]: [&[usize]; 2]) -> Self {
        self.gather(rows, columns.len(), |c| columns[c])
    }

    /// These rows of so many columns, each from its `source`.
    fn gather(&self, rows: &[usize], cols: usize, source: impl Fn(usize) -> usize + Sync) -> Self {
        let mut part = Self::unwritten(rows.len(), cols, self.is_complex());
        let height = part.height;
        part.edit_columns(|c, column| {
            let ((re, im), from) = (column.split_at_mut(height), self.planes(source(c)));
            for (to, from) in [(re, from.0), (im, from.1)] {
                to.iter_mut().zip(rows).for_each(|(x, &i)| *x = from[i]);
            }
        });
        part
    }

    /// The whole matrix as a view.
    #[inline(always)]
    pub fn view(&self) -> MatRef<'_, T> {
        MatRef::new(
            self.storage(),
            self.rows,
            self.cols,
            self.stride,
            self.stride - self.height,
        )
    }

    /// The whole matrix as a mutable view.
    #[inline(always)]
    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        let (rows, cols, stride, height) = (self.rows, self.cols, self.stride, self.height);
        MatMut::new(self.storage_mut(), rows, cols, stride, stride - height)
    }
}

impl Mat {
    /// Multiplies entry by entry. A real matrix takes the real parts of the complex `factors`.
    pub fn multiply_entries(&mut self, factors: &Mat) {
        let (height, numbers) = (self.height, factors.storage().len());
        pass(self.columns_mut(), numbers, |columns, first| {
            crate::with_simd!(|_simd| for (c, column) in columns.numbered(first) {
                let ((re, im), (a, b)) = (column.split_at_mut(height), factors.planes(c));
                if im.is_empty() {
                    re.iter_mut().zip(a).for_each(|(x, a)| *x *= a);
                }
                for ((x, y), (a, b)) in re.iter_mut().zip(im).zip(a.iter().zip(b)) {
                    (*x, *y) = (*x * a - *y * b, *x * b + *y * a);
                }
            })
        });
    }
}
