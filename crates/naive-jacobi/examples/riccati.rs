//! A Riccati equation whose Hamiltonian has eigenvalues near the imaginary axis.
//!
//! The stabilising solution of AᵀX + XA − XGX + Q = 0 is X = U₂U₁⁻¹, where [U₁; U₂] spans the invariant
//! subspace of H = [A −G; −Q −Aᵀ] for the left half-plane. Here X and the closed loop F = A − GX are
//! chosen first, and A and Q follow from them with no rounding. F is two oscillators with a damping of ε.

use naive_jacobi::ndarray::{Array2, Axis, ShapeBuilder, array, concatenate, s};
use naive_jacobi::{Region, invariant_subspace};
use std::ffi::{c_char, c_int};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let x = array![
        [2.0, 1.0, 0.0, 1.0],
        [1.0, 3.0, 1.0, 0.0],
        [0.0, 1.0, 2.0, 1.0],
        [1.0, 0.0, 1.0, 4.0],
    ];
    let g = Array2::eye(4);
    println!("damping   naive-jacobi   its bound on the angle   LAPACK");
    for bits in [8, 16, 24, 32, 40] {
        let e = 0.5f64.powi(bits);
        let closed_loop = array![
            [-e, 1.0, 1.0, 0.0],
            [-1.0, -e, 0.0, 1.0],
            [0.0, 0.0, -e, 2.0],
            [0.0, 0.0, -2.0, -e],
        ];
        let a = &closed_loop + &g.dot(&x);
        let q = x.dot(&g).dot(&x) - a.t().dot(&x) - x.dot(&a);
        let upper = concatenate![Axis(1), a, -&g];
        let h = concatenate![Axis(0), upper, concatenate![Axis(1), -&q, -&a.t()]];

        let error =
            |basis: Array2<f64>| (solution(basis) - &x).fold(0.0, |most, d| d.abs().max(most));
        let ours = invariant_subspace(&h, &Region::LeftHalfPlane)?;
        let (bound, own) = (ours.bound(), error(ours.into_basis()));
        let lapack = match stable_schur_vectors(&h) {
            basis if basis.ncols() == 4 => format!("{:.1e}", error(basis)),
            basis => format!("finds {} stable values of 4", basis.ncols()),
        };
        println!("{e:<9.1e} {own:<14.1e} {bound:<24.1e} {lapack}");
        assert!(own < 1e-14);
    }
    Ok(())
}

/// U₂U₁⁻¹, by the column operations that make U₁ the identity.
fn solution(mut basis: Array2<f64>) -> Array2<f64> {
    let n = basis.ncols();
    for k in 0..n {
        let size = |j: &usize| basis[[k, *j]].abs();
        let pivot = (k..n)
            .max_by(|i, j| size(i).total_cmp(&size(j)))
            .unwrap_or(k);
        (0..2 * n).for_each(|i| basis.swap([i, k], [i, pivot]));
        let column = &basis.column(k) / basis[[k, k]];
        for j in 0..n {
            let factor = basis[[k, j]] - f64::from(j == k);
            basis.column_mut(j).scaled_add(-factor, &column);
        }
        basis.column_mut(k).assign(&column);
    }
    basis.slice(s![n.., ..]).to_owned()
}

/// LAPACK's route: the leading vectors of the Schur form that `dgees` sorts.
fn stable_schur_vectors(h: &Array2<f64>) -> Array2<f64> {
    extern "C" fn is_stable(re: &f64, _im: &f64) -> c_int {
        (*re < 0.0).into()
    }
    unsafe extern "C" {
        #[rustfmt::skip]
        fn dgees_(
            jobvs: &c_char,
            sort: &c_char,
            select: extern "C" fn(&f64, &f64) -> c_int,
            n: &c_int,
            a: *mut f64,
            lda: &c_int,
            sdim: &mut c_int,
            wr: *mut f64,
            wi: *mut f64,
            vs: *mut f64,
            ldvs: &c_int,
            work: *mut f64,
            lwork: &c_int,
            bwork: *mut c_int,
            info: &mut c_int,
            jobvs_length: usize,
            sort_length: usize,
        );
    }
    let (order, n) = (h.nrows(), h.nrows() as c_int);
    let [mut t, mut z] = [(); 2].map(|()| Array2::zeros((order, order).f()));
    let [mut re, mut im, mut work] = [1, 1, 8].map(|share| vec![0.0; share * order]);
    let (mut flags, mut count, mut info) = (vec![0; order], 0, 0);
    t.assign(h);
    // SAFETY: each array has the size that `dgees` documents for this order, and goes by columns.
    #[rustfmt::skip]
    unsafe {
        dgees_(
            &(b'V' as c_char), &(b'S' as c_char), is_stable, &n, t.as_mut_ptr(), &n, &mut count,
            re.as_mut_ptr(), im.as_mut_ptr(), z.as_mut_ptr(), &n, work.as_mut_ptr(), &(8 * n),
            flags.as_mut_ptr(), &mut info, 1, 1,
        );
    };
    z.slice(s![.., ..count as usize]).to_owned()
}
