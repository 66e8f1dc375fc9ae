//! Ends the process from anywhere, without allocating and without leaving staged files behind.

use std::ffi::CString;
use std::fmt::Arguments;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::failure::Status;

/// Room for any message of this module.
const MESSAGE_BYTES: usize = 200;

/// A list that can be read at any moment, since it has no lock and only grows.
struct ScratchFile {
    path: CString,
    next: OnceLock<Box<ScratchFile>>,
}

static SCRATCH_FILES: OnceLock<Box<ScratchFile>> = OnceLock::new();

/// Creates a file that is removed if it still has this name when memory runs out.
pub fn create_scratch_file(path: &Path) -> io::Result<File> {
    // Allocated first, so that nothing can fail between the file and its record.
    let mut record = Box::new(ScratchFile {
        path: CString::new(path.as_os_str().as_encoded_bytes())?,
        next: OnceLock::new(),
    });
    let file = File::create_new(path)?;
    let mut end = &SCRATCH_FILES;
    while let Err(refused) = end.set(record) {
        (record, end) = (refused, &end.wait().next);
    }
    Ok(file)
}

/// Safe to call from the allocator and from a signal handler.
pub fn out_of_memory(detail: Arguments) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    // Several threads may run out together. The first speaks, and ends the others.
    while IS_ENDING.swap(true, Ordering::Relaxed) {
        std::thread::yield_now();
    }
    for file in std::iter::successors(SCRATCH_FILES.get(), |file| file.next.get()) {
        // SAFETY: the path is a C string that is never freed.
        unsafe { libc::unlink(file.path.as_ptr()) };
    }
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
