//! What the kernels on the current thread may use, and the work that they have done.

use crate::team::Team;
use crate::{MatMut, Real};
use pulp::Arch;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Mutex, PoisonError};

/// Multiply-adds of a product that repay a helper.
const THREAD_WORK: usize = 1 << 20;

#[derive(Clone, Copy)]
struct Context {
    threads: usize,
    arch: Arch,
}

thread_local! {
    static CONTEXT: Cell<Context> = Cell::new(Context { threads: 1, arch: Arch::new() });
    static WORK: Cell<u64> = const { Cell::new(0) };
    static TEAM: Cell<Option<Team>> = const { Cell::new(None) };
}

fn scoped<R>(context: Context, run: impl FnOnce() -> R) -> R {
    struct Restore(Context);
    impl Drop for Restore {
        fn drop(&mut self) {
            CONTEXT.set(self.0);
        }
    }
    let _restore = Restore(CONTEXT.replace(context));
    run()
}

/// Lets the kernels inside `run` use this many threads. Results do not depend on the count.
///
/// Helpers start when a kernel first needs them, and end with `run`.
pub fn with_threads<R>(threads: usize, run: impl FnOnce() -> R) -> R {
    struct Dismiss(Option<Team>);
    impl Drop for Dismiss {
        fn drop(&mut self) {
            TEAM.set(self.0.take());
        }
    }
    let _dismiss = Dismiss(TEAM.take());
    scoped(
        Context {
            threads: threads.max(1),
            ..CONTEXT.get()
        },
        run,
    )
}

/// Makes the kernels inside `run` use this instruction set.
pub fn with_arch<R>(arch: Arch, run: impl FnOnce() -> R) -> R {
    scoped(
        Context {
            arch,
            ..CONTEXT.get()
        },
        run,
    )
}

/// The number of threads that a kernel may use.
pub fn threads() -> usize {
    CONTEXT.get().threads
}

/// The instruction set in use: the widest that the processor has, unless one was chosen.
#[inline]
pub fn arch() -> Arch {
    CONTEXT.get().arch
}

/// Every instruction set that the processor has, scalar first.
pub fn available_archs() -> Vec<Arch> {
    let mut archs = vec![Arch::Scalar];
    #[cfg(target_arch = "x86_64")]
    {
        archs.extend(pulp::x86::V3::try_new().map(Arch::V3));
        archs.extend(pulp::x86::V4::try_new().map(Arch::V4));
    }
    #[cfg(target_arch = "aarch64")]
    archs.extend(pulp::aarch64::Neon::try_new().map(Arch::Neon));
    archs
}

/// The real multiply-adds asked of the kernels from this thread so far.
pub fn work() -> u64 {
    WORK.get()
}

/// Adds to [`work`].
pub fn charge(multiply_adds: usize) {
    WORK.set(WORK.get().wrapping_add(multiply_adds as u64));
}

/// Shares the tasks among the allowed threads, one of them the caller's, with no nested threads.
///
/// A task whose thread the system refuses to start runs on one of the others.
pub fn in_parallel<T: Send>(tasks: Vec<T>, run: impl Fn(T) + Sync) {
    let helpers = tasks.len().min(threads()).saturating_sub(1);
    if helpers == 0 {
        return tasks.into_iter().for_each(run);
    }
    let context = Context {
        threads: 1,
        ..CONTEXT.get()
    };
    let (queue, outcomes) = (Mutex::new(tasks.into_iter()), Mutex::new(Vec::new()));
    let next = || queue.lock().ok().and_then(|mut queue| queue.next());
    let drain = || {
        let before = work();
        let all = || scoped(context, || std::iter::from_fn(next).for_each(&run));
        let outcome = catch_unwind(AssertUnwindSafe(all));
        let done = WORK.replace(before).wrapping_sub(before);
        outcomes
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(outcome.map(|()| done));
    };
    let mut team = TEAM.take().unwrap_or_default();
    team.share(helpers, &drain);
    TEAM.set(Some(team));
    for outcome in outcomes
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
    {
        match outcome {
            Ok(done) => charge(done as usize),
            Err(panic) => resume_unwind(panic),
        }
    }
}

/// Shares the columns of `target` among as many threads as `work` multiply-adds repay, and runs
/// `fill` on each part with the index of its first column.
pub fn by_columns<T: Real>(
    target: MatMut<'_, T>,
    work: usize,
    fill: impl Fn(MatMut<'_, T>, usize) + Sync,
) {
    let (cols, parts) = (
        target.cols,
        threads().min(work / THREAD_WORK).min(target.cols),
    );
    if parts <= 1 {
        return fill(target, 0);
    }
    let (mut rest, mut tasks) = (target, Vec::new());
    for part in 0..parts {
        let (first, end) = (cols * part / parts, cols * (part + 1) / parts);
        let (columns, later) = rest.split_at_column(end - first);
        rest = later;
        tasks.push((columns, first));
    }
    in_parallel(tasks, |(columns, first)| fill(columns, first));
}
