//! LAPACK's layout of results.

use naive_jacobi::Eigen;
use std::ffi::c_int;

/// Where a column of `DGEEV`'s result comes from.
pub struct Column {
    /// The index of a real eigenvalue, or of the member of a pair with the positive imaginary part.
    pub source: usize,
    /// Whether it is the second column of a pair: the conjugate value, and the vector's imaginary part.
    pub is_second: bool,
}

/// The columns, with the members of each pair together. `None` if the values do not pair off.
pub fn real_columns(eigen: &Eigen) -> Option<Vec<Column>> {
    let mut columns = Vec::new();
    for (source, value) in eigen.values().iter().enumerate() {
        // A subnormal part would compare as zero in a caller's flush-to-zero mode.
        let is_real = value.im.to_bits() << 1 == 0;
        if is_real || value.im.is_sign_positive() {
            columns.push(Column {
                source,
                is_second: false,
            });
            columns.extend((!is_real).then_some(Column {
                source,
                is_second: true,
            }));
        }
    }
    (columns.len() == eigen.values().len()).then_some(columns)
}

/// # Safety
/// Column `k` of `matrix` has room for the entries.
pub unsafe fn write_column<T>(
    matrix: *mut T,
    leading: c_int,
    k: usize,
    entries: impl Iterator<Item = T>,
) {
    for (row, entry) in entries.enumerate() {
        // SAFETY: the entry lies in column k.
        unsafe { matrix.add(k * leading as usize + row).write(entry) };
    }
}
