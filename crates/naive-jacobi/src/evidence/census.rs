//! Which cluster has how many independent vectors. Only this module makes a [`VectorCount`].

use super::vectors::MultipleRoot;
use super::{Evidence, Root};
use nj_dense::{Exec, Halt};

/// The number of independent vectors of a cluster, as the evidence shows it.
#[derive(Clone, Copy)]
pub struct VectorCount(usize);

impl VectorCount {
    pub fn get(self) -> usize {
        self.0
    }

    /// Whether it says more than holds of any eigenvalue.
    pub fn is_a_claim(self) -> bool {
        self.0 > 1
    }
}

/// A cluster whose members may be one eigenvalue.
#[derive(Clone, Copy)]
pub struct Repeat {
    pub size: usize,
    /// Two if its mirror image is another cluster, and otherwise one.
    pub copies: usize,
}

/// The multiple roots that are not yet given to a cluster, and the clusters that are open. A root's
/// defect is the number of vectors that it lacks.
pub struct Census {
    roots: Vec<MultipleRoot>,
    open: Vec<Repeat>,
    /// Whether each cluster without a count is one of the roots.
    are_single: bool,
}

impl Evidence<'_> {
    /// The count of a cluster of this `size`, if all its members are this root, as they are if
    /// they `are_exact`.
    pub fn vectors_at(
        &self,
        root: &Root,
        size: usize,
        are_exact: bool,
        exec: &Exec,
    ) -> Result<Option<VectorCount>, Halt> {
        let nullity = self.nullity(root, exec)?;
        // Members that only agree to the last bit have vectors of their own.
        let is_one =
            nullity >= size || (nullity > 0 && (are_exact || self.has_root(root, size, exec)?));
        Ok(is_one.then_some(VectorCount(nullity.min(size))))
    }

    /// The census of `all` clusters, some of which have their counts, for the `open` ones among them.
    /// Unless it `is_thorough`, there is none if the first prime shows no defective root.
    pub fn census(
        &self,
        all: impl Iterator<Item = (Repeat, Option<VectorCount>)>,
        open: Vec<Repeat>,
        is_thorough: bool,
        exec: &Exec,
    ) -> Result<Option<Census>, Halt> {
        let Some(mut roots) = self.multiple_roots(is_thorough, exec)? else {
            return Ok(None);
        };
        let mut sizes = Vec::new();
        for (repeat, count) in all.flat_map(|both| std::iter::repeat_n(both, both.0.copies)) {
            if !count.is_some_and(|count| take(&mut roots, repeat.size, count.0)) {
                sizes.push(repeat.size);
            }
        }
        sizes.sort_unstable();
        let are_single = roots.iter().map(|root| root.multiplicity).eq(sizes);
        Ok(Some(Census {
            roots,
            open,
            are_single,
        }))
    }
}

/// Removes such a root, if there is one.
fn take(roots: &mut Vec<MultipleRoot>, multiplicity: usize, vectors: usize) -> bool {
    let own = MultipleRoot {
        multiplicity,
        vectors,
    };
    let place = roots.iter().position(|&root| root == own);
    place.map(|place| roots.remove(place)).is_some()
}

fn defect(root: &MultipleRoot) -> usize {
    root.multiplicity - root.vectors
}

impl Census {
    /// The counts of the open clusters, if it does not matter which root is which.
    pub fn forced(&self) -> Option<Vec<VectorCount>> {
        let count = |&Repeat { size, .. }: &Repeat| {
            let fits = |root: &&MultipleRoot| {
                root.multiplicity == size || (root.multiplicity < size && !self.are_single)
            };
            let mut defects = self.roots.iter().filter(fits).map(defect);
            let first = if self.are_single { defects.next()? } else { 0 };
            let is_forced = defects.all(|defect| defect == first);
            is_forced.then_some(VectorCount(size - first))
        };
        self.open.iter().map(count).collect()
    }

    /// Whether each open cluster whose coupling shows a rank can be one of the roots, and the other
    /// roots fit in the clusters that hold several.
    pub fn is_explained_by(&self, ranks: &[Option<usize>]) -> bool {
        let (mut roots, mut mixed) = (self.roots.clone(), Vec::new());
        let clusters = self.open.iter().zip(ranks);
        for (repeat, rank) in clusters.flat_map(|both| std::iter::repeat_n(both, both.0.copies)) {
            match rank {
                None => mixed.push(repeat.size),
                Some(rank) if take(&mut roots, repeat.size, repeat.size - rank) => {}
                Some(_) => return false,
            }
        }
        let fits = |root: &MultipleRoot| {
            !root.is_defective() || mixed.iter().any(|&size| size > root.multiplicity)
        };
        roots.iter().all(fits)
    }

    /// The counts of the open clusters, whose defects are these `ranks`. What those leave of the
    /// roots' defects goes to the clusters that hold several.
    pub fn shared_out(&self, ranks: &[Option<usize>]) -> Vec<VectorCount> {
        let clusters = || self.open.iter().zip(ranks);
        let shown = clusters().map(|(repeat, rank)| repeat.copies * rank.unwrap_or(0));
        let total: usize = self.roots.iter().map(defect).sum();
        let mut hidden = total.saturating_sub(shown.sum());
        let count = |(&Repeat { size, copies }, rank): (&Repeat, &Option<usize>)| {
            let defect = rank.unwrap_or_else(|| {
                let defect = (hidden / copies).min(size - 1);
                hidden -= defect * copies;
                defect
            });
            VectorCount(size - defect)
        };
        clusters().map(count).collect()
    }
}
