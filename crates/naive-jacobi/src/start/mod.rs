//! The basis that a refinement starts from: the rungs of the ladder.

pub mod guess;

use crate::Route;
use nj_dense::float::pow2;
use nj_dense::{Exec, Mat, invert};
use nj_schur::Basis;

/// The single-precision route suits matrices with at least this share of sizeable entries.
const SINGLE_DENSITY: f64 = 0.5;
/// With a worse condition number than this, Hyman's vectors are rarely good enough.
const SINGLE_CONDITION: f64 = pow2(20);
/// A guess with a worse condition number is cheaper to replace than to refine.
const GUESS_CONDITION: f64 = pow2(40);
/// The worst condition number at which an inverse in double precision is still a useful start.
pub const INVERTIBLE: f64 = pow2(48);
/// Each failed attempt makes the random perturbation this much larger.
const PERTURBATION_GROWTH: f64 = 64.0;

/// An approximate eigenvector basis with an approximate inverse.
pub struct Start {
    pub basis: Basis,
    pub inverse: Mat,
    pub route: Route,
}

impl Start {
    /// `None` if the basis is singular or has a larger condition number than `limit`.
    pub fn new(basis: Basis, route: Route, limit: f64, exec: &Exec) -> Option<Self> {
        let inverse = invert(basis.vectors.clone(), exec)?;
        (inverse.norm() <= limit).then_some(Self {
            basis,
            inverse,
            route,
        })
    }

    /// A caller's basis, if it is worth refining.
    pub fn from_guess(basis: Basis, exec: &Exec) -> Option<Self> {
        Self::new(basis, Route::Guess, GUESS_CONDITION, exec)
    }

    /// The cheapest basis that suits A, of whose entries the share `density` is sizeable.
    pub fn find(a: &Mat, density: f64, exec: &Exec) -> Self {
        let single = (a.rows() >= exec.tuning.single_start_order && density >= SINGLE_DENSITY)
            .then(|| nj_schur::by_determinants(&nj_schur::HessenbergForm::mixed(a, exec), exec));
        single
            .flatten()
            .and_then(|(basis, _)| Self::new(basis, Route::Single, SINGLE_CONDITION, exec))
            .unwrap_or_else(|| Self::in_double(a, INVERTIBLE, exec))
    }

    /// The eigenvectors of A or, if their condition number exceeds `limit`, of a matrix near A.
    ///
    /// A random perturbation of size γ brings the condition number of any matrix's eigenvectors
    /// down to about 1/γ (Banks, Garza-Vargas, Kulkarni and Srivastava). It also breaks the
    /// symmetries on which QR can stall.
    pub fn in_double(a: &Mat, limit: f64, exec: &Exec) -> Self {
        let attempt = |a: &Mat| {
            Self::new(
                nj_schur::SchurForm::of(a, exec)
                    .and_then(|form| form.eigenvectors(exec))
                    .or_else(|| by_lapack(a))?,
                Route::Double,
                limit,
                exec,
            )
        };
        let (n, complex) = (a.rows(), a.is_complex());
        let perturbed = |size: f64| {
            let mut near = Mat::from_fn(n, n, complex, |i, j| nj_schur::scatter(i, j) * size);
            near.add_scaled(1.0, a);
            attempt(&near)
        };
        let sizes =
            std::iter::successors(Some(4.0 / limit), |size| Some(size * PERTURBATION_GROWTH));
        attempt(a)
            .or_else(|| sizes.take_while(|&size| size < 1.0).find_map(perturbed))
            .unwrap_or_else(|| {
                let values = (0..n).map(|k| a.get(k, k)).collect();
                let basis = Basis {
                    values,
                    vectors: Mat::identity(n, complex),
                    pairing: nj_dense::Pairing::none(n),
                };
                Self {
                    basis,
                    inverse: Mat::identity(n, complex),
                    route: Route::Double,
                }
            })
    }
}

/// The eigenvectors from LAPACK's `dgeev` or `zgeev`; `None` if that fails.
fn by_lapack(a: &Mat) -> Option<Basis> {
    let entries = a.to_array();
    let (values, vectors) = if a.is_complex() {
        nj_precond::lapack::eig_c64(entries.view()).ok()?
    } else {
        nj_precond::lapack::eig_f64(entries.mapv(|z| z.re).view()).ok()?
    };
    let (values, vectors) = (values.to_vec(), Mat::from_array(vectors.view()));
    let pairing = nj_schur::pair_up(&values, a.is_complex());
    let vectors = if a.is_complex() {
        vectors
    } else {
        pairing.real_vectors(vectors)
    };
    Basis::new(values, vectors, pairing)
}
