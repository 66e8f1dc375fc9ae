//! Properties of a matrix that its entries show at once.

use nj_certify::Entries;
use nj_dense::Mat;

/// The first entry below the diagonal, or on it, that is not the conjugate of its mirror image.
pub fn asymmetry(a: &Mat) -> Option<(usize, usize)> {
    let n = a.rows();
    if let Some(i) = (0..n).find(|&i| a.get(i, 0) != a.get(0, i).conj()) {
        return Some((i, 0));
    }
    let adjoint = a.view().adjoint().to_mat();
    let j = (0..n).find(|&j| a.column(j) != adjoint.column(j))?;
    (0..n)
        .find(|&i| a.get(i, j) != adjoint.get(i, j))
        .map(|i| (i, j))
}

/// Whether each of its parts is Hermitian.
pub fn is_hermitian(a: &Entries) -> bool {
    a.parts().all(|(part, _)| asymmetry(part).is_none()) && a.may_be_hermitian()
}

/// Whether it is real, with no negative entry off the diagonal.
pub fn is_metzler(a: &Mat) -> bool {
    let is_sound = |j: usize| {
        a.planes(j)
            .0
            .iter()
            .enumerate()
            .fold(true, |all, (i, &x)| all & ((x >= 0.0) | (i == j)))
    };
    !a.is_complex() && (0..a.cols()).all(is_sound)
}
