//! Helper threads that live as long as one solve.
//!
//! A solve shares out thousands of steps of a millisecond or less. Starting or waking a thread can
//! take longer than that, so between steps a helper stays awake for a while.

use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, PoisonError, RwLock, TryLockError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

/// How long a thread waits awake: longer than the serial work between most shared steps.
const PATIENCE: Duration = Duration::from_millis(4);

const IDLE: u8 = 0;
const CALLED: u8 = 1;
const DISMISSED: u8 = 2;

/// The job in hand. A helper holds a read lock for as long as it runs it.
type Board = RwLock<Option<&'static (dyn Fn() + Sync)>>;

#[derive(Default)]
pub struct Team {
    board: Arc<Board>,
    helpers: Vec<(Arc<AtomicU8>, JoinHandle<()>)>,
}

impl Team {
    /// Runs `job` on this thread, and on those of `count` helpers that arrive before it is done.
    /// Returns when all have left it. A helper that the system refuses to start never arrives.
    #[allow(unsafe_code)]
    pub fn share(&mut self, count: usize, job: &(dyn Fn() + Sync)) {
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

impl Drop for Team {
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
    let start = Instant::now();
    while matches!(board.try_write(), Err(TryLockError::WouldBlock)) && start.elapsed() < PATIENCE {
        thread::yield_now();
    }
    *board.write().unwrap_or_else(PoisonError::into_inner) = job;
}

fn serve(board: &Board, signal: &AtomicU8) {
    loop {
        let start = Instant::now();
        while signal.load(Ordering::Relaxed) == IDLE {
            if start.elapsed() < PATIENCE {
                thread::yield_now();
            } else {
                thread::park();
            }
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
