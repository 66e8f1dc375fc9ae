//! The results of a stack, gathered into one array for each field.

use crate::options::Options;
use crate::precise::Digits;
use crate::problems::Problems;
use crate::subspace::of_subspace;
use naive_jacobi::ndarray::{ArrayD, ArrayView, Dimension, IxDyn};
use naive_jacobi::{Eigen, Element, Report, Route, Subspace, c64};
use numpy::{IntoPyArray, PyArray};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

/// In the order of `ROUTES` in _report.py.
const ROUTES: [Route; 9] = [
    Route::Triangular,
    Route::Guess,
    Route::Single,
    Route::Double,
    Route::Multiword,
    Route::Plain,
    Route::Eig,
    Route::Schur,
    Route::Qr,
];
/// The fields of `Report` in _report.py, whether the entries are uncertain, a tie at the cut, and
/// the normal rank or −1.
pub const REPORT_LENGTH: usize = 11;

/// An array in C order that is filled one problem after another.
struct Field<T> {
    shape: IxDyn,
    entries: Vec<T>,
}

impl<T: Copy + numpy::Element> Field<T> {
    fn new(stack: &[usize], each: &[usize]) -> PyResult<Self> {
        let mut shape = IxDyn::zeros(stack.len() + each.len());
        for (axis, &length) in stack.iter().chain(each).enumerate() {
            shape[axis] = length;
        }
        let mut entries = Vec::new();
        entries
            .try_reserve_exact(shape.size_checked().unwrap_or(usize::MAX))
            .map_err(|_| PyMemoryError::new_err("out of memory for the results"))?;
        Ok(Self { shape, entries })
    }

    fn put(self, dictionary: &Bound<'_, PyDict>, name: &Bound<'_, PyString>) -> PyResult<()> {
        let array = ArrayD::from_shape_vec(self.shape, self.entries)
            .map_err(|error| PyValueError::new_err(format!("{name}: {error}")))?;
        dictionary.set_item(name, array.into_pyarray(dictionary.py()))
    }
}

/// The fields of a report, as `Report` in _report.py reads them.
pub fn report_row(report: &Report, is_uncertain: bool) -> [i64; REPORT_LENGTH] {
    let route = ROUTES.iter().position(|&route| route == report.route());
    [
        report.converged().into(),
        report.budget_exhausted().into(),
        report.rests_on_evidence().into(),
        route.unwrap_or(ROUTES.len()) as i64,
        report.cycles() as i64,
        report.precision_bits().into(),
        report.work().try_into().unwrap_or(i64::MAX),
        report.vectors_converged().into(),
        is_uncertain.into(),
        report.tie_at_cut().into(),
        report.normal_rank().map_or(-1, |rank| rank as i64),
    ]
}

fn append<D: Dimension>(field: &mut Option<Field<c64>>, part: Option<ArrayView<'_, c64, D>>) {
    if let (Some(field), Some(part)) = (field, part) {
        part.iter().for_each(|&z| field.entries.push(z));
    }
}

pub struct Fields {
    values: Option<Field<c64>>,
    values_low: Option<Field<c64>>,
    vectors: Option<Field<c64>>,
    vectors_low: Option<Field<c64>>,
    left_vectors: Option<Field<c64>>,
    /// For each problem three rows: error bounds, vector bounds and condition numbers.
    measures: Field<f64>,
    /// For each problem three rows: each value's cluster or -1, the count of independent vectors in
    /// that, and how often the value is known to occur.
    clusters: Field<i64>,
    report: Field<i64>,
    digits: Option<Digits>,
    /// For each problem, the subspaces of its clusters.
    subspaces: Option<(IxDyn, Vec<Vec<Subspace<c64>>>)>,
    is_uncertain: bool,
    unconverged: usize,
}

impl Fields {
    pub fn new<T: Element>(problems: &Problems<'_, T>, options: &Options) -> PyResult<Self> {
        let (stack, order) = (problems.shape.stack, options.count.unwrap_or(0));
        if options.count.is_none() && !options.regular_part && problems.shape.count() != 1 {
            let message =
                "subset_by_value needs a single matrix, since the number of values varies";
            return Err(PyValueError::new_err(message));
        }
        let (matrix, left) = (
            &[problems.shape.each.1, order],
            &[problems.shape.each.0, order],
        );
        let if_wanted =
            |wanted: bool, each: &[usize]| wanted.then(|| Field::new(stack, each)).transpose();
        Ok(Self {
            values: if_wanted(true, &[order])?,
            values_low: if_wanted(options.extended, &[order])?,
            vectors: if_wanted(options.vectors, matrix)?,
            vectors_low: if_wanted(options.vectors && options.extended, matrix)?,
            left_vectors: if_wanted(options.left_vectors, left)?,
            measures: Field::new(stack, &[3, order])?,
            clusters: Field::new(stack, &[3, order])?,
            report: Field::new(stack, &[REPORT_LENGTH])?,
            digits: options.digits.map(|_| {
                Digits::new(
                    stack,
                    [*matrix, *left],
                    [options.vectors, options.left_vectors],
                )
            }),
            subspaces: options.subspaces.then(|| (IxDyn(stack), Vec::new())),
            is_uncertain: options.is_uncertain(),
            unconverged: 0,
        })
    }

    /// Has each problem's fields end in so many values, where that was not known before.
    pub fn set_count(&mut self, count: usize) {
        let complex = [
            &mut self.values,
            &mut self.values_low,
            &mut self.vectors,
            &mut self.vectors_low,
            &mut self.left_vectors,
        ];
        let shapes = complex.into_iter().flatten().map(|field| &mut field.shape);
        for shape in shapes.chain([&mut self.measures.shape, &mut self.clusters.shape]) {
            let last = shape.ndim() - 1;
            shape[last] = count;
        }
        if let Some(digits) = &mut self.digits {
            digits.set_count(count);
        }
    }

    pub fn push(&mut self, eigen: &Eigen) {
        append(&mut self.values, Some(eigen.values()));
        append(&mut self.values_low, eigen.values_low());
        append(&mut self.vectors, Some(eigen.vectors()));
        append(&mut self.vectors_low, eigen.vectors_low());
        append(&mut self.left_vectors, eigen.left_vectors());
        for row in [
            eigen.error_bounds(),
            eigen.vector_bounds(),
            eigen.condition_numbers(),
        ] {
            self.measures.entries.extend(row);
        }
        self.push_clusters(eigen);
        if let Some((_, all)) = &mut self.subspaces {
            all.push(eigen.subspaces().to_vec());
        }
        if let Some(digits) = &mut self.digits {
            digits.push(eigen);
        }
        let report = eigen.report();
        self.report
            .entries
            .extend(report_row(report, self.is_uncertain));
        self.unconverged += usize::from(!report.vectors_converged());
    }

    /// Takes in simple values with their vectors, which stand column by column, and their `measures`.
    pub fn push_plain(
        &mut self,
        [values, vectors]: [&[c64]; 2],
        measures: &[f64],
        report: &Report,
    ) {
        let order = values.len();
        if let Some(field) = &mut self.values {
            field.entries.extend_from_slice(values);
        }
        if let Some(field) = &mut self.vectors {
            for row in 0..order {
                field
                    .entries
                    .extend((0..order).map(|k| vectors[k * order + row]));
            }
        }
        self.measures.entries.extend_from_slice(measures);
        self.push_no_clusters(order);
        self.report.entries.extend(report_row(report, false));
    }

    /// Gives the place of the rows that it adds.
    fn push_no_clusters(&mut self, order: usize) -> usize {
        let first = self.clusters.entries.len();
        self.clusters.entries.resize(first + 2 * order, -1);
        self.clusters.entries.resize(first + 3 * order, 1);
        first
    }

    fn push_clusters(&mut self, eigen: &Eigen) {
        let order = eigen.values().len();
        let first = self.push_no_clusters(order);
        for (label, cluster) in eigen.clusters().iter().enumerate() {
            let count = if cluster.is_multiple() {
                cluster.members().len()
            } else {
                1
            };
            for (row, entry) in [label, cluster.independent_vectors(), count]
                .into_iter()
                .enumerate()
            {
                let row = &mut self.clusters.entries[first + row * order..];
                cluster
                    .members()
                    .iter()
                    .for_each(|&member| row[member] = entry as i64);
            }
        }
    }

    pub fn into_dictionary(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let dictionary = PyDict::new(py);
        for (name, field) in [
            (intern!(py, "values"), self.values),
            (intern!(py, "values_low"), self.values_low),
            (intern!(py, "vectors"), self.vectors),
            (intern!(py, "vectors_low"), self.vectors_low),
            (intern!(py, "left_vectors"), self.left_vectors),
        ] {
            field.map_or(Ok(()), |field| field.put(&dictionary, name))?;
        }
        self.measures.put(&dictionary, intern!(py, "measures"))?;
        self.clusters.put(&dictionary, intern!(py, "clusters"))?;
        self.report.put(&dictionary, intern!(py, "report"))?;
        self.digits
            .map_or(Ok(()), |digits| digits.put(&dictionary))?;
        if let Some((stack, all)) = self.subspaces {
            let lists = subspace_lists(py, stack, &all, self.is_uncertain)?;
            dictionary.set_item("subspaces", lists)?;
        }
        if self.unconverged > 0 {
            dictionary.set_item("unconverged", self.unconverged)?;
        }
        Ok(dictionary)
    }
}

/// An array of the stack's shape, with a list of dictionaries for each problem.
fn subspace_lists<'py>(
    py: Python<'py>,
    stack: IxDyn,
    all: &[Vec<Subspace<c64>>],
    is_uncertain: bool,
) -> PyResult<Bound<'py, PyAny>> {
    let list = |own: &Vec<Subspace<c64>>| {
        let each = own
            .iter()
            .map(|one| of_subspace(py, one, &report_row(one.report(), is_uncertain)));
        Ok(PyList::new(py, each.collect::<PyResult<Vec<_>>>()?)?
            .into_any()
            .unbind())
    };
    let lists = ArrayD::from_shape_vec(stack, all.iter().map(list).collect::<PyResult<_>>()?)
        .map_err(|error| PyValueError::new_err(format!("subspaces: {error}")))?;
    Ok(PyArray::from_owned_object_array(py, lists).into_any())
}
