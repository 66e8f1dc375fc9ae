//! The invariant subspace of a cluster, AV = BV(μ + N), to any depth.
//!
//! If the cluster is one eigenvalue, N becomes nilpotent, and its null space gives the vectors.
//! That shows couplings far below the last bit. No bound rests on it.

use super::plan::Step;
use nj_certify::vectors::{Origin, Pairs, System};
use nj_dense::float::{largest_part, pow2};
use nj_dense::wide::{self, words_for};
use nj_dense::{Exec, Long, Mat, Wide, c64};

/// An entry of N counts if it is this far above the last correction.
const MARGIN: f64 = pow2(24);

pub struct Subspace<'a> {
    system: &'a System<'a>,
    origins: Vec<Origin<'a>>,
    pairs: Pairs,
    coupling: Wide,
    /// About the error of N: the larger of the last two corrections.
    changes: [f64; 2],
}

impl<'a> Subspace<'a> {
    /// From the `origins` of all members, in ascending order.
    pub fn new(
        system: &'a System<'a>,
        origins: Vec<Origin<'a>>,
        complex: bool,
        exec: &Exec,
    ) -> Self {
        let (mut pairs, _) =
            system.rough(&origins, complex, &Step::new(system, origins.clone()), exec);
        let value = pairs.values[0].clone();
        pairs.values.fill(value);
        Self {
            system,
            coupling: Mat::zeros(origins.len(), origins.len(), complex).into(),
            origins,
            pairs,
            changes: [f64::INFINITY; 2],
        }
    }

    /// Takes Newton steps until N is right to so many `bits` below the norm, or they stop gaining.
    /// The coupling delays the gain of a step by at most as many steps as there are members.
    pub fn deepen(&mut self, bits: f64, exec: &Exec) {
        let step = Step::deep(self.system, self.origins.clone(), bits);
        let (mut least, mut idle) = (f64::INFINITY, 0);
        while self.error() > (-bits).exp2() && idle <= 2 * self.origins.len() && !exec.is_halted() {
            let change = self.take(&step, exec).max((-bits).exp2());
            self.changes = [self.changes[1], change];
            idle = if change < 0.5 * least { 0 } else { idle + 1 };
            least = least.min(change);
        }
    }

    fn error(&self) -> f64 {
        self.changes[0].max(self.changes[1])
    }

    /// Takes a step, and gives its size.
    fn take(&mut self, step: &Step<'_>, exec: &Exec) -> f64 {
        let (words, size) = (step.words(), self.origins.len());
        let subspace = (&self.pairs, &self.coupling);
        let (moves, change) = self.system.subspace_step(
            &self.origins,
            subspace,
            [words, step.kept_words()],
            step,
            exec,
        );
        let norm = change.norm() + step.condition() * moves.hi().norm();
        if !norm.is_finite() {
            return f64::INFINITY;
        }
        self.pairs.vectors.add(&moves, words, exec);
        self.coupling.add(&change.into(), words, exec);
        // The mean of the diagonal goes to μ.
        let diagonal = self
            .coupling
            .words()
            .iter()
            .flat_map(|word| (0..size).map(|k| word.get(k, k)));
        let mean = Long::sum(diagonal).hi() / size as f64;
        let complex = self.coupling.hi().is_complex();
        let less = Mat::from_fn(size, size, complex, |i, j| -mean * f64::from(i == j));
        self.coupling.add(&less.into(), words, exec);
        let value = self.pairs.values[0].plus(mean).truncated(words);
        self.pairs.values.fill(value);
        norm + mean.l1_norm()
    }

    /// The rank of N as far as it shows, which grows with the depth; `None` if N is not nilpotent.
    pub fn rank(&self, exec: &Exec) -> Option<usize> {
        let (noise, size) = (MARGIN * self.error(), self.origins.len());
        let bits = 60.0 - noise.log2().min(0.0);
        let (mut rest, mut power, norm) = (
            self.coupling.clone(),
            self.coupling.clone(),
            self.coupling.hi().norm(),
        );
        let mut bound = noise;
        for _ in 0..size.next_power_of_two().ilog2() {
            let before = power.hi().norm();
            power = wide::product(&power, &power, bits, exec).value;
            bound *= 2.0 * before + bound;
        }
        (norm <= noise || power.hi().norm() <= bound.max(f64::MIN_POSITIVE)).then_some(())?;
        Some(
            (1..size)
                .take_while(|_| eliminate(&mut rest, noise, bits, exec))
                .count(),
        )
    }
}

/// Clears the row and the column of the largest entry; false if none is above the `noise`.
fn eliminate(n: &mut Wide, noise: f64, bits: f64, exec: &Exec) -> bool {
    let size = n.hi().rows();
    let places = (0..size).flat_map(|j| (0..size).map(move |i| (i, j)));
    let entry = |&(i, j): &(usize, usize)| largest_part(n.hi().get(i, j));
    let largest = places.max_by(|x, y| entry(x).total_cmp(&entry(y)));
    let Some((i, j)) = largest.filter(|place| entry(place) > noise) else {
        return false;
    };
    let (pivot, words) = (
        Long::sum(n.words().iter().map(|word| word.get(i, j))),
        words_for(bits),
    );
    let reciprocal = Long::from(-c64::ONE).over(&pivot, words + 1).0;
    let as_word = |z: c64| Mat::from_fn(1, 1, n.hi().is_complex(), |_, _| z);
    let reciprocal = Wide::from_words(reciprocal.words().map(as_word).collect());
    let factors = wide::product(&reciprocal, &n.block(i..i + 1, 0..size), bits, exec).value;
    let change = wide::product(&n.block(0..size, j..j + 1), &factors, bits, exec).value;
    n.add(&change, words + 1, exec);
    true
}
