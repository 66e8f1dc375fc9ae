//! Picks one of the arrays, variables or sheets of a file.

use super::error::quote_whole;
use super::{Options, ReadError};

/// More names than this would bury the message.
const MOST_NAMES: usize = 30;

/// The item that `--select` names, or else the only one. `kind` is what the format calls them.
pub fn choose<T>(
    mut items: Vec<(String, T)>,
    kind: &str,
    options: &Options,
) -> Result<T, ReadError> {
    let wanted = options.select.as_deref();
    let mut matches = (0..items.len()).filter(|&k| wanted.is_none_or(|name| name == items[k].0));
    let cause = match (matches.next(), matches.next(), wanted) {
        (Some(only), None, _) => return Ok(items.swap_remove(only).1),
        _ if items.is_empty() => return Err(ReadError::new(format!("the file has no {kind}"))),
        (_, _, None) => format!("the file has more than one {kind}; say --select with one of"),
        (None, _, Some(name)) => format!("no {kind} is named {}; the file has", quote_whole(name)),
        (_, _, Some(name)) => format!("more than one {kind} is named {} among", quote_whole(name)),
    };
    let mut names: Vec<String> = items
        .iter()
        .take(MOST_NAMES)
        .map(|i| quote_whole(&i.0))
        .collect();
    if items.len() > MOST_NAMES {
        names.push(format!("and {} more", items.len() - MOST_NAMES));
    }
    Err(ReadError::new(format!("{cause} {}", names.join(", "))))
}

/// For a file with one matrix and no names, where ignoring `--select` would hide a wrong file.
pub fn refuse(options: &Options) -> Result<(), ReadError> {
    match &options.select {
        Some(name) => Err(ReadError::new(format!(
            "--select {} finds nothing: this format holds one matrix, without a name",
            quote_whole(name)
        ))),
        None => Ok(()),
    }
}
