//! What all experiments share: sizes, the paper's settings, and output.

use std::path::PathBuf;

use indicatif::ProgressBar;
use nj_core::{CycleRecord, Jacobi, Run, StoppingRule};
use nj_precond::paper::{LowPrecision, Method, Preconditioner, Similarity};

use crate::figure::{self, Panel};
use crate::outcome::Outcome;

/// The largest order in quick mode.
const QUICK_ORDER: usize = 60;

/// The paper averages over five matrices.
const SAMPLES: u64 = 5;

pub struct Lab {
    quick: bool,
    folder: PathBuf,
    progress: ProgressBar,
}

impl Lab {
    pub fn new(quick: bool, folder: PathBuf, progress: ProgressBar) -> Self {
        Self {
            quick,
            folder,
            progress,
        }
    }

    /// The paper's orders; quick mode shrinks them in proportion, and keeps them even and distinct.
    pub fn orders(&self, orders: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut orders: Vec<usize> = orders.into_iter().collect();
        if let Some(&last) = orders.last().filter(|_| self.quick) {
            orders
                .iter_mut()
                .for_each(|n| *n = (*n * QUICK_ORDER / last).next_multiple_of(2).max(4));
            orders.dedup();
        }
        orders
    }

    /// The seeds of the matrices behind one averaged point.
    pub fn seeds(&self) -> std::ops::RangeInclusive<u64> {
        1..=if self.quick { 1 } else { SAMPLES }
    }

    pub fn working_on(&self, n: usize) {
        self.progress.set_message(format!("n = {n}"));
    }

    /// Writes and prints a table, given as lines of CSV.
    pub fn table(&self, name: &str, lines: &[String]) -> Outcome {
        let text = lines.join("\n") + "\n";
        self.progress.suspend(|| println!("{name}\n{text}"));
        Ok(std::fs::write(
            self.folder.join(name).with_extension("csv"),
            text,
        )?)
    }

    /// Writes a figure as SVG, and its points as CSV.
    pub fn figure(&self, name: &str, panels: &[Panel]) -> Outcome {
        let path = self.folder.join(name);
        std::fs::write(path.with_extension("csv"), figure::csv(panels))?;
        Ok(std::fs::write(
            path.with_extension("svg"),
            figure::svg(panels)?,
        )?)
    }
}

/// A method as the paper runs it: the absolute stopping rule, and the similarity in high precision
/// for `eig` only.
pub fn paper_method(preconditioner: Preconditioner, low: LowPrecision) -> Method {
    let similarity = if preconditioner == Preconditioner::Eig {
        Similarity::DoubleDouble
    } else {
        Similarity::Double
    };
    Method::new()
        .preconditioner(preconditioner)
        .low_precision(low)
        .similarity(similarity)
        .jacobi(Jacobi::new().stopping_rule(StoppingRule::Absolute))
}

/// Adds one measure of each cycle of `run` to a panel.
pub fn plot_history(panel: &mut Panel, label: &str, run: &Run, measure: fn(&CycleRecord) -> f64) {
    for (cycle, record) in run.history().iter().enumerate() {
        panel.add(label, cycle as f64, measure(record));
    }
}
