//! Why a file could not be read.

use std::fmt;

/// A message quotes no more than this of the file, so that it stays one readable line.
const LONGEST_QUOTE: usize = 40;

/// The cause of a failure to read a matrix, and its line if it has one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadError {
    line: Option<usize>,
    cause: String,
}

impl ReadError {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self {
            line: None,
            cause: cause.into(),
        }
    }

    pub(super) fn on_line(self, line: usize) -> Self {
        Self {
            line: Some(line),
            ..self
        }
    }

    pub(super) fn with_advice(mut self, advice: &str) -> Self {
        self.cause = format!("{}; {advice}", self.cause);
        self
    }

    /// A failure that a library reports about the packing of a file.
    pub(super) fn damaged(what: &str, cause: impl fmt::Display) -> Self {
        let cause = cause.to_string().replace(char::is_control, " ");
        Self::new(format!("{what} is damaged or cut short: {cause}"))
    }

    /// The line of the fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}

impl std::error::Error for ReadError {}

/// A piece of the file, shortened and made safe to print on a terminal.
pub(super) fn quote(text: &str) -> String {
    let printable = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let shown: String = printable.take(LONGEST_QUOTE).collect();
    let ellipsis = if text.chars().nth(LONGEST_QUOTE).is_some() {
        "…"
    } else {
        ""
    };
    format!("`{shown}{ellipsis}`")
}

/// A name that the user may have to type, made safe to print on a terminal.
pub(super) fn quote_whole(name: &str) -> String {
    format!("`{}`", name.replace(char::is_control, " "))
}
