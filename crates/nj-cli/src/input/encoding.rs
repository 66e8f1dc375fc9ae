//! From bytes to numbered lines: encodings, line ends and typographic characters.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;

/// DOS programs end a text file with this character.
const END_OF_FILE_MARK: char = '\x1a';

/// A line of the file, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    pub number: usize,
    pub text: &'a str,
}

/// The text of the file, with `\n` for every line end and ASCII for its typographic twins.
pub fn decode(bytes: &[u8]) -> Result<String, ReadError> {
    let decoded = match Encoding::for_bom(bytes).or_else(|| unmarked_utf16(bytes)) {
        Some((encoding, mark_length)) => {
            let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark_length..]);
            if damaged && encoding != encoding_rs::UTF_8 {
                return Err(ReadError::new("the UTF-16 text is damaged or cut short"));
            }
            text
        }
        // Code pages agree on the characters of numbers, so a wrong guess only garbles labels.
        None => str::from_utf8(bytes).map_or_else(
            |_| WINDOWS_1252.decode_without_bom_handling(bytes).0,
            Cow::Borrowed,
        ),
    };
    let text = normalise(decoded.trim_end_matches(END_OF_FILE_MARK));
    match text.split('\n').position(|line| line.contains('\0')) {
        Some(place) => Err(ReadError::at(
            place + 1,
            "there is a zero byte, so this is neither text nor .npy",
        )),
        None => Ok(text),
    }
}

/// The lines that hold something, less the code fences of text copied from Markdown.
pub fn content_lines(text: &str) -> Vec<Line<'_>> {
    (1..)
        .zip(text.split('\n'))
        .filter(|(_, text)| !text.trim().is_empty() && !text.trim_start().starts_with("```"))
        .map(|(number, text)| Line { number, text })
        .collect()
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let mostly_zero = |offset: usize| {
        let zeros = bytes
            .iter()
            .skip(offset)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count();
        zeros > bytes.len() / 4
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some((UTF_16LE, 0)),
        (true, false) => Some((UTF_16BE, 0)),
        _ => None,
    }
}

fn normalise(text: &str) -> String {
    const FULL_WIDTH_OFFSET: u32 = '０' as u32 - '0' as u32;
    let mut plain = String::with_capacity(text.len());
    for (at, c) in text.char_indices() {
        let rest = &text[at + c.len_utf8()..];
        plain.push(match c {
            '\r' if rest.starts_with('\n') => continue,
            '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' => continue,
            '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
            '−' | '–' | '‐' | '‑' => '-',
            '“' | '”' => '"',
            '！'..='～' => char::from_u32(c as u32 - FULL_WIDTH_OFFSET).unwrap_or(c),
            // Kept apart from the plain space, so that `1 234` is never split into two entries.
            '\u{a0}' | '\u{2009}' | '\u{202f}' if groups_digits(&plain, rest) => '\u{a0}',
            '\t' | '\n' => c,
            _ if c.is_whitespace() => ' ',
            _ => c,
        });
    }
    plain
}

fn groups_digits(before: &str, after: &str) -> bool {
    before.ends_with(|c: char| c.is_ascii_digit())
        && after.bytes().take_while(u8::is_ascii_digit).count() == 3
}
