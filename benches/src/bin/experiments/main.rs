//! Redoes every table and figure of the paper's sections 4 and 6, as CSV and SVG.

mod baselines;
mod figure;
mod lab;
mod lapack;
mod outcome;
mod section4;
mod section6;

use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressStyle};

use lab::Lab;
use outcome::Outcome;

const USAGE: &str = "usage: experiments [--quick] [--out FOLDER] [NAME...]

  --quick       orders up to 60 and one matrix per point
  --out FOLDER  where the CSV and SVG files go [default: target/experiments]
  NAME          run only these experiments:";

type Experiment = (&'static str, fn(&Lab) -> Outcome);

const EXPERIMENTS: [Experiment; 11] = [
    ("near-diagonal", section4::near_diagonal),
    ("near-diagonal-accuracy", section4::near_diagonal_accuracy),
    ("four-by-four", section4::four_by_four),
    ("diagonally-dominant", section4::diagonally_dominant),
    ("reduction", section6::reduction),
    ("convergence", section6::convergence),
    ("qr-iterations", section6::qr_iterations),
    (
        "preconditioner-condition",
        section6::preconditioner_condition,
    ),
    ("accuracy", section6::accuracy_by_order),
    ("ill-conditioned", section6::accuracy_by_condition),
    ("special", section6::special_matrices),
];

/// Quick mode, the folder and the experiments, or `None` for a wrong argument.
fn parse_arguments() -> Option<(bool, PathBuf, Vec<Experiment>)> {
    let (mut quick, mut folder, mut chosen) =
        (false, PathBuf::from("target/experiments"), Vec::new());
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--quick" => quick = true,
            "--out" => folder = arguments.next()?.into(),
            name => chosen.push(
                EXPERIMENTS
                    .into_iter()
                    .find(|experiment| experiment.0 == name)?,
            ),
        }
    }
    Some((
        quick,
        folder,
        if chosen.is_empty() {
            EXPERIMENTS.into()
        } else {
            chosen
        },
    ))
}

fn run(quick: bool, folder: PathBuf, experiments: &[Experiment]) -> Outcome {
    std::fs::create_dir_all(&folder)?;
    let progress = ProgressBar::new(experiments.len() as u64).with_style(
        ProgressStyle::with_template("{elapsed_precise} {bar:30} {pos}/{len} {prefix} {msg}")?,
    );
    let lab = Lab::new(quick, folder.clone(), progress.clone());
    for (name, experiment) in experiments {
        progress.set_prefix(*name);
        progress.set_message("");
        experiment(&lab).map_err(|error| format!("{name}: {error}"))?;
        progress.inc(1);
    }
    progress.finish_and_clear();
    println!("Tables and figures are in {}", folder.display());
    Ok(())
}

fn main() -> ExitCode {
    let Some((quick, folder, experiments)) = parse_arguments() else {
        eprintln!(
            "{USAGE} {}",
            EXPERIMENTS.map(|experiment| experiment.0).join(", ")
        );
        return ExitCode::from(2);
    };
    if let Err(error) = run(quick, folder, &experiments) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
