//! The ways to a rough basis of a matrix of norm near one, cheapest first.

use super::clusters::{self, Cluster};
use crate::Route;
use nj_dense::float::pow2;
use nj_dense::{Exec, Mat, Pairing, Path, invert};
use nj_schur::{Eigenpairs, HessenbergForm, Precision, SchurForm};

/// With a worse condition number than this, some eigenvalues may be too sensitive to tell apart.
const TRUSTED: f64 = pow2(22);
/// Each failed attempt makes the random perturbation this much larger.
const PERTURBATION_GROWTH: f64 = 64.0;

/// An approximate basis with an approximate inverse.
pub struct Rough {
    pub pairs: Eigenpairs,
    pub inverse: Mat,
    pub route: Route,
    /// Columns that span an invariant subspace, and are no eigenvectors.
    pub clusters: Vec<Cluster>,
    /// If there are such, the conjugate pairs among the values, which may differ from the columns'.
    pub estimates: Pairing,
}

impl Rough {
    /// `None` if the basis is singular or has a larger condition number than `limit`.
    pub fn new(pairs: Eigenpairs, route: Route, limit: f64, exec: &Exec) -> Option<Self> {
        let inverse = invert(pairs.vectors.clone(), exec)?;
        (inverse.norm() <= limit).then(|| Self::with_inverse(pairs, inverse, route))
    }

    pub fn with_inverse(pairs: Eigenpairs, inverse: Mat, route: Route) -> Self {
        Self {
            pairs,
            inverse,
            route,
            clusters: Vec::new(),
            estimates: Pairing::none(0),
        }
    }

    /// Eigenvectors where eigenvalues stand apart, and invariant subspaces where they do not.
    pub fn of(a: &Mat, is_hermitian: bool, exec: &Exec) -> Self {
        let form = match quickly(a, is_hermitian, TRUSTED, exec) {
            Ok(rough) => return rough,
            Err(form) => form,
        };
        match form {
            Some(form) => clusters::apart(a, &form, TRUSTED, exec),
            None => by_lapack(a, TRUSTED, exec).unwrap_or_else(|| clusters::as_one(a, None)),
        }
    }
}

/// A basis by a way that needs no Schur form; or else that form, unless QR fails.
#[expect(clippy::result_large_err, reason = "the eigenpairs are as large")]
fn quickly(
    a: &Mat,
    is_hermitian: bool,
    limit: f64,
    exec: &Exec,
) -> Result<Rough, Option<SchurForm>> {
    if is_hermitian && let Some(pairs) = nj_schur::hermitian(a, exec) {
        exec.reach(Path::HermitianStart);
        let inverse = pairs.vectors.view().adjoint().to_mat();
        return Ok(Rough::with_inverse(pairs, inverse, Route::Double));
    }
    if a.rows() < exec.tuning.determinant_order {
        return Err(SchurForm::of(a, exec));
    }
    let form = HessenbergForm::mixed(a, exec);
    let found = nj_schur::by_determinants(&form, exec).and_then(|(pairs, precision)| {
        let route = if precision == Precision::Single {
            Route::Single
        } else {
            Route::Double
        };
        Rough::new(pairs, route, limit.min(TRUSTED), exec)
    });
    found.ok_or_else(|| SchurForm::from_hessenberg(form, exec))
}

/// The eigenvectors of A or, if their condition number exceeds `limit`, of a matrix near A.
///
/// A random perturbation of size γ brings the condition number of any matrix's eigenvectors
/// down to about 1/γ (Banks, Garza-Vargas, Kulkarni and Srivastava). It also breaks the
/// symmetries on which QR can stall.
pub fn diagonalised(
    a: &Mat,
    is_hermitian: bool,
    limit: f64,
    is_defective: bool,
    exec: &Exec,
) -> Option<Rough> {
    let attempt = |a: &Mat| {
        Rough::new(
            SchurForm::of(a, exec)?.eigenvectors(exec)?,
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
    let unperturbed = || match quickly(a, is_hermitian, limit, exec) {
        Ok(rough) => Some(rough),
        Err(form) => Rough::new(form?.eigenvectors(exec)?, Route::Double, limit, exec),
    };
    let sizes = std::iter::successors(Some(4.0 / limit), |size| Some(size * PERTURBATION_GROWTH));
    let first = if is_defective {
        attempt(a)
    } else {
        unperturbed()
    };
    first.or_else(|| {
        sizes
            .take_while(|&size| size < 1.0 && !exec.is_halted())
            .find_map(perturbed)
    })
}

/// The eigenvectors from LAPACK's `dgeev` or `zgeev`; `None` if that fails too.
fn by_lapack(a: &Mat, limit: f64, exec: &Exec) -> Option<Rough> {
    exec.check().ok()?;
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
    Rough::new(
        Eigenpairs::new(values, vectors, pairing)?,
        Route::Double,
        limit,
        exec,
    )
}
