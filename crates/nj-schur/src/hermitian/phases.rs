//! Makes a Hermitian tridiagonal matrix real.

use nj_dense::float::modulus;
use nj_dense::{Mat, c64};

/// The diagonal of the unitary D for which DᴴTD has no negative or complex coupling.
pub fn phases(band: &[[c64; 2]], complex: bool) -> Mat {
    let (mut phases, mut phase) = (Mat::zeros(band.len(), 1, complex), c64::ONE);
    for (k, [_, below]) in band.iter().enumerate() {
        phases.set(k, 0, phase);
        let turned = phase * below;
        let size = modulus(turned);
        if size.is_normal() {
            phase = turned / size;
        }
    }
    phases
}
