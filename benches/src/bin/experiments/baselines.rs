//! The paper's Jacobi baselines, row-wise and with its absolute stopping rule.

use ndarray::{Array1, Array2};
use nj_core::c64;
use nj_tests::norm_where;

use crate::outcome::Outcome;

/// Both methods take under ten cycles on the matrices of the experiments.
const MAX_CYCLES: usize = 100;

/// The eigenvalues of a Hermitian matrix by Jacobi rotations.
pub fn hermitian_jacobi(a: &Array2<c64>) -> Outcome<Array1<c64>> {
    iterate(a, |a, p, q| {
        let (a_pp, a_qq, size) = (a[[p, p]], a[[q, q]], a[[p, q]].norm());
        let tangent = rotate(a, p, q);
        (a[[p, p]], a[[q, q]]) = (a_pp + tangent * size, a_qq - tangent * size);
        (a[[p, q]], a[[q, p]]) = (c64::ZERO, c64::ZERO);
    })
}

/// The eigenvalues by Eberlein's method, which needs their real parts to be distinct. Each step
/// rotates the pivot of the Hermitian part to zero, then lowers ‖A‖_F by a hyperbolic rotation.
pub fn eberlein(a: &Array2<c64>) -> Outcome<Array1<c64>> {
    iterate(a, |a, p, q| {
        rotate(a, p, q);
        reduce_norm(a, p, q);
    })
}

fn iterate(a: &Array2<c64>, step: fn(&mut Array2<c64>, usize, usize)) -> Outcome<Array1<c64>> {
    let (mut a, n) = (a.clone(), a.nrows());
    for _ in 0..MAX_CYCLES {
        if norm_where(a.view(), |i, j| i != j) < f64::EPSILON {
            return Ok(a.diag().to_owned());
        }
        (0..n).for_each(|p| (p + 1..n).for_each(|q| step(&mut a, p, q)));
    }
    Err("a baseline did not converge".into())
}

/// The unitary step that annihilates entry `(p, q)` of `(A + Aᴴ)/2`. Returns its tangent.
fn rotate(a: &mut Array2<c64>, p: usize, q: usize) -> f64 {
    let pivot = 0.5 * (a[[p, q]] + a[[q, p]].conj());
    if pivot == c64::ZERO {
        return 0.0;
    }
    let cotangent_of_double = (a[[p, p]].re - a[[q, q]].re) / (2.0 * pivot.norm());
    let tangent =
        cotangent_of_double.signum() / (cotangent_of_double.abs() + cotangent_of_double.hypot(1.0));
    let cosine = tangent.hypot(1.0).recip();
    let sine = pivot / pivot.norm() * (tangent * cosine);
    transform(a, p, q, cosine, -sine, sine.conj());
    tangent
}

/// The step `exp(ψH)`, `H = [0 w; w̄ 0]`, where `w` is the phase of `c = (AAᴴ − AᴴA)_pq` and
/// `tanh ψ = |c| / ‖AH − HA‖²`: one Newton step on ‖A‖².
fn reduce_norm(a: &mut Array2<c64>, p: usize, q: usize) {
    let (gap, a_pq, a_qp) = (a[[p, p]] - a[[q, q]], a[[p, q]], a[[q, p]]);
    let (mut c, mut outside) = (gap * a_qp.conj() - gap.conj() * a_pq, 0.0);
    for i in (0..a.nrows()).filter(|&i| i != p && i != q) {
        c += a[[p, i]] * a[[q, i]].conj() - a[[i, p]].conj() * a[[i, q]];
        outside += [[p, i], [q, i], [i, p], [i, q]]
            .map(|at| a[at].norm_sqr())
            .iter()
            .sum::<f64>();
    }
    if c == c64::ZERO {
        return;
    }
    let w = c / c.norm();
    let inside = gap.norm_sqr() + (a_pq * w.conj() - a_qp * w).norm_sqr();
    let tanh = c.norm() / (outside + 2.0 * inside);
    let cosh = (1.0 - tanh * tanh).sqrt().recip();
    transform(a, p, q, cosh, w * (tanh * cosh), w.conj() * (tanh * cosh));
}

/// The similarity by `[diagonal upper; lower diagonal]`, of determinant 1, in the plane `(p, q)`.
fn transform(a: &mut Array2<c64>, p: usize, q: usize, diagonal: f64, upper: c64, lower: c64) {
    for i in 0..a.nrows() {
        let (x, y) = (a[[i, p]], a[[i, q]]);
        (a[[i, p]], a[[i, q]]) = (diagonal * x + lower * y, upper * x + diagonal * y);
    }
    for j in 0..a.nrows() {
        let (x, y) = (a[[p, j]], a[[q, j]]);
        (a[[p, j]], a[[q, j]]) = (diagonal * x - upper * y, diagonal * y - lower * x);
    }
}

#[cfg(test)]
mod tests {
    use nj_gallery::{Spectrum, known_complex, random_complex};
    use nj_tests::reference::Reference;

    use super::*;

    #[test]
    fn both_baselines_solve_matrices_far_from_diagonal() {
        let known = known_complex(Spectrum::Simple, 12, 1);
        let values = eberlein(known.matrix()).unwrap();
        assert!(Reference::exact(known.values()).largest_error(values.view()) < 1e-13);

        let a = random_complex(12, 1);
        let hermitian = &a + &a.t().mapv(|z| z.conj());
        let values = hermitian_jacobi(&hermitian).unwrap();
        assert!(Reference::of(hermitian.view()).largest_error(values.view()) < 1e-13);
    }
}
