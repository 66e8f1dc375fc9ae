//! NumPy's `.npy` format.

use half::f16;
use ndarray_npy::npy::header::Header;
use num_complex::Complex64;

use super::error::quote;
use super::matrix::{checked_order, zeros};
use super::{Matrix, ReadError};

pub const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy's own limit on the length of a header.
const LONGEST_HEADER: usize = 10_000;
/// The header of a plain array opens one dictionary and one tuple.
const PLAIN_HEADER_BRACKETS: usize = 2;

/// How one entry is stored.
struct ElementType {
    /// Turns the bits of a real number, or of one part of a complex one, into its value.
    decode: fn(u64) -> f64,
    part_size: usize,
    is_complex: bool,
    is_big_endian: bool,
}

pub fn read(bytes: &[u8], max_order: usize) -> Result<Matrix, ReadError> {
    screen_header(bytes)?;
    let mut data = bytes;
    let header = Header::from_reader(&mut data).map_err(|_| damaged_header())?;
    let descriptor = header
        .type_descriptor
        .as_string()
        .ok_or_else(damaged_header)?;
    let element = ElementType::parse(descriptor).ok_or_else(|| {
        ReadError::new(format!(
            "the element type {} is not supported; convert it with astype(float) or astype(complex)",
            quote(descriptor)
        ))
    })?;
    let [rows, columns] = header.shape[..] else {
        return Err(ReadError::new(format!(
            "the array is not a matrix: its shape is {:?}",
            header.shape
        )));
    };
    let order = checked_order(rows, columns, max_order)?;
    let (found, expected) = (data.len(), order * order * element.size());
    if found != expected {
        let fault = if found < expected {
            "is cut short"
        } else {
            "goes on after the matrix"
        };
        return Err(ReadError::new(format!(
            "the file {fault}: it has {found} bytes of data where the header declares {expected}"
        )));
    }

    let mut matrix = zeros(order)?;
    for (entry, stored) in matrix.iter_mut().zip(data.chunks_exact(element.size())) {
        *entry = element.value(stored);
    }
    if header.layout.is_fortran() {
        matrix.swap_axes(0, 1);
    }
    match matrix.indexed_iter().find(|(_, z)| !z.is_finite()) {
        Some(((row, column), z)) => Err(ReadError::new(format!(
            "row {}, column {}: `{}` is not a finite number",
            row + 1,
            column + 1,
            if z.re.is_finite() { z.im } else { z.re }
        ))),
        None => Ok(Matrix::from_entries(matrix)),
    }
}

/// Keeps from the header parser what would cost it unbounded memory, stack or time.
fn screen_header(bytes: &[u8]) -> Result<(), ReadError> {
    let cut_short = || ReadError::new("the file is cut short inside the .npy header");
    let (length, rest) = match &bytes[MAGIC.len()..] {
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

impl ElementType {
    fn parse(descriptor: &str) -> Option<Self> {
        let code = descriptor
            .strip_prefix(['<', '>', '|', '='])
            .unwrap_or(descriptor);
        let (part_size, decode): (usize, fn(u64) -> f64) = match code {
            "f2" => (2, |bits| f16::from_bits(bits as u16).into()),
            "f4" | "c8" => (4, |bits| f32::from_bits(bits as u32).into()),
            "f8" | "c16" => (8, f64::from_bits),
            "i1" => (1, |bits| (bits as i8).into()),
            "i2" => (2, |bits| (bits as i16).into()),
            "i4" => (4, |bits| (bits as i32).into()),
            "i8" => (8, |bits| bits as i64 as f64),
            "b1" => (1, |bits| (bits != 0).into()),
            "u1" | "u2" | "u4" | "u8" => (code[1..].parse().ok()?, |bits| bits as f64),
            _ => return None,
        };
        let is_big_endian = descriptor.starts_with('>')
            || (cfg!(target_endian = "big") && !descriptor.starts_with('<'));
        Some(Self {
            decode,
            part_size,
            is_complex: code.starts_with('c'),
            is_big_endian,
        })
    }

    fn size(&self) -> usize {
        self.part_size * if self.is_complex { 2 } else { 1 }
    }

    fn value(&self, stored: &[u8]) -> Complex64 {
        let (re, im) = stored.split_at(self.part_size);
        Complex64::new(
            self.part(re),
            if self.is_complex { self.part(im) } else { 0.0 },
        )
    }

    fn part(&self, stored: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        (self.decode)(if self.is_big_endian {
            stored.iter().fold(0, append)
        } else {
            stored.iter().rev().fold(0, append)
        })
    }
}
