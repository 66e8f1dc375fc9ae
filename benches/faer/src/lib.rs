//! faer's eigensolvers, compiled once for the race.
//!
//! Generic code is compiled in the crate that fixes its types, and faer's takes minutes. Here that
//! crate depends on nothing of ours, so no change to the library compiles it again.

#![cfg(feature = "solvers")]

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::gevd;
use faer::traits::ComplexField;
use faer::{Auto, Mat, MatRef, Par, Side, c64, diag::Diag};
use std::hint::black_box;

/// Sets the number of threads of every later solve.
pub fn use_threads(threads: usize) {
    faer::set_global_parallelism(if threads == 1 {
        Par::Seq
    } else {
        Par::rayon(threads)
    });
}

/// A square matrix in faer's own storage. Each solver gives its values, or `None` if it fails.
pub enum Matrix {
    /// With real entries.
    Real(Mat<f64>),
    /// With complex entries.
    Complex(Mat<c64>),
}

impl Matrix {
    /// The matrix of `entry(row, column)`. A real one drops the imaginary parts.
    #[inline(never)]
    pub fn new(n: usize, complex: bool, entry: &dyn Fn(usize, usize) -> c64) -> Self {
        if complex {
            Self::Complex(Mat::from_fn(n, n, entry))
        } else {
            Self::Real(Mat::from_fn(n, n, |i, j| entry(i, j).re))
        }
    }

    /// The general solver, with or without right vectors.
    #[inline(never)]
    pub fn general(&self, vectors: bool) -> Option<Vec<c64>> {
        match self {
            Self::Real(a) => general(a.as_ref(), vectors),
            Self::Complex(a) => general(a.as_ref(), vectors),
        }
    }

    /// The general solver, with left and right vectors.
    #[inline(never)]
    pub fn two_sided(&self) -> Option<Vec<c64>> {
        match self {
            Self::Real(a) => two_sided(a.as_ref(), |left, right, par, stack| {
                let (mut re, mut im) = (Diag::zeros(a.nrows()), Diag::zeros(a.nrows()));
                let (left, right) = (Some(left.as_mut()), Some(right.as_mut()));
                let (a, tuning) = (a.as_ref(), Default::default());
                evd::evd_real(a, re.as_mut(), im.as_mut(), left, right, par, stack, tuning).ok()?;
                Some((0..a.nrows()).map(|k| c64::new(re[k], im[k])).collect())
            }),
            Self::Complex(a) => two_sided(a.as_ref(), |left, right, par, stack| {
                let mut values = Diag::zeros(a.nrows());
                let (left, right) = (Some(left.as_mut()), Some(right.as_mut()));
                let (a, tuning) = (a.as_ref(), Default::default());
                evd::evd_cplx(a, values.as_mut(), left, right, par, stack, tuning).ok()?;
                Some(values.column_vector().iter().copied().collect())
            }),
        }
    }

    /// The Hermitian solver on the lower triangle, with or without vectors.
    #[inline(never)]
    pub fn hermitian(&self, vectors: bool) -> Option<Vec<c64>> {
        match self {
            Self::Real(a) => hermitian(a.as_ref(), vectors),
            Self::Complex(a) => hermitian(a.as_ref(), vectors),
        }
    }

    /// QZ on `Av = λBv`, with right vectors. It fails if only one of the matrices is complex.
    #[inline(never)]
    pub fn pencil(&self, b: &Self) -> Option<Vec<c64>> {
        match (self, b) {
            (Self::Real(a), Self::Real(b)) => real_pencil(a.clone(), b.clone()),
            (Self::Complex(a), Self::Complex(b)) => {
                let found = black_box(a.generalized_eigen(b)).ok()?;
                let (alphas, betas) = (found.S_a(), found.S_b());
                Some((0..a.nrows()).map(|k| alphas[k] / betas[k]).collect())
            }
            _ => None,
        }
    }
}

/// Without blocking: in faer 0.24 the blocked real QZ stalls on random pencils from order 100 on.
fn real_pencil(mut a: Mat<f64>, mut b: Mat<f64>) -> Option<Vec<c64>> {
    let (n, par) = (a.nrows(), faer::get_global_parallelism());
    let mut tuning: gevd::GevdParams = Auto::<f64>::auto();
    tuning.schur.blocking_threshold = usize::MAX;
    let (left, right) = (ComputeEigenvectors::No, ComputeEigenvectors::Yes);
    let mut room = MemBuffer::new(gevd::gevd_scratch::<f64>(
        n,
        left,
        right,
        par,
        tuning.into(),
    ));
    let ([mut re, mut im, mut betas], mut vectors) = ([n; 3].map(Diag::zeros), Mat::zeros(n, n));
    gevd::gevd_real(
        a.as_mut(),
        b.as_mut(),
        re.as_mut(),
        im.as_mut(),
        betas.as_mut(),
        None,
        Some(vectors.as_mut()),
        par,
        MemStack::new(&mut room),
        tuning.into(),
    )
    .ok()?;
    black_box(vectors);
    // Only the first member of a conjugate pair is filled in properly.
    let mut values = Vec::new();
    while values.len() < n {
        let k = values.len();
        let value = c64::new(re[k], im[k]) / betas[k];
        values.push(value);
        values.extend((im[k] != 0.0).then(|| value.conj()));
    }
    Some(values)
}

fn general<T: ComplexField<Real = f64>>(a: MatRef<T>, vectors: bool) -> Option<Vec<c64>> {
    if vectors {
        let found = black_box(a.eigen()).ok()?;
        Some(found.S().column_vector().iter().copied().collect())
    } else {
        a.eigenvalues().ok()
    }
}

/// Gives `solve` room for both kinds of vector, the threads and a workspace.
fn two_sided<T: ComplexField>(
    a: MatRef<T>,
    solve: impl FnOnce(&mut Mat<T>, &mut Mat<T>, Par, &mut MemStack) -> Option<Vec<c64>>,
) -> Option<Vec<c64>> {
    let (n, par) = (a.nrows(), faer::get_global_parallelism());
    let wanted = ComputeEigenvectors::Yes;
    let room = evd::evd_scratch::<T>(n, wanted, wanted, par, Default::default());
    let (mut left, mut right, mut room) =
        (Mat::zeros(n, n), Mat::zeros(n, n), MemBuffer::new(room));
    let values = solve(&mut left, &mut right, par, MemStack::new(&mut room));
    black_box((left, right));
    values
}

fn hermitian<T>(a: MatRef<T>, vectors: bool) -> Option<Vec<c64>>
where
    T: ComplexField<Real = f64> + Copy + Into<c64>,
{
    if vectors {
        let found = black_box(a.self_adjoint_eigen(Side::Lower)).ok()?;
        Some(
            found
                .S()
                .column_vector()
                .iter()
                .map(|&x| x.into())
                .collect(),
        )
    } else {
        let values = a.self_adjoint_eigenvalues(Side::Lower).ok()?;
        Some(values.into_iter().map(c64::from).collect())
    }
}
