//! The table for people.

use std::io::{self, Write};

use naive_jacobi::{CycleRecord, Report, c64};

use super::digits::{self, Shown, decimal_bound, rounded_up, shortest, subspace_bound};
use crate::args::OutputArgs;
use crate::spectrum::{Eigenvalue, Spectrum, whole_digits};

pub const ABSENT: &str = "-";
const UNCERTAIN: &str = "~";

/// A heading and its cells, all set flush right.
pub struct Column {
    heading: String,
    cells: Vec<String>,
}

/// One value, at the first of the places that it has in the order, counted from 1.
struct Row<'a> {
    place: usize,
    count: usize,
    eigenvalue: &'a Eigenvalue<'a>,
    shown: Shown,
}

pub fn write(out: &mut dyn Write, spectrum: &Spectrum, output: &OutputArgs) -> io::Result<()> {
    let report = spectrum.eigen.report();
    write_columns(out, &eigenvalue_columns(&rows(spectrum, output), output))?;
    write_notes(out, spectrum)?;
    if output.report {
        write_report(out, report)?;
    }
    let lapack_digits = spectrum
        .eigenvalues
        .iter()
        .filter_map(|e| Some(e.lapack?.correct_digits));
    if let (Some(ours), Some(theirs)) = (spectrum.fewest_digits(), lapack_digits.reduce(f64::min)) {
        let (ours, theirs) = (whole_digits(ours), whole_digits(theirs));
        writeln!(
            out,
            "Correct digits in the worst eigenvalue: LAPACK {theirs}, nj {ours}."
        )?;
    }
    let outcome = match spectrum.eigen.precise() {
        _ if !report.converged() => "not converged".into(),
        _ if spectrum.is_uncertain => "as narrow as the data allow".into(),
        Some(precise) => format!("converged to {} digits", precise.digits()),
        None if spectrum.eigen.is_last_bit() => "right to the last bit".into(),
        None => String::from("converged"),
    };
    let plural = if report.cycles() == 1 { "" } else { "s" };
    writeln!(
        out,
        "Route: {}; {} cycle{plural}; {outcome}.",
        report.route(),
        report.cycles()
    )
}

/// Says what the marks mean, and what the clusters hold.
fn write_notes(out: &mut dyn Write, spectrum: &Spectrum) -> io::Result<()> {
    if spectrum
        .eigenvalues
        .iter()
        .any(|e| e.parts_below_bound.contains(&true))
    {
        let remedy = if spectrum.seeks_last_bit() {
            "; --entrywise settles it"
        } else {
            ""
        };
        writeln!(
            out,
            "A part marked {UNCERTAIN} is known only to be below the bound{remedy}."
        )?;
    }
    for (index, cluster) in spectrum
        .eigen
        .clusters()
        .iter()
        .enumerate()
        .filter(|(_, cluster)| !cluster.has_independent_vectors())
    {
        let (count, size) = (cluster.independent_vectors(), cluster.members().len());
        let plural = if count == 1 { "" } else { "s" };
        writeln!(
            out,
            "Cluster {index} has {size} values and {count} independent vector{plural}."
        )?;
    }
    let (eigen, report) = (spectrum.eigen, spectrum.eigen.report());
    for (index, space) in eigen.subspaces().iter().enumerate() {
        let bound = subspace_bound(space);
        writeln!(
            out,
            "The basis of cluster {index} is within an angle of sine {bound} of its subspace."
        )?;
    }
    if let Some(rank) = report.normal_rank() {
        writeln!(out, "The normal rank of the pencil is {rank}.")?;
    }
    if spectrum.is_subset && !report.tie_at_cut() {
        writeln!(out, "It is proven that no value of the subset was missed.")?;
    }
    if report.rests_on_evidence() {
        let claims = match report.normal_rank() {
            Some(_) => "The normal rank, the choice of values and any exact claims",
            None => "Exact zeros, multiplicities or infinite values",
        };
        writeln!(
            out,
            "{claims} rest on evidence modulo primes; the bounds do not."
        )?;
    }
    Ok(())
}

/// A multiple value of an exact matrix takes one row, unless LAPACK's values stand beside it.
fn rows<'a>(spectrum: &'a Spectrum, output: &OutputArgs) -> Vec<Row<'a>> {
    let are_one = |a: &Eigenvalue, b: &Eigenvalue| {
        spectrum.is_exact && !output.compare && a.multiplicity > Some(1) && a.cluster == b.cluster
    };
    let mut next = 1;
    let row = |members: &'a [Eigenvalue]| {
        let widest = members
            .iter()
            .min_by(|a, b| a.correct_digits.total_cmp(&b.correct_digits));
        let (eigenvalue, place) = (widest.unwrap_or(&members[0]), next);
        next += members.len();
        Row {
            place,
            count: members.len(),
            eigenvalue,
            shown: digits::show(&eigenvalue.estimate(), spectrum.is_uncertain),
        }
    };
    spectrum.eigenvalues.chunk_by(are_one).map(row).collect()
}

fn eigenvalue_columns(rows: &[Row], output: &OutputArgs) -> Vec<Column> {
    let column = |heading, cell: fn(&Row) -> Option<String>| {
        Column::new(
            heading,
            rows.iter().map(|row| cell(row).unwrap_or(ABSENT.into())),
        )
    };
    let mut columns = vec![column("#", |row| Some(row.place.to_string()))];
    columns.extend(value_columns(rows));
    if output.extended {
        columns.extend(double_columns(" (low word)", rows, |e| Some(e.low_word)));
    }
    if rows.iter().any(|row| row.count > 1) {
        columns.push(column("multiplicity", |row| {
            Some(row.eigenvalue.multiplicity?.to_string())
        }));
    }
    columns.extend([
        column("digits", |Row { eigenvalue: e, .. }| {
            (!e.is_infinite()).then(|| whole_digits(e.correct_digits).to_string())
        }),
        column("bound", |row| {
            (!row.eigenvalue.is_infinite()).then(|| row.shown.bound.clone())
        }),
        column("condition", |row| {
            Some(format!("{:.1e}", row.eigenvalue.condition))
        }),
        column("cluster", |row| Some(row.eigenvalue.cluster?.to_string())),
    ]);
    if output.vectors.is_some() {
        columns.push(column(
            "vector bound",
            |Row { eigenvalue: e, .. }| match &e.decimal {
                Some(decimal) => Some(decimal_bound(Some(decimal.vector_bound?))),
                None => e
                    .vector_bound
                    .is_finite()
                    .then(|| rounded_up(e.vector_bound)),
            },
        ));
    }
    if output.compare {
        columns.extend(double_columns(" (LAPACK)", rows, |e| Some(e.lapack?.value)));
        columns.push(column("digits lost", |row| {
            Some(format!("{:.1}", row.eigenvalue.lapack?.digits_lost))
        }));
    }
    columns
}

fn value_columns(rows: &[Row]) -> Vec<Column> {
    let is_real = rows.iter().all(|row| row.eigenvalue.is_real());
    part_columns("", rows, is_real, |row, part| {
        let mark = if row.eigenvalue.parts_below_bound[part] {
            UNCERTAIN
        } else {
            ""
        };
        format!("{mark}{}", row.shown.parts[part])
    })
}

fn double_columns(
    suffix: &str,
    rows: &[Row],
    number: fn(&Eigenvalue) -> Option<c64>,
) -> Vec<Column> {
    let is_real = rows
        .iter()
        .filter_map(|row| number(row.eigenvalue))
        .all(|z| z.im == 0.0);
    part_columns(suffix, rows, is_real, |row, part| {
        number(row.eigenvalue).map_or(ABSENT.into(), |z| shortest([z.re, z.im][part]))
    })
}

/// The real parts and, unless all numbers are plainly real, the imaginary parts.
fn part_columns(
    suffix: &str,
    rows: &[Row],
    is_real: bool,
    cell: impl Fn(&Row, usize) -> String,
) -> Vec<Column> {
    let column = |(part, name)| {
        let cells = rows.iter().map(|row| cell(row, part)).collect();
        Column::new(&format!("{name}{suffix}"), align_points(cells))
    };
    let names = ["real", "imaginary"]
        .into_iter()
        .take(if is_real { 1 } else { 2 });
    names.enumerate().map(column).collect()
}

/// Pads numbers on the right, so that their points line up when they are set flush right.
pub fn align_points(numbers: Vec<String>) -> impl Iterator<Item = String> {
    let tail = |number: &String| {
        number
            .find(['.', 'e'])
            .map_or(0, |point| number.len() - point)
    };
    let longest = numbers.iter().map(tail).max().unwrap_or(0);
    numbers
        .into_iter()
        .map(move |number| format!("{number}{}", " ".repeat(longest - tail(&number))))
}

fn write_report(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let history = report.history();
    let column = |heading, measure: fn(&CycleRecord) -> f64| {
        Column::new(
            heading,
            history
                .iter()
                .map(|cycle| format!("{:.2e}", measure(cycle))),
        )
    };
    let columns = [
        Column::new("cycle", (0..history.len()).map(|cycle| cycle.to_string())),
        column("off", |cycle| cycle.off()),
        column("scaled off", |cycle| cycle.scaled_off()),
        column("eta", |cycle| cycle.eta()),
        column("mu", |cycle| cycle.mu()),
    ];
    write_columns(out, &columns)?;
    if let Some(cycle) = report.quadratic_from() {
        writeln!(
            out,
            "Quadratic convergence was guaranteed from cycle {cycle}."
        )?;
    }
    writeln!(
        out,
        "Precision: {} bits. Work: {} matrix products.",
        report.precision_bits(),
        report.work()
    )
}

pub fn write_columns(out: &mut dyn Write, columns: &[Column]) -> io::Result<()> {
    let widths: Vec<usize> = columns.iter().map(Column::width).collect();
    for row in 0..=columns[0].cells.len() {
        let cells = columns
            .iter()
            .zip(&widths)
            .map(|(column, &width)| format!("{:>width$}", column.text(row)));
        writeln!(out, "{}", cells.collect::<Vec<_>>().join("  "))?;
    }
    writeln!(out)
}

impl Column {
    pub fn new(heading: &str, cells: impl Iterator<Item = String>) -> Self {
        Self {
            heading: heading.into(),
            cells: cells.collect(),
        }
    }

    /// Row 0 is the heading.
    fn text(&self, row: usize) -> &str {
        row.checked_sub(1)
            .map_or(&self.heading, |place| &self.cells[place])
    }

    fn width(&self) -> usize {
        self.cells
            .iter()
            .map(String::len)
            .fold(self.heading.len(), usize::max)
    }
}
