//! The caller's column-major arrays.

use crate::status::{Failure, NJ_OUT_OF_MEMORY};
use naive_jacobi::ndarray::{Array2, ArrayView2, ShapeBuilder};
use naive_jacobi::{Element, c64};
use std::ffi::{c_char, c_int};

/// A real or a complex entry.
pub trait Entry: Element {
    /// The number, or its real part.
    fn narrowed(z: c64) -> Self;
}

impl Entry for f64 {
    fn narrowed(z: c64) -> Self {
        z.re
    }
}

impl Entry for c64 {
    fn narrowed(z: c64) -> Self {
        z
    }
}

/// A matrix to read, and its leading dimension.
pub struct Input<T>(pub *const T, pub c_int);

/// A matrix to write or null, and its leading dimension.
pub struct Output<T>(pub *mut T, pub c_int);

/// A number of rows, columns or matrices.
pub fn length(given: c_int, name: &str) -> Result<usize, Failure> {
    usize::try_from(given).map_err(|_| Failure::invalid(format!("{name} is negative")))
}

fn stride<T>(leading: c_int, [rows, columns]: [usize; 2], name: &str) -> Result<usize, Failure> {
    let is_addressable =
        |stride: usize| stride.saturating_mul(columns) <= isize::MAX as usize / size_of::<T>();
    let stride = usize::try_from(leading)
        .ok()
        .filter(|&stride| stride >= rows && is_addressable(stride));
    stride.ok_or_else(|| {
        let need = match rows == columns {
            true => format!("n is {rows}"),
            false => format!("it has {rows} rows"),
        };
        Failure::invalid(format!(
            "the leading dimension of {name} is {leading}, but {need}"
        ))
    })
}

impl<T: Entry> Input<T> {
    /// # Safety
    /// The matrix has these rows and columns, and stays unchanged while the view is used.
    pub unsafe fn view<'a>(
        &self,
        shape: [usize; 2],
        name: &str,
    ) -> Result<ArrayView2<'a, T>, Failure> {
        let stride = stride::<T>(self.1, shape, name)?;
        if shape.contains(&0) {
            return ArrayView2::from_shape(shape, &[]).map_err(|e| Failure::invalid(e.to_string()));
        }
        if self.0.is_null() {
            return Err(Failure::invalid(format!("{name} is null")));
        }
        // SAFETY: the caller has these columns, `stride` apart.
        Ok(unsafe { ArrayView2::from_shape_ptr(shape.strides([1, stride]), self.0) })
    }
}

impl<T: Entry> Output<T> {
    pub fn is_wanted(&self, shape: [usize; 2], name: &str) -> Result<bool, Failure> {
        Ok(!self.0.is_null() && stride::<T>(self.1, shape, name).map(|_| true)?)
    }

    /// # Safety
    /// The matrix is null, or has the shape of `source` and has passed [`Self::is_wanted`].
    pub unsafe fn write<S: Element>(&self, source: ArrayView2<'_, S>) {
        if self.0.is_null() {
            return;
        }
        for (k, column) in source.columns().into_iter().enumerate() {
            // SAFETY: column k begins there, and has room for this one.
            unsafe {
                write(
                    self.0.add(k * self.1 as usize),
                    column.iter().map(|&z| T::narrowed(z.into())),
                )
            };
        }
    }
}

/// # Safety
/// `target` is null, or has room for the entries.
pub unsafe fn write<T>(target: *mut T, entries: impl IntoIterator<Item = T>) {
    if !target.is_null() {
        for (k, entry) in entries.into_iter().enumerate() {
            // SAFETY: there is room for entry k.
            unsafe { target.add(k).write(entry) };
        }
    }
}

/// The place so many entries further on, or null for null.
pub fn advanced<T>(list: *mut T, entries: usize) -> *mut T {
    list.wrapping_add(if list.is_null() { 0 } else { entries })
}

/// A copy of `a`; or with `uplo` the Hermitian matrix that has this triangle. The other is not read.
pub fn copied<T: Entry>(a: ArrayView2<'_, T>, uplo: Option<c_char>) -> Result<Array2<T>, Failure> {
    let entries = copied_entries(a, uplo)?;
    Array2::from_shape_vec(a.dim().f(), entries).map_err(|e| Failure::invalid(e.to_string()))
}

/// The same by columns, for matrices that stand side by side.
pub fn copied_entries<T: Entry>(
    all: ArrayView2<'_, T>,
    uplo: Option<c_char>,
) -> Result<Vec<T>, Failure> {
    let is_lower = match uplo.map(c_char::to_ne_bytes) {
        None => None,
        Some([b'L' | b'l']) => Some(true),
        Some([b'U' | b'u']) => Some(false),
        _ => return Err(Failure::invalid("uplo must be 'L' or 'U'")),
    };
    let n = all.nrows();
    let entry = |i: usize, column: usize| {
        let j = column % n;
        match is_lower {
            Some(_) if i == j => T::narrowed(all[[i, column]].into().re.into()),
            Some(is_lower) if (i > j) != is_lower => {
                T::narrowed(all[[j, column - j + i]].into().conj())
            }
            _ => all[[i, column]],
        }
    };
    let mut entries = Vec::new();
    entries.try_reserve_exact(all.len()).map_err(|_| {
        Failure(
            NJ_OUT_OF_MEMORY,
            "out of memory for a copy of a matrix".into(),
        )
    })?;
    entries.extend((0..all.ncols()).flat_map(|j| (0..n).map(move |i| entry(i, j))));
    Ok(entries)
}
