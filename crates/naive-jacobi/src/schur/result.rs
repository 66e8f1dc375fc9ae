//! The Schur form as it is returned.

use super::factor::Factored;
use crate::c64;
use crate::error::{Error, ErrorKind};
use crate::input::Element;
use crate::refine::Eigenvalue;
use crate::report::Report;
use crate::solve::Solve;
use crate::subspace::result::{in_decimals, rounded_values};
use ndarray::{Array1, Array2, ArrayView1, ArrayView2, ShapeBuilder};
use nj_certify::subspace::decimal_entries;
use nj_certify::{Bounds, Decimals};
use nj_dense::float::scale_complex;
use nj_dense::{Long, Mag, Mat, Wide};
use nj_exact::Decimal;
use num_complex::Complex;

/// A = ZTZᴴ, with a unitary Z, and the eigenvalues on the diagonal of T.
///
/// A complex T is upper triangular. A real one has a block [a b; c a] for each conjugate pair, whose
/// values are a ± i√(−bc).
#[derive(Clone, Debug)]
pub struct Schur<T> {
    t: Array2<T>,
    z: Array2<T>,
    values: Array1<c64>,
    error_bounds: Bounds,
    selected: usize,
    residual: f64,
    report: Report,
    precise: Option<Box<PreciseSchur>>,
}

/// The factors, the values and their bounds to the digits that were asked for.
#[derive(Clone, Debug)]
pub struct PreciseSchur {
    digits: u32,
    factors: [Array2<Complex<Decimal>>; 2],
    values: Vec<Complex<Decimal>>,
    error_bounds: Vec<Option<Decimal>>,
}

/// The forms of all components, as one.
pub(super) struct Parts {
    pub parts: Vec<Part>,
    /// The eigenvalues in the order of the diagonal.
    pub eigenvalues: Vec<Eigenvalue>,
    pub selected: usize,
    pub report: Report,
}

pub(super) struct Part {
    pub factored: Factored,
    /// Its rows of A, and its places on the diagonal.
    pub rows: Vec<usize>,
    pub places: Vec<usize>,
}

impl<T: Element> Schur<T> {
    pub(super) fn new(solve: Solve<'_>, all: Parts) -> Result<Self, Error> {
        let zeros = || Array2::from_elem([solve.input.order; 2].f(), T::of(c64::ZERO));
        let (mut t, mut z, mut is_finite) = (zeros(), zeros(), true);
        for part in &all.parts {
            let (form, places) = (&part.factored.form, &part.places);
            let mut set = |i: usize, j: usize, entry: c64| {
                is_finite &= entry.is_finite();
                // Adding zero clears the sign of a negative zero.
                t[[places[i], places[j]]] = T::of(entry + c64::ZERO);
            };
            for (j, &place) in places.iter().enumerate() {
                (0..j).for_each(|i| {
                    set(
                        i,
                        j,
                        scale_complex(form.upper.hi().get(i, j), form.exponent),
                    )
                });
                for (i, &row) in part.rows.iter().enumerate() {
                    z[[row, place]] = T::of(form.z.hi().get(i, j) + c64::ZERO);
                }
            }
            (form.listed.iter()).for_each(|(i, j, entry)| set(*i, *j, entry.hi()));
        }
        if !is_finite && solve.wanted.digits.is_none() {
            let message = "an entry of T is too large for double precision; scale the matrix down";
            return Err(Error::new(ErrorKind::Overflow, message));
        }
        let (values, error_bounds) = rounded_values(all.eigenvalues.iter());
        let residuals = all.parts.iter().map(|part| part.factored.form.residual);
        let precise =
            (solve.wanted.digits).map(|digits| PreciseSchur::new(solve, &all, digits as u32));
        solve.exec.check()?;
        Ok(Self {
            t,
            z,
            values,
            error_bounds,
            selected: all.selected,
            residual: Mag::largest(residuals).up(),
            precise: precise.map(Box::new),
            report: Report {
                work: solve.control.products(solve.exec),
                paths: solve.exec.paths(),
                ..all.report
            },
        })
    }

    /// T.
    pub fn t(&self) -> ArrayView2<'_, T> {
        self.t.view()
    }

    /// Z. Its first columns span the invariant subspace of the first values, up to a change of A at
    /// the level of rounding. [`invariant_subspace`](crate::invariant_subspace) bounds the angle.
    pub fn z(&self) -> ArrayView2<'_, T> {
        self.z.view()
    }

    /// The eigenvalues in the order of the diagonal, with the upper one of a real block first.
    pub fn values(&self) -> ArrayView1<'_, c64> {
        self.values.view()
    }

    /// Their bounds, as [`Eigen::error_bounds`](crate::Eigen::error_bounds).
    pub fn error_bounds(&self) -> ArrayView1<'_, f64> {
        self.error_bounds[..].into()
    }

    /// The number of values that the sort has put first; zero if there was none.
    pub fn selected(&self) -> usize {
        self.selected
    }

    /// ‖ZᴴAZ − T‖ over ‖A‖ in the Frobenius norm, before the last rounding. It is measured, and is no bound.
    pub fn residual(&self) -> f64 {
        self.residual
    }

    /// With [`Solver::digits`](crate::Solver::digits), the result in decimals.
    pub fn precise(&self) -> Option<&PreciseSchur> {
        self.precise.as_deref()
    }

    /// How the result was reached.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// T and Z, without a copy.
    pub fn into_factors(self) -> (Array2<T>, Array2<T>) {
        (self.t, self.z)
    }
}

impl PreciseSchur {
    fn new(Solve { input, exec, .. }: Solve<'_>, all: &Parts, digits: u32) -> Self {
        let zeros = || Wide::from(Mat::zeros(input.order, input.order, true));
        let (mut t, mut z) = (zeros(), zeros());
        for part in &all.parts {
            let (form, order) = (&part.factored.form, part.rows.len());
            // No entry is listed that is not on the three middle diagonals.
            let mut band = vec![Long::ZERO; 3 * order];
            (form.listed.iter()).for_each(|(i, j, entry)| band[2 * i + j + 1] = entry.clone());
            let entry = |i: usize, j: usize| match i.abs_diff(j) {
                0 | 1 => band[2 * i + j + 1].clone(),
                _ => Long::ZERO,
            };
            let (mut own, complex) = (form.upper.clone(), form.upper.hi().is_complex());
            own.scale(|_, _| form.exponent);
            own.add_exactly(Wide::from_longs(order, order, complex, entry), exec);
            t.assign_at([&part.places, &part.places], &own);
            z.assign_at([&part.rows, &part.places], &form.z);
        }
        let (shape, mut decimals) = ((input.order, input.order), Decimals::new(digits));
        let rounded = all.eigenvalues.iter().map(|e| {
            let value = e.enclosure.in_decimals(&mut decimals);
            let [re, im] = value.parts;
            (Complex::new(re, im), value.bound)
        });
        let (values, error_bounds) = rounded.unzip();
        Self {
            digits,
            factors: [t, z].map(|factor| in_decimals(shape, decimal_entries(&factor, digits).0)),
            values,
            error_bounds,
        }
    }

    /// The number of significant digits.
    pub fn digits(&self) -> usize {
        self.digits as usize
    }

    /// T.
    pub fn t(&self) -> ArrayView2<'_, Complex<Decimal>> {
        self.factors[0].view()
    }

    /// Z.
    pub fn z(&self) -> ArrayView2<'_, Complex<Decimal>> {
        self.factors[1].view()
    }

    /// As [`Schur::values`].
    pub fn values(&self) -> &[Complex<Decimal>] {
        &self.values
    }

    /// Their bounds. `None` means no bound.
    pub fn error_bounds(&self) -> &[Option<Decimal>] {
        &self.error_bounds
    }
}
