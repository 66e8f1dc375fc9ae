//! Comments in text files.

use crate::input::encoding::Line;
use crate::input::number::starts_with_spreadsheet_error;

const MARKERS: [&str; 4] = ["#", "%", "!", "//"];

/// The lines less their comments; those that hold nothing else are left out.
pub fn strip<'a>(lines: &[Line<'a>]) -> Vec<Line<'a>> {
    lines
        .iter()
        .map(|&line| Line {
            text: &line.text[..comment_start(line.text)],
            ..line
        })
        .filter(|line| !line.text.trim().is_empty())
        .collect()
}

fn comment_start(text: &str) -> usize {
    let indent = text.len() - text.trim_start().len();
    let mut in_quotes = false;
    for (at, c) in text.match_indices(['"', '#', '%', '!', '/']) {
        in_quotes ^= c == "\"";
        let rest = &text[at..];
        let Some(comment) = MARKERS.iter().find_map(|marker| rest.strip_prefix(marker)) else {
            continue;
        };
        // In `5 %` and `1 // 2` the marker is part of an entry, so words must follow it.
        let trails_entries = text[..at].ends_with([' ', '\t', ';'])
            && (c == "#" || comment.trim_start().starts_with(char::is_alphabetic));
        if !in_quotes && !starts_with_spreadsheet_error(rest) && (at == indent || trails_entries) {
            return at;
        }
    }
    text.len()
}
