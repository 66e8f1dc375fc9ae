//! The sparse matrices of SciPy's `save_npz`: CSR, CSC, BSR, COO and DIA.

use super::archive::Archive;
use super::npy::{self, Array};
use crate::coordinates::{Coordinates, Symmetry};
use crate::error::quote;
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
        order: shape.rows,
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
    Ok(sparse.matrix.finish())
}

struct Sparse<'a, 'b, M> {
    archive: &'a mut Archive<'b>,
    data: Array<'a>,
    matrix: Coordinates<M>,
    order: usize,
}

impl<M: Target> Sparse<'_, '_, M> {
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
        pointers.for_each_pointed(self.order / height, stored, |line, place| {
            let left = indices.count(place)?.min(self.order) * width;
            (0..height * width).try_for_each(|k| {
                let (i, j) = (k / width, k % width);
                let value = self.data.get(&[place, i, j][..self.data.shape.len()])?;
                let (row, column) = orient(line * height + i, left + j);
                self.matrix.add(row, column, value)
            })
        })
    }

    fn add_coordinates(&mut self) -> Result<(), ReadError> {
        let (rows, columns) = (
            self.archive.member("row.npy")?,
            self.archive.member("col.npy")?,
        );
        let (rows, columns) = (Array::parse(&rows)?.parts, Array::parse(&columns)?.parts);
        if self.data.shape != [rows.len()] || rows.len() != columns.len() {
            return Err(misshapen());
        }
        (0..rows.len()).try_for_each(|place| {
            let value = self.data.get(&[place])?;
            self.matrix
                .add(rows.count(place)?, columns.count(place)?, value)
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
            for column in 0..length.min(self.order) {
                let row = column as f64 - offset;
                if (0.0..self.order as f64).contains(&row) {
                    let value = self.data.get(&[diagonal, column])?;
                    self.matrix.add(row as usize, column, value)?;
                }
            }
        }
        Ok(())
    }
}

fn misshapen() -> ReadError {
    ReadError::new("the arrays of the sparse matrix do not fit together")
}
