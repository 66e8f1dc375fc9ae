//! Comments in text files.

use crate::lines::Lines;
use crate::number::starts_with_spreadsheet_error;

const MARKERS: [&str; 4] = ["#", "%", "!", "//"];

/// The lines less their comments; those that hold nothing else are left out.
pub fn strip<'a>(lines: impl Lines<'a>) -> impl Lines<'a> {
    lines
        .map(|line| line.with(&line.text[..comment_start(line.text)]))
        .filter(|line| !line.text.trim().is_empty())
}

/// The words of a line that is all comment.
pub fn remark(text: &str) -> Option<&str> {
    let text = text.trim_start();
    let marker = MARKERS.iter().find(|marker| text.starts_with(**marker))?;
    Some(text.trim_start_matches(marker))
}

fn comment_start(text: &str) -> usize {
    let indent = text.len() - text.trim_start().len();
    let mut in_quotes = false;
    let is_mark = |(_, byte): &(usize, u8)| matches!(byte, b'"' | b'#' | b'%' | b'!' | b'/');
    for (at, mark) in text.bytes().enumerate().filter(is_mark) {
        in_quotes ^= mark == b'"';
        let rest = &text[at..];
        let Some(comment) = MARKERS.iter().find_map(|marker| rest.strip_prefix(marker)) else {
            continue;
        };
        // In `5 %` and `1 // 2` the marker is part of an entry, so words must follow it.
        let trails_entries = text[..at].ends_with([' ', '\t', ';'])
            && (mark == b'#' || comment.trim_start().starts_with(char::is_alphabetic));
        if !in_quotes && !starts_with_spreadsheet_error(rest) && (at == indent || trails_entries) {
            return at;
        }
    }
    text.len()
}
