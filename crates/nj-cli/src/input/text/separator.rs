//! Finds what separates the cells of a table.

use super::cells::{Separator, protected_length};
use crate::input::DecimalMark;
use crate::input::encoding::Line;
use crate::input::number::{is_imaginary, starts_like_number};

/// The last lines of a file are enough to tell, and are the least likely to be titles.
const VOTING_LINES: usize = 9;

/// The separator that most lines of numbers use. Takes off Excel's `sep=;` line, and obeys it.
pub fn detect(lines: &mut Vec<Line>, decimal: Option<DecimalMark>) -> Separator {
    if let Some(declared) = lines.first().and_then(|line| declared(line.text)) {
        lines.remove(0);
        return declared;
    }
    let has_numbers = |line: &&Line| {
        let mut words = line.text.split([' ', '\t', ',', ';', '|', '"', '(']);
        words.any(starts_like_number)
    };
    let voters = lines.iter().rev().filter(has_numbers).take(VOTING_LINES);
    let votes: Vec<Separator> = voters
        .filter_map(|line| of_line(line.text, decimal))
        .collect();
    let support = |separator: &Separator| votes.iter().filter(|&vote| vote == separator).count();
    votes
        .iter()
        .rev()
        .copied()
        .max_by_key(support)
        .unwrap_or(Separator::Spaces)
}

fn declared(text: &str) -> Option<Separator> {
    match text.trim_matches([' ', '"']).strip_prefix("sep=")? {
        ";" => Some(Separator::Semicolon),
        "|" => Some(Separator::Bar),
        "," => Some(Separator::Comma),
        "\t" => Some(Separator::Tab),
        _ => None,
    }
}

/// The separator of one line, or `None` for a line with a single cell.
fn of_line(text: &str, decimal: Option<DecimalMark>) -> Option<Separator> {
    let outline = outline(text.trim().trim_end_matches(';'));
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
fn outline(text: &str) -> String {
    let bytes = text.as_bytes();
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
    let words: Vec<&str> = outline.split_whitespace().collect();
    let one_to_a_number = words
        .iter()
        .flat_map(|word| word.split(['+', '-']))
        .all(|term| term.matches(',').count() <= 1);
    let starts_entry = |word: &&&str| starts_like_number(word) && !is_imaginary(word);
    let has_several_numbers = words.iter().filter(starts_entry).count() > 1;
    all_between_digits
        && (outline.contains('\t')
            || (one_to_a_number && (has_several_numbers || decimal == Some(DecimalMark::Comma))))
}
