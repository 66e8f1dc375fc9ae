//! The singular value decompositions of a stack, gathered into one array for each field.

use crate::exact;
use crate::fields::report_row;
use crate::options::{self, Options};
use crate::problems::{Kind, Shape};
use crate::watch::{self, Job};
use naive_jacobi::ndarray::{Array2, ArrayD, Axis, IxDyn};
use naive_jacobi::{Decimal, Element, Error, ExactMatrix, PreciseSvd, Solver, Svd, SvdShape, c64};
use numpy::{
    IntoPyArray, PyArray, PyArrayDyn, PyArrayMethods, PyUntypedArray, PyUntypedArrayMethods,
};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

/// Decomposes a matrix, or a stack of them, and gives a dictionary of arrays. The vectors are its rows.
///
/// The operand is as those of `solve`.
#[pyfunction]
pub fn svd<'py>(
    operand: &Bound<'py, PyAny>,
    is_full: bool,
    keywords: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let shape = Shape::new(Kind::Matrix, operand.cast::<PyUntypedArray>()?.shape(), 1)?;
    let call = Call {
        shape,
        form: if is_full {
            SvdShape::Full
        } else {
            SvdShape::Thin
        },
        keywords,
    };
    if let Ok(array) = operand.cast::<PyArrayDyn<f64>>() {
        return call.on_doubles(array);
    }
    if let Ok(array) = operand.cast::<PyArrayDyn<c64>>() {
        return call.on_doubles(array);
    }
    let (all, form) = (
        exact::matrices(
            operand,
            shape.stack,
            shape.each,
            options::triangle(keywords)?,
        )?,
        call.form,
    );
    let solve = |solver: &Solver, index: usize| solver.solve_exact_svd(&all[index], form);
    if all.iter().all(ExactMatrix::is_real) {
        call.run(solve, |x| x.mapv(|z| z.re))
    } else {
        call.run(solve, |x| x)
    }
}

struct Call<'a, 'py> {
    shape: Shape<'a>,
    form: SvdShape,
    keywords: &'a Bound<'py, PyDict>,
}

/// The entries of each field, one problem after another.
struct Gathered<T> {
    values: Vec<f64>,
    /// For each problem three rows: the bounds of the values, of U and of V.
    measures: Vec<f64>,
    ranks: Vec<i64>,
    reports: Vec<i64>,
    /// The transpose of U, and Vᴴ.
    sides: [Vec<T>; 2],
    /// For each problem four rows: the values, and the three kinds of bound.
    numbers_in_text: Vec<String>,
    /// The real and the imaginary part of each entry of the transposes of U and of V.
    sides_in_text: [Vec<String>; 2],
    unconverged: usize,
    is_out_of_memory: bool,
}

impl<'py> Call<'_, 'py> {
    fn on_doubles<T: Element + numpy::Element>(
        &self,
        array: &Bound<'py, PyArrayDyn<T>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let array = array.try_readonly()?;
        let (all, form) = (self.shape.view(array.as_slice()?)?, self.form);
        self.run(
            |solver, index| solver.solve_svd(&all.index_axis(Axis(0), index), form),
            |x| x,
        )
    }

    fn run<S: Element, T: Copy + numpy::Element>(
        &self,
        solve: impl Fn(&Solver, usize) -> Result<Svd<S>, Error> + Sync,
        convert: fn(Array2<S>) -> Array2<T>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (
            Shape {
                stack,
                each: (m, n),
                ..
            },
            py,
        ) = (self.shape, self.keywords.py());
        let options = Options::read(self.keywords, m.min(n))?;
        let (has_vectors, has_digits, is_uncertain) = (
            options.vectors,
            options.digits.is_some(),
            options.is_uncertain(),
        );
        let mut all = Gathered::new();
        let job = Job {
            stack,
            order: m.min(n),
        };
        py.detach(|| {
            watch::solve(job, options, &solve, |found| {
                all.push(found, convert, is_uncertain)
            })
        })?;
        if all.is_out_of_memory {
            return Err(PyMemoryError::new_err("out of memory for the results"));
        }
        let (fields, k) = (Output(PyDict::new(py), stack), m.min(n));
        fields.put("values", &[k], all.values)?;
        fields.put("measures", &[3, k], all.measures)?;
        fields.put("rank", &[], all.ranks)?;
        fields.put("report", &[crate::fields::REPORT_LENGTH], all.reports)?;
        if has_digits {
            fields.put_text("precise_numbers", &[4, k], all.numbers_in_text)?;
        }
        let sides = [("ut", "precise_ut", m), ("vh", "precise_vt", n)]
            .into_iter()
            .filter(|_| has_vectors);
        for ((name, precise, length), (side, text)) in
            sides.zip(all.sides.into_iter().zip(all.sides_in_text))
        {
            let count = if self.form == SvdShape::Full {
                length
            } else {
                k
            };
            fields.put(name, &[count, length], side)?;
            if has_digits {
                fields.put_text(precise, &[count, length, 2], text)?;
            }
        }
        if all.unconverged > 0 {
            fields.0.set_item("unconverged", all.unconverged)?;
        }
        Ok(fields.0)
    }
}

impl<T: Copy> Gathered<T> {
    fn new() -> Self {
        Self {
            values: Vec::new(),
            measures: Vec::new(),
            ranks: Vec::new(),
            reports: Vec::new(),
            sides: Default::default(),
            numbers_in_text: Vec::new(),
            sides_in_text: Default::default(),
            unconverged: 0,
            is_out_of_memory: false,
        }
    }

    fn push<S: Element>(
        &mut self,
        found: Svd<S>,
        convert: fn(Array2<S>) -> Array2<T>,
        is_uncertain: bool,
    ) {
        for row in [found.error_bounds(), found.u_bounds(), found.v_bounds()] {
            self.measures.extend(row);
        }
        self.ranks.push(found.rank() as i64);
        self.reports
            .extend(report_row(found.report(), is_uncertain));
        self.unconverged += usize::from(!found.report().vectors_converged());
        found
            .precise()
            .into_iter()
            .for_each(|precise| self.push_digits(precise));
        let (u, values, vh) = found.into_parts();
        self.values.extend(values);
        for (all, side) in self
            .sides
            .iter_mut()
            .zip([u.reversed_axes(), vh].map(convert))
        {
            if all.is_empty() && side.is_standard_layout() {
                *all = side.into_raw_vec_and_offset().0;
            } else if all.try_reserve(side.len()).is_ok() {
                side.iter().for_each(|&z| all.push(z));
            } else {
                self.is_out_of_memory = true;
            }
        }
    }

    fn push_digits(&mut self, precise: &PreciseSvd) {
        self.numbers_in_text
            .extend(precise.values().iter().map(Decimal::to_string));
        let bounds = [
            precise.error_bounds(),
            precise.u_bounds(),
            precise.v_bounds(),
        ];
        let spelled = |bound: &Option<Decimal>| {
            bound
                .as_ref()
                .map_or(crate::precise::INFINITY.into(), Decimal::to_string)
        };
        self.numbers_in_text
            .extend(bounds.into_iter().flatten().map(spelled));
        for (text, side) in self
            .sides_in_text
            .iter_mut()
            .zip([precise.u(), precise.v()])
        {
            let entries = side.into_iter().flat_map(|side| side.reversed_axes());
            text.extend(entries.flat_map(|z| [z.re.to_string(), z.im.to_string()]));
        }
    }
}

/// A dictionary of arrays whose first dimensions are those of a stack.
struct Output<'a, 'py>(Bound<'py, PyDict>, &'a [usize]);

impl Output<'_, '_> {
    fn shaped<T>(&self, name: &str, each: &[usize], entries: Vec<T>) -> PyResult<ArrayD<T>> {
        ArrayD::from_shape_vec(IxDyn(&[self.1, each].concat()), entries)
            .map_err(|error| PyValueError::new_err(format!("{name}: {error}")))
    }

    fn put<T: numpy::Element>(&self, name: &str, each: &[usize], entries: Vec<T>) -> PyResult<()> {
        self.0.set_item(
            name,
            self.shaped(name, each, entries)?.into_pyarray(self.0.py()),
        )
    }

    fn put_text(&self, name: &str, each: &[usize], entries: Vec<String>) -> PyResult<()> {
        let py = self.0.py();
        let objects = entries
            .iter()
            .map(|text| PyString::new(py, text).into_any().unbind());
        self.0.set_item(
            name,
            PyArray::from_owned_object_array(py, self.shaped(name, each, objects.collect())?),
        )
    }
}
