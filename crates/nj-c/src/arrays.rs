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

fn stride<T>(leading: c_int, n: usize, name: &str) -> Result<usize, Failure> {
    let is_addressable =
        |stride: usize| stride.saturating_mul(n) <= isize::MAX as usize / size_of::<T>();
    let stride = usize::try_from(leading)
        .ok()
        .filter(|&stride| stride >= n && is_addressable(stride));
    stride.ok_or_else(|| {
        Failure::invalid(format!(
            "the leading dimension of {name} is {leading}, but n is {n}"
        ))
    })
}

impl<T: Entry> Input<T> {
    /// # Safety
    /// The matrix has order `n`, and stays unchanged while the view is used.
    pub unsafe fn view<'a>(&self, n: usize, name: &str) -> Result<ArrayView2<'a, T>, Failure> {
        let stride = stride::<T>(self.1, n, name)?;
        if n == 0 {
            return Ok(ArrayView2::from(&[[]; 0]));
        }
        if self.0.is_null() {
            return Err(Failure::invalid(format!("{name} is null")));
        }
        // SAFETY: the caller has n columns of n entries, `stride` apart.
        Ok(unsafe { ArrayView2::from_shape_ptr((n, n).strides((1, stride)), self.0) })
    }
}

impl<T: Entry> Output<T> {
    pub fn is_wanted(&self, n: usize, name: &str) -> Result<bool, Failure> {
        Ok(!self.0.is_null() && stride::<T>(self.1, n, name).map(|_| true)?)
    }

    /// # Safety
    /// The matrix is null, or has the shape of `source` and has passed [`Self::is_wanted`].
    pub unsafe fn write(&self, source: ArrayView2<'_, c64>) {
        if self.0.is_null() {
            return;
        }
        for (k, column) in source.columns().into_iter().enumerate() {
            // SAFETY: column k begins there, and has room for this one.
            unsafe {
                write(
                    self.0.add(k * self.1 as usize),
                    column.iter().map(|&z| T::narrowed(z)),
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

/// A copy of `a`; or with `uplo` the Hermitian matrix that has this triangle. The other is not read.
pub fn copied<T: Entry>(a: ArrayView2<'_, T>, uplo: Option<c_char>) -> Result<Array2<T>, Failure> {
    let is_lower = match uplo.map(c_char::to_ne_bytes) {
        None => None,
        Some([b'L' | b'l']) => Some(true),
        Some([b'U' | b'u']) => Some(false),
        _ => return Err(Failure::invalid("uplo must be 'L' or 'U'")),
    };
    let entry = |i: usize, j: usize| match is_lower {
        Some(_) if i == j => T::narrowed(a[[i, i]].into().re.into()),
        Some(is_lower) if (i > j) != is_lower => T::narrowed(a[[j, i]].into().conj()),
        _ => a[[i, j]],
    };
    let (n, mut entries) = (a.nrows(), Vec::new());
    entries.try_reserve_exact(n * n).map_err(|_| {
        Failure(
            NJ_OUT_OF_MEMORY,
            "out of memory for a copy of a matrix".into(),
        )
    })?;
    entries.extend((0..n).flat_map(|j| (0..n).map(move |i| entry(i, j))));
    Array2::from_shape_vec((n, n).f(), entries).map_err(|error| Failure::invalid(error.to_string()))
}
