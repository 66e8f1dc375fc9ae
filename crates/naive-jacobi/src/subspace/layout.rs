//! Which vectors are computed for some eigenvalues, and where each goes in a basis.

use crate::refine::Eigenvalue;
use crate::spectrum::{cluster_columns, computed_for};
use nj_certify::subspace::Plane;

/// Every cluster and every simple eigenvalue, as its columns.
pub fn all_sets(all: &[Eigenvalue]) -> Vec<Vec<usize>> {
    let (mut sets, mut is_simple) = (cluster_columns(all), vec![true; all.len()]);
    sets.iter().flatten().for_each(|&k| is_simple[k] = false);
    sets.extend((0..all.len()).filter(|&k| is_simple[k]).map(|k| vec![k]));
    sets
}

#[derive(Default)]
pub struct Layout {
    /// The sets whose vectors are computed. Of two that mirror each other, one stands for both.
    pub computed: Vec<Vec<usize>>,
    /// For each place of the basis, what it takes of which of those vectors.
    pub picks: Vec<(usize, Plane)>,
    /// For each place, the column of its eigenvalue.
    pub columns: Vec<usize>,
    pub is_complex: bool,
}

impl Layout {
    /// The basis of these `sets` in their order. A real one takes a set together with its mirror image.
    pub fn new(all: &[Eigenvalue], sets: &[Vec<usize>], is_complex: bool) -> Self {
        let mut layout = Self {
            is_complex,
            ..Self::default()
        };
        let (mut starts, mut count) = (vec![None; all.len()], 0);
        for set in sets {
            let mut mirror = Vec::from_iter(set.iter().map(|&k| all[k].partner));
            mirror.sort_unstable();
            let is_own_image = mirror == *set;
            let is_computed = is_own_image || computed_for(all, set[0]) == set[0];
            let computed = if is_computed { set } else { &mirror };
            let is_new = starts[computed[0]].is_none();
            let start = *starts[computed[0]].get_or_insert(count);
            if is_new {
                layout.computed.push(computed.clone());
                count += set.len();
            }
            let planes: &[Plane] = match (is_own_image || is_complex, is_computed) {
                (true, true) => &[Plane::Both],
                (true, false) => &[Plane::Conjugate],
                (false, _) if is_new => &[Plane::Real, Plane::Imaginary],
                (false, _) => &[],
            };
            for (vector, &k) in (start..).zip(computed) {
                for &plane in planes {
                    let is_mirrored = matches!(plane, Plane::Conjugate | Plane::Imaginary);
                    layout.picks.push((vector, plane));
                    layout
                        .columns
                        .push(if is_mirrored { all[k].partner } else { k });
                }
            }
        }
        layout
    }

    /// The first places of the conjugate pairs in a real basis.
    pub fn pairs(&self) -> Vec<usize> {
        let places = 0..self.picks.len();
        places.filter(|&c| self.picks[c].1 == Plane::Real).collect()
    }
}
