//! Matrices of exact numbers.

use ndarray::{Array2, ArrayRef2, ArrayView2, Axis};
use num_complex::Complex64;

use crate::{ExactError, ExactErrorKind, ExactNumber, Rational};

/// A dense matrix of [`ExactNumber`]s, each within the limits on digits and exponent.
///
/// A real entry takes 32 bytes, and a long one its own digits beside that.
///
/// ```
/// use nj_exact::{ExactMatrix, Rational};
///
/// let hilbert = ExactMatrix::try_from_fn(3, 3, |i, j| Rational::new(1, i + j + 1))?;
/// assert_eq!(hilbert.get(1, 1).to_string(), "1/3");
/// assert!(hilbert.is_real() && hilbert.is_hermitian());
/// # Ok::<(), nj_exact::ExactError>(())
/// ```
#[derive(Clone, Debug)]
pub struct ExactMatrix {
    re: Array2<Rational>,
    /// Made when the first entry needs it.
    im: Option<Array2<Rational>>,
}

impl ExactMatrix {
    /// The zero matrix.
    ///
    /// # Errors
    /// If it does not fit in memory.
    pub fn zeros(rows: usize, columns: usize) -> Result<Self, ExactError> {
        Ok(Self {
            re: zero_plane((rows, columns))?,
            im: None,
        })
    }

    /// The matrix of an array of integers, floats, double-doubles, text or exact numbers.
    ///
    /// # Errors
    /// At the first entry that is no finite number or is beyond the limits.
    pub fn from_array<T>(array: &ArrayRef2<T>) -> Result<Self, ExactError>
    where
        T: Clone + TryInto<ExactNumber, Error: Into<ExactError>>,
    {
        Self::from_fn(array.nrows(), array.ncols(), |i, j| array[[i, j]].clone())
    }

    /// The matrix whose entries a function of the row and the column gives.
    ///
    /// # Errors
    /// As [`from_array`](Self::from_array).
    pub fn from_fn<T>(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> T,
    ) -> Result<Self, ExactError>
    where
        T: TryInto<ExactNumber, Error: Into<ExactError>>,
    {
        Self::try_from_fn(rows, columns, |i, j| {
            entry(i, j).try_into().map_err(Into::into)
        })
    }

    /// As [`from_fn`](Self::from_fn), for a function that may fail.
    ///
    /// # Errors
    /// The function's first, with its place; or as [`from_array`](Self::from_array).
    pub fn try_from_fn<T: Into<ExactNumber>>(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> Result<T, ExactError>,
    ) -> Result<Self, ExactError> {
        let mut matrix = Self::zeros(rows, columns)?;
        for (i, j) in ndarray::indices((rows, columns)) {
            matrix.set(i, j, entry(i, j).map_err(|error| error.at(i, j))?.into())?;
        }
        Ok(matrix)
    }

    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.re.nrows()
    }

    /// The number of columns.
    pub fn ncols(&self) -> usize {
        self.re.ncols()
    }

    /// An entry. The digits of a long one are shared, not copied.
    ///
    /// # Panics
    /// If the place is outside the matrix.
    pub fn get(&self, row: usize, column: usize) -> ExactNumber {
        let im = self.im.as_ref().map(|im| im[[row, column]].clone());
        ExactNumber::new(self.re[[row, column]].clone(), im.unwrap_or_default())
    }

    /// Replaces an entry.
    ///
    /// # Errors
    /// If it is beyond the limits, or is the first complex entry and memory runs out.
    ///
    /// # Panics
    /// If the place is outside the matrix.
    pub fn set(&mut self, row: usize, column: usize, entry: ExactNumber) -> Result<(), ExactError> {
        let checked = entry.re.check_limits().and(entry.im.check_limits());
        checked.map_err(|error| error.at(row, column))?;
        if self.im.is_none() && !entry.im.is_zero() {
            self.im = Some(zero_plane(self.re.dim())?);
        }
        self.re[[row, column]] = entry.re;
        if let Some(im) = &mut self.im {
            im[[row, column]] = entry.im;
        }
        Ok(())
    }

    /// The real parts.
    pub fn re(&self) -> ArrayView2<'_, Rational> {
        self.re.view()
    }

    /// The imaginary parts, unless all are zero. Finding that out may take a pass over them.
    pub fn im(&self) -> Option<ArrayView2<'_, Rational>> {
        let im = self.im.as_ref()?;
        (!im.iter().all(Rational::is_zero)).then(|| im.view())
    }

    /// Whether no entry has an imaginary part.
    pub fn is_real(&self) -> bool {
        self.im().is_none()
    }

    /// Whether it equals its conjugate transpose.
    pub fn is_hermitian(&self) -> bool {
        let is_skew = |im: ArrayView2<Rational>| im.iter().zip(im.t()).all(|(x, y)| *x == -y);
        self.re == self.re.t() && self.im().is_none_or(is_skew)
    }

    /// The matrix of these rows and columns, in this order.
    ///
    /// # Panics
    /// If one of them is outside the matrix.
    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let select =
            |plane: &Array2<Rational>| plane.select(Axis(0), rows).select(Axis(1), columns);
        Self {
            re: select(&self.re),
            im: self.im.as_ref().map(select),
        }
    }

    /// Each entry rounded as by [`Rational::to_f64`].
    pub fn to_c64(&self) -> Array2<Complex64> {
        Array2::from_shape_fn(self.re.dim(), |(i, j)| self.get(i, j).to_c64())
    }
}

impl PartialEq for ExactMatrix {
    fn eq(&self, other: &Self) -> bool {
        self.re == other.re && self.im() == other.im()
    }
}

impl Eq for ExactMatrix {}

fn zero_plane((rows, columns): (usize, usize)) -> Result<Array2<Rational>, ExactErrorKind> {
    let (count, mut entries) = (rows.saturating_mul(columns), Vec::new());
    entries
        .try_reserve_exact(count)
        .or(Err(ExactErrorKind::OutOfMemory))?;
    entries.resize(count, Rational::ZERO);
    Array2::from_shape_vec((rows, columns), entries).or(Err(ExactErrorKind::OutOfMemory))
}
