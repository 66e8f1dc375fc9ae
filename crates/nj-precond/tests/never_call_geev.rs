//! A program of its own, since the switch holds for the whole process.

use ndarray::array;
use nj_precond::{c64, lapack};

#[test]
fn lapack_is_not_called_after_the_switch() {
    let (real, complex) = (array![[2.0]], array![[c64::I]]);
    assert!(lapack::eig_f64(real.view()).is_ok() && lapack::eig_c64(complex.view()).is_ok());
    lapack::never_call_geev();
    assert!(lapack::eig_f64(real.view()).is_err() && lapack::eig_c64(complex.view()).is_err());
}
