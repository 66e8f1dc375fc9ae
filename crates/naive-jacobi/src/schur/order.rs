//! The order of the eigenvalues on the diagonal.

use crate::assemble::sorted;
use crate::refine::Eigenvalue;
use crate::separate::Solved;
use crate::subspace::layout::all_sets;
use crate::subspace::place::Placed;
use crate::subspace::region::Region;

/// What the caller asks of it.
#[derive(Clone, Copy)]
pub enum Order<'a> {
    /// The values in a region come first, if there is one. Apart from that the irreducible blocks
    /// keep their order, and the values of each are sorted.
    First(Option<&'a Region>),
    /// The rank of each value of the sorted list.
    Ranked(&'a [usize]),
}

impl<'a> Order<'a> {
    pub fn region(self) -> Option<&'a Region> {
        match self {
            Self::First(region) => region,
            Self::Ranked(_) => None,
        }
    }

    /// A rank for each column, and no two alike. A real form takes a pair in if either value is inside.
    pub fn ranks(
        self,
        components: &[Solved<'_>],
        placed: &mut Placed,
        complex: bool,
    ) -> Vec<usize> {
        let (all, are_inside) = (&placed.eigenvalues, &mut placed.are_inside);
        for k in (0..all.len()).filter(|_| !complex) {
            are_inside[k] |= are_inside[all[k].partner];
        }
        let parts = components.iter().flat_map(|solved| &solved.component.parts);
        let blocks = parts
            .enumerate()
            .flat_map(|(a, part)| part.rows.clone().map(move |_| a));
        let blocks = Vec::from_iter(blocks);
        let mut order = Vec::from_iter(sorted(all, 0..all.len()).into_iter().enumerate());
        match self {
            Self::First(_) => order.sort_by_key(|&(_, k)| (!are_inside[k], blocks[k])),
            Self::Ranked(ranks) => order.sort_by_key(|&(place, _)| ranks[place]),
        }
        let mut ranks = vec![0; all.len()];
        (order.iter().enumerate()).for_each(|(rank, &(_, k))| ranks[k] = rank);
        ranks
    }
}

/// The clusters and simple values of a component, in the order of their `ranks`.
pub struct Sets<'a> {
    pub solved: &'a Solved<'a>,
    pub ranks: &'a [usize],
    pub is_complex: bool,
}

impl Sets<'_> {
    /// With each cluster whole.
    pub fn whole(&self) -> Vec<Vec<usize>> {
        self.in_order(all_sets(&self.solved.eigenvalues))
    }

    /// With the clusters cut up by the blocks.
    pub fn by_block(&self) -> Vec<Vec<usize>> {
        let is_together = |&j: &usize, &k: &usize| self.block_of(j) == self.block_of(k);
        let sets = all_sets(&self.solved.eigenvalues);
        let runs = sets.iter().flat_map(|set| set.chunk_by(is_together));
        self.in_order(runs.map(<[usize]>::to_vec).collect())
    }

    pub fn block_of(&self, column: usize) -> usize {
        self.solved.part_of(column)
    }

    /// The least rank among a set, and in a real form among its mirror image.
    pub fn rank_of(&self, set: &[usize]) -> usize {
        let all: &[Eigenvalue] = &self.solved.eigenvalues;
        let partner = |k: usize| if self.is_complex { k } else { all[k].partner };
        let ranks = set
            .iter()
            .map(|&k| self.ranks[k].min(self.ranks[partner(k)]));
        ranks.min().unwrap_or(0)
    }

    fn in_order(&self, mut sets: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
        sets.sort_by_cached_key(|set| self.rank_of(set));
        sets
    }

    /// For each column, the rank of the set that holds it.
    pub fn common_ranks(&self, sets: &[Vec<usize>]) -> Vec<usize> {
        let mut ranks = vec![0; self.ranks.len()];
        for set in sets {
            let rank = self.rank_of(set);
            set.iter().for_each(|&k| ranks[k] = rank);
        }
        ranks
    }
}
