//! Checks the caller's matrix.

use crate::{Error, ErrorKind, c64};
use ndarray::ArrayRef2;
use nj_dense::Mat;

/// The types of entries that the solver takes: `f64` and [`c64`].
pub trait Element: Copy + Send + Sync + Into<c64> + sealed::Sealed + 'static {}

impl Element for f64 {}
impl Element for c64 {}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for crate::c64 {}
}

/// A square, finite matrix. It is copied whenever it is needed, rather than kept, to save memory.
pub struct Input<'a> {
    pub order: usize,
    copy: &'a dyn Fn() -> Mat,
}

impl Input<'_> {
    pub fn to_mat(&self) -> Mat {
        (self.copy)()
    }

    /// Runs `solve` on the conjugate transpose.
    pub fn with_adjoint<R>(&self, solve: impl FnOnce(&Input<'_>) -> R) -> R {
        solve(&Input {
            order: self.order,
            copy: &|| self.to_mat().view().adjoint().to_mat(),
        })
    }
}

/// Runs `solve` on `a` if it is square and finite. Complex entries that are all real count as real.
pub fn checked<T: Element, R>(
    a: &ArrayRef2<T>,
    solve: impl FnOnce(&Input<'_>) -> Result<R, Error>,
) -> Result<R, Error> {
    let (rows, columns) = a.dim();
    if rows != columns {
        let message = format!("the matrix is not square: it has {rows} rows and {columns} columns");
        return Err(Error::new(ErrorKind::NotSquare { rows, columns }, message));
    }
    let (is_finite, is_complex) = a.fold((true, false), |(finite, complex), &entry| {
        let z: c64 = entry.into();
        (
            finite & z.re.is_finite() & z.im.is_finite(),
            complex | (z.im != 0.0),
        )
    });
    if !is_finite
        && let Some(((row, column), &entry)) = a
            .indexed_iter()
            .find(|&(_, &entry)| !entry.into().is_finite())
    {
        let what = if entry.into().is_nan() {
            "NaN"
        } else {
            "infinite"
        };
        let message = format!("the entry in row {row}, column {column} (counted from 0) is {what}");
        return Err(Error::new(ErrorKind::NotFinite { row, column }, message));
    }
    solve(&Input {
        order: rows,
        copy: &|| to_mat(a, is_complex),
    })
}

/// Reads the array along its shorter stride.
pub fn to_mat<T: Element>(a: &ArrayRef2<T>, complex: bool) -> Mat {
    /// Up to this order the whole array is in the first-level cache.
    const CACHED: usize = 32;
    let (rows, columns) = a.dim();
    if rows <= CACHED || a.strides()[0].unsigned_abs() <= a.strides()[1].unsigned_abs() {
        Mat::from_fn(rows, columns, complex, |i, j| a[[i, j]].into())
    } else {
        Mat::from_fn(columns, rows, complex, |j, i| a[[i, j]].into())
            .view()
            .transpose()
            .to_mat()
    }
}
