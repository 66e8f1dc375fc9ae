//! NumPy's `.npy` format.

use ndarray_npy::npy::header::Header;

use super::element::{Element, Numbers};
use crate::entries::Entries;
use crate::error::quote;
use crate::number::{Number, Part};
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target};

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy's own limit on the length of a header.
const LONGEST_HEADER: usize = 10_000;
/// The header of a plain array opens one dictionary and one tuple.
const PLAIN_HEADER_BRACKETS: usize = 2;

/// An array of numbers, of any shape.
pub struct Array<'a> {
    pub shape: Vec<usize>,
    /// Real and imaginary parts alternate if it is complex.
    pub parts: Numbers<'a>,
    pub is_boolean: bool,
    is_complex: bool,
    is_fortran: bool,
}

pub fn read<M: Target>(bytes: &[u8], options: &Options) -> Result<Input<M>, ReadError> {
    let array = Array::declared(bytes)?;
    let shape = array.matrix_shape(options)?;
    array.check_length()?;
    let mut matrix = Entries::zeros(shape)?;
    for row in 0..shape.rows {
        for column in 0..shape.columns {
            matrix.set(row, column, array.get(&[row, column][..array.shape.len()])?)?;
        }
    }
    Ok(matrix.finish())
}

/// Checks the shape in the header, which is all that this start of a file need hold.
pub fn screen(head: &[u8], options: &Options) -> Result<(), ReadError> {
    Array::declared(head)?.matrix_shape(options).map(drop)
}

/// The text of an array that holds one string of ASCII, as bytes or as UTF-32.
pub fn ascii(bytes: &[u8]) -> Result<String, ReadError> {
    let characters = split_header(bytes)?.1.iter().filter(|&&byte| byte != 0);
    Ok(characters.map(|&byte| char::from(byte)).collect())
}

impl<'a> Array<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self, ReadError> {
        let array = Self::declared(bytes)?;
        array.check_length()?;
        Ok(array)
    }

    /// The entry with these indices, one for each axis.
    #[inline]
    pub fn get<P: Part>(&self, indices: &[usize]) -> Result<Number<P>, ReadError> {
        let place = self.place(indices)?;
        Ok(if self.is_complex {
            Number::new(self.parts.part(2 * place)?, self.parts.part(2 * place + 1)?)
        } else {
            self.parts.part::<P>(place)?.into()
        })
    }

    /// The entry with these indices, which must be an index itself.
    pub fn count(&self, indices: &[usize]) -> Result<usize, ReadError> {
        self.parts.count(self.place(indices)?)
    }

    #[inline]
    fn place(&self, indices: &[usize]) -> Result<usize, ReadError> {
        let axes = indices.iter().zip(&self.shape);
        if indices.len() != self.shape.len() || axes.clone().any(|(index, size)| index >= size) {
            return Err(ReadError::new("the arrays of the file do not fit together"));
        }
        let step = |place: usize, (index, size): (&usize, &usize)| place * size + index;
        Ok(if self.is_fortran {
            axes.rev().fold(0, step)
        } else {
            axes.fold(0, step)
        })
    }

    fn matrix_shape(&self, options: &Options) -> Result<Shape, ReadError> {
        match self.shape[..] {
            [rows, columns] => Shape::checked(rows, columns, options),
            [rows] if options.vector => Shape::checked(rows, 1, options),
            _ => {
                let wanted = if options.vector { "vector" } else { "matrix" };
                Err(ReadError::new(format!(
                    "the array is not a {wanted}: its shape is {:?}",
                    self.shape
                )))
            }
        }
    }

    fn declared(bytes: &'a [u8]) -> Result<Self, ReadError> {
        let (header, data) = split_header(bytes)?;
        let descriptor = header
            .type_descriptor
            .as_string()
            .ok_or_else(damaged_header)?;
        let is_big_endian = descriptor.starts_with('>')
            || (cfg!(target_endian = "big") && !descriptor.starts_with('<'));
        let (code, is_complex) = match descriptor.trim_start_matches(['<', '>', '|', '=']) {
            "c8" => ("f4", true),
            "c16" => ("f8", true),
            code => (code, false),
        };
        let element = Element::new(code, is_big_endian).ok_or_else(|| {
            ReadError::new(format!(
                "the element type {} is not supported; convert it with astype(float) or astype(complex)",
                quote(descriptor)
            ))
        })?;
        Ok(Self {
            parts: Numbers {
                element,
                bytes: data,
            },
            is_boolean: code == "b1",
            is_complex,
            is_fortran: header.layout.is_fortran(),
            shape: header.shape,
        })
    }

    fn check_length(&self) -> Result<(), ReadError> {
        let entry = self.parts.element.size * if self.is_complex { 2 } else { 1 };
        let expected = self
            .shape
            .iter()
            .copied()
            .fold(entry, usize::saturating_mul);
        let found = self.parts.bytes.len();
        let fault = match found.cmp(&expected) {
            std::cmp::Ordering::Equal => return Ok(()),
            std::cmp::Ordering::Less => "is cut short",
            std::cmp::Ordering::Greater => "goes on after the matrix",
        };
        Err(ReadError::new(format!(
            "the file {fault}: it has {found} bytes of data where the header declares {expected}"
        )))
    }
}

fn split_header(mut bytes: &[u8]) -> Result<(Header, &[u8]), ReadError> {
    screen_header(bytes)?;
    let header = Header::from_reader(&mut bytes).map_err(|_| damaged_header())?;
    Ok((header, bytes))
}

/// Keeps from the header parser what would cost it unbounded memory, stack or time.
fn screen_header(bytes: &[u8]) -> Result<(), ReadError> {
    let cut_short = || ReadError::new("the file is cut short inside the .npy header");
    let (length, rest) = match bytes.strip_prefix(MAGIC).ok_or_else(damaged_header)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]) as usize, rest),
        [_, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]) as usize, rest),
        _ => return Err(cut_short()),
    };
    if length > LONGEST_HEADER {
        return Err(damaged_header());
    }
    let header = rest.get(..length).ok_or_else(cut_short)?;
    if header.iter().filter(|byte| b"([{".contains(byte)).count() > PLAIN_HEADER_BRACKETS {
        return Err(ReadError::new(
            "the array holds records or dates, not plain numbers",
        ));
    }
    Ok(())
}

fn damaged_header() -> ReadError {
    ReadError::new("the .npy header is damaged")
}
