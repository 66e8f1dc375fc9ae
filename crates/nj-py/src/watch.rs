//! Runs a solve without the GIL, and looks in on Python now and then for signals and progress.

use crate::errors::exception;
use crate::fields::Fields;
use crate::options::{Options, Radii};
use crate::problems::Problems;
use naive_jacobi::{Element, Solver};
use pyo3::prelude::*;
use std::fmt::Display;
use std::ops::ControlFlow;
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

pub fn solve<T: Element>(
    problems: &Problems<'_, T>,
    options: Options,
    fields: &mut Fields,
) -> PyResult<()> {
    let watch = Arc::new(Watch {
        callback: options.progress,
        raised: OnceLock::new(),
    });
    let (outcome, total) = if problems.shape.count() == 1 {
        (
            solve_one(problems, options.solver, &options.radii, &watch, fields),
            problems.order(),
        )
    } else {
        (
            solve_stack(problems, options.solver, &options.radii, &watch, fields),
            problems.shape.count(),
        )
    };
    if outcome.is_ok() && watch.callback.is_some() {
        watch.look_in(&"done", total, total);
    }
    match watch.raised.get() {
        Some(error) => Err(Python::attach(|py| error.clone_ref(py))),
        None => outcome,
    }
}

/// The library calls back on this thread, where Python runs its signal handlers.
fn solve_one<T: Element>(
    problems: &Problems<'_, T>,
    solver: Solver,
    radii: &Radii,
    watch: &Arc<Watch>,
    fields: &mut Fields,
) -> PyResult<()> {
    let (watch, start, intervals) = (Arc::clone(watch), Instant::now(), AtomicU64::new(0));
    let solver = solver.progress(move |progress| {
        let passed = (start.elapsed().as_millis() / INTERVAL.as_millis()) as u64;
        if intervals.swap(passed, Relaxed) < passed {
            watch.look_in(&progress.stage(), progress.finished(), progress.total());
        }
        watch.verdict()
    });
    let result = problems.solve_one(&radii.solver_for(&solver, 0).unwrap_or(solver), 0);
    fields.push(&result.map_err(|error| exception(&error, 0, problems.shape.stack))?);
    Ok(())
}

/// This thread only watches: as a worker it would hear no signal while it waited for the others.
fn solve_stack<T: Element>(
    problems: &Problems<'_, T>,
    solver: Solver,
    radii: &Radii,
    watch: &Arc<Watch>,
    fields: &mut Fields,
) -> PyResult<()> {
    let (count, finished) = (problems.shape.count(), &AtomicUsize::new(0));
    let part = part_length(count, problems.order(), watch.callback.is_some());
    let shared = Arc::clone(watch);
    let solver = solver.progress(move |_| shared.verdict());
    let (alive, ended) = mpsc::channel::<()>();
    let work = move || {
        let _alive = alive;
        for first in (0..count).step_by(part) {
            let solve = |solver: &Solver, k| {
                let own = radii.solver_for(solver, first + k);
                problems.solve_one(own.as_ref().unwrap_or(solver), first + k)
            };
            for (index, result) in (first..).zip(solver.solve_each(part.min(count - first), solve))
            {
                fields
                    .push(&result.map_err(|error| exception(&error, index, problems.shape.stack))?);
                finished.store(index + 1, Relaxed);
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
