//! Reads the files of a problem.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::io;
use std::path::Path;

use naive_jacobi::{ExactMatrix, c64};
use ndarray::{Array2, Axis};

use crate::args::{Source, Task};
use crate::failure::{Failure, about_file, is_standard_input, tell};
use crate::input::{Alignment, Input, Matrix, Options, ReadOptions, Target};
use crate::radius;

pub struct Problem {
    pub task: Task,
    pub matrices: Matrices,
    pub labels: Option<Vec<String>>,
    /// The norms of what reading changed in A and in B.
    pub rounding: [f64; 2],
}

/// A, and B if there is one. For roots, A is the column of coefficients.
pub enum Matrices {
    Rounded(Matrix, Option<Matrix>),
    Exact(ExactMatrix, Option<ExactMatrix>),
}

/// What the command does alike with both kinds of matrix.
trait Table: Target {
    fn dim(&self) -> (usize, usize);
    /// The rows and the columns in this order.
    fn reordered(&self, order: &[usize]) -> Self;
    fn pair(a: Self, b: Option<Self>) -> Matrices;
}

impl Problem {
    pub fn read(task: Task, args: &Source) -> Result<Self, Failure> {
        if args.precision.is_exact() {
            Self::read_as::<ExactMatrix>(task, args)
        } else {
            Self::read_as::<Matrix>(task, args)
        }
    }

    fn read_as<M: Table>(task: Task, args: &Source) -> Result<Self, Failure> {
        let mut options = args.input.options(task);
        let a: Input<M> = read(&args.file, &options)?;
        options.select = args.input.select_b.clone().or(options.select);
        let like_a = Model::new(Table::dim(&a.matrix), a.labels.as_deref(), task, args);
        let b = args
            .second
            .as_ref()
            .map(|path| read_beside(path, "B", like_a, &options));
        let b: Option<Input<M>> = b.transpose()?;
        Ok(Self {
            task,
            rounding: [a.rounding, b.as_ref().map_or(0.0, |b| b.rounding)],
            matrices: M::pair(a.matrix, b.map(|b| b.matrix)),
            labels: a.labels,
        })
    }

    pub fn is_pencil(&self) -> bool {
        matches!(
            self.matrices,
            Matrices::Rounded(_, Some(_)) | Matrices::Exact(_, Some(_))
        )
    }

    /// A and B as a solver in double precision gets them.
    pub fn doubles(&self) -> (Cow<'_, Matrix>, Option<Cow<'_, Matrix>>) {
        let rounded = |exact: &ExactMatrix| {
            Cow::Owned(if exact.is_real() {
                Matrix::Real(exact.re().map(|x| x.to_f64()))
            } else {
                Matrix::Complex(exact.to_c64())
            })
        };
        match &self.matrices {
            Matrices::Rounded(a, b) => (Cow::Borrowed(a), b.as_ref().map(Cow::Borrowed)),
            Matrices::Exact(a, b) => (rounded(a), b.as_ref().map(rounded)),
        }
    }

    pub fn read_radii(&self, path: &Path, args: &Source) -> Result<Array2<f64>, Failure> {
        let mut options = args.input.options(self.task);
        options.select = None;
        let like_a = Model::new(self.dim(), self.labels.as_deref(), self.task, args);
        let radii: ExactMatrix = read_beside(path, "the matrix of radii", like_a, &options)?.matrix;
        radius::each_rounded_up(&radii).map_err(|cause| Failure::of_file(path, cause))
    }

    pub fn read_guess(&self, path: &Path, args: &Source) -> Result<Matrix, Failure> {
        let mut options = Options::from(ReadOptions {
            max_order: args.input.max_order,
            ..ReadOptions::default()
        });
        // The columns are vectors, and belong to no row.
        options.align = Some(Alignment::Position);
        let guess: Matrix = read(path, &options)?.matrix;
        let (own, order) = (guess.order(), self.dim().0);
        if own != order {
            let cause = format!("the vectors have order {own}, but the matrix has order {order}");
            return Err(Failure::of_file(path, cause));
        }
        Ok(guess)
    }

    /// The rows and the columns of A.
    pub fn dim(&self) -> (usize, usize) {
        match &self.matrices {
            Matrices::Rounded(a, _) => a.dim(),
            Matrices::Exact(a, _) => a.dim(),
        }
    }

    pub fn is_real(&self) -> bool {
        match &self.matrices {
            Matrices::Rounded(a, _) => matches!(a, Matrix::Real(_)),
            Matrices::Exact(a, _) => a.is_real(),
        }
    }

    /// The labels, if they name the columns as well as the rows.
    pub fn column_labels(&self) -> Option<&[String]> {
        let are_paired = has_paired_sides(self.dim(), self.task);
        self.labels.as_deref().filter(|_| are_paired)
    }

    /// The degree of the polynomial whose coefficients these are.
    pub fn degree(&self) -> usize {
        let is_zero = |&k: &usize| match &self.matrices {
            Matrices::Rounded(Matrix::Real(a), _) => a[[k, 0]] == 0.0,
            Matrices::Rounded(Matrix::Complex(a), _) => a[[k, 0]] == c64::ZERO,
            Matrices::Exact(a, _) => a.get(k, 0).re.is_zero() && a.get(k, 0).im.is_zero(),
        };
        let count = self.dim().0;
        count.saturating_sub(1 + (0..count).take_while(is_zero).count())
    }
}

fn has_paired_sides((rows, columns): (usize, usize), task: Task) -> bool {
    rows == columns && task != Task::SingularValues
}

/// What a matrix that stands beside A must have in common with it.
#[derive(Clone, Copy)]
struct Model<'a> {
    dim: (usize, usize),
    /// Unless the user has said that labels do not count.
    labels: Option<&'a [String]>,
    has_paired_sides: bool,
}

impl<'a> Model<'a> {
    fn new(dim: (usize, usize), labels: Option<&'a [String]>, task: Task, args: &Source) -> Self {
        Self {
            dim,
            labels: labels.filter(|_| args.input.align != Some(Alignment::Position)),
            has_paired_sides: has_paired_sides(dim, task),
        }
    }
}

/// Reads a file, and passes on the reader's notes.
fn read<M: Target>(path: &Path, options: &Options) -> Result<Input<M>, Failure> {
    let input = if is_standard_input(path) {
        Input::from_stream(io::stdin().lock(), options)
    } else {
        Input::from_file(path, options)
    };
    let input = input.map_err(|cause| Failure::of_file(path, cause))?;
    for note in &input.notes {
        tell("note", &about_file(path, note));
    }
    Ok(input)
}

/// Reads what must have the shape of A. If it has A's labels in another order, it takes that of A.
fn read_beside<M: Table>(
    path: &Path,
    name: &str,
    model: Model,
    options: &Options,
) -> Result<Input<M>, Failure> {
    let mut input: Input<M> = read(path, options)?;
    let refuse = |cause: String| Err(Failure::of_file(path, cause));
    let size = |(rows, columns)| match rows == columns {
        true => format!("order {rows}"),
        false => format!("the shape {rows} x {columns}"),
    };
    match (Table::dim(&input.matrix), model.dim) {
        (own, wanted) if own == wanted => {}
        ((own, _), (rows, _)) if options.vector => {
            return refuse(format!("there are {own} radii for {rows} coefficients"));
        }
        (own, wanted) => {
            return refuse(format!(
                "{name} has {}, but A has {}",
                size(own),
                size(wanted)
            ));
        }
    }
    let Some((wanted, own)) =
        (model.labels.zip(input.labels.as_deref())).filter(|(wanted, own)| wanted != own)
    else {
        return Ok(input);
    };
    let places: HashMap<&String, usize> = own.iter().zip(0..).collect();
    let order: Vec<usize> = wanted
        .iter()
        .filter_map(|label| places.get(label).copied())
        .collect();
    if order.iter().collect::<HashSet<_>>().len() != own.len() || !model.has_paired_sides {
        return refuse(format!(
            "the labels of {name} are not those of A; --align position pairs their rows as they stand"
        ));
    }
    let note = "the rows and columns were put in the order of A's labels";
    tell("note", &about_file(path, note));
    input.matrix = input.matrix.reordered(&order);
    Ok(input)
}

impl Table for Matrix {
    fn dim(&self) -> (usize, usize) {
        self.shape()
    }

    fn reordered(&self, order: &[usize]) -> Self {
        match self {
            Self::Real(a) => Self::Real(a.select(Axis(0), order).select(Axis(1), order)),
            Self::Complex(a) => Self::Complex(a.select(Axis(0), order).select(Axis(1), order)),
        }
    }

    fn pair(a: Self, b: Option<Self>) -> Matrices {
        Matrices::Rounded(a, b)
    }
}

impl Table for ExactMatrix {
    fn dim(&self) -> (usize, usize) {
        self.re().dim()
    }

    fn reordered(&self, order: &[usize]) -> Self {
        self.select(order, order)
    }

    fn pair(a: Self, b: Option<Self>) -> Matrices {
        Matrices::Exact(a, b)
    }
}
