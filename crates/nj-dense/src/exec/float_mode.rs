//! The floating-point mode that the proofs assume: round to nearest, gradual underflow, no traps.
//!
//! A process may have set another, as any library built with `-ffast-math` does when it loads.

use std::hint::black_box;

/// The mode of the thread before it entered the library.
#[derive(Clone, Copy, Debug)]
pub struct CallersMode(register::Word);

impl CallersMode {
    /// Runs the caller's own code, such as a callback, in the caller's mode.
    pub fn resume<R>(self, run: impl FnOnce() -> R) -> R {
        in_mode(self.0, |_| run())
    }
}

/// Runs `run` in the standard mode. The caller's comes back afterwards, on a panic too.
pub fn in_standard_mode<R>(run: impl FnOnce(CallersMode) -> R) -> R {
    in_mode(register::STANDARD, run)
}

fn in_mode<R>(mode: register::Word, run: impl FnOnce(CallersMode) -> R) -> R {
    struct Restore(register::Word);
    impl Drop for Restore {
        fn drop(&mut self) {
            register::write(self.0);
        }
    }
    let restore = Restore(register::read());
    register::write(mode);
    // The compiler knows nothing of modes, and must not move arithmetic across the two writes.
    black_box(apart(black_box(run), CallersMode(restore.0)))
}

#[inline(never)]
fn apart<R>(run: impl FnOnce(CallersMode) -> R, mode: CallersMode) -> R {
    run(mode)
}

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod register {
    use std::arch::asm;

    pub type Word = u32;
    /// MXCSR with every exception masked, and nothing else.
    pub const STANDARD: Word = 0x1f80;

    pub fn read() -> Word {
        let mut word = 0;
        // SAFETY: it stores four bytes in `word`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word, options(nostack, preserves_flags)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: the word is the mode that Rust assumes, or one that this thread had before, so no
        // reserved bit is set. In the latter only the caller's own code runs.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
#[allow(unsafe_code)]
mod register {
    use std::arch::asm;

    pub type Word = u64;
    /// FPCR with no trap, no flushing, and rounding to nearest.
    pub const STANDARD: Word = 0;

    pub fn read() -> Word {
        let word;
        // SAFETY: FPCR can be read at every privilege level.
        unsafe { asm!("mrs {}, fpcr", out(reg) word, options(nostack, preserves_flags)) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: the word is the mode that Rust assumes, or one that this thread had before. In
        // the latter only the caller's own code runs.
        unsafe { asm!("msr fpcr, {}", in(reg) word, options(nostack)) };
    }
}

/// Elsewhere the mode is left alone, and [`is_standard`](crate::float::is_standard) finds a wrong one.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type Word = u8;
    pub const STANDARD: Word = 0;

    pub fn read() -> Word {
        STANDARD
    }

    pub fn write(_: Word) {}
}
