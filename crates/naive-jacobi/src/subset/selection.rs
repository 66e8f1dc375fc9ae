//! The eigenvalues that go into a result.

use super::choice::Candidate;
use super::request::Subset;
use crate::error::Error;
use crate::options::Wanted;
use crate::refine::Eigenvalue;
use crate::spectrum::cluster_columns;

/// Those that the caller asks for, among the eligible ones.
pub struct Selection {
    /// Whether each column is kept, unless all are.
    pub kept: Option<Vec<bool>>,
    /// If a subset is asked for: it, and the columns from which it was chosen.
    choice: Option<(Subset, Vec<usize>)>,
}

impl Selection {
    pub fn of(
        all: &[Eigenvalue],
        eligible: Option<Vec<bool>>,
        wanted: &Wanted,
    ) -> Result<Self, Error> {
        let is_eligible = |&k: &usize| eligible.as_ref().is_none_or(|eligible| eligible[k]);
        let columns = Vec::from_iter((0..all.len()).filter(is_eligible));
        let Some(subset) = wanted.subset.subset(columns.len())? else {
            return Ok(Self {
                kept: eligible,
                choice: None,
            });
        };
        let chosen = subset.choose(&candidates(all, &columns), wanted.digits.is_some());
        let mut kept = vec![false; all.len()];
        (columns.iter().zip(chosen)).for_each(|(&k, is_chosen)| kept[k] = is_chosen);
        Ok(Self {
            kept: Some(kept),
            choice: Some((subset, columns)),
        })
    }

    fn keeps(&self, column: usize) -> bool {
        self.kept.as_ref().is_none_or(|kept| kept[column])
    }

    /// Whether a member of some cluster is kept.
    pub fn meets_cluster(&self, all: &[Eigenvalue]) -> bool {
        cluster_columns(all)
            .iter()
            .flatten()
            .any(|&k| self.keeps(k))
    }

    /// Whether the final bounds leave it open which eigenvalues belong to the subset.
    pub fn has_tie(&self, all: &[Eigenvalue]) -> bool {
        self.choice.as_ref().is_some_and(|(subset, columns)| {
            let chosen = Vec::from_iter(columns.iter().map(|&k| self.keeps(k)));
            !subset.is_proven(&candidates(all, columns), &chosen)
        })
    }
}

fn candidates<'a>(all: &'a [Eigenvalue], columns: &[usize]) -> Vec<Candidate<'a>> {
    let own = columns.iter().map(|&k| &all[k]);
    own.map(|e| (!e.is_infinite()).then_some(&e.enclosure))
        .collect()
}
