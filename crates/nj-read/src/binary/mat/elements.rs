//! The elements of versions 5 to 7, which each start with a tag of their type and length.

use super::damaged;
use crate::ReadError;
use crate::binary::element::{Element, Numbers};

/// The size of a tag, and the multiple to which elements are padded.
pub const WORD: usize = 8;

/// The types of elements.
pub const ARRAY: usize = 14;
pub const COMPRESSED: usize = 15;
const NUMBER_TYPES: [(usize, &str); 10] = [
    (1, "i1"),
    (2, "u1"),
    (3, "i2"),
    (4, "u2"),
    (5, "i4"),
    (6, "u4"),
    (7, "f4"),
    (9, "f8"),
    (12, "i8"),
    (13, "u8"),
];

/// Elements that are still to be read.
#[derive(Clone, Copy)]
pub struct Elements<'a> {
    pub bytes: &'a [u8],
    pub is_big_endian: bool,
}

/// What a tag says, in bytes from its own start.
pub struct Tag {
    pub kind: usize,
    pub data: std::ops::Range<usize>,
    /// Where the next element starts.
    pub end: usize,
}

impl<'a> Elements<'a> {
    /// The tag of the next element.
    pub fn tag(&self) -> Result<Tag, ReadError> {
        let tag = self.numbers_of("u4", self.bytes.get(..WORD).ok_or_else(damaged)?)?;
        let first = tag.count(0)?;
        // Up to four bytes of data are kept inside the tag, and their length beside the type.
        let (kind, start, length) = match first >> 16 {
            0 => (first, WORD, tag.count(1)?),
            length => (first & 0xffff, WORD / 2, length),
        };
        let padding = if kind == COMPRESSED { 1 } else { WORD };
        let data = start..start.saturating_add(length);
        let end = data.end.checked_next_multiple_of(padding);
        Ok(Tag {
            kind,
            end: end.ok_or_else(damaged)?,
            data,
        })
    }

    /// The type and the data of the next element.
    pub fn next(&mut self) -> Result<(usize, &'a [u8]), ReadError> {
        let tag = self.tag()?;
        let data = self.bytes.get(tag.data).ok_or_else(damaged)?;
        self.bytes = self.bytes.get(tag.end..).unwrap_or_default();
        Ok((tag.kind, data))
    }

    pub fn next_numbers(&mut self) -> Result<Numbers<'a>, ReadError> {
        let (kind, data) = self.next()?;
        let known = NUMBER_TYPES.iter().find(|(known, _)| *known == kind);
        self.numbers_of(known.ok_or_else(damaged)?.1, data)
    }

    pub fn numbers_of(&self, code: &str, bytes: &'a [u8]) -> Result<Numbers<'a>, ReadError> {
        let element = Element::new(code, self.is_big_endian).ok_or_else(damaged)?;
        Ok(Numbers { element, bytes })
    }
}
