//! Status codes, and their messages.

use naive_jacobi::{Error, ErrorKind, Report};
use std::cell::Cell;
use std::ffi::{c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// Every value has reached its goal.
pub const NJ_OK: c_int = 0;
/// The work budget or the precision ran out. The results are written, and their bounds hold.
pub const NJ_NOT_CONVERGED: c_int = 1;
/// An argument or an option is wrong. With this and every negative status, nothing is written.
pub const NJ_INVALID_ARGUMENT: c_int = -1;
/// An entry is NaN or infinite.
pub const NJ_NOT_FINITE: c_int = -2;
/// An eigenvalue lies beyond the range of a double.
pub const NJ_OVERFLOW: c_int = -3;
/// det(A - lambda B) is zero for every lambda.
pub const NJ_SINGULAR_PENCIL: c_int = -4;
/// A unitary basis was asked of a matrix that is not normal.
pub const NJ_NOT_NORMAL: c_int = -5;
/// The system refused memory.
pub const NJ_OUT_OF_MEMORY: c_int = -6;
/// The progress callback asked to stop.
pub const NJ_CANCELLED: c_int = -7;
/// The processor's arithmetic is not what the bounds assume.
pub const NJ_UNSUPPORTED_ARITHMETIC: c_int = -8;
/// A fault of the library.
pub const NJ_INTERNAL_ERROR: c_int = -9;
/// B is not positive definite.
pub const NJ_NOT_DEFINITE: c_int = -10;
/// Uncertain entries leave open whether an eigenvalue lies in the region.
pub const NJ_UNDECIDED: c_int = -11;
/// The work budget or the precision ran out before there was a Schur form.
pub const NJ_NO_RESULT: c_int = -12;

const MESSAGE_BYTES: usize = 512;

thread_local! {
    // With no destructor, it is still there in `atexit` handlers.
    static MESSAGE: Cell<[u8; MESSAGE_BYTES]> = const { Cell::new([0; MESSAGE_BYTES]) };
}

/// What a status means, as a constant string.
#[unsafe(no_mangle)]
pub extern "C" fn nj_status_message(status: c_int) -> *const c_char {
    let message = match status {
        NJ_OK => c"success",
        NJ_NOT_CONVERGED => c"not converged, but the bounds hold",
        NJ_INVALID_ARGUMENT => c"invalid argument",
        NJ_NOT_FINITE => c"an entry is NaN or infinite",
        NJ_OVERFLOW => c"an eigenvalue overflows",
        NJ_SINGULAR_PENCIL => c"the pencil is singular",
        NJ_NOT_NORMAL => c"the matrix is not normal",
        NJ_OUT_OF_MEMORY => c"out of memory",
        NJ_CANCELLED => c"cancelled",
        NJ_UNSUPPORTED_ARITHMETIC => c"unsupported arithmetic",
        NJ_INTERNAL_ERROR => c"internal error",
        NJ_NOT_DEFINITE => c"B is not positive definite",
        NJ_UNDECIDED => c"an eigenvalue may lie on either side of the boundary",
        NJ_NO_RESULT => c"not converged, and no result",
        _ => c"unknown status",
    };
    message.as_ptr()
}

/// Why this thread's last solve did not give `NJ_OK`, in UTF-8; empty if it did. The string lasts
/// until the thread's next solve.
#[unsafe(no_mangle)]
pub extern "C" fn nj_last_message() -> *const c_char {
    MESSAGE.with(|message| message.as_ptr().cast_const().cast())
}

/// Any status but `NJ_OK`, with its cause.
pub(crate) struct Failure(pub c_int, pub String);

impl Failure {
    pub fn invalid(message: impl Into<String>) -> Self {
        Self(NJ_INVALID_ARGUMENT, message.into())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::InvalidOption => NJ_INVALID_ARGUMENT,
            ErrorKind::NotFinite { .. } => NJ_NOT_FINITE,
            ErrorKind::Overflow => NJ_OVERFLOW,
            ErrorKind::SingularPencil => NJ_SINGULAR_PENCIL,
            ErrorKind::NotNormal => NJ_NOT_NORMAL,
            ErrorKind::NotDefinite => NJ_NOT_DEFINITE,
            ErrorKind::OutOfMemory { .. } => NJ_OUT_OF_MEMORY,
            ErrorKind::Cancelled => NJ_CANCELLED,
            ErrorKind::UnsupportedArithmetic => NJ_UNSUPPORTED_ARITHMETIC,
            ErrorKind::Undecided => NJ_UNDECIDED,
            ErrorKind::NotConverged => NJ_NO_RESULT,
            _ => NJ_INTERNAL_ERROR,
        };
        Self(status, error.to_string())
    }
}

/// `NJ_NOT_CONVERGED`, with what has not converged and why, unless everything has.
pub(crate) fn converged(report: &Report) -> Result<(), Failure> {
    let message = if report.converged() && report.vectors_converged() {
        return Ok(());
    } else if report.converged() {
        "the values converged, but not every vector; the bounds hold"
    } else if report.budget_exhausted() {
        "not converged within the work budget; the bounds hold"
    } else {
        "not converged within the range of precision; the bounds hold"
    };
    Err(Failure(NJ_NOT_CONVERGED, message.into()))
}

/// Runs an entry point: keeps its message, and lets no panic out.
pub(crate) fn status_of(run: impl FnOnce() -> Result<(), Failure>) -> c_int {
    let Failure(status, text) = match catch_unwind(AssertUnwindSafe(run)) {
        Ok(outcome) => outcome.err().unwrap_or(Failure(NJ_OK, String::new())),
        Err(_) => Failure(NJ_INTERNAL_ERROR, "the library panicked".into()),
    };
    let mut bytes = [0; MESSAGE_BYTES];
    let fits = |&length: &usize| text.is_char_boundary(length);
    let length = (0..MESSAGE_BYTES).rfind(fits).unwrap_or(0);
    bytes[..length].copy_from_slice(&text.as_bytes()[..length]);
    MESSAGE.set(bytes);
    status
}
