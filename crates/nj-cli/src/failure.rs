//! Why a run ends without a result, and the other messages on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

/// The exit statuses other than success.
#[derive(Clone, Copy, Debug)]
pub enum Status {
    NoResult = 1,
    Usage = 2,
}

#[derive(Debug)]
pub struct Failure {
    pub status: Status,
    pub message: String,
}

impl Failure {
    /// A fault in reading, solving or writing this file.
    pub fn of_file(path: &Path, cause: impl Display) -> Self {
        Self {
            status: Status::NoResult,
            message: about_file(path, cause),
        }
    }

    pub fn usage(cause: impl Display) -> Self {
        Self {
            status: Status::Usage,
            message: cause.to_string(),
        }
    }
}

/// A message that starts with the name of its file.
pub fn about_file(path: &Path, message: impl Display) -> String {
    let name = if is_standard_input(path) {
        Path::new("standard input")
    } else {
        path
    };
    format!("{}: {message}", name.display())
}

pub fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// Writes a line to standard error.
pub fn tell(severity: &str, message: &str) {
    // `eprintln!` would panic on a closed pipe, and there is nowhere left to report that.
    let _ = writeln!(io::stderr(), "{severity}: {message}");
}
