//! Safe wrappers of the LAPACK routines in use.
//!
//! Given an empty matrix, NaN or infinity, LAPACK may print, exit the process or corrupt the heap,
//! and ndarray-linalg misreads some negative strides. So each wrapper checks its input and hands
//! over a fresh column-major copy.

use std::ffi::{c_char, c_int};
use std::fmt;

use lapack_sys::{c_float_complex, cgees_, cgehrd_, cunghr_};
use ndarray::{Array1, Array2, ArrayView2, ShapeBuilder};
use ndarray_linalg::{Eig, Lapack, Scalar};

use crate::{c32, c64};

/// The largest order whose n² entries LAPACK's 32-bit integers can count.
const MAX_ORDER: usize = 46_340;

/// Why LAPACK was not called, or gave no result.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LapackError {
    /// The matrix is not square, or too large for 32-bit indices.
    Shape {
        /// Its number of rows.
        rows: usize,
        /// Its number of columns.
        columns: usize,
    },
    /// An entry, or its modulus, is NaN or infinite.
    NotFinite {
        /// Its row, from zero.
        row: usize,
        /// Its column, from zero.
        column: usize,
    },
    /// The routine did not converge, or its result overflowed.
    Failed {
        /// Its name.
        routine: &'static str,
    },
}

impl fmt::Display for LapackError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Shape { rows, columns } => write!(
                f,
                "LAPACK needs a square matrix of order at most {MAX_ORDER}, not {rows}×{columns}"
            ),
            Self::NotFinite { row, column } => {
                write!(f, "the modulus of entry [{row}, {column}] is not finite")
            }
            Self::Failed { routine } => {
                write!(f, "LAPACK's {routine} did not converge to a finite result")
            }
        }
    }
}

impl std::error::Error for LapackError {}

/// Eigenvalues in LAPACK's order, and right eigenvectors of unit length as columns.
pub type Eigenpairs<T> = (Array1<T>, Array2<T>);

/// The eigenvalues and right eigenvectors of a real matrix by `dgeev`.
///
/// ```
/// let a = ndarray::array![[0.0, -2.0], [2.0, 0.0]];
/// let (values, _vectors) = nj_precond::lapack::eig_f64(a.view())?;
/// assert!((values[0].im.abs() - 2.0).abs() < 1e-15);
/// # Ok::<(), nj_precond::lapack::LapackError>(())
/// ```
pub fn eig_f64(a: ArrayView2<f64>) -> Result<Eigenpairs<c64>, LapackError> {
    geev(a, "dgeev")
}

/// The eigenvalues and right eigenvectors of a complex matrix by `zgeev`.
///
/// ```
/// use nj_precond::{c64, lapack};
///
/// let (values, _vectors) = lapack::eig_c64(ndarray::array![[c64::I]].view())?;
/// assert_eq!(values[0], c64::I);
/// # Ok::<(), lapack::LapackError>(())
/// ```
pub fn eig_c64(a: ArrayView2<c64>) -> Result<Eigenpairs<c64>, LapackError> {
    geev(a, "zgeev")
}

/// The eigenvalues and right eigenvectors by `cgeev`.
pub(crate) fn eig_c32(a: ArrayView2<c32>) -> Result<Eigenpairs<c32>, LapackError> {
    geev(a, "cgeev")
}

fn geev<T: Scalar + Lapack>(
    a: ArrayView2<T>,
    routine: &'static str,
) -> Result<Eigenpairs<T::Complex>, LapackError> {
    let a = checked_copy(a)?;
    if a.is_empty() {
        return Ok((Array1::zeros(0), Array2::zeros((0, 0))));
    }
    a.eig()
        .ok()
        .filter(|(values, vectors)| values.iter().chain(vectors).all(is_finite))
        .ok_or(LapackError::Failed { routine })
}

/// The Schur vectors by `cgees`: unitary `Q` with `QᴴAQ` upper triangular.
pub(crate) fn schur_vectors(a: ArrayView2<c32>) -> Result<Array2<c32>, LapackError> {
    let mut a = checked_copy(a)?;
    let order = a.nrows();
    let mut q = Array2::zeros((order, order).f());
    if order == 0 {
        return Ok(q);
    }
    let n = order as c_int;
    let (mut values, mut real_work) = (vec![c32::ZERO; order], vec![0.0; order]);
    with_workspace("cgees", |work, length, info| {
        // SAFETY: `a` and `q` are column-major n×n, `values` and `real_work` hold n entries, and
        // `work` holds `length`. Without sorting, the selector and the last work array are not used.
        unsafe {
            cgees_(
                &(b'V' as c_char),
                &(b'N' as c_char),
                None,
                &n,
                a.as_mut_ptr().cast(),
                &n,
                &mut 0,
                values.as_mut_ptr().cast(),
                q.as_mut_ptr().cast(),
                &n,
                work,
                length,
                real_work.as_mut_ptr(),
                &mut 0,
                info,
            );
        }
    })?;
    Ok(q)
}

/// Hessenberg `H` and unitary `Q` with `H = QᴴAQ`, both column-major, by `cgehrd` and `cunghr`.
pub(crate) fn hessenberg(a: ArrayView2<c32>) -> Result<(Array2<c32>, Array2<c32>), LapackError> {
    let mut h = checked_copy(a)?;
    if h.is_empty() {
        return Ok((h.clone(), h));
    }
    let n = h.nrows() as c_int;
    let mut tau = vec![c32::ZERO; h.nrows()];
    with_workspace("cgehrd", |work, length, info| {
        // SAFETY: `h` is column-major n×n, `tau` holds n entries, and `work` holds `length`.
        unsafe {
            cgehrd_(
                &n,
                &1,
                &n,
                h.as_mut_ptr().cast(),
                &n,
                tau.as_mut_ptr().cast(),
                work,
                length,
                info,
            )
        }
    })?;
    let mut q = checked_copy(h.view())?;
    with_workspace("cunghr", |work, length, info| {
        // SAFETY: as above, with `q` a copy of the reflectors that `cgehrd` left.
        unsafe {
            cunghr_(
                &n,
                &1,
                &n,
                q.as_mut_ptr().cast(),
                &n,
                tau.as_ptr().cast(),
                work,
                length,
                info,
            )
        }
    })?;
    h.indexed_iter_mut()
        .filter(|((i, j), _)| *i > j + 1)
        .for_each(|(_, entry)| *entry = c32::ZERO);
    Ok((h, q))
}

/// Calls a routine once to ask for the length of its workspace, and again with that workspace.
fn with_workspace(
    routine: &'static str,
    mut call: impl FnMut(*mut c_float_complex, &c_int, &mut c_int),
) -> Result<(), LapackError> {
    let (mut wanted, mut info) = ([c32::ZERO], 0);
    call(wanted.as_mut_ptr().cast(), &-1, &mut info);
    // The length comes back as an `f32`, which may have been rounded down.
    let length = (wanted[0].re.next_up() as c_int).max(1);
    let mut work = vec![c32::ZERO; length as usize];
    call(work.as_mut_ptr().cast(), &length, &mut info);
    if info == 0 {
        Ok(())
    } else {
        Err(LapackError::Failed { routine })
    }
}

/// Whether the modulus is finite: LAPACK takes it for its scaling.
fn is_finite<T: Scalar>(entry: &T) -> bool {
    // Zero times a number is NaN unless the number is finite.
    let zero = T::real(0.0);
    entry.abs() * zero == zero
}

fn checked_copy<T: Scalar>(a: ArrayView2<T>) -> Result<Array2<T>, LapackError> {
    let (rows, columns) = a.dim();
    if rows != columns || rows > MAX_ORDER {
        return Err(LapackError::Shape { rows, columns });
    }
    if let Some(((row, column), _)) = a.indexed_iter().find(|(_, entry)| !is_finite(*entry)) {
        return Err(LapackError::NotFinite { row, column });
    }
    Ok(Array2::from_shape_fn((rows, columns).f(), |index| a[index]))
}

#[cfg(test)]
mod tests {
    use ndarray::s;
    use nj_gallery::{random_complex, random_real};

    use super::*;

    fn residual(a: &Array2<c64>, (values, vectors): Eigenpairs<c64>) -> f64 {
        (a.dot(&vectors) - &vectors * &values)
            .iter()
            .map(|z| z.norm())
            .fold(0.0, f64::max)
    }

    #[test]
    fn any_strides_give_right_eigenvectors() {
        let (complex, real) = (random_complex(12, 1), random_real(12, 1));
        for part in [
            s![.., ..],
            s![.., ..;-1],
            s![..;-1, ..],
            s![..;-2, ..;2],
            s![3..4, 5..6],
        ] {
            let (a, b) = (complex.slice(part), real.slice(part));
            assert!(residual(&a.to_owned(), eig_c64(a).unwrap()) < 1e-13);
            assert!(residual(&b.t().mapv(c64::from), eig_f64(b.t()).unwrap()) < 1e-13);
        }
    }

    #[test]
    fn what_would_stop_the_process_never_reaches_lapack() {
        let empty = Array2::zeros((0, 0));
        assert!(eig_c32(empty.view()).unwrap().0.is_empty());
        assert!(schur_vectors(empty.view()).unwrap().is_empty());
        assert!(hessenberg(empty.view()).unwrap().0.is_empty());
        for bad in [
            c32::new(f32::NAN, 0.0),
            c32::new(0.0, f32::INFINITY),
            c32::new(f32::MAX, f32::MAX),
        ] {
            let mut a = Array2::eye(3);
            a[[2, 1]] = bad;
            let refusal = Some(LapackError::NotFinite { row: 2, column: 1 });
            assert_eq!(eig_c32(a.view()).err(), refusal);
            assert_eq!(schur_vectors(a.view()).err(), refusal);
            assert_eq!(hessenberg(a.view()).err(), refusal);
        }
        assert_eq!(
            eig_f64(Array2::zeros((2, 3)).view()),
            Err(LapackError::Shape {
                rows: 2,
                columns: 3
            })
        );
    }

    #[test]
    fn an_overflowing_eigenvalue_is_a_failure() {
        let a = Array2::from_elem((3, 3), f64::MAX);
        assert_eq!(
            eig_f64(a.view()),
            Err(LapackError::Failed { routine: "dgeev" })
        );
    }

    #[test]
    fn factorisations_hold_on_a_default_thread_stack() {
        let a = random_complex(150, 2).mapv(|z| c32::new(z.re as f32, z.im as f32));
        let similar = |q: &Array2<c32>| q.t().mapv(|z| z.conj()).dot(&a).dot(q);
        let roundoff = 150.0 * 10.0 * f32::EPSILON;
        let (h, q) = hessenberg(a.view()).unwrap();
        assert!((similar(&q) - h).iter().all(|z| z.norm() < roundoff));
        let triangular = similar(&schur_vectors(a.view()).unwrap());
        assert!(
            triangular
                .indexed_iter()
                .all(|((i, j), z)| i <= j || z.norm() < roundoff)
        );
        assert!((triangular.diag().sum() - a.diag().sum()).norm() < 10.0 * roundoff);
        let (values, v) = eig_c32(a.view()).unwrap();
        assert!(
            (a.dot(&v) - &v * &values)
                .iter()
                .all(|z| z.norm() < roundoff)
        );
    }
}
