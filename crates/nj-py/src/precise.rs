//! The digits of a stack's results, as arrays of text.

use naive_jacobi::ndarray::{ArrayD, IxDyn};
use naive_jacobi::num_complex::Complex;
use naive_jacobi::{Decimal, Eigen};
use numpy::PyArray;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

/// How Python's `Decimal` spells it.
pub const INFINITY: &str = "Infinity";

/// An array that is filled one problem after another. Each has two parts: the real and the imaginary,
/// or the bounds of the values and of the vectors.
struct Text {
    name: &'static str,
    shape: Vec<usize>,
    entries: Vec<String>,
}

/// The values, the bounds, and the right and the left vectors.
pub struct Digits([Option<Text>; 4]);

impl Digits {
    /// `matrix` and `left` are the shapes of the vectors, and `sides` says which are wanted.
    pub fn new(stack: &[usize], [matrix, left]: [[usize; 2]; 2], sides: [bool; 2]) -> Self {
        let text = |name, each: &[usize]| Text {
            name,
            shape: [stack, &[2], each].concat(),
            entries: Vec::new(),
        };
        Self([
            Some(text("precise_values", &matrix[1..])),
            Some(text("precise_bounds", &matrix[1..])),
            sides[0].then(|| text("precise_right", &matrix)),
            sides[1].then(|| text("precise_left", &left)),
        ])
    }

    /// Has each array end in so many values.
    pub fn set_count(&mut self, count: usize) {
        let lengths = self
            .0
            .iter_mut()
            .flatten()
            .flat_map(|text| text.shape.last_mut());
        lengths.for_each(|length| *length = count);
    }

    pub fn push(&mut self, eigen: &Eigen) {
        let (Some(precise), [Some(values), Some(bounds), right, left]) =
            (eigen.precise(), &mut self.0)
        else {
            return;
        };
        let first = values.entries.len();
        values.push_parts(precise.values().iter());
        for k in (0..precise.values().len()).filter(|&k| eigen.is_infinite(k)) {
            values.entries[first + k] = INFINITY.into();
        }
        let bound = |bound: Option<&Option<Decimal>>| {
            bound
                .and_then(Option::as_ref)
                .map_or(INFINITY.into(), Decimal::to_string)
        };
        for all in [precise.error_bounds(), precise.vector_bounds()] {
            bounds
                .entries
                .extend((0..precise.values().len()).map(|k| bound(all.get(k))));
        }
        for (text, vectors) in [(right, precise.vectors()), (left, precise.left_vectors())] {
            if let (Some(text), Some(vectors)) = (text, vectors) {
                text.push_parts(vectors.iter());
            }
        }
    }

    pub fn put(self, dictionary: &Bound<'_, PyDict>) -> PyResult<()> {
        let py = dictionary.py();
        for Text {
            name,
            shape,
            entries,
        } in self.0.into_iter().flatten()
        {
            let objects = entries
                .into_iter()
                .map(|text| PyString::new(py, &text).into_any().unbind());
            let array = ArrayD::from_shape_vec(IxDyn(&shape), objects.collect())
                .map_err(|error| PyValueError::new_err(format!("{name}: {error}")))?;
            dictionary.set_item(name, PyArray::from_owned_object_array(py, array))?;
        }
        Ok(())
    }
}

impl Text {
    fn push_parts<'a>(&mut self, numbers: impl Iterator<Item = &'a Complex<Decimal>> + Clone) {
        self.entries
            .extend(numbers.clone().map(|z| z.re.to_string()));
        self.entries.extend(numbers.map(|z| z.im.to_string()));
    }
}
