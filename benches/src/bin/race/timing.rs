//! Interleaved timing.

use std::time::Instant;

/// Each contestant runs at least this often, and for about this many seconds in all.
const LEAST_ROUNDS: usize = 5;
const SECONDS: f64 = 0.6;
/// Calls are repeated inside one timing until it is this long, far above the clock's resolution.
const LEAST_TIMING: f64 = 1e-3;
/// A contestant slower than this many seconds is timed only once.
const SLOW: f64 = 8.0;

/// The seconds that one call takes.
pub fn once(run: impl FnOnce()) -> f64 {
    let start = Instant::now();
    run();
    start.elapsed().as_secs_f64()
}

/// The least seconds that each contestant takes. They take turns, so noise falls on all alike.
pub fn race<const N: usize>(contestants: [&dyn Fn(); N]) -> [f64; N] {
    let mut best = contestants.map(once);
    let slowest = best.into_iter().fold(0.0, f64::max);
    let calls = (LEAST_TIMING / slowest).ceil() as usize;
    let rounds = if slowest > SLOW {
        0
    } else {
        LEAST_ROUNDS.max((SECONDS / slowest.max(LEAST_TIMING)) as usize)
    };
    for _ in 0..rounds {
        for (best, run) in best.iter_mut().zip(contestants) {
            *best = best.min(once(|| (0..calls).for_each(|_| run())) / calls as f64);
        }
    }
    best
}
