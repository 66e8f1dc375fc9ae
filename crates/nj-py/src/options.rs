//! Python's keywords as a `Solver`.

use crate::exact::Triangle;
use naive_jacobi::ndarray::{Array3, Axis};
use naive_jacobi::{
    LowPrecision, PivotOrder, Preconditioner, Similarity, Solver, StoppingRule, Which, c64,
};
use numpy::PyReadonlyArray3;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

const PRECONDITIONERS: &[(&str, Preconditioner)] = &[
    ("auto", Preconditioner::Auto),
    ("none", Preconditioner::None),
    ("eig", Preconditioner::Eig),
    ("schur", Preconditioner::Schur),
    ("qr", Preconditioner::Qr),
];
const LOW_PRECISIONS: &[(&str, LowPrecision)] = &[
    ("single", LowPrecision::Single),
    ("half", LowPrecision::Half),
    ("quarter", LowPrecision::Quarter),
];
const SIMILARITIES: &[(&str, Similarity)] = &[
    ("double", Similarity::Double),
    ("double-double", Similarity::DoubleDouble),
];
const PIVOT_ORDERS: &[(&str, PivotOrder)] = &[
    ("row-wise", PivotOrder::RowWise),
    ("column-wise", PivotOrder::ColumnWise),
    ("round-robin", PivotOrder::RoundRobin),
];
const STOPPING_RULES: &[(&str, StoppingRule)] = &[
    ("scale-invariant", StoppingRule::ScaleInvariant),
    ("absolute", StoppingRule::Absolute),
    ("scaled-off-norm", StoppingRule::ScaledOffNorm),
];
const TRIANGLES: &[(&str, Triangle)] = &[("lower", Triangle::Lower), ("upper", Triangle::Upper)];

/// The radii of the entries of A and of B, for each problem of a stack.
#[derive(Default)]
pub struct Radii([Option<Array3<f64>>; 2]);

impl Radii {
    /// Whether any of the first so many rows of A has a radius.
    pub fn reach_rows(&self, count: usize) -> bool {
        self.0[0]
            .iter()
            .flat_map(|all| all.axis_iter(Axis(1)).take(count))
            .flatten()
            .any(|&radius| radius != 0.0)
    }

    /// The solver for one problem, unless all have the same.
    pub fn solver_for(&self, solver: &Solver, index: usize) -> Option<Solver> {
        let given = self.0.iter().zip([Solver::radii, Solver::radii_b]);
        given.fold(None, |own, (all, with_radii)| match all {
            Some(all) => Some(with_radii(
                own.unwrap_or_else(|| solver.clone()),
                all.index_axis(Axis(0), index).to_owned(),
            )),
            None => own,
        })
    }
}

pub struct Options {
    pub solver: Solver,
    pub vectors: bool,
    pub left_vectors: bool,
    pub extended: bool,
    pub subspaces: bool,
    pub digits: Option<usize>,
    pub regular_part: bool,
    /// The number of values of each problem, unless an interval leaves it open.
    pub count: Option<usize>,
    uncertainty: f64,
    pub radii: Radii,
    /// Called with the stage, the count that is finished, and the total.
    pub progress: Option<Py<PyAny>>,
}

impl Options {
    pub fn read(keywords: &Bound<'_, PyDict>, order: usize) -> PyResult<Self> {
        let mut options = Self {
            solver: Solver::new(),
            vectors: true,
            left_vectors: false,
            extended: false,
            subspaces: false,
            digits: None,
            regular_part: false,
            count: Some(order),
            uncertainty: 0.0,
            radii: Radii::default(),
            progress: None,
        };
        for (name, value) in keywords {
            match name.extract()? {
                "vectors" => options.vectors = value.is_truthy()?,
                "left_vectors" => options.left_vectors = value.is_truthy()?,
                "regular_part" => options.regular_part = value.is_truthy()?,
                "subspaces" => options.subspaces = value.is_truthy()?,
                "extended" => options.extended = value.is_truthy()?,
                "digits" | "uncertainty" | "radii" | "radii_b" if value.is_none() => {}
                name @ ("subset_by_index" | "subset_by_value" | "k" | "which" | "sigma") => {
                    if !value.is_none() {
                        options = options.with_subset(name, &value, order)?;
                    }
                }
                "digits" => options.digits = Some(count("digits", &value)?),
                "uncertainty" => options.uncertainty = value.extract()?,
                "radii" => options.radii.0[0] = Some(stack(&value)?),
                "radii_b" => options.radii.0[1] = Some(stack(&value)?),
                // These steer the conversion.
                "exact" | "triangle" => {}
                "progress" => options.progress = value.is_callable().then(|| value.unbind()),
                name => options.solver = with_option(options.solver, name, &value, order)?,
            }
        }
        options.solver = (options.solver.vectors(options.vectors))
            .left_vectors(options.left_vectors)
            .extended(options.extended)
            .regular_part(options.regular_part)
            .subspaces(options.subspaces)
            .uncertainty(options.uncertainty);
        options.count.take_if(|_| options.regular_part);
        if let Some(digits) = options.digits {
            options.solver = options.solver.digits(digits);
        }
        Ok(options)
    }

    /// The library refuses a subset that does not suit the `order`.
    fn with_subset(mut self, name: &str, value: &Bound<'_, PyAny>, order: usize) -> PyResult<Self> {
        self.solver = match name {
            "subset_by_index" => {
                let [first, last] = pair(name, value)?.map(|index| count(name, &index));
                let (first, last) = (first?, last?);
                self.count = Some(last.saturating_add(1).saturating_sub(first).min(order));
                self.solver.subset_by_index(first, last)
            }
            "subset_by_value" => {
                let [low, high] = pair(name, value)?.map(|end| end.extract::<f64>());
                self.count = None;
                self.solver.subset_by_value(low?, high?)
            }
            "k" => {
                let k = count(name, value)?;
                self.count = Some(k.min(order));
                self.solver.k(k)
            }
            "which" => {
                let which = value.str()?.to_cow()?.parse::<Which>();
                self.solver
                    .which(which.map_err(|error| PyValueError::new_err(error.to_string()))?)
            }
            _ => {
                let [re, im] = ["real", "imag"].map(|part| value.getattr(part)?.extract::<f64>());
                let point = re.and_then(|re| Ok(c64::new(re, im?)));
                let message = |_| format!("sigma must be a number, not {value:?}");
                self.solver
                    .sigma(point.map_err(message).map_err(PyValueError::new_err)?)
            }
        };
        Ok(self)
    }

    pub fn is_uncertain(&self) -> bool {
        self.uncertainty > 0.0 || self.radii.0.iter().any(Option::is_some)
    }
}

/// The triangle to which an exact operand's entries belong, if it is Hermitian.
pub fn triangle(keywords: &Bound<'_, PyDict>) -> PyResult<Option<Triangle>> {
    keywords
        .get_item("triangle")?
        .map(|value| choice("triangle", &value, TRIANGLES))
        .transpose()
}

fn stack(value: &Bound<'_, PyAny>) -> PyResult<Array3<f64>> {
    Ok(value
        .extract::<PyReadonlyArray3<'_, f64>>()?
        .as_array()
        .to_owned())
}

fn count(name: &str, value: &Bound<'_, PyAny>) -> PyResult<usize> {
    let message = || format!("{name} must be a whole number, and not negative: {value:?}");
    value
        .extract()
        .map_err(|_| PyValueError::new_err(message()))
}

fn pair<'py>(name: &str, value: &Bound<'py, PyAny>) -> PyResult<[Bound<'py, PyAny>; 2]> {
    let message = || format!("{name} must be a pair of numbers, not {value:?}");
    value
        .extract()
        .map_err(|_| PyValueError::new_err(message()))
}

fn with_option(
    solver: Solver,
    name: &str,
    value: &Bound<'_, PyAny>,
    order: usize,
) -> PyResult<Solver> {
    let count = || count(name, value);
    Ok(match name {
        "tolerance" => solver.tolerance(value.extract()?),
        "entrywise" => solver.entrywise(value.is_truthy()?),
        "single_precision" => solver.single_precision(value.is_truthy()?),
        "orthonormal" => solver.orthonormal(value.is_truthy()?),
        "work_budget" => solver.work_budget(count()? as u64),
        "threads" => solver.threads(count()?),
        "preconditioner" => solver.preconditioner(choice(name, value, PRECONDITIONERS)?),
        "low_precision" => solver.low_precision(choice(name, value, LOW_PRECISIONS)?),
        "similarity" => solver.similarity(choice(name, value, SIMILARITIES)?),
        "qr_iterations" => solver.qr_iterations(count()?),
        "pivot_order" => solver.pivot_order(pivot_order(value, order)?),
        "stopping_rule" => solver.stopping_rule(choice(name, value, STOPPING_RULES)?),
        "max_cycles" => solver.max_cycles(count()?),
        _ => {
            let message = format!("unexpected keyword argument '{name}'");
            return Err(PyTypeError::new_err(message));
        }
    })
}

fn choice<T: Clone>(name: &str, value: &Bound<'_, PyAny>, choices: &[(&str, T)]) -> PyResult<T> {
    let word = value.extract::<&str>().ok();
    let found = choices.iter().find(|choice| Some(choice.0) == word);
    found.map(|choice| choice.1.clone()).ok_or_else(|| {
        let words = Vec::from_iter(choices.iter().map(|choice| choice.0));
        PyValueError::new_err(format!("{name} must be one of {words:?}, not {value:?}"))
    })
}

fn pivot_order(value: &Bound<'_, PyAny>, order: usize) -> PyResult<PivotOrder> {
    if value.is_instance_of::<PyString>() {
        return choice("pivot_order", value, PIVOT_ORDERS);
    }
    let pairs: Vec<[usize; 2]> = value.extract()?;
    PivotOrder::cyclic(order, pairs.into_iter().map(Into::into))
        .map_err(|error| PyValueError::new_err(error.to_string()))
}
