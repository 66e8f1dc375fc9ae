//! The steps of `nj svd`, `nj schur` and `nj subspace`.

mod schur;
mod subspace;
mod svd;

use naive_jacobi::{Decimal, Element, Report, c64};
use ndarray::{ArrayView1, ArrayView2};
use num_complex::Complex;

use crate::args::{Format, Source, Task};
use crate::estimate::Estimate;
use crate::failure::{Failure, about_file, tell};
use crate::output::files::{self, StagedFile};
use crate::output::listing::Listing;
use crate::output::vectors::{VectorFile, Vectors};
use crate::problem::Problem;
use crate::rounding;
use crate::spectrum::why_unconverged;
pub use {schur::schur, subspace::subspace, svd::svd};

/// A matrix of the result, and the file that it goes to if it was asked for.
struct Factor<'a, T> {
    file: &'a Option<VectorFile>,
    letter: char,
    doubles: ArrayView2<'a, T>,
    decimals: Option<ArrayView2<'a, Complex<Decimal>>>,
    labels: Option<&'a [String]>,
}

/// Reads the problem, once it is clear that the outputs can be written.
fn read(task: Task, source: &Source, outputs: &[&Option<VectorFile>]) -> Result<Problem, Failure> {
    let outputs = outputs.iter().copied().flatten();
    let outputs = Vec::from_iter(outputs.map(|file| file.path.as_path()));
    files::check_paths(&source.paths(), &outputs, None)?;
    Problem::read(task, source)
}

fn stage<T: Element>(factors: &[Factor<T>], is_real: bool) -> Result<Vec<StagedFile>, Failure> {
    let stage = |factor: &Factor<T>| {
        let file = factor.file.as_ref()?;
        let doubles = factor.doubles.mapv(Into::<c64>::into);
        let decimals = factor.decimals.as_ref().map(|decimals| decimals.view());
        Some(file.stage(&Vectors {
            is_real,
            ..Vectors::new(factor.letter, doubles.view(), decimals, factor.labels)
        }))
    };
    factors.iter().filter_map(stage).collect()
}

/// Adds what the report says, prints the listing, puts the files in place, and warns.
fn finish(
    mut listing: Listing,
    staged: Vec<StagedFile>,
    report: &Report,
    problem: &Problem,
    (source, format): (&Source, &Format),
) -> Result<(), Failure> {
    let facts = [
        ("converged", report.converged()),
        ("rests_on_evidence", report.rests_on_evidence()),
    ];
    (listing.facts).extend(facts.map(|(name, fact)| (name.into(), fact.into())));
    if report.rests_on_evidence() {
        let remark = "Exact zeros and ties rest on evidence modulo primes; the bounds do not.";
        listing.remarks.push(remark.into());
    }
    files::deliver(staged, |out| listing.write(out, format, &source.precision))?;

    let values = Vec::from_iter(listing.values.iter().map(|e| (e.value, e.error_bound)));
    if let Some(note) = rounding::plain_note(problem, &values, source.precision.is_uncertain()) {
        tell("note", &about_file(&source.file, note));
    }
    if let Some(cause) = why_unconverged(report) {
        tell("warning", &format!("{cause}; the bounds still hold"));
    } else if !report.vectors_converged() {
        tell("warning", "the values converged, but not every vector");
    }
    Ok(())
}

/// Each value with its bound, and with its decimals where `decimal` gives them.
fn estimates<T: Element>(
    values: ArrayView1<T>,
    bounds: ArrayView1<f64>,
    decimal: impl Fn(usize) -> Option<(Complex<Decimal>, Option<Decimal>)>,
) -> Vec<Estimate> {
    let estimate = |k: usize| Estimate {
        value: values[k].into(),
        error_bound: bounds[k],
        decimal: decimal(k),
    };
    (0..values.len()).map(estimate).collect()
}

fn facts<const N: usize>(
    fields: [(&str, serde_json::Value); N],
) -> serde_json::Map<String, serde_json::Value> {
    fields
        .into_iter()
        .map(|(name, value)| (name.into(), value))
        .collect()
}
