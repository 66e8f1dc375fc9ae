//! A matrix or a pencil to solve.

use std::path::Path;

use naive_jacobi::{Eigen, Error, Solver, c64};
use ndarray::Array2;
use nj_gallery::Draw;
use nj_read::{ReadOptions, read_matrix};

use crate::outcome::Outcome;

pub const FIRST_OF_PENCIL: &str = ".A.mtx";
pub const SECOND_OF_PENCIL: &str = ".B.mtx";

/// A, and B if it is a pencil. Each solver gets real input where it can.
pub enum Problem {
    Real(Array2<f64>, Option<Array2<f64>>),
    Complex(Array2<c64>, Option<Array2<c64>>),
}

impl Problem {
    pub fn new(a: Array2<c64>, b: Option<Array2<c64>>) -> Self {
        let real_part = |m: Array2<c64>| m.mapv(|z| z.re);
        if a.iter().chain(b.iter().flatten()).all(|z| z.im == 0.0) {
            Self::Real(real_part(a), b.map(real_part))
        } else {
            Self::Complex(a, b)
        }
    }

    /// A file NAME.A.mtx stands for the pencil with NAME.B.mtx.
    pub fn read(path: &Path) -> Outcome<Self> {
        let b = path
            .to_string_lossy()
            .strip_suffix(FIRST_OF_PENCIL)
            .map(|name| read(Path::new(&(name.to_owned() + SECOND_OF_PENCIL))));
        Ok(Self::new(read(path)?, b.transpose()?))
    }

    pub fn order(&self) -> usize {
        match self {
            Self::Real(a, _) => a.nrows(),
            Self::Complex(a, _) => a.nrows(),
        }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self, Self::Complex(..))
    }

    /// Complex copies of A and B.
    pub fn matrices(&self) -> (Array2<c64>, Option<Array2<c64>>) {
        let widen = |m: &Array2<f64>| m.mapv(c64::from);
        match self {
            Self::Real(a, b) => (widen(a), b.as_ref().map(widen)),
            Self::Complex(a, b) => (a.clone(), b.clone()),
        }
    }

    pub fn is_hermitian(&self) -> bool {
        let (a, _) = self.matrices();
        a.indexed_iter().all(|((i, j), z)| a[[j, i]] == z.conj())
    }

    /// The same problem with its unknowns in a random order.
    pub fn permuted(&self, seed: u64) -> Self {
        let (order, (a, b)) = (Draw::new(seed).permutation(self.order()), self.matrices());
        let permute =
            |m: Array2<c64>| Array2::from_shape_fn(m.dim(), |(i, j)| m[[order[i], order[j]]]);
        Self::new(permute(a), b.map(permute))
    }

    /// Our solution of Av = λv, or of Av = λBv.
    pub fn solve(&self, solver: &Solver) -> Result<Eigen, Error> {
        match self {
            Self::Real(a, None) => solver.solve(a),
            Self::Complex(a, None) => solver.solve(a),
            Self::Real(a, Some(b)) => solver.solve_pencil(a, b),
            Self::Complex(a, Some(b)) => solver.solve_pencil(a, b),
        }
    }
}

fn read(path: &Path) -> Outcome<Array2<c64>> {
    let read =
        || -> Outcome<_> { Ok(read_matrix(&std::fs::read(path)?, &ReadOptions::default())?) };
    Ok(read()
        .map_err(|error| format!("{}: {error}", path.display()))?
        .into_complex())
}
