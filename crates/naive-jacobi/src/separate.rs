//! The eigenvalues of several blocks together: which are equal, and which only near.

use crate::reduce::{Component, Kind};
use crate::refine::{Eigenvalue, Refinement, Standing};
use crate::solve::Solve;
use crate::{Report, quadratic_convergence_guaranteed};
use nj_certify::Certificate;
use nj_dense::float::largest_part;
use nj_dense::{Halt, Long, Partition};

/// Each round takes two close eigenvalues of different blocks twenty bits further apart, or more.
const ROUND_LIMIT: usize = 12;

/// A component with its blocks refined. Columns are counted through all its blocks.
pub struct Solved<'a> {
    pub component: &'a Component,
    /// None for a block of order one.
    pub refinements: Vec<Option<Refinement<'a>>>,
    /// Equal eigenvalues of different blocks have one leader.
    pub eigenvalues: Vec<Eigenvalue>,
}

impl<'a> Solved<'a> {
    pub fn new(component: &'a Component, refinements: Vec<Option<Refinement<'a>>>) -> Self {
        let mut solved = Self {
            component,
            refinements,
            eigenvalues: Vec::new(),
        };
        solved.gather();
        solved
    }

    fn gather(&mut self) {
        self.eigenvalues.clear();
        for (part, refinement) in self.component.parts.iter().zip(&self.refinements) {
            let own = match &part.kind {
                Kind::Scalar(entry) => vec![Eigenvalue::exact(entry.clone())],
                Kind::Block(_) => refinement
                    .as_ref()
                    .map_or_else(Vec::new, Refinement::eigenvalues),
            };
            append(&mut self.eigenvalues, own);
        }
    }

    /// The block that holds a column.
    pub fn part_of(&self, column: usize) -> usize {
        self.component
            .parts
            .partition_point(|part| part.rows.end <= column)
    }

    /// The passes over a block in which vectors can be corrected: the cheapest first, the finest last.
    pub fn certificates(&self, part: usize) -> impl Iterator<Item = &Certificate> {
        self.refinements[part]
            .iter()
            .flat_map(Refinement::certificates)
    }

    /// Refines each block until its resolvent is known at the eigenvalues of the others, and joins
    /// those that are equal to its own.
    pub fn tell_blocks_apart(&mut self, solve: Solve<'_>) -> Result<(), Halt> {
        if self.refinements.len() == 1 {
            return Ok(());
        }
        let mut coprime: Vec<((usize, usize), bool)> = Vec::new();
        for round in 0..=ROUND_LIMIT {
            let mut partition = overlapping(&self.eigenvalues, |j, k| {
                let (a, b) = (self.part_of(j), self.part_of(k));
                let is_known = |e: &Eigenvalue| e.error == 0.0;
                if a == b
                    || (is_known(&self.eigenvalues[j]) && is_known(&self.eigenvalues[k]))
                    || round == ROUND_LIMIT
                {
                    return Ok(true);
                }
                // One of the two blocks has a refinement; a scalar is known by its value alone.
                let (own, other) = if self.refinements[a].is_some() {
                    (a, k)
                } else {
                    (b, j)
                };
                let Some(refinement) = &self.refinements[own] else {
                    return Ok(true);
                };
                let is_scalar = self.refinements[self.part_of(other)].is_none();
                let same = |&m: &usize| {
                    self.refinements[self.part_of(m)].is_none()
                        && self.eigenvalues[m].value() == self.eigenvalues[other].value()
                };
                let key = (
                    own,
                    if is_scalar {
                        (0..other).find(same).unwrap_or(other)
                    } else {
                        self.component.parts[self.part_of(other)].rows.start
                    },
                );
                if let Some(known) = coprime.iter().find(|known| known.0 == key) {
                    return Ok(!known.1);
                }
                let block = self.component.exact(
                    self.component.parts[self.part_of(other)].rows.clone(),
                    solve.input,
                );
                let shares = refinement.evidence.shares_a_root(&block, solve.exec)?;
                coprime.push((key, !shares));
                Ok(shares)
            })?;
            if round == ROUND_LIMIT
                || solve.exec.work() >= solve.control.budget()
                || !self.probe(&mut partition, solve)?
            {
                self.eigenvalues
                    .iter_mut()
                    .enumerate()
                    .for_each(|(k, e)| e.leader = partition.find(k));
                break;
            }
            self.gather();
        }
        Ok(())
    }

    /// Takes each block further that is blind at a foreign eigenvalue. False if none is.
    fn probe(&mut self, partition: &mut Partition, solve: Solve<'_>) -> Result<bool, Halt> {
        let (labels, mut has_moved): (Vec<usize>, _) = (
            (0..self.eigenvalues.len())
                .map(|k| partition.find(k))
                .collect(),
            false,
        );
        for (part, refinement) in self.component.parts.iter().zip(&mut self.refinements) {
            let (Kind::Block(block), Some(refinement)) = (&part.kind, refinement) else {
                continue;
            };
            let is_foreign = |&k: &usize| {
                let e = &self.eigenvalues[k];
                labels[k] == k && e.is_resolved() && !labels[part.rows.clone()].contains(&k)
            };
            let points = (0..labels.len())
                .filter(is_foreign)
                .map(|k| self.eigenvalues[k].value().scaled(-block.exponent));
            let probes: Vec<Long> = points
                .filter(|z| z.hi().is_finite() && refinement.is_blind_at(z))
                .collect();
            if !probes.is_empty()
                && probes != refinement.goal.probes
                && self.eigenvalues[part.rows.clone()]
                    .iter()
                    .all(Eigenvalue::is_resolved)
            {
                refinement.goal.probes = probes;
                refinement.resume(solve.control, solve.exec)?;
                has_moved = true;
            }
        }
        Ok(has_moved)
    }

    /// Takes its passes into the report.
    pub fn add_to(&self, report: &mut Report) {
        for (part, refinement) in self.component.parts.iter().zip(&self.refinements) {
            let (Kind::Block(block), Some(refinement)) = (&part.kind, refinement) else {
                report.add_passes(&[crate::PassRecord {
                    finished: 1,
                    widest_bound: 0.0,
                }]);
                continue;
            };
            report.add_passes(&refinement.passes);
            if refinement.history.len() > report.cycles {
                let is_quadratic = |record: &crate::CycleRecord| {
                    quadratic_convergence_guaranteed(part.rows.len(), record.eta(), record.mu())
                };
                report.quadratic_from = refinement.history.iter().position(is_quadratic);
            }
            report.add_block(
                refinement.route,
                &refinement.history,
                refinement.precision,
                block.exponent,
            );
        }
    }
}

fn append(all: &mut Vec<Eigenvalue>, more: impl IntoIterator<Item = Eigenvalue>) {
    let first = all.len();
    all.extend(more.into_iter().map(|e| Eigenvalue {
        leader: first + e.leader,
        partner: first + e.partner,
        ..e
    }));
}

/// The eigenvalues of all components, with one leader for those that agree within their errors.
pub fn side_by_side(components: &[Solved<'_>]) -> Vec<Eigenvalue> {
    let mut all = Vec::with_capacity(
        components
            .iter()
            .map(|component| component.eigenvalues.len())
            .sum(),
    );
    components
        .iter()
        .for_each(|component| append(&mut all, component.eigenvalues.iter().cloned()));
    let labels = components
        .iter()
        .enumerate()
        .flat_map(|(label, component)| component.eigenvalues.iter().map(move |_| label));
    if components.len() > 1 {
        let labels: Vec<usize> = labels.collect();
        if let Ok(mut partition) = overlapping(&all, |j, k| Ok(labels[j] != labels[k])) {
            all.iter_mut()
                .enumerate()
                .for_each(|(k, e)| e.leader = partition.find(k));
        }
    }
    all
}

/// Joins the discs of finished eigenvalues that agree within their errors and `may_be_equal`.
/// Each keeps its own value and bound.
fn overlapping(
    all: &[Eigenvalue],
    mut may_be_equal: impl FnMut(usize, usize) -> Result<bool, Halt>,
) -> Result<Partition, Halt> {
    let mut partition = Partition::new(all.len());
    all.iter()
        .enumerate()
        .for_each(|(k, e)| partition.join(k, e.leader));
    // Spectra often lie along an axis, but hardly across this direction.
    let along = |k: usize| 0.25 * all[k].value().hi().re + 0.1875 * all[k].value().hi().im;
    let reach = |k: usize| all[k].error + f64::EPSILON * largest_part(all[k].value().hi());
    let mut order: Vec<usize> = (0..all.len())
        .filter(|&k| all[k].is_finished() && all[k].standing != Standing::Infinite)
        .collect();
    order.sort_by(|&j, &k| (along(j) - reach(j)).total_cmp(&(along(k) - reach(k))));
    for (place, &j) in order.iter().enumerate() {
        for &k in order[place + 1..]
            .iter()
            .take_while(|&&k| along(k) - reach(k) <= along(j) + reach(j))
        {
            // A pair is not joined with a real value, which would leave it no side of the axis.
            let is_alike = || {
                (all[j].partner == j || all[j].value().hi().im == 0.0)
                    == (all[k].partner == k || all[k].value().hi().im == 0.0)
            };
            if partition.find(j) != partition.find(k)
                && is_alike()
                && largest_part(all[j].value().minus(all[k].value())) <= all[j].error + all[k].error
                && may_be_equal(j, k)?
            {
                partition.join(j, k);
                partition.join(all[j].partner, all[k].partner);
            }
        }
    }
    Ok(partition)
}
