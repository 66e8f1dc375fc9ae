//! Versions 5 to 7: a header, then an element for each variable, which may be compressed.
//!
//! The variables are listed from streams, so only the chosen one is ever held in memory.

use std::borrow::Cow;
use std::io::{self, Read};
use std::ops::Range;

use flate2::bufread::ZlibDecoder;

use super::elements::{ARRAY, COMPRESSED, Elements, WORD};
use super::{Parts, damaged, list, name};
use crate::binary::packing::Unpacker;
use crate::coordinates::{Coordinates, Symmetry};
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target, limits, selection};

const HEADER_BYTES: usize = 128;
/// The version and the mark of the byte order, with which the header ends.
const LITTLE_ENDIAN_END: &[u8] = b"\x00\x01IM";
const BIG_ENDIAN_END: &[u8] = b"\x01\x00MI";
/// Room for the field names of the largest structure that is listed.
const LONGEST_DESCRIPTION: usize = 1 << 22;

/// The classes of arrays, in the lowest byte of their flags.
const STRUCTURE: usize = 2;
const CHARACTERS: usize = 4;
const SPARSE: usize = 5;
const NUMERIC: std::ops::RangeInclusive<usize> = 6..=15;
const OPAQUE: usize = 17;
const COMPLEX_FLAG: usize = 0x800;
const LOGICAL_FLAG: usize = 0x200;

/// An element of the file, with its tag, or what is packed in one.
#[derive(Clone, Copy)]
struct Stored<'a> {
    bytes: &'a [u8],
    is_packed: bool,
    /// The length once it is unpacked.
    size: usize,
}

/// A variable or a field, whose values are still in the file.
struct Variable<'a> {
    stored: Stored<'a>,
    flags: usize,
    shape: Vec<usize>,
    values: Range<usize>,
}

/// Goes through one stored element.
struct Lister<'a> {
    stored: Stored<'a>,
    stream: Box<dyn Read + 'a>,
    position: usize,
    is_big_endian: bool,
}

/// A variable, or why it cannot be read, which matters only if it is chosen.
type Listed<'a> = (String, Result<Variable<'a>, ReadError>);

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
    let mut variables = Vec::new();
    while !file.bytes.is_empty() {
        let start = file.bytes;
        let stored = match file.next()? {
            (COMPRESSED, bytes) => Stored {
                bytes,
                is_packed: true,
                size: unpacker.measure(ZlibDecoder::new(bytes))?,
            },
            _ => Stored {
                bytes: start,
                is_packed: false,
                size: start.len() - file.bytes.len(),
            },
        };
        list(&mut variables, String::new(), stored)?;
    }
    let mut listed = Vec::new();
    for (_, stored) in variables {
        let mut lister = Lister {
            stored,
            stream: stored.stream(),
            position: 0,
            is_big_endian: file.is_big_endian,
        };
        lister.list_array(None, 0, &mut listed)?;
    }
    selection::choose(listed, "variable", options)??.matrix(file.is_big_endian, options)
}

impl<'a> Stored<'a> {
    fn stream(&self) -> Box<dyn Read + 'a> {
        if self.is_packed {
            Box::new(ZlibDecoder::new(self.bytes))
        } else {
            Box::new(self.bytes)
        }
    }

    fn load(&self, range: Range<usize>) -> Result<Cow<'a, [u8]>, ReadError> {
        if !self.is_packed {
            return self.bytes.get(range).map(Cow::from).ok_or_else(damaged);
        }
        let (mut stream, mut bytes) = (self.stream(), vec![0; range.len()]);
        skip(&mut stream, range.start)?;
        stream.read_exact(&mut bytes).map_err(|_| damaged())?;
        Ok(bytes.into())
    }
}

fn skip(stream: &mut impl Read, count: usize) -> Result<(), ReadError> {
    io::copy(&mut stream.take(count as u64), &mut io::sink()).map_err(|_| damaged())?;
    Ok(())
}

impl<'a> Lister<'a> {
    /// Lists the next array unless it is text, or the fields of a structure as `name.field`.
    /// Gives the position of the element after it.
    fn list_array(
        &mut self,
        path: Option<String>,
        depth: usize,
        listed: &mut Vec<Listed<'a>>,
    ) -> Result<usize, ReadError> {
        let start = self.position;
        let tag = self.take(WORD)?;
        let tag = self.elements(&tag).tag()?;
        if tag.kind != ARRAY || tag.data.end > self.stored.size - start {
            return Err(damaged());
        }
        if tag.data.is_empty() {
            return Ok(start + tag.end);
        }
        let flags = *self.counts()?.first().ok_or_else(damaged)?;
        let class = flags & 0xff;
        let shape = match class {
            OPAQUE => Vec::new(),
            _ => self.counts()?,
        };
        let own_name = name(&self.data()?);
        let path = path.unwrap_or(own_name);
        if class == STRUCTURE && shape.iter().all(|&length| length == 1) {
            match limits::deeper(depth, "the structures") {
                Ok(depth) => self.list_fields(&path, depth, listed)?,
                Err(too_deep) => list(listed, path, Err(too_deep))?,
            }
        // MATLAB keeps the data of its objects in an array without a name.
        } else if class != CHARACTERS && !path.is_empty() {
            let variable = Variable {
                stored: self.stored,
                flags,
                shape,
                values: self.position..start + tag.data.end,
            };
            list(listed, path, Ok(variable))?;
        }
        Ok(start + tag.end)
    }

    fn list_fields(
        &mut self,
        path: &str,
        depth: usize,
        listed: &mut Vec<Listed<'a>>,
    ) -> Result<(), ReadError> {
        let name_length = *self.counts()?.first().ok_or_else(damaged)?;
        let names = self.data()?;
        let mut next = self.position;
        for field in names.chunks(name_length.max(1)) {
            let distance = next.checked_sub(self.position).ok_or_else(damaged)?;
            skip(&mut self.stream, distance)?;
            self.position = next;
            next = self.list_array(Some(format!("{path}.{}", name(field))), depth, listed)?;
        }
        Ok(())
    }

    fn counts(&mut self) -> Result<Vec<usize>, ReadError> {
        let element = self.element()?;
        let numbers = self.elements(&element).next_numbers()?;
        (0..numbers.len()).map(|k| numbers.count(k)).collect()
    }

    fn data(&mut self) -> Result<Vec<u8>, ReadError> {
        let element = self.element()?;
        Ok(self.elements(&element).next()?.1.into())
    }

    /// The next element with its tag. It describes an array, and so is short.
    fn element(&mut self) -> Result<Vec<u8>, ReadError> {
        let mut element = self.take(WORD)?;
        let end = self.elements(&element).tag()?.end;
        if end > LONGEST_DESCRIPTION {
            return Err(damaged());
        }
        element.extend(self.take(end - WORD)?);
        Ok(element)
    }

    fn take(&mut self, count: usize) -> Result<Vec<u8>, ReadError> {
        let mut bytes = vec![0; count];
        self.position += count;
        if self.position > self.stored.size || self.stream.read_exact(&mut bytes).is_err() {
            return Err(damaged());
        }
        Ok(bytes)
    }

    fn elements<'b>(&self, bytes: &'b [u8]) -> Elements<'b> {
        Elements {
            bytes,
            is_big_endian: self.is_big_endian,
        }
    }
}

impl Variable<'_> {
    fn matrix<M: Target>(
        self,
        is_big_endian: bool,
        options: &Options,
    ) -> Result<Input<M>, ReadError> {
        let class = self.flags & 0xff;
        if class != SPARSE && !NUMERIC.contains(&class) {
            return Err(ReadError::new(
                "the variable is a cell, a table or another object; save its numbers as a matrix",
            ));
        }
        let [rows, columns] = self.shape[..] else {
            return Err(ReadError::new(format!(
                "the array is not a matrix: it has {} dimensions",
                self.shape.len()
            )));
        };
        let shape = Shape::checked(rows, columns, options)?;
        let values = Elements {
            bytes: &self.stored.load(self.values.clone())?,
            is_big_endian,
        };
        if class == SPARSE {
            self.sparse(values, shape)
        } else {
            self.parts(values)?.dense(shape)
        }
    }

    fn sparse<M: Target>(&self, mut values: Elements, shape: Shape) -> Result<Input<M>, ReadError> {
        let (rows, pointers) = (values.next_numbers()?, values.next_numbers()?);
        let mut parts = self.parts(values)?;
        // MATLAB declares the values of a logical matrix as doubles, but stores a byte for each.
        if self.flags & LOGICAL_FLAG != 0 && parts.real.len() < pointers.count(shape.columns)? {
            parts.real = values.numbers_of("b1", parts.real.bytes)?;
        }
        let mut matrix = Coordinates::new(shape, Symmetry::General)?;
        pointers.for_each_pointed(shape.columns, rows.len(), |column, place| {
            matrix.add(rows.count(place)?, column, parts.get(place)?)
        })?;
        Ok(matrix.finish())
    }

    fn parts<'b>(&self, mut values: Elements<'b>) -> Result<Parts<'b>, ReadError> {
        let is_complex = self.flags & COMPLEX_FLAG != 0;
        Ok(Parts {
            real: values.next_numbers()?,
            imaginary: is_complex.then(|| values.next_numbers()).transpose()?,
        })
    }
}
