//! Polynomial eigenproblems, as companion pencils whose entries are the caller's own numbers.

use crate::input::{self, sealed::Sealed};
use crate::solver::guarded;
use crate::uncertainty::Uncertainty;
use crate::{Eigen, Element, Error, ErrorKind, ExactMatrix, ExactNumber, Solver, c64};
use ndarray::{Array2, ArrayRef1, ArrayRef2, ArrayView2, Axis, ShapeBuilder};
use nj_dense::allocate;
use std::borrow::Borrow;
use std::sync::Arc;

/// Takes a coefficient's entry to that of the companion pencil.
type Entry<'a, T> = &'a dyn Fn(Option<Place>) -> T;

/// Entry (i, j) of coefficient k.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    k: usize,
    at: [usize; 2],
}

/// A coefficient of doubles, or an exact one.
pub(crate) trait Coefficient: Sized {
    fn dim(&self) -> (usize, usize);
    /// An error unless it is square and finite.
    fn check(&self, name: &str) -> Result<(), Error>;
    /// Whether its first entry is this number.
    fn begins_with(&self, x: u8) -> bool;
    /// Solves the companion pencil, or its first matrix alone if it `is_monic`.
    fn solve_companion(all: &[&Self], is_monic: bool, solver: &Solver) -> Result<Eigen, Error>;
}

impl Solver {
    /// The roots of a polynomial with their bounds, as [`roots`](crate::roots). There are no vectors.
    ///
    /// # Errors
    /// As `roots` and [`solve_pencil`](Self::solve_pencil).
    pub fn solve_roots<T: Element>(&self, coefficients: &ArrayRef1<T>) -> Result<Eigen, Error> {
        self.solve_roots_alone(coefficients)
    }

    /// The same by the companion pencil, whatever the degree.
    pub(crate) fn solve_roots_in_general<T: Element>(
        &self,
        coefficients: &ArrayRef1<T>,
    ) -> Result<Eigen, Error> {
        if let Some(column) = coefficients.iter().position(|&c| !c.into().is_finite()) {
            let message = format!("coefficient {column} (counted from 0) is NaN or infinite");
            return Err(Error::new(ErrorKind::NotFinite { row: 0, column }, message));
        }
        let column = coefficients.view().insert_axis(Axis(1));
        self.roots(&Vec::from_iter(column.axis_chunks_iter(Axis(0), 1)))
    }

    /// Solves (Σ λᵏCₖ)v = 0, as [`polyeig`](crate::polyeig).
    ///
    /// # Errors
    /// As `polyeig` and [`solve_pencil`](Self::solve_pencil).
    pub fn solve_polynomial<T: Element, C: Borrow<ArrayRef2<T>>>(
        &self,
        coefficients: &[C],
    ) -> Result<Eigen, Error> {
        self.polynomial(&Vec::from_iter(
            coefficients.iter().map(|c| c.borrow().view()),
        ))
    }

    /// For coefficients of order one, the highest first.
    pub(crate) fn roots<C: Coefficient>(&self, all: &[C]) -> Result<Eigen, Error> {
        let (uncertainty, count) = (&self.uncertainty, all.len());
        let radius = |k: usize| {
            uncertainty.radii[0]
                .as_ref()
                .map_or(0.0, |radii| radii[[k, 0]])
        };
        let (leading, is_monic) = guarded(|_| {
            uncertainty.check(1, (count, 1))?;
            let message = "the polynomial is singular: it is zero everywhere";
            let leading = (0..count)
                .find(|&k| !all[k].begins_with(0) || radius(k) > 0.0)
                .ok_or_else(|| Error::new(ErrorKind::SingularPencil, message))?;
            Ok((
                leading,
                all[leading].begins_with(1) && uncertainty.share == 0.0 && radius(leading) == 0.0,
            ))
        })?;
        let lowest_first = Vec::from_iter(all[leading..].iter().rev());
        let solver = self.for_companion((1, lowest_first.len() - 1), is_monic, &|place| {
            radius(count - 1 - place.k)
        })?;
        // A single matrix can be split and balanced, which suits a monic polynomial better.
        C::solve_companion(
            &lowest_first,
            is_monic || leading + 1 == count,
            &solver.vectors(false).left_vectors(false),
        )
    }

    /// For square coefficients, the lowest first.
    pub(crate) fn polynomial<C: Coefficient>(&self, all: &[C]) -> Result<Eigen, Error> {
        let [first, _, ..] = all else {
            let message = "a polynomial eigenproblem needs two coefficients at least";
            return Err(Error::new(ErrorKind::InvalidOption, message));
        };
        let n = first.dim().0;
        for (k, coefficient) in all.iter().enumerate() {
            let name = format!("coefficient {k}");
            if k > 0 {
                input::same_shape(n, coefficient.dim(), "coefficient 0", &name)?;
            }
            coefficient.check(&name)?;
        }
        self.uncertainty.check(1, (n, n * all.len()))?;
        let radius = |Place { k, at: [i, j] }| {
            self.uncertainty.radii[0]
                .as_ref()
                .map_or(0.0, |radii| radii[[i, k * n + j]])
        };
        let solver = self.for_companion((n, all.len() - 1), false, &radius)?;
        let found =
            C::solve_companion(&Vec::from_iter(all), false, &solver).map_err(
                |error| match error.kind() {
                    ErrorKind::SingularPencil => Error::new(
                        ErrorKind::SingularPencil,
                        "the matrix polynomial is singular: its determinant is zero for every λ; the option regular_part finds the values at which its rank falls",
                    ),
                    _ => error,
                },
            )?;
        guarded(|_| Ok(with_own_vectors(found, n)))
    }

    /// The solver with each coefficient's `radius` where the companion pencil has that coefficient.
    fn for_companion(
        &self,
        (n, degree): (usize, usize),
        is_monic: bool,
        radius: &dyn Fn(Place) -> f64,
    ) -> Result<Self, Error> {
        if self.wanted.subspaces {
            let message =
                "the subspaces of clusters are for matrices and pencils, and not for polynomials";
            return Err(Error::new(ErrorKind::InvalidOption, message));
        }
        let mut radii = [None, None];
        if self.uncertainty.radii[0].is_some() {
            let entry: Entry<'_, f64> = &|place| place.map_or(0.0, radius);
            let [a, b] = guarded(|_| Ok(companion((n, degree), [entry; 2])))?;
            radii = [
                Some(Arc::new(a)),
                (!is_monic && degree > 0).then(|| Arc::new(b)),
            ];
        }
        let mut solver = self.clone();
        solver.uncertainty = Uncertainty {
            radii,
            certain_rows: n * degree.saturating_sub(1),
            ..self.uncertainty
        };
        Ok(solver)
    }
}

/// The entries of A = [−C_{d−1} … −C₀; I 0] (0) or of B = diag(C_d, I) (1), but for the sign. No place
/// stands for a one. The vectors of that pencil are (λᵈ⁻¹v, …, λv, v).
fn entries(
    (n, degree): (usize, usize),
    matrix: usize,
) -> impl Iterator<Item = ([usize; 2], Option<Place>)> {
    let columns = if matrix == 0 {
        n * degree
    } else {
        n * degree.min(1)
    };
    let place = move |i: usize, j: usize| Place {
        k: if matrix == 0 {
            degree - 1 - j / n
        } else {
            degree
        },
        at: [i, j % n],
    };
    let top = (0..columns).flat_map(move |j| (0..n).map(move |i| ([i, j], Some(place(i, j)))));
    top.chain((n..n * degree).map(move |k| ([k, k - n + matrix * n], None)))
}

fn companion<T: Element>(size: (usize, usize), of: [Entry<'_, T>; 2]) -> [Array2<T>; 2] {
    let order = size.0 * size.1;
    [0, 1].map(|matrix| {
        let mut whole = Array2::from_shape_vec((order, order).f(), allocate(order * order))
            .unwrap_or_else(|_| Array2::from_elem((0, 0), T::of(c64::ZERO)));
        entries(size, matrix).for_each(|(at, place)| whole[at] = of[matrix](place));
        whole
    })
}

impl<T: Element> Coefficient for ArrayView2<'_, T> {
    fn dim(&self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    fn check(&self, name: &str) -> Result<(), Error> {
        input::check(self, name).map(drop)
    }

    fn begins_with(&self, x: u8) -> bool {
        self[[0, 0]].into() == c64::from(f64::from(x))
    }

    fn solve_companion(all: &[&Self], is_monic: bool, solver: &Solver) -> Result<Eigen, Error> {
        let signed = |sign: f64| {
            move |place: Option<Place>| -> T {
                Sealed::of(place.map_or(c64::ONE, |Place { k, at }| all[k][at].into() * sign))
            }
        };
        let [a, b] = guarded(|_| {
            Ok(companion(
                (all[0].nrows(), all.len() - 1),
                [&signed(-1.0), &signed(1.0)],
            ))
        })?;
        if is_monic {
            solver.solve(&a)
        } else {
            solver.solve_pencil(&a, &b)
        }
    }
}

impl Coefficient for ExactMatrix {
    fn dim(&self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    fn check(&self, name: &str) -> Result<(), Error> {
        input::square(self.dim(), name)
    }

    fn begins_with(&self, x: u8) -> bool {
        self.get(0, 0) == ExactNumber::from(x)
    }

    fn solve_companion(all: &[&Self], is_monic: bool, solver: &Solver) -> Result<Eigen, Error> {
        let size = (all[0].nrows(), all.len() - 1);
        let whole = |matrix: usize| {
            let mut whole = Self::zeros(size.0 * size.1, size.0 * size.1)?;
            for ([i, j], place) in entries(size, matrix) {
                let entry = place.map(|Place { k, at: [i, j] }| all[k].get(i, j));
                whole.set(
                    i,
                    j,
                    entry.map_or(ExactNumber::from(1), |entry| {
                        if matrix == 0 { -entry } else { entry }
                    }),
                )?;
            }
            Ok::<_, Error>(whole)
        };
        if is_monic {
            solver.solve_exact(&whole(0)?)
        } else {
            solver.solve_exact_pencil(&whole(0)?, &whole(1)?)
        }
    }
}

/// Takes the longest part of each right vector, and the first of each left one.
fn with_own_vectors(mut found: Eigen, n: usize) -> Eigen {
    let parts = found.right.length() / n.max(1);
    // The companion's last rows are independent of each other and of the polynomial's.
    let rank = &mut found.report.normal_rank;
    *rank = rank.map(|rank| rank + n - n * parts);
    found.right = found.right.longest_parts(n, parts);
    found.left = found.left.longest_parts(n, 1);
    found.round_vectors();
    found
}
