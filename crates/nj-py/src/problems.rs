//! A stack of problems of one kind, and the library's entry point for each kind.

use naive_jacobi::ndarray::{ArrayView1, ArrayView3, Axis};
use naive_jacobi::{DefiniteForm, Eigen, Element, Error, Solver};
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
    /// The coefficients of a polynomial, highest power first, and that one not zero.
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

pub struct Problems<'a, T> {
    kind: Kind,
    /// The leading dimensions: none for a single problem.
    pub stack: &'a [usize],
    operands: Vec<ArrayView3<'a, T>>,
}

impl<'a, T: Element> Problems<'a, T> {
    pub fn new(kind: Kind, shape: &'a [usize], entries: Vec<&'a [T]>) -> PyResult<Self> {
        if shape.len() > MOST_DIMENSIONS {
            let message =
                format!("arrays of more than {MOST_DIMENSIONS} dimensions are not supported");
            return Err(PyValueError::new_err(message));
        }
        let unsuited = || PyValueError::new_err("the operands do not suit the problem");
        let (stack, rows, columns) = match (kind, shape, entries.len()) {
            (Kind::Roots, [stack @ .., length @ (1..)], 1) => (stack, 1, *length),
            (Kind::Matrix, [stack @ .., rows, columns], 1..=2)
            | (Kind::Guess, [stack @ .., rows, columns], 2..=3)
            | (Kind::Definite(_), [stack @ .., rows, columns], 2)
            | (Kind::Polynomial, [stack @ .., rows, columns], 2..) => (stack, *rows, *columns),
            _ => return Err(unsuited()),
        };
        let shape = (stack.iter().product(), rows, columns);
        let view = |entries| ArrayView3::from_shape(shape, entries).map_err(|_| unsuited());
        let operands = entries.into_iter().map(view).collect::<PyResult<_>>()?;
        Ok(Self {
            kind,
            stack,
            operands,
        })
    }

    pub fn count(&self) -> usize {
        self.operands[0].dim().0
    }

    /// The number of eigenvalues of each problem.
    pub fn order(&self) -> usize {
        let columns = self.operands[0].dim().2;
        match self.kind {
            Kind::Matrix | Kind::Guess | Kind::Definite(_) => columns,
            Kind::Polynomial => columns * (self.operands.len() - 1),
            Kind::Roots => columns - 1,
        }
    }

    pub fn vector_length(&self) -> usize {
        self.operands[0].dim().1
    }

    pub fn solve_one(&self, solver: &Solver, index: usize) -> Result<Eigen, Error> {
        let operand = |k: usize| self.operands[k].index_axis(Axis(0), index);
        match (self.kind, self.operands.len()) {
            (Kind::Matrix, 1) => solver.solve(&operand(0)),
            (Kind::Matrix, _) => solver.solve_pencil(&operand(0), &operand(1)),
            (Kind::Guess, 2) => solver.refine(&operand(0), &operand(1)),
            (Kind::Guess, _) => solver.refine_pencil(&operand(0), &operand(1), &operand(2)),
            (Kind::Definite(form), _) => {
                solver.solve_definite_in_full(&operand(0), &operand(1), form)
            }
            (Kind::Polynomial, count) => {
                solver.solve_polynomial(&Vec::from_iter((0..count).map(operand)))
            }
            (Kind::Roots, _) => {
                let coefficients: ArrayView1<'_, T> = operand(0).index_axis_move(Axis(0), 0);
                solver.solve_roots(&coefficients)
            }
        }
    }
}
