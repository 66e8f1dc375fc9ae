//! Interleaved timing.

use std::hint::black_box;
use std::time::Instant;

/// In a [`race`], each contestant runs at least this often, and for about this many seconds in all.
const LEAST_ROUNDS: usize = 5;
const SECONDS: f64 = 0.6;
/// Calls are repeated inside one timing until it is this long, far above the clock's resolution.
const LEAST_TIMING: f64 = 1e-3;
/// A contestant slower than this many seconds is timed only once.
const SLOW: f64 = 8.0;

/// Keeps a result from being optimised away.
pub fn keep<R>(result: R) {
    black_box(result);
}

/// The result of one call, and the seconds that it takes.
pub fn timed<R>(run: impl FnOnce() -> R) -> (R, f64) {
    let start = Instant::now();
    (black_box(run()), start.elapsed().as_secs_f64())
}

/// Times each contestant once more, and lowers its `best` seconds if it can.
/// They take turns, so noise falls on all alike.
pub fn round(contestants: &[&dyn Fn()], best: &mut [f64]) {
    for (best, run) in best.iter_mut().zip(contestants) {
        let calls = (LEAST_TIMING / *best).ceil().max(1.0) as usize;
        *best = best.min(timed(|| (0..calls).for_each(|_| run())).1 / calls as f64);
    }
}

/// The least seconds that each contestant takes.
pub fn race(contestants: &[&dyn Fn()]) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; contestants.len()];
    round(contestants, &mut best);
    let slowest = best.iter().copied().fold(LEAST_TIMING, f64::max);
    if slowest <= SLOW {
        for _ in 0..LEAST_ROUNDS.max((SECONDS / slowest) as usize) {
            round(contestants, &mut best);
        }
    }
    best
}
