//! Temporary files that are removed even when a signal or a lack of memory ends the process.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

/// A list that can be read at any moment, since it has no lock and only grows.
struct Record {
    path: CString,
    is_ours: AtomicBool,
    next: OnceLock<&'static Record>,
}

static RECORDS: OnceLock<&'static Record> = OnceLock::new();

/// Creates a file that is removed if it still has this name when the process is ended.
pub fn create(path: &Path) -> io::Result<File> {
    #[cfg(unix)]
    signals::catch();
    // Recorded first, so that there is no moment at which the file exists without its record.
    let record: &Record = Box::leak(Box::new(Record {
        path: CString::new(path.as_os_str().as_encoded_bytes())?,
        is_ours: AtomicBool::new(true),
        next: OnceLock::new(),
    }));
    let mut end = &RECORDS;
    while end.set(record).is_err() {
        end = &end.wait().next;
    }
    File::create_new(path).inspect_err(|_| record.is_ours.store(false, Ordering::SeqCst))
}

/// Safe to call from the allocator and from a signal handler.
pub fn remove_all() {
    let records = std::iter::successors(RECORDS.get(), |record| record.next.get());
    for record in records.filter(|record| record.is_ours.load(Ordering::SeqCst)) {
        // SAFETY: the path is a C string that is never freed.
        unsafe { libc::unlink(record.path.as_ptr()) };
    }
}

#[cfg(unix)]
mod signals {
    use std::ffi::c_int;
    use std::sync::Once;
    use std::{mem, ptr};

    /// What a terminal, another process or a limit sends to end a process.
    const ENDING: [c_int; 9] = [
        libc::SIGHUP,
        libc::SIGINT,
        libc::SIGQUIT,
        libc::SIGTERM,
        libc::SIGALRM,
        libc::SIGUSR1,
        libc::SIGUSR2,
        libc::SIGXCPU,
        libc::SIGXFSZ,
    ];

    /// Leaves alone a signal that is ignored, as under `nohup`, or handled already.
    pub fn catch() {
        static ONCE: Once = Once::new();
        ONCE.call_once(|| {
            for signal in ENDING {
                // SAFETY: all zeros is a valid action, and the handler does only what is safe in one.
                unsafe {
                    let mut present: libc::sigaction = mem::zeroed();
                    libc::sigaction(signal, ptr::null(), &mut present);
                    if present.sa_sigaction == libc::SIG_DFL {
                        libc::signal(signal, end as *const () as libc::sighandler_t);
                    }
                }
            }
        });
    }

    /// The process still dies of the signal, so that a shell sees why.
    extern "C" fn end(signal: c_int) {
        super::remove_all();
        // SAFETY: both calls are safe in a handler.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
}
