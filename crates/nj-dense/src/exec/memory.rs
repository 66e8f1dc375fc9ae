//! Turns a lack of memory into an error.
//!
//! Each stage asks for its room beforehand. Should a matrix be refused all the same, the stack
//! unwinds to the entry point, with no message and no panic hook.

use super::{Exec, Halt};
use crate::memory::{HEADROOM, LARGE, Refused, is_available};
use crate::pool;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

impl Exec {
    /// An error unless the system would grant this many more bytes.
    pub fn expect_room(&self, bytes: usize) -> Result<(), Halt> {
        let with_headroom = bytes.saturating_add(HEADROOM);
        if bytes >= LARGE && !is_available(with_headroom) {
            pool::release(usize::MAX);
            if !is_available(with_headroom) {
                self.halt.set(Some(Halt::OutOfMemory(with_headroom)));
            }
        }
        self.check()
    }

    /// Runs `run`, and reports a matrix that the system refused inside it.
    pub fn catch_refusal<R>(run: impl FnOnce() -> R) -> Result<R, Halt> {
        pool::during_solve(|| catch_unwind(AssertUnwindSafe(run))).map_err(|panic| {
            match panic.downcast::<Refused>() {
                Ok(refused) => Halt::OutOfMemory(refused.0),
                Err(panic) => resume_unwind(panic),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::{Exec, Halt, Mat};

    #[test]
    fn a_refused_matrix_is_an_error_with_its_size() {
        let refusal = Exec::catch_refusal(|| Mat::<f64>::zeros(1 << 28, 1 << 28, false).rows());
        assert!(matches!(refusal, Err(Halt::OutOfMemory(bytes)) if bytes >= 1 << 59));
        assert!(Exec::default().expect_room(1 << 59).is_err());
    }
}
