//! Runs a solve without the GIL, and looks in on Python now and then for signals and progress.

use crate::errors::exception;
use crate::options::Options;
use naive_jacobi::{Error, Solver};
use pyo3::prelude::*;
use std::fmt::Display;
use std::ops::{ControlFlow, Range};
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

/// Taking the GIL from a busy thread costs 5 ms, so it is not taken more often than this.
const INTERVAL: Duration = Duration::from_millis(100);
/// A stack is solved in parts of about this many entries, which limits the memory for results.
const PART_ENTRIES: usize = 1 << 20;
/// But a part has this many problems for each core, so that few cores idle at its end.
const PART_PER_CORE: usize = 16;
/// And with a callback, a stack has this many parts if it can.
const PROGRESS_STEPS: usize = 100;

struct Watch {
    callback: Option<Py<PyAny>>,
    /// What a signal handler or the callback raised. It cancels the solve.
    raised: OnceLock<PyErr>,
}

impl Watch {
    fn look_in(&self, stage: &dyn Display, finished: usize, total: usize) {
        if self.raised.get().is_some() {
            return;
        }
        // While the interpreter shuts down there is nobody to tell.
        let outcome = Python::try_attach(|py| {
            py.check_signals()?;
            if let Some(callback) = &self.callback {
                callback.call1(py, (stage.to_string(), finished, total))?;
            }
            Ok(())
        });
        if let Some(Err(error)) = outcome {
            self.raised.get_or_init(|| error);
        }
    }

    fn verdict(&self) -> ControlFlow<()> {
        match self.raised.get() {
            Some(_) => ControlFlow::Break(()),
            None => ControlFlow::Continue(()),
        }
    }
}

/// The problems of one call.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The leading dimensions: none for a single problem.
    pub stack: &'a [usize],
    /// The number of values of each problem.
    pub order: usize,
}

impl Job<'_> {
    fn count(self) -> usize {
        self.stack.iter().product()
    }
}

/// Gives `push` the result of `solve` for each index of the stack in turn. The GIL must not be held.
pub fn solve<R: Send>(
    job: Job<'_>,
    mut options: Options,
    solve: impl Fn(&Solver, usize) -> Result<R, Error> + Sync,
    mut push: impl FnMut(R) + Send,
) -> PyResult<()> {
    let radii = std::mem::take(&mut options.radii);
    let solve = |solver: &Solver, Range { start: index, .. }| {
        let own = radii.solver_for(solver, index);
        solve(own.as_ref().unwrap_or(solver), index)
    };
    solve_in_runs(job, options, 1, solve, |index, result| {
        push(result.map_err(|error| exception(&error, index, job.stack))?);
        Ok(())
    })
}

/// The same for runs of indices of this `length`. `push` gets the first index of each.
pub fn solve_in_runs<R: Send>(
    job: Job<'_>,
    options: Options,
    length: usize,
    solve: impl Fn(&Solver, Range<usize>) -> R + Sync,
    mut push: impl FnMut(usize, R) -> PyResult<()> + Send,
) -> PyResult<()> {
    let watch = Arc::new(Watch {
        callback: options.progress,
        raised: OnceLock::new(),
    });
    let (solver, count) = (options.solver, job.count());
    let outcome = if count == 1 || (length > 1 && count <= length && watch.callback.is_none()) {
        // One run of small matrices is over sooner than a thread would start.
        push(0, solve(&alone(solver, &watch), 0..count))
    } else {
        solve_stack((job, length), solver, &watch, solve, push)
    };
    if outcome.is_ok() && watch.callback.is_some() {
        let total = if count == 1 { job.order } else { count };
        watch.look_in(&"done", total, total);
    }
    match watch.raised.get() {
        Some(error) => Err(Python::attach(|py| error.clone_ref(py))),
        None => outcome,
    }
}

/// The solver for one problem. It calls back on this thread, where Python runs its signal handlers.
fn alone(solver: Solver, watch: &Arc<Watch>) -> Solver {
    let (watch, start, intervals) = (Arc::clone(watch), Instant::now(), AtomicU64::new(0));
    solver.progress(move |progress| {
        let passed = (start.elapsed().as_millis() / INTERVAL.as_millis()) as u64;
        if intervals.swap(passed, Relaxed) < passed {
            watch.look_in(&progress.stage(), progress.finished(), progress.total());
        }
        watch.verdict()
    })
}

/// This thread only watches: as a worker it would hear no signal while it waited for the others.
fn solve_stack<R: Send>(
    (job, length): (Job<'_>, usize),
    solver: Solver,
    watch: &Arc<Watch>,
    solve: impl Fn(&Solver, Range<usize>) -> R + Sync,
    mut push: impl FnMut(usize, R) -> PyResult<()> + Send,
) -> PyResult<()> {
    let (count, finished, solve) = (job.count(), &AtomicUsize::new(0), &solve);
    let part = part_length(count, job.order, watch.callback.is_some()).next_multiple_of(length);
    let shared = Arc::clone(watch);
    let solver = solver.progress(move |_| shared.verdict());
    let (alive, ended) = mpsc::channel::<()>();
    let work = move || {
        let _alive = alive;
        for first in (0..count).step_by(part) {
            let run = |k: usize| first + k * length..count.min(first + (k + 1) * length);
            let runs = part.min(count - first).div_ceil(length);
            let results = solver.solve_each(runs, |solver, k| solve(solver, run(k)));
            for (k, result) in results.into_iter().enumerate() {
                push(run(k).start, result)?;
                finished.store(run(k).end, Relaxed);
            }
        }
        Ok(())
    };
    thread::scope(|scope| {
        let worker = thread::Builder::new().spawn_scoped(scope, work)?;
        while ended.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
            watch.look_in(&"solving", finished.load(Relaxed), count);
        }
        worker.join().unwrap_or_else(|panic| resume_unwind(panic))
    })
}

fn part_length(count: usize, order: usize, shows_progress: bool) -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    let cores = *CORES.get_or_init(|| thread::available_parallelism().map_or(1, usize::from));
    // A result has a few hundred bytes of its own, whatever its order.
    let by_memory = PART_ENTRIES / order.max(8).pow(2);
    if shows_progress {
        by_memory.min(count / PROGRESS_STEPS).max(cores)
    } else {
        by_memory.max(PART_PER_CORE * cores)
    }
}
