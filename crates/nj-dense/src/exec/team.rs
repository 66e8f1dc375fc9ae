//! Helper threads that live as long as one solve.
//!
//! A solve shares out thousands of steps of a millisecond or less. Starting or waking a thread can
//! take longer than that, so between steps a helper stays awake for a while.

use super::in_standard_mode;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Mutex, PoisonError, RwLock, TryLockError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// How long a thread waits awake: longer than the serial work between most shared steps.
const PATIENCE: Duration = Duration::from_millis(4);
/// How long it keeps its core meanwhile: longer than most tasks of one step differ. To yield the
/// core to another process costs milliseconds, and a solve would pay that at every step.
const SPIN: Duration = Duration::from_micros(100);

const IDLE: u8 = 0;
const CALLED: u8 = 1;
const DISMISSED: u8 = 2;

/// The job in hand. A helper holds a read lock for as long as it runs it.
type Board = RwLock<Option<&'static (dyn Fn() + Sync)>>;

/// The threads of one solve, of which the caller's is one.
pub struct Team {
    threads: usize,
    /// They start when they are first needed.
    helpers: RefCell<Option<Helpers>>,
}

impl Team {
    pub fn new(threads: usize) -> Self {
        let helpers = RefCell::new(None);
        Self { threads, helpers }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// False inside one of its tasks.
    pub fn is_free(&self) -> bool {
        self.helpers.try_borrow_mut().is_ok()
    }

    /// Has each thread that arrives in time run `drain` on one queue of the tasks.
    pub fn work_off<T: Send>(
        &self,
        tasks: Vec<T>,
        drain: impl Fn(&mut dyn Iterator<Item = T>) + Sync,
    ) {
        let count = tasks.len().min(self.threads).saturating_sub(1);
        let queue = Mutex::new(tasks.into_iter());
        let next = || queue.lock().ok()?.next();
        self.run(count, &|| drain(&mut std::iter::from_fn(next)));
    }

    /// Runs `job` here and on up to `count` helpers. A panic on any of them goes on from here.
    fn run(&self, count: usize, job: &(dyn Fn() + Sync)) {
        let failure = Mutex::new(None);
        let guarded = || {
            if let Err(panic) = in_standard_mode(|_| catch_unwind(AssertUnwindSafe(job))) {
                *failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(panic);
            }
        };
        (self.helpers.borrow_mut().get_or_insert_default()).share(count, &guarded);
        if let Some(panic) = failure.into_inner().unwrap_or_else(PoisonError::into_inner) {
            resume_unwind(panic);
        }
    }
}

#[derive(Default)]
struct Helpers {
    board: Arc<Board>,
    helpers: Vec<(Arc<AtomicU8>, JoinHandle<()>)>,
}

impl Helpers {
    /// Runs `job` on this thread, and on those of `count` helpers that arrive before it is done.
    /// Returns when all have left it. A helper that the system refuses to start never arrives.
    #[allow(unsafe_code)]
    fn share(&mut self, count: usize, job: &(dyn Fn() + Sync)) {
        struct Withdraw<'a>(&'a Board);
        impl Drop for Withdraw<'_> {
            fn drop(&mut self) {
                post(self.0, None);
            }
        }
        while self.helpers.len() < count && self.hire().is_some() {}
        let _withdraw = Withdraw(&self.board);
        // SAFETY: only the lifetime changes. Helpers use the reference under the board's read lock
        // alone, and `_withdraw` removes it under the write lock before we return or unwind.
        let posted =
            unsafe { std::mem::transmute::<&(dyn Fn() + Sync), &'static (dyn Fn() + Sync)>(job) };
        post(&self.board, Some(posted));
        self.signal(count, CALLED);
        job();
    }

    fn hire(&mut self) -> Option<()> {
        let (board, signal) = (Arc::clone(&self.board), Arc::new(AtomicU8::new(IDLE)));
        let own = Arc::clone(&signal);
        let thread = thread::Builder::new().spawn(move || serve(&board, &own));
        self.helpers.push((signal, thread.ok()?));
        Some(())
    }

    fn signal(&self, count: usize, state: u8) {
        for (signal, helper) in self.helpers.iter().take(count) {
            signal.store(state, Ordering::Release);
            helper.thread().unpark();
        }
    }
}

impl Drop for Helpers {
    fn drop(&mut self) {
        self.signal(self.helpers.len(), DISMISSED);
        for (_, helper) in self.helpers.drain(..) {
            // Jobs report their own panics.
            let _ = helper.join();
        }
    }
}

/// Replaces the job, once no helper is running it.
fn post(board: &Board, job: Option<&'static (dyn Fn() + Sync)>) {
    wait_awake(|| !matches!(board.try_write(), Err(TryLockError::WouldBlock)));
    *board.write().unwrap_or_else(PoisonError::into_inner) = job;
}

/// Waits for a while, and gives false if that was in vain.
fn wait_awake(is_ready: impl Fn() -> bool) -> bool {
    if is_ready() {
        return true;
    }
    let start = Instant::now();
    while !is_ready() {
        match start.elapsed() {
            waited if waited < SPIN => std::hint::spin_loop(),
            waited if waited < PATIENCE => thread::yield_now(),
            _ => return false,
        }
    }
    true
}

fn serve(board: &Board, signal: &AtomicU8) {
    loop {
        while !wait_awake(|| signal.load(Ordering::Relaxed) != IDLE) {
            thread::park();
        }
        if signal.swap(IDLE, Ordering::Acquire) == DISMISSED {
            return;
        }
        if let Ok(posted) = board.try_read()
            && let Some(job) = *posted
        {
            job();
        }
    }
}
