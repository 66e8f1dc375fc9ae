//! The invariant subspace of a cluster, AV = BV(μ + N), to any depth.
//!
//! If the cluster is one eigenvalue, N becomes nilpotent, and its null space gives the vectors.
//! That shows couplings far below the last bit. No bound rests on it.

use super::columns::{Group, origin};
use super::plan::Step;
use crate::separate::Solved;
use nj_certify::vectors::{Choices, Origin, Pairs, System};
use nj_dense::float::pow2;
use nj_dense::{Exec, Long, Mag, Mat, Wide, wide};

/// An entry of N counts if it is this far above the last correction.
const MARGIN: f64 = pow2(24);
/// Products with N have so many bits more than it is right to.
const GUARD_BITS: f64 = 60.0;

pub struct Subspace<'a> {
    system: &'a System<'a>,
    origins: Vec<Origin<'a>>,
    pairs: Pairs,
    coupling: Wide,
    /// About the error of N: the larger of the last two corrections.
    changes: [Mag; 2],
}

impl<'a> Subspace<'a> {
    /// That of a group, in a problem that `is_complex` or not.
    pub fn new(
        system: &'a System<'a>,
        solved: &Solved<'_>,
        group: &'a Group,
        is_complex: bool,
    ) -> Self {
        let origins = Vec::from_iter(
            group
                .members
                .iter()
                .map(|&k| origin(solved, k, Some(group), true)),
        );
        Self::from_origins(system, origins, is_complex || group.copies > 1)
    }

    /// That of the members of a cluster, with real or `complex` vectors.
    pub fn from_origins(system: &'a System<'a>, origins: Vec<Origin<'a>>, complex: bool) -> Self {
        let mut pairs = system.own_columns(&origins, complex);
        let value = pairs.values[0].clone();
        pairs.values.fill(value);
        Self {
            system,
            coupling: Mat::zeros(origins.len(), origins.len(), complex).into(),
            origins,
            pairs,
            changes: [Mag::INFINITY; 2],
        }
    }

    /// Takes Newton steps until N is right to so many `bits` below the norm, or they stop gaining.
    /// The coupling delays the gain of a step by at most as many steps as there are members.
    /// False if they stop first.
    pub fn deepen(&mut self, bits: f64, exec: &Exec) -> bool {
        let bits = bits + MARGIN.log2();
        let (mut step, goal) = (
            Step::on_subspace(self.system, self.origins.clone(), bits),
            Mag::exp2(-bits),
        );
        let (mut least, mut idle) = (Mag::INFINITY, 0);
        while self.error() > goal && idle <= 2 * self.origins.len() && !exec.is_halted() {
            let change = self.take(&step, exec).max(goal);
            self.changes = [self.changes[1], change];
            idle = if change < 0.5 * least { 0 } else { idle + 1 };
            least = least.min(change);
            if idle > 0 && change > goal {
                step.take_more_bits((change / goal).log2());
            }
        }
        self.error() <= goal
    }

    /// The bits that can cancel where the columns of V are combined.
    pub fn lost_bits(&self) -> f64 {
        Step::on_subspace(self.system, self.origins.clone(), 0.0)
            .condition()
            .log2()
    }

    /// V with μ for each column, and N.
    pub fn into_parts(self) -> (Pairs, Wide) {
        (self.pairs, self.coupling)
    }

    fn error(&self) -> Mag {
        self.changes[0].max(self.changes[1])
    }

    /// Takes a step, and gives its size.
    fn take(&mut self, step: &Step<'_>, exec: &Exec) -> Mag {
        let (bits, size) = (step.precision().bits + GUARD_BITS, self.origins.len());
        let subspace = (&self.pairs, &self.coupling);
        let [moves, change] = self
            .system
            .subspace_step(&self.origins, subspace, step, exec);
        let norm = change.norm() + step.condition() * moves.norm();
        if !norm.is_finite() {
            return Mag::INFINITY;
        }
        self.pairs.vectors.add(&moves, bits, exec);
        self.coupling.add_exactly(change, exec);
        // The mean of the diagonal goes to μ.
        let trace = Long::sum((0..size).map(|k| self.coupling.exact(k, k)));
        let mean = trace.over(&(size as f64).into(), step.bits());
        let less = |i: usize, j: usize| if i == j { -mean.clone() } else { Long::ZERO };
        let less = Wide::from_longs(size, size, self.coupling.hi().is_complex(), less);
        self.coupling.add_exactly(less, exec);
        self.coupling.truncate(bits);
        let value = self.pairs.values[0].plus(mean.clone()).truncated(bits);
        self.pairs.values.fill(value);
        norm + mean.abs()
    }

    fn bits(&self) -> f64 {
        GUARD_BITS - self.error().log2().min(0.0)
    }

    /// The rank of N as far as it shows, which grows with the depth; `None` if N is not nilpotent.
    pub fn rank(&self, exec: &Exec) -> Option<usize> {
        let (noise, size) = (MARGIN * self.error(), self.origins.len());
        let (mut rest, mut power, mut bound) =
            (self.coupling.clone(), self.coupling.clone(), noise);
        for _ in 0..size.next_power_of_two().ilog2() {
            bound = bound * (2.0 * power.norm() + bound);
            power = wide::product(&power, &power, f64::INFINITY, exec).value;
            power.truncate(self.bits());
        }
        (noise.is_finite() && power.norm() <= bound).then_some(())?;
        let mut columns = Vec::from_iter(0..size);
        while columns.len() > 1
            && eliminate(&mut rest, size, &mut columns, (noise, self.bits()), exec)
        {}
        Some(size - columns.len())
    }

    /// V times the null space of N: `count` vectors, or as many as its rank leaves.
    pub fn vectors(&self, count: Option<usize>, exec: &Exec) -> Wide {
        let (v, size) = (&self.pairs.vectors, self.origins.len());
        let rows = size + v.hi().rows();
        let mut both = Wide::from(Mat::zeros(rows, size, v.hi().is_complex()));
        both.assign_block(0..size, 0, &self.coupling);
        both.assign_block(size..rows, 0, v);
        let mut columns = Vec::from_iter(0..size);
        let (least, noise) = (count.unwrap_or(1), (MARGIN * self.error(), self.bits()));
        while columns.len() > least && eliminate(&mut both, size, &mut columns, noise, exec) {}
        columns.truncate(count.unwrap_or(size));
        both.block(size..rows, 0..size).select_columns(&columns)
    }
}

/// Combinations of some vectors in echelon form, which keeps them apart also once they are rounded.
pub fn spread_out(mut vectors: Wide, bits: f64, exec: &Exec) -> Wide {
    let (rows, mut columns) = (vectors.hi().rows(), Vec::from_iter(0..vectors.hi().cols()));
    while columns.len() > 1
        && eliminate(
            &mut vectors,
            rows,
            &mut columns,
            (Mag::ZERO, bits + GUARD_BITS),
            exec,
        )
    {}
    let sizes = vectors.column_norms();
    vectors.scale(|_, j| {
        if sizes[j].is_zero() {
            0
        } else {
            -sizes[j].exponent()
        }
    });
    vectors
}

/// Finds the largest entry of these `columns` in so many first `rows`, clears its row in the other
/// columns, and strikes its own off the list. False if it is not above the `noise`.
fn eliminate(
    x: &mut Wide,
    rows: usize,
    columns: &mut Vec<usize>,
    (noise, bits): (Mag, f64),
    exec: &Exec,
) -> bool {
    let places = columns.iter().flat_map(|&j| (0..rows).map(move |i| (i, j)));
    let entries = places.map(|(i, j)| (x.entry(i, j).size(), i, j));
    let Some((_, i, j)) = entries
        .max_by(|a, b| a.0.total_cmp(b.0))
        .filter(|a| a.0 > noise)
    else {
        return false;
    };
    columns.retain(|&other| other != j);
    let (pivot, hi) = (-x.exact(i, j), x.hi());
    let factor = |_, c| {
        if columns.contains(&c) {
            x.exact(i, c).over(&pivot, bits)
        } else {
            Long::ZERO
        }
    };
    let factors = Wide::from_longs(1, hi.cols(), hi.is_complex(), factor);
    let change = wide::product(&x.block(0..hi.rows(), j..j + 1), &factors, bits, exec).value;
    x.add(&change, bits, exec);
    true
}
