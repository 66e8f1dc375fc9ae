//! Never diagonalises what may be defective: eigenvalues that rounding errors mix up stay together,
//! with an orthonormal basis of their invariant subspace (Bavely and Stewart).

use super::Rough;
use crate::Route;
use nj_dense::float::{modulus, pow2, worst};
use nj_dense::{Exec, Mat, Pairing, Partition, Path, c64, invert};
use nj_schur::{Eigenpairs, SchurForm, Subspace};

/// Eigenvalues with a smaller condition number have independent vectors, however close they are.
const SENSITIVE: f64 = pow2(20);
/// The first pass places an eigenvalue within this times its condition number, with room to spare.
const UNCERTAINTY: f64 = pow2(-44);
/// A sensitive eigenvalue is joined to all within this many times the distance of the nearest.
const NEIGHBOURHOOD: f64 = 3.0;
/// A group takes in what lies within this many times its radius.
const MARGIN: f64 = 1.25;
/// The worst condition number at which an inverse in double precision is still a useful start.
const INVERTIBLE: f64 = pow2(48);
/// From this order on, the computed vectors of one defective eigenvalue are hardly ever invertible.
const LONG_CHAIN: usize = 64;
/// After so many rounds of joining, all eigenvalues become one group.
const ROUND_LIMIT: usize = 5;

/// Columns U with AU = U(c + N).
pub struct Cluster {
    pub columns: Vec<usize>,
    pub centre: c64,
    pub coupling: Mat,
}

impl Cluster {
    /// From U's part of the matrix, whose mean becomes c.
    pub fn new(columns: Vec<usize>, mut matrix: Mat) -> Self {
        let centre =
            (0..matrix.rows()).map(|k| matrix.get(k, k)).sum::<c64>() / matrix.rows() as f64;
        (0..matrix.rows()).for_each(|k| matrix.add_to(k, k, -centre));
        Self {
            columns,
            centre,
            coupling: matrix,
        }
    }
}

/// The identity as a basis, with one cluster of all eigenvalues.
pub fn as_one(a: &Mat, form: Option<&SchurForm>) -> Rough {
    let (n, identity) = (a.rows(), Mat::identity(a.rows(), a.is_complex()));
    let values = form.map_or_else(
        || (0..n).map(|k| a.get(k, k)).collect(),
        |form| form.values.clone(),
    );
    let pairs = Eigenpairs {
        values,
        vectors: identity.clone(),
        pairing: Pairing::none(n),
    };
    Rough {
        clusters: vec![Cluster::new((0..n).collect(), a.clone())],
        estimates: form.map_or_else(|| Pairing::none(n), |form| form.pairing.clone()),
        ..Rough::with_inverse(pairs, identity, Route::Double)
    }
}

/// The eigenvectors of a Schur form, with subspaces in place of those that cannot be told apart.
/// Up to the condition number `trusted` there are none.
pub fn apart(a: &Mat, form: &SchurForm, trusted: f64, exec: &Exec) -> Rough {
    let Some(pairs) = form.eigenvectors(exec) else {
        return as_one(a, Some(form));
    };
    let plain = match invert(pairs.vectors.clone(), exec) {
        Some(inverse) if inverse.norm() <= trusted => {
            return Rough::with_inverse(pairs, inverse, Route::Double);
        }
        Some(inverse) if inverse.norm() <= INVERTIBLE => {
            Some(Rough::with_inverse(pairs.clone(), inverse, Route::Double))
        }
        _ => None,
    };
    let (n, mut conditions) = (a.rows(), form.condition_numbers(exec));
    let (mut partition, mut best) = (Partition::new(n), None);
    for _ in (0..ROUND_LIMIT).take_while(|_| !exec.is_halted()) {
        let sets = partition.sets();
        if !join_sensitive(form, &sets, &conditions, &mut partition) {
            let found = if sets.len() == n { plain } else { best };
            return found.unwrap_or_else(|| as_one(a, Some(form)));
        }
        let groups = close_discs(form, &mut partition);
        if groups.first().is_some_and(|group| group.len() == n) {
            break;
        }
        best = with_subspaces(form, pairs.clone(), &groups, exec);
        let norms = best
            .as_ref()
            .map_or_else(|| vec![f64::INFINITY; n], |rough| rough.inverse.row_norms());
        for group in &groups {
            let condition = group.iter().map(|&k| norms[k]).fold(1.0, worst);
            group.iter().for_each(|&k| conditions[k] = condition);
        }
    }
    plain
        .filter(|_| n >= LONG_CHAIN)
        .unwrap_or_else(|| as_one(a, Some(form)))
}

/// Joins each set that is too sensitive to its neighbours; false if there is none.
fn join_sensitive(
    form: &SchurForm,
    sets: &[Vec<usize>],
    conditions: &[f64],
    partition: &mut Partition,
) -> bool {
    let (values, mut has_joined) = (&form.values, false);
    for set in sets.iter().filter(|set| conditions[set[0]] > SENSITIVE) {
        let distance = |z: &c64| {
            set.iter()
                .map(|&k| modulus(z - values[k]))
                .fold(f64::INFINITY, f64::min)
        };
        let others = || (0..values.len()).filter(|j| set.binary_search(j).is_err());
        let distances: Vec<f64> = values.iter().map(distance).collect();
        let nearest = others().map(|j| distances[j]).fold(f64::INFINITY, f64::min);
        let reach = (NEIGHBOURHOOD * nearest + UNCERTAINTY).min(UNCERTAINTY * conditions[set[0]]);
        // Beyond the nearest, only what is as uncertain itself.
        let is_within = |&j: &usize| {
            distances[j] <= reach && distances[j] <= nearest.max(UNCERTAINTY * conditions[j])
        };
        for j in others().filter(is_within) {
            partition.join_mirrored(set[0], j, &form.pairing);
            has_joined = true;
        }
    }
    has_joined
}

/// Joins until the disc about each group is clear of all else. Gives the groups of several.
fn close_discs(form: &SchurForm, partition: &mut Partition) -> Vec<Vec<usize>> {
    loop {
        let mut sets = partition.sets();
        let disc = |set: &Vec<usize>| {
            let centre = set.iter().map(|&k| form.values[k]).sum::<c64>() / set.len() as f64;
            (
                centre,
                MARGIN
                    * set
                        .iter()
                        .map(|&k| modulus(form.values[k] - centre))
                        .fold(0.0, worst),
            )
        };
        let (discs, mut has_joined): (Vec<(c64, f64)>, _) =
            (sets.iter().map(disc).collect(), false);
        for a in (0..sets.len()).filter(|&a| sets[a].len() > 1) {
            for b in (0..sets.len())
                .filter(|&b| b != a && modulus(discs[a].0 - discs[b].0) <= discs[a].1 + discs[b].1)
            {
                partition.join_mirrored(sets[a][0], sets[b][0], &form.pairing);
                has_joined = true;
            }
        }
        if !has_joined {
            sets.retain(|set| set.len() > 1);
            return sets;
        }
    }
}

/// The basis with the columns of each group replaced.
fn with_subspaces(
    form: &SchurForm,
    mut pairs: Eigenpairs,
    groups: &[Vec<usize>],
    exec: &Exec,
) -> Option<Rough> {
    let partner = |k: usize| form.pairing.partner(k);
    // Of two groups that mirror each other, the upper stands for both.
    let groups: Vec<&Vec<usize>> = groups
        .iter()
        .filter(|group| group.iter().any(|&k| k <= partner(k)))
        .collect();
    let with_partners = |group: &&Vec<usize>| {
        let mut all: Vec<usize> = group.iter().flat_map(|&k| [k, partner(k)]).collect();
        all.sort_unstable();
        all.dedup();
        all
    };
    let closed: Vec<Vec<usize>> = groups.iter().map(with_partners).collect();
    let mut clusters = Vec::new();
    for ((group, all), subspace) in groups
        .into_iter()
        .zip(&closed)
        .zip(form.subspaces(&closed, exec)?)
    {
        let Subspace { vectors, matrix } = if group.len() < all.len() {
            group.iter().all(|&k| k < partner(k)).then_some(())?;
            subspace.upper_half(exec)?
        } else {
            pairs.pairing.assign(all, &Pairing::none(all.len()));
            subspace
        };
        (vectors.cols() == group.len()).then_some(())?;
        for (c, &k) in group.iter().enumerate() {
            if vectors.is_complex() == pairs.vectors.is_complex() {
                pairs
                    .vectors
                    .column_mut(k)
                    .copy_from_slice(vectors.column(c));
            } else {
                pairs
                    .vectors
                    .planes_mut(k)
                    .0
                    .copy_from_slice(vectors.planes(c).0);
                pairs
                    .vectors
                    .planes_mut(partner(k))
                    .0
                    .copy_from_slice(vectors.planes(c).1);
            }
        }
        exec.reach(Path::ClusterBlock);
        clusters.push(Cluster::new(group.clone(), matrix));
    }
    let rough = Rough::new(pairs, Route::Double, INVERTIBLE, exec)?;
    Some(Rough {
        clusters,
        estimates: form.pairing.clone(),
        ..rough
    })
}
