//! Checks the caller's matrices.

use crate::{Error, ErrorKind, ExactMatrix, c64};
use ndarray::ArrayRef2;
use nj_certify::{Entries, Problem};
use nj_dense::Mat;

/// The types of entries that the solver takes: `f64` and [`c64`].
pub trait Element: Copy + Send + Sync + Into<c64> + sealed::Sealed + 'static {}

impl Element for f64 {}
impl Element for c64 {}

pub(crate) mod sealed {
    pub trait Sealed: nj_dense::Zeroable {
        /// The number, or its real part.
        fn of(z: crate::c64) -> Self;
    }
    impl Sealed for f64 {
        fn of(z: crate::c64) -> Self {
            z.re
        }
    }
    impl Sealed for crate::c64 {
        fn of(z: crate::c64) -> Self {
            z
        }
    }
}

/// Copies a matrix, or its principal part on some rows, as a real or a complex one.
type Copier<'a> = &'a dyn Fn(Option<&[usize]>, bool) -> Entries;

/// Square, finite matrices. They are copied whenever they are needed, rather than kept, to save memory.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub order: usize,
    pub is_complex: bool,
    /// Whether some entry is no sum of doubles.
    pub is_rational: bool,
    /// Whether some entry has a radius.
    pub is_uncertain: bool,
    a: Copier<'a>,
    b: Option<Copier<'a>>,
}

impl Input<'_> {
    pub fn a(&self) -> Entries {
        (self.a)(None, self.is_complex)
    }

    pub fn b(&self) -> Option<Entries> {
        self.b.map(|b| b(None, self.is_complex))
    }

    pub fn is_pencil(&self) -> bool {
        self.b.is_some()
    }

    /// The principal parts on these rows, exactly and unscaled.
    pub fn on(&self, rows: &[usize]) -> Problem {
        let rows = (rows.len() < self.order || !rows.is_sorted()).then_some(rows);
        Problem::new(
            (self.a)(rows, self.is_complex),
            self.b.map(|b| b(rows, self.is_complex)),
        )
    }
}

/// Runs `solve` on `a` if it is square and finite. Complex entries that are all real count as real.
pub fn checked<T: Element, R>(
    a: &ArrayRef2<T>,
    solve: impl FnOnce(&Input<'_>) -> Result<R, Error>,
) -> Result<R, Error> {
    let is_complex = check(a, "the matrix")?;
    solve(&Input {
        order: a.nrows(),
        is_complex,
        is_rational: false,
        is_uncertain: false,
        a: &|rows, complex| copy(a, rows, complex),
        b: None,
    })
}

/// As [`checked`], for Av = λBv.
pub fn checked_pencil<T: Element, U: Element, R>(
    a: &ArrayRef2<T>,
    b: &ArrayRef2<U>,
    solve: impl FnOnce(&Input<'_>) -> Result<R, Error>,
) -> Result<R, Error> {
    let is_complex = check(a, "A")?;
    same_shape(a.nrows(), b.dim(), "A", "B")?;
    solve(&Input {
        order: a.nrows(),
        is_complex: check(b, "B")? || is_complex,
        is_rational: false,
        is_uncertain: false,
        a: &|rows, complex| copy(a, rows, complex),
        b: Some(&|rows, complex| copy(b, rows, complex)),
    })
}

/// As [`checked`], for an exact matrix or pencil.
pub fn exact<R>(
    a: &ExactMatrix,
    b: Option<&ExactMatrix>,
    solve: impl FnOnce(&Input<'_>) -> Result<R, Error>,
) -> Result<R, Error> {
    square(
        (a.nrows(), a.ncols()),
        if b.is_some() { "A" } else { "the matrix" },
    )?;
    b.map_or(Ok(()), |b| {
        same_shape(a.nrows(), (b.nrows(), b.ncols()), "A", "B")
    })?;
    let is_complex = !(a.is_real() && b.is_none_or(ExactMatrix::is_real));
    let entries = |matrix| Entries::of_exact(matrix, is_complex);
    of_problem(&Problem::new(entries(a), b.map(entries)), solve)
}

/// Runs `solve` on matrices that are at hand.
pub fn of_problem<R>(problem: &Problem, solve: impl FnOnce(&Input<'_>) -> R) -> R {
    let part = |whole: &Entries, rows: Option<&[usize]>| {
        rows.map_or_else(|| whole.clone(), |rows| whole.on(rows))
    };
    let of_b = problem
        .b
        .as_ref()
        .map(|b| move |rows: Option<&[usize]>, _| part(b, rows));
    solve(&Input {
        order: problem.order(),
        is_complex: !problem.is_real(),
        is_rational: problem.matrices().any(Entries::is_rational),
        is_uncertain: problem.is_uncertain(),
        a: &|rows, _| part(&problem.a, rows),
        b: of_b.as_ref().map(|b| b as Copier<'_>),
    })
}

/// Runs `solve` on the zero matrix, which stands in for a problem that takes work to build.
pub fn of_order<R>(order: usize, is_complex: bool, solve: impl FnOnce(&Input<'_>) -> R) -> R {
    let zero = |rows: Option<&[usize]>, complex| {
        let order = rows.map_or(order, <[usize]>::len);
        Mat::zeros(order, order, complex).into()
    };
    solve(&Input {
        order,
        is_complex,
        is_rational: false,
        is_uncertain: false,
        a: &zero,
        b: None,
    })
}

/// An error unless the matrix called `name` has the order of the one called `first`.
pub fn same_shape(
    order: usize,
    shape: (usize, usize),
    first: &str,
    name: &str,
) -> Result<(), Error> {
    shaped_like((order, order), shape, first, name)
}

/// As [`same_shape`], where the first matrix is m×n.
pub fn shaped_like(
    (m, n): (usize, usize),
    (rows, columns): (usize, usize),
    first: &str,
    name: &str,
) -> Result<(), Error> {
    if (rows, columns) == (m, n) {
        return Ok(());
    }
    let message = format!("{name} is {rows}×{columns}, but {first} is {m}×{n}");
    Err(Error::new(
        ErrorKind::ShapesDiffer { rows, columns },
        message,
    ))
}

/// An error unless the matrix called `name` is square.
pub fn square((rows, columns): (usize, usize), name: &str) -> Result<(), Error> {
    if rows == columns {
        return Ok(());
    }
    let message = format!("{name} is not square: it has {rows} rows and {columns} columns");
    Err(Error::new(ErrorKind::NotSquare { rows, columns }, message))
}

/// Whether the matrix called `name` is complex, if it is square and finite.
pub fn check<T: Element>(a: &ArrayRef2<T>, name: &str) -> Result<bool, Error> {
    square(a.dim(), name)?;
    finite(a, name)
}

/// As [`check`], for a matrix of any shape.
pub fn finite<T: Element>(a: &ArrayRef2<T>, name: &str) -> Result<bool, Error> {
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
        let of = if name == "the matrix" {
            String::new()
        } else {
            format!(" of {name}")
        };
        let message =
            format!("the entry{of} in row {row}, column {column} (counted from 0) is {what}");
        return Err(Error::new(ErrorKind::NotFinite { row, column }, message));
    }
    Ok(is_complex)
}

fn copy<T: Element>(a: &ArrayRef2<T>, rows: Option<&[usize]>, complex: bool) -> Entries {
    Entries::from(match rows {
        Some(rows) => Mat::from_fn(rows.len(), rows.len(), complex, |i, j| {
            a[[rows[i], rows[j]]].into()
        }),
        None => to_mat(a, complex),
    })
}

/// Reads the array along its shorter stride.
pub fn to_mat<T: Element>(a: &ArrayRef2<T>, complex: bool) -> Mat {
    /// Up to this order the whole array is in the first-level cache.
    const CACHED: usize = 32;
    let (rows, columns) = a.dim();
    if rows > CACHED && a.strides()[0].unsigned_abs() > a.strides()[1].unsigned_abs() {
        return to_mat(&a.t(), complex).view().transpose().to_mat();
    }
    let mut mat = Mat::zeros(rows, columns, complex);
    let (height, a) = (mat.height(), a.view());
    mat.edit_columns(|j, to| {
        let (column, (re, im)) = (a.column(j), to.split_at_mut(height));
        if let Some(column) = column.as_slice() {
            (re.iter_mut().zip(column)).for_each(|(x, &z)| *x = z.into().re);
            (im.iter_mut().zip(column)).for_each(|(y, &z)| *y = z.into().im);
        } else {
            (re.iter_mut().zip(&column)).for_each(|(x, &z)| *x = z.into().re);
            (im.iter_mut().zip(&column)).for_each(|(y, &z)| *y = z.into().im);
        }
    });
    mat
}
