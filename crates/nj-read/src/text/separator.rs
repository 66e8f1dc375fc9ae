//! Finds what separates the cells of a table.

use super::cells::{Separator, protected_length};
use crate::DecimalMark;
use crate::lines::{Line, Lines};
use crate::number::{is_imaginary, starts_like_number};

/// The last lines of a file are enough to tell, and are the least likely to be titles.
const VOTING_LINES: usize = 9;
/// So is the start of a line, and the whole may be as long as the file.
const VOTING_BYTES: usize = 1 << 20;

/// The separator that most lines of numbers use or, if there are none, the last line.
pub fn detect<'a>(lines: impl Lines<'a>, decimal: Option<DecimalMark>) -> Separator {
    let has_numbers = |line: &Line| {
        let mut words = line.text.split([' ', '\t', ',', ';', '|', '"', '(']);
        words.any(starts_like_number)
    };
    let of_last = lines
        .clone()
        .next_back()
        .and_then(|line| of_line(line.text, decimal));
    let has_voters = lines.clone().rev().any(|line| has_numbers(&line));
    let voters = lines.rev().filter(has_numbers).take(VOTING_LINES);
    let votes: Vec<Separator> = voters
        .filter_map(|line| of_line(line.text, decimal))
        .collect();
    let support = |separator: &Separator| votes.iter().filter(|&vote| vote == separator).count();
    votes
        .iter()
        .rev()
        .copied()
        .max_by_key(support)
        .or(of_last.filter(|_| !has_voters))
        .unwrap_or(Separator::Spaces)
}

/// The separator that Excel's `sep=;` names on the first line.
pub fn declared(first: Option<&Line>) -> Option<Separator> {
    match first?.text.trim_matches([' ', '"']).strip_prefix("sep=")? {
        ";" => Some(Separator::Semicolon),
        "|" => Some(Separator::Bar),
        "," => Some(Separator::Comma),
        "\t" => Some(Separator::Tab),
        _ => None,
    }
}

/// The separator of one line, or `None` for a line with a single cell.
pub fn of_line(text: &str, decimal: Option<DecimalMark>) -> Option<Separator> {
    let text = text.trim().trim_end_matches(';');
    let mut outline = outline(&text.as_bytes()[..text.len().min(VOTING_BYTES)]);
    if text.len() > VOTING_BYTES {
        // The cut may fall between a decimal comma and its digits.
        outline.push('0');
    }
    if outline.contains(';') {
        Some(Separator::Semicolon)
    } else if outline.contains('|') {
        Some(Separator::Bar)
    } else if outline.contains(',') && !commas_are_inside_numbers(&outline, decimal) {
        Some(Separator::Comma)
    } else if outline.contains('\t') {
        Some(Separator::Tab)
    } else {
        outline.contains(' ').then_some(Separator::Spaces)
    }
}

/// The line with each quoted or bracketed stretch reduced to one letter.
fn outline(bytes: &[u8]) -> String {
    let mut outline = String::new();
    let mut at = 0;
    while at < bytes.len() {
        let protected = protected_length(&bytes[at..]);
        outline.push(if protected > 0 || !bytes[at].is_ascii() {
            'x'
        } else {
            bytes[at].into()
        });
        at += protected + 1;
    }
    outline
}

/// Tells `1,5 2,5` from `1,5, 2,5` and from `row 1,5,2`.
fn commas_are_inside_numbers(outline: &str, decimal: Option<DecimalMark>) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let all_between_digits = outline.match_indices(',').all(|(at, _)| {
        outline[..at].ends_with(is_digit) && outline[at + 1..].starts_with(is_digit)
    });
    let words = outline.split_whitespace();
    let one_to_a_number = words
        .clone()
        .flat_map(|word| word.split(['+', '-']))
        .all(|term| term.matches(',').count() <= 1);
    let starts_entry = |word: &&str| starts_like_number(word) && !is_imaginary(word);
    let has_several_numbers = words.filter(starts_entry).nth(1).is_some();
    all_between_digits
        && (outline.contains('\t')
            || (one_to_a_number && (has_several_numbers || decimal == Some(DecimalMark::Comma))))
}
