//! Shares work among the threads of a solve.

use super::{Exec, in_standard_mode};
use crate::{MatMut, Real};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, PoisonError};

impl Exec {
    /// Shares the tasks among the threads, one of them the caller's. Each has an `Exec` of its own,
    /// with one thread, that never halts; its work is counted here afterwards.
    ///
    /// A task whose thread the system refuses to start runs on one of the others.
    pub fn in_parallel<T: Send>(&self, tasks: Vec<T>, run: impl Fn(T, &Self) + Sync) {
        let helpers = tasks.len().min(self.threads).saturating_sub(1);
        let (queue, outcomes) = (Mutex::new(tasks.into_iter()), Mutex::new(Vec::new()));
        let (tuning, next) = (self.tuning, || queue.lock().ok()?.next());
        let drain = || {
            let all = || {
                let own = Self::new(1, tuning);
                std::iter::from_fn(next).for_each(|task| run(task, &own));
                (own.work(), own.paths())
            };
            let outcome = in_standard_mode(|_| catch_unwind(AssertUnwindSafe(all)));
            outcomes
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push(outcome);
        };
        if helpers == 0 {
            drain();
        } else {
            let mut team = self.team.borrow_mut();
            team.get_or_insert_default().share(helpers, &drain);
        }
        let mut total = 0;
        for outcome in outcomes
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
        {
            let (work, paths) = outcome.unwrap_or_else(|panic| resume_unwind(panic));
            self.paths.set(self.paths().union(paths));
            total += work;
        }
        self.charge(total as usize);
    }

    /// Runs `fill` on parts of the columns of `target`, each with the index of its first column.
    ///
    /// The `work`, in multiply-adds, is counted in pieces between which the solve can halt. Each
    /// piece is shared among as many threads as it repays. `fill` must not count work itself.
    pub fn by_columns<T: Real>(
        &self,
        target: MatMut<'_, T>,
        work: usize,
        fill: impl Fn(MatMut<'_, T>, usize, &Self) + Sync,
    ) {
        let pieces = (work / self.tuning.piece_work).clamp(1, target.cols.max(1));
        for (piece, first) in even_parts(target, pieces) {
            self.charge(work / pieces);
            if self.is_halted() {
                return;
            }
            let worthwhile = work / pieces / self.tuning.thread_work;
            match self.threads.min(worthwhile).min(piece.cols) {
                0 | 1 => fill(piece, first, self),
                parts => {
                    self.reach(super::Path::SharedColumns);
                    let tasks = even_parts(piece, parts).collect();
                    self.in_parallel(tasks, |(part, at), own| fill(part, first + at, own));
                }
            }
        }
    }
}

/// Nearly equal parts of the columns, each with the index of its first.
fn even_parts<T: Real>(
    whole: MatMut<'_, T>,
    parts: usize,
) -> impl Iterator<Item = (MatMut<'_, T>, usize)> {
    let (cols, mut rest) = (whole.cols, Some(whole));
    (0..parts).map_while(move |part| {
        let (first, end) = (cols * part / parts, cols * (part + 1) / parts);
        let (columns, later) = rest.take()?.split_at_column(end - first);
        rest = Some(later);
        Some((columns, first))
    })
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
