//! Versions 5 to 7: a header, then elements that each start with a tag of their type and length.

use std::borrow::Cow;

use flate2::bufread::ZlibDecoder;

use super::{Parts, damaged, list, name};
use crate::binary::element::{Element, Numbers};
use crate::binary::packing::Unpacker;
use crate::coordinates::{Coordinates, Symmetry};
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target, limits, selection};

const HEADER_BYTES: usize = 128;
/// The version and the mark of the byte order, with which the header ends.
const LITTLE_ENDIAN_END: &[u8] = b"\x00\x01IM";
const BIG_ENDIAN_END: &[u8] = b"\x01\x00MI";
/// The size of a tag, and the multiple to which elements are padded.
const WORD: usize = 8;

/// The types of elements.
const ARRAY: usize = 14;
const COMPRESSED: usize = 15;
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

/// The classes of arrays, in the lowest byte of their flags.
const STRUCTURE: usize = 2;
const CHARACTERS: usize = 4;
const SPARSE: usize = 5;
const NUMERIC: std::ops::RangeInclusive<usize> = 6..=15;
const OPAQUE: usize = 17;
const COMPLEX_FLAG: usize = 0x800;
const LOGICAL_FLAG: usize = 0x200;

/// Elements that are still to be read.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    is_big_endian: bool,
}

struct Array<'a> {
    flags: usize,
    shape: Numbers<'a>,
    content: Elements<'a>,
}

pub fn is_tagged(bytes: &[u8]) -> bool {
    let ends_header = |end| bytes.get(..HEADER_BYTES).is_some_and(|b| b.ends_with(end));
    bytes.starts_with(b"MATLAB 5.0 MAT")
        || ends_header(LITTLE_ENDIAN_END)
        || ends_header(BIG_ENDIAN_END)
}

pub fn read<M: Target>(bytes: &[u8], options: &Options) -> Result<Input<M>, ReadError> {
    let (header, bytes) = bytes.split_at_checked(HEADER_BYTES).ok_or_else(damaged)?;
    let mut file = Elements {
        bytes,
        is_big_endian: header.ends_with(BIG_ENDIAN_END),
    };
    let mut unpacker = Unpacker::new("the MAT-file", options.basic.max_order);
    let mut stored = Vec::new();
    while !file.bytes.is_empty() {
        let start = file.bytes;
        let element = match file.next()? {
            (COMPRESSED, packed) => {
                let size = unpacker.measure(ZlibDecoder::new(packed))?;
                Cow::Owned(unpacker.unpack(ZlibDecoder::new(packed), size)?)
            }
            _ => Cow::Borrowed(start),
        };
        list(&mut stored, String::new(), element)?;
    }
    let mut variables = Vec::new();
    for (_, bytes) in &stored {
        Elements { bytes, ..file }.list_array(None, 0, &mut variables)?;
    }
    selection::choose(variables, "variable", options)?.matrix(options)
}

impl<'a> Elements<'a> {
    /// The type and the data of the next element.
    fn next(&mut self) -> Result<(usize, &'a [u8]), ReadError> {
        let tag = self.numbers_of("u4", self.bytes.get(..WORD).ok_or_else(damaged)?)?;
        let first = tag.count(0)?;
        // Up to four bytes of data are kept inside the tag, and their length beside the type.
        let (kind, start, length) = match first >> 16 {
            0 => (first, WORD, tag.count(1)?),
            length => (first & 0xffff, WORD / 2, length),
        };
        let data = self.bytes[start..].get(..length).ok_or_else(damaged)?;
        let padding = if kind == COMPRESSED { 1 } else { WORD };
        let end = (start + length).next_multiple_of(padding);
        self.bytes = self.bytes.get(end..).unwrap_or_default();
        Ok((kind, data))
    }

    fn next_numbers(&mut self) -> Result<Numbers<'a>, ReadError> {
        let (kind, data) = self.next()?;
        let known = NUMBER_TYPES.iter().find(|(known, _)| *known == kind);
        self.numbers_of(known.ok_or_else(damaged)?.1, data)
    }

    fn numbers_of(&self, code: &str, bytes: &'a [u8]) -> Result<Numbers<'a>, ReadError> {
        let element = Element::new(code, self.is_big_endian).ok_or_else(damaged)?;
        Ok(Numbers { element, bytes })
    }

    /// Lists the next array unless it is text, or the fields of a structure as `name.field`.
    fn list_array(
        &mut self,
        path: Option<String>,
        depth: usize,
        variables: &mut Vec<(String, Array<'a>)>,
    ) -> Result<(), ReadError> {
        let mut content = match self.next()? {
            (ARRAY, []) => return Ok(()),
            (ARRAY, bytes) => Self { bytes, ..*self },
            _ => return Err(damaged()),
        };
        let flags = content.next_numbers()?.count(0)?;
        let class = flags & 0xff;
        let shape = match class {
            OPAQUE => content.numbers_of("i4", &[])?,
            _ => content.next_numbers()?,
        };
        let own_name = name(content.next()?.1);
        let path = path.unwrap_or(own_name);
        if class == STRUCTURE && (0..shape.len()).all(|axis| shape.count(axis) == Ok(1)) {
            let depth = limits::deeper(depth, "the structures")?;
            let name_length = content.next_numbers()?.count(0)?.max(1);
            return content.next()?.1.chunks(name_length).try_for_each(|field| {
                content.list_array(Some(format!("{path}.{}", name(field))), depth, variables)
            });
        }
        // MATLAB keeps the data of its objects in an array without a name.
        if class == CHARACTERS || path.is_empty() {
            return Ok(());
        }
        let array = Array {
            flags,
            shape,
            content,
        };
        list(variables, path, array)
    }
}

impl<'a> Array<'a> {
    fn matrix<M: Target>(mut self, options: &Options) -> Result<Input<M>, ReadError> {
        let class = self.flags & 0xff;
        if class != SPARSE && !NUMERIC.contains(&class) {
            return Err(ReadError::new(
                "the variable is a cell, a table or another object; save its numbers as a matrix",
            ));
        }
        if self.shape.len() != 2 {
            return Err(ReadError::new(format!(
                "the array is not a matrix: it has {} dimensions",
                self.shape.len()
            )));
        }
        let (rows, columns) = (self.shape.count(0)?, self.shape.count(1)?);
        if class == SPARSE {
            self.sparse(Shape::checked(rows, columns, options)?)
        } else {
            self.parts()?.dense(rows, columns, options)
        }
    }

    fn sparse<M: Target>(mut self, shape: Shape) -> Result<Input<M>, ReadError> {
        let (rows, pointers) = (self.content.next_numbers()?, self.content.next_numbers()?);
        let mut parts = self.parts()?;
        // MATLAB declares the values of a logical matrix as doubles, but stores a byte for each.
        if self.flags & LOGICAL_FLAG != 0 && parts.real.len() < pointers.count(shape.columns)? {
            parts.real = self.content.numbers_of("b1", parts.real.bytes)?;
        }
        let mut matrix = Coordinates::new(shape, Symmetry::General)?;
        pointers.for_each_pointed(shape.columns, rows.len(), |column, place| {
            matrix.add(rows.count(place)?, column, parts.get(place)?)
        })?;
        Ok(matrix.finish())
    }

    fn parts(&mut self) -> Result<Parts<'a>, ReadError> {
        let is_complex = self.flags & COMPLEX_FLAG != 0;
        Ok(Parts {
            real: self.content.next_numbers()?,
            imaginary: is_complex
                .then(|| self.content.next_numbers())
                .transpose()?,
        })
    }
}
