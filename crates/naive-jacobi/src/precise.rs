//! A result in decimals of any length.

use ndarray::{Array2, ArrayView2, ShapeBuilder};
use nj_certify::vectors::Vectors;
use nj_exact::Decimal;
use num_complex::Complex;

/// The most digits that [`Solver::digits`](crate::Solver::digits) gives.
pub const MAX_DIGITS: usize = 100_000;

/// Values, vectors and bounds to the digits that were asked for, in the order of the [`Eigen`](crate::Eigen).
///
/// Each real and imaginary part is rounded to that many significant digits. The bounds cover the
/// rounding, and are themselves rounded up.
///
/// ```
/// use naive_jacobi::{Solver, ndarray::array};
///
/// let e = Solver::new().digits(30).solve(&array![[0.0, 2.0], [1.0, 0.0]])?;
/// let precise = e.precise().unwrap();
/// assert_eq!(precise.values()[1].re.to_string(), "1.41421356237309504880168872421e0");
/// assert!(e.correct_digits()[1] > 29.0);
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Precise {
    pub(crate) digits: u32,
    pub(crate) values: Vec<Complex<Decimal>>,
    pub(crate) error_bounds: Vec<Option<Decimal>>,
    pub(crate) correct_digits: Vec<f64>,
    pub(crate) are_infinite: Vec<bool>,
    pub(crate) vectors: [Option<Array2<Complex<Decimal>>>; 2],
    pub(crate) vector_bounds: Vec<Option<Decimal>>,
}

impl Precise {
    /// The number of significant digits.
    pub fn digits(&self) -> usize {
        self.digits as usize
    }

    /// The eigenvalues. Zero, with no bound, stands for one that [is infinite](crate::Eigen::is_infinite).
    pub fn values(&self) -> &[Complex<Decimal>] {
        &self.values
    }

    /// As [`Eigen::error_bounds`](crate::Eigen::error_bounds). `None` means no bound.
    pub fn error_bounds(&self) -> &[Option<Decimal>] {
        &self.error_bounds
    }

    /// The right eigenvectors as columns, if they were asked for.
    pub fn vectors(&self) -> Option<ArrayView2<'_, Complex<Decimal>>> {
        self.vectors[0].as_ref().map(|vectors| vectors.view())
    }

    /// The left eigenvectors as columns, if they were asked for.
    pub fn left_vectors(&self) -> Option<ArrayView2<'_, Complex<Decimal>>> {
        self.vectors[1].as_ref().map(|vectors| vectors.view())
    }

    /// As [`Eigen::vector_bounds`](crate::Eigen::vector_bounds). `None` means no bound.
    pub fn vector_bounds(&self) -> &[Option<Decimal>] {
        &self.vector_bounds
    }

    /// Rounds the right and the left vectors.
    pub(crate) fn set_vectors(&mut self, both: [&Vectors; 2]) {
        let [right, left] = both.map(|vectors| {
            vectors
                .decimals(self.digits)
                .map(|found| (found.entries, found.bounds))
                .unzip()
        });
        self.vector_bounds = right.1.unwrap_or_else(|| vec![None; self.values.len()]);
        self.vectors = [(right.0, both[0]), (left.0, both[1])].map(|(entries, vectors)| {
            let shape = (vectors.length(), self.values.len()).f();
            let entries = entries?.into_iter().map(|[re, im]| Complex::new(re, im));
            Array2::from_shape_vec(shape, entries.collect()).ok()
        });
    }
}
