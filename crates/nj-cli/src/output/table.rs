//! The table for people.

use std::io::{self, Write};

use naive_jacobi::{CycleRecord, Report, c64};

use crate::args::OutputArgs;
use crate::spectrum::{Eigenvalue, Spectrum, whole_digits};

const ABSENT: &str = "-";
const UNCERTAIN: &str = "~";

/// A heading and its cells, all set flush right.
struct Column {
    heading: String,
    cells: Vec<String>,
}

pub fn write(out: &mut dyn Write, spectrum: &Spectrum, output: &OutputArgs) -> io::Result<()> {
    let report = spectrum.eigen.report();
    write_columns(out, &eigenvalue_columns(&spectrum.eigenvalues, output))?;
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
    let outcome = match (report.converged(), spectrum.eigen.is_last_bit()) {
        (true, true) => "right to the last bit",
        (true, false) => "converged",
        (false, _) => "not converged",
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
        writeln!(
            out,
            "A part marked {UNCERTAIN} is known only to be below the bound; --entrywise settles it."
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
    if spectrum.eigen.report().rests_on_evidence() {
        writeln!(
            out,
            "Exact zeros, multiplicities or infinite values rest on evidence modulo primes; the bounds do not."
        )?;
    }
    Ok(())
}

fn eigenvalue_columns(eigenvalues: &[Eigenvalue], output: &OutputArgs) -> Vec<Column> {
    let column = |heading, cell: fn(&Eigenvalue) -> String| {
        Column::new(heading, eigenvalues.iter().map(cell))
    };
    let parts = |suffix: &str, number: fn(&Eigenvalue) -> Option<c64>| {
        let marks = |e: &Eigenvalue| {
            e.parts_below_bound
                .map(|is_below| is_below && suffix.is_empty())
        };
        complex_columns(
            suffix,
            &eigenvalues
                .iter()
                .map(|e| Some((number(e)?, marks(e))))
                .collect::<Vec<_>>(),
        )
    };
    let mut columns = vec![Column::new(
        "#",
        (1..=eigenvalues.len()).map(|place| place.to_string()),
    )];
    columns.extend(parts("", |e| Some(e.value)));
    if output.extended {
        columns.extend(parts(" (low word)", |e| Some(e.low_word)));
    }
    columns.extend([
        column("digits", |e| {
            if e.is_infinite() {
                ABSENT.into()
            } else {
                whole_digits(e.correct_digits).to_string()
            }
        }),
        column("bound", |e| {
            if e.is_infinite() {
                ABSENT.into()
            } else {
                rounded_up(e.error_bound)
            }
        }),
        column("condition", |e| format!("{:.1e}", e.condition)),
        column("cluster", |e| {
            e.cluster.map_or(ABSENT.into(), |index| index.to_string())
        }),
    ]);
    if output.vectors.is_some() {
        columns.push(column("vector bound", |e| {
            if e.vector_bound.is_finite() {
                rounded_up(e.vector_bound)
            } else {
                ABSENT.into()
            }
        }));
    }
    if output.compare {
        columns.extend(parts(" (LAPACK)", |e| e.lapack.map(|l| l.value)));
        columns.push(column("digits lost", |e| {
            e.lapack
                .map_or(ABSENT.into(), |l| format!("{:.1}", l.digits_lost))
        }));
    }
    columns
}

/// The real parts and, unless all are plainly zero, the imaginary parts. Each may carry a mark.
fn complex_columns(suffix: &str, numbers: &[Option<(c64, [bool; 2])>]) -> Vec<Column> {
    let column = |name: &str, part: usize| {
        let cell = |(z, marks): (c64, [bool; 2])| {
            format!(
                "{}{:?}",
                if marks[part] { UNCERTAIN } else { "" },
                [z.re, z.im][part] + 0.0
            )
        };
        let cells = numbers
            .iter()
            .map(|number| number.map_or(ABSENT.into(), cell));
        Column::new(&format!("{name}{suffix}"), align_points(cells.collect()))
    };
    let mut columns = vec![column("real", 0)];
    if numbers
        .iter()
        .flatten()
        .any(|(z, marks)| z.im != 0.0 || marks[1])
    {
        columns.push(column("imaginary", 1));
    }
    columns
}

/// Pads numbers on the right, so that their points line up when they are set flush right.
fn align_points(numbers: Vec<String>) -> impl Iterator<Item = String> {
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

/// Two digits that are still a bound.
fn rounded_up(bound: f64) -> String {
    let nearest = format!("{bound:.1e}");
    let falls_short = nearest.parse().is_ok_and(|shown: f64| shown < bound);
    let parts = nearest
        .split_once('e')
        .and_then(|(m, e)| m.parse::<f64>().ok().zip(e.parse::<i32>().ok()));
    match parts {
        _ if bound == 0.0 => "0".into(),
        Some((9.9, exponent)) if falls_short => format!("1.0e{}", exponent + 1),
        Some((mantissa, exponent)) if falls_short => format!("{:.1}e{exponent}", mantissa + 0.1),
        _ => nearest,
    }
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

fn write_columns(out: &mut dyn Write, columns: &[Column]) -> io::Result<()> {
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
    fn new(heading: &str, cells: impl Iterator<Item = String>) -> Self {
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

#[cfg(test)]
mod tests {
    use super::rounded_up;

    #[test]
    fn a_printed_bound_is_the_least_that_still_holds() {
        for (bound, shown) in [
            (1.2e-16, "1.2e-16"),
            (1.001e-16, "1.1e-16"),
            (9.91, "1.0e1"),
            (f64::INFINITY, "inf"),
        ] {
            assert_eq!(rounded_up(bound), shown);
        }
    }
}
