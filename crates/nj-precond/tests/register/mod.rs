//! The register that holds the floating-point mode.

pub use native::{ODD_MODES, read, write};

#[cfg(target_arch = "x86_64")]
mod native {
    use std::arch::asm;

    pub type Word = u32;
    /// Flushing to zero, and rounding down, up and to zero.
    pub const ODD_MODES: [Word; 4] = [0x9fc0, 0x3f80, 0x5f80, 0x7f80];
    /// The rest of MXCSR records exceptions.
    const CONTROL_BITS: Word = !0x3f;

    pub fn read() -> Word {
        let mut word: Word = 0;
        // SAFETY: it stores four bytes in `word`.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut word) };
        word & CONTROL_BITS
    }

    pub fn write(word: Word) {
        // SAFETY: no reserved bit is set, and the tests do no arithmetic of their own in an odd mode.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const word) };
    }
}

#[cfg(target_arch = "aarch64")]
mod native {
    use std::arch::asm;

    pub type Word = u64;
    /// Flushing to zero, and rounding up, down and to zero.
    pub const ODD_MODES: [Word; 4] = [1 << 24, 1 << 22, 2 << 22, 3 << 22];

    pub fn read() -> Word {
        let word;
        // SAFETY: FPCR can be read at every privilege level.
        unsafe { asm!("mrs {}, fpcr", out(reg) word) };
        word
    }

    pub fn write(word: Word) {
        // SAFETY: no reserved bit is set, and the tests do no arithmetic of their own in an odd mode.
        unsafe { asm!("msr fpcr, {}", in(reg) word) };
    }
}
