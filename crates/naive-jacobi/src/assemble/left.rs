//! Left vectors are the right vectors of the conjugate transpose, refined to the same accuracy.

use super::polish::{ACCEPTABLE, Problem};
use crate::assemble::finish::Solution;
use nj_dense::float::{exponent, modulus, pow2};
use nj_dense::{Exec, Mat, Pairing, Wide, invert, wide};

/// What two words hold.
const BITS: f64 = 104.0;

/// The vectors of `adjoint` in the order and form of `right`, and biorthogonal to its vectors.
pub fn matched(a_adjoint: Mat, right: &Solution, adjoint: &Solution, exec: &Exec) -> Mat {
    let n = right.eigenvalues.len();
    let mut free: Vec<usize> = (0..n).rev().collect();
    let nearest = |k: usize| {
        let distance = |place: usize| {
            modulus(
                adjoint.eigenvalues[free[place]]
                    .value
                    .conj()
                    .minus(right.eigenvalues[k].value),
            )
        };
        let place = (0..free.len())
            .rev()
            .map(|place| (place, distance(place)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(0, |(place, _)| place);
        free.remove(place)
    };
    let columns: Vec<usize> = (0..n).map(nearest).collect();
    let in_order = adjoint
        .vectors
        .map(|word| adjoint.complex_columns(word, &columns));
    let mut u = in_order.hi().clone();

    // Vectors of different eigenvalues are orthogonal by themselves; within a cluster they are made so.
    let problem = Problem::new(
        a_adjoint,
        right
            .eigenvalues
            .iter()
            .map(|eigenvalue| eigenvalue.value.conj()),
        false,
    );
    for cluster in right
        .clusters()
        .iter()
        .filter(|cluster| cluster.has_independent_vectors())
    {
        let members = cluster.members();
        let v = right.complex_columns(right.vectors.hi(), members);
        let Some(dual) = dual_basis(&v, in_order.select_columns(members), exec) else {
            continue;
        };
        let (_, ratios) = problem.residuals(&Pairing::none(n), members, &dual, exec);
        if ratios.iter().all(|&ratio| ratio <= ACCEPTABLE) {
            u.assign_columns(members, dual.hi());
        }
    }
    if right.vectors.hi().is_complex() {
        u
    } else {
        right.pairing.real_vectors(u)
    }
}

/// The combinations of U, near unit length, for which VᴴU is diagonal.
fn dual_basis(v: &Mat, mut u: Wide, exec: &Exec) -> Option<Wide> {
    let v_adjoint = Wide::from(v.view().adjoint().to_mat());
    // The second round removes what an ill-conditioned inverse left of the first.
    for _ in 0..2 {
        let inverse = invert(
            wide::product(&v_adjoint, &u, BITS, exec).value.into_hi(),
            exec,
        )?;
        u = wide::product(&u, &inverse.into(), BITS, exec).value;
        u.hi()
            .column_norms()
            .into_iter()
            .enumerate()
            .for_each(|(j, length)| u.scale_column(j, pow2(-exponent(length))));
    }
    Some(u)
}
