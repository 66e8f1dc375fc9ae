//! What one solve may use, and what it has used. It is passed down to every kernel.

mod float_mode;
mod memory;
mod parts;
mod passes;
mod team;
mod threads;
mod tuning;

pub use float_mode::{CallersMode, in_standard_mode};
pub use parts::{Divisible, Runs};
pub use passes::pass;
pub use tuning::{Path, Paths, Tuning};

use pulp::Arch;
use std::cell::Cell;
use std::rc::Rc;
use team::Team;

/// Why the work was left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The watcher asked for it.
    Cancelled,
    /// The limit on work was passed.
    Spent,
    /// The system refused this many more bytes.
    OutOfMemory(usize),
}

/// The threads, instruction set and tuning of one solve, with its work count.
///
/// Once it has halted, the long kernels return at once. What they leave is useless, and says so:
/// its error bounds are infinite. [`check`](Self::check) turns that into an error.
pub struct Exec {
    /// The thresholds between algorithms.
    pub tuning: Tuning,
    /// None for one thread.
    team: Option<Rc<Team>>,
    work: Cell<u64>,
    limit: Cell<u64>,
    halt: Cell<Option<Halt>>,
    paths: Cell<Paths>,
    /// Called now and then inside long kernels, with the work so far; true cancels.
    watcher: Option<Box<dyn Fn(u64) -> bool>>,
    next_watch: Cell<u64>,
}

impl Default for Exec {
    fn default() -> Self {
        Self::new(1, Tuning::default())
    }
}

impl Exec {
    /// No result depends on the number of `threads`. Helpers start when a kernel first needs them.
    pub fn new(threads: usize, tuning: Tuning) -> Self {
        Self {
            tuning,
            team: (threads > 1).then(|| Rc::new(Team::new(threads))),
            work: Cell::new(0),
            limit: Cell::new(u64::MAX),
            halt: Cell::new(None),
            paths: Cell::default(),
            watcher: None,
            next_watch: Cell::new(tuning.watch_period),
        }
    }

    /// One thread on this instruction set.
    pub fn on(arch: Arch) -> Self {
        let tuning = Tuning {
            arch,
            ..Tuning::default()
        };
        Self::new(1, tuning)
    }

    /// Has `watcher` called with the work count inside long kernels, on this thread. True cancels.
    pub fn watched_by(mut self, watcher: impl Fn(u64) -> bool + 'static) -> Self {
        self.watcher = Some(Box::new(watcher));
        self
    }

    /// The instruction set of the O(n³) kernels.
    #[inline(always)]
    pub fn arch(&self) -> Arch {
        self.tuning.arch
    }

    /// The number of threads that a kernel may use.
    pub fn threads(&self) -> usize {
        self.team.as_ref().map_or(1, |team| team.threads())
    }

    /// The real multiply-adds asked of the kernels so far.
    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// Counts work that is about to be done. This is where a solve halts.
    #[inline]
    pub fn charge(&self, multiply_adds: usize) {
        if self.is_halted() {
            return;
        }
        let work = self.work.get().saturating_add(multiply_adds as u64);
        self.work.set(work);
        if work > self.limit.get() {
            self.halt.set(Some(Halt::Spent));
        } else if work >= self.next_watch.get() {
            self.next_watch
                .set(work.saturating_add(self.tuning.watch_period));
            if self.watcher.as_ref().is_some_and(|cancels| cancels(work)) {
                self.cancel();
            }
        }
    }

    /// Halts for good.
    pub fn cancel(&self) {
        self.halt.set(Some(Halt::Cancelled));
    }

    /// Whether the work in hand is to be left.
    #[inline]
    pub fn is_halted(&self) -> bool {
        self.halt.get().is_some()
    }

    /// An error if the work in hand was left, so that its results are useless.
    #[inline]
    pub fn check(&self) -> Result<(), Halt> {
        self.halt.get().map_or(Ok(()), Err)
    }

    /// Runs a piece of work that is given up, with `None`, once the count passes `limit`.
    pub fn within<R>(
        &self,
        limit: u64,
        run: impl FnOnce() -> Result<R, Halt>,
    ) -> Result<Option<R>, Halt> {
        let outer = self.limit.replace(limit.min(self.limit.get()));
        let result = run().and_then(|result| self.check().map(|()| result));
        self.limit.set(outer);
        match result {
            Err(Halt::Spent) if self.work() <= outer => {
                self.halt.set(None);
                Ok(None)
            }
            result => result.map(Some),
        }
    }

    /// Notes that a route or a kernel was reached.
    #[inline]
    pub fn reach(&self, path: Path) {
        self.paths.set(self.paths.get().with(path));
    }

    /// The routes and kernels reached so far.
    pub fn paths(&self) -> Paths {
        self.paths.get()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Mat, wide};

    fn product_errors(exec: &Exec) -> Vec<crate::Mag> {
        let a = Mat::identity(40, false).into();
        wide::product(&a, &a, 70.0, exec).errors
    }

    #[test]
    fn work_beyond_a_limit_is_given_up_and_claims_no_accuracy() {
        let exec = Exec::default();
        let cut_short = exec.within(100, || {
            assert!(product_errors(&exec).iter().all(|e| !e.is_finite()));
            Ok(())
        });
        assert_eq!(cut_short, Ok(None));
        assert!(product_errors(&exec).iter().all(|&e| e < 1e-20));
    }

    #[test]
    fn a_watcher_cancels_inside_a_product() {
        let exec = Exec::new(1, Tuning::lowered()).watched_by(|_| true);
        assert!(product_errors(&exec).iter().all(|e| !e.is_finite()));
        assert_eq!(exec.within(u64::MAX, || Ok(())), Err(Halt::Cancelled));
    }
}
