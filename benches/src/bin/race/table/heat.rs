//! The race on one matrix, in as little time as gives a steady figure.

use naive_jacobi::{Eigen, Error, Solver};
use nj_benches::timing::{keep, round, timed};

use crate::outcome::Outcome;
use crate::peers::Contestant;
use crate::time_limit::{shortfall, with_time_limit};

/// Our solve is given up at this multiple of the fastest peer's time, twice the worst that we aim at.
const PATIENCE: f64 = 20.0;
/// But not before this many seconds, which cost little.
const LEAST_LIMIT: f64 = 1.0;
/// A peer this much slower than the fastest will not catch up, and is not timed again.
const OUTRUN: f64 = 1.4;
/// The first call is too cold to tell that unless it takes this many seconds.
const WARM: f64 = 0.01;
/// Further rounds on one matrix take about this many seconds.
const SECONDS: f64 = 0.4;
/// There is a second round even beyond that, unless it would take this many seconds.
const SLOW_ROUND: f64 = 4.0;

pub struct Heat {
    pub ours: f64,
    pub fastest_peer: String,
    pub theirs: f64,
    /// The precision that our solve reached.
    pub bits: Option<u32>,
    /// Why our result does not count as converged.
    pub shortfall: Option<String>,
}

impl Heat {
    /// Races `solve` on copies of `solver` against the peers, in one round only unless `repeat`.
    pub fn run(
        solver: &Solver,
        solve: &dyn Fn(Solver) -> Result<Eigen, Error>,
        peers: Vec<Contestant>,
        limit: Option<f64>,
        repeat: bool,
    ) -> Outcome<Self> {
        let first_time = |peer: Contestant| {
            let (values, seconds) = timed(&peer.solve);
            values.map(|_| (peer, seconds))
        };
        let mut peers: Vec<_> = peers.into_iter().filter_map(first_time).collect();
        let fastest = peers
            .iter()
            .map(|peer| peer.1)
            .reduce(f64::min)
            .ok_or("every peer failed")?;
        peers.retain(|&(_, seconds)| seconds <= (OUTRUN * fastest).max(WARM));

        let limit = limit.unwrap_or((PATIENCE * fastest).max(LEAST_LIMIT));
        let (result, ours) = timed(|| solve(with_time_limit(solver.clone(), limit)));
        let mut best: Vec<f64> = peers.iter().map(|peer| peer.1).chain([ours]).collect();
        if repeat && result.is_ok() && best.iter().sum::<f64>() < SLOW_ROUND {
            let theirs: Vec<_> = peers
                .iter()
                .map(|(peer, _)| || keep((peer.solve)()))
                .collect();
            // The same solve has just ended in time, so it is spared the callback.
            let ours = || keep(solve(solver.clone()));
            let all: Vec<&dyn Fn()> = theirs
                .iter()
                .map(|run| run as _)
                .chain([&ours as _])
                .collect();
            let mut spent = 0.0;
            while spent < SECONDS {
                spent += timed(|| round(&all, &mut best)).1;
            }
        }

        let timings = peers.iter().zip(&best);
        let ((winner, _), &theirs) = timings
            .min_by(|a, b| a.1.total_cmp(b.1))
            .expect("the fastest is kept");
        Ok(Self {
            ours: best[peers.len()],
            fastest_peer: winner.name.clone(),
            theirs,
            bits: result
                .as_ref()
                .ok()
                .map(|found| found.report().precision_bits()),
            shortfall: shortfall(&result),
        })
    }

    pub fn ratio(&self) -> f64 {
        self.ours / self.theirs
    }
}
