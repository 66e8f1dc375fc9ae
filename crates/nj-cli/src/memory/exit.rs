//! Ends the process from anywhere, without allocating and without leaving staged files behind.

use std::fmt::Arguments;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::failure::Status;
use crate::scratch;

/// Room for any message of this module.
const MESSAGE_BYTES: usize = 200;

/// Safe to call from the allocator and from a signal handler.
pub fn out_of_memory(detail: Arguments) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // Several threads may run out together. The first speaks, and ends the others.
    while IS_ENDING.swap(true, Ordering::Relaxed) {
        std::thread::yield_now();
    }
    scratch::remove_all();
    let mut message = io::Cursor::new([0; MESSAGE_BYTES]);
    // A message that is cut short is still the best there is.
    let _ = writeln!(message, "error: out of memory: {detail}");
    // SAFETY: the cursor has filled the bytes before its position. `_exit` runs no destructor,
    // which could allocate or wait for a thread.
    unsafe {
        libc::write(
            2,
            message.get_ref().as_ptr().cast(),
            message.position() as _,
        );
        libc::_exit(Status::NoResult as i32)
    }
}
