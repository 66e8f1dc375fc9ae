//! Shares single passes over memory, such as copies and norms, among the threads of a solve.
//!
//! A pass counts no work and never halts, and it is made in too many places to be handed an
//! [`Exec`]. So a solve lends its team to the thread that runs it. As with the pool of buffers, no
//! result depends on that.

use super::Exec;
use super::parts::{Divisible, even_parts};
use super::team::Team;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

thread_local! {
    static LENT: RefCell<Option<Rc<Team>>> = const { RefCell::new(None) };
    /// The numbers that repay a helper. With no team, no count does.
    static LEAST_PART: Cell<usize> = const { Cell::new(usize::MAX) };
}

impl Exec {
    /// Runs `run` with the threads of this solve at the service of every [`pass`].
    pub fn lending<R>(&self, run: impl FnOnce() -> R) -> R {
        struct Restore(Option<Rc<Team>>, usize);
        impl Drop for Restore {
            fn drop(&mut self) {
                lend(self.0.take());
                LEAST_PART.set(self.1);
            }
        }
        let least = match self.team {
            Some(_) => self.tuning.pass_numbers(),
            None => usize::MAX,
        };
        let _restore = Restore(lend(self.team.clone()), LEAST_PART.replace(least));
        run()
    }
}

/// Gives the team that was lent before. A thread that is ending does without.
fn lend(team: Option<Rc<Team>>) -> Option<Rc<Team>> {
    LENT.try_with(|lent| lent.replace(team)).ok().flatten()
}

/// Runs `run` on parts of `target`, each with the index of its first unit. In all they cost as much
/// as reading so many `numbers`. What `run` does to a unit must not depend on the parts.
#[inline]
pub fn pass<D: Divisible>(target: D, numbers: usize, run: impl Fn(D, usize) + Sync) {
    if numbers / 2 < LEAST_PART.get() {
        run(target, 0);
    } else {
        share(target, numbers / LEAST_PART.get(), &run);
    }
}

#[inline(never)]
fn share<D: Divisible>(target: D, worthwhile: usize, run: &(dyn Fn(D, usize) + Sync)) {
    let lent = LENT.try_with(|lent| lent.borrow().clone()).ok().flatten();
    let Some(team) = lent.filter(|team| team.is_free() && target.units() > 1) else {
        return run(target, 0);
    };
    let parts = worthwhile.min(team.threads()).min(target.units());
    let tasks = even_parts(target, parts).collect();
    team.work_off(tasks, |tasks| tasks.for_each(|(part, at)| run(part, at)));
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Tuning;
    use std::sync::Mutex;

    fn parts_of_a_pass() -> Vec<(usize, usize)> {
        let parts = Mutex::new(Vec::new());
        pass(&[(); 9][..], 1 << 30, |part, first| {
            parts.lock().unwrap().push((first, part.len()));
        });
        let mut parts = parts.into_inner().unwrap();
        parts.sort_unstable();
        parts
    }

    #[test]
    fn a_pass_takes_the_threads_of_the_innermost_solve_while_they_are_free() {
        let (exec, whole) = (Exec::new(3, Tuning::default()), [(0, 9)]);
        exec.lending(|| {
            assert_eq!(Exec::default().lending(parts_of_a_pass), whole);
            assert_eq!(parts_of_a_pass(), [(0, 3), (3, 3), (6, 3)]);
            exec.in_parallel(vec![(); 3], |(), _| assert_eq!(parts_of_a_pass(), whole));
        });
        assert_eq!(parts_of_a_pass(), whole);
    }
}
