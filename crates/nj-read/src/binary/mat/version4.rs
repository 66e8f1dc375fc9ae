//! Version 4: each variable is five integers, a name, and its numbers.

use super::{Parts, damaged, list, name};
use crate::binary::element::{Element, Numbers};
use crate::coordinates::{Coordinates, Symmetry};
use crate::number::Number;
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target, selection};

const HEADER_BYTES: usize = 20;
/// By the tens of the type code. Its thousands give the byte order, and its units the kind.
const ELEMENTS: [&str; 6] = ["f8", "f4", "i4", "i2", "u2", "u1"];
const TEXT: usize = 1;
const SPARSE: usize = 2;

struct Header {
    element: Element,
    kind: usize,
    rows: usize,
    columns: usize,
    is_complex: bool,
    name_length: usize,
}

/// The format has no mark, but no text starts with such a header.
pub fn is_version4(bytes: &[u8]) -> bool {
    Header::parse(bytes).is_some()
}

pub fn read<M: Target>(mut bytes: &[u8], options: &Options) -> Result<Input<M>, ReadError> {
    let mut variables = Vec::new();
    while !bytes.is_empty() {
        let header = Header::parse(bytes).ok_or_else(damaged)?;
        let mut take = |length: usize| bytes.split_off(..length).ok_or_else(damaged);
        let name = name(&take(HEADER_BYTES + header.name_length)?[HEADER_BYTES..]);
        let element = header.element;
        let size = (header.rows.saturating_mul(header.columns)).saturating_mul(element.size);
        let mut numbers = || take(size).map(|bytes| Numbers { element, bytes });
        let parts = Parts {
            real: numbers()?,
            imaginary: header.is_complex.then(numbers).transpose()?,
        };
        if header.kind != TEXT {
            list(&mut variables, name, (header, parts))?;
        }
    }
    let (header, parts) = selection::choose(variables, "numeric variable", options)?;
    if header.kind == SPARSE {
        sparse(&header, parts.real, options)
    } else {
        parts.dense(Shape::checked(header.rows, header.columns, options)?)
    }
}

/// The columns are row indices, column indices and one or two parts. The last row is the shape.
fn sparse<M: Target>(
    header: &Header,
    table: Numbers,
    options: &Options,
) -> Result<Input<M>, ReadError> {
    let (height @ 1.., 3 | 4) = (header.rows, header.columns) else {
        return Err(damaged());
    };
    let indices = |line: usize| Ok((table.count(line)?, table.count(height + line)?));
    let (rows, columns) = indices(height - 1)?;
    let shape = Shape::checked(rows, columns, options)?;
    let mut matrix = Coordinates::new(shape, Symmetry::General)?;
    for line in 0..height - 1 {
        let (row @ 1.., column @ 1..) = indices(line)? else {
            return Err(damaged());
        };
        let part = |column: usize| table.part(column * height + line);
        let im = if header.columns == 4 {
            part(3)?
        } else {
            M::Part::default()
        };
        matrix.add(row - 1, column - 1, Number::new(part(2)?, im))?;
    }
    Ok(matrix.finish())
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        [false, true].into_iter().find_map(|is_big_endian| {
            let fields = Numbers {
                element: Element::new("i4", is_big_endian)?,
                bytes: bytes.get(..HEADER_BYTES)?,
            };
            let field = |place| fields.count(place).ok();
            let code = field(0)?.checked_sub(if is_big_endian { 1000 } else { 0 })?;
            let header = Self {
                element: Element::new(ELEMENTS.get(code / 10)?, is_big_endian)?,
                kind: code % 10,
                rows: field(1)?,
                columns: field(2)?,
                is_complex: field(3).filter(|&flag| flag <= 1)? == 1,
                name_length: field(4).filter(|&length| length > 0)?,
            };
            let name_is_closed = bytes.get(HEADER_BYTES + header.name_length - 1) == Some(&0);
            (header.kind <= SPARSE && name_is_closed).then_some(header)
        })
    }
}
