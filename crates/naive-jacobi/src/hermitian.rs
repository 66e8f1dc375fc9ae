//! Hermitian matrices: how they are given and checked, and their result, or a definite pencil's.

use crate::input::{self, sealed::Sealed};
use crate::{Cluster, Eigen, Element, Error, ErrorKind, ExactMatrix, Report, Solver, c64};
use ndarray::{Array1, Array2, ArrayRef2, ArrayView1, ArrayView2};

/// The half of a matrix that stands for a Hermitian one, as LAPACK's `UPLO`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Triangle {
    /// The diagonal, and the entries below it.
    Lower,
    /// The diagonal, and the entries above it.
    Upper,
}

impl Triangle {
    /// The Hermitian matrix that has this triangle of `a`, for any function that needs one.
    ///
    /// The other triangle and the imaginary parts of the diagonal are not read, and nothing is rounded.
    ///
    /// ```
    /// use naive_jacobi::{Triangle, eigh_pencil, ndarray::array};
    ///
    /// let a = Triangle::Upper.mirror(&array![[2.0, 1.0], [f64::NAN, 2.0]])?;
    /// let b = Triangle::Upper.mirror(&array![[5.0, -1.0], [0.0, 5.0]])?;
    /// assert_eq!(eigh_pencil(&a, &b)?.values(), array![1.0 / 6.0, 0.75]);
    /// # Ok::<(), naive_jacobi::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `a` is not square.
    pub fn mirror<T: Element>(self, a: &ArrayRef2<T>) -> Result<Array2<T>, Error> {
        if !a.is_square() {
            input::check(a, "the matrix")?;
        }
        let entry = |i: usize, j: usize| -> c64 { a[[i, j]].into() };
        Ok(Array2::from_shape_fn(a.dim(), |(i, j)| {
            if i == j {
                T::of(entry(i, i).re.into())
            } else if (i > j) == (self == Self::Lower) {
                a[[i, j]]
            } else {
                T::of(entry(j, i).conj())
            }
        }))
    }
}

/// As [`eigh`](crate::eigh), but it reads one triangle of `a`, as ndarray-linalg's `eigh` does.
///
/// This suits a product such as XᵀDX, which is rarely symmetric to the last bit. The bounds are
/// those of the matrix that [`Triangle::mirror`] gives, which also serves to solve with options.
///
/// ```
/// use naive_jacobi::{Triangle, eigh, eigh_triangle, ndarray::array};
///
/// let a = array![[2.0, 1.0 + f64::EPSILON], [1.0, 2.0]];
/// assert!(eigh(&a).is_err());
/// assert_eq!(eigh_triangle(&a, Triangle::Lower)?.values(), array![1.0, 3.0]);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
///
/// # Errors
/// As [`eig`](crate::eig), for the entries that are read.
pub fn eigh_triangle<T: Element>(
    a: &ArrayRef2<T>,
    triangle: Triangle,
) -> Result<HermitianEigen<T>, Error> {
    Solver::new().solve_hermitian(&triangle.mirror(a)?)
}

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
