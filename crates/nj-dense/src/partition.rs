//! Disjoint sets of indices that can be joined.

/// A partition of 0..n.
pub struct Partition(Vec<usize>);

impl Partition {
    /// Every index alone.
    pub fn new(n: usize) -> Self {
        Self((0..n).collect())
    }

    /// The least member of the set that holds `k`.
    pub fn find(&mut self, mut k: usize) -> usize {
        while self.0[k] != k {
            self.0[k] = self.0[self.0[k]];
            k = self.0[k];
        }
        k
    }

    /// Joins the sets that hold j and k.
    pub fn join(&mut self, j: usize, k: usize) {
        let (j, k) = (self.find(j), self.find(k));
        self.0[j.max(k)] = j.min(k);
    }

    /// Joins j with k, and likewise their conjugates.
    pub fn join_mirrored(&mut self, j: usize, k: usize, pairing: &crate::Pairing) {
        self.join(j, k);
        self.join(pairing.partner(j), pairing.partner(k));
    }

    /// The sets, each ascending, in the order of their least members.
    pub fn sets(&mut self) -> Vec<Vec<usize>> {
        let mut sets: Vec<Vec<usize>> = vec![Vec::new(); self.0.len()];
        (0..self.0.len()).for_each(|k| sets[self.find(k)].push(k));
        sets.retain(|set| !set.is_empty());
        sets
    }
}
