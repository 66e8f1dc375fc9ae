//! The eigenvalues of several blocks together: which are equal, and which only near.

use crate::reduce::{Component, Kind};
use crate::refine::{Eigenvalue, Refinement};
use crate::solve::Solve;
use crate::{Report, quadratic_convergence_guaranteed};
use nj_certify::Certificate;
use nj_dense::{Halt, Long, Mag, Partition};
use std::collections::hash_map::{Entry, HashMap};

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
                Kind::Scalar(entry) => vec![Eigenvalue::alone(entry.clone())],
                Kind::Block(_) => refinement
                    .as_ref()
                    .map_or_else(Vec::new, Refinement::eigenvalues),
            };
            append(&mut self.eigenvalues, own);
        }
    }

    /// Drops each imaginary part that is below the range of doubles, so that its vector is real too.
    pub fn drop_underflow(&mut self) {
        for e in &mut self.eigenvalues {
            if e.value().hi().im == 0.0 && !e.value().is_real() {
                e.enclosure = e.enclosure.moved_to(e.value().real());
            }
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
        let mut known = HashMap::new();
        for round in 0..=ROUND_LIMIT {
            let is_last = round == ROUND_LIMIT;
            let mut partition = overlapping(&self.eigenvalues, |j, k| {
                Ok(is_last || self.may_be_equal([j, k], &mut known, solve)?)
            })?;
            if is_last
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

    /// Whether two eigenvalues that agree may be one: not if their blocks share no root. The answers
    /// are `known` by one block and the first column of the other, or of an equal scalar.
    fn may_be_equal(
        &self,
        [j, k]: [usize; 2],
        known: &mut HashMap<[usize; 2], bool>,
        solve: Solve<'_>,
    ) -> Result<bool, Halt> {
        let (all, is_scalar) = (&self.eigenvalues, |m: usize| {
            self.refinements[self.part_of(m)].is_none()
        });
        let [own, other] = if is_scalar(j) { [k, j] } else { [j, k] };
        let Some(refinement) = &self.refinements[self.part_of(own)] else {
            return Ok(true);
        };
        if self.part_of(j) == self.part_of(k) || (all[j].error.is_zero() && all[k].error.is_zero())
        {
            return Ok(true);
        }
        let rows = self.component.parts[self.part_of(other)].rows.clone();
        let twin = (0..other)
            .filter(|_| is_scalar(other))
            .find(|&m| is_scalar(m) && all[m].value() == all[other].value());
        Ok(
            match known.entry([self.part_of(own), twin.unwrap_or(rows.start)]) {
                Entry::Occupied(answer) => *answer.get(),
                Entry::Vacant(place) => *place.insert(
                    refinement
                        .evidence
                        .shares_a_root(&self.component.exact(rows, solve.input), solve.exec)?,
                ),
            },
        )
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
                .filter(|z| z.is_finite() && refinement.is_blind_at(z))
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
            let history = &refinement.history;
            report.add_passes(&history.passes);
            if history.cycles.len() > report.cycles {
                let is_quadratic = |record: &crate::CycleRecord| {
                    quadratic_convergence_guaranteed(part.rows.len(), record.eta(), record.mu())
                };
                report.quadratic_from = history.cycles.iter().position(is_quadratic);
            }
            report.add_block(
                history.route,
                &history.cycles,
                history.precision,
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
pub fn overlapping(
    all: &[Eigenvalue],
    mut may_be_equal: impl FnMut(usize, usize) -> Result<bool, Halt>,
) -> Result<Partition, Halt> {
    let mut partition = Partition::new(all.len());
    all.iter()
        .enumerate()
        .for_each(|(k, e)| partition.join(k, e.leader));
    // Spectra often lie along an axis, but hardly across this direction.
    let interval = |e: &Eigenvalue| {
        let [re, im] = e.value().approx().parts();
        let (along, width) = (
            0.25 * re + 0.1875 * im,
            e.error + f64::EPSILON * e.value().abs(),
        );
        [along - width, along + width]
    };
    let finished = all
        .iter()
        .enumerate()
        .filter(|(_, e)| e.is_finished() && !e.is_infinite());
    let mut order = Vec::from_iter(finished.map(|(k, e)| (k, interval(e))));
    order.sort_by(|a, b| Mag::total_cmp(a.1[0], b.1[0]));
    for (place, &(j, [_, end])) in order.iter().enumerate() {
        for &(k, _) in order[place + 1..]
            .iter()
            .take_while(|(_, [start, _])| *start <= end)
        {
            // A pair is not joined with a real value, which would leave it no side of the axis.
            let is_real = |k: usize| all[k].partner == k || all[k].value().is_real();
            let is_alike = || is_real(j) == is_real(k);
            if partition.find(j) != partition.find(k)
                && is_alike()
                && all[j].value().minus(all[k].value()).size() <= all[j].error + all[k].error
                && may_be_equal(j, k)?
            {
                partition.join(j, k);
                partition.join(all[j].partner, all[k].partner);
            }
        }
    }
    Ok(partition)
}
