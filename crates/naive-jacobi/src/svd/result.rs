//! The result of a decomposition, and its one rounding.

use crate::input::sealed::Sealed;
use crate::options::Wanted;
use crate::{Element, Error, ErrorKind, Report, c64};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ShapeBuilder};
use nj_certify::singular::SingularVectors;
use nj_certify::{Bound, Bounds, Decimals, Enclosure, Format};
use nj_dense::{Mat, in_standard_mode};
use nj_exact::Decimal;
use num_complex::Complex;

/// Bounds cannot be finer than a few steps of the subnormal numbers.
const LEAST_BOUND: f64 = 4.0 * 5e-324;

/// What is known of a matrix that is not wide.
pub(super) struct Unrounded {
    pub values: Vec<Enclosure>,
    pub rank: usize,
    /// U and V.
    pub vectors: Option<[SingularVectors; 2]>,
    pub report: Report,
}

/// A = UΣVᴴ, with what is known of its accuracy.
///
/// Entry k of every list, and column k of U and of V, belongs to the kth largest singular value.
///
/// ```
/// use naive_jacobi::{ndarray::array, svd};
///
/// let a = array![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
/// let found = svd(&a)?;
/// let rebuilt = (&found.u() * &found.values()).dot(&found.vh());
/// assert!((rebuilt - a).iter().all(|x| x.abs() < 1e-14) && found.is_last_bit());
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Svd<T> {
    values: Array1<f64>,
    error_bounds: Bounds,
    /// U and V.
    sides: [(Array2<T>, Bounds); 2],
    rank: usize,
    report: Report,
    precise: Option<Box<PreciseSvd>>,
}

/// The values, vectors and bounds of an [`Svd`] to the digits that were asked for.
///
/// Each number is rounded to that many significant digits. The bounds cover the rounding, and are
/// themselves rounded up. `None` means no bound.
///
/// ```
/// use naive_jacobi::{Solver, SvdShape, ndarray::array};
///
/// let found = Solver::new().digits(30).solve_svd(&array![[1.0], [1.0]], SvdShape::Thin)?;
/// assert_eq!(found.precise().unwrap().values()[0].to_string(), "1.41421356237309504880168872421e0");
/// # Ok::<(), naive_jacobi::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PreciseSvd {
    digits: u32,
    values: Vec<Decimal>,
    error_bounds: Vec<Option<Decimal>>,
    vectors: [Option<Array2<Complex<Decimal>>>; 2],
    vector_bounds: [Vec<Option<Decimal>>; 2],
}

impl<T: Element> Svd<T> {
    /// Rounds what was found for a matrix of this shape, or for the conjugate transpose of a wide one.
    pub(super) fn new(
        mut found: Unrounded,
        [rows, columns]: [usize; 2],
        wanted: &Wanted,
    ) -> Result<Self, Error> {
        let format = wanted.format();
        let all = found.values;
        let rounded = Vec::from_iter(all.iter().map(|e| e.rounded(format)));
        if wanted.digits.is_none() && rounded.iter().any(|value| !value.0.hi.is_finite()) {
            let message = match format {
                Format::Single => "a singular value overflows single precision",
                _ => "a singular value is too large for double precision; scale the matrix down",
            };
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        if let Some(sides) = found.vectors.as_mut().filter(|_| rows < columns) {
            sides.reverse();
        }
        let precise = wanted
            .digits
            .map(|digits| PreciseSvd::new(&all, found.vectors.as_ref(), digits as u32).into());
        let absent = |length| {
            (
                Array2::from_elem((length, 0), T::of(c64::ZERO)),
                all.iter().map(|_| Bound::NONE).collect(),
            )
        };
        let round = |side: SingularVectors| {
            let (vectors, bounds) = side.rounded(format);
            (to_array(&vectors), bounds)
        };
        Ok(Self {
            values: rounded.iter().map(|value| value.0.hi.re).collect(),
            error_bounds: rounded.iter().map(|value| value.1).collect(),
            sides: found
                .vectors
                .map_or_else(|| [rows, columns].map(absent), |sides| sides.map(round)),
            rank: found.rank,
            report: found.report,
            precise,
        })
    }

    /// The singular values, descending. There are as many as the matrix has rows or columns, whichever is less.
    pub fn values(&self) -> ArrayView1<'_, f64> {
        self.values.view()
    }

    /// The left singular vectors, as orthonormal columns. There are none if they were not asked for.
    pub fn u(&self) -> ArrayView2<'_, T> {
        self.sides[0].0.view()
    }

    /// The right singular vectors, likewise.
    pub fn v(&self) -> ArrayView2<'_, T> {
        self.sides[1].0.view()
    }

    /// The conjugate transpose of [`v`](Self::v).
    pub fn vh(&self) -> Array2<T> {
        adjoint(self.sides[1].0.clone())
    }

    /// Absolute bounds: the kth largest singular value is within bound k of value k.
    pub fn error_bounds(&self) -> ArrayView1<'_, f64> {
        self.error_bounds[..].into()
    }

    /// For each value, a proven bound on the distance of its column of U from a true singular vector.
    /// Infinity means no bound: for a value that is repeated, zero or unresolved, or if entries are uncertain.
    pub fn u_bounds(&self) -> ArrayView1<'_, f64> {
        self.sides[0].1[..].into()
    }

    /// The same for V. The two true vectors belong together: Av = σu. A simple zero has a bound
    /// on the shorter of its vectors, and on v if the matrix is square.
    pub fn v_bounds(&self) -> ArrayView1<'_, f64> {
        self.sides[1].1[..].into()
    }

    /// The number of values that are not shown to be exactly zero. It is the rank of the given
    /// entries if the result has converged with no [`tolerance`](crate::Solver::tolerance).
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// Whether the bounds prove each of the first [`rank`](Self::rank) values within 2⁻⁵² of itself.
    pub fn is_last_bit(&self) -> bool {
        let mut pairs = self
            .values
            .iter()
            .zip(self.error_bounds.iter())
            .take(self.rank);
        in_standard_mode(|_| {
            pairs
                .all(|(value, &bound)| bound <= (f64::EPSILON * value).clamp(LEAST_BOUND, f64::MAX))
        })
    }

    /// With [`Solver::digits`](crate::Solver::digits), the result in decimals. The doubles are then
    /// rounded from the same numbers, and are zero or infinite beyond their range.
    pub fn precise(&self) -> Option<&PreciseSvd> {
        self.precise.as_deref()
    }

    /// How the result was reached, and whether it converged. Its passes are those over AᴴA.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// U, the values and Vᴴ, without a copy.
    pub fn into_parts(self) -> (Array2<T>, Array1<f64>, Array2<T>) {
        let [(u, _), (v, _)] = self.sides;
        (u, self.values, adjoint(v))
    }
}

fn adjoint<T: Element>(x: Array2<T>) -> Array2<T> {
    // Adding zero clears the sign of a negative zero.
    in_standard_mode(|_| {
        x.reversed_axes()
            .mapv_into(|z| T::of(z.into().conj() + c64::ZERO))
    })
}

fn to_array<T: Element>(x: &Mat) -> Array2<T> {
    let mut entries = nj_dense::reserved(x.rows() * x.cols());
    for j in 0..x.cols() {
        // Adding zero clears the sign of a negative zero.
        let entry = |re: &f64, im: &f64| Sealed::of(c64::new(re + 0.0, im + 0.0));
        match x.planes(j) {
            (re, []) => entries.extend(re.iter().map(|re| -> T { entry(re, &0.0) })),
            (re, im) => entries.extend(re.iter().zip(im).map(|(re, im)| entry(re, im))),
        }
    }
    Array2::from_shape_vec((x.rows(), x.cols()).f(), entries).expect("each column has been copied")
}

impl PreciseSvd {
    fn new(values: &[Enclosure], sides: Option<&[SingularVectors; 2]>, digits: u32) -> Self {
        let mut decimals = Decimals::new(digits);
        let rounded = values.iter().map(|e| e.in_decimals(&mut decimals));
        let (values, error_bounds): (Vec<_>, _) = rounded
            .map(|value| (value.parts[0].clone(), value.bound))
            .unzip();
        let [u, v] = [0, 1].map(|side| {
            let Some(side) = sides.map(|sides| &sides[side]) else {
                return (None, vec![None; values.len()]);
            };
            let (found, shape) = (side.decimals(digits), side.vectors().hi());
            let entries = found
                .entries
                .into_iter()
                .map(|[re, im]| Complex::new(re, im));
            (
                Array2::from_shape_vec((shape.rows(), shape.cols()).f(), entries.collect()).ok(),
                found.bounds,
            )
        });
        Self {
            digits,
            values,
            error_bounds,
            vectors: [u.0, v.0],
            vector_bounds: [u.1, v.1],
        }
    }

    /// The number of significant digits.
    pub fn digits(&self) -> usize {
        self.digits as usize
    }

    /// The singular values.
    pub fn values(&self) -> &[Decimal] {
        &self.values
    }

    /// As [`Svd::error_bounds`].
    pub fn error_bounds(&self) -> &[Option<Decimal>] {
        &self.error_bounds
    }

    /// U, if vectors were asked for.
    pub fn u(&self) -> Option<ArrayView2<'_, Complex<Decimal>>> {
        self.vectors[0].as_ref().map(|u| u.view())
    }

    /// V, if vectors were asked for.
    pub fn v(&self) -> Option<ArrayView2<'_, Complex<Decimal>>> {
        self.vectors[1].as_ref().map(|v| v.view())
    }

    /// As [`Svd::u_bounds`].
    pub fn u_bounds(&self) -> &[Option<Decimal>] {
        &self.vector_bounds[0]
    }

    /// As [`Svd::v_bounds`].
    pub fn v_bounds(&self) -> &[Option<Decimal>] {
        &self.vector_bounds[1]
    }
}
