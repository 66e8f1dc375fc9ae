//! The sparse matrices of SciPy's `save_npz`: CSR, CSC, BSR, COO and DIA.

use super::archive::Archive;
use super::npy::{self, Array};
use crate::coordinates::{Coordinates, Symmetry};
use crate::error::quote;
use crate::number::{Number, Part};
use crate::shape::Shape;
use crate::{Input, Options, ReadError, Target};

pub fn is_sparse_matrix(archive: &Archive) -> bool {
    ["format.npy", "shape.npy", "data.npy"]
        .iter()
        .all(|name| archive.has(name))
}

pub fn read<M: Target>(archive: &mut Archive, options: &Options) -> Result<Input<M>, ReadError> {
    let format = npy::ascii(&archive.member("format.npy")?)?;
    let shape = archive.member("shape.npy")?;
    let shape = Array::parse(&shape)?.parts;
    if options.vector {
        return Err(ReadError::new(
            "a sparse array is not read as a vector; save its toarray()",
        ));
    } else if shape.len() != 2 {
        return Err(ReadError::new(format!(
            "the sparse array is not a matrix: it has {} axes",
            shape.len()
        )));
    }
    let shape = Shape::checked(shape.count(0)?, shape.count(1)?, options)?;
    let data = archive.member("data.npy")?;
    let mut sparse = Sparse {
        archive,
        data: Array::parse(&data)?,
        matrix: Coordinates::new(shape, Symmetry::General)?,
        shape,
    };
    match format.as_str() {
        "csr" | "bsr" => sparse.add_compressed(|row, column| (row, column)),
        "csc" => sparse.add_compressed(|column, row| (row, column)),
        "coo" => sparse.add_coordinates(),
        "dia" => sparse.add_diagonals(),
        _ => Err(ReadError::new(format!(
            "the sparse format {} is not known; save the matrix as CSR",
            quote(&format)
        ))),
    }?;
    // SciPy adds in the type of the entries, where a sum may wrap around or be rounded.
    let has_narrow_sums = sparse.matrix.repeats() > 0 && sparse.data.parts.element.size < 8;
    let mut input = sparse.matrix.finish();
    input.notes.extend(has_narrow_sums.then(|| {
        "entries given more than once were summed in full precision, not in the file's type".into()
    }));
    Ok(input)
}

struct Sparse<'a, 'b, M> {
    archive: &'a mut Archive<'b>,
    data: Array<'a>,
    matrix: Coordinates<M>,
    shape: Shape,
}

impl<M: Target> Sparse<'_, '_, M> {
    /// Adds the datum with these indices. Booleans add up by "or", so a second truth adds nothing.
    fn add(&mut self, row: usize, column: usize, indices: &[usize]) -> Result<(), ReadError> {
        let value: Number<M::Part> = self.data.get(indices)?;
        let is_inside = row < self.shape.rows && column < self.shape.columns;
        if self.data.is_boolean
            && is_inside
            && (value.re.is_zero() || self.matrix.is_given(row, column))
        {
            return Ok(());
        }
        self.matrix.add(row, column, value)
    }

    /// `orient` turns a compressed and a listed index into a row and a column.
    fn add_compressed(
        &mut self,
        orient: fn(usize, usize) -> (usize, usize),
    ) -> Result<(), ReadError> {
        let pointers = self.archive.member("indptr.npy")?;
        let indices = self.archive.member("indices.npy")?;
        let (pointers, indices) = (
            Array::parse(&pointers)?.parts,
            Array::parse(&indices)?.parts,
        );
        // An entry is a block of one row and one column.
        let (stored, height, width) = match self.data.shape[..] {
            [stored] => (stored, 1, 1),
            [stored, height, width] if height > 0 && width > 0 => (stored, height, width),
            _ => return Err(misshapen()),
        };
        let (lines, length) = orient(self.shape.rows, self.shape.columns);
        let axes = self.data.shape.len();
        pointers.for_each_pointed(lines / height, stored, |line, place| {
            let left = indices.count(place)?.min(length) * width;
            (0..height * width).try_for_each(|k| {
                let (i, j) = (k / width, k % width);
                let (row, column) = orient(line * height + i, left + j);
                self.add(row, column, &[place, i, j][..axes])
            })
        })
    }

    /// SciPy stores the indices as two arrays, or as the two rows of one.
    fn add_coordinates(&mut self) -> Result<(), ReadError> {
        let is_joined = self.archive.has("coords.npy");
        let names = if is_joined {
            &["coords.npy"][..]
        } else {
            &["row.npy", "col.npy"]
        };
        let members = names.iter().map(|name| self.archive.member(name));
        let members = members.collect::<Result<Vec<_>, _>>()?;
        let (rows, columns) = (
            Array::parse(&members[0])?,
            Array::parse(&members[members.len() - 1])?,
        );
        let [count] = self.data.shape[..] else {
            return Err(misshapen());
        };
        let first_axis = usize::from(!is_joined);
        if rows.shape != [2, count][first_axis..] || columns.shape != rows.shape {
            return Err(misshapen());
        }
        (0..count).try_for_each(|place| {
            let row = rows.count(&[0, place][first_axis..])?;
            let column = columns.count(&[1, place][first_axis..])?;
            self.add(row, column, &[place])
        })
    }

    /// Each diagonal is stored by column, with padding where it lies outside the matrix.
    fn add_diagonals(&mut self) -> Result<(), ReadError> {
        let offsets = self.archive.member("offsets.npy")?;
        let offsets = Array::parse(&offsets)?.parts;
        let length = match self.data.shape[..] {
            [count, length] if count == offsets.len() => length,
            _ => return Err(misshapen()),
        };
        for diagonal in 0..offsets.len() {
            let offset = offsets.get(diagonal)?;
            for column in 0..length.min(self.shape.columns) {
                let row = column as f64 - offset;
                if (0.0..self.shape.rows as f64).contains(&row) {
                    self.add(row as usize, column, &[diagonal, column])?;
                }
            }
        }
        Ok(())
    }
}

fn misshapen() -> ReadError {
    ReadError::new("the arrays of the sparse matrix do not fit together")
}
