//! The result for a Hermitian matrix, or a definite pencil.

use crate::input::{self, sealed::Sealed};
use crate::{Cluster, Eigen, Element, Error, ErrorKind, ExactMatrix, Report};
use ndarray::{Array1, Array2, ArrayRef2, ArrayView1, ArrayView2};

/// Real eigenvalues, ascending, and orthonormal eigenvectors of the input's type.
///
/// ```
/// use naive_jacobi::{eigh, ndarray::array};
///
/// let e = eigh(&array![[2.0, 1.0, 1.0], [1.0, 2.0, 1.0], [1.0, 1.0, 2.0]])?;
/// assert_eq!(e.values(), array![1.0, 1.0, 4.0]);
/// assert!(e.vectors().column(0).dot(&e.vectors().column(1)).abs() < 1e-15);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct HermitianEigen<T> {
    values: Array1<f64>,
    vectors: Array2<T>,
    /// All else.
    rest: Eigen,
}

impl<T: Element> HermitianEigen<T> {
    pub(crate) fn new(mut rest: Eigen) -> Self {
        let vectors = rest.take_vectors().mapv_into_any(Sealed::of);
        Self {
            values: rest.values.mapv(|z| z.re),
            vectors,
            rest,
        }
    }

    /// The eigenvalues, ascending and repeated by multiplicity.
    pub fn values(&self) -> ArrayView1<'_, f64> {
        self.values.view()
    }

    /// The eigenvectors as columns, normalised as [`Eigen::vectors`]; for a pencil, as its
    /// [`DefiniteForm`](crate::DefiniteForm) says.
    pub fn vectors(&self) -> ArrayView2<'_, T> {
        self.vectors.view()
    }

    /// As [`Eigen::error_bounds`].
    pub fn error_bounds(&self) -> ArrayView1<'_, f64> {
        self.rest.error_bounds()
    }

    /// As [`Eigen::vector_bounds`]. For a pencil they are those of the vectors at unit length.
    pub fn vector_bounds(&self) -> ArrayView1<'_, f64> {
        self.rest.vector_bounds()
    }

    /// As [`Eigen::precise`].
    pub fn precise(&self) -> Option<&crate::Precise> {
        self.rest.precise()
    }

    /// As [`Eigen::is_last_bit`].
    pub fn is_last_bit(&self) -> bool {
        self.rest.is_last_bit()
    }

    /// As [`Eigen::clusters`].
    pub fn clusters(&self) -> &[Cluster] {
        self.rest.clusters()
    }

    /// As [`Eigen::report`].
    pub fn report(&self) -> &Report {
        self.rest.report()
    }

    /// The values and the vectors, without a copy.
    pub fn into_values_and_vectors(self) -> (Array1<f64>, Array2<T>) {
        (self.values, self.vectors)
    }
}

/// An error unless the matrix called `name` is square, finite and exactly Hermitian.
pub(crate) fn check<T: Element>(a: &ArrayRef2<T>, name: &str) -> Result<(), Error> {
    let is_complex = input::check(a, name)?;
    let place = (!a.is_empty()).then(|| crate::reduce::asymmetry(&input::to_mat(a, is_complex)));
    place.flatten().map_or(Ok(()), |place| refuse(place, name))
}

/// As [`check`], for a square exact matrix.
pub(crate) fn check_exact(a: &ExactMatrix, name: &str) -> Result<(), Error> {
    let mut places = (0..a.ncols()).flat_map(|j| (j..a.nrows()).map(move |i| (i, j)));
    places
        .find(|&(i, j)| a.get(i, j) != a.get(j, i).conj())
        .map_or(Ok(()), |place| refuse(place, name))
}

fn refuse((row, column): (usize, usize), name: &str) -> Result<(), Error> {
    let message = format!(
        "{name} is not Hermitian: the entry in row {row}, column {column} (counted from 0) is not the conjugate of its mirror image"
    );
    Err(Error::new(ErrorKind::NotHermitian { row, column }, message))
}
