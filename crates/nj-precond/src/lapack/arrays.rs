//! The arrays of a call: checked copies, results and workspace, each after asking for room.

use std::ffi::c_int;

use ndarray::{Array1, Array2, ArrayView2, ShapeBuilder};
use ndarray_linalg::Scalar;
use nj_dense::{Exec, Halt};

use super::error::{LapackError, MAX_ORDER};
use crate::c64;

/// OpenBLAS maps 128 MiB and a few pages for the calling thread, and tries for ever, or exits, if
/// it is refused. Whether it has them already cannot be asked.
const BLAS_BUFFER: usize = 129 << 20;

fn expect_room(bytes: usize) -> Result<(), LapackError> {
    match Exec::default().expect_room(bytes) {
        Err(Halt::OutOfMemory(bytes)) => Err(LapackError::OutOfMemory { bytes }),
        _ => Ok(()),
    }
}

/// Asks for what a call is about to allocate, and for the buffer of OpenBLAS beside it.
pub fn expect_room_for_call(bytes: usize) -> Result<(), LapackError> {
    expect_room(bytes + BLAS_BUFFER)
}

/// The column-major zero matrix of order `n`.
pub fn zeros<T: Scalar>(n: usize) -> Result<Array2<T>, LapackError> {
    expect_room(n * n * size_of::<T>())?;
    Ok(Array2::zeros((n, n).f()))
}

/// Whether the modulus is finite: LAPACK takes it for its scaling.
fn is_finite<T: Scalar>(entry: &T) -> bool {
    // Zero times a number is NaN unless the number is finite. The square is the cheaper to try.
    let zero = T::real(0.0);
    entry.square() * zero == zero || entry.abs() * zero == zero
}

/// A column-major copy of a matrix that LAPACK can take, unless it is empty.
pub fn checked_copy<T: Scalar>(a: ArrayView2<T>) -> Result<Array2<T>, LapackError> {
    let (rows, columns) = a.dim();
    if rows != columns || rows > MAX_ORDER {
        return Err(LapackError::Shape { rows, columns });
    }
    if let Some(((row, column), _)) = a.indexed_iter().find(|(_, entry)| !is_finite(*entry)) {
        return Err(LapackError::NotFinite { row, column });
    }
    let mut copy = zeros(rows)?;
    copy.assign(&a);
    Ok(copy)
}

/// An error if one of the `results` of `routine` has overflowed.
pub fn check_results<'a, T: Scalar>(
    routine: &'static str,
    results: impl IntoIterator<Item = &'a T>,
) -> Result<(), LapackError> {
    let finite = results.into_iter().all(is_finite);
    finite.then_some(()).ok_or(LapackError::Failed { routine })
}

/// Calls a routine once to ask for the length of its workspace, and again with that workspace.
pub fn with_workspace<T: Scalar>(
    routine: &'static str,
    mut call: impl FnMut(*mut T, &c_int, &mut c_int),
) -> Result<(), LapackError> {
    let (mut wanted, mut info) = ([T::zero()], 0);
    call(wanted.as_mut_ptr(), &-1, &mut info);
    // The length comes back as a float, which in single precision may have been rounded down.
    let length = (T::from_real(wanted[0].re())
        .to_f32()
        .map_or(0.0, f32::next_up) as c_int)
        .max(1);
    expect_room_for_call(length as usize * size_of::<T>())?;
    let mut work = vec![T::zero(); length as usize];
    call(work.as_mut_ptr(), &length, &mut info);
    (info == 0)
        .then_some(())
        .ok_or(LapackError::Failed { routine })
}

/// Complex numbers from their parts.
pub fn complex_values(re: &[f64], im: &[f64]) -> Array1<c64> {
    re.iter()
        .zip(im)
        .map(|(&re, &im)| c64::new(re, im))
        .collect()
}

/// The eigenvectors that a real routine packs: a conjugate pair shares two columns, which hold the
/// real and the imaginary part of its first member.
pub fn complex_vectors(
    packed: &Array2<f64>,
    values: &Array1<c64>,
) -> Result<Array2<c64>, LapackError> {
    let (n, mut j) = (packed.ncols(), 0);
    let mut vectors = zeros(n)?;
    while j < n {
        let is_pair = values[j].im != 0.0 && j + 1 < n;
        for i in 0..n {
            let entry = c64::new(
                packed[[i, j]],
                if is_pair { packed[[i, j + 1]] } else { 0.0 },
            );
            vectors[[i, j]] = entry;
            if is_pair {
                vectors[[i, j + 1]] = entry.conj();
            }
        }
        j += 1 + usize::from(is_pair);
    }
    Ok(vectors)
}
