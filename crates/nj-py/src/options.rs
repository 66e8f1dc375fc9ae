//! Python's keywords as a `Solver`.

use naive_jacobi::{LowPrecision, PivotOrder, Preconditioner, Similarity, Solver, StoppingRule};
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

pub struct Options {
    pub solver: Solver,
    pub vectors: bool,
    pub left_vectors: bool,
    pub extended: bool,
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
            progress: None,
        };
        for (name, value) in keywords {
            match name.extract()? {
                "vectors" => options.vectors = value.is_truthy()?,
                "left_vectors" => options.left_vectors = value.is_truthy()?,
                "extended" => options.extended = value.is_truthy()?,
                "progress" => options.progress = value.is_callable().then(|| value.unbind()),
                name => options.solver = with_option(options.solver, name, &value, order)?,
            }
        }
        options.solver = (options.solver.vectors(options.vectors))
            .left_vectors(options.left_vectors)
            .extended(options.extended);
        Ok(options)
    }
}

fn with_option(
    solver: Solver,
    name: &str,
    value: &Bound<'_, PyAny>,
    order: usize,
) -> PyResult<Solver> {
    let count = || {
        let message = || format!("{name} must be a whole number, and not negative: {value:?}");
        value
            .extract::<usize>()
            .map_err(|_| PyValueError::new_err(message()))
    };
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
