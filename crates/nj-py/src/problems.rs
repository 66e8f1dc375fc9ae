//! A stack of problems of one kind, and the library's entry point for each kind.

use naive_jacobi::ndarray::{Array2, ArrayView2, ArrayView3, Axis};
use naive_jacobi::{DefiniteForm, Eigen, Element, Error, ExactMatrix, Solver, c64};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::str::FromStr;

/// The `numpy` crate makes no array with more.
const MOST_DIMENSIONS: usize = 32;

/// What the operands are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A, and perhaps B.
    Matrix,
    /// The same, and then approximate vectors.
    Guess,
    /// A Hermitian A and a positive definite B.
    Definite(DefiniteForm),
    /// The coefficients of a matrix polynomial, lowest power first.
    Polynomial,
    /// The coefficients of a polynomial, highest power first.
    Roots,
}

impl FromStr for Kind {
    type Err = PyErr;

    fn from_str(name: &str) -> PyResult<Self> {
        match name {
            "matrix" => Ok(Self::Matrix),
            "guess" => Ok(Self::Guess),
            "definite 1" => Ok(Self::Definite(DefiniteForm::Pencil)),
            "definite 2" => Ok(Self::Definite(DefiniteForm::ProductAB)),
            "definite 3" => Ok(Self::Definite(DefiniteForm::ProductBA)),
            "polynomial" => Ok(Self::Polynomial),
            "roots" => Ok(Self::Roots),
            _ => Err(PyValueError::new_err(format!("no problem is a {name}"))),
        }
    }
}

/// The kind of the problems, and the shape of each operand.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    kind: Kind,
    /// The leading dimensions: none for a single problem.
    pub stack: &'a [usize],
    /// The rows and columns of one problem.
    pub each: (usize, usize),
    operands: usize,
}

pub fn unsuited() -> PyErr {
    PyValueError::new_err("the operands do not suit the problem")
}

impl<'a> Shape<'a> {
    pub fn new(kind: Kind, shape: &'a [usize], operands: usize) -> PyResult<Self> {
        if shape.len() > MOST_DIMENSIONS {
            let message =
                format!("arrays of more than {MOST_DIMENSIONS} dimensions are not supported");
            return Err(PyValueError::new_err(message));
        }
        let (stack, each) = match (kind, shape, operands) {
            (Kind::Roots, [stack @ .., length @ (1..)], 1) => (stack, (*length, 1)),
            (Kind::Matrix, [stack @ .., rows, columns], 1..=2)
            | (Kind::Guess, [stack @ .., rows, columns], 2..=3)
            | (Kind::Definite(_), [stack @ .., rows, columns], 2)
            | (Kind::Polynomial, [stack @ .., rows, columns], 2..) => (stack, (*rows, *columns)),
            _ => return Err(unsuited()),
        };
        Ok(Self {
            kind,
            stack,
            each,
            operands,
        })
    }

    pub fn count(&self) -> usize {
        self.stack.iter().product()
    }

    pub fn view<'e, T>(&self, entries: &'e [T]) -> PyResult<ArrayView3<'e, T>> {
        ArrayView3::from_shape((self.count(), self.each.0, self.each.1), entries)
            .map_err(|_| unsuited())
    }
}

/// For each operand, its matrix in each problem.
pub enum Operands<'a, T> {
    Doubles(Vec<ArrayView3<'a, T>>),
    Exact(Vec<Vec<ExactMatrix>>),
}

pub struct Problems<'a, T> {
    pub shape: Shape<'a>,
    pub operands: Operands<'a, T>,
}

impl<T: Element> Problems<'_, T> {
    /// The number of eigenvalues of each problem.
    pub fn order(&self) -> usize {
        let Shape {
            kind,
            each: (rows, columns),
            operands,
            ..
        } = self.shape;
        match kind {
            Kind::Matrix | Kind::Guess | Kind::Definite(_) => columns,
            Kind::Polynomial => columns * (operands - 1),
            Kind::Roots => rows - 1 - self.leading_zeros(),
        }
    }

    /// The matrices, if each problem is one matrix of doubles.
    pub fn matrices(&self) -> Option<ArrayView3<'_, T>> {
        match (&self.operands, self.shape.kind) {
            (Operands::Doubles(all), Kind::Matrix) if all.len() == 1 => Some(all[0].view()),
            _ => None,
        }
    }

    /// The coefficients that count, if they are doubles and all polynomials have the same degree.
    pub fn polynomials(&self) -> Option<ArrayView2<'_, T>> {
        let (Operands::Doubles(all), Kind::Roots) = (&self.operands, self.shape.kind) else {
            return None;
        };
        let (first, mut rows) = (self.leading_zeros(), all[0].index_axis(Axis(2), 0));
        rows.slice_axis_inplace(Axis(1), (first..).into());
        (0..self.shape.count())
            .all(|index| !self.is_zero(index, first))
            .then_some(rows)
    }

    /// The coefficients that count for the degree of none of the polynomials.
    pub fn leading_zeros(&self) -> usize {
        let count = self.shape.count();
        let is_zero = |&k: &usize| count > 0 && (0..count).all(|index| self.is_zero(index, k));
        match self.shape.kind {
            Kind::Roots => (0..self.shape.each.0 - 1).take_while(is_zero).count(),
            _ => 0,
        }
    }

    /// Whether coefficient k of a polynomial is zero.
    fn is_zero(&self, index: usize, k: usize) -> bool {
        match &self.operands {
            Operands::Doubles(all) => all[0][[index, k, 0]].into() == c64::ZERO,
            Operands::Exact(all) => all[0][index].get(k, 0).is_zero(),
        }
    }

    /// Solves one problem for as many eigenvalues as the `order`.
    pub fn solve_one(&self, solver: &Solver, index: usize, order: usize) -> Result<Eigen, Error> {
        if self.shape.kind == Kind::Roots
            && order > 0
            && self.is_zero(index, self.shape.each.0 - 1 - order)
        {
            return self.solve_short_polynomial(solver, index, order);
        }
        match &self.operands {
            Operands::Doubles(all) => solve_doubles(solver, self.shape.kind, all, index),
            Operands::Exact(all) => solve_exact(solver, self.shape.kind, all, index),
        }
    }

    /// A polynomial below the `degree` of its stack has infinite roots, as a matrix polynomial would.
    fn solve_short_polynomial(
        &self,
        solver: &Solver,
        index: usize,
        degree: usize,
    ) -> Result<Eigen, Error> {
        let lowest_first = (0..self.shape.each.0).rev().take(degree + 1);
        match &self.operands {
            Operands::Doubles(all) => {
                let scalar = |k: usize| Array2::from_elem((1, 1), all[0][[index, k, 0]]);
                solver.solve_polynomial(&Vec::from_iter(lowest_first.map(scalar)))
            }
            Operands::Exact(all) => {
                let scalar = |k| ExactMatrix::try_from_fn(1, 1, |_, _| Ok(all[0][index].get(k, 0)));
                solver.solve_exact_polynomial(
                    &lowest_first.map(scalar).collect::<Result<Vec<_>, _>>()?,
                )
            }
        }
    }
}

fn solve_doubles<T: Element>(
    solver: &Solver,
    kind: Kind,
    all: &[ArrayView3<'_, T>],
    index: usize,
) -> Result<Eigen, Error> {
    let operand = |k: usize| all[k].index_axis(Axis(0), index);
    match (kind, all.len()) {
        (Kind::Matrix, 1) => solver.solve(&operand(0)),
        (Kind::Matrix, _) => solver.solve_pencil(&operand(0), &operand(1)),
        (Kind::Guess, 2) => solver.refine(&operand(0), &operand(1)),
        (Kind::Guess, _) => solver.refine_pencil(&operand(0), &operand(1), &operand(2)),
        (Kind::Definite(form), _) => solver.solve_definite_in_full(&operand(0), &operand(1), form),
        (Kind::Polynomial, count) => {
            solver.solve_polynomial(&Vec::from_iter((0..count).map(operand)))
        }
        (Kind::Roots, _) => solver.solve_roots(&operand(0).column(0)),
    }
}

fn solve_exact(
    solver: &Solver,
    kind: Kind,
    all: &[Vec<ExactMatrix>],
    index: usize,
) -> Result<Eigen, Error> {
    let (operand, a) = (|k: usize| &all[k][index], &all[0][index]);
    match (kind, all.len()) {
        (Kind::Matrix, 1) => solver.solve_exact(a),
        (Kind::Matrix, _) => solver.solve_exact_pencil(a, operand(1)),
        (Kind::Guess, count) => solver.refine_exact(
            a,
            (count > 2).then(|| operand(1)),
            &operand(count - 1).to_c64(),
        ),
        (Kind::Definite(form), _) => solver.solve_exact_definite(a, operand(1), form),
        (Kind::Polynomial, count) => {
            solver.solve_exact_polynomial(&Vec::from_iter((0..count).map(operand).cloned()))
        }
        (Kind::Roots, _) => {
            solver.solve_exact_roots(&Vec::from_iter((0..a.nrows()).map(|k| a.get(k, 0))))
        }
    }
}
