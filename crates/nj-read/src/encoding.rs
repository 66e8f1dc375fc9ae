//! From bytes to text: encodings, line ends and typographic characters.
//!
//! A file may be several times the size of its matrix, so it is copied only where it must be.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;
use super::lines::Line;

/// DOS programs end a text file with this character.
const END_OF_FILE_MARK: char = '\x1a';
/// What is decoded at a time: small beside any file whose memory matters.
const CHUNK: usize = 1 << 16;
const NO_BREAK_SPACE: char = '\u{a0}';

/// The text, with `\n` or `\r\n` for every line end and ASCII for its typographic twins.
pub fn decode(bytes: Cow<'_, [u8]>) -> Result<Cow<'_, str>, ReadError> {
    let text = match Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes)) {
        Some((encoding, _)) if encoding != UTF_8 => from_utf16(bytes, encoding)?.into(),
        marked => match as_utf8(bytes) {
            Ok(text) => text,
            Err(bytes) if marked.is_some() => String::from_utf8_lossy(&bytes).into_owned().into(),
            // Code pages agree on the characters of numbers, so a wrong guess only garbles labels.
            Err(bytes) => from_code_page(bytes).into(),
        },
    };
    if let Some(at) = text.find('\0') {
        let cause = "there is a zero byte, so this is neither text nor a known binary format";
        return Err(Line::whole(&text).at(at..at).error(cause));
    }
    Ok(normalise(text))
}

/// Mostly-ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let bytes = &bytes[..bytes.len().min(CHUNK)];
    let mostly_zero = |offset: usize| {
        let every_other = bytes.iter().skip(offset).step_by(2);
        every_other.filter(|&&byte| byte == 0).count() > bytes.len() / 4
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some((UTF_16LE, 0)),
        (true, false) => Some((UTF_16BE, 0)),
        _ => None,
    }
}

fn as_utf8(bytes: Cow<'_, [u8]>) -> Result<Cow<'_, str>, Vec<u8>> {
    match bytes {
        Cow::Borrowed(bytes) => str::from_utf8(bytes)
            .map(Cow::Borrowed)
            .map_err(|_| bytes.to_vec()),
        Cow::Owned(bytes) => String::from_utf8(bytes)
            .map(Cow::Owned)
            .map_err(|error| error.into_bytes()),
    }
}

fn from_utf16(bytes: Cow<'_, [u8]>, encoding: &'static Encoding) -> Result<String, ReadError> {
    let unit = if encoding == UTF_16BE {
        u16::from_be_bytes
    } else {
        u16::from_le_bytes
    };
    let damaged = || ReadError::new("the UTF-16 text is damaged or cut short");
    let (units, []) = bytes.as_chunks() else {
        return Err(damaged());
    };
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    let length: Result<usize, _> = characters.clone().map(|c| c.map(char::len_utf8)).sum();
    let mut text = String::with_capacity(length.map_err(|_| damaged())?);
    text.extend(characters.flatten());
    Ok(text)
}

/// Widens the bytes where they are, from the end backwards.
fn from_code_page(mut bytes: Vec<u8>) -> String {
    fn widen(chunk: &[u8]) -> Cow<'_, str> {
        WINDOWS_1252.decode_without_bom_handling(chunk).0
    }
    let narrow = bytes.len();
    let mut end = bytes.chunks(CHUNK).map(|chunk| widen(chunk).len()).sum();
    bytes.reserve_exact(end - narrow);
    bytes.resize(end, 0);
    for start in (0..narrow).step_by(CHUNK).rev() {
        let wide = widen(&bytes[start..narrow.min(start + CHUNK)]).into_owned();
        bytes[end - wide.len()..end].copy_from_slice(wide.as_bytes());
        end -= wide.len();
    }
    String::from_utf8(bytes).expect("every chunk was decoded")
}

/// No replacement is longer than what it replaces, so the text is rewritten where it is.
fn normalise(text: Cow<'_, str>) -> Cow<'_, str> {
    let end = text.trim_end_matches(END_OF_FILE_MARK).len();
    if end == text.len() && next_change(text.as_bytes(), 0).is_none() {
        return text;
    }
    let mut bytes = text.into_owned().into_bytes();
    bytes.truncate(end);
    let (mut read, mut written) = (0, 0);
    while let Some((at, old, new)) = next_change(&bytes, read) {
        bytes.copy_within(read..at, written);
        written += at - read;
        if let Some(new) = new {
            written += new.encode_utf8(&mut bytes[written..]).len();
        }
        read = at + old.len_utf8();
    }
    bytes.drain(written..read);
    Cow::Owned(String::from_utf8(bytes).expect("whole characters were replaced"))
}

/// The place of the next character that is not plain, the character, and what it becomes.
fn next_change(bytes: &[u8], mut at: usize) -> Option<(usize, char, Option<char>)> {
    loop {
        at += bytes[at..]
            .iter()
            .position(|byte| matches!(byte, 0x0b..=0x0d | 0x80..))?;
        let window = &bytes[at..bytes.len().min(at + size_of::<char>())];
        let c = window.utf8_chunks().next()?.valid().chars().next()?;
        let twin = plain_twin(c, &bytes[..at], &bytes[at + c.len_utf8()..]);
        if twin != Some(c) {
            return Some((at, c, twin));
        }
        at += c.len_utf8();
    }
}

fn plain_twin(c: char, before: &[u8], after: &[u8]) -> Option<char> {
    const FULL_WIDTH_OFFSET: u32 = '０' as u32 - '0' as u32;
    Some(match c {
        '\r' if after.starts_with(b"\n") => c,
        '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{200f}' => return None,
        '\r' | '\u{85}' | '\u{2028}' | '\u{2029}' => '\n',
        '−' | '–' | '‐' | '‑' => '-',
        '“' | '”' => '"',
        '⁄' => '/',
        '⎡' | '⎢' | '⎣' => '[',
        '⎤' | '⎥' | '⎦' => ']',
        '！'..='～' => char::from_u32(c as u32 - FULL_WIDTH_OFFSET).unwrap_or(c),
        // Kept apart from the plain space, so that `1 234` is never split into two entries.
        NO_BREAK_SPACE | '\u{2009}' | '\u{202f}' if groups_digits(before, after) => NO_BREAK_SPACE,
        _ if c.is_whitespace() => ' ',
        _ => c,
    })
}

fn groups_digits(before: &[u8], after: &[u8]) -> bool {
    let digits = after.iter().take_while(|byte| byte.is_ascii_digit());
    before.last().is_some_and(u8::is_ascii_digit) && digits.count() == 3
}
