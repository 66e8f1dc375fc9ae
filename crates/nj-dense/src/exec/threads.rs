//! Shares work among the threads of a solve.

use super::parts::{Divisible, even_parts};
use super::{Exec, Path, Paths};
use std::sync::{Mutex, PoisonError};

impl Exec {
    /// Shares the tasks among the threads, one of them the caller's. Each has an `Exec` of its own,
    /// with one thread, that never halts; its work is counted here afterwards.
    ///
    /// A task whose thread the system refuses to start runs on one of the others.
    pub fn in_parallel<T: Send>(&self, tasks: Vec<T>, run: impl Fn(T, &Self) + Sync) {
        let (tuning, total) = (self.tuning, Mutex::new((0, Paths::default())));
        let drain = |tasks: &mut dyn Iterator<Item = T>| {
            let own = Self::new(1, tuning);
            tasks.for_each(|task| run(task, &own));
            let mut total = total.lock().unwrap_or_else(PoisonError::into_inner);
            *total = (total.0 + own.work(), total.1.union(own.paths()));
        };
        match &self.team {
            Some(team) if tasks.len() > 1 => team.work_off(tasks, drain),
            _ => drain(&mut tasks.into_iter()),
        }
        let (work, paths) = total.into_inner().unwrap_or_else(PoisonError::into_inner);
        self.paths.set(self.paths().union(paths));
        self.charge(work as usize);
    }

    /// The number of threads that so many multiply-adds repay.
    pub fn threads_for(&self, work: usize) -> usize {
        match &self.team {
            Some(team) => (work / self.tuning.thread_work).clamp(1, team.threads()),
            None => 1,
        }
    }

    /// Runs `fill` on parts of the columns of `target`, each with the index of its first column.
    ///
    /// The `work`, in multiply-adds, is counted in pieces between which the solve can halt. Each
    /// piece is shared among as many threads as it repays. `fill` must not count work itself.
    pub fn by_columns<D: Divisible>(
        &self,
        target: D,
        work: usize,
        fill: impl Fn(D, usize, &Self) + Sync,
    ) {
        let pieces = (work / self.tuning.piece_work).clamp(1, target.units().max(1));
        for (piece, first) in even_parts(target, pieces) {
            self.charge(work / pieces);
            if self.is_halted() {
                return;
            }
            match self.threads_for(work / pieces).min(piece.units()) {
                0 | 1 => fill(piece, first, self),
                parts => {
                    self.reach(Path::SharedColumns);
                    let tasks = even_parts(piece, parts).collect();
                    self.in_parallel(tasks, |(part, at), own| fill(part, first + at, own));
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Exec, Tuning};
    use std::panic::catch_unwind;
    use std::sync::Barrier;

    #[test]
    fn every_task_runs_once_and_its_work_is_counted() {
        let (mut counts, exec) = ([0; 7], Exec::new(3, Tuning::default()));
        for _ in 0..2000 {
            exec.in_parallel(counts.iter_mut().collect(), |count, own| {
                *count += 1;
                own.charge(1);
            });
        }
        assert_eq!((counts, exec.work()), ([2000; 7], 14_000));
    }

    #[test]
    fn a_panic_on_either_side_reaches_the_caller() {
        let caller = std::thread::current().id();
        for fails_in_caller in [false, true] {
            let both_inside = Barrier::new(2);
            let task = |(), _: &Exec| {
                both_inside.wait();
                assert_ne!(std::thread::current().id() == caller, fails_in_caller);
            };
            let run = || Exec::new(2, Tuning::default()).in_parallel(vec![(); 2], task);
            assert!(catch_unwind(run).is_err());
        }
    }
}
