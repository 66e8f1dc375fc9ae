//! Reads the files of a problem.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;

use ndarray::Axis;

use crate::args::{ProblemArgs, Task};
use crate::failure::{Failure, about_file, is_standard_input, tell};
use crate::input::{self, Input, Matrix, ReadOptions};

pub struct Problem {
    pub task: Task,
    /// For roots, the coefficients as a column.
    pub a: Matrix,
    pub b: Option<Matrix>,
    pub labels: Option<Vec<String>>,
}

impl Problem {
    pub fn read(task: Task, args: &ProblemArgs) -> Result<Self, Failure> {
        let mut options = args.input.options();
        options.vector = task == Task::Roots;
        let Input {
            matrix: a, labels, ..
        } = read(&args.file, &options)?;
        let b = args
            .second
            .as_ref()
            .map(|path| read_second(path, &a, labels.as_deref(), args));
        Ok(Self {
            task,
            b: b.transpose()?,
            a,
            labels,
        })
    }
}

/// Reads a file, and passes on the reader's notes.
fn read(path: &Path, options: &input::Options) -> Result<Input, Failure> {
    let input = if is_standard_input(path) {
        input::read_stream(io::stdin().lock(), options)
    } else {
        input::read_file(path, options)
    };
    let input = input.map_err(|cause| Failure::of_file(path, cause))?;
    for note in &input.notes {
        tell("note", &about_file(path, note));
    }
    Ok(input)
}

/// Reads B. If both matrices have the same labels in different orders, B takes the order of A.
fn read_second(
    path: &Path,
    a: &Matrix,
    a_labels: Option<&[String]>,
    args: &ProblemArgs,
) -> Result<Matrix, Failure> {
    let mut options = args.input.options();
    options.select = args.input.select_b.clone().or(options.select);
    let Input { matrix, labels, .. } = read(path, &options)?;
    if matrix.order() != a.order() {
        return Err(Failure::of_file(
            path,
            format!(
                "B has order {}, but A has order {}",
                matrix.order(),
                a.order()
            ),
        ));
    }
    let Some((wanted, own)) = a_labels
        .zip(labels)
        .filter(|(wanted, own)| wanted != own && options.align != Some(input::Alignment::Position))
    else {
        return Ok(matrix);
    };
    let places: HashMap<&String, usize> = own.iter().zip(0..).collect();
    let order: Vec<usize> = wanted
        .iter()
        .filter_map(|label| places.get(label).copied())
        .collect();
    if order.iter().collect::<HashSet<_>>().len() != own.len() {
        return Err(Failure::of_file(
            path,
            "the labels of B are not those of A; --align position pairs their rows as they stand",
        ));
    }
    tell(
        "note",
        &about_file(
            path,
            "the rows and columns were put in the order of A's labels",
        ),
    );
    Ok(match matrix {
        Matrix::Real(b) => Matrix::Real(b.select(Axis(0), &order).select(Axis(1), &order)),
        Matrix::Complex(b) => Matrix::Complex(b.select(Axis(0), &order).select(Axis(1), &order)),
    })
}

pub fn read_guess(path: &Path, order: usize, max_order: usize) -> Result<Matrix, Failure> {
    let mut options = input::Options::from(ReadOptions {
        max_order,
        ..ReadOptions::default()
    });
    // The columns are vectors, and belong to no row.
    options.align = Some(input::Alignment::Position);
    let guess = read(path, &options)?.matrix;
    if guess.order() != order {
        let cause = format!(
            "the vectors have order {}, but the matrix has order {order}",
            guess.order()
        );
        return Err(Failure::of_file(path, cause));
    }
    Ok(guess)
}
