//! Polynomial eigenproblems, as companion pencils whose entries are the caller's own numbers.

use crate::input::{self, sealed::Sealed};
use crate::solver::guarded;
use crate::{Eigen, Element, Error, ErrorKind, Solver, c64};
use ndarray::{Array2, ArrayRef1, ArrayRef2, ArrayView2, ArrayViewMut2, Axis, ShapeBuilder};
use nj_dense::allocate;
use std::borrow::Borrow;

impl Solver {
    /// The roots of a polynomial with their bounds, as [`roots`](crate::roots). There are no vectors.
    ///
    /// # Errors
    /// As `roots` and [`solve_pencil`](Self::solve_pencil).
    pub fn solve_roots<T: Element>(&self, coefficients: &ArrayRef1<T>) -> Result<Eigen, Error> {
        let [a, b] = guarded(|_| {
            if let Some(column) = coefficients.iter().position(|&c| !c.into().is_finite()) {
                let message = format!("coefficient {column} (counted from 0) is NaN or infinite");
                return Err(Error::new(ErrorKind::NotFinite { row: 0, column }, message));
            }
            let Some(leading) = coefficients.iter().position(|&c| c.into() != c64::ZERO) else {
                return Err(Error::new(
                    ErrorKind::SingularPencil,
                    "the polynomial is singular: it is zero everywhere",
                ));
            };
            let each = (leading..coefficients.len()).rev().map(|k| {
                coefficients
                    .slice_axis(Axis(0), (k..=k).into())
                    .insert_axis(Axis(0))
            });
            Ok(companion(&each.collect::<Vec<_>>()))
        })?;
        let solver = self.clone().vectors(false).left_vectors(false);
        // A single matrix can be split and balanced, which suits a monic polynomial better.
        if b.diag().iter().all(|&x| x.into() == c64::ONE) {
            solver.solve(&a)
        } else {
            solver.solve_pencil(&a, &b)
        }
    }

    /// Solves (Σ λᵏCₖ)v = 0, as [`polyeig`](crate::polyeig).
    ///
    /// # Errors
    /// As `polyeig` and [`solve_pencil`](Self::solve_pencil).
    pub fn solve_polynomial<T: Element, C: Borrow<ArrayRef2<T>>>(
        &self,
        coefficients: &[C],
    ) -> Result<Eigen, Error> {
        let views: Vec<ArrayView2<'_, T>> =
            coefficients.iter().map(|c| c.borrow().view()).collect();
        let [a, b] = guarded(|_| {
            if views.len() < 2 {
                return Err(Error::new(
                    ErrorKind::InvalidOption,
                    "a polynomial eigenproblem needs two coefficients at least",
                ));
            }
            for (k, view) in views.iter().enumerate() {
                if k > 0 {
                    input::same_shape(
                        views[0].nrows(),
                        view,
                        "coefficient 0",
                        &format!("coefficient {k}"),
                    )?;
                }
                input::check(view, &format!("coefficient {k}"))?;
            }
            Ok(companion(&views))
        })?;
        let found = self
            .solve_pencil(&a, &b)
            .map_err(|error| match error.kind() {
                ErrorKind::SingularPencil => Error::new(
                    ErrorKind::SingularPencil,
                    "the matrix polynomial is singular: its determinant is zero for every λ",
                ),
                _ => error,
            })?;
        guarded(|_| Ok(with_own_vectors(found, views[0].nrows())))
    }
}

/// A = [−C_{d−1} … −C₀; I 0] and B = diag(C_d, I), whose vectors are (λᵈ⁻¹v, …, λv, v).
fn companion<T: Element>(coefficients: &[ArrayView2<'_, T>]) -> [Array2<T>; 2] {
    let (n, degree) = (coefficients[0].nrows(), coefficients.len() - 1);
    let order = n * degree;
    let zeros = || {
        Array2::from_shape_vec((order, order).f(), allocate(order * order))
            .unwrap_or_else(|_| Array2::from_elem((0, 0), T::of(c64::ZERO)))
    };
    let (mut a, mut b) = (zeros(), zeros());
    for (block, coefficient) in coefficients[..degree].iter().rev().enumerate() {
        top(&mut a, n, block).assign(&coefficient.mapv(|z| Sealed::of(-z.into())));
    }
    if degree > 0 {
        top(&mut b, n, 0).assign(&coefficients[degree]);
    }
    for k in n..order {
        (a[[k, k - n]], b[[k, k]]) = (T::of(c64::ONE), T::of(c64::ONE));
    }
    [a, b]
}

/// One of the square blocks of order n in the first rows.
fn top<T>(matrix: &mut Array2<T>, n: usize, block: usize) -> ArrayViewMut2<'_, T> {
    let rows = matrix.view_mut().slice_axis_move(Axis(0), (..n).into());
    rows.slice_axis_move(Axis(1), (block * n..(block + 1) * n).into())
}

/// Takes the longest part of each right vector, and the first of each left one.
fn with_own_vectors(mut found: Eigen, n: usize) -> Eigen {
    let parts = found.values.len() / n.max(1);
    found.right = found.right.longest_parts(n, parts);
    found.left = found.left.longest_parts(n, 1);
    found
}
