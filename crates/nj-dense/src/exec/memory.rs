//! Turns a lack of memory into an error.
//!
//! Each stage asks for its room beforehand. Should a matrix be refused all the same, the stack
//! unwinds to the entry point, with no message and no panic hook.

use super::{Exec, Halt};
use std::hint::black_box;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// Lists and other small blocks abort when they are refused, so this much must stay free for them.
const HEADROOM: usize = 4 << 20;
/// Smaller requests live on the headroom.
const LARGE: usize = HEADROOM / 16;

struct Refused(usize);

fn is_available(bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = probe.try_reserve_exact(bytes).is_ok();
    // The compiler may take an unused allocation to succeed.
    black_box(probe);
    is_granted
}

/// `len` zeros, which the system need not touch until they are used.
pub fn allocate<T: bytemuck::Zeroable>(len: usize) -> Vec<T> {
    let bytes = len.saturating_mul(size_of::<T>());
    bytemuck::allocation::try_zeroed_vec(len)
        .ok()
        .filter(|_| bytes < LARGE || is_available(HEADROOM))
        .unwrap_or_else(|| resume_unwind(Box::new(Refused(bytes.saturating_add(HEADROOM)))))
}

impl Exec {
    /// An error unless the system would grant this many more bytes.
    pub fn expect_room(&self, bytes: usize) -> Result<(), Halt> {
        let with_headroom = bytes.saturating_add(HEADROOM);
        if bytes >= LARGE && !is_available(with_headroom) {
            self.halt.set(Some(Halt::OutOfMemory(with_headroom)));
        }
        self.check()
    }

    /// Runs `run`, and reports a matrix that the system refused inside it.
    pub fn catch_refusal<R>(run: impl FnOnce() -> R) -> Result<R, Halt> {
        catch_unwind(AssertUnwindSafe(run)).map_err(|panic| match panic.downcast::<Refused>() {
            Ok(refused) => Halt::OutOfMemory(refused.0),
            Err(panic) => resume_unwind(panic),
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
