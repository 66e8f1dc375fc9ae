//! An invariant subspace as it is returned.

use crate::c64;
use crate::input::Element;
use crate::refine::Eigenvalue;
use crate::report::Report;
use crate::solve::Solve;
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ShapeBuilder};
use nj_certify::subspace::{Rounded, Span};
use nj_certify::{Bound, Bounds, Format};
use nj_exact::Decimal;
use num_complex::Complex;

/// An orthonormal basis of an invariant subspace, with a proven bound on its angle to the true one.
///
/// For a pencil it is the right deflating subspace: the span of the eigenvectors and of their chains.
#[derive(Clone, Debug)]
pub struct Subspace<T> {
    basis: Array2<T>,
    bound: Bound,
    is_real: bool,
    values: Array1<c64>,
    error_bounds: Bounds,
    pub(crate) report: Report,
    precise: Option<Box<PreciseSubspace>>,
}

/// A basis and its bound to the digits that were asked for.
#[derive(Clone, Debug)]
pub struct PreciseSubspace {
    digits: u32,
    basis: Array2<Complex<Decimal>>,
    bound: Decimal,
}

impl<T: Element> Subspace<T> {
    /// Rounds the orthonormal basis for these eigenvalues.
    pub(crate) fn new(solve: Solve<'_>, span: &Span, of: &[&Eigenvalue], report: Report) -> Self {
        let digits = solve.wanted.digits.map(|digits| digits as u32);
        let Rounded {
            vectors,
            bound,
            decimals,
        } = span.rounded(digits, solve.exec);
        let shape = (vectors.rows(), vectors.cols());
        let precise = decimals.zip(digits).map(|((entries, bound), digits)| {
            Box::new(PreciseSubspace {
                digits,
                basis: in_decimals(shape, entries),
                bound,
            })
        });
        let (values, error_bounds) = rounded_values(of.iter().copied());
        Self {
            basis: Array2::from_shape_fn(shape.f(), |(i, j)| T::of(vectors.get(i, j) + c64::ZERO)),
            bound,
            is_real: !vectors.is_complex(),
            values,
            error_bounds,
            report,
            precise,
        }
    }

    /// The basis, with a column for each eigenvalue. It is orthonormal to rounding.
    pub fn basis(&self) -> ArrayView2<'_, T> {
        self.basis.view()
    }

    /// A proven bound on the sine of the largest angle between the span of the basis and the true
    /// subspace. With uncertain entries it holds for all their problems. One says nothing.
    pub fn bound(&self) -> f64 {
        self.bound.get()
    }

    /// Whether the basis is real: the problem is, and with each eigenvalue its conjugate was chosen.
    pub fn is_real(&self) -> bool {
        self.is_real
    }

    /// Its eigenvalues, in the order of [`Eigen::values`](crate::Eigen::values). They do not belong
    /// to single columns.
    pub fn values(&self) -> ArrayView1<'_, c64> {
        self.values.view()
    }

    /// Their bounds, as [`Eigen::error_bounds`](crate::Eigen::error_bounds).
    pub fn error_bounds(&self) -> ArrayView1<'_, f64> {
        self.error_bounds[..].into()
    }

    /// With [`Solver::digits`](crate::Solver::digits), the basis in decimals.
    pub fn precise(&self) -> Option<&PreciseSubspace> {
        self.precise.as_deref()
    }

    /// How the result was reached. [`Report::vectors_converged`] says whether the bound is at the
    /// level of rounding, or as near it as uncertain entries allow.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The basis, without a copy.
    pub fn into_basis(self) -> Array2<T> {
        self.basis
    }
}

impl PreciseSubspace {
    /// The number of significant digits.
    pub fn digits(&self) -> usize {
        self.digits as usize
    }

    /// As [`Subspace::basis`].
    pub fn basis(&self) -> ArrayView2<'_, Complex<Decimal>> {
        self.basis.view()
    }

    /// As [`Subspace::bound`], for these decimals.
    pub fn bound(&self) -> &Decimal {
        &self.bound
    }
}

/// Some values in doubles, with their bounds.
pub fn rounded_values<'a>(all: impl Iterator<Item = &'a Eigenvalue>) -> (Array1<c64>, Bounds) {
    let rounded = Vec::from_iter(all.map(|e| e.enclosure.rounded(Format::Double)));
    // Adding zero clears the sign of a negative zero.
    let values = rounded.iter().map(|value| value.0.hi + c64::ZERO).collect();
    (values, rounded.iter().map(|value| value.1).collect())
}

/// The matrix of these entries, which go column by column.
pub fn in_decimals(shape: (usize, usize), entries: Vec<[Decimal; 2]>) -> Array2<Complex<Decimal>> {
    let entries = entries.into_iter().map(|[re, im]| Complex::new(re, im));
    Array2::from_shape_vec(shape.f(), entries.collect()).expect("there is an entry for each place")
}
