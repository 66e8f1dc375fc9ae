//! The eigenvectors of a Hermitian matrix, by way of a real tridiagonal one.

mod divide;
mod few;
mod phases;
mod ql;
mod rank_one;
mod reduction;

pub use few::{FewPairs, Tridiagonal};

use crate::Eigenpairs;
use crate::hessenberg::{hessenberg_order, reordered};
use nj_dense::float::modulus;
use nj_dense::{Exec, Mat, Pairing};
use phases::phases;

/// Ascending real eigenvalues and orthonormal vectors of an exactly Hermitian matrix.
/// `None` if the work halts, or QL does not converge.
pub fn hermitian(a: &Mat, exec: &Exec) -> Option<Eigenpairs> {
    let n = a.rows();
    let chain = hessenberg_order(a, exec);
    let straight = chain.as_ref().map(|chain| reordered(a, chain));
    let (q, band) = reduction::tridiagonalise(straight.as_ref().unwrap_or(a), exec);
    drop(straight);
    exec.check().ok()?;
    let mut values: Vec<f64> = band.iter().map(|[diagonal, _]| diagonal.re).collect();
    let mut couplings: Vec<f64> = band.iter().map(|&[_, below]| modulus(below)).collect();
    let z = divide::eigenvectors(&mut values, &mut couplings, exec)?;
    values.iter().all(|x| x.is_finite()).then_some(())?;

    let mut order: Vec<usize> = (0..n).collect();
    order.sort_unstable_by(|&j, &k| values[j].total_cmp(&values[k]).then(j.cmp(&k)));
    let phases = phases(&band, a.is_complex());
    let mut vectors = a.zeros_like();
    let height = vectors.height();
    vectors.edit_columns(|j, column| {
        let (to, from) = (column.split_at_mut(height), phases.planes(0));
        for (to, phases) in [(to.0, from.0), (to.1, from.1)] {
            for ((to, phase), x) in to.iter_mut().zip(phases).zip(z.column(order[j])) {
                *to = phase * x;
            }
        }
    });
    q.after(chain).apply(&mut vectors, exec);
    exec.check().ok()?;
    Some(Eigenpairs {
        values: order.into_iter().map(|k| values[k].into()).collect(),
        vectors,
        pairing: Pairing::none(n),
    })
}
