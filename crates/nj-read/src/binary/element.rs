//! Runs of binary numbers, of any width and byte order.

use half::f16;

use crate::ReadError;
use crate::number::Part;

/// A real number as the file holds it.
enum Stored {
    Float(f64),
    Integer(i128),
}

/// How one real number is stored.
#[derive(Clone, Copy)]
pub struct Element {
    decode: fn(u64) -> Stored,
    pub size: usize,
    is_big_endian: bool,
}

/// Numbers that lie one after the other.
#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    pub element: Element,
    pub bytes: &'a [u8],
}

impl Element {
    /// From NumPy's code for a type, such as `f8`.
    pub fn new(code: &str, is_big_endian: bool) -> Option<Self> {
        let decode: fn(u64) -> Stored = match code {
            "f2" => |bits| Stored::Float(f16::from_bits(bits as u16).into()),
            "f4" => |bits| Stored::Float(f32::from_bits(bits as u32).into()),
            "f8" => |bits| Stored::Float(f64::from_bits(bits)),
            "i1" => |bits| Stored::Integer((bits as i8).into()),
            "i2" => |bits| Stored::Integer((bits as i16).into()),
            "i4" => |bits| Stored::Integer((bits as i32).into()),
            "i8" => |bits| Stored::Integer((bits as i64).into()),
            "b1" => |bits| Stored::Integer((bits != 0).into()),
            "u1" | "u2" | "u4" | "u8" => |bits| Stored::Integer(bits.into()),
            _ => return None,
        };
        Some(Self {
            decode,
            size: code[1..].parse().ok()?,
            is_big_endian,
        })
    }
}

impl Numbers<'_> {
    pub fn len(&self) -> usize {
        self.bytes.len() / self.element.size
    }

    /// The number at this place, as a part of an entry.
    #[inline]
    pub fn part<P: Part>(&self, place: usize) -> Result<P, ReadError> {
        match self.stored(place)? {
            Stored::Float(x) => {
                P::of_double(x).map_err(|fault| ReadError::new(fault.describe(&x.to_string())))
            }
            Stored::Integer(x) => Ok(P::of_integer(x)),
        }
    }

    /// The number at this place, which must tell something about the layout.
    pub fn get(&self, place: usize) -> Result<f64, ReadError> {
        Ok(match self.stored(place)? {
            Stored::Float(x) => x,
            Stored::Integer(x) => i64::try_from(x).unwrap_or(i64::MAX) as f64,
        })
    }

    #[inline]
    fn stored(&self, place: usize) -> Result<Stored, ReadError> {
        let stored = self.bytes.chunks_exact(self.element.size).nth(place);
        let stored = stored.ok_or_else(|| ReadError::new("an array of the file is cut short"))?;
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        Ok((self.element.decode)(if self.element.is_big_endian {
            stored.iter().fold(0, append)
        } else {
            stored.iter().rev().fold(0, append)
        }))
    }

    /// The number at this place, which must be a size or an index.
    pub fn count(&self, place: usize) -> Result<usize, ReadError> {
        let value = self.get(place)?;
        if value < 0.0 || value.fract() != 0.0 {
            return Err(ReadError::new(format!(
                "the file is damaged: {value} is no size or index"
            )));
        }
        Ok(value as usize)
    }

    /// Taking these for the pointers of a compressed sparse format, visits each of the `stored`
    /// entries with its row or column.
    pub fn for_each_pointed(
        &self,
        lines: usize,
        stored: usize,
        mut visit: impl FnMut(usize, usize) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let damaged = || ReadError::new("the pointers of the sparse matrix are damaged");
        if self.len() != lines + 1 || self.count(0)? != 0 {
            return Err(damaged());
        }
        (0..lines).try_for_each(|line| {
            let (start, end) = (self.count(line)?, self.count(line + 1)?);
            if start > end || end > stored {
                return Err(damaged());
            }
            (start..end).try_for_each(|place| visit(line, place))
        })
    }
}
