//! Left vectors are the right vectors of the conjugate transpose, refined to the same accuracy.

use crate::finish::Solution;
use nj_dense::float::modulus;
use nj_dense::{Mat, invert, multiply};

/// The vectors of `adjoint` in the order and form of `right`, and biorthogonal to its vectors.
pub fn matched(right: &Solution, adjoint: &Solution) -> Mat {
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
    let mut u = adjoint.complex_columns(adjoint.vectors.hi(), &columns);

    // Vectors of different eigenvalues are orthogonal by themselves; within a cluster they are made so.
    for cluster in right
        .clusters()
        .iter()
        .filter(|cluster| cluster.has_independent_vectors())
    {
        let (v, part) = (
            right.complex_columns(right.vectors.hi(), cluster.members()),
            u.select_columns(cluster.members()),
        );
        let Some(inverse) = invert(multiply(v.view().adjoint(), part.view())) else {
            continue;
        };
        let mut dual = multiply(part.view(), inverse.view());
        let lengths = dual.column_norms();
        if lengths.iter().all(|length| length.is_normal()) {
            lengths
                .into_iter()
                .enumerate()
                .for_each(|(j, length)| dual.scale_column(j, length.recip()));
            u.assign_columns(cluster.members(), &dual);
        }
    }
    if right.vectors.hi().is_complex() {
        u
    } else {
        right.pairing.real_vectors(u)
    }
}
