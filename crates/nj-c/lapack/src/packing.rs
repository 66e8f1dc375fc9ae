//! LAPACK's layout of matrices and results.

use naive_jacobi::ndarray::{Array2, ArrayView1, ArrayView2, ShapeBuilder};
use naive_jacobi::{Eigen, Element, c64};
use std::ffi::c_int;

/// Where a column of the result comes from.
#[derive(Clone, Copy)]
pub struct Column {
    /// The index of the eigenvalue. In a real routine, both columns of a pair have that of the
    /// member with the positive imaginary part.
    pub source: usize,
    /// Whether it is the second column of a pair: the conjugate value, and the vector's imaginary part.
    pub is_second: bool,
}

impl Column {
    fn first(source: usize) -> Self {
        Self {
            source,
            is_second: false,
        }
    }

    pub fn value(self, eigen: &Eigen) -> c64 {
        let value = eigen.values()[self.source];
        if self.is_second { value.conj() } else { value }
    }
}

/// The entries of a real or a complex routine.
pub trait Entry: Element + From<f64> {
    /// The columns, with the members of each pair together. `None` if the values do not pair off.
    fn columns(eigen: &Eigen) -> Option<Vec<Column>>;
    /// What stands for this number in a first or a second column.
    fn packed(z: c64, is_second: bool) -> Self;
}

impl Entry for f64 {
    fn columns(eigen: &Eigen) -> Option<Vec<Column>> {
        let mut columns = Vec::new();
        for (source, value) in eigen.values().iter().enumerate() {
            // A subnormal part would compare as zero in a caller's flush-to-zero mode.
            let is_real = value.im.to_bits() << 1 == 0;
            if is_real || value.im.is_sign_positive() {
                columns.push(Column::first(source));
                columns.extend((!is_real).then_some(Column {
                    source,
                    is_second: true,
                }));
            }
        }
        (columns.len() == eigen.values().len()).then_some(columns)
    }

    fn packed(z: c64, is_second: bool) -> Self {
        if is_second { z.im } else { z.re }
    }
}

impl Entry for c64 {
    fn columns(eigen: &Eigen) -> Option<Vec<Column>> {
        Some((0..eigen.values().len()).map(Column::first).collect())
    }

    fn packed(z: c64, _: bool) -> Self {
        z
    }
}

/// The caller's list of complex numbers. Each method is safe if the list has a place `k`.
pub trait Values {
    unsafe fn get(&self, k: usize) -> c64;
    unsafe fn set(&self, k: usize, value: c64);
}

/// A list of real parts, and one of imaginary parts.
pub struct Parts(pub *mut f64, pub *mut f64);

impl Values for Parts {
    unsafe fn get(&self, k: usize) -> c64 {
        // SAFETY: both lists have this place.
        unsafe { c64::new(*self.0.add(k), *self.1.add(k)) }
    }

    unsafe fn set(&self, k: usize, value: c64) {
        // SAFETY: both lists have this place.
        unsafe { (*self.0.add(k), *self.1.add(k)) = (value.re, value.im) };
    }
}

impl Values for *mut c64 {
    unsafe fn get(&self, k: usize) -> c64 {
        // SAFETY: the list has this place.
        unsafe { *self.add(k) }
    }

    unsafe fn set(&self, k: usize, value: c64) {
        // SAFETY: the list has this place.
        unsafe { *self.add(k) = value };
    }
}

/// The caller's arrays for the results. Each pair is for the left vectors, then the right.
pub struct Results<T, V> {
    pub values: V,
    pub wanted: [bool; 2],
    vectors: [*mut T; 2],
    leading: [c_int; 2],
}

impl<T: Entry, V: Values> Results<T, V> {
    pub fn new(values: V, jobs: [u8; 2], vectors: [*mut T; 2], leading: [c_int; 2]) -> Self {
        Self {
            values,
            wanted: jobs.map(|job| job.eq_ignore_ascii_case(&b'V')),
            vectors,
            leading,
        }
    }

    pub fn has_room(&self, n: c_int) -> bool {
        (0..2).all(|side| self.leading[side] >= if self.wanted[side] { n } else { 1 })
    }

    /// Writes the values, and vectors of unit length.
    ///
    /// # Safety
    /// The arrays have LAPACK's sizes for this many columns.
    pub unsafe fn write(&self, eigen: &Eigen, columns: &[Column]) {
        // SAFETY: there is room for each column.
        unsafe {
            for (k, column) in columns.iter().enumerate() {
                self.values.set(k, column.value(eigen));
            }
            self.write_vectors(eigen, columns, |_| None);
        }
    }

    /// Writes each vector, divided by its `size` if it has one.
    ///
    /// # Safety
    /// As `write`.
    pub unsafe fn write_vectors(
        &self,
        eigen: &Eigen,
        columns: &[Column],
        size: fn(ArrayView1<c64>) -> Option<f64>,
    ) {
        let sides = [eigen.left_vectors(), Some(eigen.vectors())];
        for (side, vectors) in sides.into_iter().enumerate() {
            let Some(vectors) = vectors.filter(|_| self.wanted[side]) else {
                continue;
            };
            for (k, column) in columns.iter().enumerate() {
                let vector = vectors.column(column.source);
                let size = size(vector);
                for (row, &z) in vector.iter().enumerate() {
                    let entry = T::packed(size.map_or(z, |size| z / size), column.is_second);
                    let place = k * self.leading[side] as usize + row;
                    // SAFETY: the entry lies in column k.
                    unsafe { self.vectors[side].add(place).write(entry) };
                }
            }
        }
    }
}

/// # Safety
/// `a` has n columns of n entries, `lda` ≥ n apart, and stays unchanged while the view is used.
pub unsafe fn view<'a, T>(a: *const T, n: c_int, lda: c_int) -> ArrayView2<'a, T> {
    let shape = (n as usize, n as usize).strides((1, lda as usize));
    // SAFETY: the caller promises these entries.
    unsafe { ArrayView2::from_shape_ptr(shape, a) }
}

/// A copy with each entry changed. `None` if memory runs out, or if `change` refuses an entry.
pub fn copied<T: Copy>(a: ArrayView2<T>, change: impl Fn(T) -> Option<T>) -> Option<Array2<T>> {
    let mut entries = Vec::new();
    entries.try_reserve_exact(a.len()).ok()?;
    for &entry in a.t() {
        entries.push(change(entry)?);
    }
    Array2::from_shape_vec(a.dim().f(), entries).ok()
}
