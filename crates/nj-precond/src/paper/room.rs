//! Asks for the memory of arrays, which unlike a `Mat` abort the process when they are refused.

use ndarray::Array2;
use nj_dense::{Exec, Halt, Mat};

use crate::c64;

/// An error unless there is room for `count` complex matrices of order `n`, and `exec` is running.
pub(super) fn expect_arrays(count: usize, n: usize, exec: &Exec) -> Result<(), Halt> {
    exec.expect_room(n.saturating_mul(n).saturating_mul(count * size_of::<c64>()))
}

/// A copy of a square matrix.
pub(super) fn to_array(a: &Mat, exec: &Exec) -> Result<Array2<c64>, Halt> {
    expect_arrays(1, a.rows(), exec)?;
    Ok(a.to_array())
}
